# A study is the checked input that several methods share.

#' Refuse methods that lack an argument, and name the arguments that no method will use
#'
#' @param methods Character vector.
#' @param given Character vector: the arguments of this call, and not of one that it updates.
#' @inheritParams applicable_methods
#' @noRd
check_cpue_arguments <- function(inputs, methods, given) {
  usual <- formals(standardize_cpue)
  set <- Filter(function(name) !identical(inputs[[name]], usual[[name]]), names(inputs))
  for (method in methods) {
    absent <- setdiff(cpue_needs[[method]], set)
    if (length(absent) > 0) abort_input("The method {.val {method}} needs {.arg {absent}}.")
  }
  idle <- names(Filter(function(users) !any(methods %in% users), cpue_uses))
  warn_of_unused(intersect(intersect(given, set), idle), methods)
  strata <- inputs$strata
  if (!is.null(strata) && !rlang::is_string(strata) && !inherits(strata, "fishfield_strata")) {
    abort_input("{.arg strata} must come from {.fn make_strata}, or name a column of {.arg data}.")
  }
  if (!is.null(inputs$imputation_sd)) {
    check_number(inputs$imputation_sd, "imputation_sd", closed = TRUE)
  }
}

#' Name arguments that change nothing. The result stands, so one call can serve a loop over methods
#'
#' @param unused Character vector.
#' @inheritParams check_cpue_arguments
#' @noRd
warn_of_unused <- function(unused, methods) {
  if (length(unused) > 0) warn_fishfield("{.arg {unused}} {?is/are} not used by {.val {methods}}.")
}

#' What the methods share: checked input, and the regressions that have been fitted so far
#' @inheritParams check_cpue_arguments
#' @noRd
cpue_study <- function(inputs, methods, given = names(inputs)) {
  inputs$fill <- check_choice(inputs$fill, "fill", c("auto", "loess", "linear"))
  check_cpue_arguments(inputs, methods, given)
  new_study(inputs, methods)
}

#' A study from arguments that suit its methods, or that lack only strata which are yet to be made
#' @inheritParams check_cpue_arguments
#' @noRd
new_study <- function(inputs, methods) {
  inputs$distribution <- check_choice(inputs$distribution, "distribution", names(cpue_spreads))
  inputs["formula"] <- list(read_cpue_formula(inputs$formula))
  study <- list2env(list(inputs = inputs, totals = list(), designs = list()), parent = emptyenv())
  withCallingHandlers(read_study(study, methods), fishfield_input_warning = function(warning) {
    study$doubts <- rbind(study$doubts, as_verdict(warning))
  })
  study
}

#' Give a study its formulas, `strata`, `logbook`, `ground` and `reference`
#'
#' @inheritParams run_cpue_method
#' @inheritParams check_cpue_arguments
#' @noRd
read_study <- function(study, methods) {
  inputs <- study$inputs
  inputs["strata"] <- list(study$strata <- if ("strata" %in% methods) inputs$strata)
  made <- if (is.list(study$strata)) study$strata
  named <- if (is.character(study$strata)) study$strata
  # Strata bring the arguments that they were made with.
  for (name in c("input_grid", "catch", "effort")) {
    inputs[name] <- list(inputs[[name]] %||% made$inputs[[name]])
  }
  table <- logbook_table(inputs, c(all.vars(inputs$formula %||% made$inputs$formula), named))
  if (any(!methods %in% c("raw", "strata"))) {
    study$formula <- inputs$formula %||% default_cpue_formula(table)
  }
  if ("strata" %in% methods) {
    study$strata_formula <- inputs$formula %||% made$inputs$formula %||%
      default_cpue_formula(table, depth = FALSE)
  }
  formulas <- c(study$formula, study$strata_formula)
  placed <- "spatiotemporal" %in% methods || ("strata" %in% methods && is.null(named))
  places <- if (placed) "needed" else if (length(formulas) > 0) "wanted" else "unused"
  logbook <- study$logbook <- cpue_logbook(table, inputs, formulas, places, made$lattice)
  if (length(formulas) > 0) {
    columns <- intersect(c(unlist(lapply(formulas, all.vars)), named), names(logbook$tows))
    study$ground <- cpue_ground(inputs$input_grid, columns, logbook, named, placed)
    study$reference <- read_cpue_reference(inputs$reference,
                                           setdiff(columns, study$ground$habitat), logbook)
  }
}

#' The design of a method's formula, made once
#' @inheritParams run_cpue_method
#' @noRd
study_design <- function(study, method) {
  name <- if (method == "strata") "strata_formula" else "formula"
  if (is.null(study$designs[[name]])) {
    study$designs[[name]] <- cpue_design(study[[name]], study$logbook)
  }
  study$designs[[name]]
}
