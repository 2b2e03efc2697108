test_that("a hint is a name that is really near, and a user's braces stay text", {
  names <- c("Depth", "Year", "Temperature", "n_x", "knot_method")
  for (slip in c("Dpeth", "depht", "DEPTH", "Depth_m")) {
    expect_identical(nearest_name(slip, names), "Depth")
  }
  expect_identical(nearest_name("Temp", names), "Temperature")
  for (other in c("Salinity", "Month", "n_knots", "x")) expect_null(did_you_mean(other, names))
  expect_input_error(check_choice("a{b}", "it", "a{b}c"), "Did you mean `a\\{b\\}c`")
})

test_that("no name stands for two columns of one kind of table, or in two units", {
  for (kind in names(table_kinds)) {
    known <- lapply(column_synonyms[kind_columns(kind)], function(one) one[!duplicated(names(one))])
    expect_false(anyDuplicated(unlist(lapply(known, names))) > 0, label = kind)
  }
  for (one in column_synonyms) expect_identical(unname(one[names(one)]), unname(one))
})

test_that("a table in memory gains the standard columns, in their units", {
  given <- data.frame(yr = 2001, LATITUDE = 57, long = -165, `Catch (t)` = 2, area_swept_ha = 4,
                      depth_fm = 10, species = "cod", check.names = FALSE)
  table <- input_table(given, "data", "survey")
  expect_identical(table[names(given)], given)
  expect_equal(table[-seq_along(given)],
               data.frame(Year = 2001, Lat = 57, Lon = -165, Catch_KG = 2000, AreaSwept_km2 = 0.04,
                          Category = "cod", Depth = 18.288))
  expect_input_error(input_table(cbind(given, year = 1, YEAR = 2), "data", "survey"),
                     "more than one column that could be Year")
})

test_that("a column of units converts each row, and an unknown unit is refused", {
  catch <- data.frame(Year = 1:3, catch = 2, unit = c("t", "kg", "Tonnes"))
  expect_equal(suppressMessages(input_table(catch, "catch", "catch"))$Catch_KG, c(2000, 2, 2000))
  expect_input_error(input_table(transform(catch, unit = "boxes"), "catch", "catch"), "boxes")
  expect_warning(input_table(catch[1:2], "catch", "catch"), "Took catch to be in kg")
})

test_that("exact names settle which catch, places and categories are meant", {
  tows <- box_tows(n = 12)
  counted <- transform(tows, Catch_N = Catch_KG, Catch_KG = NULL, weight_kg = 7, x_km = 1, y_km = 2)
  survey <- survey_table(counted)
  expect_identical(survey$units, "count")
  expect_identical(survey$tows$catch, as.numeric(tows$Catch_KG))
  expect_false(has_km(survey$tows))
  pooled <- transform(tows, species = c("a", "b"))
  expect_identical(survey_table(pooled)$categories, c("a", "b"))
  expect_identical(survey_table(pooled, modelled = "species")$categories, "1")
})

test_that("years under an unknown name are not passed over in silence", {
  places <- data.frame(Lat = 57, Lon = -165, Jahr = 2001:2003, Depth = c(1990, 2000, 2010))
  expect_warning(input_table(places, "effort", "effort"), "Jahr seems to hold years")
  expect_no_warning(input_table(places[-3], "effort", "effort"))
})

test_that("labels that differ in case or spacing are one, spelt as most rows spell them", {
  labels <- c("age2", "Age 2", "age 10", "age 2", "age 2", "1 2", "12")
  expect_message(found <- natural_factor(labels, "Category"), "age2 as age 2")
  expect_identical(levels(found), c("1 2", "12", "age 2", "age 10"))
  expect_identical(as.character(found)[1:2], c("age 2", "age 2"))
  expect_identical(match_labels(c("01130", "COD", "ling"), c("cod", "1130")), c(2L, 1L, NA))
})

test_that("an index does not change with the form of its tables", {
  skip_if_not_installed("tibble")
  tows <- transform(tmb_survey(2), Depth = 100 + 20 * warmth, gear = as.character(gear))
  grid <- transform(tmb_grid(), Depth = 100 + 20 * warmth)
  settings <- make_settings(FieldConfig = c(1, 0, 0, 0), use_anisotropy = FALSE)
  fit_to <- function(tows, grid) {
    small_fit(settings, tows, grid, X1_formula = ~Depth, Q2_formula = ~gear)
  }
  clean <- allow_coarse_mesh(fit_to(tows, grid))
  for (seed in 1:4) {
    withr::local_seed(seed)
    fit <- allow_coarse_mesh(fit_to(disguise(tows), disguise(grid)))
    expect_equal(get_index(fit), get_index(clean), tolerance = 1e-5)
    places <- cbind(grid[c(3, 70, 200), ], Category = c("a", "b", "a"))
    expect_equal(sort(predict(clean, disguise(places))$density),
                 sort(predict(clean, places)$density))
  }
})

test_that("a list of tables, or codes without their formula, is refused with what to do", {
  expect_input_error(survey_table(list(haul = box_tows())), "list of tables, use `read_survey")
  expect_input_error(small_fit(X1config_cp = matrix(3)), "its formula has no covariate")
})
