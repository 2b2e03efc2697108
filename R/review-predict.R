# A survey's total as predicted from the earlier surveys, for hindcasts and one-step residuals.

#' The rows of `survey_totals()` that can be predicted, each with its survey's `previous` total
#' @param fit A fit with estimates.
#' @noRd
predictable_totals <- function(fit) {
  totals <- survey_totals(fit)
  totals <- totals[which(totals$observed > 0 & is.finite(totals$se_log)), ]
  totals <- totals[order(totals$survey, totals$year), c("survey", "year", "observed", "units")]
  totals$previous <- c(NA, totals$observed)[seq_len(nrow(totals))]
  take_rows(totals, which(duplicated(totals$survey)))
}

#' Those rows, with what was `predicted` and the `se_log` of the difference
#'
#' @param totals Data frame from `predictable_totals()`.
#' @param estimate Function of a model from `carried_model()`, the fit and the year to predict. It
#'   gives that model with estimates, and whether it `converged`.
#' @inheritParams predictable_totals
#' @inheritParams run_batch
#' @noRd
with_predictions <- function(totals, fit, estimate, checkpoint = NULL) {
  years <- sort(unique(totals$year))
  found <- run_batch(stats::setNames(years, years), predict_year, without_maps(fit), estimate,
                     checkpoint = checkpoint)
  warn_of_failures(found, "The prediction of")
  found <- do.call(rbind, unname(Filter(Negate(has_failed), found)))
  if (is.null(found)) abort_fishfield("No year's survey could be predicted.")
  keys <- c("survey", "year")
  data.frame(totals, found[match(row_keys(totals[keys]), row_keys(found[keys])),
                           c("predicted", "se_log", "converged")], row.names = NULL)
}

#' One year's predictions
#' @param year Integer.
#' @inheritParams with_predictions
#' @noRd
predict_year <- function(year, fit, estimate) {
  model <- carried_model(before_survey(fit, year))
  if (any(model$survey$tows$Year >= year)) {
    # Those tows were only there to lay the model out.
    model$model$spec$surveys <- list()
    fit <- keep_tows(fit, integer())
  }
  model <- estimate(model, fit, year)
  model$plan$corrected <- TRUE
  totals <- survey_totals(fit, model)
  totals <- totals[totals$year <= year, ]
  usual <- tapply(totals$se_log, totals$survey, stats::median, na.rm = TRUE)
  totals <- totals[totals$year == year, ]
  is_towed <- totals$survey %in% levels(tow_surveys(fit))
  # Tows that miss the dense patches give both a low total and too small an error.
  sampling <- pmax(totals$se_log, is_towed * as.vector(usual[totals$survey]))
  variance <- totals$expected_se_log^2 + sampling^2 + totals$catchability_sd^2
  # A total of tows is expected as a mean, and a log is compared with its median.
  predicted <- totals$expected * exp(-is_towed * variance / 2)
  is_known <- is.finite(predicted * variance) & predicted > 0
  data.frame(totals[c("survey", "year")], predicted = replace(predicted, !is_known, NA),
             se_log = sqrt(variance), converged = model$converged & is_known)
}

#' A fit's survey and domain, with what was known before one year's surveys
#'
#' The first year of tows always stays, since a model with tows cannot be laid out without any.
#' @inheritParams predict_year
#' @noRd
before_survey <- function(fit, year) {
  years <- fit$survey$years
  indices <- index_values(fit)
  # The year's catch comes after its surveys, unless one is taken later in the year.
  last_catch <- year - !any(indices$Timing[indices$Year == year] > 0)
  if (identical(fit$plan[["fishing"]], "random_walk")) {
    last_catch <- max(last_catch, years[fit$survey$catch > 0][3])
  }
  fit$survey$catch[years > last_catch] <- 0
  if (!is.null(fit$survey[["fleets"]])) fit$survey$fleets[years > last_catch, ] <- 0
  if (!is.null(fit$survey[["catches"]])) {
    fit$survey$catches$amount[fit$survey$catches$Year > last_catch] <- 0
  }
  towed <- first_tows(fit)
  fit$survey$indices <- without_surveys_after(fit, year - 1)$survey[["indices"]]
  without_surveys_after(up_to_year(fit, max(year, last_catch, years[3], towed)),
                        max(year - 1, towed))
}

#' Which parameters belong to one year, and only that year's survey could inform
#'
#' A year's fishing mortality follows from its catch.
#' @param parameters The model's table of them.
#' @noRd
needs_survey <- function(parameters) {
  !is.na(parameters$year) & !parameters$term %in% "fishing_mortality"
}

#' A model in which those parameters are, from one year on, like their values in other years
#'
#' @param model An unfitted model.
#' @param known A fit with estimates. It is not evaluated unless the model has such parameters.
#' @inheritParams predict_year
#' @noRd
with_usual_years <- function(model, known, year) {
  parameters <- model$model$parameters
  for (j in which(needs_survey(parameters) & parameters$year >= year)) {
    usual <- known$estimate$theta[known$model$parameters$name == parameters$name[j]]
    prior <- prior_normal(mean(usual), max(stats::sd(usual), 0.05, length(usual) < 2, na.rm = TRUE))
    model$model$priors <- c(model$model[["priors"]], engine_priors(prior, j, "itself"))
    model$model$parameters$start[j] <- clamp(mean(usual),
                                             c(parameters$lower[j], parameters$upper[j]))
  }
  model
}

#' A model with its estimates, and whether it `converged`
#' @inheritParams with_usual_years
#' @noRd
estimate_alone <- function(model) {
  model <- estimate_model(model)
  model$converged <- check_gradient(model, has_arrived(model))$ok
  model
}

#' Errors of prediction, each in its standard error
#' @param table Data frame from `with_predictions()`.
#' @noRd
standard_misses <- function(table) log(table$observed / table$predicted) / table$se_log
