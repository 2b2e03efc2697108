#' Compare ways to standardise catch rates
#'
#' Runs several methods of [standardize_cpue()] on the same rows. Where they disagree, the index
#' rests on what is assumed of ground that was not fished, and an assessment should try more than
#' one. A method that cannot be run is left out, with a warning.
#'
#' @param data Data frame, as in [standardize_cpue()]. Or a named list of its fits, which must have
#'   the same years, to compare formulas or strata.
#' @param methods Character vector of methods. By default every one that the other arguments allow.
#'   That includes `"spatiotemporal"` if `data` has locations, which takes far longer than the rest.
#' @param ... Other arguments of [standardize_cpue()], by name. Here `ancillary` may be a named
#'   list of indices, each of which gets a row. For `plot()`, nothing.
#' @param x The result of `compare_cpue()`.
#' @return A `fishfield_cpue_comparison`, whose `$fits` are the fits by name.
#'   * Printing it, or `glance()`, gives a table with a row for each method; see [cpue-methods].
#'   * `plot()` returns a ggplot of the indices together, and [plot_index()] one with a panel and
#'     intervals for each.
#'   * [get_index()], [get_timeseries()], `tidy()` and [diagnose()] stack the fits' tables, with a
#'     column `method`; and [plot_results()] writes them all.
#' @examples
#' fishery <- simulate_logbooks(years = 12, seed = 1)
#' compared <- compare_cpue(fishery$data, c("raw", "habitat", "closure_imputed"),
#'                          closure = fishery$closure, input_grid = fishery$input_grid)
#' compared
#' plot(compared)
#' @export
compare_cpue <- function(data, methods = NULL, ...) {
  if (missing(data)) abort_input("Give {.arg data}, a table of catch and effort.")
  if (rlang::is_bare_list(data) && any(vapply(data, is.list, NA))) {
    if (!is.null(methods) || ...length() > 0) abort_input("A list of fits takes no other argument.")
    return(new_comparison(data))
  }
  check_known(list(...), setdiff(names(formals(standardize_cpue)), "method"), "compare_cpue")
  inputs <- with_defaults(list(data = data, ...), standardize_cpue)
  found <- standard_name(names(plain_table(data, "data")))
  located <- all(degree_columns %in% found) || all(km_columns %in% found)
  methods <- methods %||% c(applicable_methods(inputs), if (located) "spatiotemporal")
  if (!is.character(methods) || length(methods) == 0) {
    abort_input("{.arg methods} must be some of {.val {names(cpue_methods)}}.")
  }
  methods <- unique(vapply(methods, cpue_method, "", USE.NAMES = FALSE))
  fits <- each_cpue_fit(cpue_study(inputs, methods), methods)
  failed <- vapply(fits, has_failed, NA)
  if (all(failed)) stop(fits[[1]])
  warn_of_failures(fits, "Method")
  report_comparison(new_comparison(fits[!failed]))
}

#' Each method's fit, or its error; and one for each ancillary index
#'
#' @param methods Character vector.
#' @inheritParams run_cpue_method
#' @noRd
each_cpue_fit <- function(study, methods) {
  series <- ancillary_series(study$inputs$ancillary)
  run <- function(method, ancillary = NULL) {
    study$inputs["ancillary"] <- list(ancillary)
    tryCatch(own_inputs(cpue_fit(method, study)), fishfield_error = identity)
  }
  do.call(c, lapply(methods, function(method) {
    if (method == "ancillary") lapply(series, run, method = method) else
      stats::setNames(list(run(method)), method)
  }))
}

#' Name the methods that failed a check, with a warning if any did not converge
#' @inheritParams stack_methods
#' @noRd
report_comparison <- function(compared) {
  flagged <- unique(as.character(compared$diagnosis$method[!compared$diagnosis$ok]))
  if (length(flagged) > 0) {
    say <- if (compared$converged) inform_fishfield else warn_fishfield
    say(paste0("{.val {flagged}} need{?s/} a second look",
               if (!compared$converged) ", and not all converged", ": see {.fn diagnose}."))
  }
  compared
}

#' One ancillary index or several, named as their methods will be
#' @param ancillary Any object.
#' @noRd
ancillary_series <- function(ancillary) {
  if (!rlang::is_bare_list(ancillary) || !all(vapply(ancillary, is.list, NA))) {
    return(list(ancillary = ancillary))
  }
  names <- ifelse(rlang::names2(ancillary) == "", seq_along(ancillary), rlang::names2(ancillary))
  stats::setNames(ancillary, paste0("ancillary_", names))
}

#' A fit with only the arguments of its own method, so that `update()` repeats it
#' @inheritParams cpue_regressions
#' @noRd
own_inputs <- function(fit) {
  fit$inputs[names(Filter(function(users) !fit$method %in% users, cpue_uses))] <- NULL
  fit$inputs$method <- fit$method
  fit
}

#' A comparison of fits, whose names stand where a fit's categories would
#' @param fits List.
#' @noRd
new_comparison <- function(fits) {
  if (!all(vapply(fits, inherits, NA, "fishfield_cpue"))) {
    abort_input("Every fit to compare must come from {.fn standardize_cpue} or {.fn make_strata}.")
  }
  unnamed <- rlang::names2(fits) == ""
  names(fits)[unnamed] <- vapply(fits[unnamed], `[[`, "", "method")
  check_labels(names(fits), "The names of the fits")
  fits <- lapply(fits, check_results)
  first <- fits[[1]]
  if (!all(vapply(fits, function(fit) identical(fit$survey$years, first$survey$years), NA))) {
    abort_input("The fits have different years, so their indices are on different scales.")
  }
  compared <- list(
    format_version = format_version, fits = fits, category_names = names(fits),
    strata_names = first$strata_names, year_labels = first$year_labels,
    survey = first$survey[c("years", "units")],
    estimate = list(in_force = Reduce(`|`, lapply(fits, function(fit) fit$estimate$in_force))),
    converged = all(vapply(fits, `[[`, NA, "converged"))
  )
  as_reported(structure(compared, class = "fishfield_cpue_comparison"), corrected = TRUE)
}

#' The fits' tables one under another, with a column `method`
#'
#' @param compared A `fishfield_cpue_comparison`.
#' @param table_of Function from a fit to a data frame.
#' @param ... Its other arguments.
#' @noRd
stack_methods <- function(compared, table_of, ...) {
  tables <- lapply(unname(check_results(compared)$fits), table_of, ...)
  columns <- setdiff(unique(unlist(lapply(tables, names))), "method")
  method <- rep(in_order(compared$category_names), vapply(tables, nrow, 1L))
  filled <- lapply(tables, function(table) {
    table[setdiff(columns, names(table))] <- list(rep(NA, nrow(table)))
    table[columns]
  })
  data.frame(method, do.call(rbind, filled), row.names = NULL)
}

# nolint start: object_name_linter, object_length_linter.

#' @export
check_results.fishfield_cpue_comparison <- function(fit) upgrade_fit(fit)

#' @export
valid_fit.fishfield_cpue_comparison <- function(fit, fitted = TRUE) valid_fit.fishfield_cpue(fit)

#' @export
from_format_1.fishfield_cpue_comparison <- function(fit) from_format_1.fishfield_cpue(fit)

#' @export
as_reported.fishfield_cpue_comparison <- function(fit, corrected) {
  fit$timeseries <- stack_methods(fit, function(own) {
    with_cpue_series(replace(own, "strata_names", fit$strata_names), corrected)$timeseries
  })
  fit$timeseries$category <- fit$timeseries$method
  fit$diagnosis <- stack_methods(fit, diagnose)
  fit
}

#' @export
standard_figures.fishfield_cpue_comparison <- function(fit, choices) {
  list(comparison = output("Comparison", comparison_figure(fit, choices$years)),
       index = output("Index", plot_index(fit, choices$years)))
}

#' @export
standard_tables.fishfield_cpue_comparison <- function(fit, choices) {
  c(NextMethod(), list(index = output("Index", vast_index_table(fit)),
                       comparison = output("Comparison", glance(fit))))
}

# nolint end

#' @export
tidy.fishfield_cpue_comparison <- function(x, ...) stack_methods(x, tidy, ...)

#' @export
glance.fishfield_cpue_comparison <- function(x, ...) stack_methods(x, glance, ...)

#' @export
summary.fishfield_cpue_comparison <- function(object, ...) summary.fishfield_cpue(object, ...)

#' The method of each generic that asks about one model, where R's default would give `NULL`
#'
#' @param ... A comparison, and any other arguments.
#' @evalNamespace sprintf("S3method(%s,fishfield_cpue_comparison,refuse_comparison)",
#'   c("coef", "confint", "fitted", "logLik", "nobs", "predict", "residuals", "simulate", "update",
#'     "vcov"))
#' @noRd
refuse_comparison <- function(...) valid_fit.fishfield_cpue(..1)

#' @export
print.fishfield_cpue_comparison <- function(x, ...) {
  digits <- local_printing(list(...), 3)
  table <- glance(x)
  index <- get_index(x)
  by_year <- tapply(index$estimate, index$year, function(values) max(values) / min(values))
  closures <- unique(unlist(lapply(x$fits, `[[`, "closures")))
  cat(sep = "\n", c(
    paste("Catch rates by", nrow(table), if (nrow(table) == 1) "method" else "methods"),
    sprintf("  Closed: %s", closures),
    sprintf("  They differ most in %s, by a factor of %.2f.", x$year_labels[which.max(by_year)],
            by_year[which.max(by_year)]),
    "  change: the last year's index over the first, with its 95% interval"
  ))
  shown <- c("change", "change_lower", "change_upper", "se_log", "imputed")
  table[shown] <- lapply(table[shown], round, digits)
  table$flags <- tapply(x$diagnosis$check[!x$diagnosis$ok], x$diagnosis$method[!x$diagnosis$ok],
                        toString, default = "")
  print(table[c("method", "nobs", shown, if (any(nzchar(table$flags))) "flags")], row.names = FALSE)
  invisible(x)
}

#' @rdname compare_cpue
#' @export
plot.fishfield_cpue_comparison <- function(x, ...) {
  check_known(list(...), "x", "plot")
  comparison_figure(x)
}

#' The indices of a comparison in one panel
#' @inheritParams stack_methods
#' @inheritParams plot_index
#' @noRd
comparison_figure <- function(compared, years = NULL) {
  table <- series_table(compared, "index", years)
  index_lines(compared, data.frame(table[c("year", "estimate")], series = table$method), "Index")
}
