expect_authors_answers <- function(stock, fit = fit_stock(stock = stock)) {
  biomass <- get_timeseries(fit, "biomass")
  testthat::expect_true(fit$converged)
  testthat::expect_lt(abs(fit$parameter_estimates$objective - stock$answers$objective), 0.01)
  testthat::expect_lt(max(abs(biomass$plug_in / stock$answers$biomass$plug_in - 1)), 0.005)
  testthat::expect_lt(max(abs(biomass$se_log / stock$answers$biomass$se_log - 1)), 0.03)
}

test_that("the small stock matches the authors' program", {
  expect_authors_answers(small_stock())
})

test_that("the stock of the paper's size matches the authors' program", {
  file <- shared_path("reference", "production_paper.json")
  expect_authors_answers(production_reference()$read_stock(file))
})

test_that("Ricker growth, estimated movement, a prior and an unfished year match TMB", {
  tmb_reference()
  stock <- small_stock()
  stock$fit$catch$Catch_KG[3] <- 0
  for (growth in c("gompertz", "ricker")) {
    stock$settings[c("growth", "movement", "catchability")] <-
      list(growth, "estimate", c(median = 0.8, sd = 0.3))
    ours <- objective_function(fit_stock(stock = stock, inputs = list(run_model = FALSE)))
    theirs <- production_reference()$reference_production(stock$settings, stock$fit)
    par <- ours$par + 0.1 * sin(seq_along(ours$par))
    expect_within(ours$fn(par), theirs$fn(par), 1e-4, scale = 1)
    expect_within(ours$gr(par), theirs$gr(par), 1e-3, scale = 1)
  }
})

test_that("a given catchability is fixed in TMB as it is here", {
  tmb_reference()
  stock <- small_stock()
  stock$settings$catchability <- 0.7
  ours <- objective_function(fit_stock(stock = stock, inputs = list(run_model = FALSE)))
  theirs <- production_reference()$reference_production(stock$settings, stock$fit)
  expect_length(theirs$par, length(ours$par))
  expect_within(ours$fn(ours$par), theirs$fn(ours$par), 1e-4, scale = 1)
})

test_that("strata sum to the whole, through unfished and unsurveyed years", {
  inputs <- small_stock()$fit
  years <- inputs$catch$Year
  inputs$catch$Catch_KG[2] <- 0
  inputs$data <- inputs$data[inputs$data$Year != years[4], ]
  inputs$input_grid <- grid_within(inputs$cells)
  inputs$input_grid$Depth <- inputs$input_grid$E_km + 1
  limits <- data.frame(STRATA = c("all", "in", "out"), shallow_border = c(0, 0, 47),
                       deep_border = c(1e4, 47, 1e4))
  fit <- fit_stock(inputs = inputs, strata.limits = limits)
  expect_true(fit$converged)
  for (quantity in c("biomass", "catch")) {
    parts <- matrix(get_timeseries(fit, quantity)$estimate, ncol = 3)
    expect_equal(parts[, 2] + parts[, 3], parts[, 1])
  }
  expect_equal(parts[, 1], inputs$catch$Catch_KG, tolerance = 0.01)
  expect_equal(get_timeseries(fit, "fishing_mortality")$estimate[2], 0)
  biomass <- get_timeseries(fit, "biomass")[seq_along(years), ]
  expect_equal(biomass$sampled, years != years[4])
  expect_equal(which.max(biomass$se_log), 4)
})

test_that("own triangles keep a ragged grid's area, and even density stays even", {
  grid <- data.frame(expand.grid(E_km = seq(-98, 98, 4), N_km = seq(-98, 98, 4)), Area_km2 = 16)
  grid <- grid[abs(sqrt(grid$E_km^2 + grid$N_km^2) - 65) < 30, ]
  withr::local_seed(1)
  stock <- simulate_production(40, 3, 2000, input_grid = grid, sigma_omega = 0, sigma_epsilon = 0,
                               fishing_mortality = 0, residence = 0.6, burn_in = 3)
  expect_equal(stock$truth$timeseries$biomass, rep(200 * sum(grid$Area_km2), 3))
  expect_equal(range(stock$truth$density), c(200, 200))
  expect_equal(mean(stock$data$Catch_KG), 4, tolerance = 0.05)
})

test_that("the simulator repeats, and evenly fished Gompertz stocks reach their equilibrium", {
  steady <- function() {
    simulate_production(12, 3, 20, sigma_omega = 0, sigma_epsilon = 0, sigma_fishing = 0,
                        sigma_effort = 0, rate = 0.4)
  }
  stock <- withr::with_seed(1, steady())
  expect_identical(withr::with_seed(1, steady()), stock)
  biomass <- 200 * 120000 * exp(-0.2 * 0.6 / 0.4)
  expect_equal(stock$truth$timeseries$biomass, rep(biomass, 3))
  expect_equal(stock$catch$Catch_KG, rep(biomass * (1 - exp(-0.2)), 3))
  expect_input_error(simulate_production(capasity = 1), "capacity")
})

test_that("the overfishing limit and its interval match Monte Carlo", {
  biomass <- get_timeseries(still_fit(), "biomass")[5, ]
  withr::local_seed(1)
  draws <- rlnorm(1e5, log(biomass$estimate), biomass$se_log) *
    (1 - exp(-rlnorm(1e5, log(0.2), 0.2) * rlnorm(1e5, log(0.87), 0.15)))
  expect_within(unlist(get_timeseries(still_fit(), "ofl")[5, c("lower", "estimate", "upper")]),
                quantile(draws, c(0.025, 0.5, 0.975)), 0.02)
})

test_that("bad catch and effort are refused by year or row", {
  inputs <- small_stock()$fit
  year <- as.character(inputs$catch$Year[3])
  changed <- function(table, column, value) {
    inputs[[table]][[column]][3] <- value
    fit_stock(inputs = inputs)
  }
  expect_input_error(fit_stock(inputs = list(catch = inputs$catch[-3, ])), year)
  expect_input_error(changed("catch", "Catch_KG", NA), year)
  expect_input_error(changed("catch", "Catch_KG", 1e12), paste(year, "is more than the stock"))
  expect_input_error(changed("catch", "Catch_KG", -1), "1 row: 3")
  expect_input_error(changed("effort", "E_km", 900), "1 row: 3")
  expect_input_error(changed("effort", "Effort", -1), "1 row: 3")
  idle <- inputs$effort[inputs$effort$Year != year, ]
  expect_input_error(fit_stock(inputs = list(effort = idle)), year)
})

test_that("doubtful catches, movement and growth are diagnosed", {
  catch <- small_stock()$fit$catch
  tonnes <- fit_stock(inputs = list(catch = transform(catch, Catch_KG = Catch_KG / 1000)))
  expect_match(failed_check(tonnes, "catch_units"), "tonnes")
  expect_equal(failed_check(still_fit(), "catch_units"), "")
  # Whether the fit fails or strains to supply the catch, the user is told the year.
  for (share in c(0.9, 2)) {
    catch$Catch_KG[3] <- share * get_timeseries(still_fit(), "biomass")$estimate[3]
    told <- tryCatch(
      failed_check(fit_stock(inputs = list(catch = catch)), "catch"),
      fishfield_input_error = conditionMessage
    )
    expect_match(told, paste("catch of", catch$Year[3]))
  }
  expect_match(failed_check(fit_stock(movement = "estimate"), "movement"), "do not inform")
  stock <- withr::with_seed(1, simulate_production(24, 6, 100))
  short <- suppressMessages(suppressWarnings(do.call(fit_model, stock[names(stock) != "truth"])))
  expect_match(failed_check(short, "growth"), "depletion")
})

test_that("a saved fit projects the same in a new process", {
  skip_if_not(file.exists(system.file("Meta", "package.rds", package = "fishfield")))
  file <- withr::local_tempfile()
  saveRDS(still_fit(), file)
  code <- "f <- commandArgs(TRUE); saveRDS(fishfield::project(readRDS(f), 2, seed = 1), f)"
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  system2(file.path(R.home("bin"), "Rscript"), c("-e", shQuote(code), shQuote(file)))
  expect_equal(readRDS(file), project(still_fit(), 2, seed = 1))
})

test_that("every figure is written, and shows the fit's numbers", {
  fit <- still_fit()
  folder <- withr::local_tempdir()
  expect_no_warning(figures <- plot_results(fit, folder, years_to_plot = 2:3))
  expect_equal(read.csv(file.path(folder, "Index.csv"))$Estimate,
               get_timeseries(fit, "biomass")$estimate)
  limit <- figures$catch_and_ofl$data
  expect_equal(limit$catch / limit$estimate,
               (fit$survey$catch / get_timeseries(fit, "ofl")$estimate)[2:3], tolerance = 0.01)
  expect_equal(range(figures$density$data$value), log(range(fit$Report$D_gct[, 1, 2:3])))
  for (draw in c(plot_index, plot_centre_of_gravity, plot_fields, plot_anisotropy)) {
    expect_input_error(draw(fit), "index model")
  }
})
