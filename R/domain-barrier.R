# Land that correlation must go round.

#' The user's barrier as its `land` in the model's plane and its `fraction`, or `NULL` without one
#'
#' @param domain List with `crs`, `centre` and `tows`.
#' @param options Named list of any of `domain_options`.
#' @noRd
read_barrier <- function(domain, options) {
  fraction <- options[["range_fraction"]]
  if (is.null(options[["barrier"]])) {
    if (!is.null(fraction)) abort_input("{.arg range_fraction} needs a {.arg barrier}.")
    return(NULL)
  }
  fraction <- check_number(fraction %||% 0.2, "range_fraction", 0.001, 1, closed = TRUE)
  land <- plane_polygon(options[["barrier"]], domain, "barrier")
  ashore <- mean(inside_polygon(domain$tows, land))
  if (ashore > 0.5) {
    abort_input(c("{round(100 * ashore)}% of the tows are inside {.arg barrier}.",
                  i = "Give the polygon of the land, not of the water."))
  }
  list(land = land, fraction = fraction)
}

#' Our own mesh, with vertices along the shore if there is a barrier
#'
#' Without them, water on both sides of a peninsula would share the vertices in its middle.
#' @param barrier List from `read_barrier()`, or `NULL`.
#' @inheritParams build_mesh
#' @noRd
mesh_with_shore <- function(knots, places, barrier) {
  mesh <- build_mesh(knots, places)
  if (is.null(barrier)) {
    return(mesh)
  }
  spacing <- stats::median(triangle_shapes(mesh)$mean[mesh_positions(mesh, places)$triangle + 1L])
  reach <- max(spacing, 0.1 * extent_of(places))
  shore <- outline_points(barrier$land, apply(places, 2, range) + c(-reach, reach), spacing / 8)
  shore <- shore[!duplicated(place_key(round(shore / (spacing / 8)))), , drop = FALSE]
  if (nrow(shore) == 0) {
    return(mesh)
  }
  # A vertex close to another would need many small triangles around it.
  open <- nearest_row(shore, places)$distance <= reach &
    nearest_row(shore, knots)$distance > 0.3 * spacing
  taken <- logical(nrow(shore))
  while (any(open)) {
    at <- which.max(open)
    taken[at] <- TRUE
    open <- open & (shore[, 1] - shore[at, 1])^2 + (shore[, 2] - shore[at, 2])^2 > (spacing / 2)^2
  }
  build_mesh(rbind(knots, shore[taken, , drop = FALSE]), places)
}

#' Each triangle's range as a share of the water's, or `NULL` without a barrier
#'
#' @param mesh List with `loc` and `graph$tv`.
#' @inheritParams mesh_with_shore
#' @noRd
range_shares <- function(mesh, barrier) {
  if (is.null(barrier)) {
    return(NULL)
  }
  corner <- function(k) mesh$loc[mesh$graph$tv[, k], 1:2, drop = FALSE]
  on_land <- inside_polygon((corner(1) + corner(2) + corner(3)) / 3, barrier$land)
  if (!any(on_land)) {
    abort_input(c("No triangle of the mesh has its centre on {.arg barrier}, so it stops nothing.",
                  i = "If the land is narrow, raise {.arg n_x}. Otherwise check where it lies."))
  }
  ifelse(on_land, barrier$fraction, 1)
}
