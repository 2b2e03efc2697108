# Fits the size-structured model to lingcod lengths from the NWFSC West Coast survey, and compares
# its spawning biomass with the official assessments'.
#
#   Rscript inst/studies/size_structured_real.R SHARED_FOLDER [OUT.csv]
#
# Growth and weight are estimated from the sampled fish, of both sexes. Natural mortality, maturity
# and the fishery's selectivity are assumed. The two official stocks are added together.

library(fishfield)

arguments <- commandArgs(trailingOnly = TRUE)
if (!length(arguments) %in% 1:2) {
  stop("Usage: Rscript size_structured_real.R SHARED_FOLDER [OUT.csv]", call. = FALSE)
}
read <- function(..., classes = NA) {
  utils::read.csv(file.path(arguments[1], "data", ...), colClasses = classes)
}
hauls <- read("exports", "nwfsc_lingcod_catch.csv.gz", classes = c(Trawl_id = "character"))
fish <- read("exports", "nwfsc_lingcod_fish.csv.gz", classes = c(Trawl_id = "character"))
fish <- fish[!is.na(fish$Length_cm), ]
official <- read("assessments.csv")
official <- official[startsWith(official$Stock, "lingcod") & official$Year %in% hauls$Year, ]
official <- stats::aggregate(cbind(Catch_t, Spawning_biomass_t) ~ Year, official, sum)

curve <- stats::coef(stats::nls(Length_cm ~ largest * (1 - exp(-rate * (Age - zero))), fish,
                                c(largest = 100, rate = 0.2, zero = -1)))
aged <- fish[which(fish$Age >= 2), ]
expected <- curve[["largest"]] * (1 - exp(-curve[["rate"]] * (aged$Age - curve[["zero"]])))
weight <- stats::coef(stats::lm(log(Weight_kg) ~ log(Length_cm), fish, Weight_kg > 0))
# Fish under 30 cm are young of the year, which the net mostly misses.
breaks <- c(30, 42, 54, 66, 78, 96)
sizes <- (breaks[-1] + breaks[-6]) / 2
life <- list(
  size_breaks = breaks, natural_mortality = 0.3, maturity = stats::plogis(0.2 * (sizes - 57)),
  weight = c(a = exp(weight[[1]]), b = weight[[2]]), recruitment = c(0.85, 0.15),
  growth = list(asymptotic_size = curve[["largest"]], rate = curve[["rate"]], from = "even",
                asymptotic_sd = curve[["largest"]] * stats::sd(aged$Length_cm / expected))
)

# A tow's count is shared among the sizes as its measured fish are; without any it is left out.
counts <- tapply(hauls$total_catch_numbers, hauls$Trawl_id, sum)
hauls <- hauls[!duplicated(hauls$Trawl_id) & hauls$Year %in% official$Year, ]
counts <- counts[hauls$Trawl_id]
measured <- table(factor(fish$Trawl_id, hauls$Trawl_id), cut(fish$Length_cm, c(0, breaks[-6], Inf),
                                                             right = FALSE))
usable <- which(counts == 0 | (counts > 0 & rowSums(measured) > 0))
numbers <- (measured / pmax(rowSums(measured), 1) * c(counts))[usable, -1]
tows <- with(hauls[usable, ], data.frame(Year, Lat = Latitude_dd, Lon = Longitude_dd, Depth_m,
                                         AreaSwept_km2 = Area_swept_ha / 100))
tows <- data.frame(tows[rep(seq_along(usable), 5), ], Catch_N = c(numbers),
                   Category = rep(breaks[-6], each = length(usable)))
# A knot has one density, so the slope, where lingcod are not found, is left out.
grid <- read("grids", "california_current.csv.gz")
settings <- make_settings(n_x = 25, purpose = "size_structured", life_history = life,
                          selectivity = c(size_50 = 58, slope = 0.25), recruitment = "random",
                          observations = "poisson_link_gamma", catch_sd = 0.05)
fit <- fit_model(settings, data = tows[tows$Depth_m <= 400, ],
                 input_grid = grid[grid$Depth <= 400, ],
                 catch = data.frame(Year = official$Year, Catch_KG = 1000 * official$Catch_t))
print(signif(unlist(life$growth[-3]), 3))
print(fit)
print(tidy(fit), digits = 3)

spawners <- get_timeseries(fit, "spawning_biomass")
table <- data.frame(year = spawners$year, round(spawners[c("estimate", "lower", "upper")] / 1000),
                    fishing_mortality = get_timeseries(fit, "fishing_mortality")$estimate,
                    official_spawning_t = official$Spawning_biomass_t)
table$ratio <- table$estimate / table$official_spawning_t
print(table, digits = 2, row.names = FALSE)
shares <- plot_sizes(fit)$data
cat(sprintf("Correlation of logs %.2f; median ratio %.2f, from %.2f to %.2f\n",
            stats::cor(log(table$estimate), log(table$official_spawning_t)),
            stats::median(table$ratio), min(table$ratio), max(table$ratio)),
    sprintf("Size shares: correlation %.2f, mean absolute difference %.3f\n",
            stats::cor(shares$observed, shares$fitted), mean(abs(shares$observed - shares$fitted))),
    sep = "")
if (length(arguments) == 2) utils::write.csv(table, arguments[2], row.names = FALSE)
