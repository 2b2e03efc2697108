# Any entry of `Report` at random draws, simulated surveys with their truth, and projections.

#' The fit with other values in the place of its estimates, and none of its results
#'
#' @param fit A fit with estimates.
#' @param theta,effects Numeric vectors.
#' @noRd
with_values <- function(fit, theta, effects) {
  fit$estimate[c("theta", "effects")] <- list(theta, effects)
  without_maps(fit)
}

#' Fits with joint draws in the place of their estimates
#'
#' @param n Integer.
#' @param seed Whole number or `NULL`.
#' @param of_parameters Logical: `FALSE` holds the parameters at their estimates.
#' @inheritParams with_values
#' @noRd
drawn_fits <- function(fit, n, seed, of_parameters) {
  if (of_parameters && is.null(fit$uncertainty$root)) {
    abort_input("Draws need standard errors. Refit without {.code getsd = FALSE}.")
  }
  source <- fit
  if (!of_parameters) source$uncertainty$root <- NULL
  ask <- list(count = check_count(n, "n_samples"), seed = engine_seed(seed),
              of = list(grid = grid_request(fit), slices = integer(), keeps_density = FALSE))
  found <- matrix(ask_engine(source, wrap__index_draws, ask), 4)
  Map(with_values, list(fit), found[1, ], found[2, ])
}

#' An entry of `Report` or of `ParHat` at each of some draws, which are its last dimension
#'
#' @param draws List from `drawn_fits()`.
#' @param value Function of a draw's `Report` and that draw.
#' @inheritParams with_values
#' @noRd
stack_draws <- function(fit, draws, value) {
  values <- lapply(draws, function(draw) {
    draw <- with_values(fit, draw$estimate$theta, draw$estimate$effects)
    draw$mode <- fit$estimate
    value(new_view(draw, "reported"), draw)
  })
  first <- as.array(values[[1]])
  array(unlist(values), c(dim(first), length(values)),
        if (!is.null(dimnames(first))) c(dimnames(first), list(Draw = NULL)))
}

#' Random effects drawn from their distribution at a fit's parameters, whatever the tows say
#'
#' Smooths and integrated coefficients are kept, as `simulate()` keeps them.
#' @inheritParams drawn_fits
#' @noRd
new_effects <- function(fit, seed) {
  blocks <- vapply(fit$model$blocks, `[[`, "", "name")
  kept <- rep(blocks %in% c("smooth", "integrated"), vapply(block_shapes(fit$model), prod, 1))
  blind <- fit
  blind$model$spec$tows$held_out[] <- TRUE
  for (term in which(term_blocks(fit) == "integrated")) {
    blind$model$spec$terms[[term]]$precision <- "independent"
  }
  effects <- drawn_fits(blind, 1, seed, FALSE)[[1]]$estimate$effects
  replace(effects, kept, fit$estimate$effects[kept])
}

#' A draw whose parameters are within their limits, as a model needs them to be
#' @inheritParams with_values
#' @noRd
within_limits <- function(fit) {
  limits <- fit$model$parameters
  with_values(fit, pmin(pmax(fit$estimate$theta, limits$lower), limits$upper), fit$estimate$effects)
}

#' Catches simulated from a fit's own values, with its `Report` and its `data_list`
#' @inheritParams drawn_fits
#' @noRd
simulated_view <- function(fit, seed) {
  new_view(fit, "simulation", list(b_i = at_given_rows(simulate(fit, seed = seed)[[1]], fit)))
}

#' Seeds for the steps of one simulation
#' @inheritParams drawn_fits
#' @noRd
several_seeds <- function(seed, n) with_seed(engine_seed(seed), sample.int(.Machine$integer.max, n))

# nolint start: object_name_linter.

#' Sample, simulate and project, as in VAST
#'
#' `sample_variable()` gives an entry of `fit$Report` or `fit$ParHat` at the joint draws of
#' [draw_samples()]. `simulate_data()` draws new catches, and gives the truth that they came from.
#' `project_model()` carries an index model's random effects into later years, which needs random or
#' constant intercepts.
#'
#' @param Sdreport,Obj A fit's `parameter_estimates$SD` and `tmb_list$Obj`.
#' @param variable_name String: the entry.
#' @param n_samples Whole number of draws.
#' @param sample_fixed Logical: `FALSE` holds the parameters at their estimates.
#' @param seed,random_seed Whole number, or `NULL` for one from R's generator.
#' @param fit,x A fit of an index model.
#' @param type 1 keeps the estimated random effects; 2 draws them anew; 3 draws them and the
#'   parameters given the data; 4 draws only them given the data.
#' @param n_proj Whole number of years to add.
#' @param new_covariate_data Data frame in the place of `covariate_data`, with the later years too.
#' @param historical_uncertainty `"both"` draws the parameters and the effects of the fitted years,
#'   `"random"` only those effects, and `"none"` neither.
#' @param working_dir Any value: nothing is written.
#' @param what Character vector: the entries to keep. By default all can be read.
#' @return `sample_variable()` gives an array whose last dimension is the draw. `simulate_data()`
#'   gives a list with the new `b_i` and the entries of `fit$Report` and `fit$data_list`.
#'   `project_model()` gives such a list, or with several samples a list of them.
#' @examples
#' example <- load_example()
#' settings <- make_settings(n_x = 25, RhoConfig = c(Beta1 = "constant", Beta2 = "random_walk"))
#' fit <- fit_model(settings, data = example$sampling_data, input_grid = example$input_grid)
#' dim(sample_variable(fit$parameter_estimates$SD, fit$tmb_list$Obj, "Omega1_gc", n_samples = 5))
#' mean(simulate_data(fit, type = 2, random_seed = 1)$b_i == 0)
#' project_model(fit, n_proj = 3)$Index_ctl[1, , 1]
#' @export
sample_variable <- function(Sdreport, Obj, variable_name, n_samples = 100, sample_fixed = TRUE,
                            seed = 123456) {
  fit <- fit_behind(Obj = Obj)
  reported <- names(report_entries(fit))
  name <- check_choice(variable_name, "variable_name", union(reported, names(fit$ParHat)))
  if (check_flag(sample_fixed, "sample_fixed") && name %in% c("Index_ctl", "D_gct")) {
    return(draw_samples(fit, n_samples, name == "D_gct", seed)[[name]])
  }
  stack_draws(fit, drawn_fits(fit, n_samples, seed, sample_fixed), function(report, draw) {
    if (name %in% reported) report[[name]] else index_par_hat(draw)[[name]]
  })
}

#' @rdname sample_variable
#' @export
simulate_data <- function(fit, type = 1, random_seed = NULL) {
  fit <- fit_behind(fit = fit)
  if (check_count(type, "type") > 4) abort_input("{.arg type} must be 1, 2, 3 or 4.")
  seeds <- several_seeds(random_seed, 2)
  if (type == 2) fit <- with_values(fit, fit$estimate$theta, new_effects(fit, seeds[1]))
  if (type > 2) fit <- within_limits(drawn_fits(fit, 1, seeds[1], type == 3)[[1]])
  simulated_view(fit, seeds[2])
}

#' @rdname sample_variable
#' @export
project_model <- function(x, n_proj, n_samples = 1, new_covariate_data = NULL,
                          historical_uncertainty = "both", seed = 123456, working_dir = NULL,
                          what = NULL) {
  # nolint end
  fit <- fit_behind(x = x)
  if (is_by_year(fit$plan, 1) || is_by_year(fit$plan, 2)) {
    abort_input("A projection needs random or constant intercepts: see {.arg RhoConfig}.")
  }
  blocks <- fit$model$blocks
  by_years <- vapply(blocks, function(block) identical(block$factors[[1]]$map, "years"), NA)
  if (any(by_years, lengths(list(fit$model$spec[["transitions"]], fit$survey[["steps"]],
                                 field_blocks(fit, "eof"))) > 0)) {
    abort_input(c(
      "{.fn project_model} cannot carry on interactions, fishing, seasons, factors among years or a
       stationary {.fn time_varying} term.",
      i = "Add rows with a missing catch for the later years, refit, and use {.fn draw_samples}."
    ))
  }
  last <- max(fit$survey$years) + check_count(n_proj, "n_proj")
  history <- check_choice(historical_uncertainty, "historical_uncertainty",
                          c("both", "random", "none"))
  seeds <- matrix(several_seeds(seed, 2 * check_count(n_samples, "n_samples") + 2), 2)
  if (!is.null(new_covariate_data)) fit <- with_lookup(fit, new_covariate_data)
  draws <- if (history == "none") rep(list(fit), n_samples) else
    drawn_fits(fit, n_samples, seeds[1, n_samples + 1], history == "both")
  found <- lapply(seq_along(draws), function(i) {
    view <- simulated_view(carried_on(within_limits(draws[[i]]), last, seeds[1, i]), seeds[2, i])
    if (is.null(what)) view else view[vapply(what, check_choice, "", "what", names(view))]
  })
  if (n_samples == 1) found[[1]] else found
}

#' A fit with later years, whose effects are drawn given those of its own
#'
#' A new draw of all years has the right innovations. What it would remember of its own last fitted
#' year is exchanged for what it remembers of the fit's.
#' @inheritParams extend_years
#' @inheritParams drawn_fits
#' @noRd
carried_on <- function(fit, last, seed) {
  n <- length(fit$survey$years)
  longer <- extend_years(fit, last)
  later <- seq_len(length(longer$survey$years) - n)
  longer$year_labels <- c(fit$year_labels, longer$survey$years[n + later])
  carry <- function(block, known, drawn) {
    for (factor in if (ncol(known) > 1) seq_along(block$factors)) {
      memory <- year_memory(block$factors[[factor]]$years, fit$estimate$theta)
      known[, n + later, factor] <- drawn[, n + later, factor] +
        outer(known[, n, factor] - drawn[, n, factor], memory^later)
    }
    known
  }
  effects <- Map(carry, longer$model$blocks, block_effects(longer),
                 block_effects(longer, new_effects(longer, seed)))
  with_values(longer, fit$estimate$theta, as.numeric(unlist(effects)))
}

#' The share of an effect that lasts into the next year
#'
#' @param years The `years` of one of the engine's terms.
#' @inheritParams with_values
#' @noRd
year_memory <- function(years, theta) {
  if (is.list(years)) theta[[years$autoregressive + 1]] else 1 * (years == "random_walk")
}
