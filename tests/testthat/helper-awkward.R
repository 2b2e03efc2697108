# Surveys and settings that are awkward in a few random ways each.

some_rows <- function(table) sample.int(nrow(table), min(nrow(table), sample(c(1, 3, 40), 1)))

put <- function(column, value) {
  function(table) {
    if (is.numeric(table[[column]])) table[[column]][some_rows(table)] <- value
    table
  }
}

# Each takes a survey whose catch is in `amount`.
awkward_surveys <- list(
  one_year = function(d) d[d$Year == d$Year[1], ],
  two_tows = function(d) utils::head(d, 2),
  few_tows = function(d) utils::head(d, 15),
  gaps = function(d) d[d$Year %in% range(d$Year), ],
  lone_tow_year = function(d) d[d$Year != d$Year[1] | seq_len(nrow(d)) == 1, ],
  far_year = function(d) transform(d, Year = Year + 40 * (Year == max(Year))),
  mistyped_year = put("Year", 20150),
  empty_year = function(d) transform(d, amount = amount * (Year != Year[1])),
  one_catch = function(d) transform(d, amount = 3 * (seq_along(amount) == 1)),
  no_zeros = function(d) transform(d, amount = amount + 1),
  same_catch = function(d) transform(d, amount = 5 * (amount > 0)),
  huge_catch = put("amount", 1e12), tiny_catch = put("amount", 1e-12),
  vast_catch = put("amount", 1e300), missing_catch = put("amount", NA),
  all_huge = function(d) transform(d, amount = amount * 1e9),
  whole_catch = function(d) transform(d, amount = round(amount)),
  tiny_area = put("AreaSwept_km2", 1e-10), huge_area = put("AreaSwept_km2", 1e8),
  one_place = function(d) transform(d, E_km = E_km[1], N_km = N_km[1]),
  two_places = function(d) transform(d, E_km = 30 + 40 * (E_km > 50), N_km = 50),
  on_a_line = function(d) transform(d, N_km = E_km),
  huddled = function(d) transform(d, E_km = 50 + E_km / 1e6, N_km = 50 + N_km / 1e6),
  stray_place = put("E_km", 5000), missing_place = put("N_km", NaN),
  half_empty = function(d) transform(d, amount = amount * (E_km > stats::median(E_km))),
  repeated = function(d) rbind(d, d),
  categories = function(d) transform(d, Category = sample(c("a", "b", "c"), nrow(d), TRUE)),
  rare_category = function(d) transform(d, Category = 1 + (seq_along(Year) <= 2)),
  yearly_category = function(d) transform(d, Category = Year %% 2),
  flat_covariate = function(d) transform(d, warmth = 1),
  wild_covariate = put("warmth", 1e9), missing_covariate = put("warmth", NA),
  yearly_vessel = function(d) transform(d, Vessel = Year)
)

pick <- function(...) list(...)[[sample.int(...length(), 1)]]

awkward_index <- function() {
  fields <- sample(c("0", "1", "IID", "full", "AR1"), 4, TRUE, c(12, 6, 12, 6, 1))
  list(
    data = utils::head(tmb_survey(), 120), column = "Catch_KG",
    settings = list(
      n_x = pick(1, 2, 3, 6, 10), FieldConfig = fields,
      RhoConfig = c(rep(pick(0, 0, 0, 1, 2, 3, 4), 2), pick(0, 0, 2, 4) * (fields[c(2, 4)] != "0")),
      ObsModel = pick(c(2, 1), c(2, 1), c(2, 0), c(1, 0), c(4, 1), c(2, 3), c(2, 4), c(9, 1),
                      c(10, 2), c(5, 0), c(7, 0), c(11, 0)),
      OverdispersionConfig = c(pick(0, 0, 0, 1), 0), use_anisotropy = pick(TRUE, FALSE),
      fine_scale = pick(TRUE, FALSE), knot_method = pick("grid", "samples"),
      treat_nonencounter_as_zero = pick(TRUE, FALSE)
    ),
    inputs = pick(list(input_grid = tmb_grid()), list(input_grid = tmb_grid()[1, -3]),
                  list(input_grid = tmb_grid(), X1_formula = ~warmth), list(grid_dim_km = 15),
                  list(input_grid = tmb_grid(), Q2_formula = ~ gear + factor(Year)))
  )
}

awkward_population <- function() {
  tows <- utils::head(tmb_survey(), 120)
  tows$Mean_weight_KG <- 0.7 + tows$warmth / 10
  scale <- pick(0, 1, 3000, 3000, 3000, 1e5)
  catch <- data.frame(Year = 2001:2005, Catch_KG = scale * pick(1, 1:5, c(0, 0, 9, 0, 0)))
  inputs <- list(catch = catch, input_grid = tmb_grid()[1:64, -3])
  pick(
    list(data = tows, column = "Catch_KG", inputs = inputs, settings = list(
      purpose = "production", n_x = pick(2, 4, 8), movement = pick("none", "estimate"),
      growth = pick("gompertz", "ricker")
    )),
    list(data = replace(tows, "Catch_KG", round(tows$Catch_KG)), column = "Catch_N",
         inputs = inputs, settings = list(
           purpose = "delay_difference", n_x = pick(1, 3, 6), life_history = delay_life,
           counts = pick("poisson", "negative_binomial")
         ))
  )
}

# The `faults` of a random case, and its `outcome`: a fit or a condition.
awkward_case <- function(seed) {
  withr::local_seed(seed)
  case <- if (seed %% 4 == 0) awkward_population() else awkward_index()
  faults <- sample(names(awkward_surveys), pick(1, 1, 2, 3))
  data <- case$data
  names(data)[names(data) == "Catch_KG"] <- "amount"
  for (fault in faults) data <- awkward_surveys[[fault]](data)
  names(data)[names(data) == "amount"] <- case$column
  outcome <- tryCatch(error = identity, warning = identity, suppressMessages(suppressWarnings(
    do.call(fit_model, c(list(do.call(make_settings, case$settings), data = data), case$inputs)),
    classes = "fishfield_warning"
  )))
  list(faults = faults, settings = case$settings, outcome = outcome)
}

# What is wrong with an outcome, or nothing.
awkward_faults <- function(outcome) {
  if (inherits(outcome, "condition")) {
    explained <- inherits(outcome, c("fishfield_input_error", "fishfield_numerical_error"))
    return(conditionMessage(outcome)[!explained])
  }
  series <- outcome$timeseries
  numbers <- c(unlist(series[c("estimate", "plug_in", "se", "se_log", "lower", "upper")]),
               unlist(tidy(outcome)[c("estimate", "std.error")]), outcome$estimate$objective)
  main <- series[series$quantity == series$quantity[1] & series$sampled, ]
  flagged <- !outcome$converged || !all(diagnose(outcome)$ok)
  names(which(c(
    `a check with no verdict` = anyNA(c(diagnose(outcome)$ok, outcome$converged)),
    `results that failed in R` = !all(grepl("cannot be evaluated", outcome$failure)),
    `NaN in a fit that converged` = outcome$converged & any(is.nan(numbers)),
    `no estimate, and no word of it` = !flagged & !all(is.finite(c(main$estimate, main$se)))
  )))
}
