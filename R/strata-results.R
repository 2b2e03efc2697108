# What strata say for themselves: their checks, description and maps.

part_titles <- c(encounter = "Encounter", positive = "Positive catch")

#' Whether the criterion might have preferred more strata than it was offered
#' @param strata A fit with its `selection`.
#' @noRd
selection_check <- function(strata) {
  chosen <- strata$selection[strata$selection$chosen, ]
  offered <- strata$inputs$n_strata
  at_most <- length(offered) > 1 & chosen$n_strata == max(offered)
  verdict("n_strata", !any(at_most), c(
    "Strata: ", chosen$n_strata[1], " for encounter and ", chosen$n_strata[2], " for size of catch."
  ), c(
    strata$inputs$criterion, " chose the most strata on offer, ", max(offered), ", for ",
    paste(tolower(part_titles[at_most]), collapse = " and "),
    ". See whether more change the index, with update(strata, n_strata = )."
  ))
}

#' Whether the fleet moved, which clusters handle badly
#' @param logbook List from `cpue_logbook()`.
#' @noRd
shift_check <- function(logbook) {
  years <- sort(unique(logbook$year))
  third <- ceiling(length(years) / 3)
  xy <- as_xy(logbook$places)
  centre <- function(some) colMeans(xy[logbook$year %in% some, , drop = FALSE])
  step <- centre(utils::tail(years, third)) - centre(utils::head(years, third))
  moved <- sqrt(sum(step^2))
  spread <- if (moved > 0) stats::sd(xy %*% step / moved) else 1
  told <- c("The centre of effort moved ", signif(moved, 2), " km from the first third of the ",
            "years to the last")
  verdict("shift", moved <= 0.5 * spread, c(told, ", which is little for its spread."), c(
    told, ". Clusters can then bias the index: compare method = \"arbitrary\" with enough strata ",
    "to follow the shift, or the spatiotemporal method of standardize_cpue()."
  ))
}

#' @export
print.fishfield_strata <- function(x, ...) {
  inputs <- x$inputs
  chosen <- x$selection[x$selection$chosen, ]
  offered <- table(x$selection$part)[chosen$part]
  how <- ifelse(offered > 1, paste(", chosen by", inputs$criterion), "")
  cat(sep = "\n", c(
    paste0("Strata by method \"", inputs$method, "\": ", strata_methods[[inputs$method]]),
    paste0("  ", nrow(x$cells), " fished cells, ", signif(x$lattice$side, 3), " km across"),
    paste0("  ", part_titles, ": ", chosen$n_strata,
           ifelse(chosen$n_strata == 1, " stratum", " strata"), how)
  ))
  NextMethod()
}

#' @export
glance.fishfield_strata <- function(x, ...) {
  data.frame(NextMethod(), encounter_strata = nlevels(x$cells$encounter),
             positive_strata = nlevels(x$cells$positive))
}

#' @rdname make_strata
#' @export
plot.fishfield_strata <- function(x, ...) {
  check_known(list(...), "x", "plot")
  cells <- check_results(x)$cells
  side <- x$lattice$side
  table <- data.frame(
    cells[c("E_km", "N_km")], panel = rep(in_order(unname(part_titles)), each = nrow(cells)),
    stratum = factor(c(as.integer(cells$encounter), as.integer(cells$positive))), row.names = NULL
  )
  n <- nlevels(table$stratum)
  ranked <- !x$inputs$method %in% c("arbitrary", "none")
  colours <- grDevices::hcl.colors(max(n, 2), if (ranked) "viridis" else "Dark 3")
  figure <- base_map(x$lattice$projection, map_frame(as_xy(cells), 2, side / 2), table) +
    ggplot2::geom_tile(ggplot2::aes(.data$E_km, .data$N_km, fill = .data$stratum), width = side,
                       height = side) +
    ggplot2::scale_fill_manual(
      if (ranked) "Stratum,\nlowest first" else "Stratum", values = colours,
      guide = ggplot2::guide_legend(nrow = ceiling(n / 10), byrow = TRUE)
    )
  # Coarse cells would hide the coast, so it is drawn over them.
  figure$layers <- rev(figure$layers)
  figure
}

#' Each criterion against the number of strata
#' @inheritParams selection_check
#' @noRd
selection_figure <- function(strata) {
  table <- strata$selection
  criterion <- strata$inputs$criterion
  table <- table[is.finite(table[[criterion]]), ]
  table$excess <- table[[criterion]] - stats::ave(table[[criterion]], table$part, FUN = min)
  table <- table[table$part %in% table$part[duplicated(table$part)], ]
  table$panel <- in_order(unname(part_titles[table$part]))
  as_chart(ggplot2::ggplot(table, ggplot2::aes(.data$n_strata, .data$excess)) +
    ggplot2::geom_line(colour = "grey65", linewidth = 0.4) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$chosen), size = 2, show.legend = FALSE) +
    ggplot2::scale_colour_manual(values = c(`FALSE` = inks[["blue"]], `TRUE` = inks[["red"]])) +
    ggplot2::scale_x_continuous("Number of strata", breaks = unique(table$n_strata)) +
    ggplot2::labs(y = paste(criterion, "above the best")), "free_y")
}

# nolint start: object_name_linter, object_length_linter.

#' @export
standard_figures.fishfield_strata <- function(fit, choices) {
  c(NextMethod(), list(
    strata = output("Strata", plot(fit)),
    selection = if (nrow(fit$selection) > 2) output("Number_of_strata", selection_figure(fit))
  ))
}

#' @export
standard_tables.fishfield_strata <- function(fit, choices) {
  c(NextMethod(), list(strata = output("Strata", fit$cells),
                       selection = output("Number_of_strata", fit$selection)))
}

# nolint end
