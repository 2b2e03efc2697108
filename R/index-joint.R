# Standard errors for values that depend on random effects as well as on parameters.

# The covariance of this many effects is asked for at a time.
effects_at_once <- 200

#' Functions of parameters and random effects, with delta-method standard errors
#'
#' @param fit A fit with estimates.
#' @param wanted List. Each has a `value`, a function of all parameters and all effects, and the
#'   `parameters` and `effects` that it depends on, from one.
#' @return For each, a data frame with `estimate` and `std.error`.
#' @noRd
joint_estimates <- function(fit, wanted) {
  theta <- fit$estimate$theta
  effects <- fit$estimate$effects
  joint <- lengths(lapply(wanted, `[[`, "effects")) > 0 & !is.null(fit$uncertainty$root)
  found <- vector("list", length(wanted))
  found[!joint] <- lapply(wanted[!joint], function(one) {
    delta_method(fit, function(theta) one$value(theta, effects), one$parameters)
  })
  if (!any(joint)) {
    return(found)
  }
  ask <- lapply(wanted[joint], function(one) {
    list(parameters = as.integer(one$parameters) - 1L, effects = as.integer(one$effects) - 1L)
  })
  with_error <- function(one, covariance) {
    estimate <- one$value(theta, effects)
    by_parameter <- function(j) {
      step <- replace(numeric(length(theta)), j, 1e-6 * fit$model$parameters$scale[j])
      (one$value(theta + step, effects) - one$value(theta - step, effects)) / (2 * step[j])
    }
    # A predictor is linear in the effects.
    by_effect <- function(i) one$value(theta, replace(effects, i, effects[i] + 1)) - estimate
    slopes <- c(lapply(one$parameters, by_parameter), lapply(one$effects, by_effect))
    slopes <- do.call(cbind, slopes)
    error <- sqrt(pmax(rowSums((slopes %*% matrix(covariance, ncol(slopes))) * slopes), 0))
    confounded <- which(fit$uncertainty$status[one$parameters] == "confounded")
    error[rowSums(slopes[, confounded, drop = FALSE] != 0) > 0] <- NA
    data.frame(estimate, std.error = error)
  }
  found[joint] <- Map(with_error, wanted[joint], ask_engine(fit, wrap__index_covariance, ask))
  found
}
