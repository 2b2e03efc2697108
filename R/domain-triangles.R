# Triangular cells, within each of which a stock is evenly mixed.

#' The domain of a model with triangular cells
#'
#' @param tows Data frame from `survey_table()`.
#' @param settings List from `make_settings()`.
#' @param options Named list of any of `domain_options`.
#' @param given The user's `cells`, or `NULL`.
#' @return As `make_domain()`, with the cells' centroids as `knots`, their `triangles`, and each
#'   grid
#'   cell's and tow's triangle as `cell_of_grid` and `cell_of_tow`.
#' @noRd
triangle_domain <- function(tows, settings, options, given) {
  triangles <- if (!is.null(given)) import_mesh(given)
  if (is.null(given) && !is.null(options[["mesh"]])) {
    abort_input("A production model's {.arg mesh} needs the {.arg cells} that it was made for.")
  }
  if (!is.null(given) && is.null(settings$Region) && is.null(options[["input_grid"]])) {
    options$input_grid <- grid_within(triangles)
  }
  ground <- make_ground(tows, settings, options)
  domain <- c(ground$domain, ground$cells, list(fine_scale = FALSE))
  domain$triangles <- triangles %||% lay_triangles(domain$grid, settings$n_x)
  domain$knots <- centroids(domain$triangles)
  domain$mesh <- if (is.null(options[["mesh"]])) {
    build_mesh(domain$knots, rbind(domain$triangles$loc, as_xy(domain$tows)))
  } else {
    check_first_vertices(import_mesh(options[["mesh"]]), domain$knots, "centroids of the cells")
  }
  has_area <- domain$grid$Area_km2 > 0
  domain$cell_of_grid <- nearest_row(domain$grid, domain$knots)$row
  rows <- domain$grid_rows %||% seq_along(has_area)
  domain$cell_of_grid[has_area] <- find_cells(domain, domain$grid[has_area, ], ground$name,
                                              rows[has_area])
  domain$cell_of_tow <- find_cells(domain, domain$tows, "data", ground$rows)
  empty <- which(cell_areas(domain) == 0)
  if (length(empty) > 0) {
    abort_input(c("{length(empty)} of the {.arg cells} hold{?s/} none of the grid:
                   {some_of(empty)}.",
                  i = "Drop them, use a finer grid, or leave the grid out."))
  }
  domain
}

#' The centre of each triangle
#' @param triangles List with `loc` and `graph$tv`.
#' @noRd
centroids <- function(triangles) {
  middle <- function(axis) rowMeans(matrix(triangles$loc[c(triangles$graph$tv), axis], ncol = 3))
  cbind(E_km = middle(1), N_km = middle(2))
}

#' A fine grid with each triangle's exact area, for strata and maps
#' @inheritParams centroids
#' @noRd
grid_within <- function(triangles) {
  area <- triangle_shapes(triangles)$area
  size <- rep(sqrt(sum(area) / max(1e4, 10 * length(area))), 2)
  xy <- as_xy(lattice_over(range(triangles$loc[, 1]), range(triangles$loc[, 2]), size))
  cell <- mesh_positions(triangles, xy)$triangle + 1L
  missed <- setdiff(seq_along(area), cell)
  xy <- rbind(xy[cell > 0, , drop = FALSE], centroids(triangles)[missed, , drop = FALSE])
  cell <- c(cell[cell > 0], missed)
  data.frame(xy, Area_km2 = (area / tabulate(cell))[cell])
}

#' Equilateral triangles over a box, less those that hold none of the places
#'
#' @param xy Two-column matrix.
#' @param side Number, in km.
#' @noRd
triangles_over <- function(xy, side) {
  height <- side * sqrt(3) / 2
  # In axes along two sides, the lattice is one of squares cut along a diagonal.
  origin <- colMeans(xy) - side * c(0.4871, 0.2803)
  up <- (xy[, 2] - origin[2]) / height
  along <- (xy[, 1] - origin[1]) / side - up / 2
  held <- cbind(floor(along), floor(up), along %% 1 + up %% 1 > 1)
  held <- held[!duplicated(place_key(cbind(2 * held[, 1] + held[, 3], held[, 2]))), , drop = FALSE]
  held <- held[order(held[, 2], held[, 1], held[, 3]), , drop = FALSE]
  corners <- rbind(held[, 1:2, drop = FALSE] + held[, 3], cbind(held[, 1] + 1, held[, 2]),
                   cbind(held[, 1], held[, 2] + 1))
  key <- place_key(corners)
  kept <- corners[!duplicated(key), , drop = FALSE]
  list(loc = cbind(origin[1] + side * (kept[, 1] + kept[, 2] / 2), origin[2] + height * kept[, 2]),
       graph = list(tv = matrix(match(key, unique(key)), ncol = 3)))
}

#' About a given number of triangles over a grid
#'
#' @param grid Data frame with `E_km`, `N_km` and `Area_km2`.
#' @param wanted Whole number or `NULL`.
#' @noRd
lay_triangles <- function(grid, wanted) {
  if (is.null(wanted)) {
    abort_input("Give {.arg n_x}, the number of cells, unless you give {.arg cells}.")
  }
  xy <- as_xy(grid)[grid$Area_km2 > 0, , drop = FALSE]
  if (wanted > nrow(xy) / 3) {
    abort_input("{wanted} cells need a grid of {3 * wanted} rows or more, and this one has
                 {nrow(xy)}.")
  }
  side <- sqrt(4 * sum(grid$Area_km2) / sqrt(3) / wanted)
  tried <- list()
  for (attempt in 1:8) {
    tried[[attempt]] <- triangles_over(xy, side)
    side <- side * sqrt(nrow(tried[[attempt]]$graph$tv) / wanted)
  }
  tried[[which.min(vapply(tried, function(one) abs(nrow(one$graph$tv) - wanted), 1))]]
}

#' The cell of each place: the triangle that holds it, or its nearest knot
#'
#' @param domain List with `knots`, and `triangles` if cells are triangles.
#' @param places Data frame with `E_km` and `N_km`.
#' @param what String: the argument's name.
#' @param rows Integer vector: the user's row numbers.
#' @noRd
find_cells <- function(domain, places, what, rows = seq_len(nrow(places))) {
  if (is.null(domain$triangles)) {
    return(nearest_row(places, domain$knots)$row)
  }
  cell <- mesh_positions(domain$triangles, places)$triangle + 1L
  outside <- which(cell == 0)
  if (length(outside) > 0) {
    # Real tows stray a little over the edge of any grid.
    near <- nearest_row(places[outside, ], domain$knots)
    far <- near$distance > 1.5 * triangle_shapes(domain$triangles)$longest[near$row]
    check_rows(far, what, "must lie within the model's cells", "is well outside them",
               rows[outside],
               "Drop those rows, or widen the grid.")
    cell[outside] <- near$row
  }
  cell
}

#' The area of each model cell that is in some rows of the grid
#'
#' @param domain List with `grid`, `knots` and `cell_of_grid`.
#' @param rows Integer vector.
#' @noRd
cell_areas <- function(domain, rows = seq_len(nrow(domain$grid))) {
  sum_by(domain$grid$Area_km2[rows], domain$cell_of_grid[rows], nrow(domain$knots))
}

#' Check that a mesh begins with some places
#'
#' @param mesh List with `loc`.
#' @param places Two-column matrix.
#' @param what String: what they are.
#' @noRd
check_first_vertices <- function(mesh, places, what) {
  first <- utils::head(mesh$loc, nrow(places))
  if (nrow(first) < nrow(places) || max(abs(first - places)) > 1e-4 * extent_of(mesh$loc)) {
    abort_input("The first vertices of {.arg mesh} must be the {what}, in order.")
  }
  mesh
}

#' The borders between triangles, as the engine's `Flows`
#'
#' A triangle that the grid only partly fills has its borders narrowed to match, so that evenly
#' spread fish stay evenly spread.
#' @param domain List from `triangle_domain()`.
#' @noRd
triangle_flows <- function(domain) {
  tv <- domain$triangles$graph$tv
  loc <- domain$triangles$loc
  ends <- cbind(c(tv), c(tv[, c(2, 3, 1)]))
  key <- place_key(cbind(pmin(ends[, 1], ends[, 2]), pmax(ends[, 1], ends[, 2])))
  second <- which(duplicated(key))
  edge <- c(match(key[second], key), second)
  from <- c(row(tv))[edge]
  to <- c(row(tv))[c(second, match(key[second], key))]
  along <- loc[ends[edge, 2], , drop = FALSE] - loc[ends[edge, 1], , drop = FALSE]
  normal <- cbind(along[, 2], -along[, 1])
  outward <- loc[ends[edge, 1], , drop = FALSE] - domain$knots[from, , drop = FALSE]
  filled <- pmin(cell_areas(domain) / triangle_shapes(domain$triangles)$area, 1)
  normal <- normal * sign(rowSums(normal * outward)) * pmin(filled[from], filled[to])
  list(from = from - 1L, to = to - 1L, widths = as.numeric(t(pmax(cbind(normal, -normal), 0))))
}
