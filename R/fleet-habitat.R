#' A user's habitat and the grid that it is on
#'
#' @param habitat,input_grid Any objects, as for `simulate_fleet()`.
#' @param names Character vector of species, or `NULL` to take them from the habitat.
#' @return A list: `habitat`, a matrix; `domain`, or `NULL` for a line; and `rows`, the user's row
#'   for each of the grid's.
#' @noRd
read_fleet_habitat <- function(habitat, input_grid, names) {
  if (inherits(habitat, "fishfield_fit")) {
    if (!is.null(input_grid)) abort_input("A fit brings its own grid: leave out {.arg input_grid}.")
    habitat <- valid_fit(habitat)
    density <- rowMeans(habitat$Report$D_gct, na.rm = TRUE, dims = 2)
    colnames(density) <- habitat$category_names
    return(list(habitat = habitat_columns(density, names, "habitat"),
                domain = habitat$domain[c("crs", "centre", "grid")],
                rows = habitat$domain$grid_rows))
  }
  if (is.null(habitat) || is.character(habitat)) {
    return(habitat_in_grid(habitat, input_grid, names))
  }
  table <- plain_table(name_columns(habitat, names), "habitat")
  domain <- if (!is.null(input_grid)) {
    fleet_domain(input_grid, "input_grid")
  } else if (any(standard_name(names(table)) %in% c(place_columns, "Area_km2"))) {
    fleet_domain(table, "habitat")
  }
  if (!is.null(input_grid)) table <- take_rows(table, rows_of_cells(table, domain, "habitat"))
  list(habitat = habitat_columns(table, names, "habitat"), domain = domain)
}

#' A habitat that is among the grid's columns
#' @inheritParams read_fleet_habitat
#' @noRd
habitat_in_grid <- function(habitat, input_grid, names) {
  if (is.null(input_grid)) abort_input("{.arg habitat} names columns, so give {.arg input_grid}.")
  table <- plain_table(input_grid, "input_grid")
  columns <- unique(habitat) %||% names %||% fleet_species()$species
  values <- habitat_columns(table, columns, "input_grid")
  unnamed <- all(is.na(match_labels(columns, names)))
  if (length(names) == ncol(values) && unnamed) colnames(values) <- names
  list(habitat = habitat_columns(values, names, "habitat"),
       domain = fleet_domain(table, "input_grid"))
}

#' Give a bare matrix the species' names
#' @inheritParams read_fleet_habitat
#' @noRd
name_columns <- function(habitat, names) {
  if (is.matrix(habitat) && is.null(colnames(habitat))) {
    names <- names %||% fleet_species()$species
    if (ncol(habitat) != length(names)) {
      abort_input("{.arg habitat} has {ncol(habitat)} column{?s} for {length(names)} species.")
    }
    colnames(habitat) <- names
  }
  habitat
}

#' The species' columns of a table, as a checked matrix
#'
#' @param table Data frame or matrix.
#' @param what String: the argument's name.
#' @inheritParams read_fleet_habitat
#' @noRd
habitat_columns <- function(table, names, what) {
  table <- plain_table(table, what)
  others <- names(table)[!standard_name(names(table)) %in% kind_columns("grid")]
  names <- names %||% others
  if (length(names) < 2) abort_input("A mixed fishery needs a habitat for two or more species.")
  absent <- names[is.na(spelt_as(names, table))]
  if (length(absent) > 0) {
    abort_input(c("{.arg {what}} has no habitat for {.val {absent}}.",
                  i = if (length(others) > 0) "It has: {some_of(others, 20)}.",
                  i = "Its names must match those in {.arg species}. Without that table, name the
                       habitat's columns in {.arg habitat}."))
  }
  column <- function(name) {
    label <- paste0(what, "$", name)
    values <- finite_numbers(table[[find_column(table, name, what)]], label)
    check_rows(values < 0, label, "cannot be negative", "is negative")
    values
  }
  do.call(cbind, sapply(names, column, simplify = FALSE))
}

#' A user's grid in km, as maps need it
#'
#' @param grid Any table.
#' @param what String: the argument's name.
#' @noRd
fleet_domain <- function(grid, what) {
  grid <- check_grid(grid, what)
  grid <- grid[intersect(c(place_columns, "Area_km2"), names(grid))]
  check_rows(duplicated(place_key(grid[if (has_degrees(grid)) c("Lon", "Lat") else 1:2])), what,
             "must list each cell once", "repeats a location")
  domain <- choose_projection(stats::setNames(list(grid), what), NULL, list())
  domain$grid <- table_cells(grid, domain, what)$grid
  check_cell_areas(domain$grid)
  domain
}
