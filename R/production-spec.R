# The surplus-production model as data.

# nolint start: object_name_linter, object_length_linter.
#' @export
model_inputs.fishfield_production <- function(fit) {
  c("catch", "effort", "indices", if (fit$plan$spatial) "cells")
}

#' @export
model_survey.fishfield_production <- function(fit) {
  survey <- population_survey(fit)
  if (survey$units != "kg") abort_input("A production model needs the survey's {.field Catch_KG}.")
  if (fit$plan$movement$kind == "none" && !is.null(fit$plan$euler_steps)) {
    inform_fishfield("{.arg euler_steps} has no effect, since {.arg movement} is {.val none}.")
  }
  if (!fit$plan$spatial && !is.null(fit$inputs[["effort"]])) {
    inform_fishfield("{.arg effort} says where fishing goes, so without space it has no effect.")
    return(survey)
  }
  with_effort(fit, survey)
}

#' @export
model_domain.fishfield_production <- function(fit) {
  if (!fit$plan$spatial) {
    return(knot_domain(fit))
  }
  triangle_domain(fit$survey$tows, fit$settings, given_inputs(fit, domain_options),
                  fit$inputs$cells)
}

#' @export
settled_plan.fishfield_production <- function(fit) {
  plan <- NextMethod()
  is_saved <- is.null(plan[["process_error"]])
  plan$process_error <- plan[["process_error"]] %||% TRUE
  if (!is_saved) plan$initial_depletion <- plan[["initial_depletion"]] %||% default_depletion(fit)
  plan
}

#' @export
model_remedies.fishfield_production <- function(fit) {
  first <- c(schooling = choice(TRUE, "schools of varying size",
                                "otherwise the share of empty tows sets the trend"),
             survey_remedies(fit, fit$plan$process_error))
  list(first, c(first, catchability_remedy()))
}

#' @export
specify_model.fishfield_production <- function(fit) {
  area <- cell_areas(fit$domain)
  start <- production_start(fit)
  book <- parameter_book()
  model <- c(lay_out_growth(fit, book, start), list(
    log_sigma_epsilon = if (fit$plan$process_error) {
      book$add("log_sigma_epsilon", log(if (fit$plan$spatial) 0.4 else 0.15),
               process_meaning(fit, "sigma_epsilon", "exponential"), lower = log(2e-3), scale = 0.5)
    },
    sigma_year = if (fit$plan$year_effect) add_deviation(book, "sigma_year"),
    start_density = c(log(start$density)),
    fleets = lay_out_fleets(fit, start),
    flat_in = if (is_published(fit$plan)) "log_rate" else "log_catch"
  ))
  surveys <- each_survey(fit, book, function(own, book) {
    list(samples = weighed_samples(own, book, isTRUE(fit$plan$schooling)))
  })
  model <- c(model, lay_out_movement(fit, book))
  scales <- vapply(model$fleets, function(fleet) exp(fleet$start) * (fleet$catch > 0), start$rate)
  c(population_model(fit, book, list(production = model), surveys,
                     last_effort(model$fleets, scales)),
    list(heavy_catch = fit$survey$years[fit$survey$catch > 0.7 * colSums(area * start$density)]))
}

#' @export
derive_results.fishfield_production <- function(fit) {
  fleets <- fit$model$spec$model$production$fleets
  if (length(fleets) > 1) {
    scales <- matrix(population_values(fit, "fleet_scale")[[1]], ncol = length(fleets),
                     byrow = TRUE)
    fit$model$effort <- last_effort(fleets, scales)
  }
  if (has_surplus(fit$plan)) {
    fit$mean_capacity <- stats::weighted.mean(exp(cell_values(fit, "productivity")),
                                              cell_areas(fit$domain))
  }
  NextMethod()
}
# nolint end

# nolint start: object_name_linter, object_length_linter.
#' @export
population_quantities.fishfield_production <- function(fit) {
  quantities <- list(
    biomass = list(formula = ~biomass, units = "kg"),
    catch = list(formula = ~catch, units = "kg"),
    exploitation = list(formula = ~ catch / biomass, units = "proportion"),
    fishing_mortality = list(formula = ~ -log(1 - catch / biomass), units = "per year"),
    depletion = list(formula = ~ biomass / unfished, units = "proportion")
  )
  if (has_surplus(fit$plan)) quantities$fishing_mortality$formula <- ~ catch / biomass
  limit <- fit$plan$limit
  if (length(limit) > 0) {
    rate <- limit$natural_mortality$median * limit$fmsy_ratio$median
    quantities$ofl <- list(
      formula = eval(bquote(~ .(-expm1(-rate)) * biomass)), units = "kg",
      prior_sd = rate / expm1(rate) * sqrt(limit$natural_mortality$sd^2 + limit$fmsy_ratio$sd^2)
    )
  }
  quantities
}

#' @export
overall_mortality.fishfield_production <- function(fit, scale, exploitation) {
  if (has_surplus(fit$plan)) exploitation else -log1p(-exploitation)
}

#' @export
effort_has_units.fishfield_production <- function(fit) {
  !is.null(fit$inputs$effort) && length(fit$model$spec$model$production$fleets) == 1
}
# nolint end

#' @export
model_terms.fishfield_production <- function(fit) { # nolint: object_name, object_length.
  if (has_surplus(fit$plan)) {
    return(classic_terms(fit, NextMethod()))
  }
  growth <- unlist(fit$model$spec$model$production[c("log_capacity", "log_rate")]) + 1
  value <- switch(fit$plan$growth, gompertz = function(x) exp(x[2]) * x[1],
                  ricker = function(x) exp(x[2] - x[1]))
  terms_first(rbind(NextMethod(), derived_term(fit$model$parameters, growth, value)),
              c("alpha", "beta"))
}

# nolint start: object_name_linter, object_length_linter.
#' @export
model_checks.fishfield_production <- function(fit) {
  ways <- c(directions, "east_west", "north_south")
  way <- ways[match(fit$model$parameters$term, paste0("speed_", ways))]
  speeds <- which(!is.na(way))
  checks <- rbind(NextMethod(), check_growth(fit))
  if (length(speeds) == 0) {
    return(checks)
  }
  # A standard error of 0.5 leaves the speed open by a factor of seven.
  error <- delta_method(fit, function(theta) theta[speeds], speeds)$std.error
  loose <- way[speeds][is.na(error) | error > 0.5]
  rbind(checks, verdict("movement", length(loose) == 0, "The data inform movement.", c(
    "The data do not inform the speed of movement (", some_of(loose), "). Fix it, and see with ",
    "compare_movement() whether the advice depends on it."
  )))
}
# nolint end

#' Whether the data show density dependence, without which the stock has no unfished level
#' @param fit A fit with estimates.
#' @noRd
check_growth <- function(fit) {
  if (is.null(fit$uncertainty$root)) {
    return(NULL)
  }
  rate <- fit$model$spec$model$production$log_rate + 1
  error <- delta_method(fit, function(theta) theta[rate], rate)$std.error
  informed <- fit$uncertainty$status[rate] == "free" && isTRUE(error <= 0.5)
  verdict("growth", informed, "The data inform density dependence.", c(
    "The data do not inform density dependence, so do not rely on depletion, MSY or long ",
    "projections. Biomass and the overfishing limit depend on it much less."
  ))
}
