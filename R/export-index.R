#' Hand an index to an assessment model
#'
#' Gives the index, and with several categories their composition, in the shape that Stock
#' Synthesis, r4ss, WHAM or SAM reads, or as VAST's `Index.csv`. Estimates are bias-corrected if the
#' fit is. A message, and any file, says what they are in:
#'
#' | `format` | Biomass | Counts |
#' |---|---|---|
#' | `"stock_synthesis"`, `"r4ss"`, `"wham"` | Tonnes | Thousands of fish |
#' | `"sam"` | Tonnes | Fish |
#' | `"vast"` | kg | Fish |
#'
#' An index of catch rates stays relative.
#'
#' A year without tows in the stratum is left out, even if the model predicts it, since an
#' assessment would take it for data. So is a year in which nothing was caught, with a warning,
#' since a lognormal likelihood cannot take a zero; VAST's table keeps it.
#'
#' With several categories and no `category`, they are taken as the ages or lengths of one stock.
#' The index is then their sum, with a standard error that includes their covariance. Ages, lengths
#' and sexes are read from names such as `"age 3"`, `"10+"`, `"20-25cm"` or `"F 20-25"`, and put in
#' order. Other names draw a warning or an error, unless you give `bins`.
#'
#' @param fit An index model from [fit_model()], or a fit from [standardize_cpue()].
#' @param format `"stock_synthesis"` (or `"ss"`, `"ss3"`), `"r4ss"`, `"wham"`, `"sam"` or `"vast"`.
#' @param path String, or `NULL` to write nothing. Stock Synthesis and r4ss get text to paste into
#'   the data file, WHAM and SAM an RDS file, and VAST a CSV file. A file of that name is replaced,
#'   with a message.
#' @param category A name, or a number from one, to export one category alone.
#' @param stratum String. By default the first, or for VAST all.
#' @param composition `"length"` or `"age"`, for the table of compositions of Stock Synthesis or
#'   r4ss in place of the index.
#' @param month Number from 1 to 13: when the survey takes place. 7 is the middle of the year.
#' @param fleet,sex,part,ageerr Whole numbers: Stock Synthesis's codes. With `sex = 3`, categories
#'   that are not named by sex must be the females' bins and then the males'.
#' @param predicted Logical: include the years without tows that the model predicts.
#' @param sexes 1 or 2: how many the Stock Synthesis model has. With two, every row has the
#'   females' bins and then the males', with zeros for a sex that `sex` leaves out. By default 2 if
#'   `sex` is 2 or 3, and otherwise 1.
#' @param bins Numeric vector: each category's age, or the lower end of its lengths in cm. It may be
#'   named by the categories.
#' @return Invisibly if it writes a file:
#'   * Stock Synthesis: a data frame of `year`, `month`, `fleet`, `obs` and `stderr`, the standard
#'     error of the log. Compositions have `year`, `month`, `fleet`, `sex`, `part`, for ages
#'     `ageerr`, `Lbin_lo` and `Lbin_hi`, then the input sample size `Nsamp` and each category's
#'     proportion.
#'   * r4ss: the same rows, ready to bind to `CPUE`, `lencomp` or `agecomp` of `SS_readdat()`. The
#'     index has `year`, `month`, `index`, `obs` and `se_log`. Bins are named as `l20` or `a1`, and
#'     with two sexes as `f20` and `m20`.
#'   * WHAM: a list with a row for every year of the fit in `agg_indices`, `agg_index_cv`,
#'     `use_indices`, `index_Neff` and `use_index_paa`, and if the categories are ages in
#'     `index_paa`. A year that is left out is not used, and holds -999. `n_indices`,
#'     `units_indices`, `units_index_paa` and `fracyr_indices` describe the index.
#'   * SAM: a matrix of years by ages with the attributes `time`; `weight`, the inverse variances of
#'     the logs, which SAM takes as relative weights; and `cov`, each year's covariance of the logs,
#'     from which it takes the correlations. With `fixVarToWeight = 1`, remove `weight`. A lone
#'     index of biomass has SAM's age of -1. An age that was not caught is `NA`.
#'   * VAST: a data frame with the columns of `Index.csv`.
#' @examples
#' example <- load_example("ages")
#' settings <- make_settings(n_x = 20, FieldConfig = c(Epsilon1 = 0, Omega2 = 0, Epsilon2 = 0))
#' fit <- fit_model(settings, data = example$sampling_data, input_grid = example$input_grid)
#' export_index(fit, "stock_synthesis", fleet = 2)
#' export_index(fit, "r4ss", fleet = 2, composition = "age")
#' @export
export_index <- function(fit, format = "stock_synthesis", path = NULL, category = NULL,
                         stratum = NULL, composition = NULL, month = 7, fleet = 1, sex = 0,
                         part = 0, ageerr = 1, predicted = FALSE, sexes = NULL, bins = NULL) {
  if (!"index" %in% get_timeseries(fit)$quantity) {
    abort_input("A population model has no index to export. See {.fn get_timeseries}.")
  }
  format <- export_formats[[check_choice(format, "format", names(export_formats))]]
  if (format != "vast" && !is.null(fit$survey[["steps"]])) {
    abort_input(c("This format has one index a year, and the fit has one for each season.",
                  i = "Take a season's rows from {.fn get_index}."))
  }
  if (!is.null(composition)) {
    composition <- check_choice(composition, "composition", c("length", "age"))
  }
  unset <- names(Filter(is.null, list(composition = composition, sexes = sexes, bins = bins)))
  check_export_arguments(setdiff(names(match.call()), unset), format, composition)
  codes <- synthesis_codes(check_number(month, "month", 1, 13, closed = TRUE), fleet, sex, part,
                           ageerr, sexes)
  if (!is.null(path)) check_file_path(path)
  if (!isTRUE(fit$converged)) warn_fishfield("This fit did not converge. See {.fn diagnose}.")
  index <- export_rows(fit, category, stratum, format, check_flag(predicted, "predicted"))
  totals <- if (format != "vast") export_totals(fit, index, format, bins)
  exported <- switch(format,
    vast = vast_index_table(fit, index[index$used, ]),
    wham = wham_index(totals, codes$month),
    sam = sam_index(totals, codes$month),
    synthesis_table(totals, composition, codes, format == "r4ss")
  )
  if (is.null(composition) && format != "vast") describe_export(totals, format)
  if (is.null(path)) {
    return(exported)
  }
  writing(path, switch(format, vast = write_table(exported, path), wham = ,
                       sam = saveRDS(exported, path),
                       write_synthesis(exported, path, totals$units)))
  invisible(exported)
}

export_formats <- c(stock_synthesis = "stock_synthesis", ss = "stock_synthesis",
                    ss3 = "stock_synthesis", r4ss = "r4ss", wham = "wham", sam = "sam",
                    vast = "vast")

#' Refuse arguments that an export would ignore
#'
#' @param given Character vector: the arguments of the call.
#' @inheritParams export_index
#' @noRd
check_export_arguments <- function(given, format, composition) {
  of_bins <- c("composition", "sex", "sexes", "part", "bins")
  taken <- switch(format, vast = NULL, wham = , sam = c("month", "bins"), c(
    "month", "fleet", if (!is.null(composition)) of_bins,
    if (identical(composition, "age")) "ageerr"
  ))
  idle <- intersect(given, setdiff(c("month", "fleet", "ageerr", of_bins), taken))
  if (length(idle) > 0) abort_input("{.arg {idle}} {?has/have} no part in this export.")
}

#' Say what an exported index is of, and what it is in
#' @inheritParams synthesis_table
#' @inheritParams export_index
#' @noRd
describe_export <- function(totals, format) {
  n <- ncol(totals$estimate)
  inform_fishfield(c(
    if (totals$units != "relative") "The index is in {totals$units}." else
      "The index is relative, and taken to be of {if (totals$is_biomass) 'weight' else 'numbers'}.",
    if (n > 1 && format != "sam") "It is the sum of {n} categories. For one, give {.arg category}.",
    if (format == "sam") "With SAM's {.code fixVarToWeight = 1}, remove its attribute
                          {.field weight}."
  ))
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

#' Run code that writes a file, and name the file if it fails or if it replaces one
#' @inheritParams reading
#' @noRd
writing <- function(path, code) {
  existed <- isTRUE(file.size(path) > 0)
  result <- tryCatch(code, error = identity, warning = identity)
  if (inherits(result, "condition")) {
    abort_input(c("{.file {path}} cannot be written.", x = "{conditionMessage(result)}"))
  }
  if (existed) inform_fishfield("Replaced {.file {path}}.")
}
