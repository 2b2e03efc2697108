test_that("words and VAST's codes choose the same model", {
  expect_identical(
    read_settings(make_settings(
      ObsModel = "delta_lognormal", FieldConfig = c(Epsilon1 = "off"),
      RhoConfig = c(Beta1 = "random_walk", Beta2 = "constant", Epsilon2 = "ar1")
    )),
    read_settings(make_settings(ObsModel = c(1, 0), FieldConfig = c("IID", 0, "IID", "IID"),
                                RhoConfig = c(2, 3, 0, 4)))
  )
})

test_that("each purpose has VAST's defaults", {
  chosen <- function(...) unclass(make_settings(...))[c("ObsModel", "knot_method", "bias.correct")]
  expect_equal(chosen(), list(ObsModel = c(2, 1), knot_method = "grid", bias.correct = TRUE))
  expect_equal(chosen(purpose = "index"),
               list(ObsModel = c(1, 1), knot_method = "samples", bias.correct = TRUE))
  ordination <- make_settings(purpose = "ordination", n_categories = 2)
  expect_equal(unname(c(ordination$FieldConfig, ordination$RhoConfig)), rep(c(2, 4), c(6, 4)))
})

test_that("settings describe themselves in words", {
  expect_output(print(make_settings(n_x = 100, RhoConfig = c(Epsilon2 = 4))),
                "Poisson-link delta-gamma.*autoregressive.*100 knots")
})

test_that("misspelt and unsupported settings are refused by name", {
  expect_input_error(make_settings(FeildConfig = 1), "Did you mean.*FieldConfig")
  expect_input_error(make_settings(ObsModel = "tweedy"), "Did you mean.*tweedie")
  expect_input_error(make_settings(FieldConfig = c(Omgea1 = 0)), "Did you mean.*Omega1")
  expect_input_error(make_settings(ObsModel = c(3, 0)), "distribution 3")
  expect_input_error(make_settings(ObsModel = c(10, 0)), "link 0")
  expect_input_error(make_settings(RhoConfig = c(Beta1 = 6)), "Beta1")
  expect_input_error(make_settings(Options = c(Calculate_Synchrony = TRUE)), "Calculate_Synchrony")
  expect_input_error(make_settings(FieldConfig = no_fields, RhoConfig = c(Epsilon1 = 4)), "off")
})

test_that("settings that were changed afterwards are used, and checked", {
  settings <- make_settings(FieldConfig = no_fields)
  settings$ObsModel <- c(1, 0)
  expect_true("sd_log" %in% tidy(small_fit(settings))$term)
  settings$obsmodel <- c(2, 0)
  expect_input_error(small_fit(settings), "Did you mean.*ObsModel")
})
