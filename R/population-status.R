#' A stock's status: B/Bmsy and F/Fmsy
#'
#' Every population model has the series `"b_over_bmsy"` and `"f_over_fmsy"` in [get_timeseries()].
#' They divide biomass at the start of each year, and the model's `"fishing_mortality"`, by their
#' values at the equilibrium of the greatest yield, with effort spread as in the last year. A
#' stratum is measured against its own part of that equilibrium. A size-structured model has
#' spawning biomass in place of biomass.
#'
#' Their errors include those of the reference points, and the covariance of the two. They leave
#' out whatever the model was given, such as natural mortality, growth and steepness.
#'
#' @section Proxies:
#' The first of these that the stock has is used. [diagnose()], [plot_kobe()] and [advise()] say
#' which, and [reference_points()] lists a proxy's values.
#'
#' | Reference | Used when |
#' |---|---|
#' | MSY | Production depends on the stock, and yield peaks below a fishing mortality of 3 |
#' | F40%, which leaves 40% of the unfished biomass | There is no such MSY |
#' | The fishing that lets 40% as much survive the year | No fishing lowers biomass that far |
#'
#' Recruitment is independent of the stock in a size-structured model, and in a delay-difference
#' model without `steepness`. F40% is then the usual one per recruit. It is used even if yield per
#' recruit has a peak, since that peak takes no account of recruitment overfishing. The last row
#' serves a stock that is back at its capacity by the next survey, as with a Gompertz `beta` near 1
#' or above. If too little of the ground is fished for any of them, the series are `NA`.
#'
#' @section The check:
#' The row `shape_and_width` of [diagnose()] passes when Bmsy is from 0.1 to 0.9 of the unfished
#' biomass, and the last 95% intervals of both ratios span less than a factor of ten. A proxy is
#' judged on width alone.
#'
#' A fit that was saved without these series derives them when they are asked for by name.
#' @examples
#' set.seed(1)
#' stock <- simulate_delay_difference(years = 10, n_x = 12)
#' fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
#'                  input_grid = stock$input_grid)
#' get_timeseries(fit, "b_over_bmsy")
#' @name stock-status
NULL

status_names <- c("b_over_bmsy", "f_over_fmsy")
proxy_share <- 0.4
# Per-recruit points are sought further than a peak in yield is.
most_proxy_fishing <- 5

#' Whether production falls when the stock does. Without that, a peak in yield is no MSY
#' @param fit A fit.
#' @noRd
has_compensation <- function(fit) UseMethod("has_compensation")

#' @export
has_compensation.fishfield_population <- function(fit) TRUE # nolint: object_name, object_length.

#' The name of the total by which status is judged
#' @inheritParams has_compensation
#' @noRd
status_measure <- function(fit) UseMethod("status_measure")

#' @export
status_measure.fishfield_population <- function(fit) "biomass" # nolint: object_name, object_length.

#' For each name in the formulas of status, a list of the engine's `Total`s: one, or one for each
#' of the groups among which the hardest fished counts
#'
#' @param area Numeric vector: each cell's area in a stratum.
#' @inheritParams has_compensation
#' @noRd
steady_totals <- function(fit, area) UseMethod("steady_totals")

#' @export
steady_totals.fishfield_population <- function(fit, area) { # nolint: object_name, object_length.
  list(biomass = list(list(state = area)), catch = list(list(catch = area)))
}

#' The whole stock's `Total` of which a proxy leaves a share
#'
#' @param basis `"depletion"` or `"escapement"`.
#' @inheritParams has_compensation
#' @noRd
proxy_total <- function(fit, basis) {
  total <- steady_totals(fit, cell_areas(fit$domain))[[status_measure(fit)]][[1]]
  if (basis == "escapement") list(survivors = total$state) else total
}

#' Each stock's `scale`, `catch`, `biomass` and status `measure` at a reference, and whether it
#' `is_reached` or they are those of the most fishing that is tried
#'
#' @param basis `"msy"`, `"depletion"` or `"escapement"`.
#' @inheritParams steady_years
#' @noRd
reference_years <- function(fit, stocks, basis = fit$reference$basis) {
  if (basis == "msy") {
    best <- peak_yields(fit, stocks)
    return(data.frame(best[1:3], measure = best$biomass, is_reached = best$has_peak))
  }
  at <- list(total = proxy_total(fit, basis), share = proxy_share, most = most_proxy_fishing)
  year <- steady_years(fit, stocks, list(leaving = at))
  whole <- nrow(year$catch)
  data.frame(scale = year$scale, catch = year$catch[whole, ], biomass = year$biomass[whole, ],
             measure = measure_of(fit, year$state),
             is_reached = year$scale * mean_effort(fit) < 0.99 * most_proxy_fishing)
}

#' The whole stock's status measure in some states
#'
#' @param states List of numeric vectors.
#' @inheritParams has_compensation
#' @noRd
measure_of <- function(fit, states) {
  weights <- proxy_total(fit, "depletion")$state
  vapply(states, function(state) sum(weights * state[seq_along(weights)]), 1)
}

#' What status is measured against: its `basis`, and the `points` `biomass_msy` and `fishing_msy`.
#' Each has for every stratum its value, and then its slopes in the parameters and productivity
#'
#' @param stock List from `fitted_stock()`.
#' @param mortality The formula of the model's fishing mortality.
#' @inheritParams has_compensation
#' @noRd
status_reference <- function(fit, stock, mortality) {
  for (basis in c(if (has_compensation(fit)) "msy", "depletion", "escapement")) {
    year <- tryCatch(reference_years(fit, list(stock), basis),
                     fishfield_numerical_error = function(error) NULL)
    if (isTRUE(year$is_reached && year$catch > 0)) {
      return(list(basis = basis, points = linear_points(fit, stock, mortality, basis, year$scale)))
    }
  }
  unknown <- rep(list(NA_real_), length(fit$model$spec$data$strata))
  list(basis = "none", points = list(biomass_msy = unknown, fishing_msy = unknown))
}

#' Those points. The fishing that defines them moves with the parameters too, by the implicit
#' function theorem
#'
#' @param scale Number: that fishing.
#' @inheritParams status_reference
#' @inheritParams reference_years
#' @noRd
linear_points <- function(fit, stock, mortality, basis, scale) {
  step <- 0.005
  measure <- status_measure(fit)
  strata <- lapply(fit$model$spec$data$strata, function(area) {
    totals <- steady_totals(fit, area)
    totals[names(totals) %in% c(measure, all.vars(mortality))]
  })
  defining <- if (basis == "msy") list(catch = cell_areas(fit$domain)) else proxy_total(fit, basis)
  totals <- c(list(defining), unname(do.call(c, do.call(c, strata))))
  scales <- c(scale * exp(c(-step, 0, step)), if (basis != "msy") 0)
  found <- ask_dynamics(fit, wrap__population_sensitivities,
                        list(stock = stock, effort = fit$model$effort, scales = scales,
                             totals = totals))
  found <- array(unlist(found), c(length(found[[1]]), length(totals), length(scales)))
  by_scale <- (found[, , 3] - found[, , 1]) / (2 * step)
  drift <- if (basis == "msy") {
    -by_scale[-1, 1] / (sum(found[1, 1, 1:3] * c(1, -2, 1)) / step^2)
  } else {
    -(found[-1, 1, 2] - proxy_share * found[-1, 1, 4]) / by_scale[1, 1]
  }
  moved <- found[, -1, 2] + outer(c(0, drift), by_scale[1, -1])
  name <- rep(names(strata[[1]]), lengths(strata[[1]]))
  rate <- stats::deriv(mortality, all.vars(mortality))
  of_stratum <- function(stratum) {
    own <- moved[, (stratum - 1) * length(name) + seq_along(name), drop = FALSE]
    parts <- c(lapply(split(seq_along(name), name), function(at) own[, at, drop = FALSE]),
               list(scale = cbind(scale * c(1, drift))))
    rates <- suppressWarnings(eval(rate, lapply(parts, function(part) part[1, ]), baseenv()))
    hardest <- which.max(replace(c(rates), is.na(rates), -Inf))
    inputs <- vapply(parts[all.vars(mortality)], function(part) part[-1, hardest], drift)
    list(parts[[measure]][, 1], c(rates[hardest], inputs %*% attr(rates, "gradient")[hardest, ]))
  }
  known <- function(point) if (all(is.finite(point)) && point[1] > 0) point else NA_real_
  points <- matrix(lapply(do.call(c, lapply(seq_along(strata), of_stratum)), known), 2)
  list(biomass_msy = points[1, ], fishing_msy = points[2, ])
}

#' The whole stock's value of one of those points
#'
#' @param name String.
#' @inheritParams has_compensation
#' @noRd
reference_value <- function(fit, name) utils::tail(fit$reference$points[[name]], 1)[[1]][1]

#' Moments in which the reference points have their own values, and not their linear parts'
#'
#' @param moments List from `population_moments()`.
#' @param points List, as in `status_reference()`.
#' @noRd
with_reference_values <- function(moments, points) {
  for (name in names(points)) {
    moments$value[moments$places[[name]][1, 1, ]] <- vapply(points[[name]], `[`, 1, 1)
  }
  if ("biomass_msy" %in% names(points)) {
    # A line misses the curvature in productivity, which Bmsy shares with the unfished biomass.
    own <- moments$places$biomass_msy[1, 1, ]
    unfished <- moments$places$unfished[1, 1, ]
    moments$bias[own] <- moments$value[own] * moments$bias[unfished] / moments$value[unfished]
  }
  moments
}

#' The two ratios, as in `population_quantities()`
#'
#' @param quantities List from that function.
#' @inheritParams has_compensation
#' @noRd
status_quantities <- function(fit, quantities) {
  over <- function(quantity, point) {
    quantity$formula <- eval(bquote(~ .(quantity$formula[[2]]) / .(point)))
    replace(quantity, "units", "proportion")
  }
  list(b_over_bmsy = over(quantities[[status_measure(fit)]], quote(biomass_msy)),
       f_over_fmsy = over(quantities$fishing_mortality, quote(fishing_msy)))
}

#' The whole stock's status, whatever its strata: the `series` as in `get_timeseries()`, and in each
#' year the `correlation` of the two ratios
#'
#' @param found List from `expand_quantity()`, for each quantity.
#' @inheritParams status_quantities
#' @inheritParams with_reference_values
#' @noRd
whole_status <- function(fit, quantities, found, moments) {
  whole <- function(values) utils::tail(values, length(fit$survey$years))
  se_log <- function(values) unname(values[, "se"] / values[, "plug_in"])
  formulas <- lapply(quantities[status_names], function(quantity) quantity$formula[[2]])
  both <- list(formula = eval(bquote(~ .(formulas[[1]]) * .(formulas[[2]]))))
  found <- lapply(c(found[status_names], list(expand_quantity(both, moments, fit))), whole)
  errors <- lapply(found, se_log)
  values <- rbind(found[[1]], found[[2]])
  rownames(values) <- NULL
  # The size-structured rate is zero only to within rounding.
  values[c(rep(FALSE, nrow(found[[1]])), fit$whole$catch == 0) & !is.na(values[, "plug_in"]), ] <- 0
  if (is.null(fit$uncertainty$root)) values[, "se"] <- NA
  keys <- data.frame(category = NA, stratum = NA, year = rep(fit$survey$years, 2), sampled = NA)
  series <- series_rows(keys, rep(status_names, each = nrow(found[[1]])), values[, "estimate"],
                        values[, "plug_in"], values[, "se"], "proportion", "log")
  list(series = series[c("quantity", "year", "estimate", "se_log", "lower", "upper")],
       correlation = (errors[[3]]^2 - errors[[1]]^2 - errors[[2]]^2) /
         (2 * errors[[1]] * errors[[2]]))
}

#' A fit with its status, and today's checks, if it was saved without
#' @inheritParams has_compensation
#' @noRd
with_status <- function(fit) {
  if (is.null(fit[["status"]]) && !is.null(fit$timeseries)) finish_fit(fit) else fit
}

# nolint start: object_name_linter, object_length_linter.
#' @export
with_quantities.fishfield_population <- function(fit, quantity) {
  if (any(tolower(quantity) %in% status_names)) with_status(fit) else fit
}
# nolint end

#' Check for a population model that has a reference point
#' @inheritParams has_compensation
#' @noRd
check_reference <- function(fit) {
  fit <- check_population(fit)
  fit <- with_status(fit)
  if (is.na(reference_value(fit, "fishing_msy"))) abort_fishfield(no_reference)
  fit
}

no_reference <- paste(
  "This stock has neither an MSY nor a proxy for it: yield has no peak, and no fishing with the",
  "last year's map of effort leaves as little as 40% of the stock."
)

#' What Bmsy and Fmsy stand for, as a sentence
#' @inheritParams has_compensation
#' @noRd
describe_reference <- function(fit) {
  measure <- sub("_", " ", status_measure(fit))
  fishing <- signif(reference_value(fit, "fishing_msy"), 3)
  why <- if (has_compensation(fit)) "Yield has no peak" else
    "Recruitment does not depend on the stock"
  proxy <- paste0(why, ", so Fmsy and Bmsy are proxies: the fishing mortality (", fishing,
                  ") that ")
  switch(fit$reference$basis,
    msy = paste0("Fmsy (", fishing, ") and Bmsy are those of the model's greatest steady yield."),
    depletion = paste0(proxy, "leaves 40% of the unfished ", measure,
                       if (!has_compensation(fit)) " per recruit", ", and the ", measure,
                       " that it leads to."),
    escapement = paste0(proxy, "lets 40% as much ", measure, " survive the year as without ",
                        "fishing, and the ", measure, " that it leads to.")
  )
}

#' Whether the production curve has a likely shape, and status is known well enough to use; `NULL`
#' without results
#' @inheritParams has_compensation
#' @noRd
check_status <- function(fit) {
  if (is.null(fit[["status"]])) {
    return(NULL)
  }
  if (anyNA(c(reference_value(fit, "biomass_msy"), reference_value(fit, "fishing_msy")))) {
    return(verdict("shape_and_width", FALSE, NULL, no_reference))
  }
  if (any(fit$uncertainty$status == "confounded")) {
    return(verdict("shape_and_width", FALSE, NULL, c(
      "The intervals of status leave out parameters that the data cannot tell apart, so they are ",
      "too narrow. Do not rely on status, or on advice from it."
    )))
  }
  series <- fit$status$series
  # A year without fishing has no interval, so the last with one counts.
  series <- series[!series$estimate %in% 0, ]
  last <- series[!duplicated(series$quantity, fromLast = TRUE), ]
  spans <- stats::setNames(exp(2 * stats::qnorm(0.975) * last$se_log),
                           c("B/Bmsy", "F/Fmsy")[seq_len(nrow(last))])
  wide <- if (!is.null(fit$uncertainty$root)) spans[is.na(spans) | spans >= 10]
  is_msy <- fit$reference$basis == "msy"
  shape <- utils::tail(fit$whole$depletion / fit$whole$b_over_bmsy, 1)
  odd <- is_msy && !isTRUE(shape >= 0.1 && shape <= 0.9)
  reference <- if (!is_msy) describe_reference(fit) else
    c("Bmsy is ", signif(shape, 2), " of the unfished biomass",
      if (odd) ", outside the likely 0.1 to 0.9", ".")
  verdict("shape_and_width", !odd && length(wide) == 0, c(
    reference, if (!is.null(fit$uncertainty$root)) {
      c(" The intervals of status span at most a factor of ", signif(max(spans), 2), ".")
    }
  ), c(
    reference, sprintf(" The 95%% interval of %s spans a factor of %.2g.", names(wide), wide),
    " Do not rely on status, or on advice from it, without more years or a prior on productivity."
  ))
}
