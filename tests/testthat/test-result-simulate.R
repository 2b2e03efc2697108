survey <- withr::with_seed(1, known_surveys()())$data
fit <- quick_fit(make_settings(use_anisotropy = FALSE), survey, X1_formula = ~warmth)

test_that("simulated catches have the predicted mean", {
  catches <- as.matrix(simulate(fit, 1000, seed = 1))
  expected <- predict(fit)$density * survey$AreaSwept_km2
  expect_within(survey$Catch_KG - residuals(fit, "response"), expected, 1e-8)
  error <- (rowMeans(catches) - expected) / apply(catches, 1, sd) * sqrt(1000)
  expect_within(mean(error), 0, 0.2, scale = 1)
  expect_within(sd(error), 1, 0.15)
})

test_that("each distribution's draws have its zeros, mean and variance", {
  counted <- transform(survey, Catch_N = round(Catch_KG^0.7), Catch_KG = NULL)
  # The second moment of a catch that is not a certain zero, from its mean and dispersion.
  squares <- list(
    delta_gamma = function(r, s) r^2 * (1 + s^2), delta_lognormal = function(r, s) r^2 * exp(s^2),
    poisson = function(r, s) r + r^2, lognormal_poisson = function(r, s) r + r^2 * exp(s^2),
    negative_binomial = function(r, s) r * (1 + s[1]) + (1 + s[2]) * r^2
  )
  for (name in names(squares)) {
    data <- if (grepl("delta", name)) survey else counted
    plain <- small_fit(make_settings(ObsModel = name, FieldConfig = no_fields,
                                     RhoConfig = c(3, 3, 0, 0)), data)
    par <- unname(coef(plain))
    chance <- plogis(par[1])
    mean <- data$AreaSwept_km2 * exp(par[2])
    catches <- as.matrix(simulate(plain, 400, seed = 2))
    expect_draws <- function(values, expected) {
      expect_within(mean(values), mean(expected), 4, sd(values) / sqrt(length(values)), name)
    }
    expect_draws(catches, chance * mean)
    expect_draws(catches^2, chance * squares[[name]](mean, exp(par[-(1:2)])))
    if (grepl("delta", name)) expect_draws(catches > 0, chance)
  }
})

test_that("new fields have the variance of the model, and no memory of the fitted ones", {
  lognormal <- quick_fit(make_settings(ObsModel = "delta_lognormal", use_anisotropy = FALSE,
                                       FieldConfig = c(0, 0, 1, 0)), survey)
  par <- lognormal$ParHat
  sigma <- exp(par$logSigmaM[1])
  logs <- log(as.matrix(simulate(lognormal, 3000, seed = 1, effects = "new")))
  logs <- logs - log(survey$AreaSwept_km2) - par$beta2_ft[survey$Year - 2000] + sigma^2 / 2
  logs[is.infinite(logs)] <- NA
  field <- par$L_omega2_z^2 * rowSums(field_root(survey, sqrt(8) / exp(par$logkappa2))^2)
  expect_within(rowMeans(logs, na.rm = TRUE), 0 * field, 0.12, scale = 1)
  expect_within(mean(rowMeans(logs^2, na.rm = TRUE) / (field + sigma^2)), 1, 0.02)
})

test_that("a seed repeats a simulation, and so does set.seed()", {
  expect_identical(simulate(fit, 2, seed = 3), simulate(fit, 2, seed = 3))
  expect_identical(withr::with_seed(1, simulate(fit)), withr::with_seed(1, simulate(fit)))
  expect_false(identical(simulate(fit, seed = 3)$sim_1, simulate(fit, seed = 4)$sim_1))
})

test_that("residuals are uniform under the true model", {
  expect_gt(ks.test(residuals(fit, "uniform"), "punif")$p.value, 0.05)
  expect_equal(residuals(fit), qnorm(residuals(fit, "uniform")))
  for (name in c("tweedie", "delta_generalised_gamma", "negative_binomial", "lognormal_poisson")) {
    settings <- make_settings(ObsModel = name, FieldConfig = c(0, 0, 1, 0), use_anisotropy = FALSE)
    data <- transform(survey, Catch_N = round(Catch_KG), Catch_KG = NULL)
    data$Catch_N <- simulate(quick_fit(settings, data), seed = 1)$sim_1
    expect_gt(ks.test(residuals(quick_fit(settings, data), "uniform"), "punif")$p.value, 0.01,
              label = name)
  }
})

test_that("residuals are not uniform under a wrong model", {
  wrong <- small_fit(make_settings(ObsModel = "poisson", FieldConfig = no_fields),
                     transform(survey, Catch_N = round(Catch_KG)))
  expect_lt(chisq.test(table(cut(residuals(wrong, "uniform"), 0:10 / 10)))$p.value, 1e-6)
})

test_that("draws spread as the standard errors say", {
  fit <- quick_fit(make_settings(FieldConfig = c(1, 0, 1, 1), use_anisotropy = FALSE), survey)
  draws <- draw_samples(fit, 2000, density = TRUE, seed = 1)
  se <- sqrt(diag(vcov(fit)))
  expect_within(rowMeans(draws$parameters), coef(fit), 0.1, scale = se)
  expect_within(apply(draws$parameters, 1, sd), se, 0.06)
  expect_within(apply(log(draws$Index_ctl), 2, sd), get_index(fit)$se_log, 0.1)
  expect_within(rowMeans(log(draws$D_gct[1, 1, , ])), log(fit$Report$D_gct[1, 1, ]), 0.1,
                scale = predict_grid(fit, cells = 1)$se_log)
  expect_within(apply(log(draws$D_gct), c(1, 3), sd), predict_grid(fit)$se_log, 0.07)
  expect_identical(dim(draws$effects$Epsiloninput2_sff), c(25L, 1L, 5L, 2000L))
})

test_that("each draw's densities sum to its index", {
  draws <- draw_samples(fit, 3, density = TRUE, seed = 1)
  expect_within(colSums(draws$D_gct * tmb_grid()$Area_km2[1:64]), draws$Index_ctl, 1e-10)
})
