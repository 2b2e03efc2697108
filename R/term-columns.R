# Model matrices whose columns mean the same on any table, in any locale and under any options.

#' Fix the spline knots, scalings, levels and contrasts of some terms
#'
#' @param terms A `terms` object.
#' @param values Data frame of covariates.
#' @param name String: the formula's argument.
#' @param dropped Character vector: the terms whose columns are left out, with `""` the intercept.
#' @return A list: the `terms`, their `levels` and `contrasts`, the columns' `labels`, and the
#'   variables that are made `factors`.
#' @noRd
make_columns <- function(terms, values, name, dropped = character()) {
  variables <- attr(terms, "variables")
  variables[-1] <- lapply(variables[-1], fix_summaries, values, environment(terms))
  attr(terms, "predvars") <- variables
  frame <- stats::model.frame(terms, values, na.action = NULL, drop.unused.levels = TRUE)
  frame[] <- lapply(frame, function(x) if (is.character(x)) alphabetical_factor(x) else x)
  design <- stats::model.matrix(stats::terms(frame), frame, fixed_contrasts(frame))
  term <- c("", attr(terms, "term.labels"))[attr(design, "assign") + 1]
  columns <- list(
    terms = stats::terms(frame), levels = stats::.getXlevels(stats::terms(frame), frame),
    contrasts = attr(design, "contrasts"), labels = colnames(design)[!term %in% dropped],
    factors = all.vars(variables[c(TRUE, vapply(frame, is.factor, NA))])
  )
  check_row_by_row(name, values, function(some) apply_columns(columns, some),
                   design[, columns$labels, drop = FALSE])
  columns
}

#' The model matrix on some covariates
#'
#' @param columns List from `make_columns()`.
#' @param labels Character vector: which of its columns.
#' @inheritParams make_columns
#' @noRd
apply_columns <- function(columns, values, labels = columns$labels) {
  if (length(labels) == 0) {
    return(matrix(0, nrow(values), 0))
  }
  # The contrasts are held here, and R would warn that it drops a column's own.
  values[] <- lapply(values, `attr<-`, "contrasts", NULL)
  frame <- stats::model.frame(columns$terms, values, na.action = NULL, xlev = columns$levels)
  stats::.checkMFClasses(attr(columns$terms, "dataClasses"), frame)
  stats::model.matrix(columns$terms, frame, columns$contrasts)[, labels, drop = FALSE]
}

#' Text as a factor in alphabetical order, which is the same in every locale
#' @param text Character vector.
#' @noRd
alphabetical_factor <- function(text) {
  levels <- unique(text)
  factor(text, levels[order(tolower(levels), levels, method = "radix")])
}

#' R's default contrasts for each factor that has none of its own, whatever the options say
#' @param frame A model frame.
#' @noRd
fixed_contrasts <- function(frame) {
  needs_them <- function(x) (is.factor(x) || is.logical(x)) && is.null(attr(x, "contrasts"))
  found <- lapply(Filter(needs_them, as.list(frame)), function(x) {
    if (is.ordered(x)) "contr.poly" else "contr.treatment"
  })
  if (length(found) > 0) found
}

#' A term with every summary of the table replaced by its value
#'
#' R does this only for the outermost call, so `I(scale(depth)^2)` and `I(depth - mean(depth))`
#' would mean one thing at the tows and another on the grid.
#'
#' @param code A call, name or constant.
#' @param values Data frame.
#' @param env The formula's environment.
#' @param is_inner Logical: whether another call takes its value.
#' @noRd
fix_summaries <- function(code, values, env, is_inner = FALSE) {
  if (!is.call(code) || !any(all.vars(code) %in% names(values))) {
    return(code)
  }
  value <- suppressWarnings(eval(code, values, env))
  if (NROW(value) != nrow(values)) {
    return(value)
  }
  for (index in seq_along(code)[-1]) {
    if (is.call(code[[index]])) code[[index]] <- fix_summaries(code[[index]], values, env, TRUE)
  }
  predictable_call(stats::makepredictcall(value, code), value, values, env, is_inner)
}

#' A call that gives the same on other rows and other machines
#'
#' @param value Any object: what the call gave.
#' @inheritParams fix_summaries
#' @noRd
predictable_call <- function(code, value, values, env, is_inner) {
  makes_factor <- rlang::is_call(code, c("factor", "as.factor", "ordered", "as.ordered"), n = 1)
  text <- if (makes_factor) eval(code[[2]], values, env)
  if (is.character(text)) {
    # Left as text, its levels take an order that does not depend on the locale.
    if (!is_inner && !is.ordered(value)) {
      return(code[[2]])
    }
    return(call("factor", code[[2]], levels = levels(alphabetical_factor(text)),
                ordered = is.ordered(value)))
  }
  # poly() cannot predict from the one-column matrix that scale() gives.
  if (inherits(value, "poly") && identical(ncol(eval(code[[2]], values, env)), 1L)) {
    code[[2]] <- call("c", code[[2]])
  }
  code
}

#' Refuse a formula whose value in one row still depends on the other rows
#'
#' @param columns Function from some rows of `values` to a matrix.
#' @param whole Matrix: what that gives on them all.
#' @inheritParams make_columns
#' @noRd
check_row_by_row <- function(name, values, columns, whole = columns(values)) {
  if (is.numeric(whole) && !all(is.finite(whole))) {
    return()
  }
  rows <- unique(round(seq(1, nrow(values), length.out = 9)))
  for (some in split(rows, seq_along(rows) > 4)) {
    found <- tryCatch(columns(take_rows(values, some)), error = function(e) NULL)
    if (!isTRUE(all.equal(as.vector(found), as.vector(whole[some, , drop = FALSE])))) {
      abort_input(c(
        "{.arg {name}} has a term whose value in one row depends on the other rows, so it would mean
         something else on the grid.",
        i = "Give it fixed breaks or constants, or compute it as a column first."
      ))
    }
  }
}
