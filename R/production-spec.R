# The surplus-production model as data.

# nolint start: object_name_linter, object_length_linter.
#' @export
model_inputs.fishfield_production <- function(fit) c("catch", "effort", "cells")

#' @export
model_survey.fishfield_production <- function(fit) {
  survey <- population_survey(fit)
  if (survey$units != "kg") abort_input("A production model needs the survey's {.field Catch_KG}.")
  if (fit$plan$movement$kind == "none" && !is.null(fit$plan$euler_steps)) {
    inform_fishfield("{.arg euler_steps} has no effect, since {.arg movement} is {.val none}.")
  }
  with_effort(fit, survey)
}

#' @export
model_domain.fishfield_production <- function(fit) {
  triangle_domain(fit$survey$tows, fit$settings, given_inputs(fit, domain_options),
                  fit$inputs$cells)
}

#' @export
specify_model.fishfield_production <- function(fit) {
  tows <- fit$survey$tows
  area <- cell_areas(fit$domain)
  density <- rough_density(fit)
  effort <- fitted_effort(fit)
  rate <- -log(1 - rough_exploitation(fit, colSums(area * density)))
  scale <- rate * colSums(area * density) / colSums(area * density * effort)
  level <- mean(log(density))
  groups <- -log(1 - (sum(tows$catch > 0) + 0.5) / (nrow(tows) + 1))

  book <- parameter_book()
  growth <- if (fit$plan$growth == "ricker") c("alpha", "beta") else c("beta", "alpha")
  model <- list(
    growth = fit$plan$growth,
    # Beyond a rate of 2, neither kind of growth has a stable equilibrium.
    log_rate = book$add("log_rate", log(0.5), meaning("coefficient", growth[1], "exponential"),
                        lower = log(0.01), upper = log(1.9), scale = 0.5),
    log_capacity = book$add("log_capacity", level + mean(rate), meaning("level", growth[2], NA)),
    mu = book$add("mu", mean(log(density[, 1])), meaning("level", "mu")),
    log_sigma_epsilon = book$add("log_sigma_epsilon", log(0.4),
                                 process_meaning(fit, "sigma_epsilon", "exponential"),
                                 lower = log(2e-3), scale = 0.5),
    start_density = c(log(density)),
    fleets = list(list(catch = fit$survey$catch, catch_sd = fit$plan$catch_sd, effort = c(effort),
                       start = log(pmax(scale, 1e-300, na.rm = TRUE))))
  )
  samples <- tow_samples(
    fit, distribution = "gamma",
    dispersion = list(logs = add_log(book, "cv", 0, "dispersion", scale = 0.5)),
    encounter = list(log_rate = add_log(book, "encounter_rate", log(2 * groups / mean(tows$catch)),
                                        "coefficient"))
  )
  model <- c(model, lay_out_movement(fit, book))
  last <- utils::tail(which(colSums(effort) > 0), 1)
  c(population_model(fit, book, list(production = model), list(samples = samples), effort[, last]),
    list(heavy_catch = fit$survey$years[fit$survey$catch > 0.7 * colSums(area * density)]))
}
# nolint end

#' Effort per square km as cells by years: one everywhere without a table
#' @param fit A fit with its survey and domain.
#' @noRd
fitted_effort <- function(fit) {
  years <- fit$survey$years
  if (is.null(fit$inputs$effort)) {
    return(matrix(1, nrow(fit$domain$knots), length(years)))
  }
  effort <- effort_in_cells(fit, given_effort(fit), years)
  idle <- colSums(effort) == 0 & fit$survey$catch > 0
  if (any(idle) || all(effort == 0)) {
    abort_input(c("{.arg effort} has none in {some_of(years[idle | !any(idle)])}.",
                  i = "Every year with a catch needs effort. Leave out {.field Year} for one map."))
  }
  effort
}

#' For each cell and direction, the share that leaves in a year at a speed of 1 km
#'
#' @inheritParams fitted_effort
#' @param flows List from `triangle_flows()`.
#' @noRd
leaving_rates <- function(fit, flows) {
  area <- cell_areas(fit$domain)
  matrix(apply(matrix(flows$widths, 4), 1, sum_by, flows$from + 1L, length(area)), ncol = 4) / area
}

#' The speeds at which a fish stays in its cell for a year with a given mean chance
#'
#' @param movement List from `read_movement()`.
#' @param leaving Matrix from `leaving_rates()`.
#' @noRd
residence_speeds <- function(movement, leaving) {
  shape <- rep(c(1, movement$ratio), 2)
  rates <- c(leaving %*% shape)
  if (mean(rates == 0) >= movement$residence) {
    abort_input("Too many cells have no neighbour for a {.arg residence} of {movement$residence}.")
  }
  excess <- function(log_speed) mean(exp(-exp(log_speed) * rates)) - movement$residence
  shape * exp(stats::uniroot(excess, c(-10, 10), extendInt = "downX", tol = 1e-10)$root)
}

#' The engine's `flows`, `rates` and `scheme`
#'
#' @inheritParams fitted_effort
#' @param book List from `parameter_book()`.
#' @noRd
lay_out_movement <- function(fit, book) {
  movement <- fit$plan$movement
  flows <- triangle_flows(fit$domain)
  leaving <- leaving_rates(fit, flows)
  steps <- fit$plan$euler_steps
  if (movement$kind == "none") {
    return(list(flows = flows, rates = list(fixed = numeric(4)), scheme = list(euler = 0L)))
  }
  if (startsWith(movement$kind, "estimate")) {
    steps <- steps %||% 3L
    most <- 0.999 * steps / max(rowSums(leaving), 1e-12)
    names <- if (movement$kind == "estimate") c("east_west", "north_south") else directions
    numbers <- vapply(paste0("speed_", names), add_log, 1L, book = book, start = log(0.05 * most),
                      role = "coefficient", lower = log(1e-5 * most), upper = log(most))
    return(list(flows = flows, rates = list(logs = unname(rep_len(numbers, 4))),
                scheme = list(euler = steps)))
  }
  speeds <- unname(movement$speeds %||% residence_speeds(movement, leaving))
  needed <- floor(max(leaving %*% speeds)) + 1
  if (isTRUE(steps < needed)) {
    abort_input("At these speeds, biomass goes negative with fewer than {needed}
                 {.arg euler_steps}.")
  }
  list(flows = flows, rates = list(fixed = speeds), scheme = list(euler = steps %||% needed))
}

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
overall_mortality.fishfield_production <- function(fit, scale, exploitation) -log1p(-exploitation)

#' @export
effort_has_units.fishfield_production <- function(fit) !is.null(fit$inputs$effort)
# nolint end

#' @export
model_terms.fishfield_production <- function(fit) { # nolint: object_name, object_length.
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
