# From values at cells to a page of maps: map_canvas() says which cells are needed, cell_table()
# holds their values and cell_map() draws them. Nothing here depends on the kind of model.

dots_per_inch <- 200
# These bound the time and memory of a map, whatever the size of the grid.
most_pixels <- 2e5
most_cell_values <- 1e5

#' The ground that a map shows, and the layout that makes its panels largest on a page
#'
#' @param places Two-column matrix in km: what must be in view.
#' @param n_panels Whole number.
#' @param margin Number: km to add on each side.
#' @param columns Integer or `NULL`: the number of columns, however long that makes the page.
#' @return A list: the limits `east` and `north`; the panels' `columns`; the width and
#'   height in inches of a `panel` and of the `page`; and `dot`, the km in one dot of the page.
#' @noRd
map_frame <- function(places, n_panels, margin = 0, columns = NULL) {
  spans <- apply(places, 2, function(km) diff(range(km)))
  longest <- max(spans, 1e-3)
  # A strip needs some breadth to hold its title and axis.
  pads <- pmax(0.03 * longest, margin, (longest / 4 - spans) / 2)
  spans <- unname(spans + 2 * pads)
  aspect <- spans[2] / spans[1]
  tallest <- if (n_panels <= 4) 6.5 else page_height * max(1, n_panels / 48)
  if (!is.null(columns)) tallest <- max(tallest, 2 * ceiling(n_panels / columns))
  columns <- if (is.null(columns)) seq_len(n_panels) else min(columns, n_panels)
  rows <- ceiling(n_panels / columns)
  widths <- pmin((page_width - 0.6) / columns - 0.06, ((tallest - 1.1) / rows - 0.22) / aspect)
  best <- which.max(widths)
  panel <- widths[best] * c(1, aspect)
  page <- (panel + c(0.06, 0.22)) * c(columns[best], rows[best]) + c(0.6, 1.1)
  list(east = widen(range(places[, 1]), pads[[1]]), north = widen(range(places[, 2]), pads[[2]]),
       columns = columns[best], panel = panel, page = pmax(page, c(5.5, 0)),
       dot = spans[1] / panel[1] / dots_per_inch)
}

#' A frame, with the cell that colours each of its pixels
#'
#' @param domain List from `make_domain()`.
#' @inheritParams map_frame
#' @param frame List from `map_frame()`, or `NULL` for one around the grid.
#' @return The frame, with its `domain`; `pixels`, a matrix of rows of the grid, north at the top
#'   and `NA` off the ground; and `cells`, the rows that it uses.
#' @noRd
map_canvas <- function(domain, n_panels, frame = NULL) {
  cells <- which(domain$grid$Area_km2 > 0)
  xy <- as_xy(domain$grid)[cells, , drop = FALSE]
  sides <- cell_sides(xy, domain$grid$Area_km2[cells])
  frame <- frame %||% map_frame(xy, n_panels, stats::median(sides))
  spans <- c(diff(frame$east), diff(frame$north))
  counts <- ceiling(spans / max(frame$dot, sqrt(prod(spans) / most_pixels)))
  size <- spans / counts
  centres <- cbind(rep(frame$east[1] + size[1] * (seq_len(counts[1]) - 0.5), each = counts[2]),
                   rep(frame$north[2] - size[2] * (seq_len(counts[2]) - 0.5), counts[1]))
  covered <- on_ground(centres, xy, pmax(sides, max(size)))
  kept <- thin_cells(xy, sides, most_cell_values / n_panels)
  pixels <- matrix(NA_integer_, counts[2], counts[1])
  nearest <- nearest_row(centres[covered, , drop = FALSE], xy[kept, , drop = FALSE])$row
  pixels[covered] <- cells[kept][nearest]
  c(frame, list(domain = domain, pixels = pixels, cells = sort(unique(pixels[covered]))))
}

#' How far across each cell is, in km. A cell trimmed by the coast counts as a whole one
#'
#' @param xy Two-column matrix in km.
#' @param area Numeric vector.
#' @noRd
cell_sides <- function(xy, area) {
  least <- sqrt(stats::median(area))
  if (nrow(xy) >= 10) {
    probes <- unique(round(seq(1, nrow(xy), length.out = min(200, nrow(xy) / 5))))
    apart <- nearest_row(xy[probes, , drop = FALSE], xy[-probes, , drop = FALSE])$distance
    least <- max(least, stats::median(apart))
  }
  pmax(sqrt(area), least)
}

#' Which pixels the cells cover
#'
#' Cells are grown until they merge and the outline is then drawn back in, so that a rotated or
#' irregular grid has neither holes nor a swollen edge.
#'
#' @param centres Two-column matrix: the pixels, in km.
#' @param sides Numeric vector from `cell_sides()`.
#' @inheritParams cell_sides
#' @noRd
on_ground <- function(centres, xy, sides) {
  found <- nearest_row(centres, xy)
  side <- sides[found$row]
  away <- found$distance / side
  covered <- away <= 2
  doubtful <- which(covered & away > 0.71)
  shore <- which(!covered & away < 3.5)
  if (length(doubtful) > 0 && length(shore) > 0) {
    inland <- nearest_row(centres[doubtful, , drop = FALSE], centres[shore, , drop = FALSE])
    covered[doubtful] <- inland$distance > 1.6 * side[doubtful]
  }
  covered
}

#' About `most` cells or fewer, spread evenly
#'
#' @param most Number.
#' @inheritParams on_ground
#' @noRd
thin_cells <- function(xy, sides, most) {
  if (nrow(xy) <= most) {
    return(seq_len(nrow(xy)))
  }
  steps <- xy / sqrt(sum(sides^2) / most)
  central_first <- order(rowSums((steps - round(steps))^2))
  central_first[!duplicated(place_key(round(steps))[central_first])]
}

#' The long table of a map: `cell`, `panel` and `value`
#'
#' @param canvas List from `map_canvas()`.
#' @param labels Character vector: the panels' titles.
#' @param values Numeric array: the canvas's cells by panels.
#' @noRd
cell_table <- function(canvas, labels, values) {
  data.frame(cell = canvas$cells, panel = rep(in_order(labels), each = length(canvas$cells)),
             value = c(values))
}

#' A layer that paints each pixel with the fill of its cell
#'
#' Unlike `geom_raster()`, it needs a row for each cell, not for each pixel, and no positions.
#'
#' @param mapping Aesthetics for `cell` and perhaps `fill`.
#' @param data Data frame, or `NULL` for the figure's.
#' @inheritParams cell_table
#' @noRd
pixel_layer <- function(canvas, mapping, data = NULL) {
  geom <- ggplot2::ggproto(
    "GeomPixels", ggplot2::Geom, required_aes = "cell",
    default_aes = ggplot2::aes(fill = "grey", alpha = NA), draw_key = ggplot2::draw_key_rect,
    draw_panel = function(data, panel_params, coord) {
      box <- coord$transform(data.frame(x = canvas$east, y = canvas$north), panel_params)
      colours <- array(data$fill[match(canvas$pixels, data$cell)], dim(canvas$pixels))
      grid::rasterGrob(grDevices::as.raster(colours), mean(box$x), mean(box$y), diff(box$x),
                       diff(box$y), interpolate = FALSE)
    }
  )
  ggplot2::layer(geom = geom, stat = "identity", data = data, mapping = mapping,
                 position = "identity", params = list(na.rm = FALSE), inherit.aes = FALSE)
}

#' Equal-scale coordinates that work out their axes once, where ggplot2 would for every panel
#' @inheritParams base_map
#' @noRd
map_coordinates <- function(frame) {
  parent <- ggplot2::coord_fixed(xlim = frame$east, ylim = frame$north, expand = FALSE)
  remembered <- function(method) {
    force(method)
    last <- NULL
    function(self, ...) {
      if (!identical(list(...), last$arguments)) {
        value <- do.call(`$`, list(ggplot2::ggproto_parent(parent, self), method))(...)
        last <<- list(arguments = list(...), value = value)
      }
      last$value
    }
  }
  ggplot2::ggproto(NULL, parent, setup_panel_params = remembered("setup_panel_params"),
                   render_axis_h = remembered("render_axis_h"),
                   render_axis_v = remembered("render_axis_v"))
}

#' Empty maps with land and axes, one for each `panel` of a table
#'
#' @param domain List from `make_domain()`.
#' @param frame List from `map_frame()`.
#' @param table Data frame with the factor `panel`.
#' @param title String or `NULL`.
#' @noRd
base_map <- function(domain, frame, table, title = NULL) {
  small <- frame$panel[1] < 2
  corners <- data.frame(x = frame$east, y = frame$north)
  panels <- if (any(nzchar(levels(table$panel)))) {
    ggplot2::facet_wrap("panel", ncol = frame$columns, drop = FALSE,
                        labeller = ggplot2::label_wrap_gen(16 * frame$panel[1]))
  }
  figure <- ggplot2::ggplot(table) + map_backdrop(domain, frame) + panels +
    ggplot2::geom_blank(ggplot2::aes(.data$x, .data$y), corners) +
    map_coordinates(frame) +
    ggplot2::labs(title = title) + theme_fishfield() +
    ggplot2::theme(panel.grid.major = ggplot2::element_blank(),
                   panel.spacing = grid::unit(0.06, "in"), panel.spacing.x = grid::unit(0.06, "in"),
                   axis.text = ggplot2::element_text(size = if (small) 6.5 else 8),
                   strip.text = ggplot2::element_text(size = if (small) 8 else 9))
  with_size(figure, frame$page[1], frame$page[2] + 0.25 * length(title))
}

#' Maps of values at cells
#'
#' @param table Data frame from `cell_table()`.
#' @param scale A ggplot scale for `fill`.
#' @inheritParams cell_table
#' @inheritParams base_map
#' @noRd
cell_map <- function(canvas, table, scale, title = NULL) {
  base_map(canvas$domain, canvas, table, title) +
    pixel_layer(canvas, ggplot2::aes(cell = .data$cell, fill = .data$value)) + scale
}
