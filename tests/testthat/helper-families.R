# Simulated observations for each distribution with one predictor, on the survey of helper-tmb.R.

family_survey <- function(word, n = 200, field = 0) {
  tows <- tmb_survey()[seq_len(n), ]
  tows$Catch_KG <- NULL
  withr::local_seed(7)
  p <- 0.5 + 0.5 * tows$warmth + sin(tows$Year) / 3 + field * sin(tows$E_km / 20)
  mean <- tows$AreaSwept_km2 * exp(p)
  trials <- rep_len(3:9, n)
  clumps <- rpois(n, mean^0.5 / 0.75)
  counts <- rpois(n, mean)
  cbind(tows, switch(word,
    tweedie_glm = list(Catch_KG = rgamma(n, clumps, scale = 0.75 * mean^0.5)),
    poisson_glm = list(Catch_N = counts),
    nbinom1 = list(Catch_N = rnbinom(n, mean / 2, mu = mean)),
    nbinom2 = list(Catch_N = rnbinom(n, 1.5, mu = mean)),
    censored_poisson = list(Catch_N = pmin(counts, 3),
                            Catch_N_upper = ifelse(counts < 3, counts, ifelse(counts > 5, Inf, 5))),
    binomial = list(Response = rbinom(n, trials, plogis(p)), Trials = trials),
    beta_binomial = list(Response = rbinom(n, trials, rbeta(n, 3 * plogis(p), 3 * plogis(-p))),
                         Trials = trials),
    gaussian = list(Response = rnorm(n, p - 1, 0.5)),
    student = list(Response = p - 1 + 0.5 * rt(n, 3)),
    gamma_glm = list(Catch_KG = rgamma(n, 4, scale = mean / 4)),
    lognormal_glm = list(Response = rlnorm(n, p - 0.08, 0.4))
  ))
}

family_fit <- function(word, data = family_survey(word), fields = c(0, 0, 0, 0), ...,
                       settings = list()) {
  settings <- rlang::exec(make_settings, ObsModel = word, FieldConfig = fields,
                          use_anisotropy = FALSE, !!!settings)
  quick_fit(settings, data, ...)
}

term_value <- function(fit, name) {
  table <- tidy(fit)
  table$estimate[table$term == name]
}
