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
