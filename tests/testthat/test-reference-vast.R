vast_cases <- function(shared) {
  testthat::skip_if_not_installed("jsonlite")
  reference <- new.env()
  sys.source(file.path(shared, "reference", "cases.R"), reference, chdir = TRUE)
  reference
}

# Our rows for those of VAST's table that mean something.
matching_rows <- function(fit, quantity, table, years) {
  series <- get_timeseries(fit, quantity)
  table <- table[table$year %in% years, ]
  stratum <- if (is.null(table$stratum)) 1 else table$stratum
  rows <- match(paste(table$category, table$year, stratum),
                paste(as.integer(series$category), series$year, as.integer(series$stratum)))
  list(ours = series[rows, ], vast = table)
}

# Three of VAST's meshes miss two cells of their grid. That warning is expected, and no other.
allow_outside_cells <- function(code) {
  withCallingHandlers(code, warning = function(w) {
    if (grepl("outside", conditionMessage(w))) invokeRestart("muffleWarning")
  })
}

case_names <- c("pollock_100", "pollock_250", "canary", "gulf_cod", "sound_cod", "three_species",
                "five_species", "tow_effects")

test_that("every reference case is checked", {
  expect_setequal(names(vast_cases(shared_path())$cases), case_names)
})

for (name in case_names) {
  test_that(paste("the objective and gradient equal VAST's:", name), {
    case <- vast_cases(shared_path())$load_case(name)
    ours <- objective_function(allow_outside_cells(fit_case(case, run_model = FALSE)))
    expect_identical(names(ours$par), case$expected$parameters$name)
    away <- case$expected$away_from_optimum
    expect_within(ours$fn(away$par), away$objective, 0.001, scale = 1)
    expect_within(ours$gr(away$par), away$gradient, 0.001, scale = 1)
    expect_within(ours$fn(case$expected$parameters$estimate), case$expected$objective, 0.001,
                  scale = 1)
  })

  test_that(paste("the fit agrees with VAST's:", name), {
    case <- vast_cases(shared_path())$load_case(name)
    expected <- case$expected
    tables <- c("index", "effective_area", "centre_of_gravity")
    expected[tables] <- lapply(expected[tables], as.data.frame)
    fit <- allow_misfit(allow_outside_cells(fit_case(case)))
    expect_true(fit$converged)
    gain <- expected$objective - fit$parameter_estimates$objective
    expect_gte(gain, -0.001)

    # A better optimum has other estimates. The test above shows that the objective is the same.
    if (gain > 0.001) return()

    expect_within(fit$parameter_estimates$AIC, expected$aic, 0.002, scale = 1)
    unsigned <- function(par) ifelse(startsWith(expected$parameters$name, "L_"), abs(par), par)
    # A deviation of 0.05 standard errors costs about 0.001 in the objective.
    expect_within(unsigned(fit$parameter_estimates$par), unsigned(expected$parameters$estimate),
                  0.05, scale = expected$parameters$se)
    levels <- startsWith(expected$parameters$name, "beta") & fit$uncertainty$status == "free"
    expect_within(unname(sqrt(diag(vcov(fit))))[levels], expected$parameters$se[levels], 0.01)

    intercepts <- case$settings$RhoConfig[1:2]
    fixed_years <- is.null(intercepts) || any(intercepts == 0)
    years <- expected$index$year[expected$index$sampled | !fixed_years]

    index <- matching_rows(fit, "index", expected$index, years)
    expect_within(index$ours$plug_in, index$vast$plug_in, 0.001)
    expect_within(index$ours$estimate, index$vast$bias_corrected, 0.001)
    expect_within(index$ours$se_log, index$vast$se_log, 0.01)
    expect_identical(index$ours$sampled, index$vast$sampled)

    area <- matching_rows(fit, "effective_area", expected$effective_area, years)
    expect_within(area$ours$plug_in, area$vast$estimate, 0.001)
    expect_within(area$ours$se_log, area$vast$se_log, 0.01)

    for (axis in c("east", "north")) {
      table <- expected$centre_of_gravity[expected$centre_of_gravity$axis == axis, ]
      centre <- matching_rows(fit, paste0("cog_", axis), table, years)
      expect_within(centre$ours$plug_in, centre$vast$estimate, 0.001)
      expect_within(centre$ours$se, centre$vast$se, 0.01)
    }
  })
}
