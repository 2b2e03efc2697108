box_of <- function(west, east, south = 56, north = 58, crs = 4326) {
  ring <- cbind(c(west, east, east, west, west), c(south, south, north, north, south))
  sf::st_sfc(sf::st_polygon(list(ring)), crs = crs)
}

# Places on both sides of the dateline, none on a whole degree.
degrees <- expand.grid(Lon = 174.5 + 0:11, Lat = 54.5 + 0:5)
pacific <- choose_projection(list(data = degrees), NULL, list())
closes <- function(shape, projection = pacific) {
  inside_polygon(project_places(projection, degrees, "data"),
                 plane_polygon(shape, projection, "closed"))
}
in_band <- degrees$Lat > 56 & degrees$Lat < 58
in_box <- in_band & abs(degrees$Lon - 180) < 2

test_that("every way to write a box across the dateline holds the same places", {
  split <- c(box_of(178, 180), box_of(-180, -178))
  both_sides <- cbind(c(178, 180, -180, -178, -178, -180, 180, 178, 178),
                      c(56, 56, 56, 56, 58, 58, 58, 58, 56))
  shapes <- list(box_of(178, -178), box_of(178, 182), box_of(-182, -178), split,
                 sf::st_sf(geometry = split), sf::st_bbox(box_of(178, 182)),
                 sf::st_sfc(sf::st_polygon(list(both_sides)), crs = 4326),
                 sf::st_combine(c(box_of(178, 181), box_of(179, 182))),
                 sf::st_transform(box_of(178, -178), 3832))
  for (shape in shapes) expect_identical(closes(shape), in_box)
})

test_that("a band round the globe, and land on its far side, hold only their own places", {
  expect_identical(closes(box_of(-180, 180)), in_band)
  expect_identical(closes(box_of(-180, 180, -80, 56)), degrees$Lat < 56)
  expect_identical(closes(c(box_of(178, 182), box_of(-20, 20, -70, -40))), in_box)
})

test_that("a polygon with no reference system is in degrees only where that is the one reading", {
  bare <- function(...) box_of(..., crs = sf::NA_crs_)
  expect_message(found <- closes(bare(178, -178)), "degrees")
  expect_identical(found, in_box)
  expect_input_error(closes(bare(56, 58, 178, 182)), "no coordinate reference system")
  km <- project_places(pacific, degrees, "data")
  expect_warning(found <- closes(bare(10, 900, -900, 900)), "km")
  expect_identical(found, km$E_km > 10)
  zone <- choose_projection(list(data = degrees), 60, list())
  expect_identical(expect_silent(closes(bare(700, 2000, 0, 9000), zone)),
                   project_places(zone, degrees, "data")$E_km > 700)
  expect_input_error(plane_polygon(box_of(1, 2), list(crs = NA), "closed"), "plain km")
  expect_input_error(closes(box_of(5e5, 6e5, 6e6, 7e6)), "do not fit")
  expect_input_error(closes(sf::st_point(c(1, 2))), "closed.*polygons")
})

test_that("a region with no reference system is the region in degrees", {
  cells <- function(crs) {
    region <- box_of(-167, -163, crs = crs)
    suppressMessages(box_domain(list(Region = region), grid_dim_km = 40))$grid
  }
  expect_equal(cells(sf::NA_crs_), cells(4326))
})
