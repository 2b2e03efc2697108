plain <- make_settings(ObsModel = "delta_lognormal", FieldConfig = no_fields)
laid_out <- function(..., settings = make_settings()) {
  small_fit(settings, X2_formula = ~warmth, run_model = FALSE, ...)$model$parameters
}

test_that("each parameter says what it is", {
  settings <- make_settings(FieldConfig = c(2, 0, "IID", 0), RhoConfig = c(Beta1 = "ar1"))
  table <- laid_out(settings = settings, data = tmb_survey(2))
  columns <- c(term_keys, "role", "transform")
  is <- function(label) do.call(paste, table[table$label == label, columns])
  expect_identical(is("beta2_ft[b, 2003]"), "intercept 2 2 2003 level itself")
  expect_identical(is("gamma2_cp[a, warmth]"), "warmth 2 1 NA coefficient itself")
  expect_identical(is("L_omega1_z[b, factor 1]"), "sigma_omega 1 2 NA loading NA")
  expect_identical(is("L_omega2_z[b]"), "sigma_omega 2 2 NA sd size")
  expect_identical(is("logkappa2"), "range_km 2 NA NA range range")
  expect_identical(is("Beta_rho1_f"), "rho_intercept 1 NA NA correlation itself")
  expect_identical(anyDuplicated(table$label), 0L)
})

test_that("named values reach their own parameters in any order, in every model", {
  withr::local_seed(1)
  files <- dir(test_path("fixtures"), "^format-1(-size)?[.]", full.names = TRUE)
  for (saved in do.call(c, lapply(files, readRDS))) {
    table <- valid_fit(saved$fit)$model$parameters
    values <- setNames(pmin(table$start, table$upper - 0.1) - runif(nrow(table)), table$label)
    expected <- with_user_values(table, list(lower = unname(values)))
    expect_identical(expected$lower, unname(values))
    expect_identical(with_user_values(table, list(lower = sample(values))), expected)
    by_name <- stats::setNames(values, table$name)[order(table$name)]
    expect_identical(with_user_values(table, list(lower = by_name)), expected)
    some <- sample(nrow(table), 2)
    expect_identical(with_user_values(table, list(lower = as.list(values[some])))$lower,
                     replace(table$lower, some, values[some]))
    expect_equal(start_from(rev(saved$fit$ParHat), table), unname(coef(saved$fit)))
  }
})

test_that("a named limit binds its parameter alone, as an offset would", {
  fit <- allow_misfit(small_fit(plain, X2_formula = ~warmth, lower = c(gamma2_cp = 2)))
  caught <- subset(tmb_survey(), Catch_KG > 0)
  held <- lm(log(Catch_KG / AreaSwept_km2) - 2 * warmth ~ 1, caught, Year == 2002)
  expect_equal(fit$ParHat$beta2_ft[2] - exp(2 * fit$ParHat$logSigmaM[1]) / 2, coef(held)[[1]],
               tolerance = 1e-6)
  expect_equal(coef(fit)[1:5], coef(small_fit(plain))[1:5], tolerance = 1e-6)
})

test_that("values that cannot be placed are refused by name", {
  expect_input_error(laid_out(lower = c(logkapa2 = 0)), "logkapa2.*Did you mean.*logkappa2")
  expect_input_error(laid_out(upper = c(range_km = 50)), "range_km.*logkappa1")
  expect_input_error(laid_out(startpar = c(beta1_ft = 0, beta1_ft = 1)), "2 values for beta1_ft")
  expect_input_error(laid_out(startpar = c(logkappa1 = -3, 1)), "all named")
  expect_input_error(laid_out(startpar = c(gamma2_cp = Inf)), "finite")
  expect_input_error(laid_out(Parameters = list(beta1_ft = matrix(0, 2, 5))), "each category")
  expect_warning(laid_out(Parameters = list(gamma2_cp = 1, logkapa1 = -3)), "logkapa1")
})

test_that("update() keeps limits with their parameters, and reads a dot as the earlier formula", {
  table <- laid_out(settings = plain)
  doubled <- function(x) 2 * x
  model <- small_fit(plain, X2_formula = ~ doubled(warmth), run_model = FALSE,
                     lower = ifelse(table$role == "coefficient", 2, -Inf))
  rm(doubled)
  limited <- function(model) with(model$model$parameters, term[lower == 2])
  wider <- update(model, X1_formula = ~ . + slope, X2_formula = ~ bottom + .)
  expect_identical(limited(wider), "doubled(warmth)")
  expect_setequal(with(wider$model$parameters, term[role == "coefficient"]),
                  c("slope", "bottomrock", "bottomsand", "doubled(warmth)"))
  expect_length(limited(update(model, X2_formula = ~slope)), 0)
  started <- update(update(model, startpar = rep(2, 12)), Parameters = list(logSigmaM = 1))
  expect_identical(started$model$parameters$start[12], 1)
})

test_that("with a limit just short of the best range, the search ends on that limit", {
  settings <- make_settings(FieldConfig = c(0, 0, 1, 0), use_anisotropy = FALSE)
  best <- coef(quick_fit(settings))
  for (gap in c(0.02, 0.05, -0.03)) {
    limit <- list(c(logkappa2 = best[["logkappa2"]] + gap))
    fit <- rlang::exec(quick_fit, settings, !!!setNames(limit, if (gap > 0) "lower" else "upper"))
    expect_true(fit$converged)
    expect_identical(coef(fit)["logkappa2"], limit[[1]])
  }
})

test_that("counts with no extra zeros give the true index", {
  mean <- function(table) 9 * exp(0.5 * sin(table$E_km / 30) - 0.4 * cos(table$N_km / 25))
  truth <- with(tmb_grid(), tapply(Area_km2 * mean(tmb_grid()), Year, sum))
  settings <- make_settings(ObsModel = "negative_binomial", FieldConfig = c(1, 0, 1, 0),
                            use_anisotropy = FALSE)
  tows <- tmb_survey()[c("Year", "E_km", "N_km", "AreaSwept_km2")]
  for (seed in c(1, 2, 5)) {
    tows$Catch_N <- withr::with_seed(seed, rnbinom(500, 2, mu = tows$AreaSwept_km2 * mean(tows)))
    fit <- quick_fit(settings, tows)
    expect_true(fit$converged)
    expect_within(get_index(fit)$estimate, truth, 0.25)
    expect_identical(grepl("L_omega1_z", toString(check_message(fit, "approximation"))), seed < 5)
  }
})
