# Population models that earlier releases saved. Format 1 knew its parameters only by name, and
# had one survey and one fleet.

#' @export
from_format_1.fishfield_population <- function(fit) { # nolint: object_name, object_length.
  fit$model$parameters <- describe_parameters(fit$model$parameters, function(name, own) {
    format_1_process(fit, name, own)
  })
  fit$model$spec <- format_1_lists(fit$model$spec)
  fit$plan <- settled_plan(fit)
  fit
}

#' A spec whose survey and fishery are lists of one
#' @param spec List.
#' @noRd
format_1_lists <- function(spec) {
  kind <- names(spec$model)
  model <- spec$model[[kind]]
  data <- spec$data
  fleet <- data[c("catch", "catch_sd")]
  tows <- function(..., category = integer(length(data$tows$cell))) {
    list(tows = c(data$tows, list(category = category, ...)))
  }
  old <- model[["survey"]]
  parts <- switch(kind,
    production = list(
      fleet = c(fleet, list(effort = model$effort, start = model$start_fishing)),
      samples = tows(distribution = "gamma", dispersion = list(logs = model$log_cv),
                     encounter = list(log_rate = model$log_encounter_rate))
    ),
    delay_difference = list(
      fleet = c(fleet, model["fishing"]),
      samples = tows(distribution = if (is.null(model$dispersion)) "poisson" else
                       "negative_binomial", encounter = "certain", weights = model$weights,
                     dispersion = list(roots = as.integer(model$dispersion)))
    ),
    size_structured = list(
      fleet = c(model$fishery, data["catch_sd"]),
      samples = if (is.null(old$log_dispersion)) list(series = old$yearly) else tows(
        category = old$category, distribution = old$distribution,
        dispersion = list(logs = old$log_dispersion),
        encounter = if (!is.null(old$log_group_size)) old["log_group_size"] else
          if (old$is_certain) "certain" else "singly"
      )
    )
  )
  survey <- list(samples = parts$samples, selectivity = old$selectivity,
                 is_weight = old$is_weight %||% (kind == "production"),
                 catchability = data$catchability)
  model[c("effort", "start_fishing", "log_cv", "log_encounter_rate", "fishing", "dispersion",
          "weights", "fishery", "survey")] <- NULL
  list(data = list(area = data$area, strata = data$strata, space = data$space,
                   n_years = length(data$catch)),
       surveys = list(survey),
       model = stats::setNames(list(c(model, list(fleets = list(parts$fleet)))), kind))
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
