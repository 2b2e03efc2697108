# The figures and tables that several models have. File names are VAST's.

#' The table of VAST's `Index.csv`, without the years that have no estimate
#' @param fit A fit with estimates.
#' @param index Data frame from `get_timeseries()`.
#' @noRd
vast_index_table <- function(fit, index = get_index(fit)) {
  index <- index[!is.na(index$estimate), ]
  data.frame(
    Category = index$category, Time = fit$year_labels[match(index$year, fit$survey$years)],
    Stratum = index$stratum, Units = index$units, Estimate = index$estimate,
    `Std. Error for Estimate` = index$se, `Std. Error for ln(Estimate)` = index$se_log,
    check.names = FALSE
  )
}

#' Outputs with a suffix on their names and on their files'
#'
#' @param outputs Named list of `output()`s.
#' @param suffix String, or `NULL` for none.
#' @noRd
with_suffix <- function(outputs, suffix) {
  outputs <- Filter(Negate(is.null), outputs)
  if (is.null(suffix) || length(outputs) == 0) {
    return(outputs)
  }
  names(outputs) <- paste0(names(outputs), "_", suffix)
  lapply(outputs, function(output) replace(output, "file", paste0(output$file, "--", suffix)))
}

#' The outputs of every category
#'
#' @param outputs_of Function from a category's number to a named list of `output()`s.
#' @param fit A fit with estimates.
#' @noRd
by_category <- function(fit, outputs_of) {
  do.call(c, lapply(seq_along(fit$category_names), function(i) {
    with_suffix(outputs_of(i), if (length(fit$category_names) > 1) fit$category_names[i])
  }))
}

#' Whether the model gives a category any density in some years
#'
#' @param category Integer.
#' @param years Integer vector of calendar years, or `NULL` for all.
#' @param fit A fit with estimates.
#' @noRd
has_density <- function(fit, category, years) {
  any(fit$model$years$predicted[category, chosen_years(fit, years)])
}

#' One category's maps of density and uncertainty, from one prediction
#'
#' @inheritParams standard_figures
#' @inheritParams has_density
#' @noRd
density_figures <- function(fit, choices, category) {
  if (!has_density(fit, category, choices$years)) {
    return(NULL)
  }
  delayedAssign("found", grid_predictions(fit, choices$years, category))
  list(
    density = output("ln_density-predicted", density_map(fit, found, choices$density_limits)),
    uncertainty = if (!is.null(fit$uncertainty$root)) {
      output("ln_density-se", uncertainty_map(fit, found))
    }
  )
}

#' The figures of residuals
#' @inheritParams standard_figures
#' @noRd
residual_figures <- function(fit, choices) {
  delayedAssign("found", known_residuals(fit))
  map <- function(i) {
    list(residual_map = if (has_density(fit, i, choices$years)) {
      output("quantile_residuals_on_map",
             residual_map(fit, found, choices$years, i, choices$residual_limits))
    })
  }
  c(list(residuals = output("quantile_residuals", residual_chart(fit, found, "qq")),
         residuals_fitted = output("quantile_residuals_by_expected",
                                   residual_chart(fit, found, "fitted"))),
    by_category(fit, map))
}
