clean <- data.frame(Year = 2001:2002, Lat = c(57.125, 58.5), Lon = c(-3.25, -4),
                    Catch_KG = c(1234.5, NA), AreaSwept_km2 = 0.04,
                    Vessel = c("Bj\u00f8rn", "74E9"))
lines <- c("Year,Lat,Lon,Catch_KG,AreaSwept_km2,Vessel", "2001,57.125,-3.25,1234.5,0.04,Bj\u00f8rn",
           "2002,58.5,-4,,0.04,74E9")

read_lines <- function(lines, ..., saved_as = "UTF-8", end = "\n", open = file) {
  path <- withr::local_tempfile()
  connection <- open(path, "wb")
  text <- paste0(lines, end, collapse = "")
  writeBin(iconv(text, "UTF-8", saved_as, toRaw = TRUE)[[1]], connection)
  close(connection)
  read_survey(path, ...)
}

test_that("encodings, line ends and compression make no difference", {
  marked <- c(paste0("\ufeff", lines[1]), lines[-1])
  expect_identical(read_lines(lines), clean)
  expect_identical(read_lines(lines, open = gzfile, end = "\r"), clean)
  for (encoding in c("UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE")) {
    expect_identical(read_lines(marked, saved_as = encoding, end = "\r\n"), clean)
  }
  expect_identical(read_lines(lines, saved_as = "UTF-16LE"), clean)
  expect_message(table <- read_lines(lines, saved_as = "CP1252"), "Windows-1252")
  expect_identical(table, clean)
  expect_identical(read_lines(lines, saved_as = "CP850", encoding = "CP850"), clean)
  path <- withr::local_tempfile()
  writeBin(c(charToRaw(paste(lines, collapse = "\n")), as.raw(0xe9)), path)
  expect_input_error(read_survey(path), "except on line 3")
  saveRDS(clean, path)
  expect_identical(read_survey(path), clean)
})

test_that("the layouts of spreadsheets make no difference", {
  european <- sub("1234", "1.234", chartr(",.", ";,", lines))
  expect_identical(read_lines(c("Cod survey, by year;;", "", european, ";;;;;")), clean)
  expect_identical(read_lines(gsub(",", " \t ", lines)), clean)
  expect_identical(read_lines(sub("1234.5", "\"1,234.5\"", paste0(lines, ",,"))), clean)
  expect_identical(read_lines(lines[c(1, 2, 1, 3)]), clean)
  expect_message(table <- read_lines(c(lines, "Source: the institute")), "note on line 4")
  expect_identical(table, clean)
})

test_that("usual names are recognised, and their units converted", {
  table <- read_lines(c("YEAR,Latitude_dd,long,Catch (t),area_swept_ha,species,cod",
                        "2001,57,3,1.5,4,hake,7"))
  expect_equal(table, data.frame(Year = 2001L, Lat = 57, Lon = 3, Catch_KG = 1500,
                                 AreaSwept_km2 = 0.04, Category = "hake", cod = 7))
  renamed <- sub("Catch_KG", "cod", lines)
  expect_identical(read_lines(renamed, columns = c(Catch_KG = "cod")), clean)
  expect_input_error(read_lines(renamed), "Catch_KG")
  expect_input_error(read_lines(lines, columns = c(Catch_KG = "ling")), "no column \"ling\"")
  expect_message(read_lines(sub("Catch_KG", "catch", lines)), "to be in kg")
})

test_that("ambiguous and broken files are refused with the cause", {
  unclear <- c("Year;Lat;Lon;Catch_KG;AreaSwept_km2", "2001;57;3;1,234;1")
  expect_input_error(read_lines(unclear), "decimal")
  expect_identical(read_lines(unclear, decimal = ",")$Catch_KG, 1.234)
  expect_input_error(read_lines(c(unclear[1], "2001;57.5;3;1.234;0,04")), "1.234 or 1234")
  expect_input_error(read_lines(sub("1234.5", "1,234.5", lines)), "Line 2 has 7")
  expect_input_error(read_lines(sub(",0.04,74", ",74", lines)), "Line 3 has 5")
  expect_input_error(read_lines(sub("1234.5", "trace", lines)), "trace")
  expect_input_error(read_lines(c(lines[1], paste0(lines[-1], " 4\""))), "not closed on line 2")
  expect_input_error(read_lines(sub("Vessel", "Lat", lines)), "more than one column")
  expect_input_error(read_lines(lines[1]), "no rows")
  expect_input_error(read_lines(""), "empty")
  expect_input_error(read_lines("PK\003\004"), "Excel")
  expect_input_error(read_survey(tempfile()), "no file")
})

test_that("a gzip file that was cut short is refused", {
  path <- withr::local_tempfile()
  utils::write.csv(box_tows(n = 3000), gzfile(path), row.names = FALSE)
  expect_equal(read_survey(path), box_tows(n = 3000))
  writeBin(readBin(path, "raw", file.size(path) %/% 2), path)
  expect_input_error(read_survey(path), "cut short|cannot be read")
})

test_that("real surveys read as R reads them", {
  for (name in c("georges_haddock", "west_coast_lingcod_lengths")) {
    table <- read_survey(shared_path("data", "surveys", paste0(name, ".csv.gz")))
    expect_equal(table, shared_table("surveys", name)[names(table)])
  }
})
