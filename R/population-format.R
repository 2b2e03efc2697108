# Population models that earlier releases saved. Format 1 knew its parameters only by name.

#' @export
from_format_1.fishfield_population <- function(fit) { # nolint: object_name, object_length.
  fit$model$parameters <- describe_parameters(fit$model$parameters, function(name, own) {
    format_1_process(fit, name, own)
  })
  fit
}

#' What the parameters of one name were
#' @inheritParams format_1_meaning
#' @noRd
format_1_process <- function(fit, name, own) {
  plain <- sub("log_", "", name)
  logged <- function(role, term = plain, ...) meaning(role, term, "exponential", ...)
  process <- function(role, term, transform) {
    meaning(role, term, transform, effect = "process", field = !is.null(fit$domain$mesh))
  }
  year <- fit$survey$years[match(own$label, paste0(name, "[", fit$year_labels, "]"))]
  growth <- if (identical(fit$plan$growth, "ricker")) c("alpha", "beta") else c("beta", "alpha")
  switch(name,
    ln_H_input = meaning("anisotropy", "anisotropy_ratio", NA),
    logkappa = meaning("range", "range_km", "range"),
    sigma_omega = meaning("sd", name, "size", effect = "omega", field = TRUE),
    log_rate = logged("coefficient", growth[1]),
    log_capacity = meaning("level", growth[2], NA),
    mu = , log_initial = meaning("level", own$label),
    log_recruitment = if (anyNA(year)) meaning("level", name) else logged("level", year = year),
    log_median_recruitment = logged("level"),
    log_fishing = logged("level", "fishing_mortality", year = year),
    log_sigma_epsilon = process("sd", plain, "exponential"),
    sigma_epsilon = , sigma_stage = , sigma_initial = process("sd", own$label, "size"),
    sigma_recruits = process("sd", name, "itself"),
    loading = process("loading", own$label, "itself"),
    rho_size = process("correlation", name, "itself"),
    log_sigma_fishing = , log_sigma_recruitment = logged("sd", effect = sub("sigma_", "", plain)),
    root_linear = , root_quadratic = {
      meaning("dispersion", paste0(sub("root_", "", name), "_dispersion"), "square")
    },
    extra_weight_cv = meaning("dispersion", name, "size"),
    log_cv = , log_dispersion = , log_catch_at_size_sd = logged("dispersion"),
    size_50 = , survey_size_50 = meaning("coefficient", name),
    log_slope = logged("coefficient", "selectivity_slope"),
    logged("coefficient")
  )
}
