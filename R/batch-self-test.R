#' Test a model on its own simulations
#'
#' Simulates surveys from a fit, refits each on the same mesh, and compares the estimates with the
#' values that the surveys were simulated from. It shows whether this model can be estimated from
#' this design, and not whether the model is right. Replicates run under your [future::plan()]; see
#' [fit_models()].
#'
#' With the fitted effects the truth is the fit's plug-in series, and the yearly results are
#' compared. Fitted fields are smoother than real ones, so this test is kinder than nature. With
#' new effects the parameters are compared instead.
#'
#' @param fit A fit from [fit_model()] with standard errors.
#' @param n Whole number of replicates.
#' @inheritParams simulate.fishfield_fit
#' @inheritParams fit_models
#' @return A list of class `fishfield_self_test`:
#'   * `summary`: a data frame with a row for each quantity, category and stratum, or for each
#'     parameter. `bias` is the mean error, as a share of the truth where `relative` is `TRUE`.
#'     `coverage` is the share of 95% intervals that hold the truth. Each has its Monte Carlo
#'     standard error, in `bias_se` and `coverage_se`.
#'   * `estimates`: a data frame of every `replicate`'s `estimate`, `lower`, `upper` and `truth`.
#'   * `converged`: a logical vector. The other replicates are left out, with a warning.
#' @examples
#' example <- load_example()
#' settings <- make_settings(n_x = 25, FieldConfig = c(Epsilon1 = 0, Epsilon2 = 0))
#' fit <- fit_model(settings, data = example$sampling_data, input_grid = example$input_grid)
#' self_test(fit, n = 3, seed = 1)
#' @export
self_test <- function(fit, n = 100, effects = "fitted", seed = NULL, checkpoint = NULL) {
  fit <- valid_fit(fit)
  if (is.null(fit$uncertainty$root)) {
    abort_input("A self-test needs standard errors. Refit without {.code getsd = FALSE}.")
  }
  effects <- check_choice(effects, "effects", c("fitted", "new"))
  # A model that cannot draw new effects says so once, and not in every replicate.
  if (effects == "new") simulate(fit, seed = 1, effects = "new")
  if (!is.null(checkpoint) && is.null(seed)) {
    abort_input("Give a {.arg seed} with {.arg checkpoint}, so that the same replicates resume.")
  }
  # With replacement, so that more replicates begin with the same ones.
  seeds <- with_seed(engine_seed(seed), sample.int(.Machine$integer.max, check_count(n, "n"), TRUE))
  truth <- compared_values(fit, effects)
  results <- run_batch(stats::setNames(seeds, seq_along(seeds)), refit_simulated, without_maps(fit),
                       effects, checkpoint = checkpoint)
  warn_of_failures(results, "Replicate")
  converged <- vapply(results, function(result) isTRUE(result$converged), NA, USE.NAMES = FALSE)
  if (!any(converged)) abort_fishfield("No replicate converged.")
  if (!all(converged)) {
    warn_fishfield("Left out {sum(!converged)} of {n} replicates, which did not converge.")
  }
  keys <- setdiff(names(truth), c("estimate", "lower", "upper", "plug_in", "relative"))
  estimates <- do.call(rbind, lapply(which(converged), function(replicate) {
    found <- results[[replicate]]$values
    found <- found[match(row_keys(truth[keys]), row_keys(found[keys])), ]
    data.frame(replicate, truth[c(keys, "relative")], found[c("estimate", "lower", "upper")],
               truth = truth$plug_in, row.names = NULL)
  }))
  estimates <- estimates[!is.na(estimates$truth) & (estimates$truth != 0 | !estimates$relative), ]
  structure(class = "fishfield_self_test", list(
    summary = summarise_errors(estimates, setdiff(keys, "year")), estimates = estimates,
    converged = converged
  ))
}

#' What a self-test compares: the time series, or the parameters
#' @inheritParams self_test
#' @noRd
compared_values <- function(fit, effects) {
  if (effects == "fitted") {
    series <- get_timeseries(fit)
    # A value that may be zero or negative has no relative error.
    signed <- category_measures(fit$survey)$link[series$category] %in% "identity"
    return(data.frame(
      series[c("quantity", "category", "stratum", "year", "estimate", "plug_in", "lower", "upper")],
      relative = !startsWith(as.character(series$quantity), "cog_") & !signed
    ))
  }
  terms <- tidy(fit)
  margin <- stats::qnorm(0.975) * terms$std.error
  data.frame(terms[names(terms) != "std.error"], plug_in = terms$estimate,
             lower = terms$estimate - margin, upper = terms$estimate + margin, relative = FALSE)
}

#' One replicate
#' @inheritParams self_test
#' @noRd
refit_simulated <- function(seed, fit, effects) {
  fit$survey$tows <- if (effects == "new") simulated_tows(fit, seed, effects = "new") else
    simulated_tows(fit, seed)
  fit <- suppressMessages(refit(fit), "fishfield_message")
  list(converged = fit$converged, values = if (fit$converged) compared_values(fit, effects))
}

#' Bias and coverage. A replicate's years are not independent, so each replicate counts once
#'
#' @param estimates Data frame.
#' @param keys Character vector: the columns that make a row of the summary.
#' @noRd
summarise_errors <- function(estimates, keys) {
  error <- (estimates$estimate - estimates$truth) / ifelse(estimates$relative, estimates$truth, 1)
  covered <- estimates$lower <= estimates$truth & estimates$truth <= estimates$upper
  group <- in_order(row_keys(estimates[keys]))
  over_replicates <- function(values, name) {
    means <- tapply(values, list(estimates$replicate, group), mean, na.rm = TRUE)
    count <- colSums(!is.na(means))
    found <- list(ifelse(count > 0, colMeans(means, na.rm = TRUE), NA_real_),
                  apply(means, 2, stats::sd, na.rm = TRUE) / sqrt(count))
    stats::setNames(found, paste0(name, c("", "_se")))
  }
  data.frame(estimates[!duplicated(group), c(keys, "relative")], over_replicates(error, "bias"),
             over_replicates(covered, "coverage"), row.names = NULL)
}

#' @export
print.fishfield_self_test <- function(x, ...) {
  digits <- local_printing(list(...), 2)
  cat(sprintf("Self-test: %d of %d replicates converged\n", sum(x$converged), length(x$converged)))
  varies <- vapply(x$summary, function(column) !is.factor(column) || nlevels(column) > 1, NA)
  print(x$summary[varies], digits = digits, row.names = FALSE)
  invisible(x)
}
