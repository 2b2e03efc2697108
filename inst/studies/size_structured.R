# The three simulation experiments of the size-structured paper.
#
#   Rscript inst/studies/size_structured.R REPLICATES OUT.csv [KNOTS]
#
# A replicate is ten fits. The comparison with the implicit model has the paper's 50 knots, and the
# others KNOTS, by default 25. The paper's first experiment had 100, which takes ten times as long,
# and its third does not say. The fits of one replicate share their stock, and each starts from the
# package's own values. As in the third experiment, a fit has converged when its gradient is below
# 0.001; no Hessian is taken. Errors are in per cent. Each fit has its row in OUT_replicates.csv.

library(fishfield)

#' The stock with its catch summed at the knots, as the paper gives it to the model
#' @param stock List from `simulate_size_structured()`.
sum_at_knots <- function(stock) {
  places <- as.matrix(stock$input_grid[c("E_km", "N_km")])
  knots <- fishfield:::k_means(places, stock$settings$n_x)$centres
  knot <- fishfield:::nearest_row(places, knots)$row
  # The rows run through the cells, then the years, then the sizes.
  sums <- rowsum(matrix(stock$catch$Catch_N, nrow(places)), knot)
  keys <- expand.grid(knot = seq_len(nrow(knots)), Year = unique(stock$catch$Year),
                      Category = unique(stock$catch$Category))
  stock$catch <- data.frame(keys[-1], E_km = knots[keys$knot, 1], N_km = knots[keys$knot, 2],
                            Catch_N = c(sums))
  c(stock, list(knots = knots, knot = knot))
}

#' One fit's row
#' @param scenario String.
#' @param stock List from `sum_at_knots()`.
#' @param tows Integer: how many of each year's to use.
#' @param spatial Logical.
run_scenario <- function(scenario, stock, tows, spatial = TRUE) {
  order <- stats::ave(stock$data$Year, stock$data$Year, stock$data$Category, FUN = seq_along)
  settings <- make_settings(purpose = "size_structured", spatial = spatial,
                            life_history = stock$settings$life_history)
  row <- data.frame(scenario, converged = FALSE, rmse = NA, bias = NA, largest_bias = NA,
                    spawning_bias = NA, selectivity_error = NA, size_50 = NA,
                    density_correlation = NA, fishing_correlation = NA)
  fit <- tryCatch(suppressMessages(suppressWarnings(fit_model(
    settings, data = stock$data[order <= tows, ], catch = stock$catch, getsd = FALSE,
    input_grid = stock$input_grid, knots = if (spatial) stock$knots
  ))), fishfield_error = function(error) NULL)
  if (!isTRUE(fit$converged)) return(row)
  both <- merge(get_timeseries(fit), stock$truth)
  both$error <- 100 * (both$estimate / both$value - 1)
  numbers <- both[both$quantity == "numbers", ]
  by_size <- split(numbers$error, droplevels(numbers$category))
  selectivity <- both[both$quantity == "selectivity", ]
  terms <- tidy(fit)
  row[2:8] <- list(
    TRUE, mean(vapply(by_size, function(error) sqrt(mean(error^2)), 1)), mean(numbers$error),
    mean(by_size[[length(by_size)]]), mean(both$error[both$quantity == "spawning_biomass"]),
    100 * sqrt(mean((selectivity$estimate - selectivity$value)^2)),
    terms$estimate[terms$term == "size_50"]
  )
  if (spatial) {
    # Within a size and year, so that only the spatial pattern counts.
    pattern <- function(values) c(scale(matrix(log(values), nrow(stock$input_grid)), scale = FALSE))
    fishing <- fishfield:::cell_values(fit, "fishing")[stock$knot, ]
    row[9:10] <- list(stats::cor(pattern(fit$Report$D_gct), pattern(stock$density)),
                      stats::cor(pattern(fishing), pattern(stock$fishing)))
  }
  row
}

#' Every scenario of one replicate
#' @param seed Integer.
#' @param knots Integer.
run_replicate <- function(seed, knots) {
  simulate <- function(...) {
    set.seed(seed)
    sum_at_knots(simulate_size_structured(..., tows = 200))
  }
  exact_crab <- function(...) simulate("crab", n_x = knots, survey_sd = 0, catch_sd = 0, ...)
  by_tows <- function(name, stock) {
    lapply(c(50, 100, 200), function(tows) run_scenario(paste0(name, "_", tows), stock, tows))
  }
  shrimp <- simulate("shrimp")
  rows <- c(
    list(run_scenario("exact_still", exact_crab(movement = 0), 200),
         run_scenario("exact_moving", exact_crab(), 200),
         run_scenario("spatial", shrimp, 60), run_scenario("implicit", shrimp, 60, FALSE)),
    by_tows("shrimp", simulate("shrimp", n_x = knots)),
    by_tows("crab", simulate("crab", n_x = knots))
  )
  data.frame(seed, do.call(rbind, rows))
}

arguments <- commandArgs(trailingOnly = TRUE)
if (!length(arguments) %in% 2:3 || !all(grepl("^[1-9][0-9]*$", arguments[-2]))) {
  stop("Usage: Rscript size_structured.R REPLICATES OUT.csv [KNOTS]", call. = FALSE)
}
count <- as.integer(arguments[1])
fits <- do.call(rbind, fishfield:::run_replicates(count, run_replicate, out = arguments[2],
                                                  as.integer(c(arguments[-(1:2)], 25)[1])))
utils::write.csv(fits, sub("(\\.csv)?$", "_replicates.csv", arguments[2]), row.names = FALSE)

#' A row of the results: a column's mean over a scenario's converged fits
#' @param scenario,column,quantity Strings.
#' @param published Number.
result <- function(scenario, column, published = NA, quantity = paste0(scenario, "_", column)) {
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
compared <- c("rmse", "bias", "largest_bias", "spawning_bias", "selectivity_error")
by_replicate <- tabulate(fits$seed[fits$converged], count) / 10
table <- do.call(rbind, unname(c(
  by_effort("rmse", c(6.1, 3.9, 2.8, 3.8, 2.8, 2.1)),
  by_effort("bias", c(0.97, 0.42, 0.19, -0.24, -0.37, -0.29)),
  by_effort("converged", c(0.68, 0.72, 0.82, 0.54, 0.64, 0.74)),
  Map(result, "spatial", compared, c(4, -0.23, 0.26, NA, NA)),
  Map(result, "implicit", compared, c(NA, -6.84, -11.27, -15, NA)),
  Map(result, movement$scenario, movement$column, c(NA, 75.15, rep(NA, 9))),
  list(data.frame(quantity = "converged", published = 0.69, value = mean(by_replicate),
                  mc_se = stats::sd(by_replicate) / sqrt(count)))
)))
utils::write.csv(table, arguments[2], row.names = FALSE)
print(table, digits = 3, row.names = FALSE)
