#' Plot the overfishing limit, and map productivity and fishing
#'
#' For a production model. `plot_ofl()` draws the fitted catch against the overfishing limit, in a
#' panel for each stratum. `plot_production_map()` maps one of:
#' * `"productivity"`: the persistent field, which is added to each year's log growth.
#' * `"exploitation"`: the share of the biomass in each cell that is caught, by year.
#' * `"overlap"`: where effort meets biomass, by year. It is effort per square km times density,
#'   each relative to its mean over the ground that year. Its own mean, given in each title, is 1
#'   when fishing takes no account of where the fish are, and higher when it targets them.
#'
#' @inheritParams plot_index
#' @param quantity `"productivity"`, `"exploitation"` or `"overlap"`.
#' @inherit plot_index return
#' @examples
#' set.seed(3)
#' stock <- simulate_production(n_x = 24, years = 6, tows = 100)
#' fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
#'                  effort = stock$effort, input_grid = stock$input_grid)
#' plot_ofl(fit)
#' plot_production_map(fit, "exploitation", years = 2006)
#' @export
plot_ofl <- function(fit, years = NULL) {
  fit <- check_production(fit)
  if (!has_quantity(fit, "ofl")) {
    abort_input("The overfishing limit needs {.arg natural_mortality} and {.arg fmsy_ratio} in
                 {.fn make_settings}.")
  }
  table <- series_table(fit, "ofl", years)
  table$catch <- series_table(fit, "catch", years)$plug_in
  unit <- readable_unit("kg", max(table$estimate, table$catch))
  values <- c("estimate", "plug_in", "se", "lower", "upper", "catch")
  table[values] <- table[values] / unit$size
  table$units <- unit$name
  fills <- c(`Catch within the limit` = "grey72", `Catch above it` = inks[["orange"]])
  table$side <- factor(names(fills)[1 + (table$catch > table$estimate)], names(fills))
  figure <- ggplot2::ggplot(table, ggplot2::aes(.data$year, .data$estimate)) +
    ggplot2::geom_col(ggplot2::aes(y = .data$catch, fill = .data$side), width = 0.6) +
    ggplot2::geom_ribbon(ggplot2::aes(ymin = .data$lower, ymax = .data$upper),
                         table[!is.na(table$lower), ], fill = inks[["blue"]], alpha = 0.18) +
    ggplot2::geom_line(ggplot2::aes(colour = "Overfishing limit"), linewidth = 0.7) +
    ggplot2::geom_point(ggplot2::aes(colour = "Overfishing limit"), size = 1.2) +
    ggplot2::scale_fill_manual(NULL, values = fills) +
    ggplot2::scale_colour_manual(NULL, values = inks[["blue"]]) + year_axis(fit) +
    ggplot2::scale_y_continuous(paste0("Catch (", unit$name, ")"), labels = plain_numbers) +
    ggplot2::labs(caption = if (!anyNA(table$lower)) "The band is the limit's 95% interval.")
  as_chart(figure, "free_y")
}

#' @rdname plot_ofl
#' @export
plot_production_map <- function(fit, quantity = "productivity", years = NULL) {
  quantity <- check_choice(quantity, "quantity", c("productivity", "exploitation", "overlap"))
  fit <- check_production(fit)
  if (is.null(fit$domain$mesh)) abort_input("A map needs {.code spatial = TRUE}.")
  density <- cell_values(fit, "biomass_density")
  if (quantity == "productivity") {
    effect <- paste("Effect on\nlog", if (has_surplus(fit$plan)) "capacity" else "growth")
    return(population_map(fit, cell_values(fit, "productivity"),
                          function(values) signed_scale(values, effect), years))
  }
  if (quantity == "exploitation") {
    return(population_map(fit, cell_values(fit, "catch_density") / density, function(values) {
      colour_bar(values, "Share of\nbiomass caught",
                 grDevices::hcl.colors(32, "rocket", rev = TRUE),
                 c(0, max(values, 1e-3)))
    }, years))
  }
  area <- cell_areas(fit$domain)
  ground_mean <- function(values) colSums(area * values) / sum(area)
  relative <- function(values) sweep(values, 2, pmax(ground_mean(values), 1e-300), "/")
  fleets <- fit$model$spec$model$production$fleets
  effort <- if (length(fleets) == 1) matrix(fleets[[1]]$effort, length(area)) else
    -log1p(-cell_values(fit, "catch_density") / density)
  overlap <- relative(effort) * relative(density)
  years <- if (!is.null(years)) fit$survey$years[chosen_years(fit, years)]
  fit$year_labels <- sprintf("%s: %.2f", fit$year_labels, ground_mean(overlap))
  population_map(fit, log(pmax(overlap, 1e-6)), function(logs) {
    amount_scale(logs, "Relative effort \u00d7\nrelative density")
  }, years) + ggplot2::labs(caption = "Titles give the mean: above 1, effort follows the fish.")
}

#' Check for a fitted production model
#' @inheritParams plot_index
#' @noRd
check_production <- function(fit) {
  fit <- check_population(fit)
  if (!inherits(fit, "fishfield_production")) {
    abort_input("This needs a fit with {.code purpose = \"production\"}.")
  }
  fit
}

# nolint start: object_name_linter, object_length_linter.
#' @export
standard_figures.fishfield_production <- function(fit, choices) {
  map <- function(quantity, years = NULL) {
    output(paste0(quantity, "_map"), plot_production_map(fit, quantity, years))
  }
  c(
    NextMethod(),
    list(catch_and_ofl = if (has_quantity(fit, "ofl")) {
      output("catch_and_ofl", plot_ofl(fit, choices$years))
    }),
    if (wants_maps(fit, choices)) {
      list(productivity_map = map("productivity"), overlap_map = map("overlap", choices$years),
           exploitation_map = map("exploitation", choices$years))
    }
  )
}
# nolint end
