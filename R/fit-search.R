# The search for the estimates, and what is tried when it does not arrive.

# A search that ended in a breakdown of the Laplace approximation is lower than the optimum by at
# most about this. A fit that is worse by more has lost something real.
breakdown_depth <- 15

#' For each parameter, whether it is the size of an effect under which the Laplace approximation
#' can break down
#'
#' Where an effect's posterior has two modes about to merge, its curvature vanishes. The objective
#' then falls without bound, and a search that comes near follows it down.
#' @param fit A fit with its model.
#' @noRd
fragile_parameters <- function(fit) UseMethod("fragile_parameters")

#' @export
fragile_parameters.fishfield_fit <- function(fit) { # nolint: object_length_linter.
  logical(nrow(fit$model$parameters))
}

#' The fit with the engine's `estimate`
#'
#' @param parameters The table of parameters to search with.
#' @inheritParams fragile_parameters
#' @noRd
search_once <- function(fit, parameters = fit$model$parameters) {
  searching <- fit
  searching$model$parameters <- parameters
  fit$estimate <- withCallingHandlers(
    ask_engine(searching, model_routines(fit)$fit, read_control(fit$inputs)),
    fishfield_numerical_error = function(error) explain_failure(fit)
  )
  fit
}

#' Raise a better error than the engine's for a model that cannot be evaluated, if there is one
#' @inheritParams fragile_parameters
#' @noRd
explain_failure <- function(fit) UseMethod("explain_failure")

#' @export
explain_failure.fishfield_fit <- function(fit) NULL

#' Search; if that stalls, again with the fragile effects small, and then with them held at zero
#' @inheritParams fragile_parameters
#' @noRd
search_estimates <- function(fit) {
  first <- search_once(fit)
  fragile <- fragile_parameters(fit)
  was_stopped <- first$estimate$iterations >= read_control(fit$inputs)$most_iterations
  if (!was_stopped) first <- past_rival(out_of_zero(first))
  if (any(!any(fragile), was_stopped, check_gradient(first)$ok)) {
    return(first)
  }
  for (share in c(0.1, 0)) {
    again <- tryCatch(search_once(fit, shrunk(fit$model$parameters, fragile, share)),
                      fishfield_numerical_error = function(error) first)
    loss <- again$estimate$objective - first$estimate$objective
    if (all(check_gradient(again)$ok, loss < breakdown_depth)) {
      again$estimate$set_aside <- which(fragile & share == 0)
      return(again)
    }
  }
  first
}

#' Another start, where a fit's optimum may well have a rival; or `NULL`
#' @param fit A fit with the engine's `estimate`.
#' @noRd
rival_start <- function(fit) UseMethod("rival_start")

#' @export
rival_start.fishfield_fit <- function(fit) NULL

#' The better of a search and one from that start
#' @inheritParams rival_start
#' @noRd
past_rival <- function(fit) {
  start <- rival_start(fit)
  if (is.null(start)) {
    return(fit)
  }
  parameters <- fit$model$parameters
  from <- function(start) {
    replace(parameters, "start", list(pmin(pmax(start, parameters$lower), parameters$upper)))
  }
  scout <- fit
  scout$inputs$getsd <- FALSE
  tryCatch(fishfield_numerical_error = function(error) fit, {
    found <- search_once(scout, from(start))$estimate
    is_better <- found$objective < fit$estimate$objective - 1e-3
    if (is_better) {
      again <- search_once(fit, from(found$theta))
      again$estimate$iterations <- again$estimate$iterations + found$iterations
    }
    if (is_better && check_gradient(again)$ok) again else fit
  })
}

#' The better of a search that ended with standard deviations at zero under priors, and another
#'
#' The likelihood is flat in a standard deviation at zero, so under a prior that falls from there,
#' as an exponential does, zero is always a mode. The other search starts from the likelihood's own.
#' @param fit A fit with the engine's `estimate`.
#' @noRd
out_of_zero <- function(fit) {
  parameters <- fit$model$parameters
  priors <- fit$model[["priors"]]
  fallen <- parameters$role == "sd" & seq_len(nrow(parameters)) %in% prior_parameters(priors)
  if (any(fallen)) fallen <- fallen & vanished_parameters(fit)
  if (!any(fallen)) {
    return(fit)
  }
  from <- function(start) replace(parameters, "start", list(start))
  free <- fit
  free$model$priors <- priors[!fallen[prior_parameters(priors)]]
  free$inputs$getsd <- FALSE
  again <- tryCatch(fishfield_numerical_error = function(error) fit, {
    free <- search_once(free, from(ifelse(fallen, parameters$start, fit$estimate$theta)))
    if (all(vanished_parameters(free)[fallen])) fit else search_once(fit, from(free$estimate$theta))
  })
  is_better <- again$estimate$objective < fit$estimate$objective - 1e-6
  if (is_better && check_gradient(again)$ok) again else fit
}

#' A table of parameters in which some effects start smaller, or are held as small as they can be
#'
#' @param rows Logical vector: their standard deviations and loadings.
#' @param share Number: of their size. Zero holds them.
#' @inheritParams search_once
#' @noRd
shrunk <- function(parameters, rows, share) {
  start <- parameters$start
  start <- ifelse(parameters$transform %in% "exponential", start + log(max(share, 1e-6)),
                  start * share)
  parameters$start[rows] <- pmin(pmax(start, parameters$lower), parameters$upper)[rows]
  if (share == 0) parameters[rows, c("lower", "upper")] <- parameters$start[rows]
  parameters
}

#' The row of the diagnosis for effects that were held at zero, or `NULL`
#' @param fit A fit with estimates.
#' @noRd
check_set_aside <- function(fit) {
  held <- fit$model$parameters$label[fit$estimate$set_aside]
  if (length(held) > 0) {
    verdict("approximation", FALSE, NULL, c(
      "The Laplace approximation breaks down unless these are zero, so they were held there: ",
      some_of(held, 12), ". The data say too little about them. The fit is that of the model ",
      "without those effects; turn them off."
    ))
  }
}
