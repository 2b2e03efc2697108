# Reruns the simulation experiment of the spatial delay-difference paper: 30 years, 100 tows a year
# and 25 knots. The paper has 200 replicates.
#
#   Rscript inst/studies/delay_difference.R REPLICATES OUT.csv
#
# Each replicate has a row in OUT_replicates.csv. The paper does not say where it compares
# the fields. The main rows compare a knot's estimate with the true field's mean over its cells, and
# the rows ending in _cells compare every cell of the fine grid with its knot.

library(fishfield)

#' How well a field is recovered
#' @param name String that starts each result's name.
#' @param estimate Matrix with a row for each knot.
#' @param truth Matrix with a row for each cell.
#' @param knot Integer vector: each cell's knot.
compare_fields <- function(name, estimate, truth, knot) {
  at_knots <- c(rowsum(truth, knot) / c(table(knot)))
  found <- c(estimate[sort(unique(knot)), ])
  stats::setNames(
    c(stats::cor(found, at_knots), stats::cor(c(estimate[knot, ]), c(truth)),
      1 - stats::var(found - at_knots) / stats::var(at_knots)),
    paste0(name, c("_correlation", "_correlation_cells", "_variance_explained"))
  )
}

#' The median relative error of a series, and the share of years whose interval holds the truth
#' @param quantity String.
#' @param fit A fit.
#' @param truth Data frame.
compare_series <- function(quantity, fit, truth) {
  series <- get_timeseries(fit, quantity)
  true <- truth[[quantity]]
  stats::setNames(
    c(stats::median(series$estimate / true - 1), mean(series$lower <= true & true <= series$upper)),
    paste0(quantity, c("_median_relative_error", "_coverage"))
  )
}

#' One replicate's results, or `NULL` if its fit fails
#' @param seed Integer.
run_replicate <- function(seed) {
  stock <- simulate_delay_difference()
  fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
                   input_grid = stock$input_grid)
  if (!fit$converged) return(NULL)
  values <- fishfield:::population_values(fit, c("typical_recruit_density", "recruit_density"))
  typical <- log(values$typical_recruit_density)
  yearly <- matrix(log(values$recruit_density), length(typical)) - typical
  knot <- fit$domain$cell_of_grid
  terms <- tidy(fit)
  quantities <- c("biomass", "recruitment", "fishing_mortality")
  c(seed = seed, compare_fields("spatial", matrix(typical), matrix(stock$omega), knot),
    compare_fields("yearly", yearly, stock$epsilon, knot),
    unlist(lapply(quantities, compare_series, fit, stock$truth)),
    stats::setNames(terms$estimate, terms$term)[c("sigma_omega", "sigma_epsilon", "range_km")])
}

#' The study's table
#' @param results Matrix with a row for each replicate that converged.
#' @param replicates Integer: how many were run.
summarise_study <- function(results, replicates) {
  row <- function(quantity, values, summary = mean) {
    resampled <- replicate(1000, summary(values[sample.int(length(values), replace = TRUE)]))
    data.frame(quantity, value = summary(values), mc_se = stats::sd(resampled))
  }
  column <- function(name) {
    row(name, results[, name], if (grepl("median", name)) stats::median else mean)
  }
  set.seed(1)
  table <- rbind(
    do.call(rbind, lapply(colnames(results), column)),
    row("spatial_correlation_share_above_0.8", results[, "spatial_correlation"] > 0.8),
    row("yearly_correlation_share_above_0.6", results[, "yearly_correlation"] > 0.6),
    row("converged", seq_len(replicates) <= nrow(results))
  )
  # The paper's correlations are floors that every replicate passed.
  published <- c(spatial_correlation = 0.8, yearly_correlation = 0.6,
                 spatial_correlation_share_above_0.8 = 1, yearly_correlation_share_above_0.6 = 1)
  data.frame(table[1], published = unname(published[table$quantity]), table[-1])
}

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) != 2 || !grepl("^[1-9][0-9]*$", arguments[1])) {
  stop("Usage: Rscript delay_difference.R REPLICATES OUT.csv", call. = FALSE)
}
replicates <- as.integer(arguments[1])
results <- do.call(rbind, fishfield:::run_replicates(replicates, run_replicate, out = arguments[2]))
if (is.null(results)) stop("No replicate converged.", call. = FALSE)
utils::write.csv(results, sub("(\\.csv)?$", "_replicates.csv", arguments[2]), row.names = FALSE)
table <- summarise_study(results[, -1, drop = FALSE], replicates)
utils::write.csv(table, arguments[2], row.names = FALSE)
print(table, digits = 3, row.names = FALSE)
