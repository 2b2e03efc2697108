# Which of a population model's estimates its priors decided.

#' The row of the diagnosis on priors, or `NULL` for a model with none or without a Hessian
#'
#' A prior decides a term if it supplies most of what is known of it, or moves it by more than a
#' standard error. With `V` the covariance and `P` the priors' curvature, their part of `V` is
#' `VPV`.
#' @param fit A fit with estimates.
#' @noRd
check_priors <- function(fit) {
  priors <- ask_engine(fit, wrap__population_priors)
  root <- fit$uncertainty$root
  if (is.null(root) || all(priors$value == 0)) {
    return(NULL)
  }
  covariance <- tcrossprod(root)
  terms <- model_terms(fit)
  error <- term_estimates(fit, terms)$std.error
  fit$uncertainty$root <- sweep(covariance, 2, sqrt(pmax(priors$curvature, 0)), "*")
  share <- pmin((term_estimates(fit, terms)$std.error / error)^2, 1)
  fit$uncertainty$root <- covariance %*% priors$slope
  moved <- term_estimates(fit, terms)$std.error / error
  decided <- which(share > 0.5)
  pulled <- setdiff(which(moved > 1), decided)
  is_scale <- startsWith(fit$model$parameters$name, "log_catchability")
  verdict("priors", length(c(decided, pulled)) == 0, "No estimate was decided by a prior.", trimws(
    paste(collapse = "", c(
      if (length(decided) > 0) {
        c("Priors, more than the data, decided ", some_of(sprintf(
          "%s (%.0f%% of its information)", terms$term[decided], 100 * share[decided]
        )), ". ")
      },
      if (any(is_scale[unlist(terms$used[decided])])) {
        "The size of the stock therefore rests on the prior for catchability. "
      },
      if (length(pulled) > 0) {
        c("Priors moved ", some_of(sprintf("%s by %.1f standard errors", terms$term[pulled],
                                           moved[pulled])), " from what the data favour.")
      }
    ))
  ))
}
