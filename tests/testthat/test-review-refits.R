test_that("a peel keeps what the full survey decided, its limits, and the priors that remain", {
  stock <- size_stock()
  years <- sort(unique(stock$data$Year))
  # The last year is unsurveyed, and the only zero is in the year before.
  data <- stock$data[stock$data$Year < years[5], ]
  data$Catch_N <- replace(pmax(data$Catch_N, 1), match(years[4], data$Year), 0)
  peel <- function(...) {
    fit <- fit_size(..., spatial = FALSE, fit = list(data = data, upper = c(size_50 = 1000)))
    refit(up_to_year(fit, years[3]))
  }
  found <- peel()
  stated <- peel(recruitment = "random")
  expect_identical(found$plan[c("recruitment", "observations")],
                   list(recruitment = "random", observations = "poisson_link_lognormal"))
  expect_equal(get_timeseries(found), get_timeseries(stated))
  expect_identical(with(found$model$parameters, upper[label == "size_50"]), 1000)
  on_last <- stats::setNames(list(prior_normal(5, 10)), sprintf("log_recruitment[%d]", years[5]))
  fit <- fit_size(spatial = FALSE, priors = c(on_last, list(size_50 = prior_normal(20, 50))))
  expect_length(refit(up_to_year(fit, years[4]))$model$priors, 1)
})
