# A zero count may be an extra zero or a low count, so the effects on extra zeros are not concave.

#' @export
fragile_parameters.fishfield_index <- function(fit) { # nolint: object_name, object_length.
  parameters <- fit$model$parameters
  has_extra_zeros <- isTRUE(fit$plan$is_count) && all(1:2 %in% parameters$predictor)
  has_extra_zeros & parameters$predictor %in% 1 & parameters$role %in% c("sd", "loading")
}
