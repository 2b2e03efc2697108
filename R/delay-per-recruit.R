# What follows from a delay-difference model's life history alone.

#' The biomass that each recruit adds to a stock under steady fishing
#'
#' @param life List from `read_life_history()`.
#' @param fishing Numeric vector of fishing mortalities.
#' @noRd
biomass_per_recruit <- function(life, fishing) {
  survival <- exp(-life$natural_mortality - fishing)
  (life$ford_intercept * survival / (1 - survival) + life$recruit_weight) /
    (1 - life$ford_slope * survival)
}

#' The mean weight of its fish
#' @inheritParams biomass_per_recruit
#' @noRd
steady_weight <- function(life, fishing) {
  -expm1(-life$natural_mortality - fishing) * biomass_per_recruit(life, fishing)
}

#' The share of the year's first biomass that is caught, by Baranov's equation
#' @inheritParams biomass_per_recruit
#' @noRd
share_caught <- function(life, fishing) {
  total <- fishing + life$natural_mortality
  fishing / total * -expm1(-total)
}

#' The fishing mortalities that catch some shares of biomass, closely enough for a start
#'
#' @inheritParams biomass_per_recruit
#' @param share Numeric vector.
#' @noRd
mortality_taking <- function(life, share) {
  rates <- c(0, exp(seq(log(1e-3), log(5), length.out = 400)))
  stats::approx(share_caught(life, rates), rates, share, rule = 2)$y
}

#' The fishing mortality, up to 5, that leaves a share of the unfished biomass per recruit
#'
#' @inheritParams biomass_per_recruit
#' @param share Number.
#' @noRd
mortality_leaving <- function(life, share) {
  excess <- function(fishing) {
    biomass_per_recruit(life, fishing) / biomass_per_recruit(life, 0) - share
  }
  if (excess(5) > 0) 5 else stats::uniroot(excess, c(0, 5), tol = 1e-10)$root
}

#' The fishing mortality beyond which recruits do not replace their parents
#'
#' @inheritParams biomass_per_recruit
#' @param steepness Number.
#' @noRd
crash_mortality <- function(life, steepness) {
  mortality_leaving(life, (1 - steepness) / (4 * steepness))
}

# nolint start: object_name_linter, object_length_linter.
#' @export
overall_mortality.fishfield_delay <- function(fit, scale, exploitation) scale

#' @export
has_compensation.fishfield_delay <- function(fit) !is.null(fit$plan$stock_recruit)

#' @export
life_history_points.fishfield_delay <- function(fit) {
  life <- fit$plan$life
  yield <- function(fishing) biomass_per_recruit(life, fishing) * share_caught(life, fishing)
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
  shares <- c(f_spr30 = 0.3, f_spr40 = 0.4, f_spr50 = 0.5)
  leaving <- vapply(shares, mortality_leaving, 1, life = life)
  leaving[leaving >= 5] <- NA
  values <- c(f_max = slope_falls_to(0), f_0.1 = slope_falls_to(0.1), leaving)
  data.frame(quantity = names(values), estimate = unname(values), lower = NA_real_,
             upper = NA_real_, units = "per year")
}
# nolint end
