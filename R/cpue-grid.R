# A user's grid, read as the logbook is and held against it.

#' The ground of a user's grid
#' @inheritParams cpue_ground
#' @noRd
given_ground <- function(input_grid, logbook, columns, strata, placed) {
  grid <- with_named_columns(input_table(input_grid, "input_grid", "grid"), columns, logbook)
  if (length(unique(grid[["Year"]])) > 1) {
    abort_input("{.arg input_grid} must list each cell once: habitat cannot change by year here.")
  }
  grid$Area_km2 <- grid_areas(grid, "input_grid")
  located <- location_columns(grid)
  rows <- seq_len(nrow(grid))
  if (length(located) > 0 && !anyNA(grid[located])) {
    rows <- distinct_cells(grid[union(located, names(grid))], NULL, "input_grid")
  }
  rows <- rows[grid$Area_km2[rows] > 0]
  for (column in strata) find_column(grid, column, "input_grid")
  habitat <- columns[!standard_name(columns) %in% "Vessel"]
  ground <- table_ground(take_rows(grid, rows), logbook, habitat, placed, "input_grid", rows)
  ground[c("area", "source")] <- list(grid$Area_km2[rows], "grid")
  check_ground(ground, logbook, strata, rows)
  ground
}

#' The `cells` and `zone` of a table's rows, and their `location` and `places` if those are known
#'
#' @param table Data frame from `with_named_columns()`.
#' @param what String: the argument's name.
#' @param rows Integer vector: the user's row numbers.
#' @param zoned Logical: whether closures matter. If not, `zone` is all open.
#' @inheritParams cpue_ground
#' @noRd
table_ground <- function(table, logbook, columns, placed, what, rows, zoned = TRUE) {
  closures <- if (zoned) logbook$closures
  needed <- union(columns, if (closed_by(closures, "depth")) "Depth")
  borrowed <- setdiff(needed[standard_name(needed) %in% "Depth"], names(table))
  located <- location_columns(logbook$tows)
  ground <- list()
  if (!is.null(logbook$places) && all(located %in% names(table)) && !anyNA(table[located])) {
    ground$location <- check_places(table[located], what, rows)
    ground$places <- project_places(logbook$projection, ground$location, what, rows)[km_columns]
  } else if (any(placed, length(borrowed) > 0, closed_by(closures, "polygon"))) {
    abort_input(c(
      "{.arg data} and every row of {.arg {what}} need locations of the same kind: {.field Lat} and
       {.field Lon}, or {.field E_km} and {.field N_km}.",
      i = if (length(borrowed) > 0) "For depth alone, give it a {.field Depth}."
    ))
  }
  if (length(borrowed) > 0) {
    inform_fishfield("{.arg {what}} has no {.field Depth}, so each row takes that of the nearest
                      tow.")
    known <- placed_tows(logbook, borrowed)
    nearest <- nearest_row(ground$places, take_rows(logbook$places, known))$row
    table[borrowed] <- take_rows(logbook$tows[borrowed], known[nearest])
  }
  cells <- read_covariates(table[intersect(needed, names(table))], logbook$units_of)
  covariate_frame(list(columns = names(cells)), cells, what, rows)
  c(ground, list(cells = cells[intersect(columns, names(cells))],
                 zone = zone_keys(closures, cells[["Depth"]], ground$places, nrow(table))))
}

#' The tows that have a place, in an order that does not depend on that of the rows
#' @inheritParams cpue_ground
#' @noRd
placed_tows <- function(logbook, columns) {
  sorted <- sorted_rows(c(logbook$places, logbook$tows[columns]))
  sorted[!is.na(logbook$places$E_km[sorted])]
}

#' Refuse a grid that is not where the tows are, and question one that describes them otherwise
#'
#' @param ground List, as far as `given_ground()` has made it.
#' @inheritParams table_ground
#' @inheritParams cpue_ground
#' @noRd
check_ground <- function(ground, logbook, strata, rows) {
  if (!is.null(ground$places)) {
    some <- evenly(which(!is.na(logbook$places$E_km)), 5000)
    tows <- project_places(logbook$projection, take_rows(logbook$places, some), "data")
    check_overlap(c(logbook$projection, list(tows = tows)),
                  cbind(ground$places, Area_km2 = ground$area))
    near <- nearest_row(tows, ground$places)
    side <- cell_sides(as_xy(ground$places), ground$area)[near$row]
    near <- replace(near$row, near$distance > 2 * side, NA)
  }
  for (name in setdiff(names(Filter(is.numeric, ground$cells)), strata)) {
    at_tows <- logbook$tows[[name]]
    check_missing_codes(ground$cells[[name]], name, "input_grid", rows, range(at_tows))
    if (is.null(ground$places)) {
      check_same_range(at_tows, ground$cells[[name]], name)
    } else {
      check_same_meaning(at_tows[some], ground$cells[[name]], near, name)
    }
  }
  for (name in strata) {
    towed <- unique(logbook$tows[[name]])
    unknown <- towed[is.na(match_labels(towed, unique(ground$cells[[name]])))]
    if (length(unknown) == length(towed)) {
      abort_input("No {.field {name}} of {.arg data} is in {.arg input_grid}: {some_of(unknown)}.")
    }
    if (length(unknown) > 0) {
      warn_input("strata", "{.arg input_grid} has no area in the {.field {name}} {some_of(unknown)},
                            so those tows count for no ground.")
    }
  }
}

#' Warn of a covariate whose values on a grid with no locations are mostly not those of the tows
#'
#' @param at_tows,on_grid Numeric vectors.
#' @param column String.
#' @noRd
check_same_range <- function(at_tows, on_grid, column) {
  outside <- function(values, others) {
    mean(values != clamp(values, widen(range(others), diff(range(others)) / 10)))
  }
  if (outside(on_grid, at_tows) > 0.5 || outside(at_tows, on_grid) > 0.75) {
    warn_input("grid_covariates", c(
      "{.field {column}} runs from {span_of(at_tows)} at the tows, but from {span_of(on_grid)} on
       the grid.", i = "Has it the same unit, sign and scaling in both?"
    ))
  }
}
