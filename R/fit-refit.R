# Fitting again as the same model: for peels, folds, scenarios and simulated surveys.

#' The plan, with every setting that was left to the data filled in
#'
#' A refit to part of the data, or to other data, keeps these choices.
#' @param fit A fit with its survey.
#' @noRd
settled_plan <- function(fit) UseMethod("settled_plan")

#' @export
settled_plan.fishfield_fit <- function(fit) fit$plan

#' Fit again after a change to the survey or the plan
#' @param fit A fit with estimates.
#' @noRd
refit <- function(fit) finish_fit(estimate_model(carried_model(fit)))

#' The unfitted model of such a fit
#'
#' The parameters that carry over keep their limits, and start from their estimates.
#' @inheritParams refit
#' @noRd
carried_model <- function(fit) {
  fit$inputs <- carried_inputs(fit)
  model <- set_up_model(fit, is_refit = TRUE)
  parameters <- model$model$parameters
  was <- match(parameters$label, fit$model$parameters$label)
  limits <- c("lower", "upper")
  everywhere <- Filter(function(limit) is.null(names(limit)), given_inputs(fit, limits))
  parameters <- with_user_values(parameters, c(everywhere, given_inputs(model, "fixed")))
  parameters[!is.na(was), limits] <- fit$model$parameters[was[!is.na(was)], limits]
  parameters$start <- warm_start(fit, parameters$start, was)
  model$model$parameters <- with_user_values(parameters, list())
  model
}

#' Starting values at a fit's estimates, but for those that it held
#'
#' Zero is a stationary point of a loading, so a search that began there would stay.
#' @param start Numeric vector: the values for the others.
#' @param was Integer vector: each one's row in the fit's table, or `NA`.
#' @inheritParams refit
#' @noRd
warm_start <- function(fit, start = fit$model$parameters$start, was = seq_along(start)) {
  ifelse(fit$uncertainty$status[was] %in% "free", fit$estimate$theta[was], start)
}

#' A fit without its largest result, for sending to workers
#' @inheritParams refit
#' @noRd
without_maps <- function(fit) replace(fit, "Report", list(NULL))
