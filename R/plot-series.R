# Figures of any quantity of get_timeseries(). Nothing here depends on the kind of model.

#' Plot yearly results
#'
#' The index, centre of gravity and effective area with their 95% intervals, in a panel for each
#' category and stratum; and the proportions of the categories with each year's input sample size.
#'
#' A year without an estimate is a gap. One that has no tows but is predicted by a temporal model
#' has an open point, and one in which nothing was caught has a cross.
#'
#' @param fit A fit from [fit_model()]. [plot_index()] and [plot_residuals()] also take the result
#'   of [standardize_cpue()].
#' @param years Vector of years, or of their labels. By default all.
#' @param units `"degrees"`, or `"km"` in the model's projection. A model without a projection
#'   always has km.
#' @return A ggplot. Its attribute `inches` is the width and height that it was laid out for.
#' @seealso [plot_results()] writes every figure; [get_timeseries()] gives the numbers.
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 25), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' plot_index(fit)
#' plot_centre_of_gravity(fit)
#' @export
plot_index <- function(fit, years = NULL) {
  if (!"index" %in% get_timeseries(fit)$quantity) abort_input("This needs an index model.")
  is_mean <- all(category_measures(fit$survey)$is_mean)
  plot_quantity(fit, "index", if (is_mean) "Area-weighted mean" else "Index", years, !is_mean)
}

#' Whether a fit has a quantity
#'
#' @param quantity String.
#' @inheritParams plot_index
#' @noRd
has_quantity <- function(fit, quantity) quantity %in% check_results(fit)$timeseries$quantity

#' A figure of one quantity, in units that suit its size
#'
#' @param name String: the quantity in words.
#' @param from_zero Logical: whether the axis must reach zero.
#' @inheritParams has_quantity
#' @inheritParams plot_index
#' @noRd
plot_quantity <- function(fit, quantity, name, years = NULL, from_zero = TRUE) {
  table <- series_table(fit, quantity, years)
  unit <- readable_unit(table$units[1], max(table$estimate, 0, na.rm = TRUE))
  if (length(unique(table$units)) > 1) {
    table$panel <- in_order(paste0(table$panel, " (", table$units, ")"))
    unit <- list(name = "", size = 1)
  }
  values <- c("estimate", "plug_in", "se", "lower", "upper")
  table[values] <- table[values] / unit$size
  table$units <- unit$name
  label <- if (nzchar(unit$name)) paste0(name, " (", unit$name, ")") else name
  columns <- 1 + sum(nlevels(table$panel) > c(3, 8))
  zero <- if (from_zero) ggplot2::expand_limits(y = 0)
  as_chart(series_figure(fit, table, label, columns) + zero, "free_y", columns)
}

#' The multiple of a unit in which values read best: a list of its `name` and `size`
#'
#' @param units String.
#' @param largest Number.
#' @noRd
readable_unit <- function(units, largest) {
  names <- switch(units,
    kg = c("kg", "tonnes", "thousand tonnes", "million tonnes"),
    proportion = , response = "",
    count = c("number", "thousands", "millions", "billions"),
    `km^2` = c("km\u00b2", "thousand km\u00b2"),
    unit_label(units)
  )
  step <- sum(largest >= 2 * 1000^seq_along(names[-1]))
  list(name = names[step + 1], size = 1000^step)
}

#' Rows of the time series, with each one's `panel` and `status`
#'
#' @param quantity Character vector.
#' @inheritParams plot_index
#' @noRd
series_table <- function(fit, quantity, years) {
  table <- get_timeseries(fit, quantity)
  known <- fit$survey$years %in% table$year[!is.na(table$estimate)]
  chosen_years(fit, years, known)
  table <- table[table$year %in% fit$survey$years[chosen_years(fit, years)], ]
  table <- table[order(table$category, table$stratum, table$year), ]
  keys <- Filter(function(key) nlevels(key) > 1, table[c("category", "stratum")])
  table$panel <- in_order(if (length(keys) > 0) do.call(paste, c(keys, sep = ", ")) else "")
  status <- ifelse(table$sampled, 1 + 2 * (table$estimate %in% 0), 2)
  table$status <- factor(names(year_marks)[status], names(year_marks))
  table
}

year_marks <- c(Surveyed = 16, `Predicted, no tows` = 21, `Nothing caught` = 4)

#' Points with intervals, joined where years follow one another
#'
#' @param table Data frame from `series_table()`.
#' @param label String for the vertical axis.
#' @param columns Whole number: how many panels share the page's width.
#' @inheritParams plot_index
#' @noRd
series_figure <- function(fit, table, label, columns) {
  drawn <- table[!is.na(table$estimate), ]
  later <- match(paste(as.integer(drawn$panel), drawn$year + 1),
                 paste(as.integer(drawn$panel), drawn$year))
  joins <- cbind(drawn, following = drawn$estimate[later])[!is.na(later), ]
  span <- range(table$year)
  room <- 70 / columns / (max(nchar(fit$year_labels)) + 3)
  steps <- c(1, 2, 5, 10, 20, 50, 100)
  step <- steps[min(sum(diff(span) / steps > room) + 1, length(steps))]
  breaks <- fit$survey$years[fit$survey$years %% step == 0]
  ggplot2::ggplot(drawn, ggplot2::aes(.data$year, .data$estimate)) +
    ggplot2::geom_segment(ggplot2::aes(xend = .data$year + 1, yend = .data$following), joins,
                          colour = "grey65", linewidth = 0.4) +
    ggplot2::geom_linerange(ggplot2::aes(ymin = .data$lower, ymax = .data$upper,
                                         colour = .data$status),
                            linewidth = 0.5, na.rm = TRUE, show.legend = FALSE) +
    ggplot2::geom_point(ggplot2::aes(shape = .data$status, colour = .data$status), fill = "white",
                        size = 2.4 - 0.35 * columns) +
    ggplot2::scale_shape_manual(NULL, values = year_marks) +
    ggplot2::scale_colour_manual(
      NULL, values = stats::setNames(inks[c("blue", "red", "black")], names(year_marks))
    ) +
    ggplot2::scale_x_continuous(NULL, breaks = breaks, limits = span + c(-0.3, 0.3),
                                labels = fit$year_labels[match(breaks, fit$survey$years)]) +
    ggplot2::scale_y_continuous(label, labels = plain_numbers) +
    ggplot2::labs(caption = if (any(!is.na(drawn$lower))) "Vertical lines are 95% intervals.") +
    if (all(drawn$status == "Surveyed")) ggplot2::guides(shape = "none", colour = "none")
}

#' Correlations as tiles
#'
#' @param table Data frame with `category`, `other`, `estimate`, `panel` and `clear`.
#' @param fit A fit.
#' @noRd
correlation_tiles <- function(fit, table) {
  n <- nlevels(table$category)
  columns <- min(nlevels(table$panel), if (n > 7) 1 else 2)
  numbers <- ggplot2::geom_text(
    ggplot2::aes(label = sprintf("%.2f", .data$estimate), fontface = 1 + .data$clear),
    colour = ifelse((abs(table$estimate) > 0.6) %in% TRUE, "white", "black"),
    size = min(3, 36 / n / columns)
  )
  figure <- ggplot2::ggplot(table, ggplot2::aes(.data$category, .data$other)) +
    ggplot2::geom_tile(ggplot2::aes(fill = .data$estimate), colour = "white") +
    list(if (n <= 20) numbers) +
    signed_scale(0, "Correlation", c(-1, 1)) +
    ggplot2::scale_x_discrete(NULL, guide = category_axis(fit)) +
    ggplot2::scale_y_discrete(NULL, limits = rev) +
    ggplot2::labs(caption = if (any(table$clear)) "Bold: the 95% interval leaves out zero.") +
    ggplot2::facet_wrap("panel", ncol = columns) + theme_fishfield() +
    ggplot2::theme(panel.grid.major = ggplot2::element_blank())
  rows <- ceiling(nlevels(table$panel) / columns)
  with_size(figure, page_width, 1.7 + rows * clamp(0.4 * n, c(1.6, 3.6)))
}
