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
    if (if (is_variable) is_constant else is.function(value)) {
      kept[[symbol]] <- portable_function(value)
    }
  }
  environment(formula) <- list2env(kept, parent = baseenv())
  formula
}

#' A user's function, with its own copies of the functions and values that it names
#'
#' @param value Any object; all but a function from outside a package is returned as it is.
#' @param copied List of pairs: a function that is being copied, and its copy.
#' @noRd
portable_function <- function(value, copied = list()) {
  if (typeof(value) != "closure" || isNamespace(environment(value))) {
    return(value)
  }
  earlier <- Find(function(pair) identical(pair[[1]], value), copied)
  if (!is.null(earlier)) {
    return(earlier[[2]])
  }
  own <- new.env(parent = globalenv())
  copy <- `environment<-`(value, own)
  code <- as.call(c(quote(list), body(value), formals(value)))
  for (symbol in setdiff(all.names(code), names(formals(value)))) {
    found <- tryCatch(get0(symbol, environment(value)), error = function(error) NULL)
    if (!identical(found, get0(symbol, baseenv()))) {
      own[[symbol]] <- portable_function(found, c(copied, list(list(value, copy))))
    }
  }
  copy
}

#' The variables of a formula that are columns of a table, in any case
#'
#' @param formula Formula from `portable_formula()`.
#' @param table Data frame.
#' @param name,what Strings: the names of the formula's argument and of the table's.
#' @noRd
formula_columns <- function(formula, table, name, what) {
  used <- all.vars(formula)
  used <- used[used %in% names(table) | !used %in% ls(environment(formula))]
  check_has_columns(used, table, name, what)
  used
}

#' Refuse a table that lacks a formula's columns
#'
#' @param columns Character vector.
#' @inheritParams formula_columns
#' @noRd
check_has_columns <- function(columns, table, name, what) {
  absent <- columns[is.na(spelt_as(columns, table))]
  if (length(absent) > 0) {
    abort_input(c("{.arg {name}} uses {.field {absent}}, which {.arg {what}} does not have.",
                  did_you_mean(absent[1], names(table))))
  }
}

#' The columns that a recipe needs, checked, and in the units and spellings that it was made with
#'
#' @param recipe List with `name` and `columns`, and once it is made their `units` and `labels_of`.
#' @param rows Integer vector: the user's row numbers.
#' @inheritParams formula_columns
#' @noRd
covariate_frame <- function(recipe, table, what, rows) {
  check_has_columns(recipe$columns, table, recipe$name, what)
  read <- function(column) {
    values <- in_recipe_unit(table[[spelt_as(column, table)]], column, recipe$units[[column]])
    known <- recipe$labels_of[[column]]
    if (!is.null(known)) {
      found <- match_labels(values, known)
      values <- if (anyNA(found)) ifelse(is.na(found), as_text(values), as.character(known)[found])
      values <- values %||% known[found]
    } else if (is.null(recipe$terms)) {
      values <- one_spelling(values, column)
    }
    blank <- if (is.character(values) || is.factor(values)) values %in% "" else FALSE
    check_rows(!stats::complete.cases(values) | blank, column,
               paste("must have a value in every row of", what), "is missing", rows)
    values
  }
  as_table(sapply(recipe$columns, read, simplify = FALSE), nrow(table))
}

#' A covariate as plain numbers in a recipe's unit. Depth is always in metres
#'
#' @param values Vector.
#' @param column String.
#' @param unit String, or `NULL` if the recipe was made from plain numbers.
#' @noRd
in_recipe_unit <- function(values, column, unit) {
  if (!inherits(values, "units")) {
    return(values)
  }
  if (bare_name(column) == "depth") unit <- "m"
  units::drop_units(if (is.null(unit)) values else convert_units(values, unit, column))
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
  if (any(grepl("^[^(]*[|]", attr(terms, "term.labels")))) {
    abort_input(c("{.arg {name}} cannot hold a random effect such as {.code (1 | g)}.",
                  i = "For a logical OR, write it inside {.fn I}."))
  }
  if (!is.null(attr(terms, "offset"))) {
    abort_input("{.arg {name}} cannot hold an offset. Fold it into the area swept.")
  }
  if (length(attr(terms, "term.labels")) == 0) {
    return(c(recipe, list(labels = character())))
  }
  if (length(recipe$columns) == 0) abort_input("{.arg {name}} uses no column of {.arg {what}}.")
  attr(terms, "intercept") <- 1L
  given <- stats::setNames(table[spelt_as(recipe$columns, table)], recipe$columns)
  recipe$units <- lapply(Filter(function(x) inherits(x, "units"), given), units::deparse_unit)
  values <- covariate_frame(recipe, table, what, rows)
  for (column in names(values)) check_missing_codes(values[[column]], column, what, rows)
  recipe$labels_of <- lapply(Filter(function(x) is.character(x) || is.factor(x), values), unique)
  with_formula_errors(name = name, what = what, {
    variables <- attr(terms, "variables")
    variables[-1] <- lapply(variables[-1], fix_summaries, values, environment(formula))
    attr(terms, "predvars") <- variables
    frame <- stats::model.frame(terms, values, na.action = NULL, drop.unused.levels = TRUE)
    frame[] <- lapply(frame, function(x) if (is.character(x)) alphabetical_factor(x) else x)
    design <- stats::model.matrix(stats::terms(frame), frame, fixed_contrasts(frame))
  })
  term <- c("", attr(terms, "term.labels"))[attr(design, "assign") + 1]
  grouping <- all.vars(variables[c(TRUE, vapply(frame, is.factor, NA))])
  recipe <- c(recipe, list(
    terms = stats::terms(frame), levels = stats::.getXlevels(stats::terms(frame), frame),
    contrasts = attr(design, "contrasts"), labels = colnames(design)[!term %in% c("", "category")],
    examples = Map(example_values, values, names(values) %in% grouping)
  ))
  check_row_by_row(recipe, values, design[, recipe$labels, drop = FALSE])
  recipe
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

#' What each factor of a recipe is when all its columns are zero, in words
#' @param recipe List from `make_recipe()`.
#' @noRd
reference_levels <- function(recipe) {
  factors <- setdiff(names(recipe$contrasts), "category")
  vapply(factors, function(name) {
    treated <- identical(recipe$contrasts[[name]], "contr.treatment")
    paste(name, if (treated) c(recipe$levels[[name]], "FALSE")[1] else "averaged by its contrasts")
  }, "", USE.NAMES = FALSE)
}

#' A term with every summary of the table replaced by its value
#'
#' R does this only for the outermost call, so `I(scale(depth)^2)` and `I(depth - mean(depth))`
#' would mean one thing at the tows and another on the grid.
#'
#' @param code A call, name or constant.
#' @param values Data frame.
#' @param env The formula's environment.
#' @noRd
fix_summaries <- function(code, values, env) {
  if (!is.call(code) || !any(all.vars(code) %in% names(values))) {
    return(code)
  }
  value <- suppressWarnings(eval(code, values, env))
  if (NROW(value) != nrow(values)) {
    return(value)
  }
  for (index in seq_along(code)[-1]) {
    if (is.call(code[[index]])) code[[index]] <- fix_summaries(code[[index]], values, env)
  }
  predictable_call(stats::makepredictcall(value, code), value, values, env)
}

#' A call that gives the same on other rows and other machines
#'
#' @param value Any object: what the call gave.
#' @inheritParams fix_summaries
#' @noRd
predictable_call <- function(code, value, values, env) {
  # Left as text, its levels take an order that does not depend on the locale.
  makes_factor <- rlang::is_call(code, c("factor", "as.factor")) && length(code) == 2
  if (makes_factor && is.character(eval(code[[2]], values, env))) {
    return(code[[2]])
  }
  # poly() cannot predict from the one-column matrix that scale() gives.
  if (inherits(value, "poly") && identical(ncol(eval(code[[2]], values, env)), 1L)) {
    code[[2]] <- call("c", code[[2]])
  }
  code
}

#' Refuse a formula whose value in one row still depends on the other rows
#'
#' @param design Matrix: the recipe's columns on all of `values`.
#' @inheritParams fix_summaries
#' @inheritParams covariate_frame
#' @noRd
check_row_by_row <- function(recipe, values, design) {
  if (!all(is.finite(design))) {
    return()
  }
  rows <- unique(round(seq(1, nrow(values), length.out = 9)))
  for (some in split(rows, seq_along(rows) > 4)) {
    found <- tryCatch(apply_recipe(recipe, take_rows(values, some), ""), error = function(e) NULL)
    if (!isTRUE(all.equal(c(found), c(design[some, , drop = FALSE])))) {
      abort_input(c(
        "{.arg {recipe$name}} has a term whose value in one row depends on the other rows, so it
         would mean something else on the grid.",
        i = "Give it fixed breaks or constants, or compute it as a column first."
      ))
    }
  }
}

#' A covariate's levels, or evenly spaced values over its range, with its typical value first
#'
#' @param values Vector.
#' @param grouping Logical: whether the formula makes a factor of it.
#' @noRd
example_values <- function(values, grouping) {
  if (is.numeric(values) && length(unique(values)) > (if (grouping) 98 else 5)) {
    return(c(stats::median(values), seq(min(values), max(values), length.out = 100)))
  }
  levels <- unique(values)
  levels <- levels[order(if (is.character(levels)) alphabetical_factor(levels) else levels)]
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
    # The recipe holds the contrasts, and R would warn that it drops a column's own.
    values[] <- lapply(values, `attr<-`, "contrasts", NULL)
    frame <- stats::model.frame(recipe$terms, values, na.action = NULL, xlev = recipe$levels)
    stats::.checkMFClasses(attr(recipe$terms, "dataClasses"), frame)
    design <- stats::model.matrix(recipe$terms, frame, contrasts.arg = recipe$contrasts)
  })
  design <- design[, recipe$labels, drop = FALSE]
  check_rows(!is.finite(rowSums(design)), recipe$name,
             paste("must be finite in every row of", what), "is not", rows)
  rownames(design) <- NULL
  design
}
