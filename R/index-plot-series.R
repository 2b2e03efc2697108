# The yearly figures that only an index model has.

#' @rdname plot_index
#' @export
plot_effective_area <- function(fit, years = NULL) {
  plot_quantity(check_index(fit), "effective_area", "Effective area", years)
}

#' @rdname plot_index
#' @export
plot_centre_of_gravity <- function(fit, years = NULL, units = "degrees") {
  fit <- check_index(fit)
  degrees <- check_choice(units, "units", c("degrees", "km")) == "degrees"
  axes <- if (degrees && has_quantity(fit, "cog_lon")) {
    c(cog_lon = "Longitude (\u00b0E)", cog_lat = "Latitude (\u00b0N)")
  } else {
    c(cog_east = "Eastings (km)", cog_north = "Northings (km)")
  }
  table <- series_table(fit, names(axes), years)
  values <- c("estimate", "lower", "upper")
  lon <- table$quantity == "cog_lon"
  if (any(table[lon, values] < -180, na.rm = TRUE)) table[lon, values] <- table[lon, values] + 360
  table <- table[order(table$panel, table$quantity), ]
  prefix <- ifelse(table$panel == "", "", paste0(table$panel, ": "))
  table$panel <- in_order(paste0(prefix, axes[as.character(table$quantity)]))
  columns <- if (nlevels(table$panel) > 16) 4 else 2
  as_chart(series_figure(fit, table, "Centre of gravity", columns), "free_y", columns)
}

#' @rdname plot_index
#' @export
plot_proportions <- function(fit, years = NULL) {
  sizes <- calculate_proportion(fit)$Neff_tl
  table <- series_table(fit, "proportion", years)
  table <- table[!is.na(table$estimate), ]
  year <- match(table$year, fit$survey$years)
  table$sample_size <- sizes[cbind(year, as.integer(table$stratum))]
  several <- length(fit$strata_names) > 1
  size <- ifelse(is.na(table$sample_size), "", paste0(" (n = ", round(table$sample_size), ")"))
  label <- paste0(fit$year_labels[year], if (several) paste0(", ", table$stratum), size)
  table$panel <- in_order(label)
  figure <- ggplot2::ggplot(table, ggplot2::aes(.data$category, .data$estimate)) +
    ggplot2::geom_col(ggplot2::aes(fill = .data$sampled), width = 0.8) +
    ggplot2::geom_linerange(ggplot2::aes(ymin = .data$lower, ymax = .data$upper),
                            linewidth = 0.4, na.rm = TRUE) +
    ggplot2::scale_fill_manual(NULL, values = c(`TRUE` = inks[["sky"]], `FALSE` = "grey80"),
                               labels = c(`TRUE` = "Surveyed", `FALSE` = "Predicted, no tows"),
                               guide = if (all(table$sampled)) "none" else "legend") +
    ggplot2::scale_x_discrete(guide = category_axis(fit)) +
    ggplot2::labs(x = NULL, y = "Proportion", caption = if (any(nzchar(size))) {
      "Lines are 95% intervals; n is the input sample size."
    })
  as_chart(figure, columns = min(5, ceiling(sqrt(nlevels(table$panel)))))
}
