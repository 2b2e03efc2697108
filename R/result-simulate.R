#' Values for the fitted rows, spread over every row of the survey that has a catch
#'
#' @param values Numeric vector.
#' @param fit A fit.
#' @param otherwise Number, for the rows of years in which nothing was caught.
#' @noRd
at_tows <- function(values, fit, otherwise) {
  replace(rep(otherwise, nrow(fit$survey$tows)), fit$model$rows, values)
}

#' A fit's tows with everything that was measured in them simulated anew
#' @inheritParams simulate.fishfield_fit
#' @inheritParams at_tows
#' @noRd
simulated_tows <- function(fit, seed, ...) UseMethod("simulated_tows")

#' @export
simulated_tows.fishfield_fit <- function(fit, seed, ...) {
  with_catches(fit$survey, simulate(fit, seed = seed, ...)[[1]])$tows
}

#' The engine's simulated catches, as a table
#' @inheritParams ask_engine
#' @noRd
simulated_surveys <- function(fit, routine, ask) {
  surveys <- lapply(ask_engine(check_towed(fit), routine, ask), at_tows, fit, 0)
  names(surveys) <- paste0("sim_", seq_along(surveys))
  structure(data.frame(surveys, row.names = fit$survey$tows$row), seed = ask$seed)
}

residual_types <- c("quantile", "uniform", "response")

#' Residuals
#'
#' Randomised quantile residuals are standard normal when the model is right. They are taken at one
#' draw of the random effects given the data, because at the fitted effects, which have followed the
#' data, they would look better than they are.
#'
#' @inheritParams simulate.fishfield_fit
#' @param type `"quantile"`; `"uniform"`, the same between 0 and 1; or `"response"`, the catch less
#'   its fitted mean. A population model also has [`"one_step"`][residuals.fishfield_population].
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
  type <- check_choice(type, "type", residual_types)
  table <- residual_table(valid_fit(object), seed)
  switch(type, quantile = table$residual, uniform = table$uniform,
         response = table$catch - table$expected)
}

#' Each tow's place, year, category, catch, expected catch and quantile residual
#' @inheritParams at_tows
#' @inheritParams engine_seed
#' @noRd
residual_table <- function(fit, seed = 1) {
  found <- ask_engine(check_towed(fit), model_routines(fit)$residuals, engine_seed(seed))
  # Further out than this, a distribution function is all rounding.
  uniform <- at_tows(pmin(pmax(found$quantile, 1e-15), 1 - 1e-15), fit, NA_real_)
  data.frame(fit$domain$tows, fit$survey$tows[c("Year", "Category", "catch")],
             expected = at_tows(found$expected, fit, 0), drawn = at_tows(found$drawn, fit, 0),
             uniform, residual = stats::qnorm(uniform))
}
