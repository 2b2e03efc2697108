# Limits and starting values that keep a search where the priors have a smooth density.

# Under a prior a signed standard deviation stays above this, since its density has a kink at zero.
least_size <- 1e-4

#' A model's parameters, with limits and starting values where their priors have density
#' @param model List with `parameters`, and perhaps `priors`.
#' @noRd
within_priors <- function(model) {
  parameters <- model$parameters
  priors <- model[["priors"]]
  reading <- vapply(priors, `[[`, "", "reading")
  is_normal <- vapply(priors, function(prior) names(prior$law) == "normal", NA)
  by_size <- prior_parameters(priors[reading %in% c("size", "square")])
  # A shared loading's sign is that of a correlation, which is left to the data.
  shared <- by_size[parameters$role[by_size] == "loading"]
  parameters$start[shared[parameters$start[shared] == 0]] <- least_size
  positive <- prior_parameters(priors[reading == "itself" & !is_normal])
  for (j in c(setdiff(by_size, shared), positive)) {
    least <- least_size * parameters$scale[j]
    if (parameters$upper[j] < least) {
      abort_input("The prior on {parameters$label[j]} needs an {.arg upper} limit above zero.")
    }
    start <- if (j %in% by_size) abs(parameters$start[j]) else parameters$start[j]
    parameters$lower[j] <- max(parameters$lower[j], least)
    parameters$start[j] <- if (start > least) start else parameters$scale[j] / 2
  }
  with_user_values(parameters, list())
}

#' The parameters, with each shared loading whose prior has a kink at zero kept on one side of it
#'
#' A search cannot cross such a kink, so the sides are those of a fit without these priors.
#' @inheritParams attach_priors
#' @noRd
with_loading_signs <- function(fit) {
  parameters <- fit$model$parameters
  has_kink <- function(prior) {
    j <- prior$parameter + 1
    parameters$role[j] == "loading" && prior$reading == "size" && parameters$lower[j] < 0 &&
      parameters$upper[j] > 0 && !identical(prior$law$normal$mean, 0)
  }
  kinked <- prior_parameters(Filter(has_kink, fit$model[["priors"]]))
  if (length(kinked) == 0) {
    return(parameters)
  }
  fit$model$priors <- Filter(Negate(has_kink), fit$model$priors)
  fit$inputs$getsd <- FALSE
  found <- search_estimates(fit)$estimate$theta
  shared <- parameters$role == "loading" & abs(found) > 0.05
  parameters$start[shared] <- found[shared]
  parameters$start[kinked] <- ifelse(found < 0, pmin(found, -0.05), pmax(found, 0.05))[kinked]
  parameters$upper[kinked[found[kinked] < 0]] <- -least_size
  parameters$lower[kinked[found[kinked] >= 0]] <- least_size
  with_user_values(parameters, list())
}
