one <- tmb_survey()
three <- tmb_survey(3)
without_2003 <- function(data) data[data$Year != 2003, ]
in_2002 <- function(data, change) {
  data$Catch_KG[data$Year == 2002] <- change(data$Catch_KG[data$Year == 2002])
  data
}
counts <- function(data) {
  data$Catch_N <- round(data$Catch_KG^0.7)
  data[names(data) != "Catch_KG"]
}
fields <- function(...) stats::setNames(c(...), c("Omega1", "Epsilon1", "Omega2", "Epsilon2"))
rho <- function(...) stats::setNames(c(...), c("Beta1", "Beta2", "Epsilon1", "Epsilon2"))
persistent <- fields("IID", 0, "IID", 0)
depth_strata <- data.frame(STRATA = c("All", "Shallow"), shallow_border = 0,
                           deep_border = c(500, 90))

cases <- list(
  "the default model" = tmb_case(strata.limits = depth_strata),
  "isotropic fields" = tmb_case(use_anisotropy = FALSE),
  "no fields" = tmb_case(FieldConfig = fields(0, 0, 0, 0)),
  "fields in one predictor" = tmb_case(FieldConfig = fields(0, 0, "IID", "IID")),
  "nearest knots" = tmb_case(fine_scale = FALSE, fit = list(knots = tmb_mesh()$loc)),
  "an unsurveyed year" = tmb_case(data = without_2003(one)),
  "a year without a catch" = tmb_case(data = in_2002(one, function(catch) 0 * catch)),
  "a year in which every tow caught" =
    tmb_case(ObsModel = c(2, 3), data = in_2002(one, function(catch) catch + 0.5)),

  "conventional gamma" = tmb_case(ObsModel = c(2, 0)),
  "conventional lognormal" = tmb_case(ObsModel = c(1, 0)),
  "Poisson-link lognormal" = tmb_case(ObsModel = c(1, 1)),
  "conventional lognormal by CV" = tmb_case(ObsModel = c(4, 0)),
  "Poisson-link lognormal by CV" = tmb_case(ObsModel = c(4, 1)),
  "conventional generalised gamma" = tmb_case(ObsModel = c(9, 0)),
  "Poisson-link generalised gamma" =
    tmb_case(ObsModel = c(9, 1), FieldConfig = persistent, data = three),
  "Tweedie" = tmb_case(ObsModel = c(10, 2)),
  "negative binomial" = tmb_case(ObsModel = c(5, 0), FieldConfig = persistent,
                                 data = counts(three)),
  "Poisson" = tmb_case(ObsModel = c(7, 0), data = counts(one)),
  "lognormal-Poisson" = tmb_case(ObsModel = c(11, 0), data = counts(one)),

  "independent categories" = tmb_case(data = three),
  "factors of each rank" = tmb_case(FieldConfig = fields(3, 1, 2, 2), data = three),
  "correlation along categories" = tmb_case(FieldConfig = fields("AR1", "AR1", "AR1", 0),
                                            data = three),
  "factors for intercepts" = tmb_case(FieldConfig = matrix(c(2, 0, 2, 1, 0, 1), 3),
                                      RhoConfig = rho(4, 1, 0, 0), data = three),
  "vessel factors" = tmb_case(FieldConfig = persistent, data = three,
                              OverdispersionConfig = c(Eta1 = 1, Eta2 = 2)),
  "independent and correlated vessel effects" =
    tmb_case(FieldConfig = persistent, OverdispersionConfig = c(Eta1 = "IID", Eta2 = "AR1"),
             data = three),

  "random walks and autoregression" = tmb_case(RhoConfig = rho(2, 4, 4, 2),
                                               data = without_2003(one)),
  "random intercepts by category" =
    tmb_case(FieldConfig = fields(1, 2, 0, "IID"), RhoConfig = rho(1, 2, 1, 2),
             data = without_2003(three)),
  "autoregression by factor" =
    tmb_case(FieldConfig = fields(1, 2, 0, "IID"), RhoConfig = rho(3, 4, 4, 5),
             data = without_2003(three)),
  "autoregression shared by the predictors" =
    tmb_case(FieldConfig = fields(0, 2, 1, 2), RhoConfig = rho(4, 3, 5, 6),
             data = without_2003(three)),

  "a factor and a spline" = tmb_case(fit = list(
    X1_formula = ~ bottom + warmth, X2_formula = ~ splines::bs(slope, df = 4)
  )),
  "coefficients off, fixed and varying" = tmb_case(
    FieldConfig = fields(1, 0, 1, 0), data = three,
    fit = list(X1_formula = ~ warmth + slope, X1config_cp = matrix(c(0, 1, 2, 3, 2, 1), 3),
               X2_formula = ~warmth, X2config_cp = matrix(c(3, 0, 2), 3))
  ),
  "a varying coefficient as the only field" = tmb_case(
    FieldConfig = fields(0, 0, "IID", 0), fit = list(X1_formula = ~warmth, X1config_cp = matrix(3))
  ),
  "catchability" = tmb_case(FieldConfig = persistent, data = three,
                            fit = list(Q1_formula = ~ gear + speed, Q2_formula = ~ 0 + gear)),
  "categories with covariates" = tmb_case(
    ObsModel = c(1, 0), FieldConfig = fields(1, 0, 2, 0), data = three, use_anisotropy = FALSE,
    fit = list(X2_formula = ~warmth, Q1_formula = ~speed)
  ),
  "Tweedie with a constant dispersion" = tmb_case(
    ObsModel = c(10, 2), FieldConfig = fields(0, 0, "IID", "IID"), RhoConfig = rho(3, 0, 0, 0),
    use_anisotropy = FALSE
  ),
  "random intercepts and autoregressive fields" = tmb_case(
    FieldConfig = fields("IID", 0, 0, "IID"), RhoConfig = rho(1, 3, 0, 4), data = without_2003(one)
  )
)

for (name in names(cases)) {
  test_that(paste("the objective and gradient equal TMB's:", name), {
    model <- tmb_model(cases[[name]], derived = "none")
    ours <- objective_function(fit_case(cases[[name]], run_model = FALSE))
    expect_identical(names(ours$par), names(model$par))

    # Every parameter gets its own value, so that two in the wrong order cannot agree.
    par <- model$par + 0.15 * sin(seq_along(model$par)) + 0.4 * grepl("_rho", names(model$par))
    expect_within(ours$fn(par), model$fn(par), 1e-8)
    gradient <- model$gr(par)
    expect_within(ours$gr(par), gradient, 1e-6, scale = 1 + abs(gradient))
  })
}

fitted_cases <- c("the default model", "categories with covariates",
                  "Tweedie with a constant dispersion",
                  "random intercepts and autoregressive fields")

for (name in fitted_cases) {
  test_that(paste("the fit and its uncertainty equal TMB's:", name), {
    model <- tmb_model(cases[[name]])
    optimum <- tmb_reference()$optimise_reference(model)
    hessian <- stats::optimHess(optimum$par, model$fn, model$gr)
    report <- TMB::sdreport(model, optimum$par, hessian)
    expect_true(report$pdHess)
    estimate <- as.list(report, "Estimate", report = TRUE)
    se <- as.list(report, "Std. Error", report = TRUE)
    corrected <- tmb_reference()$bias_corrected_index(
      tmb_model(cases[[name]], derived = "index"), optimum$par, hessian
    )

    fit <- allow_coarse_mesh(suppressMessages(fit_case(cases[[name]])))
    expect_true(fit$converged)
    expect_within(fit$parameter_estimates$objective, optimum$objective, 1e-5, scale = 1)

    index <- timeseries_in_array_order(fit, "index")
    expect_within(index$plug_in, estimate$index, 1e-4)
    expect_within(index$se_log, se$index / estimate$index, 1e-3)
    expect_within(index$estimate, corrected, 1e-4)

    area <- timeseries_in_array_order(fit, "effective_area")
    expect_within(area$plug_in, estimate$effective_area, 1e-4)
    expect_within(area$se_log, se$effective_area / estimate$effective_area, 1e-3)

    for (axis in 1:2) {
      centre <- timeseries_in_array_order(fit, c("cog_east", "cog_north")[axis])
      centre <- centre[as.integer(centre$stratum) == 1, ]
      expect_within(centre$plug_in, estimate$centre[, , axis], 1e-4)
      expect_within(centre$se, se$centre[, , axis], 1e-3)
    }
  })
}
