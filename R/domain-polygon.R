#' The region inside a polygon
#'
#' @param shape An `sf` or `sfc` object.
#' @param options Named list of any of `domain_options`.
#' @noRd
polygon_region <- function(shape, options) {
  check_region_options(options, "grid_dim_km", "a polygon")
  shape <- sf::st_zm(sf::st_geometry(shape))
  shape <- shape[!sf::st_is_empty(shape)]
  if (length(shape) == 0 || !all(sf::st_geometry_type(shape) %in% c("POLYGON", "MULTIPOLYGON"))) {
    abort_input(c("{.arg Region} must hold polygons, and nothing else.",
                  i = "Points that are the cells of a grid go in {.arg input_grid}."))
  }
  shape <- sf::st_cast(shape, "MULTIPOLYGON")
  if (is.na(sf::st_crs(shape))) {
    corners <- as.data.frame(as_xy(sf::st_coordinates(shape)))
  } else {
    shape <- outline_in_degrees(shape)
    corners <- stats::setNames(as.data.frame(sf::st_coordinates(shape)[, 1:2]), c("Lon", "Lat"))
  }
  list(kind = "polygon", name = "Region", tables = list(Region = check_places(corners, "Region")),
       shape = list(outline = shape, in_degrees = has_degrees(corners)))
}

#' Move every corner of some polygons
#'
#' @param shape An `sfc` of multipolygons.
#' @param move Function from a two-column matrix to another.
#' @return An `sfc` with no coordinate system.
#' @noRd
move_corners <- function(shape, move) {
  sf::st_sfc(lapply(shape, function(part) {
    sf::st_multipolygon(rapply(unclass(part), move, how = "list"))
  }))
}

#' Polygons in degrees, with edges so short that they keep their course in any projection
#' @param shape An `sfc` of multipolygons with a coordinate system.
#' @noRd
outline_in_degrees <- function(shape) {
  crs <- sf::st_crs(shape)
  in_degrees <- isTRUE(crs$IsGeographic)
  shape <- move_corners(shape, function(ring) {
    # An edge from 179 to -179 crosses the dateline, not the globe.
    if (in_degrees) ring[, 1] <- ring[, 1] - 360 * cumsum(c(0, round(diff(ring[, 1]) / 360)))
    ring
  })
  shape <- sf::st_segmentize(shape, extent_of(sf::st_coordinates(shape)) / 500)
  move_corners(shape, function(ring) transform_places(ring, crs$wkt, degrees_crs))
}

#' The cells of a polygon; those on its edge are cut to it, so that areas add up to its own
#'
#' @param shape List: `outline`, and whether that is `in_degrees`.
#' @param projection List with `crs` and `centre`.
#' @param grid_dim_km One or two numbers, or `NULL`.
#' @noRd
polygon_cells <- function(shape, projection, grid_dim_km) {
  outline <- shape$outline
  if (shape$in_degrees) {
    outline <- move_corners(outline, function(ring) {
      as_xy(project_places(projection, data.frame(Lon = ring[, 1], Lat = ring[, 2]), "Region"))
    })
  }
  outline <- sf::st_union(sf::st_buffer(sf::st_make_valid(outline), 0))
  area <- sum(sf::st_area(outline))
  if (area == 0) abort_input("The polygon in {.arg Region} has no area.")
  box <- unname(sf::st_bbox(outline))
  size <- cell_size(grid_dim_km, max(area, (box[3] - box[1]) * (box[4] - box[2]) / 100))
  lattice <- lattice_over(box[c(1, 3)], box[c(2, 4)], size)

  # Only cells near the outline need cutting; the rest are wholly in or wholly out.
  border <- sf::st_segmentize(sf::st_cast(outline, "MULTILINESTRING"), min(size) / 2)
  near <- nearest_row(lattice, sf::st_coordinates(border))$distance <=
    sqrt(sum(size^2)) / 2 + min(size) / 4
  whole <- lattice[!near, , drop = FALSE]
  whole <- whole[points_within(whole, outline), , drop = FALSE]
  pieces <- cut_cells(lattice[near, , drop = FALSE], size, outline)
  lattice_grid(rbind(whole, pieces$xy), c(rep(prod(size), nrow(whole)), pieces$area), projection)
}

#' The rows of a matrix that are inside a polygon
#'
#' @param xy Two-column matrix.
#' @param outline An `sfc` polygon in the same plane.
#' @noRd
points_within <- function(xy, outline) {
  if (nrow(xy) == 0) {
    return(integer())
  }
  sort(unlist(sf::st_intersects(outline, sf::st_as_sf(as.data.frame(xy), coords = 1:2))))
}

#' The centre and area of the part of each cell that is inside a polygon
#'
#' @param size Numeric vector: a cell's width and height.
#' @inheritParams points_within
#' @noRd
cut_cells <- function(xy, size, outline) {
  ring <- cbind(c(-1, 1, 1, -1, -1) * size[1], c(-1, -1, 1, 1, -1) * size[2]) / 2
  squares <- sf::st_sfc(lapply(seq_len(nrow(xy)), function(cell) {
    sf::st_polygon(list(ring + rep(xy[cell, ], each = 5)))
  }))
  pieces <- sf::st_intersection(squares, outline)
  area <- sf::st_area(pieces)
  kept <- area > 1e-9 * max(area)
  list(xy = as_xy(sf::st_coordinates(sf::st_centroid(pieces[kept]))), area = area[kept])
}
