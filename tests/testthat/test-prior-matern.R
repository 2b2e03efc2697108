pc_prior <- list(matern = prior_pc_matern(30, 0.8, range_prob = 0.1, sigma_prob = 0.02))

pc_loss <- function(ranges, sds) {
  rate <- -log(0.1) * 30
  -sum(log(rate) - 2 * log(ranges) - rate / ranges, dexp(sds, -log(0.02) / 0.8, log = TRUE))
}

test_that("the PC prior is on every range and field's SD, with no Jacobian", {
  model <- function(priors) {
    settings <- make_settings(priors = priors, OverdispersionConfig = c(1, 0))
    objective_function(small_fit(settings, X1_formula = ~warmth, X1config_cp = matrix(3),
                                 run_model = FALSE))
  }
  with <- model(pc_prior)
  without <- model(NULL)
  loss <- function(par) {
    pc_loss(sqrt(8) / exp(par[c("logkappa1", "logkappa2")]),
            c(par[grep("^L_(omega|epsilon)", names(par))], exp(par[["log_sigmaXi1_cp"]])))
  }
  par <- without$par + sin(seq_along(without$par)) / 10
  expect_equal(with$fn(par) - without$fn(par), loss(par), tolerance = 1e-8)
  skip_if_not_installed("numDeriv")
  expect_within(with$gr(par) - without$gr(par), numDeriv::grad(loss, par), 1e-6, scale = 1)
})

test_that("the PC prior serves separate ranges, and a population model", {
  added <- function(model) {
    without <- model(NULL)
    par <- objective_function(without)$par
    table <- without$model$parameters
    values <- function(rows) transformed(par[rows], table$transform[rows])
    list(found = objective_function(model(pc_prior))$fn(par) - objective_function(without)$fn(par),
         ranges = values(grepl("^range_km", table$term)),
         sds = values(table$term %in% c("sigma_omega", "sigma_epsilon")))
  }
  stock <- withr::with_seed(2, simulate_production(n_x = 8, years = 8, tows = 60))
  cases <- list(added(function(priors) {
    small_fit(make_settings(share_range = FALSE, priors = priors), run_model = FALSE)
  }), added(function(priors) {
    suppressMessages(fit_model(make_settings(8, "production", priors = priors), data = stock$data,
                               catch = stock$catch, effort = stock$effort,
                               input_grid = stock$input_grid, run_model = FALSE))
  }))
  expect_length(cases[[1]]$ranges, 4)
  for (case in cases) expect_equal(case$found, pc_loss(case$ranges, case$sds), tolerance = 1e-7)
})

test_that("a search does not stay in the mode that the PC prior has at an SD of zero", {
  settings <- make_settings(FieldConfig = c(1, 0, 0, 0), use_anisotropy = FALSE, priors = pc_prior)
  fit <- quick_fit(settings)
  model <- with_user_values(fit$model$parameters, list(startpar = coef(fit)))
  trapped <- fit
  trapped$estimate <- search_once(
    fit, transform(model, start = replace(start, name == "L_omega1_z", 1e-4))
  )$estimate
  expect_gt(trapped$estimate$objective, fit$estimate$objective + 5)
  expect_equal(out_of_zero(trapped)$estimate$theta, fit$estimate$theta,
               tolerance = 1e-4)
})

test_that("draws under the PC prior have its Jacobian", {
  # The data say nothing of a field whose SD is tiny, so its range follows the prior.
  settings <- make_settings(FieldConfig = c(1, 0, 0, 0), RhoConfig = c(3, 3, 0, 0),
                            use_anisotropy = FALSE,
                            priors = list(matern = prior_pc_matern(60, 0.02, range_prob = 0.5)))
  fit <- quick_fit(settings, data = tmb_survey()[1:40, ])
  expect_equal(subset(tidy(fit), term == "range_km")$estimate, 60 * log(2) / 2, tolerance = 0.01)
  drawn <- suppressWarnings(draw_posterior(fit, 300, seed = 1, weak_priors = FALSE))
  # Without the Jacobian the median would be 25 km.
  expect_equal(subset(tidy(drawn), term == "range_km")$estimate, 58, tolerance = 0.3)
})

test_that("the PC prior is refused where it has no meaning", {
  refused <- function(code, text) expect_error(code, text, class = "fishfield_input_error")
  refused(prior_pc_matern(10), "needs both")
  refused(prior_pc_matern(10, 1, range_prob = 1), "range_prob")
  refused(make_settings(priors = list(range_km = pc_prior$matern)), "go together")
  refused(make_settings(priors = list(matern = prior_normal())), "go together")
  set_up <- function(..., data = tmb_survey()) {
    small_fit(make_settings(...), data, run_model = FALSE)
  }
  refused(set_up(priors = pc_prior, FieldConfig = no_fields), "with a spatial field")
  refused(set_up(priors = pc_prior, FieldConfig = c(1, 0, 0, 0), data = tmb_survey(2)), "share")
  refused(set_up(priors = c(pc_prior, list(range_km = prior_gamma()))), "more than one")
})
