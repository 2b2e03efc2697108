# From the engine's named outputs to time series and parameter tables.

#' A model's quantities: for each, a `formula` in the engine's totals, its `units` and any
#' `categories` other than the survey's
#' @param fit A fit with estimates.
#' @noRd
population_quantities <- function(fit) UseMethod("population_quantities")

#' Named outputs of the engine at the estimates
#'
#' @inheritParams population_quantities
#' @param names Character vector.
#' @noRd
population_values <- function(fit, names) {
  stats::setNames(ask_engine(fit, wrap__population_values, as.list(names)), names)
}

#' The fitted stock at the start of its last year, as the engine's `Stock`
#' @inheritParams population_quantities
#' @noRd
fitted_stock <- function(fit) {
  c(list(theta = fit$estimate$theta), population_values(fit, c("productivity", "state")))
}

#' Steady years for some stocks
#'
#' @inheritParams population_quantities
#' @param stocks List of the engine's `Stock`s.
#' @param at List: `scales` of fishing, or the `maximum` yield up to a mean fishing mortality.
#' @param effort Numeric vector: each cell's effort per square km.
#' @noRd
steady_years <- function(fit, stocks, at, effort = fit$model$effort) {
  ask <- list(fishery = list(stocks = stocks, effort = effort), at = at)
  read_years(fit, ask_dynamics(fit, wrap__population_equilibria, ask))
}

#' Ask the engine about stocks that are given to it, for which it needs no survey
#' @inheritParams ask_engine
#' @noRd
ask_dynamics <- function(fit, routine, ask) {
  fit <- upgrade_fit(fit)
  spec <- replace(fit$model$spec, c("surveys", "parameters"), list(list(), list()))
  call_engine(routine, list(spec = spec, theta = numeric(), effects = numeric(),
                            covariance = list(root = numeric()), ask = ask))
}

#' A year of a simulated stock that has no fit: its `catch`, and the next year's `state`
#'
#' @param model List of one: the engine's `Kind`.
#' @param stock List: the engine's `Stock`.
#' @param fishing Numeric vector: each cell's fishing mortality.
#' @param fields List of numeric vectors: the year's process errors, of unit variance.
#' @noRd
step_stock <- function(model, stock, fishing, fields = list()) {
  data <- list(area = rep(1, length(fishing)), strata = list(), n_years = 2L)
  request <- list(spec = list(parameters = list(), data = data, surveys = list(), model = model),
                  stock = stock, fishing = fishing, noise = list(fields = fields, uniform = 0))
  year <- call_engine(wrap__population_step, request, threads = 1L)
  list(catch = year[[2]], state = year[[3]])
}

#' The engine's years: `scale` and `state` for each, and `catch` and `biomass` as strata by years
#'
#' @inheritParams population_quantities
#' @param columns List of numeric vectors.
#' @noRd
read_years <- function(fit, columns) {
  columns <- matrix(columns, 3)
  list(scale = unlist(columns[1, ]), state = columns[3, ],
       catch = stratum_totals(fit, columns[2, ]),
       biomass = stratum_totals(fit, columns[3, ]))
}

#' Totals as a matrix with a row for each stratum and a last one for the whole stock
#'
#' @inheritParams population_quantities
#' @param densities List of numeric vectors that each begin with a density for every cell.
#' @noRd
stratum_totals <- function(fit, densities) {
  areas <- do.call(rbind, fit$model$spec$data$strata)
  areas %*% do.call(cbind, lapply(densities, utils::head, ncol(areas)))
}

# nolint start: object_name_linter, object_length_linter.
#' @export
derive_results.fishfield_population <- function(fit) {
  fit$ParHat <- lapply(parameter_arrays(fit), function(values) values[!is.na(values)])
  stock <- fitted_stock(fit)
  # The engine's unfished biomass has a closed form, which leaves movement out.
  exact <- steady_years(fit, list(stock), list(scales = 0))$biomass
  quantities <- population_quantities(fit)
  fit$reference <- status_reference(fit, stock, quantities$fishing_mortality$formula)
  quantities <- c(quantities, status_quantities(fit, quantities))
  totals <- unique(unlist(lapply(quantities, function(quantity) all.vars(quantity$formula))))
  moments <- population_moments(fit, totals)
  fit$unfished_factor <- c(exact) / moments$value[moments$places$unfished[1, 1, ]]
  found <- lapply(quantities, expand_quantity, moments, fit)

  n_years <- length(fit$survey$years)
  n_strata <- length(fit$strata_names)
  own <- function(values) seq_len(nrow(values) * n_strata / (n_strata + 1))
  series <- function(quantity, name) {
    values <- found[[name]][own(found[[name]]), , drop = FALSE]
    fit$category_names <- quantity$categories %||% fit$category_names
    fit$model$years$sampled <- rep(fit$model$years$sampled[1, ], each = length(fit$category_names))
    new_series(fit, name, values[, "estimate"], values[, "plug_in"], values[, "se"], quantity$units,
               "log")
  }
  fit$timeseries <- do.call(rbind, unname(Map(series, quantities, names(quantities))))
  fit$whole <- lapply(found, function(values) values[-own(values), "plug_in"])
  fit$status <- whole_status(fit, quantities, found, moments)
  fit$totals <- survey_totals(fit, fit)
  density <- cell_values(fit, density_output(fit))
  fit$Report <- list(
    Index_ctl = array(found$biomass[own(found$biomass), "plug_in"], c(1, n_years, n_strata),
                      list(Category = quantities$biomass$categories %||% "1",
                           Time = fit$year_labels, Stratum = fit$strata_names)),
    D_gct = array(density[fit$domain$cell_of_grid, ],
                  c(nrow(fit$domain$grid), length(fit$category_names), n_years),
                  list(Site = NULL, Category = fit$category_names, Time = fit$year_labels))
  )
  fit
}
# nolint end

#' The joint moments of some totals, and `places`: each one's entries, as categories by years by
#' strata
#'
#' @inheritParams population_values
#' @noRd
population_moments <- function(fit, names) UseMethod("population_moments")

#' @export
population_moments.fishfield_population <- function(fit, names) {
  points <- fit$reference$points[intersect(names(fit$reference$points), names)]
  slopes <- function(name) lapply(points[[name]], `[`, -1)
  found <- ask_engine(fit, wrap__population_moments, list(
    names = as.list(names), biomass_msy = slopes("biomass_msy"), fishing_msy = slopes("fishing_msy")
  ))
  n_years <- length(fit$survey$years)
  n_strata <- length(fit$strata_names) + 1
  # Unfished biomass and reference points have no years, and the scale of fishing no strata.
  place <- function(name, entries) {
    if (name == "scale") entries <- rep(entries, each = n_strata)
    n <- max(length(entries) / n_strata / n_years, 1)
    aperm(array(entries + 1, c(n_strata, n, n_years)), c(2, 3, 1))
  }
  size <- length(found[[1]])
  moments <- list(value = found[[1]], bias = found[[2]], conditional = matrix(found[[3]], size),
                  covariance = matrix(found[[4]], size), places = Map(place, names, found[-(1:4)]))
  with_reference_values(moments, points)
}

#' A function of totals, to second order: a matrix of `estimate`, `plug_in` and `se`
#'
#' @param quantity List with a `formula`, and perhaps `prior_sd`, more error in its log.
#' @param moments List from `population_moments()`.
#' @inheritParams population_quantities
#' @noRd
expand_quantity <- function(quantity, moments, fit) {
  names <- all.vars(quantity$formula)
  size <- max(lengths(moments$places[names]))
  places <- lapply(moments$places[names], function(at) rep(at, each = size / length(at)))
  found <- eval(stats::deriv3(quantity$formula, names),
                lapply(places, function(at) moments$value[at]), baseenv())
  gradient <- attr(found, "gradient")
  bias <- variance <- 0
  for (a in names) {
    bias <- bias + gradient[, a] * moments$bias[places[[a]]]
    for (b in names) {
      pair <- cbind(places[[a]], places[[b]])
      bias <- bias + attr(found, "hessian")[, a, b] * moments$conditional[pair] / 2
      variance <- variance + gradient[, a] * gradient[, b] * moments$covariance[pair]
    }
  }
  # A stratum that is not fished at the reference has no ratio to it.
  value <- ifelse(is.infinite(found), NA_real_, as.numeric(found))
  values <- cbind(estimate = value + bias * fit$plan$corrected, plug_in = value,
                  se = sqrt(pmax(variance, 0) + (value * (quantity$prior_sd %||% 0))^2))
  if ("unfished" %in% names) values / rep(fit$unfished_factor,
                                          each = length(fit$survey$years)) else values
}

#' @export
model_terms.fishfield_population <- function(fit) { # nolint: object_name, object_length.
  terms <- NextMethod()
  # Yearly values are in the time series.
  terms <- terms[is.na(terms$year), ]
  terms[order(terms$role == "anisotropy"), ]
}

#' Terms, with some first and in a given order
#'
#' @param terms Data frame from `model_terms()`.
#' @param first Character vector.
#' @noRd
terms_first <- function(terms, first) terms[order(match(terms$term, first)), ]
