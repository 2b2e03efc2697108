# Maximum likelihood for encounter, and for each distribution of a positive catch rate.

# What `tidy()` calls the spread of each distribution. All have a log link.
cpue_spreads <- c(lognormal = "sd_log", gamma = "cv", normal = "sd")

#' Newton's method, with steps halved until they gain
#'
#' @param design List from `coded_design()`.
#' @param free Logical vector: the coefficients that are estimated.
#' @param start Numeric vector of those.
#' @param terms Function from the linear predictor to a list: the `objective` to maximise, and each
#'   tow's `score` and `weight`.
#' @return A list: the coefficients' `values`, the `objective`, the Cholesky `root` of its
#'   curvature, and whether it `converged`.
#' @noRd
newton_regression <- function(design, free, start, terms) {
  at <- function(values) c(terms(design_predictor(design, free, values)), list(values = values))
  now <- at(start)
  for (iteration in 1:100) {
    cross <- weighted_cross(design, now$weight)[free, free, drop = FALSE]
    # Where a covariate separates catches from zeros, some weights vanish.
    root <- tryCatch(chol(cross), error = function(error) {
      chol(cross + diag(1e-10 * diag(cross) + 1e-12, nrow(cross)))
    })
    score <- design_sums(design, now$score)[free]
    step <- solve_by_root(root, score)
    gain <- sum(step * score)
    if (gain < 1e-12) {
      now$values <- now$values + step
      break
    }
    for (halving in 0:30) {
      tried <- at(now$values + step / 2^halving)
      if (isTRUE(tried$objective >= now$objective - 1e-12 * abs(now$objective))) break
    }
    now <- tried
  }
  list(values = now$values, objective = now$objective, root = root, converged = gain < 1e-6)
}

#' Logistic regression
#'
#' @param fit List, as far as `fit_cpue_part()` has made it.
#' @param caught Logical vector.
#' @inheritParams newton_regression
#' @noRd
solve_encounter <- function(fit, design, caught) {
  sign <- 2 * caught - 1
  start <- stats::qlogis(mean(caught)) * (fit$term[fit$free] == fit$term[1])
  found <- newton_regression(design, fit$free, start, function(eta) {
    log_chance <- stats::plogis(sign * eta, log.p = TRUE)
    miss <- -expm1(log_chance)
    list(objective = sum(log_chance), score = sign * miss, weight = miss * (1 - miss))
  })
  fit$estimate[fit$free] <- found$values
  fit[c("covariance", "log_lik", "converged")] <-
    list(chol2inv(found$root), found$objective, found$converged)
  fit
}

#' The regression of positive catch rates, with its `spread` and the `shift` from its linear
#' predictor to the log of its mean
#'
#' @param cross Matrix: `X'X`.
#' @param rate Numeric vector.
#' @param distribution A name of `cpue_spreads`.
#' @inheritParams solve_encounter
#' @noRd
solve_positive <- function(fit, design, cross, rate, distribution) {
  free <- fit$free
  root <- chol(cross[free, free, drop = FALSE])
  values <- 0
  residuals <- logs <- log(rate)
  # The second pass recovers the digits that normal equations lose.
  for (pass in 1:2) {
    values <- values + solve_by_root(root, design_sums(design, residuals)[free])
    residuals <- logs - design_predictor(design, free, values)
  }
  fit$n <- length(rate)
  fit$residual_df <- fit$n - sum(free)
  normal_log_lik <- function(errors) -fit$n / 2 * (log(2 * pi * mean(errors^2)) + 1)
  scale <- 1
  if (distribution == "lognormal") {
    fit$log_lik <- normal_log_lik(residuals) - sum(logs)
  } else {
    if (distribution == "normal") scale <- mean(rate^2)
    start <- values + log(mean(exp(residuals))) * (fit$term[free] == fit$term[1])
    found <- newton_regression(design, free, start, mean_terms(rate, distribution, scale))
    values <- found$values
    fit$converged <- found$converged
    mean <- exp(design_predictor(design, free, values))
    if (distribution == "normal") {
      residuals <- rate - mean
      root <- found$root
      fit$log_lik <- normal_log_lik(residuals)
    } else {
      residuals <- rate / mean - 1
      shape <- 1 / max(2 * mean(residuals - log(rate / mean)), 1e-12)
      fit$log_lik <- sum(stats::dgamma(rate, shape, shape / mean, log = TRUE))
    }
  }
  fit$estimate[free] <- values
  fit$spread <- sqrt(sum(residuals^2) / fit$residual_df)
  fit$shift <- if (distribution == "lognormal") fit$spread^2 / 2 else 0
  fit$covariance <- fit$spread^2 / scale * chol2inv(root)
  fit
}

#' The `terms` of `newton_regression()` for the log of a gamma or normal mean
#'
#' @param scale Number that brings normal squares to about one, for the test of convergence.
#' @inheritParams solve_positive
#' @noRd
mean_terms <- function(rate, distribution, scale) {
  function(eta) {
    mean <- exp(eta)
    if (distribution == "gamma") {
      ratio <- rate / mean
      return(list(objective = -sum(ratio + eta), score = ratio - 1, weight = ratio))
    }
    list(objective = -sum((rate - mean)^2) / (2 * scale), score = (rate - mean) * mean / scale,
         weight = mean^2 / scale)
  }
}

#' The chance that a positive catch rate is below some value
#'
#' @param mean,spread Numeric vectors.
#' @inheritParams solve_positive
#' @noRd
positive_cdf <- function(rate, mean, spread, distribution) {
  switch(distribution,
    lognormal = stats::plnorm(rate, log(mean) - spread^2 / 2, spread),
    gamma = stats::pgamma(rate / mean, 1 / spread^2, 1 / spread^2),
    normal = stats::pnorm(rate, mean, spread)
  )
}
