#' @export
simulated_tows.fishfield_delay <- function(fit, seed, ...) { # nolint: object_name_linter.
  tows <- fit$survey$tows <- NextMethod()
  replace(tows, "Mean_weight_KG", list(with_seed(seed, simulate_mean_weights(fit))))
}

#' Mean weights for the tows of a delay-difference model that caught
#' @param fit A fit with estimates.
#' @noRd
simulate_mean_weights <- function(fit) {
  expected <- cell_values(fit, "biomass_density") / cell_values(fit, "numbers_density")
  expected <- expected[cbind(fit$domain$cell_of_tow, tow_years(fit))]
  cv <- sqrt(fit$plan$weight_cv^2 + fit$ParHat$extra_weight_cv^2)
  weight <- expected * stats::rnorm(length(expected), 1, cv)
  replace(weight, fit$survey$tows$catch == 0, NA)
}
