# Each way to standardise, from a study to a mean catch rate in each year and its covariance.

cpue_methods <- c(
  raw = "total catch over total effort",
  habitat = "one GLM",
  continuous = "one GLM of the ground that never closed",
  closure_explicit = "a GLM for each period of closure",
  closure_imputed = "a GLM for each period, closed ground imputed",
  ancillary = "a GLM for each period, closed ground by another index",
  strata = "a GLM with an effect for each year in each stratum",
  spatiotemporal = "the spatiotemporal index model"
)

#' One method's yearly results
#'
#' @param method String.
#' @param study Environment from `cpue_study()`.
#' @return A list with `cpue` and its `covariance`, the `rows` used, and what else the method has.
#' @noRd
run_cpue_method <- function(method, study) {
  logbook <- study$logbook
  if (method == "raw") {
    return(raw_cpue(logbook))
  }
  if (method == "spatiotemporal") {
    return(spatiotemporal_cpue(study))
  }
  found <- method_totals(method, study)
  rows <- sort(unlist(lapply(found$models, `[[`, "rows"), use.names = FALSE))
  sampled <- tabulate(logbook$year[rows], length(logbook$years)) > 0
  plan <- switch(method,
    strata = fill_strata(found, sampled, study),
    closure_imputed = , ancillary = fill_closures(found, sampled, study, method == "ancillary"),
    fill_nothing(found, sampled, study, method == "continuous")
  )
  found$totals <- plan$totals
  plan$change_sd <- study$inputs$imputation_sd %||% yearly_change_sd(plan$totals)
  area <- c(rowsum(study$ground$area, found$zone))
  result <- add_zones(found, plan$fills, area, plan$change_sd, plan$ancillary$observed$se_log)
  result$cpue[!sampled] <- result$imputed[!sampled] <- NA
  models <- lapply(found$models, function(model) model[c(cpue_parts, "years")])
  c(result, plan[setdiff(names(plan), c("totals", "fills"))],
    list(rows = rows, models = models, fitted = take_rows(found$fitted, rows)))
}

#' Total catch over total effort, with the variance of a ratio
#' @param logbook List from `cpue_logbook()`.
#' @noRd
raw_cpue <- function(logbook) {
  year <- logbook$year
  by_year <- function(values) c(tapply(values, year_groups(logbook), sum, default = NA_real_))
  effort <- unname(by_year(logbook$effort))
  cpue <- unname(by_year(logbook$catch)) / effort
  n <- tabulate(year, length(cpue))
  squares <- by_year((logbook$catch - cpue[year] * logbook$effort)^2)
  list(cpue = cpue, rows = seq_along(year),
       covariance = diag(ifelse(n > 1, n / (n - 1) * squares / effort^2, NA)))
}

#' The totals of a method's regressions, which methods with the same regressions share
#' @inheritParams run_cpue_method
#' @noRd
method_totals <- function(method, study) {
  logbook <- study$logbook
  split <- method %in% c("closure_explicit", "closure_imputed", "ancillary")
  kind <- if (split) "periods" else method
  if (is.null(study$totals[[kind]])) {
    if (split) check_periods(logbook, study$ground)
    period <- match(logbook$in_force, unique(logbook$in_force))
    study$totals[[kind]] <- zone_totals(
      study, study_design(study, method),
      rows = if (method == "continuous") which(logbook$zone == 0) else seq_along(logbook$zone),
      period = if (split) period else rep(1L, length(period)),
      strata = if (method == "strata") cpue_strata(study)
    )
  }
  study$totals[[kind]]
}

#' Refuse closures that the methods for periods can do nothing with
#'
#' @param ground List from `cpue_ground()`.
#' @inheritParams raw_cpue
#' @noRd
check_periods <- function(logbook, ground) {
  if (all(logbook$in_force[logbook$year] == 0)) {
    abort_input("There are no tows at all in the closure's years, so they can have no index.")
  }
  if (all(ground$zone == 0)) {
    abort_input(c("The closure covers none of the ground, so there is nothing to allow for.",
                  i = "Check where it lies, or use {.code method = \"habitat\"}."))
  }
  if (length(unique(logbook$in_force[logbook$year])) == 1) {
    abort_input(c("The ground is closed in every year, so nothing is known of it.",
                  i = "Use {.code method = \"continuous\"} for an index of the open ground."))
  }
}

#' Refuse years whose totals the regressions do not determine
#'
#' @param lost Logical vector: those years.
#' @param found List from `zone_totals()`.
#' @inheritParams raw_cpue
#' @noRd
check_determined <- function(lost, found, logbook) {
  if (!any(lost)) {
    return(invisible())
  }
  aliased <- aliased_terms(found$models)
  abort_input(c(
    "The tows do not determine the index in {some_of(logbook$years[lost])}.",
    x = if (length(aliased) > 0) {
      "The effect of {some_of(aliased)} cannot be told apart from the year or the other terms."
    } else {
      "Some habitat has no tows in that period, or the only catches are by vessels that never fail."
    },
    i = "A vessel or level that is seen in only some years needs others beside it that fish in more.
         Simplify {.arg formula}, or leave out those years."
  ))
}

#' The terms that repeat others in some regression
#' @param models List: the regressions of each period.
#' @noRd
aliased_terms <- function(models) {
  unique(unlist(lapply(models, function(model) {
    lapply(model[cpue_parts], function(fit) fit$term[fit$aliased])
  })))
}

#' The totals and fills of a method that imputes nothing
#'
#' @param sampled Logical vector: the years with tows.
#' @param open_only Logical: whether to leave out ground that ever closed.
#' @inheritParams check_determined
#' @inheritParams run_cpue_method
#' @noRd
fill_nothing <- function(found, sampled, study, open_only) {
  counted <- !open_only | study$ground$zone[found$cell] == 0
  if (!any(counted)) abort_input("The closure covers the whole grid, so no open ground is left.")
  check_determined(sampled & is.na(rowSums(found$totals[, counted, drop = FALSE])), found,
                   study$logbook)
  list(totals = found$totals,
       fills = lapply(counted, function(used) if (used) interpolated_zone(sampled)))
}

#' The totals and fills when closed ground is imputed
#'
#' @param borrows Logical: whether it follows the ancillary index.
#' @inheritParams fill_nothing
#' @noRd
fill_closures <- function(found, sampled, study, borrows) {
  logbook <- study$logbook
  keys <- study$ground$zone[found$cell]
  shut <- outer(logbook$in_force, keys, bitwAnd) > 0
  known <- sampled & !shut
  check_determined(rowSums(known & is.na(found$totals)) > 0, found, logbook)
  if (!all(colSums(known) > 0)) {
    abort_input(c("Some ground is closed in every year with tows, so it cannot be imputed.",
                  i = "Leave it out of {.arg input_grid}."))
  }
  filled <- if (borrows) {
    fill_ancillary(read_ancillary(study$inputs$ancillary), logbook$years, study$inputs$fill)
  }
  fills <- lapply(seq_along(keys), function(zone) {
    if (borrows && keys[zone] > 0) {
      ancillary_zone(known[, zone], shut[, zone], filled, logbook$years)
    } else {
      interpolated_zone(known[, zone])
    }
  })
  if (borrows) filled$anchors <- unique(unlist(lapply(fills, `[[`, "anchors")))
  list(totals = ifelse(known, found$totals, NA), fills = fills, ancillary = filled,
       closed_years = rowSums(shut) > 0)
}

#' The totals and fills when empty years of strata are interpolated
#' @inheritParams fill_nothing
#' @noRd
fill_strata <- function(found, sampled, study) {
  known <- !is.na(found$totals)
  check_determined(sampled & rowSums(known) == 0, found, study$logbook)
  seen <- colSums(known) > 0
  area <- c(rowsum(study$ground$area, found$zone))
  list(totals = found$totals, unseen = sum(area[!seen]) / sum(area),
       fills = lapply(seq_along(seen), function(z) if (seen[z]) interpolated_zone(known[, z])))
}

#' For each part, the stratum of the `tows` and of the ground's `cells`, as factors
#'
#' @param ground List with `cells`, and for strata that were made, their `places`.
#' @inheritParams run_cpue_method
#' @noRd
cpue_strata <- function(study, ground = study$ground) {
  strata <- study$strata
  if (!is.character(strata)) {
    return(list(tows = strata_at(strata, study$logbook$places),
                cells = strata_at(strata, ground$places)))
  }
  tows <- natural_factor(study$logbook$tows[[strata]])
  cells <- natural_factor(ground$cells[[strata]])
  known <- levels(tows)[match_labels(levels(cells), levels(tows))]
  cells <- ifelse(is.na(known), levels(cells), known)[cells]
  levels <- union(levels(tows), cells)
  both <- function(values) list(encounter = values, positive = values)
  list(tows = both(structure(tows, levels = levels)), cells = both(factor(cells, levels)))
}
