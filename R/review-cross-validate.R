#' Cross-validate a fit
#'
#' Refits the model with each fold left out, on the same mesh, and scores the rows that were left
#' out. A row's log score is the log of its predictive density, averaged over the uncertainty of the
#' random effects; higher is better. All categories of a tow go into one fold, each with its own
#' area swept. Compare models by their scores on the same folds. Folds run under your
#' [future::plan()]; see [fit_models()].
#'
#' @param fit A fit from [fit_model()].
#' @param k Whole number of folds.
#' @param method `"random"` deals each year's tows among the folds. `"spatial"` makes each fold a
#'   compact block of ground, which tests prediction into unsampled areas.
#' @param folds Vector with a fold for each row of the data, in place of `k` and `method`.
#' @param seed Whole number, for random folds. By default one is drawn, so that [set.seed()] works.
#' @inheritParams fit_models
#' @return A list of class `fishfield_cv`:
#'   * `log_score`: the sum over rows, or `NA` if a fold failed.
#'   * `folds`: a data frame with each fold's `rows`, `log_score` and whether it `converged`.
#'   * `rows`: a data frame with each `row` of the data, its `Year`, `Category`, `fold` and
#'     `log_score`. A row whose intercept or covariate level the other folds cannot estimate has
#'     `NA`, is counted in a warning, and is left out of the sums. If no row can be scored,
#'     that is an error.
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 25), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' cross_validate(fit, k = 3, seed = 1)
#' @export
cross_validate <- function(fit, k = 10, method = "random", folds = NULL, seed = NULL,
                           checkpoint = NULL) {
  fit <- check_index(fit)
  tows <- fit$survey$tows
  if (is.null(folds)) {
    fold <- make_folds(fit, check_count(k, "k", least = 2), method, seed)
  } else {
    if (!missing(k) || !missing(method) || !is.null(seed)) {
      abort_input("Give {.arg folds}, or else {.arg k}, {.arg method} and {.arg seed}.")
    }
    fold <- read_folds(folds, fit)
  }
  # A year whose index is zero predicts its zeros exactly.
  rows <- data.frame(tows[c("row", "Year", "Category")], fold, log_score = 0)
  summary <- data.frame(fold = sort(unique(fold)), rows = 0L, log_score = 0, converged = NA)
  held_out <- lapply(seq_along(summary$fold), function(k) (fold == summary$fold[k])[fit$model$rows])
  check_scorable(fit, held_out)
  results <- run_batch(stats::setNames(held_out, summary$fold), score_fold, without_maps(fit),
                       checkpoint = checkpoint)
  failed <- vapply(results, has_failed, NA)
  if (all(failed)) stop(results[[1]])
  for (index in seq_along(results)) {
    own <- fold == summary$fold[index]
    found <- results[[index]]
    if (failed[index]) {
      rows$log_score[own] <- NA
      summary[index, -1] <- list(sum(own), NA, FALSE)
      next
    }
    rows$log_score[own] <- at_tows(found$scores, fit, 0)[own]
    summary[index, -1] <- list(sum(own), total_score(rows$log_score[own]), found$converged)
  }
  warn_of_failures(results, "Fold")
  warn_of_folds(summary[!failed, ], rows[fold %in% summary$fold[!failed], ])
  total <- if (any(failed)) NA_real_ else total_score(rows$log_score)
  structure(list(log_score = total, folds = summary, rows = rows), class = "fishfield_cv")
}

#' Refuse folds of which no row can be predicted from the others
#'
#' @param held_out List: for each fold, a logical vector over the fitted rows.
#' @inheritParams cross_validate
#' @noRd
check_scorable <- function(fit, held_out) {
  for (own in held_out) {
    if (any(is.finite(catch_leverage(fit, !own)[own]))) {
      return(invisible())
    }
  }
  abort_input(c(
    "No row can be scored: each needs a year's intercept, or a level of a covariate, that only its
     own fold has.",
    i = "Use {.arg folds} that cut across those. To leave out whole years, make the intercepts
         random or constant with {.arg RhoConfig}."
  ))
}

#' A fold for each row of the survey
#' @inheritParams cross_validate
#' @noRd
make_folds <- function(fit, k, method, seed) {
  places <- fit$domain$tows
  year <- fit$survey$tows$Year
  spatial <- check_choice(method, "method", c("random", "spatial")) == "spatial"
  tow <- place_key(if (spatial) places else cbind(place_key(places), year))
  first <- which(!duplicated(tow))
  if (length(first) < k) abort_input("There are only {length(first)} places for {k} folds.")
  if (spatial) {
    return(k_means(places, k)$cluster)
  }
  dealt <- first[order(year[first], with_seed(engine_seed(seed), stats::runif(length(first))))]
  (match(tow, tow[dealt]) - 1L) %% k + 1L
}

#' The user's folds, for the rows that have a catch
#' @inheritParams cross_validate
#' @noRd
read_folds <- function(folds, fit) {
  if (!is.atomic(folds) || length(folds) != fit$survey$n_given) {
    abort_input("{.arg folds} must have a value for each of the {fit$survey$n_given} rows.")
  }
  fold <- folds[fit$survey$tows$row]
  check_rows(is.na(fold), "folds", "must have a value in every row", "is missing",
             fit$survey$tows$row)
  if (length(unique(fold)) < 2) abort_input("{.arg folds} must have two or more different values.")
  fold
}

#' Refit without some rows, and score them
#'
#' @param held_out Logical vector, for each fitted row.
#' @inheritParams cross_validate
#' @noRd
score_fold <- function(held_out, fit) {
  fit$model$spec$tows$held_out <- held_out
  fit$model$parameters$start <- warm_start(fit)
  fit$inputs$getsd <- FALSE
  fit <- estimate_model(fit)
  if (!check_gradient(fit)$ok) {
    # Along a ridge, only steps from the Hessian reach the end.
    fit$model$parameters$start <- fit$estimate$theta
    fit$inputs$getsd <- TRUE
    fit <- estimate_model(fit)
  }
  scores <- ask_engine(fit, wrap__index_log_scores, FALSE)
  scores[is.infinite(catch_leverage(fit, !held_out))] <- NA
  list(scores = scores, converged = check_gradient(fit)$ok)
}

#' Warn of folds that did not converge and rows that have no score
#' @param summary,rows Data frames of folds and of rows.
#' @noRd
warn_of_folds <- function(summary, rows) {
  if (!all(summary$converged)) {
    warn_fishfield("These folds did not converge: {some_of(summary$fold[!summary$converged])}.")
  }
  unscored <- is.na(rows$log_score)
  if (any(unscored)) {
    warn_fishfield("{sum(unscored)} row{?s} {?has/have} no score, because the other folds have no
                    catch in that year, or lack that level of a covariate:
                    {some_of(rows$row[unscored])}.")
  }
}

#' @export
print.fishfield_cv <- function(x, ...) {
  digits <- local_printing(list(...))
  cat(sprintf("Predictive log score %s over %d rows in %d folds; higher is better\n",
              show_number(x$log_score, digits, 2), sum(!is.na(x$rows$log_score)), nrow(x$folds)))
  print(x$folds, row.names = FALSE)
  invisible(x)
}
