# A zero count may be an extra zero or a low count, so the effects on extra zeros are not concave.

#' @export
fragile_parameters.fishfield_index <- function(fit) { # nolint: object_name, object_length.
  parameters <- fit$model$parameters
  inflated <- inflated_categories(fit$survey)
  has_extra_zeros <- length(inflated) > 0 & parameters$category %in% c(inflated, NA)
  has_extra_zeros & parameters$predictor %in% 1 & parameters$role %in% c("sd", "loading")
}
