stocks <- withr::with_seed(4, list(
  production = simulate_production(n_x = 12, years = 4, tows = 25, burn_in = 3),
  delay = simulate_delay_difference(years = 4, tows = 25, n_x = 4),
  size = simulate_size_structured(years = 3, tows = 12, n_x = 4, cells = 5)
))
stocks <- lapply(stocks, function(stock) {
  stock[intersect(c("settings", "data", "catch", "effort", "input_grid"), names(stock))]
})

# `...` replaces arguments of fit_model(), and `set` settings.
set_up <- function(model, ..., set = list(), run_model = FALSE) {
  inputs <- stocks[[model]]
  inputs[names(list(...))] <- list(...)
  inputs$settings[names(set)] <- set
  suppressMessages(do.call(fit_model, c(inputs, run_model = run_model)))
}

at_start <- function(...) objective_function(set_up(...))$fn()
clean <- vapply(names(stocks), at_start, 1)

each_year <- function(table, years) merge(table, data.frame(Year = years))

other_units <- c(Catch_KG = "t", Mean_weight_KG = "g", AreaSwept_km2 = "m^2", Area_km2 = "ha",
                 E_km = "m", N_km = "m")

harmless <- list(
  rows = function(table) table[sample(nrow(table)), ],
  columns = function(table) table[sample(ncol(table))],
  levels = function(table) {
    table$Year <- if (!is.null(table$Year)) factor(table$Year, c(9999, rev(unique(table$Year))))
    if (!is.null(table$Category)) {
      table$Category <- factor(table$Category, sample(c("none", levels(table$Category))))
    }
    table
  },
  units = function(table) {
    for (name in intersect(names(other_units), names(table))) {
      values <- units::set_units(table[[name]], standard_units[[name]], mode = "standard")
      table[[name]] <- units::set_units(values, other_units[[name]], mode = "standard")
    }
    table
  },
  case = function(table) stats::setNames(table, sample(c(tolower, toupper), 1)[[1]](names(table))),
  tibble = function(table) tibble::as_tibble(table)
)

for (model in names(stocks)) {
  test_that(paste("a", model, "model does not depend on how its tables are written"), {
    skip_if_not_installed("tibble")
    withr::local_seed(1)
    for (changes in c(as.list(names(harmless)), list(names(harmless)))) {
      rewrite <- function(table) Reduce(function(x, change) change(x), harmless[changes], table)
      expect_no_warning(found <- do.call(at_start, c(model, lapply(stocks[[model]][-1], rewrite))))
      expect_within(found, clean[[model]], 1e-7, label = toString(changes))
    }
  })

  test_that(paste("a survey year with no catch is named, and not the", model, "fishery"), {
    data <- stocks[[model]]$data
    year <- min(data$Year)
    data[data$Year == year, intersect(c("Catch_KG", "Catch_N"), names(data))] <- 0
    expect_warning(empty <- set_up(model, data = data), paste("survey caught nothing in", year))
    expect_identical(empty$doubts$check, "empty_survey")
    unsurveyed <- set_up(model, data = data[data$Year != year, ])
    expect_identical(empty$model$heavy_catch, unsurveyed$model$heavy_catch)
  })
}

test_that("one empty tow is no empty survey", {
  data <- stocks$production$data
  lone <- rbind(transform(data[1, ], Catch_KG = 0), data[data$Year > 2001, ])
  expect_no_warning(set_up("production", data = lone))
})

test_that("effort that is not used, or is repeated, is named", {
  effort <- stocks$production$effort
  expect_warning(found <- at_start("production", effort = each_year(effort, 2001:2005)),
                 "of 2005 is not used")
  expect_within(found, clean[["production"]], 1e-9)
  expect_warning(set_up("production", effort = rbind(effort, effort[1:2, ])), "2 rows that repeat")
  # A logbook has a row for each set.
  expect_no_warning(set_up("production", effort = transform(rbind(effort, effort), Effort = 1)))

  catch <- stocks$size$catch
  catch[catch$Year == 2, c("E_km", "N_km")] <- NA
  effort <- transform(stocks$size$input_grid, Effort = E_km)
  expect_warning(set_up("size", catch = catch, effort = each_year(effort, 2:3)), "of 3 is not used")
  effort$E_km[2] <- 5000
  expect_input_error(set_up("size", catch = catch, effort = effort), "outside it in 1 row: 2")
})

test_that("catches are read in their stated unit, whole, and once", {
  catch <- stocks$delay$catch
  tonnes <- data.frame(year = catch$Year, landings_t = catch$Catch_KG / 1000)
  expect_within(at_start("delay", catch = tonnes), clean[["delay"]], 1e-9)
  expect_input_error(set_up("delay", catch = cbind(tonnes, discards_t = 5)), "discards")

  catch <- stocks$size$catch
  unsized <- data.frame(Year = 1:3, Catch_KG = 1e5, species = "shrimp")
  expect_identical(set_up("size", catch = unsized, set = list(selectivity = 1))$survey$catch,
                   rep(1e5, 3))
  mixed <- rbind(cbind(catch, species = "shrimp"), cbind(catch, species = "krill"))
  expect_input_error(set_up("size", catch = mixed), "one stock")
  expect_warning(set_up("size", catch = rbind(catch, catch[1:5, ])), "5 rows that repeat")
  weighed <- transform(catch, Catch_KG = Catch_N / 100, Catch_N = Catch_N * (Year != 2))
  expect_within(set_up("size", catch = weighed)$survey$catch[2],
                sum(weighed$Catch_KG[weighed$Year == 2]), 1e-12)
  catch$Catch_N <- units::set_units(catch$Catch_N, "kg")
  expect_input_error(set_up("size", catch = catch), "Catch_N.* is in kg")
})

test_that("settings are taken in their declared units", {
  life <- stocks$delay$settings$life_history
  life$asymptotic_weight <- units::set_units(1000, "g")
  life$natural_mortality <- units::set_units(0.025, "1/month")
  expect_within(at_start("delay", set = list(life_history = life)), clean[["delay"]], 1e-9)
  speeds <- function(speed) list(movement = list(east = speed, north = 1, west = 1, south = 1))
  expect_within(at_start("production", set = speeds(units::set_units(2000, "m/yr"))),
                at_start("production", set = speeds(2)), 1e-9)
  life <- stocks$size$settings$life_history
  weight <- 6.5e-7 * seq(11.5, 31.5, 5)^3
  life$weight <- units::set_units(1000 * weight, "g")
  expect_within(set_up("size", set = list(life_history = life))$plan$life$classes$weight, weight,
                1e-12)
  life$size_breaks <- units::set_units(life$size_breaks, "mm")
  expect_input_error(set_up("size", set = list(life_history = life)), "without a unit")
})

test_that("size classes are put in order, or refused where that is not clear", {
  relabelled <- function(labels, levels = sort(labels)) {
    lapply(stocks$size[c("data", "catch")], function(table) {
      transform(table, Category = factor(labels[Category], levels))
    })
  }
  tried <- function(...) do.call(at_start, c("size", relabelled(...)))
  expect_within(tried(c("8", "9", "10", "11", "12")), clean[["size"]], 1e-9)
  expect_input_error(tried(5:1, 5:1), "small to large")
  expect_input_error(tried(c("tiny", "small", "medium", "large", "jumbo")), "small to large")
  expect_no_warning(tried(paste0(seq(90, 290, 50), "-", seq(139, 339, 50))))
  expect_warning(tried(paste0(seq(14, 34, 5), "-", seq(19, 39, 5))), "size_breaks")
})

test_that("a size class without all its zero rows is named", {
  data <- stocks$size$data
  rows <- which(data$Category == "29-34")
  data$Catch_N[rows[c(1, 13, 25)]] <- 0
  unlisted <- rows[c(2:4, 14:16)]
  expect_warning(set_up("size", data = data[-unlisted, ]), "no row for 29-34")
  data$Catch_N[unlisted] <- NA
  expect_no_warning(set_up("size", data = data))
})

test_that("strata that have no tows, or no space, are flagged", {
  strata <- data.frame(STRATA = c("West", "East"), shallow_border = c(0, 500),
                       deep_border = c(500, 1000))
  data <- stocks$delay$data
  flagged <- function(spatial) {
    model <- set_up("delay", set = list(strata.limits = strata, spatial = spatial),
                    data = data[data$E_km < 500 | data$Year != 2, ],
                    input_grid = transform(stocks$delay$input_grid, Depth = E_km))
    with(check_stock_strata(model), message[!ok])
  }
  expect_match(flagged(TRUE), "^East has no tow in 2\\.")
  expect_match(flagged(FALSE), "area's share")
})

test_that("a projection honours or refuses what it is given", {
  effort <- stocks$production$effort
  hours <- transform(effort, Effort = units::set_units(Effort, "h"))
  fit <- suppressWarnings(set_up("production", effort = hours, run_model = TRUE))
  ahead <- function(...) project(fit, years = 2, ..., n_samples = 3, seed = 1)$draws
  in_days <- transform(hours, Effort = units::set_units(Effort, "d"))
  expect_equal(ahead(effort = in_days), ahead())
  names(effort)[3] <- "effort_days"
  expect_input_error(ahead(effort = effort), "fitted to effort in h")
  expect_input_error(ahead(effort = each_year(hours, 2005)), "none in 2006")
  expect_warning(ahead(effort = each_year(hours, 2004:2006)), "of 2004 is not used")

  expect_equal(ahead(catch = c(`2006` = 1e5, `2005` = 2e5)), ahead(catch = c(2e5, 1e5)))
  expect_input_error(ahead(catch = c(`2006` = 1e5, `2007` = 2e5)), "named for 2006, 2007")
  expect_equal(ahead(exploitation = units::set_units(0.5, "%")), ahead(exploitation = 0.005))
  expect_equal(ahead(rule = function(year) units::set_units(100, "t")), ahead(catch = 1e5))

  expect_warning(pooled <- set_up("delay", set = list(spatial = FALSE), run_model = TRUE),
                 "intervals\\s+of\\s+the\\s+survey")
  expect_input_error(project(pooled, effort = hours), "spatial = TRUE")
})

test_that("predictions take their columns in any case, and name places off the ground", {
  fit <- size_fit()
  places <- data.frame(E_km = c(20, 90), N_km = 50, Year = 2:3, Category = "14-19")
  expected <- predict(fit, places)$density
  expect_length(expected, 2)
  expect_identical(predict(fit, stats::setNames(places, tolower(names(places))))$density, expected)
  expect_warning(predict(fit, transform(places, E_km = c(20, 3000))), "1 row well outside")
})
