fishery <- small_fishery()
survey <- data.frame(Year = 2002:2006, Index = fishery$truth$timeseries$closed_biomass[-1])

test_that("a fit is read, drawn and saved like any other", {
  fit <- quiet_cpue(fishery$data, closure = fishery$closure, ancillary = survey)
  expect_named(get_index(fit), c("quantity", "category", "stratum", "year", "estimate", "plug_in",
                                 "se", "se_log", "lower", "upper", "sampled", "units"))
  path <- withr::local_tempfile()
  saveRDS(fit, path)
  expect_lt(file.size(path), 1e5)
  fit <- readRDS(path)
  expect_equal(get_index(suppressWarnings(update(fit))), get_index(fit))
  expect_output(print(summary(fit)), "ancillary.*25 to 75 m, 2003 to 2006")
  expect_equal(glance(fit)$change, get_index(fit)$estimate[6] / get_index(fit)$estimate[1])

  folder <- withr::local_tempdir()
  expect_silent(figures <- plot_results(fit, folder, year_labels = letters[1:6]))
  expect_named(figures, c("index", "standardisation", "imputation", "ancillary", "depth",
                          "residuals"))
  written <- utils::read.csv(file.path(folder, "Index.csv"))
  expect_equal(written$Estimate, get_index(fit)$estimate)
  expect_equal(written$Time, letters[1:6])
})

test_that("a comparison holds what each method gives alone", {
  ask <- function(run, ...) {
    suppressMessages(run(fishery$data[-(2:3)], ..., closure = fishery$closure,
                         input_grid = fishery$input_grid))
  }
  late <- data.frame(Year = 2030:2031, Index = 1)
  expect_warning(compared <- ask(compare_cpue, ancillary = list(rov = survey, late = late)),
                 "ancillary_late failed")
  methods <- c("raw", "habitat", "continuous", "closure_explicit", "closure_imputed")
  expect_equal(as.character(glance(compared)$method), c(methods, "ancillary_rov"))
  index <- get_index(compared)
  for (method in methods) {
    expect_equal(index$estimate[index$method == method],
                 get_index(ask(quiet_cpue, method))$estimate)
  }
  expect_equal(get_index(suppressWarnings(update(compared$fits$closure_imputed))),
               get_index(compared$fits$closure_imputed))
  expect_output(print(compared), "6 methods")
  expect_equal(nrow(tidy(compared)), sum(vapply(compared$fits, function(x) nrow(tidy(x)), 1L)))
  expect_draws(plot(compared))
  expect_equal(get_index(compare_cpue(compared$fits)), index)
})

test_that("the spatiotemporal method is fit_model()'s index over its geometric mean", {
  tows <- fishery$data[fishery$data$Year <= 2004, ]
  grid <- transform(fishery$input_grid, Depth = clamp(Depth, range(tows$Depth)))
  settings <- make_settings(n_x = 12, FieldConfig = c(0, 0, 1, 0), use_anisotropy = FALSE)
  fit <- quiet_cpue(tows, "spatiotemporal", ~Depth, input_grid = grid, settings = settings)
  own <- get_index(quiet_fit(settings, data = transform(tows, AreaSwept_km2 = Effort),
                             input_grid = grid, X1_formula = ~Depth, X2_formula = ~Depth))
  expect_equal(get_index(fit)$estimate, own$estimate / exp(mean(log(own$estimate))))
  expect_equal(get_timeseries(fit, "cpue")$se_log, own$se_log)
  expect_true(glance(fit)$converged)
  expect_false("intervals" %in% diagnose(fit)$check)
  expect_warning(closed <- suppressMessages(standardize_cpue(
    tows, "spatiotemporal", ~Depth, list(depth = c(0, 100), from = 2004), input_grid = grid,
    settings = settings
  )), "will\\s+not\\s+cover")
  expect_false(with(diagnose(closed), ok[check == "intervals"]))
})

test_that("bad input is refused by name", {
  tows <- fishery$data
  refuses <- function(pattern, ..., data = tows) expect_input_error(quiet_cpue(data, ...), pattern)
  refuses("closure_imputed", method = "closure_inputed")
  refuses("needs.*closure", method = "continuous")
  refuses("compare_cpue", method = c("raw", "habitat"))
  refuses("Did you mean.*closure", clozure = 1)
  refuses("one-sided", formula = Catch_KG ~ Depth)
  refuses("strata", formula = ~ Year:Depth)
  refuses("random effects", formula = ~ (1 | Vessel))
  refuses("Gear", formula = ~Gear)
  refuses("one of 1, 2, 3, 4", reference = list(Vessel = 7))
  refuses("AreaSwept_km2", data = tows[names(tows) != "Effort"])
  refuses("Effort must be positive", data = transform(tows, Effort = 0))
  refuses("cannot be negative", data = transform(tows, Catch_KG = -1))
  refuses("two years", data = tows[tows$Year == 2001, ])
  refuses("Category", data = transform(tows, Category = Vessel))
  refuses("Depth must have a value", input_grid = data.frame(Depth = c(NA, 1), Area_km2 = 1))
  tows$Depth[3:4] <- NA
  expect_message(standardize_cpue(tows), "2 rows with a missing Depth: 3, 4")
})

test_that("what needs a spatial model says so", {
  fit <- quiet_cpue(fishery$data)
  compared <- compare_cpue(list(fit))
  expect_false(inherits(fit, "fishfield_fit") || inherits(compared, "fishfield_fit"))
  for (ask in c(coef, fitted, predict, update)) expect_input_error(ask(compared), "fit\\$fits")
  for (ask in c(plot_density, plot_uncertainty, plot_data, plot_mesh, plot_residual_map,
                objective_function, draw_samples, cross_validate, plot_fields, project)) {
    expect_error(ask(fit), class = "fishfield_input_error")
  }
})

test_that("catch rates that were saved as fits, in format 1, are read whole", {
  saved <- readRDS(test_path("fixtures", "format-1-catch-rates.rds"))
  for (old in saved) {
    expect_identical(get_timeseries(old), old$timeseries)
    expect_equal(diagnose(old)$message, old$diagnosis$message)
    expect_equal(as_reported(check_results(old), TRUE)$timeseries, old$timeseries)
    expect_output(print(summary(old)), "Catch rates by")
    expect_s3_class(plot_index(old), "ggplot")
    expect_input_error(plot_mesh(old), "not standardised catch rates")
  }
  for (old in saved[c("habitat", "spatiotemporal")]) {
    expect_equal(predict(old)$cpue, unname(fitted(old)), tolerance = 1e-6)
    expect_equal(suppressMessages(export_index(old))$obs, get_index(old)$estimate)
  }
})
