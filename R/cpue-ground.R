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
  within_tows(c(ground, list(habitat = names(ground$cells))), logbook, strata)
}

#' Ground whose habitat is held within the range of the tows', and which cells were `beyond` it
#'
#' A fitted curve can do anything beyond the data, and grids often reach onto land or the abyss.
#'
#' @param ground List with `cells` and the names of their `habitat`.
#' @inheritParams cpue_ground
#' @noRd
within_tows <- function(ground, logbook, strata) {
  beyond <- logical(nrow(ground$cells))
  for (name in setdiff(names(Filter(is.numeric, ground$cells[ground$habitat])), strata)) {
    held <- clamp(ground$cells[[name]], range(logbook$tows[[name]]))
    beyond <- beyond | held != ground$cells[[name]]
    ground$cells[[name]] <- held
  }
  c(ground, list(beyond = beyond))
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

#' The order of some rows by their values alone, whatever the locale and the order of levels
#' @param columns List of vectors.
#' @noRd
sorted_rows <- function(columns) {
  keys <- lapply(unname(columns), function(x) if (is.factor(x)) label_keys(levels(x))[x] else x)
  do.call(order, c(keys, method = "radix"))
}

#' The fished ground: every square that has a tow counts once, however heavily it was fished
#'
#' A square is shared among zones and strata as its tows were while nothing was closed, and each
#' share takes the habitat of its tow of median depth.
#' @inheritParams cpue_ground
#' @noRd
fished_ground <- function(logbook, columns, strata) {
  tows <- logbook$tows
  habitat <- columns[grepl("depth", columns, ignore.case = TRUE) | columns %in% strata |
                       standard_name(columns) %in% place_columns]
  keys <- c(Filter(is.numeric, tows[habitat]), tows[habitat], logbook$places, list(logbook$zone))
  by_depth <- order(sorted_rows(keys))
  unhindered <- logbook$in_force[logbook$year] == min(logbook$in_force[logbook$year])
  part <- logbook$zone
  for (name in strata) part <- place_key(cbind(part, as.integer(natural_factor(tows[[name]]))))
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
  piece <- match(piece, unique(piece[order(by_depth[rows])]))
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
  places <- take_rows(places, evenly(sorted_rows(places), 50000))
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

#' For each part, the stratum of some places
#'
#' @param strata List with `cells` and `lattice`.
#' @param places Data frame with `E_km` and `N_km` in their projection.
#' @noRd
strata_at <- function(strata, places) {
  cell <- match(lattice_key(strata$lattice, places), strata$lattice$keys)
  unfished <- which(is.na(cell))
  if (length(unfished) > 0) {
    if (separation(places[c("E_km", "N_km")], strata$cells)$km > extent_of(strata$cells) +
          2 * strata$lattice$side) {
      abort_input("These places lie far from the ground that the strata were made for.")
    }
    cell[unfished] <- nearest_row(take_rows(places, unfished), strata$cells)$row
  }
  lapply(strata$cells[cpue_parts], `[`, cell)
}
