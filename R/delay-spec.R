# The delay-difference model as data.

# nolint start: object_name_linter.
#' @export
model_inputs.fishfield_delay <- function(fit) c("catch", "indices", if (fit$plan$spatial) "knots")

#' @export
model_domain.fishfield_delay <- function(fit) knot_domain(fit)
# nolint end

# nolint start: object_name_linter.
#' @export
specify_model.fishfield_delay <- function(fit) {
  # nolint end
  weight <- if (nrow(fit$survey$tows) > 0) survey_mean_weight(fit) else
    steady_weight(fit$plan$life, 0)
  numbers <- rough_density(fit) / if (fit$survey$units == "kg") weight else 1
  biomass <- weight * colSums(cell_areas(fit$domain) * numbers)
  # A stock changes more slowly than its survey.
  fishing <- mortality_taking(fit$plan$life, rough_exploitation(fit, sqrt(biomass * mean(biomass))))
  lay_out_delay(fit, numbers, match_catch(fit, numbers, fishing))
}

#' Starting fishing mortalities that take the catch from the stock that the survey sees
#'
#' The catch is nearly exact, so a start that misses it would bend the stock out of shape.
#' @inheritParams lay_out_delay
#' @noRd
match_catch <- function(fit, numbers, fishing) {
  fit$plan[c("fishing", "catch_sd")] <- list("fixed", 1)
  effects <- NULL
  for (pass in 1:3) {
    fit$model <- lay_out_delay(fit, numbers, fishing)
    theta <- fit$model$parameters$start
    effects <- tryCatch(ask_engine(fit, wrap__population_objective, NULL, theta, effects)[[3]],
                        fishfield_numerical_error = function(error) NULL)
    if (length(effects) == 0) break
    totals <- ask_engine(fit, wrap__population_values, list("biomass"), theta, effects)[[1]]
    biomass <- matrix(totals, ncol = length(fishing))[length(fit$domain$strata) + 1, ]
    fishing <- mortality_taking(fit$plan$life, pmin(fit$survey$catch / biomass, 0.85))
  }
  fishing
}

#' The model, from rough values
#'
#' @inheritParams rough_spread
#' @inheritParams lay_out_fishing
#' @noRd
lay_out_delay <- function(fit, numbers, fishing) {
  plan <- fit$plan
  deaths <- -expm1(-plan$life$natural_mortality - mean(fishing))
  # Recruits are only part of the stock, so they vary more than its numbers do.
  variation <- min(max(1.5 * stats::sd(diff(log(colSums(numbers)))), 0.5), 2)
  is_local <- !isFALSE(plan[["local_recruitment"]])
  book <- parameter_book()
  model <- list(
    life = plan$life, stock_recruit = plan$stock_recruit,
    log_recruitment = book$add("log_recruitment", mean(log(numbers * deaths)),
                               meaning("level", "log_recruitment"), scale = 0.5),
    sigma_epsilon = if (is_local) {
      book$add("sigma_epsilon", variation, process_meaning(fit, "sigma_epsilon"), scale = 0.5)
    },
    tails = plan[["recruit_tails"]] %||% "lognormal",
    sigma_year = if (plan$year_effect) {
      add_deviation(book, "sigma_year", if (is_local) 0.2 else variation)
    },
    prerecruits = if (!is.null(plan[["prerecruits"]])) {
      list(seen = lay_out_positive(book, plan$prerecruits, "prerecruits", 0.3, lower = log(1e-3),
                                   upper = log(20)),
           weight = plan$life$recruit_weight / 2)
    }
  )
  surveys <- each_survey(fit, book, function(own, book) {
    list(samples = delay_samples(own, book, numbers, steady_weight(plan$life, mean(fishing))))
  })
  model$fleets <- list(list(catch = fit$survey$catch, catch_sd = plan$catch_sd,
                            fishing = lay_out_fishing(fit, book, fishing)))
  population_model(fit, book, list(delay_difference = model), surveys)
}

#' The engine's `Fishing`
#'
#' @inheritParams summarise_weights
#' @param fishing Numeric vector: a rough fishing mortality for each year.
#' @noRd
lay_out_fishing <- function(fit, book, fishing) {
  fished <- fit$survey$catch > 0
  start <- log(fishing[fished])
  curve <- fit$plan$stock_recruit
  # The first year's fishing must leave a stock, since the start is in equilibrium with it.
  most <- rep(log(5), length(fished))
  if (!is.null(curve)) most[1] <- log(0.99 * crash_mortality(fit$plan$life, curve$steepness))
  start <- pmin(start, most[fished] - 0.4)
  if (fit$plan$fishing == "fixed") {
    is <- meaning("level", "fishing_mortality", "exponential", year = fit$survey$years[fished])
    return(list(fixed = book$add("log_fishing", start, is, fit$year_labels[fished],
                                 upper = most[fished], scale = 0.5)))
  }
  if (sum(fished) < 3) abort_input("A random walk in fishing needs three years with a catch.")
  log_sd <- add_log(book, "sigma_fishing", log(0.3), "sd", lower = log(2e-3), scale = 0.5,
                    effect = "fishing")
  list(random_walk = list(start = start, log_sd = log_sd))
}

# nolint start: object_name_linter, object_length_linter.
#' @export
population_quantities.fishfield_delay <- function(fit) {
  # nolint end
  natural <- fit$plan$life$natural_mortality
  baranov <- bquote(~ biomass * scale / (scale + .(natural)) * (1 - exp(-scale - .(natural))))
  list(
    biomass = list(formula = ~biomass, units = "kg"),
    numbers = list(formula = ~numbers, units = "count"),
    mean_weight = list(formula = ~ biomass / numbers, units = "kg"),
    recruitment = list(formula = ~recruitment, units = "count"),
    catch = list(formula = eval(baranov), units = "kg"),
    fishing_mortality = list(formula = ~scale, units = "per year"),
    depletion = list(formula = ~ biomass / unfished, units = "proportion")
  )
}

#' The likely cause of a search that stalls among very uneven year classes, or `NULL`
#' @inheritParams rough_spread
#' @noRd
check_year_classes <- function(fit) {
  sd <- abs(fit$estimate$theta[fit$model$parameters$term %in% "sigma_epsilon"])
  if (fit$plan$spatial && isTRUE(sd > 1.5) && !check_gradient(fit, has_arrived(fit))$ok) {
    verdict("year_classes", FALSE, NULL, c(
      "Recruitment varies so much (SD of its log ", signif(sd, 2), ") that a knot's few tows may ",
      "not say which year its fish came from, and the search then stalls. Use ",
      "`local_recruitment = FALSE`, or `recruit_tails = \"light\"`."
    ))
  }
}

# nolint start: object_name_linter.
#' @export
model_checks.fishfield_delay <- function(fit) {
  # nolint end
  if (nrow(fit$survey$tows) == 0) {
    return(NextMethod())
  }
  life <- fit$plan$life
  weight <- survey_mean_weight(fit)
  possible <- c(life$recruit_weight, life$ford_intercept / (1 - life$ford_slope))
  suits <- weight > 0.9 * possible[1] && weight < 1.1 * possible[2]
  shared <- rbind(NextMethod(), check_year_classes(fit))
  rbind(shared, verdict("life_history", suits, "Mean weight suits the life history.", c(
    "The survey's fish average ", signif(weight, 3), " kg, but life_history allows only ",
    signif(possible[1], 3), " to ", signif(possible[2], 3), " kg. Check it, and leave fish that ",
    "have not recruited out of the survey."
  )))
}

#' @export
model_terms.fishfield_delay <- function(fit) { # nolint: object_name_linter.
  terms_first(NextMethod(), c("log_recruitment", "sigma_epsilon", "extra_weight_cv"))
}
