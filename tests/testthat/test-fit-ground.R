# What users of other tools have met: answers that depend on where the survey is, on an earlier run,
# or on the size of the grid.

one_field <- make_settings(n_x = 12, FieldConfig = c(1, 0, 0, 0), use_anisotropy = FALSE)
cells <- tmb_grid()[1:64, c("E_km", "N_km", "Area_km2")]

fit_at <- function(lon, lat, wrap = identity, ...) {
  on_earth <- function(table) {
    crs <- sprintf("+proj=laea +lon_0=%s +lat_0=%s +datum=WGS84 +units=km", lon, lat)
    degrees <- sf::sf_project(crs, "OGC:CRS84", as.matrix(table[c("E_km", "N_km")]) - 50)
    cbind(table[setdiff(names(table), c("E_km", "N_km"))], Lon = wrap(degrees[, 1]),
          Lat = degrees[, 2])
  }
  quick_fit(one_field, on_earth(tmb_survey()), on_earth(cells), NULL, ...)
}

test_that("a survey gives the same index across the dateline and the equator, and from 0 to 360", {
  index <- function(...) get_index(fit_at(..., knots = as.matrix(cells[seq(1, 64, 3), 1:2]) - 50))
  usual <- index(20, 0.7)
  expect_equal(index(180, 0.7), usual, tolerance = 1e-6)
  expect_equal(index(0, 0.7, function(lon) lon %% 360), usual, tolerance = 1e-6)
  expect_equal(index(180, 0), usual, tolerance = 1e-3)
})

test_that("a second region fitted in the same folder owes nothing to the first", {
  folder <- withr::local_tempdir()
  alone <- fit_at(-50, 45)
  fit_at(170, -40, working_dir = folder)
  expect_identical(fit_at(-50, 45, working_dir = folder), alone)
  expect_length(dir(folder, all.files = TRUE, no.. = TRUE), 0)
})

test_that("a fine grid adds only its own values to a fit, and every cell gets a standard error", {
  fine <- expand.grid(E_km = seq(0, 100, length.out = 150), N_km = seq(0, 100, length.out = 150))
  fine$Area_km2 <- 0.4
  fits <- lapply(list(cells, fine), function(grid) quick_fit(one_field, input_grid = grid))
  expect_identical(fits[[2]]$estimate, fits[[1]]$estimate)
  expect_true(all(get_index(fits[[2]])$estimate > get_index(fits[[2]])$plug_in))
  # A density for each year, and some twenty numbers that place the cell.
  bytes <- diff(vapply(fits, function(fit) length(serialize(fit, NULL)), 1))
  expect_lt(bytes / nrow(fine), 8 * (5 + 20))
  expect_true(all(predict(fits[[2]], fine)$se_log > 0))
})

test_that("a stratum with no tow in some survey is named, wherever it is listed", {
  halves <- data.frame(STRATA = c("South", "North"), south_border = c(-Inf, 57),
                       north_border = c(57, Inf))
  tows <- transform(box_tows(), Catch_KG = Catch_KG * 1.5)
  for (strata in list(halves, halves[2:1, ])) {
    settings <- make_settings(n_x = 5, FieldConfig = no_fields, strata.limits = strata)
    fit_to <- function(rows) fit_model(settings, data = tows[rows, ], input_grid = box_grid())
    expect_length(check_message(fit_to(TRUE), "unsurveyed_strata"), 0)
    expect_warning(fit_to(tows$Year != 2002 | tows$Lat < 56.9), "North has no tow in 2002")
    expect_warning(fit_to(tows$Lat < 56.9), "North has no tow in any year")
  }
})
