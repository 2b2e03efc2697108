# The model that make_settings() chooses, against known truths that are not that model.
#
#   Rscript inst/studies/defaults.R REPLICATES OUT.csv
#
# A shelf of 300 by 120 km is surveyed for 8 years with 120 tows, at random within six strata of
# depth and latitude. Replicates take four kinds of stock in turn. Errors are in logs.
# OUT.csv has the figures over all kinds, and OUT_kinds.csv those of each.

library(fishfield)

years <- 8
kinds <- c("depth_bound", "patchy", "drifting", "huge_catches")

#' Cells of 4 by 4 km on a shelf that steepens into a slope with canyons
shelf <- function() {
  grid <- expand.grid(E_km = seq(2, 118, 4), N_km = seq(2, 298, 4), Area_km2 = 16)
  offshore <- (grid$E_km + 12 * sin(grid$N_km / 18 + stats::runif(1, 0, 2 * pi))) / 120
  grid$Depth <- 30 * exp(3 * pmax(offshore, 0)^1.5)
  grid$Stratum <- findInterval(grid$Depth, c(60, 180)) + 3 * (grid$N_km > 150) + 1
  grid
}

#' The sum of some round patches of random heights, which move north by `shift` km
#' @param grid Data frame.
#' @param count,radius Numbers.
patches <- function(grid, count, radius) {
  centres <- grid[sample(nrow(grid), count), ]
  heights <- stats::rexp(count)
  function(shift = 0) {
    squares <- outer(grid$E_km, centres$E_km, "-")^2 + outer(grid$N_km, centres$N_km + shift, "-")^2
    c(exp(-squares / (2 * radius^2)) %*% heights)
  }
}

#' The true density in kg per square km, as cells by years
#' @param grid Data frame.
#' @param kind String.
true_density <- function(grid, kind) {
  lasting <- patches(grid, 25, if (kind == "patchy") 10 else 30)
  band <- stats::plogis((grid$Depth - 90) / 12) * stats::plogis((260 - grid$Depth) / 25)
  shapes <- vapply(seq_len(years), function(year) {
    switch(kind,
      depth_bound = band * (0.3 + lasting()),
      patchy = 0.02 + lasting() + patches(grid, 10, 12)() / 2,
      drifting = exp(-((grid$N_km - 50 - 25 * year) / 60)^2) * (0.3 + lasting(5 * year)),
      huge_catches = (0.1 + lasting()) / sqrt(grid$Depth)
    )
  }, grid$Depth)
  totals <- 500 * exp(cumsum(stats::rnorm(years, 0, 0.2)))
  sweep(shapes, 2, totals / colMeans(shapes), "*")
}

#' Tows that each meet a Poisson number of schools, of lognormal weights with a mean of 4 kg
#' @param density Matrix.
#' @inheritParams true_density
survey <- function(grid, density, kind) {
  by_stratum <- split(seq_len(nrow(grid)), grid$Stratum)
  cell <- c(replicate(years, unlist(lapply(by_stratum, sample, 20, replace = TRUE))))
  year <- rep(seq_len(years), each = 20 * length(by_stratum))
  swept <- stats::runif(length(cell), 0.015, 0.025)
  schools <- stats::rpois(length(cell), swept * density[cbind(cell, year)] / 4)
  catch <- vapply(schools, function(n) sum(stats::rlnorm(n, log(4) - 0.5, 1)), 1)
  # One tow in a hundred is thirty times as large, and the mean is kept.
  if (kind == "huge_catches") catch <- catch * (1 + 29 * (stats::runif(length(cell)) < 0.01)) / 1.29
  data.frame(Year = 2000 + year, grid[cell, c("Depth", "Stratum")], AreaSwept_km2 = swept,
             grid[cell, c("E_km", "N_km")] + stats::runif(2 * length(cell), -2, 2),
             Catch_KG = catch)
}

#' One replicate's quantities, or `NULL` if it did not converge
#' @param seed Integer.
run_replicate <- function(seed) {
  kind <- (seed - 1) %% length(kinds) + 1
  grid <- shelf()
  density <- true_density(grid, kinds[kind])
  truth <- colSums(grid$Area_km2 * density)
  fit <- suppressMessages(suppressWarnings(
    fit_model(make_settings(), data = survey(grid, density, kinds[kind]), input_grid = grid)
  ))
  index <- design_index(fit)
  if (fit$converged) {
    c(kind = kind, squares = mean(log(index$model_estimate / truth)^2),
      design_squares = mean(log(index$estimate / truth)^2),
      coverage = mean(index$model_lower <= truth & truth <= index$model_upper),
      bias = mean(index$model_estimate / truth - 1))
  }
}

#' The rows of the table for some replicates
#' @param found Data frame.
summarise <- function(found) {
  error <- function(values) stats::sd(values) / sqrt(length(values))
  ratio <- sqrt(mean(found$squares) / mean(found$design_squares))
  relative <- proportions(found$squares) - proportions(found$design_squares)
  data.frame(quantity = c("rmse_over_design", "coverage", "bias"), published = NA,
             value = c(ratio, mean(found$coverage), mean(found$bias)),
             mc_se = c(ratio * nrow(found) * error(relative) / 2, error(found$coverage),
                       error(found$bias)))
}

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) != 2 || !grepl("^[1-9][0-9]*$", arguments[1])) {
  stop("Usage: Rscript defaults.R REPLICATES OUT.csv", call. = FALSE)
}
replicates <- fishfield:::run_replicates(as.integer(arguments[1]), run_replicate,
                                         out = arguments[2])
converged <- lengths(replicates) > 0
if (!any(converged)) stop("No replicate converged.", call. = FALSE)
found <- as.data.frame(do.call(rbind, replicates))
table <- rbind(summarise(found),
               data.frame(quantity = "converged", published = NA, value = mean(converged),
                          mc_se = stats::sd(converged) / sqrt(length(converged))))
by_kind <- do.call(rbind, lapply(split(found, found$kind), function(own) {
  data.frame(kind = kinds[own$kind[1]], summarise(own)[-2])
}))
utils::write.csv(table, arguments[2], row.names = FALSE)
utils::write.csv(by_kind, sub("(\\.csv)?$", "_kinds.csv", arguments[2]), row.names = FALSE)
print(by_kind, digits = 3, row.names = FALSE)
print(table, digits = 3, row.names = FALSE)
