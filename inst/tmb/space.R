# Finite elements and interpolation for the TMB models, in plain R.

#' The mass matrix, and the stiffness matrix split by entry of the anisotropy matrix
#' @param mesh List with `loc` and `graph$tv`.
finite_elements <- function(mesh) {
  corners <- mesh$graph$tv
  opposite_edges <- function(axis) {
    matrix(mesh$loc[c(corners[, c(3, 1, 2)]), axis] - mesh$loc[c(corners[, c(2, 3, 1)]), axis],
           ncol = 3)
  }
  east <- opposite_edges(1)
  north <- opposite_edges(2)
  area <- abs(east[, 1] * north[, 2] - east[, 2] * north[, 1]) / 2
  assemble <- function(i, j, x) {
    Matrix::sparseMatrix(c(i), c(j), x = c(x), dims = rep(nrow(mesh$loc), 2))
  }
  i <- rep(1:3, 3)
  j <- rep(1:3, each = 3)
  stiffness <- function(u, v) assemble(corners[, i], corners[, j], u[, i] * v[, j] / (4 * area))
  mass <- assemble(corners, corners, rep(area / 3, 3))
  diagonal <- seq_len(nrow(mass))
  list(C = mass, C_inverse = assemble(diagonal, diagonal, 1 / Matrix::diag(mass)),
       G_east = stiffness(east, east), G_north = stiffness(north, north),
       G_cross = stiffness(east, north) + stiffness(north, east))
}

#' The vertices of the triangle that holds each place, and its barycentric weights
#' @param places Two-column matrix, in km.
#' @param mesh List with `loc` and `graph$tv`.
barycentric <- function(places, mesh) {
  vertices <- weights <- matrix(0, nrow(places), 3)
  depth <- rep(-Inf, nrow(places))
  for (triangle in seq_len(nrow(mesh$graph$tv))) {
    corners <- mesh$graph$tv[triangle, ]
    candidate <- cbind(places, 1) %*% solve(cbind(mesh$loc[corners, 1:2], 1))
    smallest <- pmin(candidate[, 1], candidate[, 2], candidate[, 3])
    deeper <- smallest > depth
    depth[deeper] <- smallest[deeper]
    weights[deeper, ] <- candidate[deeper, ]
    vertices[deeper, ] <- rep(corners, each = sum(deeper))
  }
  outside <- depth < -1e-8
  if (any(outside)) warning(sum(outside), " places lie outside the mesh: their fields are zero.")
  weights[outside, ] <- 0
  list(vertices = vertices, weights = weights)
}

#' The row of `targets` nearest to each place
#' @param places,targets Two-column matrices.
nearest <- function(places, targets) {
  apply(places, 1, function(p) which.min((targets[, 1] - p[1])^2 + (targets[, 2] - p[2])^2))
}

#' Everything spatial that a template needs
#' @param tows,cells Data frames with `E_km` and `N_km`.
#' @param mesh List with `loc` and `graph$tv`.
#' @param knots Two-column matrix of some of the mesh's vertices, or `NULL` to interpolate.
spatial_inputs <- function(tows, cells, mesh, knots) {
  locate <- function(table) {
    places <- cbind(table$E_km, table$N_km)
    if (is.null(knots)) return(c(barycentric(places, mesh), list(position = places)))
    knot <- nearest(places, knots)
    list(vertices = matrix(nearest(knots, mesh$loc)[knot]), weights = matrix(1, length(knot)),
         position = knots[knot, ])
  }
  tows <- locate(tows)
  cells <- locate(cells)
  c(finite_elements(mesh),
    list(tow_vertices = tows$vertices - 1, tow_weights = tows$weights,
         cell_vertices = cells$vertices - 1, cell_weights = cells$weights,
         cell_position = cells$position))
}
