#' Simulate a mixed fishery under six management regimes
#'
#' A fleet catches two or more species together, and sends each trip to the cell where it pays best.
#' The stocks grow, recruit and move among cells. With no arguments this is the base case of a
#' published study of a weak and a strong stock on a line of 100 cells; give `species` and `habitat`
#' for your own fishery. Nothing is random, and managers and vessels know the true biomass.
#'
#' | Regime | Quotas | The season |
#' |---|---|---|
#' | `"tac_discard"` | 40-10 rule | A race. A species whose quota is filled is discarded, and dies |
#' | `"tac_msy"` | 40-10 rule | A race with no discards, which ends when any quota is filled |
#' | `"ivq_msy"` | 40-10 rule | Individual quotas, priced each year to maximise the fleet's profit |
#' | `"ivq_mey"` | Constant rates of greatest profit | As `"ivq_msy"` |
#' | `"tac_mpa"` | 40-10 rule | As `"tac_discard"`, with a closed area |
#' | `"ivq_mpa"` | 40-10 rule | As `"ivq_msy"`, with a closed area |
#'
#' The 40-10 rule allows a species' `harvest_rate` above 40% of its unfished biomass, and cuts the
#' quota in a straight line to nothing at 10%. The rates of maximum economic yield (MEY) maximise
#' mean profit in the last 25 years of a run of 70, or of `years` if that is longer. Trips are
#' divisible, so quotas are met exactly and the number of vessels does not matter.
#'
#' @section Your own ground:
#' `habitat` is one of:
#'
#' * A fit of several species from [fit_model()]. Its grid is the ground, and its densities,
#'   averaged over years, say where each species lives. It gives no biology or stock size.
#' * A matrix or data frame with a column for each species and a row for each row of `input_grid`.
#'   Rows with locations are matched by them. It may hold the grid's own columns instead; with no
#'   grid at all, its rows are a line of cells.
#' * The names of such columns in `input_grid`. Leave `habitat` out if they are the species' names.
#'
#' Recruits settle in proportion to `area * exp(-recruit_concentration * (1 - suitability)^2)`. Each
#' year fish move to a cell in proportion to `area * suitability * exp(-movement_decay * distance)`.
#' Densities become the suitabilities at which recruits, at the default concentration, settle in
#' proportion to them.
#'
#' @param regime Character vector: any of the six regimes; by default all.
#' @param overlap Numeric vector, from 0 (apart) to 1 (alike): how much the first and last species
#'   overlap on the study's line, measured on where recruits settle at the default concentration.
#'   Every regime is run at each value. With your own habitat it is measured and reported.
#' @param species Data frame like [fleet_species()], which is the default and lists the columns.
#'   Given only names, here or in `habitat`, the first takes the biology of the study's weak stock
#'   and the rest that of its strong stock, with a message.
#' @param habitat `NULL` for the study's line, or a fit, matrix, data frame or character vector: see
#'   "Your own ground".
#' @param input_grid Data frame of cells: `Lat` and `Lon`, or `E_km` and `N_km`, and `Area_km2`.
#' @param habitat_scale String: whether `habitat` holds `"suitability"`, from 0 to 1, or `"density"`
#'   in any unit. A fit always gives density.
#' @param years Whole number: the length of a run.
#' @param trip_cost Number: the cost of a trip, in the currency of the prices.
#' @param catchability Numeric vector, one for all species or one for each: a trip's catch over the
#'   density of the cell, which is the area that it clears in square km (in cells, on a line). The
#'   default is 1/2,100 of the area that the stocks occupy. That suits the study's
#'   stocks and cost; for your own fishery, give your own.
#' @param closed The closed area of the two `_mpa` regimes: an `sf` polygon, a logical vector along
#'   the grid's rows, or row numbers. By default the next two arguments place one.
#' @param closure_size Number: the closed share of a species' range, the best ground that holds 99%
#'   of its habitat. The study tried 0.15 and 0.3.
#' @param closure_centre String: a species' name, to centre the closure on its best habitat;
#'   `"weak"` or `"strong"`, for the species of lowest or highest `harvest_rate`; or `"between"`
#'   those two.
#' @param recruit_concentration Numeric vector, one for all species or one for each: the study's
#'   beta. It tried 16 and, for more scattered recruits, 4.
#' @param movement_decay Numeric vector, likewise: the study's gamma, per cell on a line and **per
#'   km** on a grid. The study tried 5 and, for more mobile fish, 1. The default is 5 per width of a
#'   cell, after any merging.
#' @param habitat_width Number: the standard deviation of each habitat on the study's line, in
#'   cells.
#' @param initial_depletion Number: biomass in the first year, as a share of unfished.
#' @param max_cells Whole number or `Inf`. A larger grid has neighbouring cells merged, for speed.
#' @inheritParams fit_model
#' @return A list of class `fishfield_fleet`, for [plot_fleet()] and [plot_results()]. Its tables
#'   all start with `overlap` and `regime`. Means are over the last 25 years, or all if fewer.
#'
#' * `summary`: mean yearly `profit`, `revenue`, `cost` and `trips`; the `rank` of the profit,
#'   shared within 0.1%; and each species' biomass at the start of the last year over unfished, as
#'   `depletion_<species>`.
#' * `stocks`: for each `species`, that `depletion`; the `quota_rate`, which under `"ivq_mey"` is
#'   the optimised rate; and mean `harvest_rate`, `quota`, `catch`, `discards` and `quota_price`.
#' * `fleet`: `profit`, `revenue`, `cost` and `trips` by `year`.
#' * `timeseries`: by `year` and `species`, `biomass` before fishing, `depletion`, `harvest_rate`,
#'   `quota`, `catch` (which includes `discards`), and `quota_price` per kg (`NA` where no quota is
#'   traded). Paying for quota is a transfer, and is not taken from profit.
#' * `effort`: by `cell`, its place, whether it is `closed`, and its `trips` in the last year.
#' * `biomass`: by `cell` and `species`, `habitat`, `unfished` biomass and last year's `biomass`.
#' * `species`: the parameters that were used, defaults included.
#' @seealso `vignette("fleet")`
#' @examples
#' fleet <- simulate_fleet(overlap = 0.8)
#' fleet
#' plot_fleet(fleet, "effort")
#'
#' # Your own species and ground. These are made up.
#' grid <- expand.grid(E_km = 1:10 * 10, N_km = 1:6 * 10)
#' grid$Area_km2 <- 100
#' grid$cod <- exp(-((grid$E_km - 40) / 40)^2)
#' grid$skate <- exp(-((grid$E_km - 60) / 40)^2)
#' species <- data.frame(species = c("cod", "skate"), unfished_biomass = c(3e7, 5e6),
#'                       natural_mortality = c(0.25, 0.1), steepness = c(0.8, 0.35),
#'                       price = c(2, 0.5))
#' simulate_fleet(c("tac_discard", "ivq_msy", "tac_mpa"), species = species, input_grid = grid,
#'                catchability = 2, trip_cost = 5000, closed = grid$E_km > 50)
#' @export
simulate_fleet <- function(regime = c("tac_discard", "tac_msy", "ivq_msy", "ivq_mey", "tac_mpa",
                                      "ivq_mpa"),
                           overlap = 0.5, species = NULL, habitat = NULL, input_grid = NULL,
                           habitat_scale = "suitability", years = 70, trip_cost = 6000,
                           catchability = NULL, closed = NULL, closure_size = 0.15,
                           closure_centre = "weak", recruit_concentration = 16,
                           movement_decay = NULL, habitat_width = 10, initial_depletion = 0.5,
                           max_cells = 400, threads = NULL) {
  regime <- check_regimes(regime)
  given <- names(Filter(Negate(is.null), mget(names(match.call())[-1] %||% character())))
  check_fleet_arguments(given, regime)
  settings <- list(
    years = check_count(years, "years"), trip_cost = check_number(trip_cost, "trip_cost"),
    initial_depletion = check_number(initial_depletion, "initial_depletion", 0, 10)
  )
  if (years > 10000) abort_input("{.arg years} must be 10,000 or fewer.")
  threads <- check_count(threads %||% default_threads(), "threads")
  if (!is.null(species)) species <- check_fleet_species(species)

  if (is.null(habitat) && is.null(input_grid)) {
    species <- species %||% check_fleet_species(fleet_species())
    width <- check_number(habitat_width, "habitat_width", 1, closed = TRUE)
    typical <- line_ground(1, width, species$species)
    grounds <- lapply(check_overlaps(overlap), line_ground, width, species$species)
    grounds <- lapply(grounds, c, list(closed = read_closed(closed, line_cells(line_length))))
  } else {
    found <- read_fleet_habitat(habitat, input_grid, species$species)
    species <- species %||% check_fleet_species(stand_in_species(colnames(found$habitat)))
    found$habitat <- found$habitat[, species$species, drop = FALSE]
    is_density <- holds_density(habitat, habitat_scale, given)
    typical <- own_ground(found, is_density, closed, max_cells)
    grounds <- list(typical)
  }
  species <- with_spatial_parameters(species, typical, catchability, recruit_concentration,
                                     movement_decay)
  runs <- lapply(grounds, function(ground) {
    ground$closed <- ground$closed %||% place_closure(ground, species, closure_size, closure_centre)
    run_fleet(ground, species, regime, settings, threads)
  })
  fleet_result(runs, species, settings, typical)
}

regime_labels <- c(tac_discard = "TAC with discard", tac_msy = "TAC MSY", ivq_msy = "IVQ MSY",
                   ivq_mey = "IVQ MEY", tac_mpa = "TAC with MPA", ivq_mpa = "IVQ with MPA")
closure_regimes <- c("tac_mpa", "ivq_mpa")

# The study compares regimes over the last 25 of 70 years.
study_years <- 70L
averaged_years <- 25L

# By default a trip clears this share of the occupied area. docs/fleet.md says how it was chosen.
trip_share <- 1 / 2100

#' Regimes by name, or by the study's labels
#' @param regime Any object.
#' @noRd
check_regimes <- function(regime) {
  if (is.factor(regime)) regime <- as.character(regime)
  if (!is.character(regime) || length(regime) == 0) {
    abort_input(c("{.arg regime}, the first argument, must be among {.val {names(regime_labels)}}.",
                  i = "Give {.arg overlap}, {.arg species} and {.arg habitat} by name."))
  }
  labelled <- match(tolower(regime), tolower(regime_labels))
  regime <- ifelse(is.na(labelled), regime, names(regime_labels)[labelled])
  unique(vapply(regime, check_choice, "", "regime", names(regime_labels), USE.NAMES = FALSE))
}

#' Check the overlaps to run
#' @param overlap Any object.
#' @noRd
check_overlaps <- function(overlap) {
  if (!is.numeric(overlap) || length(overlap) == 0 || !isTRUE(all(overlap >= 0 & overlap <= 1))) {
    abort_input("{.arg overlap} must be one or more numbers from 0 to 1.")
  }
  unique(as.numeric(overlap))
}

#' Refuse arguments that would be ignored
#'
#' @param given Character vector: the arguments that the user gave.
#' @param regime Character vector.
#' @noRd
check_fleet_arguments <- function(given, regime) {
  refuse <- function(names, reason) {
    idle <- intersect(names, given)
    if (length(idle) > 0) abort_input("{.arg {idle}} cannot be used {reason}.")
  }
  if (any(c("habitat", "input_grid") %in% given)) {
    refuse(c("overlap", "habitat_width"), "with your own habitat, which settles that")
  } else {
    refuse(c("habitat_scale", "max_cells"), "without a habitat of your own")
  }
  placing <- c("closure_size", "closure_centre")
  if ("closed" %in% given) refuse(placing, "when `closed` gives the area")
  closing <- intersect(c("closed", placing), given)
  if (length(closing) > 0 && !any(regime %in% closure_regimes)) {
    warn_fishfield("{.arg {closing}} {?has/have} no effect: only {.val {closure_regimes}} close an
                    area.")
  }
}

#' Whether a user's habitat holds densities
#'
#' @param habitat,habitat_scale Any objects, as for `simulate_fleet()`.
#' @inheritParams check_fleet_arguments
#' @noRd
holds_density <- function(habitat, habitat_scale, given) {
  scale <- check_choice(habitat_scale, "habitat_scale", c("suitability", "density"))
  fitted <- inherits(habitat, "fishfield_fit")
  if (fitted && "habitat_scale" %in% given && scale != "density") {
    abort_input("A fit gives densities: leave out {.arg habitat_scale}.")
  }
  fitted || scale == "density"
}

#' The species, with the parameters whose units depend on the ground
#'
#' @param species Data frame from `check_fleet_species()`.
#' @param ground List: see `line_ground()`.
#' @param catchability,concentration,decay Any objects, as for `simulate_fleet()`.
#' @noRd
with_spatial_parameters <- function(species, ground, catchability, concentration, decay) {
  names <- species$species
  width <- stats::median(cell_sides(as_xy(ground$cells), ground$cells$Area_km2))
  if (is.null(ground$domain)) width <- 1
  cbind(
    species,
    catchability = by_species(catchability %||% (trip_share * occupied_area(ground)),
                              "catchability", names),
    recruit_concentration = by_species(concentration, "recruit_concentration", names, TRUE),
    movement_decay = by_species(decay %||% (5 / width), "movement_decay", names, TRUE)
  )
}

#' Run the regimes on one ground, and return the tables of `fleet_tables()`
#'
#' @param settings List: `years`, `trip_cost` and `initial_depletion`.
#' @param threads Integer.
#' @inheritParams with_spatial_parameters
#' @inheritParams check_fleet_arguments
#' @noRd
run_fleet <- function(ground, species, regime, settings, threads) {
  horizon <- max(settings$years, study_years)
  stock <- function(s) c(species[s, -1], list(habitat = ground$habitat[, s]))
  found <- call_engine(wrap__fleet_simulate, c(settings, list(
    places = places_request(ground$cells), area = ground$cells$Area_km2, closed = ground$closed,
    species = lapply(seq_len(nrow(species)), stock), regimes = as.list(regime),
    mey_years = list(start = horizon - averaged_years, end = horizon)
  )), threads)
  if (!isTRUE(found$best_trip > settings$trip_cost)) {
    warn_fishfield(c(
      "No trip pays: from unfished stocks the best would earn {signif(found$best_trip, 3)}, and
       {.arg trip_cost} is {settings$trip_cost}.",
      i = "Check {.arg catchability}, and that biomass is in kg and prices are per kg."
    ))
  }
  uncleared <- sum(vapply(found$regimes, `[[`, 1, "uncleared_years"))
  if (uncleared > 0) {
    warn_fishfield("The best quota prices were not found in {uncleared} year{?s}. The quotas were
                    kept to, but profit may be understated.")
  }
  fleet_tables(found, ground, species, regime, settings)
}
