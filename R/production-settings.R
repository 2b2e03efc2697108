#' The spatial surplus-production model
#'
#' `make_settings(purpose = "production")` follows biomass in triangular cells from a survey, a
#' catch series and perhaps a map of effort. A year is survey, catch, movement, growth and then
#' process error. See `vignette("production")`.
#'
#' Give [fit_model()] the survey, `catch`, and optionally `effort`; without it, effort is the same
#' everywhere. It builds about `n_x` triangles over the grid, or takes yours as `cells`. A `mesh`
#' given with `cells` must have the cells' centroids as its first vertices.
#'
#' @section Settings:
#' * `growth`: `"gompertz"` (the default) or `"ricker"`, which act on log density after the catch.
#'   Or the classic `"schaefer"`, `"fox"` and `"pella_tomlinson"`, which add the surplus
#'   `b * r / (n - 1) * (1 - (b / K)^(n - 1))` from the biomass at the start of the year; `n` is 2,
#'   its limit at 1, or `shape`.
#' * `shape`: that `n`, as a number, `c(median =, sd =)` or `"estimate"`. By default its prior has
#'   median 2 and an SD of 0.7 in the log.
#' * `process_error`: `FALSE` gives the observation-error model, with a `catch_sd` of 0.005.
#' * `initial_depletion`: the first year's share of the unfished biomass, given as `shape` is. By
#'   default it is 1 without process error. It has a prior (median 0.9, SD 0.3) if there are no
#'   tows, or if catches begin three years or more before the surveys. Otherwise it is free.
#' * `schooling`: `TRUE` lets the size of the groups that tows meet vary with density, year and
#'   cell. In the paper it is constant, so that the share of empty tows rules the trend.
#' * `movement`: `"none"` (the default); speeds in km a year, as
#'   `list(east =, north =, west =, south =)`; `list(residence =, ratio =)`, the mean chance of
#'   staying in a cell for a year and the ratio of north-south to east-west speed (by default 1);
#'   `"estimate"`, for an east-west and a north-south speed; or `"estimate_advection"`, for all
#'   four. Surveys seldom inform movement, so see [compare_movement()].
#' * `euler_steps`: whole number of steps in a year's movement. By default, enough to keep biomass
#'   from going negative.
#' * `natural_mortality`, `fmsy_ratio`: `M` and `Fmsy / M`, each a number or `c(median =, sd =)`.
#'   With both, the fit has an overfishing limit: `(1 - exp(-fmsy_ratio * M))` times biomass, at
#'   their medians, with their uncertainty in its interval.
#'
#' `n_x`, `Region`, `strata.limits`, `zone`, `bias.correct` and `use_anisotropy` are as in
#' [make_settings()]. [assessment-data] has `spatial`, `catchability`, `year_effect` and the other
#' settings that the population models share.
#'
#' @section Results:
#' [get_timeseries()] gives `"biomass"` at the start of the year, `"catch"`, `"exploitation"`
#' (catch over biomass), `"fishing_mortality"`, `"depletion"` and `"ofl"`. Depletion is relative to
#' the mean biomass that the fitted dynamics reach without fishing. [tidy()] gives `alpha`, `beta`,
#' `mu`, `range_km`, `sigma_omega`, `sigma_epsilon`, `cv` and `encounter_rate`. For a classic curve
#' it gives `r`, `K`, `q` and `n`, and fishing mortality is catch over biomass. With space, `K` is
#' the sum of the cells' capacities, and its error is that of `median_K`, which is larger. See also
#' [reference_points()], [project()] and [retrospective()].
#' @examples
#' set.seed(3)
#' stock <- simulate_production(n_x = 24, years = 6, tows = 100)
#' fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
#'                  effort = stock$effort, input_grid = stock$input_grid)
#' get_timeseries(fit, "ofl")
#' compare_movement(fit, list(none = "none", moderate = list(residence = 0.9)))
#' @name production-model
NULL

directions <- c("east", "north", "west", "south")

# nolint start: object_name_linter, object_length_linter.
#' @export
model_purposes.fishfield_production_settings <- function(settings) "production"

#' @export
model_arguments.fishfield_production_settings <- function(settings) {
  c("growth", "movement", "euler_steps", "natural_mortality", "fmsy_ratio", "shape",
    "process_error", "initial_depletion", "schooling", "choose_model", population_arguments,
    spatial_options)
}

#' @export
complete_settings.fishfield_production_settings <- function(settings) {
  # With no process error, slack in the catch would stand in for it. Much less stalls the search.
  if (isFALSE(settings$process_error)) settings$catch_sd <- settings[["catch_sd"]] %||% 0.005
  complete_population(settings)
}

#' @export
model_defaults.fishfield_production_settings <- function(settings) {
  c(population_defaults, list(growth = "gompertz", movement = "none", spatial = TRUE,
                              process_error = TRUE))
}

#' @export
model_plan.fishfield_production_settings <- function(settings) {
  priors <- Filter(Negate(is.null), unclass(settings)[c("natural_mortality", "fmsy_ratio")])
  if (length(priors) == 1) {
    abort_input("The overfishing limit needs both {.arg natural_mortality} and {.arg fmsy_ratio}.")
  }
  plan <- c(population_plan(settings), read_growth(settings), list(
    process_error = check_flag(settings[["process_error"]] %||% TRUE, "process_error"),
    schooling = check_flag(settings[["schooling"]] %||% FALSE, "schooling"),
    initial_depletion = if (!is.null(settings[["initial_depletion"]])) {
      read_positive(settings$initial_depletion, "initial_depletion")
    },
    movement = read_movement(in_model_units(settings$movement, "movement")),
    euler_steps = if (!is.null(settings$euler_steps)) check_count(settings$euler_steps,
                                                                  "euler_steps"),
    limit = Map(read_lognormal, priors, names(priors))
  ))
  if (!plan$spatial && plan$movement$kind != "none") {
    abort_input("{.arg movement} needs {.code spatial = TRUE}.")
  }
  if (plan$year_effect && !plan$process_error) {
    abort_input("{.arg year_effect} is a process error, so it needs {.code process_error = TRUE}.")
  }
  if (isTRUE(plan$initial_depletion$median > 3)) {
    abort_input("{.arg initial_depletion} is a share of the unfished biomass, such as 0.8.")
  }
  plan
}
# nolint end

#' Movement as a `kind` and its values
#' @param movement String, or a named list or vector.
#' @noRd
read_movement <- function(movement) {
  if (is.character(movement)) {
    return(list(kind = check_choice(movement, "movement",
                                    c("none", "estimate", "estimate_advection"))))
  }
  if (any(c("residence", "ratio") %in% names(movement))) {
    given <- fill_vector(movement, c(residence = NA, ratio = 1), "movement")
    return(list(kind = "residence",
                residence = check_number(given[["residence"]], "residence", upper = 1),
                ratio = check_number(given[["ratio"]], "ratio")))
  }
  speeds <- as.list(fill_vector(movement, stats::setNames(rep(NA, 4), directions), "movement"))
  speeds <- unlist(Map(check_number, speeds, paste0("movement$", directions), closed = TRUE))
  list(kind = if (any(speeds > 0)) "fixed" else "none", speeds = speeds)
}

# nolint start: object_name_linter, object_length_linter.
#' @export
describe_settings.fishfield_production_settings <- function(settings) {
  plan <- read_settings(settings)
  movement <- switch(plan$movement$kind,
    fixed = paste(paste(directions, plan$movement$speeds, collapse = ", "), "km a year"),
    residence = paste0("mean residence ", plan$movement$residence),
    none = "none", estimate = "estimated", estimate_advection = "estimated in four directions"
  )
  c(
    paste0("Surplus-production model: ", growth_titles[[plan$growth]], " growth, ",
           if (plan$spatial) paste(settings$n_x %||% "given", "cells") else "without space",
           if (!plan$process_error) ", no process error"),
    if (plan$growth == "pella_tomlinson") paste("  Shape:", describe_lognormal(plan$shape)),
    if (!is.null(plan$initial_depletion)) {
      paste("  Initial depletion:", describe_lognormal(plan$initial_depletion))
    },
    if (plan$spatial) paste("  Movement:", movement),
    if (plan$schooling) "  The size of schools varies",
    if (length(plan$limit) > 0) {
      paste0("  Overfishing limit: M ", describe_lognormal(plan$limit$natural_mortality),
             ", Fmsy/M ",
             describe_lognormal(plan$limit$fmsy_ratio))
    },
    describe_population(settings)
  )
}
# nolint end
