#' Values for the fitted rows, spread over every row of the survey that has a catch
#'
#' @param values Numeric vector.
#' @param fit A fit.
#' @param otherwise Number, for the rows of years in which nothing was caught.
#' @noRd
at_tows <- function(values, fit, otherwise) {
  replace(rep(otherwise, nrow(fit$survey$tows)), fit$model$rows, values)
}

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
  simulated_surveys(check_fit(object), wrap__index_simulate, ask)
}

#' The engine's simulated catches, as a table
#' @inheritParams ask_engine
#' @noRd
simulated_surveys <- function(fit, routine, ask) {
  surveys <- lapply(ask_engine(fit, routine, ask), at_tows, fit, 0)
  names(surveys) <- paste0("sim_", seq_along(surveys))
  structure(data.frame(surveys, row.names = fit$survey$tows$row), seed = ask$seed)
}

#' Residuals
#'
#' Randomised quantile residuals are standard normal when the model is right. They are taken at one
#' draw of the random effects given the data, because at the fitted effects, which have followed the
#' data, they would look better than they are.
#'
#' @inheritParams simulate.fishfield_fit
#' @param type `"quantile"`; `"uniform"`, the same between 0 and 1; or `"response"`, the catch less
#'   its fitted mean.
#' @param seed Whole number. R's own random numbers are not used unless it is `NULL`.
#' @return A numeric vector, with a value for each row that had a catch or a zero. Quantile
#'   residuals are `NA` in a year whose index is zero.
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 40), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' qqnorm(residuals(fit))
#' @export
residuals.fishfield_fit <- function(object, type = "quantile", seed = 1, ...) {
  check_known(list(...), c("type", "seed"), "residuals")
  type <- check_choice(type, "type", c("quantile", "uniform", "response"))
  table <- residual_table(check_spatial(object), seed)
  switch(type, quantile = table$residual, uniform = table$uniform,
         response = table$catch - table$expected)
}

#' Each tow's place, year, category, catch, expected catch and quantile residual
#' @inheritParams at_tows
#' @inheritParams engine_seed
#' @noRd
residual_table <- function(fit, seed = 1) {
  found <- ask_engine(fit, model_routines(fit)$residuals, engine_seed(seed))
  # Further out than this, a distribution function is all rounding.
  uniform <- at_tows(pmin(pmax(found$quantile, 1e-15), 1 - 1e-15), fit, NA_real_)
  data.frame(fit$domain$tows, fit$survey$tows[c("Year", "Category", "catch")],
             expected = at_tows(found$expected, fit, 0), drawn = at_tows(found$drawn, fit, 0),
             uniform, residual = stats::qnorm(uniform))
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
    parameters = stack(lapply(found[1, ], stats::setNames, fit$model$parameters$name)),
    effects = lapply(rlang::set_names(rlang::names2(effects[[1]])), function(name) {
      stack(lapply(effects, `[[`, name))
    }),
    Index_ctl = stack(lapply(index, aperm, c(2, 3, 1)))
  )
  if (density) draws$D_gct <- stack(lapply(found[4, ], by_slice, list(Site = NULL)))
  draws
}
