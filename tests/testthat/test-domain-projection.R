test_that("the default projection keeps distances across the dateline and the equator", {
  for (middle in list(c(180, 52), c(0, 0), c(-179, -44))) {
    domain <- box_domain(tows = box_tows(middle[1], middle[2]),
                         input_grid = box_grid(middle[1], middle[2]))
    points <- with_column(domain$tows, "Lon", (domain$tows$Lon + 180) %% 360 - 180)
    points <- sf::st_as_sf(points[1:20, ], coords = c("Lon", "Lat"), crs = 4326)
    on_earth <- matrix(as.numeric(sf::st_distance(points)), 20) / 1000
    expect_equal(c(as.matrix(dist(domain$tows[1:20, 1:2]))), c(on_earth), tolerance = 0.006)
    expect_equal(to_lon_lat(domain, domain$tows$E_km, domain$tows$N_km),
                 domain$tows[c("Lon", "Lat")])
    expect_lt(diff(range(domain$tows$Lon)), 4)
  }
})

test_that("every longitude convention and thread count gives the very same domain", {
  domain_in <- function(convention) {
    convert <- function(table) with_column(table, "Lon", convention(table$Lon))
    box_domain(tows = convert(box_tows(180)), input_grid = convert(box_grid(180)))
  }
  domain <- domain_in(identity)
  expect_identical(domain_in(function(lon) lon - 360), domain)
  withr::local_options(fishfield.threads = 1)
  expect_identical(domain_in(function(lon) (lon + 180) %% 360 - 180), domain)
})

test_that("a zone or a CRS in metres gives km", {
  points <- sf::st_as_sf(box_tows(173, -43), coords = c("Lon", "Lat"), crs = 4326)
  utm <- unname(sf::st_coordinates(sf::st_transform(points, 32759))) / 1000
  south <- function(...) box_domain(..., tows = points, input_grid = box_grid(173, -43))$tows
  expect_equal(unname(as_xy(south(list(zone = 59)))), utm)
  expect_equal(unname(as_xy(south(projargs = 32759))), utm)
  expect_input_error(south(list(zone = 59), projargs = 32759), "not both")
  expect_input_error(south(projargs = 4326), "not degrees")
  expect_input_error(south(projargs = "+proj=nothing"), "PROJ")
  expect_warning(south(projargs = 3857), "distorted")
})

test_that("planar places are used as they are", {
  domain <- box_domain(input_grid = box_grid())
  tows <- cbind(box_tows()[-2:-3], domain$tows[1:2])
  grid <- domain$grid[c("E_km", "N_km", "Area_km2")]
  planar <- box_domain(tows = tows, input_grid = grid)
  expect_identical(planar$crs, NA_character_)
  expect_identical(planar$mesh, domain$mesh)
  expect_equal(box_domain(input_grid = grid, projargs = domain$crs)$grid, domain$grid[1:5])
  expect_input_error(box_domain(input_grid = grid), "in km, but")
  expect_input_error(locate_places(planar, box_tows(), "newdata"), "no projection")
  expect_input_error(box_domain(tows = tows, input_grid = grid / 1000), "different scales")
})

test_that("a grid away from the tows is refused with the likely cause", {
  away <- function(lon, lat) box_domain(tows = box_tows(-68, 41), input_grid = box_grid(lon, lat))
  expect_input_error(away(41, -68), "swapped")
  expect_input_error(away(68, 41), "west is negative")
  expect_input_error(away(-50, 47), "another region")
  stray <- with_column(box_tows(), "Lat", 75, 9)
  expect_warning(box_domain(tows = stray, input_grid = box_grid()), "others: 9")
})
