squares <- expand.grid(E_km = c(1, 3, 5), N_km = c(1, 3), Area_km2 = 4)

track <- function(start, end, catch = 100, ...) {
  data.frame(E_km = start[1], N_km = start[2], E_km_end = end[1], N_km_end = end[2],
             Catch_KG = catch, ...)
}

by_cell <- function(spread, n = 6) {
  c(tapply(spread$Catch_KG, factor(spread$cell, 1:n), sum, default = 0))
}

test_that("a cell takes its share of a track's length", {
  expect_shares <- function(tracks, expected) {
    expect_within(by_cell(spread_tracks(tracks, squares)), expected, 1e-9, scale = 1)
  }
  expect_shares(track(c(0.5, 1), c(4.5, 1)), c(37.5, 50, 12.5, 0, 0, 0))
  expect_shares(track(c(0, 0), c(4, 4)), c(50, 0, 0, 0, 50, 0))
  expect_shares(track(c(6, 4), c(0, 0)), c(2, 1, 0, 0, 1, 2) * 100 / 6)
  expect_shares(track(c(0, 0), c(6, 0)), c(1, 1, 1, 0, 0, 0) * 100 / 3)
  expect_shares(track(c(3.2, 2.5), c(3.2, 2.5)), c(0, 0, 0, 0, 100, 0))
  expect_shares(track(c(3.2, 2.5), c(0, 0))[-(3:4)], c(0, 0, 0, 0, 100, 0))
  expect_message(expect_shares(track(c(3.2, 2.5), c(NA, NA)), c(0, 0, 0, 0, 100, 0)), "no end")
  expect_equal(sum(spread_tracks(track(c(2, 0), c(2, 4)), squares)$Track_km), 4)
})

test_that("catch off the grid is kept apart, and named", {
  tracks <- rbind(track(c(5, 1), c(9, 1)), track(c(20, 20), c(20, 20)), track(c(1, 1), c(1, 1)))
  expect_warning(spread <- spread_tracks(tracks, squares), "58% of the logged catch is off")
  expect_equal(unname(by_cell(spread)), c(100, 0, 25, 0, 0, 0))
  expect_equal(attr(spread, "off_grid")$Catch_KG, 175)
  expect_warning(none <- spread_tracks(tracks[2, ], squares, total_catch = 150), "100%")
  expect_equal(c(nrow(none), attr(none, "off_grid")$Catch_KG), c(0, 150))
  split <- rbind(transform(squares, Area_km2 = c(3, 0, 4, 4, 4, 4)), c(1, 1, 1))
  expect_warning(spread <- spread_tracks(track(c(0, 1), c(4, 1)), split), "50%")
  expect_equal(unname(by_cell(spread, 7)), c(37.5, 0, 0, 0, 0, 0, 12.5))
})

test_that("spreading conserves each group's catch, in degrees and across the dateline", {
  withr::local_seed(1)
  grid <- expand.grid(Lon = seq(178.1, 181.9, 0.2), Lat = seq(52.05, 53.95, 0.1))
  grid$Area_km2 <- 111.3^2 * 0.02 * cospi(grid$Lat / 180)
  wrap <- function(lon) (lon + 180) %% 360 - 180
  n <- 3000
  tracks <- data.frame(Year = sample(2001:2003, n, TRUE), Season = sample(c("a", "b"), n, TRUE),
                       Lon = wrap(runif(n, 178.01, 181.99)), Lat = runif(n, 52.01, 53.97),
                       Lon_end = wrap(runif(n, 178.01, 181.99)), Lat_end = runif(n, 52.01, 53.97),
                       Catch_KG = rexp(n))
  sums <- function(table) tapply(table$Catch_KG, table[c("Year", "Season")], sum)
  expect_no_warning(spread <- spread_tracks(tracks, grid))
  expect_equal(sums(spread), sums(tracks), tolerance = 1e-12)
  spread <- suppressWarnings(spread_tracks(tracks, grid[sample(400, 150), ]))
  expect_equal(sums(spread) + sums(attr(spread, "off_grid")), sums(tracks), tolerance = 1e-12)
})

test_that("missing catch is imputed in proportion, up to each year's total", {
  tracks <- rbind(track(c(1, 1), c(3, 1), Year = 2001), track(c(5, 3), c(5, 3), 300, Year = 2002))
  totals <- data.frame(Year = 2001:2003, Catch_KG = c(120, 300, 40))
  expect_message(spread <- spread_tracks(tracks, squares, total_catch = totals), "2003")
  expect_equal(spread$Catch_KG, c(60, 60, 300, 5, 5, 30))
  expect_equal(spread$Imputed_KG, c(10, 10, 0, 5, 5, 30))
  expect_warning(spread_tracks(tracks, squares, total_catch = totals[1, ]), "no row for 2002")
  expect_warning(spread_tracks(tracks, squares, total_catch = 0.4), "hold more")
})

test_that("an imputed catch's variance is that of its error", {
  withr::local_seed(1)
  n <- 40000
  tracks <- data.frame(Year = rep(1:20, each = n / 20), E_km = runif(n, 0, 20),
                       N_km = runif(n, 0, 10), Catch_KG = rgamma(n, 2))
  domain <- list(crs = NA,
                 grid = expand.grid(E_km = seq(1, 19, 2), N_km = seq(1, 9, 2), Area_km2 = 4))
  spread <- function(table) spread_catch(table, table["Year"], domain, "tracks")
  totals <- aggregate(Catch_KG ~ Year, tracks, sum)
  found <- impute_catch(spread(tracks[runif(n) < 0.6, ]), totals, "Year")
  expect_within(mean((found$Catch_KG - spread(tracks)$Catch_KG)^2), mean(found$variance), 0.15)
})

test_that("bad tracks are refused", {
  good <- track(c(1, 1), c(3, 1))
  expect_input_error(spread_tracks(replace(good, "Catch_KG", -1), squares), "not negative")
  expect_input_error(spread_tracks(replace(good, "E_km", NA), squares), "E_km")
  expect_input_error(spread_tracks(good[-3], squares), "E_km_end")
  degrees <- setNames(good, c("Lon", "Lat", "Lon_end", "Lat_end", "Catch_KG"))
  expect_input_error(spread_tracks(degrees, squares), "both have")
  expect_input_error(spread_tracks(good, squares, by = "Gear"), "Gear")
  expect_input_error(spread_tracks(good, squares, total_catch = c("2001" = 5)), "grouped by")
})

test_that("spread catches do not depend on how the tables are laid out", {
  withr::local_seed(1)
  grid <- expand.grid(E_km = 1:4 * 2, N_km = 1:3 * 2, Area_km2 = 4)
  at <- function(most) stats::runif(40, 2, most)
  tracks <- data.frame(E_km = at(8), N_km = at(6), E_km_end = at(8), N_km_end = at(6),
                       Catch_KG = at(100), Year = 2020:2021,
                       Category = rep(c("cod", "ling"), each = 20))
  total <- expand.grid(Year = 2020:2021, Category = c("Cod", "LING"), Catch_KG = 2000)
  spread <- function(style) {
    found <- spread_tracks(style(tracks), style(grid), total_catch = style(total))
    tapply(found$Catch_KG, with(found, paste(Year, Category, round(E_km), N_km)), sum)
  }
  clean <- spread(identity)
  expect_equal(sum(clean), 8000)
  expect_equal(spread(function(table) restyled(table, other_units)), clean)
  expect_warning(spread_tracks(rbind(tracks, tracks), grid), "repeat the tow")
  counted <- transform(tracks, Catch_KG = units::set_units(Catch_KG, 1))
  expect_input_error(spread_tracks(counted, grid), "count")
})
