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
  # All at once, since setting up a projection costs far more than using it.
  moved <- unname(move(sf::st_coordinates(shape)[, 1:2]))
  done <- 0
  next_ring <- function(ring) {
    done <<- done + nrow(ring)
    moved[done - nrow(ring) + seq_len(nrow(ring)), , drop = FALSE]
  }
  sf::st_sfc(lapply(shape, function(part) {
    sf::st_multipolygon(rapply(unclass(part), next_ring, how = "list"))
  }))
}

#' Polygons in degrees, with edges so short that they keep their course in any projection
#' @param shape An `sfc` of multipolygons with a coordinate system.
#' @noRd
outline_in_degrees <- function(shape) {
  crs <- sf::st_crs(shape)
  in_degrees <- isTRUE(crs$IsGeographic)
  shape <- move_corners(shape, function(xy) {
    # An edge from 179 to -179 crosses the dateline, not the globe.
    if (in_degrees) xy[, 1] <- wrap_longitude(xy[, 1], middle_of(xy[, 1], xy[, 2])[["Lon"]])
    xy
  })
  shape <- sf::st_segmentize(shape, max(extent_of(sf::st_coordinates(shape)) / 500, 1e-9))
  move_corners(shape, function(xy) {
    degrees <- transform_places(xy, crs$wkt, degrees_crs)
    if (anyNA(degrees)) {
      abort_input("The corners of {.arg Region} do not fit its coordinate reference system.")
    }
    degrees
  })
}

#' The cells of a polygon; those on its edge are cut to it, so that areas add up to its own
#'
#' @param shape List: `outline`, and whether that is `in_degrees`.
#' @param projection List with `crs` and `centre`.
#' @param grid_dim_km One or two numbers, or `NULL`.
#' @noRd
polygon_cells <- function(shape, projection, grid_dim_km) {
  outline <- planar_outline(shape, projection)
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
  cells <- rbind(cbind(whole, rep(prod(size), nrow(whole))), pieces)
  lattice_grid(cells[, 1:2, drop = FALSE], cells[, 3], projection)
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
#' @return A matrix of east, north and area, or `NULL` if no part is inside.
#' @noRd
cut_cells <- function(xy, size, outline) {
  ring <- cbind(c(-1, 1, 1, -1, -1), c(-1, -1, 1, 1, -1)) / 2
  rectangle <- function(centre, size) {
    structure(list(ring * rep(size, each = 5) + rep(centre, each = 5)),
              class = c("XY", "POLYGON", "sfg"))
  }
  # A cut costs as much as the outline has corners, so a detailed one is halved first.
  if (nrow(xy) > 8 && nrow(xy) * length(unlist(outline)) > 2e5) {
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

#' The polygons of some geometry as one multipolygon, without the lines and points that cuts leave
#' @param shape An `sfc`.
#' @noRd
only_polygons <- function(shape) {
  polygons <- function(part) {
    switch(class(part)[2],
      POLYGON = list(unclass(part)),
      MULTIPOLYGON = unclass(part),
      GEOMETRYCOLLECTION = do.call(c, lapply(part, polygons))
    )
  }
  sf::st_sfc(sf::st_multipolygon(as.list(do.call(c, lapply(shape, polygons)))))
}

#' A polygon in the model's plane, as one valid multipolygon
#' @inheritParams polygon_cells
#' @noRd
planar_outline <- function(shape, projection) {
  outline <- shape$outline
  if (shape$in_degrees) {
    outline <- move_corners(outline, function(xy) {
      as_xy(project_places(projection, data.frame(Lon = xy[, 1], Lat = xy[, 2]), "Region"))
    })
  }
  outline <- sf::st_make_valid(outline)
  if (length(outline) > 1) outline <- sf::st_union(outline)
  only_polygons(outline)
}
