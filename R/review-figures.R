#' Plot a review and its checks
#'
#' * One-step residuals are drawn by year, in a panel for each survey.
#' * A hindcast has each survey's totals, with the predictions and their 95% intervals.
#' * Jitters have each start's objective against its last year's biomass.
#' * A profile has the total and each source, each from its own minimum.
#'
#' A review has those, [plot_survey_totals()] and [the retrospective][plot.fishfield_projection].
#'
#' @param x The result of [review()], [hindcast()], [jitter_fit()],
#'   [profile()][profile.fishfield_fit] or [residuals()][residuals.fishfield_population].
#' @param check String: `"survey"`, `"one_step"`, `"retrospective"`, `"hindcast"`, `"jitter"` or
#'   `"profile"` (`"profile_2"` for a second). By default each is drawn in turn.
#' @param ... Nothing.
#' @return A ggplot. For a whole review, invisibly, a named list of them.
#' @examples
#' set.seed(1)
#' stock <- simulate_delay_difference(years = 8, n_x = 9, tows = 60)
#' fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
#'                  input_grid = stock$input_grid)
#' plot(hindcast(fit, years = 2))
#' @export
plot.fishfield_review <- function(x, check = NULL, ...) {
  check_dots(list(...), "plot")
  outputs <- review_figures(x)
  if (!is.null(check)) {
    return(outputs[[check_choice(check, "check", names(outputs))]]$make())
  }
  figures <- lapply(outputs, function(output) output$make())
  if (grDevices::dev.interactive(orNone = TRUE)) {
    asked <- grDevices::devAskNewPage(TRUE)
    on.exit(grDevices::devAskNewPage(asked))
  }
  invisible(lapply(figures, print))
}

#' A review's figures, as `output()`s named by their checks
#' @inheritParams plot.fishfield_review
#' @noRd
review_figures <- function(x) {
  results <- x[c("one_step", "retrospective", "hindcast", "jitter")]
  draw <- function(result, file) if (!is.null(result)) output(file, plot(result))
  profiles <- Map(draw, x$profiles, sprintf("profile--%s", names(x$profiles)))
  names(profiles) <- sub("_1$", "", sprintf("profile_%d", seq_along(profiles)))
  Filter(Negate(is.null), c(list(survey = output("survey_totals", totals_chart(x$totals))),
                            Map(draw, results, names(results)), profiles))
}

#' @rdname plot.fishfield_review
#' @export
plot.fishfield_one_step <- function(x, ...) {
  check_dots(list(...), "plot")
  table <- as.data.frame(x)[is.finite(x$residual), ]
  table$panel <- table$survey
  figure <- ggplot2::ggplot(table, ggplot2::aes(.data$year, .data$residual)) +
    ggplot2::geom_hline(yintercept = 0, colour = "grey45") +
    ggplot2::geom_hline(yintercept = c(-1.96, 1.96), colour = "grey45", linetype = "dashed") +
    ggplot2::geom_linerange(ggplot2::aes(ymin = 0, ymax = .data$residual), colour = "grey45") +
    ggplot2::geom_point(colour = inks[["blue"]]) + year_axis() +
    ggplot2::labs(y = "One-step residual", caption = paste(
      "Above zero, the survey saw more than predicted. One in 20 should lie beyond the dashes."
    ))
  as_chart(figure)
}

#' @rdname plot.fishfield_review
#' @export
plot.fishfield_hindcast <- function(x, ...) {
  check_dots(list(...), "plot")
  shown <- x$predictions[!is.na(x$predictions$predicted), ]
  totals <- in_survey_units(x$totals[x$totals$survey %in% shown$survey, ], "observed")
  at <- match(shown$survey, totals$survey)
  shown$panel <- totals$panel[at]
  shown$predicted <- shown$predicted / totals$size[at]
  shown$line <- line_names("Predicted from earlier surveys", shown$converged)
  figure <- ggplot2::ggplot(totals, ggplot2::aes(.data$year, .data$observed)) +
    ggplot2::geom_pointrange(ggplot2::aes(
      y = .data$predicted, ymin = .data$predicted * exp(-1.96 * .data$se_log),
      ymax = .data$predicted * exp(1.96 * .data$se_log), colour = .data$line
    ), shown, shape = 18, na.rm = TRUE) +
    ggplot2::geom_line(colour = "grey60", linewidth = 0.3) +
    ggplot2::geom_point(ggplot2::aes(shape = "Survey"), size = 1.4) +
    ggplot2::scale_colour_manual(NULL, values = unname(inks[c("blue", "red")])) +
    ggplot2::scale_shape_manual(NULL, values = 16) + year_axis() + survey_axis(totals) +
    ggplot2::labs(caption = sprintf("MASE %.2f. Lines are 95%% intervals of the survey's total.",
                                    x$mase))
  as_chart(figure + ggplot2::expand_limits(y = 0), "free_y")
}

#' @rdname plot.fishfield_review
#' @export
plot.fishfield_jitter <- function(x, ...) {
  check_dots(list(...), "plot")
  table <- x$runs[is.finite(x$runs$change), ]
  if (nrow(table) == 0) abort_input("No search ended, so there is nothing to draw.")
  measures <- c("Objective, less the fit's", "Last year's biomass, over the fit's")
  table <- data.frame(table[c("start", "outcome")], value = c(table$change,
                                                              table$biomass / x$biomass),
                      panel = in_order(rep(measures, each = nrow(table))), row.names = NULL)
  # Without these, rounding errors would fill the panels.
  frame <- data.frame(panel = in_order(rep(measures, each = 2)), value = c(-1, 1, 0.9, 1.1),
                      own = c(0, 0, 1, 1), start = 1)
  colours <- stats::setNames(c(inks[c("blue", "red", "pink", "orange")], "grey55"),
                             levels(table$outcome))
  figure <- ggplot2::ggplot(table, ggplot2::aes(.data$start, .data$value)) +
    ggplot2::geom_blank(data = frame) +
    ggplot2::geom_hline(ggplot2::aes(yintercept = .data$own), frame, colour = "grey45") +
    ggplot2::geom_point(ggplot2::aes(colour = .data$outcome), size = 1.8) +
    ggplot2::scale_colour_manual(NULL, values = colours, labels = capitalise) +
    ggplot2::scale_x_continuous("Start", breaks = function(ends) unique(round(pretty(ends)))) +
    ggplot2::scale_y_continuous(NULL, labels = plain_numbers)
  as_chart(figure, "free_y")
}

#' @rdname plot.fishfield_review
#' @export
plot.fishfield_profile <- function(x, ...) {
  check_dots(list(...), "plot")
  total <- data.frame(x$profile[c("value", "change")], source = "Total")
  table <- rbind(total, x$sources)
  table$source <- in_order(as.character(table$source))
  table$change <- table$change - stats::ave(table$change, table$source, FUN = min)
  table$panel <- ""
  total <- data.frame(table[seq_len(nrow(total)), ], converged = x$profile$converged)
  n <- nlevels(table$source) - 1
  colours <- c("black", if (n < length(inks)) unname(inks) else grDevices::hcl.colors(n, "Dark 3"))
  is_wide <- all(table$value > 0) && max(table$value) > 5 * min(table$value)
  figure <- ggplot2::ggplot(table, ggplot2::aes(.data$value, .data$change)) +
    ggplot2::geom_hline(yintercept = profile_rise, colour = "grey45", linetype = "dashed") +
    ggplot2::geom_vline(xintercept = x$estimate, colour = "grey45") +
    ggplot2::geom_line(ggplot2::aes(colour = .data$source), linewidth = 0.6) +
    ggplot2::geom_point(data = total, shape = ifelse(total$converged, 16, 4)) +
    ggplot2::scale_colour_manual(NULL, values = colours) +
    ggplot2::coord_cartesian(ylim = c(0, clamp(max(table$change), c(3, 20)))) +
    ggplot2::labs(x = x$term, y = "Change in negative log-likelihood", caption = paste0(
      "The total is below the dashes within the 95% interval.",
      if (!all(total$converged)) " Crosses did not converge."
    ))
  axis <- if (is_wide) ggplot2::scale_x_log10(breaks = log_breaks, labels = plain_numbers) else
    ggplot2::scale_x_continuous(labels = plain_numbers)
  as_chart(figure + axis)
}
