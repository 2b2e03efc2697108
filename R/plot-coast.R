# The coastline and graticule behind a map, in the model's plane.

coast_cache <- new.env(parent = emptyenv())

#' The world's land: a list of `rings`, each a matrix of degrees, and a matrix of their `boxes`
#' @noRd
world_land <- function() {
  if (is.null(coast_cache$land)) {
    world <- maps::map("maps::world", fill = TRUE, plot = FALSE, resolution = 0)
    known <- !is.na(world$x)
    ring <- cumsum(!known)[known]
    rings <- Map(cbind, split(world$x[known], ring), split(world$y[known], ring))
    boxes <- t(vapply(rings, function(ring) c(range(ring[, 1]), range(ring[, 2])), numeric(4)))
    coast_cache$land <- list(rings = rings, boxes = boxes)
  }
  coast_cache$land
}

#' Limits moved outwards
#'
#' @param by Number.
#' @inheritParams clamp
#' @noRd
widen <- function(limits, by) limits + c(-by, by)

#' The ranges of `Lon` and `Lat` that a map shows
#'
#' @param domain List from `make_domain()`, with a projection.
#' @param frame List from `map_frame()`.
#' @noRd
degrees_shown <- function(domain, frame) {
  across <- function(limits) seq(limits[1], limits[2], length.out = 21)
  degrees <- to_lon_lat(domain, rep(across(frame$east), 21), rep(across(frame$north), each = 21))
  lapply(degrees, range, na.rm = TRUE)
}

#' The land on a map, as a data frame of `E_km`, `N_km` and `ring`
#'
#' Far vertices are moved onto a box around the map before they are projected, because most
#' projections fold or fail on the other side of the world.
#' @inheritParams degrees_shown
#' @noRd
land_shown <- function(domain, frame) {
  land <- world_land()
  box <- lapply(degrees_shown(domain, frame), function(limits) widen(limits, 1 + diff(limits) / 5))
  around_pole <- diff(box$Lon) >= 360
  if (around_pole) box$Lon <- c(-Inf, Inf)
  shifted <- function(shift) {
    near <- land$boxes[, 1] + shift < box$Lon[2] & land$boxes[, 2] + shift > box$Lon[1] &
      land$boxes[, 3] < box$Lat[2] & land$boxes[, 4] > box$Lat[1]
    lapply(land$rings[near], function(ring) {
      cbind(clamp(ring[, 1] + shift, box$Lon), clamp(ring[, 2], box$Lat))
    })
  }
  rings <- do.call(c, lapply(if (around_pole) 0 else c(-360, 0, 360), shifted))
  degrees <- do.call(rbind, c(list(matrix(0, 0, 2)), rings))
  km <- from_lon_lat(domain, degrees[, 1], degrees[, 2])
  km$ring <- rep(seq_along(rings), vapply(rings, nrow, 1L))
  km <- km[stats::complete.cases(km), ]
  km$E_km <- clamp(km$E_km, widen(frame$east, 10 * frame$dot))
  km$N_km <- clamp(km$N_km, widen(frame$north, 10 * frame$dot))
  # Detail finer than a dot of the page only slows every panel down.
  moves <- function(values) values != c(Inf, values[-length(values)])
  km[moves(round(km$E_km / frame$dot)) | moves(round(km$N_km / frame$dot)) | moves(km$ring), ]
}

#' Degrees with their hemisphere
#'
#' @param degrees Numeric vector.
#' @param sides Character vector: the letters for negative and for positive values.
#' @noRd
degree_labels <- function(degrees, sides) {
  degrees <- wrap_longitude(degrees)
  side <- ifelse(degrees %% 180 == 0, "", sides[1 + (degrees > 0)])
  sprintf("%s\u00b0%s", plain_numbers(abs(degrees)), side)
}

#' Meridians or parallels: their `lines` in km, and the `breaks` and `labels` of their axis
#'
#' @param axis Integer: 1 for meridians, labelled at the bottom; 2 for parallels, at the left.
#' @inheritParams degrees_shown
#' @noRd
graticule <- function(axis, domain, frame) {
  shown <- degrees_shown(domain, frame)
  side <- to_lon_lat(domain, frame$east[c(1, 3 - axis)], frame$north[c(1, axis)])[[axis]]
  span <- max(abs(diff(side)), diff(shown[[axis]]) / 2, na.rm = TRUE)
  wanted <- clamp(frame$panel[axis] / c(0.45, 0.35)[axis], c(2.9, 6))
  steps <- c(0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 3, 4, 5, 10, 15, 20, 30, 60, 180)
  step <- steps[which(span / steps <= wanted)[1]]
  at <- step * seq(floor(shown[[axis]][1] / step), ceiling(shown[[axis]][2] / step))
  reach <- widen(shown[[3 - axis]], diff(shown[[3 - axis]]) / 20)
  degrees <- list(rep(at, each = 50), rep(seq(reach[1], reach[2], length.out = 50), length(at)))
  lines <- from_lon_lat(domain, degrees[[axis]], clamp(degrees[[3 - axis]], c(-90, 90)))
  lines$ring <- rep(seq_along(at), each = 50)
  edge <- c(frame$north[1], frame$east[1])[axis]
  crossing <- function(line) {
    beyond <- line[[3 - axis]] - edge
    i <- which(beyond[-1] * beyond[-50] < 0)[1]
    line[[axis]][i] + (line[[axis]][i + 1] - line[[axis]][i]) / (1 - beyond[i + 1] / beyond[i])
  }
  breaks <- vapply(split(lines, lines$ring), crossing, 1, USE.NAMES = FALSE)
  # A label at the very edge would run off the page, or into that of the next panel.
  inset <- c(0.13, 0.02)[axis] / frame$panel[axis]
  limits <- list(frame$east, frame$north)[[axis]]
  kept <- which(breaks == clamp(breaks, widen(limits, -inset * diff(limits))))
  list(lines = lines, breaks = breaks[kept],
       labels = degree_labels(at[kept], list(c("W", "E"), c("S", "N"))[[axis]]))
}

#' Layers and scales for land and axes. One drawing serves every panel
#' @inheritParams degrees_shown
#' @noRd
map_backdrop <- function(domain, frame) {
  tidy_axis <- ggplot2::guide_axis(check.overlap = TRUE)
  if (is.na(domain$crs)) {
    counts <- clamp(round(frame$panel / 0.6), c(3, 6))
    return(list(
      ggplot2::scale_x_continuous("Eastings (km)", n.breaks = counts[1], guide = tidy_axis),
      ggplot2::scale_y_continuous("Northings (km)", n.breaks = counts[2], guide = tidy_axis)
    ))
  }
  shape <- function(draw, km, ...) {
    if (nrow(km) == 0) {
      return(grid::nullGrob())
    }
    draw((km$E_km - frame$east[1]) / diff(frame$east),
         (km$N_km - frame$north[1]) / diff(frame$north), id = km$ring, gp = grid::gpar(...))
  }
  axes <- lapply(1:2, graticule, domain, frame)
  drawing <- grid::grobTree(
    shape(grid::polylineGrob, axes[[1]]$lines, col = "grey90", lwd = 0.5),
    shape(grid::polylineGrob, axes[[2]]$lines, col = "grey90", lwd = 0.5),
    shape(grid::polygonGrob, land_shown(domain, frame), fill = frame[["land"]] %||% "grey85",
          col = "grey60", lwd = 0.4)
  )
  list(
    ggplot2::annotation_custom(drawing, frame$east[1], frame$east[2], frame$north[1],
                               frame$north[2]),
    ggplot2::scale_x_continuous(NULL, breaks = axes[[1]]$breaks, labels = axes[[1]]$labels,
                                guide = tidy_axis),
    ggplot2::scale_y_continuous(NULL, breaks = axes[[2]]$breaks, labels = axes[[2]]$labels,
                                guide = tidy_axis)
  )
}
