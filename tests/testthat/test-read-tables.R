clean <- list(
  grid = data.frame(Lat = c(57.5, 57.8, 58.1), Lon = c(-165.25, -165.5, -165),
                    Area_km2 = c(1250.5, 1240, 980), Depth = c(61.5, 70, 1082)),
  catch = data.frame(Year = 2021:2023, Catch_KG = c(1204500.5, 987250, 0)),
  effort = data.frame(Year = 2021:2023, Lat = 57.5, Lon = c(-165.25, -165.5, -165),
                      Effort = c(1500.5, 12, 0)),
  logbook = data.frame(Year = 2021:2023, Lat = 57.5, Lon = -165.25, Lat_end = 57.55,
                       Lon_end = -165.3, Catch_KG = c(1500.5, 250, 0), Effort = 3.25,
                       Vessel = c("74E9", "007", "B"))
)
readers <- list(grid = read_grid, catch = read_catch, effort = read_effort, logbook = read_logbook)

# A table as a spreadsheet might save it, drawn at random.
saved_somehow <- function(table, path) {
  comma <- stats::runif(1) < 0.5
  separator <- sample(c(";", "\t", if (!comma) ","), 1)
  table[] <- lapply(table, function(values) {
    if (!is.double(values)) {
      return(values)
    }
    formatC(values, format = "f", digits = 2, decimal.mark = if (comma) "," else ".",
            big.mark = if (comma) "." else "")
  })
  table <- table[sample(ncol(table))]
  lines <- c(paste(toupper(names(table)), collapse = separator),
             do.call(paste, c(table, sep = separator)))
  lines <- c(sample(c("Catch and effort by year", ""), 1), append(lines, "", sample(2:3, 1)))
  writeBin(c(as.raw(c(0xef, 0xbb, 0xbf)), charToRaw(paste0(lines, "\r\n", collapse = ""))), path)
  path
}

test_that("every table reads alike from any text file, a workbook or memory", {
  skip_if_not_installed("openxlsx")
  skip_if_not_installed("tibble")
  path <- withr::local_tempfile(fileext = ".csv")
  book <- withr::local_tempfile(fileext = ".xlsx")
  for (kind in names(clean)) {
    wanted <- clean[[kind]]
    read <- function(source) readers[[kind]](source)[names(wanted)]
    openxlsx::write.xlsx(list(notes = data.frame(about = "A note"), table = wanted), book,
                         startRow = 3)
    expect_equal(read(book), wanted)
    for (seed in 1:6) {
      withr::local_seed(seed)
      expect_equal(read(saved_somehow(wanted, path)), wanted)
      found <- read(disguise(wanted))
      expect_equal(lapply(found, function(x) sort(as.vector(x))), lapply(wanted, sort))
    }
  }
})

test_that("units come from names, a row of units or the user's map, and a total is no year", {
  read <- function(..., columns = NULL) {
    suppressMessages(read_catch(local_files(c(...)), columns))$Catch_KG
  }
  expect_equal(read("year;Landings ('000 t)", "2021;1,5", "2022;2"), c(1.5e6, 2e6))
  expect_equal(read("year,catch", ",t", "2021,1.5", "2022,2", "Total,3.5"), c(1500, 2000))
  expect_equal(read("year,cod in lb", "2021,100", columns = c(Catch_KG = "cod in lb")), 45.359237)
  expect_input_error(read("year,Catch_KG", ",t", "2021,1.5"), "no column that is recognised")
  expect_input_error(read("Year\tCatch_KG", "2021\t1,204", "2022\t2,310"), "decimal mark")
  expect_input_error(read("year,Catch_KG", "2021,-9"), "code for a missing value")
  expect_equal(read_catch(data.frame(Year = 2021, numbers_thousands = 2))$Catch_N, 2000)
  expect_equal(read_grid(data.frame(x_km = 1:2, y_km = 1, area_m2 = 4e6))$Area_km2, c(4, 4))
})

test_that("a list or workbook gives its one table of a kind, and rivals are refused", {
  tables <- list(tows = box_tows(), landings = clean$catch, cells = clean$grid)
  expect_equal(read_catch(tables), clean$catch)
  expect_equal(read_grid(tables), clean$grid)
  expect_input_error(read_catch(c(tables, list(discards = clean$catch))), "More than one table")
  expect_input_error(read_effort(tables), "recognised as Effort")
})
