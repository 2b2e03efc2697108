# Which column holds each row's observation, and what its distribution asks of it.

#' Whether each entry of `ObsModel` may model a `Response` that is no catch
#' @param entries Data frame from `read_observation()`.
#' @noRd
takes_response <- function(entries) {
  values <- distribution_column(entries$distribution, "values")
  !has_encounter(entries$link) & values %in% c("positive", "successes", "real")
}

#' How `survey_table()` is to read the observations, or `NULL` if they are one column of catches
#' @param entries Data frame from `read_observation()`, or `NULL`.
#' @noRd
response_reader <- function(entries) {
  if (is.null(entries) || (anyNA(entries$name) && !takes_response(entries))) {
    return(NULL)
  }
  function(table, label, categories) {
    rows <- entry_rows(entries, table, categories)
    are_alike <- length(unique(entries$link)) == 1
    may_be_mean <- takes_response(entries) & (rows$key != "Data_type" | are_alike)
    parts <- lapply(seq_len(nrow(entries)), function(k) {
      entry_response(entries[k, ], table, rows$entry %in% k, may_be_mean[k], label)
    })
    of_parts <- function(name) unlist(lapply(parts, `[[`, name))
    values <- matrix(of_parts("values"), nrow(table))[cbind(seq_len(nrow(table)), rows$entry)]
    by_cloglog <- rows$key == "Data_type" && !all(entries$link %in% c("conventional", "logit"))
    has_area <- !of_parts("is_mean") & (entries$link != "logit" | by_cloglog)
    kinds <- distribution_column(entries$distribution, "values")[rows$entry]
    if (!any(!is.na(values) & (values > 0 | kinds == "real"))) {
      abort_input("The survey has no catch or response, so there is nothing to fit.")
    }
    units <- of_parts("units")
    # Where one column holds counts and weights alike, its name says nothing of the weights.
    columns <- of_parts("column")
    shares_column <- columns %in% columns[!gives_weights(entries$distribution)]
    units[gives_weights(entries$distribution) & shares_column & units == "count"] <- "kg"
    list(values = values, units = units[which.max(gives_weights(entries$distribution))],
         columns = unique(columns), has_area = has_area[rows$entry],
         entries = data.frame(entries, key = rows$key, is_mean = of_parts("is_mean"), units))
  }
}

#' Each row's `entry` of `ObsModel`, and the column that is the `key` to it
#'
#' @param table Plain data frame: the survey.
#' @param categories Function that gives each row's category.
#' @inheritParams takes_response
#' @noRd
entry_rows <- function(entries, table, categories) {
  if (anyNA(entries$name)) {
    return(list(key = "", entry = rep(1L, nrow(table))))
  }
  type <- spelt_as("Data_type", table)
  keys <- list(Data_type = if (!is.na(type)) as_text(one_column(table[[type]], type)),
               Category = as.character(categories()))
  found <- lapply(keys, function(labels) match_labels(as.character(labels), entries$name))
  key <- names(keys)[which.max(vapply(found, function(entry) sum(!is.na(entry)), 1))]
  if (all(is.na(found[[key]]))) {
    abort_input(c("The names in {.arg ObsModel} must be the survey's categories, or the values of
                   its column {.field Data_type}.", x = "They are {.val {entries$name}}."))
  }
  # A row without a label is an error only if it has an observation.
  observed <- table[stats::na.omit(spelt_as(c(catch_columns, "Response"), table))]
  check_rows(is.na(keys[[key]]) & rowSums(!is.na(observed)) > 0, key,
             "must have a value in every row", "is missing")
  lacking <- unique(keys[[key]][is.na(found[[key]]) & !is.na(keys[[key]])])
  if (length(lacking) > 0) {
    abort_input("{.arg ObsModel} has no entry for {.field {key}} {.val {lacking}}.")
  }
  spare <- entries$name[!seq_len(nrow(entries)) %in% found[[key]]]
  if (length(spare) > 0) {
    inform_fishfield("No row has {.field {key}} {.val {spare}}, which {.arg ObsModel} lists.")
  }
  list(key = key, entry = found[[key]])
}

#' One entry's `values` in every row, their `column` and `units`, and whether each `is_mean`
#'
#' @param entry One row of `entries`.
#' @param own Logical vector: the rows that it serves.
#' @param may_be_mean Logical: whether `Response` is taken to be no catch.
#' @param label Function from a column to the name that the user gave it.
#' @inheritParams entry_rows
#' @noRd
entry_response <- function(entry, table, own, may_be_mean, label) {
  kind <- distributions[[entry$distribution]]$values
  counted <- kind %in% c("counts", "successes")
  choices <- c(if (may_be_mean) "Response", if (counted) "Catch_N", catch_columns, "Response")
  has_values <- function(name) !is.na(name) && any(!is.na(one_column(table[[name]], name)[own]))
  standard <- c(choices[vapply(spelt_as(choices, table), has_values, NA)], NA)[1]
  column <- find_column(table, if (is.na(standard)) unique(choices) else standard, "data")
  given <- table[[column]]
  is_mean <- may_be_mean && standard %in% "Response"
  if (is.logical(given)) given <- as.numeric(given)
  values <- as_numbers(given, label(column), unit = if (!is_mean && !counted) "kg")
  values[!own] <- NA
  check_response(values, label(column), entry)
  units <- response_units(given, is_mean, counted, standard %in% "Catch_N")
  list(values = values, column = column, units = units, is_mean = is_mean)
}

#' The units of a column of observations
#'
#' @param given The column.
#' @param is_mean Logical: whether it is no catch.
#' @param by_distribution,by_name Logical: whether its distribution, and its name, are of counts.
#' @noRd
response_units <- function(given, is_mean, by_distribution, by_name) {
  has_units <- inherits(given, "units")
  counted <- by_distribution || if (has_units) is_unitless(given) else by_name
  if (!is_mean) {
    return(if (counted) "count" else "kg")
  }
  if (has_units && !counted) units::deparse_unit(given) else "response"
}

#' Refuse values that a distribution cannot give
#'
#' @param values Numeric vector, with `NA` in rows that it does not serve.
#' @param name String: the column, as the user knows it.
#' @inheritParams entry_response
#' @noRd
check_response <- function(values, name, entry) {
  own <- distributions[[entry$distribution]]
  check_rows(is.infinite(values), name, "must be finite", "is infinite")
  check_rows(values < 0 & own$values != "real", name, "cannot be negative", "is negative",
             hint = "If that is a code for a missing value, make it NA.")
  check_rows(values == 0 & own$values == "positive" & !has_encounter(entry$link), name,
             paste("must be above zero for the", own$label, "distribution alone"), "is zero",
             hint = "With zeros, use a delta model or \"tweedie_glm\".")
  if (own$values == "counts" && name != "Catch_N" && any(values != round(values), na.rm = TRUE)) {
    warn_input("count_units", c(
      "{.val {entry$name}} has a distribution of counts, but its {.field {name}} is not whole.",
      i = "Give counts as {.field Catch_N}. For weights, use a delta model or the Tweedie."
    ))
  }
  check_rows(values != round(values) & own$values == "successes", name,
             "must be a whole number of successes", "is not",
             hint = "For presence give 0 or 1. For a share, give the successes and their Trials.")
}
