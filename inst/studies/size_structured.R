# The three simulation experiments of the size-structured paper.
#
#   Rscript inst/studies/size_structured.R REPLICATES OUT.csv [KNOTS [EXPERIMENTS]]
#
# EXPERIMENTS is some of the digits 123: movement, the comparison with the implicit model, and the
# number of tows. The second has the paper's 50 knots, and the others KNOTS, by default 25. The
# paper's first had 100, which takes ten times as long, and its third does not say. The fits of one
# replicate share their stock, and each starts from the package's own values. Errors and the
# coverage of 95% intervals are in per cent. Each fit has its row in OUT_replicates.csv.
#
# The implicit model gets the same tows, catches and life history as the spatial one, weighted in
# three ways:
#   published  Appendix 3: the index and the catch have the standard deviations among tows and among
#              cells, and both compositions have the number of tows as their sample size.
#   implicit   The package's defaults: the index has its standard error, and the catch 1%.
#   tuned      As that, with sample sizes estimated from the fit, as the spatial model's errors are.

library(fishfield)

#' The stock with its catch summed at the knots, as the paper gives it to the model
#' @param stock List from `simulate_size_structured()`.
sum_at_knots <- function(stock) {
  places <- as.matrix(stock$input_grid[c("E_km", "N_km")])
  knots <- fishfield:::k_means(places, stock$settings$n_x)$centres
  knot <- fishfield:::nearest_row(places, knots)$row
  # The rows run through the cells, then the years, then the sizes.
  sums <- rowsum(matrix(stock$catch$Catch_N, nrow(places)), knot)
  cells <- tapply(stock$catch$Catch_N, list(rep_len(seq_along(knot), nrow(stock$catch)),
                                            stock$catch$Year), sum)
  cv <- mean(apply(cells, 2, stats::sd) / colMeans(cells))
  keys <- expand.grid(knot = seq_len(nrow(knots)), Year = unique(stock$catch$Year),
                      Category = unique(stock$catch$Category))
  stock$catch <- data.frame(keys[-1], E_km = knots[keys$knot, 1], N_km = knots[keys$knot, 2],
                            Catch_N = c(sums))
  c(stock, list(knots = knots, knot = knot, sd_among_cells = sqrt(log1p(cv^2))))
}

#' A fit, or `NULL` if it has not converged
#' @param stock List from `sum_at_knots()`.
#' @param tows Integer: how many of each year's to use.
#' @param spatial Logical.
#' @param ... More settings.
fit_stock <- function(stock, tows, spatial = TRUE, ...) {
  order <- stats::ave(stock$data$Year, stock$data$Year, stock$data$Category, FUN = seq_along)
  settings <- make_settings(purpose = "size_structured", spatial = spatial, ...,
                            life_history = stock$settings$life_history)
  fit <- tryCatch(suppressMessages(suppressWarnings(fit_model(
    settings, data = stock$data[order <= tows, ], catch = stock$catch,
    input_grid = stock$input_grid, knots = if (spatial) stock$knots
  ))), fishfield_error = function(error) NULL)
  if (isTRUE(fit$converged)) fit
}

#' The implicit fit after five rounds of McAllister and Ianelli's weighting, by harmonic means
#' @param fit The implicit fit to start from.
#' @inheritParams fit_stock
tune_implicit <- function(fit, stock, tows) {
  effective <- function(rows, amounts, quantity) {
    seen <- prop.table(tapply(amounts, rows[c("Year", "Category")], sum), 1)
    series <- get_timeseries(fit, quantity)
    expected <- prop.table(tapply(series$plug_in, list(series$year, droplevels(series$category)),
                                  sum), 1)
    1 / mean(rowSums((seen - expected)^2) / rowSums(expected * (1 - expected)))
  }
  for (round in 1:5) {
    if (is.null(fit)) break
    fit <- fit_stock(stock, tows, FALSE, sample_size = c(
      survey = effective(fit$survey$tows, fit$survey$tows$catch, "numbers"),
      catch = effective(stock$catch, stock$catch$Catch_N, "catch_at_size")
    ))
  }
  fit
}

#' One fit's row
#' @param scenario String.
#' @param fit A fit, or `NULL`.
#' @inheritParams fit_stock
score <- function(scenario, fit, stock) {
  row <- data.frame(scenario, converged = FALSE, rmse = NA, bias = NA, largest_bias = NA,
                    spawning_bias = NA, selectivity_error = NA, size_50 = NA,
                    numbers_coverage = NA, spawning_coverage = NA, fishing_coverage = NA,
                    spawning_se = NA, density_correlation = NA, fishing_correlation = NA)
  if (is.null(fit)) return(row)
  both <- merge(get_timeseries(fit), stock$truth)
  both$error <- 100 * (both$estimate / both$value - 1)
  numbers <- both[both$quantity == "numbers", ]
  by_size <- split(numbers$error, droplevels(numbers$category))
  selectivity <- both[both$quantity == "selectivity", ]
  terms <- tidy(fit)
  covered <- 100 * c(tapply(both$lower <= both$value & both$value <= both$upper, both$quantity,
                            mean))
  row[2:12] <- list(
    TRUE, mean(vapply(by_size, function(error) sqrt(mean(error^2)), 1)), mean(numbers$error),
    mean(by_size[[length(by_size)]]), mean(both$error[both$quantity == "spawning_biomass"]),
    100 * sqrt(mean((selectivity$estimate - selectivity$value)^2)),
    terms$estimate[terms$term == "size_50"], covered[["numbers"]], covered[["spawning_biomass"]],
    covered[["fishing_mortality"]], 100 * mean(both$se_log[both$quantity == "spawning_biomass"])
  )
  if (fit$settings$spatial) {
    # Within a size and year, so that only the spatial pattern counts.
    pattern <- function(values) c(scale(matrix(log(values), nrow(stock$input_grid)), scale = FALSE))
    fishing <- fishfield:::cell_values(fit, "fishing")[stock$knot, ]
    row[13:14] <- list(stats::cor(pattern(fit$Report$D_gct), pattern(stock$density)),
                       stats::cor(pattern(fishing), pattern(stock$fishing)))
  }
  row
}

#' Every scenario of one replicate
#' @param seed Integer.
#' @param knots Integer.
#' @param experiments Integer vector.
run_replicate <- function(seed, knots, experiments) {
  simulate <- function(...) {
    set.seed(seed)
    sum_at_knots(simulate_size_structured(..., tows = 200))
  }
  exact_crab <- function(scenario, ...) {
    stock <- simulate("crab", n_x = knots, survey_sd = 0, catch_sd = 0, ...)
    score(scenario, fit_stock(stock, 200), stock)
  }
  by_tows <- function(name, tows = c(50, 100, 200)) {
    stock <- simulate(name, n_x = knots)
    lapply(tows, function(tows) score(paste0(name, "_", tows), fit_stock(stock, tows), stock))
  }
  compare <- function(stock) {
    implicit <- fit_stock(stock, 60, FALSE)
    fits <- list(
      spatial = fit_stock(stock, 60), implicit = implicit,
      published = fit_stock(stock, 60, FALSE, index_error = "standard_deviation",
                            catch_sd = stock$sd_among_cells),
      tuned = tune_implicit(implicit, stock, 60)
    )
    unname(Map(score, names(fits), fits, list(stock)))
  }
  rows <- c(
    if (1 %in% experiments) {
      list(exact_crab("exact_still", movement = 0), exact_crab("exact_moving"))
    },
    if (2 %in% experiments) compare(simulate("shrimp")),
    if (3 %in% experiments) c(by_tows("shrimp"), by_tows("crab")) else
      if (1 %in% experiments) by_tows("crab", 200)
  )
  data.frame(seed, do.call(rbind, rows))
}

arguments <- commandArgs(trailingOnly = TRUE)
chosen <- replace(c(NA, "25", "123"), seq_along(arguments[-2]), arguments[-2])
if (!length(arguments) %in% 2:4 || !all(grepl("^[1-9][0-9]*$", chosen)) ||
      !grepl("^[123]+$", chosen[3])) {
  stop("Usage: Rscript size_structured.R REPLICATES OUT.csv [KNOTS [EXPERIMENTS]]", call. = FALSE)
}
count <- as.integer(chosen[1])
fits <- do.call(rbind, fishfield:::run_replicates(
  count, run_replicate, as.integer(chosen[2]), as.integer(strsplit(chosen[3], "")[[1]]),
  out = arguments[2]
))
utils::write.csv(fits, sub("(\\.csv)?$", "_replicates.csv", arguments[2]), row.names = FALSE)

#' A row of the results: a column's mean over a scenario's converged fits
#' @param scenario,column,quantity Strings.
#' @param published Number.
result <- function(scenario, column, published = NA, quantity = paste0(scenario, "_", column)) {
  if (!scenario %in% fits$scenario) return(NULL)
  values <- fits[fits$scenario == scenario & fits$converged, column]
  # A replicate that failed outright has no rows, and counts as not converged.
  if (column == "converged") values <- seq_len(count) <= length(values)
  data.frame(quantity, published, value = mean(values),
             mc_se = stats::sd(values) / sqrt(length(values)))
}

effort <- expand.grid(tows = c(50, 100, 200), stock = c("shrimp", "crab"))
by_effort <- function(column, published) {
  Map(result, paste0(effort$stock, "_", effort$tows), column, published,
      paste0(effort$stock, "_", column, "_", effort$tows))
}
movement <- expand.grid(column = c("rmse", "size_50", "density_correlation", "fishing_correlation"),
                        scenario = c("exact_still", "exact_moving", "crab_200"),
                        stringsAsFactors = FALSE)[-9, ]
compared <- c("rmse", "bias", "largest_bias", "spawning_bias", "selectivity_error", "spawning_se",
              "numbers_coverage", "spawning_coverage", "fishing_coverage", "converged")
by_model <- function(scenario, published = NULL) {
  Map(result, scenario, compared, c(published, rep(NA, length(compared) - length(published))))
}
by_replicate <- tabulate(fits$seed[fits$converged], count) / length(unique(fits$scenario))
table <- do.call(rbind, unname(c(
  by_effort("rmse", c(6.1, 3.9, 2.8, 3.8, 2.8, 2.1)),
  by_effort("bias", c(0.97, 0.42, 0.19, -0.24, -0.37, -0.29)),
  by_effort("converged", c(0.68, 0.72, 0.82, 0.54, 0.64, 0.74)),
  by_effort("numbers_coverage", NA),
  by_model("spatial", c(4, -0.23, 0.26)), by_model("published", c(NA, -6.84, -11.27, -15)),
  by_model("implicit"), by_model("tuned"),
  Map(result, movement$scenario, movement$column, c(NA, 75.15, rep(NA, 9))),
  list(data.frame(quantity = "converged", published = 0.69, value = mean(by_replicate),
                  mc_se = stats::sd(by_replicate) / sqrt(count)))
)))
utils::write.csv(table, arguments[2], row.names = FALSE)
print(table, digits = 3, row.names = FALSE)
