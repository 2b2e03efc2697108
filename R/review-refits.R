#' Refit without the last years
#'
#' Drops the last year of survey and catch, then the last two, and so on, and refits on the same
#' cells and mesh. Mohn's rho is the mean relative difference between each such fit's last estimate
#' and the full fit's for that year. Far from zero, it shows a model that keeps revising one way.
#' Peels run under your [future::plan()]; see [fit_models()].
#'
#' The check passes when rho for biomass, in the stratum that has most, is from -0.15 to 0.2. An
#' uncertain stock is often revised by more than that by chance, so a rho outside that range fails
#' only if it is also beyond chance, and is otherwise a note. New data should revise a log by a
#' variance equal to the fall in its squared standard error. The check also fails if a peel is
#' another model, with other parameters than the yearly ones, or if under half of them converge.
#'
#' @param fit A population model from [fit_model()].
#' @param peels Whole number: how many years to drop at most.
#' @inheritParams fit_models
#' @return A list of class `fishfield_retrospective`:
#'   * `rho`: a data frame of `quantity`, `stratum`, any `category`, `rho` and the number of
#'     `peels` behind it. Peels that fail or do not converge are left out, with a warning.
#'   * `timeseries`: every fit's [get_timeseries()], with its `peel` (0 for the full fit) and
#'     whether it `converged`.
#'   * `verdict`: a row like those of [diagnose()].
#' @seealso [review()]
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
  most <- max(years) - earliest_end(fit)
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
  structure(list(rho = rho, timeseries = series, verdict = judge_peels(fits, series)),
            class = "fishfield_retrospective")
}

#' The first year at which a fit can end: it needs three, two of them surveyed, and any first tows
#' @inheritParams retrospective
#' @noRd
earliest_end <- function(fit) {
  max(fit$survey$years[3], surveyed_years(fit)[2], first_tows(fit), na.rm = TRUE)
}

#' The first year with tows, if there are any
#' @inheritParams retrospective
#' @noRd
first_tows <- function(fit) utils::head(sort(fit$survey$tows$Year), 1)

#' Mohn's `rho` for biomass in the `stratum` that has most, its `peels`, and its `p_value`
#' @param series Data frame: the `timeseries` of `retrospective()`.
#' @noRd
biomass_revision <- function(series) {
  series <- series[series$quantity == "biomass", ]
  stratum <- series$stratum[which.max(series$plug_in * (series$peel == 0))]
  series <- series[series$stratum == stratum, ]
  ends <- series[series$peel > 0 & series$year == max(series$year) - series$peel &
                   series$converged & is.finite(series$estimate), ]
  full <- series[series$peel == 0, ]
  full <- full[match(ends$year, full$year), ]
  spread <- sqrt(pmax(ends$se_log^2 - full$se_log^2, 0))
  # Peels share the data that revise them, so their revisions are correlated.
  error <- sqrt(sum(outer(spread, spread) * peel_correlation^abs(outer(ends$peel, ends$peel, "-"))))
  list(stratum = if (nlevels(stratum) > 1) as.character(stratum), peels = nrow(ends),
       rho = mean(ends$estimate / full$estimate - 1),
       p_value = 2 * stats::pnorm(-abs(sum(log(ends$estimate / full$estimate))) / error))
}

# Between the revisions of successive peels: an assumption, tried in inst/studies/review.R.
peel_correlation <- 0.5

#' The verdict on a retrospective
#'
#' @param fits List: the full fit and then each peel, or its error.
#' @inheritParams biomass_revision
#' @noRd
judge_peels <- function(fits, series) {
  found <- biomass_revision(series)
  steady <- function(fit) fit$model$parameters$label[is.na(fit$model$parameters$year)]
  is_other <- function(peel) !has_failed(peel) && !setequal(steady(peel), steady(fits[[1]]))
  others <- which(vapply(fits[-1], is_other, NA))
  n_lost <- length(fits) - 1 - found$peels
  is_small <- isTRUE(found$rho >= -0.15 & found$rho <= 0.2)
  is_chance <- isTRUE(found$p_value >= 0.05)
  ok <- all(is_small | is_chance, n_lost <= found$peels, length(others) == 0)
  review_verdict("retrospective", ok, is_note = !is_small | n_lost > 0, c(
    if (found$peels > 0) describe_revision(found, is_small, is_chance),
    if (n_lost > 0) c(n_lost, " of ", length(fits) - 1, " peels did not converge. "),
    if (length(others) > 0) {
      c("Peel ", some_of(others), " has other parameters, as when a survey drops out, and so is ",
        "another model. Use fewer peels.")
    }
  ))
}

#' Mohn's rho and what it means, as pieces of text
#'
#' @param found List from `biomass_revision()`.
#' @param is_small,is_chance Logical: whether rho is within its limits, and within chance.
#' @noRd
describe_revision <- function(found, is_small, is_chance) {
  # Adding zero takes the sign from a rounded zero.
  c("Mohn's rho for biomass", sprintf(" in %s", found$stratum),
    sprintf(" is %.2f over ", round(found$rho, 2) + 0), cli::pluralize("{found$peels} peel{?s}"),
    if (is_small) {
      ", within -0.15 to 0.2. "
    } else if (is_chance) {
      c(", outside -0.15 to 0.2, but within chance for so uncertain a stock (",
        show_p(found$p_value), "). ")
    } else {
      c(", outside -0.15 to 0.2: new data keep revising the stock ",
        if (found$rho > 0) "down" else "up",
        ". Look for a change in catchability, natural mortality or the reporting of catch. ")
    })
}

#' @export
print.fishfield_retrospective <- function(x, ...) {
  digits <- local_printing(list(...), 2)
  cat("Mohn's rho\n")
  print(x$rho, digits = digits, row.names = FALSE)
  if (!is.null(x$verdict)) print(x$verdict)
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
  fit <- without_surveys_after(fit, last)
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
