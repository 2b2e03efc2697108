# The figures and tables that every population model has. A model adds its own to `NextMethod()`.

quantity_titles <- c(ofl = "Overfishing limit", catch = "Fitted catch",
                     exploitation = "Catch / biomass", depletion = "Biomass / unfished biomass",
                     b_over_bmsy = "B / Bmsy", f_over_fmsy = "F / Fmsy")

#' Quantities in words
#' @param quantity Character vector.
#' @noRd
quantity_title <- function(quantity) {
  quantity <- as.character(quantity)
  unname(ifelse(quantity %in% names(quantity_titles), quantity_titles[quantity],
                vapply(gsub("_", " ", quantity), capitalise, "")))
}

#' Plot a stock's history
#'
#' For population models. `plot_timeseries()` draws any quantity of [get_timeseries()] with its 95%
#' intervals, in a panel for each stratum. `plot_catch()` draws the whole stock's reported catch and
#' the model's fit to it.
#'
#' [plot_density()], [plot_uncertainty()], [plot_data()], [plot_mesh()] and [plot_residuals()] also
#' take a population model. [plot_results()] writes them all, with biomass as `Index.png` and
#' `Index.csv`.
#'
#' @inheritParams plot_index
#' @param quantity String: one of the fit's quantities.
#' @inherit plot_index return
#' @examples
#' set.seed(3)
#' stock <- simulate_production(n_x = 24, years = 6, tows = 100)
#' fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
#'                  effort = stock$effort, input_grid = stock$input_grid)
#' plot_timeseries(fit, "depletion")
#' plot_catch(fit)
#' @export
plot_timeseries <- function(fit, quantity = "biomass", years = NULL) {
  fit <- check_population(fit)
  fit <- with_quantities(fit, quantity)
  quantity <- check_choice(quantity, "quantity", levels(fit$timeseries$quantity))
  plot_quantity(fit, quantity, quantity_title(quantity), years)
}

#' @rdname plot_timeseries
#' @export
plot_catch <- function(fit, years = NULL) {
  fit <- check_population(fit)
  kept <- chosen_years(fit, years)
  table <- data.frame(year = fit$survey$years, reported = fit$survey$catch,
                      fitted = fit$whole$catch, panel = "")[kept, ]
  unit <- readable_unit("kg", max(table$reported))
  figure <- ggplot2::ggplot(table, ggplot2::aes(.data$year)) +
    ggplot2::geom_col(ggplot2::aes(y = .data$reported / unit$size, fill = "Reported"),
                      width = 0.7) +
    ggplot2::geom_point(ggplot2::aes(y = .data$fitted / unit$size, colour = "Fitted")) +
    ggplot2::scale_fill_manual(NULL, values = "grey78") +
    ggplot2::scale_colour_manual(NULL, values = inks[["blue"]]) + year_axis(fit) +
    ggplot2::scale_y_continuous(paste0("Catch (", unit$name, ")"), labels = plain_numbers)
  as_chart(figure)
}

#' Plot a population model against its surveys
#'
#' Each survey has a panel with its yearly totals and their 95% intervals, and what the model
#' expects it to see: catchability times the stock. The total of a survey of tows is its
#' design-based estimate. With yearly errors in catchability, a second mark includes them. This is
#' the first figure of [plot_results()] and [write_report()].
#'
#' @param fit A population model from [fit_model()].
#' @inheritParams plot_index
#' @inherit plot_index return
#' @seealso [review()]
#' @examples
#' set.seed(3)
#' stock <- simulate_production(n_x = 24, years = 6, tows = 100)
#' fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
#'                  effort = stock$effort, input_grid = stock$input_grid)
#' plot_survey_totals(fit)
#' @export
plot_survey_totals <- function(fit, years = NULL) {
  fit <- check_population(fit)
  totals <- survey_totals(fit)
  kept <- fit$survey$years[chosen_years(fit, years, fit$survey$years %in% totals$year)]
  totals_chart(totals[totals$year %in% kept, ], fit)
}

#' That figure
#' @param totals Data frame from `survey_totals()`.
#' @inheritParams year_axis
#' @noRd
totals_chart <- function(totals, fit = NULL) {
  table <- in_survey_units(totals, c("observed", "expected", "fitted"))
  ends <- function(value, se) {
    ggplot2::aes(ymin = .data[[value]] * exp(-1.96 * .data[[se]]),
                 ymax = .data[[value]] * exp(1.96 * .data[[se]]))
  }
  marks <- c(Survey = 16, "Model with the year's catchability" = 4)
  shown <- c(TRUE, any(table$catchability_sd > 0))
  key <- ggplot2::guide_legend(override.aes = list(colour = c("black", inks[["red"]])[shown]))
  figure <- ggplot2::ggplot(table, ggplot2::aes(.data$year)) +
    ggplot2::geom_ribbon(ends("expected", "expected_se_log"),
                         table[is.finite(table$expected_se_log), ], fill = inks[["blue"]],
                         alpha = 0.18) +
    ggplot2::geom_line(ggplot2::aes(y = .data$expected, colour = "Model"), linewidth = 0.7) +
    ggplot2::geom_linerange(ends("observed", "se_log"), colour = "grey35", linewidth = 0.4,
                            na.rm = TRUE) +
    ggplot2::geom_point(ggplot2::aes(y = .data$observed, shape = names(marks)[1]), size = 1.5) +
    ggplot2::geom_point(ggplot2::aes(y = .data$fitted, shape = names(marks)[2]),
                        table[table$catchability_sd > 0, ], colour = inks[["red"]]) +
    ggplot2::scale_colour_manual(NULL, values = inks[["blue"]]) +
    ggplot2::scale_shape_manual(NULL, values = marks, breaks = names(marks)[shown], guide = key) +
    year_axis(fit) + survey_axis(table) + ggplot2::expand_limits(y = 0) +
    ggplot2::labs(caption = "Vertical lines and the band are 95% intervals.")
  as_chart(figure, "free_y")
}

#' Totals in a unit that suits each survey, with its `size` and a `panel` that names it
#'
#' @param columns Character vector: those to convert.
#' @inheritParams totals_chart
#' @noRd
in_survey_units <- function(totals, columns) {
  surveys <- split(totals, totals$survey, drop = TRUE)
  table <- do.call(rbind, unname(Map(function(own, name) {
    unit <- readable_unit(own$units[1], max(own$observed))
    own[columns] <- own[columns] / unit$size
    data.frame(own, size = unit$size,
               panel = paste0(name, if (nzchar(unit$name)) paste0(" (", unit$name, ")")))
  }, surveys, names(surveys))))
  table$panel <- in_order(table$panel)
  table
}

#' The vertical axis of such totals, which has the title of a lone panel
#' @param table Data frame from `in_survey_units()`.
#' @noRd
survey_axis <- function(table) {
  ggplot2::scale_y_continuous(if (nlevels(table$panel) == 1) levels(table$panel),
                              labels = plain_numbers)
}

#' An axis of whole years
#' @param fit A fit, for its labels, or `NULL`.
#' @noRd
year_axis <- function(fit = NULL) {
  label <- function(years) {
    if (is.null(fit)) years else fit$year_labels[match(years, fit$survey$years)]
  }
  whole <- function(limits) {
    years <- Filter(function(year) year == round(year), pretty(limits))
    if (is.null(fit)) years else intersect(years, fit$survey$years)
  }
  ggplot2::scale_x_continuous(NULL, breaks = whole, labels = label)
}

#' A named output of the engine, as model cells by years, or in one column if it has no years
#'
#' @param name String.
#' @inheritParams plot_index
#' @noRd
cell_values <- function(fit, name) {
  matrix(population_values(fit, name)[[1]], nrow(fit$domain$knots))
}

#' Maps of values in the model's cells
#'
#' @param values Matrix like that of `cell_values()`.
#' @param scale Function from the values drawn to a ggplot scale for `fill`.
#' @param title String or `NULL`.
#' @inheritParams plot_index
#' @noRd
population_map <- function(fit, values, scale, years = NULL, title = NULL) {
  yearly <- ncol(values) > 1
  if (!yearly && !is.null(years)) {
    abort_input("This map has no {.arg years}: it is the same in all.")
  }
  columns <- if (yearly) chosen_years(fit, years) else 1
  canvas <- map_canvas(fit$domain, length(columns))
  table <- cell_table(canvas, if (yearly) year_titles(fit, columns) else "",
                      values[fit$domain$cell_of_grid[canvas$cells], columns])
  cell_map(canvas, table, scale(table$value), title)
}

# nolint start: object_name_linter, object_length_linter.
#' @export
mapped_density.fishfield_population <- function(fit, categories, years, cells) {
  keys <- expand.grid(cell = fit$domain$cell_of_grid[cells], category = categories, year = years)
  found <- density_at(fit, density_entries(fit, keys$cell, keys$category, keys$year))
  lapply(list(log_density = log(found$density), se_log = found$se_log), array,
         lengths(list(cells, categories, years)))
}

# Its maps are of its own stock, whatever its survey measured.
#' @export
mapped_units.fishfield_population <- function(fit) {
  density_units(if (density_output(fit) == "biomass_density") "kg" else "count")
}

#' @export
standard_figures.fishfield_population <- function(fit, choices) {
  years <- choices$years
  if (!all(choices$plot_set %in% 3)) {
    abort_input("A population model's {.arg plot_set} is 3, for its maps, or {.code NULL}.")
  }
  if (choices$rotation != "PCA") abort_input("This model has no factors for {.arg RotationMethod}.")
  series <- function(quantity) {
    output(if (quantity == "biomass") "Index" else quantity, plot_timeseries(fit, quantity, years))
  }
  c(
    list(survey_totals = output("survey_totals", plot_survey_totals(fit, years))),
    sapply(levels(get_timeseries(fit)$quantity), series, simplify = FALSE),
    list(catch_fit = output("catch_fit", plot_catch(fit, years)),
         kobe = output("Kobe", plot_kobe(fit, years)),
         data = if (nrow(fit$survey$tows) > 0) output("Data_by_year", plot_data(fit, years)),
         mesh = if (!is.null(fit$domain$mesh)) output("Data_and_knots", plot_mesh(fit))),
    if (wants_maps(fit, choices)) by_category(fit, function(i) density_figures(fit, choices, i)),
    if (choices$residuals && has_tow_model(fit)) residual_figures(fit, choices)
  )
}
# nolint end

#' Whether a population model is fitted tow by tow, and so has residuals and can simulate
#' @inheritParams standard_figures
#' @noRd
has_tow_model <- function(fit) {
  any(vapply(fit$model$spec$surveys, function(survey) !is.null(survey$samples$tows), NA))
}

#' Whether maps were asked for, of a model that has space
#' @inheritParams standard_figures
#' @noRd
wants_maps <- function(fit, choices) length(choices$plot_set) > 0 && !is.null(fit$domain$mesh)

# nolint start: object_name_linter, object_length_linter.
#' @export
standard_tables.fishfield_population <- function(fit, choices) {
  c(NextMethod(), list(
    survey_totals = output("survey_totals", survey_totals(fit)),
    index = output("Index", vast_index_table(fit, get_timeseries(fit, "biomass"))),
    catch = output("catch_fit", data.frame(year = fit$survey$years, reported = fit$survey$catch,
                                           fitted = fit$whole$catch, units = "kg"))
  ))
}
# nolint end

#' Plot projections, retrospective fits and movement scenarios
#'
#' Each quantity has a panel for each stratum. Bands are 95% intervals: of the fit and the runs for
#' a projection, and of the first fit for the others.
#'
#' @param x The result of [project()], [retrospective()] or [compare_movement()].
#' @param quantity Character vector of quantities in `x$timeseries`. By default, all of a
#'   projection's, and otherwise biomass and fishing mortality.
#' @param ... Nothing.
#' @inherit plot_index return
#' @examples
#' set.seed(3)
#' stock <- simulate_production(n_x = 24, years = 6, tows = 100)
#' fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
#'                  effort = stock$effort, input_grid = stock$input_grid)
#' plot(project(fit, exploitation = 0.1, n_samples = 50))
#' @export
plot.fishfield_projection <- function(x, quantity = NULL, ...) {
  check_known(list(...), "quantity", "plot")
  columns <- c("quantity", "stratum", "year", "estimate", "lower", "upper", "units")
  table <- rbind(data.frame(x$timeseries[columns], line = "Projected median"),
                 data.frame(x$history[columns], line = "Fitted"))
  table$line <- factor(table$line, c("Fitted", "Projected median"))
  line_chart(table, quantity %||% levels(x$timeseries$quantity), inks[c("blue", "red")],
             levels(table$line), "Bands are 95% intervals.")
}

#' @rdname plot.fishfield_projection
#' @export
plot.fishfield_retrospective <- function(x, quantity = NULL, ...) {
  check_known(list(...), "quantity", "plot")
  table <- x$timeseries[order(x$timeseries$peel), ]
  table$line <- line_names(paste("To", max(table$year) - table$peel), table$converged)
  colours <- c("black", grDevices::hcl.colors(nlevels(table$line), "viridis"))
  line_chart(table, quantity, colours, levels(table$line)[1],
             "The band is the 95% interval of the fit to every year.")
}

#' @rdname plot.fishfield_projection
#' @export
plot.fishfield_scenarios <- function(x, quantity = NULL, ...) {
  check_known(list(...), "quantity", "plot")
  table <- x$timeseries
  table$line <- line_names(table$scenario, table$converged)
  n <- nlevels(table$line)
  line_chart(table, quantity, if (n > length(inks)) grDevices::hcl.colors(n, "Dark 3") else inks,
             levels(table$line)[1], "The band is the 95% interval of the first scenario.")
}

#' Names for a legend, which own up to a fit that did not converge
#'
#' @param names Character vector or factor.
#' @param converged Logical vector.
#' @noRd
line_names <- function(names, converged) {
  in_order(paste0(names, ifelse(converged, "", " (not converged)")))
}

#' Several lines in a panel for each quantity and stratum
#'
#' @param table Data frame of time series, with the factor `line`.
#' @param quantity Character vector, or `NULL` for biomass and fishing mortality.
#' @param colours Character vector, with one or more for each line.
#' @param banded Character vector: the lines whose intervals are drawn.
#' @param caption String.
#' @noRd
line_chart <- function(table, quantity, colours, banded, caption) {
  quantity <- vapply(as.character(quantity %||% c("biomass", "fishing_mortality")), check_choice,
                     "", "quantity", levels(table$quantity))
  if (length(quantity) == 0) abort_input("{.arg quantity} must name at least one.")
  in_units <- function(name) {
    own <- table[table$quantity == name, ]
    unit <- readable_unit(own$units[1], max(own$estimate, 0, na.rm = TRUE))
    values <- c("estimate", "lower", "upper")
    own[values] <- own[values] / unit$size
    own$panel <- paste0(if (name == "catch") "Catch" else quantity_title(name),
                        if (nzchar(unit$name)) paste0(" (", unit$name, ")"),
                        if (length(unique(own$category)) > 1) paste0(", ", own$category),
                        if (nlevels(own$stratum) > 1) paste0(", ", own$stratum))
    own[order(own$stratum), ]
  }
  table <- do.call(rbind, lapply(unique(quantity), in_units))
  table$panel <- in_order(table$panel)
  colours <- stats::setNames(colours[seq_len(nlevels(table$line))], levels(table$line))
  bands <- table[table$line %in% banded & !is.na(table$lower), ]
  figure <- ggplot2::ggplot(table, ggplot2::aes(.data$year, .data$estimate)) +
    ggplot2::geom_ribbon(ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = .data$line),
                         bands, alpha = 0.15, show.legend = FALSE) +
    ggplot2::geom_line(ggplot2::aes(colour = .data$line), linewidth = 0.6, na.rm = TRUE) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$line), size = 0.9, na.rm = TRUE) +
    ggplot2::scale_colour_manual(NULL, values = colours, breaks = names(colours),
                                 aesthetics = c("colour", "fill")) +
    ggplot2::scale_y_continuous(if (nlevels(table$panel) == 1) levels(table$panel),
                                labels = plain_numbers) +
    year_axis() + ggplot2::expand_limits(y = 0) + ggplot2::labs(caption = caption)
  as_chart(figure, "free_y")
}
