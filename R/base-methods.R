# What methods of R's generics share: no argument is swallowed by `...`.

#' Refuse whatever a method was given in `...`
#'
#' @param dots List: `list(...)`.
#' @param generic String.
#' @noRd
check_dots <- function(dots, generic) {
  check_known(dots, rlang::fn_fmls_names(rlang::caller_fn()), generic)
}

#' Take the `...` of a print method
#'
#' R hands the arguments of `print.default()` to each element of a list that it prints, so those
#' are taken, and no others. `digits`, `width` and `max` hold until the method returns.
#' @param dots List: `list(...)`.
#' @param digits Integer or `NULL`: the method's own default.
#' @return The digits to show.
#' @noRd
local_printing <- function(dots, digits = NULL) {
  if (identical(rlang::names2(dots)[1], "")) names(dots)[1] <- "digits"
  check_known(dots, names(formals(print.default))[-1], "print")
  given <- list(digits = dots[["digits"]], width = dots[["width"]], max.print = dots[["max"]])
  rlang::local_options(!!!Filter(Negate(is.null), given), .frame = parent.frame())
  given$digits %||% digits
}

#' A number with some significant digits, or by default with some decimals
#'
#' @param value Number.
#' @param digits Integer or `NULL`.
#' @param decimals Integer.
#' @noRd
show_number <- function(value, digits, decimals) {
  if (is.null(digits)) sprintf("%.*f", decimals, value) else format(value, digits = digits)
}

#' Text broken into indented lines that fit the console
#' @param text Character vector.
#' @noRd
console_lines <- function(text) strwrap(text, min(getOption("width"), 90), indent = 2, exdent = 4)

#' The method of a generic that a class cannot answer, where R's default would give `NULL`
#' @param ... The object, and any other arguments.
#' @noRd
refuse_generic <- function(...) {
  generic <- get(".Generic") # nolint: object_usage_linter.
  kind <- class(..1)[1] # nolint: object_usage_linter.
  abort_input(c("{.fn {generic}} does not apply to a {.cls {kind}}.",
                i = "Use it on the fit, or read this result with {.fn tidy}."))
}

#' The `summary()` of a result that is a summary already
#'
#' @param object Any object.
#' @param ... Not used.
#' @noRd
own_summary <- function(object, ...) {
  check_dots(list(...), "summary")
  object
}
