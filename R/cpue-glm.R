# The two regressions of a delta-lognormal model, by their normal equations.

# The normal equations are dense, and at this size take 800 MB.
most_cpue_levels <- 10000L

#' Fit encounter or positive catch
#'
#' Every level of every factor has a place in `estimate`, followed by the dense columns. A factor's
#' first level is zero, except in the first factor, which stands in for the intercept. A level whose
#' tows all caught, or all did not, is infinite, and one with no tows is `NA`.
#'
#' @param part `"encounter"` or `"positive"`.
#' @param rate Numeric vector: every tow's catch rate.
#' @param factors Named list of factors: the years, or years in strata, and then the others.
#' @param dense Numeric matrix.
#' @param rows Integer vector: the tows to use.
#' @return A list: `estimate`; the `term`, `level` and `count` of tows of each; which are `free`,
#'   and their `covariance`; which are `aliased`, and a direction `null` that the data cannot see;
#'   `sd_log`, `residual_df`, `log_lik`, `df`, `n` and `converged`.
#' @noRd
fit_cpue_part <- function(part, rate, factors, dense, rows) {
  codes <- lapply(factors, function(values) as.integer(values)[rows])
  sizes <- vapply(factors, nlevels, 1L)
  if (sum(sizes) > most_cpue_levels) {
    abort_input("The model has {sum(sizes)} levels, most of them of
                 {.field {names(which.max(sizes))}}, and at most {most_cpue_levels} can be fitted.")
  }
  caught <- rate[rows] > 0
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
      solve_positive(fit, design, cross, log(rate[rows[kept]]))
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

#' Least squares on the logs
#'
#' @param logs Numeric vector.
#' @inheritParams without_aliases
#' @inheritParams weighted_cross
#' @noRd
solve_positive <- function(fit, design, cross, logs) {
  free <- fit$free
  root <- chol(cross[free, free, drop = FALSE])
  values <- 0
  residuals <- logs
  # The second pass recovers the digits that normal equations lose.
  for (pass in 1:2) {
    values <- values + solve_by_root(root, design_sums(design, residuals)[free])
    residuals <- logs - design_predictor(design, free, values)
  }
  fit$n <- length(logs)
  fit$residual_df <- fit$n - sum(free)
  fit$estimate[free] <- values
  fit$sd_log <- sqrt(sum(residuals^2) / fit$residual_df)
  fit$covariance <- fit$sd_log^2 * chol2inv(root)
  fit$log_lik <- -fit$n / 2 * (log(2 * pi * mean(residuals^2)) + 1) - sum(logs)
  fit
}

#' Logistic regression by Newton's method
#'
#' @inheritParams settle_encounter
#' @inheritParams solve_positive
#' @noRd
solve_encounter <- function(fit, design, caught) {
  free <- fit$free
  sign <- 2 * caught - 1
  at <- function(values) {
    log_chance <- stats::plogis(sign * design_predictor(design, free, values), log.p = TRUE)
    list(values = values, miss = -expm1(log_chance), log_lik = sum(log_chance))
  }
  now <- at(stats::qlogis(mean(caught)) * (fit$term[free] == fit$term[1]))
  for (iteration in 1:60) {
    cross <- weighted_cross(design, now$miss * (1 - now$miss))[free, free, drop = FALSE]
    # Where a covariate separates catches from zeros, some weights vanish.
    root <- tryCatch(chol(cross), error = function(error) {
      chol(cross + diag(1e-10 * diag(cross) + 1e-12, nrow(cross)))
    })
    score <- design_sums(design, sign * now$miss)[free]
    step <- solve_by_root(root, score)
    gain <- sum(step * score)
    if (gain < 1e-12) break
    for (halving in 0:30) {
      tried <- at(now$values + step / 2^halving)
      if (tried$log_lik >= now$log_lik - 1e-12 * abs(now$log_lik)) break
    }
    now <- tried
  }
  fit$converged <- gain < 1e-6
  fit$estimate[free] <- now$values + if (gain < 1e-12) step else 0
  fit$covariance <- chol2inv(root)
  fit$log_lik <- now$log_lik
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
