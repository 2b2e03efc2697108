test_that("the mapped fields add up to log density, less a constant", {
  fit <- plot_fits$species
  omega <- plot_fields(fit, "omega", category = "rockfish")$data
  epsilon <- plot_fields(fit, "epsilon", 1, "rockfish", 2024)$data
  rest <- log(fit$Report$D_gct[omega$cell, "rockfish", "2024"]) - omega$value - epsilon$value
  expect_gt(stats::sd(epsilon$value), 0.01)
  expect_lt(stats::sd(rest), 1e-8)
})

test_that("mapped factors times drawn loadings are the fields, under every rotation", {
  fit <- plot_fits$species
  fields <- matrix(plot_fields(fit)$data$value, ncol = 4)
  for (rotation in c("PCA", "varimax", "none")) {
    factors <- matrix(plot_factors(fit, rotation = rotation)$data$value, ncol = 2)
    loadings <- plot_loadings(fit, rotation)$data
    expect_equal(tcrossprod(factors, matrix(loadings$estimate[loadings$effect == "omega"], 4)),
                 fields)
  }
  expect_equal(plot_correlations(fit)$data$estimate, get_correlations(fit)$estimate)
})

test_that("fields that a model lacks are refused", {
  expect_input_error(plot_fields(plot_fits$bare), "no field")
  expect_input_error(plot_anisotropy(plot_fits$bare), "no field")
  expect_input_error(plot_factors(plot_fits$gappy), "shared")
  expect_input_error(plot_coefficients(plot_fits$gappy), "varies over space")
  expect_input_error(plot_fields(plot_fits$species, predictor = 2), "omega in predictor 1")
  expect_input_error(plot_fields(plot_fits$species, years = 2024), "epsilon")
  expect_input_error(plot_factors(plot_fits$species, factor = 3), "only 2")
})

test_that("a coefficient's map is what its covariate does to log density", {
  example <- load_example()
  fit <- quiet_fit(make_settings(n_x = 20, FieldConfig = c(0, 0, 0, 0)),
                   data = example$sampling_data[example$sampling_data$Year > 2021, ],
                   input_grid = example$input_grid, X2_formula = ~ log(Depth / 70),
                   X2config_cp = 3, Q1_formula = ~Vessel)
  drawn <- plot_coefficients(fit)$data
  cells <- data.frame(fit$domain$grid[drawn$cell, c("Lat", "Lon")], Year = 2024)
  at <- function(depth) log(predict(fit, data.frame(cells, Depth = depth))$density)
  expect_equal(drawn$value, at(70 * exp(1)) - at(70))

  figure <- plot_effects(fit)
  expect_equal(figure$data$estimate, get_effects(fit)$estimate)
  labels <- ggplot2::ggplot_build(figure)$layout$panel_params[[1]]$x$get_labels()
  expect_equal(labels[!is.na(labels)], c("North", "South"))
  expect_draws(figure)
})

test_that("the ellipse and tidy() point along a simulated field's longest range", {
  withr::local_seed(4)
  tows <- data.frame(E_km = stats::runif(2400, 0, 400), N_km = stats::runif(2400, 0, 400),
                     Year = rep(2001:2004, each = 600), AreaSwept_km2 = 1)
  # Ranges are 200 km towards 60 degrees east of north, and 50 km across that.
  axes <- cbind(c(sinpi(1 / 3), cospi(1 / 3)) / 2, c(cospi(1 / 3), -sinpi(1 / 3)) * 2)
  field <- unlist(lapply(split(tows, tows$Year), function(own) {
    simulate_field(as_xy(own) %*% axes, 100)
  }))
  tows$Catch_KG <- stats::rbinom(2400, 1, 0.9) * exp(field + stats::rnorm(2400, 0, 0.3))
  settings <- make_settings(n_x = 150, ObsModel = "delta_lognormal", FieldConfig = c(0, 0, 0, 1))
  fit <- quiet_fit(settings, data = tows, grid_dim_km = c(10, 10))
  ellipse <- plot_anisotropy(fit)$data
  reach <- sqrt(ellipse$E_km^2 + ellipse$N_km^2)
  angle <- (atan2(ellipse$E_km, ellipse$N_km)[which.max(reach)] * 180 / pi) %% 180
  terms <- stats::setNames(tidy(fit)$estimate, tidy(fit)$term)
  expect_lt(abs(angle - 60), 8)
  expect_lt(abs(terms[["anisotropy_angle"]] - angle), 1)
  expect_equal(max(reach) / min(reach), terms[["anisotropy_ratio"]], tolerance = 0.01)
  expect_equal(sqrt(max(reach) * min(reach)), terms[["range_km"]], tolerance = 0.01)
  expect_equal(max(reach), 200, tolerance = 0.4)
  expect_gt(max(reach) / min(reach), 2.5)
  expect_draws(plot_density(fit, 2001))
})
