# Times standardize_cpue() on simulated logbooks of 300 vessels and 30 years, against stats::glm().
#
#   Rscript inst/bench/catch_rates.R [ROWS [GLM_ROWS]]
#
# By default the large logbook has a million rows, and the one that glm() fits 20,000. Each run has
# a process of its own, whose peak memory includes the logbook. glm() is timed on its two fits and
# its index, without intervals. The engine is given an easier model than the others: no vessels.

library(fishfield)

#' A logbook with a closure, whose fleet is as heavy and as often empty whatever its size
#' @param rows Number.
logbook <- function(rows) {
  trips <- rows / 20
  catchability <- 0.1 * 250 / trips
  fishery <- simulate_logbooks(vessels = 300, trips = trips, catchability = catchability,
                               dispersion = 0.1 * (catchability / 0.1)^0.8, seed = 1)
  fishery$data <- fishery$data[round(seq(1, nrow(fishery$data), length.out = rows)), ]
  grid <- fishery$input_grid
  fishery$input_grid <- grid[grid$Depth >= min(fishery$data$Depth) &
                               grid$Depth <= max(fishery$data$Depth), ]
  fishery
}

#' The habitat index by glm(), for vessel 1
#' @param fishery List from `logbook()`.
glm_index <- function(fishery) {
  tows <- fishery$data
  terms <- ~ factor(Year) + Depth + I(Depth^2) + factor(Vessel)
  encounter <- stats::glm(stats::update(terms, Catch_KG > 0 ~ .), stats::binomial(), tows)
  positive <- stats::glm(stats::update(terms, log(Catch_KG) ~ .), data = tows[tows$Catch_KG > 0, ])
  cells <- merge(fishery$input_grid, data.frame(Year = unique(tows$Year), Vessel = 1))
  amount <- stats::predict(encounter, cells, "response") * exp(stats::predict(positive, cells))
  totals <- c(tapply(amount, cells$Year, sum))
  totals / exp(mean(log(totals)))
}

#' The same regressions in `fit_model()`, with no fields and no vessels
#' @inheritParams glm_index
engine_index <- function(fishery) {
  settings <- make_settings(n_x = 4, ObsModel = "delta_lognormal", FieldConfig = c(0, 0, 0, 0),
                            bias.correct = FALSE, use_anisotropy = FALSE,
                            Options = c(Calculate_Range = FALSE, Calculate_effective_area = FALSE))
  tows <- fishery$data
  tows[c("AreaSwept_km2", "Tow")] <- list(units::set_units(tows$Effort, 1), seq_len(nrow(tows)))
  depth <- ~ Depth + I(Depth^2)
  get_index(fit_model(settings, data = tows, input_grid = fishery$input_grid, X1_formula = depth,
                      X2_formula = depth, threads = 1))$estimate
}

#' One program's index, time and memory
#' @param program `"glm"`, `"engine"`, a method of `standardize_cpue()`, or `"no_grid"` for its
#'   barest call.
#' @inheritParams logbook
measure <- function(program, rows) {
  fishery <- logbook(rows)
  took <- system.time(index <- switch(program,
    glm = glm_index(fishery),
    engine = engine_index(fishery),
    no_grid = get_index(standardize_cpue(fishery$data, closure = fishery$closure))$estimate,
    get_index(standardize_cpue(fishery$data, program, closure = fishery$closure,
                               input_grid = fishery$input_grid,
                               reference = list(Vessel = 1)))$estimate
  ))
  status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status") else "VmHWM"
  list(index = index, row = data.frame(
    program, rows = nrow(fishery$data), cpu_seconds = took[[1]] + took[[2]], seconds = took[[3]],
    peak_mb = round(as.numeric(gsub("\\D", "", grep("^VmHWM", status, value = TRUE))) / 1024)
  ))
}

arguments <- commandArgs(trailingOnly = TRUE)
if (identical(arguments[1], "--one")) {
  saveRDS(measure(arguments[2], as.numeric(arguments[3])), arguments[4])
  quit(save = "no")
}
sizes <- replace(c(1e6, 2e4), seq_along(arguments), suppressWarnings(as.numeric(arguments)))
if (length(sizes) > 2 || anyNA(sizes)) {
  stop("Usage: Rscript catch_rates.R [ROWS [GLM_ROWS]]", call. = FALSE)
}
script <- gsub("~+~", " ", sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)),
               fixed = TRUE)
programs <- c("glm", "habitat", "habitat", "closure_imputed", "no_grid", "engine")
runs <- Map(function(program, rows) {
  file <- tempfile()
  system2(file.path(R.home("bin"), "Rscript"), shQuote(c(script, "--one", program, rows, file)))
  readRDS(file)
}, programs, sizes[c(2, 2, 1, 1, 1, 1)])
table <- do.call(rbind, lapply(runs, `[[`, "row"))
cat(parallel::detectCores(), "cores,", R.version.string, "\n\n")
print(table, digits = 3, row.names = FALSE)
cat(sprintf("\nAgainst glm(): %.0f times faster in CPU time and %.0f in wall time; %.0e apart\n",
            table$cpu_seconds[1] / table$cpu_seconds[2], table$seconds[1] / table$seconds[2],
            max(abs(runs[[1]]$index / runs[[2]]$index - 1))))
