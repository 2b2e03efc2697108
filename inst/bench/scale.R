# Times the largest index models, with standard errors and bias correction, each in a fresh process.
#
#   Rscript inst/bench/scale.R PROBLEM [SHARED_FOLDER [CATEGORIES YEARS KNOTS]]
#
# PROBLEM is `species`, simulated at the size of Thorson and Barnett (2017): 9 species, 12 years,
# 68,364 rows, 409 fixed effects and 100 knots; `ages`, the survey bering_pollock_ages of
# SHARED_FOLDER: 15 independent ages, 41 years and 50 knots; or `agency`, the survey bering_pollock
# with 750 knots, AR1 fields, a spatially varying effect of temperature and the full grid, which
# takes many minutes. The last three arguments cut a problem down.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
bench <- new.env()
sys.source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "process.R"), bench,
           chdir = TRUE)

#' Delta-lognormal catches, with full-rank yearly fields and vessel-year effects in both predictors
#' @param size Named numeric vector: `categories`, `years` and `knots`.
species_case <- function(size) {
  set.seed(1)
  n <- size[["categories"]]
  grid <- fishfield::load_example()$input_grid
  loadings <- function(sd) sd * chol(0.6^abs(outer(seq_len(n), seq_len(n), "-")))
  of_year <- function(year) {
    tows <- data.frame(Year = year, grid[sample(nrow(grid), 633), c("Lat", "Lon")],
                       AreaSwept_km2 = 0.02, Vessel = rep_len(1:4, 633) + 4 * year)
    km <- cbind(59 * tows$Lon, 111 * tows$Lat)
    predictor <- function(level, sd) {
      fields <- replicate(n, fishfield:::simulate_field(km, 250))
      vessels <- matrix(stats::rnorm(4 * n), 4)[tows$Vessel %% 4 + 1, , drop = FALSE]
      c(level + fields %*% loadings(sd) + vessels %*% loadings(0.3))
    }
    caught <- stats::rbinom(633 * n, 1, stats::plogis(predictor(-0.5, 1.5)))
    data.frame(tows, Category = rep(seq_len(n), each = 633), row.names = NULL,
               Catch_KG = caught * stats::rlnorm(633 * n, predictor(2, 1)))
  }
  list(settings = list(n_x = size[["knots"]], ObsModel = "delta_lognormal",
                       FieldConfig = c(0, n, 0, n), OverdispersionConfig = c(n, n)),
       fit = list(data = do.call(rbind, lapply(2002 + seq_len(size[["years"]]), of_year)),
                  input_grid = grid))
}

#' The youngest ages and latest years of the Bering Sea pollock survey, with the default model
#' @inheritParams species_case
#' @param shared String: the folder that holds `data`.
ages_case <- function(size, shared) {
  tows <- bench$cases$read_data(shared, "surveys", "bering_pollock_ages")
  years <- utils::tail(sort(unique(tows$Year)), size[["years"]])
  list(settings = list(n_x = size[["knots"]]),
       fit = list(data = tows[tows$Year %in% years & tows$Category <= size[["categories"]], ],
                  input_grid = bench$cases$read_data(shared, "grids", "eastern_bering_sea")))
}

#' The latest years of that survey's total catch, modelled as agencies do
#' @inheritParams ages_case
agency_case <- function(size, shared) {
  tows <- bench$cases$read_data(shared, "surveys", "bering_pollock")
  tows <- tows[tows$Year %in% utils::tail(sort(unique(tows$Year)), size[["years"]]), ]
  # The survey writes -9999 where it has no temperature.
  measured <- tows[tows$Temperature > -9999, ]
  warmth <- data.frame(measured[c("Lat", "Lon", "Year")], warmth = c(scale(measured$Temperature)))
  list(settings = list(n_x = size[["knots"]], max_cells = Inf,
                       RhoConfig = c(Beta1 = 0, Beta2 = 0, Epsilon1 = 4, Epsilon2 = 4)),
       fit = list(data = tows, covariate_data = warmth, X1_formula = ~warmth, X2_formula = ~warmth,
                  X1config_cp = matrix(3), X2config_cp = matrix(3),
                  input_grid = bench$cases$read_data(shared, "grids", "eastern_bering_sea")))
}

sizes <- list(species = c(categories = 9, years = 12, knots = 100),
              ages = c(categories = 15, years = 41, knots = 50),
              agency = c(categories = 1, years = 33, knots = 750))
arguments <- commandArgs(trailingOnly = TRUE)
if (!length(arguments) %in% c(1, 2, 5) || !arguments[1] %in% names(sizes)) {
  stop("Usage: Rscript scale.R species|ages|agency [SHARED_FOLDER [CATEGORIES YEARS KNOTS]]",
       call. = FALSE)
}
size <- sizes[[arguments[1]]]
if (length(arguments) == 5) size[] <- as.numeric(arguments[3:5])
shared <- bench$cases$shared_folder(arguments[-1])
case <- switch(arguments[1], species = species_case(size), ages = ages_case(size, shared),
               agency = agency_case(size, shared))

run <- bench$run_program("fishfield", case)
cat(sprintf("%s: %d cores, %s\n\n", arguments[1], parallel::detectCores(), R.version.string))
print(data.frame(t(size), run$glance[c("nobs", "df", "n_random", "converged")],
                 factorisations = run$factorisations, seconds = round(run$seconds, 1),
                 peak_mb = round(run$peak_mb)), row.names = FALSE)
