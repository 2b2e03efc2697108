read_index <- function(folder) utils::read.csv(file.path(folder, "Index.csv"), check.names = FALSE)

test_that("a saved fit's figures and tables are written, and nothing else changes", {
  home <- withr::local_tempdir()
  withr::local_dir(home)
  saveRDS(plot_fits$gappy, "fit.rds")
  fit <- readRDS("fit.rds")
  expect_draws(plot_index(fit))
  withr::local_seed(1)
  state <- function() list(get(".Random.seed", globalenv()), options(), getwd(), dev.list())
  before <- state()
  expect_silent(figures <- expect_invisible(plot_results(fit, "100%d/out")))
  expect_identical(state(), before)
  expect_setequal(list.files(home), c("fit.rds", "100%d"))
  expect_setequal(list.files("100%d/out"), c(
    paste0(c("Index", "Timeseries", "Parameters", "Diagnosis"), ".csv"),
    paste0(c("Index", "center_of_gravity", "Effective_Area", "Aniso", "Data_and_knots",
             "Data_by_year", "ln_density-predicted", "ln_density-se", "quantile_residuals",
             "quantile_residuals_by_expected", "quantile_residuals_on_map"), ".png")
  ))
  expect_equal(unname(vapply(figures, inherits, NA, "ggplot")), rep(TRUE, 11))
  expect_output(print(figures), "index, centre_of_gravity")

  table <- read_index("100%d/out")
  index <- get_index(fit)[get_index(fit)$year != 2022, ]
  expect_named(table, c("Category", "Time", "Stratum", "Units", "Estimate",
                        "Std. Error for Estimate", "Std. Error for ln(Estimate)"))
  expect_equal(table[c(2, 5:7)], index[c("year", "estimate", "se", "se_log")], ignore_attr = TRUE)
  expect_equal(figures$Index$Table$Estimate, index$estimate)
})

test_that("VAST's arguments are honoured, and names become safe and distinct files", {
  fit <- plot_fits$species
  folder <- withr::local_tempdir()
  names <- c("a/b", "A:B", "../c", "{007}")
  figures <- plot(fit, folder, settings = fit$settings, category_names = names, plot_set = 13,
                  year_labels = c("23/24", "24/25"), strata_names = "Shelf", years_to_plot = 2,
                  use_biascorr = FALSE, check_residuals = FALSE, RotationMethod = "varimax",
                  zlim = c(2, 9), n_cells = 2000, cluster_results = FALSE)
  table <- read_index(folder)
  expect_equal(table$Estimate, get_index(fit)$plug_in)
  expect_equal(lapply(table[1:3], unique),
               list(Category = names, Time = c("23/24", "24/25"), Stratum = "Shelf"))
  expect_length(unique(tolower(list.files(folder, "^Data_by_year"))), 4)
  expect_length(list.files(folder, "^Factor_maps"), 3)
  expect_length(list.files(folder, "residuals|ln_density"), 0)
  expect_equal(figures$loadings$data$estimate, get_loadings(fit, "varimax")$estimate)
  total <- figures$total_density
  expect_equal(levels(total$data$panel), "24/25")
  expect_equal(exp(total$data$value), rowSums(fit$Report$D_gct[total$data$cell, , 2]))
  expect_equal(total$scales$get_scales("fill")$limits, c(2, 9))
  expect_equal(c(figures$Proportions$Prop_ctl), get_timeseries(fit, "proportion")$plug_in)
  written <- utils::read.csv(file.path(folder, "Proportions.csv"))
  expect_equal(written$sample_size, rep(c(figures$Proportions$Neff_tl), each = 4))
})

test_that("each code of plot_set maps its own field", {
  fit <- plot_fits$gappy
  maps <- Filter(length, coded_maps(fit, list(plot_set = c(7, 16), years = 2024)))
  expect_named(maps, c("omega_1", "epsilon_2"))
  expect_equal(maps$omega_1$make()$data, plot_fields(fit, "omega", 1)$data)
  expect_equal(maps$epsilon_2$make()$data, plot_fields(fit, "epsilon", 2, years = 2024)$data)
  expect_warning(coded_maps(plot_fits$bare, list(plot_set = 6)), "no field")
})

test_that("one year with no fields and no standard errors is drawn", {
  folder <- withr::local_tempdir()
  expect_silent(figures <- plot_results(plot_fits$bare, folder))
  expect_equal(intersect(c("density", "uncertainty", "anisotropy"), names(figures)), "density")
  expect_true(is.na(read_index(folder)[["Std. Error for Estimate"]]))
})

test_that("arguments that would be ignored are refused before anything is written", {
  folder <- file.path(withr::local_tempdir(), "out")
  refused <- function(pattern, ...) {
    expect_input_error(plot_results(plot_fits$bare, folder, ...), pattern)
  }
  refused("check_residuals", check_residual = FALSE)
  refused("cluster_results", cluster_results = TRUE)
  refused("plot_value", plot_value = stats::sd)
  refused("code 5", plot_set = c(3, 5))
  refused("settings", settings = make_settings(n_x = 99))
  refused("years_to_plot", years_to_plot = 5)
  refused("category_names", category_names = c("a", "b"))
  refused("zrange", zrange = 3)
  refused("must have a name", 3)
  expect_input_error(plot_results(plot_fits$bare, 3), "second argument")
  expect_false(dir.exists(folder))
})

test_that("a failing figure loses no other, leaves no stale file, and keeps the user's device", {
  folder <- withr::local_tempdir()
  withr::local_pdf(file.path(folder, "first.pdf"))
  withr::local_pdf(file.path(folder, "second.pdf"))
  devices <- list(dev.cur(), dev.list())
  file.create(file.path(folder, "bad.png"))
  good <- plot_index(plot_fits$bare)
  outputs <- list(bad = output("bad", good + ggplot2::aes(x = .data$absent)),
                  good = output("good", good))
  expect_warning(made <- write_each(outputs, folder, ".png", write_figure), "bad.png")
  expect_named(made, "good")
  expect_equal(list.files(folder, "png$"), "good.png")
  expect_equal(list(dev.cur(), dev.list()), devices)
})
