# Where density and catchability covariates come from: columns, or the nearest row of a table.

#' Recipes for density covariates, and the table in which places look them up, if there is one
#'
#' @param fit A fit with its survey and domain.
#' @param tows Data frame: the rows that are fitted.
#' @param years Integer vector: the years that need covariates.
#' @noRd
density_covariates <- function(fit, tows, years) {
  given <- fit$inputs$covariate_data
  names <- c("X1_formula", "X2_formula")
  recipes <- function(table, what, rows) {
    lapply(names, function(name) make_recipe(fit$inputs[[name]], table, name, what, rows))
  }
  if (is.null(given) || length(unlist(lapply(fit$inputs[names], all.vars))) == 0) {
    if (!is.null(given)) note_unused("covariate_data", names)
    covariates <- list(recipes = recipes(tows, "data", tows$row))
    check_grid_covariates(fit, covariates, tows)
    return(covariates)
  }
  table <- check_places(input_table(given, "covariate_data", "places"), "covariate_data")
  table$Year <- as_years(table[["Year"]] %||% rep(NA_real_, nrow(table)), "Year")
  places <- project_places(fit$domain, table, "covariate_data")
  # As in VAST, scalings and spline knots come from the table with undated rows in every year.
  undated <- which(is.na(table$Year))
  rows <- c(which(table$Year %in% years), rep(undated, length(fit$survey$years)))
  if (length(rows) == 0) refuse_missing_year(years[1])
  stacked <- take_rows(table, rows)
  stacked$Year[is.na(stacked$Year)] <- rep(fit$survey$years, each = length(undated))
  recipes <- recipes(stacked, "covariate_data", rows)
  columns <- unique(c("Year", unlist(lapply(recipes, `[[`, "columns"))))
  table <- stats::setNames(table[spelt_as(columns, table)], columns)
  check_one_value_a_place(table, place_key(places), "covariate_data")
  list(recipes = recipes, lookup = list(table = table, places = places))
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
  recipes <- Filter(function(recipe) length(recipe$columns) > 0, covariates$recipes)
  if (length(recipes) == 0) {
    return(invisible())
  }
  domain <- fit$domain
  recipe <- list(name = recipes[[1]]$name, units = do.call(c, lapply(recipes, `[[`, "units")),
                 columns = setdiff(unlist(lapply(recipes, `[[`, "columns")), "Year"), terms = NA)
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
  for (column in recipe$columns) {
    check_missing_codes(on_grid[[column]], column, "input_grid", rows)
    check_same_meaning(at_tows[[column]], on_grid[[column]], near, column)
  }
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
  structure(lapply(covariates$recipes, apply_recipe, table, what, rows), reach = reach)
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
  columns <- unlist(lapply(covariates$recipes, `[[`, "columns"))
  dated <- is.null(covariates$lookup) &&
    any(bare_name(columns) %in% bare_name(names(domain$grid_by_year)[-(1:2)]))
  by_year <- dated || "year" %in% bare_name(columns) || any(!is.na(covariates$lookup$table$Year))
  places <- standing_places(domain, grid)
  of_year <- function(year) {
    if (!year %in% years) {
      blank <- function(recipe) matrix(0, nrow(grid), length(recipe$labels))
      return(lapply(covariates$recipes, blank))
    }
    table <- if (dated) dated_cells(domain, grid, cells, year) else grid
    table$Year <- year
    density_design(covariates, table, places, "input_grid", domain$grid_rows[cells] %||% cells)
  }
  designs <- lapply(if (by_year) fit$survey$years else years[1], of_year)
  values <- lapply(1:2, function(k) as.numeric(unlist(lapply(designs, function(x) t(x[[k]])))))
  structure(reach = max(unlist(lapply(designs, attr, "reach"))), list(
    positions = take_positions(domain$cell_positions, cells), covariates = values, by_year = by_year
  ))
}

#' Cells with one year's covariates
#'
#' @param domain List from `make_domain()`.
#' @param grid Data frame: the rows `cells` of its grid.
#' @param cells Integer vector.
#' @param year Integer.
#' @noRd
dated_cells <- function(domain, grid, cells, year) {
  dated <- domain$grid_by_year
  rows <- which(dated$Year == year)
  rows <- rows[match(cells, dated$cell[rows])]
  if (anyNA(rows)) {
    abort_input("{.arg input_grid} has no row in {year} for {sum(is.na(rows))} cell{?s}.")
  }
  columns <- names(dated)[-(1:2)]
  grid[columns] <- take_rows(dated[columns], rows)
  grid
}

#' Tows with their catch and area swept under the names that users know
#'
#' @param survey List from `survey_table()`.
#' @param tows Data frame: some of its rows.
#' @noRd
named_tows <- function(survey, tows = survey$tows) {
  known <- c(catch = if (survey$units == "kg") "Catch_KG" else "Catch_N", swept = "AreaSwept_km2")
  tows <- tows[!names(tows) %in% known]
  names(tows)[match(names(known), names(tows))] <- known
  tows
}

#' Recipes and model matrices for catchability
#' @inheritParams density_covariates
#' @noRd
catchability_covariates <- function(fit, tows) {
  given <- fit$inputs$catchability_data
  what <- if (is.null(given)) "data" else "catchability_data"
  table <- named_tows(fit$survey, tows)
  names <- c("Q1_formula", "Q2_formula")
  if (!is.null(given)) {
    if (length(unlist(lapply(fit$inputs[names], all.vars))) == 0) note_unused(what, names)
    table <- plain_table(given, what)
    if (nrow(table) != fit$survey$n_given) {
      abort_input("{.arg {what}} has {nrow(table)} row{?s}, but the survey has
                   {fit$survey$n_given}.")
    }
    table <- take_rows(table, tows$row)
  }
  table$category <- (if (!is.null(given)) table[["category"]]) %||% tows$Category
  recipes <- lapply(names, function(name) {
    formula <- fit$inputs[[name]]
    formula[[2]] <- do.call(substitute, list(formula[[2]], list(Category = quote(category))))
    # With its main effect in the formula, a factor within categories keeps a reference level.
    if ("category" %in% all.vars(formula)) formula[[2]] <- call("+", formula[[2]], quote(category))
    make_recipe(formula, table, name, what, tows$row)
  })
  references <- unique(unlist(lapply(recipes, reference_levels)))
  if (length(references) > 0) {
    inform_fishfield(c("The index is for the catchability of {references}.",
                       i = "The first level of a factor sets its scale: see {.fn relevel}."))
  }
  list(recipes = recipes, designs = lapply(recipes, apply_recipe, table, what, tows$row))
}
