# The priors that a production model has by default. docs/advice.md measures what they do.

# nolint start: object_name_linter, object_length_linter.
#' @export
default_priors.fishfield_production_settings <- function(settings) {
  if (isFALSE(settings[["spatial"]]) && !isFALSE(settings[["process_error"]]) &&
        has_surplus(read_growth(settings))) {
    list(sigma_epsilon = prior_lognormal(0.15, 0.5))
  }
}

# The first year's biomass is a parameter, so it can meet a series exactly. With process error to
# meet the other years, the likelihood then grows without bound as the series' error vanishes.
#' @export
data_priors.fishfield_production <- function(fit) {
  values <- index_values(fit)
  if (is.null(values) || fit$plan$spatial || !fit$plan$process_error) {
    return(list())
  }
  unstated <- fit$model$spec$indices[tapply(values$SE_log == 0, values$Survey, any)]
  engine_priors(prior_lognormal(0.2, 0.75), vapply(unstated, `[[`, 1L, "extra_sd") + 1L, "size")
}
# nolint end
