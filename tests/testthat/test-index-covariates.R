survey <- tmb_survey()
plain <- make_settings(FieldConfig = no_fields)
index_with <- function(formula, ...) get_index(small_fit(plain, X1_formula = formula, ...))$estimate

test_that("summaries within a formula mean the same at tows and cells", {
  expected <- index_with(~ Depth + I(Depth^2))
  expect_within(index_with(~ scale(Depth) + I(scale(Depth)^2)), expected, 1e-5)
  expect_within(index_with(~ I(Depth - mean(Depth)) + I((Depth / max(Depth))^2)), expected, 1e-5)
  expect_within(index_with(~ poly(scale(Depth), 2)), expected, 1e-5)
  expect_within(index_with(~ bs(Depth, degree = 2, Boundary.knots = c(0, 200))), expected, 1e-5)
})

test_that("a term that depends on the other rows is refused", {
  centred <- function(x) x - mean(x)
  for (formula in list(~ centred(Depth), ~ rank(Depth), ~ cut(Depth, 3))) {
    expect_input_error(index_with(formula), "depends on the other")
  }
})

test_that("a covariate's units do not matter", {
  expect_within(index_with(~ I(Depth * 1e4)), index_with(~ I(Depth / 1e4)), 1e-5)
})

test_that("covariates are needed only in the years that are used", {
  grid <- tmb_grid()
  gap <- survey[survey$Year != 2003, ]
  expect_equal(index_with(~warmth, data = gap, input_grid = grid[grid$Year != 2003, ]),
               index_with(~warmth, data = gap))
  expect_input_error(index_with(~warmth, input_grid = grid[grid$Year != 2003, ]), "2003")

  columns <- c("Year", "E_km", "N_km", "warmth")
  table <- rbind(gap[columns], grid[grid$Year != 2003, columns])
  expect_equal(index_with(~warmth, data = gap, covariate_data = table),
               index_with(~warmth, data = gap), tolerance = 1e-6)
  expect_input_error(index_with(~warmth, covariate_data = table), "no row for 2003")
})

test_that("densities found a few cells at a time equal those predicted cell by cell", {
  for (formula in list(~ Depth + I(Depth^2), ~ Depth + warmth)) {
    fit <- small_fit(plain, tmb_survey(2), X1_formula = formula, X2_formula = ~Depth)
    expect_within(grid_densities(fit, grid_request(fit)$places, at_once = 70),
                  exp(predict_grid(fit)$log_density), 1e-8)
  }
})

test_that("without interpolation, cells take the covariates of their knot", {
  table <- tmb_covariates(data.frame(tmb_mesh()$loc, E_km = tmb_mesh()$loc[, 1],
                                     N_km = tmb_mesh()$loc[, 2], Year = 2001))
  table <- transform(rbind(table[names(survey)[c(1:3, 8)]], survey[c(1:3, 8)]), Year = NA)
  fit <- small_fit(make_settings(FieldConfig = no_fields, fine_scale = FALSE),
                   covariate_data = table, X1_formula = ~Depth)
  par <- fit$ParHat
  depths <- (log(fit$Report$D_gct[, 1, 1]) - par$beta1_ft[1] - par$beta2_ft[1]) / c(par$gamma1_cp)
  expect_true(all(round(depths, 6) %in% round(table$Depth[1:25], 6)))
})

test_that("catchability can differ among categories", {
  data <- tmb_survey(3)
  joint <- small_fit(plain, data, Q2_formula = ~ Category:gear)
  alone <- small_fit(plain, data[data$Category == "b", ], Q2_formula = ~gear)
  expect_within(get_index(joint)$estimate[seq(2, 15, 3)], get_index(alone)$estimate, 1e-5)
  effects <- get_effects(joint)
  expect_within(diff(effects$estimate[effects$category == "b"]), diff(get_effects(alone)$estimate),
                1e-5, scale = 1)
})

test_that("a number that the formula makes a factor has an effect for each level", {
  fit <- small_fit(plain, transform(survey, leg = rep_len(1:7, 500)), Q1_formula = ~ factor(leg))
  expect_equal(get_effects(fit)$level, as.character(1:7))
})

test_that("faults in covariates are named", {
  expect_input_error(index_with(~warmht), "Did you mean.*warmth")
  expect_input_error(index_with(~speed), "speed.*input_grid")
  expect_input_error(index_with(Catch_KG ~ Depth), "one-sided")
  survey$Depth[7] <- NA
  expect_input_error(index_with(~Depth, data = survey), "Depth.*7")
  survey$Depth[7] <- 0
  expect_input_error(index_with(~ log(Depth), data = survey), "finite.*7")
})
