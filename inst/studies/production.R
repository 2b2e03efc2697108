# The simulation experiment of the spatial surplus-production paper.
#
#   Rscript inst/studies/production.R REPLICATES OUT.csv
#
# Stocks are simulated on the West Coast survey's grid, from the folder that FISHFIELD_SHARED names
# (by default ../shared), or without it on a rectangle of about the same area. As in the paper,
# movement is estimated. Each replicate has its rows in OUT_replicates.csv, and the paper's figure
# 2, of the estimates, is OUT_estimates.png.

library(fishfield)

#' The West Coast grid, or `NULL`
west_coast <- function() {
  shared <- Sys.getenv("FISHFIELD_SHARED", file.path("..", "shared"))
  file <- file.path(shared, "data", "grids", "california_current.csv.gz")
  if (file.exists(file)) return(utils::read.csv(file)[c("Lat", "Lon", "Area_km2")])
  message("There is no ", file, ": simulating on a rectangle.")
  NULL
}

# `alpha` is for density per tow of 2 hectares, in which the simulated value is the paper's.
true_values <- c(alpha = log(2), beta = 0.5, sigma_omega = 1, sigma_epsilon = 0.5,
                 residence = 0.966)

#' A fit's estimates of those
#' @param fit A fit.
estimates <- function(fit) {
  terms <- stats::setNames(tidy(fit)$estimate, tidy(fit)$term)
  leaving <- fishfield:::leaving_rates(fit, fishfield:::triangle_flows(fit$domain))
  speeds <- rep(terms[c("speed_east_west", "speed_north_south")], 2)
  c(alpha = terms[["alpha"]] + terms[["beta"]] * log(0.02),
    terms[c("beta", "sigma_omega", "sigma_epsilon")], residence = 1 - mean(leaving %*% speeds))
}

#' A row for each year of one replicate
#' @param seed Integer.
#' @param grid Data frame or `NULL`.
run_replicate <- function(seed, grid) {
  stock <- simulate_production(n_x = 202, input_grid = grid)
  settings <- make_settings(n_x = 202, purpose = "production", movement = "estimate",
                            euler_steps = 1, natural_mortality = 0.2, fmsy_ratio = 0.87)
  rows <- data.frame(seed, year = stock$catch$Year, converged = FALSE, error = NA, covered = NA,
                     correlation = NA, problem = "", as.list(NA * true_values))
  tryCatch({
    fit <- suppressMessages(suppressWarnings(fit_model(
      settings, data = stock$data, catch = stock$catch, effort = stock$effort,
      input_grid = stock$input_grid
    )))
    ofl <- get_timeseries(fit, "ofl")
    truth <- stock$truth$timeseries$ofl
    checks <- diagnose(fit)
    rows[3:7] <- list(
      fit$converged, ofl$estimate / truth - 1, ofl$lower <= truth & truth <= ofl$upper,
      stats::cor(predict(fit)$density, stock$truth$density), toString(checks$check[!checks$ok])
    )
    replace(rows, names(true_values), as.list(estimates(fit)))
  }, fishfield_error = function(error) replace(rows, "problem", conditionMessage(error)))
}

#' The study's quantities
#' @param replicates List of data frames from `run_replicate()`.
summarise <- function(replicates) {
  good <- Filter(function(rows) isTRUE(rows$converged[1]), replicates)
  pooled <- function(column) as.numeric(unlist(lapply(good, `[[`, column)))
  errors <- stats::quantile(pooled("error"), c(0.5, 0.1, 0.9), names = FALSE)
  c(ofl_median_relative_error = errors[1], ofl_error_q10 = errors[2], ofl_error_q90 = errors[3],
    density_correlation = stats::median(pooled("correlation")),
    ofl_coverage = mean(pooled("covered")), converged = length(good) / length(replicates),
    vapply(names(true_values), function(name) stats::median(pooled(name)), 1))
}

#' Histograms of the converged replicates' estimates, with the true values dashed
#' @param rows Data frame: every replicate's.
plot_estimates <- function(rows) {
  titles <- c(alpha = "Average density, alpha", beta = "Density dependence, beta",
              sigma_omega = "SD of productivity", sigma_epsilon = "SD of process error",
              residence = "Chance of staying in a cell", correlation = "Correlation of density")
  titles[] <- paste0("(", letters[seq_along(titles)], ") ", titles)
  long <- function(values) {
    data.frame(values = unlist(values), panel = rep(unname(titles[names(values)]), lengths(values)))
  }
  ggplot2::ggplot(long(rows[rows$converged & !duplicated(rows$seed), names(titles)]),
                  ggplot2::aes(.data$values)) +
    ggplot2::geom_histogram(bins = 15, fill = "grey65") +
    ggplot2::geom_vline(ggplot2::aes(xintercept = .data$values), long(true_values), linetype = 2) +
    ggplot2::facet_wrap("panel", scales = "free") +
    ggplot2::labs(x = "Estimate", y = "Simulated stocks") +
    fishfield:::theme_fishfield()
}

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) != 2 || !grepl("^[1-9][0-9]*$", arguments[1])) {
  stop("Usage: Rscript production.R REPLICATES OUT.csv", call. = FALSE)
}
grid <- west_coast()
replicates <- fishfield:::run_replicates(as.integer(arguments[1]), run_replicate, grid,
                                         out = arguments[2])
utils::write.csv(do.call(rbind, replicates), sub("(\\.csv)?$", "_replicates.csv", arguments[2]),
                 row.names = FALSE)
value <- summarise(replicates)
set.seed(1)
# A replicate's years are not independent, so whole replicates are resampled.
resampled <- replicate(1000, summarise(sample(replicates, replace = TRUE)))
# The paper finds three of the five estimates unbiased, and draws the other two without numbers.
published <- c(0, -0.15, 0.2, 0.9, NA, 0.85, true_values[1:3], NA, NA)
table <- data.frame(quantity = names(value), published, value,
                    mc_se = apply(resampled, 1, stats::sd, na.rm = TRUE))
utils::write.csv(table, arguments[2], row.names = FALSE)
print(table, digits = 3, row.names = FALSE)
ggplot2::ggsave(sub("(\\.csv)?$", "_estimates.png", arguments[2]),
                plot_estimates(do.call(rbind, replicates)), width = 8, height = 5, dpi = 150)
