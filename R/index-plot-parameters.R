#' Plot how far correlation reaches in each direction
#'
#' An ellipse for each predictor that has a field, through the places whose correlation with its
#' centre is about 0.13. North is that of the model's projection.
#'
#' @inheritParams plot_index
#' @param ... The arguments of VAST's function, such as `Obj` and `FileName`, which write a file.
#' @inherit plot_index return
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 25), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' plot_anisotropy(fit)
#' @export
plot_anisotropy <- function(fit = NULL, ...) {
  if (...length() > 0) {
    return(answer_in_kind("plot_anisotropy", list(fit = fit, ...)))
  }
  fit <- check_index(fit)
  ranges <- live_ranges(fit)
  if (nrow(ranges) == 0) abort_input("This fit has no field with any variance.")
  values <- fit$estimate$theta[fit$model$parameters$role == "anisotropy"]
  stretch <- if (fit$plan$anisotropy) anisotropy_matrix(values) else diag(2)
  turn <- seq(0, 2, length.out = 361)
  shape <- cbind(cospi(turn), sinpi(turn)) %*% chol(stretch)
  fields <- ifelse(is.na(ranges$effect), "", paste0(": ", tolower(effect_titles[ranges$effect])))
  labels <- paste0(capitalise(predictor_roles(fit$plan)[ranges$predictor]), fields)
  km <- kronecker(ranges$estimate, shape)
  table <- data.frame(predictor = rep(labels, each = nrow(shape)), E_km = km[, 1], N_km = km[, 2])
  table$predictor <- in_order(table$predictor)
  limits <- widen(c(0, 0), max(abs(as_xy(table))))
  figure <- ggplot2::ggplot(table, ggplot2::aes(.data$E_km, .data$N_km, colour = .data$predictor,
                                                linetype = .data$predictor)) +
    ggplot2::geom_path(linewidth = 0.7) +
    ggplot2::scale_colour_manual(values = rep_len(unname(inks), max(nrow(ranges), length(inks)))) +
    ggplot2::guides(colour = ggplot2::guide_legend(ncol = 2)) +
    ggplot2::coord_fixed(xlim = limits, ylim = limits) +
    ggplot2::labs(x = "Distance east (km)", y = "Distance north (km)", colour = NULL,
                  linetype = NULL, caption = "Correlation with the centre is 0.13 on each line.") +
    theme_fishfield()
  with_size(figure, 4.5, 4.9)
}

#' Plot correlations among categories, and their loadings
#'
#' The tables of [get_correlations()] and [get_loadings()], with a panel for each effect that
#' categories share. A correlation is in bold when its 95% interval leaves out zero. Loadings have
#' 95% intervals, and each factor's share of the variance in its title.
#'
#' @inheritParams plot_fields
#' @inherit plot_index return
#' @examples
#' example <- load_example("species")
#' settings <- make_settings(n_x = 20, FieldConfig = c(2, 0, 0, 0))
#' fit <- fit_model(settings, data = example$sampling_data, input_grid = example$input_grid)
#' plot_correlations(fit)
#' plot_loadings(fit)
#' @export
plot_correlations <- function(fit) {
  table <- get_correlations(fit)
  table$panel <- in_order(of_predictor(fit, effect_titles[table$effect], table$predictor))
  table$clear <- (table$lower * table$upper > 0) %in% TRUE
  correlation_tiles(fit, table)
}

#' @rdname plot_correlations
#' @export
plot_loadings <- function(fit, rotation = "PCA") {
  table <- get_loadings(fit, rotation)
  effect <- of_predictor(fit, effect_titles[table$effect], table$predictor)
  table$panel <- in_order(paste0(effect, "\n", factor_titles(table$factor, table$explained)))
  width <- stats::qnorm(0.975) * table$std.error
  table[c("lower", "upper")] <- list(table$estimate - width, table$estimate + width)
  columns <- min(nlevels(table$panel), if (max(table$factor) %in% c(1, 2, 4)) 2 else 3)
  figure <- ggplot2::ggplot(table, ggplot2::aes(.data$estimate, .data$category)) +
    ggplot2::geom_vline(xintercept = 0, colour = "grey45", linewidth = 0.3) +
    ggplot2::geom_linerange(ggplot2::aes(xmin = .data$lower, xmax = .data$upper),
                            colour = inks[["blue"]], na.rm = TRUE, orientation = "y") +
    ggplot2::geom_point(colour = inks[["blue"]]) +
    ggplot2::scale_y_discrete(NULL, limits = rev) + ggplot2::labs(x = "Loading") +
    ggplot2::facet_wrap("panel", ncol = columns) + theme_fishfield() +
    ggplot2::theme(strip.text = ggplot2::element_text(size = 8))
  rows <- ceiling(nlevels(table$panel) / columns)
  with_size(figure, page_width, min(40, 0.7 + rows * (0.7 + 0.16 * length(fit$category_names))))
}

#' Plot the effects of covariates
#'
#' The curves of [get_effects()] with their 95% intervals, in a panel for each covariate, predictor
#' and category. A covariate with a few levels has a point for each.
#'
#' @inheritParams plot_index
#' @param category A category's name, or its place among them counting from one. By default all.
#' @inherit plot_index return
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 40), data = example$sampling_data,
#'                  input_grid = example$input_grid, formula = ~ s(log(Depth), k = 5))
#' plot_effects(fit)
#' @export
plot_effects <- function(fit, category = NULL) {
  table <- get_effects(fit)
  if (!is.null(category)) {
    table <- table[as.integer(table$category) %in% c(NA, chosen_category(fit, category)), ]
    if (nrow(table) == 0) abort_input("That category has no covariate with a coefficient.")
  }
  named <- !is.na(table$category) & length(fit$category_names) > 1
  words <- paste0(table$covariate, ifelse(table$kind == "catchability", " (catchability)", ""))
  table$panel <- in_order(paste0(of_predictor(fit, words, table$predictor),
                                 ifelse(named, paste0(", ", table$category), "")))
  # Panels share one numeric scale, so levels get places on it beyond every covariate's values.
  is_level <- !is.na(table$level)
  unit <- 10^ceiling(log10(max(abs(table$value), 1, na.rm = TRUE)))
  places <- unit * (10 + seq_len(sum(is_level)))
  table$place <- replace(table$value, is_level, places)
  levels <- table[is_level, ]
  breaks <- function(limits) if (limits[1] > 5 * unit) places else pretty(limits, 4)
  labels <- function(at) ifelse(at %in% places, levels$level[match(at, places)], plain_numbers(at))
  interval <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper)
  figure <- ggplot2::ggplot(table, ggplot2::aes(.data$place, .data$estimate)) +
    ggplot2::geom_hline(yintercept = 0, colour = "grey45", linewidth = 0.3) +
    ggplot2::geom_ribbon(interval, table[!is_level & !is.na(table$lower), ], fill = inks[["blue"]],
                         alpha = 0.2) +
    ggplot2::geom_line(data = table[!is_level, ], colour = inks[["blue"]], linewidth = 0.7) +
    ggplot2::geom_linerange(interval, levels, colour = inks[["blue"]], na.rm = TRUE) +
    ggplot2::geom_point(data = levels, colour = inks[["blue"]]) +
    ggplot2::geom_blank(ggplot2::aes(.data$place - unit / 2), levels) +
    ggplot2::geom_blank(ggplot2::aes(.data$place + unit / 2), levels) +
    ggplot2::scale_x_continuous(breaks = breaks, labels = labels,
                                guide = ggplot2::guide_axis(check.overlap = TRUE)) +
    ggplot2::labs(x = "Value of the covariate", y = "Effect on the predictor",
                  title = if (nlevels(table$panel) == 1) levels(table$panel))
  as_chart(figure, "free", if (nlevels(table$panel) > 8) 3 else 2)
}
