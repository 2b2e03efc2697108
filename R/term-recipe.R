# Formulas become recipes, which give the same columns for tows, cells and new places.

#' The variables of a formula that are columns of a table, in any case
#'
#' @param formula Formula from `portable_formula()`.
#' @param table Data frame.
#' @param name,what Strings: the names of the formula's argument and of the table's.
#' @param used Character vector: its variables.
#' @noRd
formula_columns <- function(formula, table, name, what, used = all.vars(formula)) {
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
    if (inherits(error, "fishfield_input_error")) stop(error)
    abort_input(c("{.arg {name}} cannot be evaluated on {.arg {what}}.",
                  x = "{conditionMessage(error)}"))
  })
}

#' Fix a formula's spline knots, scalings and factor levels from a table
#'
#' @inheritParams formula_columns
#' @inheritParams covariate_frame
#' @param latent Logical: whether it may hold latent terms and offsets.
#' @param at_tows Data frame on which those are fixed, if not `table`.
#' @return A list. `labels` name the columns that have coefficients, of which the first are `plain`
#'   covariates. Each of the `latent` terms has its own columns after those, from the `first`.
#'   `groups` are the variables that serve only as the levels of random effects.
#' @noRd
make_recipe <- function(formula, table, name, what, rows = seq_len(nrow(table)), latent = FALSE,
                        at_tows = NULL) {
  split <- split_formula(formula, name)
  if (!latent && length(split$others) > 0) {
    abort_input("{.arg {name}} cannot hold a smooth, a random effect or an offset here.")
  }
  recipe <- list(name = name, labels = character(),
                 columns = formula_columns(formula, table, name, what, term_variables(split)))
  terms <- with_formula_errors(stats::terms(split$plain), name, what)
  if (length(attr(terms, "term.labels")) + length(split$others) == 0) {
    return(recipe)
  }
  if (length(recipe$columns) + length(split$others) == 0) {
    abort_input("{.arg {name}} uses no column of {.arg {what}}.")
  }
  attr(terms, "intercept") <- 1L
  given <- stats::setNames(table[spelt_as(recipe$columns, table)], recipe$columns)
  recipe$units <- lapply(Filter(function(x) inherits(x, "units"), given), units::deparse_unit)
  recipe$groups <- setdiff(recipe$columns, term_variables(split, c("inputs", "slopes")))
  values <- covariate_frame(recipe, table, what, rows)
  for (column in setdiff(names(values), recipe$groups)) {
    check_missing_codes(values[[column]], column, what, rows)
  }
  recipe$labels_of <- lapply(Filter(function(x) is.character(x) || is.factor(x), values), unique)
  with_formula_errors(name = name, what = what, {
    plain <- make_columns(terms, values, name, c("", "category"))
    recipe[c(names(plain), "plain")] <- c(plain, list(plain$labels))
    fitted <- if (is.null(at_tows)) values else covariate_frame(recipe, at_tows, what, NULL)
    recipe <- with_latent_terms(recipe, split$others, fitted)
  })
  recipe$examples <- Map(example_values, values, names(values) %in% recipe$factors)
  recipe$examples[recipe$groups] <- lapply(values[recipe$groups], `[`, 1)
  recipe
}

#' A recipe with its latent terms, and their columns numbered
#'
#' @param terms List from `split_formula()`.
#' @param values Data frame of covariates.
#' @inheritParams covariate_frame
#' @noRd
with_latent_terms <- function(recipe, terms, values) {
  is_offset <- vapply(terms, `[[`, "", "kind") == "offset"
  if (sum(is_offset) > 1) {
    parts <- lapply(terms[is_offset], function(term) term$inputs[[1]])
    sum <- list(kind = "offset", label = "offset",
                inputs = list(Reduce(function(a, b) call("+", a, b), parts)))
    terms <- c(terms[!is_offset], list(sum))
  }
  terms <- lapply(terms, make_latent, values, environment(recipe$terms), recipe$name)
  terms <- unlist(terms, recursive = FALSE)
  recipe$labels <- c(recipe$labels, unlist(lapply(terms, `[[`, "labels")))
  recipe$factors <- c(recipe$factors, unlist(lapply(terms, `[[`, "factors")))
  widths <- vapply(terms, `[[`, 1L, "width")
  place <- function(term, first) c(term, first = first)
  recipe$latent <- Map(place, terms, length(recipe$labels) + cumsum(widths) - widths)
  recipe
}

#' How many columns a recipe gives
#' @inheritParams covariate_frame
#' @noRd
recipe_width <- function(recipe) {
  length(recipe$labels) + sum(vapply(recipe$latent, `[[`, 1L, "width"))
}

#' A recipe whose random effects also have the levels of another table
#' @inheritParams covariate_frame
#' @noRd
with_more_levels <- function(recipe, table, what, rows) {
  grouped <- vapply(recipe$latent, `[[`, "", "kind") == "group"
  if (any(grouped)) {
    values <- covariate_frame(recipe, table, what, rows)
    recipe$latent[grouped] <- with_formula_errors(name = recipe$name, what = what, {
      lapply(recipe$latent[grouped], with_levels, values, environment(recipe$terms))
    })
  }
  recipe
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

#' A recipe's columns on a table, without an intercept
#' @inheritParams covariate_frame
#' @noRd
apply_recipe <- function(recipe, table, what, rows = seq_len(nrow(table))) {
  if (recipe_width(recipe) == 0) {
    return(matrix(0, nrow(table), 0))
  }
  values <- covariate_frame(recipe, table, what, rows)
  with_formula_errors(name = recipe$name, what = what, {
    plain <- apply_columns(recipe, values, recipe[["plain"]] %||% recipe$labels)
    latent <- lapply(recipe$latent, latent_columns, values, environment(recipe$terms))
  })
  design <- do.call(cbind, c(list(plain), lapply(latent, `[[`, "fixed"),
                             lapply(latent, `[[`, "latent")))
  colnames(design) <- replace(colnames(design) %||% character(ncol(design)),
                              seq_along(recipe$labels), recipe$labels)
  check_rows(!is.finite(rowSums(design)), recipe$name,
             paste("must be finite in every row of", what), "is not", rows)
  rownames(design) <- NULL
  design
}
