quick_fleet <- function(..., regime = "tac_mpa") simulate_fleet(regime, years = 5, ...)

test_that("the overlap asked for is that of the unfished stocks", {
  for (overlap in c(0, 0.33, 0.9, 1)) {
    fish <- matrix(quick_fleet(overlap = overlap)$biomass$unfished, ncol = 2)
    expect_lt(abs(sum(fish[, 1] * fish[, 2]) / sum(fish[, 2]^2) - overlap), 0.005)
  }
})

test_that("every way of giving one habitat gives one result", {
  grid <- patchy_ground()
  expected <- quick_fleet(input_grid = grid)$summary
  expect_equal(quick_fleet(habitat = grid)$summary, expected)
  expect_equal(quick_fleet(habitat = grid[c("strong", "weak")], input_grid = grid)$summary,
               expected)
  expect_equal(quick_fleet(habitat = cbind(grid$weak, grid$strong), input_grid = grid)$summary,
               expected)
  renamed <- stats::setNames(grid, c(names(grid)[1:3], "a", "b"))
  expect_equal(quick_fleet(habitat = c("a", "b"), input_grid = renamed,
                           species = fleet_species())$summary, expected)
  expect_message(named <- quick_fleet(species = c("a", "b"), input_grid = renamed), "weak\\s+stock")
  expect_equal(named$summary$profit, expected$profit)
  padded <- rbind(c(0, 0, 0, 1, 1), grid)
  expect_equal(quick_fleet(input_grid = padded)$summary, expected)
  swapped <- quick_fleet(input_grid = grid, species = fleet_species()[2:1, ],
                         catchability = c(weak = 1, strong = 2))
  expect_equal(swapped$summary[names(expected)],
               quick_fleet(input_grid = grid, catchability = 1:2)$summary)
})

test_that("a closure has the size and place asked for", {
  shut <- function(...) which(quick_fleet(overlap = 0.01, ...)$effort$closed)
  peaks <- apply(matrix(quick_fleet(overlap = 0.01)$biomass$habitat, ncol = 2), 2, which.max)
  # 99% of a Gaussian habitat lies within 2.58 standard deviations: 52 cells.
  expect_length(shut(), 8)
  expect_length(shut(closure_size = 0.3), 15)
  expect_lte(abs(mean(shut()) - peaks[1]), 0.5)
  expect_lte(abs(mean(shut(closure_centre = "strong")) - peaks[2]), 0.5)
  expect_equal(mean(shut(closure_centre = "between")), 50.5)
  expect_equal(shut(closed = 3:5), 3:5)
  expect_equal(quick_fleet(closed = 1:100)$summary$trips, 0)
})

test_that("a polygon closes its cells, and merging keeps both areas", {
  grid <- load_example()$input_grid
  grid$weak <- grid$Depth / max(grid$Depth)
  grid$strong <- 1
  box <- sf::st_as_sfc(sf::st_bbox(c(xmin = -170, xmax = -166, ymin = 56, ymax = 58), crs = 4326))
  expect_message(fleet <- quick_fleet(input_grid = grid, closed = box, max_cells = 40), "Merging")
  inside <- grid$Lon > -170 & grid$Lon < -166 & grid$Lat > 56 & grid$Lat < 58
  expect_lte(nrow(fleet$effort), 40)
  expect_equal(fleet$effort$closed[fleet$cell_of_row], inside)
  expect_equal(c(rowsum(fleet$effort$Area_km2, fleet$effort$closed)),
               c(rowsum(grid$Area_km2, inside)))
})

test_that("a fit puts the unfished stocks where it found the fish", {
  example <- load_example("species")
  tows <- example$sampling_data
  tows <- droplevels(tows[tows$Year > 2022 & tows$Category %in% c("cod", "rockfish"), ])
  settings <- make_settings(n_x = 12, bias.correct = FALSE, max_cells = 150)
  fit <- suppressWarnings(suppressMessages(
    fit_model(settings, data = tows, input_grid = example$input_grid)
  ))
  expect_message(fleet <- quick_fleet(habitat = fit, movement_decay = 100), "weak\\s+stock")
  amounts <- apply(fit$Report$D_gct, 1:2, mean) * fit$domain$grid$Area_km2
  expect_equal(proportions(matrix(fleet$biomass$unfished, ncol = 2), 2),
               unname(proportions(amounts, 2)))
  own <- transform(fleet_species(), species = c("rockfish", "cod"))
  turned <- quick_fleet(habitat = fit, species = own)$biomass
  expect_equal(turned$habitat[turned$species == "cod"],
               fleet$biomass$habitat[fleet$biomass$species == "cod"])
  expect_error(quick_fleet(habitat = fit, species = fleet_species()), "no habitat for",
               class = "fishfield_input_error")
})

test_that("bad input is refused by its cause", {
  refused <- function(cause, ...) {
    expect_error(suppressMessages(quick_fleet(...)), cause, class = "fishfield_input_error")
  }
  changed <- function(...) transform(fleet_species(), ...)
  grid <- patchy_ground()
  refused("ivq_mey", regime = "ivq_may")
  refused("first argument", regime = 0.5)
  refused("from 0 to 1", overlap = c(0.5, NA))
  refused("least", overlap = 0, habitat_width = 40)
  refused("cannot be used", overlap = 0.5, input_grid = grid)
  refused("cannot be used", closed = 1:3, closure_size = 0.3)
  refused("trip_cost", trip_cost = 0)
  refused("catchability", catchability = c(cod = 1))
  refused("movement_decay", movement_decay = c(1, -1))
  refused("closure_size", closure_size = 15)
  refused("closed", closed = c(TRUE, FALSE))
  refused("closed", closed = rep(0:1, 50))
  refused("covers no cell", closed = logical(100))
  refused("two or more", species = fleet_species()[1, ])
  refused("once", species = changed(species = "cod"))
  refused("price", species = changed(price = c(1, NA)))
  refused("column M", species = changed(M = 0.2))
  refused("recruitment_lag", species = changed(recruitment_lag = 0))
  refused("harvest_rate", species = changed(natural_mortality = 2, steepness = 1))
  refused("density", habitat = grid[4:5] * 10)
  refused("negative", habitat = -grid[4:5])
  refused("39 rows", habitat = grid[-1, 4:5], input_grid = grid)
  refused("no habitat for", input_grid = grid[1:4])
  refused("each cell once", input_grid = grid[c(1, 1:40), ])
  expect_warning(quick_fleet(trip_cost = 1e6, regime = "ivq_mey"), "No trip pays")
  expect_warning(quick_fleet(regime = "tac_msy", closed = 1), "no effect")
  expect_message(quick_fleet(species = fleet_species()[1:5]), "brody")
})

test_that("figures show the result's numbers, and plot_results() writes them", {
  line <- quick_fleet(regime = c("tac_msy", "tac_mpa"), overlap = c(0.2, 1))
  expect_equal(plot_fleet(line, "depletion")$data$value, line$stocks$depletion)
  expect_equal(plot(line, "trips", overlap = 1)$data$value, line$fleet$trips[11:20])
  expect_equal(plot_fleet(line, "effort")$data$trips, line$effort$trips)
  expect_no_warning(ggplot2::ggplot_build(plot_fleet(line, "biomass", species = "weak")))
  expect_error(plot_fleet(line, overlap = 0.5), "were run", class = "fishfield_input_error")
  expect_output(print(line), "tac_mpa")

  mapped <- quick_fleet(input_grid = patchy_ground())
  expect_equal(plot_fleet(mapped, "effort")$data$value,
               with(mapped$effort, ifelse(closed, NA, trips / Area_km2)))
  folder <- withr::local_tempdir()
  expect_error(plot_results(mapped, folder, zlim = 1:2), "only", class = "fishfield_input_error")
  expect_no_warning(figures <- plot_results(mapped, folder))
  expect_length(list.files(folder, "png$"), 7)
  expect_equal(utils::read.csv(file.path(folder, "Fleet_summary.csv"))$profit,
               mapped$summary$profit)
  expect_equal(exp(figures$biomass_strong$data$value[41:80]) * patchy_ground()$Area_km2,
               mapped$biomass$biomass[41:80])
})

test_that("a fleet does not depend on how its tables are laid out", {
  withr::local_seed(1)
  grid <- patchy_ground()
  run <- function(style) {
    quick_fleet(species = style(fleet_species()), input_grid = style(grid[1:3]),
                habitat = style(grid), movement_decay = c(Strong = 0.1, WEAK = 0.2))$summary
  }
  clean <- run(identity)
  expect_equal(run(function(table) restyled(table, other_units))[names(clean)], clean)
  expect_input_error(quick_fleet(input_grid = grid, habitat = transform(grid, E_km = E_km + 500)),
                     "same cells")
})
