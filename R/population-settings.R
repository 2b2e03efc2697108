# What the settings of every population model have in common.

population_defaults <- list(catch_sd = 0.01, catchability = 1, bias.correct = TRUE,
                            use_anisotropy = FALSE)

#' The shared part of a population model's plan
#' @param settings List from `make_settings()`.
#' @noRd
population_plan <- function(settings) {
  list(
    family = "fishfield_population",
    catch_sd = check_number(settings$catch_sd, "catch_sd", upper = 2),
    catchability = read_lognormal(settings$catchability, "catchability"),
    corrected = check_flag(settings$bias.correct, "bias.correct")
  )
}

setting_units <- c(
  natural_mortality = "1/yr", weight = "kg", ford_intercept = "kg", recruit_weight = "kg",
  asymptotic_weight = "kg", recruit_age = "yr", movement = "km/yr", east = "km/yr",
  north = "km/yr", west = "km/yr", south = "km/yr"
)

#' A setting with any `units` values in it as plain numbers, in kg, km and years
#'
#' @param given Any object.
#' @param name String: the setting's name.
#' @noRd
in_model_units <- function(given, name) {
  if (rlang::is_bare_list(given)) {
    inner <- rlang::names2(given)
    inner[inner %in% c("", "male", "female", "median")] <- name
    given[] <- Map(in_model_units, given, inner)
  }
  if (!inherits(given, "units")) {
    return(given)
  }
  if (is.na(setting_units[name]) && !is_unitless(given)) {
    abort_input("{.field {name}} must be plain numbers, without a unit.")
  }
  stats::setNames(as_numbers(given, name, unit = unname(setting_units[name])), names(given))
}

#' A positive quantity that is known, or has a lognormal prior
#'
#' @param value One number, or `c(median, sd)` with the standard deviation of its log.
#' @param name String: the argument's name.
#' @noRd
read_lognormal <- function(value, name) {
  value <- unlist(in_model_units(value, name))
  if (length(value) == 1 && is.null(names(value))) value <- c(value, 0)
  value <- fill_vector(value, c(median = NA, sd = 0), name)
  list(median = check_number(value[["median"]], name),
       sd = check_number(value[["sd"]], paste0(name, "[\"sd\"]"), closed = TRUE))
}

#' Such a quantity in words
#' @param prior List from `read_lognormal()`.
#' @noRd
describe_lognormal <- function(prior) {
  paste0(signif(prior$median, 3), if (prior$sd > 0) paste0(" (lognormal, SD ", prior$sd, ")"))
}

#' The lines that every population model's description ends with
#' @inheritParams population_plan
#' @noRd
describe_population <- function(settings) {
  plan <- population_plan(settings)
  c(paste0("  Catchability ", describe_lognormal(plan$catchability), "; SD of log catch ",
           plan$catch_sd),
    describe_strata(settings))
}
