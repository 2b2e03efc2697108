# Estimates from a survey's design, which need no model.

#' Stratified totals, with a row for each group of tows
#'
#' @param density Numeric vector: each tow's catch per area.
#' @param group Integer vector: its category and year.
#' @param stratum Factor: its stratum, or `NA`.
#' @param area Numeric vector: each stratum's.
#' @param n_groups Integer.
#' @noRd
stratified_totals <- function(density, group, stratum, area, n_groups) {
  known <- !is.na(stratum)
  entry <- (as.integer(stratum) + length(area) * (group - 1L))[known]
  total <- function(values) matrix(sum_by(values, entry, length(area) * n_groups), length(area))
  towed <- total(rep(1, length(entry)))
  means <- total(density[known]) / towed
  count <- towed * (area > 0)
  sum_strata <- function(values) unname(colSums(values, na.rm = TRUE))
  variance <- area^2 * total((density[known] - means[entry])^2) / (towed - 1) / count
  data.frame(
    estimate = sum_strata(area * means),
    se = ifelse(sum_strata(count > 1) > 0, sqrt(sum_strata(variance)), NA_real_),
    tows = sum_strata(count), covered = sum_strata(area * (count > 0)),
    lone = sum_strata(count == 1)
  )
}
