# The figures that a delay-difference model adds to those of every population model.

#' Plot a delay-difference model's recruitment and its fit to the survey
#'
#' `plot_recruitment()` maps where recruits settle. `plot_survey_fit()` compares each year's mean
#' count, and mean weight, over the tows with what the model expects at the same tows.
#'
#' @param fit A delay-difference model from [fit_model()].
#' @param type `"average"`, the mean over `years`, which shows nursery grounds; or `"yearly"`.
#' @inheritParams plot_index
#' @inherit plot_index return
#' @seealso [plot_timeseries()] for the yearly totals and the fit to the catch.
#' @examples
#' set.seed(1)
#' stock <- simulate_delay_difference(years = 10, n_x = 12)
#' fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
#'                  input_grid = stock$input_grid)
#' plot_recruitment(fit)
#' plot_survey_fit(fit)
#' @export
plot_recruitment <- function(fit, type = "average", years = NULL) {
  fit <- check_delay(fit)
  if (!fit$plan$spatial) abort_input("A map needs {.code spatial = TRUE}.")
  density <- cell_values(fit, "recruit_density")
  scale <- function(logs) amount_scale(logs, "Recruits\nper km\u00b2")
  if (check_choice(type, "type", c("average", "yearly")) == "yearly") {
    return(population_map(fit, log(density), scale, years))
  }
  average <- rowMeans(density[, chosen_years(fit, years), drop = FALSE])
  population_map(fit, matrix(log(average)), scale, title = "Average recruitment")
}

#' @rdname plot_recruitment
#' @export
plot_survey_fit <- function(fit, years = NULL) {
  fit <- check_delay(fit)
  table <- survey_fit_table(fit)
  surveyed <- fit$survey$years %in% table$year
  table <- table[table$year %in% fit$survey$years[chosen_years(fit, years, surveyed)], ]
  table$panel <- in_order(table$quantity)
  figure <- ggplot2::ggplot(table, ggplot2::aes(.data$year)) +
    ggplot2::geom_line(ggplot2::aes(y = .data$fitted, colour = "Fitted"), linewidth = 0.7) +
    ggplot2::geom_linerange(ggplot2::aes(ymin = pmax(.data$observed - 2 * .data$se, 0),
                                         ymax = .data$observed + 2 * .data$se),
                            colour = "grey45", linewidth = 0.4, na.rm = TRUE) +
    ggplot2::geom_point(ggplot2::aes(y = .data$observed, shape = "Observed"), size = 1.4) +
    ggplot2::scale_colour_manual(NULL, values = inks[["blue"]]) +
    ggplot2::scale_shape_manual(NULL, values = 16) + year_axis(fit) +
    ggplot2::scale_y_continuous(NULL, labels = plain_numbers) +
    ggplot2::labs(caption = "Means over tows; vertical lines are two standard errors each way.")
  as_chart(figure, "free_y")
}

#' Check for a fitted delay-difference model
#' @inheritParams plot_recruitment
#' @noRd
check_delay <- function(fit) {
  fit <- check_population(fit)
  if (!inherits(fit, "fishfield_delay")) {
    abort_input("This needs {.code purpose = \"delay_difference\"}.")
  }
  fit
}

#' Each year's `observed` mean over tows with its `se`, and the `fitted` mean at the same tows
#' @inheritParams plot_recruitment
#' @noRd
survey_fit_table <- function(fit) {
  tows <- check_towed(fit)$survey$tows
  by_year <- function(quantity, observed, fitted) {
    known <- !is.na(observed)
    each <- function(values, summary) c(tapply(values[known], tows$Year[known], summary))
    data.frame(quantity, year = sort(unique(tows$Year[known])), observed = each(observed, mean),
               se = each(observed, stats::sd) / sqrt(each(observed, length)),
               fitted = each(fitted, mean), row.names = NULL)
  }
  spread <- (fit$plan$weight_cv^2 + fit$ParHat$extra_weight_cv^2)[tow_surveys(fit)]
  rbind(by_year(if (fit$survey$units == "kg") "Kg per tow" else "Fish per tow", tows$catch,
                residual_table(fit)$expected),
        by_year("Mean weight (kg)", tows$Mean_weight_KG,
                fitted_weights(fit) * exp(has_log_weights(fit) * spread / 2)))
}

# nolint start: object_name_linter, object_length_linter.
#' @export
standard_figures.fishfield_delay <- function(fit, choices) {
  # nolint end
  years <- choices$years
  c(
    NextMethod(),
    if (has_tow_model(fit)) list(survey_fit = output("survey_fit", plot_survey_fit(fit, years))),
    if (wants_maps(fit, choices)) {
      list(average_recruitment = output("recruitment-average",
                                        plot_recruitment(fit, "average", years)),
           yearly_recruitment = output("recruitment-yearly",
                                       plot_recruitment(fit, "yearly", years)))
    }
  )
}

# nolint start: object_name_linter, object_length_linter.
#' @export
standard_tables.fishfield_delay <- function(fit, choices) {
  # nolint end
  c(NextMethod(),
    if (has_tow_model(fit)) list(survey_fit = output("survey_fit", survey_fit_table(fit))))
}
