test_that("the leave-one-out score agrees with real refits", {
  tows <- subset(tmb_survey(), Year == 2001)
  settings <- make_settings(FieldConfig = c(1, 0, 1, 0), use_anisotropy = FALSE,
                            priors = list(range_km = prior_lognormal(60, 0.3),
                                          sigma_omega = prior_lognormal(0.8, 0.3)))
  fit <- quick_fit(settings, tows, subset(tmb_grid(), Year == 2001))
  refits <- cross_validate(fit, folds = seq_len(nrow(tows)))$rows$log_score
  scores <- leave_one_out(fit)$rows$log_score
  expect_gt(cor(scores, refits), 0.998)
  # Scores that left nothing out would flatter the model by many times the error.
  flattery <- sum(row_criteria(fit)$at_mean - refits)
  expect_within(sum(scores), sum(refits), 0.05, scale = flattery)
})

test_that("without fields, the leave-one-out score is that of Student's t", {
  tows <- subset(tmb_survey(), Year == 2001)
  caught <- tows$Catch_KG > 0
  logs <- lm(log(Catch_KG / AreaSwept_km2) ~ warmth, tows[caught, ])
  spread <- with(influence(logs), sigma / sqrt(1 - hat))
  exact <- log((ifelse(caught, sum(caught), sum(!caught)) - 1) / 99)
  exact[caught] <- exact[caught] + dt(rstudent(logs), logs$df.residual - 1, log = TRUE) -
    log(spread * tows$Catch_KG[caught])
  expect_within(leave_one_out(plain_fit(data = tows, X2_formula = ~warmth))$rows$log_score, exact,
                0.03)
})

test_that("DIC and the leave-one-out score agree with the long MCMC run", {
  fit <- mcmc_fit()
  mcmc <- with(recorded_mcmc(), stats::setNames(median, term))
  expect_within(c(dic(fit)$pD, dic(fit)$DIC / 2, leave_one_out(fit)$log_score),
                mcmc[c("pD", "DIC", "log_score")] / c(1, 2, 1), 0.1, scale = mcmc[["pD"]])
})

test_that("without random effects, pD counts the parameters of any distribution", {
  for (model in c("delta_lognormal", "tweedie", "poisson", "delta_generalised_gamma")) {
    # That holds in large samples, and the generalised gamma's shape is slow to be normal.
    tows <- tmb_survey(2)[rep(1:500, if (model == "delta_generalised_gamma") 8 else 1), ]
    tows$Tow <- ave(tows$Year, tows$Category, FUN = seq_along)
    if (model == "poisson") tows <- transform(tows, Catch_N = ceiling(Catch_KG), Catch_KG = NULL)
    fit <- small_fit(make_settings(ObsModel = model, FieldConfig = no_fields), tows)
    expect_within(dic(fit)$pD, length(coef(fit)), 0.05)
    expect_within(dic(fit)$DIC, AIC(fit), 0.1, scale = length(coef(fit)))
  }
})

test_that("a row that alone informs a coefficient has no score", {
  tows <- tmb_survey()[1:150, ]
  lone <- which(tows$Catch_KG > 0)[3]
  tows$odd <- as.numeric(seq_len(150) == lone)
  expect_warning(scores <- leave_one_out(plain_fit(data = tows, Q2_formula = ~odd)), "no score")
  expect_equal(which(is.na(scores$rows$log_score)), lone)
})

test_that("the permutation test gives the p-value of all the permutations", {
  gain <- c(0.9, -0.2, 0.4, 0.1, 1.3, -0.6, 0.5, 0.3)
  signs <- as.matrix(expand.grid(rep(list(c(-1, 1)), 8)))
  found <- permutation_test(gain + 1:8, 1:8, n_permutations = 9999, seed = 1)
  expect_within(found$p.value, mean(abs(signs %*% gain) >= sum(gain) - 1e-9), 0.015, scale = 1)
  expect_equal(unname(found$estimate), mean(gain))
  expect_equal(permutation_test(gain, gain, seed = 1)$p.value, 1)
  expect_input_error(permutation_test(gain, gain[-1]), "same rows")
})

test_that("the table prefers the covariate that matters, and refuses other data", {
  tows <- transform(tmb_survey(), Catch_KG = Catch_KG * exp(warmth))
  none <- plain_fit(data = tows)
  warm <- update(none, X2_formula = ~warmth)
  table <- compare_models(none, warm, seed = 1)
  expect_equal(table$model, c("warm", "none"))
  expect_equal(table$LS[1], leave_one_out(warm)$LS)
  expect_equal(table$p_value, c(NA, permutation_test(none, leave_one_out(warm), seed = 1)$p.value))
  expect_lt(table$p_value[2], 0.01)
  expect_equal(compare_models(list(none = none, warm = warm), seed = 1), table)
  expect_input_error(compare_models(none, plain_fit(data = tmb_survey())), "same rows")
  expect_input_error(compare_models(none), "two or more")
  expect_input_error(compare_models(none, warm, sead = 1), "Did you mean `seed`")
})
