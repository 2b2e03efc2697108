# Fits an index and writes its figures and tables to results/. The environment variables DATA and
# GRID name the survey and its grid, and KNOTS the number of knots; by default it fits the example.
library(fishfield)
options(warn = 1, rlang_backtrace_on_error = "none")

#' A table of cells from an RDS file, or from text with commas, semicolons or tabs
#' @param path String.
read_grid <- function(path) {
  bytes <- fishfield:::read_bytes(path)
  if (fishfield:::is_rds(bytes)) return(unserialize(bytes))
  lines <- fishfield:::decode_lines(bytes, NULL, path)
  separators <- c(",", ";", "\t")
  separator <- separators[which.max(lengths(strsplit(rep(lines[1], 3), separators)))]
  decimal <- if (separator != "," && any(grepl("[0-9],[0-9]", lines))) "," else "."
  utils::read.csv(text = lines, sep = separator, dec = decimal)
}

#' A knot for every ten places towed, and fewer when there are many categories to fit
#' @param tows Data frame from `read_survey()`.
choose_knots <- function(tows) {
  places <- nrow(unique(tows[intersect(c("Lat", "Lon", "E_km", "N_km"), names(tows))]))
  most <- max(50, 250 %/% max(1, length(unique(tows[["Category"]]))))
  min(most, places, max(10, places %/% 10))
}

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

one_year <- length(unique(tows$Year)) == 1
settings <- make_settings(
  n_x = if (nzchar(given$KNOTS)) utils::type.convert(given$KNOTS, as.is = TRUE) else
    choose_knots(tows),
  FieldConfig = if (one_year) c(Epsilon1 = 0, Epsilon2 = 0)
)
seconds <- system.time(fit <- fit_model(settings, data = tows, input_grid = grid))[["elapsed"]]
print(summary(fit))
plot_results(fit, working_dir = "results")
cat(sprintf("\nFitted in %.1f s. Figures and tables are in results/.\n", seconds))
