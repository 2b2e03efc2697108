# The fleet model written again from the thesis: age classes in place of the delay-difference
# equation, a dense movement matrix, whole trips taken one at a time, and a search for the price of
# the weak stock's quota.

#' A stock as numbers by cell and age, at half its unfished size
#' @param stock One row of a result's `species`.
#' @param habitat Numeric vector.
#' @param cells Data frame with `E_km`, `N_km` and `Area_km2`.
aged_stock <- function(stock, habitat, cells, ages = 130) {
  first_gain <- stock$weight_at_recruitment - stock$weight_before_recruitment
  weight <- stock$weight_before_recruitment + cumsum(first_gain * stock$brody^(seq_len(ages) - 1))
  distance <- unname(as.matrix(stats::dist(cells[c("E_km", "N_km")])))
  arrive <- habitat * cells$Area_km2 * exp(-stock$movement_decay * distance)
  arrive <- sweep(arrive, 2, colSums(arrive), "/")
  settle <- cells$Area_km2 * exp(-stock$recruit_concentration * (1 - habitat)^2)
  survival <- exp(-stock$natural_mortality)
  numbers <- matrix(0, length(habitat), ages)
  cohort <- settle / sum(settle)
  for (age in seq_len(ages)) {
    cohort <- arrive %*% cohort
    numbers[, age] <- cohort * survival^(age - 1)
  }
  r0 <- stock$unfished_biomass / sum(numbers %*% weight)
  numbers <- numbers * r0 / 2
  spawners <- rep(stock$unfished_biomass / 2, stock$recruitment_lag - 1)
  list(
    biomass = function() c(numbers %*% weight),
    advance = function(left) {
      spawners <<- c(spawners, sum(numbers %*% weight))
      h <- stock$steepness
      recruits <- 4 * h * r0 * spawners[1] /
        (stock$unfished_biomass * (1 - h) + spawners[1] * (5 * h - 1))
      spawners <<- spawners[-1]
      numbers <<- arrive %*% cbind(recruits * settle / sum(settle),
                                   survival * left * numbers[, -ages])
    }
  )
}

#' One season of whole trips
#' @param biomass,taken Matrices of cells by species: biomass, and the share that a trip catches.
#' @param quota,price,quota_price Numeric vectors.
#' @param cost Number.
#' @param discards Logical.
whole_trips <- function(biomass, taken, quota, price, cost, discards, quota_price = 0) {
  caught <- 0 * quota
  trips <- 0
  while (discards || all(caught < quota)) {
    earnings <- (biomass * taken) %*% ((price - quota_price) * (caught < quota))
    cell <- which.max(earnings)
    if (earnings[cell] <= cost) break
    caught <- caught + biomass[cell, ] * taken[cell, ]
    biomass[cell, ] <- biomass[cell, ] * (1 - taken[cell, ])
    trips <- trips + 1
  }
  list(biomass = biomass, trips = trips, revenue = sum(price * pmin(caught, quota)),
       profit = sum(price * pmin(caught, quota)) - cost * trips)
}

#' Rerun one regime of a result, and return a matrix of its years
#' @param fleet A result of `simulate_fleet()` with one regime and overlap.
#' @param quota_prices Numeric vector: those to try for the first species.
replay_fleet <- function(fleet, quota_prices = 0) {
  species <- fleet$species
  cells <- fleet$effort
  if (is.null(cells$E_km)) cells <- cbind(cells, E_km = cells$cell, N_km = 0, Area_km2 = 1)
  stocks <- Map(aged_stock, split(species, seq_len(nrow(species))),
                split(fleet$biomass$habitat, fleet$biomass$species), list(cells))
  taken <- (1 - exp(-outer(1 / cells$Area_km2, species$catchability))) * !cells$closed
  regime <- as.character(fleet$summary$regime)
  t(replicate(fleet$settings$years, {
    biomass <- sapply(stocks, function(stock) stock$biomass())
    depletion <- colSums(biomass) / species$unfished_biomass
    ruled <- if (regime == "ivq_mey") depletion else
      stats::approx(c(0, 0.1, 0.4, 9), c(0, 0, 0.4, 9), depletion)$y
    quota <- fleet$stocks$quota_rate * ruled * species$unfished_biomass
    seasons <- lapply(quota_prices, function(price) {
      whole_trips(biomass, taken, quota, species$price, fleet$settings$trip_cost,
                  regime %in% c("tac_discard", "tac_mpa"), c(price, 0 * quota[-1]))
    })
    best <- seasons[[which.max(sapply(seasons, `[[`, "profit"))]]
    for (s in seq_along(stocks)) stocks[[s]]$advance(best$biomass[, s] / biomass[, s])
    c(unlist(best[-1]), depletion = unname(depletion))
  }))
}

#' A made-up ground of unequal cells, with two species' habitats
patchy_ground <- function() {
  grid <- expand.grid(E_km = 1:8 * 10, N_km = 1:5 * 10)
  grid$Area_km2 <- rep_len(c(100, 60, 85), nrow(grid))
  grid$weak <- exp(-((grid$E_km - 30) / 45)^2 - ((grid$N_km - 20) / 90)^2)
  grid$strong <- exp(-((grid$E_km - 50) / 45)^2)
  grid
}
