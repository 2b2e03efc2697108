#' Plot quantile residuals
#'
#' The residuals of [residuals.fishfield_fit()] are standard normal when the model is right. They
#' should then follow the line of the quantile plot and show no patches of one colour on the map.
#' Against the expected catch, look for curves and changes of spread.
#'
#' @inheritParams plot_density
#' @param type `"qq"`, against the normal quantiles; or `"fitted"`, against the expected catch,
#'   with a line through the means of equal groups.
#' @param seed Whole number, for the residuals' randomisation.
#' @inherit plot_index return
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 25), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' plot_residuals(fit)
#' plot_residual_map(fit, years = 2023:2024)
#' @export
plot_residuals <- function(fit, type = "qq", seed = 1) {
  type <- check_choice(type, "type", c("qq", "fitted"))
  fit <- check_results(fit)
  residual_chart(fit, known_residuals(fit, seed), type)
}

#' @rdname plot_residuals
#' @export
plot_residual_map <- function(fit, years = NULL, category = 1, limits = c(-3, 3), seed = 1) {
  fit <- valid_fit(fit)
  category <- chosen_category(fit, category)
  residual_map(fit, known_residuals(fit, seed), years, category, limits)
}

#' A table of each `residual` that is known, with its `Category` and the mean it was `drawn` about
#' @inheritParams plot_residuals
#' @noRd
known_residuals <- function(fit, seed = 1) UseMethod("known_residuals")

#' @export
known_residuals.default <- function(fit, seed = 1) {
  table <- residual_table(valid_fit(fit), seed)
  table[!is.na(table$residual), ]
}

#' A chart of residuals, with a panel for each category
#'
#' @param table Data frame from `known_residuals()`.
#' @inheritParams plot_residuals
#' @noRd
residual_chart <- function(fit, table, type) {
  table$panel <- droplevels(table$Category)
  n <- nlevels(table$panel)
  columns <- if (n == 3) 3 else min(4, ceiling(sqrt(n)))
  if (type == "fitted") {
    return(as_chart(fitted_figure(fit, table), "free_x", columns))
  }
  figure <- as_chart(quantile_figure(table), "fixed", columns)
  if (n == 1) with_size(figure, 4.5, 4.5) else figure
}

#' The map of one category's residuals
#'
#' @param table Data frame from `known_residuals()`.
#' @param category Integer.
#' @inheritParams plot_residuals
#' @noRd
residual_map <- function(fit, table, years, category, limits) {
  table <- tows_by_year(fit, table, years, category)
  frame <- tow_frame(fit, table)
  base_map(fit$domain, frame, table, category_title(fit, category)) +
    ggplot2::geom_point(ggplot2::aes(.data$E_km, .data$N_km, colour = .data$residual),
                        size = tow_size(frame, table), shape = 16, stroke = 0) +
    signed_scale(table$residual, "Quantile residual", check_limits(limits, "limits"), "colour")
}

#' Residuals against normal quantiles
#' @param table Data frame with `residual` and `panel`.
#' @noRd
quantile_figure <- function(table) {
  table$normal <- stats::ave(table$residual, table$panel, FUN = function(values) {
    stats::qnorm(stats::ppoints(length(values)))[rank(values, ties.method = "first")]
  })
  ggplot2::ggplot(table, ggplot2::aes(.data$normal, .data$residual)) +
    ggplot2::geom_abline(colour = "grey30", linewidth = 0.4) +
    ggplot2::geom_point(colour = inks[["blue"]], size = 1, shape = 16) +
    ggplot2::labs(x = "Standard normal quantile", y = "Quantile residual")
}

#' Residuals against the expected catch
#' @inheritParams quantile_figure
#' @inheritParams plot_residuals
#' @noRd
fitted_figure <- function(fit, table) {
  # Against the mean at the fitted effects, which have followed the data, residuals would rise.
  table$expected <- table$drawn
  measures <- category_measures(fit$survey)
  is_linear <- any(measures$is_mean | measures$link == "identity")
  if (!is_linear) table <- table[table$expected > 0, ]
  group_means <- function(own) {
    groups <- clamp(nrow(own) %/% 50, c(2, 20))
    group <- ceiling(rank(own$expected, ties.method = "first") / nrow(own) * groups)
    data.frame(panel = own$panel[1], expected = c(tapply(own$expected, group, stats::median)),
               residual = c(tapply(own$residual, group, mean)))
  }
  means <- do.call(rbind, lapply(split(table, table$panel, drop = TRUE), group_means))
  name <- paste0("Expected catch (", unit_label(fit$survey$units), ")")
  has_types <- !anyNA(fit$survey[["sources"]]$type %||% NA)
  if (!are_amounts(fit$survey) || has_types) name <- "Expected value"
  guide <- ggplot2::guide_axis(check.overlap = TRUE)
  axis <- if (is_linear) ggplot2::scale_x_continuous(name, guide = guide) else
    ggplot2::scale_x_log10(name, breaks = log_breaks, labels = plain_numbers, guide = guide)
  ggplot2::ggplot(table, ggplot2::aes(.data$expected, .data$residual)) +
    ggplot2::geom_point(colour = inks[["blue"]], size = 0.8, shape = 16, alpha = 0.3) +
    ggplot2::geom_hline(yintercept = 0, colour = "grey30", linewidth = 0.4) +
    ggplot2::geom_line(data = means, colour = inks[["red"]], linewidth = 0.7) +
    ggplot2::labs(y = "Quantile residual") +
    axis
}
