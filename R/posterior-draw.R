# Two chains show whether they agree, and each further one would pay for a warm-up of its own.
n_chains <- 2L

#' Draw from the posterior
#'
#' Draws the parameters of any model from their posterior, and the random effects given each draw,
#' so that intervals include the uncertainty of the variances and ranges, skewed as it is.
#'
#' The [priors] are those of the fit's settings. Where they give none to a field, a weak one is
#' added, because flat priors let its range and variance run off together: the range is lognormal
#' about a quarter of the tows' extent with `sd_log = 1`, `ln_H_input` is `prior_normal(0, 0.7)`,
#' and loadings are `prior_normal(0, 3)`. The standard deviation of a smooth, random effect or
#' varying slope is half-normal, with a scale that would move the predictor by 3, or for a smooth
#' by 10. The rest are flat on the scale of `coef()`, within their limits.
#'
#' The parameters come from two chains of Hamiltonian Monte Carlo on the Laplace approximation. A
#' draw costs a few gradients, so 500 take as long as 10 to 100 fits. [draw_samples()] is the quick
#' alternative, which takes the posterior as normal. Chains that mix slowly are run once more, tuned
#' by the first run, and a warning says if they still disagree. The usual cause is a range that the
#' data hardly inform, and a tighter prior on it is the cure.
#'
#' @param fit A converged fit from [fit_model()] with standard errors.
#' @param n_samples Whole number of draws, 20 or more. Each keeps all the random effects.
#' @param level Number: the probability within each interval.
#' @inheritParams simulate.fishfield_fit
#' @param weak_priors Logical: `FALSE` adds none, so that the target is that of
#'   [objective_function()], with the Jacobian that [prior_pc_matern()] leaves out there.
#' @return A list of class `fishfield_posterior`, which [net_change()] takes too:
#'   * `terms`, also given by `tidy()`: the rows of `tidy(fit)`, with the posterior's median as
#'     `estimate`; its `mean`, `std.error`, `lower` and `upper`; `ess`, the number of independent
#'     draws that these are worth; and `rhat`, which is near 1 when the chains agree.
#'   * `timeseries`: the same for the index, or a population model's biomass, by `category`,
#'     `stratum` and `year`.
#'   * `draws`: matrices with a column for each draw. The rows of `parameters` are those of
#'     `coef(fit)`, and those of `terms` and `timeseries` follow the two tables.
#' @examples
#' example <- load_example()
#' tows <- example$sampling_data[example$sampling_data$Year > 2021, ]
#' settings <- make_settings(n_x = 25, FieldConfig = c(0, 0, 1, 0), use_anisotropy = FALSE,
#'                           priors = list(range_km = prior_lognormal(300, 0.3)))
#' fit <- fit_model(settings, data = tows, input_grid = example$input_grid)
#' draw_posterior(fit, n_samples = 50, seed = 1)
#' @export
draw_posterior <- function(fit, n_samples = 500, level = 0.95, seed = NULL, weak_priors = TRUE) {
  fit <- valid_fit(fit)
  check_curvature(fit, "Posterior draws need")
  n_samples <- check_count(n_samples, "n_samples", least = 20)
  level <- check_number(level, "level", upper = 1)
  seed <- engine_seed(seed)
  target <- if (check_flag(weak_priors, "weak_priors")) with_weak_priors(fit) else list(fit = fit)
  draws <- sample_posterior(target$fit, n_samples, seed)
  terms <- model_terms(fit)
  drawn <- term_draws(terms, draws$parameters)
  # A direction is the same after half a turn, so its draws are gathered about the fit's.
  for (angle in which(terms$term == "anisotropy_angle")) {
    from <- term_estimates(fit, terms[angle, ])$estimate - 90
    drawn[angle, ] <- (drawn[angle, ] - from) %% 180 + from
  }
  series <- drawn_series(fit, draws)
  series$keys <- series$keys[c("quantity", "category", "stratum", "year", "units")]
  tabulate <- function(keys, values) {
    data.frame(keys, summarise_draws(t(values), level, median = TRUE), mixing(values),
               row.names = NULL)
  }
  posterior <- structure(class = "fishfield_posterior", list(
    terms = tabulate(term_names(fit, terms), drawn),
    timeseries = tabulate(series$keys, series$values), level = level,
    draws = list(parameters = draws$parameters, terms = drawn, timeseries = series$values),
    effects = draws$effects, acceptance = draws$acceptance, weak_priors = target$words, fit = fit
  ))
  warn_of_mixing(rbind(posterior$terms[c("term", "rhat")],
                       data.frame(term = series$keys$quantity, rhat = posterior$timeseries$rhat)),
                 n_samples)
  posterior
}

#' Check that a fit is at an optimum whose curvature is known
#'
#' @param fit A fit with estimates.
#' @param needs String: the start of the message.
#' @noRd
check_curvature <- function(fit, needs) {
  if (!fit$converged) abort_input("{needs} a fit that converged. See {.fn diagnose}.")
  if (is.null(fit$uncertainty$root)) {
    abort_input("{needs} standard errors. Refit without {.code getsd = FALSE}.")
  }
}

#' The root of a guess at the posterior's covariance, which also moves what the fit holds
#' @inheritParams check_curvature
#' @noRd
sampler_root <- function(fit) {
  parameters <- fit$model$parameters
  status <- fit$uncertainty$status
  # With neither data nor limits to hold it, a parameter has no posterior.
  held <- status == "uninformed" & is.infinite(parameters$upper - parameters$lower)
  held[prior_parameters(fit$model[["priors"]])] <- FALSE
  moved <- which(!held & parameters$upper > parameters$lower)
  precision <- fit$estimate$hessian
  diag(precision) <- abs(diag(precision)) +
    (status != "free") * (parameters$scale^-2 + fit$estimate$gradient^2)
  root <- matrix(0, length(status), length(moved))
  if (length(moved) > 0) {
    size <- sqrt(diag(precision)[moved])
    form <- eigen(precision[moved, moved] / outer(size, size), symmetric = TRUE)
    root[moved, ] <- form$vectors / outer(size, sqrt(pmax(abs(form$values), least_eigenvalue)))
  }
  root
}

#' Matrices of `parameters` and `effects` with a column for each draw, and the mean `acceptance`
#'
#' @inheritParams check_curvature
#' @param n_samples,seed Integers.
#' @noRd
sample_posterior <- function(fit, n_samples, seed) {
  root <- sampler_root(fit)
  draws <- run_chains(fit, root, n_samples, seed)
  # The sign of a loading means nothing, so chains need not agree on it.
  sizes <- draws$parameters
  signed <- is_signed(fit$model$parameters)
  sizes[signed, ] <- abs(sizes[signed, ])
  if (!any(mixing(sizes)$ess < n_samples / 6, na.rm = TRUE)) {
    return(draws)
  }
  # The posterior is wider than its peak suggests. These draws show where, and longer paths follow.
  moved <- rowSums(root != 0) > 0
  seen <- stats::cov(t(solve(root[moved, , drop = FALSE], sizes[moved, , drop = FALSE] *
                               ifelse(signed & fit$estimate$theta < 0, -1, 1)[moved])))
  weight <- n_samples / (n_samples + 5 * ncol(root))
  run_chains(fit, 1.5 * root %*% t(chol(weight * seen + diag(1 - weight, ncol(root)))), n_samples,
             bitwXor(seed, 2L^30))
}

#' The engine's routine that samples a model's posterior
#' @inheritParams check_curvature
#' @noRd
sampler_routine <- function(fit) UseMethod("sampler_routine")

#' One run of the chains
#'
#' @param root Numeric matrix: the root of a guess at the posterior's covariance.
#' @inheritParams sample_posterior
#' @noRd
run_chains <- function(fit, root, n_samples, seed) {
  fit$uncertainty$root <- root
  # A mode may be that of any scale, but draws of the parameters need the Jacobian.
  fit$model$priors <- lapply(fit$model[["priors"]], replace, "natural", FALSE)
  each <- as.integer(ceiling(n_samples / n_chains))
  ask <- list(seed = seed, count = each, of = list(chains = n_chains))
  found <- ask_engine(fit, sampler_routine(fit), ask)
  by_draw <- function(values) matrix(values, ncol = each * n_chains)[, 1:n_samples, drop = FALSE]
  parameters <- by_draw(found[[1]])
  rownames(parameters) <- fit$model$parameters$label
  list(parameters = parameters, effects = by_draw(found[[2]]), acceptance = mean(found[[3]]))
}

#' Ask the engine about every draw
#'
#' @inheritParams ask_engine
#' @param draws List from `sample_posterior()`.
#' @noRd
ask_of_draws <- function(fit, routine, ask, draws) {
  ask_engine(fit, routine, c(ask, count = ncol(draws$parameters)), draws$parameters, draws$effects)
}

#' The main series: `keys`, its rows of `get_timeseries()`, and `values`, a column for each draw
#' @inheritParams ask_of_draws
#' @noRd
drawn_series <- function(fit, draws) UseMethod("drawn_series")
