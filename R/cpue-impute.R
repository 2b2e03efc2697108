# Totals that no tow informs are weighted sums of those of other years, with an error of their own.

#' Weights that interpolate between known years, and hold the first and last beyond them
#' @param known Logical vector, with some `TRUE`.
#' @return A square matrix: each row is a year's weights on the known years.
#' @noRd
interpolation_weights <- function(known) {
  years <- seq_along(known)
  at <- which(known)
  place <- findInterval(years, at)
  before <- at[pmax(place, 1)]
  after <- at[pmin(place + 1, length(at))]
  onward <- ifelse(after > before, (years - before) / (after - before), 0)
  weights <- matrix(0, length(years), length(years))
  weights[cbind(years, after)] <- onward
  weights[cbind(years, before)] <- 1 - onward
  weights
}

#' How a zone's totals are filled by interpolation
#'
#' @inheritParams interpolation_weights
#' @return A list of matrices with a row for each year: its `weights` on the zone's known totals;
#'   and the weights of its log error on the zone's true log totals (`drift`) and on the logs of an
#'   ancillary index (`ancillary`).
#' @noRd
interpolated_zone <- function(known) {
  weights <- interpolation_weights(known)
  list(weights = weights, drift = weights - diag(length(known)))
}

#' The standard deviation of a year's change in the log of a zone's total
#'
#' Changes are taken about zero and include sampling error, since neither a trend nor noise is
#' known on closed ground. Larger zones count for more.
#'
#' @param totals Matrix of years by zones, `NA` where unknown.
#' @noRd
yearly_change_sd <- function(totals) {
  sums <- apply(totals, 2, function(total) {
    at <- which(total > 0)
    weight <- mean(total[at]) * rep(1, length(diff(at)))
    c(sum(weight * diff(log(total[at]))^2 / diff(at)), sum(weight))
  })
  if (sum(sums[2, ]) > 0) sqrt(sum(sums[1, ]) / sum(sums[2, ])) else 0
}

#' Add up the zones in each year
#'
#' Unseen totals are taken to follow a random walk on the log scale. One walk serves every zone, so
#' that their errors do not cancel.
#'
#' @param found List from `zone_totals()`, whose `totals` are `NA` where they are to be imputed.
#' @param fills List from `interpolated_zone()` for each zone, or `NULL` for one that is left out.
#' @param area Numeric vector: each zone's area.
#' @param change_sd Number: the standard deviation of the walk's steps.
#' @param ancillary_sd Numeric vector: the log standard errors of an ancillary index.
#' @return A list: the mean catch rate `cpue` and its `covariance`; and the shares of it that are
#'   `imputed` and `stretched`.
#' @noRd
add_zones <- function(found, fills, area, change_sd = 0, ancillary_sd = NULL) {
  n <- nrow(found$totals)
  known <- !is.na(found$totals)
  totals <- ifelse(known, found$totals, 0)
  counted <- which(lengths(fills) > 0)
  weights <- matrix(0, n, length(totals))
  drift <- matrix(0, n, n)
  borrowed <- matrix(0, n, length(ancillary_sd))
  imputed <- 0
  for (zone in counted) {
    fill <- fills[[zone]]
    filled <- c(fill$weights %*% totals[, zone])
    weights[, (zone - 1) * n + seq_len(n)] <- fill$weights
    drift <- drift + filled * fill$drift
    if (!is.null(fill$ancillary)) borrowed <- borrowed + filled * fill$ancillary
    imputed <- imputed + filled * !known[, zone]
  }
  steps <- drift %*% lower.tri(drift, diag = TRUE)
  covariance <- change_sd^2 * tcrossprod(steps) + borrowed %*% (t(borrowed) * ancillary_sd^2)
  for (block in found$blocks) {
    gradient <- weights %*% block$jacobian
    covariance <- covariance + gradient %*% block$covariance %*% t(gradient)
  }
  total <- c(weights %*% c(totals))
  share <- function(part) ifelse(total > 0, part / total, 0)
  list(cpue = total / sum(area[counted]), covariance = covariance / sum(area[counted])^2,
       imputed = share(imputed),
       stretched = share(c(weights %*% c(ifelse(known, found$stretched, 0)))))
}
