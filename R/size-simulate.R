#' Simulate a stock for the size-structured model
#'
#' The two operating models of the paper that introduced the size-structured spatiotemporal model.
#' The stock is followed in every cell of a fine square grid, from 50 years before the first, with
#' Matérn fields of recruitment and fishing mortality that are new each year. Survey and catch have
#' lognormal errors in each cell. Use [set.seed()] to repeat a run.
#'
#' `"shrimp"` grows all its life. Its recruitment booms and busts, and the western third of its
#' ground is fished four times as hard as the rest. `"crab"` is male snow crab, with a terminal
#' moult.
#'
#' @param stock `"shrimp"` or `"crab"`.
#' @param years Whole number of years, numbered from 1. By default 20 for shrimp and 10 for crab.
#' @param tows Whole number of cells surveyed each year; by default 60 and 200.
#' @param n_x Whole number of knots in the `settings` that are returned; by default 50 and 100.
#' @param cells Whole number of cells along a side; by default 71 and 190, which makes them 2 km
#'   across.
#' @param movement Number: the yearly rate at which animals leave a cell for its four neighbours, in
#'   ten steps at the end of each year. By default 0 for shrimp and 0.4 for crab.
#' @param survey_sd,catch_sd Numbers: the standard deviations of the errors' logs.
#' @return A list of simulated data:
#'   * `settings`, `data`, `catch` and `input_grid`, for [fit_model()].
#'   * `truth`: a data frame of `quantity`, `category`, `year` and `value`, defined as in
#'     [get_timeseries()].
#'   * `density`: numbers per square km, as cells by sizes by years; and `fishing`: the fully
#'     selected fishing mortality, as cells by years.
#' @examples
#' set.seed(1)
#' stock <- simulate_size_structured("shrimp", years = 5, tows = 30, n_x = 8, cells = 12)
#' fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
#'                  input_grid = stock$input_grid)
#' get_timeseries(fit, "biomass")$estimate / stock$truth$value[stock$truth$quantity == "biomass"]
#' @export
simulate_size_structured <- function(stock = "shrimp", years = NULL, tows = NULL, n_x = NULL,
                                     cells = NULL, movement = NULL, survey_sd = 0.3,
                                     catch_sd = 0.3) {
  case <- size_stocks[[check_choice(stock, "stock", names(size_stocks))]]
  settings <- make_settings(n_x = n_x %||% case$n_x, purpose = "size_structured",
                            life_history = case$life_history)
  years <- check_count(years %||% case$years, "years", least = 3)
  tows <- check_count(tows %||% case$tows, "tows")
  side <- check_count(cells %||% case$cells, "cells", least = 2)
  check_number(survey_sd, "survey_sd", upper = 5, closed = TRUE)
  check_number(catch_sd, "catch_sd", upper = 5, closed = TRUE)
  move <- diffusion(side, check_number(movement %||% case$movement, "movement", upper = 10,
                                       closed = TRUE))
  km <- 2 * case$cells * (seq_len(side) - 0.5) / side
  grid <- expand.grid(E_km = km, N_km = km, Area_km2 = diff(km[1:2])^2, KEEP.OUT.ATTRS = FALSE)
  history <- run_size_stock(case, km, years, move)
  stacked <- function(name) simplify2array(lapply(history, `[[`, name))
  density <- stacked("density")

  sizes <- dimnames(growth_matrix(case$life_history$size_breaks, case$life_history$growth))$to
  observe <- function(values, cell, year, sd) {
    size <- rep(seq_along(sizes), each = length(cell))
    amount <- values[cbind(cell, size, year)] * grid$Area_km2[1]
    data.frame(Year = year, E_km = grid$E_km[cell], N_km = grid$N_km[cell],
               Category = factor(sizes, sizes)[size],
               Catch_N = amount * exp(stats::rnorm(length(amount), -sd^2 / 2, sd)))
  }
  surveyed <- c(replicate(years, sample.int(nrow(grid), tows, replace = tows > nrow(grid))))
  list(
    settings = settings,
    data = cbind(observe(density, surveyed, rep(seq_len(years), each = tows), survey_sd),
                 AreaSwept_km2 = grid$Area_km2[1]),
    catch = observe(stacked("caught"), rep(seq_len(nrow(grid)), years),
                    rep(seq_len(years), each = nrow(grid)), catch_sd),
    input_grid = grid, truth = size_truth(history, sizes, grid$Area_km2[1]), density = density,
    fishing = stacked("fishing")
  )
}

# From the paper's tables A1 and A2. It gives no weights, shrimp maturity or shrimp trends, and no
# unit for its fields' scales, so those are assumed: a range is 150 km times the scale.
size_stocks <- list(
  shrimp = list(
    years = 20, tows = 60, n_x = 50, cells = 71, movement = 0,
    life_history = list(
      size_breaks = seq(9, 34, 5), natural_mortality = 0.25, weight = c(a = 6.5e-7, b = 3),
      growth = list(asymptotic_size = 35, rate = 0.2, asymptotic_sd = 1, rate_sd = 0.1,
                    correlation = 0.9),
      maturity = c(0, 0, 0.2, 0.8, 1)
    ),
    selectivity = c(size_50 = 22.4, slope = 0.32),
    recruit_field = c(sd = 0.2, range = 60), fishing_field = c(sd = 0.3, range = 60),
    recruits = function(year) 1e5 * exp(0.8 * sinpi(pmax(year, 0) / 6)),
    fishing = function(year, east) {
      0.2 * exp(0.5 * sinpi(pmax(year - 2, 0) / 6)) * ifelse(east < 1 / 3, 4, 1)
    }
  ),
  crab = list(
    years = 10, tows = 200, n_x = 100, cells = 190, movement = 0.4,
    life_history = list(
      size_breaks = seq(25, 125, 20), natural_mortality = 0.23, weight = c(a = 2.7e-7, b = 3.1),
      growth = list(intercept = 15, slope = 1, beta = 0.1), maturity = c(0, 0.05, 0.1, 0.4, 1),
      terminal_moult = TRUE
    ),
    selectivity = c(size_50 = 75, slope = 0.05),
    recruit_field = c(sd = 0.3, range = 225), fishing_field = c(sd = 0.2, range = 180),
    recruits = function(year) stats::rlnorm(1, 6.32, 0.3) / 4,
    fishing = function(year, east) stats::rlnorm(1, log(0.5), 0.2)
  )
)

#' A function that moves a matrix of classes by cells through a year on a square lattice
#'
#' Ten Euler steps are taken at once, in the cosine basis that makes each of them diagonal.
#' @param side Integer: cells along a side.
#' @param rate Number.
#' @noRd
diffusion <- function(side, rate) {
  if (rate == 0) {
    return(identity)
  }
  waves <- seq_len(side) - 1
  basis <- t(cospi(outer(waves, waves + 0.5) / side) * sqrt(ifelse(waves == 0, 1, 2) / side))
  decay <- rate / 2 * (1 - cospi(waves / side))
  kept <- (1 - outer(decay, decay, "+") / 10)^10
  one <- function(density) {
    tcrossprod(basis %*% (kept * crossprod(basis, matrix(density, side) %*% basis)), basis)
  }
  function(numbers) t(apply(numbers, 1, one))
}

#' For each year after the burn-in: `density` and `caught` as cells by sizes, and more
#'
#' @param case One of `size_stocks`.
#' @param km Numeric vector: the cells' centres along a side.
#' @param years Integer.
#' @param move Function from `diffusion()`.
#' @noRd
run_size_stock <- function(case, km, years, move) {
  life <- read_size_life(case$life_history)
  classes <- life$classes
  selectivity <- read_selectivity(case$selectivity, "selectivity", life$sizes)[classes$size]
  field <- function(shape) exp(shape[["sd"]] * simulate_lattice_field(km, shape[["range"]]))
  east <- rep((seq_along(km) - 0.5) / length(km), length(km))
  numbers <- matrix(0, nrow(classes), length(east))
  fleet <- list(selectivity = list(fixed = 1), rates = list(), records = list(), catch_sd = 1)
  model <- list(life = life_request(life, classes$size), recruitment = list(fixed = integer()),
                log_initial = integer(), fleets = list(fleet))
  by_class <- function(values) matrix(values[-seq_along(east)], nrow(classes))
  history <- list()
  for (year in -49:years) {
    recruits <- case$recruits(year) * field(case$recruit_field)
    numbers <- numbers + outer(classes$recruits, recruits)
    fishing <- case$fishing(year, east) * field(case$fishing_field)
    # Recruits and movement vary over space, which a fit leaves to its process errors.
    stock <- list(theta = numeric(), productivity = c(0, selectivity),
                  state = c(classes$weight %*% numbers, numbers))
    fished <- step_stock(list(size_structured = model), stock, fishing)
    if (year > 0) {
      caught <- by_class(fished$catch)
      rates <- outer(selectivity, fishing)
      history[[year]] <- list(
        density = t(rowsum(numbers, classes$size)), caught = t(rowsum(caught, classes$size)),
        fishing = fishing, rates = aggregate_rates(life, numbers, rates, "survival"),
        totals = c(biomass = sum(classes$weight * numbers), total_numbers = sum(numbers),
                   spawning_biomass = sum(classes$weight * classes$spawning * numbers),
                   recruitment = sum(recruits), catch = sum(classes$weight * caught))
      )
    }
    numbers <- move(by_class(fished$state))
  }
  history
}

#' The true time series
#'
#' @param history List from `run_size_stock()`.
#' @param sizes Character vector of labels.
#' @param area Number: each cell's.
#' @noRd
size_truth <- function(history, sizes, area) {
  of_year <- function(now, year) {
    values <- c(as.list(area * now$totals), list(
      numbers = area * colSums(now$density), catch_at_size = area * colSums(now$caught),
      fishing_mortality = max(now$rates), selectivity = now$rates / max(now$rates)
    ))
    category <- lapply(values, function(value) if (length(value) == 1) "All" else sizes)
    data.frame(quantity = rep(names(values), lengths(values)), category = unlist(category), year,
               value = unlist(values), row.names = NULL)
  }
  truth <- do.call(rbind, Map(of_year, history, seq_along(history)))
  take_rows(truth, order(in_order(truth$quantity)))
}
