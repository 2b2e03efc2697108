tows <- box_tows(n = 12)
vectors <- stats::setNames(as.list(tows), c("t_i", "Lat_i", "Lon_i", "b_i", "a_i"))
vectors$b_i <- units::set_units(vectors$b_i, "kg")
changed <- function(...) survey_table(with_column(tows, ...))

test_that("a table and VAST's vectors give the same survey", {
  survey <- survey_table(tows)
  expect_named(survey$tows, c("row", "Year", "Lat", "Lon", "catch", "swept", "Category"))
  expect_identical(survey[-1], list(years = 2001:2003, year_labels = c("2001", "2002", "2003"),
                                    categories = "1", units = "kg", n_given = 12L,
                                    declared = FALSE))
  expect_identical(survey_table(vectors = vectors), survey)
  expect_identical(survey_table(tows[-4], vectors["b_i"]), survey)
  expect_identical(survey_table(as.data.frame(lapply(tows, factor))), survey)
  expect_input_error(survey_table(tows, vectors["b_i"]), "already supplies")
  expect_input_error(survey_table(vectors = vectors[-5]), "a_i")
  expect_input_error(survey_table(vectors = c(vectors, list(v_i = 1:3))), "v_i 3")
})

test_that("tibbles, data.tables and sf points are read", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  survey <- survey_table(tows)
  expect_identical(survey_table(tibble::as_tibble(tows)), survey)
  expect_identical(survey_table(data.table::as.data.table(tows)), survey)
  points <- sf::st_as_sf(tows, coords = c("Lon", "Lat"), crs = 4326)
  expect_equal(survey_table(sf::st_transform(points, 32603)), survey)
  expect_input_error(survey_table(sf::st_set_crs(points, NA)), "reference system")
})

test_that("units are converted", {
  in_unit <- function(name, unit) changed(name, units::as_units(tows[[name]], unit))
  expect_equal(in_unit("Catch_KG", "t")$tows$catch, 1000 * tows$Catch_KG)
  expect_equal(in_unit("AreaSwept_km2", "ha")$tows$swept, tows$AreaSwept_km2 / 100)
  expect_equal(in_unit("AreaSwept_km2", "1")$tows$swept, tows$AreaSwept_km2)
  expect_identical(in_unit("Catch_KG", "count")$units, "count")
  expect_identical(changed("Catch_N", 1)$units, "kg")
  expect_identical(survey_table(cbind(tows[-4], Catch_N = 1))$units, "count")
  expect_input_error(in_unit("AreaSwept_km2", "km"), "cannot be converted")
})

test_that("years are read as the years they are", {
  survey <- changed("Year", factor(rep(c("2009/10", "2007-2008"), 6)))
  expect_identical(survey$tows$Year, rep(c(2009L, 2007L), 6))
  expect_identical(survey$year_labels, c("2007-2008", "2008", "2009/10"))
  expect_identical(survey_table(tows, year_labels = letters[1:3])$year_labels, letters[1:3])
  expect_input_error(survey_table(tows, year_labels = 1:2), "3 labels")
  expect_input_error(changed("Year", 20150, 7), "20150 in 1 row: 7")
  expect_input_error(changed("Year", 2001.5, 2), "whole years")
  expect_input_error(changed("Year", as.Date("2001-06-01")), "not dates")
})

test_that("missing catches are left out, but their years stay", {
  ahead <- rbind(list(2006, NA, NA, NA, 0), tows)
  expect_message(survey <- survey_table(ahead), "1 row with a missing catch")
  expect_identical(survey$years, 2001:2006)
  expect_identical(survey$tows$row, 2:13)
  expect_input_error(survey_table(with_column(ahead, "Lat", NA, 5)), "1 row: 5")
})

test_that("categories come in the order that a reader expects", {
  categories <- function(values) changed("Category", rep(values, 4))$categories
  expect_identical(categories(c(10, 9, 1)), c("1", "9", "10"))
  expect_identical(categories(c("16-18cm", "8-10cm", "<8cm")), c("<8cm", "8-10cm", "16-18cm"))
  expect_identical(categories(factor(c("a", "c", "a"), c("c", "b", "a"))), c("c", "a"))
  coded <- function(codes, ...) {
    survey <- survey_table(vectors = c(vectors, list(c_iz = matrix(rep(codes, 6)))), ...)
    as.character(survey$tows$Category[1:2])
  }
  expect_identical(coded(c(1, 0)), c("2", "1"))
  expect_identical(coded(c(2, 0), category_names = c("cod", "hake", "ling")), c("ling", "cod"))
  expect_identical(coded(c("cod", "hake"), category_names = c("hake", "cod")), c("cod", "hake"))
  expect_input_error(coded(0:1, category_names = "cod"), "1 name")
  expect_input_error(coded(c(0, 0.5)), "whole codes")
})

test_that("covariates pass through, and cannot replace our columns", {
  survey <- survey_table(cbind(tows, catch = -1, row = "a", Depth = NA))
  expect_equal(survey$tows$catch, tows$Catch_KG)
  expect_identical(names(survey$tows)[8:10], c("catch.1", "row.1", "Depth"))
})

test_that("faults are named by column and row", {
  expect_input_error(changed("Catch_KG", -9, c(2, 5)), "Catch_KG.*2 rows: 2, 5")
  expect_input_error(changed("Catch_KG", Inf, 3), "infinite in 1 row: 3")
  expect_input_error(changed("Catch_KG", "{trace}", 4), "trace.*1 row: 4")
  expect_input_error(changed("Catch_KG", 0), "no positive catch")
  expect_input_error(changed("AreaSwept_km2", 0, 6), "AreaSwept_km2.*1 row: 6")
  expect_input_error(survey_table(transform(tows, Lat = Lon, Lon = Lat)), "swapped")
  expect_input_error(survey_table(cbind(tows[-2:-3], E_km = 5e5, N_km = 6e6)), "metres")
  expect_input_error(survey_table(tows[0, ]), "no rows")
  expect_input_error(survey_table(tows[-1]), "Year")
  expect_input_error(survey_table("tows.csv"), "read_survey")
})
