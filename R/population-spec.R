# What every population model shares: its cells, its rough starting values and the engine's `Spec`.

# nolint start: object_name_linter, object_length_linter.
#' @export
model_routines.fishfield_population <- function(fit) {
  list(fit = wrap__population_fit, objective = wrap__population_objective,
       residuals = wrap__population_residuals)
}
# nolint end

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

#' Whether places lie well outside the ground of a model whose cells are knots'
#'
#' @param domain List from `knot_domain()` or `triangle_domain()`.
#' @param places Data frame with `E_km` and `N_km`.
#' @noRd
is_off_ground <- function(domain, places) {
  if (is.null(domain$mesh) || !is.null(domain$triangles)) {
    return(logical(nrow(places)))
  }
  ground <- as_xy(domain$grid)[domain$grid$Area_km2 > 0, , drop = FALSE]
  nearest_row(places, ground)$distance > 2 * max(mesh_spacing(domain), sqrt(domain$grid$Area_km2))
}

#' The cell of each row of catch or effort, among those that have ground
#'
#' @param table Data frame with a location.
#' @inheritParams is_off_ground
#' @inheritParams find_cells
#' @noRd
ground_cells <- function(domain, table, what, rows) {
  places <- project_places(domain, table, what, rows)
  check_rows(is_off_ground(domain, places), what, "must lie on the model's ground",
             "is well outside it", rows, "Check the locations, drop those rows, or widen the grid.")
  cell <- find_cells(domain, places, what, rows)
  ground <- which(domain$grid$Area_km2 > 0)
  nearest <- ground[nearest_row(places, as_xy(domain$grid)[ground, , drop = FALSE])$row]
  ifelse(cell_areas(domain)[cell] > 0, cell, domain$cell_of_grid[nearest])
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
  rows <- rows[!fit$survey$tows$Year[rows] %in% empty_surveys(fit$survey$tows)]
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
