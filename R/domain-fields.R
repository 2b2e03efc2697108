# Random fields for simulators, drawn without a mesh.

#' A Matérn field of unit variance at some places, as a sum of random waves
#'
#' @param km Two-column matrix.
#' @param range Number, in km.
#' @noRd
simulate_field <- function(km, range) {
  waves <- matern_waves(range)
  waves$height * rowSums(cos(km %*% waves$frequencies + rep(waves$phases, each = nrow(km))))
}

#' The same on a square lattice, where each wave is a product of one along each side
#'
#' @param km Numeric vector: the places along a side.
#' @inheritParams simulate_field
#' @noRd
simulate_lattice_field <- function(km, range) {
  waves <- matern_waves(range)
  east <- outer(km, waves$frequencies[1, ]) + rep(waves$phases, each = length(km))
  north <- outer(km, waves$frequencies[2, ])
  waves$height * c(tcrossprod(cbind(cos(east), sin(east)), cbind(cos(north), -sin(north))))
}

#' Random waves whose sum has that correlation
#' @inheritParams simulate_field
#' @noRd
matern_waves <- function(range) {
  count <- 200
  frequencies <- matrix(stats::rnorm(2 * count), 2) *
    rep(sqrt(8) / range / sqrt(stats::rchisq(count, 2)), each = 2)
  list(frequencies = frequencies, phases = stats::runif(count, 0, 2 * pi), height = sqrt(2 / count))
}
