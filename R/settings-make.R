# nolint start: object_name_linter.

#' Choose a model
#'
#' Says what [fit_model()] will fit. The arguments and their codes are VAST's; most also take
#' words. Printing the result describes the model in words. Its entries may be changed afterwards,
#' as in `settings$ObsModel <- c(1, 0)`.
#'
#' @param n_x Whole number of knots, or of cells in a production model. It may be left out when
#'   [fit_model()] is given a mesh, knots or cells. An index model with none of those chooses its
#'   knots and every setting that you left out, and says why: see `vignette("defaults")`.
#' @param purpose String that sets the defaults. `"index2"` and `"index3"` are a Poisson-link
#'   delta-gamma model with knots spread over the grid; `"index"` is its lognormal twin with knots
#'   among the tows; `"ordination"` has `n_categories` factors and autoregression throughout.
#'   VAST's `"EOF3"`, `"EOF2"`, `"EOF"`, `"condition_and_density"`, `"interactions"` and `"MICE"`
#'   have its defaults too.
#'   `"production"`, `"delay_difference"` and `"size_structured"` are population models, whose own
#'   arguments are in [production-model], [delay-difference-model] and [size-structured-model].
#' @param Region `"User"` (the `input_grid` of [fit_model()]), `"Other"` (a grid around the tows),
#'   an `sf` polygon or the path of one, or the name of a region in an installed VAST. By default
#'   `"User"` when there is an `input_grid` and `"Other"` when there is not.
#' @param fine_scale Logical: interpolate fields within triangles, or take the nearest knot.
#' @param strata.limits Data frame with `STRATA` and any pairs of `south_border` and
#'   `north_border`, `west_border` and `east_border`, `shallow_border` and `deep_border`. A cell is
#'   in a stratum when `low < value <= high`. Or the result of [make_strata()].
#' @param zone Whole number: a UTM zone. By default the projection is equal-area.
#' @param FieldConfig Vector for `Omega1`, `Epsilon1`, `Omega2`, `Epsilon2` (the persistent and the
#'   yearly field of each predictor), or VAST's matrix, whose third row is for random intercepts
#'   and whose fourth, if any, gives `year_factors`. Each is `0` or `"off"`, a number of factors,
#'   `"full"`, `"IID"` or `"AR1"` along categories.
#' @param RhoConfig Vector for `Beta1`, `Beta2`, `Epsilon1`, `Epsilon2`: how intercepts and yearly
#'   fields change. Intercepts: `0` or `"fixed"`, `1` or `"independent"`, `2` or `"random_walk"`,
#'   `3` or `"constant"`, `4` or `"ar1"`, `5` or `"ar1_by_factor"`. Fields: the same but for `3`,
#'   with `0` for `"independent"`, and for the second predictor `6` or `"as_first"`.
#' @param OverdispersionConfig Vector for `Eta1`, `Eta2`: vessel effects, coded as in `FieldConfig`.
#' @param ObsModel String, VAST's `c(distribution, link)`, or a list of these that is named by
#'   category or by the column `Data_type`. See [distributions], which also has those with one
#'   predictor, such as `"tweedie_glm"` and `"nbinom2"`. Those with two are `"delta_gamma"`,
#'   `"delta_lognormal"` and `"delta_generalised_gamma"`, which have the conventional logit link;
#'   the same three with `"poisson_link_"` in place of `"delta_"`; `"tweedie"`; and for counts, all
#'   zero-inflated, `"poisson"`, `"negative_binomial"` and `"lognormal_poisson"`. The distribution
#'   codes are 1 and 4 (lognormal), 2 (gamma), 9 (generalised gamma), 10 (Tweedie), 5, 7 and 11
#'   (counts). The links are 0 (conventional), 1 (Poisson-link), 2 (Tweedie), and 3 and 4 (as 0 and
#'   1, with encounter certain in years when every tow caught). With link 1, codes 12, 13 and 14 are
#'   `"poisson_glm"`, `"binomial"` and `"lognormal_poisson_glm"`. A matrix has a row for each
#'   category, or for each value of VAST's `e_i`.
#' @param bias.correct Logical: report the mean of `vars_to_correct`, not only the plug-in value.
#' @param Options Named logical vector. `Calculate_Range` and `Calculate_effective_area` are on
#'   unless turned off here. See `vignette("vast")` for the others.
#' @param use_anisotropy Logical: let correlation reach further in one direction. By default index
#'   models do, and population models do not.
#' @param vars_to_correct Character vector: any of `"Index_ctl"`, `"mean_Z_ctm"`,
#'   `"effective_area_ctl"` and `"Bratio_ctl"`. By default the first.
#' @param Version,mesh_package Strings that choose VAST's code; they have no effect here.
#' @param treat_nonencounter_as_zero Logical: give a year with no catch an index of zero even when
#'   a temporal model could predict it.
#' @param n_categories Whole number of factors, for `"ordination"`, `"EOF"` and `"interactions"`.
#' @param VamConfig VAST's `c(method, rank, timing)`, in place of `interactions`. Method 1 is a
#'   product of two matrices and 2 has real eigenvalues; timing 0 is among factors, 1 among
#'   categories.
#' @param max_cells Number: the grid is coarsened to about this many cells.
#' @param knot_method `"grid"` or `"samples"`: whether knots follow the grid or the tows.
#' @param ... A population model's own arguments, by name.
#' @param priors `"vague"`, or a named list such as `list(range_km = prior_lognormal(100, 0.5))`,
#'   for any model. See [priors].
#' @param share_range Logical, for an index model. By default a predictor's persistent and yearly
#'   fields have one range; `FALSE` gives them one each.
#' @param reml Logical, for an index model: integrate the year effects and other coefficients out
#'   under a flat prior. They are then in [tidy()] but not in `coef()`, and `AIC()` compares only
#'   fits that have the same ones. By default `FALSE`.
#' @param depth_effect For an index model: `"depth"`, a quadratic in the log of `Depth` that stays
#'   level beyond the depths towed; `"stratum"`, the same in the mean depth towed in each `Stratum`
#'   of the grid; or `"none"`, the default with `n_x`. A place with no depth takes its nearest
#'   cell's.
#' @param pool_below Whole number: categories with fewer catches than this share their dispersion
#'   and the standard deviation of each field. It is VAST's `Npool`.
#' @param expansion Named list, for categories whose series depends on another category's amount in
#'   each cell, as in `list(Condition = c(mean_over = "Biomass"))`. `mean_over` is the mean weighted
#'   by that amount; `total_over` the sum of their product, as for prey per predator; `added_to` the
#'   sum of both indices; and `share_of` that amount split among all such categories by density.
#' @param year_factors Whole number: the first predictor with yearly fields has this many maps, each
#'   times an index of years that sums to zero, in their place. See [get_eof()].
#' @param interactions `"full"`, or a whole number for their rank: each category's yearly field
#'   follows from last year's fields of all. See [get_interactions()].
#' @param unfished Logical: add an unfished year before the first, and the series `"depletion"`. It
#'   needs constant or random intercepts. See `fishing_mortality` in [fit_model()].
#' @param seasons Character vector: the values of the column `Season`, in their order within a year.
#'   Time then steps by season, and `year` in the results numbers those steps, beside
#'   `calendar_year` and `season`. By default each season and each year has an effect and a map,
#'   and the yearly fields are autoregressive from step to step.
#' @return A list of class `fishfield_settings`.
#' @examples
#' make_settings(n_x = 100)
#' make_settings(n_x = 100, ObsModel = "tweedie", RhoConfig = c(Epsilon2 = "ar1"))
#' @export
make_settings <- function(n_x = NULL, purpose = "index2", Region = NULL, fine_scale = TRUE,
                          strata.limits = data.frame(STRATA = "All_areas"), zone = NA,
                          FieldConfig = NULL, RhoConfig = NULL, OverdispersionConfig = NULL,
                          ObsModel = NULL, bias.correct = NULL, Options = NULL,
                          use_anisotropy = NULL, vars_to_correct = NULL, Version = NULL,
                          treat_nonencounter_as_zero = NULL, n_categories = NULL, VamConfig = NULL,
                          max_cells = Inf, knot_method = NULL, mesh_package = NULL, ...,
                          priors = NULL, share_range = NULL, reml = NULL, depth_effect = NULL,
                          pool_below = NULL, expansion = NULL, year_factors = NULL,
                          interactions = NULL, unfished = NULL, seasons = NULL) {
  purpose <- check_choice(purpose, "purpose", names(blank_settings()))
  given <- c(mget(setdiff(rlang::names2(match.call(expand.dots = FALSE))[-1], "...")), list(...))
  given <- given[!vapply(given, is.null, NA)]
  settings <- blank_settings()[[purpose]]
  check_arguments(given, settings, purpose)
  defaults <- c(mget(setdiff(names(formals(make_settings)), "...")), model_defaults(settings))
  known <- c(shared_arguments, model_arguments(settings))
  values <- c(list(purpose = purpose), given, defaults[!vapply(defaults, is.null, NA)])
  settings[known] <- values[known]
  settings <- complete_settings(settings)
  read_settings(settings)
  settings
}

# nolint end

#' The values of `purpose` that ask for a model
#' @inheritParams model_arguments
#' @noRd
model_purposes <- function(settings) UseMethod("model_purposes")

#' Empty settings for each purpose, from every model that has a `model_purposes()` method
#' @noRd
blank_settings <- function() {
  methods <- ls(topenv(), pattern = "^model_purposes[.]")
  do.call(c, lapply(sub("^model_purposes[.]", "", methods), function(class) {
    settings <- structure(list(), class = c(class, "fishfield_settings"))
    lapply(rlang::set_names(model_purposes(settings)), function(purpose) settings)
  }))
}

shared_arguments <- c("n_x", "purpose", "Region", "strata.limits", "zone", "bias.correct",
                      "use_anisotropy", "priors")

#' The names of a model's own settings
#' @param settings List of the model's class.
#' @noRd
model_arguments <- function(settings) UseMethod("model_arguments")

#' The defaults of those that `make_settings()` does not declare
#' @inheritParams model_arguments
#' @noRd
model_defaults <- function(settings) UseMethod("model_defaults")

#' The settings, with whatever depends on other settings filled in
#' @inheritParams model_arguments
#' @noRd
complete_settings <- function(settings) UseMethod("complete_settings")

#' A model's own part of `read_settings()`
#' @inheritParams model_arguments
#' @noRd
model_plan <- function(settings) UseMethod("model_plan")

#' The model in words, a line at a time
#' @inheritParams model_arguments
#' @noRd
describe_settings <- function(settings) UseMethod("describe_settings")

#' @export
model_defaults.fishfield_settings <- function(settings) list()

#' @export
complete_settings.fishfield_settings <- function(settings) settings

#' Refuse settings that are misspelt, or that belong to another model
#'
#' @param given Named list.
#' @param purpose String.
#' @inheritParams model_arguments
#' @noRd
check_arguments <- function(given, settings, purpose) {
  every <- c(shared_arguments, unlist(lapply(blank_settings(), model_arguments), use.names = FALSE))
  check_known(given, every, "make_settings")
  foreign <- setdiff(names(given), c(shared_arguments, model_arguments(settings)))
  if (length(foreign) > 0) {
    abort_input("{.arg {foreign}} {?does/do} not apply to {.code purpose = \"{purpose}\"}.")
  }
}

#' Check settings, and turn them into a plan in words
#' @param settings List from `make_settings()`, perhaps changed since.
#' @noRd
read_settings <- function(settings) {
  if (!inherits(settings, "fishfield_settings")) {
    abort_input("{.arg settings} must come from {.fn make_settings}.")
  }
  purpose <- check_choice(settings$purpose, "purpose", names(blank_settings()))
  if (!purpose %in% model_purposes(settings)) {
    abort_input("To change the {.arg purpose} to another model, call {.fn make_settings} again.")
  }
  check_arguments(settings, settings, purpose)
  if (!is.null(settings$n_x)) check_count(settings$n_x, "n_x")
  read_priors(settings[["priors"]])
  c(model_plan(settings), list(anisotropy = check_flag(settings$use_anisotropy, "use_anisotropy")))
}

#' @export
print.fishfield_settings <- function(x, ...) {
  local_printing(list(...))
  cat(paste0(c(describe_settings(x), describe_priors(x)), "\n"), sep = "")
  invisible(x)
}

#' The strata in words
#' @inheritParams model_arguments
#' @noRd
describe_strata <- function(settings) {
  paste("  Strata:", some_of(as.list(settings$strata.limits)$STRATA %||% "All_areas"))
}
