# A population model's survey and catch, checked against each other.

#' A checked survey, with its years widened to those of the catch
#'
#' @param fit A fit with its inputs.
#' @param data The user's survey, or `NULL`.
#' @noRd
population_survey <- function(fit, data = fit$inputs[["data"]]) {
  survey <- if (has_only_indices(fit)) no_tows(fit) else
    survey_table(data, given_inputs(fit, names(vector_columns)), modelled = "Survey")
  if (length(survey$categories) > 1) {
    abort_input("This model is for one stock, but {.field Category} has
                 {some_of(survey$categories)}.")
  }
  with_catch_years(fit, survey, read_catch_series(fit$inputs[["catch"]]))
}

#' The same, given the survey and the catch
#'
#' @param survey List from `survey_table()`.
#' @param catch Data frame from `read_catch_series()`.
#' @inheritParams population_survey
#' @noRd
with_catch_years <- function(fit, survey, catch) {
  survey <- with_indices(with_surveys(survey), fit$inputs[["indices"]])
  check_years_covered(setdiff(c(survey$tows$Year, survey$indices$Year), catch$Year))
  if (nrow(catch) < 3) abort_input("A population model needs three years or more.")
  labels <- survey$year_labels[match(catch$Year, survey$years)]
  survey$year_labels <- fit$inputs$year_labels %||% ifelse(is.na(labels), as.character(catch$Year),
                                                           labels)
  if (length(survey$year_labels) != nrow(catch)) {
    abort_input("{.arg year_labels} must have a label for each of the catch's {nrow(catch)} years.")
  }
  survey$year_labels <- check_labels(survey$year_labels, "year_labels")
  survey$years <- catch$Year
  survey$catch <- catch$Catch_KG
  survey$fleets <- attr(catch, "fleets")
  empty <- empty_surveys(survey$tows)
  if (length(empty) > 0) {
    warn_input("empty_survey", c(
      "The survey caught nothing in {some_of(empty)}, which the model takes as a vanished stock.",
      i = "If those tows were not made, or not sorted for this species, drop them or give
           {.code NA} as their catch."
    ))
  }
  survey
}

#' The years in which no tow caught, though at the other years' rate some surely would have
#' @param tows Data frame from `survey_table()`.
#' @noRd
empty_surveys <- function(tows) {
  visit <- visit_numbers(tows)
  year <- tows$Year[unique(visit)]
  empty <- sort(setdiff(year, tows$Year[tows$catch > 0]))
  met <- length(unique(visit[tows$catch > 0])) / (sum(!year %in% empty) + 1)
  empty[(1 - met)^tabulate(match(year, empty), length(empty)) < 1e-3]
}

#' Refuse years that have no catch
#' @param missing Integer vector.
#' @noRd
check_years_covered <- function(missing) {
  if (length(missing) > 0) {
    abort_input(c("{.arg catch} has no value for {some_of(sort(missing))}.",
                  i = "Every year from the first to the last needs one; give 0 for no fishing."))
  }
}

#' As `input_table()`, but a column that names the stock's one species is no `Category`
#' @inheritParams input_table
#' @noRd
stock_table <- function(table, what, kind, except = NULL) {
  table <- plain_table(table, what)
  is_named <- "category" %in% bare_name(names(table))
  table <- input_table(table, what, kind, except)
  if (!is_named && length(unique(table[["Category"]])) == 1) table$Category <- NULL
  table
}

#' A table of the fishery's catch, with its standard columns and a whole `Year` in every row
#' @param catch Data frame.
#' @noRd
catch_table <- function(catch) {
  table <- plain_table(catch, "catch")
  is_standard <- any(catch_columns %in% names(table))
  has <- function(word) any(grepl(word, bare_name(names(table))))
  if (has("^landings") && has("^discard") && !has("catch")) {
    abort_input(c("{.arg catch} has landings and discards, but no total.",
                  i = "Give what the fishery kills as {.field Catch_KG} or {.field Catch_N}."))
  }
  for (name in names(table)[bare_name(names(table)) %in% c("species", "spp")]) {
    species <- levels(natural_factor(table[[name]], name))
    if (length(species) > 1) {
      abort_input("This model is for one stock, but {.arg catch} has the {.field {name}}
                   {some_of(species)}.")
    }
  }
  table <- stock_table(table, "catch", "catch", if (is_standard) catch_columns)
  table$Year <- as_years(table[[find_column(table, "Year", "catch")]], "catch$Year")
  check_rows(is.na(table$Year), "catch$Year", "must have a value in every row", "is missing")
  table
}

#' The fishery's catch in each year, in order. With several fleets, the attribute `fleets` is a
#' matrix of years by fleets
#' @param catch Data frame or `NULL`.
#' @noRd
read_catch_series <- function(catch) {
  if (is.null(catch)) {
    abort_input("This model needs {.arg catch}, a table with {.field Year} and {.field Catch_KG}.")
  }
  table <- catch_table(catch)
  year <- table$Year
  amount <- as_numbers(table[[find_column(table, "Catch_KG", "catch")]], "catch$Catch_KG",
                       unit = "kg")
  check_rows(amount < 0 | is.infinite(amount), "catch$Catch_KG", "must be finite and not negative",
             "is not")
  fleet <- group_column(table, "Fleet", "catch") %||% gl(1, length(year))
  twice <- duplicated(same_rows(list(year, fleet)))
  if (any(twice)) {
    abort_input(c("{.arg catch} has several rows for {some_of(unique(year[twice]))}.",
                  i = "Sum the rows of each year, or tell them apart in a column {.field Fleet}."))
  }
  totals <- grep("^(grand)?totals?$|^all(fleets|gears)?$|^sum$", bare_name(levels(fleet)))
  if (length(totals) > 0 && nlevels(fleet) > 1) {
    abort_input(c("{.arg catch} has a {.field Fleet} called {.val {levels(fleet)[totals]}}.",
                  i = "Drop the rows that add up the others, or rename that fleet."))
  }
  years <- year_span(year, "catch$Year")
  check_years_covered(union(setdiff(years, year), year[is.na(amount)]))
  fleets <- tapply(amount, list(factor(year, years), fleet), sum, default = 0)
  structure(data.frame(Year = years, Catch_KG = unname(rowSums(fleets))),
            fleets = if (ncol(fleets) > 1) fleets)
}

#' A column of labels in any case, as a factor with none missing; `NULL` if it is absent or blank
#'
#' @param name String: the column.
#' @inheritParams warn_of_copies
#' @inheritParams check_rows
#' @noRd
group_column <- function(table, name, what, rows = seq_len(nrow(table))) {
  column <- spelt_as(name, table)
  group <- if (!is.na(column)) natural_factor(one_column(table[[column]], column), column)
  if (nlevels(group) == 0) {
    return(NULL)
  }
  check_rows(is.na(group), paste0(what, "$", column), "must have a value in every row",
             "is missing", rows)
  group
}

#' Warn of rows that copy others, in a table whose amounts are summed
#'
#' @param table Plain data frame.
#' @param amount Numeric vector: one of its columns.
#' @param what String: the argument's name.
#' @noRd
warn_of_copies <- function(table, amount, what) {
  rows <- which(amount > 0)
  if (length(rows) < 2) {
    return(invisible())
  }
  table <- take_rows(Filter(is.atomic, table), rows)
  copies <- duplicated(same_rows(table))
  # Small whole numbers at one place agree by chance, as rows of a logbook may.
  alike <- tabulate(same_rows(list(amount[rows][!copies])))
  chance <- sum(alike * (alike - 1)) / max(sum(alike) * (sum(alike) - 1), 1)
  place <- same_rows(table[intersect(c("Year", place_columns, "Category"), names(table))])
  expected <- sum(1 - (1 - chance)^(stats::ave(rows, place, FUN = seq_along) - 1))
  if (sum(copies) > 2 * expected + 4 * sqrt(expected)) {
    warn_input(paste0("repeated_", what), c(
      "{.arg {what}} has {sum(copies)} row{?s} that repeat{?s/} an earlier row exactly, and
       {?is/are} added to it: {some_of(rows[copies])}.",
      i = "Drop duplicates, or tell separate records apart in a column of their own."
    ))
  }
}
