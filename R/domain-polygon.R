# The one way from a user's polygon to the model's plane.

#' A user's polygons in the model's plane, as one valid multipolygon in km
#'
#' @param shape Any object.
#' @param projection List with `crs` and `centre`.
#' @param what String: the argument's name.
#' @noRd
plane_polygon <- function(shape, projection, what) {
  shape <- with_known_system(check_polygon(shape, what), projection, what)
  if (!is.na(sf::st_crs(shape))) {
    shape <- move_corners(outline_in_degrees(shape, projection$centre, what), function(xy) {
      as_xy(project_places(projection, data.frame(Lon = xy[, 1], Lat = xy[, 2]), what))
    })
  }
  outline <- as_one_polygon(shape)
  if (sum(sf::st_area(outline)) == 0) abort_input("The polygon in {.arg {what}} has no area.")
  outline
}

#' Which places are inside a polygon, as a logical vector
#'
#' @param places Data frame with `E_km` and `N_km`, or a two-column matrix.
#' @param outline An `sfc` from `plane_polygon()`.
#' @noRd
inside_polygon <- function(places, outline) {
  box <- sf::st_bbox(outline)
  xy <- as_xy(places)
  near <- which(xy[, 1] >= box[1] & xy[, 1] <= box[3] & xy[, 2] >= box[2] & xy[, 2] <= box[4])
  inside <- logical(nrow(xy))
  # sf takes several hundred bytes for each point.
  for (rows in split(near, seq_along(near) %/% 50000L)) {
    points <- sf::st_as_sf(as.data.frame(xy[rows, , drop = FALSE]), coords = 1:2)
    inside[rows[unlist(sf::st_intersects(outline, points))]] <- TRUE
  }
  inside
}

#' Points along the edges of a polygon, as a two-column matrix
#'
#' @param box Matrix whose columns are the ranges east and north within which they are wanted.
#' @param step Number: the longest gap between them, in km.
#' @inheritParams inside_polygon
#' @noRd
outline_points <- function(outline, box, step) {
  edges <- sf::st_crop(sf::st_boundary(outline), xmin = box[[1]], xmax = box[[2]], ymin = box[[3]],
                       ymax = box[[4]])
  lines <- function(part) {
    if (is.list(part)) do.call(rbind, lapply(part, lines)) else if (is.matrix(part)) unclass(part)
  }
  rbind(matrix(0, 0, 2), lines(sf::st_segmentize(edges[sf::st_dimension(edges) %in% 1], step)))
}

#' Whether an object is one of sf's shapes
#' @inheritParams plane_polygon
#' @noRd
is_shape <- function(shape) inherits(shape, c("sf", "sfc", "sfg", "bbox"))

#' Polygons in any of sf's forms, as an `sfc` of multipolygons
#'
#' @param hint String or `NULL`: what to do with other shapes.
#' @inheritParams plane_polygon
#' @noRd
check_polygon <- function(shape, what, hint = NULL) {
  if (!is_shape(shape)) abort_input("{.arg {what}} must be an {.pkg sf} polygon.")
  if (inherits(shape, "bbox")) shape <- sf::st_as_sfc(shape)
  shape <- sf::st_zm(sf::st_geometry(shape))
  shape <- shape[!sf::st_is_empty(shape)]
  if (length(shape) == 0 || !all(sf::st_geometry_type(shape) %in% c("POLYGON", "MULTIPOLYGON"))) {
    abort_input(c("{.arg {what}} must hold polygons, and nothing else.", i = hint))
  }
  sf::st_cast(shape, "MULTIPOLYGON")
}

#' Polygons with a reference system, or with none if they are in the model's own km
#'
#' @param shape An `sfc` of multipolygons.
#' @inheritParams plane_polygon
#' @noRd
with_known_system <- function(shape, projection, what) {
  if (is.na(projection$crs)) {
    if (!is.na(sf::st_crs(shape))) {
      abort_input(c(
        "{.arg {what}} has a coordinate reference system, but the data are in plain km.",
        i = "Give the data {.field Lat} and {.field Lon}, or the polygon in the same km with no
             reference system."
      ))
    }
    return(shape)
  }
  shape <- degrees_if_near(shape, projection$centre, what)
  # Few users know the km of a projection that was chosen for them.
  if (is.na(sf::st_crs(shape)) && projection$crs == equal_area_crs(projection$centre)) {
    if (all(abs(sf::st_bbox(shape)) <= 360)) {
      abort_input(c(
        "{.arg {what}} has no coordinate reference system, and as degrees of longitude and latitude
         it is far from the data.",
        i = "Give it one with {.fn sf::st_set_crs}. The model's own is {.val {projection$crs}}."
      ))
    }
    warn_fishfield(c("{.arg {what}} has no coordinate reference system, so it is taken to be in km
                      of the model's own: {.val {projection$crs}}.",
                     i = "Say which it is in with {.fn sf::st_set_crs}."))
  }
  shape
}

#' Polygons with no reference system are in degrees if that puts every corner near the data
#'
#' @param centre Numeric vector with the data's `Lon` and `Lat`.
#' @inheritParams with_known_system
#' @noRd
degrees_if_near <- function(shape, centre, what) {
  if (!is.na(sf::st_crs(shape))) {
    return(shape)
  }
  xy <- sf::st_coordinates(shape)
  near <- abs(xy[, 1]) <= 360 & abs(wrap_longitude(xy[, 1] - centre[["Lon"]])) <= 45 &
    abs(xy[, 2]) <= 90 & abs(xy[, 2] - centre[["Lat"]]) <= 25
  if (!all(near)) {
    return(shape)
  }
  inform_fishfield("{.arg {what}} has no coordinate reference system. Taking it as degrees of
                    longitude and latitude, which puts it by the data.")
  sf::st_set_crs(shape, degrees_crs)
}

#' Polygons in degrees, with edges so short that they keep their course in any projection
#'
#' @param shape An `sfc` of multipolygons with a reference system.
#' @inheritParams degrees_if_near
#' @noRd
outline_in_degrees <- function(shape, centre, what) {
  crs <- sf::st_crs(shape)
  shape <- sf::st_set_crs(shape, NA)
  misfit <- "The corners of {.arg {what}} do not fit its coordinate reference system."
  if (isTRUE(crs$IsGeographic)) {
    if (any(abs(sf::st_bbox(shape)) > c(540, 90.001))) abort_input(misfit)
    shape <- around_centre(shape, centre)
  }
  shape <- sf::st_segmentize(shape, max(extent_of(sf::st_coordinates(shape)) / 500, 1e-9))
  move_corners(shape, function(xy) {
    degrees <- transform_places(xy, crs$wkt, degrees_crs)
    if (anyNA(degrees)) abort_input(misfit)
    degrees
  })
}

#' Polygons in degrees, with longitudes that run on through the dateline
#' @inheritParams degrees_if_near
#' @noRd
around_centre <- function(shape, centre) {
  shape <- sf::st_sfc(lapply(shape, function(part) {
    sf::st_multipolygon(rapply(unclass(part), how = "list", function(ring) {
      # An edge from 179 to -179 crosses the dateline, unless the ring goes right round the globe.
      steps <- diff(ring[, 1])
      turns <- cumsum(c(0, round(steps / 360)))
      lon <- ring[, 1] - 360 * turns
      if (turns[nrow(ring)] != 0 || diff(range(lon)) < 1e-9) lon <- ring[, 1]
      cbind(lon - 360 * round((mean(range(lon)) - centre[["Lon"]]) / 360), ring[, 2])
    }))
  }))
  if (all(abs(sf::st_bbox(shape)[c(1, 3)] - centre[["Lon"]]) < 175)) {
    return(shape)
  }
  # No projection reaches the point opposite its centre, so a world's outline loses a notch there.
  notch <- pmin(pmax(-centre[["Lat"]] + c(-5, -5, 5, 5), -90), 90)
  side <- cbind(c(180, 180, 175, 175, 180, 180), c(-90, notch, 90))
  window <- rbind(side, cbind(-side[6:1, 1], side[6:1, 2]), side[1, ])
  window <- sf::st_make_valid(sf::st_sfc(sf::st_polygon(list(window)))) + c(centre[["Lon"]], 0)
  shape <- as_one_polygon(shape)
  only_polygons(sf::st_intersection(c(shape - c(360, 0), shape, shape + c(360, 0)), window))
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

#' The ground that any of some polygons cover, as one valid multipolygon
#' @param shape An `sfc` in a plane.
#' @noRd
as_one_polygon <- function(shape) {
  # Parts that overlap must be joined, where mending them together would cancel their overlap.
  parts <- sf::st_make_valid(sf::st_cast(shape, "POLYGON"))
  only_polygons(if (length(parts) > 1) sf::st_union(parts) else parts)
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
