# Saved fits. An older one is brought up to date, a format at a time, whenever it is used.

# When what a fit stores changes after a release, raise this and add a step to `upgrade_fit()`.
format_version <- 2L

#' Check that an object is a fit that this version can read
#'
#' @param fit Any object.
#' @param fitted Logical: whether it must have estimates.
#' @return The fit in today's format. Callers go on with this, and not with what they were given.
#' @noRd
valid_fit <- function(fit, fitted = TRUE) UseMethod("valid_fit")

#' @export
valid_fit.default <- function(fit, fitted = TRUE) {
  abort_input("{.arg fit} must come from {.fn fit_model}.")
}

#' @export
valid_fit.fishfield_fit <- function(fit, fitted = TRUE) {
  fit <- upgrade_fit(fit)
  if (fitted && is.null(fit$estimate)) {
    abort_input("This model has not been fitted. Use {.code update(fit, run_model = TRUE)}.")
  }
  fit
}

#' Check that a fit has tows, as all do but those to series alone
#' @inheritParams valid_fit
#' @noRd
check_towed <- function(fit) {
  if (nrow(fit$survey$tows) == 0) {
    abort_input(c("This needs tows, and the model was fitted to {.arg indices} alone.",
                  i = "See {.fn plot_survey_totals} and {.fn review}."))
  }
  fit
}

#' Check for yearly results: a fit's, or those of anything else that has a method
#'
#' They have `timeseries`, `diagnosis`, `converged`, `year_labels`, `category_names`,
#' `strata_names`, and the `years` and `units` of their `survey`.
#' @inheritParams valid_fit
#' @noRd
check_results <- function(fit) UseMethod("check_results")

#' @export
check_results.default <- function(fit) valid_fit(fit)

#' Something that was saved with a `format_version`, in today's format
#' @inheritParams valid_fit
#' @noRd
upgrade_fit <- function(fit) {
  if (!isTRUE(fit$format_version <= format_version)) {
    abort_input("This fit was saved by a later fishfield. Update the package to read it.")
  }
  steps <- list(from_format_1)
  while (fit$format_version < format_version) {
    reached <- fit$format_version + 1L
    fit <- steps[[fit$format_version]](fit)
    fit$format_version <- reached
  }
  fit
}

#' A fit of format 1 in format 2
#'
#' A method works from what is stored. Building the model anew would put old input through today's
#' checks and defaults, which may refuse it or read it otherwise.
#' @inheritParams valid_fit
#' @noRd
from_format_1 <- function(fit) UseMethod("from_format_1")

#' @export
from_format_1.default <- function(fit) fit

#' A format-1 table of parameters, which had only names, with what each one is
#'
#' @param parameters Data frame.
#' @param describe Function of a name and its rows of the table. It gives their `meaning()`, with
#'   `columns` if their array has any.
#' @noRd
describe_parameters <- function(parameters, describe) {
  book <- parameter_book()
  runs <- cumsum(parameters$name != c("", utils::head(parameters$name, -1)))
  for (own in split(cbind(parameters, number = seq_along(runs)), runs)) {
    is <- describe(own$name[1], own)
    book$add(own$name, own$start, is[names(is) != "columns"], lower = own$lower, upper = own$upper,
             scale = own$scale, slot = own$slot, columns = is[["columns"]] %||% NA)
  }
  replace(book$table(), "label", list(make.unique(parameters$label)))
}
