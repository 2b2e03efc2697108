# A model without fields is two regressions, so R's own say what every summary should be.
survey <- tmb_survey()
fit <- small_fit(make_settings(ObsModel = "delta_lognormal", FieldConfig = no_fields),
                 X1_formula = ~ bottom + poly(warmth, 2), Q2_formula = ~speed)
encounter <- glm(Catch_KG > 0 ~ 0 + factor(Year) + bottom + poly(warmth, 2), binomial, survey,
                 epsilon = 1e-14)
caught <- survey[survey$Catch_KG > 0, ]
size <- lm(log(Catch_KG) ~ 0 + factor(Year) + speed, caught, offset = log(AreaSwept_km2))
noise <- mean(resid(size)^2)

test_that("estimates, standard errors and the likelihood equal those of glm() and lm()", {
  expect_within(coef(fit), c(coef(encounter), coef(size) + c(rep(noise / 2, 5), 0), log(noise) / 2),
                1e-5, scale = 1)
  expect_within(vcov(fit)[1:9, 1:9], vcov(encounter), 1e-4, scale = tcrossprod(tidy(fit)[1:9, 6]))
  expect_within(AIC(fit), AIC(encounter) + AIC(size) + 2 * sum(log(caught$Catch_KG)), 1e-9)
  expect_equal(glance(fit)[c("AIC", "df", "nobs", "converged")],
               data.frame(AIC = AIC(fit), df = 16, nobs = 500, converged = TRUE))
})

test_that("the index is the regressions' prediction without catchability", {
  grid <- tmb_grid()
  density <- predict(encounter, grid, type = "response") *
    exp(coef(size)[grid$Year - 2000] + noise / 2)
  expect_within(get_index(fit)$estimate, rowsum(density * grid$Area_km2, grid$Year), 1e-5)
})

test_that("gamma catches equal those of glm()", {
  gamma <- small_fit(make_settings(ObsModel = "delta_gamma", FieldConfig = no_fields),
                     X2_formula = ~warmth)
  expected <- glm(Catch_KG ~ 0 + factor(Year) + warmth, Gamma("log"), caught,
                  offset = log(AreaSwept_km2), epsilon = 1e-14)
  expect_within(coef(gamma)[6:11], coef(expected), 1e-5, scale = 1)
})

test_that("tidy() names each term", {
  found <- tidy(fit)
  expect_equal(found$term, c(rep("intercept", 5), names(coef(encounter))[6:9], rep("intercept", 5),
                             "speed", "sd_log"))
  expect_equal(found$year[1:6], c(2001:2005, NA))
  expect_within(found$estimate[16], sqrt(noise), 1e-5)
  # The Hessian is taken just before the last steps, so it is held to the bar that TMB's is.
  expect_within(found$std.error[16], sqrt(noise / (2 * nrow(caught))), 1e-3)
})

test_that("effects are contrasts with the typical value", {
  found <- get_effects(fit)
  curve <- found[found$covariate == "warmth", ]
  table <- data.frame(warmth = c(median(survey$warmth), curve$value))
  basis <- predict(poly(survey$warmth, 2), table$warmth)
  contrast <- sweep(basis[-1, ], 2, basis[1, ])
  expect_within(curve$estimate, contrast %*% coef(encounter)[8:9], 1e-5, scale = 1)
  expect_within(curve$std.error, sqrt(rowSums(contrast %*% vcov(encounter)[8:9, 8:9] * contrast)),
                1e-3)
  expect_within(diff(found$estimate[found$covariate == "bottom"]), diff(c(0, coef(encounter)[6:7])),
                1e-5, scale = 1)
})

test_that("correlations between years say whose they are", {
  terms <- function(fields) {
    settings <- make_settings(FieldConfig = c(0, 0, 0, fields), RhoConfig = c(Epsilon2 = 5))
    found <- tidy(quick_fit(settings, tmb_survey(3)))
    with(found[startsWith(found$term, "rho"), ], paste(term, category))
  }
  expect_equal(terms("IID"), paste("rho_epsilon", c("a", "b", "c")))
  expect_equal(terms(2), c("rho_epsilon_1 NA", "rho_epsilon_2 NA"))
})

test_that("print() and summary() describe the fit", {
  expect_output(print(fit), "delta-lognormal.*~speed.*500 rows, 2001 to 2005.*Converged")
  expect_output(print(summary(fit)), "sd_log.*Index \\(kg\\).*2005")
  expect_output(print(update(fit, run_model = FALSE)), "Not fitted")
})

test_that("without standard errors the estimates are the same, and errors are NA", {
  full <- quick_fit()
  bare <- quick_fit(getsd = FALSE)
  expect_within(get_index(bare)$estimate, get_index(full)$estimate, 1e-5)
  expect_true(all(is.na(c(get_timeseries(bare)$se, vcov(bare), tidy(bare)$std.error,
                          predict(bare)$se))))
  expect_input_error(draw_samples(bare), "getsd")
})
