# Under REML the coefficients are not parameters but the last random effects, with a flat prior.

#' The block that integrates coefficients out, in a list; or an empty list
#'
#' @param setting List: what every part of the layout needs.
#' @param coefficients Data frame from `parameter_book()`, or `NULL`.
#' @noRd
integrated_block <- function(setting, coefficients) {
  if (is.null(coefficients)) {
    return(list())
  }
  named <- intersect(names(setting$fit$settings[["priors"]]),
                     unlist(coefficients[c("term", "name", "label")]))
  if (length(named) > 0) {
    abort_input("Under REML every coefficient has a flat prior, so {.arg priors} cannot name
                 {.field {named}}.")
  }
  scales <- coefficients$scale
  nodes <- list(map = "coefficients", n_nodes = length(scales), precision = list(flat = scales),
                starts = coefficients$start / scales)
  loadings <- lapply(scales, function(scale) list(category = 0L, form = list(fixed = scale)))
  list(new_block(setting, "integrated", NA_integer_, list(latent_term(1L, nodes, loadings))))
}

#' Every coefficient, in the order in which the predictors number them
#'
#' @param fit A fit with estimates.
#' @param theta,effects Numeric vectors: all parameters and all random effects.
#' @noRd
coefficient_values <- function(fit, theta = fit$estimate$theta, effects = fit$estimate$effects) {
  scales <- fit$model[["integrated"]]$scale
  if (is.null(scales)) theta else scales * utils::tail(effects, length(scales))
}

#' The `parameters` or `effects` that some coefficients are, from one
#'
#' @inheritParams coefficient_values
#' @param numbers Integer vector: their places in `coefficient_values()`.
#' @noRd
coefficient_sources <- function(fit, numbers) {
  n <- NROW(fit$model[["integrated"]])
  before <- length(fit$estimate$effects) - n
  if (n == 0) list(parameters = numbers) else list(effects = before + numbers)
}

#' Each integrated coefficient's `estimate` and `std.error`, or `NULL` without REML
#' @inheritParams coefficient_values
#' @noRd
integrated_estimates <- function(fit) {
  numbers <- seq_len(NROW(fit$model[["integrated"]]))
  wanted <- lapply(split(numbers, numbers %/% effects_at_once), function(some) {
    value <- function(theta, effects) coefficient_values(fit, theta, effects)[some]
    c(coefficient_sources(fit, some), value = value)
  })
  do.call(rbind, joint_estimates(fit, unname(wanted)))
}

#' @export
tidy.fishfield_index <- function(x, conf.int = FALSE, conf.level = 0.95, ...) { # nolint
  fit <- valid_fit(x)
  table <- NextMethod()
  if (is.null(fit$model[["integrated"]])) {
    return(table)
  }
  coefficients <- data.frame(term_names(fit, fit$model$integrated),
                             fit[["integrated"]] %||% integrated_estimates(fit))
  coefficients <- with_intervals(coefficients, conf.int, conf.level)
  table[setdiff(names(coefficients), names(table))] <- list(rep(NA, nrow(table)))
  table <- rbind(coefficients, table)
  data.frame(table[order(table$predictor), ], row.names = NULL)
}

#' The diagnosis row on coefficients that the tows cannot estimate, or `NULL` without REML
#' @inheritParams coefficient_values
#' @noRd
check_integrated <- function(fit) {
  if (is.null(fit[["integrated"]]) || anyNA(fit$integrated$std.error)) {
    return(NULL)
  }
  coefficients <- fit$model$integrated
  lost <- coefficients$label[fit$integrated$std.error > 300 * coefficients$scale]
  verdict("coefficients", length(lost) == 0, "The tows inform every coefficient.", c(
    "The tows cannot estimate ", some_of(lost), ", and under REML that spoils the likelihood and ",
    "the bias correction. Drop or merge those covariates, or use reml = FALSE."
  ))
}
