# From regressions to the total of each zone in each year, with its derivatives.

cpue_parts <- c(encounter = "encounter", positive = "positive")

#' Fit a delta model to each period, and add it up over each zone
#'
#' @param study Environment from `cpue_study()`.
#' @param design List from `cpue_design()`.
#' @param rows Integer vector: the tows to use.
#' @param period Integer vector: each year's period.
#' @param strata List from `cpue_strata()`, or `NULL`.
#' @return A list: `totals`, a matrix of years by zones; the `zone` of each cell and the first
#'   `cell` of each zone; `blocks`, each a `jacobian` of the totals in independent parameters and
#'   their `covariance`; `stretched`, the part of the totals from habitat beyond any catch; the
#'   `models` of each period; and each tow's `fitted` values.
#' @noRd
zone_totals <- function(study, design, rows, period, strata = NULL) {
  logbook <- study$logbook
  ground <- study$ground
  n_years <- length(period)
  zone <- if (is.null(strata)) ground$zone else place_key(as_table(strata$cells))
  zone <- match(zone, sort(unique(zone)))
  factors <- lapply(cpue_parts, function(part) {
    c(list(Year = year_groups(logbook, strata$tows[[part]])), design$factors)
  })
  models <- lapply(split(rows, period[logbook$year[rows]]), function(own) {
    fit <- function(part) fit_cpue_part(part, logbook, factors[[part]], design$dense, own)
    c(lapply(cpue_parts, fit), list(rows = own, years = sort(unique(logbook$year[own]))))
  })
  check_enough_catches(models, logbook)
  habitat <- habitat_design(ground$cells, design, study, "input_grid")
  held <- lapply(cpue_parts, held_levels, models, habitat$held, study$reference)

  found <- list(totals = matrix(NA_real_, n_years, max(zone)), zone = zone, models = models,
                cell = match(seq_len(max(zone)), zone),
                fitted = fitted_tows(models, factors, design$dense, length(logbook$rate)))
  found$stretched <- found$totals
  for (model in models) {
    predictors <- lapply(cpue_parts, function(part) {
      stratum <- as.integer(strata$cells[[part]] %||% rep(1L, length(zone)))
      groups <- outer(n_years * (stratum - 1L), model$years, `+`)
      part_on_ground(model[[part]], groups, habitat, held[[part]], length(models) > 1)
    })
    if (!is.null(strata)) predictors <- with_empty_strata(predictors, strata, logbook)
    found <- add_period(found, model, predictors, ground, logbook)
  }
  found
}

#' A factor with a level for each year, in each stratum if there are any
#'
#' @param logbook List from `cpue_logbook()`.
#' @param stratum Factor or `NULL`.
#' @noRd
year_groups <- function(logbook, stratum = NULL) {
  labels <- as.character(logbook$years)
  if (is.null(stratum)) {
    return(structure(logbook$year, levels = labels, class = "factor"))
  }
  structure(logbook$year + length(labels) * (as.integer(stratum) - 1L), class = "factor",
            levels = c(outer(labels, levels(stratum), paste, sep = ":Stratum")))
}

#' Refuse a period whose catches leave nothing to estimate their spread from
#'
#' @param models List: the regressions of each period.
#' @inheritParams year_groups
#' @noRd
check_enough_catches <- function(models, logbook) {
  for (model in models) {
    if (isTRUE(model$positive$residual_df < 1)) {
      abort_input(c(
        "The years {paste(range(logbook$years[model$years]), collapse = ' to ')} have
         {model$positive$n} positive catch{?es}, too few for as many effects.",
        i = "Use fewer strata, or a simpler {.arg formula}."
      ))
    }
  }
}

#' The design at some places, with the catchability that they lack at its reference
#'
#' @param cells Data frame.
#' @param what String: their table's name.
#' @inheritParams zone_totals
#' @return A list: `dense`; each cell's level of its `factors`; and the names of the factors that
#'   are `held`.
#' @noRd
habitat_design <- function(cells, design, study, what) {
  mapped <- intersect(names(design$factors), names(cells))
  factors <- sapply(mapped, simplify = FALSE, function(name) {
    code <- match_labels(cells[[name]], levels(design$factors[[name]]))
    if (anyNA(code)) {
      abort_input(c("{.arg {what}} has a {.field {name}} that no tow has:
                     {some_of(unique(cells[[name]][is.na(code)]))}.",
                    i = "Merge it with another level, or leave those rows out."))
    }
    code
  })
  list(dense = held_columns(cells, design, study, what), factors = factors,
       held = setdiff(names(design$factors), mapped))
}

#' Weights on a part's coefficients that hold each catchability factor at its reference
#'
#' By default that is the mean of the levels that have an effect in every period, weighted by what
#' they say about the step between periods. With one period those are the numbers of tows.
#'
#' @param part `"encounter"` or `"positive"`.
#' @param names Character vector: the factors.
#' @param reference Named list from `read_cpue_reference()`.
#' @inheritParams check_enough_catches
#' @return A function from one period's part to its weights.
#' @noRd
held_levels <- function(part, models, names, reference) {
  counts <- lapply(models, function(model) model[[part]]$count)
  counts <- Filter(function(count) any(count > 0), counts)
  shared <- 1 / Reduce(`+`, lapply(counts, function(count) 1 / count), 0)
  function(fit) {
    weights <- numeric(length(fit$estimate))
    if (all(fit$count == 0)) {
      return(weights)
    }
    for (name in names) {
      own <- fit$term == name & !is.na(fit$level)
      found <- shared[own]
      if (!is.null(reference[[name]])) {
        found <- fit$level[own] == as.character(natural_factor(reference[[name]]))
        if (!isTRUE(fit$estimate[own][found] > -Inf)) {
          abort_input("The {.arg reference} {.field {name}} needs a catch in every period.")
        }
      } else if (all(found == 0) && part == "encounter") {
        found <- fit$count[own]
      } else if (all(found == 0)) {
        abort_input(c(
          "No {.field {name}} has a catch both with and without the closure, so the periods cannot
           be put on one scale.", i = "Leave it out of {.arg formula}."
        ))
      }
      weights[own] <- found / sum(found)
    }
    weights
  }
}

#' One part's linear predictor for each cell and year, `NA` where the data do not determine it
#'
#' @param fit List from `fit_cpue_part()`.
#' @param groups Integer matrix of cells by years: the level of the first factor.
#' @param habitat List from `habitat_design()`.
#' @param held Function from `held_levels()`.
#' @param absolute Logical: whether its level matters, as it does when there are other periods.
#' @return A list: `eta`, and for derivatives the `groups`, the `weights` of held levels, and a
#'   matrix `varying` of the columns `at` that differ among cells.
#' @noRd
part_on_ground <- function(fit, groups, habitat, held, absolute) {
  weights <- held(fit)
  slopes <- which(is.na(fit$level))
  mapped <- lapply(names(habitat$factors), function(name) {
    which(fit$term == name & !is.na(fit$level))[habitat$factors[[name]]]
  })
  evaluate <- function(values) {
    rest <- c(habitat$dense %*% values[slopes]) + sum((weights * values)[weights > 0])
    for (at in mapped) rest <- join_effects(values[at], rest)
    join_effects(array(values[c(groups)], dim(groups)), rest)
  }
  eta <- evaluate(fit$estimate)
  if (any(fit$aliased) && any(is.finite(eta))) {
    drift <- evaluate(fit$null)
    # A drift that all share comes from the reference, and is one more arbitrary choice of scale.
    seen <- drift[is.finite(eta)]
    usual <- if (absolute || any(abs(seen) < 1e-5)) 0 else stats::quantile(seen, 0.5, type = 1)
    eta[is.finite(eta) & abs(drift - usual) > 1e-5] <- NA
  }
  levels <- sort(unique(unlist(mapped)))
  dummies <- Reduce(`+`, lapply(mapped, outer, levels, `==`), matrix(0, nrow(eta), length(levels)))
  list(eta = eta, groups = groups, weights = weights, at = c(levels, slopes),
       varying = cbind(dummies, habitat$dense))
}

#' A stratum's empty year says nothing of the size of a catch, unless the stratum is always empty
#'
#' @param predictors List: both parts from `part_on_ground()`.
#' @inheritParams zone_totals
#' @inheritParams year_groups
#' @noRd
with_empty_strata <- function(predictors, strata, logbook) {
  if (identical(strata$tows$encounter, strata$tows$positive)) {
    return(predictors)
  }
  eta <- predictors$positive$eta
  caught <- logbook$rate > 0
  has_fish <- strata$cells$positive %in% strata$tows$positive[caught]
  fished <- unique(as.integer(year_groups(logbook, strata$tows$positive))[caught])
  eta[has_fish & eta %in% -Inf & !predictors$positive$groups %in% fished] <- NA
  predictors$positive$eta <- eta
  predictors
}

#' Add one period's totals and derivatives
#'
#' @param found List, as far as `zone_totals()` has made it.
#' @param model List: the period's regressions, `rows` and `years`.
#' @param ground List from `cpue_ground()`.
#' @inheritParams with_empty_strata
#' @noRd
add_period <- function(found, model, predictors, ground, logbook) {
  chance <- stats::plogis(predictors$encounter$eta)
  shift <- model$positive$shift %||% 0
  size <- exp(predictors$positive$eta + shift)
  amount <- ground$area * chance * size
  amount[which(size == 0 | (is.na(size) & chance < 1e-9))] <- 0
  found$totals[model$years, ] <- t(rowsum(amount, found$zone))

  amount[is.na(amount)] <- chance[is.na(chance)] <- 0
  caught <- model$rows[logbook$rate[model$rows] > 0]
  beyond <- ground$beyond
  for (name in if (length(caught) > 0) names(Filter(is.numeric, ground$cells))) {
    values <- ground$cells[[name]]
    beyond <- beyond | values != clamp(values, range(logbook$tows[[name]][caught]))
  }
  found$stretched[model$years, ] <- t(rowsum(amount * beyond, found$zone))

  by_shift <- array(0, dim(found$totals))
  by_shift[model$years, ] <- t(rowsum(amount, found$zone))
  found$blocks <- c(found$blocks, list(
    part_block(found, model, "encounter", predictors, amount * (1 - chance)),
    part_block(found, model, "positive", predictors, amount),
    list(jacobian = matrix(by_shift),
         covariance = matrix(2 * shift^2 / (model$positive$residual_df %||% 1)))
  ))
  found
}

#' The derivatives of every total in one part's free coefficients, and their covariance
#'
#' @param slope Matrix of cells by years: the derivative of each amount in its linear predictor.
#' @inheritParams add_period
#' @inheritParams held_levels
#' @noRd
part_block <- function(found, model, part, predictors, slope) {
  fit <- model[[part]]
  own <- predictors[[part]]
  jacobian <- matrix(0, length(found$totals), length(fit$estimate))
  for (cells in split(seq_along(found$zone), found$zone)) {
    rows <- (found$zone[cells[1]] - 1) * nrow(found$totals) + model$years
    here <- slope[cells, , drop = FALSE]
    jacobian[rows, ] <- outer(colSums(here), own$weights)
    jacobian[cbind(rows, own$groups[cells[1], ])] <- colSums(here)
    jacobian[rows, own$at] <- crossprod(here, own$varying[cells, , drop = FALSE])
  }
  list(jacobian = jacobian[, fit$free, drop = FALSE], covariance = fit$covariance)
}

#' Each tow's chance of a catch, and the mean `size` and the `spread` of a positive rate
#'
#' @param factors List: each part's factors.
#' @param dense Numeric matrix.
#' @param n Integer: the number of tows.
#' @inheritParams check_enough_catches
#' @noRd
fitted_tows <- function(models, factors, dense, n) {
  chance <- size <- spread <- rep(NA_real_, n)
  for (model in models) {
    rows <- model$rows
    chance[rows] <- stats::plogis(part_at_tows(model$encounter, factors$encounter, dense, rows))
    size[rows] <- exp(part_at_tows(model$positive, factors$positive, dense, rows) +
                        (model$positive$shift %||% 0))
    spread[rows] <- model$positive$spread %||% 0
  }
  data.frame(chance, size, spread)
}
