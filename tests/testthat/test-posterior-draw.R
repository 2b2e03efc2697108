test_that("posterior intervals agree with a long MCMC run of an independent model", {
  mcmc <- recorded_mcmc()[1:16, ]
  posterior <- draw_posterior(mcmc_fit(), 2000, seed = 1)
  expect_equal(c(posterior$terms$term, as.character(posterior$timeseries$quantity)), mcmc$term)
  columns <- c("lower", "estimate", "upper")
  found <- as.matrix(rbind(posterior$terms[columns], posterior$timeseries[columns]))
  found[mcmc$is_log, ] <- log(found[mcmc$is_log, ])
  expect_within(found[, 2], mcmc$median, 0.15, scale = mcmc$sd)
  expect_within(found[, -2], c(mcmc$lower, mcmc$upper), 0.35, scale = mcmc$sd)
})

test_that("a variance has its exact posterior, skewed and cut at a limit", {
  tows <- tmb_survey()[1:40, ]
  tows <- rbind(tows, transform(tows[1:5, ], Catch_KG = 0), transform(tows[1:5, ], Catch_KG = 9:5))
  tows$Tow <- seq_len(nrow(tows))
  errors <- lm(log(Catch_KG / AreaSwept_km2) ~ factor(Year), tows, Catch_KG > 0)
  fit <- plain_fit(data = tows)
  limit <- coef(fit)[["logSigmaM"]]
  cut <- suppressMessages(update(fit, lower = c(rep(-Inf, 10), limit)))
  # With flat priors, the residual sum of squares over the variance is chi-squared.
  chance <- function(sd) pchisq(deviance(errors) / sd^2, errors$df.residual)
  for (case in list(list(fit, 1), list(cut, chance(exp(limit))))) {
    draws <- draw_posterior(case[[1]], 3000, seed = 1)$draws$terms[11, ]
    shares <- quantile(chance(draws) / case[[2]], c(0.1, 0.5, 0.9))
    expect_within(shares, c(0.1, 0.5, 0.9), 0.05, scale = 1)
  }
})

test_that("fields without priors get weak ones, and the others are kept", {
  settings <- make_settings(ObsModel = "delta_lognormal", FieldConfig = c(0, 0, 1, 0),
                            priors = list(sigma_omega = prior_gamma(2, 2)))
  fit <- quick_fit(settings, tmb_survey()[1:150, ])
  par <- coef(fit)
  range <- signif(extent_of(fit$domain$tows) / 4, 2)
  expect_equal(
    objective_function(fit)$fn(par) - objective_function(with_weak_priors(fit)$fit)$fn(par),
    sum(dnorm(par[1:2], 0, 0.7, TRUE), dnorm(par[["logkappa2"]], log(sqrt(8) / range), 1, TRUE)),
    tolerance = 1e-7
  )
  expect_output(print(draw_posterior(fit, 20, seed = 1)), "Weak priors added: range_km")
  expect_null(suppressWarnings(draw_posterior(fit, 20, seed = 1, weak_priors = FALSE))$weak_priors)
})

test_that("draws repeat with a seed on any threads, and follow strata and categories", {
  settings <- make_settings(FieldConfig = no_fields, strata.limits = data.frame(
    STRATA = c("all", "shallow"), shallow_border = 0, deep_border = c(Inf, 80)
  ))
  fit <- allow_misfit(small_fit(settings, tmb_survey(2)))
  withr::local_seed(1)
  before <- .Random.seed
  draw <- function(threads) {
    withr::with_options(list(fishfield.threads = threads), draw_posterior(fit, 101, seed = 3))
  }
  posterior <- draw(1)
  expect_identical(draw(2)$draws, posterior$draws)
  expect_identical(.Random.seed, before)
  expect_equal(dim(posterior$draws$timeseries), c(20, 101))
  index <- get_index(fit)
  expect_within(posterior$timeseries$estimate, index$estimate, 0.6, scale = index$se)
  expect_output(print(posterior), "101 posterior draws")
  expect_input_error(draw_posterior(allow_misfit(update(fit, getsd = FALSE))), "standard errors")
  expect_input_error(draw_posterior(fit, level = 95), "level")
})

test_that("summaries and diagnostics match their definitions", {
  withr::local_seed(1)
  draws <- matrix(rexp(600), 200)
  found <- summarise_draws(draws, 0.9, median = TRUE)
  expect_equal(unname(t(found[c("lower", "estimate", "upper")])),
               apply(draws, 2, quantile, c(0.05, 0.5, 0.95), type = 6, names = FALSE))
  expect_equal(found$std.error, apply(draws, 2, sd))
  chains <- mixing(rbind(c(arima.sim(list(ar = 0.6), 20000)), rnorm(20000, rep(0:1, each = 10000))))
  expect_within(chains$ess[1], 20000 * 0.4 / 1.6, 0.15)
  expect_warning(warn_of_mixing(data.frame(term = c("a", "b"), chains), 20000), "disagree on b")
})

test_that("a posterior answers R's generics from its draws", {
  fit <- small_fit(make_settings(ObsModel = "delta_lognormal", FieldConfig = no_fields))
  posterior <- draw_posterior(fit, 41, level = 0.5, seed = 1)
  sorted <- sort(posterior$draws$parameters["logSigmaM", ])
  expect_equal(coef(posterior)[["logSigmaM"]], sorted[21])
  expect_equal(c(confint(posterior, "logSigmaM")), sorted[c(11, 31)])
  expect_equal(vcov(posterior)["logSigmaM", "logSigmaM"], var(sorted))
  table <- subset(tidy(posterior, conf.int = TRUE, conf.level = 0.9), term == "sd_log")
  expect_equal(c(table$conf.low, table$conf.high), exp(sorted[c(3, 39)]))
  expect_identical(glance(posterior)[c("n_samples", "nobs")],
                   data.frame(n_samples = 41L, nobs = 500L))
  expect_input_error(tidy(posterior, level = 0.9), "level")
  expect_input_error(fitted(posterior), "fitted.*does not apply")
})
