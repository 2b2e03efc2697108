# What a size-structured fit reports.

# nolint start: object_name_linter, object_length_linter.
#' @export
population_quantities.fishfield_size <- function(fit) {
  rate <- if (fit$plan$aggregate_fishing == "catch") {
    quote(-log(1 - caught / exposed))
  } else {
    quote(log(exposed / spared))
  }
  peak <- do.call(substitute, list(rate, list(caught = quote(peak_caught),
                                              exposed = quote(peak_exposed),
                                              spared = quote(peak_spared))))
  total <- function(formula, units) list(formula = formula, units = units, categories = "All")
  at_size <- function(formula, units) {
    list(formula = formula, units = units, categories = fit$survey$sizes)
  }
  list(
    biomass = total(~biomass, "kg"), spawning_biomass = total(~spawning_biomass, "kg"),
    total_numbers = total(~total_numbers, "count"),
    numbers = list(formula = ~numbers, units = "count"),
    recruitment = total(~recruitment, "count"), catch = total(~catch, "kg"),
    catch_at_size = at_size(~caught, "count"),
    fishing_mortality = total(eval(bquote(~ .(peak))), "per year"),
    selectivity = at_size(eval(bquote(~ .(rate) / .(peak))), "proportion"),
    depletion = total(~ biomass / unfished, "proportion")
  )
}

#' @export
population_moments.fishfield_size <- function(fit, names) {
  with_peaks(population_moments.fishfield_population(fit, unique(sub("^peak_", "", names))))
}

#' @export
density_output.fishfield_size <- function(fit) "numbers_density"

#' @export
derive_results.fishfield_size <- function(fit) {
  local <- cell_values(fit, "fishing")
  area <- cell_areas(fit$domain)
  fished <- which(colSums(local) > 0)
  if (length(fished) > 0) {
    last <- local[, max(fished)]
    fit$model$effort <- last / stats::weighted.mean(last, area)
  }
  fit <- NextMethod()
  series <- fit$timeseries
  # Where nothing is caught the rate is zero but for rounding, and its ratios mean nothing.
  place <- row_keys(series[c("stratum", "year")])
  unfished <- place %in% place[series$quantity == "catch" & series$plug_in == 0]
  values <- c("estimate", "plug_in", "se", "se_log", "lower", "upper")
  series[series$quantity == "recruitment" & series$year == min(series$year), values] <- NA
  series[series$quantity == "selectivity" & unfished, values] <- NA
  rates <- series$quantity %in% c("fishing_mortality", "f_over_fmsy")
  series[rates & unfished, setdiff(values, "se_log")] <- 0
  fit$timeseries <- series
  fit$survey$catch <- reported_weights(fit)
  fit
}

#' @export
model_checks.fishfield_size <- function(fit) {
  at_size <- fit$estimate$theta[fit$model$parameters$term %in% "catch_at_size_sd"]
  sd <- max(fit$plan$catch_sd, exp(at_size), if (!fit$plan$spatial) 0.1)
  rbind(if (fit$plan$spatial) check_mesh(fit), check_stock_strata(fit),
        if (!is.null(fit$whole)) check_catch(fit, sd), check_status(fit), check_priors(fit))
}

#' @export
model_terms.fishfield_size <- function(fit) {
  terms <- NextMethod()
  # The values for each class come last.
  terms_first(terms[order(match(terms$role, c("sd", "loading", "level"))), ], c(
    "size_50", "selectivity_slope", "survey_size_50", "survey_slope", "median_recruitment",
    "sigma_recruitment", "sigma_fishing", "catch_at_size_sd", "dispersion", "group_size",
    "sigma_initial", "sigma_stage", "rho_size", "sigma_recruits", "range_km", "catchability",
    "anisotropy_ratio", "anisotropy_angle"
  ))
}

#' @export
overall_mortality.fishfield_size <- function(fit, scale, exploitation) {
  steady <- steady_sizes(fit)
  vapply(scale, function(scale) if (is.na(scale)) NA else steady(scale)[["fishing"]], 1)
}

#' @export
has_compensation.fishfield_size <- function(fit) FALSE

#' @export
status_measure.fishfield_size <- function(fit) "spawning_biomass"

#' @export
steady_totals.fishfield_size <- function(fit, area) {
  classes <- fit$plan$life$classes
  # Each cell's biomass comes before its classes.
  total <- function(weight, part) {
    stats::setNames(list(c(0 * area, outer(weight, area))), part)
  }
  by_size <- function(weight, part) {
    lapply(unique(classes$size[classes$is_fished]), function(size) {
      total(weight * (classes$size == size & classes$is_fished), part)
    })
  }
  c(NextMethod(), list(
    spawning_biomass = list(total(classes$weight * classes$spawning, "state")),
    peak_caught = by_size(1, "catch"), peak_spared = by_size(1, "survivors"),
    peak_exposed = by_size(exp(-classes$natural_mortality), "state")
  ))
}

#' @export
life_history_points.fishfield_size <- function(fit) {
  steady <- steady_sizes(fit)
  leaving <- function(share) {
    left <- function(scale) steady(scale)[["spawners"]] / steady(0)[["spawners"]] - share
    if (!isTRUE(left(5) < 0)) {
      return(NA_real_)
    }
    steady(stats::uniroot(left, c(0, 5), tol = 1e-9)$root)[["fishing"]]
  }
  shares <- c(f_spr30 = 0.3, f_spr40 = 0.4, f_spr50 = 0.5)
  data.frame(quantity = names(shares), estimate = vapply(unname(shares), leaving, 1),
             lower = NA_real_, upper = NA_real_, units = "per year")
}
# nolint end

#' Moments with `peak_` places too: those of the size that is fished hardest in a year and stratum
#' @param moments List from `population_moments()`.
#' @noRd
with_peaks <- function(moments) {
  places <- moments$places
  value <- function(name) array(moments$value[places[[name]]], dim(places[[name]]))
  taken <- if (is.null(places$spared)) value("caught") else -value("spared")
  hardest <- apply(taken / value("exposed"), 2:3, function(shares) which.max(c(shares, -Inf)))
  at <- cbind(pmin(c(hardest), nrow(taken)), c(row(hardest)), c(col(hardest)))
  for (name in intersect(c("caught", "exposed", "spared"), names(places))) {
    moments$places[[paste0("peak_", name)]] <- array(places[[name]][at], c(1, dim(hardest)))
  }
  moments
}

#' Each year's catch in kg. Numbers without a size take the fitted catch's mean weight
#' @param fit A fit with its derived quantities.
#' @noRd
reported_weights <- function(fit) {
  catches <- fit$survey$catches
  bare <- catches[!catches$is_weight & is.na(catches$size) & catches$Year %in% fit$survey$years, ]
  numbers <- sum_by(bare$amount, match(bare$Year, fit$survey$years), length(fit$survey$years))
  fitted <- colSums(matrix(fit$whole$catch_at_size, length(fit$survey$sizes)))
  ifelse(numbers > 0, numbers * fit$whole$catch / fitted, fit$survey$catch)
}

#' The fitted `selectivity` of each class, and the `covariance` of their process errors
#' @inheritParams reported_weights
#' @noRd
class_estimates <- function(fit) {
  n <- nrow(fit$plan$life$classes)
  values <- population_values(fit, "productivity")[[1]][-seq_along(fit$survey$years[-1])]
  list(selectivity = values[seq_len(n)],
       covariance = crossprod(matrix(values[-seq_len(n)], ncol = n)))
}

#' A function from a scale of steady fishing to its aggregate `fishing` mortality and `spawners`
#' @inheritParams reported_weights
#' @noRd
steady_sizes <- function(fit) {
  life <- fit$plan$life
  selectivity <- class_estimates(fit)$selectivity
  efforts <- unique(fit$model$effort)
  area <- sum_by(cell_areas(fit$domain), match(fit$model$effort, efforts), length(efforts))
  function(scale) {
    rates <- outer(selectivity, scale * efforts)
    numbers <- sweep(apply(rates, 2, classes_per_recruit, life = life), 2, area, "*")
    by_size <- aggregate_rates(life, numbers, rates, fit$plan$aggregate_fishing)
    c(fishing = max(by_size, na.rm = TRUE),
      spawners = sum(numbers * life$classes$weight * life$classes$spawning))
  }
}

#' One fishing mortality for each size
#'
#' @param life List from `read_size_life()`.
#' @param numbers,rates Matrices of classes by cells.
#' @param method String: the `aggregate_fishing` setting.
#' @noRd
aggregate_rates <- function(life, numbers, rates, method) {
  by_size <- function(values) {
    sum_by(rowSums(values) * life$classes$is_fished, life$classes$size, length(life$sizes))
  }
  exposed <- numbers * exp(-life$classes$natural_mortality)
  taken <- switch(method, catch = numbers * classes_caught(life, rates), -exposed * expm1(-rates))
  -log1p(-pmin(by_size(taken) / by_size(exposed), 1))
}
