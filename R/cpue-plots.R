# The figures and tables of standardised catch rates.

# nolint start: object_name_linter, object_length_linter.

#' @export
standard_figures.fishfield_cpue <- function(fit, choices) {
  years <- choices$years
  modelled <- !is.null(fit$estimate$models)
  inner <- fit$spatiotemporal
  if (!is.null(inner)) {
    inner$year_labels <- fit$year_labels[match(inner$survey$years, fit$survey$years)]
    inner <- standard_figures(inner, choices)
  }
  c(list(
    index = output("Index", plot_index(fit, years)),
    standardisation = if (fit$method != "raw") output("Index_and_raw", raw_figure(fit, years)),
    imputation = if (any(fit$estimate$imputed > 0, na.rm = TRUE)) {
      output("Index_imputed", imputation_figure(fit, years))
    },
    ancillary = if (!is.null(fit$estimate$ancillary)) output("Ancillary", ancillary_figure(fit)),
    depth = if (modelled && !is.null(fit$survey$tows[["Depth"]])) {
      output("Catch_rate_by_depth", depth_figure(fit))
    },
    residuals = if (modelled && choices$residuals) {
      output("quantile_residuals", plot_residuals(fit))
    }
  ), inner[names(inner) != "index"])
}

#' @export
standard_tables.fishfield_cpue <- function(fit, choices) {
  c(NextMethod(), list(index = output("Index", vast_index_table(fit))))
}

#' @export
known_residuals.fishfield_cpue <- function(fit, seed = 1) {
  residual <- unname(stats::residuals(fit, seed = seed))
  rate <- stats::fitted(fit) / fit$survey$tows$swept
  # Thinned to what a page can show.
  rows <- evenly(order(residual, na.last = NA), 20000)
  data.frame(residual = residual[rows], drawn = unname(rate[rows]), Category = factor(""))
}

# nolint end

#' Shading for the years of a closure
#'
#' @param fit A `fishfield_cpue`, or a comparison.
#' @param years Integer vector: those that are drawn.
#' @noRd
closure_shading <- function(fit, years) {
  shut <- intersect(fit$survey$years[fit$estimate$in_force], years)
  if (length(shut) > 0) {
    list(ggplot2::annotate("rect", xmin = setdiff(shut, shut + 1) - 0.5, ymin = -Inf, ymax = Inf,
                           xmax = setdiff(shut, shut - 1) + 0.5, alpha = 0.08),
         ggplot2::labs(caption = "Years with a closure are shaded."))
  }
}

#' An axis of whole years, with the fit's labels
#' @inheritParams closure_shading
#' @noRd
cpue_year_axis <- function(fit, years) {
  breaks <- intersect(pretty(years, 6), fit$survey$years)
  ggplot2::scale_x_continuous(NULL, breaks = breaks,
                              labels = fit$year_labels[match(breaks, fit$survey$years)])
}

#' Several yearly series in one panel
#'
#' @param table Data frame of `year`, `estimate` and the factor `series`.
#' @param label String for the vertical axis.
#' @inheritParams closure_shading
#' @noRd
index_lines <- function(fit, table, label) {
  n <- nlevels(table$series)
  figure <- ggplot2::ggplot(table, ggplot2::aes(.data$year, .data$estimate, colour = .data$series,
                                                shape = .data$series)) +
    closure_shading(fit, table$year) +
    ggplot2::geom_line(linewidth = 0.5, na.rm = TRUE) +
    ggplot2::geom_point(size = 1.3, na.rm = TRUE) +
    ggplot2::scale_colour_manual(NULL, values = rep_len(c("grey55", unname(inks)), n)) +
    ggplot2::scale_shape_manual(NULL, values = rep_len(c(1, 16, 17, 15, 2, 0, 18, 4, 3), n)) +
    cpue_year_axis(fit, table$year) + ggplot2::expand_limits(y = 0) + ggplot2::labs(y = label) +
    theme_fishfield()
  with_size(figure, page_width, 4.2)
}

#' The index beside the raw catch rate
#' @inheritParams closure_shading
#' @inheritParams plot_index
#' @noRd
raw_figure <- function(fit, years) {
  table <- series_table(fit, "index", years)
  raw <- over_geometric_mean(fit$estimate$raw$cpue, fit$estimate$raw$covariance)$values
  index_lines(fit, data.frame(
    year = table$year, estimate = c(raw[match(table$year, fit$survey$years)], table$estimate),
    series = rep(in_order(c("Raw catch rate", "Standardised")), each = nrow(table))
  ), "Index")
}

#' The parts of the index that were fished and imputed
#' @inheritParams raw_figure
#' @noRd
imputation_figure <- function(fit, years) {
  table <- series_table(fit, "index", years)
  share <- series_table(fit, "imputed", years)$estimate
  part <- rep(in_order(c("Imputed", "From that year's tows")), each = nrow(table))
  parts <- data.frame(year = table$year, estimate = table$estimate * c(share, 1 - share), part)
  figure <- ggplot2::ggplot(parts, ggplot2::aes(.data$year, .data$estimate, fill = .data$part)) +
    ggplot2::geom_col(width = 0.8, na.rm = TRUE) +
    ggplot2::scale_fill_manual(NULL, values = unname(inks[c("orange", "blue")])) +
    cpue_year_axis(fit, table$year) + ggplot2::labs(y = "Index") + theme_fishfield()
  with_size(figure, page_width, 3.8)
}

#' The ancillary index as it was used
#' @inheritParams closure_shading
#' @noRd
ancillary_figure <- function(fit) {
  filled <- fit$estimate$ancillary
  years <- fit$survey$years
  table <- data.frame(year = years, value = filled$values, seen = years %in% filled$observed$year)
  table <- table[fit$estimate$closed_years | years %in% filled$anchors, ]
  figure <- ggplot2::ggplot(table, ggplot2::aes(.data$year, .data$value)) +
    closure_shading(fit, table$year) + ggplot2::geom_line(colour = "grey65", linewidth = 0.4) +
    ggplot2::geom_point(ggplot2::aes(shape = .data$seen), colour = inks[["blue"]], fill = "white",
                        size = 2) +
    ggplot2::scale_shape_manual(NULL, values = c(`TRUE` = 16, `FALSE` = 21),
                                labels = c(`TRUE` = "Observed", `FALSE` = "Filled")) +
    cpue_year_axis(fit, table$year) + ggplot2::expand_limits(y = 0) +
    ggplot2::labs(y = "Ancillary index") + theme_fishfield()
  with_size(figure, page_width, 3.8)
}

#' Observed and fitted mean catch rates in classes of depth, with and without the closure
#' @inheritParams closure_shading
#' @noRd
depth_figure <- function(fit) {
  tows <- fit$survey$tows
  tows$fitted <- expected_rate(tows)
  tows <- tows[!is.na(tows$Depth + tows$fitted), ]
  closed <- fit$estimate$in_force[match(tows$Year, fit$survey$years)]
  classes <- function(own, closed) {
    class <- ceiling(rank(own$Depth) / nrow(own) * clamp(nrow(own) %/% 50, c(2, 25)))
    means <- rowsum(cbind(own$Depth, own$catch / own$swept, own$fitted, 1), class)
    data.frame(depth = means[, 1] / means[, 4], observed = means[, 2] / means[, 4],
               fitted = means[, 3] / means[, 4],
               panel = if (closed) "Years with a closure" else "Years without")
  }
  table <- do.call(rbind, Map(classes, split(tows, closed), sort(unique(closed))))
  table$panel <- in_order(table$panel)
  as_chart(ggplot2::ggplot(table, ggplot2::aes(.data$depth)) +
    ggplot2::geom_line(ggplot2::aes(y = .data$fitted), colour = inks[["red"]], linewidth = 0.6) +
    ggplot2::geom_point(ggplot2::aes(y = .data$observed), colour = inks[["blue"]]) +
    ggplot2::expand_limits(y = 0) +
    ggplot2::labs(x = "Depth (m)",
                  y = paste0("Mean catch rate (", unit_label(fit$survey$units), ")"),
                  caption = "Points are means of equal groups of tows; the line is the model's."))
}
