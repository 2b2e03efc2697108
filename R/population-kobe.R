#' Plot a stock's status
#'
#' The Kobe plot: the whole stock's F/Fmsy against its B/Bmsy, year by year, with the 95% region of
#' the last year that is drawn. The caption says when they are relative to a proxy: see
#' [stock-status].
#'
#' @param fit A population model from [fit_model()].
#' @inheritParams plot_index
#' @inherit plot_index return
#' @examples
#' set.seed(1)
#' stock <- simulate_delay_difference(years = 10, n_x = 12)
#' fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
#'                  input_grid = stock$input_grid)
#' plot_kobe(fit)
#' @export
plot_kobe <- function(fit, years = NULL) {
  fit <- check_reference(fit)
  status <- split(fit$status$series, fit$status$series$quantity)
  table <- data.frame(year = fit$survey$years, label = fit$year_labels,
                      b_over_bmsy = status$b_over_bmsy$estimate,
                      f_over_fmsy = status$f_over_fmsy$estimate)
  drawn <- chosen_years(fit, years, stats::complete.cases(table))
  last <- max(drawn)
  region <- status_region(unlist(table[last, status_names]),
                          vapply(status, function(own) own$se_log[last], 1),
                          fit$status$correlation[last])
  table <- table[drawn, ]
  # A wide region must not squeeze the path into a corner.
  reach <- function(name) {
    path <- max(table[[name]], 1.5)
    c(0, 1.08 * max(path, min(max(region[[name]], 0), 2 * path)))
  }
  zones <- data.frame(left = c(-Inf, 1, -Inf, 1), right = c(1, Inf, 1, Inf),
                      bottom = c(1, 1, -Inf, -Inf), top = c(Inf, Inf, 1, 1))
  ends <- table[unique(c(1, nrow(table))), ]
  caption <- c(if (!is.null(region)) "The outline is the last point's 95% region.",
               if (fit$reference$basis != "msy") describe_reference(fit))
  stock <- if (status_measure(fit) == "biomass") "B / Bmsy" else "Spawning B / Bmsy"
  figure <- ggplot2::ggplot(table, ggplot2::aes(.data$b_over_bmsy, .data$f_over_fmsy)) +
    ggplot2::annotate("rect", xmin = zones$left, xmax = zones$right, ymin = zones$bottom,
                      ymax = zones$top, alpha = 0.3,
                      fill = c("#CC0000", inks[["orange"]], "#F0E442", inks[["green"]])) +
    ggplot2::geom_hline(yintercept = 1, colour = "grey35", linewidth = 0.3) +
    ggplot2::geom_vline(xintercept = 1, colour = "grey35", linewidth = 0.3) +
    list(if (!is.null(region)) {
      ggplot2::geom_polygon(data = region, fill = "white", alpha = 0.5, colour = "grey30",
                            linewidth = 0.3)
    }, if (nrow(table) > 1) ggplot2::geom_path(colour = "grey25", linewidth = 0.4)) +
    ggplot2::geom_point(size = 1.2, colour = "grey15") +
    ggplot2::geom_point(data = ends, shape = 21, size = 3,
                        fill = utils::tail(c("white", inks[["blue"]]), nrow(ends))) +
    ggplot2::geom_text(ggplot2::aes(label = .data$label), ends, vjust = -1.1, size = 3.2,
                       fontface = "bold") +
    ggplot2::coord_cartesian(reach("b_over_bmsy"), reach("f_over_fmsy")) +
    ggplot2::labs(x = stock, y = "F / Fmsy",
                  caption = paste(strwrap(caption, 105), collapse = "\n")) +
    theme_fishfield()
  with_size(figure, page_width, 5.2)
}

#' The outline of the 95% region of two lognormal ratios, or `NULL` if they have none
#'
#' @param centre,se_log Numeric vectors of two.
#' @param correlation Number.
#' @noRd
status_region <- function(centre, se_log, correlation) {
  if (!all(is.finite(c(se_log, correlation)))) {
    return(NULL)
  }
  angle <- seq(0, 2 * pi, length.out = 121)
  radius <- sqrt(stats::qchisq(0.95, 2)) * se_log
  data.frame(
    b_over_bmsy = centre[[1]] * exp(radius[[1]] * cos(angle)),
    f_over_fmsy = centre[[2]] * exp(radius[[2]] * cos(angle - acos(clamp(correlation, c(-1, 1)))))
  )
}
