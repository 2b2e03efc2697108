with_depth <- function(table) transform(table, Depth = 30 + 1.5 * E_km + N_km / 5, Year = Year)
tows <- with_depth(tmb_survey())
grid <- with_depth(tmb_grid())[1:64, c("E_km", "N_km", "Area_km2", "Depth")]
plain <- make_settings(FieldConfig = no_fields)
set_up <- function(data = tows, cells = grid, formula = ~Depth, ...) {
  small_fit(plain, data, cells, X1_formula = formula, run_model = FALSE, ...)
}
index_of <- function(...) get_index(small_fit(plain, ...))$estimate

test_that("a grid's covariate in another unit, sign or scaling is named", {
  on_grid <- function(depth) set_up(cells = with_column(grid, "Depth", depth))
  expect_no_warning(on_grid(grid$Depth))
  expect_warning(on_grid(grid$Depth * 3.28), "Depth on the grid.*other units")
  expect_warning(on_grid(grid$Depth / 1.83), "other units")
  expect_warning(on_grid(-grid$Depth), "opposite sign")
  expect_warning(on_grid(grid$Depth + 273), "shifted")
  expect_warning(on_grid(grid$Depth - mean(grid$Depth)), "shifted")
  expect_warning(on_grid(log(grid$Depth)), "Depth on the grid")
  scaled <- function(table) transform(table, Depth = c(scale(Depth)))
  expect_warning(set_up(scaled(tows)), "scaled in only one")
  expect_warning(set_up(scaled(tows), scaled(grid)), "its own mean and SD")
  yearly <- transform(tmb_grid(), warmth = 32 + 1.8 * warmth)
  expect_warning(set_up(cells = yearly, formula = ~warmth), "warmth on the grid")
})

test_that("a smoothed or constant map of a noisy covariate is no mismatch", {
  for (seed in 1:10) {
    withr::local_seed(seed)
    noisy <- transform(tows, Depth = Depth + stats::rnorm(500, 0, 10 * seed))
    expect_no_warning(set_up(noisy))
  }
  expect_no_warning(set_up(cells = with_column(grid, "Depth", 100)))
})

test_that("codes for missing values are refused on the grid and named among the tows", {
  for (code in c(-99999, -99, 9999, -32768, 1e36)) {
    expect_input_error(set_up(cells = with_column(grid, "Depth", code, c(5, 9))),
                       "Depth in `input_grid`.*2 rows: 5, 9")
  }
  coded <- with_column(tows, "Depth", -9999, 1:20)
  expect_warning(set_up(coded, covariate_data = coded), "-9999 in 20 rows")
  expect_warning(set_up(covariate_data = transform(coded, Depth = c(scale(Depth)))), "20 rows")
  expect_no_warning(set_up(cells = with_column(grid, "Depth", 99, 5)))
})

test_that("the grid's labels and declared units are read as the tows' are", {
  zoned <- function(table) transform(table, zone = ifelse(E_km < 50, "Inner shelf", "Slope"))
  wanted <- index_of(zoned(tows), zoned(grid), X1_formula = ~ zone + I(Depth > 90))
  other <- transform(zoned(grid), zone = toupper(zone),
                     Depth = units::set_units(Depth / 0.3048, "ft"))
  expect_equal(index_of(zoned(tows), other, X1_formula = ~ zone + I(Depth > 90)), wanted)
})

test_that("covariate_data is dated in any case, and is mentioned when unused or ambiguous", {
  dated <- tmb_grid()[c("E_km", "N_km", "Year", "warmth")]
  index_with <- function(table) index_of(tows, grid, covariate_data = table, X1_formula = ~warmth)
  expect_equal(index_with(stats::setNames(dated, tolower(names(dated)))), index_with(dated))
  expect_warning(set_up(covariate_data = dated[-3], formula = ~warmth), "different values")
  unused <- function(...) {
    fit_model(plain, data = tows, input_grid = grid, mesh = tmb_mesh(), run_model = FALSE, ...)
  }
  expect_message(unused(covariate_data = dated), "`covariate_data` is not used")
  expect_message(unused(catchability_data = tows), "`catchability_data` is not used")
})

test_that("a covariate in newdata is used before covariate_data's, and is checked", {
  fit <- small_fit(plain, tows, grid, covariate_data = grid, X2_formula = ~Depth)
  place <- data.frame(E_km = 50, N_km = 50, Year = 2002)
  slope <- unname(coef(fit)["gamma2_cp"])
  expect_equal(diff(log(predict(fit, cbind(place, Depth = c(60, 160)))$density)), 100 * slope)
  expect_equal(predict(fit, grid[9, 1:2])$density, predict(fit, grid[9, ])$density)
  expect_warning(predict(fit, cbind(place, Depth = 400)), "mostly beyond")
  expect_input_error(predict(fit, cbind(place, Depth = c(60, -999))), "missing value")
})

test_that("the index's gear depends on neither the contrasts nor the locale, and is named", {
  geared <- transform(tows, gear = rep_len(c("Otter", "beam"), 500), Catch_KG = Catch_KG * 3:2)
  wanted <- index_of(transform(geared, beam = 1 * (gear != "beam")), grid, Q2_formula = ~beam)
  withr::local_options(contrasts = c("contr.sum", "contr.poly"))
  withr::local_collate("C")
  for (formula in c(~gear, ~ factor(gear), ~ I(gear != "beam"))) {
    expect_equal(index_of(geared, grid, Q2_formula = formula), wanted)
  }
  expect_message(fit_model(plain, data = geared, input_grid = grid, mesh = tmb_mesh(),
                           Q2_formula = ~gear, run_model = FALSE), "catchability of gear beam")
})
