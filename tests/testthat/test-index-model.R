survey <- tmb_survey()
in_2002 <- survey$Year == 2002

test_that("intervals cover the true index", {
  draw <- known_surveys()
  index <- do.call(rbind, lapply(1:40, function(seed) {
    known <- withr::with_seed(seed, draw())
    fit <- quick_fit(make_settings(use_anisotropy = FALSE), known$data, X1_formula = ~warmth)
    cbind(get_index(fit), truth = known$index)
  }))
  expect_within(mean(index$lower < index$truth & index$truth < index$upper), 0.95, 0.04, scale = 1)
  expect_within(mean(index$estimate / index$truth), 1, 0.02)
})

test_that("the true parameters are recovered", {
  draw <- known_surveys()
  settings <- make_settings(use_anisotropy = FALSE, RhoConfig = c(3, 3, 0, 0))
  fields <- c(0.7, 0.4, log(sqrt(8) / 60))
  found <- vapply(1:40, function(seed) {
    fit <- quick_fit(settings, withr::with_seed(seed, draw())$data, X1_formula = ~warmth)
    at_truth <- objective_function(fit)$fn(c(0, 0.3, fields, 1, fields, log(0.7)))
    c(2 * (at_truth + logLik(fit)), tidy(fit)$estimate)
  }, numeric(11))
  # The likelihood ratio is chi-squared on ten degrees of freedom. Limits are in Monte Carlo errors.
  expect_within(mean(found[1, ]), 10, 3, scale = sqrt(20 / 40))
  expect_within(apply(found[-1, ], 1, median), c(0, 0.3, 60, 0.7, 0.4, 1, 60, 0.7, 0.4, 0.7), 3,
                scale = 1.25 * apply(found[-1, ], 1, mad) / sqrt(40))
})

test_that("a year in which every tow caught is fitted and reported", {
  survey$Catch_KG[in_2002] <- survey$Catch_KG[in_2002] + 0.5
  for (model in c("delta_gamma", "poisson_link_gamma")) {
    fit <- small_fit(make_settings(ObsModel = model, FieldConfig = no_fields), survey)
    expect_true(fit$converged)
    expect_match(check_message(fit, "all_encounters"), "2002")
    density <- mean(survey$Catch_KG[in_2002] / survey$AreaSwept_km2[in_2002])
    expect_within(get_index(fit)$estimate[2], density * sum(tmb_grid()$Area_km2) / 5, 1e-5)
    expect_true(quick_fit(make_settings(ObsModel = model), survey)$converged)
  }
})

test_that("a year in which no tow caught is a flagged zero", {
  survey$Catch_KG[in_2002] <- 0
  fit <- quick_fit(data = survey)
  expect_true(fit$converged)
  expect_match(check_message(fit, "no_encounters"), "2002")
  expect_equal(get_index(fit)[2, c("estimate", "se_log", "sampled")],
               data.frame(estimate = 0, se_log = NA_real_, sampled = TRUE, row.names = 2L))
  expect_equal(get_index(fit)$estimate[-2],
               get_index(quick_fit(data = survey[!in_2002, ]))$estimate[-2], tolerance = 1e-5)
  expect_true(all(c(predict(fit)$density[in_2002], simulate(fit, seed = 1)$sim_1[in_2002]) == 0))
  expect_equal(is.na(residuals(fit)), in_2002)
})

test_that("an unsurveyed year is NA and flagged, unless a temporal model predicts it", {
  fit <- quick_fit(data = survey[!in_2002, ])
  series <- get_timeseries(fit)
  expect_equal(is.na(series$estimate), series$year == 2002)
  expect_equal(series$sampled, series$year != 2002)
  expect_true(all(is.na(fit$Report$D_gct[, , "2002"])))
  expect_match(check_message(fit, "unsurveyed_years"), "2002")

  index <- get_index(quick_fit(make_settings(RhoConfig = c(2, 2, 0, 0)), survey[!in_2002, ]))
  expect_false(index$sampled[2])
  expect_equal(which.max(index$se_log), 2)
})

test_that("the answer is the same in tonnes or kg, and in hectares or square km", {
  for (model in c("poisson_link_gamma", "delta_lognormal")) {
    settings <- make_settings(ObsModel = model)
    index <- get_index(quick_fit(settings))
    other <- transform(survey, Catch_KG = Catch_KG / 1000, AreaSwept_km2 = AreaSwept_km2 * 100)
    expect_warning(rescaled <- get_index(quick_fit(settings, other)), "hectares")
    expect_within(rescaled$estimate * 1e5, index$estimate, 1e-5)
    expect_within(rescaled$se_log, index$se_log, 1e-4)
  }
  survey$Catch_KG <- units::as_units(survey$Catch_KG / 1000, "t")
  survey$AreaSwept_km2 <- units::as_units(survey$AreaSwept_km2 * 100, "ha")
  expect_equal(get_index(quick_fit(settings, survey)), index)
})

test_that("counts are labelled as counts", {
  counted <- transform(survey, Catch_N = round(Catch_KG), Catch_KG = NULL)
  fit <- small_fit(make_settings(FieldConfig = no_fields), counted)
  expect_equal(unique(get_index(fit)$units), "count")
})

test_that("the example's index is found, with strata that add up", {
  example <- load_example()
  expect_identical(load_example(), example)
  strata <- data.frame(STRATA = c("All", "South", "North"), south_border = c(50, 50, 58),
                       north_border = c(70, 58, 70))
  fit <- fit_model(make_settings(n_x = 60, strata.limits = strata), data = example$sampling_data,
                   input_grid = example$input_grid)
  index <- split(get_index(fit), ~stratum)
  expect_within(log(index$All$estimate), log(example$truth$index), 3, scale = index$All$se_log)
  expect_within(index$South$estimate + index$North$estimate, index$All$estimate, 1e-10)
  latitude <- colSums(proportions(fit$Report$D_gct[, 1, ] * example$input_grid$Area_km2, 2) *
                        example$input_grid$Lat)
  # The mean latitude and the latitude of the mean position differ by the meridians' convergence.
  expect_within(get_timeseries(fit, "cog_lat")$plug_in[1:12], latitude, 0.2, scale = 1)
})
