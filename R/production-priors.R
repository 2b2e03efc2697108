# The priors that a production model has by default. docs/advice.md measures what they do.

# nolint start: object_name_linter, object_length_linter.
#' @export
default_priors.fishfield_production_settings <- function(settings) {
  if (isFALSE(settings[["spatial"]]) && !isFALSE(settings[["process_error"]]) &&
        has_surplus(read_growth(settings))) {
    list(sigma_epsilon = prior_lognormal(0.15, 0.5))
  }
}
# nolint end
