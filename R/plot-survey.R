#' Map the survey and the mesh
#'
#' `plot_data()` maps each year's tows, coloured by catch per area swept, with a cross where
#' nothing was caught. `plot_mesh()` maps the grid, the tows, the knots and the mesh, and shades
#' the triangles of any `barrier`. Both work on a model set up with `run_model = FALSE`, so the
#' layout can be checked before fitting.
#'
#' @inheritParams plot_density
#' @param ... In the place of the others, the arguments of VAST's function, which writes files.
#' @inherit plot_index return
#' @examples
#' example <- load_example()
#' model <- fit_model(make_settings(n_x = 40), data = example$sampling_data,
#'                    input_grid = example$input_grid, run_model = FALSE)
#' plot_data(model, years = 2023:2024)
#' plot_mesh(model)
#' @export
plot_data <- function(fit, years = NULL, category = 1, ...) {
  if (...length() > 0) {
    ours <- mget(intersect(c("fit", "years", "category"), names(match.call())))
    return(answer_in_kind("plot_data", c(unname(ours), list(...))))
  }
  fit <- valid_fit(fit, fitted = FALSE)
  tows <- check_towed(fit)$survey$tows
  category <- chosen_category(fit, category)
  is_amount <- are_amounts(fit$survey, category)
  table <- data.frame(fit$domain$tows[c("E_km", "N_km")], tows[c("Year", "Category", "catch")],
                      observed_densities(fit$survey))
  table <- tows_by_year(fit, table, years, category)
  table$is_empty <- is_amount & table$value == 0
  if (is_amount) table$value <- log(table$value)
  table <- table[order(table$value), ]
  frame <- tow_frame(fit, table)
  size <- tow_size(frame, table)
  name <- density_labels(fit$survey, "Catch", "\n")[category]
  marks <- c(`No catch` = 4, `Other type of data` = 1)
  table$mark <- names(marks)[ifelse(table$is_empty, 1, ifelse(table$is_like, NA, 2))]
  coloured <- table[is.na(table$mark), ]
  scale <- if (is_amount) amount_scale else linear_scale
  base_map(fit$domain, frame, table, category_title(fit, category)) +
    ggplot2::geom_point(ggplot2::aes(.data$E_km, .data$N_km, shape = .data$mark),
                        table[!is.na(table$mark), ], size = 0.7 * size, stroke = 0.25,
                        colour = "#E3A07A") +
    ggplot2::geom_point(ggplot2::aes(.data$E_km, .data$N_km, colour = .data$value), coloured,
                        size = size, shape = 16, stroke = 0) +
    ggplot2::scale_shape_manual(NULL, values = marks) +
    ggplot2::guides(shape = ggplot2::guide_legend(override.aes = list(size = 2, stroke = 0.6))) +
    scale(coloured$value, name, aesthetic = "colour")
}

#' @rdname plot_data
#' @export
plot_mesh <- function(fit) mesh_figure(valid_fit(fit, fitted = FALSE)$domain)

#' That figure
#' @param domain List from `make_domain()`.
#' @noRd
mesh_figure <- function(domain) {
  mesh <- domain[["triangles"]] %||% domain[["mesh"]]
  if (is.null(mesh)) abort_input("This model has no space, and so no mesh.")
  loc <- mesh$loc
  corners <- mesh$graph$tv
  ends <- cbind(c(corners), c(corners[, c(2, 3, 1)]))
  ends <- unique(cbind(pmin(ends[, 1], ends[, 2]), pmax(ends[, 1], ends[, 2])))
  edges <- data.frame(x = loc[ends[, 1], 1], y = loc[ends[, 1], 2],
                      xend = loc[ends[, 2], 1], yend = loc[ends[, 2], 2])
  towed <- as_xy(domain$tows)[!duplicated(place_key(domain$tows)), , drop = FALSE]
  # Every node of a network is a knot, and they would hide the tows.
  knots <- if (is.null(domain[["network"]])) data.frame(as_xy(domain$knots), kind = "Knots")
  points <- rbind(data.frame(towed, kind = "Tows"), knots)
  lines <- if (is.null(domain[["triangles"]])) "Mesh" else "Cells"
  points$kind <- in_order(points$kind)
  ashore <- c(t(corners[which(mesh[["range_share"]] < 1), , drop = FALSE]))
  barrier <- if (length(ashore) > 0) {
    ggplot2::geom_polygon(
      ggplot2::aes(.data$x, .data$y, group = .data$triangle, fill = "Barrier"),
      data.frame(x = loc[ashore, 1], y = loc[ashore, 2], triangle = (seq_along(ashore) - 1) %/% 3)
    )
  }
  canvas <- map_canvas(domain, 1, map_frame(rbind(loc, as_xy(domain$grid)), 1))
  base_map(domain, canvas, points) +
    pixel_layer(canvas, ggplot2::aes(cell = .data$cell, fill = "Grid"),
                data.frame(cell = canvas$cells)) +
    barrier +
    ggplot2::geom_point(ggplot2::aes(.data$E_km, .data$N_km, colour = .data$kind,
                                     size = .data$kind), shape = 16, stroke = 0) +
    ggplot2::geom_segment(ggplot2::aes(.data$x, .data$y, xend = .data$xend, yend = .data$yend,
                                       linetype = lines), edges, colour = "grey30",
                          linewidth = 0.15) +
    ggplot2::scale_fill_manual(NULL, values = c(Grid = "#CFE6F5", Barrier = "#D9BF8C")) +
    ggplot2::scale_colour_manual(NULL, values = c(Tows = inks[["blue"]], Knots = inks[["red"]])) +
    ggplot2::scale_size_manual(NULL, values = c(Tows = 0.7, Knots = 2.2)) +
    ggplot2::labs(linetype = NULL)
}

#' One category's tows in the years asked for, with a `panel` for each year
#'
#' @param table Data frame with `Year` and `Category`.
#' @param category Integer.
#' @inheritParams plot_index
#' @noRd
tows_by_year <- function(fit, table, years, category) {
  table <- table[as.integer(table$Category) == category, ]
  years <- chosen_years(fit, years, fit$survey$years %in% table$Year)
  table$panel <- factor(table$Year, fit$survey$years[years], fit$year_labels[years])
  table[!is.na(table$panel), ]
}

#' A frame around all tows and cells
#'
#' @param table Data frame from `tows_by_year()`.
#' @inheritParams plot_index
#' @noRd
tow_frame <- function(fit, table) {
  grid <- fit$domain$grid
  places <- rbind(as_xy(fit$domain$tows), as_xy(grid)[grid$Area_km2 > 0, , drop = FALSE])
  map_frame(places, nlevels(table$panel))
}

#' A size of point at which a year's tows nearly cover the ground
#'
#' @param frame List from `map_frame()`.
#' @inheritParams tow_frame
#' @noRd
tow_size <- function(frame, table) {
  clamp(17 * sqrt(prod(frame$panel) / max(tabulate(table$panel))), c(0.8, 2.5))
}
