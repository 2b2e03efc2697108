# The ground that an index adds up: the user's grid, or else the ground that was fished.

#' The cells of the ground
#'
#' @param input_grid Any table, or `NULL`.
#' @param columns Character vector: the columns of the tows that models and strata use.
#' @param logbook List from `cpue_logbook()`.
#' @param strata Character vector of those columns that are strata.
#' @param placed Logical: whether the cells must have a location.
#' @return A list: `cells`, a data frame of the `habitat` columns; for each cell its `area`, `zone`,
#'   `location` and `places`; the `source`; and which cells have habitat `beyond` the tows'.
#' @noRd
cpue_ground <- function(input_grid, columns, logbook, strata = NULL, placed = FALSE) {
  ground <- if (is.null(input_grid)) {
    fished_ground(logbook, columns, strata)
  } else {
    given_ground(input_grid, logbook, columns, strata, placed)
  }
  if (isTRUE(logbook$makes_zone) && "Zone" %in% columns) {
    ground$cells$Zone <- zone_factor(ground$zone)
  }
  # A fitted curve can do anything beyond the data, and grids often reach onto land or the abyss.
  beyond <- logical(length(ground$area))
  for (name in setdiff(names(Filter(is.numeric, ground$cells)), strata)) {
    held <- clamp(ground$cells[[name]], range(logbook$tows[[name]]))
    beyond <- beyond | held != ground$cells[[name]]
    ground$cells[[name]] <- held
  }
  c(ground, list(habitat = names(ground$cells), beyond = beyond))
}

#' The ground of a user's grid
#' @inheritParams cpue_ground
#' @noRd
given_ground <- function(input_grid, logbook, columns, strata, placed) {
  grid <- plain_table(input_grid, "input_grid")
  if (length(unique(grid[["Year"]])) > 1) {
    abort_input("{.arg input_grid} must list each cell once: habitat cannot change by year here.")
  }
  area <- grid_areas(grid, "input_grid")
  rows <- which(area > 0)
  grid <- take_rows(grid, rows)
  by_depth <- closed_by(logbook$closures, "depth")
  borrows <- (by_depth || "Depth" %in% columns) && !"Depth" %in% names(grid)
  ground <- list(area = area[rows], source = "grid")
  if (placed || borrows || closed_by(logbook$closures, "polygon")) {
    ground <- c(ground, place_ground(grid, rows, area[rows], logbook))
  }
  if (borrows) {
    inform_fishfield("{.arg input_grid} has no {.field Depth}, so each cell takes that of the
                      nearest tow.")
    known <- which(!is.na(logbook$places$E_km))
    nearest <- nearest_row(ground$places, take_rows(logbook$places, known))$row
    grid$Depth <- logbook$tows$Depth[known[nearest]]
  }
  for (column in strata) find_column(grid, column, "input_grid")
  habitat <- setdiff(intersect(columns, names(grid)), "Vessel")
  cells <- read_covariates(grid[union(habitat, if (by_depth) "Depth")])
  covariate_frame(list(columns = names(cells)), cells, "input_grid", rows)
  c(ground, list(cells = cells[habitat],
                 zone = zone_keys(logbook$closures, cells[["Depth"]], ground$places, length(rows))))
}

#' A grid's `location` as given and its `places` in the plane of the tows
#'
#' @param grid Plain data frame.
#' @param rows Integer vector: the user's row numbers.
#' @param area Numeric vector.
#' @inheritParams cpue_ground
#' @noRd
place_ground <- function(grid, rows, area, logbook) {
  located <- location_columns(logbook$tows)
  if (is.null(logbook$places) || !all(located %in% names(grid))) {
    abort_input(c(
      "{.arg data} and {.arg input_grid} need locations of the same kind: {.field Lat} and
       {.field Lon}, or {.field E_km} and {.field N_km}.",
      i = if (!"Depth" %in% names(grid)) "For depth alone, give the grid a {.field Depth}."
    ))
  }
  location <- check_places(grid[located], "input_grid", rows)
  places <- project_places(logbook$projection, location, "input_grid", rows)[c("E_km", "N_km")]
  tows <- take_rows(logbook$places, evenly(which(!is.na(logbook$places$E_km)), 5000))
  tows <- project_places(logbook$projection, tows, "data")
  check_overlap(c(logbook$projection, list(tows = tows)), cbind(places, Area_km2 = area))
  list(location = location, places = places)
}

#' At most some number of values, evenly spread
#'
#' @param values Vector.
#' @param most Number.
#' @noRd
evenly <- function(values, most) {
  n <- min(length(values), most)
  values[ceiling((seq_len(n) - 0.5) * length(values) / n)]
}

#' The fished ground: every square that has a tow counts once, however heavily it was fished
#'
#' A square is shared among zones and strata as its tows were while nothing was closed, and each
#' share takes the habitat of its tow of median depth.
#' @inheritParams cpue_ground
#' @noRd
fished_ground <- function(logbook, columns, strata) {
  tows <- logbook$tows
  habitat <- columns[grepl("depth", columns, ignore.case = TRUE) |
                       columns %in% c(place_columns, strata)]
  by_depth <- c(Filter(is.numeric, tows[habitat]), list(logbook$row))[[1]]
  unhindered <- logbook$in_force[logbook$year] == min(logbook$in_force[logbook$year])
  part <- logbook$zone
  for (name in strata) part <- place_key(cbind(part, as.integer(levels_of(tows[[name]]))))
  if (is.null(logbook$places)) {
    # With no map, the tows are the only sample of the ground.
    rows <- which(unhindered | !part %in% part[unhindered])
    square <- rep(1, length(rows))
    slice <- ceiling(200 * rank(by_depth[rows], ties.method = "first") / length(rows))
    side <- 1
  } else {
    rows <- which(!is.na(logbook$places$E_km))
    places <- take_rows(logbook$places, rows)
    lattice <- fit_lattice(places, clamp(length(rows) / 10, c(10, 2500)))
    square <- lattice_key(lattice, places)
    counted <- unhindered[rows] | !square %in% square[unhindered[rows]]
    rows <- rows[counted]
    slice <- square <- square[counted]
    side <- lattice$side
  }
  square <- match(square, unique(square))
  piece <- place_key(cbind(slice, part[rows]))
  piece <- match(piece, unique(piece))
  sizes <- tabulate(piece)
  middle <- order(piece, by_depth[rows])[cumsum(sizes) - sizes %/% 2]
  chosen <- rows[middle]
  list(
    cells = take_rows(tows[habitat], chosen), zone = logbook$zone[chosen],
    area = side^2 * sizes / tabulate(square)[square[middle]],
    location = take_rows(tows[location_columns(tows)], chosen),
    places = if (!is.null(logbook$places)) take_rows(logbook$places, chosen),
    source = if (is.null(logbook$places)) "tows" else "squares"
  )
}

#' Squares of a size at which about some number of them hold a place
#'
#' @param places Data frame with `E_km` and `N_km`.
#' @param wanted Number.
#' @param side Number in km, to use in place of that.
#' @return A list: the `origin` and the `side`, in km.
#' @noRd
fit_lattice <- function(places, wanted, side = NULL) {
  lattice <- list(origin = vapply(places[c("E_km", "N_km")], min, 1), side = side)
  if (!is.null(side)) {
    return(lattice)
  }
  places <- take_rows(places, evenly(seq_len(nrow(places)), 50000))
  places <- take_rows(places, which(!duplicated(place_key(places))))
  sides <- max(extent_of(places), 1) * c(1e-5, 2)
  for (step in 1:14) {
    lattice$side <- sqrt(prod(sides))
    enough <- length(unique(lattice_key(lattice, places))) >= min(wanted, nrow(places))
    sides[2 - enough] <- lattice$side
  }
  replace(lattice, "side", sides[1])
}

#' The column and row of each place's square
#'
#' @param lattice List from `fit_lattice()`.
#' @inheritParams fit_lattice
#' @noRd
lattice_steps <- function(lattice, places) {
  step <- function(axis) floor((places[[axis]] - lattice$origin[[axis]]) / lattice$side + 1e-9)
  cbind(E_km = step("E_km"), N_km = step("N_km"))
}

#' One number for each square
#' @inheritParams lattice_steps
#' @noRd
lattice_key <- function(lattice, places) c(lattice_steps(lattice, places) %*% c(1, 2^25))
