example <- load_example("ages")
tows <- subset(example$sampling_data, Year > 2022 & Category < "age 4")
tows$Catch_KG <- tows$Catch_N
fit <- vast_fit(make_settings(n_x = 10, FieldConfig = c(2, 0, 0, 0), zone = 3), tows = tows,
                c_iz = as.integer(factor(tows$Category)) - 1)

# What plot_results() would write and return, without drawing it.
planned <- function(..., plot_set = 3) {
  options <- list(plot_set = plot_set, use_biascorr = TRUE, check_residuals = TRUE,
                  zrange = c(-3, 3), RotationMethod = "PCA")
  standard_outputs(fit, options, character(), list(...))
}

test_that("the results have VAST's entries", {
  results <- planned(n_samples = 0)$vast
  expect_equal(c(results$Index$Index_ctl[, , , "Estimate"]), get_index(fit)$estimate)
  amounts <- fit$Report$D_gct[, 2, 1] * fit$extrapolation_list$Data_Extrap$Area_km2
  north <- fit$data_list$Z_gm[, "N_km"]
  table <- results$Range$COG_Table
  row <- table[, "Category"] == "2" & table[, "m"] == 2 & table[, "Year"] == 2023
  expect_equal(as.numeric(table[row, "COG_hat"]), weighted.mean(north, amounts))
  shares <- cumsum(proportions(fit$Report$D_gct[order(north), 2, 1]))
  expect_equal(results$Edge$Edge_zctm[2, 2, 1, 2, 1], sort(north)[which.min(abs(shares - 0.5))])
  factors <- results$Factors
  expect_equal(tcrossprod(factors$Rotated_projected_factors$Omega1[, , 1],
                          factors$Rotated_loadings$Omega1), fit$Report$Omega1_gc,
               ignore_attr = TRUE)
  expect_equal(results$dharmaRes$scaledResiduals, residuals(fit, "uniform"))
  expect_equal(results$Dens_xt, log(fit$Report$D_gct[, 3, ]), ignore_attr = TRUE)
})

test_that("drawing arguments are honoured, skipped aloud or refused", {
  expect_message(outputs <- planned(plot_set = c(1, 3), country = "canada", mfrow = c(2, 1),
                                    plot_value = sd, n_samples = 40, interval_width = 1),
                 "Skipped .country")
  errors <- outputs$figures$density_1$make()
  expect_equal(errors$data$value, c(predict_grid(fit, 1)$se_log[unique(errors$data$cell), , ]),
               tolerance = 0.2)
  expect_equal(errors$facet$params$ncol, 1)
  index <- outputs$figures$index$make()$data
  expect_equal(log(index$upper / index$estimate), index$se_log)
  expect_input_error(planned(plot_set = 4), "code 4")
  expect_input_error(planned(contry = "canada"), "country")
})

test_that("VAST's functions write their files and return their values", {
  folder <- withr::local_tempdir()
  map <- make_map_info("User", fit$extrapolation_list, fit$spatial_list)
  chance <- plot_maps(1, Obj = fit$tmb_list$Obj, PlotDF = map$PlotDF, Panel = "Year",
                      years_to_plot = 2, working_dir = folder)
  expect_equal(chance, 1 - exp(-exp(fit$Report$P1_gct[, , 2])), ignore_attr = TRUE)
  figure <- plot_variable(map$PlotDF$Lat, map, col = c("red", "blue"), working_dir = folder)
  expect_equal(figure$data$value, map$PlotDF$Lat[figure$data$cell])
  index <- plot_biomass_index(fit, folder, use_biascorr = FALSE, plot_log = TRUE)
  found <- calculate_proportion(TmbData = fit$data_list, Index = index, DirName = folder,
                                PlotName = NA)
  shares <- proportions(fit$Report$Index_ctl[, , 1], 2)
  expect_equal(found$Mean_tl[, 1], colSums(shares * 1:3))
  draws <- draw_samples(fit, 300, seed = 1)$Index_ctl[, 1, 1, ]
  expect_equal(found$sd_Mean_tl[1], sd(colSums(proportions(draws, 2) * 1:3)), tolerance = 0.15)
  expect_setequal(list.files(folder), c("encounter_prob--2024-predicted.png", "density.png",
                                        "Index.png", "Index.csv", "Average.png"))
  index$Index_ctl <- index$Index_ctl * 1:3
  expect_input_error(calculate_proportion(TmbData = fit$data_list, Index = index), "this fit's")
})

test_that("a diet's proportions leave out the predator, whose biomass weights them", {
  codes <- cbind(c(0, 1, 1), 0)
  diet <- vast_fit(make_settings(n_x = 10, FieldConfig = c("IID", 0, 0, 0), bias.correct = FALSE),
                   tows = tows, c_iz = as.integer(factor(tows$Category)) - 1, Expansion_cz = codes)
  density <- diet$Report$D_gct[, , 1]
  eaten <- density[, 2:3] * density[, 1] * vast_example()$grid$Area_km2
  expect_equal(diet$Report$Index_gctl[, 2:3, 1, 1], eaten)
  found <- calculate_proportion(diet, Expansion_cz = codes, DirName = withr::local_tempdir(),
                                PlotName2 = NA)
  expect_equal(found$Prop_ctl[, 1, 1], proportions(colSums(eaten)))
})

test_that("the latest fit alone has a time, and axes that are not in UTM say so", {
  settings <- make_settings(n_x = 10, FieldConfig = c(0, 0, 0, 0))
  latest <- vast_fit(settings, tows = subset(tows, Category == "age 1"))
  expect_s3_class(latest$parameter_estimates$time_for_run, "difftime")
  expect_error(fit$parameter_estimates$time_for_run, "latest fit", class = "fishfield_input_error")
  expect_message(latest$data_list$Z_gm, "UTM")
})
