survey <- tmb_survey(3)

test_that("with independent categories, proportions follow VAST's formulas", {
  fit <- small_fit(make_settings(FieldConfig = no_fields), survey)
  index <- matrix(get_index(fit)$estimate, 3)
  variance <- matrix(get_index(fit)$se^2, 3)
  total <- rep(colSums(index), each = 3)
  share <- index / total
  expected <- share^2 * (variance / index^2 - 2 * variance / (index * total) +
                           rep(colSums(variance), each = 3) / total^2)
  found <- calculate_proportion(fit)
  expect_within(found$Prop_ctl, share, 1e-10)
  expect_within(found$var_Prop_ctl, expected, 1e-6)
  expect_within(found$Neff_tl, apply(share * (1 - share) / expected, 2, median), 1e-6)
  expect_within(get_timeseries(fit, "proportion")$se, sqrt(expected), 1e-6)
})

test_that("with shared fields, their covariance follows from TMB's for the index", {
  case <- shared_case(bias.correct = FALSE)
  fit <- allow_coarse_mesh(suppressMessages(fit_case(case)))
  report <- TMB::sdreport(tmb_model(case, derived = "index"), coef(fit))
  index <- report$value[4:6]
  slopes <- diag(3) / sum(index) - index / sum(index)^2
  expect_within(calculate_proportion(fit)$cov_Prop_cctl[, , 2, 1],
                slopes %*% report$cov[4:6, 4:6] %*% t(slopes), 1e-3)
})

test_that("an uncaught category has a share of zero, and an unsurveyed year none", {
  survey$Catch_KG[survey$Category == "b" & survey$Year == 2002] <- 0
  found <- calculate_proportion(
    small_fit(make_settings(FieldConfig = no_fields), survey[survey$Year != 2004, ])
  )
  expect_equal(found$Prop_ctl["b", "2002", 1], 0)
  expect_equal(unname(colSums(found$Prop_ctl)[, 1]), c(1, 1, 1, NA, 1))
  expect_equal(unname(is.finite(found$Neff_tl[, 1])), 2001:2005 != 2004)
})

test_that("one category has no proportions", {
  expect_input_error(calculate_proportion(small_fit(make_settings(FieldConfig = no_fields))), "two")
})
