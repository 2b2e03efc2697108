# What every population model shares: its years and catches, and the engine's `Data`.

# nolint start: object_name_linter, object_length_linter.
#' @export
model_routines.fishfield_population <- function(fit) {
  list(fit = wrap__population_fit, objective = wrap__population_objective,
       residuals = wrap__population_residuals)
}
# nolint end

#' A checked survey, with its years widened to those of the catch
#'
#' @param fit A fit with its inputs.
#' @param data The user's survey, or `NULL`.
#' @noRd
population_survey <- function(fit, data = fit$inputs[["data"]]) {
  survey <- survey_table(data, given_inputs(fit, names(vector_columns)))
  if (length(survey$categories) > 1) {
    abort_input("This model is for one stock, but {.field Category} has
                 {some_of(survey$categories)}.")
  }
  with_catch_years(fit, survey, read_catch_series(fit$inputs[["catch"]]))
}

#' The same, given the survey and the catch
#'
#' @param survey List from `survey_table()`.
#' @param catch Data frame from `read_catch_series()`.
#' @inheritParams population_survey
#' @noRd
with_catch_years <- function(fit, survey, catch) {
  check_years_covered(setdiff(survey$tows$Year, catch$Year))
  if (nrow(catch) < 3) abort_input("A population model needs three years or more.")
  labels <- survey$year_labels[match(catch$Year, survey$years)]
  survey$year_labels <- fit$inputs$year_labels %||% ifelse(is.na(labels), as.character(catch$Year),
                                                           labels)
  if (length(survey$year_labels) != nrow(catch)) {
    abort_input("{.arg year_labels} must have a label for each of the catch's {nrow(catch)} years.")
  }
  survey$years <- catch$Year
  survey$catch <- catch$Catch_KG
  survey
}

#' Refuse years that have no catch
#' @param missing Integer vector.
#' @noRd
check_years_covered <- function(missing) {
  if (length(missing) > 0) {
    abort_input(c("{.arg catch} has no value for {some_of(sort(missing))}.",
                  i = "Every year from the first to the last needs one; give 0 for no fishing."))
  }
}

#' The fishery's catch in each year, in order
#' @param catch Data frame or `NULL`.
#' @noRd
read_catch_series <- function(catch) {
  if (is.null(catch)) {
    abort_input("This model needs {.arg catch}, a table with {.field Year} and {.field Catch_KG}.")
  }
  table <- plain_table(catch, "catch")
  if (nrow(table) == 0) abort_input("{.arg catch} has no rows.")
  year <- as_years(table[[find_column(table, "Year", "catch")]], "catch$Year")
  check_rows(is.na(year), "catch$Year", "must have a value in every row", "is missing")
  amount <- as_numbers(table[[find_column(table, "Catch_KG", "catch")]], "catch$Catch_KG",
                       unit = "kg")
  check_rows(amount < 0 | is.infinite(amount), "catch$Catch_KG", "must be finite and not negative",
             "is not")
  if (anyDuplicated(year)) {
    abort_input(c("{.arg catch} has several rows for {some_of(unique(year[duplicated(year)]))}.",
                  i = "Sum the fleets and areas of each year."))
  }
  years <- year_span(year, "catch$Year")
  check_years_covered(setdiff(years, year[!is.na(amount)]))
  data.frame(Year = years, Catch_KG = amount[match(years, year)])
}

#' A domain whose cells are the ground nearest each knot, or one cell without space
#' @inheritParams population_survey
#' @noRd
knot_domain <- function(fit) {
  options <- given_inputs(fit, domain_options)
  ground <- make_ground(fit$survey$tows, fit$settings, options)
  domain <- c(ground$domain, ground$cells, list(fine_scale = FALSE))
  if (fit$plan$spatial) {
    domain <- c(domain, knots_and_mesh(domain$tows, ground$cells, fit$settings, options))
    check_first_vertices(domain$mesh, domain$knots, "knots")
    if (!is.null(options[["knots"]])) check_knots_near(domain)
  } else {
    if (!is.null(options[["mesh"]])) abort_input("{.arg mesh} needs {.code spatial = TRUE}.")
    domain$knots <- t(colMeans(as_xy(domain$grid)))
  }
  domain$cell_of_grid <- find_cells(domain, domain$grid, ground$name)
  domain$cell_of_tow <- find_cells(domain, domain$tows, "data")
  domain
}

#' Each tow's year, from one
#' @inheritParams population_survey
#' @noRd
tow_years <- function(fit) fit$survey$tows$Year - fit$survey$years[1] + 1L

#' A rough density in each cell and year, from the survey's mean for each
#'
#' @inheritParams population_survey
#' @param rows Integer vector: the tows to use.
#' @noRd
rough_density <- function(fit, rows = seq_len(nrow(fit$survey$tows))) {
  amount <- fit$survey$tows$catch[rows]
  swept <- fit$survey$tows$swept[rows] * fit$plan$catchability$median
  year <- tow_years(fit)[rows]
  cell <- fit$domain$cell_of_tow[rows]
  n_years <- length(fit$survey$years)
  # One average tow is added to each group, so that none is zero.
  mean_by <- function(expected, group, n) {
    (sum_by(amount, group, n) + mean(amount)) / (sum_by(expected, group, n) + mean(expected))
  }
  by_year <- mean_by(swept, year, n_years)
  seen <- sort(unique(year))
  if (length(seen) > 1) by_year <- stats::approx(seen, by_year[seen], seq_len(n_years), rule = 2)$y
  outer(mean_by(swept * by_year[year], cell, nrow(fit$domain$knots)), by_year)
}

#' A rough share of the stock caught each year; an error where that is beyond belief
#'
#' @inheritParams population_survey
#' @param biomass Numeric vector: a rough biomass for each year.
#' @noRd
rough_exploitation <- function(fit, biomass) {
  share <- fit$survey$catch / biomass
  beyond <- share > 20 * exp(3 * fit$plan$catchability$sd)
  if (any(beyond)) {
    abort_input(c(
      "The catch of {some_of(fit$survey$years[beyond])} is more than the stock could hold: up to
       {signif(max(share), 2)} times the biomass that the survey sees.",
      i = "Check that catches are in kg and areas in square km, or lower {.arg catchability}."
    ))
  }
  pmin(share, 0.6)
}

#' When a model cannot be evaluated, name any catches that are the likely cause
#' @param years Integer vector, or `NULL`.
#' @noRd
blame_catch <- function(years) {
  if (length(years) > 0) {
    abort_input(c(
      "The model cannot be fitted, and the catch of {some_of(years)} is near or beyond what the
       stock could hold.",
      i = "Check its units and the effort, or lower {.arg catchability} or give it a prior."
    ))
  }
}

#' Add a parameter that is the log of its term
#'
#' @param start Number: the log's starting value.
#' @param ... Its `lower`, `upper` and `scale`.
#' @inheritParams meaning
#' @inheritParams population_model
#' @noRd
add_log <- function(book, term, start, role, ..., effect = NA) {
  book$add(paste0("log_", term), start, meaning(role, term, "exponential", effect = effect), ...)
}

#' What a parameter of the process errors is
#'
#' @inheritParams population_survey
#' @inheritParams meaning
#' @noRd
process_meaning <- function(fit, term, transform = "size", role = "sd") {
  meaning(role, term, transform, effect = "process", field = !is.null(fit$domain$mesh))
}

#' The survey's tows, as the engine's `Samples`
#'
#' @inheritParams population_survey
#' @param ... Their `distribution`, `dispersion`, `encounter` and any `weights`.
#' @noRd
tow_samples <- function(fit, ...) {
  tows <- fit$survey$tows
  list(tows = list(cell = fit$domain$cell_of_tow - 1L, year = tow_years(fit) - 1L,
                   category = as.integer(tows$Category) - 1L, amount = tows$catch,
                   swept = tows$swept, ...))
}

#' A population model in the shape that `specify_model()` returns
#'
#' @inheritParams population_survey
#' @param book List from `parameter_book()`, which has the model's own parameters.
#' @param model List of one: the engine's `Kind`.
#' @param survey List: the `samples` and any `selectivity` of the engine's `Survey`.
#' @param effort Numeric vector: each cell's effort per square km in the last year that had any.
#' @param has_omega Logical: whether the model has a persistent field.
#' @noRd
population_model <- function(fit, book, model, survey, effort = rep(1, nrow(fit$domain$knots)),
                             has_omega = TRUE) {
  domain <- fit$domain
  space <- if (!is.null(domain$mesh)) {
    anisotropy <- if (fit$plan$anisotropy) add_anisotropy(book)
    omega <- meaning("sd", "sigma_omega", "size", effect = "omega", field = TRUE)
    list(mesh = mesh_request(domain$mesh), shape = c(add_range(book, domain), anisotropy),
         sigma_omega = if (has_omega) book$add("sigma_omega", 0.4, omega, scale = 0.5))
  }
  prior <- fit$plan$catchability
  survey$is_weight <- fit$survey$units != "count"
  survey$catchability <- if (prior$sd == 0) {
    list(fixed = prior$median)
  } else {
    number <- add_log(book, "catchability", log(prior$median), "coefficient", scale = 0.5)
    list(prior = c(prior, parameter = number))
  }
  # The whole stock comes last, whatever the user's strata are.
  strata <- c(lapply(unname(domain$strata), cell_areas, domain = domain), list(cell_areas(domain)))
  data <- list(area = cell_areas(domain), strata = strata, space = space,
               n_years = length(fit$survey$years))
  sampled <- matrix(fit$survey$years %in% fit$survey$tows$Year, length(fit$category_names),
                    length(fit$survey$years), byrow = TRUE)
  list(spec = list(data = data, surveys = list(survey), model = model),
       parameters = book$table(), effort = effort, rows = seq_len(nrow(fit$survey$tows)),
       years = list(sampled = sampled, predicted = sampled | TRUE, zero = sampled & FALSE))
}

# nolint start: object_name_linter, object_length_linter.
#' @export
model_checks.fishfield_population <- function(fit) {
  rbind(if (!is.null(fit$domain$mesh)) check_mesh(fit),
        if (!is.null(fit$whole)) check_catch(fit))
}
# nolint end

#' Whether the fitted stock can supply the catch
#' @param fit A fit with its derived quantities.
#' @param sd Number: the standard deviation of log catch.
#' @noRd
check_catch <- function(fit, sd = fit$plan$catch_sd) {
  catch <- fit$survey$catch
  strained <- catch > 0 & (catch > 0.7 * fit$whole$biomass |
                             abs(log(fit$whole$catch / catch)) > 3 * sd)
  supplied <- verdict("catch", !any(strained), "The stock supplies every year's catch.", c(
    "The catch of ", some_of(fit$year_labels[strained]),
    " is near or beyond what the fitted stock ",
    "could hold where it was fished. Check its units and the effort, or give catchability a prior."
  ))
  # Tonnes read as kg can never reach a thousandth of the stock.
  slight <- any(catch > 0) && all(catch < 1e-3 * fit$whole$biomass)
  rbind(supplied, verdict("catch_units", !slight, "The catches are of a likely size for kg.", c(
    "The catch is under a thousandth of the biomass in every year (", some_of(fit$year_labels),
    "). If it is in tonnes, multiply it by 1000."
  )))
}
