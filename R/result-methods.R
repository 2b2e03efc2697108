#' Standard summaries of a fit
#'
#' @param object,x A fit from [fit_model()].
#' @param parm Names of `coef(object)`, labels such as `"beta1_ft[2021]"`, or numbers. By default
#'   every parameter.
#' @param level Number: the probability within each interval.
#' @param complete,use.fallback Logical. R's own functions pass these. No estimate is missing and
#'   the number of rows is always known, so either value gives the same result.
#' @param ... Not used; anything here is an error.
#' @return `coef()` and `vcov()` give the parameters on the scale that they were estimated on, with
#'   VAST's names; `vcov()` is `NA` for any that [diagnose()] reports as held or confounded.
#'   `confint()` gives their Wald intervals, and tells apart by labels those that share a name.
#'   `fitted()` gives the expected catch of each row of [residuals.fishfield_fit()].
#'   `logLik()` gives the marginal likelihood without any [priors], so `AIC()` and `BIC()` work, and
#'   `nobs()` the number of rows in it. `glance()` gives one row of such figures, and `summary()` a
#'   list of the `parameters`, the main `series` (the index, or biomass) and the `diagnosis`.
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 40), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' summary(fit)
#' glance(fit)
#' @name fit-methods
NULL

#' @importFrom generics glance
#' @export
generics::glance

#' @rdname fit-methods
#' @export
coef.fishfield_fit <- function(object, complete = TRUE, ...) {
  check_dots(list(...), "coef")
  check_flag(complete, "complete")
  valid_fit(object)$parameter_estimates$par
}

#' @rdname fit-methods
#' @export
vcov.fishfield_fit <- function(object, complete = TRUE, ...) {
  check_dots(list(...), "vcov")
  names <- names(stats::coef(object, complete))
  free <- !is_fixed(object$model$parameters)
  covariance <- tcrossprod(object$uncertainty$root %||% matrix(NA_real_, length(free)))
  held <- object$uncertainty$status != "free"
  covariance[held, ] <- covariance[, held] <- NA
  matrix(covariance[free, free], length(names), dimnames = list(names, names))
}

#' @rdname fit-methods
#' @export
confint.fishfield_fit <- function(object, parm = NULL, level = 0.95, ...) {
  check_dots(list(...), "confint")
  fit <- valid_fit(object)
  free <- !is_fixed(fit$model$parameters)
  wald_intervals(fit$estimate$theta[free], standard_errors(fit)[free], parm, level,
                 fit$model$parameters[free, ])
}

#' @rdname fit-methods
#' @export
fitted.fishfield_fit <- function(object, ...) {
  check_dots(list(...), "fitted")
  residual_table(valid_fit(object))$expected
}

#' @rdname fit-methods
#' @export
logLik.fishfield_fit <- function(object, ...) {
  check_dots(list(...), "logLik")
  object <- valid_fit(object)
  found <- object$estimate
  structure(found$log_likelihood %||% -found$objective, df = n_estimated(object),
            nobs = stats::nobs(object), class = "logLik")
}

#' @rdname fit-methods
#' @importFrom stats nobs
#' @export
nobs.fishfield_fit <- function(object, use.fallback = FALSE, ...) { # nolint: object_name_linter.
  check_dots(list(...), "nobs")
  check_flag(use.fallback, "use.fallback")
  fit <- valid_fit(object, fitted = FALSE)
  length(fit$model$rows) + sum(fit$survey[["indices"]]$Year %in% fit$survey$years)
}

#' @rdname fit-methods
#' @export
glance.fishfield_fit <- function(x, ...) {
  check_dots(list(...), "glance")
  x <- valid_fit(x)
  found <- x$parameter_estimates
  data.frame(logLik = c(stats::logLik(x)), AIC = found$AIC, df = n_estimated(x),
             n_random = found$number_of_coefficients[["Random"]], nobs = stats::nobs(x),
             max_gradient = found$max_gradient, converged = x$converged)
}

#' @export
print.fishfield_fit <- function(x, ...) {
  digits <- local_printing(list(...))
  cat(describe_fit(valid_fit(x, fitted = FALSE), digits), sep = "\n")
  invisible(x)
}

#' A fit in words
#'
#' @param x A fit.
#' @param digits Integer or `NULL`.
#' @noRd
describe_fit <- function(x, digits = NULL) {
  survey <- x$survey
  big <- function(count) format(count, big.mark = ",")
  years <- paste(unique(x$year_labels[c(1, length(x$year_labels))]), collapse = " to ")
  categories <- if (length(survey$categories) > 1) paste(length(survey$categories), "categories")
  is_towed <- nrow(survey$tows) > 0
  sizes <- c(if (is_towed) paste(big(nrow(survey$tows)), "rows"),
             if (!is.null(survey[["indices"]])) paste(nrow(survey$indices), "index values"),
             categories, years, if (is_towed) paste(big(nrow(x$domain$grid)), "cells"),
             if (!is.null(x$domain$mesh)) paste(nrow(x$domain$mesh$loc), "vertices"))
  formulas <- given_formulas(x)
  c(describe_settings(x$settings), describe_priors(x$settings),
    sprintf("  %s: %s", names(formulas), vapply(formulas, deparse1, "")),
    paste("  Data:", paste(sizes, collapse = ", ")), describe_outcome(x, digits))
}

#' Convergence, and the checks that failed
#' @param fit A fit.
#' @inheritParams describe_fit
#' @noRd
describe_outcome <- function(fit, digits = NULL) {
  if (is.null(fit$estimate)) {
    return("Not fitted.")
  }
  found <- fit$parameter_estimates
  c(sprintf("%s: objective %s, AIC %s, %d parameters",
            if (fit$converged) "Converged" else "NOT converged",
            show_number(found$objective, digits, 3), show_number(found$AIC, digits, 1),
            length(found$par)),
    console_lines(findings(fit)$message))
}

#' @rdname fit-methods
#' @export
summary.fishfield_fit <- function(object, ...) {
  check_dots(list(...), "summary")
  structure(class = "fishfield_summary", list(
    description = utils::capture.output(print(object)), parameters = tidy(object),
    series = if (is.null(object$failure)) get_timeseries(object, object$timeseries$quantity[1]),
    diagnosis = diagnose(object)
  ))
}

#' @export
print.fishfield_summary <- function(x, ...) {
  digits <- local_printing(list(...), 3)
  show <- function(title, table) {
    cat("\n", title, "\n", sep = "")
    varies <- vapply(table, function(column) {
      if (is.factor(column)) nlevels(column) > 1 else !all(is.na(column))
    }, NA)
    text <- format(table[varies], digits = digits)
    text[is.na(table[varies])] <- ""
    print(text, row.names = FALSE)
  }
  cat(x$description, sep = "\n")
  yearly <- !is.na(x$parameters$year %||% rep(NA, nrow(x$parameters)))
  show(paste0("Parameters", if (any(yearly)) ", without yearly intercepts", ":"),
       x$parameters[!yearly, ])
  if (!is.null(x$series)) {
    units <- toString(unique(x$series$units))
    error <- if (any(is.na(x$series$se_log) & x$series$se > 0, na.rm = TRUE)) "se" else "se_log"
    show(paste0(capitalise(levels(x$series$quantity)), " (", units, "):"),
         x$series[c("category", "stratum", "year", "estimate", error, "lower", "upper")])
  }
  invisible(x)
}

#' Answer a call that has another package's arguments, as that package would
#'
#' @param caller String: the function's name.
#' @param arguments List.
#' @noRd
answer_in_kind <- function(caller, arguments) UseMethod("answer_in_kind")
