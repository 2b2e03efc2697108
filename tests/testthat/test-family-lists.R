# Presence, counts and weights of one simulated stock, whose fish weigh 3 kg.
typed_survey <- function() {
  tows <- tmb_survey()[1:450, c("Year", "E_km", "N_km", "AreaSwept_km2", "warmth")]
  withr::local_seed(3)
  tows$Data_type <- rep_len(c("presence", "count", "weight"), 450)
  numbers <- tows$AreaSwept_km2 * exp(0.5 * tows$warmth)
  chance <- 1 - exp(-numbers)
  present <- rbinom(450, 1, chance)
  weighed <- tows$Data_type == "weight"
  tows$Catch_N <- ifelse(tows$Data_type == "count", rnbinom(450, 2, mu = numbers), present)
  tows$Catch_N[weighed] <- NA
  tows$Catch_KG <- ifelse(weighed, present * rgamma(450, 4, scale = 0.75 * numbers / chance), NA)
  tows
}

three_types <- list(presence = "binomial", count = "nbinom2", weight = "poisson_link_gamma")

test_that("presence, counts and weights inform one density through the Poisson link", {
  tows <- typed_survey()
  fit <- family_fit(three_types, tows, X1_formula = ~warmth)
  loss <- function(par) {
    numbers <- tows$AreaSwept_km2 * exp(par[tows$Year - 2000] + par[6] * tows$warmth)
    chance <- 1 - exp(-numbers)
    mean <- numbers * exp(par[tows$Year - 1994]) / chance
    shape <- exp(-2 * par[13])
    weight <- ifelse(tows$Catch_KG == 0, -numbers,
                     log(chance) + dgamma(tows$Catch_KG, shape, shape / mean, log = TRUE))
    count <- ifelse(tows$Data_type == "presence", dbinom(tows$Catch_N, 1, chance, log = TRUE),
                    dnbinom(tows$Catch_N, exp(par[12]), mu = numbers, log = TRUE))
    -sum(weight, count, na.rm = TRUE)
  }
  expect_true(fit$converged)
  expect_equal(-c(logLik(fit)), loss(unname(coef(fit))), tolerance = 1e-9)
  grid <- tmb_grid()
  index <- get_index(fit)
  truth <- c(rowsum(3 * grid$Area_km2 * exp(0.5 * grid$warmth), grid$Year))
  expect_within(log(index$estimate), log(truth), 3, scale = index$se_log)
  expect_identical(unique(index$units), "kg")
  expect_gt(ks.test(residuals(fit, "uniform"), "punif")$p.value, 0.01)
  expect_setequal(simulate(fit, seed = 1)$sim_1[tows$Data_type == "presence"], 0:1)

  # With a year's weights all in one fold, they have no score, but its counts do.
  lone <- tows$Year == 2003 & tows$Data_type == "weight"
  expect_warning(scored <- cross_validate(fit, folds = ifelse(lone, 1, rep(1:2, each = 225))),
                 "no score")
  expect_identical(is.na(scored$rows$log_score), lone)

  one_column <- transform(tows, Catch_KG = pmax(Catch_KG, Catch_N, na.rm = TRUE), Catch_N = NULL,
                          Data_type = toupper(Data_type))
  expect_equal(get_index(family_fit(three_types, one_column, X1_formula = ~warmth)), index)
  expect_equal(coef(family_fit(three_types, tows, Q_formula = ~Data_type)),
               coef(family_fit(three_types, tows, Q1_formula = ~Data_type)))
  unweighed <- family_fit(three_types[1:2], tows[tows$Data_type != "weight", ])
  expect_identical(unique(get_index(unweighed)$units), "count")
  expect_identical(unique(na.omit(tidy(unweighed)$predictor)), 1L)

  skip_if_not_installed("numDeriv")
  model <- objective_function(family_fit(replace(three_types, 3, "tweedie_glm"), tows[1:150, ],
                                         c(1, 0, 1, 0), run_model = FALSE))
  expect_within(model$gr(model$par), numDeriv::grad(model$fn, model$par, method.args = list(r = 2)),
                1e-4, scale = 1)
})

test_that("categories with their own distributions have the fits that they have alone", {
  words <- c(a = "delta_gamma", b = "nbinom2", c = "gaussian")
  tables <- list(tmb_survey()[1:200, ], family_survey("nbinom2", field = 1),
                 family_survey("gaussian", field = 1))
  columns <- unique(unlist(lapply(tables, names)))
  joined <- do.call(rbind, Map(function(table, name) {
    cbind(replace(table, setdiff(columns, names(table)), NA)[columns], Category = name)
  }, tables, names(words)))
  fit <- family_fit(as.list(words), joined, formula = ~warmth)
  alone <- Map(function(word, table) family_fit(word, table, formula = ~warmth), words, tables)
  expect_equal(c(logLik(fit)), sum(vapply(alone, logLik, 1)), tolerance = 1e-8)
  index <- get_index(fit)
  expect_equal(index[order(index$category), -2], do.call(rbind, lapply(alone, get_index))[-2],
               tolerance = 1e-3, ignore_attr = TRUE)
  expect_false("proportion" %in% get_timeseries(fit)$quantity)
})

test_that("a list of distributions that does not suit the survey is refused", {
  tows <- typed_survey()
  refused <- function(words, text, data = tows) {
    expect_error(family_fit(words, data, run_model = FALSE), text, class = "fishfield_input_error")
  }
  expect_warning(family_fit(list(a = "nbinom2", b = "tweedie_glm"), tmb_survey(2),
                            run_model = FALSE),
                 "not whole")
  refused(unname(three_types), "a different name")
  refused(three_types[-1], "no entry for")
  refused(list(cod = "nbinom2"), "Data_type")
  refused(replace(three_types, 3, "delta_gamma"), "cannot share one density")
  refused(replace(three_types, 3, "tweedie"), "tweedie_glm")
  refused(three_types, "No catch was weighed in 2003",
          tows[tows$Year != 2003 | is.na(tows$Catch_KG), ])
  refused(three_types, "every row", transform(tows, Data_type = replace(Data_type, 2, NA)))
})
