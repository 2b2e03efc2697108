largest_ratio <- function(found, expected) max(abs(found / expected - 1))

test_that("the study's stocks have its printed biomass, steepness and harvest rates", {
  species <- simulate_fleet("tac_msy", years = 1)$species
  expect_equal(species$unfished_biomass[1], species$unfished_biomass[2], tolerance = 1e-3)
  expect_equal(round(species$harvest_rate, 2), c(0.06, 0.18))
  expect_equal(round(species$steepness, 2), c(0.4, 0.6))
  for (ratio in c(2, 4)) {
    rates <- simulate_fleet("tac_msy", species = fleet_species(productivity_ratio = ratio),
                            years = 1)$species$harvest_rate
    expect_equal(rates[2] / rates[1], ratio)
  }
})

test_that("the unfished equilibrium holds in every cell, on a line and on a grid", {
  unfished <- cbind(fleet_species(), harvest_rate = 0)
  for (ground in list(list(overlap = 0.3), list(input_grid = patchy_ground()))) {
    for (decay in c(0, 0.2, 5)) {
      fleet <- do.call(simulate_fleet, c(ground, list(
        regime = c("tac_discard", "tac_msy", "ivq_msy"), species = unfished, initial_depletion = 1,
        movement_decay = decay
      )))
      expect_lt(largest_ratio(fleet$timeseries$depletion, 1), 1e-12)
      expect_equal(fleet$biomass$biomass, fleet$biomass$unfished, tolerance = 1e-10)
    }
  }
})

test_that("movement conserves biomass: a recovery is the same however the fish move", {
  unfished <- cbind(fleet_species(), harvest_rate = 0)
  grid <- patchy_ground()
  grid$weak[c(1:12, 30)] <- 0
  recovery <- function(...) {
    simulate_fleet("tac_msy", species = unfished, initial_depletion = 0.1, ...)$timeseries$biomass
  }
  still <- recovery(movement_decay = 1000)
  expect_gt(still[140] / still[2], 9)
  for (decay in c(0, 0.05, 1, 1000)) {
    expect_lt(largest_ratio(recovery(input_grid = grid, movement_decay = decay), still), 1e-12)
  }
})

test_that("races agree with whole trips on an age-structured stock", {
  cases <- list(
    list(regime = "tac_discard", overlap = 0.8),
    list(regime = "tac_msy", overlap = 0.4, movement_decay = 1),
    list(regime = "tac_mpa", input_grid = patchy_ground(), catchability = c(0.9, 0.6),
         trip_cost = 4000, movement_decay = c(0.1, 0.3))
  )
  for (case in cases) {
    fleet <- do.call(simulate_fleet, c(case, years = 20))
    replay <- replay_fleet(fleet)
    # The replay may overrun a quota by one trip in several hundred.
    expect_lt(largest_ratio(fleet$timeseries$depletion, c(t(replay[, 4:5]))), 0.01)
    expect_lt(largest_ratio(fleet$fleet$trips, replay[, "trips"]), 0.02)
    expect_lt(largest_ratio(fleet$fleet$revenue, replay[, "revenue"]), 0.01)
  }
})

test_that("quota prices earn what a search over whole-trip seasons earns", {
  for (catchability in list(0.008, c(0.012, 0.008))) {
    fleet <- simulate_fleet("ivq_msy", overlap = 0.6, years = 1, catchability = catchability)
    searched <- replay_fleet(fleet, seq(0, 2, 0.025))[, "profit"]
    expect_gt(fleet$fleet$profit, 1.05 * replay_fleet(fleet)[, "profit"])
    expect_lt(largest_ratio(fleet$fleet$profit, searched), 0.01)
  }
})

test_that("at the quota prices, a further trip breaks even wherever the fleet fished", {
  fleet <- simulate_fleet("ivq_msy", input_grid = patchy_ground(), years = 5)
  last <- fleet$timeseries[fleet$timeseries$year == 5, ]
  swept <- fleet$species$catchability[1] / fleet$effort$Area_km2
  next_catch <- matrix(fleet$biomass$biomass, ncol = 2) * swept * exp(-swept * fleet$effort$trips)
  earnings <- c(next_catch %*% (fleet$species$price - last$quota_price))
  fished <- fleet$effort$trips > 0
  expect_gt(max(last$quota_price), 0)
  expect_lt(largest_ratio(earnings[fished], 6000), 1e-5)
  expect_lt(max(earnings[!fished]), 6000)
})

test_that("the MEY rates of separate, even stocks are those of the equilibrium formula", {
  fleet <- simulate_fleet("ivq_mey", habitat = diag(2), catchability = 5e-4, years = 400,
                          recruit_concentration = 100)
  best <- function(stock) {
    profit <- function(rate) {
      per_recruit <- function(s) (0.85 - 0.95 * s * 0.7) / ((1 - s) * (1 - 0.95 * s))
      survival <- exp(-stock$natural_mortality)
      h <- stock$steepness
      depletion <- (4 * h * per_recruit(survival * (1 - rate)) / per_recruit(survival) - 1 + h) /
        (5 * h - 1)
      stock$price * rate * depletion * stock$unfished_biomass + 6000 * log(1 - rate) / 5e-4
    }
    unlist(stats::optimise(profit, c(0, 0.3), maximum = TRUE, tol = 1e-9))
  }
  expected <- sapply(split(fleet$species, 1:2), best)
  expect_lt(largest_ratio(fleet$stocks$quota_rate, expected["maximum", ]), 0.005)
  expect_lt(largest_ratio(fleet$summary$profit, sum(expected["objective", ])), 1e-5)
})

test_that("no nearby rates pay more than the MEY rates of mixed stocks", {
  best <- simulate_fleet("ivq_mey")
  # Above 40% of unfished biomass, the 40-10 rule is a constant rate.
  profit <- function(change) {
    species <- cbind(fleet_species(), harvest_rate = best$stocks$quota_rate * change)
    simulate_fleet("ivq_msy", species = species)$summary$profit
  }
  profits <- apply(expand.grid(c(0.97, 1, 1.03), c(0.97, 1, 1.03)), 1, profit)
  expect_equal(profits[5], best$summary$profit)
  expect_equal(which.max(profits), 5)
})

test_that("a stock that cannot persist dwindles at the right rate, or is refused", {
  fleet <- simulate_fleet(c("tac_discard", "ivq_msy"), habitat = matrix(1, 1, 2), years = 1500,
                          catchability = 0.001)
  weak <- fleet$timeseries[fleet$timeseries$species == "weak", ]
  lost <- weak[weak$regime == "tac_discard", ]
  expect_true(all(diff(lost$biomass) < 0) && all(lost$biomass > 0))
  expect_equal(lost$discards[1500], lost$catch[1500])
  expect_equal(utils::tail(weak$depletion, 1), 0.4, tolerance = 1e-6)
  # Near extinction the dynamics are linear: Euler and Lotka's equation gives the yearly factor.
  survival <- 0.87 * (1 - fleet$species$harvest_rate[2])
  slope <- 4 * 0.4 / 0.6 * 4.01e6 / fleet$species$unfished_biomass[1]
  weight <- 0.7 + cumsum(0.15 * 0.95^(0:299))
  lotka <- function(factor) sum(slope * weight * (survival / factor)^(0:299)) / factor^5 - 1
  expect_equal(lost$biomass[1500] / lost$biomass[1499],
               stats::uniroot(lotka, c(0.9, 1), tol = 1e-12)$root, tolerance = 1e-6)

  expect_error(simulate_fleet(species = transform(fleet_species(), steepness = c(0.2, 0.6))),
               "weak.*cannot\\s+persist", class = "fishfield_input_error")
  expect_error(simulate_fleet(habitat = cbind(weak = 0, strong = c(1, 1))),
               "weak.*cannot\\s+persist", class = "fishfield_input_error")
})

test_that("a stock below a tenth of unfished closes the fishery, unless it may be discarded", {
  fleet <- simulate_fleet(c("tac_discard", "tac_msy", "ivq_msy"), overlap = 1, years = 40,
                          initial_depletion = 0.03, trip_cost = 100)
  weak <- fleet$timeseries[fleet$timeseries$species == "weak", ]
  shut <- weak$depletion < 0.1
  expect_equal(unique(weak$quota[shut]), 0)
  expect_equal(unique(fleet$fleet$trips[shut & weak$regime != "tac_discard"]), 0)
  expect_gt(max(weak$discards[shut & weak$regime == "tac_discard"]), 0)
})

test_that("random fisheries keep their quotas and closures, and their accounts add up", {
  withr::local_seed(1)
  for (case in 1:12) {
    n <- sample(2:4, 1)
    species <- data.frame(
      species = letters[1:n], unfished_biomass = 10^runif(n, 5, 8), price = runif(n, 0, 3),
      natural_mortality = runif(n, 0.05, 0.4), steepness = runif(n, 0.25, 0.9), brody = runif(n),
      weight_at_recruitment = 1, weight_before_recruitment = runif(n),
      recruitment_lag = sample(8, n)
    )
    grid <- data.frame(E_km = runif(12, 0, 50), N_km = runif(12, 0, 50),
                       Area_km2 = runif(12, 1, 99))
    expect_no_warning(fleet <- simulate_fleet(
      setdiff(names(regime_labels), if (case > 3) "ivq_mey"), species = species, input_grid = grid,
      habitat = matrix(runif(12 * n) * (runif(12 * n) > 0.2), 12), closed = 1:3, trip_cost = 50,
      catchability = runif(if (case %% 2 == 0) n else 1, 0.1, 0.5)
    ))
    years <- fleet$timeseries
    landed <- years$catch - years$discards
    expect_true(all(years$biomass > 0 & landed <= years$quota * (1 + 1e-9) + 1e-6))
    expect_equal(unique(years$discards[!years$regime %in% c("tac_discard", "tac_mpa")]), 0)
    expect_equal(fleet$fleet$profit,
                 colSums(matrix(landed * species$price, n)) - 50 * fleet$fleet$trips)
    expect_equal(unique(fleet$effort$trips[fleet$effort$closed]), 0)
    expect_equal(c(rowsum(fleet$effort$trips, fleet$effort$regime)),
                 fleet$fleet$trips[fleet$fleet$year == 70])
  }
})

test_that("the study's base case gives its findings, on any number of threads", {
  fleet <- simulate_fleet(overlap = c(0, 1), threads = 1)
  discard <- fleet$summary[fleet$summary$regime == "tac_discard", ]
  expect_lt(max(abs(discard$depletion_weak - c(0.4, 0.05))), 0.01)
  expect_true(all(discard$trips > 250 & discard$trips < 750))
  expect_equal(as.character(fleet$summary$regime[fleet$summary$rank == 1]), rep("ivq_mey", 2))
  expect_identical(simulate_fleet(overlap = c(0, 1), threads = 2), fleet)
})
