# What sets the published experiments apart. The rest is in the defaults of simulate_logbooks().
logbook_scenarios <- list(
  closures = list(depth_trend = 5, preferred_depth = 120, depth_sd = sqrt(0.25), movement_km = 0.4,
                  range_centre_km = 20, range_sd_km = Inf, shift_km = 0),
  strata = list(depth_trend = 0, preferred_depth = 140, depth_sd = sqrt(0.29), movement_km = 0.4,
                range_centre_km = 20, range_sd_km = 100, shift_km = 0),
  range_shift = list(depth_trend = 0, preferred_depth = 140, depth_sd = sqrt(0.29), movement_km = 3,
                     range_centre_km = 20, range_sd_km = 15, shift_km = -1.5)
)

#' Simulate a fishery's logbooks
#'
#' A Schaefer stock lives on a square of cells, each 1 km across, with a random seabed from 0 to
#' 300 m deep. Fish move towards the depths and the stretch of coast that they prefer. Vessels go to
#' open cells in proportion to their biomass, and each trip has a Tweedie catchability. These are
#' the operating models of Ono (2014, chapters 2 and 3), for trying [standardize_cpue()] and
#' [make_strata()] where the truth is known.
#'
#' | `scenario` | `"closures"` | `"strata"` | `"range_shift"` |
#' |---|---|---|---|
#' | `depth_trend` | 5 | 0 | 0 |
#' | `preferred_depth`, `depth_sd` | 120, 0.5 | 140, 0.54 | 140, 0.54 |
#' | `movement_km` | 0.4 | 0.4 | 3 |
#' | `range_centre_km`, `range_sd_km`, `shift_km` | 20, `Inf`, 0 | 20, 100, 0 | 20, 15, -1.5 |
#'
#' @param scenario `"closures"`, `"strata"` or `"range_shift"`: the defaults of the table below.
#' @param closure List with a `depth` band and its years, as in [standardize_cpue()], or `NULL` for
#'   none. The `"closures"` scenario by default shuts 25 to 75 m from the middle year.
#' @param years Whole number of years, from 2001.
#' @param ... Nothing: the arguments after it are given by name.
#' @param side Whole number of cells along each side, up to 50. The coast is the southern edge.
#' @param vessels Whole number.
#' @param trips Number: the yearly effort, which starts at about half of this and rises towards it.
#' @param targeting Logical: `FALSE` spreads trips at random over the open cells.
#' @param catchability,catchability_cv Numbers: the mean fishing mortality of a trip in its cell,
#'   and its coefficient of variation among vessels.
#' @param dispersion Number: the Tweedie dispersion. The default leaves 14% of trips empty.
#' @param capacity,growth Numbers: unfished biomass in kg, and the intrinsic rate of growth.
#' @param depth_trend Number: how steadily the seabed deepens offshore. Zero is the patchiest.
#' @param preferred_depth,depth_sd Numbers: the mean in m of the lognormal preference for depth,
#'   and the standard deviation of its log.
#' @param movement_km Number: the distance over which the chance of a move falls by a factor of e.
#'   Zero for no movement.
#' @param range_centre_km,range_sd_km,shift_km Numbers: the normal preference along the coast, and
#'   how far east its centre moves each year.
#' @param seed Whole number. By default one is drawn, so that [set.seed()] works. One seed gives the
#'   same seabed, vessels and yearly effort with and without a closure.
#' @return A list. `data` (a row for each trip), `input_grid` and `closure` are for the arguments of
#'   [standardize_cpue()] with those names. `truth` has `timeseries`, a data frame of `year`,
#'   `biomass`, `closed_biomass` (in the closure's band) and `index` (biomass over its geometric
#'   mean); and `density`, a matrix of cells by years.
#' @references Ono, K. (2014). Doctoral thesis, University of Washington.
#' @examples
#' fishery <- simulate_logbooks(years = 10, seed = 1)
#' head(fishery$data)
#' fishery$closure
#' fishery$truth$timeseries
#' @export
simulate_logbooks <- function(scenario = "closures", closure, years = 30, ..., side = 20,
                              vessels = 20, trips = 250, targeting = TRUE, catchability = 0.1,
                              catchability_cv = 0.2, dispersion = 0.1, capacity = 1e5,
                              growth = 0.15, depth_trend = NULL, preferred_depth = NULL,
                              depth_sd = NULL, movement_km = NULL, range_centre_km = NULL,
                              range_sd_km = NULL, shift_km = NULL, seed = NULL) {
  check_known(list(...), names(formals(simulate_logbooks)), "simulate_logbooks")
  scenario <- check_choice(scenario, "scenario", names(logbook_scenarios))
  preset <- logbook_scenarios[[scenario]]
  values <- utils::modifyList(preset, Filter(Negate(is.null), mget(names(preset))))
  years <- 2000L + seq_len(check_count(years, "years", least = 2))
  if (missing(closure)) {
    closure <- if (scenario == "closures") {
      list(depth = c(25, 75), from = years[max(2, length(years) %/% 2)])
    }
  }
  side <- check_number(check_count(side, "side", least = 2), "side", upper = 51)
  trips <- check_number(trips, "trips", upper = 1e8 / length(years))
  band <- simulated_band(closure, years)
  found <- call_engine(wrap__closures_simulate, list(
    years = length(years), closure = band,
    seabed = list(side = as.integer(side),
                  trend = check_number(values$depth_trend, "depth_trend", closed = TRUE)),
    biology = logbook_biology(values, capacity, growth),
    fleet = list(
      vessels = check_count(vessels, "vessels"), trips = trips,
      effort = if (check_flag(targeting, "targeting")) "gravity" else "random",
      catchability = check_number(catchability, "catchability"),
      catchability_cv = check_number(catchability_cv, "catchability_cv", closed = TRUE),
      dispersion = check_number(dispersion, "dispersion")
    ),
    seed = engine_seed(seed)
  ))
  names(found) <- c("depth", "biomass", "year", "cell", "vessel", "catch")
  grid <- data.frame(E_km = rep(seq_len(side), side), N_km = rep(seq_len(side), each = side),
                     Depth = found$depth, Area_km2 = 1)
  density <- matrix(found$biomass, nrow(grid), dimnames = list(NULL, years))
  biomass <- unname(colSums(density))
  shut <- which(grid$Depth > band$shallow & grid$Depth <= band$deep)
  list(
    data = as_table(c(
      list(Year = years[found$year + 1]), take_rows(grid[1:3], found$cell + 1),
      list(Vessel = as.integer(found$vessel) + 1L, Catch_KG = found$catch,
           Effort = rep(1, length(found$catch)))
    )),
    input_grid = grid, closure = closure,
    truth = list(density = density, timeseries = data.frame(
      year = years, biomass, closed_biomass = unname(colSums(density[shut, , drop = FALSE])),
      index = biomass / exp(mean(log(biomass)))
    ))
  )
}

#' The engine's `Biology`
#'
#' @param values List in the shape of a scenario.
#' @inheritParams simulate_logbooks
#' @noRd
logbook_biology <- function(values, capacity, growth) {
  number <- function(name, ...) check_number(values[[name]], name, ...)
  list(
    capacity = check_number(capacity, "capacity"),
    growth = check_number(growth, "growth", upper = 2, closed = TRUE),
    preferred_depth = number("preferred_depth") * exp(-number("depth_sd")^2 / 2),
    depth_sd = number("depth_sd"),
    movement = number("movement_km", closed = TRUE), centre = number("range_centre_km", -Inf),
    spread = if (identical(values$range_sd_km, Inf)) Inf else number("range_sd_km"),
    shift = number("shift_km", -Inf)
  )
}

#' The engine's `Closure`, or `NULL`
#'
#' @param closure Any object.
#' @param years Integer vector.
#' @noRd
simulated_band <- function(closure, years) {
  closures <- read_closures(closure, years)
  if (length(closures) == 0) {
    return(NULL)
  }
  one <- closures[[1]]
  if (length(closures) > 1 || !is.null(one$polygon)) {
    abort_input("A simulated {.arg closure} must be one band of {.field depth}.")
  }
  shut <- range(which(one$shut)) - 1L
  list(shallow = one$depth[1], deep = one$depth[2], first_year = shut[1], last_year = shut[2])
}
