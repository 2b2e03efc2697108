#' Simulate a stock for the delay-difference model
#'
#' Simulates a stock on a square ground, its fishery and a yearly survey. The defaults are those of
#' the simulation experiment in the paper that introduced the spatial delay-difference model. The
#' stock is followed in every cell of a fine grid, so it has detail that a fit's knots do not. Use
#' [set.seed()] to repeat a run.
#'
#' Log recruitment is the sum of a persistent and a yearly Matérn field. The stock starts in
#' equilibrium with its first fishing mortality, which then follows the stock:
#' `F[t + 1] = F[t] * (B[t] / (equilibrium * B0))^rate * exp(error)`, where `B0` is the unfished
#' biomass at median recruitment. Counts are Poisson, mean weights are normal (cut off at zero), and
#' the catch is known exactly.
#'
#' @param years Whole number of years, which are numbered from 1.
#' @param tows Whole number of tows a year, placed at random.
#' @param n_x Whole number of knots in the `settings` that are returned.
#' @param life_history List, as in [delay-difference-model].
#' @param recruits Number: the median recruitment of the whole ground, in fish a year.
#' @param sigma_omega,sigma_epsilon Numbers: the standard deviations of the persistent and the
#'   yearly field.
#' @param range_km Number: the fields' range, as [tidy()] reports it. By default their correlation
#'   is 0.1 at 425 km.
#' @param first_fishing Number: the first year's fishing mortality.
#' @param effort_dynamics Named numeric vector: the share of unfished biomass at which fishing
#'   neither grows nor shrinks (`equilibrium`), how fast it responds (`rate`), and the standard
#'   deviation of its yearly error (`sd`). Any that are left out keep their defaults.
#' @param area_swept Number: a tow's area in square km.
#' @param weight_cv Number: the coefficient of variation of a tow's mean weight.
#' @param side_km Number: the length of the ground's side. It has 40 by 40 cells.
#' @return A list of simulated data:
#'   * `settings`, `data`, `catch` and `input_grid`, for [fit_model()].
#'   * `truth`: a data frame of each `year`'s `biomass`, `numbers`, `mean_weight`, `recruitment`,
#'     `fishing_mortality` and `depletion`, defined as in [get_timeseries()].
#'   * `omega` and `epsilon`: the persistent field in each cell, and the yearly one as cells by
#'     years.
#' @examples
#' set.seed(1)
#' stock <- simulate_delay_difference(years = 10, n_x = 12)
#' fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
#'                  input_grid = stock$input_grid)
#' get_timeseries(fit, "biomass")$estimate / stock$truth$biomass
#' @export
simulate_delay_difference <- function(
    years = 30, tows = 100, n_x = 25,
    life_history = list(natural_mortality = 0.3, ford_slope = 0.8, asymptotic_weight = 1,
                        recruit_age = 3),
    recruits = 1e9, sigma_omega = 0.5, sigma_epsilon = 0.5, range_km = 374, first_fishing = 0.05,
    effort_dynamics = c(equilibrium = 0.4, rate = 0.2, sd = 0.2), area_swept = 0.0025,
    weight_cv = 0.2, side_km = 1000) {
  settings <- make_settings(n_x = n_x, purpose = "delay_difference", life_history = life_history,
                            knot_method = "samples")
  years <- check_count(years, "years", least = 3)
  tows <- check_count(tows, "tows")
  check_number(range_km, "range_km")
  check_number(area_swept, "area_swept")
  check_number(weight_cv, "weight_cv", upper = 1, closed = TRUE)
  check_number(first_fishing, "first_fishing", upper = 5, closed = TRUE)
  dynamics <- read_effort_dynamics(effort_dynamics)

  width <- check_number(side_km, "side_km") / 40
  grid <- expand.grid(E_km = width * (1:40 - 0.5), N_km = width * (1:40 - 0.5), Area_km2 = width^2,
                      KEEP.OUT.ATTRS = FALSE)
  field <- function(sd, name) {
    check_number(sd, name, upper = 5, closed = TRUE) * simulate_field(as_xy(grid), range_km)
  }
  omega <- unname(field(sigma_omega, "sigma_omega"))
  epsilon <- unname(replicate(years, field(sigma_epsilon, "sigma_epsilon")))
  typical <- check_number(recruits, "recruits") / nrow(grid) * exp(omega)
  life <- read_life_history(life_history)
  stock <- fish_with_effort_dynamics(life, typical, epsilon, first_fishing, dynamics)

  biomass <- colSums(stock$biomass)
  unfished <- sum(typical) * exp(sigma_epsilon^2 / 2) * biomass_per_recruit(life, 0)
  list(
    settings = settings, data = survey_counts(stock, grid, tows, area_swept, weight_cv),
    catch = data.frame(Year = seq_len(years), Catch_KG = stock$catch), input_grid = grid,
    truth = data.frame(
      year = seq_len(years), biomass = biomass, numbers = colSums(stock$numbers),
      mean_weight = biomass / colSums(stock$numbers), recruitment = colSums(typical * exp(epsilon)),
      fishing_mortality = stock$fishing, depletion = biomass / unfished
    ),
    omega = omega, epsilon = epsilon
  )
}

#' The effort dynamics, checked and filled in
#' @param given Named numeric vector.
#' @noRd
read_effort_dynamics <- function(given) {
  values <- fill_vector(unlist(given), c(equilibrium = 0.4, rate = 0.2, sd = 0.2),
                        "effort_dynamics")
  list(equilibrium = check_number(values[["equilibrium"]], "equilibrium", upper = 1),
       rate = check_number(values[["rate"]], "rate", upper = 5, closed = TRUE),
       sd = check_number(values[["sd"]], "sd", upper = 5, closed = TRUE))
}

#' A stock's `numbers` and `biomass`, as cells by years, and each year's `fishing` and `catch`
#'
#' @param life List from `read_life_history()`.
#' @param typical Numeric vector: each cell's median recruits.
#' @param epsilon Matrix of cells by years: the log of recruits relative to that.
#' @param first Number: the first year's fishing mortality.
#' @param dynamics List from `read_effort_dynamics()`.
#' @noRd
fish_with_effort_dynamics <- function(life, typical, epsilon, first, dynamics) {
  model <- list(life = life, log_recruitment = 0L, sigma_epsilon = 1L, fleets = list())
  step <- function(state, fishing, year) {
    step_stock(list(delay_difference = model),
               list(theta = c(0, 1), productivity = log(typical), state = state),
               rep(fishing, length(typical)), list(epsilon[, min(year, ncol(epsilon))]))
  }
  break_even <- dynamics$equilibrium * sum(typical) * biomass_per_recruit(life, 0)
  stock <- list(numbers = epsilon, biomass = epsilon)
  fishing <- first
  steady <- c(biomass_per_recruit(life, first), -1 / expm1(-life$natural_mortality - first), 1)
  last <- step(c(outer(typical, steady)), first, 1)
  for (year in seq_len(ncol(epsilon))) {
    state <- matrix(last$state, length(typical))
    last <- step(last$state, fishing, year + 1)
    stock$biomass[, year] <- state[, 1]
    stock$numbers[, year] <- state[, 2]
    stock$fishing[year] <- fishing
    stock$catch[year] <- sum(last$catch)
    fishing <- fishing * (sum(state[, 1]) / break_even)^dynamics$rate *
      exp(stats::rnorm(1, 0, dynamics$sd))
  }
  stock
}

#' Counts and mean weights from tows at the centres of random cells
#'
#' @param stock List from `fish_with_effort_dynamics()`.
#' @param grid Data frame of cells.
#' @inheritParams simulate_delay_difference
#' @noRd
survey_counts <- function(stock, grid, tows, area_swept, weight_cv) {
  year <- rep(seq_along(stock$fishing), each = tows)
  cell <- sample.int(nrow(grid), length(year), replace = TRUE)
  numbers <- stock$numbers[cbind(cell, year)]
  count <- stats::rpois(length(year), area_swept * numbers / grid$Area_km2[cell])
  error <- stats::qnorm(stats::runif(length(year), stats::pnorm(-1 / weight_cv)))
  weight <- stock$biomass[cbind(cell, year)] / numbers * (1 + weight_cv * error)
  data.frame(Year = year, grid[cell, c("E_km", "N_km")], AreaSwept_km2 = area_swept,
             Catch_N = count, Mean_weight_KG = ifelse(count > 0, weight, NA), row.names = NULL)
}
