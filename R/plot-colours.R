# Colour bars for maps and tiles.

#' A colour bar. Values beyond its limits take the end colours, and its labels say so
#'
#' @param values Numeric vector: what will be drawn.
#' @param name String: the legend's title.
#' @param colours Character vector.
#' @param limits Numeric vector of two.
#' @param log Logical: whether the figure's table holds the logs of `values`.
#' @param aesthetic `"fill"`, or `"colour"` for points.
#' @noRd
colour_bar <- function(values, name, colours, limits, log = FALSE, aesthetic = "fill") {
  if (limits[2] - limits[1] <= 1e-6 * abs(limits[2])) limits <- widen(limits, abs(limits[2]) / 10)
  place <- if (log) base::log else identity
  share <- function(x) (place(x) - place(limits[1])) / diff(place(limits))
  breaks <- if (log) log_breaks(limits) else pretty(limits, 4)
  beyond <- c(any(values < limits[1], na.rm = TRUE), any(values > limits[2], na.rm = TRUE))
  room <- ifelse(beyond, 0.15, 0)
  breaks <- breaks[share(breaks) >= room[1] & share(breaks) <= 1 - room[2]]
  if (sum(nchar(plain_numbers(breaks))) > 24) breaks <- rev(rev(breaks)[c(TRUE, FALSE)])
  ends <- paste0(c("<", ">"), plain_numbers(signif(limits, 3)))
  ggplot2::scale_fill_gradientn(
    name, colours = colours, aesthetics = aesthetic, na.value = "grey60",
    limits = place(limits), oob = function(x, range) clamp(x, range),
    breaks = place(c(breaks, limits[beyond])), labels = c(plain_numbers(breaks), ends[beyond]),
    guide = ggplot2::guide_colourbar(barwidth = grid::unit(2.8, "in"), title.vjust = 1,
                                     barheight = grid::unit(0.12, "in"))
  )
}

#' Colours for the logs of amounts, labelled with the amounts
#'
#' The bar spans four powers of ten, or up to six if much ground lies below that, so that nearly
#' empty ground does not use up the colours that should tell the rest apart.
#'
#' @param logs Numeric vector of natural logs.
#' @param limits Numeric vector of two amounts, or `NULL` to choose.
#' @inheritParams colour_bar
#' @noRd
amount_scale <- function(logs, name, limits = NULL, aesthetic = "fill") {
  amounts <- exp(logs[is.finite(logs)])
  if (length(amounts) == 0) amounts <- 1
  if (is.null(limits)) {
    marks <- stats::quantile(amounts, c(0.01, 0.2, 1), names = FALSE)
    least <- max(clamp(marks[3] / 1e4, marks[1:2]), marks[3] / 1e6)
    limits <- c(if (least < marks[3] / 10) signif(least, 1) else min(amounts), marks[3])
  }
  colour_bar(amounts, name, grDevices::hcl.colors(32, "viridis"), limits, TRUE, aesthetic)
}

#' Colours for values on their own scale
#'
#' @param limits Numeric vector of two, or `NULL` to span the values.
#' @inheritParams colour_bar
#' @noRd
linear_scale <- function(values, name, limits = NULL, aesthetic = "fill") {
  colour_bar(values, name, grDevices::hcl.colors(32, "viridis"),
             limits %||% range(values, na.rm = TRUE), FALSE, aesthetic)
}

#' Colours from blue through white to red, centred on zero
#'
#' @param limits Numeric vector of two, or `NULL` to span the values.
#' @inheritParams colour_bar
#' @noRd
signed_scale <- function(values, name, limits = NULL, aesthetic = "fill") {
  limits <- limits %||% widen(c(0, 0), max(abs(values), 1e-6, na.rm = TRUE))
  ramp <- grDevices::colorRamp(c("#053061", "#4393C3", "#F5F2EC", "#D6604D", "#67001F"),
                               space = "Lab")
  at <- seq(limits[1], limits[2], length.out = 65) / max(abs(limits))
  colours <- grDevices::rgb(ramp(0.5 + at / 2), maxColorValue = 255)
  colour_bar(values, name, colours, limits, FALSE, aesthetic)
}

#' Check the limits of a colour bar
#'
#' @param limits Any object.
#' @param name String: the argument's name.
#' @param above Number that both must exceed.
#' @noRd
check_limits <- function(limits, name, above = -Inf) {
  if (is.null(limits)) {
    return(NULL)
  }
  two <- is.numeric(limits) && length(limits) == 2 && all(is.finite(limits))
  if (!two || is.unsorted(c(above, limits), strictly = TRUE)) {
    abort_input("{.arg {name}} must be two increasing numbers{if (above == 0) ' above 0' else ''}.")
  }
  unname(limits)
}
