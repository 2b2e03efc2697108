# Products with a model matrix that is never formed. A factor is its codes, so the work grows with
# the number of terms and not with the number of levels.

#' A model matrix: a column for every level of every factor, and then the dense columns
#'
#' @param codes List of integer vectors: each factor's levels.
#' @param sizes Integer vector: how many levels each has.
#' @param dense Numeric matrix.
#' @noRd
coded_design <- function(codes, sizes, dense) {
  starts <- cumsum(c(0L, sizes))
  columns <- Map(`+`, codes, starts[seq_along(codes)])
  size <- sum(sizes) + ncol(dense)
  # For each pair of factors, the entry of X'X that each tow adds to.
  pair <- function(one, other) {
    entry <- one + size * (other - 1L)
    first <- which(!duplicated(entry))
    list(entry = entry, at = entry[first], mirrored = other[first] + size * (one[first] - 1L))
  }
  pairs <- lapply(seq_along(columns), function(k) {
    lapply(columns[seq_len(k - 1)], pair, columns[[k]])
  })
  list(columns = columns, dense = dense, slopes = sum(sizes) + seq_len(ncol(dense)), size = size,
       present = lapply(columns, unique), pairs = do.call(c, pairs))
}

#' `X'y`
#'
#' @param design List from `coded_design()`.
#' @param values Numeric vector or matrix, with a row for each tow.
#' @noRd
design_sums <- function(design, values) {
  sums <- matrix(0, design$size, NCOL(values))
  for (k in seq_along(design$columns)) {
    sums[design$present[[k]], ] <- rowsum(values, design$columns[[k]], reorder = FALSE)
  }
  sums[design$slopes, ] <- crossprod(design$dense, values)
  sums
}

#' `X'WX`
#'
#' @param weights Numeric vector.
#' @inheritParams design_sums
#' @noRd
weighted_cross <- function(design, weights = rep(1, nrow(design$dense))) {
  sums <- design_sums(design, cbind(weights, weights * design$dense))
  cross <- diag(sums[, 1], design$size)
  cross[, design$slopes] <- sums[, -1]
  cross[design$slopes, ] <- t(sums[, -1])
  for (pair in design$pairs) {
    cross[pair$at] <- cross[pair$mirrored] <- c(rowsum(weights, pair$entry, reorder = FALSE))
  }
  cross
}

#' `X b`, from the coefficients that are free
#'
#' @param free Logical vector.
#' @param values Numeric vector: those coefficients.
#' @inheritParams design_sums
#' @noRd
design_predictor <- function(design, free, values) {
  all <- replace(numeric(design$size), free, values)
  predictor <- c(design$dense %*% all[design$slopes])
  for (columns in design$columns) predictor <- predictor + all[columns]
  predictor
}

#' Solve by a Cholesky factor
#'
#' @param root Upper triangular matrix.
#' @param right Numeric vector.
#' @noRd
solve_by_root <- function(root, right) backsolve(root, backsolve(root, right, transpose = TRUE))
