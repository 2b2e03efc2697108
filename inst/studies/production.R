# The simulation experiment of the spatial surplus-production paper.
#
#   Rscript inst/studies/production.R REPLICATES OUT.csv
#
# Stocks are simulated on the West Coast survey's grid, from the folder that FISHFIELD_SHARED names
# (by default ../shared), or without it on a rectangle of about the same area. As in the paper,
# movement is estimated. Each replicate has its rows in OUT_replicates.csv.

library(fishfield)

#' The West Coast grid, or `NULL`
west_coast <- function() {
  shared <- Sys.getenv("FISHFIELD_SHARED", file.path("..", "shared"))
  file <- file.path(shared, "data", "grids", "california_current.csv.gz")
  if (file.exists(file)) return(utils::read.csv(file)[c("Lat", "Lon", "Area_km2")])
  message("There is no ", file, ": simulating on a rectangle.")
  NULL
}

#' A row for each year of one replicate
#' @param seed Integer.
#' @param grid Data frame or `NULL`.
run_replicate <- function(seed, grid) {
  stock <- simulate_production(n_x = 202, input_grid = grid)
  settings <- make_settings(n_x = 202, purpose = "production", movement = "estimate",
                            euler_steps = 1, natural_mortality = 0.2, fmsy_ratio = 0.87)
  rows <- data.frame(seed, year = stock$catch$Year, converged = FALSE, error = NA, covered = NA,
                     correlation = NA, problem = "")
  tryCatch({
    fit <- suppressMessages(suppressWarnings(fit_model(
      settings, data = stock$data, catch = stock$catch, effort = stock$effort,
      input_grid = stock$input_grid
    )))
    ofl <- get_timeseries(fit, "ofl")
    truth <- stock$truth$timeseries$ofl
    checks <- diagnose(fit)
    rows[-(1:2)] <- list(
      fit$converged, ofl$estimate / truth - 1, ofl$lower <= truth & truth <= ofl$upper,
      stats::cor(predict(fit)$density, stock$truth$density), toString(checks$check[!checks$ok])
    )
    rows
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
    ofl_coverage = mean(pooled("covered")), converged = length(good) / length(replicates))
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
table <- data.frame(quantity = names(value), published = c(0, -0.15, 0.2, 0.9, NA, 0.85), value,
                    mc_se = apply(resampled, 1, stats::sd, na.rm = TRUE))
utils::write.csv(table, arguments[2], row.names = FALSE)
print(table, digits = 3, row.names = FALSE)
