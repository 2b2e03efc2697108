# Where density and catchability covariates come from: columns, or the nearest row of a table.

#' Recipes for density covariates, and the table in which places look them up, if there is one
#'
#' @param fit A fit with its survey and domain.
#' @param tows Data frame: the rows that are fitted.
#' @param years Integer vector: the years that need covariates.
#' @noRd
density_covariates <- function(fit, tows, years) {
  given <- fit$inputs$covariate_data
  formulas <- predictor_formulas(fit, "density")
  depths <- depth_source(fit)
  steps <- fit$survey[["steps"]]
  named <- setdiff(unlist(lapply(formulas, all.vars)), if (!is.null(steps)) season_columns)
  if (is.null(given) || length(named) == 0) {
    if (!is.null(given)) note_unused("covariate_data", names(formulas))
    at <- take_rows(fit$domain$tows, match(tows$row, fit$survey$tows$row))
    covariates <- list(recipes = predictor_recipes(formulas, table = with_depths(depths, tows, at),
                                                   what = "data", rows = tows$row))
    covariates$depths <- depths
    covariates$steps <- steps
    check_grid_covariates(fit, covariates, tows)
    return(with_grid_levels(fit, covariates, years))
  }
  table <- check_places(input_table(given, "covariate_data", "places"), "covariate_data")
  table$Year <- as_years(table[["Year"]] %||% rep(NA_real_, nrow(table)), "Year")
  table <- with_season_columns(in_steps(table, steps, "covariate_data"), steps)
  places <- project_places(fit$domain, table, "covariate_data")
  # As in VAST, scalings and spline knots come from the table with undated rows in every year.
  undated <- which(is.na(table$Year))
  rows <- c(which(table$Year %in% years), rep(undated, length(fit$survey$years)))
  if (length(rows) == 0) refuse_missing_year(years[1])
  stacked <- take_rows(table, rows)
  stacked$Year[is.na(stacked$Year)] <- rep(fit$survey$years, each = length(undated))
  kept <- which(stacked$Year %in% years | is.null(steps))
  rows <- rows[kept]
  stacked <- with_season_columns(take_rows(stacked, kept), steps)
  # Smooths are fixed on the rows that the tows take. Only they need this look-up.
  towed <- function() {
    at <- take_rows(fit$domain$tows, match(tows$row, fit$survey$tows$row))
    found <- nearest_covariates(list(table = table, places = places), at, tows$Year)
    with_season_columns(replace(take_rows(table, found), "Year", list(tows$Year)), steps)
  }
  recipes <- predictor_recipes(formulas, table = stacked, what = "covariate_data", rows = rows,
                               at_tows = towed())
  recipes <- lapply(recipes, with_more_levels, stacked, "covariate_data", rows)
  columns <- unique(c("Year", unlist(lapply(recipes, `[[`, "columns"))))
  table <- stats::setNames(table[spelt_as(columns, table)], columns)
  check_one_value_a_place(table, place_key(places), "covariate_data")
  Filter(length, list(recipes = recipes, lookup = list(table = table, places = places),
                      steps = steps))
}

#' Covariates whose random effects have the grid's levels too, so that each new one is independent
#' @inheritParams density_design
#' @inheritParams density_covariates
#' @noRd
with_grid_levels <- function(fit, covariates, years) {
  kinds <- unlist(lapply(covariates$recipes, function(one) lapply(one$latent, `[[`, "kind")))
  if (!"group" %in% kinds || !is.null(covariates$lookup)) {
    return(covariates)
  }
  domain <- fit$domain
  cells <- seq_len(nrow(domain$grid))
  for (year in if (varies_by_year(domain, covariates)) years else years[1]) {
    table <- cells_in_year(domain, covariates, domain$grid, cells, year)
    table <- with_supplied(covariates, table, domain$grid)
    covariates$recipes <- lapply(covariates$recipes, with_more_levels, table, "input_grid",
                                 domain$grid_rows %||% cells)
  }
  covariates
}

#' Say that a table of covariates has no effect. Scripts that compare formulas pass it to each
#'
#' @param what String: the table's argument.
#' @param formulas Character vector: the arguments that would use it.
#' @noRd
note_unused <- function(what, formulas) {
  inform_fishfield("{.arg {what}} is not used, because {.arg {formulas}} name no covariate.")
}

#' Hold the grid's density covariates against those of the tows
#' @inheritParams density_covariates
#' @inheritParams density_design
#' @noRd
check_grid_covariates <- function(fit, covariates, tows) {
  check_grid_depths(fit, covariates$depths)
  recipes <- covariates$recipes
  columns <- setdiff(unlist(lapply(recipes, `[[`, "columns")), supplied_columns(covariates))
  if (length(columns) == 0) {
    return(invisible())
  }
  domain <- fit$domain
  recipes <- Filter(function(recipe) any(columns %in% recipe$columns), recipes)
  recipe <- list(name = recipes[[1]]$name, units = do.call(c, lapply(recipes, `[[`, "units")),
                 columns = columns, terms = NA)
  cells <- domain$grid
  rows <- domain$grid_rows %||% seq_len(nrow(cells))
  near <- nearest_row(take_rows(domain$tows, match(tows$row, fit$survey$tows$row)), cells)$row
  dated <- domain$grid_by_year
  if (!is.null(dated)) {
    dated <- take_rows(dated, which(dated$Year %in% tows$Year))
    cells <- take_rows(cells, dated$cell)
    cells[names(dated)[-(1:2)]] <- dated[-(1:2)]
    rows <- rows[dated$cell]
    near <- match(paste(near, tows$Year), paste(dated$cell, dated$Year))
  }
  at_tows <- covariate_frame(recipe, tows, "data", tows$row)
  on_grid <- covariate_frame(recipe, cells, "input_grid", rows)
  measured <- unlist(lapply(recipes, function(one) setdiff(one$columns, one$groups)))
  for (column in intersect(recipe$columns, measured)) {
    check_missing_codes(on_grid[[column]], column, "input_grid", rows)
    check_same_meaning(at_tows[[column]], on_grid[[column]], near, column)
  }
}

#' The covariates that every place has, whatever its table holds
#' @inheritParams density_design
#' @noRd
supplied_columns <- function(covariates) {
  c("Year", if (!is.null(covariates$depths)) "Depth",
    if (!is.null(covariates[["steps"]])) season_columns)
}

#' A table with those covariates
#' @inheritParams density_design
#' @noRd
with_supplied <- function(covariates, table, places) {
  with_season_columns(with_depths(covariates$depths, table, places), covariates[["steps"]])
}

#' Raise the error for a year that `covariate_data` lacks
#' @param year Integer.
#' @noRd
refuse_missing_year <- function(year) {
  abort_input(c("{.arg covariate_data} has no row for {year}.",
                i = "Give rows for that year, or {.code Year = NA} for values that never change."))
}

#' Each place's nearest row of `covariate_data` in its year: in degrees, as in VAST, if it has them
#'
#' @param lookup List with `table` and `places`.
#' @param places Data frame of projected places.
#' @param year Integer vector, one for each place.
#' @noRd
nearest_covariates <- function(lookup, places, year) {
  axes <- if (has_degrees(places)) c("Lat", "Lon") else c("E_km", "N_km")
  from <- as.matrix(places[axes])
  to <- as.matrix(lookup$places[axes])
  if (has_degrees(places)) {
    to[, 2] <- wrap_longitude(to[, 2], from[1, 2])
    from[, 2] <- wrap_longitude(from[, 2], from[1, 2])
  }
  dated <- lookup$table$Year
  rows <- integer(nrow(places))
  for (each in unique(year)) {
    offered <- c(which(dated == each), which(is.na(dated)))
    if (length(offered) == 0) refuse_missing_year(each)
    here <- year == each
    rows[here] <- offered[nearest_row(from[here, , drop = FALSE], to[offered, , drop = FALSE])$row]
  }
  rows
}

#' Both predictors' density covariates at some places
#'
#' @param covariates List from `density_covariates()`.
#' @param table Data frame with `Year`, and the covariates unless they are looked up.
#' @param places Data frame: its rows, projected.
#' @param own Character vector: covariates that `table` supplies itself, in spite of a look-up.
#' @inheritParams covariate_frame
#' @return A list of two matrices, with the longest reach of a look-up in km as an attribute.
#' @noRd
density_design <- function(covariates, table, places, what, rows = seq_len(nrow(table)),
                           own = character()) {
  lookup <- covariates$lookup
  reach <- 0
  if (!all(names(lookup$table) %in% c("Year", own)) || (!is.null(lookup) && length(own) == 0)) {
    given <- table[c("Year", own)]
    rows <- nearest_covariates(lookup, places, table$Year)
    reach <- sqrt(max(rowSums((as_xy(places) - as_xy(lookup$places)[rows, , drop = FALSE])^2)))
    table <- take_rows(lookup$table, rows)
    table[names(given)] <- given
    what <- "covariate_data"
  }
  table <- with_supplied(covariates, table, places)
  structure(predictor_designs(covariates$recipes, table, what, rows), reach = reach)
}

#' The grid's places for the engine, with their density covariates
#'
#' @inheritParams density_design
#' @inheritParams density_covariates
#' @param cells Integer vector: which cells.
#' @return The engine's `Places`, with the longest reach of a look-up as an attribute.
#' @noRd
grid_places <- function(fit, covariates, years, cells = seq_len(nrow(fit$domain$grid))) {
  domain <- fit$domain
  grid <- take_rows(domain$grid, cells)
  by_year <- varies_by_year(domain, covariates)
  places <- standing_places(domain, grid)
  of_year <- function(year) {
    if (!year %in% years) {
      blank <- function(recipe) matrix(0, nrow(grid), recipe_width(recipe))
      return(lapply(covariates$recipes, blank))
    }
    table <- cells_in_year(domain, covariates, grid, cells, year)
    density_design(covariates, table, places, "input_grid", domain$grid_rows[cells] %||% cells)
  }
  designs <- lapply(if (by_year) fit$survey$years else years[1], of_year)
  values <- lapply(1:2, function(k) as.numeric(unlist(lapply(designs, function(x) t(x[[k]])))))
  structure(reach = max(unlist(lapply(designs, attr, "reach"))), list(
    positions = take_positions(domain$cell_positions, cells), covariates = values, by_year = by_year
  ))
}

#' Whether the grid gives some density covariate year by year
#'
#' @param domain List from `make_domain()`.
#' @inheritParams density_design
#' @noRd
has_dated_cells <- function(domain, covariates) {
  columns <- unlist(lapply(covariates$recipes, `[[`, "columns"))
  is.null(covariates$lookup) &&
    any(bare_name(columns) %in% bare_name(names(domain$grid_by_year)[-(1:2)]))
}

#' Whether a cell's density covariates can differ among years
#' @inheritParams has_dated_cells
#' @noRd
varies_by_year <- function(domain, covariates) {
  columns <- unlist(lapply(covariates$recipes, `[[`, "columns"))
  has_dated_cells(domain, covariates) || "year" %in% bare_name(columns) ||
    !is.null(covariates[["steps"]]) || any(!is.na(covariates$lookup$table$Year))
}

#' Cells with one year's covariates
#'
#' @inheritParams has_dated_cells
#' @param grid Data frame: the rows `cells` of the domain's grid.
#' @param cells Integer vector.
#' @param year Integer.
#' @noRd
cells_in_year <- function(domain, covariates, grid, cells, year) {
  grid$Year <- year
  if (has_dated_cells(domain, covariates)) dated_cells(domain, grid, cells, year) else grid
}
