survey <- tmb_survey()
plain <- make_settings(FieldConfig = no_fields)

test_that("a variance at zero gives a diagnosis, and the fit of the model without it", {
  twice <- rbind(transform(survey, Vessel = "a"), transform(survey, Vessel = "b"))
  fit <- small_fit(make_settings(FieldConfig = no_fields, OverdispersionConfig = c(0, 1)), twice)
  expect_true(fit$converged)
  expect_match(check_message(fit, "variances"), "L_eta2_z")
  expect_equal(get_index(fit), get_index(small_fit(plain, twice)), tolerance = 1e-4)
})

test_that("a range at its limit is named, and a coarse mesh gets a warning", {
  # Independent values at the vertices have a range shorter than any that the mesh can show.
  withr::local_seed(1)
  vertex <- nearest_row(as_xy(survey), tmb_mesh()$loc)$row
  checkered <- rep_len(c(1, -1), 25)[vertex]
  survey$Catch_KG <- rbinom(500, 1, 0.7) * rgamma(500, 4) * exp(checkered)
  settings <- make_settings(FieldConfig = c(0, 0, 1, 0), use_anisotropy = FALSE)
  expect_warning(fit <- small_fit(settings, survey), "Add knots", class = "fishfield_warning")
  expect_true(fit$converged)
  expect_match(check_message(fit, "limits"), "logkappa2")
  expect_true(all(is.finite(get_index(fit)$se_log)))
  expect_true(is.na(vcov(fit)["logkappa2", "logkappa2"]))
})

test_that("confounded parameters are named, and the index keeps its standard errors", {
  expect_warning(fit <- small_fit(plain, X1_formula = ~ Depth + I(2 * Depth) + warmth),
                 "not converge")
  expect_false(fit$converged)
  expect_match(check_message(fit, "hessian"), ": gamma1_cp[Depth], gamma1_cp[I(2 * Depth)].",
               fixed = TRUE)
  expect_equal(get_index(fit), get_index(small_fit(plain, X1_formula = ~ Depth + warmth)),
               tolerance = 1e-3)
})

test_that("one surveyed year is told to drop its yearly fields", {
  survey$Year <- 2001
  expect_warning(fit <- small_fit(data = survey), "L_omega([12])_z, L_epsilon\\1_z")
  expect_match(check_message(fit, "single_year"), "Epsilon1 = 0")
  single <- quick_fit(make_settings(FieldConfig = c(Epsilon1 = 0, Epsilon2 = 0)), survey)
  expect_true(single$converged)
  expect_equal(get_index(fit), get_index(single), tolerance = 1e-3)
})

test_that("a curved ridge is found from whichever side the search comes", {
  survey$Year <- 2001
  for (start in seq(0.3, 1.7, 0.2)) {
    fit <- suppressWarnings(small_fit(data = survey, startpar = c(L_omega1_z = start)))
    expect_identical(sum(fit$uncertainty$status == "confounded"), 4L, label = start)
  }
})

test_that("catchability far from zero is pointed out", {
  expect_match(check_message(small_fit(plain, Q2_formula = ~Depth), "catchability"), "Depth")
  expect_length(check_message(small_fit(plain, Q2_formula = ~ speed + gear), "catchability"), 0)
})

test_that("an index that rests on ground without tows gets a warning", {
  expect_warning(fit <- small_fit(data = survey[survey$E_km < 30, ]), "from any\\s+tow")
  expect_length(check_message(quick_fit(), "extrapolation"), 0)
})

test_that("a category with too few catches is named", {
  data <- tmb_survey(3)
  data$Catch_KG[which(data$Category == "b" & data$Catch_KG > 0)[-(1:12)]] <- 0
  expect_match(check_message(small_fit(plain, data), "rare_categories"), ": b. Share")
})

test_that("a search that stops early is returned with a warning, and can go on", {
  expect_warning(fit <- small_fit(control = list(iter.max = 1)), "did not converge")
  expect_false(fit$converged)
  further <- allow_coarse_mesh(update(fit, startpar = coef(fit), control = NULL))
  expect_true(further$converged)
  expect_within(logLik(further), logLik(quick_fit()), 1e-6, scale = 1)
})

test_that("a failure after the search keeps the estimates", {
  expected <- coef(small_fit(plain))
  replace_function <- function(name, value) {
    original <- get(name, asNamespace("fishfield"))
    utils::assignInNamespace(name, value, "fishfield")
    withr::defer(utils::assignInNamespace(name, original, "fishfield"), parent.frame())
  }
  replace_function("gather_totals", function(...) stop("out of memory"))
  expect_warning(fit <- small_fit(plain), "out of memory")
  expect_identical(coef(fit), expected)
  expect_error(get_index(fit), "out of memory", class = "fishfield_error")
  expect_output(print(summary(fit)), "out of memory.*cv")
})
