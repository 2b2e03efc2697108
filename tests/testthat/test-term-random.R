survey <- term_survey()
caught <- positive_tows()

mixed_model <- function(formula, data = caught, ...) {
  skip_if_not_installed("glmmTMB")
  suppressWarnings(glmmTMB::glmmTMB(formula, data, ...))
}

test_that("random intercepts and slopes are glmmTMB's", {
  pairs <- list(
    list(~ (1 | Trip), y ~ 0 + year + (1 | Trip)),
    list(~ speed + (speed || Trip), y ~ 0 + year + speed + diag(speed | Trip)),
    list(~ (0 + speed | Trip) + (1 | Trip / gear),
         y ~ 0 + year + (0 + speed | Trip) + (1 | Trip / gear)),
    list(~ (1 + speed + warmth | Trip), y ~ 0 + year + (1 + speed + warmth | Trip))
  )
  for (pair in pairs) {
    fit <- lognormal_fit(Q2_formula = pair[[1]])
    model <- mixed_model(pair[[2]])
    expect_true(fit$converged)
    expect_equal(objective_of(fit), other_parts() - c(logLik(model)), tolerance = 1e-7)
  }
  covariance <- glmmTMB::VarCorr(model)$cond$Trip
  estimate <- function(term) term_row(fit, term)$estimate
  expect_equal(vapply(paste0("sigma_", c("", "speed|", "warmth|"), "Trip"), estimate, 1),
               attr(covariance, "stddev"), tolerance = 1e-3, ignore_attr = TRUE)
  expect_equal(c(estimate("cor_(Intercept),speed|Trip"), estimate("cor_speed,warmth|Trip")),
               attr(covariance, "correlation")[c(2, 6)], tolerance = 1e-2)
  levels <- subset(get_effects(fit), covariate == "speed|Trip")
  modes <- subset(as.data.frame(glmmTMB::ranef(model)), term == "speed")
  expect_identical(levels$level, as.character(modes$grp))
  expect_equal(levels$estimate, modes$condval, tolerance = 1e-3)
  expect_equal(levels$std.error, modes$condsd, tolerance = 1e-2)
})

test_that("a random effect that vanished is exactly zero, and is drawn on a plain axis", {
  twice <- rbind(transform(survey, Copy = "a"), transform(survey, Copy = "b"))
  fit <- suppressWarnings(lognormal_fit(Q2_formula = ~ (1 | Copy), data = twice))
  expect_identical(unlist(get_effects(fit)[c("estimate", "lower", "upper")], use.names = FALSE),
                   numeric(6))
  expect_gt(diff(ggplot2::ggplot_build(plot_effects(fit))$layout$panel_params[[1]]$y.range), 0.01)
})

test_that("REML in both predictors is glmmTMB's, and its AIC is not compared across formulas", {
  fit <- lognormal_fit(Q_formula = ~ speed + (1 | Trip), reml = TRUE)
  encounter <- mixed_model(Catch_KG > 0 ~ 0 + factor(Year) + speed + (1 | Trip), survey,
                           family = binomial, REML = TRUE)
  positive <- mixed_model(y ~ 0 + year + speed + (1 | Trip), REML = TRUE)
  expect_equal(AIC(fit), AIC(encounter) + AIC(positive) + 2 * sum(log(caught$Catch_KG)),
               tolerance = 1e-7)
  expect_equal(unlist(term_row(fit, "speed")[c("estimate", "std.error")]),
               coef(summary(positive))$cond["speed", 1:2], tolerance = 1e-2, ignore_attr = TRUE)
  expect_equal(c(fit$ParHat$lambda2_k), term_row(fit, "speed")$estimate)

  same <- lognormal_fit(Q_formula = ~speed, reml = TRUE)
  expect_identical(rownames(AIC(fit, same)), c("fit", "same"))
  other <- lognormal_fit(Q_formula = ~ (1 | Trip), reml = TRUE)
  expect_input_error(AIC(fit, other), "REML")
  expect_input_error(BIC(lognormal_fit(Q_formula = ~speed), same), "REML")
  expect_input_error(compare_models(fit, other), "REML")
  expect_warning(lognormal_fit(Q2_formula = ~ speed + I(2 * speed), reml = TRUE),
                 "cannot\\sestimate")
})

test_that("counts with one predictor, an offset and a random effect are glmmTMB's", {
  counts <- transform(survey, Catch_N = round(Catch_KG), Catch_KG = NULL, hooks = 500 * exp(speed))
  fit <- function(...) {
    small_fit(make_settings(ObsModel = "poisson_glm", FieldConfig = no_fields, reml = TRUE), counts,
              ...)
  }
  model <- mixed_model(Catch_N ~ 0 + factor(Year) + offset(log(hooks * AreaSwept_km2)) + (1 | Trip),
                       counts, family = poisson, REML = TRUE)
  expect_equal(objective_of(fit(Q_formula = ~ offset(log(hooks)) + (1 | Trip))), -c(logLik(model)),
               tolerance = 1e-7)
  # With no parameter left, each year's level is its log catch rate.
  totals <- rowsum(counts[c("Catch_N", "AreaSwept_km2")], counts$Year)
  expect_equal(tidy(fit())$estimate, log(totals$Catch_N / totals$AreaSwept_km2), tolerance = 1e-6)
})

test_that("slopes by year are a walk through unsurveyed years, or a stationary AR1", {
  data <- survey[survey$Year != 2003, ]
  tows <- positive_tows(data)
  # A walk is a sum of independent steps of one variance.
  steps <- outer(tows$Year, 2001:2005, `>=`) * tows$warmth
  walk <- mgcv::gam(y ~ 0 + year + warmth + steps, data = c(tows, list(steps = steps)),
                    paraPen = list(steps = list(diag(5))), method = "ML")
  fit <- lognormal_fit(X2_formula = ~ warmth + time_varying(warmth, "random_walk"), data = data)
  expect_equal(objective_of(fit), other_parts(data) + c(walk$gcv.ubre), tolerance = 1e-7,
               ignore_attr = TRUE)
  slopes <- subset(get_effects(fit), covariate == "time_varying(warmth)")
  expect_equal(slopes$estimate, unname(coef(walk)[["warmth"]] + cumsum(tail(coef(walk), 5))),
               tolerance = 1e-3)

  tows <- transform(caught, all = factor(1))
  model <- mixed_model(y ~ 1 + ar1(0 + year:warmth | all), tows)
  fit <- lognormal_fit(X2_formula = ~ time_varying(warmth, "ar1"), rho = c(3, 3, 0, 0))
  encounter <- glm(Catch_KG > 0 ~ 1, binomial, survey)
  expect_equal(objective_of(fit), sum(log(tows$Catch_KG)) - c(logLik(encounter) + logLik(model)),
               tolerance = 1e-7)
  # Two years on, the slope has decayed twice.
  last <- tail(subset(get_effects(fit), covariate == "time_varying(warmth)")$estimate, 1)
  later <- predict(fit, data.frame(E_km = 50, N_km = 50, Year = 2007, warmth = 0:1))
  rho <- term_row(fit, "rho_time_varying(warmth)")$estimate
  expect_equal(diff(log(later$density)), last * rho^2)
})

test_that("a new level gets zero and the full variance, and new levels are independent", {
  grid <- transform(tmb_grid(), Trip = ifelse(E_km < 50, "east", "west"))
  fit <- lognormal_fit(X2_formula = ~ (1 | Trip), input_grid = grid)
  model <- mixed_model(y ~ 0 + year + (1 | Trip))
  sd <- term_row(fit, "sigma_Trip")$estimate
  new <- predict(fit, data.frame(E_km = 50, N_km = 50, Year = 2001, Trip = c("T03", "other")))
  base <- mean(survey$Catch_KG[survey$Year == 2001] > 0) *
    exp(term_row(fit, "intercept")$estimate[1])
  expect_equal(log(new$density / base), c(glmmTMB::ranef(model)$cond$Trip["t03", 1], 0),
               tolerance = 1e-3)
  index <- get_index(fit)[1, ]
  expect_equal(index$estimate / index$plug_in, 1 + sd^2 / 2, tolerance = 1e-6)
  # Two equal halves, each with the variance of one new level, have half of it.
  expect_equal(new$se_log[2]^2 - index$se_log^2, sd^2 / 2, tolerance = 1e-6)
  quarters <- transform(grid, Trip = paste(Trip, N_km < 50), Area_km2 = 100)
  expect_equal(new$se_log[2]^2 - get_index(fit, grid = quarters)$se_log[1]^2, 3 * sd^2 / 4,
               tolerance = 1e-6)
})

test_that("an offset is added as it is, and counts on the grid only for density", {
  longer <- transform(survey, AreaSwept_km2 = AreaSwept_km2 * exp(speed + warmth))
  expected <- lognormal_fit(data = longer)
  fit <- lognormal_fit(Q_formula = list(NULL, ~ offset(speed) + offset(warmth)))
  expect_equal(get_index(fit)$estimate, get_index(expected)$estimate, tolerance = 1e-6)
  expect_equal(dic(fit)$DIC, dic(expected)$DIC, tolerance = 1e-5)
  fit <- lognormal_fit(X2_formula = ~ offset(warmth), Q2_formula = ~ offset(speed))
  cells <- subset(tmb_grid(), Year == 2002)
  expect_equal(predict(fit, cells)$density, predict(expected, cells)$density * exp(cells$warmth),
               tolerance = 1e-6)
  expect_warning(small_fit(Q_formula = ~ offset(speed), run_model = FALSE), "twice")
})

test_that("a logical OR stays one, and a bar without brackets is refused", {
  objective <- function(formula) {
    objective_function(lognormal_fit(Q2_formula = formula, run_model = FALSE))$par
  }
  expect_equal(objective(~ (Depth < 60 | Depth > 120)), objective(~ I(Depth < 60 | Depth > 120)))
  expect_input_error(objective(~ speed | Trip), "brackets")
  expect_input_error(objective(~ (1 | Trip + gear)), "not a grouping")
  expect_input_error(objective(~ time_varying(speed, "walk")), "random_walk")
})

test_that("a factor made of text inside another call is still a factor", {
  data <- transform(survey, text = as.character(gear), otter = relevel(gear, "otter"))
  index <- function(formula) get_index(lognormal_fit(Q2_formula = formula, data = data))$estimate
  expect_equal(index(~ relevel(factor(text), "otter")), index(~otter))
})
