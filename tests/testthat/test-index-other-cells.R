test_that("an index on other cells or strata is that of a fit that had them", {
  fit <- function(grid = tmb_grid(), ...) {
    settings <- make_settings(FieldConfig = c(1, 1, 0, 0), use_anisotropy = FALSE, ...)
    quick_fit(settings, tmb_survey()[1:250, ], grid, X1_formula = ~ warmth + bottom)
  }
  other <- tmb_covariates(expand.grid(E_km = seq(10, 90, 16), N_km = seq(5, 95, 15),
                                      Year = 2001:2005, Area_km2 = 240))
  strata <- data.frame(STRATA = c("shallow", "deep"), shallow_border = c(0, 90),
                       deep_border = c(90, 500))
  first <- fit()
  both <- fit(other, strata.limits = strata)
  expect_equal(get_index(first, other, strata), get_index(both), tolerance = 1e-7)
  expect_equal(get_index(both, tmb_grid()), get_index(first, strata = strata), tolerance = 1e-7)
  expect_equal(get_index(both, tmb_grid(), data.frame(STRATA = "All_areas")), get_index(first),
               tolerance = 1e-7)
  expect_equal(get_index(fit(other, max_cells = 20), strata = strata),
               get_index(fit(other, max_cells = 20, strata.limits = strata)), tolerance = 1e-7)

  refused <- function(grid, text) {
    expect_error(get_index(first, grid), text, class = "fishfield_input_error")
  }
  refused(other[names(other) != "warmth"], "warmth")
  refused(transform(other, Area_km2 = -1), "negative")
  refused(transform(other, E_km = E_km + 60), "outside")
  refused(other[other$Year < 2005, ], "2005")
})
