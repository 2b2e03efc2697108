# One model with fields and every kind of term, and what is asked of any fit.
survey <- term_survey()
settings <- make_settings(FieldConfig = c(0, 0, 1, 1), use_anisotropy = FALSE, share_range = FALSE)
density <- list(~ time_varying(warmth, "ar1"), ~ s(slope, k = 5) + warmth + spatial_varying(warmth))
with_terms <- function(settings, ...) {
  quick_fit(settings, survey, formula = density, Q2_formula = ~ (1 + speed | Trip), ...)
}

test_that("the gradient agrees with differences, with and without REML", {
  skip_if_not_installed("numDeriv")
  for (reml in c(FALSE, TRUE)) {
    settings$reml <- reml
    objective <- objective_function(with_terms(settings, run_model = FALSE))
    par <- objective$par + 0.1 * sin(seq_along(objective$par))
    direction <- cos(3 * seq_along(par))
    expect_equal(sum(objective$gr(par) * direction), tolerance = 1e-6,
                 numDeriv::grad(function(step) objective$fn(par + step * direction), 0))
  }
})

test_that("spatial_varying() is the field of slopes that VAST's code 3 gives", {
  plain <- make_settings(FieldConfig = c(0, 0, 1, 0), use_anisotropy = FALSE)
  coded <- quick_fit(plain, survey, X2_formula = ~warmth, X2config_cp = 3)
  fit <- quick_fit(plain, survey, X2_formula = ~ warmth + spatial_varying(warmth))
  expect_equal(objective_of(fit), objective_of(coded), tolerance = 1e-7)
  expect_equal(get_index(fit), get_index(coded), tolerance = 1e-4)
  expect_equal(plot_coefficients(fit)$data$value, plot_coefficients(coded)$data$value,
               tolerance = 1e-3)
})

test_that("a prior goes to a term by its name", {
  priors <- list(`sigma_s(slope)` = prior_lognormal(3, 1e-3), sigma_Trip = prior_lognormal(2, 1e-3))
  fit <- lognormal_fit(X2_formula = ~ s(slope, k = 5), Q2_formula = ~ (speed | Trip),
                       priors = priors)
  expect_equal(c(term_row(fit, "sigma_s(slope)")$estimate, term_row(fit, "sigma_Trip")$estimate),
               c(3, 2), tolerance = 1e-3)
  expect_input_error(lognormal_fit(X2_formula = ~warmth, reml = TRUE,
                                   priors = list(warmth = prior_normal(0, 1))), "REML")
})

test_that("new effects keep the smooth and redraw the random effects", {
  fit <- lognormal_fit(X2_formula = ~ s(slope, k = 6), Q2_formula = ~ (1 | Trip), reml = TRUE)
  logs <- log(as.matrix(simulate(fit, 200, seed = 1, effects = "new")) / survey$AreaSwept_km2)
  logs[is.infinite(logs)] <- NA
  expect_gt(cor(rowMeans(logs, na.rm = TRUE), log(predict(fit)$density)), 0.95)
  expect_equal(mean(apply(logs, 1, var, na.rm = TRUE)), tolerance = 0.05,
               term_row(fit, "sigma_Trip")$estimate^2 + term_row(fit, "sd_log", NA)$estimate^2)
  # A trip that is left out whole is scored as a new level.
  scores <- cross_validate(fit, folds = survey$Trip > "t10")
  expect_true(all(is.finite(scores$rows$log_score)))
  expect_lt(scores$log_score, cross_validate(fit, k = 2, seed = 1)$log_score)
})

test_that("a fit with every term is drawn from, refitted, and read in a new R process", {
  settings$reml <- TRUE
  fit <- with_terms(settings)
  expect_true(fit$converged)
  expect_identical(sum(startsWith(tidy(fit)$term, "range_km_")), 2L)
  drawn <- log(draw_samples(fit, 300, seed = 1)$Index_ctl[1, , 1, ])
  expect_within(apply(drawn, 1, sd), get_index(fit)$se_log, 0.2)
  expect_equal(objective_of(suppressWarnings(suppressMessages(update(fit)))), objective_of(fit))
  ask <- function(fit) list(predict(fit)$se_log, get_effects(fit), simulate(fit, seed = 1))
  environment(ask) <- globalenv()
  expect_equal(in_new_process(input = list(fit, ask), input[[2]](input[[1]])), ask(fit))
})

test_that("a random effect's posterior has a weak prior, and lies about its REML estimate", {
  fit <- lognormal_fit(Q2_formula = ~ (1 | Trip), reml = TRUE)
  posterior <- draw_posterior(fit, n_samples = 60, seed = 1)
  expect_match(posterior$weak_priors, "L_group2")
  expect_equal(tidy(posterior)$estimate[1], term_row(fit, "sigma_Trip")$estimate, tolerance = 0.15)
})
