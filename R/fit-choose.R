# Trying several models, where the settings leave the choice open.

#' One setting's `value`, with the `words` and the `reason` that are printed for it
#' @param value Any object.
#' @param words,reason Strings.
#' @noRd
choice <- function(value, words, reason) list(list(value = value, words = words, reason = reason))

#' Fit one model quietly
#'
#' @param fit A fit with its settings and inputs.
#' @param choices Named list from `choice()`.
#' @param checks Character vector: those that another model could mend.
#' @return A list: its `choices`; the `fit` or the `error`; the conditions `heard`; and those of the
#'   checks that are its `faults`.
#' @noRd
try_choices <- function(fit, choices, checks) {
  values <- Filter(Negate(is.null), lapply(choices, `[[`, "value"))
  settings <- replace(fit$settings, names(values), values)
  fit[c("settings", "plan")] <- list(settings, read_settings(settings))
  fit$inputs$settings <- settings
  found <- listen(tryCatch(fit_as_given(fit), fishfield_numerical_error = identity))
  if (inherits(found$value, "error")) {
    return(list(choices = choices, error = found$value, heard = found$heard, faults = "results"))
  }
  rows <- found$value$diagnosis
  list(choices = choices, fit = found$value, heard = found$heard,
       faults = intersect(checks, rows$check[rows$ok %in% FALSE]))
}

#' The first model with no fault, or else the first of those with the least; and word of the choices
#' @param tried List of results of `try_choices()`.
#' @param opening String or `NULL`: why there was a choice.
#' @noRd
accept_model <- function(tried, opening = NULL) {
  badness <- vapply(tried, function(one) {
    length(one$faults) + 10 * any(one$faults %in% convergence_checks) + 100 * is.null(one$fit)
  }, 1)
  best <- tried[[which.min(badness)]]
  repeat_heard(best$heard)
  if (is.null(best$fit)) stop(best$error)
  fit <- best$fit
  if (length(best$choices) == 0) {
    return(fit)
  }
  text <- function(field) vapply(best$choices, `[[`, "", field)
  fit$choices <- data.frame(setting = names(best$choices), choice = text("words"),
                            reason = text("reason"), row.names = NULL)
  lines <- paste0(capitalise(fit$choices$choice), ": ", fit$choices$reason, ".")
  inform_fishfield(c(
    opening,
    if (length(best$faults) == 0) "Chose this model, after trying {length(tried)}:" else
      "None of the {length(tried)} model{?s} tried passes every check. This one fails fewest:",
    stats::setNames(sprintf("{lines[%d]}", seq_along(lines)), rep("*", length(lines))),
    i = "{.code fit$settings} fits it again with no search."
  ))
  fit
}
