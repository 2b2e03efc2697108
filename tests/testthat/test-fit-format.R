# Fits to simulated surveys, each saved by the release that added its model, with what it gave then.
# They stand for users' saved fits, so no file is regenerated: a new format gets a migration and a
# new file.
files <- normalizePath(test_path("fixtures", paste0("format-", c("1", "1-size", "2"), ".rds")))
saved <- do.call(c, lapply(files, readRDS))

for (model in names(saved)) {
  test_that(paste("a saved", model, "fit does what it did"), {
    was <- saved[[model]]
    expect_equal(get_timeseries(was$fit), was$timeseries)
    expect_equal(as.numeric(logLik(was$fit)), -was$objective)
    expect_equal(tidy(was$fit), was$tidy, tolerance = 1e-6)
    objective <- objective_function(was$fit)
    expect_equal(objective$fn(objective$par), was$objective, tolerance = 1e-9)
    expect_equal(head(predict(was$fit)[c("density", "se_log")], 20), was$predicted,
                 tolerance = 1e-6)
    expect_identical(nrow(simulate(was$fit, seed = 1)), length(residuals(was$fit)))
    expect_s3_class(plot_density(was$fit), "ggplot")
    refitted <- suppressWarnings(suppressMessages(update(was$fit)))
    expect_equal(refitted$parameter_estimates$objective, was$objective, tolerance = 1e-7)
  })
}

test_that("every saved fit opens in a new R process, and predicts, plots, simulates and projects", {
  found <- in_new_process(input = files, {
    lapply(do.call(c, lapply(input, readRDS)), function(saved) {
      fit <- saved$fit
      last <- max(get_timeseries(fit)$year)
      ggplot2::ggplot_build(plot_density(fit, years = last))
      ahead <- if (inherits(fit, "fishfield_population")) {
        project(fit, years = 1, n_samples = 5, seed = 1)$timeseries$estimate
      }
      list(class = class(fit)[1],
           values = c(predict(fit)$density, simulate(fit, seed = 1)$sim_1, ahead))
    })
  })
  expect_setequal(paste0(vapply(found, `[[`, "", "class"), "_settings"),
                  unname(vapply(blank_settings(), function(settings) class(settings)[1], "")))
  for (model in names(found)) expect_true(all(is.finite(found[[model]]$values)), label = model)
  for (model in names(saved)) {
    expect_equal(found[[model]]$values[1:20], saved[[model]]$predicted$density, tolerance = 1e-6)
  }
})

test_that("a fit of a later format is refused", {
  fit <- saved$index$fit
  fit$format_version <- format_version + 1L
  expect_input_error(get_index(fit), "later fishfield")
})

test_that("the parameters of a saved fit are described as those of a new one", {
  for (was in saved) {
    fresh <- suppressWarnings(suppressMessages(update(was$fit, run_model = FALSE)))
    upgraded <- valid_fit(was$fit)
    expect_identical(upgraded$format_version, format_version)
    described <- setdiff(names(fresh$model$parameters), c("start", "scale"))
    expect_equal(upgraded$model$parameters[described], fresh$model$parameters[described])
    expect_identical(valid_fit(upgraded), upgraded)
  }
})
