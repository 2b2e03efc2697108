# The simulation experiment of Ono (2014, chapter 3): bias and error by way of choosing strata.
#
#   Rscript inst/studies/strata.R REPLICATES OUT.csv
#
# Rows are named by scenario, method, variant and measure, and are medians over replicates.
# `depletion` is the relative error of the last year over the first, `mare` the median absolute
# relative error over years, and `year15` the relative error of the index in that year. Without a
# variant there are four strata. The other variants, which take most of the time, run in every
# fourth replicate. For `aicc` and `bic`, `mare_better` and `depletion_better` are the shares of
# replicates in which the choice beat four strata.
#
# As in closures.R, plain rows use a normal GLM with a log link, and `default` the lognormal. The
# thesis gives its results as figures, so `published` holds the round numbers of its text.

library(fishfield)

scenarios <- list(
  base = list(scenario = "strata"), less_patchy = list(scenario = "strata", depth_trend = 5),
  base_shift = list(scenario = "range_shift"),
  less_patchy_shift = list(scenario = "range_shift", depth_trend = 5)
)
methods <- c("arbitrary", "spatial0.1", "spatial1", "time")

#' A fit's errors, which are `NA` if it failed or did not converge
#' @param code An expression that gives the fit.
#' @param fishery List from `simulate_logbooks()`.
errors_of <- function(code, fishery) {
  fit <- tryCatch(code, fishfield_error = function(error) NULL)
  ratio <- if (isTRUE(fit$converged)) get_index(fit)$estimate else NA
  ratio <- ratio / fishery$truth$timeseries$index
  c(depletion = ratio[30] / ratio[1] - 1, mare = stats::median(abs(ratio - 1)),
    year1 = ratio[1] - 1, year15 = ratio[15] - 1, year30 = ratio[30] - 1)
}

#' The errors of the raw index, and of each method with each variant, on one fishery
#' @param arguments List, for `simulate_logbooks()`.
#' @param variants Named list of lists of arguments for `update()`.
#' @param suffix String to add to each method's name.
fishery_errors <- function(arguments, variants, suffix = "") {
  fishery <- do.call(simulate_logbooks, arguments)
  strata <- make_strata(fishery$data, n_strata = 4, input_grid = fishery$input_grid, cell_km = 2,
                        distribution = "normal")
  errors <- list(errors_of(standardize_cpue(fishery$data, "raw"), fishery))
  names(errors) <- paste0("raw", suffix)
  for (method in methods) {
    for (k in seq_along(variants)) {
      if (method == "arbitrary" && !is.null(variants[[k]]$criterion)) next
      errors[[paste0(method, suffix, names(variants)[k])]] <-
        errors_of(do.call(stats::update, c(list(strata, method = method), variants[[k]])), fishery)
    }
  }
  errors
}

#' Every error of one replicate
#' @param seed Integer.
run_replicate <- function(seed) {
  four <- stats::setNames(list(list()), "")
  variants <- c(four, list(`_default` = list(distribution = "lognormal")))
  in_full <- seed %% 4 == 1
  if (in_full) {
    variants <- c(variants, list(
      `_2_strata` = list(n_strata = 2), `_8_strata` = list(n_strata = 8),
      `_aicc` = list(n_strata = 2:10, criterion = "AICc"),
      `_bic` = list(n_strata = 2:10, criterion = "BIC")
    ))
  }
  one_scenario <- function(arguments) {
    arguments$seed <- seed
    errors <- c(fishery_errors(arguments, variants), if (in_full) {
      c(fishery_errors(c(arguments, trips = 400), four, "_more_data"),
        fishery_errors(c(arguments, dispersion = 0.15), four, "_more_zeros"))
    })
    for (name in grep("_(aicc|bic)$", names(errors), value = TRUE)) {
      better <- abs(errors[[name]]) < abs(errors[[sub("_[a-z]+$", "", name)]])
      errors[[name]][c("mare_better", "depletion_better")] <- better[c("mare", "depletion")]
    }
    errors
  }
  errors <- unlist(suppressMessages(suppressWarnings(lapply(scenarios, one_scenario))))
  stats::setNames(errors, gsub("(?<!spatial0)[.]", "_", names(errors), perl = TRUE))
}

stable <- c(raw = -0.2, arbitrary = -0.1, spatial0.1 = 0, time = 0)
shifting <- c(raw = 0.25, arbitrary = 0, spatial0.1 = 0.1, spatial1 = 0, time = 0.1)
published <- c(
  unlist(unname(Map(function(name, values) {
    stats::setNames(values, paste(name, names(values), "depletion", sep = "_"))
  }, names(scenarios), list(stable, stable, shifting, shifting)))),
  base_spatial0.1_aicc_mare = 0.057, base_spatial0.1_aicc_mare_better = 0.46,
  base_spatial0.1_aicc_depletion = -0.02, base_spatial0.1_aicc_depletion_better = 0.56,
  less_patchy_shift_spatial1_more_zeros_depletion = -0.05
)

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) != 2 || !grepl("^[1-9][0-9]*$", arguments[1])) {
  stop("Usage: Rscript strata.R REPLICATES OUT.csv", call. = FALSE)
}
replicates <- fishfield:::run_replicates(as.integer(arguments[1]), run_replicate,
                                         out = arguments[2])
errors <- unlist(replicates)
errors <- split(unname(errors), factor(names(errors), unique(names(errors))))
set.seed(1)
table <- do.call(rbind, Map(function(values, quantity) {
  statistic <- if (endsWith(quantity, "better")) mean else stats::median
  resampled <- replicate(200, statistic(values[sample.int(length(values), replace = TRUE)],
                                        na.rm = TRUE))
  data.frame(quantity, published = unname(published[quantity]),
             value = statistic(values, na.rm = TRUE),
             mc_se = if (length(values) > 1) stats::sd(resampled, na.rm = TRUE) else NA)
}, errors, names(errors)))
fitted <- mean(!is.na(unlist(errors[endsWith(names(errors), "mare")])))
table[nrow(table) + 1, ] <- list("converged", NA, fitted * mean(lengths(replicates) > 0), NA)
utils::write.csv(table, arguments[2], row.names = FALSE)
print(table[!is.na(table$published) | table$quantity == "converged", ], digits = 2,
      row.names = FALSE)
