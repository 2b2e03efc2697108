# Fits the surplus-production model to two real stocks, and compares the trend of its biomass with
# that of the official spawning biomass.
#
#   Rscript inst/studies/production_real.R SHARED_FOLDER

library(fishfield)

shared <- commandArgs(trailingOnly = TRUE)
if (length(shared) != 1) stop("Usage: Rscript production_real.R SHARED_FOLDER", call. = FALSE)
read <- function(...) utils::read.csv(file.path(shared, "data", ...))
assessments <- read("assessments.csv")
grids <- c(alaska_gulf_cod = "gulf_of_alaska", bering_pollock = "eastern_bering_sea")

for (stock in names(grids)) {
  survey <- read("surveys", paste0(stock, ".csv.gz"))
  official <- assessments[assessments$Stock == stock, ]
  official <- official[official$Year >= min(survey$Year) & official$Year <= max(survey$Year), ]
  seconds <- system.time(fit <- fit_model(
    make_settings(n_x = 60, purpose = "production"), data = survey,
    catch = data.frame(Year = official$Year, Catch_KG = 1000 * official$Catch_t),
    input_grid = read("grids", paste0(grids[[stock]], ".csv.gz"))
  ))[["elapsed"]]
  biomass <- get_timeseries(fit, "biomass")
  table <- data.frame(year = biomass$year, surveyed = biomass$sampled,
                      biomass_t = biomass$estimate / 1000, se_log = biomass$se_log,
                      spawning_t = official$Spawning_biomass_t[match(biomass$year, official$Year)])
  table$ratio <- table$biomass_t / table$spawning_t
  cat(sprintf("\n%s: converged %s in %.0f s; correlation of logs %.2f; median ratio %.2f\n", stock,
              fit$converged, seconds,
              stats::cor(log(table$biomass_t), log(table$spawning_t), use = "complete.obs"),
              stats::median(table$ratio, na.rm = TRUE)))
  print(tidy(fit), digits = 3, row.names = FALSE)
  print(table, digits = 3, row.names = FALSE)
}
