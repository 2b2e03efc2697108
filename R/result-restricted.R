# A restricted likelihood is that of what the coefficients leave over, so it changes with them.

#' Whether some fits' likelihoods are all of the same thing
#' @param fits List of any objects.
#' @noRd
same_restriction <- function(fits) {
  # A coefficient's scale comes from its column, and so tells apart columns of one name.
  integrated <- lapply(fits, function(fit) {
    table <- if (inherits(fit, "fishfield_fit")) fit$model[["integrated"]]
    if (!is.null(table)) as.list(table[order(table$label, method = "radix"), c("label", "scale")])
  })
  all(vapply(integrated, function(one) isTRUE(all.equal(one, integrated[[1]])), NA))
}

#' Refuse to compare REML fits that differ in their coefficients
#' @inheritParams same_restriction
#' @noRd
check_same_restriction <- function(fits) {
  if (!same_restriction(fits)) {
    abort_input(c(
      "The likelihood of a REML fit can be compared only with that of a REML fit with the same
       year effects and covariates.",
      i = "To choose among formulas, refit with {.code reml = FALSE}, or use {.fn cross_validate}."
    ))
  }
}

#' @importFrom stats AIC
#' @export
AIC.fishfield_fit <- function(object, ..., k = 2) {
  check_same_restriction(list(object, ...))
  NextMethod()
}

#' @importFrom stats BIC
#' @export
BIC.fishfield_fit <- function(object, ...) {
  check_same_restriction(list(object, ...))
  NextMethod()
}
