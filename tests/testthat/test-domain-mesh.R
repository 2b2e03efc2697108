square <- function(half) {
  list(loc = cbind(c(-1, 1, 1, -1) * half, c(-1, -1, 1, 1) * half, 0),
       graph = list(tv = rbind(1:3, c(1, 4, 3))))
}

test_that("nearest rows agree with brute force", {
  from <- round(20 * cbind(scatter(200, 0.31), scatter(200, 0.7548777)))
  to <- round(20 * cbind(scatter(90, 0.5698403), scatter(90, 0.13)))
  distances <- unname(as.matrix(dist(rbind(from, to)))[1:200, -(1:200)])
  expect_equal(nearest_row(from, to),
               list(row = apply(distances, 1, which.min), distance = apply(distances, 1, min)))
})

test_that("k-means is nearly as tight as the best of several of R's", {
  xy <- 100 * cbind(scatter(1500, 0.7548777)^2, scatter(1500, 0.5698403))
  found <- k_means(xy, 25)
  theirs <- withr::with_seed(1, stats::kmeans(xy, 25, iter.max = 100, nstart = 5))
  expect_lt(sum((xy - found$centres[found$cluster, ])^2), 1.1 * theirs$tot.withinss)
})

test_that("the mesh starts with the knots, and positions rebuild their places", {
  withr::local_seed(1)
  seed <- .Random.seed
  domain <- box_domain(input_grid = box_grid())
  expect_identical(.Random.seed, seed)
  expect_identical(domain$mesh$loc[1:20, ], domain$knots)
  expect_equal(rebuild_places(domain$mesh, domain$tow_positions), unname(as_xy(domain$tows)))
  expect_equal(rebuild_places(domain$mesh, domain$cell_positions), unname(as_xy(domain$grid)))
  expect_identical(locate_places(domain, box_tows(), "newdata"),
                   list(places = domain$tows, positions = domain$tow_positions))
  expect_input_error(locate_places(domain, box_tows(-150), "newdata"), "newdata.*outside the mesh")
})

test_that("without fine scale a place reads its nearest knot", {
  domain <- box_domain(list(fine_scale = FALSE), input_grid = box_grid())
  distances <- as.matrix(dist(rbind(domain$knots, as_xy(domain$tows))))[-(1:20), 1:20]
  expect_equal(rebuild_places(domain$mesh, domain$tow_positions),
               unname(domain$knots[apply(distances, 1, which.min), ]))
})

test_that("few, repeated and collinear places still give a mesh", {
  tows <- data.frame(Year = 1, E_km = rep(1:6, 3), N_km = rep(2 * 1:6, 3), Catch_N = 1,
                     AreaSwept_km2 = 1)
  messages <- capture_messages(domain <- box_domain(list(knot_method = "samples"), tows = tows))
  expect_match(messages, "6 knots, not 20", all = FALSE)
  expect_equal(rebuild_places(domain$mesh, domain$cell_positions), unname(as_xy(domain$grid)))
  expect_input_error(box_domain(tows = tows[c(1, 7), ]), "one place")
})

test_that("a user's mesh and knots are checked", {
  given <- function(...) box_domain(input_grid = box_grid(), ...)
  expect_equal(mesh_spacing(given(mesh = square(150))), 100 * (2 + sqrt(2)))
  with_triangles <- function(...) list(loc = square(150)$loc, graph = list(tv = rbind(...)))
  expect_input_error(given(mesh = square(100)), "`data` are outside the mesh")
  expect_input_error(given(mesh = with_triangles(0:2)), "from 1 to 4")
  expect_input_error(given(mesh = with_triangles(1:3)), "unused vertex")
  expect_input_error(given(mesh = with_triangles(1:3, c(1, 4, 4))), "flat")
  expect_input_error(given(mesh = with_triangles(1:3, 3:1)), "once")
  expect_input_error(given(mesh = 1), "graph")
  knots <- given()$knots
  expect_message(domain <- given(knots = knots[c(1:20, 3), ]), "1 repeated knot")
  expect_identical(domain$mesh, given()$mesh)
  expect_input_error(given(knots = knots + 5000), "not spread")
})

test_that("a sliver of cells outside a user's mesh warns, and more is refused", {
  one_outside <- function(area) {
    grid <- rbind(box_grid(), data.frame(Lon = -165, Lat = 59, Area_km2 = area, Depth = 1))
    box_domain(input_grid = grid, mesh = square(165),
               projargs = "+proj=laea +lat_0=57 +lon_0=-165 +datum=WGS84 +units=km")
  }
  expect_warning(domain <- one_outside(50), "outside the mesh:\\s801")
  expect_identical(tail(domain$cell_positions$weights, 3), c(0, 0, 0))
  expect_silent(one_outside(0))
  expect_input_error(one_outside(500), "outside the mesh: 801")
})

test_that("meshes of real regions are about as small as VAST's", {
  regions <- list(c("bering_pollock", "eastern_bering_sea", 135),
                  c("alaska_gulf_cod", "gulf_of_alaska", 169),
                  c("west_coast_canary", "california_current", 196))
  for (region in regions) {
    domain <- box_domain(list(n_x = 100), tows = shared_table("surveys", region[1]),
                         input_grid = shared_table("grids", region[2]))
    expect_lt(nrow(domain$mesh$loc), 1.1 * as.numeric(region[3]))
  }
})
