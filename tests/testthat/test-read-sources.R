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

test_that("tables that are already in R read as their files do", {
  tows <- data.frame(year = 2023:2024, latitude = c(57.5, 58), longitude = -165, catch_t = c(0, 2),
                     area_swept_ha = 4)
  path <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(tows, path, row.names = FALSE)
  wanted <- read_survey(path)
  expect_equal(wanted$Catch_KG, c(0, 2000))
  nested <- list(pulled = Sys.time(), sql = list("select"), data = list(tows = tows, n = tows[1]))
  for (given in list(tows, as.list(tows), nested, list(tows[1, ], tows[2, ]), list(path))) {
    expect_equal(read_survey(given), wanted)
  }
  points <- sf::st_as_sf(tows, coords = c("longitude", "latitude"), crs = 4326)
  expect_equal(read_survey(points), wanted)
  expect_error(read_survey(3), "data frame", class = "fishfield_input_error")
  expect_error(read_survey(tows, sheet = 1), "Excel", class = "fishfield_input_error")
})
