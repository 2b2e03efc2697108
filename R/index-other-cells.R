# An index for other cells or strata, from the same estimates.

# The rows of the diagnosis that depend on the cells.
cell_checks <- c("covariates", "extrapolation", "peaks", "unsurveyed_strata")

# nolint start: object_name_linter, object_length_linter.
#' @export
on_other_cells.fishfield_index <- function(fit, grid, strata) {
  # nolint end
  if (!is.null(strata)) fit$settings$strata.limits <- strata
  fit$domain <- with_cells(fit$domain, grid, fit$settings, given_inputs(fit, region_options))
  if (!is.null(grid)) {
    fit$domain$grid_by_year <- in_steps(fit$domain$grid_by_year, fit$survey[["steps"]], "grid")
  }
  # Only the index is wanted, and a matrix of axes is for the fit's own cells.
  fit$inputs$axes <- fit$survey$held_out <- NULL
  fit$strata_names <- names(fit$domain$strata)
  covariates <- fit$model$covariates
  if (!is.null(grid) && is.null(covariates$lookup)) {
    check_grid_covariates(fit, covariates, take_rows(fit$survey$tows, fit$model$rows))
  }
  if (!is.null(covariates$lookup)) {
    fit$model$reach <- attr(grid_places(fit, covariates, predicted_years(fit)), "reach")
  }
  fit <- derive_results(extend_levels(fit))
  checks <- model_checks(fit)
  for (text in checks$message[!checks$ok & checks$check %in% cell_checks]) warn_fishfield("{text}")
  fit
}
