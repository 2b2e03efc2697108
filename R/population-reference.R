#' Maximum sustainable yield and other reference points
#'
#' Finds the steady fishing that gives the greatest catch from the fitted dynamics, for the whole
#' stock, with effort spread as in the last year and with movement. Process error enters through
#' its average effect on biomass.
#'
#' Yield has no peak when a stock replaces itself however hard it is fished: a Gompertz `beta` of 1
#' or more, or delay-difference recruitment with no `steepness`. The search stops at a fishing
#' mortality of 3, with a warning, and the per-recruit points are the ones to use.
#'
#' @inheritParams project
#' @param n_samples Whole number of draws behind the intervals; 0 for none.
#' @param seed Whole number. R's own random numbers are not used unless it is `NULL`.
#' @return A data frame of `quantity`, `estimate` (at the fitted values), the 95% interval `lower`
#'   and `upper`, and `units`. The quantities are `msy`, `biomass_msy`, `fishing_mortality_msy`,
#'   `exploitation_msy`, `depletion_msy` and `unfished_biomass`. A delay-difference model adds the
#'   fishing mortalities that follow from life history alone, which have no interval: `f_max`, of the
#'   greatest yield per recruit (`NA` if there is none); `f_0.1`, where its slope has fallen to a
#'   tenth; and `f_spr30`, `f_spr40` and `f_spr50`, which leave that percentage of biomass per recruit.
#' @export
reference_points <- function(fit, n_samples = 200, seed = 1) {
  stocks <- list(fitted_stock(check_population(fit)))
  if (check_count(n_samples, "n_samples", least = 0) > 0) {
    stocks <- c(stocks, draw_stocks(fit, n_samples, engine_seed(seed))$stocks)
  }
  whole <- length(fit$strata_names) + 1
  best <- steady_years(fit, stocks, list(maximum = most_fishing))
  catch <- best$catch[whole, ]
  biomass <- best$biomass[whole, ]
  unfished <- steady_years(fit, stocks, list(scales = 0))$biomass[whole, ]
  area <- cell_areas(fit$domain)
  on_ground <- best$scale * sum(area * fit$model$effort) / sum(area[fit$model$effort > 0])
  if (on_ground[1] > 0.99 * most_fishing) {
    warn_fishfield("Yield is still rising at a fishing mortality of {most_fishing}, so this stock's
                    MSY is only that limit's yield.")
  }
  values <- rbind(
    msy = catch, biomass_msy = biomass, fishing_mortality_msy = overall_mortality(fit, best$scale, catch / biomass),
    exploitation_msy = catch / biomass, depletion_msy = biomass / unfished, unfished_biomass = unfished
  )
  limits <- apply(values[, -1, drop = FALSE], 1, stats::quantile, c(0.025, 0.975), na.rm = TRUE)
  rbind(data.frame(
    quantity = rownames(values), estimate = values[, 1], lower = limits[1, ], upper = limits[2, ],
    units = c("kg", "kg", "per year", "proportion", "proportion", "kg"), row.names = NULL
  ), life_history_points(fit))
}

most_fishing <- 3

#' The whole stock's fishing mortality, as the model's time series defines it
#'
#' @param scale,exploitation Numeric vectors.
#' @inheritParams project
#' @noRd
overall_mortality <- function(fit, scale, exploitation) UseMethod("overall_mortality")

#' @export
overall_mortality.fishfield_production <- function(fit, scale, exploitation) -log1p(-exploitation)

#' @export
overall_mortality.fishfield_delay <- function(fit, scale, exploitation) scale

#' Rows of reference points that need no fit, or `NULL`
#' @inheritParams project
#' @noRd
life_history_points <- function(fit) UseMethod("life_history_points")

#' @export
life_history_points.fishfield_population <- function(fit) NULL

#' @export
life_history_points.fishfield_delay <- function(fit) {
  life <- fit$plan$life
  yield <- function(fishing) {
    total <- fishing + life$natural_mortality
    biomass_per_recruit(life, fishing) * fishing / total * -expm1(-total)
  }
  slope <- function(fishing) (yield(fishing + 1e-6) - yield(fishing - 1e-6)) / 2e-6
  # The first crossing, since yield can dip and rise again towards the recruits' own weight.
  slope_falls_to <- function(share) {
    rates <- seq(0, most_fishing, by = 0.01)
    after <- which(slope(rates) < share * slope(0))[1]
    if (is.na(after)) {
      return(NA_real_)
    }
    stats::uniroot(function(x) slope(x) - share * slope(0), rates[after - 1:0], tol = 1e-9)$root
  }
  leaving <- vapply(c(f_spr30 = 0.3, f_spr40 = 0.4, f_spr50 = 0.5), mortality_leaving, 1, life = life)
  values <- c(f_max = slope_falls_to(0), f_0.1 = slope_falls_to(0.1), replace(leaving, leaving >= 5, NA))
  data.frame(quantity = names(values), estimate = unname(values), lower = NA_real_, upper = NA_real_,
             units = "per year")
}
