tows <- tmb_survey()

test_that("a tow on a row for each length or species is refused, with the column that differs", {
  caught <- tows[tows$Catch_KG > 0, ]
  lengths <- rbind(cbind(tows, Length_cm = 30), cbind(caught, Length_cm = 35))
  expect_input_error(survey_table(lengths), "same tow, which differ in Length_cm.*keep one row")
  species <- rbind(cbind(tows, common_name = "cod"),
                   transform(tows, common_name = "ling", Catch_KG = rev(Catch_KG)))
  expect_input_error(survey_table(species), "common_name.*Category")
  expect_no_condition(survey_table(species, modelled = "common_name"))
  names(species)[names(species) == "common_name"] <- "fish"
  expect_warning(survey_table(species), "repeat the year, place and area")
})

test_that("many copied tows draw a warning and fail the diagnosis, and a few a message", {
  twice <- rbind(tows, tows)
  expect_warning(fit <- small_fit(make_settings(FieldConfig = no_fields), twice), "repeat the year")
  expect_match(check_message(fit, "repeated_tows"), "^[0-9]+ rows repeat .* column Tow\\.$")
  expect_message(survey_table(rbind(tows, tows[1:12, ])), "repeat the year")
})

test_that("replicate tows at fixed stations are no repeats, though their counts agree by chance", {
  for (seed in 1:20) {
    withr::local_seed(seed)
    stations <- box_tows(n = 60)[rep(1:60, 5), -4]
    stations$Catch_N <- stats::rpois(300, stats::runif(1, 0.3, 30))
    expect_no_condition(survey_table(stations))
  }
})

test_that("a category without its zeros is refused, unless its tows are its own", {
  both <- rbind(cbind(tows, Category = "cod"),
                transform(tows, Category = "skate", Catch_KG = rev(Catch_KG)))
  expect_no_condition(survey_table(both))
  empty <- both$Category == "skate" & both$Catch_KG == 0
  expect_input_error(survey_table(both[!empty, ]), "lack the zeros of \"skate\"")
  expect_input_error(survey_table(both[both$Catch_KG > 0, ]), "zeros of \"cod\" and \"skate\"")
  expect_warning(survey_table(both[!empty | both$Year != 2003, ]), "lack the zeros")
  expect_no_warning(suppressMessages(survey_table(with_column(both, "Catch_KG", NA, which(empty)))))
  apart <- transform(tows, Category = ifelse(E_km < 50, "cod", "skate"), Catch_KG = Catch_KG + 1)
  expect_no_condition(survey_table(apart))
})

test_that("areas swept in hectares or square metres are named, and effort or declared areas pass", {
  with_area <- function(area) check_swept(survey_table(with_column(tows, "AreaSwept_km2", area)), 9)
  usual <- tows$AreaSwept_km2 / 25
  expect_warning(with_area(usual * 100), "hectares")
  expect_warning(with_area(round(usual * 1e6)), "square metres")
  expect_warning(with_area(usual * ifelse(tows$Year == 2002, 100, 1)), "in 2002")
  for (area in list(usual, 1, round(usual * 1e4), 9, units::set_units(usual * 100, "km^2"))) {
    expect_no_warning(with_area(area))
  }
})

test_that("a model of counts takes counts, labels them so, and doubts weights", {
  counts <- round(tows$Catch_KG)
  vectors <- list(b_i = counts)
  bare <- tows[names(tows) != "Catch_KG"]
  expect_identical(survey_table(bare, vectors, counted = TRUE)$units, "count")
  expect_message(survey_table(bare, vectors), "Took `b_i` to be in kg")
  expect_identical(survey_table(cbind(tows, Catch_N = counts), counted = TRUE)$tows$catch, counts)
  expect_warning(survey_table(tows, counted = TRUE), "for counts, but Catch_KG")
})

test_that("a mistyped year is named", {
  expect_warning(survey_table(with_column(tows, "Year", 2103, 4)), "jumps from 2005 to 2103")
})

test_that("no real survey draws a warning about its tables", {
  grids <- c(
    bering_pollock = "eastern_bering_sea", bering_five_species = "eastern_bering_sea",
    bering_pollock_ages = "eastern_bering_sea", alaska_gulf_cod = "gulf_of_alaska",
    alaska_gulf_four_species = "gulf_of_alaska", aleutian_perch = "aleutian_islands",
    west_coast_canary = "california_current", west_coast_lingcod_lengths = "california_current",
    georges_haddock = "northwest_atlantic", atlantic_yellowtail_seasons = "northwest_atlantic",
    st_lawrence_plaice = "gulf_of_st_lawrence", charlotte_sound_cod = "queen_charlotte_sound",
    vancouver_dogfish = "vancouver_island_west", longline_yelloweye = "longline_south",
    chatham_hake = "chatham_rise", iceland_cod = NA
  )
  for (name in names(grids)) {
    data <- shared_table("surveys", name)
    grid <- if (!is.na(grids[name])) shared_table("grids", grids[[name]])
    # A trawl's wings are about 17 m apart.
    data$AreaSwept_km2 <- data$AreaSwept_km2 %||% data$Hooks %||% (data$Tow_length_nmi * 0.0315)
    has_depth <- all(!is.null(data$Depth), !is.null(grid$Depth), !anyNA(c(data$Depth, grid$Depth)))
    expect_no_warning(suppressMessages(fit_model(
      make_settings(n_x = 5), data = data, input_grid = grid, run_model = FALSE,
      X1_formula = if (has_depth) ~Depth else ~0
    )))
  }
})
