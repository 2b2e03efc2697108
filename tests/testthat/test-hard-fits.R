# Fits to real surveys at which VAST stops, on our own meshes.

hard_fit <- function(settings, data, grid, ...) {
  quick_fit(settings, data, shared_table("grids", grid), mesh = NULL, ...)
}

expect_usable <- function(fit) {
  testthat::expect_true(fit$converged)
  index <- get_index(fit)
  index <- index[index$sampled, ]
  testthat::expect_true(all(index$se_log > 0.02 & index$se_log < 1))

  # The survey's mean density over the grid is rough, but it owes nothing to the model.
  tows <- fit$survey$tows
  density <- split(tows$catch / tows$swept, tows$Year)
  swept_area <- vapply(density, mean, 1) * sum(fit$domain$grid$Area_km2)
  cv <- vapply(density, function(values) sd(values) / mean(values) / sqrt(length(values)), 1)
  expect_within(log(index$estimate), log(swept_area), 3, scale = sqrt(cv^2 + index$se_log^2))
  testthat::expect_gt(cor(log(index$estimate), log(swept_area)), 0.5)

  messages <- paste(diagnose(fit)$message, collapse = " ")
  for (label in fit$model$parameters$label[is.na(diag(vcov(fit)))]) {
    testthat::expect_match(messages, label, fixed = TRUE)
  }
}

test_that("canary fits with anisotropy, all four fields and vessel-year effects", {
  tows <- transform(shared_table("surveys", "west_coast_canary"), Vessel = paste(Vessel, Year))
  fit <- hard_fit(make_settings(n_x = 100, OverdispersionConfig = c(1, 1)), tows,
                  "california_current")
  expect_usable(fit)
  expect_match(check_message(fit, "variances"), "L_eta1_z, L_epsilon1_z")
})

test_that("gulf cod fits with a random walk on both intercepts", {
  tows <- shared_table("surveys", "alaska_gulf_cod")
  depths <- data.frame(tows[c("Lat", "Lon")], Year = NA, depth = log(tows$Depth / 100))
  fit <- hard_fit(make_settings(n_x = 100, RhoConfig = c(2, 2, 4, 0)), tows, "gulf_of_alaska",
                  covariate_data = depths, X1_formula = ~ depth + I(depth^2),
                  X2_formula = ~ depth + I(depth^2))
  expect_usable(fit)
  expect_match(check_message(fit, "variances"), "L_beta2_z")
  expect_true(all(is.finite(get_index(fit)$se_log)))
})

test_that("sound cod fits with 100 knots, and is told to add some", {
  fit <- hard_fit(make_settings(n_x = 100, ObsModel = "tweedie", use_anisotropy = FALSE),
                  shared_table("surveys", "charlotte_sound_cod"), "queen_charlotte_sound")
  expect_usable(fit)
  expect_match(check_message(fit, "mesh"), "Add knots")
})

test_that("pollock fits with a gap, AR1 fields and a temperature effect that varies", {
  tows <- subset(shared_table("surveys", "bering_pollock"), Year %in% c(2006:2009, 2011:2012))
  warmth <- subset(tows, Temperature > -9999, c(Year, Lat, Lon, Temperature))
  warmth <- rbind(warmth, transform(warmth[warmth$Year == 2009, ], Year = 2010))
  fit <- hard_fit(make_settings(n_x = 30, RhoConfig = c(0, 0, 4, 4)), tows, "eastern_bering_sea",
                  covariate_data = warmth, formula = ~ Temperature + spatial_varying(Temperature))
  expect_usable(fit)
})

test_that("perch is told that its index lies on a ridge that the survey never towed", {
  tows <- shared_table("surveys", "aleutian_perch")
  expect_warning(fit <- hard_fit(make_settings(n_x = 100), tows, "aleutian_islands"),
                 "from any\\s+tow")
  expect_true(fit$converged)
  expect_false(any(with(diagnose(fit), ok[check %in% c("design", "peaks", "extrapolation")])))
})
