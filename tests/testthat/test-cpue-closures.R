test_that("closed ground is held at its last open year", {
  fit <- exact_fit("closure_imputed")
  expect_equal(mean_rates(fit), (c(4, 2, 2, 2) + c(24, 12, 6, 3)) / 4)
  expect_equal(get_timeseries(fit, "imputed")$estimate, c(0, 0, 2 / 8, 2 / 5))
  expect_equal(nobs(fit), 24)
  expect_equal(mean_rates(exact_fit("habitat")), 3.5 * c(8, 4, 2, 1) / 4)
  expect_equal(mean_rates(exact_fit("continuous")), c(8, 4, 2, 1))
  expect_equal(nobs(exact_fit("continuous")), 16)
  # With only deep tows after the closure, nothing says what the shallow water then holds.
  expect_input_error(exact_fit("closure_explicit"), "2003, 2004.*Depth")
})

test_that("the error of imputing is a random walk's", {
  variance <- function(sd) {
    get_timeseries(exact_fit("closure_imputed", imputation_sd = sd), "cpue")$se^2
  }
  expect_equal(variance(0.3) - variance(0), (2 / 4)^2 * 0.3^2 * c(0, 0, 1, 2))
  # Every change that was seen is a halving.
  expect_equal(variance(NULL), variance(log(2)))
})

test_that("ground that reopens is interpolated, and closures can follow one another", {
  fit <- exact_fit("closure_imputed", list(depth = c(0, 100), years = 2002:2003))
  expect_equal(mean_rates(fit), (c(4, 4 - 3.5 / 3, 4 - 7 / 3, 0.5) + c(24, 12, 6, 3)) / 4)

  tows <- exact_logbook()
  tows <- rbind(tows, transform(tows[tows$Depth == 150, ], Depth = 250, Catch_KG = 2 * Catch_KG))
  closures <- list(shallow, list(depth = c(200, 300), from = 2004))
  fit <- quiet_cpue(tows, formula = ~Depth, closure = closures,
                    input_grid = data.frame(Depth = c(50, 150, 250), Area_km2 = 1))
  expect_equal(mean_rates(fit), (c(4, 2, 2, 2) + c(8, 4, 2, 1) + c(16, 8, 4, 4)) / 3)
})

test_that("each period of closure_explicit is a habitat model of its own", {
  fishery <- small_fishery()
  ask <- function(tows, ...) {
    mean_rates(quiet_cpue(tows, ..., reference = list(Vessel = 1), input_grid = grid))
  }
  tows <- fishery$data
  ends <- vapply(split(tows$Depth, tows$Year >= 2003), range, numeric(2))
  grid <- subset(fishery$input_grid, Depth > max(ends[1, ]) & Depth < min(ends[2, ]))
  closure <- list(polygon = sf::st_buffer(sf::st_point(c(6, 6)), 1.2), from = 2003)
  tows <- subset(tows, Year < 2003 | (E_km - 6)^2 + (N_km - 6)^2 > 1.44)
  expect_equal(ask(tows, "closure_explicit", closure = closure),
               c(ask(tows[tows$Year < 2003, ]), ask(tows[tows$Year >= 2003, ])))
})

test_that("closed ground follows an ancillary index from its last open year", {
  closed <- function(..., level = c(8, 4, 2, 1)) {
    4 * mean_rates(exact_fit(NULL, ..., level = level)) - 3 * level
  }
  expect_equal(closed(ancillary = data.frame(Year = 2002:2004, Index = c(10, 30, 5))),
               c(4, 2, 6, 1))
  # The line through the logs gives 3 for 2002; and then 20 for 2003.
  expect_equal(closed(ancillary = c(`2003` = 6, `2004` = 12)), c(4, 2, 4, 8))
  expect_equal(closed(ancillary = data.frame(Year = c(2002, 2004), Index = c(10, 40))),
               c(4, 2, 4, 8))

  seen <- data.frame(Year = c(2003:2005, 2007:2010), Index = c(5, 7, 6, 9, 14, 11, 15))
  for (fill in c("loess", "linear")) {
    curve <- if (fill == "linear") stats::lm(log(Index) ~ Year, seen) else
      stats::loess(log(Index) ~ Year, seen, degree = 1, surface = "direct")
    filled <- unname(exp(stats::predict(curve, data.frame(Year = 2002:2010))))
    filled[seen$Year - 2001] <- seen$Index
    expect_equal(closed(ancillary = seen, fill = fill, level = rep(4, 10))[-1],
                 2 * filled / filled[1])
  }
})

test_that("an ancillary index brings its own error, in place of the walk's", {
  variance <- function(se_log, sd) {
    index <- data.frame(Year = 2002:2004, Index = c(10, 30, 5), se_log)
    get_timeseries(exact_fit("ancillary", ancillary = index, imputation_sd = sd), "cpue")$se^2
  }
  expect_equal(variance(0.2, 1) - variance(0, 0), c(0, 0, 6 / 4, 1 / 4)^2 * 2 * 0.2^2)
})

test_that("an ancillary index that does not overlap is refused", {
  with_years <- function(years) {
    exact_fit("ancillary", ancillary = data.frame(Year = years, Index = 1), level = rep(1, 12))
  }
  expect_input_error(with_years(1990:2002), "does not overlap the closure")
  expect_input_error(with_years(2010:2012), "last open in 2002")
  expect_input_error(with_years(2003), "two years")
  expect_input_error(with_years(c(2003, 2003)), "each year once")
  expect_false(with(diagnose(with_years(2005:2012)), ok[check == "ancillary"]))
})

test_that("a closure that covers no data or all of it is named", {
  tows <- exact_logbook()
  expect_input_error(exact_fit("closure_imputed", list(depth = c(0, 999), from = 2003)),
                     "covers every tow")
  nowhere <- list(depth = c(500, 600), from = 2003)
  expect_input_error(exact_fit("closure_imputed", nowhere), "covers none of the ground")
  expect_warning(fit <- standardize_cpue(tows, "continuous", ~Depth, nowhere,
                                         input_grid = exact_grid), "covers no tow")
  expect_equal(mean_rates(fit), 3.5 * c(8, 4, 2, 1) / 4)
  expect_input_error(exact_fit("closure_imputed", list(depth = c(0, 100), from = 1990)),
                     "closed in every year")
  expect_input_error(exact_fit("raw", list(depth = c(0, 100), from = 2050)), "no year of the data")
  expect_input_error(exact_fit("raw", list(depth = c(0, 100), years = c(2002, 2004))),
                     "consecutive")
  expect_input_error(exact_fit("raw", list(depth = c(0, 100))), "years")
  expect_input_error(exact_fit("raw", c(0, 100)), "where and when")
  tows$Vessel <- tows$Year > 2002
  expect_input_error(quiet_cpue(tows, closure = shallow), "No Vessel has a catch both")
})

test_that("a polygon in degrees closes what the same depths do", {
  tows <- transform(exact_logbook(), Lat = 60 + Depth / 100, Lon = 179.5 + caught)
  grid <- transform(exact_grid, Lat = 60 + Depth / 100, Lon = 180)
  corners <- cbind(c(179, -179, -179, 179, 179), c(60, 60, 61, 61, 60))
  box <- sf::st_sfc(sf::st_polygon(list(corners)), crs = 4326)
  fit <- quiet_cpue(tows, formula = ~Zone, closure = list(polygon = box, from = 2003),
                    input_grid = grid)
  expect_equal(mean_rates(fit), mean_rates(exact_fit("closure_imputed")))
  bare <- list(polygon = sf::st_set_crs(box, NA), from = 2003)
  expect_equal(mean_rates(quiet_cpue(tows, formula = ~Zone, closure = bare, input_grid = grid)),
               mean_rates(fit))
})

test_that("without a grid, ground counts once however much it was fished", {
  places <- data.frame(E_km = c(1, 2, 1, 2), N_km = c(1, 1, 2, 2), Depth = c(50, 150, 150, 150))
  tows <- merge(exact_logbook(), places)
  tows <- rbind(tows, tows[rep(which(tows$Depth == 50), 5), ])
  expect_equal(mean_rates(quiet_cpue(tows, formula = ~Depth, closure = shallow)),
               mean_rates(exact_fit("closure_imputed")))
  expect_warning(suppressMessages(
    standardize_cpue(exact_logbook(), formula = ~Depth, closure = shallow)
  ), "neither locations nor a grid")
})

test_that("simulated logbooks keep their accounts", {
  fishery <- small_fishery(growth = 0, shift_km = 0.5, range_sd_km = 4, movement_km = 1)
  tows <- fishery$data
  expect_equal(diff(fishery$truth$timeseries$biomass),
               -unname(c(tapply(tows$Catch_KG, tows$Year, sum)))[-6])
  expect_equal(unique(tows$Year[tows$Depth > 25 & tows$Depth <= 75]), 2001:2002)
  expect_identical(small_fishery(), small_fishery())

  # The unfished stock is the leading eigenvector of the published movement matrix.
  grid <- fishery$input_grid
  liking <- stats::dlnorm(grid$Depth, log(120) - 0.125, 0.5) * stats::dnorm(grid$E_km, 20, 4)
  moves <- exp(-as.matrix(stats::dist(grid[1:2]))) * liking
  settled <- Re(eigen(prop.table(moves, 2))$vectors[, 1])
  expect_equal(fishery$truth$density[, 1], 1e5 * settled / sum(settled))

  busy <- simulate_logbooks(years = 2, side = 5, trips = 20000, catchability_cv = 0, seed = 1)
  zeros <- exp(-0.1^0.8 / (0.1 * 0.8))
  first <- busy$data$Catch_KG[busy$data$Year == 2001]
  expect_lt(abs(mean(first == 0) - zeros), 4 * sqrt(zeros / length(first)))
  expect_input_error(small_fishery(closure = list(depth = c(-1, 300), from = 2002)), "No open cell")
})
