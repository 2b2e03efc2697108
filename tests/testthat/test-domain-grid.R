grid <- box_grid()
strata_of <- function(limits, cells = grid, ...) {
  box_domain(list(strata.limits = limits), input_grid = cells, ...)$strata
}

test_that("a grid keeps its order, its columns and its empty cells", {
  domain <- box_domain(input_grid = with_column(grid, "Area_km2", 0, 1:3))
  expect_named(domain$grid, c("E_km", "N_km", "Lat", "Lon", "Area_km2", "Depth"))
  expect_equal(domain$grid$Lon, grid$Lon)
  expect_identical(domain$strata, list(All_areas = 1:800))
  expect_identical(box_domain(input_grid = as.matrix(grid))$grid_rows, 1:800)
})

test_that("faults in a grid are named", {
  with_area <- function(...) box_domain(input_grid = with_column(grid, "Area_km2", ...))
  expect_input_error(with_area(NA, 4), "Area_km2.*1 row: 4")
  expect_input_error(with_area(-1, 5), "negative")
  expect_input_error(with_area(5e7), "square metres")
  expect_warning(with_area(5000), "check its unit")
  expect_input_error(box_domain(input_grid = rbind(grid, transform(grid, Depth = 1))),
                     "each cell once")
  expect_input_error(box_domain(input_grid = grid, grid_dim_km = 2), "grid_dim_km")
  expect_input_error(box_domain(list(Region = "User")), "input_grid")
})

test_that("a grid by year gives each cell once", {
  yearly <- rbind(cbind(grid, Year = 2001, heat = 1), cbind(grid[800:1, ], Year = 2002, heat = 2))
  domain <- box_domain(input_grid = yearly)
  expect_equal(domain$grid$Area_km2, grid$Area_km2)
  expect_identical(domain$grid_by_year$cell, c(1:800, 800:1))
  expect_named(domain$grid_by_year, c("cell", "Year", "Depth", "heat"))
  coarse <- box_domain(list(max_cells = 50), input_grid = yearly)
  expect_equal(coarse$grid_by_year$Depth, coarse$grid$Depth[coarse$grid_by_year$cell])
  expect_input_error(box_domain(input_grid = yearly[-1, ]), "same cells")
  expect_input_error(box_domain(input_grid = with_column(yearly, "Area_km2", 1, 900)), "900")
})

test_that("a cell is in a stratum when low < value <= high", {
  limits <- data.frame(STRATA = c("shallow", "deep north"), shallow_border = c(5, 100),
                       deep_border = c(100, Inf), south_border = c(-Inf, 57), north_border = 60)
  expect_identical(strata_of(limits), list(shallow = which(grid$Depth > 5 & grid$Depth <= 100),
                                           `deep north` = which(grid$Depth > 100 & grid$Lat > 57)))
  expect_identical(strata_of(list(Bank = c(5, 10)), cbind(grid, Stratum = grid$Depth)),
                   list(Bank = which(grid$Depth <= 10)))
})

test_that("longitude borders may be in any convention", {
  limits <- data.frame(STRATA = letters[1:5], west_border = c(179, 179, -181, -Inf, -180),
                       east_border = c(181, -179, -179, -179, 180))
  lon <- box_grid(180)$Lon
  expect_identical(unname(strata_of(limits, box_grid(180), tows = box_tows(-180))),
                   c(rep(list(which(lon > 179 & lon < 181)), 3), list(which(lon < 181), 1:800)))
})

test_that("faults in strata are named", {
  one <- function(..., cells = grid) strata_of(data.frame(STRATA = "A", ...), cells)
  expect_input_error(one(shallow_border = 0, deep_border = 50, cells = grid[-4]), "no Depth")
  expect_input_error(one(south_border = 70, north_border = 80), "stratum \"A\"")
  expect_input_error(one(south_border = 50), "no north_border")
  expect_input_error(one(south_boarder = 50), "Did you mean `south_border`")
  expect_input_error(one(west_border = -164, east_border = -166), "below")
  expect_input_error(strata_of(data.frame(STRATA = c("A", "B"))), "no borders")
})

test_that("merging cells keeps the area of every stratum", {
  limits <- data.frame(STRATA = c("all", "south", "middle"), south_border = c(50, 50, 56.5),
                       north_border = c(60, 57, 57.1))
  areas <- function(max_cells) {
    domain <- box_domain(list(strata.limits = limits, max_cells = max_cells), input_grid = grid)
    expect_lte(nrow(domain$grid), max_cells)
    expect_equal(domain$grid$Depth, grid$Depth[domain$grid_rows])
    vapply(domain$strata, function(cells) sum(domain$grid$Area_km2[cells]), 1)
  }
  expect_equal(areas(60), areas(Inf))
  expect_equal(areas(4), areas(Inf))
  expect_input_error(areas(3), "at least 4")
})

test_that("rows that repeat a cell count once, and the parts of a split cell all count", {
  area_of <- function(cells) sum(suppressMessages(box_domain(input_grid = cells))$grid$Area_km2)
  whole <- sum(grid$Area_km2)
  expect_equal(area_of(rbind(grid, grid)), whole)
  expect_equal(area_of(rbind(grid, grid[-(1:10), ])), whole)
  halves <- transform(grid[1:40, ], Area_km2 = Area_km2 / 2)
  split <- rbind(halves, halves, grid[-(1:40), ])
  expect_equal(area_of(split), whole)
  expect_equal(area_of(merge(split, data.frame(Year = 2001:2003))), whole)
  expect_warning(area_of(rbind(grid, transform(grid[1:40, ], Depth = 1))), "more than once")
})

test_that("cells' areas are held against their spacing, whatever the grid's shape", {
  strip <- grid[abs(grid$Lat - 57 - (grid$Lon + 165) / 2) < 0.15, ]
  for (cells in list(grid, strip, grid[seq(1, 800, 7), ])) {
    with_areas <- function(times) box_domain(input_grid = transform(cells, Area_km2 = times * 55))
    expect_no_warning(with_areas(1))
    expect_warning(with_areas(100), "check its unit")
    expect_warning(with_areas(1e-6), "check its unit")
  }
})

test_that("strata's codes and borders are read in any case, and an unknown code is named", {
  cells <- transform(grid, Stratum = ifelse(Lat < 57, "01010", "01020"))
  by_code <- function(...) box_domain(list(strata.limits = list(...)), input_grid = cells)$strata
  expect_identical(by_code(South = 1010), list(South = which(grid$Lat < 57)))
  expect_warning(by_code(South = c(1010, 1002)), "no cell of the grid has: 1002")
  expect_no_warning(expect_message(by_code(All = 1000:1030), "1000, 1001"))
  borders <- data.frame(strata = "South", South_Border = -Inf, north_border = 57)
  expect_identical(box_domain(list(strata.limits = borders), input_grid = grid)$strata,
                   by_code(South = 1010))
})
