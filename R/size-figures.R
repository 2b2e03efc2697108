# The figures that a size-structured model adds to those of every population model.

#' Plot a size-structured model's sizes and fishing
#'
#' `plot_sizes()` draws how the model treats size, and `plot_fishing()` maps each year's fully
#' selected fishing mortality. [plot_density()] maps a size class, and [plot_timeseries()] draws the
#' yearly totals.
#'
#' @param fit A size-structured model from [fit_model()].
#' @param type String:
#'   * `"survey"` or `"catch"`: each year's observed size composition, and the fitted one at the
#'     same places.
#'   * `"selectivity"`: the local curve, and each year's aggregate selectivity of the whole stock,
#'     which differs from it when fishing is uneven.
#'   * `"correlation"`: of the process errors among sizes.
#' @inheritParams plot_index
#' @inherit plot_index return
#' @examples
#' set.seed(1)
#' stock <- simulate_size_structured("shrimp", years = 5, tows = 30, n_x = 8, cells = 12)
#' fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
#'                  input_grid = stock$input_grid)
#' plot_sizes(fit, "selectivity")
#' plot_fishing(fit, years = 5)
#' @export
plot_sizes <- function(fit, type = "survey", years = NULL) {
  fit <- check_size(fit)
  switch(check_choice(type, "type", c("survey", "catch", "selectivity", "correlation")),
    survey = composition_chart(fit, survey_compositions(fit), years, "the survey"),
    catch = composition_chart(fit, catch_compositions(fit), years, "the catch"),
    selectivity = selectivity_chart(fit, years),
    correlation = size_correlation_chart(fit, years)
  )
}

#' @rdname plot_sizes
#' @export
plot_fishing <- function(fit, years = NULL) {
  fit <- check_size(fit)
  if (!fit$plan$spatial) abort_input("A map needs {.code spatial = TRUE}.")
  scale <- function(rates) {
    colour_bar(rates, "Fishing\nmortality", grDevices::hcl.colors(32, "YlOrRd", rev = TRUE),
               c(0, max(rates, 0.01)))
  }
  population_map(fit, cell_values(fit, "fishing"), scale, years)
}

#' Check for a fitted size-structured model
#' @inheritParams plot_sizes
#' @noRd
check_size <- function(fit) {
  fit <- check_population(fit)
  if (!inherits(fit, "fishfield_size")) {
    abort_input("This needs {.code purpose = \"size_structured\"}.")
  }
  fit
}

#' Each year's `observed` and `fitted` shares of the categories
#'
#' @param year Integer vector.
#' @param category Factor.
#' @param observed,fitted Numeric vectors of amounts.
#' @noRd
yearly_shares <- function(year, category, observed, fitted) {
  shares <- function(amounts) {
    c(proportions(tapply(amounts, list(category, year), sum, default = 0), 2))
  }
  data.frame(expand.grid(category = in_order(levels(category)), year = sort(unique(year)))[2:1],
             observed = shares(observed), fitted = shares(fitted))
}

#' The survey's compositions
#' @inheritParams plot_sizes
#' @noRd
survey_compositions <- function(fit) {
  tows <- fit$survey$tows
  fitted <- population_values(fit, "survey_density")[[1]][density_entries(
    fit, fit$domain$cell_of_tow, as.integer(tows$Category), tow_years(fit)
  )]
  yearly_shares(tows$Year, tows$Category, tows$catch / tows$swept, fitted)
}

#' The catch's compositions, in the years that have sizes; `NULL` if none does
#' @inheritParams plot_sizes
#' @noRd
catch_compositions <- function(fit) {
  records <- fit$model$spec$model$size_structured$fleets[[1]]$records
  sizes <- fit$survey$sizes
  sized <- which(vapply(records, function(own) length(own) > 0 && length(own[[1]]$amounts) > 1, NA))
  if (length(sized) == 0) {
    return(NULL)
  }
  totals <- population_values(fit, c("caught", "caught_weight"))
  whole <- length(fit$strata_names) + 1
  fitted <- lapply(sized, function(year) {
    own <- totals[[1 + records[[year]][[1]]$is_weight]]
    array(own, c(whole, length(sizes), length(records)))[whole, , year]
  })
  observed <- lapply(records[sized], function(own) Reduce(`+`, lapply(own, `[[`, "amounts")))
  yearly_shares(rep(fit$survey$years[sized], each = length(sizes)),
                rep(in_order(sizes), length(sized)), unlist(observed), unlist(fitted))
}

#' Observed against fitted compositions, a panel for each year
#'
#' @param table Data frame from `yearly_shares()`, or `NULL`.
#' @param what String: whose they are.
#' @inheritParams plot_sizes
#' @noRd
composition_chart <- function(fit, table, years, what) {
  if (is.null(table)) abort_input("The catch has no sizes to draw.")
  chosen <- chosen_years(fit, years, fit$survey$years %in% table$year)
  table <- table[table$year %in% fit$survey$years[chosen], ]
  table$panel <- in_order(fit$year_labels[match(table$year, fit$survey$years)])
  figure <- ggplot2::ggplot(table, ggplot2::aes(.data$category)) +
    ggplot2::geom_col(ggplot2::aes(y = .data$observed, fill = "Observed"), width = 0.8) +
    ggplot2::geom_line(ggplot2::aes(y = .data$fitted, colour = "Fitted", group = 1)) +
    ggplot2::geom_point(ggplot2::aes(y = .data$fitted, colour = "Fitted"), size = 1) +
    ggplot2::scale_fill_manual(NULL, values = "grey78") +
    ggplot2::scale_colour_manual(NULL, values = inks[["blue"]]) +
    ggplot2::scale_x_discrete("Size", guide = category_axis(fit)) +
    ggplot2::labs(y = paste("Share of", what))
  as_chart(figure, columns = min(5, ceiling(sqrt(nlevels(table$panel)))))
}

#' The local selectivity curve, over each year's aggregate one
#' @inheritParams plot_sizes
#' @noRd
selectivity_chart <- function(fit, years) {
  life <- fit$plan$life
  table <- data.frame(expand.grid(size = life$sizes, year = fit$survey$years),
                      share = fit$whole$selectivity, panel = "")
  shown <- fit$survey$years[chosen_years(fit, years, fit$survey$catch > 0)]
  local <- c(tapply(class_estimates(fit)$selectivity, life$classes$size, max))
  curve <- data.frame(size = life$sizes, share = local / max(local))
  figure <- ggplot2::ggplot(table[table$year %in% shown, ], ggplot2::aes(.data$size, .data$share)) +
    ggplot2::geom_line(ggplot2::aes(colour = .data$year, group = .data$year), na.rm = TRUE) +
    ggplot2::geom_line(ggplot2::aes(linetype = "Local"), curve, linewidth = 1) +
    ggplot2::scale_colour_viridis_c("Aggregate", breaks = range(shown)) +
    ggplot2::scale_linetype_manual(NULL, values = "dashed") + ggplot2::expand_limits(y = 0) +
    ggplot2::labs(x = "Size", y = "Selectivity, relative to its peak")
  as_chart(figure)
}

#' The correlation among sizes of the process errors, between the first class of each
#' @inheritParams plot_sizes
#' @noRd
size_correlations <- function(fit) {
  first <- match(seq_along(fit$survey$sizes), fit$plan$life$classes$size)
  sizes <- in_order(fit$survey$sizes)
  data.frame(expand.grid(category = sizes, other = sizes),
             estimate = c(stats::cov2cor(class_estimates(fit)$covariance[first, first])))
}

#' Those as a figure
#' @inheritParams plot_sizes
#' @noRd
size_correlation_chart <- function(fit, years) {
  if (!fit$plan$spatial) abort_input("The spatially implicit model has no process error.")
  if (!is.null(years)) abort_input("This figure has no {.arg years}: it is the same in all.")
  table <- data.frame(size_correlations(fit), panel = factor("Process error"), clear = FALSE)
  correlation_tiles(fit, table)
}

# nolint start: object_name_linter, object_length_linter.
#' @export
standard_figures.fishfield_size <- function(fit, choices) {
  years <- choices$years
  c(NextMethod(), list(
    survey_sizes = output("sizes-survey", plot_sizes(fit, "survey", years)),
    catch_sizes = if (!all(is.na(fit$survey$catches$size))) {
      output("sizes-catch", plot_sizes(fit, "catch", years))
    },
    selectivity_curves = if (any(fit$survey$catch > 0)) {
      output("selectivity-curves", plot_sizes(fit, "selectivity", years))
    },
    correlations = if (fit$plan$spatial) output("Correlations", plot_sizes(fit, "correlation")),
    fishing = if (wants_maps(fit, choices)) {
      output("fishing_mortality-map", plot_fishing(fit, years))
    }
  ))
}

#' @export
standard_tables.fishfield_size <- function(fit, choices) {
  c(NextMethod(), list(
    survey_sizes = output("sizes-survey", survey_compositions(fit)),
    catch_sizes = if (!all(is.na(fit$survey$catches$size))) {
      output("sizes-catch", catch_compositions(fit))
    },
    correlations = if (fit$plan$spatial) output("Correlations", size_correlations(fit))
  ))
}
# nolint end
