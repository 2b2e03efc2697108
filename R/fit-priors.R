# From priors on the terms that people read to priors on the engine's parameters.

# The engine's `Reading`s: each way in which a term can stand for one parameter.
readings <- list(
  itself = identity, size = abs, square = function(x) x^2, exponential = exp,
  range = function(x) sqrt(8) / exp(x), power = function(x) 1 + stats::plogis(x)
)

# Under a prior a signed standard deviation stays above this, since its density has a kink at zero.
least_size <- 1e-4

#' `tidy()` at several values of the parameters: its `estimate` is a matrix with a column for each
#'
#' @param fit A fit, with or without estimates.
#' @param draws Numeric matrix of parameters by draws.
#' @noRd
tidy_draws <- function(fit, draws) {
  fit$estimate <- list(theta = draws[, 1], draws = draws)
  table <- tidy(fit)
  table$estimate <- unclass(table$estimate)
  table[names(table) != "std.error"]
}

#' Each term's `parameter` and `reading`, which are `NA` for a term of several parameters
#'
#' They are found by trying distinct values, so that a model needs only its `tidy()` method.
#' @inheritParams tidy_draws
#' @noRd
term_readings <- function(fit) {
  trial <- 0.2 + (seq_len(nrow(fit$model$parameters)) * sqrt(2)) %% 0.6
  trials <- cbind(trial, -sqrt(trial))
  table <- tidy_draws(fit, trials)
  table[c("parameter", "reading")] <- list(NA_integer_, NA_character_)
  for (name in names(readings)) {
    values <- readings[[name]](trials)
    nearest <- nearest_row(table$estimate, values)
    table[nearest$distance < 1e-11, c("parameter", "reading")] <-
      list(nearest$row[nearest$distance < 1e-11], name)
  }
  table[names(table) != "estimate"]
}

#' The model, with the engine's `priors` if its settings have any
#' @inheritParams tidy_draws
#' @noRd
attach_priors <- function(fit) {
  given <- read_priors(fit$settings[["priors"]])
  if (!given$vague && length(given$named) == 0) {
    return(fit$model)
  }
  model <- fit$model
  terms <- term_readings(fit)
  named <- unlist(unname(Map(place_prior, given$named, names(given$named), list(terms),
                             list(model$parameters))), recursive = FALSE)
  taken <- prior_parameters(named)
  if (anyDuplicated(taken)) {
    abort_input("{.arg priors} has more than one prior for
                 {some_of(unique(model$parameters$label[taken[duplicated(taken)]]))}.")
  }
  if ("log_catchability" %in% model$parameters$name[taken]) {
    abort_input("Give the prior on catchability as {.arg catchability} in {.fn make_settings}.")
  }
  vague <- if (given$vague) vague_priors(terms, model$parameters)
  model$priors <- c(named, vague[!prior_parameters(vague) %in% taken])
  model$parameters <- within_priors(model)
  model
}

#' The parameter of each of the engine's priors, from one
#' @param priors List.
#' @noRd
prior_parameters <- function(priors) vapply(priors, `[[`, 1L, "parameter") + 1L

#' One prior as a list of the engine's, one for each parameter
#'
#' @param prior A `fishfield_prior`.
#' @param rows Data frame with `parameter` and `reading`.
#' @noRd
engine_priors <- function(prior, rows) {
  law <- stats::setNames(list(prior$values), prior$law)
  one <- function(parameter, reading) list(parameter = parameter - 1L, reading = reading, law = law)
  unname(Map(one, rows$parameter, rows$reading))
}

#' The engine's priors for a user's
#'
#' @inheritParams engine_priors
#' @param name String: a term, or a parameter's name or label.
#' @param terms Data frame from `term_readings()`.
#' @param parameters The model's table of them.
#' @noRd
place_prior <- function(prior, name, terms, parameters) {
  rows <- terms[terms$term == name, ]
  if (nrow(rows) == 0) {
    own <- which(parameters$name == name | parameters$label == name)
    rows <- data.frame(parameter = own, reading = rep("itself", length(own)))
  }
  if (nrow(rows) == 0) {
    abort_input(c(
      "{.arg priors} names {.field {name}}, which this model does not have.",
      i = "Did you mean {.field {nearest_name(name, c(terms$term, parameters$name))}}?",
      i = "Its terms are {some_of(unique(terms$term), 30)}."
    ))
  }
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
  if (isTRUE(prior$values$mean < 0) && any(rows$reading != "itself")) {
    abort_input(c("{.field {name}} is positive, so its prior cannot have a negative mean.",
                  i = "For a normal prior on its log, use {.fn prior_lognormal}."))
  }
  engine_priors(prior, rows)
}

#' The engine's priors for `"vague"`
#' @inheritParams place_prior
#' @noRd
vague_priors <- function(terms, parameters) {
  is_coefficient <- grepl("^(beta|Beta_mean|gamma|lambda)[12]_", parameters$name[terms$parameter])
  group <- paste(terms$term, terms[["predictor"]])
  own <- !is_coefficient & !group %in% group[is.na(terms$parameter)]
  c(engine_priors(prior_normal(0, sqrt(1000)), terms[is_coefficient, ]),
    engine_priors(prior_precision(), terms[own & grepl("^(sigma_|sd_log$|cv$)", terms$term), ]),
    engine_priors(prior_gamma(1, 5e-5), terms[own & terms$term == "range_km", ]))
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
  kinds <- list(
    range_km = list("^logkappa", "range", prior_lognormal(max(range, 1e-3), 1)),
    ln_H_input = list("^ln_H_input$", "itself", prior_normal(0, 0.7)),
    "field loadings" = list("^(L_omega|L_epsilon|sigma_omega)", "itself", prior_normal(0, 3))
  )
  words <- character()
  for (name in names(kinds)) {
    kind <- stats::setNames(kinds[[name]], c("pattern", "reading", "prior"))
    flat <- setdiff(grep(kind$pattern, parameters$name), prior_parameters(fit$model[["priors"]]))
    if (length(flat) == 0) next
    rows <- data.frame(parameter = flat, reading = kind$reading)
    fit$model$priors <- c(fit$model[["priors"]], engine_priors(kind$prior, rows))
    words <- c(words, paste(name, "~", format(kind$prior)))
  }
  if (length(words) > 0) {
    # Zero is a stationary point of a loading, so a search that began there would stay.
    free <- fit$uncertainty$status == "free"
    fit$model$parameters$start[free] <- fit$estimate$theta[free]
    again <- estimate_model(fit)
    if (!is.null(again$estimate$hessian)) fit <- again
  }
  list(fit = fit, words = words)
}

#' A model's parameters, with limits and starting values where their priors have density
#' @param model List with `parameters`, and perhaps `priors`.
#' @noRd
within_priors <- function(model) {
  parameters <- model$parameters
  for (prior in model[["priors"]]) {
    j <- prior$parameter + 1
    signed <- prior$reading %in% c("size", "square")
    if (!signed && (prior$reading != "itself" || names(prior$law) == "normal")) next
    least <- least_size * parameters$scale[j]
    if (parameters$upper[j] < least) {
      abort_input("The prior on {parameters$label[j]} needs an {.arg upper} limit above zero.")
    }
    start <- if (signed) abs(parameters$start[j]) else parameters$start[j]
    parameters$lower[j] <- max(parameters$lower[j], least)
    parameters$start[j] <- clamp(if (start > least) start else parameters$scale[j] / 2,
                                 c(parameters$lower[j], parameters$upper[j]))
  }
  parameters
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
