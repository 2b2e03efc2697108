fishery <- small_fishery()
grid <- fishery$input_grid
tows <- withr::with_seed(1, transform(fishery$data, Gear = sample(rep_len(c("beam", "Otter"),
                                                                          length(Year)))))
tows$Catch_KG <- tows$Catch_KG * ifelse(tows$Gear == "beam", 1, 3)
series <- function(...) get_timeseries(quiet_cpue(...))[c("estimate", "se_log", "units")]
heard <- function(...) suppressMessages(standardize_cpue(...))

test_that("no result depends on how the tables are laid out, or on the contrasts", {
  withr::local_seed(1)
  ancillary <- data.frame(Year = 2002:2006, Index = 5:1, CV = 0.2)
  results <- function(style) {
    logbook <- style(tows)
    list(series(logbook, closure = fishery$closure, input_grid = style(grid),
                ancillary = style(ancillary)),
         series(logbook, formula = ~ Depth * Gear + N_km + factor(Year) + Vessel),
         get_index(suppressMessages(compare_cpue(logbook, c("raw", "habitat")))),
         suppressWarnings(suppressMessages(make_strata(logbook, n_strata = 3, trees = 20)))$cells)
  }
  clean <- results(identity)
  withr::local_options(contrasts = c("contr.sum", "contr.poly"))
  expect_equal(results(function(table) restyled(table, other_units[1:4])), clean, tolerance = 1e-7)
})

test_that("usual names and spellings are read, and a formula may keep the user's", {
  clean <- series(tows, formula = ~ Depth + Gear + Vessel, input_grid = grid)
  typed <- with(tows, data.frame(yr = Year, catch_t = Catch_KG / 1000, Effort, vessel = Vessel,
                                 depth_ft = Depth / 0.3048,
                                 Gear = ifelse(Year == 2002, toupper(Gear), Gear)))
  expect_equal(series(typed, formula = ~ depth_ft + gear + vessel, input_grid = grid), clean)
  twice <- rbind(grid, grid[1:60, ])
  expect_equal(series(tows, formula = ~ Depth + Gear + Vessel, input_grid = twice), clean)
  expect_equal(series(tows, formula = ~ I(Depth < 50 | Depth > 150)),
               series(tows, formula = ~ I(abs(Depth - 100) > 50)))
  for (bar in c(~ Depth | Vessel, ~ (Depth || Vessel), ~ Gear:(1 | Vessel))) {
    expect_input_error(series(tows, formula = bar), "random effects")
  }
  expect_input_error(series(transform(tows, species = Gear)), "several species")
})

test_that("the spatiotemporal method holds catchability where the regressions do", {
  settings <- make_settings(n_x = 6, ObsModel = "delta_gamma", FieldConfig = no_fields)
  counts <- transform(tows[tows$Year < 2004, ], Catch_N = ceiling(Catch_KG), Catch_KG = NULL)
  fit <- function(method, ..., data = counts) {
    quiet_cpue(data, method, ~ Depth + Gear, input_grid = grid, distribution = "gamma",
               settings = settings, ...)
  }
  releveled <- transform(counts, Gear = factor(Gear, c("Otter", "beam")))
  spatial <- fit("spatiotemporal", data = releveled)
  expect_equal(mean_rates(spatial), mean_rates(fit("spatiotemporal")), tolerance = 1e-5)
  held <- lapply(c("spatiotemporal", "habitat"), fit, reference = list(gear = "otter"))
  expect_equal(mean_rates(held[[1]]), mean_rates(held[[2]]), tolerance = 1e-4)
  expect_equal(predict(held[[1]], grid[1:3, ])$cpue, predict(held[[2]], grid[1:3, ])$cpue,
               tolerance = 1e-4)
  expect_match(diagnose(spatial)$message, "Gear at its mean effect", all = FALSE)
  expect_identical(mapped_units(spatial$spatiotemporal), "number per Effort")
  expect_false(any(grepl("kg", get_timeseries(spatial$spatiotemporal)$units)))
})

test_that("a rate's units are those of its catch and effort", {
  units_of <- function(..., catch = NULL) {
    series(data.frame(Year = tows$Year, ...), "raw", catch = catch)$units[7]
  }
  amount <- tows$Catch_KG
  expect_identical(units_of(count = amount, hooks = 1), "count per hooks")
  expect_identical(units_of(Catch = amount, Effort = 1), "Catch per Effort")
  expect_identical(units_of(cod = units::set_units(amount, "t"), catch = "cod",
                            Effort = units::set_units(tows$Effort, "h")), "kg per h")
})

test_that("a grid that describes the ground otherwise than the tows is named", {
  for (change in c(function(x) x * 3.28, `-`)) {
    wrong <- transform(grid, Depth = change(Depth))
    for (columns in list(names(grid), c("Depth", "Area_km2"))) {
      warnings <- capture_warnings(fit <- heard(tows, input_grid = wrong[columns]))
      expect_match(warnings[1], "Depth.*grid")
      expect_length(check_message(fit, "grid_covariates"), 1)
    }
  }
  for (columns in list(names(grid), c("Depth", "Area_km2"))) {
    expect_null(quiet_cpue(tows, input_grid = grid[columns])$doubts)
  }
  expect_input_error(heard(tows, input_grid = transform(grid, Depth = replace(Depth, 5, -9999))),
                     "missing value")
  areas <- function(table, names) transform(table, Ground = names[1 + (E_km > 4) + (E_km > 8)])
  by_area <- function(names) {
    heard(areas(tows, c("west", "mid", "east")), strata = "ground", input_grid = areas(grid, names))
  }
  expect_equal(get_index(by_area(c("West", "MID", "east "))),
               get_index(by_area(c("west", "mid", "east"))))
  expect_warning(by_area(c("west", "west", "east")), "mid")
})

test_that("repeated rows and arguments that change nothing are named", {
  expect_warning(heard(rbind(tows, tows[tows$Year == 2002, ]), "raw"), "repeat the tow")
  expect_silent(heard(transform(tows, Catch_KG = 10 * round(Catch_KG / 10)), "raw"))
  expect_warning(heard(tows, "raw", formula = ~Depth), "formula.*not used")
  expect_silent(update(heard(tows, formula = ~Depth), method = "raw"))
  expect_warning(suppressMessages(make_strata(tows, "none", trees = 5)), "trees.*not used")
})
