# A small planar survey, and our TMB model of it, for checks that need no shared folder.

tmb_reference <- local({
  reference <- NULL
  function() {
    for (package in c("TMB", "RcppEigen", "Matrix")) testthat::skip_if_not_installed(package)
    if (is.null(reference)) {
      reference <<- new.env()
      sys.source(system.file("tmb", "index.R", package = "fishfield"), reference, chdir = TRUE)
    }
    reference
  }
})

# 25 vertices around a 100 km square, shaken so that no two triangles are alike.
tmb_mesh <- function() {
  loc <- unname(as.matrix(expand.grid(seq(-10, 110, 30), seq(-10, 110, 30))))
  corner <- c(outer(1:4, 5 * 0:3, "+"))
  list(loc = loc + 5 * cbind(sin(1:25 * 2.3), cos(1:25 * 1.7)),
       graph = list(tv = rbind(cbind(corner, corner + 1L, corner + 6L, deparse.level = 0),
                               cbind(corner, corner + 6L, corner + 5L, deparse.level = 0))))
}

tmb_covariates <- function(table) {
  table$Depth <- 40 + table$E_km + 15 * sin(table$N_km / 15)
  table$slope <- (table$Depth - 90) / 30
  table$warmth <- sin(table$N_km / 25 + table$Year) + cos(table$E_km / 9) / 2
  table$bottom <- factor(c("mud", "rock", "sand")[1 + (table$E_km + table$N_km) %/% 25 %% 3])
  table
}

tmb_grid <- function() {
  grid <- expand.grid(E_km = seq(6, 94, length.out = 8), N_km = seq(6, 94, length.out = 8),
                      Year = 2001:2005, KEEP.OUT.ATTRS = FALSE)
  grid$Area_km2 <- 120 + grid$N_km / 2
  tmb_covariates(grid)
}

tmb_survey <- function(categories = 1) {
  tows <- if (categories == 1) 500 else 250
  withr::local_seed(categories)
  survey <- tmb_covariates(data.frame(
    Year = rep_len(2001:2005, tows), E_km = runif(tows, 0, 100), N_km = runif(tows, 0, 100),
    AreaSwept_km2 = runif(tows, 0.5, 1.5), Vessel = sample(letters[1:6], tows, TRUE),
    gear = factor(sample(c("beam", "otter", "seine"), tows, TRUE)), speed = rnorm(tows)
  ))
  field <- function(sd) {
    angle <- outer(survey$E_km, rnorm(12, 0, 0.04)) + outer(survey$N_km, rnorm(12, 0, 0.04))
    sd * drop(cos(sweep(angle, 2, runif(12, 0, 2 * pi), "+")) %*% rep(sqrt(2 / 12), 12))
  }
  predictor <- function() {
    yearly <- replicate(5, field(0.6) + rnorm(1, 0, 0.4))
    field(0.8) + yearly[cbind(seq_len(tows), survey$Year - 2000)] + 0.3 * survey$warmth
  }
  do.call(rbind, lapply(seq_len(categories), function(category) {
    groups <- survey$AreaSwept_km2 * exp(predictor())
    present <- 1 - exp(-groups)
    weight <- groups / present * exp(1 + predictor())
    survey$Catch_KG <- rbinom(tows, 1, present) * rgamma(tows, 2, scale = weight / 2)
    if (categories > 1) survey$Category <- letters[category]
    survey
  }))
}

# `...` goes to make_settings(), and `fit` to fit_model().
tmb_case <- function(..., data = tmb_survey(), fit = list()) {
  list(settings = list(...),
       fit = c(list(data = data, input_grid = tmb_grid(), mesh = tmb_mesh()), fit))
}

tmb_model <- function(case, ...) {
  reference <- tmb_reference()
  do.call(reference$reference_index, c(reference$reference_arguments(case), list(...)))
}

fit_case <- function(case, ...) {
  do.call(fit_model, c(list(settings = do.call(make_settings, case$settings)), case$fit, list(...)))
}

# Every element must be close: expect_equal() would let a large one hide a small one's error.
expect_within <- function(actual, expected, tolerance, scale = abs(expected), label = NULL) {
  if (is.null(label)) label <- deparse1(substitute(actual))
  testthat::expect_gt(length(expected), 0)
  testthat::expect_length(actual, length(expected))
  error <- abs(as.numeric(actual) - as.numeric(expected)) / as.numeric(scale)
  testthat::expect_lte(max(error), tolerance, label = paste("The largest error in", label))
}

# The rows of get_timeseries(), with category fastest, then year, then stratum.
timeseries_in_array_order <- function(fit, quantity) {
  series <- get_timeseries(fit, quantity)
  series[order(series$stratum, series$year, series$category), ]
}
