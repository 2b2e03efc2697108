#' Review a population model
#'
#' Asks what a review panel asks: whether the model fits its own data, predicts what it has not
#' seen, and gives the same answer from other starts and with fewer years. It takes about 50 refits,
#' which run under your [future::plan()]; see [fit_models()].
#'
#' | Check | From | Asks |
#' |---|---|---|
#' | The diagnosis | [diagnose()] | Did it converge, follow its survey and stay plausible? |
#' | `one_step` | [residuals()][residuals.fishfield_population] | Are its yearly surprises random? |
#' | `retrospective` | [retrospective()] | Do new data keep revising it one way? |
#' | `hindcast` | [hindcast()] | Does it predict the survey better than the last value does? |
#' | `jitter` | [jitter_fit()] | Is there a better optimum, or another biomass? |
#' | `profile` | [profile()][profile.fishfield_fit] | Is there one minimum, and which data set it? |
#'
#' Each page gives its rule. A short series gets as many peels and hindcast years as it allows. A
#' check that cannot be run fails, with the reason, and the others still run.
#'
#' @inheritParams retrospective
#' @param peels,years,n Whole numbers: of peels, of hindcast years and of jittered starts. Zero
#'   leaves that check out.
#' @param terms Character vector of terms to profile. By default that of
#'   [profile()][profile.fishfield_fit]; `character()` for none.
#' @inheritParams jitter_fit
#' @return A list of class `fishfield_review`, for `print()`, [plot()][plot.fishfield_review] and
#'   [write_report()]:
#'   * `ok`: whether every check passed.
#'   * `checks`: a data frame like that of [diagnose()], which `tidy()` also gives.
#'   * `totals`: the table behind [plot_survey_totals()].
#'   * `one_step`, `retrospective`, `hindcast`, `jitter` and the list `profiles`: each check's
#'     result, or `NULL`.
#' @examples
#' \donttest{
#' set.seed(1)
#' stock <- simulate_delay_difference(years = 8, n_x = 9, tows = 60)
#' fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
#'                  input_grid = stock$input_grid)
#' reviewed <- review(fit, peels = 2, years = 2, n = 3)
#' reviewed
#' plot(reviewed, "hindcast")
#' }
#' @export
review <- function(fit, peels = 5, years = 5, n = 20, terms = NULL, seed = 1, checkpoint = NULL) {
  fit <- check_population(fit)
  counts <- Map(check_count, list(peels, years, n), c("peels", "years", "n"), least = 0)
  terms <- unique(terms %||% leading_term(fit))
  if (!is.character(terms)) abort_input("{.arg terms} must be the names of terms.")
  # A slip in these should not wait for the refits, nor pass for a fault of the model.
  lapply(terms, profiled_term, fit = fit)
  seed <- engine_seed(seed)
  checkpoint_files(checkpoint, list(), NULL)

  # Each verdict tells of the refits that failed.
  run <- function(code) attempt(suppressWarnings(code, classes = "fishfield_warning"))
  found <- list(
    one_step = run(stats::residuals(fit, type = "one_step")),
    retrospective = if (counts[[1]] > 0) {
      run(retrospective(fit, clamp(max(fit$survey$years) - earliest_end(fit), c(1, peels)),
                        checkpoint))
    },
    hindcast = if (counts[[2]] > 0) {
      run(hindcast(fit, clamp(length(hindcast_years(fit)), c(1, years)), checkpoint))
    },
    jitter = if (counts[[3]] > 0) run(jitter_fit(fit, n, seed = seed, checkpoint = checkpoint))
  )
  profiles <- lapply(stats::setNames(nm = terms), function(term) {
    run(stats::profile(fit, term, checkpoint = checkpoint))
  })
  ran <- Filter(Negate(is.null), c(found, stats::setNames(profiles, rep("profile", length(terms)))))
  verdicts <- c(list(diagnose(fit)), unname(Map(verdict_of, ran, names(ran))))
  checks <- stack_verdicts(verdicts)
  kept <- function(result) if (!has_failed(result)) result
  structure(class = "fishfield_review", c(
    list(ok = all(checks$ok), checks = checks, totals = survey_totals(fit)),
    lapply(found, kept),
    list(profiles = lapply(profiles, kept), estimates = fit$estimate$theta)
  ))
}

#' A check's verdict
#'
#' @param result Its result, or its error.
#' @param check String.
#' @noRd
verdict_of <- function(result, check) {
  if (has_failed(result)) {
    cause <- gsub("\\s+", " ", conditionMessage(result))
    return(review_verdict(check, FALSE, c("This check could not be run. ", cause)))
  }
  if (is.data.frame(result)) summary(result)$verdict else result$verdict
}

#' Verdicts as one diagnosis. Several profiles are told apart by their numbers
#' @param verdicts List of diagnoses.
#' @noRd
stack_verdicts <- function(verdicts) {
  is_note <- unlist(lapply(verdicts, function(own) own$check %in% attr(own, "notes")))
  checks <- do.call(rbind, verdicts)
  profiles <- which(checks$check == "profile")
  checks$check[profiles[-1]] <- paste0("profile_", seq_along(profiles))[-1]
  structure(checks, notes = checks$check[is_note], row.names = seq_len(nrow(checks)))
}

#' @export
print.fishfield_review <- function(x, ...) {
  local_printing(list(...))
  cat(review_summary(x$checks), "\n\n", sep = "")
  print(x$checks)
  invisible(x)
}

#' A review's outcome in a sentence
#' @param checks Data frame: its checks.
#' @noRd
review_summary <- function(checks) {
  if (all(checks$ok)) sprintf("All %d checks passed.", nrow(checks)) else
    sprintf("%d of %d checks FAILED: %s.", sum(!checks$ok), nrow(checks),
            some_of(checks$check[!checks$ok], 20))
}
