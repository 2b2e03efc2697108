# From predictions for cells to strata, and the choice of their number.

#' The ways to divide the cells that are to be chosen among
#'
#' @param inputs List with `method` and `n_strata`.
#' @param cells Data frame with `E_km` and `N_km`.
#' @param predicted Matrix of cells by years, or `NULL`.
#' @return A list of factors.
#' @noRd
candidate_strata <- function(inputs, cells, predicted) {
  xy <- as_xy(cells)
  whole <- list(factor(rep(1, nrow(xy))))
  if (inputs$method == "arbitrary") {
    return(unique(lapply(inputs$n_strata, rectangles, xy)))
  }
  if (inputs$method == "none" || nrow(unique(predicted)) == 1) {
    return(whole)
  }
  distance <- switch(inputs$method,
    time = cort_distance(predicted),
    spatial0.1 = spatial_distance(predicted, xy, 0.1),
    spatial1 = spatial_distance(predicted, xy, 1)
  )
  distinct <- if (inputs$method == "time") nrow(unique(predicted)) else nrow(xy)
  lapply(unique(pmin(inputs$n_strata, distinct, nrow(xy) - 1)), function(n) {
    cluster <- cluster::pam(distance, n, cluster.only = TRUE, pamonce = 3)
    means <- c(tapply(rowMeans(predicted), cluster, mean))
    factor(unname(rank(means, ties.method = "first")[cluster]))
  })
}

#' Distances between standardised means, with a weight on standardised positions
#'
#' @param xy Two-column matrix.
#' @param weight Number.
#' @inheritParams candidate_strata
#' @noRd
spatial_distance <- function(predicted, xy, weight) {
  standard <- scale(cbind(xy, rowMeans(predicted)))
  standard[!is.finite(standard)] <- 0
  stats::dist(standard * rep(c(weight, weight, 1), each = nrow(xy)))
}

#' Distances between series, shortened where they rise and fall together
#'
#' The CORT dissimilarity of Chouakria and Nagabhushan (2007), with their tuning constant at 2.
#' @inheritParams candidate_strata
#' @noRd
cort_distance <- function(predicted) {
  changes <- predicted[, -1, drop = FALSE] - predicted[, -ncol(predicted), drop = FALSE]
  lengths <- sqrt(rowSums(changes^2))
  together <- tcrossprod(changes / ifelse(lengths > 0, lengths, 1))
  stats::dist(predicted) * 2 / (1 + exp(2 * together[lower.tri(together)]))
}

#' Equal rectangles over the cells, as near to square as their number allows
#'
#' @param n Integer. Rectangles with no cell are dropped.
#' @inheritParams spatial_distance
#' @noRd
rectangles <- function(n, xy) {
  spans <- pmax(apply(xy, 2, function(km) diff(range(km))), 1e-9)
  across <- rev(which(n %% seq_len(n) == 0))
  across <- across[which.min(round(abs(log(spans[1] / across / (spans[2] * across / n))), 9))]
  place <- function(axis, parts) {
    pmin(floor(parts * (xy[, axis] - min(xy[, axis])) / spans[axis]), parts - 1)
  }
  key <- place(1, across) + across * place(2, n / across)
  factor(match(key, sort(unique(key))))
}

#' Fit one part's regression with each candidate, and keep the best
#'
#' @param part `"encounter"` or `"positive"`.
#' @param candidates List of factors from `candidate_strata()`.
#' @param criterion `"BIC"` or `"AICc"`.
#' @inheritParams predict_cells
#' @return A list: each cell's `stratum`, and the table of the `selection`.
#' @noRd
choose_strata <- function(part, candidates, cell, logbook, design, criterion) {
  if (part == "encounter" && all(logbook$rate > 0)) candidates <- list(factor(rep(1, max(cell))))
  table <- do.call(rbind, lapply(candidates, function(stratum) {
    factors <- c(list(Year = year_groups(logbook, stratum[cell])), design$factors)
    fit <- fit_cpue_part(part, logbook, factors, design$dense, seq_along(cell))
    data.frame(part, n_strata = nlevels(stratum), n = fit$n, df = fit$df, logLik = fit$log_lik)
  }))
  spare <- table$n - table$df - 1
  table$AICc <- ifelse(spare > 0, -2 * table$logLik + 2 * table$df * table$n / spare, Inf)
  table$BIC <- ifelse(spare > 0, -2 * table$logLik + table$df * log(table$n), Inf)
  best <- which.min(table[[criterion]])
  table$chosen <- seq_along(candidates) == best
  list(stratum = candidates[[best]], selection = table)
}
