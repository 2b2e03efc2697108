#' Raise an error of class `fishfield_error`
#'
#' @param message Character vector in cli's markup.
#' @param class Character vector of further classes.
#' @param env Environment in which the markup is evaluated.
#' @noRd
abort_fishfield <- function(message, class = NULL, env = parent.frame()) {
  cli::cli_abort(message, class = c(class, "fishfield_error"), call = NULL, .envir = env)
}

#' Raise an error for which the input is at fault
#' @inheritParams abort_fishfield
#' @noRd
abort_input <- function(message, env = parent.frame()) {
  abort_fishfield(message, "fishfield_input_error", env)
}

#' Give a warning of class `fishfield_warning`
#' @inheritParams abort_fishfield
#' @noRd
warn_fishfield <- function(message, env = parent.frame()) {
  cli::cli_warn(message, class = "fishfield_warning", .envir = env)
}

#' Warn of input that would make the results wrong. A fit keeps it as a failed check
#'
#' @param check String: the name of that check.
#' @inheritParams abort_fishfield
#' @noRd
warn_input <- function(check, message, env = parent.frame()) {
  cli::cli_warn(message, class = c("fishfield_input_warning", "fishfield_warning"), check = check,
                .envir = env)
}

#' Give a message of class `fishfield_message`
#' @inheritParams abort_fishfield
#' @noRd
inform_fishfield <- function(message, env = parent.frame()) {
  cli::cli_inform(message, class = "fishfield_message", .envir = env)
}

#' The first few values, as text for a message
#'
#' @param values Atomic vector.
#' @param most Integer: how many to show.
#' @noRd
some_of <- function(values, most = 8L) {
  shown <- paste(utils::head(values, most), collapse = ", ")
  if (length(values) > most) paste(shown, "and", length(values) - most, "more") else shown
}

#' The range of some numbers, as text for a message
#' @param values Numeric vector.
#' @noRd
span_of <- function(values) paste(signif(range(values, na.rm = TRUE), 3), collapse = " to ")

#' The `value` of some code, and the warnings and messages that were `heard` and held back
#' @param code An expression.
#' @noRd
listen <- function(code) {
  heard <- list()
  hold <- function(condition) {
    heard <<- c(heard, list(condition))
    invokeRestart(if (inherits(condition, "warning")) "muffleWarning" else "muffleMessage")
  }
  value <- withCallingHandlers(code, warning = hold, fishfield_message = hold)
  list(value = value, heard = heard)
}

#' Give those conditions after all
#' @param heard List of conditions.
#' @noRd
repeat_heard <- function(heard) {
  for (condition in heard) {
    # message() would print one of rlang's without its line's end.
    if (inherits(condition, "warning")) warning(condition) else
      rlang::inform(conditionMessage(condition), "fishfield_message", use_cli_format = FALSE)
  }
}
