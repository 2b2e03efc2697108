#' Simulate a fished stock and its survey
#'
#' The operating model of the spatial surplus-production model, with the values of its published
#' simulation experiment as defaults. Fish move by the exact matrix exponential, where a fit takes
#' Euler steps. Use [set.seed()] to repeat a stock.
#'
#' @param n_x Whole number: about how many triangular cells.
#' @param years Whole number of years with data, from 2001.
#' @param tows Whole number of tows a year. Each sweeps 0.02 square km at a random row of the grid.
#' @param ... Nothing: the arguments after it are given by name.
#' @param input_grid Data frame, as in [fit_model()]. By default a rectangle of 200 by 600 km.
#' @param growth `"gompertz"` or `"ricker"`.
#' @param rate Number below 2: the strength of density dependence, which is Gompertz `beta` or
#'   Ricker `alpha`.
#' @param capacity Number: the unfished density of average ground, in kg per square km.
#' @param sigma_omega,sigma_epsilon Numbers: the standard deviations of productivity among places
#'   and of process error.
#' @param range_km Number: the range of those fields and of effort.
#' @param residence Number: the mean chance of staying in a cell for a year; 1 for no movement.
#' @param fishing_mortality Number: the median over years and places.
#' @param sigma_fishing,sigma_effort Numbers: the standard deviations of its log among years and
#'   among places.
#' @param cv,encounter_rate Numbers: the survey's, as in [production-model].
#' @param burn_in Whole number of fished years before the first with data.
#' @return A list. `settings`, `data`, `catch`, `effort` and `input_grid` are for the arguments of
#'   [fit_model()] with those names; the settings have the true movement, `M` = 0.2 and
#'   `Fmsy / M` = 0.87. `truth` has `timeseries`, a data frame of `year`, `biomass` and `ofl`; and
#'   `density`, in kg per square km at each tow.
#' @examples
#' set.seed(3)
#' stock <- simulate_production(n_x = 24, years = 6, tows = 100)
#' fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
#'                  effort = stock$effort, input_grid = stock$input_grid)
#' get_timeseries(fit, "biomass")$estimate / stock$truth$timeseries$biomass
#' @export
simulate_production <- function(n_x = 200, years = 10, tows = 600, ..., input_grid = NULL,
                                growth = "gompertz", rate = 0.5, capacity = 200, sigma_omega = 1,
                                sigma_epsilon = 0.5, range_km = 300, residence = 0.966,
                                fishing_mortality = 0.2, sigma_fishing = 0.5, sigma_effort = 0.5,
                                cv = 1, encounter_rate = 1, burn_in = 50) {
  check_known(list(...), names(formals(simulate_production)), "simulate_production")
  positive <- c("capacity", "range_km", "cv", "encounter_rate")
  spreads <- c("sigma_omega", "sigma_epsilon", "fishing_mortality", "sigma_fishing", "sigma_effort")
  Map(check_number, mget(positive), positive)
  Map(check_number, mget(spreads), spreads, closed = TRUE)
  years <- 2000L + seq_len(check_count(years, "years", least = 3))
  settings <- make_settings(
    n_x = n_x, purpose = "production", growth = growth, natural_mortality = 0.2, fmsy_ratio = 0.87,
    movement = if (isTRUE(residence == 1)) "none" else list(residence = residence)
  )
  input_grid <- input_grid %||%
    data.frame(expand.grid(E_km = seq(2.5, 200, 5), N_km = seq(2.5, 600, 5)), Area_km2 = 25)
  data <- random_tows(input_grid, rep(years, each = check_count(tows, "tows")))
  model <- operating_model(settings, data, input_grid, c(
    log_rate = log(check_number(rate, "rate", upper = 2)), log_capacity = log(capacity),
    log_sigma_epsilon = log(max(sigma_epsilon, 1e-300)), logkappa = log(sqrt(8) / range_km)
  ))

  area <- cell_areas(model$domain)
  fields <- ask_engine(model, wrap__population_fields,
                       list(count = 2L, seed = engine_seed(NULL), of = NULL))
  stock <- list(theta = model$estimate$theta, state = rep(capacity, length(area)),
                productivity = sigma_omega * fields[[1]][seq_along(area)])
  effort <- exp(sigma_effort * fields[[2]][seq_along(area)])
  n_years <- check_count(burn_in, "burn_in", least = 0) + length(years)
  scales <- fishing_mortality * stats::rlnorm(n_years, 0, sigma_fishing)
  history <- fish_for_years(model, stock, effort, scales, length(years))

  density <- history$density[cbind(model$domain$cell_of_tow, tow_years(model))]
  data$Catch_KG <- tow_catches(density * data$AreaSwept_km2, cv, encounter_rate)
  biomass <- colSums(area * history$density)
  share <- -expm1(-settings$natural_mortality * settings$fmsy_ratio)
  list(
    settings = settings, data = data, catch = data.frame(Year = years, Catch_KG = history$catch),
    effort = data.frame(place_in_each_cell(model$domain), Effort = area * effort, row.names = NULL),
    input_grid = input_grid,
    truth = list(timeseries = data.frame(year = years, biomass, ofl = share * biomass),
                 density = density)
  )
}

#' Tows at random rows of a grid, with a placeholder for their catch
#'
#' @param grid Data frame.
#' @param years Integer vector: each tow's year.
#' @noRd
random_tows <- function(grid, years) {
  grid <- check_places(input_table(grid, "input_grid", "grid"), "input_grid")
  area <- as_numbers(grid[[find_column(grid, "Area_km2", "input_grid")]], "Area_km2", unit = "km^2")
  check_rows(!is.finite(area) | area < 0, "Area_km2", "must be zero or more", "is not")
  rows <- sample.int(nrow(grid), length(years), replace = TRUE, prob = area)
  data.frame(Year = years, grid[rows, intersect(c("Lat", "Lon", "E_km", "N_km"), names(grid))],
             AreaSwept_km2 = 0.02, Catch_KG = 1, row.names = NULL)
}

#' The model that a fit to these tows would have, with true values and exact movement
#'
#' @param settings List from `make_settings()`.
#' @param data,grid Data frames.
#' @param values Named numeric vector of parameters.
#' @noRd
operating_model <- function(settings, data, grid, values) {
  model <- fit_model(settings, data = data, input_grid = grid, run_model = FALSE,
                     catch = data.frame(Year = unique(data$Year), Catch_KG = 0))
  model$model$spec$model$production$scheme <- "exact"
  parameters <- model$model$parameters
  model$estimate$theta <- replace(parameters$start, match(names(values), parameters$name), values)
  model
}

#' The last years of a fished stock: its `density` as cells by years, and its `catch`
#'
#' @param model A model from `operating_model()`.
#' @param stock List: the engine's `Stock`.
#' @param effort Numeric vector: each cell's effort per square km.
#' @param scales Numeric vector: each year's fishing mortality at an effort of one.
#' @param kept Integer: how many years to return.
#' @noRd
fish_for_years <- function(model, stock, effort, scales, kept) {
  density <- matrix(0, length(effort), length(scales))
  catch <- numeric(length(scales))
  for (index in seq_along(scales)) {
    density[, index] <- stock$state
    year <- advance_stocks(model, list(stock), effort, list(scale = scales[index]),
                           engine_seed(NULL))
    catch[index] <- year$catch[nrow(year$catch)]
    stock <- year$stocks[[1]]
  }
  last <- utils::tail(seq_along(scales), kept)
  list(density = density[, last, drop = FALSE], catch = catch[last])
}

#' Zero-inflated gamma catches
#'
#' @param expected Numeric vector, in kg.
#' @inheritParams simulate_production
#' @noRd
tow_catches <- function(expected, cv, encounter_rate) {
  chance <- pmax(-expm1(-encounter_rate * expected), 1e-300)
  stats::rbinom(length(chance), 1, chance) *
    stats::rgamma(length(chance), 1 / cv^2, scale = cv^2 * expected / chance)
}

#' For each model cell, the location of its most central row of the grid
#' @param domain List from `triangle_domain()`.
#' @noRd
place_in_each_cell <- function(domain) {
  cell <- domain$cell_of_grid
  rows <- order(cell, domain$grid$Area_km2 == 0,
                rowSums((as_xy(domain$grid) - domain$knots[cell, , drop = FALSE])^2))
  places <- domain$grid[rows[!duplicated(cell[rows])], c("E_km", "N_km")]
  if (is.na(domain$crs)) places else to_lon_lat(domain, places$E_km, places$N_km)
}
