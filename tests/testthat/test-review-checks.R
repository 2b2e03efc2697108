gompertz_fit <- function(stock = gompertz_stock()) {
  fit_indices(stock, growth = "gompertz", process_error = TRUE, catchability = list(Index = 1),
              initial_depletion = 1)
}

test_that("one-step residuals, hindcasts and profiles are a Kalman filter's", {
  indices <- gompertz_stock()$indices
  fit <- gompertz_fit()
  best_for <- function(indices) {
    least_of(c(log(0.4), log(1e6), log(0.3), 0.15), function(p) kalman_filter(indices, p)$loss)
  }
  best <- best_for(indices)
  filtered <- kalman_filter(indices, best$par)
  found <- residuals(fit, type = "one_step")
  expect_equal(found$year, indices$Year[-1])
  expect_equal(found$residual, ((log(indices$Index) - filtered$mean) / filtered$sd)[-1],
               tolerance = 1e-4)

  last <- nrow(indices) - 2:0
  predicted <- vapply(last, function(i) {
    kalman_filter(indices, best_for(indices[seq_len(i - 1), ])$par)$mean[i]
  }, 1)
  logs <- log(indices$Index)
  found <- hindcast(fit, years = 3)
  expect_equal(log(found$predictions$predicted), predicted, tolerance = 1e-6)
  expect_equal(found$mase, mean(abs(logs[last] - predicted)) / mean(abs(diff(logs)[last - 1])),
               tolerance = 1e-4)

  rise <- function(rate) {
    held <- function(p) kalman_filter(indices, c(log(rate), p))$loss
    least_of(best$par[-1], held)$objective - best$objective
  }
  found <- profile(fit, "beta", values = c(0.25, 0.4, 0.7, 0.9))
  expect_equal(found$profile$change, vapply(found$profile$value, rise, 1), tolerance = 1e-4)
})

test_that("a profile's sources and interval, and a hindcast, match a Schaefer model in R", {
  stock <- schaefer_stock()
  later <- transform(schaefer_stock(2)$indices[11:25, ], Survey = "B", Index = 5 * Index)
  stock$indices <- rbind(stock$indices, later)
  fit <- fit_indices(stock, catch_sd = 1e-3)
  total <- function(stock, p) sum(schaefer_by_hand(stock, exp(p[1]), exp(p[2]))$losses)
  best_for <- function(stock) least_of(log(c(0.4, 1e6)), function(p) total(stock, p))
  best <- best_for(stock)
  losses_at <- function(capacity) {
    rate <- least_of(log(0.5), function(p) total(stock, c(p, log(capacity))))$par
    schaefer_by_hand(stock, exp(rate), capacity)$losses
  }
  found <- profile(fit, "K")
  changes <- vapply(found$profile$value, losses_at, c(1, 1)) - losses_at(exp(best$par[2]))
  expect_equal(found$sources$change[found$sources$source != "Catches"], c(changes),
               tolerance = 1e-3)
  expect_equal(c(rowsum(found$sources$change, found$sources$value)), found$profile$change)
  rises <- vapply(found$interval, function(end) sum(losses_at(end)) - best$objective, 1)
  # The ends are interpolated between the profile's points.
  expect_equal(unname(rises), rep(1.92, 2), tolerance = 0.01)

  stock$indices <- stock$indices[stock$indices$Year < 2025, ]
  earlier <- do.call(schaefer_by_hand, c(list(stock), exp(best_for(stock)$par)))
  expect_equal(hindcast(fit, 1)$predictions$predicted, unname(earlier$q * earlier$biomass[25]),
               tolerance = 1e-4)
})

test_that("each check passes on a sound stock, and fails on one that is built to break it", {
  found <- review(fit_indices(schaefer_stock()), n = 5)
  expect_true(found$ok)
  expect_identical(setdiff(c("survey", "plausible", "shape_and_width", "one_step", "retrospective",
                             "hindcast", "jitter", "profile"), found$checks$check), character())
  expect_output(print(found), "^All [0-9]+ checks passed")

  expect_fails <- function(verdict, pattern) expect_match(verdict$message[!verdict$ok], pattern)
  cycling <- fit_indices(schaefer_stock(catchability = exp(0.3 * sinpi(1:25 / 5))))
  expect_fails(summary(residuals(cycling, type = "one_step"))$verdict, "autocorrelated")
  hidden <- schaefer_stock(reported = rep(c(1, 0.3), c(17, 8)),
                           fishing = rep(c(0.08, 0.28), c(17, 8)))
  expect_fails(retrospective(fit_indices(hidden, catchability = list(A = 1e-3)))$verdict,
               "revising the stock down")
  collapsing <- fit_indices(schaefer_stock(growth = rep(c(1, -0.3), c(19, 6))))
  expect_fails(hindcast(collapsing)$verdict, "beyond chance")
  unfished <- fit_indices(schaefer_stock(fishing = rep(0.001, 25)))
  expect_fails(profile(unfished)$verdict, "is flat")
  expect_match(failed_check(unfished, "shape_and_width"), "too narrow")
  expect_match(failed_check(fit_indices(schaefer_stock(fishing = 0.04 * sinpi(1:25 / 26))),
                            "shape_and_width"), "spans")
  expect_match(failed_check(fit_indices(schaefer_stock(fishing = rep(0.6, 25))), "plausible"),
               "times the unfished")
  expect_match(failed_check(fit_indices(jumping_stock(), catchability_sd = 0), "survey"),
               "Do not rely")

  # Two indices disagree, and the search starts where the worse one is believed.
  stock <- schaefer_stock()
  index <- function(capacity, error) {
    schaefer_by_hand(stock, 0.4, capacity)$biomass[1:25] * exp(error * cospi(1:25))
  }
  stock$indices <- data.frame(Survey = rep(c("A", "B"), each = 25), Year = 2001:2025,
                              Index = c(index(1e6, 0.04), index(1.6e6, 0.06)))
  start <- c(log_capacity = log(1.6e6), log_rate = log(0.4), "extra_sd[A]" = 0.4,
             "extra_sd[B]" = 0.06)
  stuck <- fit_indices(stock, fit = list(startpar = start))
  jittered <- jitter_fit(stuck)
  expect_fails(jittered$verdict, "objective lower")
  freed <- suppressWarnings(update(stuck, startpar = jittered$best))
  expect_equal(freed$estimate$objective, min(jittered$runs$objective))
})

test_that("a profile fails below the fit or with a second minimum, and notes an open end", {
  judge <- function(change, interval = c(1, 5)) {
    judge_profile("r", data.frame(value = seq_along(change), change), interval, 0)
  }
  expect_match(judge(c(3, 0, 1, -2, 4))$message, "lower than the fit by 2 at 4")
  expect_match(judge(c(4, 0, 3, 1, 5))$message, "second minimum near 4")
  expect_true(judge(c(4, 0, 6, 3, 5))$ok)
  expect_match(judge(c(1.5, 1, 0, 0.5, 0.6), c(NA, NA))$message, "is flat")
  expect_identical(attr(judge(c(4, 1, 0, 0.5, 0.6), c(1.5, NA)), "notes"), "profile")
})

test_that("peels and predictions cannot see the future, in any model", {
  # The last year's survey and catch are changed. Searches start from the full fit's estimates.
  unseen <- function(make, stock) {
    results <- function(change) {
      tables <- lapply(stock[intersect(c("data", "catch", "indices"), names(stock))], function(x) {
        columns <- intersect(c("Catch_KG", "Catch_N", "Index"), names(x))
        x[x$Year == max(x$Year), columns] <- change * x[x$Year == max(x$Year), columns]
        x
      })
      fit <- suppressWarnings(make(tables))
      series <- retrospective(fit, 1)$timeseries
      biomass <- split(series$estimate[series$quantity == "biomass"],
                       series$peel[series$quantity == "biomass"])
      with(hindcast(fit, 1)$predictions, list(
        predicted = predicted / exp(-se_log^2 / 2 * (units != "index")), peel = biomass$`1`,
        last = utils::tail(biomass$`0`, 1)
      ))
    }
    found <- lapply(1:2, results)
    expect_equal(found[[1]][1:2], found[[2]][1:2], tolerance = 1e-4)
    expect_gt(found[[2]]$last / found[[1]]$last, 1.02)
  }
  unseen(function(tables) fit_indices(tables, process_error = TRUE), schaefer_stock(2, 0.1))
  unseen(function(tables) fit_delay(counts = "poisson", spatial = FALSE, fit = tables),
         delay_stock())
  unseen(function(tables) fit_size(spatial = FALSE, fit = tables), size_stock())
})

test_that("an index before the first tows, and a survey that starts late, are predicted", {
  stock <- delay_stock()
  tows <- stock$data[stock$data$Year > 3, ]
  tows$Survey <- ifelse(tows$Year > 5 & seq_len(nrow(tows)) %% 2 == 0, "New", "Old")
  index <- data.frame(Year = 1:8, Index = stock$truth$biomass * exp(0.1 * cospi(1:8)),
                      Timing = 0.5)
  fit <- suppressWarnings(fit_delay(counts = "poisson", spatial = FALSE,
                                    fit = list(data = tows, indices = index)))
  found <- residuals(fit, type = "one_step")
  expect_equal(split(found$year, found$survey), list(New = 7:8, Old = 5:8, Index = 2:8))
  expect_lt(max(abs(found$residual)), 4)
  # A refit with one survey left keeps its parameters' names, or they would be estimated again.
  kept <- carried_model(before_survey(fit, 2))$model$parameters$label
  expect_identical(setdiff(kept, fit$model$parameters$label), character())
  expect_match(retrospective(fit, 3)$verdict$message, "Peel 3 has other parameters")
  sources <- profile(fit, values = 1.2)$sources$source
  expect_identical(levels(sources)[1:3], c("New", "Old", "Index"))
})

test_that("a review has its figures and its place in the report, after the survey's", {
  skip_if_not_installed("xml2")
  fit <- fit_indices(schaefer_stock(fishing = 0.3 * sinpi(1:9 / 10)))
  found <- review(fit, peels = 1, years = 1, n = 2, terms = c("r", "K"))
  path <- withr::local_tempfile(fileext = ".html")
  expect_silent(write_report(fit, path, review = found))
  find <- function(query) xml2::xml_text(xml2::xml_find_all(xml2::read_html(path), query))
  titles <- find("//figcaption")
  expect_identical(titles[1], "The model against its survey")
  expect_identical(utils::tail(titles, 6),
                   c("One-step-ahead residuals", "Retrospective", "Hindcast",
                     "Searches from other starts", "Profile: r", "Profile: K"))
  expect_true(found$hindcast$verdict$message %in% find("//p"))
  expect_equal(ggplot2::layer_data(plot(found, "one_step"), 4)$y, found$one_step$residual)

  expect_input_error(write_report(gompertz_fit(), path, review = found), "another fit")
  expect_input_error(review(fit, terms = "k"), "does not estimate")
  expect_input_error(hindcast(fit, 7), "6 `years` at most")
  expect_input_error(profile(fit, "r", values = 3), "beyond the limits")
})
