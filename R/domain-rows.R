#' Each cell's row of another table of the same cells: by location if it has one, or else in order
#'
#' @param table Plain data frame.
#' @param domain List with `crs`, `centre` and `grid`.
#' @param what String: the argument's name.
#' @noRd
rows_of_cells <- function(table, domain, what) {
  grid <- domain$grid
  rows <- seq_len(nrow(grid))
  table <- input_table(table, what, "places", except = table_kinds$places$takes)
  if (!(if (is.na(domain$crs)) has_km(table) else has_degrees(table))) {
    if (nrow(table) != nrow(grid)) {
      abort_input("{.arg {what}} has {nrow(table)} row{?s}, but the grid has {nrow(grid)} cells.")
    }
    return(rows)
  }
  places <- project_places(domain, check_places(table, what), what)
  found <- nearest_row(grid, places)
  reach <- sqrt(stats::median(grid$Area_km2[grid$Area_km2 > 0])) / 2
  check_rows(found$distance > reach & grid$Area_km2 > 0, "The grid",
             paste("must have the same cells as", what), "has a cell that is not there")
  # The parts of a split cell share their place, and are told apart by their order alone.
  aligned <- nrow(table) == nrow(grid) && all(place_key(places) == place_key(places)[found$row])
  if (aligned) rows else found$row
}

#' Some cells, with the values that the grid gives them in one year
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
