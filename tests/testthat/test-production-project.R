projected <- function(..., years = 3) project(still_fit(), years, ..., n_samples = 20, seed = 1)

test_that("projections take the catch, share or rule that was asked for", {
  expect_equal(c(projected(catch = c(1e5, 0, 2e5))$draws$catch), rep(c(1e5, 0, 2e5), 20))
  expect_equal(c(projected(exploitation = 0.1)$draws$exploitation), rep(0.1, 60))
  ruled <- projected(rule = function(biomass, depletion) 0.1 * biomass * pmin(depletion, 1))$draws
  expect_equal(ruled$catch, 0.1 * ruled$biomass * pmin(ruled$depletion, 1))
  greedy <- projected(catch = 1e12)
  expect_equal(unname(greedy$shortfall), rep(1, 3))
  expect_equal(c(greedy$draws$exploitation), rep(0.95, 60))
  one_year <- data.frame(Year = max(still_fit()$survey$years) + 1, Catch_KG = 1e5)
  expect_equal(dim(projected(catch = one_year, years = NULL)$draws$catch), c(1, 1, 20))
  expect_input_error(projected(catch = one_year), "each of the 3 years")
  expect_input_error(projected(rule = function(biomass) min(biomass, 1)), "pmin")
})

test_that("mortality is in proportion to a map of effort", {
  even <- function(level) {
    effort <- data.frame(still_fit()$domain$knots, Effort = level * cell_areas(still_fit()$domain))
    -log(1 - projected(effort = effort)$draws$exploitation)
  }
  expect_equal(even(0.2), 2 * even(0.1))
})

test_that("a map of effort is refused when the last year cannot say what it catches", {
  inputs <- small_stock()$fit
  inputs$catch$Catch_KG[nrow(inputs$catch)] <- 0
  expect_input_error(project(fit_stock(inputs = inputs), effort = inputs$effort[-1]), "no catch")
})

test_that("a closed area gives its effort to the open ground", {
  fit <- still_fit()
  box <- sf::st_as_sfc(sf::st_bbox(c(xmin = -50, ymin = -50, xmax = 50, ymax = 1000)))
  grid <- fit$domain$grid
  open <- fit$model$effort[fit$domain$cell_of_grid] * grid$Area_km2
  effort <- data.frame(as_xy(grid), Effort = open * (grid$E_km > 50) / sum(open[grid$E_km > 50]))
  effort$Effort <- effort$Effort * sum(open)
  expect_equal(projected(closed = box)$draws, projected(effort = effort)$draws)
})

test_that("reference points match Gompertz's closed form and a long stochastic projection", {
  fit <- still_fit()
  term <- as.list(setNames(tidy(fit)$estimate, tidy(fit)$term))
  stock <- fitted_stock(fit)
  steady <- function(f) {
    cell_areas(fit$domain) * with(term, exp(
      (alpha + stock$productivity - (1 - beta) * f * fit$model$effort) / beta +
        sigma_epsilon^2 / (2 * beta * (2 - beta))
    ))
  }
  yield <- function(log_f) sum(steady(exp(log_f)) * (1 - exp(-exp(log_f) * fit$model$effort)))
  best <- optimise(yield, c(-5, 2) - log(mean(fit$model$effort)), maximum = TRUE, tol = 1e-8)
  points <- reference_points(fit, n_samples = 0)
  found <- points$estimate[match(c("msy", "biomass_msy", "unfished_biomass"), points$quantity)]
  expect_within(found, c(best$objective, sum(steady(exp(best$maximum))), sum(steady(0))), 1e-4)

  year <- list(stocks = rep(list(stock), 400))
  for (seed in 1:20) {
    year <- advance_stocks(fit, year$stocks, fit$model$effort, list(scale = numeric(400)), seed)
  }
  expect_within(mean(year$biomass[1, ]), found[3], 0.04)
})
