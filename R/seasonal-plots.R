#' Figures of seasonal change
#'
#' [plot_results()] writes them all, with the tables, when it is given a result of [net_change()].
#'
#' | Function | Shows | File |
#' |---|---|---|
#' | `plot_net_change()` | The median over years, or the given years | `Net_change*.png` |
#' | `plot_seasonal_biomass()` | The scaled maps | `Seasonal_biomass.png` |
#' | `plot_change_reversal()` | Each cell's first period against the rest | `Change_reversal.png` |
#' | `plot_change_catch()` | The change in biomass against the catch | `Change_and_catch.png` |
#' | `plot_importance()` | Each covariate in each year's forest | `Importance.png` |
#' | `plot_partial_dependence()` | Each covariate's effect | `Partial_dependence.png` |
#'
#' @param change A result of [net_change()].
#' @param years Numeric vector of years; by default all.
#' @param period A period's name, such as `"spring to fall"`, or its number; by default all.
#' @param limits Numeric vector of two: the ends of the colour bar, in kg per square km.
#' @return A ggplot. Nothing is written.
#' @examples
#' stock <- simulate_seasons(years = 2, tows = 100, cell_km = 10, seed = 1)
#' settings <- make_settings(n_x = 20, ObsModel = "delta_lognormal", FieldConfig = c(0, 0, 0, 0))
#' fits <- lapply(split(stock$data, stock$data$Season), function(tows) {
#'   fit_model(settings, data = tows, input_grid = stock$input_grid,
#'             X2_formula = ~ poly(log(Depth), 2))
#' })
#' change <- net_change(fits, biomass = stock$biomass, n_samples = 100, seed = 1)
#' plot_net_change(change)
#' plot_importance(change)
#' @export
plot_net_change <- function(change, years = NULL, period = NULL, limits = NULL) {
  table <- check_change(change)[[if (is.null(years)) "median" else "change"]]
  table <- rows_of_period(rows_of_years(table, years), period)
  one_period <- length(unique(table$period)) == 1
  labels <- if (is.null(years)) table$period else if (one_period) table$year else
    paste(table$year, table$period)
  title <- c(if (is.null(years)) "Median over years",
             if (!is.null(years) && one_period) capitalise(as.character(table$period[1])))
  seasonal_map(change, table, labels, identity, title, function(values) {
    # A few extreme cells would leave the rest white.
    reach <- signif(max(stats::quantile(abs(values), 0.99, names = FALSE), 1e-6), 2)
    signed_scale(values, "Net change\n(kg per km\u00b2)    ",
                 check_limits(limits, "limits") %||% c(-reach, reach))
  })
}

#' @rdname plot_net_change
#' @export
plot_seasonal_biomass <- function(change, years = NULL, limits = NULL) {
  table <- rows_of_years(check_change(change)$biomass, years)
  seasonal_map(change, table, paste(table$year, table$season), log, NULL, function(logs) {
    amount_scale(logs, "Biomass\n(kg per km\u00b2)", check_limits(limits, "limits", above = 0))
  })
}

#' @rdname plot_net_change
#' @export
plot_change_reversal <- function(change) {
  median <- check_change(change)$median
  periods <- levels(median$period)
  if (!all(periods %in% median$period)) {
    abort_input("This needs every period of the year, and so surveys in two years running.")
  }
  density <- matrix(median$estimate / median$Area_km2, ncol = length(periods))
  table <- data.frame(x = density[, 1], y = rowSums(density[, -1, drop = FALSE]), panel = "")
  label <- function(period) paste0("Median net change, ", period, "\n(kg per km\u00b2)")
  as_chart(cell_scatter(table) + ggplot2::geom_abline(slope = -1, linetype = 2) + ggplot2::labs(
    x = label(periods[1]), y = label(if (length(periods) == 2) periods[2] else "rest of the year"),
    caption = "A point is a cell. Movement out and back puts it on the dashed line."
  ))
}

#' @rdname plot_net_change
#' @export
plot_change_catch <- function(change, years = NULL) {
  rows <- rows_of_years(check_change(change)$change, years)
  if (!change$has_logbook) abort_input("There is no catch to draw without a {.arg logbook}.")
  table <- data.frame(x = rows$catch / rows$Area_km2, panel = droplevels(rows$period),
                      y = (rows$after - rows$before) / rows$Area_km2)
  as_chart(columns = 2, cell_scatter(table) + ggplot2::geom_abline(slope = -1, linetype = 2) +
             ggplot2::labs(
               x = "Catch (kg per km\u00b2)", y = "Change in biomass (kg per km\u00b2)",
               caption = "A point is a cell in one year. Fishing alone puts it on the dashed line."
             ))
}

#' @rdname plot_net_change
#' @export
plot_importance <- function(change, years = NULL) {
  table <- forest_table(change, "importance", years)
  table$covariate <- stats::reorder(table$covariate, table$importance)
  table$panel <- droplevels(table$period)
  figure <- ggplot2::ggplot(table, ggplot2::aes(.data$importance, .data$covariate)) +
    ggplot2::stat_summary(fun = mean, geom = "col", fill = "grey85", width = 0.6,
                          orientation = "y") +
    ggplot2::geom_point(ggplot2::aes(colour = .data$year)) + year_colours(table$year) +
    ggplot2::labs(x = "Rise in error when shuffled, as a share of the variance", y = NULL,
                  caption = "Bars are means over years.")
  with_size(as_chart(figure, columns = 3), page_width, 2 + 0.3 * nlevels(table$covariate))
}

#' @rdname plot_net_change
#' @export
plot_partial_dependence <- function(change, years = NULL, period = NULL) {
  table <- rows_of_period(forest_table(change, "dependence", years), period)
  # A factor is drawn at the numbers of its levels, which its title lists.
  listed <- function(levels) if (anyNA(levels)) "" else paste0(" (", some_of(unique(levels)), ")")
  levels(table$covariate) <- paste0(levels(table$covariate),
                                    tapply(table$level, table$covariate, listed))
  figure <- ggplot2::ggplot(table, ggplot2::aes(.data$value, .data$effect)) +
    ggplot2::geom_hline(yintercept = 0, colour = "grey60", linewidth = 0.3) +
    ggplot2::geom_line(ggplot2::aes(colour = .data$year, group = .data$year)) +
    ggplot2::facet_grid(period ~ covariate, scales = "free_x",
                        labeller = ggplot2::label_wrap_gen(20)) +
    year_colours(table$year) + ggplot2::scale_y_continuous(labels = plain_numbers) +
    ggplot2::scale_x_continuous(n.breaks = 4, guide = ggplot2::guide_axis(check.overlap = TRUE)) +
    ggplot2::labs(x = NULL, y = "Net change (kg per km\u00b2)") + theme_fishfield()
  with_size(figure, page_width, 1.2 + 1.8 * length(unique(table$period)))
}

#' @export
plot.fishfield_change <- function(x, ...) plot_results(x, ...)

# nolint start: object_name_linter, object_length_linter.
#' @export
standard_outputs.fishfield_change <- function(fit, options, given, further) {
  change <- fit
  years <- options$years_to_plot
  if (any(given != "years_to_plot")) {
    abort_input("For a net change, {.fn plot_results} takes only {.arg working_dir} and
                 {.arg years_to_plot}.")
  }
  shown <- rows_of_years(change$totals, years, "years_to_plot")
  by_year <- lapply(rlang::set_names(levels(droplevels(shown$period))), function(period) {
    output(paste("Net_change", period), plot_net_change(change, shown$year, period))
  })
  has_forest <- !is.null(change$importance)
  figures <- c(
    list(net_change = output("Net_change_median", plot_net_change(change))), by_year, list(
      biomass = output("Seasonal_biomass", plot_seasonal_biomass(change, years)),
      reversal = if (all(levels(shown$period) %in% change$median$period)) {
        output("Change_reversal", plot_change_reversal(change))
      },
      catch = if (change$has_logbook) output("Change_and_catch", plot_change_catch(change, years)),
      importance = if (has_forest) output("Importance", plot_importance(change, years)),
      dependence = if (has_forest) {
        output("Partial_dependence", plot_partial_dependence(change, years))
      }
    )
  )
  files <- c(change = "Net_change", totals = "Net_change_totals", median = "Net_change_median",
             surveys = "Surveys", importance = "Importance", dependence = "Partial_dependence")
  files <- files[names(files) %in% names(change)]
  list(figures = figures, tables = Map(output, files, unclass(change)[names(files)]))
}
# nolint end

#' Check for a result of `net_change()`
#' @inheritParams plot_net_change
#' @noRd
check_change <- function(change) {
  if (!inherits(change, "fishfield_change")) abort_input("This needs a result of {.fn net_change}.")
  change
}

#' The rows of some years
#'
#' @param table Data frame with `year`.
#' @param name String: the argument's name.
#' @inheritParams plot_net_change
#' @noRd
rows_of_years <- function(table, years, name = "years") {
  if (is.null(years)) {
    return(table)
  }
  if (length(years) == 0 || !all(years %in% table$year)) {
    abort_input("{.arg {name}} must be among {some_of(unique(table$year), 12)}.")
  }
  take_rows(table, which(table$year %in% years))
}

#' The rows of one period
#' @inheritParams rows_of_years
#' @noRd
rows_of_period <- function(table, period) {
  if (is.null(period)) {
    return(table)
  }
  periods <- levels(table$period)
  period <- check_choice(if (is.numeric(period)) periods[period] else as.character(period),
                         "period", intersect(periods, table$period))
  take_rows(table, which(table$period == period))
}

#' Some years of one of the forests' tables
#'
#' @param name String: the table.
#' @inheritParams plot_net_change
#' @noRd
forest_table <- function(change, name, years) {
  table <- check_change(change)[[name]]
  if (is.null(table)) abort_input("No forest was grown: {.arg covariates} was {.code FALSE}.")
  rows_of_years(table, years)
}

#' Maps of estimates per square km
#'
#' @param table Data frame with every cell in each panel, a panel after a panel.
#' @param labels Vector: each row's panel.
#' @param transform Function of the values.
#' @param title String or `NULL`.
#' @param scale Function from the transformed values to a colour bar.
#' @inheritParams plot_net_change
#' @noRd
seasonal_map <- function(change, table, labels, transform, title, scale) {
  labels <- as.character(unique(labels))
  canvas <- map_canvas(change$domain, length(labels))
  values <- matrix(table$estimate / table$Area_km2, ncol = length(labels))
  rows <- match(canvas$cells, which(change$domain$grid$Area_km2 > 0))
  shown <- cell_table(canvas, labels, transform(values[rows, ]))
  cell_map(canvas, shown, scale(shown$value), title)
}

#' Points for cells, thinned to as many as a page can show
#' @param table Data frame with `x`, `y` and `panel`.
#' @noRd
cell_scatter <- function(table) {
  table <- take_rows(table, unique(round(seq(1, nrow(table), length.out = min(nrow(table), 2e4)))))
  ggplot2::ggplot(table, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_hline(yintercept = 0, colour = "grey60", linewidth = 0.3) +
    ggplot2::geom_point(colour = inks[["blue"]], alpha = 0.3, size = 1, stroke = 0) +
    ggplot2::scale_x_continuous(labels = plain_numbers) +
    ggplot2::scale_y_continuous(labels = plain_numbers)
}

#' Colours for years
#' @param years Integer vector.
#' @noRd
year_colours <- function(years) {
  ggplot2::scale_colour_gradientn(
    NULL, colours = grDevices::hcl.colors(9, "viridis")[1:8],
    breaks = unique(round(seq(min(years), max(years), length.out = 4))),
    guide = ggplot2::guide_colourbar(barwidth = grid::unit(2.2, "in"),
                                     barheight = grid::unit(0.12, "in"))
  )
}
