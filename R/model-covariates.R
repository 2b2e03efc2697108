# Formulas become recipes, which give the same columns for tows, cells and new places.

#' A formula that carries only what it uses, so that a saved fit works in a new R process
#'
#' @param formula Formula or string.
#' @param name String: the argument's name.
#' @noRd
portable_formula <- function(formula, name) {
  if (is.character(formula)) {
    formula <- tryCatch(stats::as.formula(formula, globalenv()), error = function(error) NULL)
  }
  if (!inherits(formula, "formula") || length(formula) != 2) {
    abort_input("{.arg {name}} must be a one-sided formula, such as {.code ~ depth}.")
  }
  source <- environment(formula) %||% globalenv()
  kept <- list(bs = splines::bs, ns = splines::ns)[intersect(c("bs", "ns"), all.names(formula))]
  for (symbol in unique(all.names(formula))) {
    is_variable <- symbol %in% all.vars(formula)
    value <- get0(symbol, source, mode = if (is_variable) "any" else "function")
    # A long vector would be a covariate from outside the tables, which the grid could not supply.
    is_constant <- is.atomic(value) && length(value) <= 50
    if (if (is_variable) is_constant else is.function(value)) kept[[symbol]] <- value
  }
  environment(formula) <- list2env(kept, parent = baseenv())
  formula
}

#' The columns of a table that a formula uses
#'
#' @param formula Formula from `portable_formula()`.
#' @param table Data frame.
#' @param name,what Strings: the names of the formula's argument and of the table's.
#' @noRd
formula_columns <- function(formula, table, name, what) {
  absent <- setdiff(all.vars(formula), c(names(table), ls(environment(formula))))
  if (length(absent) > 0) {
    abort_input(c("{.arg {name}} uses {.field {absent}}, which {.arg {what}} does not have.",
                  i = "Did you mean {.field {nearest_name(absent[1], names(table))}}?"))
  }
  intersect(all.vars(formula), names(table))
}

#' The columns that a recipe needs, checked
#'
#' @param recipe List with `name` and `columns`.
#' @param rows Integer vector: the user's row numbers.
#' @inheritParams formula_columns
#' @noRd
covariate_frame <- function(recipe, table, what, rows) {
  absent <- setdiff(recipe$columns, names(table))
  if (length(absent) > 0) {
    abort_input("{.arg {recipe$name}} uses {.field {absent}}, which {.arg {what}} does not have.")
  }
  read <- function(column) {
    values <- table[[column]]
    if (inherits(values, "units")) values <- units::drop_units(values)
    check_rows(!stats::complete.cases(values), column, paste("must have a value in every row of", what),
               "is missing", rows)
    values
  }
  as_table(sapply(recipe$columns, read, simplify = FALSE), nrow(table))
}

#' Evaluate a formula's code, with R's complaint turned into ours
#'
#' @param code Any expression.
#' @inheritParams formula_columns
#' @noRd
with_formula_errors <- function(code, name, what) {
  tryCatch(code, error = function(error) {
    abort_input(c("{.arg {name}} cannot be evaluated on {.arg {what}}.",
                  x = "{conditionMessage(error)}"))
  })
}

#' Fix a formula's spline knots, scalings and factor levels from a table
#' @inheritParams formula_columns
#' @inheritParams covariate_frame
#' @noRd
make_recipe <- function(formula, table, name, what, rows = seq_len(nrow(table))) {
  recipe <- list(name = name, columns = formula_columns(formula, table, name, what))
  terms <- with_formula_errors(stats::terms(formula), name, what)
  if (!is.null(attr(terms, "offset"))) {
    abort_input("{.arg {name}} cannot hold an offset. Fold it into the area swept.")
  }
  if (length(attr(terms, "term.labels")) == 0) {
    return(c(recipe, list(labels = character())))
  }
  if (length(recipe$columns) == 0) abort_input("{.arg {name}} uses no column of {.arg {what}}.")
  attr(terms, "intercept") <- 1L
  values <- covariate_frame(recipe, table, what, rows)
  with_formula_errors(name = name, what = what, {
    frame <- stats::model.frame(terms, values, na.action = NULL, drop.unused.levels = TRUE)
    design <- stats::model.matrix(stats::terms(frame), frame)
  })
  term <- c("", attr(terms, "term.labels"))[attr(design, "assign") + 1]
  c(recipe, list(
    terms = stats::terms(frame), levels = stats::.getXlevels(stats::terms(frame), frame),
    contrasts = attr(design, "contrasts"), labels = colnames(design)[!term %in% c("", "category")],
    examples = lapply(values, example_values)
  ))
}

#' A covariate's levels, or evenly spaced values over its range, with its typical value first
#' @param values Vector.
#' @noRd
example_values <- function(values) {
  if (is.numeric(values) && length(unique(values)) > 5) {
    return(c(stats::median(values), seq(min(values), max(values), length.out = 100)))
  }
  levels <- sort(unique(values))
  levels[c(which.max(tabulate(match(values, levels))), seq_along(levels))]
}

#' The model matrix of a recipe on a table, without an intercept
#' @inheritParams covariate_frame
#' @noRd
apply_recipe <- function(recipe, table, what, rows = seq_len(nrow(table))) {
  if (length(recipe$labels) == 0) {
    return(matrix(0, nrow(table), 0))
  }
  values <- covariate_frame(recipe, table, what, rows)
  with_formula_errors(name = recipe$name, what = what, {
    frame <- stats::model.frame(recipe$terms, values, na.action = NULL, xlev = recipe$levels)
    stats::.checkMFClasses(attr(recipe$terms, "dataClasses"), frame)
    design <- stats::model.matrix(recipe$terms, frame, contrasts.arg = recipe$contrasts)
  })
  design <- design[, recipe$labels, drop = FALSE]
  check_rows(!is.finite(rowSums(design)), recipe$name, paste("must be finite in every row of", what),
             "is not", rows)
  rownames(design) <- NULL
  design
}
