# What a model supplies. Everything else about fitting is shared.

#' Which of the arguments that only some models take, this one does
#' @param fit A fit with its settings and inputs.
#' @noRd
model_inputs <- function(fit) UseMethod("model_inputs")

#' The checked survey, whose `years` are those that are modelled
#' @inheritParams model_inputs
#' @noRd
model_survey <- function(fit) UseMethod("model_survey")

#' The projection, grid, strata and mesh
#' @inheritParams model_inputs
#' @noRd
model_domain <- function(fit) UseMethod("model_domain")

#' @export
model_inputs.fishfield_fit <- function(fit) {
  c(covariate_arguments, index_arguments)
}

#' @export
model_domain.fishfield_fit <- function(fit) {
  make_domain(fit$survey$tows, fit$settings, given_inputs(fit, domain_options))
}

#' The model as data: `spec` for the engine, and `parameters` from a `parameter_book()`
#' @param fit A fit with its survey and domain.
#' @noRd
specify_model <- function(fit) UseMethod("specify_model")

#' The engine's `fit`, `objective` and `residuals` routines
#' @inheritParams specify_model
#' @noRd
model_routines <- function(fit) UseMethod("model_routines")

#' For each parameter, whether it belongs to a variance that is estimated as zero
#' @inheritParams specify_model
#' @noRd
vanished_parameters <- function(fit) UseMethod("vanished_parameters")

#' @export
vanished_parameters.fishfield_fit <- function(fit) { # nolint: object_length_linter.
  parameters <- fit$model$parameters
  theta <- fit$estimate$theta
  (parameters$role == "sd" & parameters$transform %in% "exponential" & exp(theta) < 5e-3) |
    (parameters$transform %in% c("size", "square") & abs(theta) < 2e-3)
}

#' The fit, with its time series, `Report` and `ParHat`
#' @inheritParams specify_model
#' @noRd
derive_results <- function(fit) UseMethod("derive_results")

#' The fit of the settings, or of the model that is chosen where they leave it open
#' @inheritParams model_inputs
#' @noRd
chosen_fit <- function(fit) UseMethod("chosen_fit")

#' @export
chosen_fit.fishfield_fit <- function(fit) fit_as_given(fit)

#' The model of the settings: set up, and unless the inputs say not to, fitted and diagnosed
#' @inheritParams model_inputs
#' @noRd
fit_as_given <- function(fit) {
  doubts <- NULL
  withCallingHandlers({
    fit$survey <- model_survey(fit)
    check_stated_limits(fit)
    fit$domain <- model_domain(fit)
    check_swept(fit$survey, fit$domain$grid$Area_km2)
    check_memory(fit)
    fit <- set_up_model(fit)
  }, fishfield_input_warning = function(warning) {
    row <- as_verdict(warning)
    # Each predictor's formula finds the same fault.
    if (row$message %in% doubts$message) invokeRestart("muffleWarning")
    doubts <<- rbind(doubts, row)
  })
  fit$doubts <- doubts
  fit$fishfield_version <- unname(getNamespaceVersion("fishfield"))
  fit$model$parameters <- with_user_values(fit$model$parameters, fit$inputs)
  wanted <- vapply(c("run_model", "build_model"), function(name) {
    check_flag(fit$inputs[[name]], name)
  }, NA)
  if (all(wanted)) finish_fit(estimate_model(fit)) else fit
}

#' An unfitted model, from its survey and domain
#'
#' @inheritParams specify_model
#' @inheritParams attach_priors
#' @noRd
set_up_model <- function(fit, is_refit = FALSE) {
  kept <- c("format_version", "settings", "inputs", "plan", "survey", "domain", "doubts")
  fit[setdiff(names(fit), kept)] <- NULL
  fit[c("year_labels", "category_names", "strata_names", "converged")] <-
    list(fit$survey$year_labels, fit$survey$categories, names(fit$domain$strata), FALSE)
  fit$plan <- settled_plan(fit)
  fit$model <- specify_model(fit)
  fit$model <- attach_priors(fit, is_refit)
  fit
}

#' Ask the engine about a model at given values
#'
#' @param fit A fit.
#' @param routine A registered routine.
#' @param ask The routine's own request.
#' @param theta,effects Numeric vectors.
#' @noRd
ask_engine <- function(fit, routine, ask = NULL, theta = fit$estimate$theta,
                       effects = fit$estimate$effects) {
  fit <- upgrade_fit(fit)
  limits <- fit$model$parameters[c("start", "lower", "upper", "scale")]
  spec <- c(fit$model$spec, list(parameters = .mapply(list, limits, NULL)))
  request <- list(spec = spec, theta = as.numeric(theta), effects = as.numeric(effects),
                  covariance = list(root = as.numeric(fit$uncertainty$root)), ask = ask)
  request$priors <- fit$model[["priors"]]
  bar <- cli::cli_progress_bar(format = "{cli::pb_spin} {cli::pb_status} [{cli::pb_elapsed}]")
  call_engine(routine, request, progress = function(status) {
    cli::cli_progress_update(id = bar, status = status)
  })
}

#' Maximise the marginal likelihood, times any priors
#' @inheritParams specify_model
#' @noRd
estimate_model <- function(fit) {
  fit$model$parameters <- within_priors(fit$model)
  fit$model$parameters <- with_loading_signs(fit)
  estimate <- search_estimates(fit)$estimate
  names <- fit$model$parameters$name
  if (!is.null(estimate$hessian)) dim(estimate$hessian) <- rep(length(names), 2)
  fit$estimate <- estimate
  fit$uncertainty <- parameter_uncertainty(fit)
  fit$estimate$log_likelihood <- log_likelihood(fit)
  free <- !is_fixed(fit$model$parameters)
  fit$parameter_estimates <- list(
    par = stats::setNames(estimate$theta, names)[free],
    objective = estimate$objective,
    AIC = 2 * (n_estimated(fit) - fit$estimate$log_likelihood),
    max_gradient = max(0, abs(estimate$gradient[!is_pinned(fit)])),
    number_of_coefficients = c(Total = sum(free) + length(estimate$effects),
                               Fixed = sum(free), Random = length(estimate$effects)),
    iterations = estimate$iterations
  )
  fit
}

#' Derive and diagnose. A failure here is reported, and never loses the estimates
#' @inheritParams specify_model
#' @noRd
finish_fit <- function(fit) {
  # Otherwise a failed estimation would be caught below, and then run again.
  force(fit)
  fit <- tryCatch(derive_results(fit), error = function(error) {
    fit$failure <- conditionMessage(error)
    fit
  })
  fit$diagnosis <- run_checks(fit)
  is_note <- !fit$diagnosis$ok & fit$diagnosis$check %in% harmless_checks(fit)
  fit$diagnosis$ok[is_note] <- TRUE
  fit$notes <- fit$diagnosis$check[is_note]
  fit$converged <- all(fit$diagnosis$ok[fit$diagnosis$check %in% convergence_checks])
  fit
}

#' Tell the user what needs attention
#' @inheritParams specify_model
#' @param also Character vector: further checks whose failure deserves a warning.
#' @noRd
report_fit <- function(fit, also = NULL) {
  failed <- findings(fit)
  # Doubts about the input have had their warnings.
  failed <- failed[!failed$message %in% fit[["doubts"]]$message, ]
  grave <- !failed$ok & failed$check %in% c(convergence_checks, "mesh", "extrapolation", "peaks",
                                            "catch", "unsurveyed_strata", "design", "coefficients",
                                            "survey", "survey_jumps", "plausible", "dynamics", also)
  bullets <- function(rows, mark) {
    stats::setNames(sprintf("{failed$message[%d]}", rows), rep(mark, length(rows)))
  }
  if (any(grave)) {
    opening <- if (fit$converged) "The fit needs attention." else "The fit did not converge."
    warn_fishfield(c(opening, bullets(which(grave), "x")))
  }
  if (!all(grave)) inform_fishfield(bullets(which(!grave), "i"))
  fit
}

#' The objective and its gradient
#'
#' The negative log marginal likelihood under the Laplace approximation, and its exact gradient,
#' for profiles, other optimisers and samplers. With [priors] it is the negative log posterior
#' density of `par`, up to a constant.
#'
#' @param fit A fit from [fit_model()], or a model set up with `run_model = FALSE`.
#' @return A list: `par`, the estimates or else the starting values, with VAST's names, order and
#'   scale; and the functions `fn(par)` and `gr(par)`. They give `NaN` where the model cannot be
#'   evaluated.
#' @examples
#' example <- load_example()
#' model <- fit_model(make_settings(n_x = 25), data = example$sampling_data,
#'                    input_grid = example$input_grid, run_model = FALSE)
#' objective <- objective_function(model)
#' objective$fn(objective$par)
#' @export
objective_function <- function(fit) {
  fit <- valid_fit(fit, fitted = FALSE)
  parameters <- fit$model$parameters
  theta <- fit$estimate$theta %||% parameters$start
  free <- !is_fixed(parameters)
  start <- stats::setNames(theta, parameters$name)[free]
  last <- list(effects = fit$estimate$effects)
  evaluate <- function(par) {
    if (!is.numeric(par) || length(par) != length(start)) {
      abort_input("{.arg par} must be {length(start)} numbers, not {length(par)}.")
    }
    par <- as.numeric(par)
    if (!identical(par, last$par)) {
      found <- tryCatch(
        ask_engine(fit, model_routines(fit)$objective, theta = replace(theta, free, par),
                   effects = last$effects),
        fishfield_numerical_error = function(error) list(NaN, theta * NaN, last$effects)
      )
      last <<- list(par = par, value = found[[1]], gradient = found[[2]][free],
                    effects = found[[3]])
    }
    last
  }
  list(par = start, fn = function(par = start) evaluate(par)$value,
       gr = function(par = start) evaluate(par)$gradient)
}
