# What the settings of every population model have in common.

population_defaults <- list(bias.correct = TRUE, use_anisotropy = FALSE)
population_arguments <- c("catchability", "catchability_sd", "catch_sd", "spatial")
# The models of one biomass can also be given these, or choose them. Each is off in the papers.
spatial_options <- c("year_effect", "availability", "poststratify")

#' Settings with their defaults. That of catchability is marked, since it is not for series
#' @inheritParams population_plan
#' @noRd
complete_population <- function(settings) {
  settings$catch_sd <- settings[["catch_sd"]] %||% 0.01
  if (is.null(settings[["catchability"]])) {
    settings$catchability <- 1
    attr(settings, "unset") <- list(catchability = 1)
  }
  settings
}

#' Whether the settings still have that default
#' @inheritParams population_plan
#' @noRd
is_default_catchability <- function(settings) {
  identical(settings$catchability, attr(settings, "unset")$catchability)
}

#' The shared part of a population model's plan
#' @param settings List from `make_settings()`.
#' @noRd
population_plan <- function(settings) {
  spatial <- check_flag(settings[["spatial"]] %||% TRUE, "spatial")
  options <- lapply(rlang::set_names(spatial_options), function(name) {
    check_flag(settings[[name]] %||% FALSE, name)
  })
  idle <- c(names(Filter(isTRUE, options)),
            if (isTRUE(settings$use_anisotropy == 1)) "use_anisotropy")
  if (!spatial && length(idle) > 0) abort_input("{.arg {idle}} need{?s/} {.code spatial = TRUE}.")
  check_flag(settings[["choose_model"]] %||% TRUE, "choose_model")
  given <- read_catchability(settings[["catchability"]])
  c(options, list(
    family = "fishfield_population", spatial = spatial,
    catch_sd = check_number(settings$catch_sd, "catch_sd", upper = 2),
    catchability = given[[1]], named_catchability = if (!is.null(names(given))) given,
    catchability_sd = read_deviation(settings[["catchability_sd"]] %||% 0, "catchability_sd"),
    corrected = check_flag(settings$bias.correct, "bias.correct")
  ))
}

#' A list of catchabilities from `read_positive()`: one without a name, or any number by survey
#' @param given The setting.
#' @noRd
read_catchability <- function(given) {
  if (length(given) == 0 || any(rlang::names2(given) %in% c("", "median", "sd"))) {
    return(list(read_positive(given, "catchability")))
  }
  check_labels(names(given), "names(catchability)")
  Map(read_positive, as.list(given), "catchability")
}

#' As `read_lognormal()`, or with an infinite `sd` for `"estimate"`
#' @inheritParams read_lognormal
#' @noRd
read_positive <- function(value, name) {
  if (!is.character(value)) {
    return(read_lognormal(value, name))
  }
  check_choice(value, name, "estimate")
  list(median = 1, sd = Inf)
}

#' A standard deviation that is known, or `NA` for `"estimate"`
#' @inheritParams read_lognormal
#' @noRd
read_deviation <- function(value, name) {
  if (!is.character(value)) {
    return(check_number(value, name, upper = 3, closed = TRUE))
  }
  check_choice(value, name, "estimate")
  NA_real_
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
  if (is.infinite(prior$sd)) {
    return("estimated")
  }
  paste0(signif(prior$median, 3), if (prior$sd > 0) paste0(" (lognormal, SD ", prior$sd, ")"))
}

#' The lines that every population model's description ends with
#' @inheritParams population_plan
#' @noRd
describe_population <- function(settings) {
  plan <- population_plan(settings)
  named <- vapply(plan$named_catchability, describe_lognormal, "")
  catchability <- if (length(named) == 0) describe_lognormal(plan$catchability) else
    toString(paste(named, "for", names(named)))
  if (is_default_catchability(settings)) catchability <- "1 for tows"
  c(paste0("  Catchability ", catchability, "; SD of log catch ", plan$catch_sd),
    if (plan$year_effect) "  A year effect that all cells share",
    if (plan$availability) "  Each cell's availability to the survey varies by year",
    if (plan$poststratify) "  Tows are post-stratified within cells",
    if (!identical(plan$catchability_sd, 0)) {
      paste("  Yearly error in log catchability:",
            if (is.na(plan$catchability_sd)) "estimated" else paste("SD", plan$catchability_sd))
    },
    describe_strata(settings))
}
