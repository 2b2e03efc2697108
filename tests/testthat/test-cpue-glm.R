exactly <- stats::glm.control(epsilon = 1e-14, maxit = 100)

# The same model by glm(), and its mean catch rate over a grid for one vessel.
by_glm <- function(tows, grid, formula, distribution = "lognormal") {
  tows$rate <- tows$Catch_KG / tows$Effort
  tows[c("Year", "Vessel")] <- lapply(tows[c("Year", "Vessel")], factor)
  regress <- function(response, family, rows = tows[tows$rate > 0, ]) {
    terms <- c("0", "Year", attr(stats::terms(formula), "term.labels"))
    stats::glm(stats::reformulate(terms, response), family, rows, control = exactly)
  }
  encounter <- regress("rate > 0", stats::binomial(), tows)
  positive <- switch(distribution,
    lognormal = regress("log(rate)", stats::gaussian()),
    gamma = regress("rate", stats::Gamma("log")), normal = regress("rate", stats::gaussian("log"))
  )
  grid$Depth <- clamp(grid$Depth, range(tows$Depth))
  new <- merge(grid, data.frame(Year = levels(tows$Year), Vessel = "2"))
  shift <- if (distribution == "lognormal") summary(positive)$dispersion / 2 else 0
  amount <- new$Area_km2 * stats::predict(encounter, new, type = "response") *
    exp(stats::predict(positive, new) + shift)
  list(encounter = encounter, positive = positive,
       cpue = unname(c(tapply(amount, new$Year, sum))) / sum(grid$Area_km2))
}

test_that("the delta GLM equals glm(), in each distribution", {
  fishery <- small_fishery()
  tows <- fishery$data
  tows$Effort <- rep_len(c(1, 2, 0.5), nrow(tows))
  for (distribution in c("lognormal", "gamma", "normal")) {
    fit <- quiet_cpue(tows, input_grid = fishery$input_grid, reference = list(Vessel = 2),
                      distribution = distribution)
    peer <- by_glm(tows, fishery$input_grid, ~ Vessel + Depth + I(Depth^2), distribution)
    table <- rbind(coef(summary(peer$encounter)), coef(summary(peer$positive)))
    ours <- tidy(fit)[seq_len(nrow(table)), ]
    expect_equal(ours$term, rownames(table))
    expect_equal(ours$estimate, unname(table[, 1]), tolerance = 1e-7)
    expect_equal(ours$std.error, unname(table[, 2]), tolerance = 1e-6)
    expect_equal(unname(sqrt(diag(vcov(fit)))), ours$std.error)
    expect_equal(mean_rates(fit), peer$cpue, tolerance = 1e-7)
    expect_equal(get_index(fit)$estimate, peer$cpue / exp(mean(log(peer$cpue))), tolerance = 1e-7)
    jacobian <- if (distribution == "lognormal") sum(peer$positive$y) else 0
    expect_equal(AIC(fit), AIC(peer$encounter) + AIC(peer$positive) + 2 * jacobian)
  }
})

test_that("polynomials, interactions and habitat factors give glm()'s index", {
  for (seed in 2:3) {
    fishery <- small_fishery(seed)
    side <- function(table) transform(table, Side = ifelse(E_km > 6, "east", "west"))
    tows <- side(fishery$data)
    grid <- side(transform(fishery$input_grid, Area_km2 = N_km))
    for (formula in c(~ Side + poly(Depth, 3) + Vessel, ~ Side * Depth + Vessel)) {
      fit <- quiet_cpue(tows, formula = formula, input_grid = grid, reference = list(Vessel = 2))
      expect_equal(mean_rates(fit), by_glm(tows, grid, formula)$cpue, tolerance = 1e-8)
    }
  }
})

test_that("standard errors are the delta method's on glm()'s covariance", {
  skip_if_not_installed("numDeriv")
  fishery <- small_fishery(closure = NULL)
  tows <- fishery$data
  grid <- transform(fishery$input_grid, Depth = clamp(Depth, range(tows$Depth)))
  peer <- by_glm(tows, grid, ~ Vessel + Depth)
  shares <- (tabulate(tows$Vessel) / nrow(tows))[-1]
  caught <- prop.table(tabulate(tows$Vessel[tows$Catch_KG > 0]))[-1]
  log_index <- function(p) {
    eta <- function(b, weights) outer(b[10] * grid$Depth + sum(b[7:9] * weights), b[1:6], `+`)
    logs <- log(colSums(stats::plogis(eta(p[1:10], shares)) * exp(eta(p[11:20], caught))))
    unname(logs - mean(logs))
  }
  estimates <- c(coef(peer$encounter), coef(peer$positive))
  slope <- numDeriv::jacobian(log_index, estimates)
  covariance <- slope[, 1:10] %*% vcov(peer$encounter) %*% t(slope[, 1:10]) +
    slope[, 11:20] %*% vcov(peer$positive) %*% t(slope[, 11:20])
  fit <- quiet_cpue(tows, formula = ~ Vessel + Depth, input_grid = grid)
  expect_equal(log(get_index(fit)$estimate), log_index(estimates))
  expect_equal(unname(fit$index_covariance), covariance, tolerance = 1e-6)
  expect_equal(get_index(fit)$se_log, sqrt(diag(covariance)), tolerance = 1e-6)
})

test_that("the raw index is total catch over total effort", {
  tows <- data.frame(Year = c(1, 1, 2, 2, 4, 4), Catch_KG = c(1, 5, 0, 8, 1, 1), Hours = c(1, 2))
  expect_message(fit <- standardize_cpue(tows, "raw"), "Hours") |> suppressMessages()
  expect_equal(mean_rates(fit), c(2, 8 / 3, NA, 2 / 3))
  expect_equal(get_timeseries(fit, "cpue")$se[1], sqrt(2 * (1 + 1) / 9))
  expect_equal(get_index(fit)$sampled, c(TRUE, TRUE, FALSE, TRUE))
})

test_that("a year with no catch is zero, and one with no empty tow is certain", {
  tows <- exact_logbook(c(8, 0, 2, 1))
  tows <- tows[tows$Year != 2003 | tows$caught == 1, ]
  expect_warning(fit <- standardize_cpue(tows, formula = ~Depth, input_grid = exact_grid), "2002")
  expect_equal(mean_rates(fit), 1.75 * c(4, 0, 2, 0.5))
  expect_equal(get_index(fit)$estimate, c(4, 0, 2, 0.5) / 4^(1 / 3))
  expect_true(is.na(get_index(fit)$se_log[2]))
  no_zeros <- quiet_cpue(tows[tows$Catch_KG > 0, ], formula = ~Depth, input_grid = exact_grid)
  expect_equal(mean_rates(no_zeros), 1.75 * c(8, NA, 2, 1))
})

test_that("a vessel seen in one year only is fitted, unless it is alone in that year", {
  fishery <- small_fishery()
  tows <- fishery$data
  once <- which(tows$Year == 2003)
  tows$Vessel[once[1:40]] <- 9
  ask <- function(tows) {
    quiet_cpue(tows, input_grid = fishery$input_grid, reference = list(Vessel = 2))
  }
  peer <- function(tows) by_glm(tows, fishery$input_grid, ~ Vessel + Depth + I(Depth^2))$cpue
  expect_equal(mean_rates(ask(tows)), peer(tows))
  # One that never catches says nothing, and nor does one with a single catch.
  extra <- transform(tows[once[1:3], ], Vessel = c(10, 10, 11), Catch_KG = c(0, 0, 1e4))
  expect_equal(mean_rates(ask(rbind(tows, extra))), peer(tows))
  tows$Vessel[once] <- 9
  expect_input_error(ask(tows), "index in 2003.*Vessel")
})

test_that("a term that repeats others changes nothing", {
  fishery <- small_fishery()
  tows <- transform(fishery$data, Power = c(3, 1, 4, 9)[Vessel])
  ask <- function(formula) quiet_cpue(tows, formula = formula, reference = list(Vessel = 1))
  fit <- ask(~ factor(Year) + Vessel + Power)
  expect_equal(get_index(fit), get_index(ask(~Vessel)))
  expect_true(all(is.na(tidy(fit)$estimate[tidy(fit)$term == "Power"])))
  tows$Price <- tows$Year^2
  expect_input_error(quiet_cpue(tows, formula = ~Price), "Price")
})

test_that("the index does not depend on units, the order of rows or the names of vessels", {
  for (seed in 1:3) {
    fishery <- small_fishery(seed)
    ask <- function(tows) {
      get_index(quiet_cpue(tows, closure = fishery$closure, input_grid = fishery$input_grid))
    }
    changed <- transform(fishery$data, Catch_KG = 1000 * Catch_KG, Effort = 7 * Effort,
                         Vessel = c("z", "b", "k", "a")[Vessel], Year = factor(Year))
    expect_equal(ask(changed[with_seed(seed, sample(nrow(changed))), ]), ask(fishery$data))
  }
})

test_that("residuals are standard normal when the model is right", {
  tows <- with_seed(1, data.frame(
    Year = rep(1:4, 500), Effort = 1,
    Catch_KG = stats::rbinom(2000, 1, 0.6) * stats::rgamma(2000, 2) * 1:4
  ))
  fit <- standardize_cpue(tows, distribution = "gamma")
  expect_gt(stats::ks.test(residuals(fit), "pnorm")$p.value, 0.05)
  expect_lt(stats::ks.test(residuals(update(fit, distribution = "normal")), "pnorm")$p.value, 0.05)
  expect_equal(sum(residuals(fit, "response")), 0, tolerance = 1e-6)
})
