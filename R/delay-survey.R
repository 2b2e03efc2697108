# A delay-difference model's tows: counts or weights, and the mean weight of their fish.

# nolint start: object_name_linter.
#' @export
model_survey.fishfield_delay <- function(fit) {
  # nolint end
  if (has_only_indices(fit)) {
    return(population_survey(fit))
  }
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
  is_weighed <- identical(fit$plan[["observations"]], "weights")
  if (column == "Catch_KG" && uncounted > 0 && !is_weighed) {
    warn_fishfield(c("{uncounted} tow{?s} with a weight but a {.field Catch_N} of 0 {?is/are} taken
                      as empty.", i = "Give {.code NA} for a catch that was not counted."))
  }
  total <- if (column == "Catch_KG") weight else ifelse(count == 0, 0, count * weight)
  if (column == "Catch_KG") weight <- weight / count
  # An empty tow has no mean weight, and a catch rounded to zero has no usable one.
  table$Mean_weight_KG <- ifelse(count > 0 & weight > 0, weight, NA_real_)
  table$Catch_KG <- NULL
  if (is_weighed) {
    # A catch that was counted and not weighed is no zero.
    unknown <- which(count > 0 & !(total > 0 & !is.na(total)))
    total[unknown] <- (count * usual_weights(table$Mean_weight_KG, table$Year))[unknown]
    table <- table[!standard_name(names(table)) %in% catch_columns]
    table$Catch_KG <- total
  }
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

#' The engine's `Samples` of one survey
#'
#' @inheritParams summarise_weights
#' @inheritParams rough_spread
#' @noRd
delay_samples <- function(fit, book, numbers, expected) {
  if (fit$survey$units == "kg") {
    return(weighed_samples(fit, book, TRUE, weights = summarise_weights(fit, book, expected)))
  }
  roots <- if (fit$plan$counts == "negative_binomial") {
    # Variance in proportion to the mean rivals the quadratic's only at this size.
    linear <- max(1, sqrt(mean(fit$survey$tows$catch)) / 2)
    book$add(c("root_linear", "root_quadratic"), c(0.3 * linear, rough_spread(fit, numbers)),
             meaning("dispersion", c("linear_dispersion", "quadratic_dispersion"), "square"),
             scale = c(linear, 0.5), slot = 1L)
  }
  tow_samples(fit, distribution = fit$plan$counts, encounter = "certain",
              dispersion = list(roots = as.integer(roots)),
              weights = summarise_weights(fit, book, expected))
}

#' @export
tow_weights.fishfield_delay <- function(fit) { # nolint: object_name_linter.
  tows <- fit$survey$tows
  tows$catch * if (fit$survey$units == "kg") 1 else usual_weights(tows$Mean_weight_KG, tows$Year)
}

#' Mean weights, with the year's median where a tow has none
#' @param weight,year Vectors.
#' @noRd
usual_weights <- function(weight, year) {
  usual <- stats::ave(weight, year, FUN = function(own) stats::median(own, na.rm = TRUE))
  usual[is.na(usual)] <- stats::median(weight, na.rm = TRUE)
  ifelse(is.na(weight), usual, weight)
}

#' The mean weight of all the survey's fish
#' @inheritParams rough_spread
#' @noRd
survey_mean_weight <- function(fit) {
  tows <- fit$survey$tows
  count <- tows$catch / if (fit$survey$units == "kg") tows$Mean_weight_KG else 1
  stats::weighted.mean(tows$Mean_weight_KG, count, na.rm = TRUE)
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

#' Whether mean weight is lognormal
#' @inheritParams rough_spread
#' @noRd
has_log_weights <- function(fit) identical(fit$plan[["mean_weight"]], "lognormal")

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
  is_log <- has_log_weights(fit)
  misses <- if (is_log) log(weight / expected) else weight / expected - 1
  if (is_log) weight <- log(weight)
  mean <- sum_by(weight, group, length(station)) / count
  spread <- max(sqrt(max(mean(misses^2) - fit$plan$weight_cv^2, 0)), 0.05)
  list(cell = station %% n_cells, year = station %/% n_cells, count = as.numeric(count),
       mean = mean, variance = sum_by((weight - mean[group])^2, group, length(station)) / count,
       sampling_cv = fit$plan$weight_cv, law = if (is_log) "lognormal" else "normal",
       errors = if (is_log) shared_errors(fit, book, "weight") else list(),
       extra_cv = book$add("extra_weight_cv", spread,
                           meaning("dispersion", "extra_weight_cv", "size"), scale = spread / 2))
}

#' For each tow, the mean weight that the model expects it to have: the median, if lognormal
#' @param fit A fit with estimates.
#' @noRd
fitted_weights <- function(fit) {
  n_cells <- nrow(fit$domain$knots)
  stock <- cell_values(fit, "biomass_density") / cell_values(fit, "numbers_density")
  key <- function(cell, year, survey) cell + n_cells * (year + ncol(stock) * (survey - 1L))
  surveys <- fit$model$spec$surveys
  summaries <- unlist(lapply(seq_along(surveys), function(number) {
    weights <- surveys[[number]]$samples$tows$weights
    key(weights$cell + 1L, weights$year, number)
  }))
  at <- cbind(fit$domain$cell_of_tow, tow_years(fit))
  logs <- population_values(fit, "log_mean_weight")[[1]]
  found <- exp(logs[match(key(at[, 1], at[, 2] - 1L, as.integer(tow_surveys(fit))), summaries)])
  ifelse(is.na(found), stock[at], found)
}

# nolint start: object_name_linter, object_length_linter.
#' @export
ruled_out.fishfield_delay <- function(fit) {
  weight <- suppressMessages(suppressWarnings(model_survey(fit)))$tows$Mean_weight_KG
  spread <- stats::sd(log(weight), na.rm = TRUE)
  # A normal with this CV would give one weight in a hundred below zero.
  if (isTRUE(spread > 0.43) && is.null(fit$settings[["mean_weight"]])) {
    paste0("has normal mean weights, but the SD of their logs is ", signif(spread, 2))
  }
}

#' @export
model_remedies.fishfield_delay <- function(fit) {
  # nolint end
  can_share <- fit$plan$spatial && !isFALSE(fit$settings[["year_effect"]])
  first <- c(
    mean_weight = choice("lognormal", "lognormal mean weights",
                         "fish of a size keep together, so a tow's are not its cell's"),
    if (fit$plan$counts != "poisson") {
      c(observations = choice("weights", "catches in kg", "counts are ruled by the smallest fish"))
    },
    recruit_tails = choice("light", "light-tailed recruitment",
                           "the Laplace approximation fails for uneven lognormal year classes"),
    if (can_share) {
      c(local_recruitment = choice(FALSE, "one strength for each year class",
                                   "a knot's few tows cannot tell which year its fish came from"))
    },
    survey_remedies(fit, has_process = isTRUE(fit$settings[["local_recruitment"]]))
  )
  list(first, c(first, catchability_remedy()))
}

#' @export
process_sd.fishfield_delay <- function(fit) { # nolint: object_name_linter.
  sd <- NextMethod()
  if (!identical(fit$plan[["recruit_tails"]], "light")) {
    return(sd)
  }
  sqrt(mean((2 * asinh(sd * stats::qnorm(stats::ppoints(200)) / 2))^2))
}
