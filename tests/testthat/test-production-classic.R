# The classic curves on series alone, against least squares written out here.

classic_path <- function(r, k, n, catch, depletion = 1) {
  surplus <- function(b) r * b * if (n == 1) -log(b / k) else (1 - (b / k)^(n - 1)) / (n - 1)
  Reduce(function(b, catch) max(b + surplus(b) - catch, 1), catch, depletion * k, accumulate = TRUE)
}
landings <- data.frame(Year = 1981:2010, Catch_KG = 1e6 * c(1:14, 14:7, rep(5, 8)))

classic_series <- function(n = 2, timing = 0, seed = 1, q = 1e-6) {
  logs <- log(classic_path(0.1 + 0.15 * n, 1e8, n, landings$Catch_KG))
  seen <- (1 - timing) * logs[6:30] + timing * logs[7:31]
  data.frame(Year = 1986:2010, Index = q * exp(seen + withr::with_seed(seed, rnorm(25, 0, 0.1))),
             Timing = timing)
}

fit_classic <- function(indices, growth = "schaefer", process_error = FALSE, ...,
                        catch = landings) {
  settings <- make_settings(purpose = "production", growth = growth, spatial = FALSE,
                            process_error = process_error, ...)
  suppressMessages(fit_model(settings, catch = catch, indices = indices))
}
estimates <- function(fit) with(tidy(fit), stats::setNames(estimate, term))

test_that("each curve without process error is the least-squares fit", {
  for (case in list(list("schaefer", 2, 0), list("fox", 1, 0.5), list("pella_tomlinson", 3, 1))) {
    n <- case[[2]]
    series <- classic_series(n, case[[3]])
    misses <- function(x) {
      logs <- log(classic_path(exp(x[1]), exp(x[2]), n, landings$Catch_KG))
      log(series$Index) - (1 - case[[3]]) * logs[6:30] - case[[3]] * logs[7:31]
    }
    best <- optim(log(c(0.1 + 0.15 * n, 1e8)), function(x) var(misses(x)),
                  control = list(reltol = 1e-14))
    fit <- fit_classic(series, case[[1]], shape = if (n == 3) 3)
    expected <- c(exp(best$par), exp(mean(misses(best$par))), n, sqrt(best$value * 24 / 25))
    expect_equal(unname(estimates(fit)[c("r", "K", "q", "n", "extra_sd")] / expected), rep(1, 5),
                 tolerance = 5e-4)
    expect_true(all(diagnose(fit)$ok))
    points <- reference_points(fit, n_samples = 0)
    bmsy <- expected[2] * if (n == 1) exp(-1) else n^(1 / (1 - n))
    expect_equal(points$estimate[2:3] / c(bmsy, expected[1] / n), c(1, 1), tolerance = 2e-3)
  }
})

test_that("the observation-error model converges on ordinary series", {
  for (seed in c(5:7, 13, 15, 21)) {
    for (timing in 0:1) expect_true(fit_classic(classic_series(2, timing, seed))$converged)
  }
})

test_that("the three series of Polacheck, Hilborn and Punt (1993) give their known r and K", {
  stocks <- utils::read.csv(shared_path("data", "stocks", "polacheck.csv"))
  known <- list(albacore = c(0.3197, 243.4e6), hake = c(0.3701, 2823e6),
                lobster = c(0.04941, 142.4e6))
  for (name in names(known)) {
    own <- stocks[stocks$Stock == name, ]
    fit <- fit_classic(own[c("Year", "Index")], catch = own[c("Year", "Catch_KG")])
    expect_within(unname(estimates(fit)[c("r", "K")]), known[[name]], 0.003)
  }
})

test_that("a series gives the same fit however it is written", {
  series <- classic_series()
  plain <- fit_classic(data.frame(series, SE_log = 0.05))
  other <- data.frame(year = c(rev(series$Year), 1983), cpue = c(rev(series$Index), NA),
                      cv = sqrt(expm1(0.05^2)))
  fleets <- rbind(data.frame(landings[1:10, ], fleet = "a"),
                  data.frame(Year = 1991:2010, Catch_KG = rep(landings$Catch_KG[11:30] / 2, 2),
                             fleet = rep(c("a", "b"), each = 20)))
  expect_equal(estimates(fit_classic(other, catch = fleets)), estimates(plain), tolerance = 1e-6)
  expect_equal(estimates(plain)[["extra_sd"]]^2 + 0.05^2,
               estimates(fit_classic(series))[["extra_sd"]]^2, tolerance = 1e-4)
  expect_identical(nobs(plain), 25L)
  expect_output(print(plain), "25 index values")
  expect_error(predict(plain), "needs tows")
})

test_that("several series have their own catchability, and the shape and first year are found", {
  both <- rbind(data.frame(Survey = "Trawl", classic_series()),
                data.frame(Survey = "Acoustic", classic_series(timing = 0.6, seed = 2, q = 0.5)))
  fit <- fit_classic(both, "pella_tomlinson", TRUE, catchability = list(acoustic = 0.5))
  found <- tidy(fit, conf.int = TRUE)
  truth <- c(r = 0.4, K = 1e8, `q[Trawl]` = 1e-6, n = 2, initial_depletion = 1)
  at <- match(names(truth), found$term)
  expect_true(fit$converged)
  expect_true(all(found$conf.low[at] < truth & truth < found$conf.high[at]))
  expect_identical(estimates(fit)[["q[Acoustic]"]], 0.5)
  fixed <- fit_classic(classic_series(), initial_depletion = 0.7)
  expect_equal(get_timeseries(fixed, "depletion")$plug_in[1], 0.7, tolerance = 1e-6)
})

test_that("series and settings that have no one reading are refused", {
  series <- classic_series()
  expect_error(fit_classic(rbind(series, series)), "one row for each series and year")
  expect_error(fit_classic(replace(series, "Timing", 7)), "from 0 to 1")
  expect_error(fit_classic(replace(series, "Index", -999)), "must be positive")
  expect_error(fit_classic(data.frame(series, SE = 3)), "no SE_log or CV")
  expect_error(fit_classic(data.frame(series, CV = 20)), "percentage")
  expect_error(fit_classic(series, catch = landings[1:25, ]), "no value for 2006")
  expect_error(fit_classic(series, catchability = list(Other = 1)), "not among the surveys")
  expect_error(fit_classic(series, catchability_sd = 0.2), "is for tows")
  expect_error(fit_classic(series, year_effect = TRUE), "spatial = TRUE")
  expect_error(fit_classic(series, shape = 3), "pella_tomlinson")
  expect_error(fit_classic(series, catch = data.frame(landings, Fleet = rep(c("a", "Total"),
                                                                            each = 30))), "add up")
  expect_error(fit_model(make_settings(10, "production"), catch = landings, indices = series),
               "spatial = FALSE")
  expect_error(fit_model(make_settings(10), data = delay_stock()$data, indices = series),
               "does not apply")
})
