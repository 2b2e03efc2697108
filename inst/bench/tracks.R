# Times spread_tracks() on simulated logbooks of growing size, projection and checks included.
#
#   Rscript inst/bench/tracks.R [TRACKS]
#
# The grid has 40,000 cells of about 2 km. Tracks are about 10 km long, in 8 years and 2 seasons.
# Sizes rise to TRACKS, by default a million, so the process's peak memory is that of the last.

library(fishfield)

most <- as.numeric(c(commandArgs(trailingOnly = TRUE), 1e6)[1])
grid <- expand.grid(Lon = -126 + 0.025 * (1:80 - 0.5), Lat = 39 + 0.018 * (1:500 - 0.5))
grid$Area_km2 <- 111.2^2 * 0.025 * 0.018 * cospi(grid$Lat / 180)

#' One row of the table
#' @param n Number of tracks.
run <- function(n) {
  tracks <- data.frame(Year = sample(2004:2011, n, TRUE), Season = sample(1:2, n, TRUE),
                       Lon = stats::runif(n, -125.8, -124.2), Lat = stats::runif(n, 39.2, 47.8),
                       Catch_KG = stats::rexp(n, 1 / 300))
  tracks$Lon_end <- tracks$Lon + stats::runif(n, -0.15, 0.15)
  tracks$Lat_end <- tracks$Lat + stats::runif(n, -0.12, 0.12)
  time <- system.time(spread <- spread_tracks(tracks, grid))
  status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
  data.frame(tracks = as.integer(n), seconds = time[["elapsed"]], cpu_seconds = sum(time[1:2]),
             peak_mb = as.numeric(gsub("\\D", "", grep("^VmHWM", status, value = TRUE)))[1] / 1024,
             catch_error = sum(spread$Catch_KG) / sum(tracks$Catch_KG) - 1)
}

set.seed(1)
invisible(run(10))
table <- do.call(rbind, lapply(most / c(8, 4, 2, 1), run))
table$cpu_per_million_more <- c(NA, 1e6 * diff(table$cpu_seconds) / diff(table$tracks))
print(table, digits = 3, row.names = FALSE)
