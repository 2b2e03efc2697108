#' The size-structured model
#'
#' `make_settings(purpose = "size_structured")` follows numbers at size at each knot, from a survey
#' of sizes and the fishery's catch. Animals die, grow and recruit where they are. A process error,
#' correlated over space and size, stands for movement and whatever else is left out. See
#' `vignette("size-structured")`.
#'
#' @section Data:
#' `data` has a row for each tow and size class, zeros included. `Category` is the size class: a
#' number, a label that holds the size, or a factor with its levels from small to large. `Catch_N`
#' or `Catch_KG` is the catch, `NA` where a class was not measured.
#' `Sex` (`"male"` or `"female"`) and `Maturity` (`"immature"` or `"mature"`) are used if the life
#' history has them.
#'
#' `catch` has `Year` and `Catch_N` or `Catch_KG`, with every year from the first to the last. With
#' a location it is summed at the nearest knot, and each knot has its own fishing mortality, a
#' random walk in the log. With `Category` it gives the fishery's selectivity. A year may leave
#' either missing in all its rows. Without a location, fishing follows `effort`, or is even.
#'
#' A knot or year with no catch is unfished. A size with no catch, where others have one, is taken
#' as less than the least that any knot records.
#'
#' @section Settings:
#' * `life_history`: a list.
#'   * `size_breaks`: the edges of the size classes. The last class also holds all that is larger.
#'   * `natural_mortality`: a yearly rate, for all sizes or for each.
#'   * `growth`: a matrix or parameters, as in [growth_matrix()].
#'   * `weight`: kg at each size, or `c(a =, b =)` for `a * size^b` at the classes' middles.
#'   * `maturity`: the mature share of each size, for spawning biomass. With a terminal moult, the
#'     share of those that have just grown to a size that then mature.
#'   * `recruitment`: the recruits' shares among the sizes. By default all are in the first.
#'   * `terminal_moult`: `TRUE` if mature animals stop growing, as crabs do. The fishery is then
#'     a pulse in mid-year. Otherwise, the default, it runs all year.
#'   * `proportion_male`: of the recruits, for two sexes. Any of `natural_mortality`, `growth`,
#'     `weight` and `maturity` may then be `list(male =, female =)`. With a terminal moult only
#'     males are fished.
#' * `observations`: `"poisson_link_lognormal"` or `"poisson_link_gamma"`; `"lognormal"`, for a
#'   survey with no zeros; or `"lognormal_poisson"`, for counts. By default the first, or
#'   `"lognormal"` if there is no zero.
#' * `group_size`: for a Poisson link, `"estimate"` (the default) how many animals are met together,
#'   or 1 for the chance of an encounter to follow from their density alone.
#' * `selectivity`: the fishery's. `"logistic"` (the default) is estimated, and needs catch at size.
#'   Otherwise a share for each size, or `c(size_50 =, slope =)`.
#' * `survey_selectivity`: likewise, by default 1 at every size.
#' * `process_error`: among sizes, `"ar1"` (the default), with one standard deviation for the sizes
#'   that take recruits and one for the rest; or a whole number of factors, from 0, beside a
#'   standard deviation for each size.
#' * `recruitment`: `"fixed"`, a parameter for each year, or `"random"`, lognormal among years. By
#'   default it is fixed if every year has a survey.
#' * `catch_sd`: the standard deviation of the log of a catch of all sizes, by default 0.01.
#' * `catch_at_size_sd`: `"estimate"` (the default) that of a catch of one size, or `"catch_sd"`.
#' * `catchability`, `catchability_sd`: as in [assessment-data].
#' * `spatial`: `FALSE` gives the spatially implicit model: no process error, and each year's survey
#'   and catch summed to a total and a multinomial composition. Its [AIC()] is of other data.
#' * `index_error`: the implicit model's error in a year's survey total. `"standard_error"` (the
#'   default) is that of the tows' mean. `"standard_deviation"` is that among the tows, the
#'   published definition, which gives the survey's total far less weight.
#' * `sample_size`: of the implicit model's compositions, as `c(survey =, catch =)`. One that is
#'   left out is the year's number of tows.
#' * `aggregate_fishing`: how local rates become one for each size. `"survival"` (the default) is
#'   the even rate that would leave as many alive. `"catch"` solves
#'   `catch = (1 - exp(-F)) * numbers * exp(-M)`, the published definition, which is higher.
#'
#' `n_x`, `Region`, `strata.limits`, `zone`, `knot_method`, `bias.correct` and `use_anisotropy` are
#' as in [make_settings()].
#'
#' @section Results:
#' [get_timeseries()] gives `"numbers"` for each of the survey's categories, and `"catch_at_size"`
#' and aggregate `"selectivity"` for each size. With the category `"All"` it gives
#' `"total_numbers"`, `"biomass"`, `"spawning_biomass"`, `"recruitment"` (`NA` in the first year),
#' `"catch"`, `"fishing_mortality"` (of the most heavily fished size) and `"depletion"`. Densities
#' from [predict()] and [plot_density()] are numbers. See also [plot_sizes()], [project()],
#' [reference_points()] and [retrospective()].
#' @name size-structured-model
NULL

size_observations <- c(poisson_link_lognormal = "lognormal", poisson_link_gamma = "gamma",
                       lognormal = "lognormal", lognormal_poisson = "lognormal_poisson")

# nolint start: object_name_linter, object_length_linter.
#' @export
model_purposes.fishfield_size_settings <- function(settings) "size_structured"

#' @export
model_arguments.fishfield_size_settings <- function(settings) {
  c("life_history", "observations", "group_size", "selectivity", "survey_selectivity",
    "process_error", "recruitment", "catch_at_size_sd", "index_error", "sample_size",
    "aggregate_fishing", "knot_method", population_arguments)
}

#' @export
model_defaults.fishfield_size_settings <- function(settings) {
  c(population_defaults, list(selectivity = "logistic", survey_selectivity = 1, spatial = TRUE,
                              aggregate_fishing = "survival", knot_method = "grid"))
}

#' @export
complete_settings.fishfield_size_settings <- function(settings) complete_population(settings)

#' @export
model_plan.fishfield_size_settings <- function(settings) {
  check_choice(settings$knot_method, "knot_method", c("grid", "samples"))
  life <- read_size_life(settings$life_history)
  optional <- function(name, choices) {
    if (!is.null(settings[[name]])) check_choice(settings[[name]], name, choices)
  }
  plan <- c(population_plan(settings), list(
    life = life,
    observations = optional("observations", names(size_observations)),
    has_groups = read_group_size(settings),
    selectivity = read_selectivity(settings$selectivity, "selectivity", life$sizes),
    survey_selectivity = read_selectivity(settings$survey_selectivity, "survey_selectivity",
                                          life$sizes),
    factors = read_process_error(settings$process_error, length(life$sizes)),
    recruitment = optional("recruitment", c("fixed", "random")),
    estimates_catch_sd = !identical(optional("catch_at_size_sd", c("estimate", "catch_sd")),
                                    "catch_sd"),
    index_error = optional("index_error", c("standard_error", "standard_deviation")),
    sample_size = read_sample_size(settings$sample_size),
    aggregate_fishing = optional("aggregate_fishing", c("survival", "catch"))
  ))
  if (any(plan$survey_selectivity %in% 0)) {
    abort_input("{.arg survey_selectivity} must be above zero. Leave out sizes that are not seen.")
  }
  spatial_only <- c("observations", "group_size", "process_error", "catch_at_size_sd")
  idle <- names(Filter(Negate(is.null), settings[spatial_only]))
  if (!plan$spatial && length(idle) > 0) {
    abort_input("{.arg {idle}} need{?s/} {.code spatial = TRUE}.")
  }
  idle <- names(Filter(Negate(is.null), settings[c("index_error", "sample_size")]))
  if (plan$spatial && length(idle) > 0) {
    abort_input("{.arg {idle}} need{?s/} {.code spatial = FALSE}.")
  }
  plan
}

#' @export
describe_settings.fishfield_size_settings <- function(settings) {
  plan <- read_settings(settings)
  life <- plan$life
  space <- if (plan$spatial) paste(settings$n_x %||% "given", "knots") else "spatially implicit"
  kind <- function(selectivity) if (is.null(selectivity)) "logistic, estimated" else "given"
  c(
    paste("Size-structured model:", space),
    paste0("  ", length(life$sizes), " sizes from ", life$breaks[1], " to ", max(life$breaks), "; ",
           if (life$terminal_moult) "terminal moult, mid-year fishery" else "continuous growth",
           if (anyDuplicated(life$classes[c("size", "maturity")])) "; two sexes"),
    paste0("  Selectivity: fishery ", kind(plan$selectivity), "; survey ",
           kind(plan$survey_selectivity)),
    if (plan$spatial) {
      paste0("  Process error among sizes: ",
             if (is.null(plan$factors)) "AR1" else paste(plan$factors, "factors and a diagonal"),
             "; observations: ", gsub("_", " ", plan$observations %||% "lognormal, with any zeros"))
    },
    describe_population(settings)
  )
}
# nolint end

#' Whether a Poisson link would estimate the size of groups
#' @param settings List from `make_settings()`.
#' @noRd
read_group_size <- function(settings) {
  given <- settings$group_size
  if (is.null(given)) {
    return(TRUE)
  }
  if (!identical(given, "estimate") && !isTRUE(given == 1)) {
    abort_input("{.arg group_size} must be {.val estimate} or 1.")
  }
  if (!isTRUE(grepl("^poisson_link", settings$observations, ignore.case = TRUE))) {
    abort_input("{.arg group_size} needs {.arg observations} with a Poisson link.")
  }
  identical(given, "estimate")
}

#' A list of the compositions' sample sizes that were given
#' @param given Any object.
#' @noRd
read_sample_size <- function(given) {
  if (is.null(given)) {
    return(NULL)
  }
  sizes <- fill_vector(unlist(given), c(survey = NA, catch = NA), "sample_size")
  lapply(sizes[!is.na(sizes)], check_number, "sample_size")
}

#' The share selected at each size, or `NULL` for a logistic curve to estimate
#'
#' @param given Any object.
#' @param name String: the argument's name.
#' @param sizes Numeric vector: the classes' middles.
#' @noRd
read_selectivity <- function(given, name, sizes) {
  if (is.character(given)) {
    check_choice(given, name, "logistic")
    return(NULL)
  }
  given <- unlist(in_model_units(given, name))
  if (any(c("size_50", "slope") %in% names(given))) {
    curve <- fill_vector(given, c(size_50 = NA, slope = NA), name)
    return(stats::plogis(check_number(curve[["slope"]], "slope") *
                           (sizes - check_number(curve[["size_50"]], "size_50"))))
  }
  shares <- at_each_size(given, name, length(sizes), upper = 1)
  if (all(shares == 0)) abort_input("{.arg {name}} is zero at every size.")
  shares
}

#' The number of factors, or `NULL` for AR1
#'
#' @param given Any object.
#' @param n_sizes Integer.
#' @noRd
read_process_error <- function(given, n_sizes) {
  if (!is.numeric(given)) {
    check_choice(given %||% "ar1", "process_error", "ar1")
    return(NULL)
  }
  factors <- check_count(given, "process_error", least = 0)
  # More than this would have more parameters than the covariance has entries.
  most <- sum((n_sizes - seq_len(n_sizes))^2 >= n_sizes + seq_len(n_sizes))
  if (factors > most) {
    abort_input("{n_sizes} sizes can tell {most} factor{?s} from a diagonal at most, but
                 {.arg process_error} is {factors}.")
  }
  factors
}
