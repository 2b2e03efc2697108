# What every figure shares: theme, colours, page size, and the choice of years and category.

# Inches: the text block of a letter or A4 page.
page_width <- 6.5
page_height <- 8.6

# Okabe and Ito's colours, which readers with any kind of colour blindness can tell apart.
inks <- c(blue = "#0072B2", red = "#D55E00", green = "#009E73", pink = "#CC79A7",
          orange = "#E69F00", sky = "#56B4E9", black = "#000000")

#' The theme of every figure
#' @noRd
theme_fishfield <- function() {
  ggplot2::theme_bw(base_size = 10) + ggplot2::theme(
    panel.grid.minor = ggplot2::element_blank(),
    panel.grid.major = ggplot2::element_line(colour = "grey93", linewidth = 0.3),
    panel.border = ggplot2::element_rect(colour = "grey45", fill = NA, linewidth = 0.4),
    axis.ticks = ggplot2::element_line(colour = "grey45", linewidth = 0.3),
    axis.text = ggplot2::element_text(colour = "grey20"),
    strip.background = ggplot2::element_blank(),
    strip.text = ggplot2::element_text(size = 9, margin = ggplot2::margin(2, 2, 2, 2)),
    panel.spacing.x = grid::unit(0.14, "in"),
    legend.position = "bottom", legend.margin = ggplot2::margin(0, 4, 0, 4),
    legend.title = ggplot2::element_text(size = 9, margin = ggplot2::margin(r = 12)),
    plot.title = ggplot2::element_text(size = 10, face = "bold"),
    plot.caption = ggplot2::element_text(size = 8, colour = "grey30"),
    plot.margin = ggplot2::margin(6, 10, 6, 6)
  )
}

#' Record the size at which a figure was laid out, for whoever saves it
#'
#' @param figure A ggplot.
#' @param width,height Numbers, in inches.
#' @noRd
with_size <- function(figure, width, height) {
  attr(figure, "inches") <- c(width = width, height = height)
  figure
}

#' Give a chart its theme, a panel for each level of its `panel` column, and a size to suit
#'
#' @param figure A ggplot whose data have the factor `panel`.
#' @param scales String, as in [ggplot2::facet_wrap()].
#' @param columns Whole number, or `NULL` to choose.
#' @noRd
as_chart <- function(figure, scales = "fixed", columns = NULL) {
  n <- length(unique(figure$data$panel))
  columns <- min(n, columns %||% (1 + (n > 3) + (n > 8) + (n > 21) + (n > 36)))
  rows <- ceiling(n / columns)
  figure <- figure + theme_fishfield() + if (n > 1) {
    ggplot2::facet_wrap("panel", ncol = columns, scales = scales,
                        labeller = ggplot2::label_wrap_gen(85 / columns))
  }
  height <- if (n == 1) 3.8 else min(0.9 + 2.1 * rows, max(page_height, 0.9 + 0.9 * rows))
  with_size(figure, page_width, height)
}

#' A factor whose levels are in order of first appearance
#' @param labels Character vector.
#' @noRd
in_order <- function(labels) factor(labels, unique(labels))

#' Breaks for a log scale, few enough to read
#' @param limits Numeric vector of two positive numbers.
#' @noRd
log_breaks <- function(limits) {
  decades <- seq(floor(log10(min(limits))), ceiling(log10(max(limits))))
  for (steps in list(1, c(1, 3), c(1, 2, 5))) {
    breaks <- c(outer(steps, 10^decades))
    breaks <- breaks[breaks >= min(limits) & breaks <= max(limits)]
    if (length(breaks) >= 3) {
      return(breaks[seq(1, length(breaks), ceiling(length(breaks) / 6))])
    }
  }
  pretty(limits, 3)
}

#' Which of the model's years were asked for, numbered from one
#'
#' @param fit A fit.
#' @param years Vector of years or of their labels, or `NULL` for all.
#' @param available Logical vector: the years that have something to draw.
#' @noRd
chosen_years <- function(fit, years, available = TRUE) {
  chosen <- seq_along(fit$year_labels)
  available <- chosen[available]
  if (!is.null(years)) {
    if (!is.atomic(years)) abort_input("{.arg years} must be a vector of years.")
    chosen <- match(as.character(years), fit$survey$years)
    chosen[is.na(chosen)] <- match(as.character(years), fit$year_labels)[is.na(chosen)]
    if (anyNA(chosen)) {
      abort_input(c("{.arg years} must be among the fit's: {some_of(fit$year_labels)}.",
                    x = "It has {some_of(years[is.na(chosen)])}."))
    }
  }
  if (!any(chosen %in% available)) abort_input("There is nothing to draw in those {.arg years}.")
  intersect(available, chosen)
}

#' Which category was asked for, numbered from one
#'
#' @param category A name, or a number from one.
#' @inheritParams chosen_years
#' @noRd
chosen_category <- function(fit, category) {
  names <- fit$category_names
  if (is.factor(category)) category <- as.character(category)
  found <- if (is.numeric(category)) match(category, seq_along(names)) else match(category, names)
  if (length(found) != 1 || is.na(found)) {
    abort_input("{.arg category} must be one of {.val {names}}, or its place among them.")
  }
  found
}

#' A category's name for a title, or `NULL` when the fit has only one
#'
#' @param category Integer.
#' @inheritParams chosen_years
#' @noRd
category_title <- function(fit, category) {
  names <- fit$category_names
  if (length(names) > 1) sub("^([0-9]+)$", "Category \\1", names)[category]
}

#' A horizontal axis of categories, slanted if their names are long
#' @inheritParams chosen_years
#' @noRd
category_axis <- function(fit) {
  ggplot2::guide_axis(check.overlap = TRUE, angle = if (max(nchar(fit$category_names)) > 3) 40)
}
