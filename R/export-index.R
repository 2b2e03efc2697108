#' Hand an index to an assessment model
#'
#' Gives the index, and with several categories their composition, in the shape that Stock
#' Synthesis, WHAM or SAM reads, or as VAST's `Index.csv`. Estimates are bias-corrected if the fit
#' is. Biomass is in tonnes, except in VAST's table, and counts are numbers of fish. An index
#' of catch rates stays relative.
#'
#' A year without tows is left out, even if a temporal model predicts it, since an assessment would
#' take it for data. So is a year in which nothing was caught, with a warning, since a lognormal
#' likelihood cannot take a zero; VAST's table keeps it.
#'
#' With several categories and no `category`, they are taken as the ages or lengths of one stock.
#' The index is then their sum, with a standard error that includes their covariance.
#'
#' @param fit An index model from [fit_model()], or a fit from [standardize_cpue()].
#' @param format `"stock_synthesis"` (or `"ss"`, `"ss3"`), `"wham"`, `"sam"` or `"vast"`.
#' @param path String, or `NULL` to write nothing. Stock Synthesis gets text to paste into its data
#'   file, WHAM and SAM an RDS file, and VAST a CSV file.
#' @param category A name, or a number from one, to export one category alone.
#' @param stratum String. By default the first, or for VAST all.
#' @param composition `"length"` or `"age"`, for Stock Synthesis's table of compositions in place of
#'   its index.
#' @param month Number from 1 to 13: when the survey takes place. 7 is the middle of the year.
#' @param fleet,sex,part,ageerr Whole numbers: Stock Synthesis's codes. With `sex = 3` the
#'   categories must be the females' bins and then the males'.
#' @param predicted Logical: include the years without tows that the model predicts.
#' @return Invisibly if it writes a file:
#'   * Stock Synthesis: a data frame of `year`, `month`, `fleet`, `obs` and `stderr`, the standard
#'     error of the log. Compositions have `year`, `month`, `fleet`, `sex`, `part`, for ages
#'     `ageerr`, `Lbin_lo` and `Lbin_hi`, then the input sample size `Nsamp` and each category's
#'     proportion. A model with two sexes needs the bins twice.
#'   * WHAM: a list with a row for every year of the fit in `agg_indices`, `agg_index_cv` and
#'     `use_indices`, and with several categories in `index_paa`, `index_Neff` and `use_index_paa`.
#'     A year that is left out is not used, and holds -999. `n_indices`, `units_indices`,
#'     `units_index_paa` and `fracyr_indices` describe the index.
#'   * SAM: a matrix of years by ages with the attributes `time` and `cov`, each year's covariance
#'     of the logs. Ages are read from the categories' names; a lone index of biomass has SAM's
#'     age of -1. An age that was not caught is `NA`.
#'   * VAST: a data frame with the columns of `Index.csv`.
#' @examples
#' example <- load_example("ages")
#' settings <- make_settings(n_x = 20, FieldConfig = c(Epsilon1 = 0, Omega2 = 0, Epsilon2 = 0))
#' fit <- fit_model(settings, data = example$sampling_data, input_grid = example$input_grid)
#' export_index(fit, "stock_synthesis", fleet = 2)
#' export_index(fit, "stock_synthesis", fleet = 2, composition = "age")
#' @export
export_index <- function(fit, format = "stock_synthesis", path = NULL, category = NULL,
                         stratum = NULL, composition = NULL, month = 7, fleet = 1, sex = 0,
                         part = 0, ageerr = 1, predicted = FALSE) {
  if (inherits(check_fit(fit), "fishfield_population")) {
    abort_input("A population model has no index to export. See {.fn get_timeseries}.")
  }
  format <- export_formats[[check_choice(format, "format", names(export_formats))]]
  if (!is.null(composition)) {
    composition <- check_choice(composition, "composition", c("length", "age"))
  }
  check_export_arguments(names(match.call()), format, composition)
  if (!is.null(path)) check_file_path(path)
  if (!isTRUE(fit$converged)) warn_fishfield("This fit did not converge. See {.fn diagnose}.")
  index <- export_rows(fit, category, stratum, format, check_flag(predicted, "predicted"))
  month <- check_number(month, "month", 1, 13, closed = TRUE)
  exported <- switch(format,
    vast = vast_index_table(fit, index[index$used, ]),
    wham = wham_index(export_totals(fit, index), month),
    sam = sam_index(export_totals(fit, index), month),
    stock_synthesis = synthesis_table(
      export_totals(fit, index), composition,
      list(month = month, fleet = check_count(fleet, "fleet"), sex = check_count(sex, "sex", 0),
           part = check_count(part, "part", 0), ageerr = check_count(ageerr, "ageerr"))
    )
  )
  if (is.null(path)) {
    return(exported)
  }
  write <- switch(format, vast = write_table, stock_synthesis = write_synthesis, saveRDS)
  writing(path, write(exported, path))
  invisible(exported)
}

export_formats <- c(stock_synthesis = "stock_synthesis", ss = "stock_synthesis",
                    ss3 = "stock_synthesis", wham = "wham", sam = "sam", vast = "vast")

#' Refuse arguments that an export would ignore
#'
#' @param given Character vector: the arguments of the call.
#' @inheritParams export_index
#' @noRd
check_export_arguments <- function(given, format, composition) {
  taken <- c(if (format != "vast") "month", if (format == "stock_synthesis") {
    c("fleet", if (!is.null(composition)) c("sex", "part"),
      if (identical(composition, "age")) "ageerr")
  })
  idle <- intersect(given, setdiff(c("month", "fleet", "sex", "part", "ageerr"), taken))
  if (format != "stock_synthesis" && !is.null(composition)) idle <- c(idle, "composition")
  if (length(idle) > 0) abort_input("{.arg {idle}} {?has/have} no part in this export.")
}

#' Check that a file can be written
#' @param path Any object.
#' @noRd
check_file_path <- function(path) {
  if (!rlang::is_string(path) || !nzchar(path) || dir.exists(path)) {
    abort_input("{.arg path} must be the name of a file.")
  }
  make_folder(dirname(path))
}

#' Run code that writes a file, and name the file if it fails
#' @inheritParams reading
#' @noRd
writing <- function(path, code) {
  result <- tryCatch(code, error = identity, warning = identity)
  if (inherits(result, "condition")) {
    abort_input(c("{.file {path}} cannot be written.", x = "{conditionMessage(result)}"))
  }
}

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
  if (inherits(fit, "fishfield_cpue_comparison") && is.null(category) && format != "vast") {
    abort_input("Choose a method, with {.arg category}: {.val {fit$category_names}}.")
  }
  if (!is.null(category)) {
    index <- index[as.integer(index$category) == chosen_category(fit, category), ]
  }
  index$used <- !is.na(index$estimate) & (index$sampled | predicted)
  index
}

#' One stratum's index by year, in the assessment's units
#'
#' @param index Data frame from `export_rows()`.
#' @inheritParams export_index
#' @return A list: `years`, `used`, `total`, `se_log`, `is_biomass`; `estimate`, as years by
#'   categories; `log_covariance`, a matrix for each year; and with several categories `size`.
#' @noRd
export_totals <- function(fit, index) {
  if (all(is.na(index$se_log))) {
    abort_input("An assessment needs standard errors. Refit without {.code getsd = FALSE}.")
  }
  years <- unique(index$year)
  names <- as.character(unique(index$category))
  index <- index[order(index$category, index$year), ]
  by_year <- function(values) matrix(values, length(years), dimnames = list(years, names))
  estimate <- by_year(index$estimate) / if (index$units[1] == "kg") 1000 else 1
  # An index of catch rates is relative, and of weight unless its catches were counts.
  is_biomass <- !startsWith(fit$survey$units, "count")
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
       estimate = estimate, log_covariance = log_covariance,
       size = if (length(names) > 1) unname(calculate_proportion(fit)$Neff_tl[, stratum]))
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
