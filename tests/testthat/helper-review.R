# Simulated stocks with indices and no tows, whose fits are quick and can be found in other ways.

# A Schaefer stock that is fished down and recovers. Each of `growth`, `catchability` and
# `reported` multiplies its quantity, year by year.
schaefer_stock <- function(seed = 1, process_sd = 0, growth = 1, catchability = 1, reported = 1,
                           fishing = 0.02 + 0.3 * sinpi(0:24 / 22)^2) {
  withr::local_seed(seed)
  n <- length(fishing)
  growth <- rep_len(0.4 * growth, n)
  biomass <- 1e6
  for (t in seq_len(n - 1)) {
    biomass[t + 1] <- biomass[t] * (1 + growth[t] * (1 - biomass[t] / 1e6) - fishing[t]) *
      stats::rlnorm(1, 0, process_sd)
  }
  years <- 2000 + seq_len(n)
  list(catch = data.frame(Year = years, Catch_KG = reported * fishing * biomass),
       indices = data.frame(Survey = "A", Year = years,
                            Index = 1e-3 * catchability * biomass * stats::rlnorm(n, 0, 0.1)))
}

# A steady stock whose tows catch three times as much in the middle years.
jumping_stock <- function() {
  withr::local_seed(1)
  stock <- simulate_production(16, 12, 100, sigma_omega = 0.3, sigma_epsilon = 0.05)
  stock$data$Catch_KG <- stock$data$Catch_KG * ifelse(stock$data$Year %in% 2005:2008, 3, 1)
  stock[c("data", "catch", "input_grid")]
}

fit_indices <- function(stock, ..., growth = "schaefer", process_error = FALSE, fit = list()) {
  settings <- make_settings(purpose = "production", spatial = FALSE, growth = growth,
                            process_error = process_error, ...)
  do.call(quiet_fit, c(list(settings), stock, fit))
}

# That model without process error: its biomass, and each index's negative log-likelihood.
schaefer_by_hand <- function(stock, r, capacity) {
  biomass <- Reduce(function(b, catch) max(b + r * b * (1 - b / capacity) - catch, 1),
                    stock$catch$Catch_KG, capacity, accumulate = TRUE)
  indices <- stock$indices
  logs <- split(log(indices$Index / biomass[indices$Year - 2000]), indices$Survey)
  loss <- function(x) -sum(stats::dnorm(x, mean(x), sqrt(mean((x - mean(x))^2)), log = TRUE))
  list(biomass = biomass, q = exp(vapply(logs, mean, 1)), losses = vapply(logs, loss, 1))
}

# An unfished Gompertz stock is linear and normal in its logs. One year has no survey.
gompertz_stock <- function() {
  withr::local_seed(4)
  logs <- log(1e6) + c(0, stats::filter(stats::rnorm(19, 0, 0.4), 0.6, "recursive"))
  indices <- data.frame(Year = 2001:2020, Index = exp(logs + stats::rnorm(20, 0, 0.25)),
                        SE_log = c(0.1, 0.15))
  list(catch = data.frame(Year = 2001:2020, Catch_KG = 0), indices = indices[-8, ])
}

# Its Kalman filter: each log index's `mean` and `sd` given the earlier ones, and their `loss`.
# `p` is the log rate, log capacity, log SD of process error and extra SD of the index.
kalman_filter <- function(indices, p) {
  state <- p[2]
  variance <- 0
  mean <- sd <- numeric(nrow(indices))
  for (year in 2001:max(indices$Year)) {
    for (i in which(indices$Year == year)) {
      mean[i] <- state
      sd[i] <- sqrt(variance + indices$SE_log[i]^2 + p[4]^2)
      gain <- variance / sd[i]^2
      state <- state + gain * (log(indices$Index[i]) - state)
      variance <- variance * (1 - gain)
    }
    state <- state + exp(p[1]) * (p[2] - state)
    variance <- (1 - exp(p[1]))^2 * variance + exp(2 * p[3])
  }
  list(mean = mean, sd = sd, loss = -sum(stats::dnorm(log(indices$Index), mean, sd, log = TRUE)))
}

least_of <- function(start, loss) {
  stats::nlminb(start, loss, control = list(rel.tol = 1e-13, iter.max = 500, eval.max = 1000))
}
