#' Maximum sustainable yield and other reference points
#'
#' Finds the steady fishing that gives the greatest catch from the fitted dynamics, for the whole
#' stock, with effort spread as in the last year and with movement. Process error enters through
#' its average effect on biomass.
#'
#' Yield may have no peak when a stock replaces itself however hard it is fished: a Gompertz `beta`
#' of 1 or more, or delay-difference recruitment with no `steepness`. If it is still rising at a
#' fishing mortality of 3, the MSY rows are `NA`, with a warning, and the per-recruit points are the
#' ones to use. A draw with no peak counts against both ends of an interval, so the intervals are
#' `NA` when about 2.5% of draws or more have none.
#'
#' @inheritParams project
#' @param n_samples Whole number of draws behind the intervals; 0 for none.
#' @param seed Whole number. R's own random numbers are not used unless it is `NULL`.
#' @return A data frame of `quantity`, `estimate` (at the fitted values), the 95% interval `lower`
#'   and `upper`, and `units`. The quantities are `msy`, `biomass_msy`, `fishing_mortality_msy`,
#'   `exploitation_msy`, `depletion_msy` and `unfished_biomass`. A delay-difference model adds
#'   `f_max`, the fishing mortality of the greatest yield per recruit (`NA` if there is none);
#'   `f_0.1`, where its slope has fallen to a tenth; and `f_spr30`, `f_spr40` and `f_spr50`, which
#'   leave that percentage of biomass per recruit. All of that model's rates and proportions follow
#'   from the life history and steepness that it was given, so they have no interval. A
#'   size-structured model has the `f_spr` points of spawning biomass, at its fitted selectivity.
#'   Its recruitment does not fall with biomass, so its MSY is that of yield per recruit. Where
#'   [stock-status] is measured against a proxy, the last three rows are that proxy's yield, biomass
#'   or spawning biomass, and fishing mortality.
#' @examples
#' set.seed(1)
#' stock <- simulate_delay_difference(years = 10, n_x = 12)
#' settings <- make_settings(n_x = 12, purpose = "delay_difference", steepness = 0.6,
#'                           life_history = stock$settings$life_history)
#' fit <- fit_model(settings, data = stock$data, catch = stock$catch,
#'                  input_grid = stock$input_grid)
#' reference_points(fit, n_samples = 100)
#' @export
reference_points <- function(fit, n_samples = 200, seed = 1) {
  fit <- check_population(fit)
  stocks <- list(fitted_stock(fit))
  if (check_count(n_samples, "n_samples", least = 0) > 0) {
    stocks <- c(stocks, draw_stocks(fit, n_samples, engine_seed(seed))$stocks)
  }
  best <- peak_yields(fit, stocks)
  best[!best$has_peak, c("scale", "catch", "biomass")] <- NA
  warn_without_peak(!best$has_peak)
  unfished <- steady_years(fit, stocks, list(scales = 0))$biomass[length(fit$strata_names) + 1, ]
  exploitation <- best$catch / best$biomass
  values <- rbind(
    msy = best$catch, biomass_msy = best$biomass,
    fishing_mortality_msy = overall_mortality(fit, best$scale, exploitation),
    exploitation_msy = exploitation, depletion_msy = best$biomass / unfished,
    unfished_biomass = unfished
  )
  units <- c("kg", "kg", "per year", "proportion", "proportion", "kg")
  limits <- apply(values[, -1, drop = FALSE], 1, widest_interval)
  per_recruit <- life_history_points(fit)
  # Rates and proportions then follow from what was assumed, so draws would understate their doubt.
  assumed <- !is.null(per_recruit) & units != "kg"
  limits[, assumed | is.na(values[, 1])] <- NA
  rbind(data.frame(quantity = rownames(values), estimate = values[, 1], lower = limits[1, ],
                   upper = limits[2, ], units = units, row.names = NULL),
        per_recruit, proxy_points(fit, stocks))
}

#' The rows of the proxy that stands in for MSY, or `NULL`
#' @inheritParams steady_years
#' @noRd
proxy_points <- function(fit, stocks) {
  fit <- with_status(fit)
  if (fit$reference$basis %in% c("msy", "none")) {
    return(NULL)
  }
  found <- reference_years(fit, stocks)
  limits <- vapply(found[-1, c("catch", "measure")], widest_interval, numeric(2))
  data.frame(
    quantity = c("yield_proxy", paste0(status_measure(fit), "_proxy"), "fishing_mortality_proxy"),
    estimate = c(found$catch[1], found$measure[1], reference_value(fit, "fishing_msy")),
    lower = c(limits[1, ], NA), upper = c(limits[2, ], NA), units = c("kg", "kg", "per year"),
    row.names = NULL
  )
}

#' Each stock's `scale` of fishing, `catch` and `biomass` at its greatest yield, and whether that
#' `has_peak` or is only the most fishing that is tried
#' @inheritParams steady_years
#' @noRd
peak_yields <- function(fit, stocks) {
  whole <- length(fit$strata_names) + 1
  search <- function(stocks, most) {
    year <- steady_years(fit, stocks, list(maximum = most))
    data.frame(scale = year$scale, catch = year$catch[whole, ], biomass = year$biomass[whole, ])
  }
  at_limit <- function(found) found$scale * mean_effort(fit) > 0.99 * most_fishing
  best <- search(stocks, most_fishing)
  # Yield can dip after its peak and rise again, which holds a search from above at the limit.
  rising <- which(at_limit(best))
  if (length(rising) > 0) {
    gentler <- search(stocks[rising], most_fishing / 3)
    higher <- gentler$catch > best$catch[rising] * (1 + 1e-6)
    best[rising[higher], ] <- gentler[higher, ]
  }
  data.frame(best, has_peak = !at_limit(best))
}

#' The mean effort per square km on the ground that is fished
#' @inheritParams project
#' @noRd
mean_effort <- function(fit) {
  area <- cell_areas(fit$domain)
  sum(area * fit$model$effort) / sum(area[fit$model$effort > 0])
}

#' Say when yield has no peak
#' @param missing Logical vector: the fitted stock, and then each draw.
#' @noRd
warn_without_peak <- function(missing) {
  if (missing[1]) {
    warn_fishfield("Yield is still rising at a fishing mortality of {most_fishing}, so this stock
                    has no MSY.")
  } else if (any(missing)) {
    warn_fishfield("Yield has no peak in {sum(missing)} of {length(missing) - 1} draws, which
                    widens the MSY intervals or leaves them unknown.")
  }
}

#' A 95% interval that holds whatever the missing draws are; `NA` at an end that they could move
#' without limit
#' @param draws Numeric vector.
#' @noRd
widest_interval <- function(draws) {
  end <- function(worst, share) {
    stats::quantile(replace(draws, is.na(draws), worst), share, names = FALSE)
  }
  limits <- c(end(-Inf, 0.025), end(Inf, 0.975))
  ifelse(is.finite(limits), limits, NA_real_)
}

most_fishing <- 3

#' The whole stock's fishing mortality, as the model's time series defines it
#'
#' @param scale,exploitation Numeric vectors.
#' @inheritParams project
#' @noRd
overall_mortality <- function(fit, scale, exploitation) UseMethod("overall_mortality")

#' Rows of reference points that need no fit, or `NULL`
#' @inheritParams project
#' @noRd
life_history_points <- function(fit) UseMethod("life_history_points")

#' @export
life_history_points.fishfield_population <- function(fit) NULL
