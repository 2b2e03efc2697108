#' Predictions, simulations and residuals of standardised catch rates
#'
#' `predict()` gives the regressions' mean catch rate. A covariate that `newdata` lacks is held as
#' it is for the index, so a year's predictions on the grid average to that year's `"cpue"` of
#' [get_timeseries()]. Nothing is imputed here: closed ground has the value of its period's
#' regressions. The spatiotemporal method always holds catchability, and gives plug-in values.
#'
#' @param object The result of [standardize_cpue()] by any method but `"raw"`. For all but
#'   `predict()`, also that of [make_strata()].
#' @param newdata Data frame with the habitat covariates, and with the location or stratum if the
#'   method uses those. Without `Year`, each row is predicted in every year. By default, the rows
#'   that were fitted.
#' @param type `"quantile"`, for randomised quantile residuals, which are standard normal when the
#'   model is right; `"uniform"`, the same between 0 and 1; or `"response"`, the catch less its
#'   fitted mean.
#' @param nsim Whole number of logbooks.
#' @param seed Whole number, or `NULL` to draw one, so that [set.seed()] works.
#' @param ... Not used; anything here is an error.
#' @return `predict()` gives `newdata` with the catch rate `cpue` and its `units`, `se`, `se_log`,
#'   and a 95% interval from `lower` to `upper`. It is `NA` where the tows do not determine it.
#'
#'   `fitted()` gives the expected catch of each row that was used, and `residuals()` its residual,
#'   both named by its row in the data. `simulate()` gives a data frame of those rows, with a column
#'   of catches for each logbook.
#' @examples
#' fishery <- simulate_logbooks(years = 8, vessels = 3, seed = 1)
#' fit <- standardize_cpue(fishery$data, "habitat", input_grid = fishery$input_grid)
#' predict(fit, data.frame(Year = 2004, Depth = c(50, 100, 150)))
#' colMeans(simulate(fit, nsim = 3, seed = 1) == 0)
#' @export
predict.fishfield_cpue <- function(object, newdata = NULL, ...) {
  check_known(list(...), "newdata", "predict")
  fit <- check_modelled(object, "predictions")
  # The result keeps its input and coefficients, and not the designs, which are as large again.
  study <- suppressWarnings(suppressMessages(new_study(fit$inputs, fit$method)))
  design <- study_design(study, fit$method)
  given <- plain_table(newdata %||% fit$inputs$data, "newdata")
  if (is.null(newdata)) given <- take_rows(given, fit$survey$tows$row)
  columns <- c(design$columns, if (is.character(study$strata)) study$strata)
  table <- with_named_columns(input_table(given, "newdata", "places", "Category"), columns,
                              study$logbook)
  ground <- new_ground(table, columns, study, fit$method)
  years <- fit$survey$years
  row <- seq_len(nrow(table))
  if (is.null(table[["Year"]])) {
    row <- rep(row, length(years))
    table <- data.frame(Year = rep(years, each = nrow(table)))
    given <- cbind(take_rows(given, row), table)
  }
  year <- match(as_years(table$Year, "newdata$Year"), years)
  check_rows(is.na(year), "newdata$Year", paste("must be from", min(years), "to", max(years)),
             "is not")
  if (!is.null(newdata)) {
    for (name in intersect(design$recipe$columns, names(ground$given))) {
      check_within_fit(ground$given[[name]], design$recipe, name)
    }
  }
  found <- if (is.null(fit$spatiotemporal)) {
    predict_regressions(fit, study, design, ground, row, year)
  } else {
    predict_spatiotemporal(fit, ground, row, year)
  }
  rates <- with_density(found, found$density, found$se_log)
  given[c("cpue", "se", "se_log", "lower", "upper", "units")] <-
    c(rates[c("density", "se", "se_log", "lower", "upper")], fit$survey$units)
  given
}

#' Check for catch rates that have a model
#'
#' @param fit A `fishfield_cpue`.
#' @param wanted String: what is asked of it.
#' @noRd
check_modelled <- function(fit, wanted) {
  if (fit$method == "raw") abort_input("The raw index has no model, and so no {wanted}.")
  check_results(fit)
}

#' New places as the ground of a study, with their covariates also as they were `given`
#'
#' @param table Data frame from `with_named_columns()`.
#' @param columns Character vector: those that the model uses.
#' @inheritParams run_cpue_method
#' @noRd
new_ground <- function(table, columns, study, method) {
  zoned <- isTRUE(study$logbook$makes_zone) && "Zone" %in% setdiff(columns, names(table))
  ground <- table_ground(table, study$logbook, columns,
                         method == "spatiotemporal" || is.list(study$strata), "newdata",
                         seq_len(nrow(table)), zoned)
  if (zoned) ground$cells$Zone <- zone_factor(ground$zone)
  absent <- setdiff(study$ground$habitat, names(ground$cells))
  if (length(absent) > 0) abort_input("{.arg newdata} needs the habitat's {.field {absent}}.")
  ground[c("given", "habitat")] <- list(ground$cells, study$ground$habitat)
  within_tows(ground, study$logbook, if (is.character(study$strata)) study$strata)
}

#' A data frame of the mean catch rate, as `density`, and its `se_log`
#'
#' @param ground List from `new_ground()`.
#' @param row,year Integer vectors, from one: the row of that ground and the year of each.
#' @inheritParams check_modelled
#' @inheritParams held_values
#' @noRd
predict_regressions <- function(fit, study, design, ground, row, year) {
  models <- fit$estimate$models
  habitat <- habitat_design(ground$cells, design, study, "newdata")
  first <- models[[1]]$positive
  labels <- c(unlist(lapply(design$factors, levels)), colnames(design$dense))
  saved <- ifelse(is.na(first$level), first$term, first$level)[first$term != "Year"]
  if (!identical(as.character(labels), saved)) {
    abort_input("This version reads the logbook's labels otherwise. Refit with {.fn update}.")
  }
  strata <- if (fit$method == "strata") cpue_strata(study, ground)
  n_years <- length(fit$survey$years)
  found <- data.frame(density = rep(NA_real_, length(row)), se_log = NA_real_)
  for (model in models) {
    own <- which(year %in% model$years)
    for (some in split(own, seq_along(own) %/% ceiling(2e6 / length(first$estimate)))) {
      at <- row[some]
      here <- list(dense = habitat$dense[at, , drop = FALSE],
                   factors = lapply(habitat$factors, `[`, at))
      parts <- lapply(cpue_parts, function(part) {
        stratum <- as.integer(strata$cells[[part]][at] %||% 1L)
        group <- year[some] + n_years * (stratum - 1L)
        # A stratum that had no tow has no place among the coefficients.
        group[group > sum(model[[part]]$term == "Year")] <- NA
        held <- held_levels(part, models, habitat$held, study$reference)
        with_variance(part_on_ground(model[[part]], cbind(group), here, held, TRUE), model[[part]])
      })
      chance <- stats::plogis(c(parts$encounter$eta))
      shift <- model$positive$shift %||% 0
      size <- exp(c(parts$positive$eta) + shift)
      found$density[some] <- ifelse(size %in% 0 | chance %in% 0, 0, chance * size)
      found$se_log[some] <- sqrt((1 - chance)^2 * parts$encounter$variance +
                                   parts$positive$variance +
                                   2 * shift^2 / (model$positive$residual_df %||% 1))
    }
  }
  found$se_log[!found$density > 0 | is.na(found$density)] <- NA
  found
}

#' One part's linear predictor with its `variance`
#'
#' @param predictor List from `part_on_ground()`, for one column of groups.
#' @param part List from `fit_cpue_part()`.
#' @noRd
with_variance <- function(predictor, part) {
  known <- which(!is.na(predictor$groups))
  design <- outer(rep(1, length(predictor$eta)), predictor$weights)
  design[cbind(known, predictor$groups[known])] <- 1
  design[, predictor$at] <- predictor$varying
  design <- design[, part$free, drop = FALSE]
  c(predictor, list(variance = rowSums((design %*% part$covariance) * design)))
}

#' The same from the spatiotemporal model
#' @inheritParams predict_regressions
#' @noRd
predict_spatiotemporal <- function(fit, ground, row, year) {
  held <- setdiff(names(ground$cells), ground$habitat)
  if (length(held) > 0) {
    inform_fishfield("The spatiotemporal model holds {.field {held}} as it does for the index.")
  }
  table <- ground$location
  table[ground$habitat] <- ground$cells[ground$habitat]
  table <- cbind(take_rows(table, row), Year = fit$survey$years[year])
  stats::predict(fit$spatiotemporal, table)[c("density", "se_log")]
}

#' @rdname predict.fishfield_cpue
#' @export
fitted.fishfield_cpue <- function(object, ...) {
  check_known(list(...), "object", "fitted")
  check_modelled(object, "fitted values")$survey$tows$catch - stats::residuals(object, "response")
}

#' @rdname predict.fishfield_cpue
#' @export
residuals.fishfield_cpue <- function(object, type = "quantile", seed = 1, ...) {
  check_known(list(...), c("type", "seed"), "residuals")
  type <- check_choice(type, "type", c("quantile", "uniform", "response"))
  tows <- check_modelled(object, "residuals")$survey$tows
  values <- if (!is.null(object$spatiotemporal)) {
    stats::residuals(object$spatiotemporal, type = type, seed = seed)
  } else if (type == "response") {
    tows$catch - tows$swept * expected_rate(tows)
  } else {
    caught <- tows$catch > 0
    # Not the seed's own stream, which may be the one that simulated the catches.
    stream <- with_seed(engine_seed(seed), engine_seed(NULL))
    below <- with_seed(stream, stats::runif(nrow(tows)))
    below[caught] <- positive_cdf((tows$catch / tows$swept)[caught], tows$size[caught],
                                  tows$spread[caught], object$distribution)
    uniform <- ifelse(caught, 1 - tows$chance * (1 - below), (1 - tows$chance) * below)
    uniform <- clamp(uniform, c(1e-15, 1 - 1e-15))
    if (type == "uniform") uniform else stats::qnorm(uniform)
  }
  stats::setNames(values, tows$row)
}

#' Each tow's fitted mean catch rate
#' @param tows Data frame with `chance` and `size`.
#' @noRd
expected_rate <- function(tows) ifelse(tows$chance == 0, 0, tows$chance * tows$size)

#' @rdname predict.fishfield_cpue
#' @export
simulate.fishfield_cpue <- function(object, nsim = 1, seed = NULL, ...) {
  check_known(list(...), c("nsim", "seed"), "simulate")
  tows <- check_modelled(object, "simulations")$survey$tows
  if (!is.null(object$spatiotemporal)) {
    return(`row.names<-`(simulate(object$spatiotemporal, nsim, seed), tows$row))
  }
  if (object$distribution == "normal") {
    abort_input("The normal {.arg distribution} would draw negative catches. Use another.")
  }
  seed <- engine_seed(seed)
  draw <- function(replicate) {
    spread <- pmax(tows$spread, 1e-8)
    error <- switch(object$distribution,
      lognormal = stats::rlnorm(nrow(tows), -spread^2 / 2, spread),
      gamma = stats::rgamma(nrow(tows), spread^-2, spread^-2)
    )
    ifelse(stats::runif(nrow(tows)) < tows$chance, tows$swept * tows$size * error, 0)
  }
  names <- rlang::set_names(paste0("sim_", seq_len(check_count(nsim, "nsim"))))
  structure(data.frame(with_seed(seed, lapply(names, draw)), row.names = tows$row), seed = seed)
}
