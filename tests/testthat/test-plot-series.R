test_that("the index figure holds get_index() in readable units, with gaps and zeros", {
  fit <- plot_fits$gappy
  figure <- plot_index(fit)
  index <- get_index(fit)
  index <- index[!is.na(index$estimate), ]
  values <- c("estimate", "lower", "upper")
  expect_equal(figure$data[values] * 1e6, index[values], ignore_attr = TRUE)
  expect_equal(figure$scales$get_scales("y")$name, "Index (thousand tonnes)")
  expect_equal(as.character(figure$data$panel), as.character(index$stratum))
  expect_equal(figure$data$status == "Nothing caught", index$year == 2021)
  expect_setequal(ggplot2::layer_data(figure, 1)$x, c(2020, 2023))
  expect_draws(figure)
})

test_that("a predicted year is marked, on charts and on maps", {
  settings <- make_settings(n_x = 15, RhoConfig = c(Beta1 = 3, Beta2 = 3))
  fit <- suppressWarnings(suppressMessages(update(plot_fits$gappy, settings = settings)))
  drawn <- plot_index(fit)$data
  expect_equal(drawn$year[drawn$status == "Predicted, no tows"], 2022)
  expect_equal(levels(plot_density(fit, 2022)$data$panel), "2022 (no tows)")
})

test_that("units suit the size of the values", {
  expect_equal(readable_unit("kg", 900), list(name = "kg", size = 1))
  expect_equal(readable_unit("kg", 5e4), list(name = "tonnes", size = 1e3))
  expect_equal(readable_unit("count", 3e13), list(name = "billions", size = 1e9))
  expect_equal(readable_unit("per year", 1e5), list(name = "per year", size = 1))
})

test_that("centre of gravity and effective area are the time series' values", {
  fit <- plot_fits$gappy
  for (units in c("degrees", "km")) {
    drawn <- plot_centre_of_gravity(fit, 2023:2024, units)$data
    both <- merge(drawn, get_timeseries(fit), by = c("quantity", "stratum", "year"))
    expect_equal(nrow(both), 8)
    expect_equal(both$estimate.x, both$estimate.y)
    expect_equal(grepl("Lon|East", both$panel), both$quantity %in% c("cog_lon", "cog_east"))
  }
  expect_equal(plot_effective_area(fit)$data$estimate * 1000,
               c(stats::na.omit(get_timeseries(fit, "effective_area")$estimate)))
})

test_that("proportions come with their year's sample size", {
  found <- calculate_proportion(plot_fits$species)
  drawn <- plot_proportions(plot_fits$species)$data
  expect_equal(drawn$estimate, c(t(found$Prop_ctl[, , 1])))
  expect_equal(levels(drawn$panel), sprintf("%d (n = %.0f)", 2023:2024, found$Neff_tl))
})

test_that("years and categories that cannot be drawn are refused", {
  expect_input_error(plot_index(plot_fits$gappy, 1999), "1999")
  expect_input_error(plot_index(plot_fits$gappy, 2022), "nothing to draw")
  expect_input_error(plot_density(plot_fits$species, category = "eel"), "flounder")
  expect_input_error(plot_proportions(plot_fits$gappy), "two or more")
  expect_input_error(plot_density(1), "fit_model")
})
