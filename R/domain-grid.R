earth_surface_km2 <- 5.1e8

#' Check a user's grid
#'
#' @param grid Any table or sf points.
#' @param what String: the argument's name.
#' @noRd
check_grid <- function(grid, what) {
  grid <- check_places(input_table(grid, what, "grid"), what)
  grid$Area_km2 <- grid_areas(grid, what)
  grid
}

#' The checked areas of a plain grid's cells
#' @inheritParams check_grid
#' @noRd
grid_areas <- function(grid, what) {
  name <- paste0(what, "$Area_km2")
  area <- finite_numbers(grid[[find_column(grid, "Area_km2", what)]], name, unit = "km^2")
  check_rows(area < 0, name, "cannot be negative", "is negative")
  if (all(area == 0)) abort_input("{.field {name}} is zero in every cell.")
  area
}

#' The cells of a checked grid, each once
#'
#' @param table Plain data frame from `check_grid()`.
#' @param projection List with `crs` and `centre`.
#' @param what String: the argument's name.
#' @return A list: `grid`, `grid_by_year` and `grid_rows`.
#' @noRd
table_cells <- function(table, projection, what) {
  others <- as.list(table)[!names(table) %in% c(place_columns, "Area_km2", "Year")]
  grid <- as_table(c(project_places(projection, table, what), table["Area_km2"], others))
  year <- if ("Year" %in% names(table)) as_years(table$Year, paste0(what, "$Year"))
  check_rows(is.na(year), paste0(what, "$Year"), "must have a value in every row", "is missing")
  rows <- distinct_cells(grid, year, what)
  if (length(rows) < nrow(grid)) grid <- take_rows(grid, rows)
  cells <- if (is.null(year)) {
    list(grid = grid, grid_by_year = NULL, grid_rows = rows)
  } else {
    cells_by_year(grid, year[rows], names(others), rows, what)
  }
  if (sum(cells$grid$Area_km2) > earth_surface_km2) {
    abort_input(c("The cells of {.arg {what}} add up to more than the surface of the Earth.",
                  i = "If {.field Area_km2} is in square metres, divide it by a million."))
  }
  cells
}

#' The rows of a grid, less those that only repeat another
#'
#' Rows in one place are the parts of a cell that a border splits, if together they are no larger
#' than a whole cell.
#'
#' @param grid Plain data frame with `E_km`, `N_km` and `Area_km2`.
#' @param year Integer vector or `NULL`.
#' @inheritParams table_cells
#' @noRd
distinct_cells <- function(grid, year, what) {
  key <- same_rows(list(place_key(grid), year %||% numeric(nrow(grid))))
  rows <- seq_along(key)
  if (!anyDuplicated(key)) {
    return(rows)
  }
  area <- grid$Area_km2
  shared <- tabulate(key, length(key))[key] > 1
  whole <- max(area[if (all(shared)) rows else !shared])
  too_large <- function(rows, slack) {
    (sum_by(area[rows], key[rows], length(key))[key] > slack * whole & shared)[rows]
  }
  copies <- which(duplicated(same_rows(c(grid, list(key)))) & too_large(rows, 1.001))
  if (length(copies) > 0) {
    inform_fishfield("Left out {length(copies)} row{?s} that repeat{?s/} another of {.arg {what}}
                      exactly: {some_of(copies)}.")
    rows <- rows[-copies]
  }
  overlap <- duplicated(key[rows]) & too_large(rows, 1.5)
  hint <- if (is.null(year)) "If it has a row for each year, name that column Year."
  check_rows(overlap & mean(overlap) >= 0.3, what, "must list each cell once", "repeats a location",
             rows, hint)
  if (any(overlap)) {
    warn_input("cells", c(
      "{.arg {what}} repeats the place of a cell in {sum(overlap)} row{?s}:
       {some_of(rows[overlap])}.",
      i = "Together their areas exceed a cell's, so the index counts that ground more than once."
    ))
  }
  rows
}

#' Split a grid that is repeated for each year into its cells and their yearly covariates
#'
#' @param grid Plain data frame, a row for each cell and year.
#' @param year Integer vector.
#' @param covariates Character vector of column names.
#' @param rows Integer vector: the user's row numbers.
#' @inheritParams table_cells
#' @noRd
cells_by_year <- function(grid, year, covariates, rows, what) {
  area <- grid$Area_km2
  place <- place_key(grid)
  # The parts of a split cell are known from year to year by their order of size and stratum.
  sorted <- order(place, year, area, label_keys(grid[["Stratum"]] %||% area), method = "radix")
  part <- integer(length(place))
  part[sorted] <- sequence(rle(same_rows(list(place, year))[sorted])$lengths)
  key <- same_rows(list(place, part))
  first <- which(!duplicated(key))
  cell <- match(key, key[first])
  check_rows(tabulate(cell)[cell] < length(unique(year)), what,
             "must have the same cells in every year", "has a cell that some year lacks", rows)
  check_rows(abs(area - area[first][cell]) > 1e-8 * area, paste0(what, "$Area_km2"),
             "must be the same for a cell in every year", "differs from the cell's first row", rows)
  list(grid = take_rows(grid, first),
       grid_by_year = as_table(c(list(cell = cell, Year = year), grid[covariates])),
       grid_rows = rows[first])
}

#' Merge neighbouring cells until there are no more than `max_cells`
#'
#' Only cells of the same strata merge, so every stratum keeps its area. The cell nearest the middle
#' of each group stands for it, so that its covariates are those of a real place.
#'
#' @param cells List with `grid`, `grid_by_year`, `grid_rows` and `strata`.
#' @param max_cells Number.
#' @noRd
coarsen_cells <- function(cells, max_cells) {
  if (identical(max_cells, Inf) || nrow(cells$grid) <= check_count(max_cells, "max_cells")) {
    return(cells)
  }
  area <- cells$grid$Area_km2
  membership <- rep(0, length(area))
  for (stratum in cells$strata) {
    membership[stratum] <- membership[stratum] + max(membership) + 1
    membership <- match(membership, unique(membership))
  }
  parts <- split(which(area > 0), membership[area > 0])
  if (length(parts) > max_cells) {
    abort_input("{.arg max_cells} must be at least {length(parts)} to keep these strata apart.")
  }
  spare <- (max_cells - length(parts)) / max(sum(lengths(parts) - 1), 1)
  shares <- 1 + diff(c(0, round(cumsum(lengths(parts) - 1) * spare)))
  xy <- as_xy(cells$grid)
  stands_for <- unlist(Map(function(part, share) {
    part[middle_cells(xy[part, , drop = FALSE], area[part], share)]
  }, parts, shares), use.names = FALSE)
  merged <- rowsum(area[unlist(parts, use.names = FALSE)], stands_for)
  cells <- keep_cells(cells, sort(unique(stands_for)))
  cells$grid$Area_km2 <- c(merged)
  cells
}

#' Group cells, and give for each the one nearest to its group's centre of area
#'
#' @param xy Two-column matrix in km.
#' @param area Numeric vector, all positive.
#' @param n Integer: how many groups.
#' @noRd
middle_cells <- function(xy, area, n) {
  group <- k_means(xy, n)$cluster
  group <- match(group, unique(group))
  centres <- rowsum(xy * area, group) / c(rowsum(area, group))
  nearest_first <- order(rowSums((xy - centres[group, , drop = FALSE])^2))
  nearest_first[match(group, group[nearest_first])]
}

#' Some cells, with strata and yearly covariates renumbered to match
#'
#' @param kept Integer vector of cells.
#' @inheritParams coarsen_cells
#' @noRd
keep_cells <- function(cells, kept) {
  by_year <- cells$grid_by_year
  if (!is.null(by_year)) {
    by_year$cell <- match(by_year$cell, kept)
    by_year <- take_rows(by_year, which(!is.na(by_year$cell)))
  }
  list(grid = take_rows(cells$grid, kept), grid_by_year = by_year,
       grid_rows = cells$grid_rows[kept],
       strata = lapply(cells$strata, function(stratum) which(kept %in% stratum)))
}
