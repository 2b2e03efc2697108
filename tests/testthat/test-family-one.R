# From R's own functions: each row's log density, and the chances below it and up to it.
family_truth <- function(word, tows, p, par) {
  y <- tows$Response %||% tows$Catch_N %||% tows$Catch_KG
  mean <- tows$AreaSwept_km2 * exp(p)
  count <- function(d, cdf, ...) list(d(y, ..., log = TRUE), cdf(y - 1, ...), cdf(y, ...))
  smooth <- function(d, cdf, ...) list(d(y, ..., log = TRUE), cdf(y, ...), cdf(y, ...))
  switch(word,
    poisson_glm = count(dpois, ppois, mean),
    nbinom1 = count(dnbinom, pnbinom, size = mean / par[1], mu = mean),
    nbinom2 = count(dnbinom, pnbinom, size = par[1], mu = mean),
    censored_poisson = {
      ends <- list(ppois(y - 1, mean), ppois(tows$Catch_N_upper, mean))
      c(list(log(ends[[2]] - ends[[1]])), ends)
    },
    binomial = count(dbinom, pbinom, tows$Trials, plogis(p)),
    beta_binomial = {
      shapes <- cbind(plogis(p), plogis(-p)) * par[1]
      chance <- function(k) {
        choose(tows$Trials, k) / beta(shapes[, 1], shapes[, 2]) *
          beta(shapes[, 1] + k, shapes[, 2] + pmax(tows$Trials - k, 0))
      }
      below <- rowSums(vapply(0:9, function(k) chance(k) * (k < y), p))
      list(log(chance(y)), below, below + chance(y))
    },
    gaussian = smooth(dnorm, pnorm, p, par[1]),
    student = c(list(dt((y - p) / par[1], par[2], log = TRUE) - log(par[1])),
                rep(list(pt((y - p) / par[1], par[2])), 2)),
    gamma_glm = smooth(dgamma, pgamma, par[1]^-2, scale = mean * par[1]^2),
    lognormal_glm = smooth(dlnorm, plnorm, p - par[1]^2 / 2, par[1]),
    tweedie_glm = {
      power <- 1 + plogis(log(par[2]))
      clumps <- mean^(2 - power) / (par[1] * (2 - power))
      mixed <- function(f) {
        rowSums(vapply(1:80, function(k) {
          dpois(k, clumps) * f(y, k * (2 - power) / (power - 1),
                               scale = par[1] * (power - 1) * mean^(power - 1))
        }, p))
      }
      up_to <- exp(-clumps) + mixed(pgamma)
      list(ifelse(y > 0, log(mixed(dgamma)), -clumps), up_to * (y > 0), up_to)
    }
  )
}

one_predictor_words <- c("tweedie_glm", "poisson_glm", "nbinom1", "nbinom2", "censored_poisson",
                         "binomial", "beta_binomial", "gaussian", "student", "gamma_glm",
                         "lognormal_glm")

for (word in one_predictor_words) {
  test_that(paste(word, "has R's own likelihood, quantiles and scores"), {
    tows <- family_survey(word)
    fit <- family_fit(word, formula = ~warmth)
    expect_true(fit$converged)
    at <- function(par) {
      family_truth(word, tows, par[tows$Year - 2000] + par[6] * tows$warmth, exp(par[-(1:6)]))
    }
    truth <- at(unname(coef(fit)))
    expect_equal(c(logLik(fit)), sum(truth[[1]]), tolerance = 1e-9)
    uniform <- residuals(fit, "uniform")
    expect_true(all(uniform > truth[[2]] - 1e-7 & uniform < truth[[3]] + 1e-7))
    expect_gt(ks.test(uniform, "punif")$p.value, 0.01)

    moved <- unname(coef(fit)) + 0.1
    differences <- vapply(seq_along(moved), function(j) {
      step <- 1e-5 * (seq_along(moved) == j)
      sum(at(moved - step)[[1]] - at(moved + step)[[1]]) / 2e-5
    }, 1)
    expect_within(objective_function(fit)$gr(moved), differences, 1e-5, scale = 1)

    observed <- tows$Response %||% tows$Catch_N %||% tows$Catch_KG
    drawn <- as.matrix(simulate(fit, 100, seed = 1))
    expect_lt(abs(mean(drawn - observed + residuals(fit, "response"))), 4 * sd(drawn) / sqrt(2e4))

    folds <- rep(1:2, each = 100)
    half <- family_fit(word, tows[folds == 2, ], formula = ~warmth)
    expect_equal(cross_validate(fit, folds = folds)$folds$log_score[1],
                 sum(at(unname(coef(half)))[[1]][folds == 1]), tolerance = 1e-4)
  })
}

test_that("random effects give glmmTMB's likelihood and dispersion", {
  skip_if_not_installed("glmmTMB")
  families <- list(tweedie_glm = glmmTMB::tweedie(), nbinom1 = glmmTMB::nbinom1(),
                   nbinom2 = glmmTMB::nbinom2())
  for (word in names(families)) {
    tows <- family_survey(word, field = 0.8)
    tows$y <- tows$Catch_N %||% tows$Catch_KG
    tows$band <- factor(tows$E_km %/% 15)
    fit <- family_fit(word, tows, Q_formula = ~ (1 | band))
    other <- glmmTMB::glmmTMB(y ~ 0 + factor(Year) + (1 | band) + offset(log(AreaSwept_km2)), tows,
                              families[[word]])
    expect_equal(c(logLik(fit)), c(logLik(other)), tolerance = 1e-6)
    expect_equal(term_value(fit, "phi"), sigma(other), tolerance = 1e-3)
  }
})

test_that("a Gaussian response gives the area-weighted mean, in any units", {
  tows <- family_survey("gaussian", field = 1)
  grid <- tmb_grid()
  plain <- family_fit("gaussian", tows[names(tows) != "AreaSwept_km2"], formula = ~warmth)
  model <- lm(Response ~ 0 + factor(Year) + warmth, tows)
  means <- rowsum(model.matrix(~ 0 + factor(Year) + warmth, grid) * grid$Area_km2, grid$Year) /
    sum(grid$Area_km2[grid$Year == 2001])
  index <- get_index(plain)
  expect_equal(index$estimate, c(means %*% coef(model)), tolerance = 1e-6)
  errors <- sqrt(diag(means %*% vcov(model) %*% t(means)) * 194 / 200)
  expect_equal(index$upper - index$estimate, qnorm(0.975) * unname(errors), tolerance = 1e-4)
  expect_true(any(index$estimate < 0))
  expect_identical(levels(get_timeseries(plain)$quantity), "index")
  expect_match(html_table(index[c("year", "se_log")]), "2005", all = FALSE)
  found <- predict(plain)
  expect_equal(found$density, unname(fitted(model)), tolerance = 1e-6)
  expect_equal(found$upper + found$lower, 2 * found$density)

  fit <- family_fit("gaussian", tows, c(1, 0, 0, 0))
  index <- get_index(fit)
  expect_equal(index$estimate, index$plug_in)
  drawn <- draw_samples(fit, 200, seed = 1)$Index_ctl[1, , 1, ]
  expect_within(rowMeans(drawn), index$estimate, 0.3, scale = index$se)
  for (unit in c(1e-4, 1e5)) {
    other <- family_fit("gaussian", transform(tows, Response = unit * (Response + 50)),
                        c(1, 0, 0, 0))
    expect_identical(diagnose(other)$ok, diagnose(fit)$ok)
    expect_equal(get_index(other)$estimate / unit - 50, index$estimate, tolerance = 1e-4)
    expect_equal(get_index(other)$se / unit, index$se, tolerance = 1e-3)
  }
})

test_that("a probability's mean is bias-corrected on its own scale", {
  tows <- family_survey("binomial", 80, field = 1.5)
  tows$Response[tows$Year == 2002] <- tows$Trials[tows$Year == 2002]
  tows$Response[tows$Year == 2004] <- 0
  fit <- family_fit("binomial", tows, c(1, 0, 0, 0))
  index <- get_index(fit)
  expect_true(fit$converged)
  expect_equal(index$estimate[c(2, 4)], c(1, 0))
  expect_identical(unique(index$units), "proportion")
  expect_true(all(index$lower >= 0 & index$upper <= 1))
  found <- predict(fit)
  expect_true(all(found$lower >= 0 & found$upper <= 1, na.rm = TRUE))

  # The mean given the data, by importance sampling of the field in plain R.
  grid <- subset(tmb_grid(), Year == 2001)
  tows <- subset(tows, Year %in% c(2001, 2003, 2005))
  root <- field_root(rbind(tows[c("E_km", "N_km")], grid[c("E_km", "N_km")]),
                     term_value(fit, "range_km")) * term_value(fit, "sigma_omega")
  towed <- root[seq_len(nrow(tows)), ]
  level <- term_value(fit, "intercept")[match(tows$Year, c(2001, 2003, 2005))]
  loss <- function(u) {
    p <- level + towed %*% u
    colSums(as.matrix(u)^2 / 2) - colSums(tows$Response * p - tows$Trials * log1p(exp(p)))
  }
  mode <- optim(numeric(25), loss, method = "BFGS", hessian = TRUE)
  z <- withr::with_seed(1, matrix(rnorm(25 * 1e4), 25))
  u <- mode$par + backsolve(chol(mode$hessian), cbind(z, -z))
  weight <- proportions(exp(mode$value - loss(u) + colSums(z^2) / 2))
  means <- proportions(grid$Area_km2) %*% plogis(level[1] + root[-seq_len(nrow(tows)), ] %*% u)
  exact <- sum(weight * means)
  expect_lt(abs(index$estimate[1] - exact), 0.2 * abs(index$plug_in[1] - exact))

  counted <- family_fit("binomial", setNames(tows, sub("Response", "Catch_N", names(tows))))
  expect_identical(unique(get_index(counted)$units), "km^2")
})

test_that("a self-test refits censored counts, and takes a signed mean's error as it is", {
  censored <- self_test(family_fit("censored_poisson"), 2, seed = 1)
  expect_identical(unique(censored$estimates$replicate), 1:2)
  expect_false(any(self_test(family_fit("gaussian"), 2, seed = 1)$summary$relative))
})

test_that("observations and settings that a distribution cannot take are refused", {
  refused <- function(word, text, change = identity, ...) {
    expect_error(family_fit(word, change(family_survey(word)), ..., run_model = FALSE), text,
                 class = "fishfield_input_error")
  }
  with <- function(...) function(tows) replace(tows, names(list(...)), list(...))
  refused("gamma_glm", "above zero", with(Catch_KG = 0:1))
  refused("lognormal_glm", "negative", with(Response = c(-1, 1)))
  refused("binomial", "whole number of successes", with(Response = 0.5))
  refused("binomial", "fewer than the successes", with(Trials = NULL))
  refused("beta_binomial", "above 1", with(Trials = NULL, Response = c(TRUE, FALSE)))
  refused("censored_poisson", "Catch_N_upper", with(Catch_N_upper = NULL))
  refused("censored_poisson", "cannot be below", with(Catch_N_upper = 1))
  refused("censored_poisson", "Inf where", with(Catch_N_upper = c(NA, 100)))
  refused("gaussian", "Response", with(Response = NULL))
  refused("nbinom2", "one predictor", fields = c(0, 0, "IID", "IID"))
  refused("nbinom2", "Epsilon1", fields = c(Epsilon2 = 0))
  refused("nbinom2", "X2_formula", X2_formula = ~warmth)
})
