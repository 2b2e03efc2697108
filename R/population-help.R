#' An assessment's data in the population models
#'
#' The [production-model], [delay-difference-model] and [size-structured-model] take several
#' surveys, series without tows, and catches from before the first survey.
#'
#' @section Data:
#' * **Several tow surveys**: a column `Survey` in `data`. Each has its own catchability and
#'   dispersion, and [tidy()] names them as in `cv[Slope]`. If each value belongs to one year, they
#'   are taken as cruises of one survey.
#' * **Series without tows**: `fit_model(indices =)`, with `Year` and `Index`, and optionally
#'   `Survey`, `SE_log` or `CV`, and `Timing`, the share of the year that has passed (by default 0).
#'   Each is `q` times the whole stock's biomass, lognormal with `SE_log` and an estimated
#'   `extra_sd`. With `spatial = FALSE` they may be the only data of a production or
#'   delay-difference model.
#' * **Fleets**: a column `Fleet` in `catch`; a fleet without a row for some year caught nothing
#'   then. In a production model, `Fleet` in `effort` gives each its own map, in its own units. The
#'   other models add the fleets up.
#' * **Early catches**: the years of `catch` are those that are modelled, whenever the surveys
#'   begin.
#'
#' @section Settings:
#' * `catchability`: one number; `c(median =, sd =)` for a lognormal prior with that standard
#'   deviation of the log; `"estimate"`; or a list of those, named by survey. Without names it is
#'   for the survey with most tows, by default 1. Any other survey's is estimated.
#' * `catchability_sd`: the standard deviation of a yearly error in each tow survey's log
#'   catchability, as a number or `"estimate"`.
#' * `catch_sd`: the standard deviation of log catch, by default 0.01.
#' * `spatial`: `FALSE` gives one cell.
#'
#' The spatial production and delay-difference models also take these, each `TRUE` or `FALSE`:
#' * `year_effect`: a process error that all cells share, with SD `sigma_year`.
#' * `poststratify`: allow for tows that favour the denser parts of a cell.
#' * `availability`: an error in what the tows of a cell see in a year, which leaves no trace in the
#'   stock, with SD `sigma_availability`.
#'
#' @section Real stocks:
#' The papers' production and delay-difference models often miss a real survey's totals. When one
#' does, or does not converge, or gives an implausible stock, [fit_model()] changes settings that
#' you left unset, and prints each change with its reason. `fit$choices` keeps them, and
#' `fit$settings` gives the same fit with no search. `choose_model = FALSE` keeps the model that you
#' state, and the paper's wherever you state nothing.
#'
#' [diagnose()] has these rows:
#' * `survey` fails if the model's totals differ from a survey's own in level, from year to year, or
#'   in a long run of one sign, or if a yearly error in catchability drifts.
#' * `survey_jumps` names the years that a yearly error in catchability explains and the stock does
#'   not. It is a note if you asked for that error, and fails if it had to be added.
#' * `plausible` fails for a process error, depletion, fishing mortality or projection that no stock
#'   has.
#' @examples
#' set.seed(1)
#' catch <- data.frame(Year = 1991:2020, Catch_KG = 1e6 * c(1:14, 14:7, rep(5, 8)))
#' grow <- function(biomass, catch) biomass + 0.4 * biomass * (1 - biomass / 1e8) - catch
#' biomass <- Reduce(grow, catch$Catch_KG[-30], 1e8, accumulate = TRUE)
#' simulated <- data.frame(Year = 2001:2020, Index = biomass[11:30] * rlnorm(20, -12, 0.1))
#' settings <- make_settings(purpose = "production", growth = "schaefer", spatial = FALSE,
#'                           process_error = FALSE)
#' tidy(fit_model(settings, catch = catch, indices = simulated))
#' @name assessment-data
NULL
