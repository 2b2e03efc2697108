#' Simulate a stock that moves with the seasons
#'
#' A flatfish on a made-up shelf, 80 km wide and 200 km long, with two surveys a year and a fishery
#' whose logbooks are incomplete. Between spring and fall the fish move to deeper water, and by the
#' next spring they are back. Distance to rock has no effect. Each season of each year also has its
#' own patchiness.
#'
#' Each map is drawn from the stock's preference for depth, and the true net change is then what
#' the two maps and the catch between them imply. Surveys are delta-lognormal, with a catchability
#' of about a half. Commercial tows are straight, about 8 km long, and follow the fish.
#'
#' @param years Whole number of years, from 2015.
#' @param tows Whole number of tows in each survey.
#' @param tracks Whole number of commercial tows between two surveys.
#' @param cell_km Number from 1 to 20: about how wide a cell is.
#' @param depths Numeric vector of two: where the fish are densest in spring and in fall, in metres.
#' @param exploitation Number: the share of the biomass that is caught in a year.
#' @param logged Number: the chance that a commercial tow is in the logbook.
#' @inheritParams simulate.fishfield_fit
#' @return A list of simulated tables for [fit_model()] and [net_change()]: `data`, the survey's
#'   tows with their `Season`; `input_grid`, with `Depth` and `Rock_km`; `logbook`; `total_catch`;
#'   `biomass`; and `truth`, with the `before`, `after`, `catch` and net `change` of each `year`,
#'   `period` and `cell`.
#' @examples
#' stock <- simulate_seasons(years = 2, cell_km = 10, seed = 1)
#' lapply(stock, head, 3)
#' @export
simulate_seasons <- function(years = 5, tows = 200, tracks = 500, cell_km = 5, depths = c(150, 350),
                             exploitation = 0.1, logged = 0.9, seed = NULL) {
  if (!is.numeric(depths) || length(depths) != 2) abort_input("{.arg depths} must be two numbers.")
  design <- list(
    years = 2014L + seq_len(check_count(years, "years")), tows = check_count(tows, "tows"),
    tracks = check_count(tracks, "tracks"), depths = vapply(depths, check_number, 1, "depths"),
    side = 40 / round(40 / check_number(cell_km, "cell_km", 1, 20.01, closed = TRUE)),
    exploitation = check_number(exploitation, "exploitation", upper = 1),
    logged = check_number(logged, "logged", upper = 1 + 1e-9)
  )
  with_seed(engine_seed(seed), simulate_shelf(design))
}

#' The whole simulation
#' @param design List: the checked arguments of `simulate_seasons()`.
#' @noRd
simulate_shelf <- function(design) {
  side <- design$side
  grid <- expand.grid(E_km = seq(side / 2, 80, side), N_km = seq(side / 2, 200, side),
                      Area_km2 = side^2, KEEP.OUT.ATTRS = FALSE)
  km <- as_xy(grid)
  grid$Depth <- round(900 * exp(-grid$E_km / 28 + 0.45 * sinpi(grid$N_km / 45)))
  grid$Rock_km <- nearest_row(km, cbind(stats::runif(15, 0, 80), stats::runif(15, 0, 200)))$distance
  surveys <- expand.grid(Season = in_order(c("spring", "fall")), Year = design$years)[2:1]
  biomass <- 2e7 * exp(cumsum(stats::rnorm(length(design$years), 0, 0.1)))
  each <- lapply(seq_len(nrow(surveys)), function(at) {
    simulate_season(grid, design, design$depths[surveys$Season[at]],
                    biomass[surveys$Year[at] - 2014])
  })
  stack <- function(name) {
    do.call(rbind, lapply(seq_along(each), function(at) {
      data.frame(surveys[at, ], each[[at]][[name]], row.names = NULL)
    }))
  }
  tracks <- stack("tracks")
  caught <- spread_tracks(tracks, grid)
  maps <- vapply(each, `[[`, numeric(nrow(grid)), "map")
  catch <- 0 * maps
  catch[cbind(caught$cell, 2 * (caught$Year - 2015) + as.integer(caught$Season))] <- caught$Catch_KG
  from <- rep(seq_len(nrow(surveys) - 1), each = nrow(grid))
  truth <- data.frame(
    year = surveys$Year[from],
    period = in_order(c("spring to fall", "fall to spring"))[surveys$Season[from]],
    cell = seq_len(nrow(grid)), before = c(maps[, -ncol(maps)]), after = c(maps[, -1]),
    catch = c(catch[, -ncol(maps)])
  )
  truth$change <- truth$after - truth$before + truth$catch
  list(data = stack("tows"), input_grid = grid,
       logbook = take_rows(tracks, which(stats::runif(nrow(tracks)) < design$logged)),
       total_catch = data.frame(Year = design$years,
                                Catch_KG = c(rowsum(tracks$Catch_KG, tracks$Year))),
       biomass = data.frame(Year = design$years, Biomass_KG = biomass), truth = truth)
}

#' One season's true `map`, its survey's `tows`, and the commercial `tracks` that follow
#'
#' @param grid Data frame.
#' @param depth,biomass Numbers.
#' @inheritParams simulate_shelf
#' @noRd
simulate_season <- function(grid, design, depth, biomass) {
  habitat <- -log(grid$Depth / depth)^2
  chance <- stats::plogis(2 + 1.2 * habitat)
  positive <- exp(0.6 * habitat + 0.5 * simulate_field(as_xy(grid), 70))
  map <- biomass * chance * positive / sum(chance * positive)
  cells <- sample.int(nrow(grid), design$tows, replace = TRUE)
  expected <- 0.5 * 0.02 * (map / grid$Area_km2 / chance)[cells]
  tows <- data.frame(grid[cells, c("E_km", "N_km", "Depth", "Rock_km")], AreaSwept_km2 = 0.02)
  tows$Catch_KG <- stats::rbinom(design$tows, 1, chance[cells]) * expected *
    stats::rlnorm(design$tows, -0.7^2 / 2, 0.7)

  n <- design$tracks
  cells <- sample.int(nrow(grid), n, replace = TRUE, prob = map)
  start <- as_xy(grid)[cells, , drop = FALSE] + design$side * stats::runif(2 * n, -0.5, 0.5)
  end <- start + cbind(stats::rnorm(n, 0, 2), stats::rnorm(n, 0, 10))
  catch <- map[cells] * stats::rgamma(n, 2)
  list(map = map, tows = tows, tracks = data.frame(
    start, E_km_end = clamp(end[, 1], c(0, 80)), N_km_end = clamp(end[, 2], c(0, 200)),
    Catch_KG = catch * design$exploitation / 2 * biomass / sum(catch)
  ))
}
