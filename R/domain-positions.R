#' Each place's triangle, from zero and -1 outside the mesh, and its three weights
#'
#' @param mesh List with `loc` and `graph$tv`.
#' @param places Data frame with `E_km` and `N_km`, or a two-column matrix.
#' @noRd
mesh_positions <- function(mesh, places) {
  found <- call_engine(wrap__space_locate,
                       list(mesh = mesh_request(mesh), places = places_request(places)))
  list(triangle = as.integer(found[[1]]), weights = found[[2]])
}

#' Some of a set of positions
#'
#' @param positions List with `triangle` and `weights`.
#' @param rows Integer vector.
#' @noRd
take_positions <- function(positions, rows) {
  rows <- seq_along(positions$triangle)[rows]
  list(triangle = positions$triangle[rows],
       weights = positions$weights[rep(3 * (rows - 1), each = 3) + 1:3])
}

#' Where places read the fields: at themselves, or at their nearest knot
#'
#' @param domain List with `mesh`, `knots`, `fine_scale` and `crs`.
#' @param places Data frame with `E_km` and `N_km`.
#' @param what String: the argument's name.
#' @param rows Integer vector: the user's row numbers.
#' @param area Numeric vector, for cells; `NULL` for places that must all be inside the mesh.
#' @noRd
place_positions <- function(domain, places, what, rows = seq_len(nrow(places)), area = NULL) {
  positions <- mesh_positions(domain$mesh, places)
  outside <- which(positions$triangle < 0)
  counted <- if (is.null(area)) outside else outside[area[outside] > 0]
  if (length(counted) > 0 && !is_fringe(domain$mesh, places, area, counted)) {
    refuse_outside(domain, places, what, rows[counted])
  }
  if (!domain$fine_scale) {
    at_knots <- mesh_positions(domain$mesh, domain$knots)
    return(take_positions(at_knots, nearest_row(places, domain$knots)$row))
  }
  if (length(counted) > 0) {
    warn_fishfield(c(
      "{length(counted)} row{?s} of {.arg {what}}, with
       {signif(100 * sum(area[counted]) / sum(area), 2)}% of the area,
       {cli::qty(length(counted))}{?is/are} just outside the mesh: {some_of(rows[counted])}.",
      i = "The random fields are zero there, as in VAST. A wider mesh would avoid that."
    ))
  }
  # Their weights are already zero.
  positions$triangle[outside] <- 0L
  positions
}

# The meshes that VAST makes often miss a cell or two, and must still be usable.
largest_fringe <- 0.002

#' Whether the cells outside a mesh are a sliver of the area, and close by
#'
#' @param outside Integer vector: rows of `places`.
#' @inheritParams mesh_positions
#' @inheritParams place_positions
#' @noRd
is_fringe <- function(mesh, places, area, outside) {
  !is.null(area) && sum(area[outside]) <= largest_fringe * sum(area) &&
    max(nearest_row(places[outside, ], mesh$loc)$distance) <= max(triangle_shapes(mesh)$longest) / 2
}

#' Raise the error for places outside the mesh
#'
#' @param rows Integer vector: the user's rows that are outside.
#' @inheritParams place_positions
#' @noRd
refuse_outside <- function(domain, places, what, rows) {
  span <- function(xy) {
    ends <- vapply(places_request(xy), function(km) paste(signif(range(km), 4), collapse = " to "),
                   character(1))
    paste0(ends[1], " km east and ", ends[2], " km north")
  }
  abort_input(c(
    "{length(rows)} row{?s} of {.arg {what}} {cli::qty(length(rows))}{?is/are} outside the mesh:
     {some_of(rows)}.",
    i = paste0("The mesh spans ", span(domain$mesh$loc), "; the places span ", span(places), "."),
    i = "A mesh must cover every place, and be in km of the projection in {.arg projargs}."
  ))
}

#' Project the rows of a user's table and find them in the mesh
#'
#' @param domain List from `make_domain()`.
#' @param table Any table with `Lat` and `Lon` or `E_km` and `N_km`, or sf points.
#' @param what String: the argument's name.
#' @return A list: `places` and `positions`.
#' @noRd
locate_places <- function(domain, table, what) {
  places <- project_places(domain, check_places(input_table(table, what, "places"), what), what)
  positions <- if (is.null(domain[["network"]])) place_positions(domain, places, what) else
    node_positions(domain, places, table)
  list(places = places, positions = positions)
}
