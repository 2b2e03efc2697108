grid <- tmb_grid()
fit <- quick_fit(X1_formula = ~ bottom + warmth, Q2_formula = ~gear)

test_that("predictions over the grid sum to the index", {
  found <- predict(fit, grid)
  expect_within(rowsum(found$density * found$Area_km2, found$Year), get_index(fit)$plug_in, 1e-8)
  expect_within(found$density, fit$Report$D_gct, 1e-8)
  mapped <- predict_grid(fit)
  expect_within(mapped$log_density, log(found$density), 1e-8, scale = 1)
  expect_within(mapped$se_log, found$se_log, 1e-8)
})

test_that("predictions and their standard errors equal TMB's", {
  cells <- c(1, 20, 45)
  case <- shared_case(fit = list(X1_formula = ~warmth))
  arguments <- tmb_reference()$reference_arguments(case)
  arguments$strata <- outer(1:64, cells, "==")
  model <- do.call(tmb_reference()$reference_index, c(arguments, derived = "index"))
  joint <- allow_coarse_mesh(suppressMessages(fit_case(case)))
  report <- TMB::sdreport(model, coef(joint))

  found <- predict(joint, grid[rep(1:64, 5) %in% cells, ])
  found <- found[order(found$N_km, found$Year, found$Category), ]
  expect_within(found$density * found$Area_km2, report$value, 1e-6)
  expect_within(found$se_log, report$sd / report$value, 1e-3)
})

test_that("by default it predicts at the tows, under the user's column names", {
  found <- predict(fit)
  expect_equal(found$Catch_KG, tmb_survey()$Catch_KG)
  expect_equal(found$density, predict(fit, tmb_survey())$density)
})

test_that("a forecast equals a refit with missing catches in the later years", {
  data <- tmb_survey(3)
  settings <- make_settings(RhoConfig = c(2, 3, 4, 2), FieldConfig = c(1, 2, 0, "IID"))
  cells <- grid[1:64, c("E_km", "N_km", "Area_km2")]
  later <- transform(data[1, ], Year = 2007, Catch_KG = NA)
  places <- merge(cells[c(3, 30), ], data.frame(Year = 2004:2007))
  short <- quick_fit(settings, data, cells)
  long <- quick_fit(settings, rbind(data, later), cells, startpar = coef(short))
  expect_within(logLik(long), logLik(short), 1e-6, scale = 1)
  expect_within(predict(short, places)$density, predict(long, places)$density, 1e-4)
  expect_within(predict(short, places)$se_log, predict(long, places)$se_log, 1e-3)
  expect_equal(get_index(long)$sampled, rep(2001:2007 <= 2005, each = 3))
})

test_that("a year that the model cannot predict is NA, with a warning", {
  expect_warning(found <- predict(fit, transform(grid[1:2, ], Year = c(2005, 2006))), "2006")
  expect_equal(is.na(found$density), c(FALSE, TRUE))
})

test_that("places that cannot be predicted are refused", {
  expect_input_error(predict(fit, grid[c("E_km", "N_km", "bottom")]), "warmth")
  expect_input_error(predict(fit, transform(grid, bottom = "coral")), "coral")
  expect_input_error(predict(fit, transform(grid, Year = 1990)), "Year")
  expect_input_error(predict(fit, transform(grid, Category = "eel")), "Category")
  expect_input_error(predict(fit, transform(grid, E_km = E_km + 500)), "outside")
  expect_input_error(predict(fit, se_fit = TRUE), "se_fit")
})
