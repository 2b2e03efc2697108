# The index model as data. Numbers that the engine reads start from zero.

#' @export
model_survey.fishfield_index <- function(fit) { # nolint: object_name_linter.
  inputs <- fit$inputs
  plan <- fit$plan
  unfished <- isTRUE(plan[["unfished"]])
  survey <- survey_table(
    inputs[["data"]], given_inputs(fit, names(vector_columns)),
    if (is.null(inputs[["combined"]])) inputs$category_names, if (!unfished) inputs$year_labels,
    plan$is_count, unlist(lapply(given_formulas(fit), all.vars)), response_reader(plan$entries),
    function(tows) measured_rows(tows, plan)
  )
  survey <- with_combined(survey, inputs[["combined"]], inputs$category_names)
  survey <- with_seasons(with_held_out(survey, inputs[["held_out"]]), plan[["seasons"]])
  if (unfished) survey <- with_unfished_year(survey, inputs$year_labels)
  network <- inputs[["network"]]
  if (!is.null(network) && is.na(spelt_as("Area_km2", plain_table(network, "network")))) {
    survey$per <- "km"
  }
  with_expansions(with_sources(survey, plan$entries), plan[["expansion"]])
}

#' Whether each row measures fish, such as their weight or their stomachs, and is no tow's catch
#'
#' @param tows Data frame from `survey_table()`.
#' @param plan List from `read_settings()`.
#' @noRd
measured_rows <- function(tows, plan) {
  weighted <- plan[["expansion"]]$category[plan[["expansion"]]$kind != "added_to"]
  has_zeros <- tapply(tows$catch == 0, tows$Category, any)
  own <- !is.na(match_labels(levels(tows$Category), as.character(weighted))) |
    (all(plan$entries$always_certain) & !has_zeros)
  own[tows$Category]
}

#' @export
model_domain.fishfield_index <- function(fit) { # nolint: object_name_linter.
  domain <- NextMethod()
  domain$grid_by_year <- in_steps(domain$grid_by_year, fit$survey[["steps"]], "input_grid")
  domain
}

#' @export
specify_model.fishfield_index <- function(fit) { # nolint: object_name_linter.
  survey <- fit$survey
  years <- classify_years(survey, fit$plan)
  check_years_inform(survey, fit$plan, years)
  check_combined(survey, years)
  if (!is.null(fit$inputs[["axes"]])) axis_values(fit, fit$inputs$axes, "axes")
  rows <- which(!years$zero[cell_of(survey, survey$tows)])
  tows <- take_rows(survey$tows, rows)
  needed <- survey$years[colSums(years$predicted) > 0]

  covariates <- density_covariates(fit, tows, needed)
  density <- density_design(covariates, tows, take_rows(fit$domain$tows, rows), "data", tows$row)
  catchability <- catchability_covariates(fit, tows)
  reach <- max(attr(density, "reach"), attr(grid_places(fit, covariates, needed), "reach"))
  vessel <- vessel_factor(fit, tows)

  columns <- lapply(catchability$designs, cbind, if (nlevels(vessel) > 0) as.integer(vessel) - 1L)
  positions <- take_positions(fit$domain$tow_positions, rows)
  layout <- shared_layout(fit, function(numbers) {
    lay_out_parameters(
      fit, tows, positions, years, list(recipes = covariates$recipes, designs = density),
      list(recipes = catchability$recipes, designs = columns), nlevels(vessel), numbers
    )
  })
  spec <- c(layout$spec, tows_request(survey, tows, positions, density, columns), list(
    mesh = mesh_request(fit$domain$mesh), n_years = length(survey$years),
    n_categories = length(survey$categories), links = as.list(survey$measures$link),
    certain = c(years$certain)
  ))
  parameters <- with_loading_starts(layout, tows, nearest_vertices(fit, positions), survey)
  list(spec = spec, parameters = on_response_scale(parameters, survey),
       blocks = layout$blocks, integrated = layout$integrated, unshared = layout$unshared,
       rows = rows, years = years, covariates = covariates, reach = reach, vessels = levels(vessel),
       catchability = catchability$recipes)
}

#' The engine's `tows`, and the `combinations` among them
#'
#' @param tows Data frame: some of the survey's rows.
#' @param positions List: theirs in the mesh.
#' @param density,catchability Lists of two model matrices.
#' @inheritParams cell_of
#' @noRd
tows_request <- function(survey, tows, positions, density, catchability) {
  places <- list(positions = positions, covariates = by_place(density), by_year = FALSE)
  request <- list(
    sample = sample_request(survey, tows, places), amount = tows$catch, area = tows$swept,
    source = row_sources(survey, tows)$source - 1L, catchability = by_place(catchability),
    held_out = logical(nrow(tows))
  )
  request$most <- count_limits(survey, tows)
  list(tows = request, combinations = combination_requests(survey, tows))
}

#' @export
model_routines.fishfield_index <- function(fit) { # nolint: object_name_linter.
  list(fit = wrap__index_fit, objective = wrap__index_objective, residuals = wrap__index_residuals)
}

#' Check for a fitted index model
#' @param fit Any object.
#' @noRd
check_index <- function(fit) {
  fit <- valid_fit(fit)
  if (!inherits(fit, "fishfield_index")) abort_input("This needs an index model.")
  fit
}

#' Model matrices with each place's values together
#' @param designs List of matrices.
#' @noRd
by_place <- function(designs) lapply(designs, function(design) as.numeric(t(design)))

#' The fitted rows' values in those columns that have a coefficient, as a matrix for each predictor
#'
#' @param fit A fit with its model.
#' @param role `"density"` or `"catchability"`.
#' @noRd
coefficient_columns <- function(fit, role) {
  spec <- fit$model$spec
  given <- if (role == "density") spec$tows$sample$places$covariates else spec$tows$catchability
  lapply(1:2, function(k) {
    used <- which(colSums(coefficient_numbers(fit, k, role) >= 0) > 0)
    values <- matrix(given[[k]], length(spec$tows$amount), byrow = TRUE)[, used, drop = FALSE]
    `colnames<-`(values, role_recipes(fit, role)[[k]]$labels[used])
  })
}

#' Each row's entry in a matrix of categories by years
#'
#' @param survey List from `survey_table()`.
#' @param table Data frame with `Category` and `Year`.
#' @noRd
cell_of <- function(survey, table) {
  as.integer(table$Category) + length(survey$categories) * (table$Year - survey$years[1])
}

#' The engine's `Sample`
#'
#' @inheritParams cell_of
#' @param places List: the engine's `Places`.
#' @noRd
sample_request <- function(survey, table, places) {
  list(places = places, year = table$Year - survey$years[1],
       category = as.integer(table$Category) - 1L)
}

#' Each tow's vessel, if the model has vessel effects
#' @inheritParams density_covariates
#' @noRd
vessel_factor <- function(fit, tows) {
  kinds <- vapply(fit$plan$predictors, function(predictor) predictor$eta$kind, "")
  if (all(kinds == "off")) {
    return(factor(character()))
  }
  vessel <- droplevels(tows[["Vessel"]] %||% factor(character()))
  if (nlevels(vessel) < 2) {
    abort_input("{.arg OverdispersionConfig} asks for vessel effects, which need two or more
                 vessels in {.field Vessel} or {.arg v_i}.")
  }
  check_rows(is.na(vessel), "Vessel", "must have a value in every row", "is missing", tows$row)
  vessel
}

# nolint start: object_name_linter, object_length_linter.
#' @export
vanished_parameters.fishfield_index <- function(fit) {
  # nolint end
  theta <- fit$estimate$theta
  vanished <- logical(length(theta))
  least <- least_deviation * min(fit$survey$measures$spread)
  for (block in Filter(function(block) block$name != "integrated", fit$model$blocks)) {
    if (!is.null(block$sds)) {
      # A correlation means nothing once either of its standard deviations is zero.
      small <- abs(theta[block$sds]) * block$typical < least
      vanished[block$sds] <- small
      vanished[block$angles] <- small[block$pairs[, 1]] | small[block$pairs[, 2]]
      next
    }
    size <- sqrt(colSums(loading_matrix(block, theta)^2)) * block$typical
    used <- lapply(block$factors, factor_parameters)
    small <- size < least
    vanished[setdiff(unlist(used[small]), unlist(used[!small]))] <- TRUE
  }
  vanished
}
