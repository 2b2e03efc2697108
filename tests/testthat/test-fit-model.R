survey <- tmb_survey()
plain <- make_settings(FieldConfig = no_fields)

test_that("VAST's vectors give the same fit as a table", {
  example <- load_example("species")
  tows <- example$sampling_data
  settings <- make_settings(n_x = 10, FieldConfig = no_fields)
  from_vectors <- suppressMessages(fit_model(
    settings, Lat_i = tows$Lat, Lon_i = tows$Lon, t_i = tows$Year, b_i = tows$Catch_KG,
    a_i = tows$AreaSwept_km2, c_iz = as.integer(factor(tows$Category)) - 1,
    category_names = unique(tows$Category), input_grid = example$input_grid,
    working_dir = "unused", newtonsteps = 1, getJointPrecision = TRUE
  ))
  expect_equal(get_timeseries(from_vectors),
               get_timeseries(small_fit(settings, tows, example$input_grid, NULL)))
})

test_that("misspelt, misplaced and unsupported arguments are refused by name", {
  expect_input_error(small_fit(X1_fromula = ~Depth), "Did you mean.*X1_formula")
  expect_input_error(small_fit(Random = "beta1_ft"), "Random.*not supported")
  expect_input_error(small_fit(optimize_args = list(getds = FALSE)), "getsd")
  expect_input_error(small_fit(use_anisotropy = FALSE), "make_settings")
  expect_input_error(small_fit(startpar = 1:3), "startpar")
  expect_input_error(get_index(small_fit(run_model = FALSE)), "not been fitted")
})

test_that("one and two threads give the same digits", {
  results <- lapply(1:2, function(threads) {
    withr::local_options(fishfield.threads = threads)
    fit <- quick_fit(make_settings(FieldConfig = c(2, 1, 1, 1), RhoConfig = c(Epsilon1 = 4)),
                     tmb_survey(3))
    list(coef(fit), vcov(fit), get_timeseries(fit), predict(fit), residuals(fit),
         simulate(fit, 3, seed = 1), draw_samples(fit, 3, seed = 1))
  })
  expect_identical(results[[1]], results[[2]])
})

test_that("fitting changes no seed, option, directory or file", {
  example <- load_example()
  tows <- example$sampling_data[example$sampling_data$Year < 2015, ]
  withr::local_dir(withr::local_tempdir())
  withr::local_seed(1)
  state <- function() {
    list(.Random.seed, options(), getwd(),
         list.files(tempdir(), all.files = TRUE, recursive = TRUE, include.dirs = TRUE))
  }
  before <- state()
  fit <- quick_fit(make_settings(n_x = 20), tows, NULL, NULL, threads = 1, working_dir = "results")
  residuals(fit)
  expect_identical(state(), before)
})

test_that("a fit restarts from its ParHat without another step", {
  fit <- quick_fit(make_settings(FieldConfig = c(2, 0, 1, 1), RhoConfig = c(4, 3, 0, 0),
                                 ObsModel = c(9, 1)), tmb_survey(3), X1_formula = ~ warmth + slope)
  again <- update(fit, Parameters = fit$ParHat, run_model = FALSE)
  expect_identical(objective_function(again)$par, coef(fit))
})

test_that("a saved fit does everything in a new R process", {
  # The first process has the user's functions and constants in its workspace; the second has none.
  first <- in_new_process(input = list(data = survey, grid = tmb_grid(), mesh = tmb_mesh()), {
    reference <- 90
    relative <- function(depth) depth / reference
    bend <- function(depth) log(relative(depth))
    spline_df <- 3
    fit <- suppressWarnings(fit_model(
      make_settings(), data = input$data, input_grid = input$grid, mesh = input$mesh,
      X1_formula = ~ bs(warmth, df = spline_df, Boundary.knots = c(-2, 2)) + bottom,
      X2_formula = ~ bend(Depth)
    ))
    use <- quote(suppressWarnings(list(
      predict(fit, fit$inputs$input_grid), simulate(fit, seed = 1), residuals(fit), tidy(fit),
      get_effects(fit), draw_samples(fit, 2, seed = 1), cross_validate(fit, 2, seed = 1),
      objective_function(fit)$gr(), get_timeseries(update(fit))
    )))
    list(fit = fit, use = use, results = eval(use))
  })
  expect_identical(in_new_process(eval(input$use, input), first[1:2]), first$results)
})

test_that("a fit saved by a later version is refused", {
  fit <- small_fit(plain)
  fit$format_version <- format_version + 1L
  expect_input_error(get_index(fit), "later fishfield")
})

test_that("an interrupt stops a long fit and leaves R usable", {
  skip_on_os("windows")
  found <- in_new_process({
    example <- load_example("species")
    setup <- function(...) {
      fit_model(make_settings(...), data = example$sampling_data, input_grid = example$input_grid,
                run_model = FALSE)
    }
    long <- setup(n_x = 1000, FieldConfig = rep("full", 4), RhoConfig = rep(4, 4))
    outcome <- tryCatch(interrupt = function(condition) "interrupted", {
      system(sprintf("(sleep 2; kill -INT %d)", Sys.getpid()), wait = FALSE)
      fishfield:::estimate_model(long)
      "finished"
    })
    list(outcome, update(setup(n_x = 10, FieldConfig = c(0, 0, 0, 0)), run_model = TRUE)$converged)
  })
  expect_identical(found, list("interrupted", TRUE))
})
