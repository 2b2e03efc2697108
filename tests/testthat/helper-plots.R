# Small fits that the tests of figures share, each made on first use.
plot_fits <- new.env()

quiet_fit <- function(...) suppressWarnings(suppressMessages(fit_model(...)))

# Five years: nothing is caught in 2021, and 2022 has no tows.
delayedAssign("gappy", assign.env = plot_fits, local({
  example <- load_example()
  tows <- example$sampling_data[example$sampling_data$Year %in% c(2020, 2021, 2023, 2024), ]
  tows$Catch_KG[tows$Year == 2021] <- 0
  strata <- data.frame(STRATA = c("All", "North"), south_border = c(50, 58), north_border = 65)
  quiet_fit(make_settings(n_x = 25, strata.limits = strata), data = tows,
            input_grid = example$input_grid)
}))

delayedAssign("species", assign.env = plot_fits, local({
  example <- load_example("species")
  quiet_fit(make_settings(n_x = 20, FieldConfig = c(2, 2, 0, 0)),
            data = example$sampling_data[example$sampling_data$Year > 2022, ],
            input_grid = example$input_grid)
}))

# The least that a model can be: one year, no fields, no standard errors.
delayedAssign("bare", assign.env = plot_fits, local({
  example <- load_example()
  quiet_fit(make_settings(n_x = 10, FieldConfig = c(0, 0, 0, 0)), getsd = FALSE,
            data = example$sampling_data[example$sampling_data$Year == 2024, ],
            input_grid = example$input_grid)
}))

expect_draws <- function(figure) {
  path <- withr::local_tempfile(fileext = ".png")
  testthat::expect_silent(write_figure(figure, path))
}
