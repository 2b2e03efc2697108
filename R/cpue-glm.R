# The two regressions of a delta model, by their normal equations.

# The normal equations are dense, and at this size take 800 MB.
most_cpue_levels <- 10000L

#' Fit encounter or positive catch
#'
#' Every level of every factor has a place in `estimate`, followed by the dense columns. A factor's
#' first level is zero, except in the first factor, which stands in for the intercept. A level whose
#' tows all caught, or all did not, is infinite, and one with no tows is `NA`.
#'
#' @param part `"encounter"` or `"positive"`.
#' @param logbook List with every tow's `rate`, and the `distribution` of positive ones.
#' @param factors Named list of factors: the years, or years in strata, and then the others.
#' @param dense Numeric matrix.
#' @param rows Integer vector: the tows to use.
#' @return A list: `estimate`; the `term`, `level` and `count` of tows of each; which are `free`,
#'   and their `covariance`; which are `aliased`, and a direction `null` that the data cannot see;
#'   `spread`, `shift`, `residual_df`, `log_lik`, `df`, `n` and `converged`.
#' @noRd
fit_cpue_part <- function(part, logbook, factors, dense, rows) {
  codes <- lapply(factors, function(values) as.integer(values)[rows])
  sizes <- vapply(factors, nlevels, 1L)
  if (sum(sizes) > most_cpue_levels) {
    abort_input("The model has {sum(sizes)} levels, most of them of
                 {.field {names(which.max(sizes))}}, and at most {most_cpue_levels} can be fitted.")
  }
  caught <- logbook$rate[rows] > 0
  settled <- (if (part == "encounter") settle_encounter else settle_positive)(caught, codes, sizes)
  kept <- settled$kept
  codes <- lapply(codes, `[`, kept)
  count <- Map(tabulate, codes, sizes)
  free <- lapply(count, `>`, 0)
  free[-1] <- lapply(free[-1], function(present) present & cumsum(present) > 1)
  fit <- list(
    estimate = c(ifelse(unlist(count) > 0, 0, unlist(settled$effects)), numeric(ncol(dense))),
    term = c(rep(names(factors), sizes), colnames(dense)),
    level = c(unlist(lapply(factors, levels), use.names = FALSE), rep(NA, ncol(dense))),
    count = c(unlist(count, use.names = FALSE), rep(length(kept), ncol(dense))),
    free = unname(c(unlist(free), rep(length(kept) > 0, ncol(dense)))),
    covariance = matrix(0, 0, 0), log_lik = 0, converged = TRUE, n = length(rows)
  )
  fit$estimate <- unname(fit$estimate)
  fit$null <- numeric(length(fit$free))
  fit$aliased <- logical(length(fit$free))
  if (length(kept) > 0) {
    design <- coded_design(codes, sizes, dense[rows[kept], , drop = FALSE])
    cross <- weighted_cross(design)
    fit <- without_aliases(fit, cross)
    fit <- if (part == "encounter") {
      solve_encounter(fit, design, caught[kept])
    } else {
      solve_positive(fit, design, cross, logbook$rate[rows[kept]], logbook$distribution)
    }
  }
  fit$df <- sum(fit$free) + if (part == "encounter") sum(is.infinite(fit$estimate)) else 1
  fit
}

#' Set aside the levels whose tows all agree, whose effects are infinite
#'
#' @param caught Logical vector.
#' @param codes List of integer vectors: each factor's levels.
#' @param sizes Integer vector: how many levels each has.
#' @return A list: the tows that are `kept`, and for each factor the `effects` of other levels.
#' @noRd
settle_encounter <- function(caught, codes, sizes) {
  effects <- lapply(sizes, rep, x = NA_real_)
  kept <- seq_along(caught)
  repeat {
    before <- length(kept)
    for (k in seq_along(codes)) {
      code <- codes[[k]][kept]
      tows <- tabulate(code, sizes[k])
      catches <- tabulate(code[caught[kept]], sizes[k])
      agree <- tows > 0 & (catches == 0 | catches == tows)
      effects[[k]][agree] <- ifelse(catches[agree] == 0, -Inf, Inf)
      if (any(agree)) kept <- kept[!agree[code]]
    }
    if (length(kept) == before) break
  }
  # A year is not empty just because all its catches were by vessels that never fail.
  ever <- tabulate(codes[[1]][caught], sizes[1]) > 0
  effects[[1]][ever & effects[[1]] %in% -Inf] <- NA
  list(kept = kept, effects = effects)
}

#' Set aside the empty tows. A level with nothing else has a catch of zero
#' @inheritParams settle_encounter
#' @noRd
settle_positive <- function(caught, codes, sizes) {
  effects <- Map(function(code, size) ifelse(tabulate(code, size) > 0, -Inf, NA), codes, sizes)
  list(kept = which(caught), effects = effects)
}

#' Hold at zero the later of any columns that repeat others, as `glm()` does
#'
#' @param fit List, as far as `fit_cpue_part()` has made it.
#' @param cross Matrix: `X'X`.
#' @noRd
without_aliases <- function(fit, cross) {
  free <- which(fit$free)
  scale <- sqrt(diag(cross)[free])
  scale[scale == 0] <- 1
  unit <- cross[free, free, drop = FALSE] / outer(scale, scale)
  if (attr(suppressWarnings(chol(unit, pivot = TRUE, tol = 1e-10)), "rank") == length(free)) {
    return(fit)
  }
  decomposed <- qr(unit, tol = 1e-10)
  lost <- decomposed$pivot[-seq_len(decomposed$rank)]
  if (length(lost) == 0) {
    return(fit)
  }
  # Unrelated weights, so that one vector shows whatever any of the lost directions would.
  null <- replace(numeric(length(free)), lost, scale[lost] * log(seq_along(lost) + 1.5))
  null[-lost] <- -solve(unit[-lost, -lost], unit[-lost, lost, drop = FALSE] %*% null[lost], tol = 0)
  fit$null[free] <- null / scale
  fit$free[free[lost]] <- FALSE
  fit$aliased[free[lost]] <- TRUE
  fit
}

#' The linear predictor of a part, from its first factor's effects and those of the rest
#'
#' @param first,rest Numeric arrays of one shape.
#' @noRd
join_effects <- function(first, rest) ifelse(is.infinite(first), first, first + rest)

#' A part's linear predictor at some tows
#'
#' @param fit List from `fit_cpue_part()`.
#' @inheritParams fit_cpue_part
#' @noRd
part_at_tows <- function(fit, factors, dense, rows) {
  effects <- Map(function(values, name) {
    fit$estimate[fit$term == name & !is.na(fit$level)][as.integer(values)[rows]]
  }, factors, names(factors))
  slopes <- c(dense[rows, , drop = FALSE] %*% fit$estimate[is.na(fit$level)])
  join_effects(effects[[1]], Reduce(join_effects, c(effects[-1], list(slopes)), right = TRUE))
}
