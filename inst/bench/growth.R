# Shows how the index model's time grows with the tows, the years and the cells, and what maps cost.
#
#   Rscript inst/bench/growth.R [SHARED_FOLDER]
#
# The larger surveys and grids are copies of those of Bering Sea pollock, moved a little at random.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
bench <- new.env()
sys.source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "process.R"), bench,
           chdir = TRUE)
shared <- bench$cases$shared_folder(commandArgs(trailingOnly = TRUE))
grid <- bench$cases$read_data(shared, "grids", "eastern_bering_sea")
options(cli.progress_show_after = Inf)
set.seed(1)

#' Copies of some degrees, each moved by up to a hundredth
#' @param degrees Numeric vector.
#' @param times Integer.
scatter <- function(degrees, times) {
  rep(degrees, times) + stats::runif(times * length(degrees), -0.01, 0.01)
}

#' The seconds for one gradient of `pollock_100`
#' @param times Integer: copies of the tows.
#' @param new_years Logical: whether each copy has years of its own.
gradient_seconds <- function(times, new_years = FALSE) {
  case <- bench$cases$fit_arguments("pollock_100", shared)
  copy <- rep(seq_len(times) - 1, each = length(case$t_i))
  case[c("Lat_i", "Lon_i")] <- lapply(case[c("Lat_i", "Lon_i")], scatter, times)
  case[c("t_i", "b_i", "a_i")] <- lapply(case[c("t_i", "b_i", "a_i")], rep, times)
  case$t_i <- case$t_i - new_years * copy * length(unique(case$t_i))
  model <- do.call(fishfield::fit_model, c(case, run_model = FALSE))
  sum(unlist(bench$cases$gradient_costs(model, parallel::detectCores())$stages))
}

#' A whole run of `pollock_100`, in a process of its own
#' @param times Integer: copies of the full grid.
grid_run <- function(times) {
  case <- bench$cases$index_case("pollock_100", shared)
  case$fit$input_grid <- data.frame(Lat = scatter(grid$Lat, times), Lon = scatter(grid$Lon, times),
                                    Area_km2 = rep(grid$Area_km2, times) / times)
  run <- bench$run_program("fishfield", case)
  data.frame(cells = times * nrow(grid), seconds = run$seconds, peak_mb = round(run$peak_mb))
}

#' The seconds that some code takes
#' @param code Any expression.
seconds <- function(code) system.time(code)[["elapsed"]]

cat("One gradient, in seconds:\n")
gradients <- c(pollock_100 = gradient_seconds(1), ten_times_the_tows = gradient_seconds(10),
               ten_times_the_years = gradient_seconds(10, new_years = TRUE))
print(data.frame(seconds = gradients, ratio = gradients / gradients[1]), digits = 3)

cat("\nA whole fit on finer grids:\n")
runs <- do.call(rbind, lapply(c(1, 7, 33, 66), grid_run))
runs$added_seconds_per_million <- 1e6 * (runs$seconds - runs$seconds[1]) / (runs$cells - nrow(grid))
print(runs, digits = 3, row.names = FALSE)

cat("\npollock_250 on the full grid, in seconds:\n")
case <- bench$cases$fit_arguments("pollock_250", shared)
case$input_grid <- grid
invisible(loadNamespace("ggplot2"))
print(c(fit = seconds(fit <- do.call(fishfield::fit_model, case)),
        cell_errors = seconds(stats::predict(fit, grid)),
        plot_results = seconds(figures <- fishfield::plot_results(fit, working_dir = tempfile())),
        of_which_drawing = seconds(lapply(figures, fishfield:::draw_png, tempfile()))))
