#' Standard summaries of a posterior
#'
#' @param x,object A posterior from [draw_posterior()].
#' @param conf.int Logical: add `conf.low` and `conf.high`, quantiles of the draws.
#' @param conf.level,level Number: the probability within each interval. By default the posterior's.
#' @param complete Logical, which R's own functions pass. Either value gives the same result.
#' @inheritParams fit-methods
#' @return `tidy()` gives the posterior's `terms`. `coef()`, `vcov()` and `confint()` give the
#'   median, covariance and quantiles of the draws of `coef(fit)`. `glance()` gives one row, with
#'   the least `ess` and the greatest `rhat`.
#' @examples
#' example <- load_example()
#' tows <- example$sampling_data[example$sampling_data$Year > 2021, ]
#' fit <- fit_model(make_settings(n_x = 25, FieldConfig = c(0, 0, 0, 0)), data = tows,
#'                  input_grid = example$input_grid)
#' confint(draw_posterior(fit, n_samples = 50, seed = 1), "logSigmaM", level = 0.8)
#' @name posterior-methods
#' @rawNamespace S3method(summary, fishfield_posterior, own_summary)
#' @rawNamespace S3method(fitted, fishfield_posterior, refuse_generic)
#' @rawNamespace S3method(residuals, fishfield_posterior, refuse_generic)
#' @rawNamespace S3method(predict, fishfield_posterior, refuse_generic)
#' @rawNamespace S3method(simulate, fishfield_posterior, refuse_generic)
#' @rawNamespace S3method(logLik, fishfield_posterior, refuse_generic)
#' @rawNamespace S3method(update, fishfield_posterior, refuse_generic)
NULL

# nolint start: object_name_linter.
#' @rdname posterior-methods
#' @export
tidy.fishfield_posterior <- function(x, conf.int = FALSE, conf.level = x$level, ...) {
  # nolint end
  check_dots(list(...), "tidy")
  with_intervals(x$terms, conf.int, conf.level, function(ends) row_quantiles(x$draws$terms, ends))
}

#' Quantiles of each row, as a matrix with a column for each
#'
#' @param draws Numeric matrix with a column for each draw.
#' @param probabilities Numeric vector.
#' @noRd
row_quantiles <- function(draws, probabilities) {
  matrix(apply(draws, 1, stats::quantile, probabilities, names = FALSE), nrow(draws), byrow = TRUE)
}

#' @rdname posterior-methods
#' @export
coef.fishfield_posterior <- function(object, complete = TRUE, ...) {
  check_dots(list(...), "coef")
  replace(stats::coef(object$fit, complete), TRUE, row_quantiles(object$draws$parameters, 0.5))
}

#' @rdname posterior-methods
#' @export
vcov.fishfield_posterior <- function(object, complete = TRUE, ...) {
  check_dots(list(...), "vcov")
  replace(stats::vcov(object$fit, complete), TRUE, stats::cov(t(object$draws$parameters)))
}

#' @rdname posterior-methods
#' @export
confint.fishfield_posterior <- function(object, parm = NULL, level = object$level, ...) {
  check_dots(list(...), "confint")
  interval_matrix(row_quantiles(object$draws$parameters, interval_ends(level)),
                  valid_fit(object$fit)$model$parameters, parm, level)
}

#' @rdname posterior-methods
#' @export
nobs.fishfield_posterior <- function(object, ...) stats::nobs(object$fit, ...)

#' @rdname posterior-methods
#' @export
glance.fishfield_posterior <- function(x, ...) {
  check_dots(list(...), "glance")
  mixed <- stats::na.omit(rbind(x$terms[c("ess", "rhat")], x$timeseries[c("ess", "rhat")]))
  data.frame(n_samples = ncol(x$draws$parameters), acceptance = x$acceptance,
             ess = sort(mixed$ess)[1], rhat = rev(sort(mixed$rhat))[1], nobs = stats::nobs(x))
}

#' @export
print.fishfield_posterior <- function(x, ...) {
  digits <- local_printing(list(...), 3)
  cat(sprintf("%d posterior draws, %.0f%% accepted: medians and %g%% intervals\n",
              ncol(x$draws$parameters), 100 * x$acceptance, 100 * x$level))
  weak <- if (length(x$weak_priors) > 0) {
    console_lines(paste("Weak priors added:", paste(x$weak_priors, collapse = "; ")))
  }
  cat(c(c(describe_priors(x$fit$settings), weak) %||% "  Priors: flat", ""), sep = "\n")
  show <- function(table, keys) {
    keys <- Filter(function(key) length(unique(table[[key]])) > 1, keys)
    table <- table[c(keys, "estimate", "lower", "upper", "ess", "rhat")]
    print(replace(table, "ess", round(table$ess)), digits = digits, row.names = FALSE)
  }
  yearly <- !is.na(x$terms[["year"]] %||% rep(NA, nrow(x$terms)))
  show(x$terms[!yearly, ], c("term", "predictor", "category"))
  cat(sprintf("\n%s (%s):\n", capitalise(levels(x$timeseries$quantity)), x$timeseries$units[1]))
  show(x$timeseries, c("category", "stratum", "year"))
  invisible(x)
}
