# Fits the delay-difference model to the NEFSC fall survey of Georges Bank haddock, and compares its
# biomass with the official assessment's spawning biomass.
#
#   Rscript inst/studies/delay_difference_real.R SHARED_FOLDER [OUT.csv]
#
# The life history is assumed, not taken from the assessment. The survey catches young of the year,
# so recruits are small, and the model's biomass is of all ages and not only of spawners.

library(fishfield)

arguments <- commandArgs(trailingOnly = TRUE)
if (!length(arguments) %in% 1:2) {
  stop("Usage: Rscript delay_difference_real.R SHARED_FOLDER [OUT.csv]", call. = FALSE)
}
read <- function(...) utils::read.csv(file.path(arguments[1], "data", ...))
tows <- read("surveys", "georges_haddock.csv.gz")
tows <- tows[tows$Season == "fall", names(tows) != "Season"]
grid <- read("grids", "northwest_atlantic.csv.gz")
grid <- grid[grid$Stratum %in% tows$Stratum, ]
official <- read("assessments.csv")
official <- official[official$Stock == "georges_haddock" & official$Year >= min(tows$Year) &
                       official$Year <= max(tows$Year), ]

# Some years' catches are near all the biomass that the survey sweeps, so it must miss many fish.
# Year classes are so uneven that more knots have too few tows to tell them apart.
settings <- make_settings(
  n_x = 10, purpose = "delay_difference", fishing = "random_walk",
  catchability = c(median = 0.3, sd = 0.5),
  life_history = list(natural_mortality = 0.2, ford_slope = 0.85, asymptotic_weight = 3.5,
                      recruit_weight = 0.1)
)
fit <- fit_model(settings, data = tows, input_grid = grid,
                 catch = data.frame(Year = official$Year, Catch_KG = 1000 * official$Catch_t))
print(fit)
print(tidy(fit), digits = 3)

biomass <- get_timeseries(fit, "biomass")
table <- data.frame(year = biomass$year, round(biomass[c("estimate", "lower", "upper")] / 1000),
                    fishing_mortality = get_timeseries(fit, "fishing_mortality")$estimate,
                    official_spawning_t = official$Spawning_biomass_t)
table$ratio <- table$estimate / table$official_spawning_t
print(table, digits = 2, row.names = FALSE)
cat(sprintf("Correlation of logs %.2f; median ratio %.2f, from %.2f to %.2f\n",
            stats::cor(log(table$estimate), log(table$official_spawning_t)),
            stats::median(table$ratio), min(table$ratio), max(table$ratio)))
if (length(arguments) == 2) utils::write.csv(table, arguments[2], row.names = FALSE)
