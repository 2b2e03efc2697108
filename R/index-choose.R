# With no knots or mesh given, the index model is chosen. docs/defaults.md states the rules.

choosable_settings <- c("ObsModel", "FieldConfig", "RhoConfig", "use_anisotropy", "knot_method",
                        "priors", "depth_effect")

# With fewer catches than this, neither the fields nor the shape of a tail can be left to the data.
few_catches <- 150

# The checks that another model could mend. The others are about the data.
model_faults <- c("gradient", "hessian", "results", "design", "peaks", "precision", "mesh")

# nolint start: object_name_linter, object_length_linter.
#' @export
chosen_fit.fishfield_index <- function(fit) {
  # nolint end
  # Distance along a stream has no direction.
  if (!is.null(fit$inputs[["network"]])) fit$settings$use_anisotropy <- fit$plan$anisotropy <- FALSE
  if (!is.null(fit$settings$n_x) || length(given_inputs(fit, c("mesh", "knots", "network"))) > 0) {
    return(fit_as_given(fit))
  }
  facts <- suppressMessages(suppressWarnings(survey_facts(fit)))
  tried <- list(try_model(fit, first_choices(facts), facts))
  remedies <- list(distribution = other_distribution, knots = more_knots, priors = field_priors,
                   yearly = fewer_fields, fields = no_fields)
  repeat {
    last <- tried[[length(tried)]]
    remedy <- intersect(remedies_for(last$faults), names(remedies))[1]
    if (is.na(remedy)) break
    start <- best_distribution(tried)
    changes <- open_choices(remedies[[remedy]](start, facts, last$why), facts)
    remedies[[remedy]] <- NULL
    tried <- c(tried, try_changes(fit, start, changes, facts))
  }
  accept_model(c(heavier_tails(fit, last, facts), tried))
}

#' A model again with some choices changed, in a list; or `NULL`
#'
#' @param changes Named list from `choice()`.
#' @inheritParams other_distribution
#' @inheritParams try_model
#' @noRd
try_changes <- function(fit, start, changes, facts) {
  choices <- replace(start$choices, names(changes), changes)
  # A change that these inputs or this machine do not allow is no fault of the input.
  if (length(changes) > 0) {
    tryCatch(list(try_model(fit, choices, facts)), fishfield_input_error = function(error) NULL)
  }
}

#' A sound model again with the generalised gamma, in a list; or `NULL`
#'
#' Residuals cannot say when that is needed, because a yearly field rises to meet a huge catch.
#' @param sound List from `try_model()`.
#' @inheritParams try_model
#' @noRd
heavier_tails <- function(fit, sound, facts) {
  is_open <- "ObsModel" %in% facts$open && facts$catches >= few_catches
  if (length(sound$faults) > 0 || is.null(sound$fit$estimate) || !is_open) {
    return(NULL)
  }
  link <- if (is.null(sound$choices$ObsModel$value)) "poisson_link" else "delta"
  change <- c(ObsModel = choice(paste0(link, "_generalised_gamma"), "generalised gamma catches",
                                "their heavier tail lowers the AIC by over 10"))
  lapply(try_changes(fit, sound, change, facts), function(found) {
    if (length(found$faults) == 0 && !needs_tail(found$fit, sound$fit)) found$faults <- "tail"
    found
  })
}

#' Whether the generalised gamma fits much better than the gamma, and by a heavier tail
#'
#' It is the gamma where shape equals scale. With a lighter tail the gamma's mean is already
#' precise, and unlike this one's it does not depend on the distribution being right.
#' @param general,gamma Fits.
#' @noRd
needs_tail <- function(general, gamma) {
  terms <- tidy(general)
  estimates <- split(terms$estimate, terms$term)
  stats::AIC(general) < stats::AIC(gamma) - 10 && any(estimates[["shape"]] < estimates[["scale"]])
}

#' What the rules go by
#' @param fit A fit with its settings and inputs.
#' @noRd
survey_facts <- function(fit) {
  survey <- model_survey(fit)
  ground <- make_ground(survey$tows, fit$settings, given_inputs(fit, domain_options))
  domain <- c(ground$domain, ground$cells)
  tows <- survey$tows
  unset <- attr(fit$settings, "unset")
  is_open <- vapply(names(unset), function(name) identical(fit$settings[[name]], unset[[name]]), NA)
  has_covariates <- length(c(density_variables(fit), fit$inputs$covariate_data)) > 0
  list(
    open = c("n_x", setdiff(names(unset)[is_open], if (has_covariates) "depth_effect")),
    places = length(unique(place_key(domain$tows))), visits = length(unique(visit_numbers(tows))),
    categories = length(survey$categories), years = length(unique(tows$Year)),
    catches = stats::median(tabulate(tows$Category[tows$catch != 0], length(survey$categories))),
    extent = extent_of(domain$tows), depth = possible_depth_effect(tows, domain),
    partial = partial_years(tows$Year, domain), two = length(fit$plan$predictors) == 2,
    takes_priors = are_amounts(survey) && has_plain_fields(fit$plan),
    is_tweedie = identical(fit$plan$distribution, "tweedie")
  )
}

#' Whether a model has fields, and no category shares one
#' @param plan List from `read_settings()`.
#' @noRd
has_plain_fields <- function(plan) {
  kinds <- unlist(lapply(plan$predictors, function(one) c(one$omega$kind, one$epsilon$kind)))
  identical(setdiff(kinds, "off"), "independent")
}

#' The share of the years whose tows reach under half of the ground, in up to twenty blocks
#' @param year Integer vector: each tow's.
#' @inheritParams stratum_depths
#' @noRd
partial_years <- function(year, domain) {
  block <- k_means(domain$tows, clamp(stats::median(table(year)) %/% 5, c(1, 20)))$cluster
  mean(tapply(block, year, function(own) length(unique(own))) < length(unique(block)) / 2)
}

#' Those of some choices that the user left open
#' @param choices Named list from `choice()`.
#' @param facts List from `survey_facts()`.
#' @noRd
open_choices <- function(choices, facts) choices[names(choices) %in% facts$open]

#' The first model to try
#' @inheritParams open_choices
#' @noRd
first_choices <- function(facts) {
  n_x <- min(clamp(facts$visits %/% 10, c(10, if (facts$categories > 2) 50 else 100)), facts$places)
  partial <- facts$partial >= 0.25 && facts$years > 2 && "FieldConfig" %in% facts$open
  c(
    n_x = choice(n_x, paste(n_x, "knots"), paste("there are", facts$visits, "tows")),
    knot_method = choice("samples", "knots among the tows", "only tows inform the fields"),
    depth_effect = choice(facts$depth$value, depth_words[[facts$depth$value]], facts$depth$reason),
    ObsModel = choice(NULL, "Poisson-link delta-gamma", "it is the first that is tried"),
    FieldConfig = if (facts$years == 1) {
      choice(fields_of(facts, "IID", 0), "no yearly fields", "there is one year")
    } else {
      choice(NULL, "persistent and yearly fields", "there are several years")
    },
    RhoConfig = if (partial) {
      choice(c(0, 0, 4 * !facts$is_tweedie, 4 * facts$two), "yearly fields linked as AR1",
             "many years' tows reach under half of the ground")
    } else {
      choice(NULL, "independent years", "most years' tows reach most of the ground")
    },
    if (facts$catches < few_catches) {
      field_priors(NULL, facts, paste("only", facts$catches, "tows have a catch"))
    }
  )
}

#' `FieldConfig` with the same fields in each predictor of the mean
#' @param omega,epsilon Codes.
#' @inheritParams open_choices
#' @noRd
fields_of <- function(facts, omega, epsilon) {
  fields <- matrix(c(omega, epsilon, "IID"), 3, 2, dimnames = field_dimnames)
  fields[1:2, c(facts$is_tweedie, !facts$two)] <- "0"
  fields
}

#' Remedies: each gives the choices that it would change
#'
#' @param start List from `try_model()`: the model to change.
#' @param why String: what was wrong with the last one.
#' @inheritParams open_choices
#' @noRd
other_distribution <- function(start, facts, why) {
  c(ObsModel = choice("delta_gamma", "conventional delta-gamma", why))
}

#' @rdname other_distribution
#' @noRd
more_knots <- function(start, facts, why) {
  was <- start$choices$n_x$value
  n_x <- min(round(2.5 * was), facts$visits %/% 4, facts$places)
  if (n_x > 1.3 * was) c(n_x = choice(n_x, paste(n_x, "knots"), why))
}

#' @rdname other_distribution
#' @noRd
field_priors <- function(start, facts, why) {
  if (!is.null(start$choices$priors) || !facts$takes_priors) {
    return(NULL)
  }
  range <- signif(facts$extent / 20, 2)
  c(priors = choice(list(matern = prior_pc_matern(range, 1)),
                    paste("priors for ranges above", range, "km and SDs below 1"), why),
    use_anisotropy = choice(FALSE, "no anisotropy", why))
}

#' @rdname other_distribution
#' @noRd
fewer_fields <- function(start, facts, why) {
  if (facts$years > 1 && all(c("FieldConfig", "RhoConfig") %in% facts$open)) {
    c(FieldConfig = choice(fields_of(facts, "IID", 0), "no yearly fields", why),
      RhoConfig = choice(NULL, "independent years", "there are no yearly fields"))
  }
}

#' @rdname other_distribution
#' @noRd
no_fields <- function(start, facts, why) {
  if (all(c("FieldConfig", "RhoConfig", "priors") %in% facts$open)) {
    c(FieldConfig = choice(fields_of(facts, 0, 0), "no fields", why),
      priors = choice(NULL, "no priors", "there are no fields"))
  }
}

#' The remedies for some failed checks, in the order in which they are tried
#' @param faults Character vector.
#' @noRd
remedies_for <- function(faults) {
  if (any(faults %in% c(convergence_checks, "precision"))) {
    return(c("priors", "distribution", "yearly", "knots", "fields"))
  }
  if (any(faults != "mesh")) c("distribution", "knots", "priors", "yearly", "fields") else
    rep("knots", length(faults))
}

#' The last model tried; but if that only changed the distribution, the one of lower AIC
#' @param tried List of results of `try_model()`.
#' @noRd
best_distribution <- function(tried) {
  pair <- utils::tail(tried, 2)
  distributions <- lapply(pair, function(one) one$choices$ObsModel$value)
  aic <- vapply(pair, function(one) one$fit$parameter_estimates$AIC %||% Inf, 1)
  if (length(unique(distributions)) == 2) pair[[which.min(aic)]] else pair[[length(pair)]]
}

#' As `try_choices()`, for those that are open, and with the first fault in words as `why`
#'
#' @inheritParams survey_facts
#' @inheritParams open_choices
#' @noRd
try_model <- function(fit, choices, facts) {
  choices <- open_choices(choices, facts)
  if (!is.null(choices$RhoConfig$value)) names(choices$RhoConfig$value) <- rho_names
  attr(fit$settings, "unset") <- NULL
  found <- try_choices(fit, choices, model_faults)
  c(found, why = paste("the last model", if (is.null(found$fit)) "could not be evaluated" else
    fault_words[found$faults[1]]))
}

fault_words <- c(
  gradient = "did not converge", hessian = "did not converge", results = "gave no index",
  design = "disagreed with the design-based estimate", peaks = "rested on densities never towed",
  precision = "was too uncertain", mesh = "had too coarse a mesh for its range"
)
