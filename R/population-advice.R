#' Next year's catch under the usual rules
#'
#' The table that goes to managers. Each rule gives one catch for the year after the last. That
#' catch is then taken from every run of a projection, as in [project()], to show what it does to
#' the stock and how likely it is to be too much. Each run has its own parameters, and so its own
#' Fmsy and Bmsy, or their proxies: see [stock-status]. Its *overfishing limit* is its catch at its
#' own Fmsy.
#'
#' | `rule` | Catch |
#' |---|---|
#' | `no_fishing` | None |
#' | `current_fishing` | The median at the last year's fishing mortality |
#' | `fmsy` | The median overfishing limit |
#' | `ices` | Its 35th percentile, times `B / (Bmsy / 2)` if that is below 1 |
#' | `forty_ten` | The median limit, times `(0.4 / d) (d - 0.1) / 0.3` held between 0 and 1 |
#' | `p_star` | The median limit, times `exp(qnorm(p_star) * sigma)` |
#' | `given_fmsy` | The median at `fmsy_ratio * natural_mortality`, if the settings have those |
#'
#' `B / Bmsy` and depletion `d` are the runs' medians at the start of the year of the advice.
#' `sigma` is the standard deviation of the log of the limit, taken from its central 68%, or
#' `min_sigma` if that is more.
#'
#' If any check of [diagnose()] has failed there is a warning, and the printed table begins with it.
#'
#' @inheritParams project
#' @param p_star Number above 0 and up to 0.5: the chance of overfishing that is accepted.
#' @param min_sigma Number: the least `sigma`. A model's own error leaves out what it was given, and
#'   the choice of model. Give the value that your council uses, or 0.
#' @param seed Whole number. R's own random numbers are not used unless it is `NULL`.
#' @return A data frame of class `fishfield_advice`, with a row for each `rule`:
#'   * `year`, `catch` in kg, and the median `fishing_mortality` and `f_over_fmsy` that it takes.
#'   * `biomass`, `lower` and `upper`: the median and 95% interval in kg at the start of the year
#'     after; and the median `b_over_bmsy` then.
#'   * `p_overfishing`: the share of runs in which the catch is above the overfishing limit.
#'   * `p_below_bmsy`, `p_below_half_bmsy`: the shares that then start the next year below those.
#'   * `failed_checks`: the names of any, so that they stay with the table when it is saved.
#' @examples
#' set.seed(1)
#' stock <- simulate_delay_difference(years = 10, n_x = 12)
#' fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
#'                  input_grid = stock$input_grid)
#' advise(fit, n_samples = 100)
#' @export
advise <- function(fit, p_star = 0.45, min_sigma = 0.36, n_samples = 500, seed = 1) {
  fit <- check_population(fit)
  fit <- with_status(fit)
  if (check_number(p_star, "p_star", upper = 1) > 0.5) {
    abort_input("{.arg p_star} is a chance of overfishing, and cannot be above 0.5.")
  }
  check_number(min_sigma, "min_sigma", closed = TRUE)
  check_count(n_samples, "n_samples", least = 20)
  failed <- fit$diagnosis[!fit$diagnosis$ok %in% TRUE, c("check", "message")]
  if (nrow(failed) > 0) {
    warn_fishfield(c("{failure_heading(failed)}", stats::setNames(
      sprintf("{failed$check[%1$d]}: {failed$message[%1$d]}", seq_len(nrow(failed))),
      rep("x", nrow(failed))
    )))
  }
  fit <- check_reference(fit)
  seeds <- with_seed(engine_seed(seed), sample.int(.Machine$integer.max, 3))
  runs <- coming_year(fit, draw_stocks(fit, n_samples, seeds[1]), seeds[2])
  catches <- advised_catches(runs, p_star, min_sigma)
  table <- do.call(rbind, lapply(catches, outcome_of_catch, fit, runs, seeds[3]))
  table <- data.frame(rule = in_order(names(catches)), year = max(fit$survey$years) + 1L, table,
                      failed_checks = toString(failed$check), row.names = NULL)
  structure(table, class = c("fishfield_advice", "data.frame"), failed = failed,
            notes = advice_notes(fit, runs))
}

#' The sentence that opens advice from a fit that failed
#' @param failed Data frame of checks.
#' @noRd
failure_heading <- function(failed) {
  cli::pluralize("The fit FAILED {nrow(failed)} check{?s}. Mend or explain {?it/them} before this ",
                 "advice is used.")
}

#' Runs at the start of the year of the advice: their `stocks`, `reference` from
#' `reference_years()`, `b_over_bmsy` and `depletion`, and their catches at the `current` fishing
#' mortality, at the `limit` and at any `given` one
#'
#' @param drawn List from `draw_stocks()`.
#' @inheritParams advise
#' @noRd
coming_year <- function(fit, drawn, seed) {
  whole <- nrow(drawn$unfished)
  last <- advance_stocks(fit, drawn$stocks, fit$model$effort, list(scale = drawn$scale), seed)
  biomass <- last$biomass[whole, ]
  catch_at <- function(scale, exploitation) {
    if (is_mortality_a_share(fit)) {
      return(exploitation * biomass)
    }
    advance_stocks(fit, last$stocks, fit$model$effort, list(scale = scale), NULL)$catch[whole, ]
  }
  reference <- reference_years(fit, drawn$stocks)
  before <- stratum_totals(fit, lapply(drawn$stocks, `[[`, "state"))[whole, ]
  measure <- measure_of(fit, last$state)
  list(
    stocks = last$stocks, reference = reference, biomass = biomass,
    b_over_bmsy = measure / reference$measure,
    depletion = measure / measure_of(fit, steady_years(fit, drawn$stocks, list(scales = 0))$state),
    current = catch_at(drawn$scale, last$catch[whole, ] / before),
    # A run that is not viable even without fishing has no catch to spare.
    limit = catch_at(reference$scale, reference$catch / pmax(reference$biomass, 1e-300)),
    given = if (!is.null(fit$whole$ofl)) biomass * fit$whole$ofl[1] / fit$whole$biomass[1]
  )
}

#' Each rule's catch
#'
#' @param runs List from `coming_year()`.
#' @inheritParams advise
#' @noRd
advised_catches <- function(runs, p_star, min_sigma) {
  limit <- function(share) stats::quantile(runs$limit, share, names = FALSE)
  depletion <- stats::median(runs$depletion)
  sigma <- max(diff(log(limit(stats::pnorm(c(-1, 1))))) / 2, min_sigma, na.rm = TRUE)
  c(no_fishing = 0, current_fishing = stats::median(runs$current), fmsy = limit(0.5),
    ices = limit(0.35) * min(stats::median(runs$b_over_bmsy) / 0.5, 1),
    forty_ten = limit(0.5) * clamp(0.4 / depletion * (depletion - 0.1) / 0.3, c(0, 1)),
    p_star = limit(0.5) * if (p_star == 0.5) 1 else exp(stats::qnorm(p_star) * sigma),
    given_fmsy = if (!is.null(runs$given)) stats::median(runs$given))
}

#' One row of advice
#'
#' @param catch Number.
#' @inheritParams advised_catches
#' @noRd
outcome_of_catch <- function(catch, fit, runs, seed) {
  year <- advance_stocks(fit, runs$stocks, fit$model$effort,
                         list(catch = rep(catch, length(runs$stocks))), seed)
  whole <- nrow(year$biomass)
  biomass <- stats::quantile(year$biomass[whole, ], c(0.5, 0.025, 0.975), names = FALSE)
  status <- measure_of(fit, year$state) / runs$reference$measure
  fishing <- overall_mortality(fit, stats::median(year$scale),
                               stats::median(year$catch[whole, ] / runs$biomass))
  data.frame(
    catch, fishing_mortality = fishing, f_over_fmsy = fishing / reference_value(fit, "fishing_msy"),
    biomass = biomass[1], lower = biomass[2], upper = biomass[3],
    b_over_bmsy = stats::median(status), p_overfishing = mean(catch > runs$limit),
    p_below_bmsy = mean(status < 1), p_below_half_bmsy = mean(status < 0.5)
  )
}

#' What a reader of the table should know, as sentences
#' @inheritParams advised_catches
#' @noRd
advice_notes <- function(fit, runs) {
  unreached <- sum(!runs$reference$is_reached)
  c(sprintf("At the start of %d, B/Bmsy is %.2f (95%% interval %.2f to %.2f) and depletion %.2f.",
            max(fit$survey$years) + 1L, stats::median(runs$b_over_bmsy),
            stats::quantile(runs$b_over_bmsy, 0.025), stats::quantile(runs$b_over_bmsy, 0.975),
            stats::median(runs$depletion)),
    describe_reference(fit),
    if (unreached > 0) {
      sprintf("In %d of %d runs Fmsy is beyond the most fishing tried, which stands for it.",
              unreached, length(runs$stocks))
    })
}

#' @export
print.fishfield_advice <- function(x, ...) {
  shown <- c(catch = "catch", f_over_fmsy = "F/Fmsy", biomass = "biomass", b_over_bmsy = "B/Bmsy",
             p_overfishing = "F>Fmsy", p_below_bmsy = "B<Bmsy", p_below_half_bmsy = "B<Bmsy/2")
  if (!all(c("rule", "year", names(shown)) %in% names(x)) || is.null(attr(x, "notes")) ||
        nrow(x) == 0) {
    return(NextMethod())
  }
  digits <- local_printing(list(...), 3)
  failed <- attr(x, "failed")
  if (nrow(failed) > 0) {
    cat(failure_heading(failed), console_lines(paste0(failed$check, ": ", failed$message)), "",
        sep = "\n")
  }
  unit <- readable_unit("kg", max(x$catch))
  text <- function(values, name) {
    switch(substr(name, 1, 2),
      p_ = sprintf("%.0f%%", 100 * values), f_ = , b_ = sprintf("%.2f", values),
      plain_numbers(signif(values / unit$size, digits))
    )
  }
  table <- data.frame(format(as.character(x$rule)), Map(text, x[names(shown)], names(shown)))
  cat(sprintf("Advice for %d, in %s. Biomass is that at the start of %d.\n", x$year[1], unit$name,
              x$year[1] + 1L))
  print(stats::setNames(table, c("", shown)), row.names = FALSE)
  cat(strwrap(c("The last three columns are chances.", attr(x, "notes")),
              min(getOption("width"), 90)), sep = "\n")
  invisible(x)
}
