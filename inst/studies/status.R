# Whether the 95% intervals of biomass, B/Bmsy and F/Fmsy hold the truth, on simulated stocks.
#
#   Rscript inst/studies/status.R REPLICATES OUT.csv [MODEL ...]
#
# The models are schaefer, production, delay_difference and size_structured; by default all. The
# true reference points are worked out here, and not by the engine. Only fits that fail to converge
# are left out. Each fit's years have their rows in OUT_replicates.csv.

library(fishfield)

#' Each year's true values
#' @param biomass,fishing,measure Numeric vectors. Status is that of `measure`.
#' @param bmsy,fmsy Numbers.
true_status <- function(biomass, fishing, bmsy, fmsy, measure = biomass) {
  list(biomass = biomass, b_over_bmsy = measure / bmsy, f_over_fmsy = fishing / fmsy)
}

#' Forty years of fishing that rises to 1.6 times Fmsy and falls back, with one index
schaefer <- function() {
  rate <- 0.4
  capacity <- 1e8
  fishing <- stats::approx(c(1, 20, 28, 40), c(0.1, 1.6, 0.6, 0.8), 1:40)$y * rate / 2 *
    stats::rlnorm(40, 0, 0.15)
  step <- function(b, f) (b + rate * b * (1 - b / capacity) - f * b) * stats::rlnorm(1, 0, 0.1)
  biomass <- Reduce(step, fishing[-40], 0.9 * capacity, accumulate = TRUE)
  list(
    settings = make_settings(purpose = "production", growth = "schaefer", spatial = FALSE),
    catch = data.frame(Year = 1:40, Catch_KG = fishing * biomass),
    indices = data.frame(Year = 1:40, Index = 1e-6 * biomass * stats::rlnorm(40, 0, 0.15)),
    truth = true_status(biomass, fishing, capacity / 2, rate / 2)
  )
}

#' Gompertz growth on about 30 triangles with even effort, and 25 years of 100 tows
production <- function() {
  stock <- simulate_production(n_x = 30, years = 25, tows = 100, residence = 1, burn_in = 0)
  stock <- stock[c("settings", "data", "catch", "input_grid")]
  domain <- do.call(fit_model, c(stock, run_model = FALSE))$domain
  area <- fishfield:::cell_areas(domain)
  beta <- 0.3
  sd <- 0.3
  field <- function() fishfield:::simulate_field(domain$knots, 300)
  log_capacity <- log(200) + 0.3 * field() / beta
  fishing <- 0.25 * stats::rlnorm(75, 0, 0.5)
  step <- function(log, f) (1 - beta) * (log - f) + beta * log_capacity + sd * field()
  density <- exp(do.call(cbind, Reduce(step, fishing[-75], log_capacity, accumulate = TRUE)))
  density <- density[, 51:75]
  fishing <- fishing[51:75]
  biomass <- colSums(area * density)
  swept <- density[cbind(domain$cell_of_tow, stock$data$Year - 2000)] * stock$data$AreaSwept_km2
  stock$data$Catch_KG <- fishfield:::tow_catches(swept, cv = 1, encounter_rate = 1)
  stock$catch$Catch_KG <- biomass * -expm1(-fishing)
  unfished <- sum(area * exp(log_capacity + sd^2 / (2 * beta * (2 - beta))))
  bmsy <- unfished * (1 - beta)^((1 - beta) / beta)
  c(stock, list(truth = true_status(biomass, fishing, bmsy, -log(1 - beta))))
}

#' The paper's stock, for 20 years on 16 knots, against F40%
delay_difference <- function() {
  stock <- simulate_delay_difference(years = 20, n_x = 16)
  life <- stock$settings$life_history
  weight <- life$asymptotic_weight * (1 - life$ford_slope^(life$recruit_age + 0:500))
  per_recruit <- function(f) sum(weight * exp(-(life$natural_mortality + f) * 0:500))
  f40 <- stats::uniroot(function(f) per_recruit(f) / per_recruit(0) - 0.4, c(0, 3), tol = 1e-9)$root
  truth <- true_status(stock$truth$biomass, stock$truth$fishing_mortality, 0.4, f40,
                       stock$truth$depletion)
  c(stock[c("settings", "data", "catch", "input_grid")], list(truth = truth))
}

#' The paper's crab, on 12 knots with 50 tows a year, against F40% of spawning biomass
size_structured <- function() {
  stock <- simulate_size_structured("crab", tows = 50, n_x = 12, cells = 20)
  true <- split(stock$truth$value, stock$truth$quantity)
  life <- fishfield:::read_size_life(stock$settings$life_history)
  selectivity <- stats::plogis(0.05 * (life$sizes - 75))[life$classes$size]
  steady <- function(scale) {
    rates <- outer(selectivity, scale * stock$fishing[, ncol(stock$fishing)])
    numbers <- apply(rates, 2, fishfield:::classes_per_recruit, life = life) *
      mean(true$recruitment[-1]) / ncol(rates)
    c(sum(numbers * life$classes$weight * life$classes$spawning),
      max(fishfield:::aggregate_rates(life, numbers, rates, "survival")))
  }
  wanted <- 0.4 * steady(0)[1]
  points <- steady(stats::uniroot(function(scale) steady(scale)[1] - wanted, c(0, 10))$root)
  truth <- true_status(true$biomass, true$fishing_mortality, points[1], points[2],
                       true$spawning_biomass)
  c(stock[c("settings", "data", "catch", "input_grid")], list(truth = truth))
}

#' A row for each model, quantity and year of one replicate
#' @param seed Integer.
#' @param models Named list of the functions above.
run_replicate <- function(seed, models) {
  run_model <- function(simulate, model) {
    set.seed(seed)
    stock <- suppressMessages(simulate())
    fit <- tryCatch(suppressMessages(suppressWarnings(
      do.call(fit_model, stock[names(stock) != "truth"])
    )), fishfield_error = function(error) NULL)
    if (!isTRUE(fit$converged)) return(NULL)
    of_quantity <- function(truth, quantity) {
      series <- get_timeseries(fit, quantity)
      data.frame(seed, model, series[c("quantity", "year", "estimate", "se_log", "lower", "upper")],
                 truth, is_last = series$year == max(series$year))
    }
    do.call(rbind, unname(Map(of_quantity, stock$truth, names(stock$truth))))
  }
  do.call(rbind, unname(Map(run_model, models, names(models))))
}

#' One model's and quantity's row, in per cent. Stocks are independent, and their years are not
#' @param rows Data frame from `run_replicate()`.
#' @param count Integer: the number of replicates.
summarise <- function(rows, count) {
  covered <- 100 * ((rows$lower <= rows$truth & rows$truth <= rows$upper) %in% TRUE)
  by_stock <- tapply(covered, rows$seed, mean)
  data.frame(rows[1, c("model", "quantity")], converged = 100 * length(by_stock) / count,
             coverage = mean(by_stock), mc_se = stats::sd(by_stock) / sqrt(length(by_stock)),
             last_year = mean(covered[rows$is_last]),
             median_error = 100 * stats::median(rows$estimate / rows$truth - 1, na.rm = TRUE),
             median_se = 100 * stats::median(rows$se_log, na.rm = TRUE))
}

models <- mget(c("schaefer", "production", "delay_difference", "size_structured"))
arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) < 2 || !grepl("^[1-9][0-9]*$", arguments[1]) ||
      !all(arguments[-(1:2)] %in% names(models))) {
  stop("Usage: Rscript status.R REPLICATES OUT.csv [", paste(names(models), collapse = " "), "]",
       call. = FALSE)
}
if (length(arguments) > 2) models <- models[unique(arguments[-(1:2)])]
count <- as.integer(arguments[1])
rows <- do.call(rbind, fishfield:::run_replicates(count, run_replicate, models, out = arguments[2]))
utils::write.csv(rows, sub("(\\.csv)?$", "_replicates.csv", arguments[2]), row.names = FALSE)
group <- paste(rows$model, rows$quantity)
table <- do.call(rbind, lapply(split(rows, factor(group, unique(group))), summarise, count))
utils::write.csv(table, arguments[2], row.names = FALSE)
print(table, digits = 3, row.names = FALSE)
