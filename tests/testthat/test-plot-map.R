test_that("maps of density and uncertainty hold predict()'s values", {
  fit <- plot_fits$species
  density <- plot_density(fit, 2024, "skate")$data
  cells <- fit$domain$grid[density$cell, c("Lat", "Lon")]
  predicted <- predict(fit, data.frame(cells, Year = 2024, Category = "skate"))
  expect_equal(exp(density$value), predicted$density)
  expect_equal(plot_uncertainty(fit, 2024, 4)$data$value, predicted$se_log)
})

test_that("a year without an estimate has no map, and one without a catch says so", {
  figure <- plot_density(plot_fits$gappy)
  expect_equal(levels(figure$data$panel), c("2020", "2021 (no catch)", "2023", "2024"))
  expect_draws(figure)
  expect_input_error(plot_uncertainty(plot_fits$bare), "no standard errors")
  expect_input_error(plot_density(plot_fits$bare, limits = c(0, 10)), "above 0")
})

test_that("a rotated grid is drawn without holes, north up, from a bounded number of cells", {
  lattice <- as.matrix(expand.grid(-100:100, -100:100))
  xy <- lattice %*% matrix(c(cos(0.5), sin(0.5), -sin(0.5), cos(0.5)), 2)
  xy <- xy[rowSums(xy^2) < 100^2, ]
  domain <- list(crs = NA, grid = data.frame(E_km = xy[, 1], N_km = xy[, 2], Area_km2 = 1))
  for (panels in c(1, 30)) {
    canvas <- map_canvas(domain, panels)
    pixels <- canvas$pixels
    east <- canvas$east[1] + diff(canvas$east) * (col(pixels) - 0.5) / ncol(pixels)
    north <- canvas$north[2] - diff(canvas$north) * (row(pixels) - 0.5) / nrow(pixels)
    expect_false(anyNA(pixels[east^2 + north^2 < 99^2]))
    expect_true(all(is.na(pixels[east^2 + north^2 > 102^2])))
    expect_lt(max(abs(xy[pixels, 1] - east), abs(xy[pixels, 2] - north), na.rm = TRUE), 4)
    expect_lt(length(canvas$cells) * panels, 1.1 * most_cell_values)
  }
  figure <- cell_map(canvas, cell_table(canvas, "", xy[canvas$cells, 2]), signed_scale(100, "N"))
  expect_equal(figure$scales$get_scales("x")$name, "Eastings (km)")
  painted <- ggplot2::layer_grob(figure, length(figure$layers))[[1]]$raster
  redness <- function(row) -diff(grDevices::col2rgb(painted[row, ncol(painted) %/% 2])[c(1, 3)])
  expect_gt(redness(nrow(painted) %/% 5), 0)
  expect_lt(redness(4 * nrow(painted) %/% 5), 0)
})

test_that("land and labels are right across the dateline in both hemispheres", {
  view <- function(lon, lat) {
    domain <- list(centre = c(Lon = 180, Lat = mean(lat)))
    domain$crs <- equal_area_crs(domain$centre)
    list(domain = domain, frame = map_frame(as_xy(from_lon_lat(domain, lon, lat)), 1))
  }
  on_land <- function(view, lon, lat) {
    land <- land_shown(view$domain, view$frame)
    rings <- Filter(function(ring) nrow(ring) > 2, split(land, land$ring))
    polygon <- function(ring) sf::st_polygon(list(as_xy(ring)[c(seq_len(nrow(ring)), 1), ]))
    places <- sf::st_as_sf(from_lon_lat(view$domain, lon, lat), coords = 1:2)
    lengths(sf::st_intersects(places, sf::st_sfc(lapply(rings, polygon)))) > 0
  }
  south <- view(c(170, 188), c(-47, -36))
  expect_equal(on_land(south, c(171.5, 176, 180), c(-43.5, -39, -43)), c(TRUE, TRUE, FALSE))
  north <- view(c(165, 205), c(58, 69))
  expect_equal(on_land(north, c(175, -178, -160, -175), c(66, 67, 65, 60)),
               c(TRUE, TRUE, TRUE, FALSE))

  meridians <- graticule(1, south$domain, south$frame)
  at_axis <- to_lon_lat(south$domain, meridians$breaks, meridians$breaks * 0 + south$frame$north[1])
  expect_equal(meridians$labels, degree_labels(round(at_axis$Lon, 1), c("W", "E")))
  expect_equal(degree_labels(c(176, 180, 184), c("W", "E")),
               c("176\u00b0E", "180\u00b0", "176\u00b0W"))
  expect_match(graticule(2, south$domain, south$frame)$labels, "S$")

  ocean <- view(c(179, 181), c(35, 37))
  expect_equal(nrow(land_shown(ocean$domain, ocean$frame)), 0)
  expect_length(map_backdrop(ocean$domain, ocean$frame), 3)
})

test_that("panels are laid out to suit the ground, within a page", {
  wide <- map_frame(cbind(c(0, 1600), c(0, 200)), 12)
  tall <- map_frame(cbind(c(0, 200), c(0, 1600)), 12)
  expect_lt(wide$columns, tall$columns)
  expect_true(all(map_frame(cbind(0:1, 0:1), 33)$page <= c(page_width, page_height) + 1e-9))
})

test_that("the survey's maps hold its tows and knots, with a colour bar", {
  fit <- plot_fits$gappy
  tows <- fit$survey$tows[fit$survey$tows$Year == 2024, ]
  figure <- plot_data(fit, 2024)
  expect_equal(exp(figure$data$value), sort(tows$catch / tows$swept))
  expect_equal(nrow(ggplot2::layer_data(figure, 3)), sum(tows$catch == 0))
  expect_equal(figure$scales$get_scales("colour")$aesthetics, "colour")
  mesh <- plot_mesh(fit)
  expect_equal(as_xy(mesh$data[mesh$data$kind == "Knots", ]), as_xy(fit$domain$knots))
})

test_that("residual figures hold residuals()", {
  fit <- plot_fits$gappy
  expected <- c(stats::na.omit(residuals(fit)))
  drawn <- plot_residuals(fit)$data
  expect_equal(drawn$residual, expected)
  expect_equal(drawn$normal, stats::qqnorm(expected, plot.it = FALSE)$x)
  drawn <- plot_residuals(fit, "fitted")$data
  expect_equal(drawn$expected, with(residual_table(fit), drawn[!is.na(residual)]))
  expect_equal(plot_residual_map(fit, 2023)$data$residual,
               residuals(fit)[fit$survey$tows$Year == 2023])
})
