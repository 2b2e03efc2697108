# A stock in a band of depth along a winding shelf edge, on a survey that tows the band hardest.
banded_stock <- function(years = 4) {
  withr::local_seed(1)
  grid <- expand.grid(E_km = seq(1.5, 60, 3), N_km = seq(1.5, 240, 3), Area_km2 = 9)
  grid$Depth <- round(30 * exp(3 * pmax(grid$E_km + 10 * sin(grid$N_km / 9), 0) / 60))
  grid$Stratum <- findInterval(grid$Depth, c(80, 160, 320)) + 1
  density <- 3000 * exp(-(log(grid$Depth / 220) / 0.3)^2) * (1.5 + sin(grid$N_km / 40))
  cell <- replicate(years, unlist(Map(sample, split(seq_along(density), grid$Stratum),
                                      c(8, 12, 50, 8))))
  data <- data.frame(Year = 2000 + c(col(cell)), grid[cell, -3], AreaSwept_km2 = 0.02)
  data$Catch_KG <- rgamma(nrow(data), rpois(nrow(data), density[cell] / 200), scale = 4)
  list(data = data, grid = grid, truth = sum(9 * density))
}
stock <- banded_stock()
fit_stock <- function(settings, data = stock$data, grid = stock$grid, ...) {
  suppressMessages(fit_model(settings, data = data, input_grid = grid, ...))
}
set_up <- function(settings = make_settings(), ...) fit_stock(settings, ..., run_model = FALSE)
chosen <- fit_stock(make_settings())

test_that("an index far from the stratified estimate fails, and the chosen model finds the truth", {
  expect_warning(usual <- fit_stock(make_settings(n_x = 10)), "stratified\\s+estimate")
  design <- design_index(usual)
  ratio <- sum(design$model_estimate) / sum(design$estimate)
  expect_match(check_message(usual, "design"), paste("is", signif(ratio, 3), "times"))
  expect_gt(mean(get_index(usual)$estimate) / stock$truth, 1.3)
  expect_true(all(diagnose(chosen)$ok))
  expect_within(log(mean(get_index(chosen)$estimate)), log(stock$truth), 0.15, scale = 1)
})

test_that("each choice is told, and the settings give the same fit with no search", {
  expect_message(fit_model(make_settings(), data = stock$data, input_grid = stock$grid,
                           run_model = FALSE), "quadratic in log depth: the grid has depths")
  again <- fit_stock(chosen$settings)
  expect_null(again$choices)
  expect_identical(get_index(again), get_index(chosen))
})

test_that("messages that were held back are printed on lines of their own", {
  heard <- listen(for (text in c("One {{a}}.", "Two.")) inform_fishfield(text))$heard
  printed <- utils::capture.output(repeat_heard(heard), type = "message")
  expect_identical(printed, c("One {a}.", "Two."))
})

test_that("what the user sets, in the call or afterwards, is never chosen", {
  settings <- make_settings(depth_effect = "none")
  settings$knot_method <- "samples"
  settings$ObsModel <- "delta_lognormal"
  fit <- set_up(settings)
  expect_false(any(c("depth_effect", "knot_method", "ObsModel") %in% fit$choices$setting))
  expect_identical(fit$settings$ObsModel, "delta_lognormal")
  expect_null(set_up(formula = ~Depth)$plan$depth_effect)
  expect_null(set_up(make_settings(n_x = 10))$plan$depth_effect)
})

test_that("the first model follows from the survey", {
  expect_identical(set_up(grid = stock$grid[-4])$plan$depth_effect, "stratum")
  expect_null(set_up(grid = stock$grid[1:3])$plan$depth_effect)
  in_feet <- set_up(grid = transform(stock$grid, Depth = 3.28 * Depth))
  expect_match(in_feet$choices$reason, "do not match", all = FALSE)
  one_year <- set_up(data = stock$data[stock$data$Year == 2001, ])
  expect_identical(one_year$plan$predictors[[1]]$epsilon$kind, "off")
  expect_named(one_year$settings$priors, "matern")
  partial <- set_up(data = stock$data[stock$data$Year != 2002 | stock$data$N_km < 70, ])
  expect_identical(partial$plan$predictors[[1]]$memory, "ar1")
})

test_that("a model that fails is followed by others, and the choice says why", {
  checks <- function(fit, n_x) verdict("design", fit$settings$n_x > n_x, "Near.", "Far.")
  original <- check_design
  withr::defer(utils::assignInNamespace("check_design", original, "fishfield"))
  settings <- make_settings(FieldConfig = no_fields)
  utils::assignInNamespace("check_design", function(fit) checks(fit, 31), "fishfield")
  fit <- fit_stock(settings)
  expect_identical(fit$settings$n_x, 78)
  expect_match(fit$choices$reason[fit$choices$setting == "n_x"], "disagreed with the design")
  utils::assignInNamespace("check_design", function(fit) checks(fit, Inf), "fishfield")
  expect_warning(expect_message(fit_model(settings, data = stock$data, input_grid = stock$grid),
                                "None of the 3 models"), "Far")
})

test_that("a few huge catches get the generalised gamma, and gamma catches keep the gamma", {
  data <- stock$data
  withr::local_seed(2)
  data$Catch_KG <- rbinom(nrow(data), 1, 0.8) * rgamma(nrow(data), 2)
  settings <- make_settings(FieldConfig = no_fields)
  gamma <- fit_stock(settings, data)
  expect_identical(gamma$plan$distribution, "gamma")
  # The generalised gamma has one parameter more than these starts.
  expect_true(fit_stock(settings, data, startpar = unname(coef(gamma)))$converged)
  data$Catch_KG <- data$Catch_KG * ifelse(seq_len(nrow(data)) %% 50 == 0, 15, 1)
  expect_identical(fit_stock(settings, data)$plan$distribution, "generalised_gamma")
  expect_message(fit_model(settings, data = data[data$Year < 2003, ], input_grid = stock$grid),
                 "after trying 1")
})

test_that("a lighter tail keeps the gamma, whatever the AIC", {
  data <- stock$data
  withr::local_seed(2)
  data$Catch_KG <- rbinom(nrow(data), 1, 0.8) * runif(nrow(data))
  fit <- fit_stock(make_settings(FieldConfig = no_fields), data)
  expect_identical(fit$plan$distribution, "gamma")
  fit$settings$ObsModel <- "poisson_link_generalised_gamma"
  expect_lt(AIC(fit_stock(fit$settings, data)), AIC(fit) - 10)
})

test_that("a year with no estimate fails the comparison with the design, in words", {
  chosen$timeseries$estimate[chosen$timeseries$year == 2002] <- NA
  row <- check_design(chosen)
  expect_false(row$ok)
  expect_match(row$message, "^In some surveyed year the index has no estimate")
})

test_that("the depth effect is a quadratic in log depth, level beyond the tows", {
  plain <- function(...) make_settings(n_x = 5, FieldConfig = no_fields, ...)
  ends <- range(stock$data$Depth)
  by_hand <- fit_stock(plain(), formula = ~ I(log(Depth / 200)) + I(log(Depth / 200)^2),
                       grid = transform(stock$grid, Depth = pmin(pmax(Depth, ends[1]), ends[2])))
  fit <- fit_stock(plain(depth_effect = "depth"))
  expect_equal(get_index(fit), get_index(by_hand), tolerance = 1e-5)
  heights <- transform(stock$grid, Depth = -Depth)
  expect_equal(get_index(fit, grid = heights), get_index(fit))
  expect_equal(predict(fit, stock$grid[c(5, 214), 1:2])$density,
               predict(fit, stock$grid[c(5, 214), ])$density)
  expect_input_error(fit_stock(plain(depth_effect = "depth"), grid = stock$grid[1:3]), "Depth")
  expect_input_error(fit_stock(plain(depth_effect = "depth"), formula = ~Depth), "leave")
})

test_that("a year with no survey is a note, and cells beyond the tows' depths are mapped", {
  shallow <- stock$data[stock$data$Year != 2002 & stock$data$Depth < 200, ]
  fit <- suppressWarnings(fit_stock(make_settings(n_x = 5, FieldConfig = no_fields), shallow))
  rows <- diagnose(fit)
  expect_true(rows$ok[rows$check == "unsurveyed_years"])
  expect_output(print(rows), "note +unsurveyed_years +No tows")
  expect_false(rows$ok[rows$check == "extrapolation"])
  # Without fields the density is even, so the share of the index is that of the area.
  unlike <- unlike_cells(fit) != "Like some tow"
  expect_true(all(unlike[stock$grid$Depth > 230]))
  expect_match(check_message(fit, "extrapolation"), paste0(round(100 * mean(unlike)), "%"))
  expect_s3_class(ggplot2::ggplot_build(plot_extrapolation(fit)), "ggplot_built")
  expect_match(check_extrapolation(chosen)$message, "^Under 1% of the index")
})
