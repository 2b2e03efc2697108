#' One-step-ahead residuals
#'
#' For a population model, `residuals(fit, type = "one_step")` predicts each survey's yearly total
#' from the earlier surveys and catches, with the parameters at their estimates. A residual is
#' the error of the log over its standard deviation, which combines the stock's, the survey's and
#' any of yearly catchability. When the model is right they are independent and standard normal,
#' which the misses of the fitted stock are not. The years run under your [future::plan()].
#'
#' A parameter that belongs to one year would give that year away. So fishing mortalities are
#' estimated again, and a recruitment is taken as a draw from the other years'. A survey's first
#' year has no residual, nor has a year in which it caught nothing.
#'
#' Each survey with four residuals or more is tested for bias (Student's t), autocorrelation
#' (Ljung and Box, at a lag of one survey) and normality (Shapiro and Wilk). The check fails if any
#' test is significant at 5% after Holm's correction for their number.
#'
#' @param object A population model from [fit_model()].
#' @param type `"one_step"`, or a type of [residuals.fishfield_fit()] for those of the tows.
#' @param ... For those other types, their `seed`.
#' @return For `"one_step"`, a data frame of `survey`, `year`, the `observed` and `predicted`
#'   totals, their `units`, `se_log` and the `residual`, with `print()` and
#'   [plot()][plot.fishfield_review]. Its `summary()` is a list of the `tests` and the `verdict`.
#' @seealso [review()]
#' @examples
#' set.seed(3)
#' stock <- simulate_production(n_x = 24, years = 6, tows = 100)
#' fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
#'                  effort = stock$effort, input_grid = stock$input_grid)
#' residuals(fit, type = "one_step")
#' @export
residuals.fishfield_population <- function(object, type = "quantile", ...) {
  if (check_choice(type, "type", c(residual_types, "one_step")) != "one_step") {
    return(NextMethod())
  }
  check_dots(list(...), "residuals")
  fit <- check_population(object)
  totals <- predictable_totals(fit)
  if (nrow(totals) == 0) abort_input("One-step residuals need a survey with two years or more.")
  table <- with_predictions(totals, fit, estimate_states)
  table$residual <- ifelse(table$converged, standard_misses(table), NA_real_)
  structure(table[one_step_columns], class = c("fishfield_one_step", "data.frame"))
}

one_step_columns <- c("survey", "year", "observed", "predicted", "units", "se_log", "residual")

#' A model with the fit's parameters, and only what belongs to a year estimated again
#'
#' @inheritParams with_usual_years
#' @inheritParams predictable_totals
#' @noRd
estimate_states <- function(model, fit, year) {
  model <- with_usual_years(model, fit, year)
  parameters <- model$model$parameters
  theta <- fit$estimate$theta[match(parameters$label, fit$model$parameters$label)]
  held <- is.na(parameters$year) & !is.na(theta)
  if (all(held)) {
    effects <- ask_engine(model, model_routines(model)$objective, theta = theta)[[3]]
    model[c("estimate", "uncertainty", "converged")] <- list(
      list(theta = theta, effects = effects),
      list(status = rep("limit", length(theta)), root = matrix(0, length(theta), 0)), TRUE
    )
    return(model)
  }
  model$model$parameters[held, c("start", "lower", "upper")] <- theta[held]
  model$inputs$getsd <- TRUE
  estimate_alone(model)
}

#' @export
summary.fishfield_one_step <- function(object, ...) {
  check_dots(list(...), "summary")
  known <- object[is.finite(object$residual), ]
  known <- known[order(known$year), ]
  series <- Filter(function(own) length(own) >= 4 && stats::sd(own) > 0,
                   split(known$residual, known$survey))
  tests <- do.call(rbind, unname(Map(test_residuals, series, names(series))))
  if (!is.null(tests)) tests$p_adjusted <- stats::p.adjust(tests$p_value, "holm")
  list(tests = tests, verdict = judge_one_step(tests, object))
}

#' One survey's tests
#'
#' @param residuals Numeric vector, in order of years.
#' @param survey String.
#' @noRd
test_residuals <- function(residuals, survey) {
  normality <- stats::shapiro.test(residuals)
  data.frame(
    survey, test = c("bias", "autocorrelation", "normality"),
    statistic = c(mean(residuals), stats::acf(residuals, 1, plot = FALSE)$acf[2],
                  unname(normality$statistic)),
    p_value = c(stats::t.test(residuals)$p.value, stats::Box.test(residuals, 1, "Ljung")$p.value,
                normality$p.value)
  )
}

#' The verdict on those tests
#'
#' @param tests Data frame or `NULL`.
#' @param table Data frame: the residuals.
#' @noRd
judge_one_step <- function(tests, table) {
  lost <- unique(table$year[!is.finite(table$residual)])
  are_few <- length(lost) > length(unique(table$year)) / 2
  failed <- tests[tests$p_adjusted < 0.05, ]
  words <- c(bias = "are biased (mean %.2f, %s)", normality = "are not normal (W = %.2f, %s)",
             autocorrelation = "are autocorrelated (%.2f, %s)")
  review_verdict("one_step", NROW(failed) == 0 && !are_few, c(
    if (is.null(tests)) {
      "No survey has the four one-step residuals that a test needs. "
    } else if (nrow(failed) == 0) {
      c("The ", sum(is.finite(table$residual)), " one-step residuals show no bias, ",
        "autocorrelation or departure from normality. ")
    } else {
      c(paste0("The one-step residuals ", if (nlevels(table$survey) > 1) {
        paste0("of ", failed$survey, " ")
      }, sprintf(words[failed$test], failed$statistic, show_p(failed$p_adjusted)), ". "),
      "The dynamics miss something. Look at the years that stand out, for a change in ",
      "productivity or catchability. ")
    },
    if (length(lost) > 0) c("No prediction could be made for ", some_of(lost), ".")
  ), is_note = is.null(tests) || length(lost) > 0)
}

#' @export
print.fishfield_one_step <- function(x, ...) {
  if (!identical(names(x), one_step_columns)) {
    return(NextMethod())
  }
  digits <- local_printing(list(...), 3)
  print(as.data.frame(x), digits = digits, row.names = FALSE)
  print(summary(x)$verdict)
  invisible(x)
}
