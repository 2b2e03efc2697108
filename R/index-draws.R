# Random draws from an index model: catches, effects, and the index of posterior draws.

#' Simulate new catches
#'
#' Draws a catch for every row of the survey, at the estimated parameters.
#'
#' @param object A fit from [fit_model()].
#' @param nsim Whole number of surveys.
#' @param seed Whole number. By default one is drawn, so that [set.seed()] works.
#' @param effects `"fitted"` keeps the estimated fields, vessel effects and random intercepts;
#'   `"new"` draws them all anew. For index models only.
#' @param ... Not used; anything here is an error.
#' @return A data frame with a column for each survey. Its rows are those that had a catch or a
#'   zero, and are named by their row in the data.
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 40), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' colMeans(simulate(fit, nsim = 3, seed = 1) == 0)
#' @name simulate.fishfield_fit
#' @importFrom stats simulate
#' @export
simulate.fishfield_index <- function(object, nsim = 1, seed = NULL, effects = "fitted", ...) {
  check_known(list(...), c("nsim", "seed", "effects"), "simulate")
  ask <- list(count = check_count(nsim, "nsim"),
              of = check_choice(effects, "effects", c("fitted", "new")), seed = engine_seed(seed))
  simulated_surveys(valid_fit(object), wrap__index_simulate, ask)
}

#' Draw from the joint distribution of all effects
#'
#' Draws parameters and random effects together from their normal approximation, and computes the
#' index from each draw. Use it for the uncertainty of anything that has no standard error of its
#' own, such as a trend or a range edge. As for the standard errors, the predictors are taken as
#' linear in the parameters and effects.
#'
#' @param fit A fit from [fit_model()] with standard errors.
#' @param n_samples Whole number of draws.
#' @param density Logical: keep each cell's density too. That takes eight bytes for every cell,
#'   category, year and draw.
#' @inheritParams simulate.fishfield_fit
#' @return A list of arrays whose last dimension is the draw: `parameters`, in the order of
#'   `coef(fit)`; `effects`, a named list shaped like those in `fit$ParHat`; `Index_ctl`; and
#'   `D_gct` if asked for.
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 40), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' index <- draw_samples(fit, n_samples = 50, seed = 1)$Index_ctl[1, , 1, ]
#' quantile(index[nrow(index), ] / index[1, ], c(0.025, 0.5, 0.975))
#' @export
draw_samples <- function(fit, n_samples = 100, density = FALSE, seed = NULL) {
  fit <- check_index(fit)
  if (is.null(fit$uncertainty$root)) {
    abort_input("Draws need standard errors. Refit without {.code getsd = FALSE}.")
  }
  categories <- seq_along(fit$category_names)
  years <- seq_along(fit$year_labels)
  ask <- list(count = check_count(n_samples, "n_samples"), seed = engine_seed(seed), of = list(
    grid = grid_request(fit), slices = slice_request(categories, years),
    keeps_density = check_flag(density, "density")
  ))
  found <- matrix(ask_engine(fit, wrap__index_draws, ask), 4)
  stack <- function(arrays) {
    first <- as.array(arrays[[1]])
    array(unlist(arrays), c(dim(first), length(arrays)),
          if (!is.null(dimnames(first))) c(dimnames(first), list(Draw = NULL)))
  }
  by_slice <- function(values, rows) {
    labels <- c(rows, list(Category = fit$category_names, Time = fit$year_labels))
    size <- c(length(categories), length(years))
    size <- c(length(values) / prod(size), size)
    mask_densities(array(values, size, labels), fit, categories, years)
  }
  effects <- lapply(found[2, ], function(values) add_effects(list(), fit, values))
  index <- lapply(found[3, ], by_slice, list(Stratum = fit$strata_names))
  draws <- list(
    parameters = stack(lapply(found[1, ], function(theta) {
      stats::setNames(theta, fit$model$parameters$name)[!is_fixed(fit$model$parameters)]
    })),
    effects = lapply(rlang::set_names(rlang::names2(effects[[1]])), function(name) {
      stack(lapply(effects, `[[`, name))
    }),
    Index_ctl = as_weighted_means(stack(lapply(index, aperm, c(2, 3, 1))), fit$survey) /
      series_divisors(fit)
  )
  years_known <- fit$model$years
  draws$Index_ctl[!with_bases(years_known$predicted, fit$survey) & years_known$predicted] <- NA
  if (density) draws$D_gct <- stack(lapply(found[4, ], by_slice, list(Site = NULL)))
  draws
}

# nolint start: object_name_linter, object_length_linter.
#' @export
sampler_routine.fishfield_index <- function(fit) wrap__index_sample

#' @export
drawn_series.fishfield_index <- function(fit, draws) {
  # nolint end
  keys <- get_index(fit)
  slices <- slice_request(seq_along(fit$category_names), seq_along(fit$year_labels))
  ask <- list(grid = grid_request(fit), slices = slices)
  values <- array(unlist(ask_of_draws(fit, wrap__index_drawn_totals, ask, draws)),
                  c(length(fit$strata_names), ncol(draws$parameters), length(slices) / 2))
  values <- as_weighted_means(matrix(aperm(values, c(3, 1, 2)), nrow(keys)), fit$survey) /
    series_divisors(fit)
  absent <- !rep_len(with_bases(fit$model$years$predicted, fit$survey), nrow(keys))
  values[absent, ] <- keys$plug_in[absent]
  list(keys = keys, values = values)
}
