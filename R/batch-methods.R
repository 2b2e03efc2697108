#' What the generics for one model give for a batch, a change or a fleet, in place of R's `NULL`
#'
#' @param ... The result, and any other arguments.
#' @evalNamespace c(outer(
#'   c("coef", "confint", "fitted", "logLik", "predict", "residuals", "simulate", "update", "vcov"),
#'   c("fits", "self_test", "change", "fleet"), sprintf,
#'   fmt = "S3method(%s,fishfield_%s,refuse_model)"
#' ))
#' @noRd
refuse_model <- function(...) {
  kind <- class(..1)[1] # nolint: object_usage_linter.
  abort_input("This is a {.cls {kind}}, not one model. Use one fit, or this result's tables.")
}
