# Net change of Georges Bank haddock between the NEFSC spring and fall surveys, and track spreading
# on the MFRI survey tows of Icelandic cod.
#
#   Rscript inst/studies/seasonal_real.R [FOLDER_FOR_FIGURES]
#
# The data are in the folder that FISHFIELD_SHARED names, by default ../shared. No haddock logbooks
# are public, so its catch is left out, and its maps are scaled to the assessed spawning biomass.

library(fishfield)

shared <- Sys.getenv("FISHFIELD_SHARED", file.path("..", "shared"))
read <- function(...) utils::read.csv(file.path(shared, "data", ...))
timed <- function(code) {
  seconds <- sum(system.time(value <- code)[1:2])
  cat(sprintf("[%.1f CPU seconds]\n", seconds))
  value
}

# Eight years, as in Ono (2014).
survey <- read("surveys", "georges_haddock.csv.gz")
survey <- survey[!is.na(survey$Depth), names(survey) != "Catch_N"]
grid <- read("grids", "northwest_atlantic.csv.gz")
grid <- grid[grid$Stratum %in% survey$Stratum, ]
tows <- survey[survey$Year %in% 2007:2014, ]
official <- read("assessments.csv")
official <- official[official$Stock == "georges_haddock", ]
# The grid has no depths, so each cell takes that of the nearest tow of any year.
grid$Depth <- survey$Depth[mapply(function(lat, lon) {
  which.min((survey$Lat - lat)^2 + (0.75 * (survey$Lon - lon))^2)
}, grid$Lat, grid$Lon)]

settings <- make_settings(n_x = 100, ObsModel = "delta_lognormal", FieldConfig = c(0, 1, 0, 1),
                          use_anisotropy = FALSE, priors = "vague")
depth <- ~ poly(log(Depth), 2)
fits <- lapply(c(spring = "spring", fall = "fall"), function(season) {
  plain <- timed(fit_model(settings, data = tows[tows$Season == season, ], input_grid = grid))
  with_depth <- timed(update(plain, X1_formula = depth, X2_formula = depth))
  print(with_depth)
  print(timed(compare_models(plain, with_depth, seed = 1)), digits = 4, row.names = FALSE)
  with_depth
})
change <- timed(net_change(fits, seed = 1, biomass = data.frame(
  Year = official$Year, Biomass_KG = 1000 * official$Spawning_biomass_t
)))
print(change)
medians <- matrix(change$median$estimate / change$median$Area_km2, ncol = 2)
cat(sprintf("The two periods' median maps correlate at %.2f\n", stats::cor(medians)[2]))
print(round(apply(medians, 2, tapply, cut(grid$Depth[change$median$cell[seq_len(nrow(medians))]],
                                          c(0, 60, 90, 120, Inf)), mean)))
for (folder in commandArgs(trailingOnly = TRUE)) plot_results(change, folder)

cod <- read("surveys", "iceland_cod.csv.gz")
cells <- expand.grid(Lon = seq(-28, -9, 0.05), Lat = seq(62, 68, 0.02))
cells$Area_km2 <- 111.4^2 * 0.05 * 0.02 * cospi(cells$Lat / 180)
spread <- timed(spread_tracks(cod, cells))
cat(sprintf("%d cod tows in %d cells: %.3f kg logged, %.3f kg in cells, %.3f kg off the grid\n",
            nrow(cod), length(unique(spread$cell)), sum(cod$Catch_KG, na.rm = TRUE),
            sum(spread$Catch_KG), sum(attr(spread, "off_grid")$Catch_KG)))
cat(sprintf("Tracks total %.0f km, and the recorded tow lengths %.0f km\n", sum(spread$Track_km),
            1.852 * sum(cod$Tow_length_nmi[!is.na(cod$Lat_end)], na.rm = TRUE)))
