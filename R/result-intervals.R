# Intervals as confint() and tidy() give them.

#' The probabilities at the ends of a central interval
#'
#' @param level Any object: the probability within it.
#' @param name String: the argument's name.
#' @noRd
interval_ends <- function(level, name = "level") {
  (1 + c(-1, 1) * check_number(level, name, upper = 1)) / 2
}

#' Some rows of a matrix of limits, labelled as `confint()` labels them
#'
#' @param limits Numeric matrix with a row for each parameter, and two columns.
#' @param parameters Data frame with each one's `name` and unique `label`.
#' @param parm Names, labels or numbers; or `NULL` for all.
#' @inheritParams interval_ends
#' @noRd
interval_matrix <- function(limits, parameters, parm, level) {
  shared <- parameters$name %in% parameters$name[duplicated(parameters$name)]
  percent <- format(100 * interval_ends(level), trim = TRUE, scientific = FALSE, digits = 3)
  dimnames(limits) <- list(ifelse(shared, parameters$label, parameters$name), paste(percent, "%"))
  every <- seq_len(nrow(limits))
  rows <- if (is.character(parm)) {
    unlist(lapply(parm, named_parameters, parameters, "parm"))
  } else if (is.numeric(parm) || is.logical(parm)) {
    tryCatch(every[parm], error = function(error) NA)
  } else {
    if (is.null(parm)) every else NA
  }
  if (anyNA(rows)) {
    abort_input("{.arg parm} must be names of {.fn coef}, or numbers from 1 to {length(every)}.")
  }
  limits[rows, , drop = FALSE]
}

#' The result of `confint()` for estimates that are taken as normal
#'
#' @param estimate,se Numeric vectors.
#' @inheritParams interval_matrix
#' @noRd
wald_intervals <- function(estimate, se, parm, level, parameters = NULL) {
  parameters <- parameters %||% list(name = names(estimate), label = make.unique(names(estimate)))
  interval_matrix(estimate + outer(se, stats::qnorm(interval_ends(level))), parameters, parm, level)
}

#' A table from `tidy()`, with `conf.low` and `conf.high` if they are asked for
#'
#' @param table Data frame with `estimate` and `std.error`.
#' @param wanted,level The user's `conf.int` and `conf.level`.
#' @param limits Function from two probabilities to a matrix with a column for each.
#' @noRd
with_intervals <- function(table, wanted, level, limits = NULL) {
  ends <- interval_ends(level, "conf.level")
  if (check_flag(wanted, "conf.int")) {
    found <- if (!is.null(limits)) limits(ends)
    found <- found %||% (table$estimate + outer(table$std.error, stats::qnorm(ends)))
    table[c("conf.low", "conf.high")] <- list(found[, 1], found[, 2])
  }
  table
}

#' The terms' limits, which stay within the values that each can take
#'
#' A term of one parameter has that parameter's interval, transformed.
#' @param table Data frame from `term_estimates()`.
#' @param ends Numeric vector: two probabilities.
#' @inheritParams term_names
#' @noRd
term_limits <- function(fit, terms, table, ends) {
  z <- stats::qnorm(ends)
  limits <- table$estimate + outer(table$std.error, z)
  positive <- terms$role %in% c("sd", "loading", "range") | terms$term == "anisotropy_ratio"
  by_log <- table$estimate * exp(outer(table$std.error / table$estimate, z))
  limits[positive, ] <- by_log[positive, ]
  own <- which(!is.na(terms$parameter))
  theta <- fit$estimate$theta[terms$parameter[own]]
  transform <- terms$transform[own]
  by_size <- transform %in% c("size", "square")
  wald <- ifelse(by_size, abs(theta), theta) + outer(standard_errors(fit)[terms$parameter[own]], z)
  floored <- by_size | (transform == "itself" & terms$role[own] == "sd")
  wald[floored, ] <- pmax(wald[floored, ], 0)
  wald <- transformed(wald, transform)
  limits[own, ] <- cbind(pmin(wald[, 1], wald[, 2]), pmax(wald[, 1], wald[, 2]))
  correlation <- terms$role == "correlation"
  limits[correlation, ] <- clamp(limits[correlation, ], c(-1, 1))
  limits
}

#' Each parameter's standard error, or `NA` where it is held or confounded
#' @param fit A fit with estimates.
#' @noRd
standard_errors <- function(fit) {
  root <- fit$uncertainty$root %||% matrix(NA_real_, length(fit$estimate$theta))
  ifelse(fit$uncertainty$status == "free", sqrt(rowSums(root^2)), NA_real_)
}

#' A table with predicted densities and their intervals
#'
#' @param table Data frame.
#' @param density Numeric vector.
#' @param error Numeric vector: the standard error of its log, or under an identity link its own.
#' @param link Character vector, which decides where the interval is symmetric.
#' @noRd
with_density <- function(table, density, error, link = "log") {
  on_line <- rep_len(link == "identity", length(density))
  chance <- which(link == "logit" & density < 1)
  limit <- function(z) {
    found <- ifelse(on_line, density + z * error, density * exp(z * error))
    p <- density[chance]
    replace(found, chance, stats::plogis(stats::qlogis(p) + z * error[chance] / (1 - p)))
  }
  table[c("density", "se", "se_log", "lower", "upper")] <- list(
    density, ifelse(on_line, error, density * error), replace(error, on_line, NA),
    limit(stats::qnorm(0.025)), limit(stats::qnorm(0.975))
  )
  table
}
