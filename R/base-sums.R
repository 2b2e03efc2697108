# Sums that several models share.

#' Sums within groups, with zero for an empty one
#'
#' @param values Numeric vector.
#' @param group Integer vector, from one.
#' @param n Integer: the number of groups.
#' @noRd
sum_by <- function(values, group, n) {
  c(rowsum(c(as.numeric(values), numeric(n)), c(group, seq_len(n))))
}
