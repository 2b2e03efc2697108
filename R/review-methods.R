#' The results of refits as tables
#'
#' @param x,object A result of [cross_validate()], [leave_one_out()], [retrospective()],
#'   [compare_movement()], [review()], [hindcast()], [jitter_fit()] or
#'   [profile()][profile.fishfield_fit].
#' @param use.fallback Logical, which R's own functions pass. Either value gives the same result.
#' @param ... Not used; anything here is an error.
#' @return A data frame. `tidy()` gives the result's `folds`, `rows`, `rho`, `summary`, `checks`,
#'   `predictions`, `runs` or `profile`. For the first two, `glance()` gives one row, with the
#'   `log_score` and the number of rows in it, which is `nobs()`.
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 25, FieldConfig = c(0, 0, 0, 0)),
#'                  data = example$sampling_data, input_grid = example$input_grid)
#' glance(cross_validate(fit, k = 2, seed = 1))
#' @name review-methods
#' @evalNamespace local({
#'   scores <- c("cv", "loo")
#'   series <- c("retrospective", "scenarios", "review", "hindcast", "jitter", "profile")
#'   method <- function(generics, classes, name) {
#'     outer(generics, classes, sprintf, fmt = paste0("S3method(%s, fishfield_%s, ", name, ")"))
#'   }
#'   of_fits <- c("coef", "fitted", "residuals", "vcov", "confint", "logLik", "predict", "simulate",
#'                "update")
#'   c(method(of_fits, c(scores, series), "refuse_generic"),
#'     method(c("glance", "nobs"), series, "refuse_generic"),
#'     method("summary", c(scores, series), "own_summary"))
#' })
NULL

#' @rdname review-methods
#' @export
tidy.fishfield_cv <- function(x, ...) {
  check_dots(list(...), "tidy")
  x$folds
}

#' @rdname review-methods
#' @export
tidy.fishfield_loo <- function(x, ...) {
  check_dots(list(...), "tidy")
  x$rows
}

#' @rdname review-methods
#' @export
tidy.fishfield_retrospective <- function(x, ...) {
  check_dots(list(...), "tidy")
  x$rho
}

#' @rdname review-methods
#' @export
tidy.fishfield_scenarios <- function(x, ...) {
  check_dots(list(...), "tidy")
  x$summary
}

#' @rdname review-methods
#' @export
tidy.fishfield_review <- function(x, ...) {
  check_dots(list(...), "tidy")
  x$checks
}

#' @rdname review-methods
#' @export
tidy.fishfield_hindcast <- function(x, ...) {
  check_dots(list(...), "tidy")
  x$predictions
}

#' @rdname review-methods
#' @export
tidy.fishfield_jitter <- function(x, ...) {
  check_dots(list(...), "tidy")
  x$runs
}

#' @rdname review-methods
#' @export
tidy.fishfield_profile <- function(x, ...) {
  check_dots(list(...), "tidy")
  x$profile
}

#' @rdname review-methods
#' @export
glance.fishfield_cv <- function(x, ...) {
  check_dots(list(...), "glance")
  data.frame(log_score = x$log_score, nobs = stats::nobs(x))
}

#' @rdname review-methods
#' @export
glance.fishfield_loo <- glance.fishfield_cv

#' @rdname review-methods
#' @export
nobs.fishfield_cv <- function(object, use.fallback = FALSE, ...) { # nolint: object_name_linter.
  check_dots(list(...), "nobs")
  check_flag(use.fallback, "use.fallback")
  sum(!is.na(object$rows$log_score))
}

#' @rdname review-methods
#' @export
nobs.fishfield_loo <- nobs.fishfield_cv
