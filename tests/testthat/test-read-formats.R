# One simulated survey, written out in each agency's layout. Every reader must give it back.

simulated <- withr::with_seed(1, local({
  hauls <- data.frame(id = 99996 + 1:12, year = rep(2021:2022, each = 6), lat = 55 + 1:12 / 8,
                      lon = -160 - 1:12 / 4, metres = 2000 + 100 * 1:12, width = 16)
  hauls$km2 <- hauls$metres * hauls$width / 1e6
  full <- merge(hauls, data.frame(code = c(73, 15), name = c("cod", "dogfish")))
  # Each haul catches something, and some catch no cod.
  full$n <- 2 * (1 + rpois(24, 3)) * (full$name == "dogfish" | full$id %% 3 > 0)
  full$kg <- full$n * round(runif(24, 1, 3), 1)
  list(hauls = hauls, full = full, caught = full[full$n > 0, ])
}))
cod <- simulated$full[simulated$full$name == "cod", ]

layout <- function(table, ...) {
  eval(substitute(data.frame(..., check.names = FALSE)), simulated[[table]])
}
# Half of each catch is 20 cm long, and half 40 cm.
by_length <- function(table, name, lengths) merge(table, stats::setNames(data.frame(lengths), name))

web_hauls <- layout(
  "hauls", `Survey year` = year, `Haul ID` = id, `Haul number` = 1:6, `Area swept (km)` = km2,
  `Start latitude (decimal degrees)` = lat, `Start longitude (decimal degrees)` = lon,
  `End latitude (decimal degrees)` = 0
)
web_catch <- layout("full", `Haul ID` = id, `Taxon code` = code, `Taxon common name` = name,
                    `Taxon count` = ifelse(n > 0, n, NA), `Sample or taxon weight (kg)` = kg)
caught <- simulated$full$n > 0
only_cod <- merge(web_hauls, web_catch[caught, ][1:8, ])
joined_hauls <- layout("hauls", event_id = id, region = "pbs", date = paste0(year, "-07-01"),
                       lat_start = lat, lon_start = lon, effort = 100 * km2, effort_units = "ha")
joined_catch <- layout("full", event_id = id, region = "pbs", itis = code, catch_numbers = n,
                       catch_weight = kg)
sets <- layout("full", fishing_event_id = id, year, latitude = lat, longitude = lon,
               species_code = sprintf("%03d", code), species_common_name = name, catch_weight = kg,
               catch_count = n, doorspread_m = width, tow_length_m = replace(metres, id == 1e5, 0),
               speed_mpm = metres / 20, duration_min = 20)
survdat <- by_length(merge(data.frame(CATCHSEX = 1:2), layout(
  "caught", CRUISE6 = 100 * year + 4, STRATUM = 1010 + id %% 2, STATION = id %% 3, YEAR = year,
  LAT = lat, LON = lon, SVSPP = code, ABUNDANCE = n / 2, BIOMASS = kg / 2, NUMLEN = n / 4,
  AreaSwept_km2 = km2
)), "LENGTH", c(20, 40))
hh <- layout("hauls", RecordHeader = "HH", Survey = "BITS", Year = year, Platform = "26D4",
             Gear = "TVL", HaulNumber = id, HaulDuration = 30, ShootLatitude = lat,
             ShootLongitude = lon, HaulValidity = "V", StandardSpeciesCode = 1,
             BycatchSpeciesCode = 1, DataType = "R", Distance = metres, WingSpread = width)
records <- layout("caught", Survey = "BITS", Year = year, Platform = "26D4", Gear = "TVL",
                  HaulNumber = id, SpeciesCode = code, LengthCode = "1", NumberAtLength = n / 2)
hl <- by_length(records, "LengthClass", c(20, 40))

exports <- list(
  nwfsc = list(layout("full", Trawl_id = id, Year = year, Latitude_dd = lat, Longitude_dd = lon,
                      Common_name = code, Area_swept_ha = 100 * km2, total_catch_wt_kg = kg,
                      total_catch_numbers = n)),
  foss_apart = list(web_hauls, web_catch[caught, ]),
  foss_zero_filled = list(merge(web_hauls, web_catch)),
  foss_with_hauls = list(web_hauls, only_cod),
  gapindex = list(
    cruise = data.frame(CRUISEJOIN = -(1:2), YEAR = 2021:2022, SURVEY = "EBS"),
    haul = layout("hauls", CRUISEJOIN = 2020 - year, HAULJOIN = id, START_LATITUDE = lat,
                  START_LONGITUDE = lon, DISTANCE_FISHED = metres / 1000, NET_WIDTH = width),
    catch = layout("caught", HAULJOIN = id, SPECIES_CODE = code, WEIGHT = kg, NUMBER_FISH = n),
    size = by_length(layout("caught", HAULJOIN = id, SPECIES_CODE = code, FREQUENCY = 3), "LENGTH",
                     c(200, 400)),
    specimen = layout("caught", HAULJOIN = id, SPECIES_CODE = code, LENGTH = 400, WEIGHT = 900),
    species = data.frame(SPECIES_CODE = c(15, 73), COMMON_NAME = c("dogfish", "cod")),
    strata = data.frame(SURVEY = "EBS", STRATUM = 10, AREA_KM2 = 7e4)
  ),
  survdat = list(survdat),
  surveyjoin_apart = list(joined_hauls, joined_catch[caught, ]),
  surveyjoin = list(merge(joined_hauls, joined_catch)),
  gfdata = list(transform(sets, area_swept = 1e6 * simulated$full$km2)[c(1:24, 2), ]),
  gfdata_without_areas = list(sets),
  datras = list(hh, hl, cbind(records, IndividualAge = 3, LengthClass = 30))
)

read_cod <- function(given, species = c(cod = 73), ...) {
  survey <- suppressMessages(read_survey(given, species = species, ...))
  take_rows(survey, order(survey$Category, survey$Lat))
}

expect_cod <- function(survey, name) {
  wanted <- stats::setNames(cod[c("year", "lat", "lon", "km2", "n", "kg")],
                            c("Year", "Lat", "Lon", "AreaSwept_km2", "Catch_N", "Catch_KG"))
  if (name == "datras") wanted$Catch_KG <- NULL
  expect_equal(survey[names(wanted)], wanted, label = name)
}

test_that("every agency's tables give the survey, however they are ordered, spelt or held", {
  withr::local_seed(2)
  shuffle <- function(table) {
    table <- table[sample(nrow(table)), sample(ncol(table))]
    worded <- vapply(table, is.character, NA)
    table[worded] <- lapply(table[worded], function(text) factor(text, c("none", unique(text))))
    names(table) <- sample(c(toupper, tolower, make.names), 1)[[1]](names(table))
    if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
  }
  for (name in names(exports)) {
    tables <- exports[[name]]
    expect_cod(expect_silent(read_cod(tables)), name)
    tables <- lapply(tables[sample(length(tables))], shuffle)
    expect_cod(read_cod(tables), name)
    # Files are asked for by name, so each must have a part.
    tables[c("size", "specimen", "strata")] <- NULL
    paths <- do.call(local_files, unname(tables))
    expect_cod(read_cod(paths), name)
    expect_cod(read_cod(replace(as.list(paths), 1, tables[1])), name)
  }
})

test_that("a workbook's sheets are an export's tables", {
  skip_if_not_installed("openxlsx")
  path <- withr::local_tempfile(fileext = ".xlsx")
  for (name in c("gapindex", "datras")) {
    openxlsx::write.xlsx(exports[[name]], path)
    expect_cod(read_cod(path), name)
  }
})

test_that("counts are shared among the measured lengths, each of which counts once", {
  aged <- rbind(cbind(survdat, INDID = 1), cbind(survdat[survdat$LENGTH == 40, ], INDID = 2))
  for (given in list(exports$gapindex, list(survdat = survdat, sql = list("a")), exports$datras)) {
    expect_equal(read_cod(given, lengths = c(10, 30))$Catch_N, rep(cod$n / 2, 2))
  }
  expect_warning(survey <- read_cod(aged, lengths = c(10, 30)), "getBio")
  expect_equal(survey$Catch_N, rep(cod$n / 2, 2))
  expect_equal(read_cod(exports$gapindex, "Cod")$Catch_KG, cod$kg)
})

test_that("tables that lack their empty hauls, or some of their zeros, say so", {
  for (given in list(only_cod, only_cod[-1], survdat[survdat$SVSPP == 73, ])) {
    expect_warning(read_cod(given), "Without the zeros")
  }
  expect_input_error(read_cod(web_hauls), "only part")
  expect_input_error(read_cod(list(sets, survdat)), "more than one kind")
  expect_warning(survey <- read_cod(sets[-(1:6), ]), "no row for it in 2021")
  expect_equal(survey$Catch_KG, replace(cod$kg, 1:6, NA))
  expect_warning(both <- read_cod(survdat, NULL, columns = c(Category = "SVSPP")), "or of a few")
  expect_equal(both$Catch_KG[both$Category == 73], cod$kg)
})

test_that("a mistyped haul or species does not make a silent zero", {
  retyped <- transform(joined_catch, region = replace(region, 1, "PBS"))
  dated <- transform(joined_hauls, date = paste0("1/7/", cod$year))
  expect_cod(read_cod(list(dated, retyped[caught, ])), "apart")
  expect_cod(read_cod(cbind(joined_hauls[-(1:2)], retyped)), "joined")
  expect_cod(read_cod(list(hh, transform(hl, Gear = tolower(Gear)))), "datras")
  for (code in c(NA, "#REF!")) {
    expect_warning(read_cod(list(hh, transform(hl, SpeciesCode = replace(SpeciesCode, 1, code)))),
                   "is no code")
    expect_warning(read_cod(list(joined_hauls, transform(retyped, itis = replace(itis, 1, code)))),
                   "is no code")
  }
})

test_that("areas and catches mean what their format says", {
  expect_equal(read_cod(survdat[names(survdat) != "AreaSwept_km2"])$AreaSwept_km2, rep(0.0384, 12))
  expect_input_error(read_cod(transform(survdat, BIOMASS = BIOMASS + LENGTH)), "repeats a catch")
  expect_input_error(read_cod(survdat[names(survdat) != "CATCHSEX"]), "CATCHSEX")
  expect_cod(read_cod(transform(sets, area_swept = simulated$full$km2)), "areas in square km")
  expect_cod(read_cod(transform(sets, area_swept = 1e6 * simulated$full$km2),
                      columns = c(AreaSwept_km2 = "area_swept")), "areas by name")
  expect_equal(read_cod(transform(sets, catch_count = 0))$Catch_N, ifelse(cod$n > 0, NA, 0))
  expect_null(read_cod(transform(sets, catch_weight = 0))$Catch_KG)
  expect_warning(read_cod(transform(sets, usability_code = 12)), "usability")
  elsewhere <- transform(joined_hauls[1, ], region = "afsc", lat_start = 70)
  survey <- read_cod(list(rbind(joined_hauls, elsewhere), joined_catch[caught, ]))
  expect_equal(survey$Catch_KG, c(cod$kg, 0))
})

test_that("DATRAS's zeros are those of hauls that looked for the species", {
  none <- which(cod$n == 0)
  with_codes <- function(..., species = 126436) {
    hh[none[1], ...names()] <- list(...)
    read_cod(list(hh, transform(hl, SpeciesCode = ifelse(SpeciesCode == 73, species, 15))), species)
  }
  expect_equal(expect_silent(with_codes(BycatchSpeciesCode = 0))$Catch_N, cod$n)
  missing <- replace(cod$n, none[1], NA)
  expect_warning(ray <- with_codes(BycatchSpeciesCode = 0, species = 105865), "SpecRecCode")
  expect_equal(ray$Catch_N, missing)
  expect_warning(unsorted <- with_codes(StandardSpeciesCode = 0), "SpecRecCode")
  expect_equal(unsorted$Catch_N, missing)
  expect_warning(read_cod(list(hh, hl, hl)), "overlap")

  hh[none[1], c("HaulValidity", "HaulDuration", "Distance")] <- list("N", 0, -9)
  survey <- read_cod(list(hh, hl[hl$HaulNumber != cod$id[none[1]], ]))
  expect_equal(survey$Catch_N, cod$n)
  expect_equal(survey$AreaSwept_km2[none[1]], stats::median(cod$km2[-none[1]]))
})

test_that("the DATRAS package's list is read, whole or pruned", {
  named <- function(table) transform(table, haul.id = factor(HaulNumber), Year = factor(Year))
  raw <- list(CA = named(cbind(records, Age = 3)), HH = transform(named(hh), lon = 0, lat = 0),
              HL = transform(named(hl), Species = factor(SpeciesCode, c(73, 15), c("cod", "dog")),
                             DataType = "R", Count = NumberAtLength))
  raw$HH$N <- matrix(0, 12, 3)
  expect_cod(read_cod(structure(raw, class = "DATRASraw"), "cod"), "datras")
  raw$HL$HaulNumber <- NULL
  expect_cod(read_cod(raw, "cod"), "datras")
})
