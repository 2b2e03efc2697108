tows <- data.frame(Year = 2001:2002, Lat = c(57.125, 58.5), Lon = c(-3.25, -4),
                   Catch_KG = c(1.234, NA), AreaSwept_km2 = 0.04, Vessel = c("\"B\u00f8\"", "74E9"))

read_workbook <- function(tables, ..., from_row = 1) {
  skip_if_not_installed("openxlsx")
  path <- withr::local_tempfile()
  book <- openxlsx::createWorkbook()
  for (name in names(tables)) {
    openxlsx::addWorksheet(book, name)
    if (from_row > 1) openxlsx::writeData(book, name, "Survey of cod, by year")
    openxlsx::writeData(book, name, tables[[name]], startRow = from_row, startCol = from_row)
  }
  openxlsx::saveWorkbook(book, path)
  read_survey(path, ...)
}

test_that("a workbook gives the table of its survey's sheet", {
  notes <- data.frame(Notes = c("Year", "is the calendar year"))
  expect_identical(read_workbook(list(notes = notes, tows = tows), from_row = 3), tows)
  # A number that is stored as one is not read by the decimal commas of the text beside it.
  typed <- transform(tows, Lat = c("57,125", "58,5"), Lon = c("-3,25", " -4"),
                     AreaSwept_km2 = "0,04")
  expect_identical(read_workbook(list(tows = typed)), tows)
  dated <- read_workbook(list(tows = cbind(tows, Date = as.Date("2001-06-30"), Category = 12.5)))
  expect_identical(c(dated$Date[1], dated$Category[1]), c("2001-06-30", "12.5"))
  by_year <- split(tows, c("first", "second"))
  expect_input_error(read_workbook(by_year), "More than one table.*first.*second")
  expect_identical(read_workbook(by_year, sheet = 1:2), tows)
  expect_input_error(read_workbook(by_year, sheet = "third"), "first")
  expect_input_error(read_workbook(list(tows = tows[-2])), "Lat")
  expect_input_error(read_survey(readxl::readxl_example("datasets.xls")), "no column")
})

test_that("archives, R's files and several files give the same table", {
  path <- withr::local_tempfile()
  save(tows, file = path)
  expect_identical(read_survey(path), tows)
  saveRDS(list(notes = data.frame(a = 1), tows = tows), path)
  packed <- gzfile(paste0(path, ".gz"), "wb")
  writeBin(readBin(path, "raw", 1e4), packed)
  close(packed)
  expect_identical(read_survey(paste0(path, ".gz")), tows)
  expect_identical(read_tables(list(tows[1, -6], tows[2, -6])), tows[-6])
  expect_input_error(read_survey(c(path, path)), "twice")
  expect_input_error(read_tables(list(tows[-6], tows[2:5])), "Year")
  expect_input_error(read_survey(path, sheet = 1), "workbooks")
  skip_if_not_installed("zip")
  zip::zipr(paste0(path, ".zip"), local_files(tows[-6]))
  expect_identical(read_survey(paste0(path, ".zip")), tows[-6])
})

test_that("a unit that ends a user's own name is converted", {
  catch <- function(name) {
    names(tows)[4] <- name
    read_tables(list(tows[-6]), columns = c(Catch_KG = name))$Catch_KG[1]
  }
  expect_equal(vapply(c("cod (t)", "cod_g", "halibut", "kg per t"), catch, 1, USE.NAMES = FALSE),
               1.234 * c(1000, 0.001, 1, 1))
})
