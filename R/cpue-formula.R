# A formula becomes factors, which stay sparse however many levels they have, and other columns.

#' A user's formula, portable and without its year, or `NULL` for the default
#' @param formula Any object.
#' @noRd
read_cpue_formula <- function(formula) {
  if (is.null(formula)) {
    return(NULL)
  }
  if (inherits(formula, "formula") && length(formula) == 3) {
    abort_input(c("{.arg formula} must be one-sided, such as {.code ~ Depth + Vessel}.",
                  i = "Name the columns of catch and effort with {.arg catch} and {.arg effort}."))
  }
  formula <- portable_formula(formula, "formula")
  terms <- with_formula_errors(stats::terms(formula), "formula", "data")
  latent <- c("|", "||", "s", "te", "ti", "t2", "offset", "time_varying", "spatial_varying")
  if (any(vapply(as.list(attr(terms, "variables")), rlang::is_call, NA, latent))) {
    abort_input(c("{.arg formula} cannot hold random effects, smooths or offsets.",
                  i = "Use factors, {.fn poly} or {.fn ns}. Catch is divided by effort for you.",
                  i = "For a logical OR, write it inside {.fn I}."))
  }
  labels <- attr(terms, "term.labels")
  is_year <- function(names) bare_name(names) %in% c("year", "yr")
  formula <- formula_of(labels[!is_year(vapply(labels, factor_column, ""))], formula)
  if (any(is_year(all.vars(formula)))) {
    abort_input(c("{.field Year} is always a factor of its own, and cannot be in other terms.",
                  i = "For an effect of each year in each area, use {.arg strata}."))
  }
  formula
}

#' A formula of some terms
#'
#' @param labels Character vector.
#' @param like Formula whose environment it takes, or `NULL`.
#' @noRd
formula_of <- function(labels, like = NULL) {
  stats::reformulate(c(labels, "1")[seq_len(max(1, length(labels)))],
                     env = if (is.null(like)) new.env(parent = baseenv()) else environment(like))
}

#' The column that a term names, bare or in `factor()`; or `NA`
#' @param label String.
#' @noRd
factor_column <- function(label) {
  code <- str2lang(label)
  if (rlang::is_call(code, c("factor", "as.factor"), n = 1)) code <- code[[2]]
  if (is.name(code)) as.character(code) else NA_character_
}

#' The published formula, as far as a table has its columns
#'
#' @param table Data frame.
#' @param depth Logical: whether to include depth.
#' @noRd
default_cpue_formula <- function(table, depth = TRUE) {
  terms <- list(Depth = if (depth) c("Depth", "I(Depth^2)"), Vessel = "Vessel")
  present <- function(name) {
    similar <- grep(paste0("^", name), names(table), ignore.case = TRUE, value = TRUE)
    if (length(similar) > 0 && !name %in% similar) {
      inform_fishfield("{.field {similar[1]}} is not in the model. Call it {.field {name}}, or give
                        a {.arg formula}.")
    }
    name %in% similar && !all(is.na(table[[name]]))
  }
  formula_of(unlist(terms[Filter(present, names(unlist(lapply(terms, `[`, 1))))]))
}

#' The columns of the data that a formula uses
#'
#' @param formula Formula.
#' @param table Data frame.
#' @param closed Logical: whether there is a closure, and so a factor `Zone`.
#' @noRd
cpue_columns <- function(formula, table, closed) {
  offered <- table
  if (closed) offered$Zone <- NA
  intersect(formula_columns(formula, offered, "formula", "data"), names(table))
}

#' The design of a formula on the tows
#'
#' @param formula Formula.
#' @param logbook List from `cpue_logbook()`.
#' @return A list: the `formula` and its `columns`; `factors`, a named list of factors; `dense`, a
#'   matrix of the other terms; and the `recipe` that makes those anywhere else.
#' @noRd
cpue_design <- function(formula, logbook) {
  tows <- logbook$tows
  labels <- attr(stats::terms(formula), "term.labels")
  column <- vapply(labels, factor_column, "")
  uses <- table(unlist(lapply(labels, function(label) all.vars(str2lang(label)))))
  is_factor <- function(label, name) {
    name %in% names(tows) && uses[[name]] == 1 &&
      (is.factor(tows[[name]]) || rlang::is_call(str2lang(label)))
  }
  sparse <- as.logical(Map(is_factor, labels, column))
  recipe <- make_recipe(formula_of(labels[!sparse], formula), tows, "formula", "data", logbook$row)
  list(formula = formula, columns = intersect(all.vars(formula), names(tows)), recipe = recipe,
       factors = lapply(tows[column[sparse]], natural_factor),
       dense = apply_recipe(recipe, tows, "data", logbook$row))
}

#' The values at which the user holds catchability, checked against the tows
#'
#' @param reference Any object.
#' @param held Character vector: the columns that are held.
#' @inheritParams cpue_design
#' @noRd
read_cpue_reference <- function(reference, held, logbook) {
  tows <- logbook$tows
  if (length(reference) > 0 && !rlang::is_named(reference)) {
    abort_input("{.arg reference} must be a named list, such as {.code list(Vessel = \"A\")}.")
  }
  read <- function(value, name) {
    values <- tows[[name]]
    if (is.numeric(values)) {
      value <- in_recipe_unit(value, name, logbook$units_of[[name]])
      return(check_number(value, paste0("reference$", name), -Inf))
    }
    found <- match_labels(value, values)
    if (length(found) != 1 || is.na(found)) {
      abort_input("{.field reference${name}} must be one of {some_of(sort(unique(values)))}.")
    }
    values[found]
  }
  names <- spelt_as(rlang::names2(reference), tows[held])
  if (anyNA(names) || anyDuplicated(names)) {
    abort_input("{.field {names(reference)[is.na(names) | duplicated(names)]}} in {.arg reference}
                 is not a catchability covariate of the formula, or is given twice.")
  }
  Map(read, stats::setNames(as.list(reference), names), names)
}

#' The value of each catchability covariate that is not held at its mean effect
#'
#' @param design List from `cpue_design()`.
#' @param study Environment from `cpue_study()`.
#' @noRd
held_values <- function(design, study) {
  usual <- function(name) {
    values <- study$logbook$tows[[name]]
    if (!is.factor(values)) {
      return(design$recipe$examples[[name]][1])
    }
    # The commonest, with ties settled by the label and not by the order of levels.
    commonest <- order(-tabulate(values), label_keys(levels(values)), method = "radix")[1]
    values[match(commonest, as.integer(values))]
  }
  names <- setdiff(design$recipe$columns, study$ground$habitat)
  sapply(names, function(name) study$reference[[name]] %||% usual(name), simplify = FALSE)
}

#' The dense columns of a design at some places, with catchability held
#'
#' @param table Data frame with the habitat, and any catchability that is not to be held.
#' @param what String: the table's name.
#' @inheritParams held_values
#' @noRd
held_columns <- function(table, design, study, what) {
  held <- held_values(design, study)
  held <- held[setdiff(names(held), names(table))]
  table[names(held)] <- lapply(held, rep, nrow(table))
  apply_recipe(design$recipe, table, what)
}
