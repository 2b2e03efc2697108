# Several surveys and fleets, and what real surveys do that the papers' do not. All are simulated.

square <- data.frame(expand.grid(E_km = seq(2, 120, 4), N_km = seq(2, 120, 4)), Area_km2 = 16)
square_years <- 2001:2010
square_catch <- data.frame(Year = square_years, Catch_KG = 2e5)

# Tows of a stock of 200 kg per square km times `relative`, whose share of empty tows never changes.
square_tows <- function(relative = function(tows) 1, n = 80, cv = 0.5, seed = 1, east = runif) {
  withr::local_seed(seed)
  tows <- data.frame(Year = rep(square_years, each = n), E_km = 120 * east(10 * n),
                     N_km = 120 * runif(10 * n), AreaSwept_km2 = 0.02)
  mean <- 200 * 0.02 * exp(0.4 * sin(tows$N_km / 19)) / 1.04 * relative(tows)
  tows$Catch_KG <- rbinom(10 * n, 1, 0.7) * rgamma(10 * n, 1 / cv^2, scale = mean * cv^2 / 0.7)
  tows
}

fit_square <- function(data, ..., fit = list(), settings = make_settings(10, "production", ...)) {
  arguments <- list(settings = settings, data = data, catch = square_catch, input_grid = square)
  arguments[names(fit)] <- fit
  suppressMessages(suppressWarnings(do.call(fit_model, arguments), classes = "fishfield_warning"))
}
term <- function(fit, name) with(tidy(fit), estimate[term == name])
over_truth <- function(fit, relative = 1) {
  get_timeseries(fit, "biomass")$estimate / (200 * 120^2 * relative)
}

test_that("each survey has its catchability and dispersion, whatever the order of rows", {
  both <- rbind(data.frame(square_tows(), survey = "Shelf"),
                data.frame(square_tows(function(tows) 0.25, 40, 1.2, 2), survey = "Inshore"))
  fit <- fit_square(both, choose_model = FALSE)
  expect_equal(term(fit, "catchability[Inshore]"), 0.25, tolerance = 0.2)
  expect_equal(c(term(fit, "cv[Shelf]"), term(fit, "cv[Inshore]")), c(0.5, 1.2), tolerance = 0.1)
  expect_equal(mean(over_truth(fit)), 1, tolerance = 0.1)
  expect_equal(c(tapply(fitted(fit), both$survey, sum) / tapply(both$Catch_KG, both$survey, sum)),
               c(Inshore = 1, Shelf = 1), tolerance = 0.1)
  order <- withr::with_seed(1, sample(nrow(both)))
  again <- fit_square(both[order, ], choose_model = FALSE, catchability = list(Shelf = 1))
  expect_equal(unname(fitted(again)), unname(fitted(fit))[order], tolerance = 1e-4)
  expect_identical(levels(survey_totals(fit)$survey), c("Inshore", "Shelf"))
  cruises <- fit_square(data.frame(square_tows(), Survey = paste0("S", rep(1:10, each = 80))),
                        fit = list(run_model = FALSE))
  expect_length(cruises$model$spec$surveys, 1)
})

test_that("each fleet takes its catch where its effort is", {
  effort <- data.frame(Fleet = c("South", "North"), E_km = 60, N_km = c(20, 100),
                       Effort = c(3, 5000))
  catch <- data.frame(Year = square_years, Fleet = rep(c("north", "south"), each = 10),
                      Catch_KG = c(rep(1e4, 10), 3e3 * 1:10))
  fit <- fit_square(square_tows(), choose_model = FALSE,
                    fit = list(catch = catch, effort = effort))
  caught <- cell_areas(fit$domain) * cell_values(fit, "catch_density")
  cells <- find_cells(fit$domain, effort, "effort")
  expect_equal(c(t(caught[cells[2:1], ])), catch$Catch_KG, tolerance = 0.01)
  rates <- -log1p(-cell_values(fit, "catch_density") / cell_values(fit, "biomass_density"))[, 10]
  expect_equal(fit$model$effort / sum(fit$model$effort), rates / sum(rates), tolerance = 1e-6)
  expect_error(fit_square(square_tows(), fit = list(catch = catch, effort = replace(
    effort, "Fleet", list(c("North", "West"))
  ))), "no Fleet West")
})

test_that("a trend in the size of catches alone fails the paper's model, and is then followed", {
  trend <- exp(seq(-0.9, 0.9, length.out = 10))
  tows <- square_tows(function(tows) trend[tows$Year - 2000], n = 200, cv = 1.5)
  paper <- fit_square(tows, choose_model = FALSE)
  expect_match(failed_check(paper, "survey"), "Do not rely")
  chosen <- fit_square(tows)
  expect_true("schooling" %in% chosen$choices$setting)
  expect_identical(failed_check(chosen, "survey"), "")
  expect_lt(sqrt(mean(log(over_truth(chosen, trend))^2)), 0.15)
  again <- fit_square(tows, settings = chosen$settings)
  expect_null(again$choices)
  expect_identical(coef(again), coef(chosen))
  expect_false("schooling" %in% fit_square(tows, schooling = FALSE)$choices$setting)
})

test_that("post-stratifying removes the bias of towing most where a cell's fish are", {
  banded <- function(tows) ifelse(tows$E_km %% 40 < 20, 1.8, 0.2)
  favoured <- function(n) (sample(0:2, n, TRUE) + (rbinom(n, 1, 0.2) + runif(n)) / 2) / 3
  tows <- square_tows(banded, 200, east = favoured)
  expect_gt(mean(over_truth(fit_square(tows, choose_model = FALSE, schooling = TRUE))), 1.35)
  mended <- fit_square(tows, choose_model = FALSE, schooling = TRUE, poststratify = TRUE)
  expect_equal(mean(over_truth(mended)), 1, tolerance = 0.15)
})

test_that("catchability takes a survey's jumps where the stock has no process error", {
  jumps <- rep(c(1.5, 0.5), 5)
  tows <- square_tows(function(tows) jumps[tows$Year - 2000], n = 150)
  settings <- function(...) {
    make_settings(purpose = "production", growth = "schaefer", spatial = FALSE,
                  process_error = FALSE, schooling = TRUE, ...)
  }
  chosen <- fit_square(tows, settings = settings())
  expect_equal(term(chosen, "catchability_sd"), sd(log(jumps)), tolerance = 0.2)
  expect_match(failed_check(chosen, "survey_jumps"), "moves more than the fitted stock")
  asked <- fit_square(tows, settings = settings(catchability_sd = 0.5))
  expect_identical(failed_check(asked, "survey_jumps"), "")
  totals <- survey_totals(asked)
  expect_equal(totals$fitted, totals$observed, tolerance = 0.1)
})

test_that("an error in catchability does not excuse a trend that the stock has missed", {
  decade <- function(k) transform(square_tows(n = 50, seed = k), Year = Year + 10 * (k - 1))
  tows <- do.call(rbind, lapply(1:3, decade))
  fit <- fit_square(
    transform(tows, Catch_KG = Catch_KG * ifelse(Year %in% 2009:2022, 4, 1)),
    settings = make_settings(purpose = "production", growth = "schaefer", spatial = FALSE,
                             process_error = FALSE, catchability_sd = 0.8, choose_model = FALSE),
    fit = list(catch = data.frame(Year = 2001:2030, Catch_KG = 2e5))
  )
  expect_match(failed_check(fit, "survey"), "in every survey from")
})

test_that("one strength for each year class is the local model with no local variation", {
  shared <- fit_delay(counts = "poisson", local_recruitment = FALSE, choose_model = FALSE,
                      bias.correct = FALSE) |> suppressWarnings(classes = "fishfield_warning")
  none <- c(sigma_epsilon = 0)
  held <- fit_delay(counts = "poisson", year_effect = TRUE, choose_model = FALSE,
                    bias.correct = FALSE,
                    fit = list(startpar = none, lower = none, upper = none)) |>
    suppressWarnings(classes = "fishfield_warning")
  expect_equal(shared$estimate$objective, held$estimate$objective, tolerance = 1e-8)
  expect_equal(get_timeseries(shared, "biomass"), get_timeseries(held, "biomass"), tolerance = 1e-3)
  recruits <- cell_values(shared, "recruit_density")
  expect_equal(recruits[, 8] / sum(recruits[, 8]), recruits[, 1] / sum(recruits[, 1]))
  runs <- project(shared, 1, catch = 0, n_samples = 20, seed = 1)
  expect_true(all(is.finite(runs$draws$biomass)))
  expect_error(fit_delay(local_recruitment = FALSE, year_effect = FALSE), "a year effect")
})

test_that("the delay-difference model's options recover the simulated stock", {
  truth <- delay_stock()$truth$biomass
  fit <- fit_delay(observations = "weights", mean_weight = "lognormal", recruit_tails = "light",
                   year_effect = TRUE, availability = TRUE, choose_model = FALSE)
  expect_true(fit$converged)
  expect_equal(get_timeseries(fit, "biomass")$estimate, truth, tolerance = 0.1)
  expect_equal(mean(simulated_tows(fit, 1)$catch), mean(fit$survey$tows$catch), tolerance = 0.15)

  # The mean of light-tailed recruitment, by quadrature.
  sd <- sqrt(term(fit, "sigma_epsilon")^2 + term(fit, "sigma_year")^2)
  lift <- integrate(function(x) exp(2 * asinh(x / 2)) * dnorm(x, 0, sd), -20, 20)$value
  recruits <- sum(cell_areas(fit$domain) * cell_values(fit, "typical_recruit_density"))
  expect_equal((fit$whole$biomass / fit$whole$depletion)[1],
               lift * recruits * biomass_per_recruit(delay_life, 0), tolerance = 1e-5)

  young <- fit_delay(counts = "poisson", prerecruits = 0.5, choose_model = FALSE)
  seen <- cell_values(young, "numbers_density")[, -8] +
    0.5 * cell_values(young, "recruit_density")[, -1]
  early <- which(tow_years(young) < 8)
  expect_equal(unname(fitted(young))[early], young$survey$tows$swept[early] *
                 seen[cbind(young$domain$cell_of_tow, tow_years(young))[early, ]])
})

test_that("a delay-difference model takes a series, beside tows or alone", {
  truth <- delay_stock()$truth
  series <- data.frame(Year = truth$year, Index = truth$biomass / 1000, SE_log = 0.05)
  beside <- fit_delay(counts = "poisson", fit = list(indices = series))
  expect_equal(term(beside, "q[Index]"), 1e-3, tolerance = 0.05)
  alone <- fit_delay(spatial = FALSE, catchability = 1e-3,
                     fit = list(indices = series, data = NULL, input_grid = NULL))
  expect_equal(get_timeseries(alone, "biomass")$estimate, truth$biomass, tolerance = 0.1)
})
