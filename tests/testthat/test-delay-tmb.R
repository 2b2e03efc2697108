delay_in_tmb <- function(fit, ...) {
  for (package in c("TMB", "RcppEigen", "Matrix")) testthat::skip_if_not_installed(package)
  reference <- new.env()
  sys.source(system.file("tmb", "delay_difference.R", package = "fishfield"), reference,
             chdir = TRUE)
  mesh <- fit$domain$mesh
  reference$reference_delay(
    fit$inputs$data, fit$inputs$catch, fit$inputs$input_grid,
    knots = if (!is.null(mesh)) fit$domain$knots, mesh = mesh,
    life_history = fit$settings$life_history, ...
  )
}

# The third year has no survey, the fifth no catch, and the counts are not whole.
gappy_stock <- function(stock) {
  stock$data <- stock$data[stock$data$Year != 3, ]
  stock$data$Catch_N <- 1.13 * stock$data$Catch_N
  stock$catch$Catch_KG[5] <- 0
  stock[c("data", "catch")]
}

variants <- list(
  "the defaults" = list(),
  "Poisson counts and a known weight CV" = list(counts = "poisson", weight_cv = 0.1),
  "a random walk in fishing" = list(fishing = "random_walk", catch_sd = 0.05),
  "Beverton-Holt recruitment" = list(steepness = 0.7),
  "a prior on catchability" = list(catchability = c(median = 0.8, sd = 0.2)),
  "no space" = list(spatial = FALSE),
  "no space, a random walk and Beverton-Holt" = list(spatial = FALSE, fishing = "random_walk",
                                                     steepness = 0.6)
)

for (name in names(variants)) {
  test_that(paste("the objective and gradient are TMB's with", name), {
    variant <- variants[[name]]
    inputs <- c(gappy_stock(delay_stock()), run_model = FALSE)
    fit <- do.call(fit_delay, c(variant, list(fit = inputs)))
    theirs <- do.call(delay_in_tmb, c(list(fit), variant[names(variant) != "spatial"]))
    ours <- objective_function(fit)
    expect_identical(sub("\\[.*", "", names(ours$par)), names(theirs$par))
    par <- ours$par + 0.03 * sin(seq_along(ours$par))
    expect_within(ours$fn(par), theirs$fn(par), 1e-6, scale = 1)
    gradient <- c(theirs$gr(par))
    expect_within(ours$gr(par), gradient, 1e-5, scale = 1 + abs(gradient))
  })
}

test_that("standard errors and bias correction are those of sdreport()", {
  fit <- delay_fit()
  model <- delay_in_tmb(fit, counts = "poisson")
  par <- fit$parameter_estimates$par
  model$fn(par)
  report <- TMB::sdreport(model, par, bias.correct = TRUE)
  for (quantity in c("biomass", "recruitment", "depletion")) {
    series <- get_timeseries(fit, quantity)
    rows <- names(report$value) == quantity
    expect_within(series$plug_in, report$value[rows], 1e-6)
    expect_within(series$se, report$sd[rows], 2e-3)
    expect_within(series$estimate, report$unbiased$value[rows], 1e-5)
  }
})
