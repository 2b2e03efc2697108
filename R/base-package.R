#' @keywords internal
#' @useDynLib fishfield, .registration = TRUE
#' @importFrom rlang .data %||%
"_PACKAGE"
