# Where a stock lies along an axis: its centre, and its edges.

#' Each cell's place along some axes, as a matrix with a named column for each
#'
#' @param fit A fit with its domain.
#' @param along Character vector of the grid's columns, or a matrix with a row for each cell, for
#'   each row of the grid as given, or without interpolation for each knot.
#' @param name String: the argument's name.
#' @noRd
axis_values <- function(fit, along, name) {
  domain <- fit$domain
  grid <- domain$grid
  if (is.character(along)) {
    places <- standing_places(domain, grid)
    grid[intersect(place_columns, names(places))] <- places[intersect(place_columns, names(places))]
    column <- function(axis) finite_numbers(grid[[find_column(grid, axis, "input_grid")]], axis)
    return(matrix(vapply(along, column, numeric(nrow(grid))), nrow(grid),
                  dimnames = list(NULL, along)))
  }
  values <- check_matrix(as.matrix(along), name, seq_len(100))
  colnames(values) <- colnames(values) %||% paste0("axis", seq_len(ncol(values)))
  counted <- grid$Area_km2 > 0
  rows <- list(seq_len(nrow(grid)), pmax(cumsum(counted), 1), domain$grid_rows,
               if (!domain$fine_scale) nearest_row(grid, domain$knots)$row)
  sizes <- c(nrow(grid), sum(counted), NROW(fit$inputs$input_grid), nrow(domain$knots))
  found <- which(sizes == nrow(values) & lengths(rows) > 0)[1]
  if (is.na(found)) {
    abort_input("{.arg {name}} has {nrow(values)} row{?s}, but the grid has {nrow(grid)} cell{?s}.")
  }
  values[rows[[found]], , drop = FALSE]
}

#' The centre of gravity along each of the fit's own `axes`, as a named list of series
#'
#' @param fit A fit with estimates.
#' @param grid List from `grid_request()`.
#' @noRd
axis_series <- function(fit, grid) {
  if (is.null(fit$inputs[["axes"]])) {
    return(list())
  }
  values <- axis_values(fit, fit$inputs$axes, "axes")
  series <- list()
  # The engine takes two axes at a time.
  for (axes in split(seq_len(ncol(values)), (seq_len(ncol(values)) + 1) %/% 2)) {
    grid[c("east", "north")] <- list(values[, axes[1]], values[, axes[length(axes)]])
    totals <- gather_totals(ask_engine(fit, wrap__index_totals, grid), fit)
    series[colnames(values)[axes]] <- Map(function(quantity, name) {
      found <- total_series(quantity, fit, totals)
      replace(found, c("quantity", "units"), list(factor(paste0("centre_", name)), name))
    }, c("cog_east", "cog_north")[seq_along(axes)], colnames(values)[axes])
  }
  series
}

#' Range edges
#'
#' The place along an axis behind which a given share of the stock lies: the cell whose cumulative
#' share is nearest. Its standard error is the standard deviation over joint draws of the parameters
#' and random effects.
#'
#' @param fit A fit from [fit_model()].
#' @param quantiles Numeric vector of shares, from 0 to 1.
#' @param along Character vector of the grid's columns, such as `"Lat"` or `"Depth"`, or a matrix
#'   with a row for each cell. By default the `axes` of the fit, or else `"E_km"` and `"N_km"`.
#' @param n_samples Whole number of draws. With none there is no standard error.
#' @param weights `"abundance"`, which is density times area; or VAST's `"density"`, under which
#'   every cell or knot counts alike.
#' @param relative Logical: measure each edge from its category's centre over all years.
#' @inheritParams draw_samples
#' @param edges Data frame from `get_range_edges()`.
#' @return `get_range_edges()` gives a data frame with `quantile`, `category`, `year`, `axis`,
#'   `estimate` and `std.error`, for the first stratum. `plot_range_edges()` gives a ggplot.
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 25), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' plot_range_edges(get_range_edges(fit, along = c("Lat", "Depth"), n_samples = 20, seed = 1))
#' @export
get_range_edges <- function(fit, quantiles = c(0.05, 0.5, 0.95), along = NULL, n_samples = 100,
                            weights = "abundance", relative = FALSE, seed = NULL) {
  fit <- check_index(fit)
  is_share <- is.numeric(quantiles) && isTRUE(all(abs(quantiles - 0.5) <= 0.5))
  if (!is_share || length(quantiles) == 0) {
    abort_input("{.arg quantiles} must be numbers from 0 to 1.")
  }
  if (!all(has_centre(fit$survey))) abort_input("Range edges need a density, not a response.")
  n_samples <- check_count(n_samples, "n_samples", least = 0)
  if (n_samples > 0 && is.null(fit$uncertainty$root)) {
    abort_input("Draws need standard errors. Refit with them, or give {.code n_samples = 0}.")
  }
  axes <- axis_values(fit, along %||% fit$inputs[["axes"]] %||% km_columns, "along")
  cells <- edge_cells(fit, check_choice(weights, "weights", c("abundance", "density")))
  known <- which(fit$model$years$predicted)
  slices <- matrix(slice_request(seq_along(fit$category_names), seq_along(fit$year_labels)), 2)
  edges <- list(places = grid_places(fit, fit$model$covariates, predicted_years(fit), cells$cell),
                weights = cells$weight, quantiles = as.numeric(quantiles),
                axes = lapply(seq_len(ncol(axes)), function(j) as.numeric(axes[cells$cell, j])))
  ask <- list(count = n_samples, seed = if (n_samples > 0) engine_seed(seed) else 0L,
              of = list(edges = edges, slices = c(slices[, known])))
  n <- length(quantiles)
  found <- array(NA_real_, c(n + 2, ncol(axes), n_samples + 1, ncol(slices)))
  found[, , , known] <- unlist(ask_engine(fit, wrap__index_edges, ask))
  dim(found) <- c(dim(found)[1:3], dim(fit$model$years$predicted))
  values <- found[seq_len(n), , , , , drop = FALSE]
  if (check_flag(relative, "relative")) {
    over_years <- function(x) rowSums(x, na.rm = TRUE, dims = 4)
    totals <- found[n + 2, , , , , drop = FALSE]
    centres <- over_years(found[n + 1, , , , , drop = FALSE] * totals) / over_years(totals)
    values <- values - rep(centres, each = n)
  }
  values <- matrix(aperm(values, c(1, 4, 5, 2, 3)), ncol = n_samples + 1)
  data.frame(expand.grid(quantile = quantiles, category = in_order(fit$category_names),
                         year = fit$survey$years, axis = in_order(colnames(axes))),
             estimate = values[, 1], std.error = apply(values[, -1, drop = FALSE], 1, stats::sd))
}

#' The first stratum's cells, each with its `weight`. By density, those of one knot count once
#' @inheritParams get_range_edges
#' @noRd
edge_cells <- function(fit, weights) {
  grid <- fit$domain$grid
  cell <- fit$domain$strata[[1]]
  cell <- cell[grid$Area_km2[cell] > 0]
  if (weights == "abundance") {
    return(data.frame(cell, weight = grid$Area_km2[cell]))
  }
  if (!fit$domain$fine_scale) {
    cell <- cell[!duplicated(nearest_row(take_rows(grid, cell), fit$domain$knots)$row)]
  }
  data.frame(cell, weight = 1)
}

#' @rdname get_range_edges
#' @export
plot_range_edges <- function(edges) {
  columns <- c("quantile", "category", "year", "axis", "estimate", "std.error")
  if (!is.data.frame(edges) || !all(columns %in% names(edges))) {
    abort_input("{.arg edges} must come from {.fn get_range_edges}.")
  }
  table <- with_intervals(edges[order(edges$category, edges$axis), ], TRUE, 0.95)
  several <- length(unique(table$category)) > 1
  table$panel <- in_order(paste0(if (several) paste0(table$category, ": "), table$axis))
  table$share <- in_order(paste0(100 * table$quantile, "%"))
  figure <- ggplot2::ggplot(table, ggplot2::aes(.data$year, .data$estimate, colour = .data$share)) +
    ggplot2::geom_line(linewidth = 0.3, na.rm = TRUE) +
    ggplot2::geom_linerange(ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high),
                            linewidth = 0.5, na.rm = TRUE) +
    ggplot2::geom_point(size = 1.4, na.rm = TRUE) +
    ggplot2::scale_colour_viridis_d("Share of the stock", end = 0.8) +
    ggplot2::scale_x_continuous(NULL, breaks = function(ends) unique(round(pretty(ends)))) +
    ggplot2::labs(y = "Range edge", caption = if (any(!is.na(table$std.error))) {
      "Vertical lines are 95% intervals."
    })
  as_chart(figure, "free_y", min(2, nlevels(table$panel)))
}
