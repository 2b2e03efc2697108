# The fishery's catch between surveys: its periods, and what the logbooks lack.

#' A table of an amount by year and perhaps more, checked
#'
#' @param given Any object.
#' @param amount String: the amount's column.
#' @param what String: the argument's name.
#' @return A data frame with the amount and those of `Year`, `Season` and `Category` that were
#'   given. Rows whose amount is missing are left out.
#' @noRd
read_amounts <- function(given, amount, what) {
  if (is.numeric(given) && !is.matrix(given)) {
    if (length(given) != 1 && !rlang::is_named(given)) {
      abort_input("{.arg {what}} must say which year each number is for: give a data frame with
                   {.field Year} and {.field {amount}}.")
    }
    given <- as_table(c(if (rlang::is_named(given)) list(Year = names(given)),
                        stats::setNames(list(unname(given)), amount)))
  }
  table <- input_table(given, what, if (amount == "Catch_KG") "catch" else "biomass", "Catch_N")
  values <- weights_in_kg(table, amount, what)
  keys <- lapply(table[intersect(c("Year", "Season", "Category"), names(table))], as_text)
  if (!is.null(keys$Year)) keys$Year <- as_years(table$Year, paste0(what, "$Year"))
  for (key in names(keys)) {
    check_rows(is.na(keys[[key]]), paste0(what, "$", key), "must have a value in every row",
               "is missing")
  }
  each <- paste(union("Year", names(keys)), collapse = " and ")
  check_rows(duplicated(group_numbers(lapply(keys, label_keys), length(values))), what,
             paste("must have one row for each", each), "repeats one")
  take_rows(as_table(c(keys, stats::setNames(list(values), amount))), which(!is.na(values)))
}

#' One label for each row, from some columns
#'
#' @param table Data frame.
#' @param keys Character vector.
#' @param read Function of a column.
#' @noRd
row_labels <- function(table, keys, read = identity) {
  if (length(keys) == 0) {
    return(rep("the fishery", nrow(table)))
  }
  do.call(paste, lapply(unname(table[keys]), read))
}

#' Logged catches raised to the fishery's totals, with `Imputed_KG` and its `variance`
#'
#' If each tow is logged by chance, and `m` is missing for each kg logged, then a cell's imputed
#' catch has the Horvitz-Thompson variance `m (1 + m)` times the sum of its squared catches.
#'
#' @param logged Data frame from `spread_catch()`.
#' @param total_catch As for `spread_tracks()`.
#' @param groups Character vector: the columns of `logged` that are groups.
#' @noRd
impute_catch <- function(logged, total_catch, groups) {
  logged[c("Imputed_KG", "variance")] <- list(numeric(nrow(logged)))
  if (is.null(total_catch)) {
    return(logged)
  }
  totals <- read_amounts(total_catch, "Catch_KG", "total_catch")
  keys <- setdiff(names(totals), "Catch_KG")
  if (!all(keys %in% groups)) {
    abort_input("{.arg total_catch} is by {.field {setdiff(keys, groups)}}, so the tracks must be
                 grouped by that too.")
  }
  labels <- row_labels(totals, keys)
  at <- match(row_labels(logged, keys, label_keys), row_labels(totals, keys, label_keys))
  if (anyNA(at)) {
    warn_fishfield("{.arg total_catch} has no row for
                    {some_of(unique(row_labels(logged, keys)[is.na(at)]))}, so nothing is imputed
                    there.")
  }
  sums <- c(tapply(logged$Catch_KG, factor(at, seq_along(labels)), sum, default = 0))
  over <- labels[sums > totals$Catch_KG * (1 + 1e-6)]
  if (length(over) > 0) {
    warn_fishfield(c("The logbooks hold more than {.arg total_catch} for {some_of(over)}, and are
                      kept as they are.", i = "Check that both are in kg."))
  }
  ratio <- pmax(totals$Catch_KG / sums - 1, 0)[at]
  found <- with_imputed(logged, ifelse(is.finite(ratio), ratio, 0))
  found$Catch_KG <- found$Catch_KG + found$Imputed_KG
  unlogged <- which(sums == 0 & totals$Catch_KG > 0)
  if (length(unlogged) > 0) {
    pooled <- merge_cells(replace(logged, intersect("Year", keys), list(0L)), groups)
    borrowed <- lapply(unlogged, function(row) borrow_pattern(pooled, totals[row, , drop = FALSE]))
    inform_fishfield("No catch is logged for {some_of(labels[unlogged])}, so it follows the pattern
                      of the other years.")
    found <- merge_cells(do.call(rbind, c(list(found), borrowed)), groups)
  }
  found
}

#' Rows with their imputed catch and its variance
#'
#' @param ratio Numeric vector: what is missing for each kg logged.
#' @inheritParams impute_catch
#' @noRd
with_imputed <- function(logged, ratio) {
  logged$Imputed_KG <- ratio * logged$Catch_KG
  logged$variance <- ratio * (1 + ratio) * logged$squares
  logged
}

#' The catch of a year that has no logbooks, where the other years' was taken
#'
#' @param total Data frame: one row of totals.
#' @inheritParams impute_catch
#' @noRd
borrow_pattern <- function(logged, total) {
  keys <- setdiff(names(total), "Catch_KG")
  others <- setdiff(keys, "Year")
  like <- take_rows(logged, which(row_labels(logged, others, label_keys) ==
                                    row_labels(total, others, label_keys)))
  if (sum(like$Catch_KG) == 0) {
    abort_input("{.arg total_catch} has a catch for {row_labels(total, keys)}, but the logbooks
                 have none like it to show where it was taken.")
  }
  like <- with_imputed(like, total$Catch_KG / sum(like$Catch_KG))
  like[c("Year", "Catch_KG", "Track_km")] <- list(total$Year, like$Imputed_KG, 0)
  like
}

#' A table of catches with one row for each group and cell
#' @inheritParams impute_catch
#' @noRd
merge_cells <- function(logged, groups) {
  keys <- c(groups, "cell")
  group <- group_numbers(c(logged[groups], list(replace(logged$cell, is.na(logged$cell), 0))),
                         nrow(logged))
  sums <- lapply(logged[setdiff(names(logged), keys)], function(x) c(rowsum(x, group)))
  as_table(c(take_rows(logged[keys], match(seq_len(max(group)), group)), sums))
}

#' Seasons as names, from names or from numbers
#'
#' @param values Atomic vector.
#' @param seasons Character vector.
#' @param name String: the column's name.
#' @noRd
as_seasons <- function(values, seasons, name) {
  given <- unique(one_column(values, name))
  found <- match_labels(given, seasons)
  found[is.na(found)] <- match(as_text(given), seq_along(seasons))[is.na(found)]
  found <- found[match(values, given)]
  check_rows(is.na(found), name, paste0("must be a fit's name (", toString(seasons), ") or number"),
             "is something else",
             hint = "Name the fits, as in net_change(spring = one, fall = other).")
  seasons[found]
}

#' Each tow's `Year`, the `Season` whose survey it follows, and the `lag` to that survey's year
#'
#' @param table Plain data frame: the logbook.
#' @inheritParams as_seasons
#' @inheritParams net_change
#' @noRd
logbook_periods <- function(table, seasons, survey_dates) {
  if (is.null(survey_dates)) {
    if (is.null(table[["Season"]])) {
      abort_input(c(
        "{.arg logbook} must say between which surveys each tow was made.",
        i = "Give it {.field Year} and {.field Season}, those of the survey that the tow follows:
             {.val {seasons}}.",
        i = "Or give it {.field Date}, with {.arg survey_dates}."
      ))
    }
    year <- as_years(table[[find_column(table, "Year", "logbook")]], "logbook$Year")
    check_rows(is.na(year), "logbook$Year", "must have a value in every row", "is missing")
    return(list(Year = year, Season = as_seasons(table$Season, seasons, "logbook$Season"),
                lag = 0L * year))
  }
  day_of <- function(dates) 100L * dates$mon + dates$mday
  named <- match_labels(seasons, rlang::names2(survey_dates))
  if (!all(is.na(named))) survey_dates <- survey_dates[named]
  surveys <- day_of(strptime(sub("^([0-9]{4}-)?", "2000-", survey_dates), "%Y-%m-%d", "UTC"))
  if (length(surveys) != length(seasons) || !isTRUE(all(diff(c(0, surveys)) > 0))) {
    abort_input("{.arg survey_dates} must be a month and day for each fit, in the order of the year,
                 such as {.code c(\"04-15\", \"10-15\")}.")
  }
  given <- table[[find_column(table, "Date", "logbook")]]
  if (inherits(given, "POSIXt")) given <- format(given, "%Y-%m-%d")
  days <- unique(given)
  text <- as.character(days)
  dates <- strptime(ifelse(grepl("^[0-9]{4}-", text), text, NA), "%Y-%m-%d", "UTC")
  at <- match(given, days)
  check_rows(is.na(dates)[at], "logbook$Date", "must be a date such as 2020-06-30", "is not")
  passed <- findInterval(day_of(dates), surveys)[at]
  list(Year = dates$year[at] + 1900L, Season = seasons[(passed - 1) %% length(seasons) + 1],
       lag = as.integer(passed == 0))
}

#' The catch of each cell after each survey, or `NULL` without a logbook
#'
#' @param ground List from `shared_ground()`.
#' @inheritParams logbook_periods
#' @noRd
period_catches <- function(logbook, total_catch, survey_dates, seasons, ground) {
  if (is.null(logbook)) {
    if (!is.null(total_catch) || !is.null(survey_dates)) {
      abort_input("{.arg total_catch} and {.arg survey_dates} need a {.arg logbook}, which shows
                   where the catch was taken.")
    }
    return(NULL)
  }
  table <- own_category(track_table(logbook, "logbook"), ground$category, "logbook")
  if (!is.null(total_catch)) {
    total_catch <- read_by_season(total_catch, "Catch_KG", "total_catch", seasons, ground$category)
  }
  groups <- logbook_periods(table, seasons, survey_dates)
  logged <- spread_catch(check_places(table, "logbook"), groups, ground$domain, "logbook")
  if (all(is.na(logged$cell))) {
    abort_input("No track of {.arg logbook} is on the grid. Check its locations.")
  }
  found <- impute_catch(logged, total_catch, names(groups))
  found$Year <- found$Year - found$lag
  merge_cells(found[names(found) != "lag"], c("Year", "Season"))
}

#' `read_amounts()` for one category, with the fits' names for seasons
#'
#' @inheritParams read_amounts
#' @inheritParams as_seasons
#' @inheritParams own_category
#' @noRd
read_by_season <- function(given, amount, what, seasons, category) {
  table <- own_category(read_amounts(given, amount, what), category, what)
  if (!is.null(table[["Season"]])) {
    table$Season <- as_seasons(table$Season, seasons, paste0(what, "$Season"))
  }
  table
}

#' The rows of one category, if a table has several
#'
#' @param table Plain data frame.
#' @param category String.
#' @inheritParams read_amounts
#' @noRd
own_category <- function(table, category, what) {
  names <- unique(table[["Category"]])
  if (length(unique(label_keys(names))) > (category == "1")) {
    rows <- which(!is.na(match_labels(table$Category, category)))
    if (length(rows) == 0) {
      abort_input("{.arg {what}} has {.field Category} {some_of(names)}, but the fits are of
                   {.val {category}}. Keep that stock's rows, and drop the column.")
    }
    table <- take_rows(table, rows)
  }
  table[names(table) != "Category"]
}
