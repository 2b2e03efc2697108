tows <- transform(tmb_survey(), AreaSwept_km2 = AreaSwept_km2 / 25)

test_that("a year, or a few rows, in other units draw a warning", {
  scaled <- function(factor) transform(tows, Catch_KG = Catch_KG * ifelse(Year > 2003, factor, 1))
  expect_no_condition(survey_table(scaled(30)))
  expect_warning(survey_table(scaled(1e-3)), "between 2003 and 2004")
  expect_warning(survey_table(transform(tows, Catch_KG = replace(Catch_KG, 7, 99999))), "row 7")
  tows$AreaSwept_km2[1:3] <- 4
  expect_warning(survey_table(tows), "3 rows")
})

test_that("catches that were counted and not weighed are not dropped in silence", {
  tows$Catch_N <- ceiling(tows$Catch_KG)
  unweighed <- function(rows) {
    suppressMessages(survey_table(transform(tows, Catch_KG = replace(Catch_KG, rows, NA))))
  }
  expect_warning(unweighed(tows$Year == 2002 & tows$Catch_N > 2), "In 2002.*too low")
  expect_no_warning(unweighed(tows$Year == 2002))
  expect_no_warning(unweighed(1:5))
})

test_that("files that could be misread are refused or flagged", {
  landings <- local_files(c("Year;Catch (t)", "2021;1.204", "2022;987"))
  expect_input_error(read_catch(landings), "1.204 or 1204")
  expect_equal(read_catch(landings, decimal = ",")$Catch_KG, c(1204e3, 987e3))
  expect_warning(read_catch(data.frame(Year = 1, landings_t = 9, discards_t = 2)), "discards_t")
  fished <- function(...) data.frame(Lat = 57, Lon = 3, ...)
  expect_input_error(read_effort(list(fished(hours = 9), fished(days_fished = 1))), "units")
  expect_equal(read_effort(list(fished(hours = 9), fished(effort_hr = 1)))$Effort, c(9, 1))
})

test_that("a user's own name gives its unit wherever it stands, with any multiple", {
  factor <- function(name) {
    table <- stats::setNames(data.frame(2020, 1), c("Year", name))
    suppressMessages(read_catch(table, c(Catch_KG = name)))$Catch_KG
  }
  wanted <- c(`cod (million lb)` = 453592.37, `cod (x1000 t)` = 1e6, `cod (1000 t)` = 1e6,
              `cod (thousand metric tons)` = 1e6, `Tonnes (thousands)` = 1e6, Tonnes = 1e3,
              CodTonnes = 1e3, tonnes_landed = 1e3, t = 1, `G morhua` = 1, `lbs per day` = 1)
  expect_equal(vapply(names(wanted), factor, 1), wanted)
  expect_warning(expect_equal(factor("cod (tons)"), 1e3), "metric")
})
