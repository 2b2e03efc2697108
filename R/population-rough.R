# Rough values from the data alone, at which a search starts.

#' A rough biomass for each year
#' @param fit A fit with its survey and domain.
#' @noRd
rough_biomass <- function(fit) {
  if (nrow(fit$survey$tows) == 0) {
    return(rough_schaefer(fit)$biomass)
  }
  fit$survey$tows$catch <- tow_weights(fit)
  colSums(cell_areas(fit$domain) * rough_density(fit)) * length(fit$survey$categories)
}

#' Each tow's catch in kg, or roughly so
#' @inheritParams rough_biomass
#' @noRd
tow_weights <- function(fit) UseMethod("tow_weights")

#' @export
tow_weights.fishfield_population <- function(fit) { # nolint: object_name, object_length.
  fit$survey$tows$catch
}

#' The best of a grid of Schaefer models with no process error: its `rate`, `capacity`, first
#' `depletion` and each year's `biomass`
#'
#' Most of that grid cannot supply the catches, and a search that began there would not get out.
#' @param depletions Numeric vector: the first year's to try.
#' @inheritParams rough_biomass
#' @noRd
rough_schaefer <- function(fit, depletions = c(0.25, 0.5, 1)) {
  catch <- fit$survey$catch
  series <- rough_series(fit)
  known <- Filter(function(one) is.finite(one$prior$sd), series)
  scales <- c(max(catch), vapply(known, function(one) max(one$value) / one$prior$median, 1))
  if (max(scales) == 0) {
    abort_input("With no catch, nothing tells the size of the stock. Give {.arg catchability}.")
  }
  ends <- log(c(min(scales[scales > 0]), max(200 * scales[1], 10 * scales)))
  grid <- expand.grid(rate = exp(seq(log(0.03), log(1.2), length.out = 25)), depletion = depletions,
                      capacity = exp(seq(ends[1], ends[2], length.out = 150)))
  shares <- matrix(grid$depletion, nrow(grid), length(catch))
  for (year in seq_along(catch)[-1]) {
    last <- shares[, year - 1]
    shares[, year] <- pmax(last + grid$rate * last * (1 - last) - catch[year - 1] / grid$capacity,
                           1e-6)
  }
  biomass <- shares * grid$capacity
  misfit <- function(one) {
    errors <- sweep(log(biomass[, one$year, drop = FALSE]), 2, log(one$value / one$prior$median))
    level <- rowMeans(errors)
    length(one$year) * log(rowMeans((errors - level)^2) + 0.01) + level^2 / (one$prior$sd^2 + 0.01)
  }
  # A weak pull toward an ordinary rate and fishery settles what the series leave open.
  loss <- Reduce(`+`, lapply(series, misfit)) + log(grid$rate / 0.3)^2 / 2 +
    (if (length(known) == 0) log(grid$capacity / 15 / scales[1])^2 / 4 else 0) +
    1e3 * rowSums(sweep(biomass, 2, catch / 0.7, "<"))
  best <- which.min(loss)
  c(as.list(grid[best, ]), list(biomass = biomass[best, ]))
}

#' The tows' rough biomass and each series, as its `year` from one, `value` and `prior` catchability
#' @inheritParams rough_biomass
#' @noRd
rough_series <- function(fit) {
  table <- index_values(fit)
  one <- function(own, title) {
    list(year = own$Year - fit$survey$years[1] + 1L, value = own$Index,
         prior = fit$plan$catchabilities[[title]])
  }
  towed <- sort(unique(tow_years(fit)))
  c(if (length(towed) > 0) {
    list(list(year = towed, value = rough_biomass(fit)[towed],
              prior = list(median = 1, sd = fit$plan$catchability$sd)))
  }, if (!is.null(table)) Map(one, split(table, table$Survey), levels(table$Survey)))
}

#' A rough density in each cell and year, from the survey's mean for each
#'
#' @inheritParams rough_biomass
#' @param rows Integer vector: the tows to use.
#' @noRd
rough_density <- function(fit, rows = seq_len(nrow(fit$survey$tows))) {
  if (length(rows) == 0) {
    return(t(rough_schaefer(fit)$biomass))
  }
  rows <- rows[!fit$survey$tows$Year[rows] %in% empty_surveys(fit$survey$tows)]
  amount <- fit$survey$tows$catch[rows]
  swept <- (fit$survey$tows$swept * rough_catchability(fit)[tow_surveys(fit)])[rows]
  year <- tow_years(fit)[rows]
  cell <- fit$domain$cell_of_tow[rows]
  n_years <- length(fit$survey$years)
  # One average tow is added to each group, so that none is zero.
  mean_by <- function(expected, group, n) {
    (sum_by(amount, group, n) + mean(amount)) / (sum_by(expected, group, n) + mean(expected))
  }
  by_year <- mean_by(swept, year, n_years)
  seen <- sort(unique(year))
  if (length(seen) > 1) by_year <- stats::approx(seen, by_year[seen], seq_len(n_years), rule = 2)$y
  outer(mean_by(swept * by_year[year], cell, nrow(fit$domain$knots)), by_year)
}

#' A rough share of the stock caught each year; an error where that is beyond belief
#'
#' @inheritParams rough_biomass
#' @param biomass Numeric vector: a rough biomass for each year.
#' @noRd
rough_exploitation <- function(fit, biomass) {
  share <- fit$survey$catch / biomass
  beyond <- share > 20 * exp(3 * fit$plan$catchability$sd)
  if (any(beyond)) {
    abort_input(c(
      "The catch of {some_of(fit$survey$years[beyond])} is more than the stock could hold: up to
       {signif(max(share), 2)} times the biomass that the survey sees.",
      i = "Check that catches are in kg and areas in square km, or lower {.arg catchability}."
    ))
  }
  pmin(share, 0.6)
}
