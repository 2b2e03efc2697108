# A disc of rich ground that is fished down, in poor ground that is not.
two_grounds <- function(seed = 1) {
  with_seed(seed, {
    tows <- expand.grid(E_km = 1:6, N_km = 1:6, Year = 2001:2005, repeats = 1:6)
    tows$rich <- (tows$E_km - 3.5)^2 + (tows$N_km - 3.5)^2 < 3
    level <- ifelse(tows$rich, 40 * 0.7^(tows$Year - 2001), 2)
    tows$Catch_KG <- level * stats::rlnorm(nrow(tows), 0, 0.2) *
      stats::rbinom(nrow(tows), 1, ifelse(tows$E_km > 3, 0.95, 0.5))
    transform(tows, Effort = 1)
  })
}

quick_strata <- function(tows, ...) {
  suppressMessages(make_strata(tows, ..., cell_km = 1, trees = 60, learning_rate = 0.1))
}

strata <- quick_strata(two_grounds(), n_strata = 1:4)

test_that("each part finds its own true strata", {
  for (found in list(strata, update(strata, method = "Spatial 0.1"))) {
    tows <- predict(found)
    expect_equal(as.integer(tows$positive), 1 + tows$rich)
    # Encounters are noisy enough to be split further, but never across the true border.
    expect_equal(tows$encounter == nlevels(tows$encounter), tows$E_km > 3)
  }
  truth <- 12 * 40 * 0.7^(0:4) + 24 * 2
  index <- get_index(strata)
  expect_lt(max(abs(log(index$estimate / truth * exp(mean(log(truth))))) / index$se_log), 3)
})

test_that("the criteria and the index are glm()'s", {
  tows <- transform(predict(strata), Year = factor(Year))
  encounter <- stats::glm(Catch_KG > 0 ~ Year * encounter, stats::binomial(), tows,
                          control = list(epsilon = 1e-12, maxit = 50))
  positive <- stats::lm(log(Catch_KG) ~ Year * positive, tows, Catch_KG > 0)
  jacobian <- 2 * sum(positive$model[[1]])
  chosen <- strata$selection[strata$selection$chosen, ]
  expect_equal(chosen$BIC, c(BIC(encounter), BIC(positive) + jacobian))
  expect_equal(chosen$AICc[2], AIC(positive) + jacobian + 2 * 11 * 12 / (nobs(positive) - 12))
  rate <- stats::fitted(encounter) * exp(predict(positive, tows) + sigma(positive)^2 / 2)
  expect_equal(mean_rates(strata), unname(c(tapply(rate, tows$Year, mean))))
  expect_equal(get_index(standardize_cpue(two_grounds(), strata = strata)), get_index(strata))
})

test_that("the distances are the published ones", {
  series <- rbind(c(1, 2, 4), c(2, 4, 8), c(5, 4, 2), c(3, 3, 3))
  expect_equal(c(cort_distance(series))[1:3],
               c(2 / (1 + exp(2)) * sqrt(21), 2 / (1 + exp(-2)) * sqrt(24), sqrt(6)))
  expect_equal(c(spatial_distance(cbind(c(1, 3, 2)), cbind(c(0, 10, 20), 5), 0.1)),
               sqrt(0.01 * c(1, 4, 1) + c(4, 1, 1)))
})

test_that("arbitrary strata are rectangles, and none is the plain GLM", {
  tows <- predict(update(strata, method = "arbitrary", n_strata = 4))
  expect_equal(as.integer(tows$positive), 1 + (tows$E_km > 3) + 2 * (tows$N_km > 3))
  expect_equal(mean_rates(update(strata, method = "none")),
               mean_rates(standardize_cpue(two_grounds())))
})

test_that("a stratum's empty years are interpolated, and its years without a catch are zero", {
  tows <- transform(exact_logbook(c(8, 4, 2, 1, 3)), Area = Depth)
  grid <- transform(exact_grid, Area = Depth)
  ask <- function(tows, cells = grid) quiet_cpue(tows, strata = "Area", input_grid = cells)
  deep <- 3 * c(8, 4, 2, 1, 3)
  fit <- ask(tows[tows$Depth > 100 | tows$Year %in% c(2001, 2004), ])
  expect_equal(mean_rates(fit), (c(4, 4 - 3.5 / 3, 4 - 7 / 3, 0.5, 0.5) + deep) / 4)
  tows$Catch_KG[tows$Depth < 100 & tows$Year == 2002] <- 0
  expect_equal(mean_rates(ask(tows)), (c(4, 0, 1, 0.5, 1.5) + deep) / 4)
  tows$Catch_KG[tows$Depth < 100] <- 0
  expect_equal(mean_rates(ask(tows)), deep / 4)
  unfished <- ask(tows, rbind(grid, c(300, 4, 300)))
  expect_match(with(diagnose(unfished), message[!ok]), "50% of the area is left out")
})

test_that("a stratum of positive catch with none in a year borrows its size from others", {
  tows <- two_grounds()
  tows$Catch_KG[tows$rich & tows$Year == 2003] <- 0
  fit <- quiet_cpue(tows, strata = strata)
  expect_equal(get_timeseries(fit, "imputed")$estimate > 0, 2001:2005 == 2003)
})

test_that("strata map themselves, survive saving, and serve as strata.limits", {
  path <- withr::local_tempfile()
  saveRDS(strata, path)
  expect_draws(plot(readRDS(path)))
  expect_draws(selection_figure(strata))
  expect_output(print(strata), "Positive catch: 2 strata, chosen by BIC")
  tows <- transform(two_grounds(), AreaSwept_km2 = 1)
  grid <- transform(unique(tows[c("E_km", "N_km", "rich")]), Area_km2 = 1)
  settings <- make_settings(n_x = 9, strata.limits = strata, FieldConfig = c(0, 0, 0, 0))
  expect_output(print(settings), "All_areas, Stratum_1, Stratum_2")
  index <- get_index(quiet_fit(settings, data = tows, input_grid = grid))
  expect_equal(index$estimate[index$year == 2001] / index$estimate[1], c(36, 24, 12) / 36)
})

test_that("trees leave the seed alone, and odd data get an answer or a reason", {
  tows <- two_grounds()
  withr::local_seed(5)
  before <- .Random.seed
  caught <- quick_strata(tows[tows$Catch_KG > 0, ], n_strata = 2)
  expect_identical(.Random.seed, before)
  expect_equal(unlist(glance(caught)[c("encounter_strata", "positive_strata")], use.names = FALSE),
               1:2)
  expect_input_error(quick_strata(tows[tows$repeats == 1 & tows$E_km == 1, ]), "50 positive")
  expect_input_error(quick_strata(tows[-(1:2)]), "Lat")
  expect_input_error(quick_strata(tows, n_strata = 0), "n_strata")
  expect_input_error(predict(strata, data.frame(E_km = 500, N_km = 1)), "far from")
})
