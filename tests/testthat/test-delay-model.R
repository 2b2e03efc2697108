test_that("biomass is within 2% of the authors' program on a simulated stock", {
  skip_if_not_installed("jsonlite")
  case <- jsonlite::fromJSON(readLines(test_path("fixtures", "delay_small.json.gz"), warn = FALSE))
  fit <- suppressMessages(fit_model(
    do.call(make_settings, case$settings), data = as.data.frame(case$survey),
    catch = as.data.frame(case$catch), input_grid = as.data.frame(case$grid), knots = case$knots,
    mesh = list(loc = case$mesh$vertices, graph = list(tv = case$mesh$triangles))
  ))
  expect_true(fit$converged)
  expect_within(get_timeseries(fit, "biomass")$plug_in, case$biomass$plug_in, 0.02)
})

test_that("the simulator repeats under a seed and rests at equilibrium without variation", {
  simulate <- function(...) withr::with_seed(2, simulate_delay_difference(years = 3, tows = 5, ...))
  expect_identical(simulate(), simulate())
  still <- simulate(sigma_omega = 0, sigma_epsilon = 0, effort_dynamics = c(rate = 0, sd = 0))
  ages <- 3:400
  expect_within(still$truth$biomass, rep(1e9 * sum(exp(-0.35 * (ages - 3)) * (1 - 0.8^ages)), 3),
                1e-10)
  expect_input_error(simulate(effort_dynamics = c(speed = 1)), "effort_dynamics")
})

test_that("space wins by AIC on a spatial stock, whose biomass is recovered", {
  expect_true(delay_fit()$converged)
  expect_lt(AIC(delay_fit()), AIC(fit_delay(counts = "poisson", spatial = FALSE)) - 10)
  expect_within(get_timeseries(delay_fit(), "biomass")$estimate, delay_stock()$truth$biomass, 0.2)
})

test_that("strata sum to the whole", {
  grid <- delay_stock()$input_grid
  grid$Depth <- grid$E_km
  limits <- data.frame(STRATA = c("shallow", "deep"), shallow_border = c(0, 400),
                       deep_border = c(400, 1000))
  fit <- fit_delay(counts = "poisson", strata.limits = limits, fit = list(input_grid = grid))
  for (quantity in c("biomass", "numbers", "recruitment", "catch")) {
    parts <- get_timeseries(fit, quantity)
    expect_within(rowsum(parts$estimate, parts$year),
                  get_timeseries(delay_fit(), quantity)$estimate, 1e-6)
  }
})

test_that("a tow's weight may stand in for its mean weight", {
  tows <- delay_stock()$data
  tows$Catch_KG <- ifelse(tows$Catch_N > 0, tows$Catch_N * tows$Mean_weight_KG, 0)
  tows$Mean_weight_KG <- NULL
  expect_equal(logLik(fit_delay(counts = "poisson", fit = list(data = tows))), logLik(delay_fit()))
  tows$Catch_N[which(tows$Catch_N > 0)[1]] <- 0
  expect_warning(fit_delay(fit = list(data = tows, run_model = FALSE)), "taken\\s+as empty")
})

test_that("a random walk with Beverton-Holt and a catchability prior converges", {
  fit <- fit_delay(fishing = "random_walk", steepness = 0.8, catchability = c(median = 1, sd = 0.1))
  expect_true(fit$converged)
  expect_within(get_timeseries(fit, "fishing_mortality")$estimate,
                delay_stock()$truth$fishing_mortality, 0.25)
})

test_that("a stock that was never fished has no fishing mortality", {
  fit <- fit_delay(spatial = FALSE, fit = list(catch = data.frame(Year = 1:8, Catch_KG = 0)))
  expect_identical(get_timeseries(fit, "fishing_mortality")$estimate, numeric(8))
})

test_that("an impossible life history names its cause", {
  set_up <- function(..., steepness = NULL) {
    fit_delay(life_history = utils::modifyList(delay_life, list(...)), steepness = steepness,
              fit = list(run_model = FALSE))
  }
  expect_input_error(set_up(natural_mortality = 0), "natural_mortality")
  expect_input_error(set_up(natural_mortality = NULL), "natural_mortality")
  expect_input_error(set_up(ford_slope = 1), "without limit")
  expect_input_error(set_up(ford_intercept = -1), "ford_intercept")
  expect_input_error(set_up(recruit_weight = 488), "in kg")
  expect_input_error(set_up(asymptotic_weight = 1), "one of")
  expect_input_error(set_up(ford_slop = 0.8), "ford_slope")
  expect_input_error(set_up(recruit_weight = 488, ford_intercept = 200), "life_history in grams")
  expect_input_error(set_up(steepness = 0.1), "steepness")
  expect_input_error(set_up(steepness = 0.7, recruit_age = NULL), "recruit_age")
  expect_input_error(fit_delay(life_history = c(delay_life, ford_slope = 0.7)), "twice")
})

test_that("a survey or catch in the wrong units names its cause", {
  stock <- delay_stock()
  set_up <- function(...) fit_delay(fit = list(..., run_model = FALSE))
  grams <- transform(stock$data, Mean_weight_KG = 1000 * Mean_weight_KG)
  expect_input_error(set_up(data = grams), "Mean_weight_KG in grams")
  heavy <- utils::modifyList(delay_life, list(recruit_weight = 488, ford_intercept = 200))
  expect_warning(fit_delay(life_history = heavy, fit = list(data = grams, run_model = FALSE)),
                 "grams")
  expect_input_error(set_up(data = transform(stock$data, Mean_weight_KG = -1)), "negative")
  expect_input_error(set_up(data = transform(stock$data, Mean_weight_KG = NA_real_)), "no tow")
  expect_input_error(set_up(data = stock$data[names(stock$data) != "Catch_N"]), "Catch_N")
  expect_input_error(set_up(catch = transform(stock$catch, Catch_KG = 1000 * Catch_KG)), "in kg")
  expect_input_error(set_up(catch = stock$catch[-4, ]), "no value for 4")

  failed <- function(...) {
    checks <- diagnose(suppressWarnings(fit_delay(spatial = FALSE, fit = list(...))))
    paste(checks$message[!checks$ok], collapse = " ")
  }
  expect_match(failed(catch = transform(stock$catch, Catch_KG = Catch_KG / 1000)), "tonnes")
  pounds <- transform(stock$data, Mean_weight_KG = 2.2 * Mean_weight_KG)
  expect_match(failed(data = pounds), "life_history allows only")
})

test_that("a saved fit gives the same advice in a new process", {
  skip_if_not(nzchar(system.file("Meta", package = "fishfield")), "fishfield is not installed")
  files <- withr::local_tempfile(pattern = c("fit", "advice"))
  saveRDS(delay_fit(), files[1])
  code <- "f <- commandArgs(TRUE); library(fishfield)
           saveRDS(project(readRDS(f[1]), years = 2, n_samples = 5, seed = 1), f[2])"
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  system2(file.path(R.home("bin"), "Rscript"), shQuote(c("-e", gsub("\n", ";", code), files)))
  expect_equal(readRDS(files[2]), project(delay_fit(), years = 2, n_samples = 5, seed = 1))
})

test_that("the fitted counts and weights are drawn with the recruitment maps", {
  fit <- delay_fit()
  table <- plot_survey_fit(fit)$data
  tows <- delay_stock()$data
  expect_equal(table$observed[1:8], c(tapply(tows$Catch_N, tows$Year, mean)), ignore_attr = TRUE)
  expect_within(table$fitted, table$observed, 3, scale = table$se)
  expect_identical(nlevels(plot_recruitment(fit, "yearly", years = 2:4)$data$panel), 3L)
  expect_input_error(plot_recruitment(fit, years = 9), "years")
})
