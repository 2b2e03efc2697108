#' Standardise a fishery's catch rates
#'
#' Makes an index of abundance from catch and effort, allowing for where the fleet fished, for its
#' vessels, and for ground that was closed along the way. The methods are those of Ono (2014), and
#' the spatiotemporal model of [fit_model()]. [compare_cpue()] runs them side by side.
#'
#' @section Methods:
#' All but the first and last are delta GLMs: a logistic regression for whether a tow caught, and
#' by default a lognormal one for a positive catch rate. Their mean predictions are added up over
#' the ground, and the index is that total over its geometric mean.
#'
#' | `method` | What it does | Needs |
#' |---|---|---|
#' | `"raw"` | Total catch over total effort | |
#' | `"habitat"` | One GLM for all tows | |
#' | `"continuous"` | One GLM, for the ground that never closed | `closure` |
#' | `"closure_explicit"` | GLMs before and after, each for all the ground | `closure` |
#' | `"closure_imputed"` | The same, with closed ground held at its last open year | `closure` |
#' | `"ancillary"` | The same, but closed ground follows another index | `closure`, `ancillary` |
#' | `"strata"` | One GLM with an effect for each year in each stratum | `strata` |
#' | `"spatiotemporal"` | [fit_model()], with random effects of vessels | locations |
#'
#' Ground that reopens, and a stratum's years without tows, are interpolated linearly between the
#' years around them. The intervals include the error of imputing.
#'
#' @section Habitat and catchability:
#' A covariate is habitat if it is a column of `input_grid`; the index adds it up over the cells.
#' Depth is always habitat. Any other covariate is catchability, and is held at one value: a number
#' at its median, and a factor at its mean effect over the levels seen both with and without the
#' closure, or at its commonest level if it interacts. So the order of levels changes no index, and
#' [diagnose()] says what was held. Habitat beyond the range of the tows is taken to be like the end
#' of that range.
#'
#' Without a grid, the ground is the map's squares that were ever fished, each counted once, and
#' habitat is depth and location. Without locations either, the tows stand for the ground.
#'
#' @param data Data frame with a row for each tow or trip: `Year`, `Catch_KG` or `Catch_N`, and
#'   `AreaSwept_km2` or `Effort`; and if you have them `Depth` in m, `Vessel`, a location (`Lat` and
#'   `Lon`, or `E_km` and `N_km`) and other covariates. Other usual names, `sf` points and
#'   `units` columns work too, and [read_logbook()] reads a file.
#'   Keep the rows that caught nothing. Rows with a missing value are left out, with a count.
#' @param method String from the table below. By default `"strata"` or `"ancillary"` if the argument
#'   of that name is given, `"closure_imputed"` if there is a `closure`, and otherwise `"habitat"`.
#' @param formula One-sided formula for both regressions, to which the year is added as a factor. By
#'   default `~ Depth + I(Depth^2) + Vessel`, as far as `data` has those, and without depth for
#'   `"strata"`. With a closure it may use the factor `Zone`, which gives ground that closes a level
#'   of its own.
#' @param closure List that says where, by `depth = c(shallow, deep)` or an `sf` `polygon` or the
#'   overlap of both; and when, by `from` (with `to`, if it reopened) or by `years`. For example
#'   `list(depth = c(100, 200), from = 2005)`, which closes `100 < Depth <= 200`. Several closures
#'   are a list of such lists. Tows on closed ground in closed years are left out, with a count.
#' @param ... Nothing: the arguments after it are given by name. One that the method does not use is
#'   named in a warning.
#' @param input_grid Data frame of the stock's ground, with each cell's `Area_km2`, habitat
#'   covariates and, for polygons, [make_strata()] or the spatiotemporal model, its location.
#' @param catch,effort Strings: the columns of catch and effort, if they have other names. With
#'   `effort = FALSE` each row is one unit, as it is when the catch column is called `CPUE`.
#' @param distribution String, for positive catch rates: `"lognormal"`, `"gamma"` or `"normal"`,
#'   each with a log link. The gamma follows means rather than typical values, and so the largest
#'   catches. The normal gives the best ground nearly all the weight, and its intervals are too
#'   narrow; it is there to repeat published results.
#' @param ancillary Data frame with `Year` and `Index`, and optionally `se_log` or `CV`: an index of
#'   the closed ground in any unit. A table from [get_index()] works too. It must have a closed
#'   year, and come within four years of the last open one. With it, `"closure_imputed"` is
#'   `"ancillary"`.
#' @param fill String: how the missing years of `ancillary` are filled, on the log scale. `"loess"`,
#'   `"linear"`, or `"auto"` for loess when it has more than four years.
#' @param strata The result of [make_strata()], or the name of a column of `data` (and of
#'   `input_grid`) with your own strata.
#' @param settings List from [make_settings()], for `"spatiotemporal"`. By default a delta-gamma
#'   model with up to 50 knots among the tows. Its positive catches have yearly fields, which are
#'   random walks under a closure. Habitat enters as density covariates, `Vessel` as a random
#'   effect, and the rest of `formula` as catchability.
#' @param reference Named list of values at which to hold catchability covariates, such as
#'   `list(Vessel = "A")`.
#' @param imputation_sd Number: the standard deviation of a year's change in the log of unseen
#'   biomass, which widens the intervals of imputed years. By default that of the ground and years
#'   that were seen. Zero leaves the error of imputing out.
#' @return A `fishfield_cpue`: plain data that [saveRDS()] stores whole.
#'   * [get_index()] gives the index, whose geometric mean is 1. A year with no tows is `NA`, and a
#'     year with no catch is zero and left out of that mean.
#'   * [get_timeseries()] also has `"cpue"`, the mean catch rate over the ground, and for methods
#'     that impute, `"imputed"`: the share of the index that no tow of that year informs.
#'   * [plot_index()] draws the index, and [plot_results()] writes every figure and table.
#'   * [diagnose()] says what deserves a second look. See [cpue-methods] for `tidy()` and the rest.
#'   * `$index_covariance` is the covariance of the log index among years, and `$spatiotemporal`
#'     that method's own fit.
#' @inherit simulate_logbooks references
#' @seealso `vignette("closures")`, and [simulate_logbooks()] to test a method on a known stock.
#' @examples
#' fishery <- simulate_logbooks(years = 12, seed = 1)
#' fit <- standardize_cpue(fishery$data, closure = list(depth = c(25, 75), from = 2006),
#'                         input_grid = fishery$input_grid)
#' fit
#' get_index(fit)
#' plot_index(fit)
#' @export
standardize_cpue <- function(data, method = NULL, formula = NULL, closure = NULL, ...,
                             input_grid = NULL, catch = NULL, effort = NULL,
                             distribution = "lognormal", ancillary = NULL, fill = "auto",
                             strata = NULL, settings = NULL, reference = NULL,
                             imputation_sd = NULL) {
  if (missing(data)) abort_input("Give {.arg data}, a table of catch and effort.")
  check_known(list(...), names(formals(standardize_cpue)), "standardize_cpue")
  inputs <- mget(setdiff(names(formals(standardize_cpue)), "..."))
  run_cpue(inputs)
}

#' Standardise by one method
#' @inheritParams cpue_study
#' @noRd
run_cpue <- function(inputs, given = names(inputs)) {
  method <- inputs$method
  if (inherits(method, "formula")) abort_input("Give the formula by name, as {.code formula = }.")
  if (length(method) > 1) abort_input("For several methods at once, use {.fn compare_cpue}.")
  method <- cpue_method(method %||% utils::tail(applicable_methods(inputs), 1))
  if (method == "closure_imputed" && !is.null(inputs$ancillary)) method <- "ancillary"
  report_cpue(cpue_fit(method, cpue_study(inputs, method, given)))
}

#' Some of a function's arguments, and the defaults of the others
#'
#' @param inputs Named list, in which `NULL` asks for the default.
#' @param fun Function.
#' @noRd
with_defaults <- function(inputs, fun) {
  usual <- lapply(formals(fun)[setdiff(names(formals(fun)), c("data", "..."))], eval)
  inputs <- Filter(Negate(is.null), inputs)
  c(inputs, usual[setdiff(names(usual), names(inputs))])
}

#' A method's name, however it is spaced
#'
#' @param method Any object.
#' @param choices Character vector.
#' @noRd
cpue_method <- function(method, choices = names(cpue_methods)) {
  bare <- function(names) gsub("[^a-z0-9]", "", tolower(names))
  found <- if (rlang::is_string(method)) match(bare(method), bare(choices)) else NA
  if (is.na(found)) check_choice(method, "method", choices) else choices[found]
}

# The arguments that each method needs, and those that only some methods use.
cpue_needs <- list(continuous = "closure", closure_explicit = "closure",
                   closure_imputed = "closure", ancillary = c("closure", "ancillary"),
                   strata = "strata")
cpue_uses <- list(
  formula = names(cpue_methods)[-1], input_grid = names(cpue_methods)[-1],
  reference = names(cpue_methods)[-1], distribution = names(cpue_methods)[2:7],
  ancillary = "ancillary", fill = "ancillary", strata = "strata", settings = "spatiotemporal",
  imputation_sd = c("closure_imputed", "ancillary", "strata")
)

#' The methods, short of the spatiotemporal one, that some arguments allow; the best suited last
#' @param inputs List: the arguments of `standardize_cpue()`.
#' @noRd
applicable_methods <- function(inputs) {
  given <- names(Filter(Negate(is.null), inputs))
  allowed <- function(method) method %in% given || all(cpue_needs[[method]] %in% given)
  Filter(allowed, setdiff(names(cpue_methods), "spatiotemporal"))
}

#' Run one method, and keep what a user can ask of it
#' @inheritParams run_cpue_method
#' @noRd
cpue_fit <- function(method, study) {
  logbook <- study$logbook
  found <- run_cpue_method(method, study)
  rows <- found$rows
  tows <- as_table(c(
    list(row = logbook$row[rows], catch = logbook$catch[rows], swept = logbook$effort[rows]),
    take_rows(logbook$tows[intersect(c("Year", "Depth"), names(logbook$tows))], rows), found$fitted
  ))
  fit <- list(
    format_version = format_version, method = method, inputs = study$inputs,
    distribution = logbook$distribution,
    formula = switch(method, raw = NULL, strata = study$strata_formula, study$formula),
    survey = list(tows = tows, years = logbook$years,
                  units = paste(logbook$unit, "per", logbook$per)),
    year_labels = logbook$year_labels, category_names = "1", strata_names = "All_areas",
    closures = describe_closures(logbook$closures, logbook$years),
    estimate = found[setdiff(names(found), c("rows", "fitted", "spatiotemporal"))],
    spatiotemporal = found$spatiotemporal, doubts = study$doubts
  )
  fit$estimate$raw <- if (method != "raw") raw_cpue(logbook)[c("cpue", "covariance")]
  fit$estimate$in_force <- logbook$in_force > 0
  fit <- with_cpue_series(structure(fit, class = "fishfield_cpue"))
  fit$diagnosis <- cpue_checks(fit, study, rows)
  fit$converged <- all(fit$diagnosis$ok[fit$diagnosis$check %in% convergence_checks])
  fit
}
