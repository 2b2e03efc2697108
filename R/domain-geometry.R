#' Places as a two-column matrix
#' @param places Data frame with `E_km` and `N_km`, or any table or matrix of two columns.
#' @noRd
as_xy <- function(places) {
  request <- places_request(places)
  cbind(E_km = request$east, N_km = request$north)
}

#' Places in the shape that the engine reads
#' @inheritParams as_xy
#' @noRd
places_request <- function(places) {
  if (is.data.frame(places)) {
    if (has_km(places)) places <- places[c("E_km", "N_km")]
    return(list(east = as.numeric(places[[1]]), north = as.numeric(places[[2]])))
  }
  list(east = as.numeric(places[, 1]), north = as.numeric(places[, 2]))
}

#' For each place, the nearest row of another table; the first, if several are as near
#'
#' @param from_xy,to_xy Two-column matrices or data frames.
#' @return A list: `row` of `to_xy`, and `distance`.
#' @noRd
nearest_row <- function(from_xy, to_xy) {
  found <- call_engine(wrap__space_nearest,
                       list(from = places_request(from_xy), to = places_request(to_xy)))
  list(row = as.integer(found[[1]]) + 1L, distance = found[[2]])
}

#' K-means that uses no random numbers
#'
#' @param xy Two-column matrix or data frame.
#' @param n Integer: how many centres. Fewer come back if there are fewer distinct places.
#' @return A list: `centres`, a matrix, and `cluster`, each place's nearest centre.
#' @noRd
k_means <- function(xy, n) {
  found <- call_engine(wrap__space_k_means,
                       list(places = places_request(xy), count = as.integer(n)))
  list(centres = cbind(E_km = found[[1]], N_km = found[[2]]), cluster = as.integer(found[[3]]) + 1L)
}

#' The diagonal of the box around some places
#' @inheritParams as_xy
#' @noRd
extent_of <- function(places) {
  sqrt(sum(vapply(places_request(places), function(km) diff(range(km)), numeric(1))^2))
}

#' One value for each place, equal only where places are
#' @inheritParams as_xy
#' @noRd
place_key <- function(places) {
  request <- places_request(places)
  east <- match(request$east, request$east)
  east + as.numeric(length(east)) * (match(request$north, request$north) - 1)
}
