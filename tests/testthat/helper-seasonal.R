# The model of fixtures/record-mcmc.R.
mcmc_fit <- function() {
  priors <- list("vague", range_km = prior_lognormal(60, 0.5), sigma_omega = prior_normal(0, 1),
                 sigma_epsilon = prior_gamma(2, 2))
  settings <- make_settings(ObsModel = "delta_lognormal", FieldConfig = c(1, 0, 0, 1),
                            use_anisotropy = FALSE, priors = priors)
  early <- function(table) table[table$Year <= 2003, ]
  quick_fit(settings, early(tmb_survey()), early(tmb_grid()), X1_formula = ~warmth,
            X2_formula = ~warmth)
}

recorded_mcmc <- function() utils::read.csv(testthat::test_path("fixtures", "mcmc.csv"))

# A delta-lognormal model without fields, for which much is known exactly.
plain_fit <- function(priors = NULL, data = tmb_survey()[1:150, ], ...) {
  settings <- make_settings(ObsModel = "delta_lognormal", FieldConfig = no_fields, priors = priors)
  small_fit(settings, data, ...)
}

# `...` goes to make_settings().
season_fits <- function(stock, data = stock$data, input_grid = stock$input_grid, ...) {
  settings <- make_settings(n_x = 10, ObsModel = "delta_lognormal", FieldConfig = no_fields, ...)
  lapply(split(data, data$Season), function(tows) {
    fit_model(settings, data = tows, input_grid = input_grid, X1_formula = ~ poly(log(Depth), 2),
              X2_formula = ~ poly(log(Depth), 2))
  })
}
