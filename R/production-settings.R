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
#' * `growth`: `"gompertz"` (the default) or `"ricker"`.
#' * `movement`: `"none"` (the default); speeds in km a year, as
#'   `list(east =, north =, west =, south =)`; `list(residence =, ratio =)`, the mean chance of
#'   staying in a cell for a year and the ratio of north-south to east-west speed (by default 1);
#'   `"estimate"`, for an east-west and a north-south speed; or `"estimate_advection"`, for all
#'   four. Surveys seldom inform movement, so see [compare_movement()].
#' * `euler_steps`: whole number of steps in a year's movement. By default, enough to keep biomass
#'   from going negative.
#' * `catchability`: the survey's, as one number (by default 1), or `c(median =, sd =)` for a
#'   lognormal prior with that standard deviation of the log.
#' * `catch_sd`: the standard deviation of log catch, by default 0.01.
#' * `natural_mortality`, `fmsy_ratio`: `M` and `Fmsy / M`, each as `catchability` is given. With
#'   both, the fit has an overfishing limit: `(1 - exp(-fmsy_ratio * M))` times biomass, at their
#'   medians, with their uncertainty in its interval.
#'
#' `n_x`, `Region`, `strata.limits`, `zone`, `bias.correct` and `use_anisotropy` are as in
#' [make_settings()].
#'
#' @section Results:
#' [get_timeseries()] gives `"biomass"` at the start of the year, `"catch"`, `"exploitation"`
#' (catch over biomass), `"fishing_mortality"`, `"depletion"` and `"ofl"`. Depletion is relative to
#' the mean biomass that the fitted dynamics reach without fishing. [tidy()] gives `alpha`, `beta`,
#' `mu`, `range_km`, `sigma_omega`, `sigma_epsilon`, `cv` and `encounter_rate`. See also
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
  c("growth", "movement", "euler_steps", "catchability", "catch_sd", "natural_mortality",
    "fmsy_ratio")
}

#' @export
model_defaults.fishfield_production_settings <- function(settings) {
  c(population_defaults, list(growth = "gompertz", movement = "none"))
}

#' @export
model_plan.fishfield_production_settings <- function(settings) {
  priors <- Filter(Negate(is.null), unclass(settings)[c("natural_mortality", "fmsy_ratio")])
  if (length(priors) == 1) {
    abort_input("The overfishing limit needs both {.arg natural_mortality} and {.arg fmsy_ratio}.")
  }
  c(population_plan(settings), list(
    growth = check_choice(settings$growth, "growth", c("gompertz", "ricker")),
    movement = read_movement(in_model_units(settings$movement, "movement")),
    euler_steps = if (!is.null(settings$euler_steps)) check_count(settings$euler_steps,
                                                                  "euler_steps"),
    limit = Map(read_lognormal, priors, names(priors))
  ))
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
    paste0("Surplus-production model: ", capitalise(plan$growth), " growth, ",
           settings$n_x %||% "given", " cells"),
    paste("  Movement:", movement),
    if (length(plan$limit) > 0) {
      paste0("  Overfishing limit: M ", describe_lognormal(plan$limit$natural_mortality),
             ", Fmsy/M ",
             describe_lognormal(plan$limit$fmsy_ratio))
    },
    describe_population(settings)
  )
}
# nolint end
