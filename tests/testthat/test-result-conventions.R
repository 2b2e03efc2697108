# With no fields, a delta-lognormal model is two regressions that base R fits too.
tows <- tmb_survey()
fit <- small_fit(make_settings(ObsModel = "delta_lognormal", FieldConfig = no_fields), tows,
                 X2_formula = ~warmth)
caught <- subset(tows, Catch_KG > 0)
positive <- lm(log(Catch_KG / AreaSwept_km2) ~ 0 + factor(Year) + warmth, caught)
files <- test_path("fixtures", c("format-1.rds", "format-1-size.rds"))
saved <- lapply(do.call(c, lapply(files, readRDS)), `[[`, "fit")

test_that("confint() gives each parameter its own interval, by name, label or number", {
  shrink <- sqrt(positive$df.residual / nrow(caught))
  margin <- qnorm(0.95) * shrink * sqrt(diag(vcov(positive)))
  expect_equal(c(confint(fit, "gamma2_cp", level = 0.9)),
               coef(positive)[["warmth"]] + c(-1, 1) * margin[["warmth"]], tolerance = 1e-4)
  years <- confint(fit, "beta2_ft", level = 0.9)
  expect_identical(dimnames(years), list(sprintf("beta2_ft[%d]", 2001:2005), c("5 %", "95 %")))
  expect_equal(unname(rowMeans(years)), unname(coef(fit)[names(coef(fit)) == "beta2_ft"]))
  expect_identical(confint(fit, c("beta2_ft[2003]", "beta1_ft[2001]")), confint(fit, c(8, 1)))
  expect_identical(confint(fit, -1), confint(fit)[-1, ])
  expect_input_error(confint(fit, "gama2_cp"), "Did you mean.*gamma2_cp")
  expect_input_error(confint(fit, "sd_log"), "comes from logSigmaM")
  expect_input_error(confint(fit, 99), "numbers from 1 to 12")
  expect_input_error(confint(fit, level = 95), "level")
})

test_that("fitted() is the chance of a catch times its mean", {
  beta <- function(k) fit$ParHat[[k]][tows$Year - 2000]
  mean <- plogis(beta("beta1_ft")) * tows$AreaSwept_km2 *
    exp(beta("beta2_ft") + coef(fit)[["gamma2_cp"]] * tows$warmth)
  expect_equal(fitted(fit), mean, tolerance = 1e-8)
})

test_that("the intervals of tidy() are those of confint(), on each term's scale", {
  table <- tidy(fit, conf.int = TRUE, conf.level = 0.8)
  limits <- unname(confint(fit, level = 0.8))
  limits[12, ] <- exp(limits[12, ])
  expect_equal(cbind(table$conf.low, table$conf.high), limits)
  expect_identical(table[1:6], tidy(fit))
})

for (model in names(saved)) {
  test_that(paste("the", model, "model answers R's generics, and refuses other arguments"), {
    fit <- saved[[model]]
    expect_equal(unname(confint(fit)[, 2] - coef(fit)), unname(qnorm(0.975) * diag(vcov(fit))^0.5))
    expect_equal(fitted(fit) + residuals(fit, "response"), fit$survey$tows$catch)
    table <- subset(tidy(fit, conf.int = TRUE), !is.na(std.error))
    expect_true(with(table, all(conf.low < estimate & estimate < conf.high)))
    expect_true(all(table$conf.low[grepl("^(sigma|range)", table$term)] >= 0))
    for (method in c(coef, vcov, confint, fitted, logLik, nobs, glance, tidy, summary, print,
                     residuals, predict, simulate, update)) {
      expect_input_error(method(fit, wrong = 1), "wrong")
    }
    expect_equal(BIC(fit), -2 * c(logLik(fit)) + log(nobs(fit, use.fallback = TRUE)) *
                   length(coef(fit, complete = FALSE)))
    expect_output(print(list(fit), digits = 3, quote = FALSE),
                  paste0("AIC ", format(AIC(fit), digits = 3), ","), fixed = TRUE)
  })
}

test_that("a diagnosis fits the console, and is still a table", {
  diagnosis <- diagnose(saved$index)
  diagnosis[1, c("ok", "message")] <- list(FALSE, strrep("Too long for a line. ", 9))
  lines <- withr::with_options(list(width = 60), capture.output(diagnosis))
  expect_lte(max(nchar(lines)), 60)
  expect_match(lines[1], "^FAILED +gradient +Too long")
  expect_output(print(diagnosis[1:2]), "gradient +FALSE")
  expect_s3_class(diagnosis, "data.frame")
})
