# Formulas that carry what they use, for saved fits and for other R processes.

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
  extras <- basis_extras(formula[[2]])
  for (symbol in unique(all.names(formula))) {
    is_variable <- symbol %in% all.vars(formula)
    value <- get0(symbol, source, mode = if (is_variable) "any" else "function")
    # A long vector would be a covariate from outside the tables, which the grid could not supply.
    is_constant <- any(is.atomic(value) & length(value) <= 50, symbol %in% extras)
    if (if (is_variable) is_constant else is.function(value)) {
      kept[[symbol]] <- portable_function(value)
    }
  }
  environment(formula) <- list2env(kept, parent = baseenv())
  formula
}

#' The variables that smooths take as `xt`, such as a list of neighbours
#' @param code A call, name or constant.
#' @noRd
basis_extras <- function(code) {
  if (!is.call(code)) {
    return(NULL)
  }
  c(all.vars(code[["xt"]]), unlist(lapply(Filter(is.call, as.list(code)), basis_extras)))
}

#' A portable formula, or for `formula` and `Q_formula` a list with one for each predictor
#'
#' @param given Formula or string, or a list of those or of `NULL`s.
#' @inheritParams portable_formula
#' @noRd
portable_formulas <- function(given, name) {
  if (!is.list(given) || !name %in% c("formula", "Q_formula")) {
    return(portable_formula(given, name))
  }
  lapply(given, function(formula) portable_formula(formula %||% ~0, name))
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
