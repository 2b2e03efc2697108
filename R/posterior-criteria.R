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
    log_score = sum(rows$log_score, na.rm = TRUE), LS = -mean(rows$log_score, na.rm = TRUE),
    rows = rows
  ))
}

#' @export
print.fishfield_loo <- function(x, ...) {
  cat(sprintf("Leave-one-out log score %.2f over %d rows; higher is better\n", x$log_score,
              sum(!is.na(x$rows$log_score))),
      sprintf("Mean logarithmic score (LS) %.4f; lower is better\n", x$LS), sep = "")
  invisible(x)
}

#' Each row of the survey, with its log likelihood `at_mean`, its `mean`, and its `log_score`
#' @inheritParams dic
#' @noRd
row_criteria <- function(fit) {
  fit <- check_index(fit)
  check_curvature(fit, "DIC and the leave-one-out score need")
  found <- ask_engine(fit, wrap__index_criteria)
  found[[3]][is.na(found[[3]]) | is_sole_witness(fit)] <- NA
  # A year whose index is zero predicts its zeros exactly.
  found <- stats::setNames(lapply(found, at_tows, fit, 0), c("at_mean", "mean", "log_score"))
  data.frame(fit$survey$tows[c("row", "Year", "Category", "catch")], found)
}

#' Whether each fitted row is the only catch of its intercept, or the only use of a coefficient
#' @inheritParams dic
#' @noRd
is_sole_witness <- function(fit) {
  tows <- fit$model$spec$tows
  category <- tows$sample$category
  by_year <- any(vapply(fit$plan$predictors, `[[`, "", "intercept") == "fixed")
  alone <- function(values, group) {
    used <- as.matrix(values != 0)
    rowSums(used & rowsum(1 * used, group)[as.character(group), , drop = FALSE] == 1) > 0
  }
  Reduce(`|`, c(lapply(coefficient_columns(fit, "density"), alone, category),
                lapply(coefficient_columns(fit, "catchability"), alone, 0 * category)),
         alone(tows$amount, category + length(fit$category_names) * tows$sample$year * by_year))
}

#' DIC and its parts
#' @param rows Data frame from `row_criteria()`.
#' @noRd
deviance_table <- function(rows) {
  mean <- -2 * sum(rows$mean)
  effective <- mean + 2 * sum(rows$at_mean)
  data.frame(DIC = mean + effective, pD = effective, mean_deviance = mean)
}
