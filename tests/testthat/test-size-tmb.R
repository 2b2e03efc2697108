size_in_tmb <- function(fit, ...) {
  for (package in c("TMB", "RcppEigen", "Matrix")) testthat::skip_if_not_installed(package)
  reference <- new.env()
  sys.source(system.file("tmb", "size_structured.R", package = "fishfield"), reference,
             chdir = TRUE)
  life <- fit$settings$life_history
  life$growth <- growth_matrix(life$size_breaks, life$growth)
  middles <- life$size_breaks[-1] - diff(life$size_breaks) / 2
  life$weight <- life$weight[["a"]] * middles^life$weight[["b"]]
  mesh <- fit$domain$mesh
  reference$reference_size(fit$inputs$data, fit$inputs$catch, fit$inputs$input_grid,
                           if (!is.null(mesh)) fit$domain$knots, mesh, life,
                           objective_function(fit)$par, ...)
}

expect_same_objective <- function(fit, ...) {
  theirs <- size_in_tmb(fit, ...)
  ours <- objective_function(fit)
  testthat::expect_identical(names(ours$par), names(theirs$par))
  par <- ours$par + 0.02 * sin(seq_along(ours$par))
  # With less, the chance of a zero catch underflows where TMB starts its search.
  par[names(par) == "log_catch_at_size_sd"] <- log(0.3)
  gradient <- c(theirs$gr(par))
  testthat::expect_lt(abs(ours$fn(par) - theirs$fn(par)), 1e-6)
  testthat::expect_lt(max(abs(ours$gr(par) - gradient) / (1 + abs(gradient))), 1e-5)
}

# A survey so small that it has zeros, without its third year.
sparse_survey <- function(stock, share) {
  data <- stock$data[stock$data$Year != 3, ]
  data$AreaSwept_km2 <- share * data$AreaSwept_km2
  data$Catch_N <- withr::with_seed(1, rpois(nrow(data), share * data$Catch_N))
  data
}

for (name in c("shrimp", "crab")) {
  test_that(paste("the objective and gradient are TMB's for", name), {
    expect_same_objective(fit_size(name, fit = list(run_model = FALSE)))
  })

  test_that(paste("they are TMB's for spatially implicit", name), {
    expect_same_objective(fit_size(name, spatial = FALSE, fit = list(run_model = FALSE)))
  })
}

test_that("they are TMB's with zeros, gaps, totals and each observation model", {
  stock <- size_stock()
  catch <- stock$catch
  catch$Catch_N[catch$Year == 2 | (catch$Year == 4 & catch$E_km > 70)] <- 0
  catch$Catch_N[catch$Category == "9-14" & catch$N_km > 70] <- 0
  catch$Catch_KG <- NA
  total <- data.frame(Year = 3, E_km = NA, N_km = NA, Category = NA, Catch_N = NA,
                      Catch_KG = total_catch(stock)$Catch_KG[3])
  inputs <- list(data = sparse_survey(stock, 2e-7), run_model = FALSE,
                 catch = rbind(catch[catch$Year != 3, ], total))
  expect_true(any(inputs$data$Catch_N == 0))
  for (law in c("poisson_link_lognormal", "lognormal_poisson")) {
    expect_same_objective(fit_size(observations = law, fit = inputs), observations = law)
  }
  names(inputs$data)[names(inputs$data) == "Catch_N"] <- "Catch_KG"
  weight <- 6.5e-7 * seq(11.5, 31.5, 5)^3
  inputs$data$Catch_KG <- inputs$data$Catch_KG * weight[inputs$data$Category]
  fit <- fit_size(observations = "poisson_link_gamma", process_error = 1,
                  survey_selectivity = "logistic", fit = inputs)
  expect_same_objective(fit, observations = "poisson_link_gamma")
})

test_that("they are TMB's for two sexes of crab, with a catch known only in total", {
  stock <- size_stock("crab")
  data <- rbind(cbind(stock$data, Sex = "male"), cbind(stock$data, Sex = "female"))
  life <- list(proportion_male = 0.45, natural_mortality = list(male = 0.23, female = 0.3),
               maturity = list(male = c(0, 0, 0, 0.4, 1), female = c(0, 0, 0.3, 0.6, 1)))
  shares <- c(0.1, 0.3, 0.5, 0.8, 1)
  inputs <- list(data = data, catch = cbind(total_catch(stock), E_km = NA, N_km = NA),
                 run_model = FALSE)
  expect_same_objective(fit_size("crab", selectivity = shares, life = life, fit = inputs),
                        selectivity = shares)
})

test_that("standard errors and bias correction are those of sdreport()", {
  fit <- fit_size("crab", spatial = FALSE)
  # A fit takes its Hessian just short of the optimum, and this one's curvature changes quickly.
  fit <- update(fit, startpar = coef(fit))
  model <- size_in_tmb(fit)
  # The default steps are too long for a catch that is known to 1%.
  hessian <- optimHess(coef(fit), model$fn, model$gr, control = list(ndeps = 1e-5 + 0 * coef(fit)))
  model$fn(coef(fit))
  report <- TMB::sdreport(model, coef(fit), hessian, bias.correct = TRUE)
  for (quantity in c("biomass", "spawning_biomass")) {
    series <- get_timeseries(fit, quantity)
    rows <- names(report$value) == quantity
    expect_within(series$plug_in, report$value[rows], 1e-6)
    expect_within(series$se, report$sd[rows], 2e-3)
    expect_within(series$estimate, report$unbiased$value[rows], 1e-5)
  }
})
