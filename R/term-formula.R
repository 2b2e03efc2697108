# A formula's latent terms and offsets, told apart from its plain covariates.

term_functions <- c(s = "smooth", t2 = "smooth", te = "smooth", ti = "smooth", offset = "offset",
                    time_varying = "time_varying", spatial_varying = "spatial_varying")

#' The kind of term that a call is, or `NA` for a plain covariate
#'
#' @param code A call, name or constant.
#' @param env The formula's environment. A user's own function there keeps its meaning.
#' @noRd
term_kind <- function(code, env) {
  if (rlang::is_call(code, "(") && is_bar(code[[2]])) {
    return("group")
  }
  if (!rlang::is_call(code, names(term_functions), ns = c("", "mgcv", "stats"))) {
    return(NA_character_)
  }
  name <- rlang::call_name(code)
  own <- if (is.name(code[[1]])) env[[name]]
  is_own <- is.function(own) && !isNamespace(environment(own) %||% emptyenv())
  if (is_own) NA_character_ else term_functions[[name]]
}

#' Whether a call is `x | g` or `x || g`, and not a logical OR of comparisons
#' @inheritParams term_kind
#' @noRd
is_bar <- function(code) {
  is_logical <- function(side) {
    while (rlang::is_call(side, "(")) side <- side[[2]]
    rlang::is_call(side, c("<", ">", "<=", ">=", "==", "!=", "%in%", "!", "&", "|", "is.na"))
  }
  rlang::is_call(code, c("|", "||")) && !(is_logical(code[[2]]) && is_logical(code[[3]]))
}

#' A formula in two
#'
#' @param formula Formula from `portable_formula()`.
#' @param name String: the argument's name.
#' @return A list: `plain`, a formula of its covariates; and `others`, a list from `read_term()`.
#' @noRd
split_formula <- function(formula, name) {
  env <- environment(formula)
  others <- list()
  plain <- function(code) {
    if (!is.na(term_kind(code, env))) {
      others <<- c(others, code)
      return(NULL)
    }
    if (rlang::is_call(code, c("+", "(")) && !is_bar(code[[2]])) {
      kept <- Filter(Negate(is.null), lapply(as.list(code)[-1], plain))
      return(if (length(kept) == length(code) - 1) as.call(c(code[[1]], kept)) else kept[1][[1]])
    }
    if (rlang::is_call(code, "-", n = 2)) {
      return(call("-", plain(code[[2]]) %||% 1, check_no_term(code[[3]], env, name)))
    }
    check_no_term(code, env, name)
  }
  formula[[2]] <- plain(formula[[2]]) %||% 0
  terms <- lapply(unique(others), read_term, env, name)
  list(plain = formula, others = unlist(terms, recursive = FALSE))
}

#' Refuse a latent term within an interaction, and a bar without its brackets
#' @inheritParams term_kind
#' @inheritParams split_formula
#' @noRd
check_no_term <- function(code, env, name) {
  if (!is.na(term_kind(code, env))) {
    abort_input(c("In {.arg {name}}, {.code {deparse1(code)}} can only be added to other terms.",
                  i = "For a smooth that differs among groups, use {.code s(x, by = g)}."))
  }
  if (is_bar(code)) {
    abort_input(c("In {.arg {name}}, a random effect needs brackets, as in {.code (1 | g)}.",
                  i = "For a logical OR, write it inside {.fn I}."))
  }
  if (rlang::is_call(code, c("+", "-", "*", ":", "/", "^", "(", "%in%"))) {
    lapply(as.list(code)[-1], check_no_term, env, name)
  }
  code
}

#' A list of the terms that one call stands for
#'
#' Each has its `kind` and `label`, and its covariates' code as `inputs`, `slopes` or `groups`.
#' @inheritParams check_no_term
#' @noRd
read_term <- function(code, env, name) {
  kind <- term_kind(code, env)
  if (kind == "group") {
    bar <- code[[2]]
    check_no_term(bar[[2]], env, name)
    return(lapply(nested_groups(bar[[3]], name), function(groups) {
      list(kind = kind, label = paste(vapply(groups, deparse1, ""), collapse = ":"),
           groups = groups, slopes = bar[[2]], correlated = rlang::is_call(bar, "|"))
    }))
  }
  list(if (kind == "smooth") read_smooth(code, env, name) else read_slope(code, kind, env, name))
}

#' An offset or a varying slope
#'
#' @param kind String, from `term_kind()`.
#' @inheritParams check_no_term
#' @noRd
read_slope <- function(code, kind, env, name) {
  usage <- if (kind == "time_varying") function(x, type) NULL else function(x) NULL
  given <- with_formula_errors(as.list(match.call(usage, code)), name, "data")
  x <- given[["x"]]
  if (is.null(x) || (kind != "offset" && rlang::is_call(x, c("+", "~")))) {
    abort_input("In {.arg {name}}, {.fn {kind}} takes one covariate. Give each a term of its own.")
  }
  term <- list(kind = kind, label = paste0(kind, "(", deparse1(x), ")"))
  if (kind == "offset") {
    return(c(term, list(inputs = list(x))))
  }
  if (rlang::is_call(x, c("-", "*", "/", "^"))) x <- call("I", x)
  term$slopes <- if (identical(x, 1)) x else call("+", 0, x)
  if (kind == "time_varying") {
    type <- with_formula_errors(eval(given$type %||% "random_walk", env), name, "data")
    term$type <- check_choice(type, "time_varying(type)", c("random_walk", "ar1"))
  }
  term
}

#' The groupings to the right of a bar, each a list of what it crosses. `a / b` is `a` and `a:b`
#' @inheritParams check_no_term
#' @noRd
nested_groups <- function(code, name) {
  if (rlang::is_call(code, c("+", "*", "-", "|")) || length(all.vars(code)) == 0) {
    abort_input("In {.arg {name}}, {.code {deparse1(code)}} is not a grouping. Use {.code g},
                 {.code g:h} or {.code g/h}.")
  }
  if (!rlang::is_call(code, c("(", ":", "/"))) {
    return(list(list(code)))
  }
  sides <- lapply(as.list(code)[-1], nested_groups, name)
  if (length(sides) == 1) {
    return(sides[[1]])
  }
  outer <- sides[[1]][[length(sides[[1]])]]
  c(if (rlang::is_call(code, "/")) sides[[1]], lapply(sides[[2]], function(one) c(outer, one)))
}

#' The variables that a split formula takes from a table or its environment
#'
#' @param split List from `split_formula()`.
#' @param fields Character vector: those of its other terms' code that count.
#' @noRd
term_variables <- function(split, fields = c("inputs", "slopes", "groups")) {
  code <- unlist(lapply(split$others, `[`, fields))
  unique(c(all.vars(split$plain), unlist(lapply(code, all.vars))))
}

#' Whether a formula is more than `~0` or `~1`
#' @param formula Formula or `NULL`.
#' @noRd
has_terms <- function(formula) !all(all.names(formula) %in% c("~", "+", "-", "("))

#' The sum of some formulas, with the functions and constants of them all
#' @param formulas List of formulas from `portable_formula()`.
#' @noRd
add_formulas <- function(formulas) {
  if (length(formulas) == 1) {
    return(formulas[[1]])
  }
  kept <- do.call(c, lapply(unname(formulas), function(one) as.list(environment(one), TRUE)))
  code <- Reduce(function(a, b) call("+", a, b), lapply(formulas, `[[`, 2))
  rlang::new_formula(NULL, code, list2env(as.list(kept), parent = baseenv()))
}
