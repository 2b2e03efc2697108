test_that("formula terms, ranges and REML give sdmTMB's answers on real surveys", {
  skip_if_not_installed("jsonlite")
  reference <- new.env()
  sys.source(shared_path("reference", "term_cases.R"), reference, chdir = TRUE)
  expect_gte(length(reference$cases), 7)
  for (name in names(reference$cases)) {
    case <- reference$load_case(name)
    fit <- allow_coarse_mesh(suppressMessages(
      do.call(fit_model, c(list(settings = do.call(make_settings, case$settings())), case$fit))
    ))
    expect_true(fit$converged, label = name)
    if (case$same_objective) {
      expect_lt(abs(fit$parameter_estimates$objective - case$expected$objective), 0.01, name)
    }
    expected <- case$expected$index
    index <- get_index(fit)
    index <- index[match(expected$year, index$year), ]
    expect_within(index$plug_in, expected$plug_in, 0.002, label = name)
    expect_within(index$estimate, expected$bias_corrected, 0.002, label = name)
    expect_within(index$se_log, expected$se_log, 0.02, label = name)
  }
})
