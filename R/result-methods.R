#' Standard summaries of a fit
#'
#' @param object,x A fit from [fit_model()].
#' @param ... Not used.
#' @return `coef()` and `vcov()` give the parameters on the scale that they were estimated on, with
#'   VAST's names; `vcov()` is `NA` for any that [diagnose()] reports as held or confounded.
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
coef.fishfield_fit <- function(object, ...) check_spatial(object)$parameter_estimates$par

#' @rdname fit-methods
#' @export
vcov.fishfield_fit <- function(object, ...) {
  names <- names(stats::coef(object))
  covariance <- tcrossprod(object$uncertainty$root %||% matrix(NA_real_, length(names)))
  held <- object$uncertainty$status != "free"
  covariance[held, ] <- covariance[, held] <- NA
  dimnames(covariance) <- list(names, names)
  covariance
}

#' @rdname fit-methods
#' @export
logLik.fishfield_fit <- function(object, ...) {
  found <- check_spatial(object)$estimate
  structure(found$log_likelihood %||% -found$objective, df = length(found$theta),
            nobs = stats::nobs(object), class = "logLik")
}

#' @rdname fit-methods
#' @importFrom stats nobs
#' @export
nobs.fishfield_fit <- function(object, ...) {
  length(check_spatial(object, fitted = FALSE)$model$rows)
}

#' @rdname fit-methods
#' @export
glance.fishfield_fit <- function(x, ...) {
  found <- check_fit(x)$parameter_estimates
  data.frame(logLik = c(stats::logLik(x)), AIC = found$AIC, df = length(found$par),
             n_random = found$number_of_coefficients[["Random"]], nobs = stats::nobs(x),
             max_gradient = found$max_gradient, converged = x$converged)
}

#' @export
print.fishfield_fit <- function(x, ...) {
  survey <- check_fit(x, fitted = FALSE)$survey
  big <- function(count) format(count, big.mark = ",")
  years <- paste(unique(x$year_labels[c(1, length(x$year_labels))]), collapse = " to ")
  categories <- if (length(survey$categories) > 1) paste(length(survey$categories), "categories")
  sizes <- c(paste(big(nrow(survey$tows)), "rows"), categories, years,
             paste(big(nrow(x$domain$grid)), "cells"), paste(nrow(x$domain$mesh$loc), "vertices"))
  formulas <- Filter(function(formula) length(all.vars(formula)) > 0, x$inputs[formula_arguments])
  cat(sep = "\n", c(
    describe_settings(x$settings), describe_priors(x$settings),
    sprintf("  %s: %s", names(formulas), vapply(formulas, deparse1, "")),
    paste("  Data:", paste(sizes, collapse = ", ")), describe_outcome(x)
  ))
  invisible(x)
}

#' Convergence, and the checks that failed
#' @param fit A fit.
#' @noRd
describe_outcome <- function(fit) {
  if (is.null(fit$estimate)) {
    return("Not fitted.")
  }
  found <- fit$parameter_estimates
  c(sprintf("%s: objective %.3f, AIC %.1f, %d parameters",
            if (fit$converged) "Converged" else "NOT converged", found$objective, found$AIC,
            length(found$par)),
    strwrap(fit$diagnosis$message[!fit$diagnosis$ok], 90, indent = 2, exdent = 4))
}

#' @rdname fit-methods
#' @export
summary.fishfield_fit <- function(object, ...) {
  structure(class = "fishfield_summary", list(
    description = utils::capture.output(print(object)), parameters = tidy(object),
    series = if (is.null(object$failure)) get_timeseries(object, object$timeseries$quantity[1]),
    diagnosis = diagnose(object)
  ))
}

#' @export
print.fishfield_summary <- function(x, ...) {
  show <- function(title, table) {
    cat("\n", title, "\n", sep = "")
    varies <- vapply(table, function(column) {
      if (is.factor(column)) nlevels(column) > 1 else !all(is.na(column))
    }, NA)
    text <- format(table[varies], digits = 3)
    text[is.na(table[varies])] <- ""
    print(text, row.names = FALSE)
  }
  cat(x$description, sep = "\n")
  yearly <- !is.na(x$parameters$year %||% rep(NA, nrow(x$parameters)))
  show(paste0("Parameters", if (any(yearly)) ", without yearly intercepts", ":"),
       x$parameters[!yearly, ])
  if (!is.null(x$series)) {
    show(paste0(capitalise(levels(x$series$quantity)), " (", x$series$units[1], "):"),
         x$series[c("category", "stratum", "year", "estimate", "se_log", "lower", "upper")])
  }
  invisible(x)
}
