# Whether a fitted stock is the one that its surveys saw, and one that could exist.

#' The diagnosis rows on the surveys' yearly totals
#' @param fit A fit with its derived quantities.
#' @noRd
check_survey <- function(fit) {
  table <- survey_totals(fit)
  table <- table[is.finite(table$se_log), ]
  surveys <- split(table, table$survey, drop = TRUE)
  if (length(surveys) == 0) {
    return(NULL)
  }
  titles <- if (length(survey_titles(fit)) > 1) names(surveys) else "the survey"
  judged <- do.call(rbind, Map(judge_totals, surveys, titles))
  said <- paste(judged$message[if (all(judged$ok)) TRUE else !judged$ok], collapse = " ")
  rbind(verdict("survey", all(judged$ok), said, c(
    said, " Do not rely on the stock's size or trend. See plot_survey_totals(), and ",
    "\"Real stocks\" in ?`assessment-data`."
  )), check_survey_jumps(table, if (length(surveys) > 1) table$survey))
}

#' Each year's miss, in standard errors. No design is trusted to better than a tenth
#'
#' @param totals Data frame from `survey_totals()`.
#' @param extra Numeric vector: a further SD of each log.
#' @noRd
survey_misses <- function(totals, extra = totals$catchability_sd) {
  misses <- log(pmax(totals$expected, 0) / totals$observed) /
    sqrt(pmax(totals$se_log, 0.1)^2 + extra^2)
  replace(misses, is.na(misses), Inf)
}

#' Whether misses are together too large for chance, and for a design's own rough errors
#' @param misses Numeric vector from `survey_misses()`.
#' @noRd
are_too_large <- function(misses) {
  mean(misses^2) > max(1.6^2, stats::qchisq(0.99, length(misses)) / length(misses))
}

#' Whether one survey is `ok` in its level, its yearly misses and their runs, with a `message`
#'
#' @param title String.
#' @inheritParams survey_misses
#' @noRd
judge_totals <- function(totals, title) {
  misses <- survey_misses(totals)
  ratio <- sum(totals$expected) / sum(totals$observed)
  cv <- sqrt(sum((totals$se_log^2 + totals$catchability_sd^2) * totals$observed^2)) /
    sum(totals$observed)
  is_off <- !isTRUE(ratio > 0 && abs(log(ratio)) <= max(log(1.24), 2.9 * cv))
  # The level has its own test, so a run is of misses about their mean. An error in catchability is
  # new each year, so it is no excuse for a run.
  bare <- survey_misses(totals, 0)
  about <- if (all(is.finite(bare))) bare - mean(bare) else 0 * seq_along(bare)
  runs <- rle(about > 0)$lengths
  run <- sum(runs[seq_len(which.max(runs) - 1)]) + seq_len(max(runs))
  has_run <- length(misses) * 0.5^length(run) < 0.01 && abs(mean(about[run])) > 1
  drifts <- any(totals$catchability_sd > 0) && is_drift(about)
  ok <- !any(is_off, are_too_large(misses), has_run, drifts)
  data.frame(ok, message = paste(collapse = "", c(
    "The model is within the 95% intervals of ", title, " in ", sum(abs(misses) < 1.96), " of ",
    length(misses), " years, typically ", signif(sqrt(mean(misses^2)), 2),
    " standard errors away, and sums to ", signif(ratio, 3), " times its total.",
    if (has_run) {
      c(" It is too ", if (about[run[1]] > 0) "high" else "low", " in every survey from ",
        totals$year[min(run)], " to ", totals$year[max(run)], ".")
    },
    if (drifts) " Catchability has taken a lasting change, which it is not meant to have."
  )))
}

#' Whether misses are large, and follow from the last survey's more than chance allows
#' @inheritParams are_too_large
#' @noRd
is_drift <- function(misses) {
  n <- length(misses)
  are_too_large(misses) && sum(misses[-1] * misses[-n]) / sum(misses^2) > max(0.5, 2.33 / sqrt(n))
}

#' The row on what a yearly error in catchability has taken from the stock, or `NULL` without one
#'
#' @param survey Factor or `NULL`: each row's, if they need naming.
#' @inheritParams survey_misses
#' @noRd
check_survey_jumps <- function(totals, survey) {
  has_error <- totals$catchability_sd > 0
  if (!any(has_error)) {
    return(NULL)
  }
  misses <- survey_misses(totals, 0)
  worst <- utils::head(order(-abs(misses) * has_error), 3)
  verdict("survey_jumps", !are_too_large(misses[has_error]),
          "The stock follows the survey even without the yearly error in catchability.", c(
            "The survey moves more than the fitted stock does, and catchability takes the rest: ",
            toString(sprintf("%s saw %.2g times the stock",
                             trimws(paste(survey, totals$year))[worst],
                             (totals$observed / totals$expected)[worst])),
            ". If those changes were real, the stock's trend is too smooth."
          ))
}

#' The standard deviation of the log of a cell's process error or recruitment
#' @inheritParams check_survey
#' @noRd
process_sd <- function(fit) UseMethod("process_sd")

#' @export
process_sd.fishfield_population <- function(fit) { # nolint: object_name, object_length.
  terms <- model_terms(fit)
  terms <- terms[terms$term %in% c("sigma_epsilon", "sigma_year", "sigma_recruitment"), ]
  sqrt(sum(term_estimates(fit, terms)$estimate^2))
}

#' The diagnosis row on states and variances beyond those of any stock
#' @inheritParams check_survey
#' @noRd
check_plausible <- function(fit) {
  sd <- process_sd(fit)
  depletion <- range(fit$whole$depletion %||% 1)
  fishing <- max(fit$whole$fishing_mortality, 0, na.rm = TRUE)
  # Only a stock that is far below its capacity, or very variable, can run away.
  growth <- if (isTRUE(sd > 0.8 || depletion[2] < 0.4)) projected_growth(fit)
  faults <- c(
    if (sd > 2.5) paste("the SD of log process error is", signif(sd, 2)),
    if (!isTRUE(depletion[1] >= 0.005 && depletion[2] <= 5)) {
      paste("biomass is", signif(depletion[1], 2), "to", signif(depletion[2], 2),
            "times the unfished")
    },
    if (fishing > 3) paste("fishing mortality reaches", signif(fishing, 2)),
    if (!is.null(growth) && !isTRUE(growth <= 4.5)) {
      paste("five years at the recent catch lead to", signif(growth, 2),
            "times the greatest biomass so far")
    }
  )
  verdict("plausible", length(faults) == 0,
          "Process error, depletion and fishing mortality are within what stocks have.", c(
            "No stock is like this: ", paste(faults, collapse = "; "), ". Do not rely on status ",
            "or projections. Check the life history, and see \"Real stocks\" in ?`assessment-data`."
          ))
}

#' The greatest mean biomass of five more years at the recent catch, over the greatest so far;
#' `NULL` without standard errors
#' @inheritParams check_survey
#' @noRd
projected_growth <- function(fit) {
  if (is.null(fit$uncertainty$root) || any(fit$uncertainty$status == "confounded")) {
    return(NULL)
  }
  runs <- tryCatch(
    suppressWarnings(project(fit, 5, mean(utils::tail(fit$survey$catch, 3)), n_samples = 200,
                             seed = 1))$timeseries,
    fishfield_numerical_error = function(error) NULL
  )
  past <- get_timeseries(fit, "biomass")$estimate
  if (is.null(runs)) Inf else max(runs$mean[runs$quantity == "biomass"]) / max(past)
}
