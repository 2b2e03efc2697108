# Curvature below this, in units of a parameter's scale, means a standard error 30 times that scale.
least_curvature <- 1e-3
# An eigenvalue of the Hessian's correlation form below this is lost in its differencing error.
least_eigenvalue <- 3e-6
# That error is larger among standard deviations and loadings, whose ridges are curved.
least_curved_eigenvalue <- 1e-4

#' For each parameter, whether it is at a limit with the gradient pushing it further
#' @param fit A fit with estimates.
#' @noRd
is_pinned <- function(fit) {
  limits <- fit$model$parameters
  (fit$estimate$theta <= limits$lower & fit$estimate$gradient > 0) |
    (fit$estimate$theta >= limits$upper & fit$estimate$gradient < 0)
}

#' The parameters' covariance, with those that have none held where they are
#'
#' @inheritParams is_pinned
#' @return A list: `status`, one of `"free"`, `"zero"`, `"limit"`, `"fixed"`, `"uninformed"` and
#'   `"confounded"` for each parameter; and `root`, a matrix whose `tcrossprod()` is the
#'   covariance, or `NULL` without a Hessian.
#' @noRd
parameter_uncertainty <- function(fit) {
  hessian <- fit$estimate$hessian
  status <- ifelse(vanished_parameters(fit), "zero", ifelse(is_pinned(fit), "limit", "free"))
  status[is_fixed(fit$model$parameters)] <- "fixed"
  if (is.null(hessian)) {
    return(list(status = status))
  }
  curvature <- diag(hessian) * fit$model$parameters$scale^2
  status[status %in% c("free", "limit") & abs(curvature) < least_curvature] <- "uninformed"
  free <- which(status == "free")
  if (length(free) == 0) {
    return(list(status = status, root = matrix(0, length(status), 0)))
  }
  size <- sqrt(abs(diag(hessian)[free]))
  form <- eigen(hessian[free, free, drop = FALSE] / outer(size, size), symmetric = TRUE)
  curved <- colSums(form$vectors^2 * fit$model$parameters$role[free] %in% c("sd", "loading"))
  sound <- form$values > pmax(least_eigenvalue, curved * least_curved_eigenvalue)
  weight <- rowSums(form$vectors[, !sound, drop = FALSE]^2)
  status[free[weight > 0.02 * max(weight)]] <- "confounded"
  # Quantities that do not depend on the flat directions keep their standard errors.
  root <- matrix(0, length(status), sum(sound))
  root[free, ] <- form$vectors[, sound, drop = FALSE] / outer(size, sqrt(form$values[sound]))
  list(status = status, root = root)
}

#' Functions of the parameters, with delta-method standard errors
#'
#' @inheritParams is_pinned
#' @param transform Function from all parameters to a numeric vector.
#' @param used Integer vector: the parameters that it depends on.
#' @return A data frame: `estimate` and `std.error`, which is `NA` for a value that is held.
#' @noRd
delta_method <- function(fit, transform, used) {
  theta <- fit$estimate$theta
  estimate <- transform(theta)
  root <- fit$uncertainty$root
  if (is.null(root)) {
    return(as_table(list(estimate = unname(estimate), std.error = unname(estimate) * NA)))
  }
  slope <- function(j) {
    step <- replace(numeric(length(theta)), j, 1e-6 * fit$model$parameters$scale[j])
    (transform(theta + step) - transform(theta - step)) / (2 * step[j])
  }
  slopes <- matrix(vapply(used, slope, estimate), length(estimate))
  error <- sqrt(rowSums((slopes %*% root[used, , drop = FALSE])^2))
  confounded <- slopes[, fit$uncertainty$status[used] == "confounded", drop = FALSE]
  error[error == 0 | rowSums(confounded != 0) > 0] <- NA
  as_table(list(estimate = unname(estimate), std.error = error))
}
