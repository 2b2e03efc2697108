#' A mesh in the shape that the engine reads
#' @param mesh List with `loc` and `graph$tv`.
#' @noRd
mesh_request <- function(mesh) {
  request <- c(places_request(mesh$loc), list(corners = as.integer(t(mesh$graph$tv)) - 1L))
  request$range_share <- mesh[["range_share"]]
  request
}

#' A mesh from the engine, in the shape of fmesher's
#' @param reply List with `east`, `north` and `corners`.
#' @noRd
mesh_from_reply <- function(reply) {
  list(loc = cbind(E_km = reply$east, N_km = reply$north),
       graph = list(tv = matrix(as.integer(reply$corners) + 1L, ncol = 3, byrow = TRUE)))
}

#' Our own mesh: the knots first, and a margin around every place
#' @param knots,places Two-column matrices in km.
#' @noRd
build_mesh <- function(knots, places) {
  request <- list(knots = places_request(knots), places = places_request(places))
  mesh_from_reply(call_engine(wrap__space_mesh, request))
}

#' A user's table of numbers as a matrix
#'
#' @param value Any object.
#' @param name String: what the user calls it.
#' @param columns Integer vector: the numbers of columns allowed.
#' @noRd
check_matrix <- function(value, name, columns) {
  if (is.data.frame(value)) value <- as.matrix(value)
  if (!all(is.matrix(value), is.numeric(value), NCOL(value) %in% columns, NROW(value) > 0)) {
    abort_input("{.arg {name}} must be a numeric matrix with {columns[1]} columns.")
  }
  check_rows(rowSums(!is.finite(value)) > 0, name, "must be finite", "is not")
  value
}

#' Check a user's knots, and drop repeats
#' @param knots Two-column matrix or data frame in km.
#' @noRd
import_knots <- function(knots) {
  knots <- check_matrix(knots, "knots", 2)
  if (any(bare_name(colnames(knots)) %in% names(column_synonyms$Lat))) {
    abort_input("{.arg knots} must be in km of the model's projection, not in degrees.")
  }
  if (any(bare_name(colnames(knots))[1] %in% names(column_synonyms$N_km))) {
    knots <- knots[, 2:1, drop = FALSE]
  }
  knots <- as_xy(check_km(as.data.frame(as_xy(as.data.frame(knots))), "knots"))
  repeated <- which(duplicated(place_key(knots)))
  if (length(repeated) == 0) {
    return(knots)
  }
  inform_fishfield("Left out {length(repeated)} repeated knot{?s}: {some_of(repeated)}.")
  knots[-repeated, , drop = FALSE]
}

#' Check a user's mesh, and keep only its vertices and triangles
#' @param mesh Anything with `$loc` and `$graph$tv`.
#' @noRd
import_mesh <- function(mesh) {
  if (!is.list(mesh) || !is.list(mesh[["graph"]])) {
    abort_input(c("{.arg mesh} must have vertices in {.code $loc} and triangles in
                   {.code $graph$tv}.",
                  i = "For a mesh made by sdmTMB, pass its {.code $mesh}."))
  }
  loc <- check_matrix(mesh[["loc"]], "mesh$loc", 2:3)
  if (ncol(loc) == 3 && diff(range(loc[, 3])) > 0) {
    abort_input("{.arg mesh} must be flat, in km; this one is on a sphere or another surface.")
  }
  loc <- as_xy(check_km(as.data.frame(as_xy(loc)), "mesh",
                        label = function(column) "mesh$loc"))
  tv <- check_matrix(mesh$graph[["tv"]], "mesh$graph$tv", 3)
  check_rows(rowSums(tv < 1 | tv > nrow(loc) | tv != round(tv)) > 0, "mesh$graph$tv",
             paste("must hold vertex numbers from 1 to", nrow(loc)), "does not")
  check_triangles(list(loc = loc, graph = list(tv = matrix(as.integer(tv), ncol = 3))))
}

#' Refuse a mesh on which a field is not defined
#' @inheritParams mesh_request
#' @noRd
check_triangles <- function(mesh) {
  tv <- mesh$graph$tv
  shape <- triangle_shapes(mesh)
  check_rows(shape$area <= 1e-12 * shape$longest^2, "mesh$graph$tv",
             "must hold triangles that have an area", "has a flat one")
  corners <- cbind(pmin(tv[, 1], tv[, 2], tv[, 3]), pmax(tv[, 1], tv[, 2], tv[, 3]), rowSums(tv))
  check_rows(duplicated(corners), "mesh$graph$tv", "must hold each triangle once", "repeats one")
  check_rows(!seq_len(nrow(mesh$loc)) %in% tv, "mesh$loc", "must hold only corners of triangles",
             "has an unused vertex")
  mesh
}

#' Each triangle's area, and its mean and longest edge
#' @inheritParams mesh_request
#' @noRd
triangle_shapes <- function(mesh) {
  east <- matrix(mesh$loc[c(mesh$graph$tv), 1], ncol = 3)
  north <- matrix(mesh$loc[c(mesh$graph$tv), 2], ncol = 3)
  east <- east - east[, c(2, 3, 1), drop = FALSE]
  north <- north - north[, c(2, 3, 1), drop = FALSE]
  edges <- sqrt(east^2 + north^2)
  list(area = abs(east[, 1] * north[, 2] - east[, 2] * north[, 1]) / 2, mean = rowMeans(edges),
       longest = pmax(edges[, 1], edges[, 2], edges[, 3]))
}

#' The typical length in km of an edge, among the triangles that hold tows
#' @param domain List from `make_domain()`.
#' @noRd
mesh_spacing <- function(domain) {
  if (!is.null(domain[["network"]])) {
    return(stats::median(domain$network$distance[!is.na(domain$network$parent)]))
  }
  held <- if (domain$fine_scale) domain$tow_positions else mesh_positions(domain$mesh, domain$tows)
  stats::median(triangle_shapes(domain$mesh)$mean[held$triangle + 1L])
}
