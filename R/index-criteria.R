#' DIC and the leave-one-out log score
#'
#' Two criteria for choosing among index models of the same tows, as Ono's chapter 4 takes them from
#' INLA. Neither needs a refit or a draw: both come from the normal approximation to the joint
#' posterior of the parameters and random effects. [compare_models()] tabulates them.
#'
#' The deviance is that of the catches given the random effects. `pD`, the effective number of
#' parameters, is its posterior mean less its value at the posterior mean of the predictors.
#'
#' A row's leave-one-out score is the log of its predictive density given all other rows, the
#' conditional predictive ordinate. It is found by taking the row's own pull out of the posterior.
#' Other categories of the same tow stay in. [cross_validate()] makes real refits, and can leave out
#' whole tows or blocks of ground.
#'
#' @param fit A converged index model from [fit_model()] with standard errors.
#' @return `dic()` gives a data frame of one row: `DIC`, for which lower is better; `pD`; and
#'   `mean_deviance`. `leave_one_out()` gives a list of class `fishfield_loo`:
#'   * `log_score`: the sum over rows. Higher is better, as in [cross_validate()].
#'   * `LS`: the chapter's mean logarithmic score, which is minus the mean. Lower is better.
#'   * `rows`: a data frame with each `row` of the data, its `Year`, `Category`, `catch` and
#'     `log_score`. A row that alone informs an intercept or coefficient has `NA`, is counted in a
#'     warning, and is left out of the sums.
#' @inherit priors references
#' @examples
#' example <- load_example()
#' tows <- example$sampling_data[example$sampling_data$Year > 2021, ]
#' fit <- fit_model(make_settings(n_x = 25), data = tows, input_grid = example$input_grid)
#' dic(fit)
#' leave_one_out(fit)
#' @export
dic <- function(fit) deviance_table(row_criteria(fit))

#' @rdname dic
#' @export
leave_one_out <- function(fit) {
  rows <- row_criteria(fit)[c("row", "Year", "Category", "catch", "log_score")]
  unscored <- rows$row[is.na(rows$log_score)]
  if (length(unscored) > 0) {
    warn_fishfield("{length(unscored)} row{?s} {?has/have} no score, because no other row informs
                    that year's catch or that level of a covariate: {some_of(unscored)}.")
  }
  structure(class = "fishfield_loo", list(
    log_score = total_score(rows$log_score), LS = -mean(rows$log_score, na.rm = TRUE),
    rows = rows
  ))
}

#' The sum of the scores that there are. With none it is `NA`, since zero would beat every model
#' @param scores Numeric vector.
#' @noRd
total_score <- function(scores) if (all(is.na(scores))) NA_real_ else sum(scores, na.rm = TRUE)

#' @export
print.fishfield_loo <- function(x, ...) {
  digits <- local_printing(list(...))
  cat(sep = "", sprintf("Leave-one-out log score %s over %d rows; higher is better\n",
                        show_number(x$log_score, digits, 2), sum(!is.na(x$rows$log_score))),
      sprintf("Mean logarithmic score (LS) %s; lower is better\n", show_number(x$LS, digits, 4)))
  invisible(x)
}

#' Each row of the survey, with its log likelihood `at_mean`, its `mean`, and its `log_score`
#' @inheritParams dic
#' @noRd
row_criteria <- function(fit) {
  fit <- check_index(fit)
  check_curvature(fit, "DIC and the leave-one-out score need")
  found <- ask_engine(fit, wrap__index_criteria)
  leverage <- catch_leverage(fit)
  alone <- is.infinite(leverage) | (fit$model$spec$tows$amount != 0 & leverage > 1 - 1e-8)
  found[[3]][is.na(found[[3]]) | alone] <- NA
  # A year whose index is zero predicts its zeros exactly.
  found <- stats::setNames(lapply(found, at_tows, fit, 0), c("at_mean", "mean", "log_score"))
  data.frame(fit$survey$tows[c("row", "Year", "Category", "catch")], found)
}

#' DIC and its parts
#' @param rows Data frame from `row_criteria()`.
#' @noRd
deviance_table <- function(rows) {
  mean <- -2 * sum(rows$mean)
  effective <- mean + 2 * sum(rows$at_mean)
  data.frame(DIC = mean + effective, pD = effective, mean_deviance = mean)
}
