#' Fit many models
#'
#' Fits a model for each species, each choice of settings, or each set of arguments, and for every
#' combination when several of these are given. The fits run under your [future::plan()]: one after
#' another by default, side by side with `plan(multisession)`, or as jobs of a cluster. They are the
#' same under any plan. Workers on your machine share its threads, and a fit that fails loses no
#' other. [cross_validate()], [retrospective()] and [self_test()] run in the same way.
#'
#' @param settings List from [make_settings()], or a named list of such.
#' @param ... Named arguments of [fit_model()] that every fit has, such as `data` and `input_grid`.
#' @param by String: a column of `data`, such as `"Category"`. Each of its values gets its own fit,
#'   with its own rows of `catch`, `effort` and `covariate_data` if they have that column too.
#' @param each Named list of lists of [fit_model()]'s arguments, which replace those of `...`:
#'   `list(plain = list(), depth = list(X1_formula = ~ log(Depth)))`.
#' @param checkpoint String: a folder in which each result is saved as it ends. A batch that was
#'   stopped resumes when the same call is made again. A result is reused only if all that made
#'   it is the same: data, files, settings, the functions and constants of formulas, and fishfield.
#' @return A named list of fits, of class `fishfield_fits`. One that failed is its error, with a
#'   warning; if all fail, the first error is raised. `glance()` gives a row for each.
#' @examples
#' example <- load_example()
#' settings <- list(delta = make_settings(n_x = 25),
#'                  tweedie = make_settings(n_x = 25, ObsModel = "tweedie"))
#' fit_models(settings, data = example$sampling_data, input_grid = example$input_grid)
#' @export
fit_models <- function(settings, ..., by = NULL, each = NULL, checkpoint = NULL) {
  if (missing(settings)) abort_input("Give {.arg settings}, from {.fn make_settings}.")
  shared <- list(...)
  check_known(shared, setdiff(names(shared), ""), "fit_models")
  single <- inherits(settings, "fishfield_settings")
  settings <- if (single) list(settings) else check_choices(settings, "settings")
  choices <- lapply(settings, function(one) {
    read_settings(one)
    list(settings = one)
  })
  calls <- combine_choices(choices, if (!is.null(each)) check_choices(each, "each"))
  calls <- lapply(calls, function(own) c(own, shared[setdiff(names(shared), names(own))]))
  calls <- lapply(calls, function(call) {
    # A worker has none of the functions and constants that a formula names.
    formulas <- intersect(formula_arguments, names(call))
    replace(call, formulas, Map(portable_formulas, call[formulas], formulas))
  })
  if (!is.null(by)) calls <- split_calls(calls, by)
  names(calls) <- make.unique(sub("^$", "fit", rlang::names2(calls)))

  results <- run_batch(calls, fit_and_listen, checkpoint = checkpoint)
  if (all(vapply(results, has_failed, NA))) stop(results[[1]])
  for (name in names(results)) relay_conditions(results[[name]]$conditions, name)
  warn_of_failures(results, "Fit")
  structure(lapply(results, function(result) if (has_failed(result)) result else result$fit),
            class = c("fishfield_fits", "list"))
}

#' Check for a list of lists, each with a name of its own and named entries
#' @inheritParams check_count
#' @noRd
check_choices <- function(value, name) {
  is_choice <- function(one) is.list(one) && !is.data.frame(one) && rlang::is_named2(one)
  if (!is.list(value) || length(value) == 0 || !rlang::is_dictionaryish(value) ||
        !all(vapply(value, is_choice, NA))) {
    abort_input("{.arg {name}} must be a list of lists, each with a name of its own. See
                 {.code ?fit_models}.")
  }
  value
}

#' Every combination of two lists of arguments, in which the second's prevail
#' @param first,second Lists of named lists; `second` may be `NULL`.
#' @noRd
combine_choices <- function(first, second) {
  if (is.null(second)) {
    return(first)
  }
  do.call(c, lapply(seq_along(first), function(k) {
    both <- lapply(second, function(own) c(own, first[[k]][setdiff(names(first[[k]]), names(own))]))
    stats::setNames(both, sub("^, ", "", paste(rlang::names2(first)[k], names(second), sep = ", ")))
  }))
}

#' Each call, once for each group of its data
#'
#' @param calls List of lists of arguments.
#' @inheritParams fit_models
#' @noRd
split_calls <- function(calls, by) {
  if (!rlang::is_string(by)) abort_input("{.arg by} must be the name of a column of {.arg data}.")
  do.call(c, lapply(seq_along(calls), function(k) {
    call <- calls[[k]]
    by_row <- intersect(names(call), c("catchability_data", names(vector_columns)))
    if (length(by_row) > 0) {
      abort_input("With {.arg by}, give {.arg {by_row}} as columns of {.arg data}.")
    }
    data <- plain_table(call[["data"]], "data")
    column <- find_column(data, unique(c(by, grouping_columns(data, by))), "data")
    group <- natural_factor(data[[column]], by)
    check_rows(is.na(group), by, "must have a value in every row", "is missing")
    if (standard_name(by) %in% "Category") check_group_zeros(data, group)
    others <- call[intersect(c("catch", "effort", "covariate_data"), names(call))]
    others <- Filter(function(table) length(grouping_columns(table, by)) > 0, others)
    combine_choices(calls[k], sapply(levels(group), simplify = FALSE, function(level) {
      own <- function(table) {
        table[!is.na(match_labels(table[[grouping_columns(table, by)[1]]], level)), , drop = FALSE]
      }
      c(list(data = take_rows(data, which(group == level))), lapply(others, own))
    }))
  }))
}

#' A table's names for the column that groups the fits
#'
#' @param table Any object.
#' @inheritParams fit_models
#' @noRd
grouping_columns <- function(table, by) {
  names <- if (is.data.frame(table)) names(table) else character()
  names[c(which(bare_name(names) == bare_name(by)),
          which(standard_name(names) == standard_name(by)))]
}

#' Look for a species without its zeros, which shows only beside the others
#'
#' @param data Plain data frame.
#' @param group Factor: each row's species.
#' @noRd
check_group_zeros <- function(data, group) {
  # Any other fault is for each fit to name.
  tows <- attempt(suppressMessages({
    table <- check_places(input_table(data, "data", "survey", except = "Category"), "data")
    data.frame(table[intersect(place_columns, names(table))], Category = group,
               Year = as_years(table[[find_column(table, "Year", "data")]], "Year"),
               catch = as_numbers(table[[find_column(table, catch_columns, "data")]], "catch"))
  }))
  if (!has_failed(tows)) {
    check_listed_zeros(tows[!is.na(tows$catch + tows$Year), ], tows$Year[is.na(tows$catch)])
  }
}

#' Fit, and keep the warnings and messages so that they can be given with the fit's name
#' @param arguments Named list.
#' @noRd
fit_and_listen <- function(arguments) {
  found <- listen(rlang::exec(fit_model, !!!arguments))
  # Only the text travels from a worker, since a condition may hold whole environments.
  as_note <- function(condition) {
    list(kind = if (inherits(condition, "warning")) "warning" else "message",
         text = conditionMessage(condition))
  }
  list(fit = found$value, conditions = lapply(found$heard, as_note))
}

#' Give a fit's warnings and messages
#'
#' @param conditions List from `fit_and_listen()`.
#' @param name String.
#' @noRd
relay_conditions <- function(conditions, name) {
  for (condition in conditions) {
    tell <- if (condition$kind == "warning") rlang::warn else rlang::inform
    tell(paste0(name, ": ", condition$text), class = paste0("fishfield_", condition$kind))
  }
}

#' @export
glance.fishfield_fits <- function(x, ...) {
  check_dots(list(...), "glance")
  rows <- lapply(x, function(fit) {
    if (has_failed(fit)) {
      return(data.frame(converged = FALSE, error = conditionMessage(fit)))
    }
    if (is.null(fit$estimate)) data.frame(converged = FALSE) else glance(fit)
  })
  table <- data.frame(fit = names(x), stack_tables(rows), row.names = NULL)
  table[order(names(table) == "error")]
}

#' @export
print.fishfield_fits <- function(x, ...) {
  local_printing(list(...))
  table <- glance(x)
  print(table[names(table) != "error"], row.names = FALSE)
  for (name in names(Filter(has_failed, x))) {
    cat(console_lines(paste0(name, " failed: ", conditionMessage(x[[name]]))), sep = "\n")
  }
  invisible(x)
}
