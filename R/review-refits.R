#' Refit without the last years
#'
#' Drops the last year of survey and catch, then the last two, and so on, and refits on the same
#' cells and mesh. Mohn's rho is the mean relative difference between each such fit's last estimate
#' and the full fit's for that year. Far from zero, it shows a model that keeps revising one way.
#' Peels run under your [future::plan()]; see [fit_models()].
#'
#' @param fit A population model from [fit_model()].
#' @param peels Whole number: how many years to drop at most.
#' @inheritParams fit_models
#' @return A list of class `fishfield_retrospective`:
#'   * `rho`: a data frame of `quantity`, `stratum`, any `category`, `rho` and the number of
#'     `peels` behind it. Peels that fail or do not converge are left out, with a warning.
#'   * `timeseries`: every fit's [get_timeseries()], with its `peel` (0 for the full fit) and
#'     whether it `converged`.
#' @examples
#' set.seed(1)
#' stock <- simulate_delay_difference(years = 10, n_x = 12)
#' fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
#'                  input_grid = stock$input_grid)
#' retrospective(fit, peels = 2)
#' @export
retrospective <- function(fit, peels = 5, checkpoint = NULL) {
  fit <- check_population(fit)
  years <- fit$survey$years
  surveyed <- sort(unique(fit$survey$tows$Year))
  most <- max(years) - max(years[3], surveyed[2], na.rm = TRUE)
  if (check_count(peels, "peels") > most) {
    abort_input("These years allow {most} {.arg peels} at most: a fit needs three,
                 two of them surveyed.")
  }
  fits <- c(list(fit), run_batch(max(years) - seq_len(peels), refit_up_to, without_maps(fit),
                                 checkpoint = checkpoint))
  series <- stack_series(stats::setNames(fits, 0:peels), "peel")
  series$peel <- as.integer(as.character(series$peel))
  ends <- series[series$peel > 0 & series$year == max(years) - series$peel & series$converged, ]
  full <- series[series$peel == 0, ]
  key <- function(table, ...) row_keys(table[c("quantity", "category", "stratum", ...)])
  change <- ends$estimate / full$estimate[match(key(ends, "year"), key(full, "year"))] - 1
  rho <- full[!duplicated(key(full)), c("quantity", "stratum", "category")]
  rho <- take_rows(rho, order(rho$stratum))
  changes <- split(change[is.finite(change)], factor(key(ends), key(rho))[is.finite(change)])
  rho <- data.frame(rho[c(TRUE, TRUE, nlevels(rho$category) > 1)],
                    rho = vapply(changes, mean, 1), peels = lengths(changes), row.names = NULL)
  rho$rho[rho$peels == 0] <- NA
  structure(list(rho = rho, timeseries = series), class = "fishfield_retrospective")
}

#' @export
print.fishfield_retrospective <- function(x, ...) {
  digits <- local_printing(list(...), 2)
  cat("Mohn's rho\n")
  print(x$rho, digits = digits, row.names = FALSE)
  invisible(x)
}

#' One peel
#' @inheritParams up_to_year
#' @noRd
refit_up_to <- function(last, fit) without_maps(refit(up_to_year(fit, last)))

#' A fit's survey and domain, without the years after one
#'
#' @param last Integer.
#' @inheritParams retrospective
#' @noRd
up_to_year <- function(fit, last) {
  rows <- which(fit$survey$tows$Year <= last)
  fit$survey$tows <- take_rows(fit$survey$tows, rows)
  fit$domain$tows <- take_rows(fit$domain$tows, rows)
  fit$domain$cell_of_tow <- fit$domain$cell_of_tow[rows]
  by_year <- c("years", "year_labels", "catch")
  fit$survey[by_year] <- lapply(fit$survey[by_year], `[`, fit$survey$years <= last)
  fit
}

#' The time series of several fits in one table, with a warning for those that did not converge
#'
#' @param fits Named list from `run_batch()`.
#' @param column String: the column that takes their names.
#' @noRd
stack_series <- function(fits, column) {
  warn_of_failures(fits, capitalise(column))
  failed <- names(Filter(function(fit) isFALSE(fit$converged), fits))
  if (length(failed) > 0) warn_fishfield("Did not converge: {column} {some_of(failed)}.")
  one <- function(fit, name) {
    if (is.null(fit$timeseries)) {
      return(NULL)
    }
    label <- stats::setNames(data.frame(factor(name, names(fits))), column)
    data.frame(label, get_timeseries(fit), converged = fit$converged)
  }
  do.call(rbind, unname(Map(one, fits, names(fits))))
}

#' Movement scenarios side by side
#'
#' A survey seldom says how fast fish move. This refits a production model under several
#' assumptions, to show whether the advice depends on them.
#'
#' @param fit A production model from [fit_model()].
#' @param movement Named list of values for the `movement` setting; see [production-model]. By
#'   default none, and mean residences of 0.95 and 0.9.
#' @return A list of class `fishfield_scenarios`:
#'   * `summary`: a data frame with each `scenario`'s `AIC`, whether it `converged`, and the whole
#'     stock's plug-in `biomass`, `depletion` and any `ofl` in the last year.
#'   * `timeseries`: every fit's [get_timeseries()], with its `scenario`.
#'   * `fits`: the fits, or the error of one that failed.
#' @export
compare_movement <- function(fit, movement = list(none = "none", low = list(residence = 0.95),
                                                  moderate = list(residence = 0.9))) {
  fit <- check_population(fit)
  if (!inherits(fit, "fishfield_production")) {
    abort_input("Only a production model has movement.")
  }
  if (!is.list(movement) || !rlang::is_dictionaryish(movement) || length(movement) == 0) {
    abort_input("{.arg movement} must be a list of scenarios, each with a name of its own.")
  }
  models <- lapply(movement, function(scenario) {
    fit$inputs$settings$movement <- fit$settings$movement <- scenario
    fit$plan <- read_settings(fit$settings)
    fit
  })
  fits <- run_batch(models, refit)
  if (all(vapply(fits, has_failed, NA))) stop(fits[[1]])
  summarise <- function(fit, scenario) {
    last <- lapply(fit$whole[intersect(c("biomass", "depletion", "ofl"), names(fit$whole))],
                   utils::tail, 1)
    data.frame(c(list(scenario = scenario, AIC = stats::AIC(fit), converged = fit$converged),
                 last))
  }
  derived <- Filter(function(fit) !is.null(fit$whole), fits)
  structure(class = "fishfield_scenarios", list(
    summary = do.call(rbind, unname(Map(summarise, derived, names(derived)))),
    timeseries = stack_series(fits, "scenario"), fits = fits
  ))
}

#' @export
print.fishfield_scenarios <- function(x, ...) {
  local_printing(list(...))
  print(x$summary, row.names = FALSE)
  invisible(x)
}
