# The columns of a logbook, and of the tables that must agree with it.

#' A user's logbook with its standard columns, and with those of formulas under their spelling
#'
#' @param inputs List: the arguments of `standardize_cpue()`.
#' @param named Character vector: the columns that formulas and strata name.
#' @noRd
logbook_table <- function(inputs, named) {
  table <- plain_table(inputs$data, "data")
  bare <- bare_name(names(table))
  # A bare catch or rate may be of numbers, so its name stands for its unit, as effort's does.
  unitless <- any(c("catch", "cpue") %in% bare) && !any(grepl("^(catch)?units?$", bare))
  has_catch <- !is.null(inputs$catch) || any(catch_columns %in% names(table)) ||
    (unitless && !any(bare_name(catch_columns) %in% bare))
  table <- input_table(table, "data", "logbook", c(
    if (has_catch) catch_columns, "Effort",
    if (!is.null(inputs$effort) || ("effort" %in% bare && !"areasweptkm2" %in% bare)) {
      "AreaSwept_km2"
    },
    # Species that a formula tells apart were meant to share an index.
    if ("Category" %in% standard_name(named)) "Category"
  ))
  categories <- unique(table[["Category"]])
  if (sum(!is.na(unique(label_keys(categories)))) > 1) {
    abort_input(c("{.arg data} has several species or values of {.field Category}:
                   {some_of(categories, 4)}.",
                  i = "Standardise each one's rows on their own, or drop that column."))
  }
  with_named_columns(table, named)
}

#' A table with some columns added under the names that formulas and arguments use for them
#'
#' @param table Data frame from `input_table()`.
#' @param logbook List with the `units_of` its covariates, or `NULL` for the logbook itself.
#' @inheritParams logbook_table
#' @noRd
with_named_columns <- function(table, named, logbook = NULL) {
  for (name in setdiff(named, names(table))) {
    own <- spelt_as(name, table)
    standard <- standard_name(name)
    if (!is.na(own)) {
      table[[name]] <- table[[own]]
    } else if (!is.null(logbook) && standard %in% names(table)) {
      # The logbook's depth_ft is the grid's Depth.
      values <- read_covariates(table[standard])[[1]]
      if (!is.null(logbook$units_of[[name]]) && standard %in% names(standard_units)) {
        values <- units::set_units(values, standard_units[[standard]], mode = "standard")
      } else if (is.numeric(values)) {
        values <- values / column_synonyms[[standard]][[bare_name(name)]]
      }
      table[[name]] <- values
    }
  }
  table
}

#' The names of a table's two columns of location, if it has them
#' @param table Data frame.
#' @noRd
location_columns <- function(table) {
  if (has_degrees(table)) degree_columns else if (has_km(table)) km_columns
}

#' Each row's `catch` and `effort`, the `names` of their columns, and the units of their ratio:
#' the catch's `unit`, and what it is `per`
#'
#' @param catch,effort The user's arguments.
#' @inheritParams with_named_columns
#' @noRd
catch_and_effort <- function(table, catch, effort) {
  if (!is.null(catch) && !rlang::is_string(catch)) {
    abort_input("{.arg catch} must be the name of a column of {.arg data}.")
  }
  catch <- find_column(table, catch %||% c(catch_columns, "Catch", "CPUE"), "data")
  stated <- vapply(column_synonyms[catch_columns], function(known) {
    known[bare_name(catch)] %in% 1
  }, NA)
  caught <- catch_amounts(table[[catch]], catch, stated[["Catch_N"]])
  found <- list(catch = caught$values, effort = rep(1, nrow(table)), names = c(catch, ""),
                unit = if (any(stated, inherits(table[[catch]], "units"))) caught$units else catch,
                per = "row")
  effort <- effort_column(table, effort, catch)
  if (is.null(effort)) {
    return(found)
  }
  values <- table[[effort]]
  swept <- effort == "AreaSwept_km2"
  found$effort <- as_numbers(values, effort, unit = if (swept) "km^2")
  check_rows(!is.na(caught$values) & (found$effort <= 0 | is.infinite(found$effort)), effort,
             "must be positive and finite", "is not",
             hint = "Make it NA to leave those rows out.")
  found$names[2] <- effort
  found$per <- effort_unit(values, effort)
  found
}

#' The unit of a column of effort, or else its name
#'
#' @param values Vector.
#' @param name String.
#' @noRd
effort_unit <- function(values, name) {
  declared <- inherits(values, "units")
  if (name == "AreaSwept_km2") {
    return(if (declared && is_unitless(values)) "Effort" else "km^2")
  }
  if (declared && !is_unitless(values)) units::deparse_unit(values) else
    sub("^effort$", "Effort", name, ignore.case = TRUE)
}

#' The name of the column of effort, or `NULL` if each row is one unit
#'
#' @param catch String: the column of catch.
#' @inheritParams catch_and_effort
#' @noRd
effort_column <- function(table, effort, catch) {
  if (isFALSE(effort) || (is.null(effort) && grepl("cpue", catch, ignore.case = TRUE))) {
    return(NULL)
  }
  if (!is.null(effort) && !rlang::is_string(effort)) {
    abort_input("{.arg effort} must be the name of a column of {.arg data}, or {.code FALSE}.")
  }
  standard <- effort %||% intersect(c("AreaSwept_km2", "Effort"), names(table))
  if (length(standard) > 0) {
    return(find_column(table, standard, "data"))
  }
  likely <- "^(effort|hours|(n_?)?hooks|(tow_?|haul_?)?duration|tow_?length)([_.].*)?$"
  guess <- names(table)[grepl(likely, names(table), ignore.case = TRUE) |
                          standard_name(names(table)) %in% "Effort"]
  if (length(guess) != 1) {
    abort_input(c(
      "{.arg data} needs a column {.field AreaSwept_km2} or {.field Effort}.",
      i = "Name another with {.arg effort}, or say {.code effort = FALSE} if each row is one unit.",
      i = "Its columns are: {some_of(names(table), 20)}."
    ))
  }
  if (bare_name(guess) != "effort") {
    inform_fishfield("Taking {.field {guess}} as the effort. Name another with {.arg effort}.")
  }
  guess
}

#' Columns as plain numbers or factors. A vessel is a factor even when it is numbered
#'
#' @param table Plain data frame.
#' @param units_of Named list of strings: what to convert other columns with `units` to.
#' @noRd
read_covariates <- function(table, units_of = list()) {
  read <- function(values, name) {
    values <- one_column(values, name)
    if (name %in% c("Depth", place_columns)) {
      return(as_numbers(values, name, unit = standard_units[[name]]))
    }
    values <- in_recipe_unit(values, name, units_of[[name]] %||% depth_unit(name))
    labelled <- standard_name(name) %in% "Vessel" || is.character(values) || is.factor(values)
    if (labelled) natural_factor(values, name) else values
  }
  as_table(Map(read, table, names(table)), nrow(table))
}

#' The unit of a plain column called depth in any case, or `NULL` for any other
#' @param name String.
#' @noRd
depth_unit <- function(name) if (bare_name(name) == "depth") "m"
