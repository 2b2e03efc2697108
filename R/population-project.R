#' Run a stock forward
#'
#' Projects a population model beyond its last year. Each run draws the parameters and the stock's
#' present state from their joint distribution, takes the last fitted year's catch, and then has its
#' own process errors.
#'
#' Give at most one of `catch`, `exploitation`, `fishing` and `rule`, which set how much is caught;
#' `effort` and `closed` then set where. With none of the four, fishing mortality follows effort as
#' it did in the last year. A catch that the fished ground cannot supply is cut to 95% of what is
#' there, and `shortfall` says how often.
#'
#' @param fit A population model from [fit_model()], with standard errors.
#' @param years Whole number of years. By default 10, or as many as `catch`, `exploitation` or
#'   `fishing` has.
#' @param catch Numeric vector of catches in kg, one for all years or one for each; or a data frame
#'   with `Year` and `Catch_KG`. Values that are named by projected year may come in any order.
#' @param exploitation Numeric vector: the share of biomass caught, for all years or for each.
#' @param rule A harvest rule: a function of `biomass`, `depletion` and `year`, or any of them,
#'   that returns the catch in kg. It gets a vector with the whole stock's true value in each run.
#' @param effort Data frame with a location, `Effort`, and `Year` if it changes. If a production
#'   model was fitted with effort, it is in the same units; otherwise only its pattern is used. By
#'   default, the last fitted year's. This and `closed` need a spatial model.
#' @param closed An `sf` polygon. Its effort moves to the open ground, in proportion to what is
#'   there.
#' @param n_samples Whole number of runs.
#' @param seed Whole number. By default one is drawn, so that [set.seed()] works. With one seed,
#'   scenarios share their draws and so compare fairly.
#' @param fishing Numeric vector: the whole stock's fishing mortality as [get_timeseries()] defines
#'   it, for all years or for each. Or `"fmsy"`, for the estimate of Fmsy or of its proxy in every
#'   run: see [stock-status]. A size-structured stock gets the effort that has this mortality at
#'   equilibrium. In that model and the delay-difference model, `effort` and `closed` move this
#'   effort and keep its total.
#' @return A list of class `fishfield_projection`:
#'   * `timeseries`: a data frame of `quantity` (`"biomass"`, `"catch"`, `"exploitation"`,
#'     `"depletion"`), `stratum` and `year`, with the runs' `mean`, median `estimate`, 95% interval
#'     `lower` and `upper`, and `units`.
#'   * `draws`: for each quantity, an array of years by strata by runs.
#'   * `shortfall`: for each year, the share of runs that could not take the catch asked for.
#'   * `history`: the same quantities from [get_timeseries()].
#' @examples
#' set.seed(3)
#' stock <- simulate_production(n_x = 24, years = 6, tows = 100)
#' fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
#'                  effort = stock$effort, input_grid = stock$input_grid)
#' project(fit, years = 3, catch = 5e6, n_samples = 50)
#' project(fit, years = 3, fishing = "fmsy", n_samples = 50)
#' ramp <- function(biomass, depletion) 0.15 * biomass * pmin(depletion / 0.4, 1)
#' project(fit, years = 3, rule = ramp, n_samples = 50)
#' @export
project <- function(fit, years = NULL, catch = NULL, exploitation = NULL, rule = NULL,
                    effort = NULL, closed = NULL, n_samples = 500, seed = NULL, fishing = NULL) {
  fit <- check_population(fit)
  policy <- read_policy(fit, years, catch, exploitation, fishing, rule)
  efforts <- projected_effort(fit, effort, closed, policy$years)
  by_effort <- is.null(catch %||% exploitation %||% fishing %||% rule) &&
    !is.null(effort %||% closed)
  if (by_effort && utils::tail(fit$survey$catch, 1) == 0) {
    abort_input(c("There was no catch in {max(fit$survey$years)}, so what a unit of effort catches
                   is not known.",
                  i = "Give {.arg catch}, {.arg exploitation}, {.arg fishing} or {.arg rule} as
                       well."))
  }
  seeds <- with_seed(engine_seed(seed), sample.int(.Machine$integer.max, length(policy$years) + 2))
  drawn <- draw_stocks(fit, check_count(n_samples, "n_samples", least = 2), seeds[1])
  whole <- nrow(drawn$unfished)

  year <- advance_stocks(fit, drawn$stocks, fit$model$effort, list(scale = drawn$scale), seeds[2])
  biomass <- caught <- array(0, c(length(policy$years), dim(drawn$unfished)))
  shortfall <- stats::setNames(numeric(length(policy$years)), policy$years)
  for (index in seq_along(policy$years)) {
    biomass[index, , ] <- year$biomass
    wanted <- policy$catch(index, year$biomass[whole, ],
                           year$biomass[whole, ] / drawn$unfished[whole, ])
    scale <- rep_len(policy$scale[index] %||% drawn$scale, length(drawn$scale))
    target <- if (is.null(wanted)) list(scale = scale) else list(catch = wanted)
    year <- advance_stocks(fit, year$stocks, efforts[, index], target, seeds[index + 2])
    caught[index, , ] <- year$catch
    shortfall[index] <- mean(year$catch[whole, ] < (wanted %||% 0) * (1 - 1e-6))
  }
  draws <- list(biomass = biomass, catch = caught, exploitation = caught / biomass,
                depletion = sweep(biomass, 2:3, drawn$unfished, "/"))
  new_projection(fit, draws, policy$years, shortfall)
}

#' Check for a fitted population model
#' @inheritParams project
#' @noRd
check_population <- function(fit) {
  fit <- valid_fit(fit)
  if (!inherits(fit, "fishfield_population")) {
    abort_input("This needs a population model: see {.arg purpose} in {.fn make_settings}.")
  }
  get_timeseries(fit)
  fit
}

#' Stocks drawn from a fit, each with its last `scale` of fishing and its `unfished` biomass
#' @inheritParams project
#' @noRd
draw_stocks <- function(fit, n_samples, seed) {
  if (is.null(fit$uncertainty$root)) {
    abort_input("Draws need standard errors. Refit without {.code getsd = FALSE}.")
  }
  ask <- list(seed = seed, count = n_samples,
              of = list("productivity", "state", "scale", "unfished"))
  found <- matrix(ask_engine(fit, wrap__population_draws, ask), 5)
  stock <- function(theta, productivity, state) {
    list(theta = theta, productivity = productivity, state = state)
  }
  list(stocks = Map(stock, found[1, ], found[2, ], found[3, ]),
       scale = vapply(found[4, ], utils::tail, 1, 1),
       unfished = do.call(cbind, found[5, ]) * fit$unfished_factor)
}

#' One year for some stocks: as `read_years()`, with the `stocks` at the start of the next
#'
#' @param target List: a `scale` of fishing or a `catch`, for each stock.
#' @param seed Whole number, or `NULL` for no process error.
#' @inheritParams steady_years
#' @noRd
advance_stocks <- function(fit, stocks, effort, target, seed) {
  ask <- list(fishery = list(stocks = stocks, effort = effort), target = target, seed = seed)
  year <- read_years(fit, ask_dynamics(fit, wrap__population_advance, ask))
  year$stocks <- Map(function(stock, state) replace(stock, "state", list(state)), stocks,
                     year$state)
  year
}

#' The projected `years`; `catch`: a function from a year's number, biomass and depletion to each
#' run's catch, or to `NULL` where effort sets it; and any `scale` of that effort in each year
#'
#' @inheritParams project
#' @noRd
read_policy <- function(fit, years, catch, exploitation, fishing, rule) {
  last <- max(fit$survey$years)
  if (sum(!vapply(list(catch, exploitation, fishing, rule), is.null, NA)) > 1) {
    abort_input("Give only one of {.arg catch}, {.arg exploitation}, {.arg fishing} and
                 {.arg rule}.")
  }
  if (is.data.frame(catch)) {
    series <- read_catch_series(catch)
    if (series$Year[1] != last + 1) {
      abort_input("A projection's {.arg catch} must start in {last + 1}.")
    }
    catch <- series$Catch_KG
    years <- check_count(years %||% length(catch), "years")
    if (years != length(catch)) {
      abort_input("{.arg catch} needs a row for each of the {years} years.")
    }
  }
  values <- catch %||% exploitation %||% fishing
  count <- check_count(years %||% if (length(values) > 1) length(values) else 10, "years")
  if (count > 500) abort_input("{.arg years} is how many to project, up to 500; it is {count}.")
  years <- last + seq_len(count)
  if (!is.null(catch)) catch <- yearly_values(catch, "catch", years, Inf, "kg")
  if (!is.null(exploitation)) {
    exploitation <- yearly_values(exploitation, "exploitation", years, 1, "1")
  }
  fished <- if (!is.null(fishing)) read_fishing(fit, fishing, years)
  exploitation <- exploitation %||% fished$exploitation
  list(years = years, scale = fished$scale, catch = function(index, biomass, depletion) {
    if (!is.null(rule)) {
      return(apply_rule(rule, list(biomass = biomass, depletion = depletion, year = last + index)))
    }
    if (!is.null(catch %||% exploitation)) {
      rep_len(catch[index] %||% (exploitation[index] * biomass), length(biomass))
    }
  })
}

#' A list of each year's `exploitation` or `scale`, whichever gives the model's fishing mortality
#'
#' @param years Integer vector.
#' @inheritParams project
#' @noRd
read_fishing <- function(fit, fishing, years) {
  if (is.character(fishing)) {
    if (!identical(tolower(fishing), "fmsy")) {
      abort_input("{.arg fishing} must be fishing mortalities, or {.val fmsy}.")
    }
    fit <- check_reference(fit)
    if (fit$reference$basis != "msy") inform_fishfield("{describe_reference(fit)}")
    fishing <- reference_value(fit, "fishing_msy")
  }
  fishing <- yearly_values(fishing, "fishing", years, Inf, "1/year")
  by_share <- is_mortality_a_share(fit)
  most <- if (by_share) 1 - 1e-9 else 20 / mean_effort(fit)
  mortality <- function(value) overall_mortality(fit, value, value)
  if (!isTRUE(mortality(most) >= max(fishing))) {
    abort_input("This stock's fishing mortality cannot be above {signif(mortality(most), 3)}, but
                 {.arg fishing} reaches {max(fishing)}.")
  }
  giving <- function(wanted) {
    if (wanted == 0) 0 else stats::uniroot(function(x) mortality(x) - wanted, c(0, most),
                                           tol = 1e-12 * most)$root
  }
  values <- vapply(unique(fishing), giving, 1)[match(fishing, unique(fishing))]
  if (by_share) list(exploitation = values) else list(scale = values)
}

#' Whether the model's fishing mortality follows from the share of biomass that is caught
#' @inheritParams project
#' @noRd
is_mortality_a_share <- function(fit) {
  all(all.vars(population_quantities(fit)$fishing_mortality$formula) %in% c("catch", "biomass"))
}

#' A value for every projected year
#'
#' @param values Numeric vector, which may be named by year.
#' @param name,unit Strings: the argument's name, and its unit.
#' @param years Integer vector.
#' @param upper Number that the values must stay below.
#' @noRd
yearly_values <- function(values, name, years, upper, unit) {
  if (!length(values) %in% c(1, length(years))) {
    abort_input("{.arg {name}} must have one value, or one for each of the {length(years)} years.")
  }
  named <- suppressWarnings(as.numeric(names(values)))
  values <- as_numbers(values, name, unit = unit)
  # One value serves every year, and often has the name of the year that it was taken from.
  if (length(named) > 1 && !anyNA(named) && any(named %in% years)) {
    if (!setequal(named, years)) {
      abort_input("{.arg {name}} is named for {some_of(named)}, but the projected years are
                   {some_of(years)}.")
    }
    values <- values[order(named)]
  }
  rep_len(vapply(values, check_number, 1, name, upper = upper, closed = TRUE), length(years))
}

#' The catches that a harvest rule gives, checked
#'
#' @param known Named list of what the rule may ask for.
#' @inheritParams project
#' @noRd
apply_rule <- function(rule, known) {
  takes <- if (is.function(rule)) intersect(names(known), names(formals(rule)))
  if (length(takes) == 0) {
    abort_input("{.arg rule} must be a function of {.arg biomass}, {.arg depletion} or
                 {.arg year}.")
  }
  catch <- do.call(rule, known[takes])
  if (inherits(catch, "units")) catch <- as_numbers(catch, "rule", unit = "kg")
  runs <- length(known$biomass)
  sizes <- c(runs, if (identical(takes, "year")) 1)
  if (!is.numeric(catch) || !length(catch) %in% sizes || !all(is.finite(catch) & catch >= 0)) {
    abort_input(c("{.arg rule} must give a catch, zero or more, for each of the {runs} runs in
                   {known$year}.",
                  i = "It gets vectors, so use {.fn pmin} and {.fn ifelse}, not {.fn min} and
                       {.code if}."))
  }
  rep_len(as.numeric(catch), runs)
}

#' The result of `project()`
#'
#' @param draws Named list of arrays of years by strata by runs, with the whole stock last.
#' @param years Integer vector.
#' @param shortfall Numeric vector.
#' @inheritParams project
#' @noRd
new_projection <- function(fit, draws, years, shortfall) {
  strata <- factor(fit$strata_names, fit$strata_names)
  draws <- lapply(draws, function(values) {
    array(values[, seq_along(strata), ], dim(values) - c(0, 1, 0),
          list(Time = years, Stratum = fit$strata_names, Run = NULL))
  })
  summarise <- function(values, quantity) {
    limits <- matrix(apply(values, 1:2, stats::quantile, c(0.5, 0.025, 0.975)), 3)
    data.frame(
      quantity = factor(quantity, names(draws)), stratum = rep(strata, each = length(years)),
      year = years,
      mean = c(rowMeans(values, dims = 2)), estimate = limits[1, ], lower = limits[2, ],
      upper = limits[3, ],
      units = if (quantity %in% c("biomass", "catch")) "kg" else "proportion"
    )
  }
  structure(class = "fishfield_projection", list(
    timeseries = do.call(rbind, unname(Map(summarise, draws, names(draws)))), draws = draws,
    shortfall = shortfall,
    history = get_timeseries(fit, intersect(names(draws), fit$timeseries$quantity))
  ))
}

#' @export
print.fishfield_projection <- function(x, ...) {
  digits <- local_printing(list(...), 3)
  cat("Medians of", dim(x$draws$biomass)[3], "projected runs; biomass and catch in kg\n")
  keys <- x$timeseries[x$timeseries$quantity == "biomass", c("stratum", "year")]
  print(data.frame(keys, split(x$timeseries$estimate, x$timeseries$quantity),
                   shortfall = unname(x$shortfall)), digits = digits, row.names = FALSE)
  invisible(x)
}
