# Biomass and yield per recruit, summed over ages.
per_recruit <- function(life, fishing) {
  age <- 0:600
  largest <- life$ford_intercept / (1 - life$ford_slope)
  total <- life$natural_mortality + fishing
  biomass <- sum(exp(-total * age) *
                   (largest - (largest - life$recruit_weight) * life$ford_slope^age))
  c(biomass = biomass, yield = biomass * fishing / total * (1 - exp(-total)))
}

estimates_of <- function(points) stats::setNames(points$estimate, points$quantity)

test_that("without a peak in yield there is no MSY", {
  expect_warning(points <- reference_points(delay_fit(), n_samples = 10), "no\\s+MSY")
  expect_true(all(is.na(points[grepl("msy|f_max", points$quantity), 2:4])))
  expect_false(anyNA(points[points$quantity == "unfished_biomass", ]))
})

test_that("draws with no peak can only widen an interval", {
  expect_equal(widest_interval(0:200), c(5, 195))
  expect_equal(widest_interval(c(1:199, NA, NA)), c(4, 196))
  expect_identical(widest_interval(c(1:190, rep(NA, 10))), c(NA_real_, NA_real_))
})

test_that("per-recruit points match a sum over ages", {
  life <- utils::modifyList(delay_life, list(recruit_weight = 0.1, natural_mortality = 0.15))
  found <- estimates_of(reference_points(fit_delay(life_history = life, spatial = FALSE), 0))
  yield <- function(fishing) per_recruit(life, fishing)[["yield"]]
  slope <- function(fishing) (yield(fishing + 1e-5) - yield(fishing - 1e-5)) / 2e-5
  best <- optimize(yield, c(0, 2), maximum = TRUE, tol = 1e-8)$maximum
  expect_within(found[c("f_max", "fishing_mortality_msy")], c(best, best), 1e-3)
  expect_within(slope(found[["f_0.1"]]) / slope(0), 0.1, 1e-5)
  left <- sapply(c(0, found[c("f_spr30", "f_spr40", "f_spr50")]), per_recruit, life = life)[1, ]
  expect_within(left[-1] / left[1], c(0.3, 0.4, 0.5), 1e-7)
})

test_that("Beverton-Holt MSY matches its closed form", {
  fit <- fit_delay(counts = "poisson", steepness = 0.6)
  points <- reference_points(fit, n_samples = 30)
  found <- estimates_of(points)
  recruits <- exp(fit$ParHat$sigma_epsilon^2 / 2) *
    sum(cell_areas(fit$domain) * population_values(fit, "typical_recruit_density")[[1]])
  unfished <- per_recruit(delay_life, 0)[["biomass"]]
  steady <- function(fishing) {
    each <- per_recruit(delay_life, fishing)
    recruits * each * (2.4 - 0.4 * unfished / each[["biomass"]]) / 2
  }
  best <- optimize(function(x) steady(x)[["yield"]], c(0, 1), maximum = TRUE, tol = 1e-8)$maximum
  expect_within(found[c("biomass_msy", "msy", "fishing_mortality_msy", "unfished_biomass")],
                c(steady(best), best, recruits * unfished), 1e-4)
  expect_identical(is.na(points$lower), points$units != "kg")
  expect_true(points$lower[1] < found[["msy"]] && found[["msy"]] < points$upper[1])
})

test_that("a projection follows the delay-difference recursion", {
  fit <- delay_fit()
  stock <- fitted_stock(fit)
  area <- cell_areas(fit$domain)
  recruits <- exp(fit$ParHat$sigma_epsilon^2 / 2) *
    sum(area * population_values(fit, "typical_recruit_density")[[1]])
  biomass <- get_timeseries(fit, "biomass")$plug_in[8]
  numbers <- get_timeseries(fit, "numbers")$plug_in[8]
  last_fishing <- get_timeseries(fit, "fishing_mortality")$plug_in[8]
  expected <- NULL
  for (fishing in c(last_fishing, 0, 0)) {
    survival <- exp(-0.3 - fishing)
    biomass <- survival * (0.2 * numbers + 0.8 * biomass) + 0.488 * recruits
    numbers <- survival * numbers + recruits
    expected <- c(expected, biomass)
    year <- advance_stocks(fit, list(stock), fit$model$effort, list(scale = fishing), NULL)
    stock <- year$stocks[[1]]
    expect_within(year$biomass[1], biomass, 1e-8)
  }
  runs <- project(fit, years = 3, catch = 0, n_samples = 400, seed = 1)$draws$biomass[, 1, ]
  # The runs' mean also carries the bias correction and the parameters' uncertainty.
  expect_within(rowMeans(runs), expected, 0.05)
  caught <- project(fit, catch = c(1e8, 2e8), n_samples = 5, seed = 1)$draws$catch
  expect_within(caught, rep(c(1e8, 2e8), 5), 1e-8)
})

# Refits from nothing on the same `geometry`, with each table cut short.
expect_rho_of_refits <- function(fit, geometry) {
  last_biomass <- function(last) {
    tables <- lapply(fit$inputs[intersect(c("data", "catch", "effort"), names(fit$inputs))],
                     function(table) table[(table[["Year"]] %||% last) <= last, ])
    short <- suppressMessages(do.call(stats::update, c(list(fit), tables, geometry)))
    utils::tail(get_timeseries(short, "biomass")$estimate, 1)
  }
  full <- get_timeseries(fit, "biomass")
  ends <- nrow(full) - 1:2
  expected <- mean(vapply(full$year[ends], last_biomass, 1) / full$estimate[ends] - 1)
  rho <- retrospective(fit, peels = 2)$rho
  testthat::expect_lt(abs(rho$rho[rho$quantity == "biomass"] - expected), 1e-4)
}

test_that("Mohn's rho is that of explicit refits of a delay-difference model", {
  expect_rho_of_refits(delay_fit(), delay_fit()$domain[c("knots", "mesh")])
  expect_input_error(retrospective(delay_fit(), peels = 6), "5 `peels` at most")
})

test_that("Mohn's rho is that of explicit refits of a production model", {
  stock <- withr::with_seed(1, simulate_production(n_x = 24, years = 7, tows = 100))
  fit <- suppressMessages(fit_model(stock$settings, data = stock$data, catch = stock$catch,
                                    effort = stock$effort, input_grid = stock$input_grid))
  expect_rho_of_refits(fit, list())
})
