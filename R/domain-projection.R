degrees_crs <- "+proj=longlat +datum=WGS84"

#' Longitudes within 180 degrees of a centre
#'
#' Rounding to a tenth of a millimetre makes every convention give the very same numbers.
#'
#' @param lon Numeric vector.
#' @param centre Number.
#' @noRd
wrap_longitude <- function(lon, centre = 0) {
  round((lon - 360 * floor((lon - centre + 180) / 360)) * 1e9) / 1e9
}

#' The middle of some places, the short way round the Earth
#' @param lon,lat Numeric vectors.
#' @noRd
middle_of <- function(lon, lat) {
  radians <- wrap_longitude(lon) * pi / 180
  heading <- atan2(mean(sin(radians)), mean(cos(radians))) * 180 / pi
  middle <- c(Lon = mean(range(wrap_longitude(lon, heading))), Lat = mean(range(lat)))
  c(Lon = wrap_longitude(round(wrap_longitude(middle[["Lon"]]), 2)), round(middle["Lat"], 2))
}

#' Lambert's azimuthal equal-area projection, in km
#' @param centre Numeric vector with `Lon` and `Lat`.
#' @noRd
equal_area_crs <- function(centre) {
  sprintf("+proj=laea +lat_0=%.2f +lon_0=%.2f +datum=WGS84 +units=km",
          centre[["Lat"]], centre[["Lon"]])
}

#' Choose the plane in which the model works
#'
#' @param tables Named list of checked tables; the first is the one to centre on.
#' @param zone Number, `NA` or `NULL`: a UTM zone.
#' @param options List, as for `make_domain()`.
#' @return A list: `crs` (`NA` when planar) and `centre` (`Lon` and `Lat`, if any table has them).
#' @noRd
choose_projection <- function(tables, zone, options) {
  in_degrees <- vapply(tables, has_degrees, logical(1))
  anchor <- tables[in_degrees][1][[1]]
  centre <- if (any(in_degrees)) middle_of(anchor$Lon, anchor$Lat)
  crs <- given_crs(options[["projargs"]], zone, centre)
  if (is.null(crs)) {
    own_plane <- !all(in_degrees) || any(c("mesh", "knots") %in% names(options))
    if (own_plane && all(vapply(tables, has_km, logical(1)))) {
      return(list(crs = NA_character_, centre = centre))
    }
    if (!all(in_degrees)) {
      abort_input(c(
        "{.arg {names(tables)[!in_degrees]}} {?is/are} in km, but {.arg {names(tables)[in_degrees]}}
         {?is/are} in degrees.",
        i = "Say which projection the km are in with {.arg projargs}, or give both alike."
      ))
    }
    return(list(crs = equal_area_crs(centre), centre = centre))
  }
  if (is.null(centre)) {
    degrees <- transform_places(as_xy(tables[[1]]), crs, degrees_crs)
    centre <- middle_of(degrees[, 1], degrees[, 2])
  }
  check_distortion(list(crs = crs, centre = centre))
}

#' The projection that the user asked for, or `NULL`
#'
#' @param projargs Anything that [sf::st_crs()] reads, or `NULL`.
#' @param zone Number, `NA` or `NULL`.
#' @param centre Numeric vector with `Lon` and `Lat`, or `NULL`.
#' @noRd
given_crs <- function(projargs, zone, centre) {
  if (is_unset(zone)) {
    return(if (!is.null(projargs)) crs_in_km(projargs))
  }
  if (!is.null(projargs)) abort_input("Give {.arg zone} or {.arg projargs}, not both.")
  if (check_count(zone, "zone") > 60) abort_input("{.arg zone} must be a UTM zone, from 1 to 60.")
  if (is.null(centre)) {
    abort_input(c("{.arg zone} does not say which hemisphere places given in km are in.",
                  i = "Give the whole projection as {.arg projargs} instead."))
  }
  paste0("+proj=utm +zone=", zone, if (centre[["Lat"]] < 0) " +south", " +datum=WGS84 +units=km")
}

#' Whether an argument is `NULL` or VAST's `NA`
#' @param value Any object.
#' @noRd
is_unset <- function(value) is.null(value) || (is.atomic(value) && identical(is.na(value), TRUE))

#' A projection as a PROJ string in km, whatever its own unit
#' @inheritParams given_crs
#' @noRd
crs_in_km <- function(projargs) {
  text <- tryCatch(suppressWarnings(sf::st_crs(projargs)$proj4string), error = function(error) NA)
  if (is.na(text) || !nzchar(text)) {
    abort_input(c("{.arg projargs} is not a coordinate reference system that PROJ knows.",
                  i = "One that is: {.val +proj=utm +zone=2 +datum=WGS84 +units=km}."))
  }
  if (grepl("+proj=longlat", text, fixed = TRUE)) {
    abort_input(c("{.arg projargs} must be a projection in km, not degrees.",
                  i = "Leave it out for an equal-area projection centred on the data."))
  }
  paste(gsub(" *\\+(units|to_meter)=\\S+", "", text), "+units=km")
}

#' Warn of a projection that was made for another part of the world
#' @param projection List with `crs` and `centre`.
#' @noRd
check_distortion <- function(projection) {
  middle <- from_lon_lat(projection, projection$centre[["Lon"]], projection$centre[["Lat"]])
  stretch <- 1 / true_area(projection, as_xy(middle))
  if (abs(log(stretch)) > log(1.25)) {
    warn_fishfield(c(
      "The projection scales areas by {signif(stretch, 3)} at the middle of the survey, so distances
       are distorted.",
      i = "Check {.arg projargs} or {.arg zone}, or leave them out."
    ))
  }
  projection
}

#' The area on the Earth of one square km of the plane, at each place
#'
#' @param projection List with `crs` and `centre`.
#' @param xy Two-column matrix in km.
#' @noRd
true_area <- function(projection, xy) {
  if (is.na(projection$crs) || projection$crs == equal_area_crs(projection$centre)) {
    return(rep(1, nrow(xy)))
  }
  moved <- function(east, north) {
    transform_places(cbind(xy[, 1] + east, xy[, 2] + north), projection$crs,
                     equal_area_crs(projection$centre))
  }
  across <- moved(0.5, 0) - moved(-0.5, 0)
  up <- moved(0, 0.5) - moved(0, -0.5)
  abs(across[, 1] * up[, 2] - across[, 2] * up[, 1])
}

#' Move places from one coordinate system to another
#'
#' @param xy Two-column matrix, east first.
#' @param from,to PROJ strings.
#' @return The same, with `NA` kept.
#' @noRd
transform_places <- function(xy, from, to) {
  known <- which(is.finite(xy[, 1] + xy[, 2]))
  moved <- matrix(NA_real_, nrow(xy), 2)
  if (length(known) > 0) {
    moved[known, ] <- sf::sf_project(from, to, xy[known, , drop = FALSE], keep = TRUE, warn = FALSE,
                                     authority_compliant = FALSE)
  }
  moved[!is.finite(moved)] <- NA
  moved
}

#' Degrees from km, with longitudes continuous across the dateline
#'
#' @param domain List with `crs` and `centre`.
#' @param east,north Numeric vectors in km.
#' @return A data frame of `Lon` and `Lat`, all `NA` for a planar domain.
#' @noRd
to_lon_lat <- function(domain, east, north) {
  if (is.na(domain$crs)) {
    return(data.frame(Lon = rep(NA_real_, length(east)), Lat = rep(NA_real_, length(east))))
  }
  degrees <- transform_places(cbind(as.numeric(east), as.numeric(north)), domain$crs, degrees_crs)
  data.frame(Lon = wrap_longitude(degrees[, 1], domain$centre[["Lon"]]), Lat = degrees[, 2])
}

#' Km from degrees in any convention
#'
#' @param domain List with `crs`.
#' @param lon,lat Numeric vectors.
#' @return A data frame of `E_km` and `N_km`, `NA` where the projection does not reach.
#' @noRd
from_lon_lat <- function(domain, lon, lat) {
  if (is.na(domain$crs)) {
    abort_input("This model has no projection, so places must be given as {.field E_km} and
                 {.field N_km}.")
  }
  km <- transform_places(cbind(wrap_longitude(lon), as.numeric(lat)), degrees_crs, domain$crs)
  data.frame(E_km = km[, 1], N_km = km[, 2])
}

#' A checked table's places in the model's plane, and in degrees when those are known
#'
#' @param projection List with `crs` and `centre`.
#' @inheritParams check_places
#' @noRd
project_places <- function(projection, table, what, rows = seq_len(nrow(table))) {
  planar <- is.na(projection$crs)
  if (has_degrees(table) && !(planar && has_km(table))) {
    places <- from_lon_lat(projection, table$Lon, table$Lat)
  } else {
    places <- check_km(table, what, rows)[c("E_km", "N_km")]
  }
  if (has_degrees(table)) {
    places$Lat <- table$Lat
    places$Lon <- wrap_longitude(table$Lon, projection$centre[["Lon"]] %||% 0)
  } else if (!planar) {
    places[c("Lon", "Lat")] <- to_lon_lat(projection, places$E_km, places$N_km)
  }
  check_rows(!stats::complete.cases(places), what, "must lie within reach of the projection",
             "does not", rows, "Check the locations, and projargs or zone.")
  places[intersect(place_columns, names(places))]
}
