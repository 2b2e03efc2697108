#' The spatial delay-difference model
#'
#' `make_settings(purpose = "delay_difference")` follows numbers and biomass at each knot from a
#' survey's counts and mean weights and a catch series. Recruitment varies over space and years;
#' fish do not move, and fishing mortality is the same everywhere. The year before the first is in
#' equilibrium with the first year's fishing. See `vignette("delay-difference")`.
#'
#' Give [fit_model()] the `catch`, and `data` with `Catch_N` and either `Mean_weight_KG` or
#' `Catch_KG`. Counts need not be whole. Tows and grid cells belong to their nearest knot. A `mesh`
#' must have the `knots` as its first vertices.
#'
#' @section Settings:
#' * `life_history`: a list with `natural_mortality`, `ford_slope`, and either `ford_intercept` and
#'   `recruit_weight`, or `asymptotic_weight` and `recruit_age`. Weights are in kg, and grow as
#'   `w[a + 1] = ford_intercept + ford_slope * w[a]`.
#' * `steepness`: a number above 0.2 for Beverton-Holt recruitment, in which a knot's recruits
#'   answer to its own biomass `recruit_age` years before. At 1, the default, recruitment does not
#'   depend on biomass.
#' * `fishing`: `"fixed"` (the default), a parameter for each year; or `"random_walk"`, in its log.
#' * `counts`: `"negative_binomial"` (the default), with variance `m (1 + a) + b m^2`; or
#'   `"poisson"`.
#' * `weight_cv`: the known sampling CV of a tow's mean weight, by default 0. An extra CV is
#'   estimated on top of it.
#' * `spatial`: `FALSE` gives the conventional model, with one recruitment deviation a year, for
#'   comparison by [AIC()].
#' * `observations`: `"counts"` (the default); or `"weights"`, each tow's catch in kg, as in a
#'   production model with `schooling`.
#' * `mean_weight`: `"normal"` (the default); or `"lognormal"`, with further errors that the tows of
#'   a year, and of a knot, have in common.
#' * `recruit_tails`: a deviation `x` multiplies recruitment by `exp(x)` if `"lognormal"` (the
#'   default), or by `exp(2 * asinh(x / 2))` if `"light"`. The second converges for more stocks.
#' * `local_recruitment`: `FALSE` gives each year class one strength, with SD `sigma_year`, and the
#'   same pattern in space every year. It suits very uneven year classes.
#' * `prerecruits`: how many of next year's recruits the survey sees for each that recruits, at half
#'   their weight then: a number (by default 0), `c(median =, sd =)` or `"estimate"`.
#'
#' `n_x`, `Region`, `strata.limits`, `zone`, `knot_method`, `bias.correct` and `use_anisotropy` are
#' as in [make_settings()]. [assessment-data] has `catchability`, `year_effect` and the other
#' settings that the population models share, and says when these defaults are changed.
#'
#' @section Results:
#' [get_timeseries()] gives `"biomass"` and `"numbers"` at the start of the year, `"mean_weight"`,
#' `"recruitment"`, `"catch"`, `"fishing_mortality"` and `"depletion"`. Depletion is relative to the
#' unfished biomass at mean recruitment. [tidy()] gives `log_recruitment` (per square km),
#' `range_km`, `sigma_omega`, `sigma_epsilon`, `extra_weight_cv` and the others that the settings
#' call for. See also [reference_points()], [project()] and [retrospective()].
#' @name delay-difference-model
NULL

# nolint start: object_name_linter, object_length_linter.
#' @export
model_purposes.fishfield_delay_settings <- function(settings) "delay_difference"

#' @export
model_arguments.fishfield_delay_settings <- function(settings) {
  # nolint end
  c("life_history", "steepness", "fishing", "counts", "weight_cv", "knot_method", "mean_weight",
    "prerecruits", "observations", "recruit_tails", "local_recruitment", "choose_model",
    population_arguments, spatial_options)
}

# nolint start: object_name_linter, object_length_linter.
#' @export
complete_settings.fishfield_delay_settings <- function(settings) complete_population(settings)
# nolint end

# nolint start: object_name_linter, object_length_linter.
#' @export
model_defaults.fishfield_delay_settings <- function(settings) {
  # nolint end
  c(population_defaults, list(fishing = "fixed", counts = "negative_binomial", weight_cv = 0,
                              spatial = TRUE, knot_method = "grid"))
}

# nolint start: object_name_linter, object_length_linter.
#' @export
model_plan.fishfield_delay_settings <- function(settings) {
  # nolint end
  check_choice(settings$knot_method, "knot_method", c("grid", "samples"))
  life <- read_life_history(settings$life_history)
  option <- function(name, ...) check_choice(settings[[name]] %||% ..1, name, c(...))
  if (option("observations", "counts", "weights") == "weights" &&
        identical(tolower(settings$counts), "poisson")) {
    abort_input("{.arg counts} needs {.code observations = \"counts\"}.")
  }
  plan <- population_plan(settings)
  is_local <- check_flag(settings[["local_recruitment"]] %||% TRUE, "local_recruitment")
  if (!is_local && (!plan$spatial || isFALSE(settings[["year_effect"]]))) {
    abort_input("{.code local_recruitment = FALSE} needs {.code spatial = TRUE} and a year effect.")
  }
  plan$year_effect <- plan$year_effect || !is_local
  c(plan, list(
    local_recruitment = is_local,
    life = life[c("natural_mortality", "ford_slope", "ford_intercept", "recruit_weight")],
    stock_recruit = read_stock_recruit(settings$steepness, life$recruit_age),
    fishing = check_choice(settings$fishing, "fishing", c("fixed", "random_walk")),
    counts = check_choice(settings$counts, "counts", c("negative_binomial", "poisson")),
    weight_cv = check_number(settings$weight_cv, "weight_cv", upper = 5, closed = TRUE),
    observations = option("observations", "counts", "weights"),
    mean_weight = option("mean_weight", "normal", "lognormal"),
    recruit_tails = option("recruit_tails", "lognormal", "light"),
    prerecruits = if (!isTRUE(all.equal(settings[["prerecruits"]] %||% 0, 0))) {
      read_positive(settings$prerecruits, "prerecruits")
    }
  ))
}

#' Life history, checked, with the Ford-Walford intercept and the recruits' weight filled in
#' @param given Named list or vector.
#' @noRd
read_life_history <- function(given) {
  life <- as.list(in_model_units(given, "life_history"))
  check_known(life, c("natural_mortality", "ford_slope", "ford_intercept", "recruit_weight",
                      "asymptotic_weight", "recruit_age"), "life_history")
  twice <- unique(names(life)[duplicated(names(life))])
  if (length(twice) > 0) abort_input("{.arg life_history} gives {.field {twice}} twice.")
  has <- function(...) sum(c(...) %in% names(life))
  if (has("natural_mortality", "ford_slope") < 2 ||
        has("ford_intercept", "asymptotic_weight") != 1 ||
        has("recruit_weight", "recruit_age") == 0) {
    abort_input("{.arg life_history} needs {.field natural_mortality}, {.field ford_slope}, one of
                 {.field ford_intercept} and {.field asymptotic_weight}, and {.field recruit_weight}
                 or {.field recruit_age}.")
  }
  check_number(life$natural_mortality, "natural_mortality", upper = 5,
               hint = "It is a yearly rate.")
  slope <- check_number(life$ford_slope, "ford_slope", upper = 1, closed = TRUE,
                        hint = "At 1 or more, fish would grow without limit.")
  for (name in intersect(c("ford_intercept", "recruit_weight", "asymptotic_weight"), names(life))) {
    check_number(life[[name]], name)
  }
  if (has("recruit_age")) life$recruit_age <- check_count(life$recruit_age, "recruit_age")
  largest <- life$asymptotic_weight %||% (life$ford_intercept / (1 - slope))
  life$ford_intercept <- life$ford_intercept %||% (largest * (1 - slope))
  life$recruit_weight <- life$recruit_weight %||% (largest * (1 - slope^life$recruit_age))
  if (life$recruit_weight > largest * (1 + 1e-9)) {
    abort_input(c("{.field recruit_weight} is {life$recruit_weight} kg, but fish grow only to
                   {signif(largest, 3)} kg.", i = "Are all the weights in kg?"))
  }
  life
}

#' The Beverton-Holt curve, or `NULL` for none
#' @param steepness,age Numbers or `NULL`.
#' @noRd
read_stock_recruit <- function(steepness, age) {
  if (is.null(steepness) || isTRUE(steepness == 1)) {
    return(NULL)
  }
  if (is.null(age)) {
    abort_input("{.arg steepness} needs {.field recruit_age} in {.arg life_history}.")
  }
  list(steepness = check_number(steepness, "steepness", 0.2, 1), lag = age)
}

# nolint start: object_name_linter, object_length_linter.
#' @export
describe_settings.fishfield_delay_settings <- function(settings) {
  # nolint end
  plan <- read_settings(settings)
  space <- if (plan$spatial) paste(settings$n_x %||% "given", "knots") else "without space"
  life <- "  M %.3g; Ford-Walford slope %.3g and intercept %.3g kg; recruits of %.3g kg"
  c(
    paste("Delay-difference model:", space),
    do.call(sprintf, c(life, unname(plan$life))),
    paste("  Recruitment:", if (is.null(plan$stock_recruit)) {
      "independent of biomass"
    } else {
      paste("Beverton-Holt, steepness", plan$stock_recruit$steepness)
    }),
    paste0("  Fishing mortality: ",
           if (plan$fishing == "fixed") "fixed for each year" else "a random walk",
           if (plan$observations == "weights") "; catches in kg, of schools whose size varies" else
             paste("; counts:", if (plan$counts == "poisson") "Poisson" else "negative binomial")),
    if (!plan$local_recruitment) "  Recruits settle in the same pattern every year",
    if (plan$recruit_tails == "light") "  Recruitment has light tails",
    if (plan$mean_weight == "lognormal") "  Mean weight is lognormal, with shared errors",
    if (!is.null(plan$prerecruits)) {
      paste("  Share of next year's recruits seen:", describe_lognormal(plan$prerecruits))
    },
    describe_population(settings)
  )
}
