true_values <- function(stock, quantity) stock$truth$value[stock$truth$quantity == quantity]

for (name in c("shrimp", "crab")) {
  test_that(paste("a fit recovers simulated", name), {
    fit <- size_fit(name)
    expect_true(fit$converged)
    for (quantity in c("biomass", "spawning_biomass", "numbers", "catch", "fishing_mortality")) {
      expect_within(get_timeseries(fit, quantity)$estimate, true_values(size_stock(name), quantity),
                    0.25, label = quantity)
    }
    terms <- tidy(fit)
    expect_within(terms$estimate[terms$term == "size_50"], c(shrimp = 22.4, crab = 75)[name], 0.05)
  })
}

test_that("sizes add up to the totals, and strata to the whole", {
  fit <- size_fit("crab")
  numbers <- matrix(get_timeseries(fit, "numbers")$plug_in, 5)
  expect_within(colSums(numbers), get_timeseries(fit, "total_numbers")$plug_in, 1e-12)
  expect_within(colSums(2.7e-7 * seq(35, 115, 20)^3.1 * numbers),
                get_timeseries(fit, "biomass")$plug_in, 1e-12)
  expect_within(apply(fit$Report$D_gct * size_stock("crab")$input_grid$Area_km2, 2:3, sum), numbers,
                1e-12)
  expect_identical(which(is.na(get_timeseries(fit, "recruitment")$estimate)), 1L)
  grid <- transform(size_stock()$input_grid, Depth = E_km)
  strata <- data.frame(STRATA = c("All", "Near", "Far"), shallow_border = c(0, 0, 60),
                       deep_border = c(999, 60, 999))
  fit <- fit_size(strata.limits = strata, fit = list(input_grid = grid))
  parts <- with(get_timeseries(fit, "numbers"), split(estimate, stratum))
  expect_within(parts$Near + parts$Far, parts$All, 1e-9)
})

test_that("a closed stratum has no fishing and no selectivity", {
  stock <- size_stock()
  strata <- data.frame(STRATA = c("Open", "Closed"), shallow_border = c(1, 0),
                       deep_border = c(2, 1))
  is_closed <- function(table) table$E_km < 30 & table$N_km < 30
  inputs <- list(input_grid = transform(stock$input_grid, Depth = 2 - is_closed(stock$input_grid)),
                 catch = stock$catch)
  knot <- fishfield:::nearest_row(inputs$catch, size_mesh(stock)$knots)$row
  inputs$catch <- inputs$catch[knot != 1, ]
  series <- get_timeseries(fit_size(strata.limits = strata, fit = inputs))
  closed <- with(series[series$stratum == "Closed", ], split(estimate, quantity))
  expect_identical(closed$fishing_mortality, rep(0, 5))
  expect_identical(closed$selectivity, rep(NA_real_, 25))
})

test_that("aggregate fishing is the even rate, or solves the published equation", {
  shares <- c(0.1, 0.3, 0.5, 0.9, 1)
  catch <- total_catch(size_stock())
  catch$Catch_KG[3] <- 0
  even <- function(...) fit_size(selectivity = shares, fit = list(catch = catch), ...)
  fit <- even()
  expect_within(get_timeseries(fit, "fishing_mortality")$plug_in,
                fishfield:::cell_values(fit, "fishing")[1, ], 1e-9, scale = 1)
  selectivity <- get_timeseries(fit, "selectivity")
  expect_within(selectivity$plug_in[selectivity$year != 3], rep(shares, 4), 1e-9)
  expect_true(all(is.na(selectivity$estimate[selectivity$year == 3])))

  fit <- even(aggregate_fishing = "catch")
  value <- function(quantity) get_timeseries(fit, quantity)$plug_in[selectivity$year != 3]
  rates <- rep(get_timeseries(fit, "fishing_mortality")$plug_in[-3], each = 5) *
    value("selectivity")
  expect_within((1 - exp(-rates)) * value("numbers") * exp(-0.25), value("catch_at_size"), 1e-9)
})

test_that("growth matrices are those of simulated animals", {
  withr::local_seed(1)
  moult <- rgamma(1e5, (8 + 1.1 * 35) / 0.6, scale = 0.6)
  expect_within(growth_matrix(seq(25, 125, 20), list(intercept = 8, slope = 1.1, beta = 0.6))[, 1],
                tabulate(pmax(findInterval(moult, seq(25, 105, 20)), 1), 5) / 1e5, 0.01, scale = 1)
  start <- runif(1e5, 14, 19)
  grown <- start + (rnorm(1e5, 35, 2) - start) * (1 - exp(-rnorm(1e5, 0.3, 0.02)))
  growth <- list(asymptotic_size = 35, rate = 0.3, asymptotic_sd = 2, rate_sd = 0.02, from = "even")
  expect_within(growth_matrix(seq(9, 34, 5), growth)[, 2],
                tabulate(findInterval(grown, seq(9, 29, 5)), 5) / 1e5, 0.01, scale = 1)
})

test_that("any life history conserves animals", {
  withr::local_seed(1)
  for (case in 1:20) {
    n <- sample(3:8, 1)
    life <- fishfield:::read_size_life(list(
      size_breaks = 10 * 1:(n + 1), natural_mortality = 0.2, weight = 1,
      maturity = runif(n, 0, 0.9),
      growth = list(intercept = runif(1, 5, 20), slope = 1, beta = runif(1, 0.5, 2)),
      terminal_moult = case %% 2 == 0, proportion_male = if (case %% 3 == 0) runif(1)
    ))
    expect_within(sum(fishfield:::classes_per_recruit(life)), 1 / (1 - exp(-0.2)), 1e-10)
  }
})

test_that("the simulator's movement is ten Euler steps between neighbours", {
  neighbours <- 0.1 * (as.matrix(dist(expand.grid(1:4, 1:4))) == 1)
  step <- diag(16) + (neighbours - diag(colSums(neighbours))) / 10
  numbers <- rbind(1:16, (1:16)^2)
  expect_within(fishfield:::diffusion(4, 0.4)(numbers),
                numbers %*% Reduce(`%*%`, rep(list(step), 10)), 1e-12)
})

test_that("projections follow the life history", {
  fit <- size_fit("crab")
  life <- fit$plan$life
  recruits <- mean(exp(fit$ParHat$log_recruitment)) * sum(size_stock("crab")$input_grid$Area_km2)
  per_recruit <- solve(diag(8) - exp(-0.23) * life$moves, diag(8)[, 1])
  unfished <- recruits * sum(life$classes$weight * per_recruit)
  points <- suppressWarnings(reference_points(fit, n_samples = 0))
  expect_within(points$estimate[points$quantity == "unfished_biomass"], unfished, 1e-8)
  fished <- project(fit, years = 2, catch = 1e6, n_samples = 20, seed = 1)
  expect_within(fished$draws$catch, rep(1e6, 40), 1e-8)
})

test_that("a projected year has the fitted process error", {
  fit <- size_fit("crab")
  stock <- fishfield:::fitted_stock(fit)
  stocks <- fishfield:::advance_stocks(fit, rep(list(stock), 2000), fit$model$effort,
                                       list(scale = numeric(2000)), 1)$stocks
  # The first knot's classes, after the five biomasses; the first class also has random recruits.
  expected <- fit$plan$life$moves %*% (stock$state[5 + 1:8] * exp(-0.23))
  errors <- t(log(vapply(stocks, function(one) one$state[5 + 2:8], numeric(7)) / expected[-1]))
  terms <- with(tidy(fit), stats::setNames(estimate, term))
  sizes <- fit$plan$life$classes$size[-1]
  covariance <- terms[["sigma_epsilon"]]^2 * terms[["rho_size"]]^as.matrix(dist(sizes)) +
    diag(0.02^2, 7)
  expect_within(colMeans(errors), -diag(covariance) / 2, 3.5, apply(errors, 2, sd) / sqrt(2000))
  expect_within(cor(errors), cov2cor(covariance), 0.08, scale = 1)
})

test_that("a rested stock averages its unfished biomass", {
  rested <- project(fit_size("crab", spatial = FALSE), years = 40, catch = 0, n_samples = 200,
                    seed = 1)
  depletion <- colMeans(rested$draws$depletion[35:40, 1, ])
  expect_within(mean(depletion), 1, 3, scale = sd(depletion) / sqrt(200))
})

test_that("spawning per recruit is halved at f_spr50", {
  fit <- fit_size(spatial = FALSE)
  points <- suppressWarnings(reference_points(fit, n_samples = 0))
  shares <- get_timeseries(fit, "selectivity")$plug_in[1:5]
  life <- fit$plan$life
  spawners <- function(fishing) {
    numbers <- c(1, 0, 0, 0, 0)
    total <- 0
    for (age in 1:200) {
      total <- total + sum(numbers * life$classes$weight * c(0, 0, 0.2, 0.8, 1))
      numbers <- drop(life$moves %*% (numbers * exp(-0.25 - fishing * shares)))
    }
    total
  }
  expect_within(spawners(points$estimate[points$quantity == "f_spr50"]) / spawners(0), 0.5, 1e-6)
})

test_that("Mohn's rho compares each size with itself", {
  fit <- size_fit()
  found <- retrospective(fit, peels = 1)
  short <- lapply(size_stock()[c("data", "catch")], function(table) table[table$Year < 5, ])
  ends <- lapply(list(fit_size(fit = short), fit), function(fit) {
    get_timeseries(fit, "numbers")$estimate[16:20]
  })
  expect_within(found$rho$rho[found$rho$quantity == "numbers"], ends[[1]] / ends[[2]] - 1, 1e-4,
                scale = 1)
  expect_identical(nlevels(plot(found, "numbers")$data$panel), 5L)
})

test_that("predictions, simulations and figures have the sizes", {
  fit <- size_fit()
  cell <- size_stock()$input_grid[17, ]
  found <- predict(fit, cell)
  expect_within(found$density[order(found$Year, found$Category)], fit$Report$D_gct[17, , ], 1e-10)
  expect_within(sum(simulate(fit, seed = 1)$sim_1), sum(size_stock()$data$Catch_N), 0.1)
  for (type in c("survey", "catch")) {
    shares <- plot_sizes(fit, type)$data
    expect_within(shares$fitted, shares$observed, 0.05, scale = 1)
  }
  choices <- list(plot_set = 3, residuals = TRUE, rotation = "PCA")
  figures <- fishfield:::standard_figures(fit, choices)
  for (name in c("selectivity_curves", "correlations", "fishing", "numbers", "density_29-34")) {
    expect_s3_class(ggplot2::ggplot_build(figures[[name]]$make()), "ggplot_built")
  }
})

test_that("a stock that was never fished fits", {
  for (spatial in c(TRUE, FALSE)) {
    fit <- suppressWarnings(fit_size(spatial = spatial,
                                     fit = list(catch = data.frame(Year = 1:5, Catch_KG = 0))))
    expect_identical(get_timeseries(fit, "fishing_mortality")$estimate, rep(0, 5))
    expect_true(fit$converged)
  }
})

test_that("bad input is refused by its cause", {
  refused <- function(pattern, ...) expect_input_error(fit_size(...), pattern)
  stock <- size_stock()
  growth <- growth_matrix(seq(9, 34, 5), stock$settings$life_history$growth)
  refused("does not conserve numbers", life = list(growth = 0.8 * growth))
  refused("transpose", life = list(growth = t(growth)))
  refused("shrinks", life = list(growth = growth[5:1, 5:1]))
  refused("4 by 4", life = list(growth = diag(4)))
  refused("Nothing recruits or grows", life = list(growth = diag(5)))
  refused("sum to 0.5", life = list(recruitment = c(0.3, 0.2)))
  refused("maturity.*from 0 to 1", life = list(maturity = c(0, 0, 20, 80, 100)))
  refused("proportion_male", life = list(weight = list(male = 1, female = 2)))
  refused("1 factor|2 factors", process_error = 3)
  refused("spatial = TRUE", spatial = FALSE, process_error = 1)
  changed <- function(name, ...) stats::setNames(list(transform(stock[[name]], ...)), name)
  refused("differ between the survey and the catch",
          fit = changed("catch", Category = as.integer(stock$catch$Category)))
  refused("4 size classes", fit = list(data = stock$data[stock$data$Category != "9-14", ]))
  refused("order of the size classes",
          fit = changed("data", Category = letters[stock$data$Category]))
  refused("selectivity cannot be estimated", fit = list(catch = total_catch(stock)))
  refused("does not select", selectivity = c(0, 1, 1, 1, 1))
  refused("no value for 3", fit = list(catch = stock$catch[stock$catch$Year != 3, ]))
  refused("well outside", fit = changed("catch", E_km = stock$catch$E_km + 5000))
  refused("more than the stock could hold",
          fit = changed("catch", Catch_N = 1000 * stock$catch$Catch_N))
  refused("must be alike", fit = changed("catch", Category = replace(stock$catch$Category, 1, NA)))
  refused("zero catch", observations = "lognormal",
          fit = changed("data", Catch_N = replace(stock$data$Catch_N, 1, 0)))
  refused("must be whole", observations = "lognormal_poisson")
  refused("several values of Sex", fit = changed("data", Sex = c("male", "female")))
})

test_that("the implicit model's weights are those that were asked for", {
  stock <- size_stock()
  fit <- fit_size(spatial = FALSE, index_error = "standard_deviation",
                  sample_size = c(survey = 300, catch = 7))
  # Each loss is worked out again from the fitted values and the raw tables.
  shares <- function(amounts, by) prop.table(tapply(amounts, by, sum), 1)
  deviance <- function(rows, quantity) {
    seen <- shares(rows$Catch_N, rows[c("Year", "Category")])
    series <- get_timeseries(fit, quantity)
    sum(seen * log(seen / shares(series$plug_in, list(series$year, droplevels(series$category)))))
  }
  losses <- function(...) {
    other <- fit_size(spatial = FALSE, ..., fit = list(run_model = FALSE))
    fit$model$spec <- other$model$spec
    unlist(ask_engine(fit, wrap__population_losses)[c("surveys", "fishery")], use.names = FALSE)
  }
  plain <- losses()
  expect_equal(losses(sample_size = c(survey = 300, catch = 7)) - plain,
               (c(300, 7) - 30) * c(deviance(stock$data, "numbers"),
                                    deviance(stock$catch, "catch_at_size")))
  totals <- matrix(rowSums(matrix(stock$data$Catch_N, 150)), 30)
  errors <- log(colMeans(totals) * 100 / get_timeseries(fit, "total_numbers")$plug_in)
  index_loss <- function(tows) {
    sd <- sqrt(log1p(apply(totals, 2, var) / tows / colMeans(totals)^2))
    -sum(dnorm(errors, -sd^2 / 2, sd, log = TRUE))
  }
  expect_equal(losses(index_error = "standard_deviation") - plain,
               c(index_loss(1) - index_loss(30), 0))
  expect_input_error(fit_size(sample_size = c(catch = 7)), "spatial = FALSE")
  expect_input_error(fit_size(spatial = FALSE, sample_size = c(catch = 0)), "sample_size")
  expect_input_error(fit_size(spatial = FALSE, sample_size = c(catch = 7), selectivity = 1,
                              fit = list(catch = total_catch(stock))), "has no sizes")
})
