survey <- tmb_survey()
folds <- rep(1:4, length.out = nrow(survey))

test_that("without fields, scores equal those of glm() with each row's own area", {
  fit <- small_fit(make_settings(ObsModel = "delta_lognormal", FieldConfig = no_fields),
                   X2_formula = ~warmth)
  expected <- numeric(nrow(survey))
  for (fold in 1:4) {
    kept <- survey[folds != fold, ]
    out <- survey[folds == fold, ]
    chance <- predict(glm(Catch_KG > 0 ~ factor(Year), binomial, kept), out, type = "response")
    size <- lm(log(Catch_KG) ~ factor(Year) + warmth + offset(log(AreaSwept_km2)),
               kept[kept$Catch_KG > 0, ])
    positive <- chance * dlnorm(out$Catch_KG, predict(size, out), sqrt(mean(resid(size)^2)))
    expected[folds == fold] <- log(ifelse(out$Catch_KG > 0, positive, 1 - chance))
  }
  found <- cross_validate(fit, folds = folds)
  expect_within(found$rows$log_score, expected, 1e-5, scale = 1)
  expect_within(found$folds$log_score, rowsum(expected, folds), 1e-6)
  expect_output(print(found), sprintf("%.2f over 500 rows in 4 folds", sum(expected)))
})

test_that("with a field, scores equal those of kriging", {
  settings <- make_settings(ObsModel = "delta_lognormal", FieldConfig = c(0, 0, 1, 0),
                            use_anisotropy = FALSE)
  found <- cross_validate(quick_fit(settings), folds = folds)$rows$log_score
  par <- quick_fit(settings, transform(survey, Catch_KG = ifelse(folds == 1, NA, Catch_KG)))$ParHat
  noise <- exp(2 * par$logSigmaM[1])
  covariance <- diag(noise, nrow(survey)) +
    par$L_omega2_z^2 * tcrossprod(field_root(survey, sqrt(8) / exp(par$logkappa2)))
  year <- survey$Year - 2000
  mean <- par$beta2_ft[year] + log(survey$AreaSwept_km2) - noise / 2
  kept <- folds != 1 & survey$Catch_KG > 0
  out <- folds == 1 & survey$Catch_KG > 0
  gain <- covariance[out, kept] %*% solve(covariance[kept, kept])
  expected <- plogis(par$beta1_ft[year[out]], log.p = TRUE) + dlnorm(
    survey$Catch_KG[out], mean[out] + gain %*% (log(survey$Catch_KG) - mean)[kept],
    sqrt(diag(covariance[out, out] - gain %*% covariance[kept, out])), log = TRUE
  )
  expect_within(found[out], expected, 1e-4, scale = 1)
})

test_that("a tow's categories share a fold, and spatial folds are compact", {
  data <- tmb_survey(3)
  fit <- small_fit(make_settings(FieldConfig = no_fields), data)
  random <- matrix(cross_validate(fit, 5, seed = 1)$rows$fold, ncol = 3)
  expect_equal(random, random[, c(1, 1, 1)])
  expect_true(all(table(random[, 1], data$Year[1:250]) == 10))
  spatial <- cross_validate(fit, 4, method = "spatial")$rows$fold
  expect_gt(summary(lm(data$E_km ~ factor(spatial)))$r.squared, 0.6)
})

test_that("rows that the other folds say nothing about have no score", {
  fit <- small_fit(make_settings(FieldConfig = no_fields), Q2_formula = ~gear)
  expect_warning(found <- cross_validate(fit, folds = replace(folds, survey$Year == 2002, 1)),
                 "100 rows")
  expect_equal(is.na(found$rows$log_score), survey$Year == 2002)
  expect_warning(found <- cross_validate(fit, folds = replace(folds, survey$gear == "seine", 1)),
                 "no score")
  expect_equal(is.na(found$rows$log_score), survey$gear == "seine")
})

test_that("folds are checked", {
  fit <- small_fit(make_settings(FieldConfig = no_fields))
  expect_input_error(cross_validate(fit, folds = 1:3), "500 rows")
  expect_input_error(cross_validate(fit, k = 4, folds = folds), "or else")
  expect_input_error(cross_validate(fit, k = 1), "2 or more")
})

test_that("a level that only its own fold or row has gets no score, whichever is the reference", {
  settings <- make_settings(ObsModel = "delta_lognormal", FieldConfig = no_fields)
  rare <- which(folds == 1 & survey$Catch_KG > 0)[1:20]
  scores <- function(level, rows, score) {
    survey$net <- replace(c("k", "m")[1 + (survey$speed > 0)], rows, level)
    fit <- small_fit(settings, survey, Q2_formula = ~net)
    expect_warning(found <- score(fit), paste(length(rows), "rows? ha(s|ve) no score"))
    expect_identical(which(is.na(found$rows$log_score)), rows)
    expect_identical(glance(found)$nobs, 500L - length(rows))
    found$log_score
  }
  by_fold <- function(fit) cross_validate(fit, folds = folds)
  expect_equal(scores("a", rare, by_fold), scores("z", rare, by_fold), tolerance = 1e-6)
  expect_equal(scores("a", rare[1], leave_one_out), scores("z", rare[1], leave_one_out),
               tolerance = 1e-4)
})

test_that("where no row can be scored there is no score", {
  fit <- small_fit(make_settings(FieldConfig = no_fields))
  expect_input_error(cross_validate(fit, folds = survey$Year), "No row can be scored")
  first_alone <- ifelse(survey$Year == 2001, 0, folds %% 2 + 1)
  expect_warning(found <- cross_validate(fit, folds = first_alone), "100 rows have no score")
  expect_identical(is.na(tidy(found)$log_score), c(TRUE, FALSE, FALSE))
  expect_equal(found$log_score, sum(found$folds$log_score[-1]))
  expect_identical(summary(found), found)
  expect_input_error(coef(found), "coef.*does not apply")
  expect_input_error(tidy(found, conf.int = TRUE), "conf.int")
})
