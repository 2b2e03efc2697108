series_of <- function(fit, quantity, column = "plug_in") get_timeseries(fit, quantity)[[column]]
point_of <- function(fit, quantity) {
  points <- suppressWarnings(reference_points(fit, n_samples = 0))
  points$estimate[match(quantity, points$quantity)]
}
status_check <- function(fit) diagnose(fit)[diagnose(fit)$check == "shape_and_width", ]

# Gompertz's Bmsy and Fmsy without movement.
gompertz_points <- function(fit, stock) {
  value <- function(name) exp(stock$theta[fit$model$parameters$name == name])
  rate <- value("log_rate")
  effort <- fit$model$effort / mean(fit$model$effort)
  unfished <- cell_areas(fit$domain) * value("log_capacity") *
    exp(stock$productivity / rate + value("log_sigma_epsilon")^2 / (2 * rate * (2 - rate)))
  steady <- function(f) unfished * exp(-(1 - rate) * f * effort / rate)
  yield <- function(f) sum(steady(f) * -expm1(-f * effort))
  slope <- function(f) log(yield(f * 1.001) / yield(f / 1.001))
  best <- if (slope(5) < 0) uniroot(slope, c(0.001, 5), tol = 1e-13)$root else 5
  c(sum(steady(best)), -log1p(-yield(best) / sum(steady(best))))
}

# The slopes of a function of a stock in its parameters and productivity, as rows.
slopes_of <- function(stock, points, step = 1e-4) {
  inputs <- c(stock$theta, stock$productivity)
  at <- function(inputs) {
    own <- seq_along(stock$theta)
    points(replace(stock, c("theta", "productivity"), list(inputs[own], inputs[-own])))
  }
  t(vapply(seq_along(inputs), function(j) {
    change <- replace(0 * inputs, j, step * max(abs(inputs[j]), 1))
    (at(inputs + change) - at(inputs - change)) / (2 * change[j])
  }, numeric(2)))
}

expect_points <- function(fit, points) {
  stock <- fitted_stock(fit)
  found <- vapply(fit$reference$points, function(strata) strata[[length(strata)]],
                  fit$reference$points[[1]][[1]])
  testthat::expect_equal(unname(found[1, ]), points(stock), tolerance = 1e-4)
  slopes <- slopes_of(stock, points)
  for (k in 1:2) testthat::expect_equal(found[-1, k], slopes[, k], tolerance = 1e-3)
}

test_that("Gompertz status, and its reference points' slopes, match the closed form", {
  fit <- still_fit()
  expect_points(fit, function(stock) gompertz_points(fit, stock))
  points <- gompertz_points(fit, fitted_stock(fit))
  expect_within(series_of(fit, "b_over_bmsy"), series_of(fit, "biomass") / points[1], 1e-4)
  expect_within(series_of(fit, "f_over_fmsy"), series_of(fit, "fishing_mortality") / points[2],
                1e-4)
})

test_that("the errors of status, and their correlation, are those of joint draws", {
  stock <- withr::with_seed(1, simulate_production(n_x = 24, years = 25, tows = 100, residence = 1,
                                                   sigma_omega = 0.3, sigma_epsilon = 0.2,
                                                   rate = 0.3))
  fit <- suppressMessages(fit_model(stock$settings, data = stock$data, catch = stock$catch,
                                    effort = stock$effort, input_grid = stock$input_grid))
  # Draws also have the products of two parameters' errors, which fade faster than the errors do.
  fit$uncertainty$root <- fit$uncertainty$root / 2
  fit <- finish_fit(fit)
  drawn <- draw_stocks(fit, 600, 1L)
  logs <- log(mapply(function(stock, scale) {
    biomass <- cell_areas(fit$domain) * stock$state
    c(sum(biomass), -log(sum(biomass * exp(-scale * fit$model$effort)) / sum(biomass))) /
      gompertz_points(fit, stock)
  }, drawn$stocks, drawn$scale))
  last <- get_timeseries(fit, status_names)
  last <- last[last$year == max(last$year), ]
  expect_within(last$se_log, apply(logs, 1, sd), 0.1)
  expect_lt(abs(tail(fit$status$correlation, 1) - cor(logs[1, ], logs[2, ])), 0.1)
  # The reference point is most of the doubt.
  expect_gt(last$se_log[2], 1.5 * tail(series_of(fit, "fishing_mortality", "se_log"), 1))
  expect_true(status_check(fit)$ok)
})

test_that("without steepness, status is against F40% and says so", {
  fit <- delay_fit()
  for (column in c("estimate", "plug_in", "se", "lower")) {
    expect_within(series_of(fit, "b_over_bmsy", column), series_of(fit, "depletion", column) / 0.4,
                  1e-4)
    expect_within(series_of(fit, "f_over_fmsy", column),
                  series_of(fit, "fishing_mortality", column) / point_of(fit, "f_spr40"), 1e-4)
  }
  expect_within(point_of(fit, c("fishing_mortality_proxy", "biomass_proxy")),
                point_of(fit, c("f_spr40", "unfished_biomass")) * c(1, 0.4), 1e-6)
  expect_true(status_check(fit)$ok)
  expect_match(status_check(fit)$message, "proxies.*40% of the unfished biomass per recruit")
  expect_match(plot_kobe(fit)$labels$caption, "proxies")
})

test_that("with steepness, status is against MSY, in each stratum", {
  grid <- transform(delay_stock()$input_grid, Depth_m = E_km)
  halves <- data.frame(STRATA = c("west", "east"), shallow_border = c(0, 500),
                       deep_border = c(500, 1000))
  fit <- fit_delay(counts = "poisson", steepness = 0.6, strata.limits = halves,
                   fit = list(input_grid = grid))
  for (column in c("estimate", "se")) {
    expect_within(series_of(fit, "b_over_bmsy", column),
                  series_of(fit, "depletion", column) / point_of(fit, "depletion_msy"), 1e-3)
  }
  expect_within(plot_kobe(fit)$data$b_over_bmsy, fit$whole$biomass / point_of(fit, "biomass_msy"),
                0.03)
})

test_that("a size-structured stock is judged on spawning biomass per recruit", {
  for (fit in list(size_fit(), fit_size("crab", spatial = FALSE, aggregate_fishing = "catch"))) {
    life <- fit$plan$life
    n <- length(fit$survey$years) - 1
    expect_points(fit, function(stock) {
      selectivity <- stock$productivity[n + seq_len(nrow(life$classes))]
      steady <- function(scale) {
        rates <- outer(selectivity, scale * fit$model$effort)
        numbers <- sweep(apply(rates, 2, classes_per_recruit, life = life), 2,
                         cell_areas(fit$domain), "*") * mean(stock$productivity[seq_len(n)])
        c(sum(numbers * life$classes$weight * life$classes$spawning),
          max(aggregate_rates(life, numbers, rates, fit$plan$aggregate_fishing), na.rm = TRUE))
      }
      wanted <- 0.4 * steady(0)[1]
      steady(uniroot(function(scale) steady(scale)[1] - wanted, c(0, 5), tol = 1e-12)$root)
    })
    expect_within(series_of(fit, "b_over_bmsy"),
                  series_of(fit, "spawning_biomass") / point_of(fit, "spawning_biomass_proxy"),
                  1e-6)
    expect_within(series_of(fit, "f_over_fmsy"),
                  series_of(fit, "fishing_mortality") / point_of(fit, "f_spr40"), 1e-6)
    expect_true(status_check(fit)$ok)
  }
})

test_that("a stock that is back at its capacity within the year is judged on escapement", {
  fit <- fit_stock(movement = "none", inputs = list(
    effort = NULL, lower = c(log_rate = 0), upper = c(log_rate = 1e-9), startpar = c(log_rate = 0)
  ))
  expect_within(series_of(fit, "f_over_fmsy"), series_of(fit, "fishing_mortality") / -log(0.4),
                1e-6)
  expect_within(series_of(fit, "b_over_bmsy"), series_of(fit, "depletion"), 1e-6)
  expect_match(status_check(fit)$message, "no peak.*survive the year")
})

test_that("a stock with too little fished ground has no status, and says so", {
  fit <- still_fit()
  fit$model$effort <- as.numeric(seq_along(fit$model$effort) == 1)
  fit$estimate$theta[fit$model$parameters$name == "log_rate"] <- 0
  fit <- finish_fit(fit)
  expect_true(all(is.na(series_of(fit, status_names))) && !anyNA(series_of(fit, "biomass")))
  expect_match(failed_check(fit, "shape_and_width"), "neither an MSY nor a proxy")
  expect_error(plot_kobe(fit), "neither an MSY")
})

test_that("the check fails on a wide interval, and on a lopsided curve", {
  fit <- delay_fit()
  fit$uncertainty$root <- 30 * fit$uncertainty$root
  expect_match(failed_check(finish_fit(fit), "shape_and_width"), "spans a factor of")
  # Long-lived fish that barely grow, and whose recruitment hardly falls.
  life <- utils::modifyList(delay_life, list(natural_mortality = 0.05, recruit_weight = 0.7))
  stock <- withr::with_seed(1, simulate_delay_difference(8, 60, life_history = life))
  steep <- fit_delay(life_history = life, steepness = 0.995, spatial = FALSE, counts = "poisson",
                     fit = stock[c("data", "catch", "input_grid")])
  expect_lt(point_of(steep, "depletion_msy"), 0.1)
  expect_match(failed_check(steep, "shape_and_width"), "outside the likely")
})

test_that("a projection has the fishing mortality that was asked for", {
  runs <- function(fit, fishing, ...) {
    project(fit, ..., fishing = fishing, n_samples = 5, seed = 1)$draws$exploitation[, 1, ]
  }
  expect_within(runs(still_fit(), c(0.1, 0.3)), rep(1 - exp(-c(0.1, 0.3)), 5), 1e-8)
  expect_within(runs(still_fit(), "fmsy", years = 1),
                rep(point_of(still_fit(), "exploitation_msy"), 5), 1e-6)
  baranov <- function(fishing) fishing / (fishing + 0.3) * (1 - exp(-fishing - 0.3))
  expect_equal(c(runs(delay_fit(), c(0.2, 0))), rep(baranov(c(0.2, 0)), 5))
  expect_message(found <- runs(delay_fit(), "fmsy", years = 1), "proxies")
  expect_within(found, rep(baranov(point_of(delay_fit(), "f_spr40")), 5), 1e-6)
  scale <- suppressMessages(read_fishing(size_fit(), "fmsy", 6))$scale
  expect_within(scale, reference_years(size_fit(), list(fitted_stock(size_fit())))$scale, 1e-6)
  expect_input_error(project(delay_fit(), fishing = "msy"), "or \"fmsy\"")
  expect_input_error(project(delay_fit(), fishing = -1), "at least 0")
  expect_input_error(project(delay_fit(), fishing = 50), "cannot be above")
  expect_input_error(project(delay_fit(), fishing = 0.1, catch = 1), "only one")
})

test_that("each rule's catch follows its definition", {
  limit <- qlnorm(ppoints(20001), log(100), 0.5)
  catches <- function(b_over_bmsy, depletion, ...) {
    advised_catches(list(limit = limit, current = 7, b_over_bmsy = b_over_bmsy,
                         depletion = depletion), ...)
  }
  expect_equal(catches(1, 0.5, 0.4, 0), tolerance = 1e-3, c(
    no_fishing = 0, current_fishing = 7, fmsy = 100, ices = qlnorm(0.35, log(100), 0.5),
    forty_ten = 100, p_star = qlnorm(0.4, log(100), 0.5)
  ))
  expect_equal(catches(0.25, 0.25, 0.45, 1)[4:6], tolerance = 1e-3, c(
    ices = qlnorm(0.35, log(50), 0.5), forty_ten = 80, p_star = qlnorm(0.45, log(100), 1)
  ))
  expect_identical(catches(0.1, 0.05, 0.5, 0)[["forty_ten"]], 0)
})

test_that("advice agrees with projections, and has the risks that its rules promise", {
  fit <- delay_fit()
  fit$diagnosis$ok <- TRUE
  advice <- expect_no_warning(advise(fit, p_star = 0.25, min_sigma = 0, n_samples = 400))
  row <- function(rule) advice[advice$rule == rule, ]
  projected <- function(...) {
    series <- project(fit, years = 2, ..., n_samples = 400, seed = 2)$timeseries
    series$estimate[paste(series$quantity, series$year) %in% c("biomass 10", "catch 9")]
  }
  expect_within(unlist(row("fmsy")[c("biomass", "catch")]),
                projected(fishing = point_of(fit, "f_spr40")), 0.03)
  expect_within(unlist(row("current_fishing")[c("biomass", "catch")]), projected(), 0.03)
  expect_within(row("fmsy")$f_over_fmsy, 1, 1e-3)
  expect_equal(advice$p_overfishing[c(1, 3, 4)], c(0, 0.5, 0.35))
  expect_lt(abs(row("p_star")$p_overfishing - 0.25), 0.04)
  expect_true(all(diff(advice$biomass[order(advice$catch)]) <= 0))
  expect_output(print(advice), "^Advice for 9.*proxies")
  expect_input_error(advise(fit, p_star = 0.6), "above 0.5")
})

test_that("advice from a fit that failed a check says so first", {
  fit <- still_fit()
  fit$diagnosis$ok <- fit$diagnosis$check != "catch"
  fit$diagnosis$message[!fit$diagnosis$ok] <- "Too {much}."
  expect_warning(advice <- advise(fit, n_samples = 20), "FAILED 1 check.*catch: Too \\{much\\}")
  expect_output(print(advice), "^The fit FAILED 1 check")
  expect_identical(unique(advice$failed_checks), "catch")
  expect_within(advice$fishing_mortality[advice$rule == "given_fmsy"], 0.2 * 0.87, 1e-3)
})

test_that("fits that were saved without status give it, and advice", {
  files <- test_path("fixtures", c("format-1.rds", "format-1-size.rds", "format-2.rds"))
  fits <- lapply(do.call(c, lapply(files, readRDS)), `[[`, "fit")
  for (fit in Filter(function(fit) inherits(fit, "fishfield_population"), fits)) {
    points <- point_of(fit, c("fishing_mortality_proxy", "fishing_mortality_msy"))
    expect_within(series_of(fit, "f_over_fmsy"),
                  series_of(fit, "fishing_mortality") / points[!is.na(points)][1], 1e-6)
    expect_true(all(series_of(fit, "b_over_bmsy", "se") > 0))
    expect_s3_class(plot_timeseries(fit, "b_over_bmsy"), "ggplot")
    expect_false(anyNA(suppressWarnings(advise(fit, n_samples = 20))))
  }
})

# A Schaefer stock with no process error.
classic_stock <- function() {
  fishing <- c(seq(0.03, 0.33, length.out = 15), rep(0.1, 10))
  biomass <- Reduce(function(b, f) b * (1 + 0.4 * (1 - b / 1e8) - f), fishing[-25], 1e8,
                    accumulate = TRUE)
  index <- withr::with_seed(1, rlnorm(25, log(biomass), 0.05))
  list(catch = data.frame(Year = 1:25, Catch_KG = fishing * biomass),
       indices = data.frame(Year = 1:25, Index = index))
}

test_that("the classic curves' status, projections and advice match their closed forms", {
  curves <- list(list(growth = "schaefer"), list(growth = "fox"),
                 list(growth = "pella_tomlinson", shape = 3))
  for (curve in curves) {
    settings <- do.call(make_settings, c(curve, purpose = "production", spatial = FALSE,
                                         process_error = FALSE, bias.correct = FALSE,
                                         catch_sd = 0.01))
    fit <- suppressMessages(do.call(fit_model, c(list(settings), classic_stock())))
    terms <- tidy(fit)
    rownames(terms) <- terms$term
    n <- terms["n", "estimate"]
    fmsy <- terms["r", "estimate"] / n
    bmsy <- terms["K", "estimate"] * if (n == 1) exp(-1) else n^(1 / (1 - n))
    fitted <- series_of(fit, "biomass")
    expect_within(series_of(fit, "b_over_bmsy"), fitted / bmsy, 1e-4)
    expect_within(series_of(fit, "f_over_fmsy"), series_of(fit, "catch") / fitted / fmsy, 1e-4)
    expect_within(plot_kobe(fit)$data$b_over_bmsy, fitted / bmsy, 1e-4)
    # The stock starts at its capacity, whatever that is, and the first catch is known to 1%.
    expect_lt(series_of(fit, "b_over_bmsy", "se_log")[1], 1e-3)
    logs <- match(c("log_rate", "log_capacity"), fit$model$parameters$name)
    expect_within(series_of(fit, "f_over_fmsy", "se_log")[1],
                  sqrt(sum(colSums(fit$uncertainty$root[logs, ])^2) + 0.01^2), 0.05)
    runs <- project(fit, years = 40, fishing = "fmsy", n_samples = 50, seed = 1)$draws
    expect_within(c(runs$exploitation), rep(fmsy, 2000), 1e-4)
    expect_within(median(runs$biomass[40, , ]), bmsy, 0.02)
    advice <- advise(fit, n_samples = 100)
    at_fmsy <- advice[advice$rule == "fmsy", ]
    expect_within(c(at_fmsy$catch / median(runs$biomass[1, , ]), at_fmsy$fishing_mortality),
                  rep(fmsy, 2), 0.02)
    expect_within(at_fmsy$b_over_bmsy, median(runs$biomass[2, , ]) / bmsy, 0.02)
  }
})

test_that("a classic model's process error has a prior unless it is given another, or none", {
  stock <- classic_stock()
  fit <- function(...) {
    settings <- make_settings(purpose = "production", growth = "schaefer", spatial = FALSE, ...)
    suppressWarnings(suppressMessages(do.call(fit_model, c(list(settings), stock))))
  }
  sd <- function(fit, term = "sigma_epsilon") tidy(fit)$estimate[tidy(fit)$term == term]
  penalty <- function(fit) fit$estimate$objective + as.numeric(logLik(fit))
  on_process <- function(fit) -dnorm(log(sd(fit)), log(0.15), 0.5, log = TRUE)
  usual <- fit()
  expect_equal(penalty(usual),
               on_process(usual) - dlnorm(sd(usual, "extra_sd"), log(0.2), 0.75, log = TRUE))
  expect_output(print(usual$settings), "Priors: sigma_epsilon")
  flat <- fit(priors = "flat")
  expect_equal(flat$estimate$objective, -as.numeric(logLik(flat)))
  expect_equal(sd(fit(priors = list(r = prior_lognormal(0.4, 100)))), sd(usual), tolerance = 1e-3)
  expect_within(sd(fit(priors = list(sigma_epsilon = prior_lognormal(0.3, 0.001)))), 0.3, 0.01)
  expect_input_error(fit(priors = c("flat", "vague")), "both")
  stock$indices$SE_log <- 0.04
  expect_equal(penalty(fit()), on_process(fit()))
})

test_that("a series without errors is not fitted exactly from other starts", {
  for (seed in 1:4) {
    fit <- fit_indices(schaefer_stock(seed, process_sd = 0.1), process_error = TRUE)
    exact <- suppressMessages(suppressWarnings(update(fit, startpar = c(extra_sd = 0.011))))
    expect_equal(exact$estimate$objective, fit$estimate$objective, tolerance = 1e-5)
  }
})
