#' Plot a simulated fishery
#'
#' `plot_fleet()` gives one figure. [plot_results()] writes them all as `Fleet_*.png`, with the
#' result's tables as `Fleet_*.csv`; of its arguments it takes only `working_dir`.
#'
#' | `figure` | Shows, for each regime |
#' |---|---|
#' | `"profit"` | Revenue, cost and profit: by overlap if several were run, or else by year |
#' | `"depletion"` | Biomass over unfished, likewise, with the 40% target |
#' | `"trips"` | The number of trips, likewise |
#' | `"harvest_rate"` | The share of each stock that is caught, likewise |
#' | `"effort"` | Where the last year's trips went, with the closed area in grey |
#' | `"biomass"` | Where the fish are in the last year, against the unfished stocks |
#'
#' @param x A result of [simulate_fleet()].
#' @param figure String: see the table.
#' @param overlap Numeric vector: which of the overlaps that were run to show. By default all, or
#'   for effort and biomass up to four, evenly spread.
#' @param species Character vector: the species to show, in the figures that tell them apart. By
#'   default all.
#' @param ... Arguments of `plot_fleet()`.
#' @return A ggplot.
#' @examples
#' fleet <- simulate_fleet(c("tac_discard", "tac_msy"), overlap = 0:5 / 5)
#' plot_fleet(fleet, "depletion")
#' plot_fleet(fleet, "profit", overlap = 1)
#' @export
plot_fleet <- function(x, figure = "profit", overlap = NULL, species = NULL) {
  if (!inherits(x, "fishfield_fleet")) abort_input("{.arg x} must come from {.fn simulate_fleet}.")
  figure <- check_choice(figure, "figure", fleet_figures)
  if (!is.null(species) && figure %in% c("profit", "trips", "effort")) {
    abort_input("The figure {.val {figure}} is of the whole fleet: leave out {.arg species}.")
  }
  overlap <- chosen_overlaps(x, overlap, if (figure %in% c("effort", "biomass")) 4 else Inf)
  species <- vapply(as.character(species %||% x$species$species), check_choice, "", "species",
                    x$species$species)
  if (length(species) == 0) abort_input("{.arg species} must name at least one species.")
  shown <- function(table) {
    table <- table[table$overlap %in% overlap, ]
    if (!is.null(table[["species"]])) table <- table[table$species %in% species, ]
    cbind(table, panel = in_order(unname(regime_labels[as.character(table$regime)])))
  }
  x[fleet_table_names] <- lapply(x[fleet_table_names], shown)
  if (!figure %in% c("effort", "biomass")) {
    return(fleet_chart(x, figure))
  }
  if (is.null(x$domain)) fleet_profile(x, figure) else fleet_map(x, figure)
}

#' @rdname plot_fleet
#' @export
plot.fishfield_fleet <- function(x, ...) plot_fleet(x, ...)

fleet_figures <- c("profit", "depletion", "trips", "harvest_rate", "effort", "biomass")
fleet_table_names <- c("summary", "stocks", "fleet", "timeseries", "effort", "biomass")

# nolint start: object_name_linter, object_length_linter.
#' @export
standard_outputs.fishfield_fleet <- function(fit, options, given, further) {
  if (length(given) > 0) {
    abort_input(c("For a simulated fishery {.fn plot_results} takes only {.arg working_dir}.",
                  i = "Use {.fn plot_fleet} to choose what a figure shows."))
  }
  table <- function(name) output(paste0("Fleet_", name), fit[[name]])
  figure <- function(name, species = NULL) {
    output(paste(c("Fleet", name, species), collapse = "_"), plot_fleet(fit, name, NULL, species))
  }
  figures <- sapply(fleet_figures, figure, simplify = FALSE)
  if (!is.null(fit$domain)) {
    names <- fit$species$species
    figures$biomass <- NULL
    figures[paste0("biomass_", names)] <- lapply(names, figure, name = "biomass")
  }
  list(figures = figures, tables = lapply(c(fleet_table_names, "species"), table))
}
# nolint end

#' The overlaps to draw
#'
#' @param most Number: how many, unless the user chose them.
#' @inheritParams plot_fleet
#' @noRd
chosen_overlaps <- function(x, overlap, most) {
  run <- sort(unique(x$summary$overlap))
  if (is.null(overlap)) {
    return(run[round(seq(1, length(run), length.out = min(most, length(run))))])
  }
  nearest <- run[vapply(check_overlaps(overlap), function(a) which.min(abs(run - a)), 1L)]
  if (any(abs(nearest - unique(overlap)) > 0.0051)) {
    abort_input("{.arg overlap} must be among those that were run: {some_of(round(run, 2), 12)}.")
  }
  nearest
}

#' Colours for the lines of a figure, which are the package's while they last
#' @param labels Factor.
#' @noRd
fleet_colours <- function(labels) {
  n <- nlevels(labels)
  colours <- if (n <= length(inks)) unname(inks[seq_len(n)]) else grDevices::hcl.colors(n, "Dark 3")
  ggplot2::scale_colour_manual(NULL, values = stats::setNames(colours, levels(labels)),
                               limits = levels(droplevels(labels)))
}

#' A quantity by overlap or by year, with a panel for each regime
#' @inheritParams plot_fleet
#' @noRd
fleet_chart <- function(x, figure) {
  by_overlap <- length(unique(x$summary$overlap)) > 1
  totals <- if (by_overlap) x$summary else x$fleet
  stocks <- if (by_overlap) x$stocks else x$timeseries
  series <- function(table, column, line) {
    data.frame(at = table[[if (by_overlap) "overlap" else "year"]], panel = table$panel,
               value = table[[column]], line = line)
  }
  money <- in_order(c("Profit", "Cost", "Revenue"))
  table <- switch(figure,
    profit = do.call(rbind, lapply(money, function(line) series(totals, tolower(line), line))),
    trips = series(totals, "trips", factor("Trips")),
    series(stocks, figure, stocks$species)
  )
  label <- c(profit = "Value per year", trips = "Trips per year", harvest_rate = "Harvest rate",
             depletion = "Biomass over unfished")[[figure]]
  chart <- ggplot2::ggplot(table, ggplot2::aes(.data$at, .data$value, colour = .data$line)) +
    list(if (figure == "depletion") {
      ggplot2::geom_hline(yintercept = quota_target, colour = "grey50", linetype = "dashed")
    }, if (by_overlap || x$settings$years == 1) ggplot2::geom_point(size = 0.9),
    if (by_overlap || x$settings$years > 1) ggplot2::geom_line()) +
    fleet_colours(table$line) + ggplot2::expand_limits(y = 0) +
    ggplot2::scale_y_continuous(label, labels = plain_numbers) +
    ggplot2::scale_x_continuous(if (by_overlap) "Overlap" else "Year", labels = plain_numbers) +
    ggplot2::labs(title = if (nlevels(table$panel) == 1) levels(table$panel)) +
    ggplot2::guides(colour = if (figure == "trips") "none" else "legend")
  as_chart(chart, columns = if (nlevels(table$panel) == 4) 2 else 3)
}

#' Effort or biomass along a line of cells, by regime and overlap
#' @inheritParams plot_fleet
#' @noRd
fleet_profile <- function(x, figure) {
  titled <- function(table) {
    table$overlap <- factor(table$overlap)
    levels(table$overlap) <- paste("Overlap", signif(as.numeric(levels(table$overlap)), 3))
    table
  }
  table <- titled(x[[figure]])
  closed <- titled(x$effort)[x$effort$closed, ]
  lines <- if (figure == "effort") {
    list(ggplot2::geom_col(ggplot2::aes(y = .data$trips), width = 1, fill = inks[["blue"]]),
         ggplot2::labs(y = "Trips in the last year"))
  } else {
    list(ggplot2::geom_line(ggplot2::aes(y = .data$unfished / 1000, colour = .data$species),
                            linetype = "dotted", linewidth = 0.35),
         ggplot2::geom_line(ggplot2::aes(y = .data$biomass / 1000, colour = .data$species)),
         fleet_colours(table$species), ggplot2::labs(y = "Biomass in the last year (t)"))
  }
  notes <- c(if (figure == "biomass") "Dotted: unfished.", if (nrow(closed) > 0) "Grey: closed.")
  profile <- ggplot2::ggplot(table, ggplot2::aes(.data$cell)) +
    ggplot2::geom_rect(ggplot2::aes(xmin = .data$cell - 0.5, xmax = .data$cell + 0.5), closed,
                       ymin = -Inf, ymax = Inf, fill = "grey82") + lines +
    ggplot2::scale_y_continuous(labels = plain_numbers, n.breaks = 4) +
    ggplot2::labs(x = "Cell", caption = paste(notes, collapse = " "))
  if (nlevels(table$overlap) == 1) {
    title <- if (nlevels(table$panel) == 1) levels(table$panel)
    return(as_chart(profile + ggplot2::labs(title = title),
                    columns = if (nlevels(table$panel) == 4) 2 else 3))
  }
  with_size(profile + ggplot2::facet_grid(panel ~ overlap) + theme_fishfield(), page_width,
            1.3 + 1.15 * nlevels(table$panel))
}

#' Maps of effort or biomass on a grid
#' @inheritParams plot_fleet
#' @noRd
fleet_map <- function(x, figure) {
  first <- x$effort$regime == x$effort$regime[1]
  if (figure == "effort") {
    labels <- levels(x$effort$panel)
    amounts <- ifelse(x$effort$closed, NA, x$effort$trips)
  } else {
    stocks <- split(x$biomass, x$biomass$species, drop = TRUE)
    labels <- c("Unfished", levels(x$biomass$panel))
    if (length(stocks) > 1) labels <- c(t(outer(names(stocks), labels, paste, sep = ": ")))
    amounts <- unlist(lapply(stocks, function(s) c(s$unfished[seq_len(sum(first))], s$biomass)))
  }
  density <- matrix(amounts, sum(first)) / x$effort$Area_km2[first]
  canvas <- map_canvas(x$domain, length(labels))
  table <- cell_table(canvas, labels, density[x$cell_of_row[canvas$cells], , drop = FALSE])
  if (figure == "biomass") {
    table$value <- log(table$value)
    return(cell_map(canvas, table, amount_scale(table$value, "Biomass\n(kg per km\u00b2)"),
                    if (length(stocks) == 1) names(stocks)))
  }
  most <- max(table$value, 0, na.rm = TRUE)
  colours <- grDevices::hcl.colors(32, "YlOrRd", rev = TRUE)
  scale <- colour_bar(table$value, "Trips per km\u00b2", colours, c(0, if (most > 0) most else 1))
  cell_map(canvas, table, scale,
           paste0("Effort in the last year", if (anyNA(amounts)) " (grey: closed)"))
}
