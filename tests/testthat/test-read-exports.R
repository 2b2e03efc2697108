# Made-up tables in the shapes of the agencies' exports, small enough to add up by hand.

nwfsc <- data.frame(
  Common_name = "hake", Scientific_name = "Merluccius productus", Year = 2019,
  Trawl_id = 201903008000 + c(1, 2, 2, 3), Partition = c(NA, "Small", "Large", NA),
  Latitude_dd = c(45, 46, 46, 47), Longitude_dd = -124.5, Depth_m = c(100, 200, 200, 300),
  Area_swept_ha = c(2, 1.5, 1.5, 1), total_catch_wt_kg = c(0, 1.25, 10, 4),
  total_catch_numbers = c(0, 20, 10, NA)
)
hauls <- data.frame(hauljoin = c(-21, -22, 5), haul = 1:3, year = 2022, latitude_dd_start = 57:59,
                    latitude_dd_end = 0, longitude_dd_start = -165, depth_m = 70,
                    area_swept_km2 = 0.05, vessel_id = 162)
catches <- data.frame(hauljoin = c(-21, -21, 5), species_code = c(21720, 21740, 21740),
                      weight_kg = c(3.5, 20, 7), count = c(1, 30, NA))
exchange <- c(
  "RecordType,Quarter,Country,Ship,Gear,StNo,HaulNo,Year,SpecCode,LngtClas,Age",
  "CA,1,GB,74E9,GOV,1,1,2020,126436,30,2",
  paste0("RecordType,Quarter,Country,Ship,Gear,StNo,HaulNo,Year,HaulDur,ShootLat,ShootLong,",
         "HaulVal,DataType,Distance,WingSpread,GroundSpeed"),
  "HH,1,GB,74E9,GOV,1,1,2020,30,54.5,-9.0000,V,R,3600,20,4",
  "HH,1,GB,74E9,GOV,-9,2,2020,20,54.6,-9.5,V,C,-9,18,3",
  "HH,1,GB,74E9,GOV,3,3,2020,30,54.7,-9.6,V,R,3500,-9.0,-9.0000",
  "HH,1,GB,74E9,GOV,4,4,2020,30,54.8,-9.7,I,R,3500,30,4",
  "HH,1,GB,74E9,GOV,5,5,2020,30,54.9,-9.8,V,R,3500,19,4",
  paste0("RecordType,Quarter,Country,Ship,Gear,StNo,HaulNo,Year,SpecCodeType,SpecCode,SpecVal,",
         "TotalNo,SubFactor,LngtCode,LngtClass,HLNoAtLngt,ValidAphiaID"),
  "HL,1,GB,74E9,GOV,1,1,2020,W,126436,1,13,2.5,1,30,4,126436",
  "HL,1,GB,74E9,GOV,1,1,2020,W,126436,1,13,-9,0,195,3,126436",
  "HL,1,GB,74E9,GOV,-9,2,2020,T,164712,1,18,2,.,200,9,126436",
  "HL,1,GB,74E9,GOV,3,3,2020,W,126437,1,2,1,1,25,2,126437",
  "HL,1,GB,74E9,GOV,4,4,2020,W,126436,1,50,1,1,25,50,126436",
  "HL,1,GB,74E9,GOV,5,5,2020,W,126436,4,7,1,-9,-9,-9,126436"
)

test_that("nwfscSurvey's rows are added up within a tow, and hectares converted", {
  survey <- read_tables(list(nwfsc))
  expect_equal(survey[c("Lat", "Catch_KG", "Catch_N", "AreaSwept_km2", "Depth")],
               data.frame(Lat = 45:47, Catch_KG = c(0, 11.25, 4), Catch_N = c(0, 30, NA),
                          AreaSwept_km2 = c(0.02, 0.015, 0.01), Depth = 1:3 * 100))
  two <- rbind(nwfsc, transform(nwfsc[4, ], Common_name = "sole", Scientific_name = "Solea"))
  expect_input_error(read_tables(list(two)), "2 species.*hake, sole")
  expect_identical(read_tables(list(two), species = "SOLEA")$Catch_KG, c(0, 0, 4))
  expect_identical(read_tables(list(two), species = c(all = "hake", all = "sole"))$Catch_KG,
                   c(0, 11.25, 8))
  expect_input_error(read_tables(list(two), species = "hak"), "Did you mean `hake`")
  expect_input_error(read_tables(list(transform(nwfsc, Trawl_id = "2.01903E+11"))), "rounded")
  expect_warning(read_tables(list(nwfsc[c(1:4, 4), ])), "repeat another")
  expect_input_error(read_tables(list(transform(nwfsc, total_catch_wt_kg = c(0, -9, 10, 4)))),
                     "negative in haul 201903008002")
})

test_that("a tow's count is shared among lengths as its measured fish are", {
  fish <- data.frame(Trawl_id = 201903008002, Year = 2019, Length_cm = c(8, 19.5, 20, 70, NA))
  survey <- read_tables(list(fish, nwfsc), lengths = c(10, 20, 40))
  expect_identical(levels(survey$Category), c("10-20cm", "20-40cm", "40+cm"))
  expect_equal(matrix(survey$Catch_N, 3), rbind(0, c(15, 7.5, 7.5), NA))
  expect_null(survey$Catch_KG)
  expect_input_error(read_tables(list(nwfsc), lengths = 1:2), "measured")
  expect_input_error(read_tables(list(fish)), "only part of an export")
})

test_that("FOSS's hauls without a catch are zeros", {
  survey <- read_tables(list(catches, hauls), species = c(cod = 21720, pollock = 21740))
  expect_equal(survey[c("Lat", "Category", "Catch_KG", "Catch_N")], data.frame(
    Lat = c(57:59, 57:59), Category = gl(2, 3, labels = c("cod", "pollock")),
    Catch_KG = c(3.5, 0, 0, 20, 0, 7), Catch_N = c(1, 0, 0, 30, 0, NA)
  ))
  upper <- function(table) stats::setNames(table, toupper(names(table)))
  listed <- data.frame(species_code = c(21740, 21720), common_name = c("pollock", "cod"))
  named <- read_tables(lapply(list(hauls, listed, catches), upper), species = "cod")
  expect_identical(named$Catch_KG, c(3.5, 0, 0))
  joined <- merge(hauls, catches, all.x = TRUE)
  expect_identical(sort(read_tables(list(joined), species = 21720)$Catch_KG), c(0, 0, 3.5))
  expect_warning(read_tables(list(merge(hauls, catches)), species = 21740), "Every haul")
  expect_input_error(read_tables(list(catches)), "only part of an export")
  expect_warning(read_tables(list(transform(hauls, year = c(2022, 2021, 2022)), catches),
                             species = 21720), "no catch at all for 2021")
  expect_warning(read_tables(list(hauls[c(1, 2, 2, 3), ], catches), species = 21720),
                 "1 haul listed more than once")
})

test_that("DATRAS counts are raised to the haul, under either code and either set of names", {
  survey <- read_tables(list(exchange), species = c(cod = 164712))
  expect_equal(survey$Catch_N, c(4 * 2.5 + 3, 9 * 2 * 20 / 60, 0, 7))
  expect_equal(survey$AreaSwept_km2, c(3600 * 20, 1852 * 18, 3500 * 19, 3500 * 19) / 1e6)
  expect_identical(survey$Lon, c(-9, -9.5, -9.6, -9.8))
  expect_identical(survey$Vessel, rep("74E9", 4))
  renamed <- exchange
  for (old in names(Filter(length, datras_fields))) {
    renamed <- gsub(paste0("\\b", old, "\\b"), datras_fields[[old]][1], renamed)
  }
  renamed <- sub("RecordType", "RecordHeader", renamed)
  for (files in list(list(renamed), list(exchange[9:15], exchange[3:8]))) {
    expect_identical(read_tables(files, species = c(cod = 126436)), survey)
  }
  by_length <- read_tables(list(exchange), species = 126436, lengths = c(10, 20, 30))
  expect_equal(matrix(by_length$Catch_N, 4), rbind(c(3, 0, 10), c(0, 6, 0), 0, NA))
  hours <- read_tables(list(exchange), species = 126436, columns = c(AreaSwept_km2 = "HaulDur"))
  expect_identical(hours$AreaSwept_km2, c(30, 20, 30, 30))
})

test_that("DATRAS data that could give false zeros are refused or flagged", {
  expect_input_error(read_tables(list(exchange)), "2 species")
  expect_input_error(read_tables(list(exchange), species = "cod"), "by their codes")
  expect_input_error(read_tables(list(exchange[1:8]), species = 126436), "no HL records")
  expect_warning(read_tables(list(sub(",[0-9]{6}$|,ValidAphiaID", "", exchange)), species = 126436),
                 "another SpecCodeType")
  mistyped <- sub("HL,1,GB,74E9,GOV,1,", "HL,1,GB,7.40E+10,GOV,1,", exchange)
  expect_warning(survey <- read_tables(list(mistyped), species = 126436), "no HH record")
  expect_equal(survey$Catch_N, c(NA, 6, 0, 7))
  invalid <- read_tables(list(sub("126436,4,", "126436,0,", exchange)), species = 126436)
  expect_identical(is.na(invalid$Catch_N), c(FALSE, FALSE, FALSE, TRUE))
})

test_that("a user's own list of catches gets its zeros, unless it has its own", {
  own <- data.frame(Year = 2020, Lat = c(50, 50, 51, 52), Lon = 3, AreaSwept_km2 = 0.1,
                    Species = c("cod", "hake", "hake", "cod"), Catch_KG = 1:4,
                    Depth = c(7, 7, 8, 9), Longest = 4:1)
  expect_warning(read_tables(list(own)), "no zeros")
  cod <- read_tables(list(own), species = "Cod")
  expect_equal(cod[c("Lat", "Catch_KG", "Depth", "Longest")],
               data.frame(Lat = c(50, 52, 51), Catch_KG = c(1, 4, 0), Depth = c(7, 9, 8),
                          Longest = c(4, 1, NA)))
  own$Catch_KG[1] <- 0
  expect_warning(cod <- read_tables(list(own), species = "cod"), "Left out 1 tow")
  expect_identical(cod$Catch_KG, c(0, 4))
  names(own)[5] <- "common_name"
  expect_warning(read_tables(list(own)), "fitted as one")
  expect_input_error(read_tables(list(own[-5]), species = "cod"), "no column")
})

test_that("real exports go from file to index to Stock Synthesis", {
  path <- shared_path("data", "exports", "nwfsc_lingcod_catch.csv.gz")
  lingcod <- read_survey(path)
  given <- utils::read.csv(path)
  expect_identical(nrow(lingcod), 10840L)
  expect_equal(lingcod$Catch_KG / lingcod$AreaSwept_km2, given$cpue_kg_km2, tolerance = 1e-6)

  path <- shared_path("data", "exports", "datras_north_sea_2009.csv.gz")
  cod <- suppressMessages(read_survey(path, species = 164712))
  # The file's own totals by haul and category, which the reader does not use here.
  lines <- readLines(path)
  totals <- unique(utils::read.csv(text = grep("HLNoAtLngt|^HL.*,164712,", lines, value = TRUE))[
    c("Ship", "HaulNo", "Sex", "CatIdentifier", "TotalNo")
  ])
  total <- tapply(totals$TotalNo, paste(totals$Ship, totals$HaulNo), sum)
  total <- total[paste(cod$Ship, cod$HaulNo)]
  total <- ifelse(is.na(total), 0, total) * ifelse(cod$DataType == "C", cod$HaulDur / 60, 1)
  expect_identical(nrow(cod), 398L)
  # Numbers per hour were rounded at each length, so only raw counts add up to their totals.
  raw <- cod$DataType == "R"
  expect_lt(max(abs(cod$Catch_N - total)[raw]), 1)
  expect_equal(sum(cod$Catch_N[!raw]), sum(total[!raw]), tolerance = 0.01)

  settings <- make_settings(n_x = 10, FieldConfig = no_fields)
  for (survey in list(lingcod[lingcod$Year == 2019, ], cod)) {
    fit <- suppressMessages(fit_model(settings, data = survey, grid_dim_km = 25))
    expect_identical(export_index(fit)$year, unique(survey$Year))
  }
})
