# What draws say, and whether they can be trusted.

#' Each column's `estimate`, `std.error`, `lower` and `upper`
#'
#' @param draws Numeric matrix with a row for each draw.
#' @param level Number: the probability within the interval.
#' @param median Logical: give the median as the estimate, and the `mean` beside it.
#' @noRd
summarise_draws <- function(draws, level, median = FALSE) {
  request <- list(values = as.numeric(draws), count = nrow(draws),
                  probabilities = (1 + c(-level, level, if (median) 0)) / 2)
  found <- matrix(call_engine(wrap__summarise_samples, request)[[1]], 4 + median)
  found[, is.na(found[1, ])] <- NA
  centre <- if (median) c(estimate = 5, mean = 1) else c(estimate = 1)
  as_table(lapply(c(centre, std.error = 2, lower = 3, upper = 4), function(row) found[row, ]))
}

#' Each row's effective sample size and R-hat, from the normal scores of split chains
#'
#' These are the bulk diagnostics of Vehtari et al. (2021).
#' @param draws Numeric matrix with a column for each draw, one chain after the other.
#' @noRd
mixing <- function(draws) {
  parts <- 2 * n_chains
  n <- ncol(draws) %/% parts
  of_row <- function(values) {
    if (anyNA(values) || all(values == values[1])) {
      return(c(NA_real_, NA_real_))
    }
    scores <- matrix(stats::qnorm(rank(values) / (length(values) + 1))[seq_len(n * parts)], n)
    padded <- rbind(sweep(scores, 2, colMeans(scores)), matrix(0, n, parts))
    lagged <- rowMeans(Re(stats::mvfft(Mod(stats::mvfft(padded))^2, inverse = TRUE)))[1:n] /
      (2 * n * (n - 1))
    total <- lagged[1] * (n - 1) / n + stats::var(colMeans(scores))
    pairs <- colSums(matrix((1 - (lagged[1] - lagged) / total)[seq_len(n %/% 2 * 2)], 2))
    c(n * parts / max(2 * sum(pmax(cummin(pairs), 0)) - 1, 1), sqrt(total / lagged[1]))
  }
  found <- apply(draws, 1, of_row)
  data.frame(ess = found[1, ], rhat = found[2, ])
}

#' Warn of terms on which the chains disagree
#'
#' @param table Data frame with `term` and `rhat`.
#' @param n_samples Integer.
#' @noRd
warn_of_mixing <- function(table, n_samples) {
  # Short chains differ by chance: even for perfect ones, R-hat - 1 is of the order of 1 / n.
  poor <- which(table$rhat > 1.1 + 20 / n_samples)
  if (length(poor) > 0 || all(is.na(table$rhat))) {
    warn_fishfield(c(
      if (length(poor) == 0) "The chains did not move." else
        "The chains disagree on {some_of(unique(as.character(table$term[poor])))}: R-hat is up to
         {signif(max(table$rhat[poor]), 3)}.",
      i = "Give {.arg priors} to ranges and variances that the data hardly inform, or raise
           {.arg n_samples}."
    ))
  }
}
