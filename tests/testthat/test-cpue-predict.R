fishery <- small_fishery()
tows <- fishery$data
fit <- quiet_cpue(tows, formula = ~ Depth + Vessel, input_grid = fishery$input_grid)

test_that("predictions and intervals are those of glm() and lm()", {
  tows$Vessel <- factor(tows$Vessel)
  encounter <- stats::glm(Catch_KG > 0 ~ 0 + factor(Year) + Depth + Vessel, "binomial", tows)
  positive <- stats::lm(log(Catch_KG) ~ 0 + factor(Year) + Depth + Vessel, tows, Catch_KG > 0)
  first <- predict(encounter, tows, se.fit = TRUE)
  second <- predict(positive, tows, se.fit = TRUE)
  shift <- stats::sigma(positive)^2 / 2
  rate <- stats::plogis(first$fit) * exp(second$fit + shift)
  found <- predict(fit)
  expect_equal(found$cpue, rate, tolerance = 1e-6, ignore_attr = TRUE)
  expect_equal(fitted(fit), rate * tows$Effort, tolerance = 1e-6)
  expect_equal(found$se_log^2, (stats::plogis(-first$fit) * first$se.fit)^2 + second$se.fit^2 +
                 2 * shift^2 / positive$df.residual, tolerance = 1e-3, ignore_attr = TRUE)
  wald <- stats::confint.default(positive, "Depth", 0.9)
  expect_equal(confint(fit, "positive Depth", 0.9), wald, ignore_attr = TRUE)
  table <- tidy(fit, conf.int = TRUE, conf.level = 0.9)
  expect_equal(unlist(subset(table, term == "Depth" & part == "positive", c(conf.low, conf.high))),
               c(wald), ignore_attr = TRUE)
})

test_that("predictions on the grid average to the index's rates, by every kind of regression", {
  tows$Side <- tows$E_km > 6
  grid <- transform(fishery$input_grid, Side = E_km > 6)
  fits <- list(fit, quiet_cpue(tows, strata = "Side", input_grid = grid),
               quiet_cpue(tows, "closure_explicit", closure = fishery$closure, input_grid = grid))
  for (one in fits) {
    found <- predict(one, grid)
    expect_equal(c(tapply(found$cpue, found$Year, mean)), mean_rates(one), ignore_attr = TRUE)
  }
  expect_equal(predict(fit, data.frame(year = 2003, depth_ft = 100 / 0.3048))$cpue,
               predict(fit, data.frame(Year = 2003, Depth = 100))$cpue)
  expect_input_error(predict(fit, data.frame(Year = 2030, Depth = 100)), "2001 to 2006")
  expect_input_error(predict(fit, data.frame(Depth = 100, Vessel = 9)), "Vessel.*9")
  expect_input_error(predict(fit, data.frame(Vessel = 1)), "Depth")
})

test_that("simulated logbooks have the fitted means and share of zeros", {
  for (one in list(fit, suppressWarnings(update(fit, distribution = "gamma")))) {
    drawn <- as.matrix(simulate(one, 200, seed = 1))
    expect_equal(mean(drawn / fitted(one)), 1, tolerance = 0.02)
    expect_equal(mean(drawn == 0), mean(tows$Catch_KG == 0), tolerance = 0.03)
  }
  expect_identical(withr::with_seed(1, simulate(fit)), withr::with_seed(1, simulate(fit)))
  expect_equal(stats::qnorm(residuals(fit, "uniform")), residuals(fit))
})

test_that("a method honours an argument or names it", {
  for (method in c(predict, fitted, simulate, residuals, confint, tidy, glance, coef, vcov, logLik,
                   summary, update, plot, print)) {
    expect_input_error(method(fit, weights = 1), "weights")
  }
  expect_output(print(fit, digits = 6), format(signif(glance(fit)$change, 6)), fixed = TRUE)
  expect_equal(coef(suppressWarnings(update(fit, . ~ . - Vessel))),
               coef(quiet_cpue(tows, formula = ~Depth, input_grid = fishery$input_grid)))
  expect_input_error(predict(quiet_cpue(tows, "raw")), "no model")
})
