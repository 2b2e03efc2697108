# A region that is given by its outline, and the grid that is cut to it.

#' The region inside a polygon
#'
#' @param shape Any object.
#' @param options Named list of any of `domain_options`.
#' @param tows Data frame of checked places.
#' @noRd
polygon_region <- function(shape, options, tows) {
  check_region_options(options, "grid_dim_km", "a polygon")
  shape <- check_polygon(shape, "Region", "Points that are a grid's cells go in input_grid.")
  if (has_degrees(tows)) shape <- degrees_if_near(shape, middle_of(tows$Lon, tows$Lat), "Region")
  corners <- as_xy(sf::st_coordinates(shape))
  if (!is.na(sf::st_crs(shape))) {
    middle <- middle_of(corners[, 1], corners[, 2])
    corners <- sf::st_coordinates(outline_in_degrees(shape, middle, "Region"))
    corners <- cbind(Lon = corners[, 1], Lat = corners[, 2])
  }
  list(kind = "polygon", name = "Region", shape = shape,
       tables = list(Region = check_places(as.data.frame(corners), "Region")))
}

#' The cells of a polygon; those on its edge are cut to it, so that areas add up to its own
#'
#' @param shape An `sfc` of multipolygons.
#' @param projection List with `crs` and `centre`.
#' @param grid_dim_km One or two numbers, or `NULL`.
#' @noRd
polygon_cells <- function(shape, projection, grid_dim_km) {
  outline <- plane_polygon(shape, projection, "Region")
  area <- sum(sf::st_area(outline))
  box <- unname(sf::st_bbox(outline))
  size <- cell_size(grid_dim_km, max(area, (box[3] - box[1]) * (box[4] - box[2]) / 100))
  lattice <- lattice_over(box[c(1, 3)], box[c(2, 4)], size)

  # Only cells near the outline need cutting; the rest are wholly in or wholly out.
  border <- sf::st_segmentize(sf::st_cast(outline, "MULTILINESTRING"), min(size) / 2)
  near <- nearest_row(lattice, sf::st_coordinates(border))$distance <=
    sqrt(sum(size^2)) / 2 + min(size) / 4
  whole <- lattice[!near, , drop = FALSE]
  whole <- whole[inside_polygon(whole, outline), , drop = FALSE]
  pieces <- cut_cells(lattice[near, , drop = FALSE], size, outline)
  cells <- rbind(cbind(whole, rep(prod(size), nrow(whole))), pieces)
  lattice_grid(cells[, 1:2, drop = FALSE], cells[, 3], projection)
}

#' The centre and area of the part of each cell that is inside a polygon
#'
#' @param size Numeric vector: a cell's width and height.
#' @param xy Two-column matrix: the cells' centres.
#' @inheritParams inside_polygon
#' @return A matrix of east, north and area, or `NULL` if no part is inside.
#' @noRd
cut_cells <- function(xy, size, outline) {
  ring <- cbind(c(-1, 1, 1, -1, -1), c(-1, -1, 1, 1, -1)) / 2
  rectangle <- function(centre, size) {
    structure(list(ring * rep(size, each = 5) + rep(centre, each = 5)),
              class = c("XY", "POLYGON", "sfg"))
  }
  # A cut costs as much as the outline has corners, so a detailed one is halved first.
  if (nrow(xy) > 8 && length(unlist(outline)) > 2e5 / nrow(xy)) {
    sides <- apply(xy, 2, range)
    axis <- which.max(diff(sides))
    halves <- lapply(split(seq_len(nrow(xy)), xy[, axis] > mean(sides[, axis])), function(cells) {
      box <- apply(xy[cells, , drop = FALSE], 2, range)
      box <- sf::st_sfc(rectangle(colMeans(box), diff(box) + 2 * size))
      cut_cells(xy[cells, , drop = FALSE], size, only_polygons(sf::st_intersection(outline, box)))
    })
    return(do.call(rbind, halves))
  }
  squares <- sf::st_sfc(lapply(seq_len(nrow(xy)), function(cell) rectangle(xy[cell, ], size)))
  pieces <- sf::st_intersection(squares, outline)
  area <- sf::st_area(pieces)
  kept <- area > 1e-12 * prod(size)
  if (any(kept)) cbind(as_xy(sf::st_coordinates(sf::st_centroid(pieces[kept]))), area[kept])
}
