# Index models whose likelihood can have several peaks, and where to look for another.

# With more random effects than this, a second search would cost minutes.
most_scouted_effects <- c(independent = 2e4, linked = 5e3)

#' @export
rival_start.fishfield_index <- function(fit) { # nolint: object_name_linter.
  # A start that the user gave chooses its own peak.
  is_steered <- length(given_inputs(fit, c("startpar", "Parameters"))) > 0
  most <- most_scouted_effects[[1 + field_layout(fit)$linked]]
  if (!is_steered && length(fit$estimate$effects) <= most) {
    other_signs(fit) %||% other_scale(fit)
  }
}

#' A start with another range, or `NULL`
#'
#' Slopes that vary over space share their range with other fields, whose own scale may differ. The
#' likelihood can then have one peak for each scale.
#' @inheritParams rival_start
#' @noRd
other_scale <- function(fit) {
  parameters <- fit$model$parameters
  theta <- fit$estimate$theta
  sizes <- parameters$field & parameters$role %in% c("sd", "loading")
  mixed <- intersect(parameters$predictor[sizes & parameters$effect %in% "slope"],
                     parameters$predictor[sizes & !parameters$effect %in% "slope"])
  ranges <- which(parameters$role == "range" & parameters$predictor %in% mixed)
  if (length(ranges) == 0) {
    return(NULL)
  }
  # Each range goes to the other side of where it began, and its fields begin anew.
  begun <- parameters$start[ranges]
  theta[ranges] <- begun + ifelse(theta[ranges] > begun, -1.2, 1.2)
  fresh <- sizes & parameters$predictor %in% mixed
  replace(theta, fresh, parameters$start[fresh])
}

#' A start with the second predictor's last yearly factor turned over, or `NULL`
#'
#' One matrix among factors serves both predictors, so the signs of their loadings matter.
#' @inheritParams rival_start
#' @noRd
other_signs <- function(fit) {
  transitions <- fit$model$spec[["transitions"]]
  second <- if (length(transitions) == 2) transitions[[2]]
  if (!is.null(second$interactions) && !second$among_categories && second$n_terms > 1) {
    last <- factor_parameters(fit$model$spec$terms[[second$first_term + second$n_terms]])
    replace(fit$estimate$theta, last, -fit$estimate$theta[last])
  }
}
