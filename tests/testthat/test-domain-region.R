area_of <- function(...) sum(suppressMessages(box_domain(...))$grid$Area_km2)
planar_tows <- function(east, north) {
  data.frame(Year = 1, E_km = east, N_km = north, Catch_N = 1, AreaSwept_km2 = 1)
}
lon_lat_box <- function(west, east) {
  ring <- cbind(c(west, east, east, west, west), c(56, 56, 58, 58, 56))
  sf::st_sfc(sf::st_polygon(list(ring)), crs = 4326)
}

test_that("the grid around a regular survey has no holes and stays close", {
  stations <- expand.grid(east = 37 * 0:9, north = 37 * 0:9)[rep(1:100, 10), ]
  tows <- planar_tows(stations$east + scatter(1000, 0.7548777),
                      stations$north + scatter(1000, 0.57))
  expect_message(grid <- box_domain(tows = tows)$grid, "Built a grid")
  inside <- cbind(333 * scatter(2000, 0.7548777), 333 * scatter(2000, 0.5698403))
  expect_lt(max(nearest_row(inside, grid)$distance), sqrt(grid$Area_km2[1]))
  expect_lt(max(abs(as_xy(grid) - 167)), 167 + 37 / 2)
})

test_that("a given reach draws discs around the places", {
  tows <- planar_tows(c(0, 50, 0), c(0, 0, 50))
  expect_equal(area_of(tows = tows, maximum_distance_from_sample = 10, grid_dim_km = c(0.5, 0.25)),
               3 * pi * 100, tolerance = 0.01)
  expect_equal(area_of(tows = tows, maximum_distance_from_sample = 10,
                       observations_LL = tows[1:2, ]), 2 * pi * 100, tolerance = 0.01)
  expect_input_error(area_of(tows = tows, grid_dim_km = 0.001), "larger")
  expect_input_error(area_of(tows = tows, grid_dim_km = -1), "positive")
})

test_that("a polygon's cells add up to its area on the ellipsoid", {
  e <- 0.0818191908426
  up_to <- function(lat) {
    s <- sinpi(lat / 180)
    6356.7523142^2 / 2 * (s / (1 - (e * s)^2) + atanh(e * s) / e)
  }
  exact <- 4 * pi / 180 * (up_to(58) - up_to(56))
  box <- lon_lat_box(-167, -163)
  expect_equal(area_of(list(Region = box), grid_dim_km = 10), exact, tolerance = 1e-6)
  expect_equal(area_of(list(Region = c(box, box), zone = 5), grid_dim_km = 10), exact,
               tolerance = 1e-5)
  expect_equal(area_of(list(Region = lon_lat_box(178, -178)), tows = box_tows(180)), exact,
               tolerance = 1e-6)
  path <- withr::local_tempfile(fileext = ".gpkg")
  sf::st_write(sf::st_transform(box, 32603), path, quiet = TRUE)
  expect_equal(area_of(list(Region = path), grid_dim_km = 10), exact, tolerance = 1e-3)
  expect_input_error(area_of(list(Region = box), input_grid = box_grid()), "input_grid")
})

test_that("a region's name is looked up in an installed VAST", {
  library <- withr::local_tempdir()
  dir.create(file.path(library, "VAST", "data"), recursive = TRUE)
  writeLines(c("Package: VAST", "Version: 1.0"), file.path(library, "VAST", "DESCRIPTION"))
  cells <- box_grid()
  grids <- list(
    eastern_bering_sea_grid = cbind(Lat = cells$Lat, Lon = cells$Lon, Area_in_survey_km2 = 2),
    california_current_grid = cbind(cells[1:2], Depth_km = -cells$Depth / 1000,
                                    propInWCGBTS = 0.5, propInTriennial = 0:1 / 2)
  )
  for (name in names(grids)) {
    save(list = name, envir = list2env(grids),
         file = file.path(library, "VAST", "data", paste0(name, ".rda")))
  }
  withr::local_libpaths(library, "prefix")
  expect_equal(area_of(list(Region = "Eastern_Bering_Sea")), 1600)
  expect_equal(box_domain(list(Region = "california_current"))$grid$Depth, cells$Depth)
  expect_equal(area_of(list(Region = "california_current"), surveyname = "propInTriennial"), 800)
  expect_false(isNamespaceLoaded("VAST"))
  expect_input_error(area_of(list(Region = "eastern_bering_sea"), surveyname = "x"), "surveyname")
  expect_input_error(area_of(list(Region = "eastern_bering_sea"), input_grid = cells), "User")
  expect_input_error(area_of(list(Region = "eastern_bearing_sea")), "eastern_bering_sea")
})
