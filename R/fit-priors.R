# From priors on the terms that people read to priors on the engine's parameters.

#' The model, with the engine's `priors` if its settings have any
#'
#' @param fit A fit with its model.
#' @param is_refit Logical: pass over a prior whose parameter has gone, as with a year peeled off.
#' @noRd
attach_priors <- function(fit, is_refit = FALSE) {
  given <- settings_priors(fit$settings)
  implied <- if (given$vague) vague_priors(fit$model$parameters) else
    if (given$takes_defaults) data_priors(fit)
  if (length(implied) + length(given$named) == 0) {
    return(fit$model)
  }
  model <- fit$model
  terms <- model_terms(fit)
  if (is_refit) {
    laws <- vapply(given$named, `[[`, "", "law")
    present <- c(terms$term, model$parameters$name, model$parameters$label)
    given$named <- given$named[names(given$named) %in% present | laws == "pc_matern"]
  }
  named <- unlist(unname(Map(place_prior, given$named, names(given$named), list(terms),
                             list(fit))), recursive = FALSE)
  taken <- prior_parameters(named)
  if (anyDuplicated(taken)) {
    abort_input("{.arg priors} has more than one prior for
                 {some_of(unique(model$parameters$label[taken[duplicated(taken)]]))}.")
  }
  if (any(model$parameters$term[taken] %in% "catchability") && !is.null(fit$plan$catchability)) {
    abort_input("Give the prior on catchability as {.arg catchability} in {.fn make_settings}.")
  }
  model$priors <- c(named, implied[!prior_parameters(implied) %in% taken])
  model$parameters <- within_priors(model)
  model
}

#' The engine's priors that a model has by default because of what its data lack
#' @inheritParams attach_priors
#' @noRd
data_priors <- function(fit) UseMethod("data_priors")

#' @export
data_priors.default <- function(fit) list()

#' The parameter of each of the engine's priors, from one
#' @param priors List.
#' @noRd
prior_parameters <- function(priors) vapply(priors, `[[`, 1L, "parameter") + 1L

#' One prior as a list of the engine's, one for each parameter
#'
#' @param prior A `fishfield_prior`.
#' @param parameter Integer vector, from one. Categories that share one get one prior.
#' @param transform Character vector: names in `transforms`.
#' @noRd
engine_priors <- function(prior, parameter, transform) {
  law <- stats::setNames(list(prior$values), prior$law)
  one <- function(parameter, reading) list(parameter = parameter - 1L, reading = reading, law = law)
  unname(Map(one, parameter, rep_len(transform, length(parameter))))[!duplicated(parameter)]
}

#' The engine's priors for a user's
#'
#' @inheritParams engine_priors
#' @param name String: a term, or a parameter's name or label.
#' @param terms Data frame from `model_terms()`.
#' @inheritParams attach_priors
#' @noRd
place_prior <- function(prior, name, terms, fit) {
  parameters <- fit$model$parameters
  if (prior$law == "pc_matern") {
    return(matern_priors(prior$values, parameters))
  }
  # `range_km` names every range, when fields have one each.
  rows <- terms[terms$term == name | (name == "range_km" & terms$role == "range"), ]
  if (nrow(rows) == 0) {
    own <- which(parameters$name == name | parameters$label == name)
    rows <- own_terms(parameters, own, rep("itself", length(own)))
  }
  if (nrow(rows) == 0) {
    abort_input(c(
      "{.arg priors} names {.field {name}}, which this model does not have.",
      did_you_mean(name, c(terms$term, parameters$name)),
      i = "Its terms are {some_of(unique(terms$term), 30)}."
    ))
  }
  rows$category <- fit$category_names[rows$category]
  for (key in c("predictor", "category")) {
    if (is.null(prior[[key]])) next
    absent <- setdiff(prior[[key]], rows[[key]])
    if (length(absent) > 0) abort_input("This model has no {.field {name}} for {key} {absent}.")
    rows <- rows[rows[[key]] %in% prior[[key]], ]
  }
  if (anyNA(rows$parameter)) {
    abort_input(c("{.field {name}} depends on several parameters, so it cannot have a prior.",
                  i = "Give priors to the parameters themselves, by their names in {.fn coef}."))
  }
  if (isTRUE(prior$values$mean < 0) && any(rows$transform != "itself")) {
    abort_input(c("{.field {name}} is positive, so its prior cannot have a negative mean.",
                  i = "For a normal prior on its log, use {.fn prior_lognormal}."))
  }
  engine_priors(prior, rows$parameter, rows$transform)
}

#' The engine's priors for `prior_pc_matern()`: one for each range and each field's SD
#'
#' @param values List of its arguments.
#' @inheritParams vague_priors
#' @noRd
matern_priors <- function(values, parameters) {
  ranges <- which(parameters$role == "range")
  if (length(ranges) == 0) abort_input("{.fn prior_pc_matern} needs a model with a spatial field.")
  shared <- parameters$field & parameters$role == "loading"
  if (any(shared)) {
    abort_input(c(
      "{.fn prior_pc_matern} needs fields with one standard deviation each, but
       {.field {unique(parameters$name[shared])}} {?is/are} loadings that categories share.",
      i = "Use {.val IID} in {.arg FieldConfig}, or give priors to {.field range_km} and to the
           loadings by their names."
    ))
  }
  on <- function(rows, law, ...) {
    priors <- engine_priors(list(law = law, values = list(...)), rows, parameters$transform[rows])
    lapply(priors, c, natural = TRUE)
  }
  c(on(ranges, "inverse_exponential", rate = -log(values$range_prob) * values$range_gt),
    on(which(parameters$field & parameters$role == "sd"), "gamma", shape = 1,
       rate = -log(values$sigma_prob) / values$sigma_lt))
}

#' The engine's priors for `"vague"`
#' @param parameters The model's table of them.
#' @noRd
vague_priors <- function(parameters) {
  on <- function(rows, prior) engine_priors(prior, which(rows), parameters$transform[rows])
  role <- parameters$role
  c(on(role %in% c("level", "coefficient") & !is.na(parameters$predictor),
       prior_normal(0, sqrt(1000))),
    on(role == "sd" | (role == "dispersion" & parameters$term %in% c("sd_log", "cv")),
       prior_precision()),
    on(role == "range", prior_gamma(1, 5e-5)))
}

#' The fit, made again with weak priors on its fields where they have none, and those in words
#'
#' A field's range and standard deviation can grow together at little cost in likelihood, so that
#' under flat priors most of the posterior can lie against their limits.
#' @param fit A fit with standard errors.
#' @noRd
with_weak_priors <- function(fit) {
  parameters <- fit$model$parameters
  range <- signif(extent_of(fit$domain$tows) / 4, 2)
  loads <- parameters$effect %in% c("omega", "epsilon") &
    (parameters$role %in% c("sd", "loading") | is.na(parameters$transform))
  spread <- signif(max(fit$survey[["measures"]]$spread %||% 1), 2)
  kinds <- list(
    range_km = list(parameters$role == "range", "range", prior_lognormal(max(range, 1e-3), 1)),
    ln_H_input = list(parameters$role == "anisotropy", "itself", prior_normal(0, 0.7)),
    "field loadings" = list(loads, "itself", prior_normal(0, 3 * spread))
  )
  # With few levels or columns, a flat prior on such a standard deviation has no posterior.
  of_formula <- parameters$effect %in% c("smooth", "group", "time", "slope") &
    parameters$transform %in% "size"
  for (j in which(of_formula)) {
    reach <- if (parameters$effect[j] == "smooth") 10 else 3
    prior <- prior_normal(0, signif(reach * parameters$scale[j], 2))
    kinds[[parameters$label[j]]] <- list(seq_along(of_formula) == j, "size", prior)
  }
  words <- character()
  for (name in names(kinds)) {
    kind <- stats::setNames(kinds[[name]], c("rows", "transform", "prior"))
    flat <- setdiff(which(kind$rows), prior_parameters(fit$model[["priors"]]))
    if (length(flat) == 0) next
    fit$model$priors <- c(fit$model[["priors"]], engine_priors(kind$prior, flat, kind$transform))
    words <- c(words, paste(name, "~", format(kind$prior)))
  }
  if (length(words) > 0) {
    fit$model$parameters$start <- warm_start(fit)
    again <- estimate_model(fit)
    if (!is.null(again$estimate$hessian)) fit <- again
  }
  list(fit = fit, words = words)
}

#' The log marginal likelihood at the estimates, without the priors
#' @param fit A fit with estimates.
#' @noRd
log_likelihood <- function(fit) {
  if (length(fit$model[["priors"]]) == 0) {
    return(-fit$estimate$objective)
  }
  fit$model$priors <- NULL
  -ask_engine(fit, model_routines(fit)$objective)[[1]]
}
