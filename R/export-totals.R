# From a fit to the numbers that every export draws on.

#' The rows of the index that an export draws on, and whether each is `used`
#' @inheritParams export_index
#' @noRd
export_rows <- function(fit, category, stratum, format, predicted) {
  index <- get_index(fit)
  strata <- levels(index$stratum)
  if (is.null(stratum) && format != "vast") {
    stratum <- strata[1]
    if (length(strata) > 1) inform_fishfield("Exporting the {.arg stratum} {.val {stratum}}.")
  }
  if (!is.null(stratum)) {
    if (!isTRUE(stratum %in% strata)) stratum <- check_choice(stratum, "stratum", strata)
    index <- index[index$stratum == stratum, ]
  }
  # Only the categories of one stock have a composition, and so can be added up.
  if (all(is.null(category), format != "vast", nlevels(index$category) > 1,
          is.null(fit$composition))) {
    abort_input("These indices do not add up. Choose one with {.arg category}:
                 {.val {fit$category_names}}.")
  }
  if (!is.null(category)) {
    index <- index[as.integer(index$category) == chosen_category(fit, category), ]
  }
  if (!predicted) index <- without_untowed(fit, index)
  index$used <- !is.na(index$estimate) & (index$sampled | predicted)
  index
}

#' An index whose rows are `sampled` only where their own stratum was towed
#'
#' @param index Data frame: rows of `get_index()`.
#' @inheritParams export_index
#' @noRd
without_untowed <- function(fit, index) {
  if (is.null(fit$domain)) {
    return(index)
  }
  cells <- tow_cells(fit$domain)
  group <- cell_of(fit$survey, fit$survey$tows)
  own <- cell_of(fit$survey, list(Category = index$category, Year = index$year))
  for (name in unique(as.character(index$stratum))) {
    towed <- own %in% group[cells %in% fit$domain$strata[[match(name, fit$strata_names)]]]
    lost <- index$stratum == name & index$sampled & !towed
    if (any(lost)) {
      warn_fishfield(c("Left out {some_of(unique(index$year[lost]))}, when no tow was in the stratum
                        {.val {name}}.",
                       i = "For the model's prediction, use {.code predicted = TRUE}."))
    }
    index$sampled[lost] <- FALSE
  }
  index
}

#' One stratum's index by year, in the assessment's units
#'
#' @param index Data frame from `export_rows()`.
#' @inheritParams export_index
#' @return A list: `years`, `used`, `total`, `se_log`, `units`, `is_biomass`; `estimate`, as years
#'   by categories; `log_covariance`, a matrix for each year; with several categories `size`; the
#'   user's `bins`; and `is_named`, unless the categories' names only count them.
#' @noRd
export_totals <- function(fit, index, format, bins) {
  if (!is.null(fit$survey[["measures"]])) {
    check_amounts(fit$survey, "An assessment", unique(as.integer(index$category)))
  }
  if (all(is.na(index$se_log))) {
    abort_input("An assessment needs standard errors. Refit without {.code getsd = FALSE}.")
  }
  years <- calendar_years(fit)
  names <- as.character(unique(index$category))
  index <- index[order(index$category, index$year), ]
  by_year <- function(values) matrix(values, length(years), dimnames = list(years, names))
  thousands <- c(kg = "tonnes", count = if (format != "sam") "thousands of fish")[index$units[1]]
  estimate <- by_year(index$estimate) / if (is.na(thousands)) 1 else 1000
  # An index of catch rates is relative, and of weight unless its catches were counts.
  is_biomass <- !startsWith(if (index$units[1] == "relative") fit$survey$units else index$units[1],
                            "count")
  stratum <- as.integer(index$stratum[1])
  log_covariance <- if (length(names) == 1) lapply(index$se_log^2, as.matrix) else
    log_covariances(fit, stratum, by_year(index$plug_in))
  shares <- proportions(by_year(index$plug_in), 1)
  se_log <- vapply(seq_along(years), function(k) {
    caught <- which(shares[k, ] > 0)
    sqrt(sum(log_covariance[[k]][caught, caught] * tcrossprod(shares[k, caught])))
  }, 1)
  total <- unname(rowSums(estimate))
  used <- unname(rowSums(!by_year(index$used)) == 0)
  has_error <- is.finite(se_log) & se_log > 0
  reasons <- list(`nothing was caught` = used & total == 0,
                  `there is no standard error` = used & total > 0 & !has_error,
                  `some estimate is missing` = !used & rowSums(by_year(index$sampled)) > 0)
  for (reason in names(Filter(any, reasons))) {
    warn_fishfield("Left out {some_of(years[reasons[[reason]]])}, where {reason}.")
  }
  used <- used & !Reduce(`|`, reasons)
  if (!any(used)) abort_input("No year has an index to export.")
  list(years = years, used = used, total = total, se_log = se_log, is_biomass = is_biomass,
       units = if (is.na(thousands)) sub("^count$", "fish", index$units[1]) else unname(thousands),
       estimate = estimate, log_covariance = log_covariance, bins = check_bins(bins, names),
       is_named = has_named_categories(fit),
       size = if (length(names) > 1) unname(calculate_proportion(fit)$Neff_tl[, stratum]))
}

#' A fit's years; or their labels, where those are the years that the data only count
#' @inheritParams export_index
#' @noRd
calendar_years <- function(fit) {
  labelled <- all(grepl("^[0-9]{4}$", fit$year_labels)) && !is.unsorted(fit$year_labels)
  if (labelled) as.integer(fit$year_labels) else fit$survey$years
}

#' Whether the categories' names are the user's, and not "1" for the only one or VAST's codes
#' @inheritParams export_index
#' @noRd
has_named_categories <- function(fit) {
  coded <- is.numeric(fit$inputs[["c_iz"]]) && is.null(fit$inputs[["category_names"]])
  !coded && !identical(fit$category_names, "1")
}

#' Each year's covariance among the categories' log indices
#'
#' @param stratum Integer.
#' @param plug_in Matrix of years by categories.
#' @inheritParams export_index
#' @noRd
log_covariances <- function(fit, stratum, plug_in) {
  grid <- grid_request(fit)
  grid$strata <- grid$strata[stratum]
  between <- gather_totals(ask_engine(fit, wrap__index_totals, grid), fit)$between
  plug_in[which(plug_in == 0)] <- NA
  lapply(seq_along(between), function(year) between[[year]] / tcrossprod(plug_in[year, ]))
}
