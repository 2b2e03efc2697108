# VAST's arguments and settings, put into this package's own before a fit reads them.

#' @export
translate_call.default <- function(settings, arguments) { # nolint: object_name_linter.
  translate_models(list(settings = settings, arguments = arguments))
}
