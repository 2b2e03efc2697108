tows <- vast_example()$tows
grid <- vast_example()$grid
plain <- vast_fit(glm_settings())

test_that("VAST's saved settings, and settings given to the fit, choose the model", {
  saved <- list(Version = "VAST_v8_0_0", n_x = 12, Region = "User", zone = NA, ObsModel = c(1, 1),
                FieldConfig = c(1, 1, 1, 1), RhoConfig = c(0, 0, 0, 0), Method = "Mesh",
                grid_size_km = 25, use_anisotropy = TRUE, fine_scale = TRUE, bias.correct = FALSE,
                Options = c(report_additional_variables = TRUE))
  fit <- vast_fit(saved, ObsModel = c(2, 0), FieldConfig = no_fields, Aniso = FALSE, refine = TRUE,
                  spatial_args = list(knot_method = "grid", nstart = 3))
  expect_equal(coef(fit), coef(plain))
  expect_equal(fit$domain$knots, plain$domain$knots)
  expect_input_error(vast_fit(c(saved, FieldConfg = 1)), "FieldConfig")
})

test_that("options that are changed by their places are VAST's", {
  settings <- glm_settings()
  settings$Options[2:4] <- FALSE
  quantities <- get_timeseries(vast_fit(settings))$quantity
  expect_equal(c("cog_east", "effective_area") %in% quantities, c(TRUE, FALSE))
})

test_that("a catch per area is converted when the area has no unit", {
  per_hectare <- as_units(tows$Catch_KG / tows$AreaSwept_km2 / 100, "kg/ha")
  fit <- vast_fit(glm_settings(), b_i = per_hectare, a_i = as_units(rep(1, nrow(tows)), unitless))
  expect_equal(get_index(fit)$estimate, get_index(plain)$estimate, tolerance = 1e-6)
})

test_that("Q_ik is catchability in both predictors, as in two GLMs", {
  south <- cbind(1 * (tows$Vessel == "South"))
  fit <- vast_fit(glm_settings(), Q_ik = south)
  found <- glm(Catch_KG > 0 ~ factor(Year) + south, binomial, tows)
  amount <- glm(Catch_KG / AreaSwept_km2 ~ factor(Year) + south, Gamma("log"), tows,
                subset = Catch_KG > 0, epsilon = 1e-12)
  expect_equal(c(fit$ParHat$lambda1_k, fit$ParHat$lambda2_k),
               c(coef(found)[["south"]], coef(amount)[["south"]]), tolerance = 1e-4)
  expect_input_error(vast_fit(glm_settings(), Q_ik = south, Q1_formula = ~Vessel), "not both")
})

test_that("arrays of covariates reach the tows and the cells", {
  depths <- function(table) array(log(table$Depth / 80), c(nrow(table), 3, 1))
  codes <- array(1:0, c(2, 1, 1))
  fit <- vast_fit(glm_settings(), X_itp = depths(tows), X_gtp = depths(grid), Xconfig_zcp = codes)
  model <- glm(Catch_KG > 0 ~ factor(Year) + log(Depth / 80), binomial, tows)
  expect_equal(fit$Report$R1_gct[, 1, "2023"],
               unname(predict(model, cbind(grid, Year = 2023), "response")), tolerance = 1e-5)
  expect_false("gamma2_cp" %in% names(coef(fit)))
  expect_warning(vast_fit(glm_settings(), X_itp = depths(tows), X_gtp = depths(grid[1:12, ])),
                 "X_gtp. is not used")
})

test_that("a replaced a_el weights each cell as it says, also by parts", {
  info <- make_extrapolation_info("User", input_grid = grid, zone = 3)
  share <- cbind(All = 1, Deep = grid$Depth > 80, Half = rep_len(c(0.5, 0.2, 0), nrow(grid)))
  info$a_el <- grid$Area_km2 * share
  space <- make_spatial_info(12, tows$Lon, tows$Lat, info, "grid", fine_scale = TRUE)
  fit <- vast_fit(make_settings(FieldConfig = c(1, 0, 0, 0)), input_grid = NULL,
                  extrapolation_list = info, spatial_list = space)
  density <- predict(fit, cbind(grid[c("Lat", "Lon")], Year = 2022))$density
  expect_equal(fit$Report$Index_ctl[1, "2022", ], colSums(info$a_el * density))
  expect_equal(fit$spatial_list$loc_x, space$loc_x)
  rows <- make_map_info("User", info, fit$spatial_list)$PlotDF$x2i
  expect_equal(fit$Report$D_gct[rows, 1, 1], density)
  expect_equal(unname(fit$spatial_list$loc_i),
               matrix(project_coordinates(tows$Lon, tows$Lat, zone = 3), ncol = 2))
  info$a_el <- info$a_el[-1, ]
  expect_input_error(vast_fit(input_grid = NULL, extrapolation_list = info), "a row for each")
})

test_that("several regions have their total and a stratum each", {
  parts <- split(data.frame(grid[1:2], Area_in_survey_km2 = grid$Area_km2), grid$Lat > 58)
  local_vast(stats::setNames(parts, c("eastern_bering_sea_grid", "northern_bering_sea_grid")))
  regions <- c("Eastern_Bering_Sea", "northern_bering_sea")
  areas <- unname(vapply(parts, function(part) sum(part[[3]]), 1))
  fit <- vast_fit(glm_settings(Region = regions), input_grid = NULL,
                  create_strata_per_region = TRUE)
  expect_equal(fit$Report$Index_ctl[1, 1, ] / fit$Report$D_gct[1],
               stats::setNames(c(sum(areas), areas), c("Total", regions)))
  expect_equal(update(fit, run_model = FALSE)$strata_names, fit$strata_names)
  both <- combine_extrapolation_info(make_extrapolation_info(regions[1]),
                                     make_extrapolation_info(regions[2]),
                                     create_strata_per_region = TRUE)
  expect_equal(unname(colSums(both$a_el)), areas)
})

test_that("VAST's examples and data sets come from an installed copy", {
  survey <- data.frame(catch = 1:2, year = 2001, lat = 55, lon = -160)
  folder <- local_vast(list(GOA_pacific_cod = survey))
  example <- load_example("GOA_Pcod")
  expect_equal(example$sampling_data[c("Catch_KG", "Lon")], data.frame(Catch_KG = 1:2, Lon = -160))
  expect_equal(example$Region, "gulf_of_alaska")
  skip_if(length(agency_data("iceland_cod")) > 0, "FishStatsUtils is installed")
  expect_input_error(load_example("Iceland_cod"), "no installed copy")
})

test_that("a polygon's cells add up to its area, and UTM has its known origin", {
  path <- withr::local_tempfile(fileext = ".geojson")
  corners <- cbind(c(0, 1, 1, 0, 0), c(0, 0, 1, 1, 0))
  sf::st_write(sf::st_sfc(sf::st_polygon(list(corners)), crs = 4326), path, quiet = TRUE)
  cells <- convert_shapefile(path, grid_dim_km = c(20, 20))$extrapolation_grid
  expect_equal(sum(cells$Area_km2), 111.32 * 110.57, tolerance = 1e-3)
  origin <- project_coordinates(3, 0)
  expect_equal(c(origin, attr(origin, "zone")), c(500, 0, 31))
})

test_that("a function that fishfield lacks is refused by name", {
  expect_input_error(refusal("make_model")(TmbData = 1), "make_model.*fit_model")
})

test_that("the migration vignette names every argument that is idle or refused", {
  paths <- c(test_path("..", "..", "vignettes", "vast.Rmd"),
             system.file("doc", "vast.Rmd", package = "fishfield"))
  skip_if_not(any(file.exists(paths)), "the vignette's source is absent")
  text <- paste(readLines(paths[file.exists(paths)][1], encoding = "UTF-8"), collapse = " ")
  named <- c(steering_arguments, knot_arguments, mesher_arguments, idle_arguments,
             options_on_demand, options_unsupported,
             setdiff(unsupported_arguments, c("create_strata_per_region", "Network_sz",
                                              "Network_sz_LL")))
  expect_equal(Filter(function(name) !grepl(paste0("`", name, "[` ]"), text), named), character())
})
