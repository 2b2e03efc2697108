#' Predict surveys that the model has not seen
#'
#' For each of the last surveyed years, refits to the earlier surveys and catches, and predicts that
#' year's survey totals. The year's own catch is used only if an index is taken later in the year.
#' The refits run under your [future::plan()]; see [fit_models()].
#'
#' The mean absolute scaled error (MASE) is the mean absolute error of the log totals, over that of
#' taking each survey's previous total as the prediction. Below 1, the model has done better, and
#' the check passes. Over a few years a true model often does worse by chance. So a MASE of 1 or
#' more fails only if errors so large have a chance below 5% by the model's own intervals, and is
#' otherwise a note. The check also fails if under half of the refits converge; the others are left
#' out.
#'
#' @inheritParams retrospective
#' @param years Whole number: how many surveyed years to predict.
#' @return A list of class `fishfield_hindcast`, with `print()` and [plot()][plot.fishfield_review]:
#'   * `mase`: one number, over all surveys.
#'   * `surveys`: a data frame with each `survey`'s `mase`, its number of `years`, and the mean
#'     absolute `error` of the logs beside the `naive_error` of the previous total.
#'   * `predictions`: a data frame of `survey`, `year`, the `observed`, `previous` and `predicted`
#'     totals, their `units`, the `se_log` of the prediction's error and whether the refit
#'     `converged`.
#'   * `p_value`: the chance of errors so large, by an F test on those `se_log`.
#'   * `totals`: every year's totals, as in [plot_survey_totals()].
#'   * `verdict`: a row like those of [diagnose()].
#' @seealso [review()]
#' @examples
#' set.seed(1)
#' stock <- simulate_delay_difference(years = 8, n_x = 9, tows = 60)
#' fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
#'                  input_grid = stock$input_grid)
#' hindcast(fit, years = 2)
#' @export
hindcast <- function(fit, years = 5, checkpoint = NULL) {
  fit <- check_population(fit)
  possible <- hindcast_years(fit)
  if (check_count(years, "years") > length(possible)) {
    abort_input("These surveys allow {length(possible)} {.arg years} at most: a prediction needs
                 three earlier years, two of them surveyed.")
  }
  totals <- predictable_totals(fit)
  totals <- take_rows(totals, which(totals$year %in% utils::tail(possible, years)))
  predictions <- with_predictions(totals, fit, estimate_unseen, checkpoint)
  sound <- predictions[predictions$converged %in% TRUE, ]
  by_survey <- lapply(split(sound, sound$survey, drop = TRUE), function(own) {
    data.frame(survey = own$survey[1], years = nrow(own), scaled_error(own))
  })
  every <- survey_totals(fit)
  found <- list(mase = scaled_error(sound)$mase, surveys = do.call(rbind, unname(by_survey)),
                predictions = predictions,
                p_value = chance_of_errors(sound, sum(every$year < min(totals$year))),
                totals = every)
  structure(c(found, list(verdict = judge_hindcast(found))), class = "fishfield_hindcast")
}

#' The years that a hindcast can predict
#' @inheritParams hindcast
#' @noRd
hindcast_years <- function(fit) {
  years <- sort(unique(predictable_totals(fit)$year))
  years[years > earliest_end(fit)]
}

#' A model with every parameter estimated again
#'
#' @inheritParams with_usual_years
#' @inheritParams hindcast
#' @noRd
estimate_unseen <- function(model, fit, year) {
  model$inputs$getsd <- TRUE
  estimate_alone(with_usual_years(model, estimate_model(carried_model(up_to_year(fit, year - 1))),
                                  year))
}

#' A row of `error`, `naive_error` and `mase`
#' @param table Data frame from `with_predictions()`.
#' @noRd
scaled_error <- function(table) {
  error <- mean(abs(log(table$observed / table$predicted)))
  naive_error <- mean(abs(log(table$observed / table$previous)))
  data.frame(error, naive_error, mase = error / naive_error)
}

#' The chance that normal errors with the predictions' own sizes are as large in all
#'
#' @inheritParams scaled_error
#' @param n_earlier Integer: how many totals those sizes were estimated from.
#' @noRd
chance_of_errors <- function(table, n_earlier) {
  misses <- standard_misses(table)
  if (length(misses) == 0) NA_real_ else
    stats::pf(mean(misses^2), length(misses), n_earlier, lower.tail = FALSE)
}

#' The verdict on a hindcast
#' @param x List: the other parts of the result.
#' @noRd
judge_hindcast <- function(x) {
  years <- x$predictions$year
  lost <- unique(years[!x$predictions$converged %in% TRUE])
  n <- length(unique(years)) - length(lost)
  is_better <- isTRUE(x$mase < 1)
  is_chance <- isTRUE(x$p_value >= 0.05)
  ok <- (is_better || is_chance) && n >= length(lost)
  outcome <- if (is_better) {
    c("better than its previous value does",
      if (is_chance) ". " else ", but misses by more than its intervals allow. ")
  } else if (is_chance) {
    c("no better than its previous value does, though its errors are within chance (",
      show_p(x$p_value), "). ")
  } else {
    c("no better than its previous value does, and its errors are beyond chance (",
      show_p(x$p_value), "). Do not rely on its projections; look for a change in productivity, ",
      "catchability or reporting. ")
  }
  review_verdict("hindcast", ok, is_note = !all(is_better, is_chance, length(lost) == 0), c(
    if (n > 0) {
      c(sprintf("MASE is %.2f over ", x$mase), cli::pluralize("{n} year{?s}"),
        ": the model predicts the survey ", outcome)
    },
    if (length(lost) > 0) c("The refit for ", some_of(lost), " did not converge.")
  ))
}

#' @export
print.fishfield_hindcast <- function(x, ...) {
  digits <- local_printing(list(...), 3)
  cat("Mean absolute error of the log totals\n")
  print(x$surveys, digits = digits, row.names = FALSE)
  print(x$verdict)
  invisible(x)
}
