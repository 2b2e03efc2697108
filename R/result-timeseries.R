#' Yearly results
#'
#' `get_timeseries()` gives any quantity that a model derives, and `get_index()` the abundance
#' index.
#'
#' A year with no tows has `sampled = FALSE`, and is `NA` unless a temporal model predicts it. A
#' year in which no tow caught has an index of zero, with no `se_log`.
#'
#' With `grid` or `strata` the index is summed anew, with its errors and bias correction, from the
#' same estimates. It is what a fit on the same mesh would give if it had them from the start.
#'
#' @param fit A fit from [fit_model()], or from [standardize_cpue()], which lists its quantities.
#' @param quantity Character vector, by default all that the fit has: `"index"`; the centre of
#'   gravity as `"cog_east"` and `"cog_north"` in km or `"cog_lon"` and `"cog_lat"`;
#'   `"effective_area"`; and with several categories `"proportion"`. A population model has those
#'   of its own help page, and the `"b_over_bmsy"` and `"f_over_fmsy"` of [stock-status].
#' @param grid Data frame like the `input_grid` of [fit_model()], with the density covariates: other
#'   cells to sum over. They must lie within the fit's mesh. For index models only.
#' @param strata Other strata, in any form that `strata.limits` takes in [make_settings()]. By
#'   default those of the fit's settings. For index models only.
#' @return A data frame with a row for each quantity, category, year and stratum:
#'   * `quantity`, `category`, `stratum`: factors in the model's order; and `year`.
#'   * `estimate`: bias-corrected if the settings ask for that, and otherwise equal to `plug_in`,
#'     the value at the random effects' mode.
#'   * `se`, `se_log`: standard errors of `plug_in` and of its log, as in VAST.
#'   * `lower`, `upper`: a 95% interval around `estimate`, taken on the log scale for positive
#'     quantities and the logit scale for proportions.
#'   * `sampled`, `units`.
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 40), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' get_index(fit)
#' get_index(fit, grid = example$input_grid[example$input_grid$Depth < 100, ])
#' get_timeseries(fit, "cog_lat")
#' @export
get_timeseries <- function(fit, quantity = NULL) {
  series <- with_quantities(check_results(fit), quantity)$timeseries
  if (is.null(series)) {
    abort_fishfield(c("This fit has no derived quantities.", x = "{fit$failure}"))
  }
  if (!is.null(quantity)) {
    quantity <- vapply(as.character(quantity), check_choice, "", "quantity",
                       levels(series$quantity))
    series <- series[series$quantity %in% quantity, ]
    series <- droplevels(series, except = "stratum")
  }
  rownames(series) <- NULL
  series
}

#' The fit, with any of these quantities that were not yet derived when it was saved
#' @inheritParams get_timeseries
#' @noRd
with_quantities <- function(fit, quantity) UseMethod("with_quantities")

#' @export
with_quantities.default <- function(fit, quantity) fit

#' @rdname get_timeseries
#' @export
get_index <- function(fit, grid = NULL, strata = NULL) {
  fit <- check_results(fit)
  if (!is.null(grid) || !is.null(strata)) fit <- on_other_cells(fit, grid, strata)
  get_timeseries(fit, "index")
}

#' The fit, with its results derived again for other cells or strata
#' @inheritParams get_timeseries
#' @noRd
on_other_cells <- function(fit, grid, strata) UseMethod("on_other_cells")

#' @export
on_other_cells.default <- function(fit, grid, strata) {
  abort_input("{.arg grid} and {.arg strata} are for index models from {.fn fit_model}. Fit this
               model again with them.")
}

#' One quantity's rows of the table, from values with category fastest, then year, then stratum
#'
#' @param fit A fit with estimates.
#' @param quantity String.
#' @param units Character vector: one, or one for each category.
#' @param estimate,plug_in,se Numeric vectors.
#' @param scale `"log"`, `"logit"` or `"identity"`: where the interval is symmetric. One, or one
#'   for each category.
#' @noRd
new_series <- function(fit, quantity, estimate, plug_in, se, units, scale) {
  if (is.null(fit$uncertainty$root)) se[] <- NA
  keys <- series_keys(fit$category_names, fit$survey$years, fit$strata_names,
                      c(fit$model$years$sampled))
  series_rows(keys, quantity, estimate, plug_in, se, units, scale)
}

#' Every category, year and stratum, with the first running fastest
#'
#' @param categories,strata Character vectors.
#' @param years Integer vector.
#' @param sampled Logical vector, in the same order.
#' @noRd
series_keys <- function(categories, years, strata, sampled) {
  ordered <- function(labels) factor(labels, labels)
  data.frame(expand.grid(category = ordered(categories), year = years, stratum = ordered(strata)),
             sampled)
}

#' One quantity's rows, with their intervals
#'
#' @param keys Data frame from `series_keys()`.
#' @inheritParams new_series
#' @noRd
series_rows <- function(keys, quantity, estimate, plug_in, se, units, scale) {
  # A second-order correction can overshoot where the fit is nearly singular.
  estimate[(scale != "identity" & estimate < 0) | (scale == "logit" & estimate > 1 + 1e-9)] <- NA
  estimate[scale == "logit" & estimate > 1] <- 1
  se_log <- ifelse(plug_in > 0 & scale != "identity", se / plug_in, NA_real_)
  limit <- function(z) {
    found <- estimate + z * se
    logged <- which(scale == "log" & se > 0)
    found[logged] <- (estimate * exp(z * se_log))[logged]
    share <- which(scale == "logit" & se > 0)
    replace(found, share, stats::plogis(stats::qlogis(estimate[share]) +
                                          z * se_log[share] / (1 - plug_in[share])))
  }
  data.frame(
    quantity = factor(quantity), keys[c("category", "stratum", "year")], estimate, plug_in, se,
    se_log, lower = as.numeric(limit(stats::qnorm(0.025))),
    upper = as.numeric(limit(stats::qnorm(0.975))), sampled = keys$sampled, units
  )
}
