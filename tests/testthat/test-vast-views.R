tows <- vast_example()$tows
grid <- vast_example()$grid
depths <- data.frame(rbind(tows[names(grid)[-3]], grid[-3]), Year = NA)
depths <- depths[!duplicated(depths), ]

# With no fields, this is two GLMs. Its first row is missing and some rows are held out.
held <- seq_len(nrow(tows)) %% 10 == 0
gappy <- transform(tows, Catch_KG = replace(Catch_KG, 1, NA))
glms <- vast_fit(glm_settings(), tows = gappy, covariate_data = depths, PredTF_i = held,
                 X1_formula = ~ poly(log(Depth), 2), Q2_formula = ~Vessel,
                 catchability_data = tows["Vessel"])
found <- glm(Catch_KG > 0 ~ 0 + factor(Year) + poly(log(Depth), 2), binomial, gappy[!held, ][-1, ],
             epsilon = 1e-12)
amount <- glm(Catch_KG ~ 0 + factor(Year) + Vessel + offset(log(AreaSwept_km2)), Gamma("log"),
              subset(gappy[!held, ], Catch_KG > 0), epsilon = 1e-12)

fields <- vast_fit(make_settings(n_x = 12, FieldConfig = c(1, 0, 0, 1), use_anisotropy = FALSE,
                                 RhoConfig = c(Beta1 = 3, Beta2 = 3, Epsilon2 = 4)))

test_that("values at the tows are those of two GLMs, in the rows as given", {
  chance <- replace(unname(predict(found, tows, "response")), 1, NA)
  mean <- replace(unname(predict(amount, tows, type = "response")), 1, NA)
  expect_equal(glms$Report$R1_i, chance, tolerance = 1e-5)
  expect_equal(glms$Report$D_i, chance * mean, tolerance = 1e-5)
  expect_equal(glms$Report$deviance, deviance(found) + deviance(amount), tolerance = 1e-6)
  shape <- exp(-2 * glms$ParHat$logSigmaM[1])
  scores <- ifelse(tows$Catch_KG > 0, chance * dgamma(tows$Catch_KG, shape, shape / mean),
                   1 - chance)
  expect_equal(glms$Report$pred_jnll, -sum(log(scores[held])), tolerance = 1e-5)
  expect_equal(glms$data_frame$b_i, gappy$Catch_KG)
  expect_equal(glms$data_list$t_i, tows$Year - 2022)
})

test_that("predictions take new tows and new covariates", {
  new <- transform(tows[1:5, ], Depth = 50, Year = 2024, AreaSwept_km2 = 2)
  ask <- function(what, ...) {
    predict(x = glms, what = what, Lat_i = new$Lat, Lon_i = new$Lon, t_i = new$Year, a_i = 2, ...)
  }
  expect_equal(ask("P1_iz", new_covariate_data = new, new_catchability_data = new),
               unname(predict(found, new)), tolerance = 1e-5)
  expect_equal(ask("R2_i", new_catchability_data = new),
               unname(predict(amount, new, type = "response")), tolerance = 1e-5)
  expect_input_error(ask("D_i"), "new_catchability_data")
})

test_that("an effect has the GLM's curve", {
  skip_if_not_installed("effects")
  effect <- Effect.fit_model("Depth", glms, xlevels = list(Depth = c(40, 80, 160)))
  expect_equal(diff(c(effect$fit)), tolerance = 1e-5,
               diff(unname(predict(found, data.frame(Year = 2022, Depth = c(40, 80, 160))))))
})

test_that("the predictors are the sums of their parts, and give the density", {
  skip_if_not_installed("Matrix")
  report <- fields$Report
  omega <- fields$spatial_list$A_gs %*% fields$ParHat$Omegainput1_sf * fields$ParHat$L_omega1_z
  expect_equal(c(report$Omega1_gc), as.numeric(omega))
  expect_equal(c(report$P1_gct), rep(fields$ParHat$beta1_ft[1] + as.numeric(omega), 3))
  expect_equal(report$P2_gct - report$Epsilon2_gct, report$D_gct * 0 + fields$ParHat$beta2_ft[1])
  expect_equal(report$R1_gct * report$R2_gct, report$D_gct)
  expect_equal(colSums(report$Index_gctl), report$Index_ctl)
  expect_equal(report$D_i, fitted(fields))
})

test_that("TMB reads the standard errors", {
  skip_if_not_installed("TMB")
  errors <- fields$parameter_estimates$SD
  table <- TMB::summary.sdreport(errors)
  expect_equal(summary(errors), table)
  expect_equal(unname(table[rownames(table) == "Index_ctl", 1:3]),
               unname(as.matrix(get_index(fields)[c("plug_in", "se", "estimate")])))
  expect_equal(c(as.list(errors, "Std. Error", report = TRUE)$log_effective_area_ctl),
               get_timeseries(fields, "effective_area")$se_log)
  draws <- sample_variable(errors, fields$tmb_list$Obj, "Omegainput1_sf", 1)
  expect_equal(dim(draws), c(dim(fields$ParHat$Omegainput1_sf), 1))
  drawn <- apply(draw_samples(fields, 300, seed = 1)$effects$Omegainput1_sf, 1, sd)
  expect_equal(unname(table[rownames(table) == "Omegainput1_sf", 2]), drawn, tolerance = 0.08)
})

test_that("a held parameter is left out of every table of estimates", {
  map <- glms$tmb_list$Map
  map$lambda2_k <- factor(NA)
  fit <- update(glms, Map = map) |> suppressMessages() |> suppressWarnings()
  names <- setdiff(names(coef(glms)), "lambda2_k")
  expect_equal(unique(rownames(summary(fit$parameter_estimates$SD, "fixed"))), names)
  expect_equal(fit$parameter_estimates$diagnostics$MLE, unname(coef(fit)))
  expect_equal(rowMeans(confint(fit)), coef(fit), ignore_attr = TRUE)
  expect_false(check_fit(fit$parameter_estimates, check_gradients = TRUE))
})

test_that("draws of any entry are those of draw_samples()", {
  sample <- function(name) sample_variable(NULL, fields$tmb_list$Obj, name, 3, seed = 5)
  expect_equal(exp(sample("P1_gct") + sample("P2_gct")), draw_samples(fields, 3, TRUE, 5)$D_gct)
  expect_equal(colSums(sample("Index_gctl")), draw_samples(fields, 3, seed = 5)$Index_ctl)
})

test_that("new effects have their own variance, and catches follow the truth that is given", {
  skip_if_not_installed("Matrix")
  draws <- lapply(1:20, function(seed) simulate_data(fields, 2, seed))
  omega <- vapply(draws, function(draw) draw$Omega1_sc[1:12], numeric(12))
  kappa <- exp(fields$ParHat$logkappa1)
  space <- new.env()
  sys.source(system.file("tmb", "space.R", package = "fishfield"), space)
  parts <- lapply(space$finite_elements(fields$domain$mesh), as.matrix)
  operator <- kappa^2 * parts$C + parts$G_east + parts$G_north
  precision <- operator %*% parts$C_inverse %*% operator / (4 * pi * kappa^2)
  covariance <- fields$ParHat$L_omega1_z^2 * solve(precision)[1:12, 1:12]
  expect_equal(mean(backsolve(chol(covariance), omega, transpose = TRUE)^2), 1, tolerance = 0.2)
  ratios <- vapply(draws[1:8], function(draw) mean(draw$b_i / draw$D_i), 1)
  expect_equal(ratios, rep(1, 8), tolerance = 0.1)
})

test_that("a projection keeps the past, and remembers it as the autocorrelation says", {
  fit <- fields
  fit$estimate$theta[fit$model$parameters$name == "Epsilon_rho2_f"] <- 0.8
  runs <- project_model(fit, 2, 60, historical_uncertainty = "none", what = "Epsiloninput2_sft")
  effects <- vapply(runs, function(run) run[[1]][, 1, ], matrix(0, nrow(fit$domain$mesh$loc), 5))
  expect_equal(effects[, 1:3, 7], fit$Report$Epsiloninput2_sft[, 1, ])
  last <- effects[, 3, 1]
  slopes <- colSums(apply(effects[, 4:5, ], 1:2, mean) * last) / sum(last^2)
  expect_equal(slopes, c(0.8, 0.64), tolerance = 0.1)
  expect_input_error(project_model(glms, 1), "random or constant")
})

test_that("reading and writing the views leaves the saved fit as it was", {
  fit <- fields
  fit$Report$D_gct <- fit$Report$D_gct
  fit$parameter_estimates <- fit$parameter_estimates
  expect_identical(serialize(fit, NULL), serialize(fields, NULL))
  expect_equal(fit$par$AIC, AIC(fit))
  objective <- fit$tmb_list$Obj
  expect_equal(objective$fn(objective$par), fit$parameter_estimates$objective)
  expect_input_error(objective$env$spHess, "spHess")
  expect_input_error(objective$report(objective$par + 1), "only at the estimates")
  expect_input_error(reload_model(structure(list(), class = "fit_model")), "fitted again")
})
