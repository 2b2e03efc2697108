#' Warn of a few tows that lie far from all the others
#'
#' @param tows Data frame with `E_km` and `N_km`.
#' @param rows Integer vector: the user's row numbers.
#' @noRd
warn_of_strays <- function(tows, rows) {
  distance <- sqrt((tows$E_km - stats::median(tows$E_km))^2 +
                     (tows$N_km - stats::median(tows$N_km))^2)
  usual <- stats::quantile(distance, 0.95, names = FALSE)
  strays <- rows[distance > 5 * usual]
  if (usual > 0 && length(strays) > 0) {
    warn_input("locations", c(
      "The survey has {length(strays)} row{?s} far from all the others: {some_of(strays)}.",
      i = "The farthest is {signif(max(distance), 2)} km from the middle. Is a location mistyped?"
    ))
  }
}

#' Whether two sets of places are `far` apart for their size, and if so by how many `km`
#' @param one,other Data frames with `E_km` and `N_km`, or two-column matrices.
#' @noRd
separation <- function(one, other) {
  if (NROW(one) < NROW(other)) {
    return(separation(other, one))
  }
  limit <- 0.25 * max(extent_of(one), extent_of(other))
  # A sample of a large set is nearly always enough to show that the two are close.
  sample <- one[seq(1, nrow(one), by = ceiling(nrow(one) / 1000)), , drop = FALSE]
  gap <- min(nearest_row(sample, other)$distance)
  if (gap > limit) gap <- min(nearest_row(one, other)$distance)
  list(km = gap, far = gap > limit)
}

#' Refuse a grid that is not where the tows are, or is on another scale
#'
#' @param domain List with `crs`, `centre` and `tows`.
#' @param grid Data frame with `E_km`, `N_km` and `Area_km2`.
#' @noRd
check_overlap <- function(domain, grid) {
  cells <- as_xy(grid)[grid$Area_km2 > 0, , drop = FALSE]
  extents <- c(extent_of(domain$tows), extent_of(cells))
  if (min(extents) > 0 && max(extents) > 300 * min(extents)) {
    abort_input(c(
      "The tows and the grid are on different scales.",
      x = "The tows span {signif(extents[1], 3)} km and the grid {signif(extents[2], 3)} km.",
      i = "Is one of them in metres or degrees where km are expected, or a location mistyped?"
    ))
  }
  apart <- separation(domain$tows, cells)
  if (apart$far) {
    abort_input(c(
      "The grid lies far from the tows: {signif(apart$km, 3)} km at the nearest.",
      i = why_apart(domain, cells)
    ))
  }
  check_cell_areas(grid)
}

#' Warn of cells whose areas do not suit their spacing
#' @inheritParams check_overlap
#' @noRd
check_cell_areas <- function(grid) {
  grid <- take_rows(grid[c(km_columns, "Area_km2")], which(grid$Area_km2 > 0))
  if (length(unique(place_key(grid))) < 10) {
    return(invisible())
  }
  # Neighbours say how much room a cell has, and a patch of a large grid is enough.
  middle <- nearest_row(t(vapply(grid[km_columns], stats::median, 1)), grid)$row
  away <- (grid$E_km - grid$E_km[middle])^2 + (grid$N_km - grid$N_km[middle])^2
  patch <- take_rows(grid, utils::head(order(away), 3000))
  places <- take_rows(patch, which(!duplicated(place_key(patch))))
  mesh <- mesh_from_reply(call_engine(wrap__space_delaunay, places_request(places)))
  triangles <- triangle_shapes(mesh)$area
  on_a_line <- sum(triangles) < 1e-3 * extent_of(places)^2
  room <- if (on_a_line) extent_of(places)^2 / nrow(places) else 2 * stats::median(triangles)
  area <- stats::median(patch$Area_km2)
  # Areas of one are how a relative index is asked for.
  too_small <- area < room / 2000 && !on_a_line && any(patch$Area_km2 != 1)
  if (area > 10 * room || too_small) {
    warn_input("cell_areas", c(
      "A typical cell of the grid has an area of {signif(area, 3)} square km, but the spacing
       of the cells suggests {signif(room, 2)}.",
      i = "The index is proportional to {.field Area_km2}: check its unit, and that of the
           locations."
    ))
  }
}

#' The likely reason why the tows are not on the grid
#'
#' @param cells Two-column matrix in km.
#' @inheritParams check_overlap
#' @noRd
why_apart <- function(domain, cells) {
  tows <- domain$tows
  mends <- function(places) {
    places <- places[stats::complete.cases(places), ]
    nrow(places) > 0 && !separation(places, cells)$far
  }
  if (is.na(domain$crs)) {
    if (mends(data.frame(E_km = tows$N_km, N_km = tows$E_km))) {
      return("East and north seem to be swapped in one of them.")
    }
    return("Are both in km of the same projection?")
  }
  if (mends(from_lon_lat(domain, tows$Lat, wrap_longitude(tows$Lon)))) {
    "Latitude and longitude seem to be swapped in one of them."
  } else if (mends(from_lon_lat(domain, -tows$Lon, tows$Lat))) {
    "Longitude seems to have the wrong sign in one of them: west is negative."
  } else if (mends(from_lon_lat(domain, tows$Lon, -tows$Lat))) {
    "Latitude seems to have the wrong sign in one of them: south is negative."
  } else {
    "Is this the grid of another region?"
  }
}

#' Refuse a user's knots that are not where the tows are
#' @param domain List with `knots` and `tows`.
#' @noRd
check_knots_near <- function(domain) {
  apart <- separation(domain$tows, domain$knots)
  bunched <- nrow(domain$knots) > 2 && extent_of(domain$knots) < extent_of(domain$tows) / 20
  if (apart$far || bunched) {
    abort_input(c(
      "{.arg knots} are not spread where the tows are.",
      i = "They must be in km of the model's projection, which {.arg projargs} sets."
    ))
  }
}
