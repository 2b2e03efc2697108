# VAST's arguments that choose a model, as this package's settings and arguments.

#' A call in which those arguments have been replaced
#' @param call List of `settings` and `arguments`.
#' @noRd
translate_models <- function(call) call
