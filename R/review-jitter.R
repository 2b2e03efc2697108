#' Refit from other starting values
#'
#' Searches again from random starts, to find whether the fit is the best optimum and the only one
#' that the data allow. Each start is the estimates plus normal errors. The searches run under your
#' [future::plan()]; see [fit_models()].
#'
#' The check fails if a search ends with an objective lower by more than 0.01; if one converges
#' within 2 of the fit's objective, which the data cannot rule out, with a biomass that differs by
#' over 5% in some year; or if fewer than half converge. An optimum that is clearly worse is a note.
#'
#' @inheritParams retrospective
#' @param n Whole number of starts.
#' @param spread Number: the errors' standard deviation, in units of each parameter's usual size.
#'   That is 0.5 to 1 for most logs.
#' @param seed Whole number. R's own random numbers are not used unless it is `NULL`.
#' @return A list of class `fishfield_jitter`, with `print()` and [plot()][plot.fishfield_review]:
#'   * `runs`: a data frame with each `start`'s `objective`, its `change` from the fit's, whether it
#'     `converged`, its `biomass` in the last year in kg, its greatest relative `difference` from
#'     the fit's biomass in any year, and its `outcome`.
#'   * `best`: the parameters with the lowest objective, for `update(fit, startpar = )`.
#'   * `biomass`: the fit's own in the last year.
#'   * `verdict`: a row like those of [diagnose()].
#' @seealso [review()]
#' @examples
#' set.seed(1)
#' stock <- simulate_delay_difference(years = 8, n_x = 9, tows = 60)
#' fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
#'                  input_grid = stock$input_grid)
#' jitter_fit(fit, n = 3)
#' @export
jitter_fit <- function(fit, n = 20, spread = 1, seed = 1, checkpoint = NULL) {
  fit <- check_population(fit)
  starts <- jittered_starts(fit, check_count(n, "n"), check_number(spread, "spread"),
                            engine_seed(seed))
  found <- run_batch(starts, search_start, without_maps(fit), checkpoint = checkpoint)
  own <- whole_biomass(fit)
  failed <- list(objective = NA_real_, converged = FALSE, biomass = own * NA)
  ends <- lapply(found, function(run) if (has_failed(run)) failed else run)
  runs <- data.frame(
    start = seq_along(ends), objective = vapply(ends, `[[`, 1, "objective"), change = NA_real_,
    converged = vapply(ends, `[[`, NA, "converged"),
    biomass = vapply(ends, function(run) utils::tail(run$biomass, 1), 1),
    difference = vapply(ends, function(run) max(abs(run$biomass / own - 1)), 1)
  )
  runs$change <- runs$objective - fit$estimate$objective
  runs$outcome <- jitter_outcomes(runs)
  is_better <- any(runs$outcome == "better")
  best <- if (is_better) ends[[which.min(runs$change)]]$theta else fit$estimate$theta
  structure(class = "fishfield_jitter", list(
    runs = runs,
    best = stats::setNames(best, fit$model$parameters$name)[!is_fixed(fit$model$parameters)],
    biomass = utils::tail(own, 1), verdict = judge_jitter(runs)
  ))
}

#' A list of starts, each reflected into the limits
#' @inheritParams jitter_fit
#' @noRd
jittered_starts <- function(fit, n, spread, seed) {
  parameters <- fit$model$parameters
  one <- function(start) {
    theta <- warm_start(fit) + spread * parameters$scale * stats::rnorm(nrow(parameters))
    theta + 2 * (pmin(pmax(theta, parameters$lower), parameters$upper) - theta)
  }
  with_seed(seed, lapply(seq_len(n), one))
}

#' Where the search from one start ends
#' @param start Numeric vector.
#' @inheritParams jitter_fit
#' @noRd
search_start <- function(start, fit) {
  found <- search_from(fit, replace(fit$model$parameters, "start", list(start)), warm_start(fit))
  list(theta = found$estimate$theta, objective = found$estimate$objective,
       converged = found$arrived, biomass = whole_biomass(found))
}

#' What each search found, as a factor
#' @param runs Data frame of `jitter_fit()`.
#' @noRd
jitter_outcomes <- function(runs) {
  outcome <- rep("not converged", nrow(runs))
  outcome[runs$converged] <- "worse"
  outcome[which(runs$converged & runs$change < 2 & runs$difference > 0.05)] <- "another biomass"
  outcome[which(runs$change <= same_objective & runs$difference <= 0.05)] <- "same"
  outcome[which(runs$change < -same_objective)] <- "better"
  factor(outcome, c("same", "better", "another biomass", "worse", "not converged"))
}

#' The verdict on those searches
#' @inheritParams jitter_outcomes
#' @noRd
judge_jitter <- function(runs) {
  of <- split(runs, runs$outcome)
  count <- vapply(of, nrow, 1L)
  percent <- function(share) paste0(plain_numbers(signif(100 * share, 2)), "%")
  best <- runs[which.min(runs$change), ]
  are_few <- count[["not converged"]] > nrow(runs) / 2
  ok <- count[["better"]] + count[["another biomass"]] == 0 && !are_few
  review_verdict("jitter", ok, is_note = count[["worse"]] > 0, c(
    count[["same"]], " of ", nrow(runs), " starts came back to the fit.",
    if (count[["better"]] > 0) {
      c(" ", count[["better"]], " found an objective lower by up to ", signif(-best$change, 2),
        if (!best$converged) " (without converging)", ", where biomass differs by up to ",
        percent(best$difference), ". Go on from there, with the `best` of jitter_fit() as ",
        "`startpar` in update().")
    },
    if (count[["another biomass"]] > 0) {
      c(" ", count[["another biomass"]], " fitted about as well with a biomass that differs by up ",
        "to ", percent(max(of$`another biomass`$difference)), ", so the data do not settle it. ",
        "Add a prior, or show both.")
    },
    if (count[["worse"]] > 0) {
      c(" ", count[["worse"]], " ended at an optimum that is worse by ",
        signif(min(of$worse$change), 2), " or more.")
    },
    if (count[["not converged"]] > 0) c(" ", count[["not converged"]], " did not converge."),
    if (are_few) " That leaves too few to judge by. Simplify the model, or lower `spread`."
  ))
}

#' @export
print.fishfield_jitter <- function(x, ...) {
  local_printing(list(...))
  print(x$verdict)
  invisible(x)
}
