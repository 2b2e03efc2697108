# The delay-difference model as data.

# nolint start: object_name_linter.
#' @export
model_inputs.fishfield_delay <- function(fit) c("catch", if (fit$plan$spatial) "knots")

#' @export
model_domain.fishfield_delay <- function(fit) knot_domain(fit)
# nolint end

# nolint start: object_name_linter.
#' @export
model_survey.fishfield_delay <- function(fit) {
  # nolint end
  if (is.null(fit$inputs[["data"]])) {
    abort_input("This model needs {.arg data}, with {.field Catch_N} and {.field Mean_weight_KG} or
                 {.field Catch_KG}.")
  }
  table <- plain_table(fit$inputs$data, "data")
  settled <- if ("Mean_weight_KG" %in% names(table)) "Catch_KG"
  table <- input_table(table, "data", "survey", c(settled, vector_columns[names(fit$inputs)]))
  count <- as_numbers(table[[find_column(table, "Catch_N", "data")]], "Catch_N", unit = "count")
  column <- find_column(table, c("Mean_weight_KG", "Catch_KG"), "data")
  weight <- as_numbers(table[[column]], column, unit = "kg")
  check_rows(weight < 0 | is.infinite(weight), column, "must be finite and not negative", "is not")
  uncounted <- sum(count == 0 & weight > 0, na.rm = TRUE)
  if (column == "Catch_KG" && uncounted > 0) {
    warn_fishfield(c("{uncounted} tow{?s} with a weight but a {.field Catch_N} of 0 {?is/are} taken
                      as empty.", i = "Give {.code NA} for a catch that was not counted."))
  }
  if (column == "Catch_KG") weight <- weight / count
  # An empty tow has no mean weight, and a catch rounded to zero has no usable one.
  table$Mean_weight_KG <- ifelse(count > 0 & weight > 0, weight, NA_real_)
  table$Catch_KG <- NULL
  survey <- population_survey(fit, table)
  check_weights(survey$tows$Mean_weight_KG, fit$plan$life, column)
  survey
}

#' Refuse mean weights that the life history could not give
#'
#' @param weight Numeric vector, in kg.
#' @param life List from `read_life_history()`.
#' @param column String: where they came from.
#' @noRd
check_weights <- function(weight, life, column) {
  if (all(is.na(weight))) abort_input("{.field {column}} gives no tow a mean weight.")
  typical <- stats::median(weight, na.rm = TRUE)
  possible <- c(life$recruit_weight, life$ford_intercept / (1 - life$ford_slope))
  if (typical > 10 * possible[2] || typical < possible[1] / 10) {
    abort_input(c(
      "The median fish in the survey weighs {signif(typical, 3)} kg, but {.arg life_history} has
       fish of {signif(possible[1], 3)} to {signif(possible[2], 3)} kg.",
      i = "Is {if (typical > possible[2]) column else 'life_history'} in grams? Both must be in kg."
    ))
  }
  # With both in grams they agree, and biomass would be a thousand times too large.
  if (typical > 100) {
    warn_fishfield("The median fish in the survey weighs {signif(typical, 3)} kg. Are
                    {.field {column}} and {.arg life_history} in grams? Both must be in kg.")
  }
}

# nolint start: object_name_linter.
#' @export
specify_model.fishfield_delay <- function(fit) {
  # nolint end
  tows <- fit$survey$tows
  numbers <- rough_density(fit)
  weight <- stats::weighted.mean(tows$Mean_weight_KG, tows$catch, na.rm = TRUE)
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
  steady_weight <- deaths * biomass_per_recruit(plan$life, mean(fishing))
  # Recruits are only part of the stock, so they vary more than its numbers do.
  variation <- min(max(1.5 * stats::sd(diff(log(colSums(numbers)))), 0.5), 2)
  book <- parameter_book()
  model <- list(
    life = plan$life, stock_recruit = plan$stock_recruit,
    log_recruitment = book$add("log_recruitment", mean(log(numbers * deaths)),
                               meaning("level", "log_recruitment"), scale = 0.5),
    sigma_epsilon = book$add("sigma_epsilon", variation, process_meaning(fit, "sigma_epsilon"),
                             scale = 0.5)
  )
  roots <- if (plan$counts == "negative_binomial") {
    # Variance in proportion to the mean rivals the quadratic's only at this size.
    linear <- max(1, sqrt(mean(fit$survey$tows$catch)) / 2)
    book$add(c("root_linear", "root_quadratic"), c(0.3 * linear, rough_spread(fit, numbers)),
             meaning("dispersion", c("linear_dispersion", "quadratic_dispersion"), "square"),
             scale = c(linear, 0.5), slot = 1L)
  }
  samples <- tow_samples(fit, distribution = plan$counts, encounter = "certain",
                         dispersion = list(roots = as.integer(roots)),
                         weights = summarise_weights(fit, book, steady_weight))
  model$fleets <- list(list(catch = fit$survey$catch, catch_sd = plan$catch_sd,
                            fishing = lay_out_fishing(fit, book, fishing)))
  population_model(fit, book, list(delay_difference = model), list(samples = samples))
}

#' A rough coefficient of variation of the counts, beyond the Poisson's
#'
#' @param fit A fit with its survey and domain.
#' @param numbers Matrix from `rough_density()`.
#' @noRd
rough_spread <- function(fit, numbers) {
  tows <- fit$survey$tows
  mean <- numbers[cbind(fit$domain$cell_of_tow, tow_years(fit))] * tows$swept *
    fit$plan$catchability$median
  sqrt(min(max(sum((tows$catch - mean)^2 - mean) / sum(mean^2) / 2, 0.01), 2))
}

#' The engine's `Weights`
#'
#' @inheritParams rough_spread
#' @param book List from `parameter_book()`.
#' @param expected Number: the mean weight at the starting values.
#' @noRd
summarise_weights <- function(fit, book, expected) {
  weighed <- !is.na(fit$survey$tows$Mean_weight_KG)
  weight <- fit$survey$tows$Mean_weight_KG[weighed]
  n_cells <- nrow(fit$domain$knots)
  key <- (fit$domain$cell_of_tow - 1L + n_cells * (tow_years(fit) - 1L))[weighed]
  station <- sort(unique(key))
  group <- match(key, station)
  count <- tabulate(group)
  mean <- sum_by(weight, group, length(station)) / count
  spread <- max(sqrt(max(mean((weight / expected - 1)^2) - fit$plan$weight_cv^2, 0)), 0.05)
  list(cell = station %% n_cells, year = station %/% n_cells, count = as.numeric(count),
       mean = mean, variance = sum_by((weight - mean[group])^2, group, length(station)) / count,
       sampling_cv = fit$plan$weight_cv,
       extra_cv = book$add("extra_weight_cv", spread,
                           meaning("dispersion", "extra_weight_cv", "size"), scale = spread / 2))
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
  if (fit$plan$spatial && sd > 1.5 && !check_gradient(fit, has_arrived(fit))$ok) {
    verdict("year_classes", FALSE, NULL, c(
      "Recruitment varies so much (SD of its log ", signif(sd, 2), ") that a knot's few tows may ",
      "not say which year its fish came from, and the search then stalls. Use fewer knots."
    ))
  }
}

# nolint start: object_name_linter.
#' @export
model_checks.fishfield_delay <- function(fit) {
  # nolint end
  tows <- fit$survey$tows
  life <- fit$plan$life
  weight <- stats::weighted.mean(tows$Mean_weight_KG, tows$catch, na.rm = TRUE)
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
