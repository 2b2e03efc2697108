# The time of one 70-year run of each management regime, on one thread.
#
#   Rscript inst/bench/fleet.R [OUT.csv]
#
# Times are of the whole call, with its checks and tables. That of "ivq_mey" includes the search for
# its rates. `ratio` is CPU time over that of the same regime in the first case.

library(fishfield)
options(fishfield.threads = 1)

#' A made-up square ground with two habitats
#' @param side Integer: cells along each side.
square <- function(side) {
  grid <- expand.grid(E_km = seq_len(side) * 200 / side, N_km = seq_len(side) * 200 / side)
  bump <- function(east) exp(-((grid$E_km - east)^2 + (grid$N_km - 100)^2) / 100^2)
  cbind(grid, Area_km2 = (200 / side)^2, weak = bump(80), strong = bump(120))
}

cases <- list(
  "line of 100 cells" = list(),
  "1,000 times the trips" = list(catchability = 8e-6, trip_cost = 6),
  "unequal catchability" = list(catchability = c(0.012, 0.008)),
  "grid of 400 cells" = list(input_grid = square(20)),
  "grid of 1,600 cells" = list(input_grid = square(40), max_cells = Inf)
)

#' Milliseconds for one call, repeated for half a second of CPU time
#' @param regime String.
#' @param case List of arguments.
time_run <- function(regime, case) {
  start <- proc.time()
  runs <- 0
  repeat {
    do.call(simulate_fleet, c(regime, case))
    runs <- runs + 1
    spent <- proc.time() - start
    cpu <- spent[["user.self"]] + spent[["sys.self"]]
    if (cpu >= 0.5) break
  }
  data.frame(regime, cpu_ms = 1000 * cpu / runs, wall_ms = 1000 * spent[["elapsed"]] / runs)
}

regimes <- levels(simulate_fleet()$summary$regime)
# Not timed: R compiles its functions during their first calls.
for (case in cases) time_run("tac_mpa", case)
table <- do.call(rbind, Map(function(name, case) {
  cbind(case = name, do.call(rbind, lapply(regimes, time_run, case)))
}, names(cases), cases))
table$ratio <- table$cpu_ms / table$cpu_ms[seq_along(regimes)]
print(table, digits = 3, row.names = FALSE)
out <- commandArgs(trailingOnly = TRUE)
if (length(out) > 0) utils::write.csv(table, out[1], row.names = FALSE)
