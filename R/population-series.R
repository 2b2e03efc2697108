# Series without tows, such as catch rates, each in proportion to the whole stock's biomass.

#' Whether a fit was given series and no tows
#' @param fit A fit with its inputs.
#' @noRd
has_only_indices <- function(fit) {
  !is.null(fit$inputs[["indices"]]) &&
    length(given_inputs(fit, c("data", names(vector_columns)))) == 0
}

#' The survey of such a fit, in the shape of `survey_table()`
#' @inheritParams has_only_indices
#' @noRd
no_tows <- function(fit) {
  if (fit$plan$spatial) {
    abort_input("{.arg indices} say nothing of where the fish are. Give tows as {.arg data} too, or
                 use {.code spatial = FALSE}.")
  }
  tows <- data.frame(row = 1L, Year = 1L, E_km = 0, N_km = 0, catch = 0, swept = 1,
                     Category = gl(1, 1))
  list(tows = tows[0, ], years = integer(), year_labels = character(), categories = "1",
       units = "kg", n_given = 0L, declared = TRUE)
}

#' Its domain: one cell of 1 square km, so that a density is a total
#'
#' @param options List: the inputs that shape a domain.
#' @inheritParams has_only_indices
#' @noRd
placeless_domain <- function(fit, options) {
  given <- c(names(options), if (!is.null(fit$settings$Region)) "Region",
             if (length(setdiff(names(fit$settings$strata.limits), "STRATA")) > 0) "strata.limits")
  if (length(given) > 0) abort_input("{.arg {given}} {?needs/need} tows as {.arg data}.")
  list(tows = fit$survey$tows[km_columns], grid = data.frame(E_km = 0, N_km = 0, Area_km2 = 1),
       strata = list(All_areas = 1L), knots = cbind(E_km = 0, N_km = 0), cell_of_grid = 1L,
       cell_of_tow = integer(), fine_scale = FALSE)
}

#' A survey with the checked table of `indices`, if one was given
#'
#' @param survey List from `with_surveys()`.
#' @param indices Data frame or `NULL`.
#' @noRd
with_indices <- function(survey, indices) {
  if (is.null(indices)) {
    return(survey)
  }
  survey$indices <- index_table(indices)
  towed <- if (survey$named) levels(survey$tows$Survey) else if (nrow(survey$tows) > 0) "Survey"
  twice <- towed[!is.na(match_labels(towed, levels(survey$indices$Survey)))]
  if (length(twice) > 0) {
    abort_input(c("{.val {twice}} names both tows and a series of {.arg indices}.",
                  i = "A survey must count once. If they are different ones, rename the series."))
  }
  survey
}

#' That table: `Survey`, `Year`, `Index`, `SE_log` and `Timing`
#' @param indices Data frame.
#' @noRd
index_table <- function(indices) {
  table <- input_table(indices, "indices", "yearly")
  column <- find_column(table, c("Index", "CPUE", "Estimate"), "indices")
  value <- as_numbers(table[[column]], column, unit = NULL)
  rows <- which(!is.na(value))
  if (length(rows) == 0) abort_input("{.field {column}} has no value.")
  check_rows(value <= 0 | is.infinite(value), column, "must be positive and finite", "is not",
             hint = "Give NA for a year without a value.")
  table <- take_rows(table, rows)
  year <- as_years(table[[find_column(table, "Year", "indices")]], "indices$Year")
  check_rows(is.na(year), "indices$Year", "must have a value in every row", "is missing", rows)
  series <- group_column(table, "Survey", "indices", rows) %||% factor(rep("Index", length(rows)))
  timing <- optional_by_series(table, "Timing", series, rows)
  check_rows(timing < 0 | timing > 1, "Timing", "must be a share of the year, from 0 to 1",
             "is not", rows)
  found <- data.frame(Survey = series, Year = year, Index = value[rows],
                      SE_log = index_errors(table, series, rows), Timing = timing)
  check_rows(duplicated(found[c("Survey", "Year")]), "indices",
             "must have one row for each series and year", "has another", rows,
             "Tell series apart in a column Survey.")
  short <- names(which(table(series) < 3))
  if (length(short) > 0) {
    abort_input("{.val {short}} {?has/have} under three values, which cannot give both a
                 catchability and an error.")
  }
  take_rows(found, order(found$Survey, found$Year))
}

#' A column that each series has in all of its rows or in none, with zero where it has none
#'
#' @param table Plain data frame.
#' @param series Factor: each row's.
#' @inheritParams check_rows
#' @noRd
optional_by_series <- function(table, name, series, rows) {
  column <- spelt_as(name, table)
  if (is.na(column)) {
    return(numeric(nrow(table)))
  }
  values <- as_numbers(table[[column]], column, rows)
  check_rows(is.na(values) & series %in% series[!is.na(values)], column,
             "must be given for all of a series or none of it", "is missing", rows)
  replace(values, is.na(values), 0)
}

#' Each value's standard error on the log scale, from `SE_log` or else `CV`
#' @inheritParams optional_by_series
#' @noRd
index_errors <- function(table, series, rows) {
  name <- c(Filter(function(name) !is.na(spelt_as(name, table)), c("SE_log", "CV")), NA)[1]
  unclear <- names(table)[grepl("^(se|sd|std(err(or)?|dev))$|log(se|sd)|sdlog",
                                bare_name(names(table)))]
  if (is.na(name) && length(unclear) > 0) {
    abort_input(c("{.arg indices} has {.field {unclear}}, but no {.field SE_log} or {.field CV}.",
                  i = "Give the standard error of the log as {.field SE_log}, or drop the column."))
  }
  errors <- optional_by_series(table, if (is.na(name)) "SE_log" else name, series, rows)
  check_rows(errors < 0 | errors > 3, name, "must be from 0 to 3, and not a percentage", "is not",
             rows)
  if (name %in% "CV") sqrt(log1p(errors^2)) else errors
}

#' The rows of that table in the modelled years, or `NULL`
#' @param fit A fit with its survey.
#' @noRd
index_values <- function(fit) {
  table <- fit$survey[["indices"]]
  if (!is.null(table)) droplevels(take_rows(table, which(table$Year %in% fit$survey$years)))
}

#' The engine's `Index` for each series
#'
#' @param book List from `parameter_book()`.
#' @inheritParams index_values
#' @noRd
lay_out_indices <- function(fit, book) {
  table <- index_values(fit)
  if (is.null(table)) {
    return(list())
  }
  biomass <- rough_biomass(fit)
  one <- function(own, title) {
    book <- survey_book(fit, book, title)
    year <- own$Year - fit$survey$years[1]
    logs <- log(own$Index / biomass[year + 1])
    # Without any error of its own, a series would hold the process to it exactly.
    least <- if (any(own$SE_log == 0)) 0.01 else -Inf
    list(
      catchability = lay_out_positive(book, fit$plan$catchabilities[[title]], "q", exp(mean(logs))),
      extra_sd = book$add("extra_sd", max(stats::sd(logs), 0.1, na.rm = TRUE),
                          meaning("dispersion", "extra_sd", "size"), lower = least, scale = 0.2),
      values = .mapply(list, list(year = year, timing = own$Timing, value = own$Index,
                                  sd = own$SE_log), NULL)
    )
  }
  unname(Map(one, split(table, table$Survey), levels(table$Survey)))
}
