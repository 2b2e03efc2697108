#' @export
simulated_tows.fishfield_delay <- function(fit, seed, ...) { # nolint: object_name_linter.
  tows <- fit$survey$tows <- NextMethod()
  replace(tows, "Mean_weight_KG", list(with_seed(seed, simulate_mean_weights(fit))))
}

#' Mean weights for the tows of a delay-difference model that caught
#' @param fit A fit with estimates.
#' @noRd
simulate_mean_weights <- function(fit) {
  expected <- fitted_weights(fit)
  cv <- sqrt(fit$plan$weight_cv^2 + fit$ParHat$extra_weight_cv^2)[tow_surveys(fit)]
  errors <- stats::rnorm(length(expected), 0, cv)
  weight <- expected * if (has_log_weights(fit)) exp(errors) else 1 + errors
  replace(weight, fit$survey$tows$catch == 0, NA)
}
