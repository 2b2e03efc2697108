#' Check for one whole number
#'
#' @param value Any object.
#' @param name String: the argument's name.
#' @param least Number: the smallest value allowed.
#' @noRd
check_count <- function(value, name, least = 1) {
  whole <- is.numeric(value) && length(value) == 1 && isTRUE(value == round(value))
  if (!whole || value < least || value > .Machine$integer.max) {
    abort_input("{.arg {name}} must be one whole number, {least} or more.")
  }
  as.integer(value)
}

#' Check for one number within limits
#'
#' @inheritParams check_count
#' @param lower,upper Numbers. The value must be above `lower`, or equal to it if `closed`.
#' @param closed Logical.
#' @param hint String or `NULL`.
#' @noRd
check_number <- function(value, name, lower = 0, upper = Inf, closed = FALSE, hint = NULL) {
  one <- is.numeric(value) && length(value) == 1 && is.finite(value)
  if (!one || !all(value > lower | (closed & value == lower), value < upper)) {
    limits <- paste(c(if (closed) "at least" else "above", lower,
                      if (upper < Inf) c("and below", upper)), collapse = " ")
    abort_input(c(paste0("{.arg {name}} must be one number, ", limits, "."),
                  x = if (one) "It is {value}.", i = hint))
  }
  as.numeric(value)
}

#' Check for `TRUE` or `FALSE`, or VAST's 1 or 0
#' @inheritParams check_count
#' @noRd
check_flag <- function(value, name) {
  if (length(value) != 1 || is.character(value) || !value %in% c(TRUE, FALSE)) {
    abort_input("{.arg {name}} must be {.code TRUE} or {.code FALSE}.")
  }
  as.logical(value)
}

#' Check for one of several words, in any case
#' @inheritParams check_count
#' @param choices Character vector.
#' @noRd
check_choice <- function(value, name, choices) {
  one_word <- is.character(value) && length(value) == 1 && !is.na(value)
  found <- if (one_word) match(tolower(value), tolower(choices)) else NA
  if (is.na(found)) {
    abort_input(c(
      "{.arg {name}} must be one of {.val {choices}}.",
      x = if (one_word) "It is {.val {value}}.",
      if (one_word) did_you_mean(value, choices)
    ))
  }
  choices[found]
}

#' The choice that a name could be a slip for, or nothing
#'
#' @param name String.
#' @param choices Character vector.
#' @noRd
nearest_name <- function(name, choices) {
  bare <- function(text) gsub("[[:space:]._-]", "", tolower(text))
  letters_of <- function(text) vapply(strsplit(text, ""), function(x) toString(sort(x)), "")
  choices <- choices[!is.na(choices)]
  typed <- bare(name)
  known <- bare(choices)
  distance <- c(utils::adist(typed, known))
  shorter <- pmin(nchar(typed), nchar(known))
  within <- grepl(typed, known, fixed = TRUE) | vapply(known, grepl, NA, typed, fixed = TRUE)
  # A few wrong letters, two swapped, or one name within the other.
  near <- distance <= shorter %/% 3 | (distance == 2 & letters_of(known) == letters_of(typed)) |
    (shorter >= 4 & within)
  choices[near][which.min(distance[near])]
}

#' A line for an error that offers that choice, or `NULL`
#' @inheritParams nearest_name
#' @noRd
did_you_mean <- function(name, choices) {
  nearest <- nearest_name(name, as.character(choices))
  # Doubled braces keep a user's text from being read as markup.
  if (length(nearest) > 0) c(i = paste0("Did you mean `", gsub("([{}])", "\\1\\1", nearest), "`?"))
}

#' Refuse arguments that a function does not take
#'
#' @param arguments List, usually `list(...)`.
#' @param known Character vector: the names that are taken.
#' @param caller String: the function's name.
#' @param unsupported Character vector: names that VAST takes and fishfield does not.
#' @noRd
check_known <- function(arguments, known, caller, unsupported = character()) {
  given <- rlang::names2(arguments)
  name <- setdiff(given, setdiff(known, "..."))[1]
  if (is.na(name)) {
    return(invisible())
  }
  if (name == "") abort_input("Every further argument of {.fn {caller}} must have a name.")
  if (name %in% unsupported) {
    abort_input(c(
      "VAST's argument {.arg {name}} is not supported by {.fn {caller}}.",
      i = "See {.code vignette(\"vast\", \"fishfield\")} for what to use instead."
    ))
  }
  abort_input(c("{.fn {caller}} has no argument {.arg {name}}.",
                did_you_mean(name, setdiff(known, "..."))))
}

#' Complete a vector that is given in order or by name
#'
#' @param given Vector, list or `NULL`.
#' @param defaults Named vector.
#' @param name String: the argument's name.
#' @noRd
fill_vector <- function(given, defaults, name) {
  given <- unlist(given)
  if (is.null(names(given))) {
    if (!length(given) %in% c(0, length(defaults))) {
      abort_input("{.arg {name}} needs a value for each of {.val {names(defaults)}}, or names.")
    }
    return(replace(defaults, seq_along(given), given))
  }
  # VAST's documentation calls the two vessel effects by several names.
  keys <- sub("^(vessel|delta)([12])$", "Eta\\2", names(given), ignore.case = TRUE)
  keys <- vapply(keys, check_choice, "", paste0("names(", name, ")"), names(defaults))
  if (anyDuplicated(keys)) abort_input("{.arg {name}} names {.val {keys[duplicated(keys)]}} twice.")
  replace(defaults, keys, given)
}
