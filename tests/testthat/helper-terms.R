# Without fields, the positive part of a conventional delta-lognormal model is a linear mixed model
# of log catch, which mgcv and glmmTMB fit too.

term_survey <- function(categories = 1) {
  survey <- tmb_survey(categories)
  withr::local_seed(7)
  n <- nrow(survey)
  survey$Trip <- sample(sprintf("t%02d", 1:20), n, TRUE)
  trip <- as.integer(factor(survey$Trip))
  shared <- rnorm(20)
  signal <- sin(2 * survey$slope) + 0.6 * shared[trip] + cos(2 * survey$warmth) * survey$slope / 2 +
    (0.3 * shared + 0.3 * rnorm(20))[trip] * survey$speed + 0.4 * rnorm(20)[trip] * survey$warmth +
    c(-0.6, -0.4, 0.2, 0.5, 0.9)[survey$Year - 2000] * survey$warmth
  survey$Catch_KG <- rbinom(n, 1, plogis(1 + shared[trip])) * survey$AreaSwept_km2 *
    exp(signal + rnorm(n, 0, 0.5))
  survey
}

lognormal_fit <- function(..., data = term_survey(), reml = FALSE, priors = NULL, rho = NULL,
                          input_grid = tmb_grid()) {
  settings <- make_settings(ObsModel = "delta_lognormal", FieldConfig = c(0, 0, 0, 0), reml = reml,
                            priors = priors, RhoConfig = rho)
  small_fit(settings, data, input_grid, ...)
}

# The tows that caught, with `y`, the log of their catch rate.
positive_tows <- function(data = term_survey()) {
  tows <- data[data$Catch_KG > 0, ]
  tows$Trip <- factor(tows$Trip)
  cbind(tows, y = log(tows$Catch_KG / tows$AreaSwept_km2), year = factor(tows$Year))
}

# What the encounters, with an intercept for each year, and the log's slope add to the objective.
other_parts <- function(data = term_survey(), reml = FALSE) {
  encounter <- glm(Catch_KG > 0 ~ 0 + factor(Year), binomial, data, epsilon = 1e-14)
  sum(log(data$Catch_KG[data$Catch_KG > 0])) - c(logLik(encounter)) -
    reml * c(determinant(2 * pi * vcov(encounter))$modulus) / 2
}

objective_of <- function(fit) fit$parameter_estimates$objective

term_row <- function(fit, term, predictor = 2) {
  table <- tidy(fit)
  table[table$term == term & table$predictor %in% predictor, ]
}
