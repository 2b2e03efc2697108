# What every population model shares: its cells and the engine's `Spec`.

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
  if (has_only_indices(fit)) {
    return(placeless_domain(fit, options))
  }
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

#' Add the standard deviation of some independent effects, as the engine's `Deviation`
#'
#' @param start Number.
#' @inheritParams add_log
#' @noRd
add_deviation <- function(book, term, start = 0.2) {
  list(free = book$add(term, start, meaning("sd", term, "size", effect = term), scale = 0.3))
}

#' The engine's `Positive`: a fixed value, or a new parameter with or without a prior
#'
#' @param prior List from `read_positive()`.
#' @param start Number: where the search for it starts.
#' @param ... Limits of its log.
#' @inheritParams add_log
#' @noRd
lay_out_positive <- function(book, prior, term, start = prior$median, ...) {
  if (prior$sd == 0) {
    return(list(fixed = prior$median))
  }
  number <- add_log(book, term, log(start), "coefficient", scale = 0.5, ...)
  if (is.finite(prior$sd)) list(prior = c(prior, parameter = number)) else list(free = number)
}

#' A population model in the shape that `specify_model()` returns
#'
#' @inheritParams population_survey
#' @param book List from `parameter_book()`, which has the model's own parameters.
#' @param model List of one: the engine's `Kind`.
#' @param surveys List from `each_survey()`.
#' @param effort Numeric vector: each cell's effort per square km in the last year that had any.
#' @param has_omega Logical: whether the model has a persistent field.
#' @noRd
population_model <- function(fit, book, model, surveys, effort = rep(1, nrow(fit$domain$knots)),
                             has_omega = TRUE) {
  force(surveys)
  domain <- fit$domain
  space <- if (!is.null(domain$mesh)) {
    anisotropy <- if (fit$plan$anisotropy) add_anisotropy(book)
    omega <- meaning("sd", "sigma_omega", "size", effect = "omega", field = TRUE)
    list(mesh = mesh_request(domain$mesh), shape = c(add_range(book, domain), anisotropy),
         sigma_omega = if (has_omega) book$add("sigma_omega", 0.4, omega, scale = 0.5))
  }
  surveys <- unname(Map(c, surveys, lay_out_catchability(fit, book)))
  indices <- lay_out_indices(fit, book)
  # The whole stock comes last, whatever the user's strata are.
  strata <- c(lapply(unname(domain$strata), cell_areas, domain = domain), list(cell_areas(domain)))
  data <- list(area = cell_areas(domain), strata = strata, space = space,
               n_years = length(fit$survey$years))
  sampled <- matrix(fit$survey$years %in% surveyed_years(fit), length(fit$category_names),
                    length(fit$survey$years), byrow = TRUE)
  list(spec = list(data = data, surveys = surveys, indices = indices, model = model),
       parameters = book$table(), effort = effort, rows = order(tow_surveys(fit)),
       years = list(sampled = sampled, predicted = sampled | TRUE, zero = sampled & FALSE))
}
