test_that("a prior adds its density on the term's own scale, with the exact gradient", {
  model <- function(priors) {
    objective_function(small_fit(make_settings(use_anisotropy = FALSE, priors = priors),
                                 X1_formula = ~warmth, run_model = FALSE))
  }
  with <- model(list(
    range_km = prior_gamma(3, 0.05, predictor = 1), logkappa2 = prior_normal(-3, 0.4),
    sigma_omega = prior_lognormal(0.5, 0.3), cv = prior_precision(2, 1), warmth = prior_normal(1, 2)
  ))
  without <- model(NULL)
  loss <- function(par) {
    range <- sqrt(8) / exp(par[["logkappa1"]])
    precision <- exp(-2 * par[["logSigmaM"]])
    -sum(dgamma(range, 3, 0.05, log = TRUE), log(range), dnorm(par[["logkappa2"]], -3, 0.4, TRUE),
         dlnorm(abs(par[c("L_omega1_z", "L_omega2_z")]), log(0.5), 0.3, TRUE),
         dgamma(precision, 2, 1, log = TRUE), log(2 * precision),
         dnorm(par[["gamma1_cp"]], 1, 2, TRUE))
  }
  par <- replace(without$par, c("L_omega2_z", "logSigmaM"), c(-0.7, -0.2))
  expect_equal(with$fn(par) - without$fn(par), loss(par), tolerance = 1e-8)
  skip_if_not_installed("numDeriv")
  expect_within(with$gr(par) - without$gr(par), numDeriv::grad(loss, par), 1e-6, scale = 1)
})

test_that("the Tweedie's power takes a prior", {
  model <- function(...) {
    objective_function(small_fit(make_settings(ObsModel = "tweedie", ...), run_model = FALSE))
  }
  par <- replace(model()$par, "logSigmaM", 0.4)
  expect_equal(model(priors = list(power = prior_normal(1.5, 0.1)))$fn(par) - model()$fn(par),
               -dnorm(1 + plogis(0.4), 1.5, 0.1, TRUE) - dlogis(0.4, log = TRUE), tolerance = 1e-7)
})

test_that("a normal prior on a slope gives the ridge estimate, and logLik leaves the prior out", {
  fit <- allow_misfit(plain_fit(list(gamma2_cp = prior_normal(1, 0.1)), X2_formula = ~warmth))
  tows <- subset(tmb_survey()[1:150, ], Catch_KG > 0)
  design <- model.matrix(~ 0 + factor(Year) + warmth, tows)
  variance <- exp(2 * coef(fit)[["logSigmaM"]])
  prior <- c(numeric(5), 100)
  ridge <- solve(crossprod(design) / variance + diag(prior),
                 crossprod(design, log(tows$Catch_KG / tows$AreaSwept_km2)) / variance + prior)
  expect_equal(coef(fit)[["gamma2_cp"]], ridge[6], tolerance = 1e-6)
  expect_lt(sqrt(vcov(fit)["gamma2_cp", "gamma2_cp"]), 0.1)

  flat <- plain_fit(X2_formula = ~warmth)
  expect_equal(c(logLik(fit)), -objective_function(flat)$fn(coef(fit)))
  expect_gt(AIC(fit), AIC(flat))
  expect_equal(c(glance(fit)$AIC, fit$parameter_estimates$AIC), rep(AIC(fit), 2))
  expect_equal(fit$parameter_estimates$objective,
               -glance(fit)$logLik - dnorm(ridge[6], 1, 0.1, TRUE), tolerance = 1e-7)
  expect_output(print(fit), "gamma2_cp ~ normal\\(mean 1, sd 0.1\\)")
})

test_that("\"vague\" is table 4.1", {
  model <- function(priors) {
    objective_function(small_fit(run_model = FALSE, X1_formula = ~warmth, make_settings(
      ObsModel = "delta_lognormal", FieldConfig = c(0, 1, 0, 1), priors = priors
    )))
  }
  table <- list(
    intercept = prior_normal(0, sqrt(1000)), warmth = prior_normal(0, sqrt(1000)),
    sd_log = prior_precision(1, 5e-5), sigma_epsilon = prior_precision(1, 5e-5),
    range_km = prior_gamma(1, 5e-5)
  )
  expect_equal(model("vague")$fn(), model(table)$fn(), tolerance = 1e-12)
})

test_that("a prior with a kink at zero still converges, whatever the sign of the start", {
  settings <- make_settings(FieldConfig = no_fields, OverdispersionConfig = c(1, 0),
                            priors = list(sigma_vessel = prior_gamma(1, 50)))
  fit <- small_fit(settings)
  expect_true(fit$converged)
  expect_match(check_message(fit, "variances"), "L_eta1_z")
  again <- suppressMessages(update(fit, startpar = replace(coef(fit), "L_eta1_z", -0.5)))
  expect_equal(coef(again), coef(fit), tolerance = 1e-5)
})

test_that("a population model takes priors, keeps them in refits, and has a posterior", {
  stock <- withr::with_seed(2, simulate_production(n_x = 8, years = 8, tows = 60))
  settings <- make_settings(n_x = 8, purpose = "production", priors = list(
    beta = prior_lognormal(0.3, 0.01), range_km = prior_lognormal(400, 0.2),
    sigma_omega = prior_lognormal(0.5, 0.2), sigma_epsilon = prior_lognormal(0.4, 0.2)
  ))
  fit <- suppressWarnings(suppressMessages(fit_model(
    settings, data = stock$data, catch = stock$catch, effort = stock$effort,
    input_grid = stock$input_grid
  )))
  beta <- function(fit) subset(tidy(fit), term == "beta")
  expect_within(unlist(beta(fit)[-1]), c(0.3, 0.003), 0.02)
  expect_within(beta(refit(up_to_year(fit, max(stock$catch$Year) - 1)))$estimate, 0.3, 0.02)

  posterior <- draw_posterior(fit, 100, seed = 1)
  expect_within(beta(posterior)$std.error, 0.003, 0.3)
  biomass <- get_timeseries(fit, "biomass")
  expect_within(posterior$timeseries$estimate, biomass$estimate, 0.5, scale = biomass$se)
})

test_that("a prior that cannot apply is refused", {
  refused <- function(priors, pattern, data = tmb_survey(), ...) {
    expect_input_error(small_fit(make_settings(priors = priors, ...), data, run_model = FALSE),
                       pattern)
  }
  refused(list(range = prior_normal()), "Did you mean `range_km`")
  refused(list(prior_normal()), "named by their terms")
  refused(prior_normal(), "named by their terms")
  refused(list(range_km = c(1, 2)), "named by their terms")
  refused("wide", "vague")
  refused(c("flat", "vague"), "both vague and flat")
  refused(list(range_km = prior_normal(50), logkappa1 = prior_normal()), "more than one prior")
  refused(list(cv = prior_normal(predictor = 1)), "no cv for predictor 1")
  refused(list(cv = prior_normal(category = "z")), "for category z")
  refused(list(cv = prior_normal(-1)), "negative mean")
  refused(list(sigma_omega = prior_normal()), "several parameters", tmb_survey(2),
          FieldConfig = c(2, 0, 0, 0))
  expect_input_error(prior_lognormal(-1), "median")
  expect_input_error(prior_normal(predictor = 3), "1 or 2")
})

test_that("a prior on the standard deviation of a shared factor leaves its signs to the data", {
  survey <- withr::with_seed(1, known_surveys(cbind(c(0.9, 0.7, -0.9)), yearly = 0)())$data
  loadings <- function(priors = NULL, ...) {
    settings <- make_settings(FieldConfig = c(0, 0, 1, 0), use_anisotropy = FALSE, priors = priors)
    found <- quick_fit(settings, survey[survey$Year < 2004, ], getsd = FALSE, ...)$ParHat$L_omega2_z
    found * sign(found[1])
  }
  free <- loadings()
  expect_lt(free[3], -0.3)
  expect_within(loadings(list(sigma_omega = prior_normal(0, 100))), free, 0.01)
  expect_within(loadings(list(sigma_omega = prior_gamma(1, 1e-3)), startpar = c(L_omega2_z = 1)),
                free, 0.01)
})

test_that("categories in an AR1 have one standard deviation, and so one prior", {
  model <- function(priors) {
    settings <- make_settings(FieldConfig = c(0, 0, "AR1", 0), priors = priors)
    objective_function(small_fit(settings, tmb_survey(3), run_model = FALSE))
  }
  with <- model(list(sigma_omega = prior_lognormal(0.4, 0.3)))
  log_sd <- with$par[names(with$par) == "L_omega2_z"][[2]]
  expect_equal(with$fn() - model(NULL)$fn(), -dnorm(log_sd, log(0.4), 0.3, TRUE), tolerance = 1e-8)
})
