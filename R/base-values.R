# Small helpers for numbers and text that every floor uses.

#' Sums within groups, with zero for an empty one
#'
#' @param values Numeric vector.
#' @param group Integer vector, from one.
#' @param n Integer: the number of groups.
#' @noRd
sum_by <- function(values, group, n) {
  c(rowsum(c(as.numeric(values), numeric(n)), c(group, seq_len(n))))
}

#' Values held within limits
#'
#' @param values Numeric vector.
#' @param limits Numeric vector of two.
#' @noRd
clamp <- function(values, limits) pmin(pmax(values, limits[1]), limits[2])

#' Numbers as people write them: 0.01 and 10,000, never 1e+04
#' @param values Numeric vector.
#' @noRd
plain_numbers <- function(values) {
  vapply(values, format, "", big.mark = ",", decimal.mark = ".", scientific = FALSE, digits = 6)
}

#' Text with a capital first letter
#' @param text Character vector.
#' @noRd
capitalise <- function(text) paste0(toupper(substr(text, 1, 1)), substring(text, 2))

#' Evaluate code under a seed, and leave R's generator as it was
#'
#' @param seed Integer.
#' @param code Any expression.
#' @noRd
with_seed <- function(seed, code) {
  withr::with_seed(seed, code, .rng_kind = "Mersenne-Twister", .rng_normal_kind = "Inversion",
                   .rng_sample_kind = "Rejection")
}

#' A seed for the engine: the user's, or else one drawn from R's generator
#' @param seed Whole number or `NULL`.
#' @noRd
engine_seed <- function(seed) {
  if (is.null(seed)) sample.int(.Machine$integer.max, 1) else check_count(seed, "seed", least = 0)
}
