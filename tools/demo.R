# Fits an index and writes its figures and tables to results/. The environment variables DATA and
# GRID name the survey and its grid, by default the example's. Without KNOTS the model is chosen.
library(fishfield)
options(warn = 1, rlang_backtrace_on_error = "none")

given <- as.list(Sys.getenv(c("DATA", "GRID", "KNOTS")))
if (nzchar(given$DATA)) {
  tows <- read_survey(given$DATA)
  grid <- NULL
} else {
  example <- load_example()
  message(example$source)
  tows <- example$sampling_data
  grid <- example$input_grid
}
if (nzchar(given$GRID)) grid <- read_grid(given$GRID)

settings <- if (nzchar(given$KNOTS)) {
  make_settings(n_x = utils::type.convert(given$KNOTS, as.is = TRUE),
                FieldConfig = if (length(unique(tows$Year)) == 1) c(Epsilon1 = 0, Epsilon2 = 0))
} else {
  make_settings()
}
seconds <- system.time(fit <- fit_model(settings, data = tows, input_grid = grid))[["elapsed"]]
print(summary(fit))
plot_results(fit, working_dir = "results")
cat(sprintf("\nFitted in %.1f s. Figures and tables are in results/.\n", seconds))
