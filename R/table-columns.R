#' Any kind of table as a plain data frame, with sf points as `Lat` and `Lon`
#'
#' @param table Data frame, tibble, data.table, sf points, or a matrix or list with column names.
#' @param what String: the argument's name, for messages.
#' @noRd
plain_table <- function(table, what) {
  if (inherits(table, "sfc")) table <- sf::st_sf(geometry = table)
  if (inherits(table, "sf")) table <- points_as_columns(table, what)
  if (is.matrix(table) || is_column_list(table)) table <- data.frame(table, check.names = FALSE)
  if (!is.data.frame(table)) {
    abort_input(c(
      "{.arg {what}} must be a data frame, not {.cls {class(table)}}.",
      i = if (is.character(table) || is.list(table)) {
        "To read it from a file or a list of tables, use {.fn read_survey}, {.fn read_grid},
         {.fn read_catch}, {.fn read_effort} or {.fn read_logbook}."
      }
    ))
  }
  if (nrow(table) == 0) abort_input("{.arg {what}} has no rows.")
  columns <- lapply(seq_along(table), function(column) .subset2(table, column))
  as_table(stats::setNames(columns, names(table)), nrow(table))
}

#' Whether an object is a bare list of named columns of one length
#' @param table Any object.
#' @noRd
is_column_list <- function(table) {
  rlang::is_bare_list(table) && rlang::is_named(table) && length(unique(lengths(table))) == 1 &&
    !any(vapply(table, is.data.frame, NA))
}

#' A data frame from columns, which are left exactly as they are
#'
#' @param columns Named list.
#' @param n_rows Integer.
#' @noRd
as_table <- function(columns, n_rows = NROW(columns[[1]])) {
  structure(columns, class = "data.frame", row.names = .set_row_names(n_rows))
}

#' Some rows of a plain data frame, numbered afresh
#'
#' @param table Data frame.
#' @param rows Integer vector.
#' @noRd
take_rows <- function(table, rows) {
  take <- function(column) {
    if (length(dim(column)) == 2) column[rows, , drop = FALSE] else column[rows]
  }
  as_table(lapply(table, take), length(rows))
}

#' For each row of some columns, the first row that equals it in all of them
#' @param columns List of one or more vectors of one length.
#' @noRd
same_rows <- function(columns) {
  n <- as.numeric(NROW(columns[[1]]))
  Reduce(function(first, column) {
    if (length(dim(column)) == 2) column <- same_rows(as.data.frame(column))
    key <- first + n * match(unclass(column), unclass(column))
    match(key, key)
  }, columns, 0)
}

#' Replace the geometry of sf points by `Lat` and `Lon`
#'
#' @param points An `sf` object.
#' @inheritParams plain_table
#' @noRd
points_as_columns <- function(points, what) {
  table <- as.data.frame(sf::st_drop_geometry(points))
  if (nrow(table) == 0) {
    return(table)
  }
  check_rows(sf::st_geometry_type(points) != "POINT", paste("The geometry of", what),
             "must be points", "is something else")
  if (is.na(sf::st_crs(points))) {
    found <- match_columns(names(table), NULL, what, complete = FALSE, kind = "places")
    if (length(absent_columns(found$standard, "places")) == 0) {
      return(table)
    }
    abort_input(c("The points of {.arg {what}} have no coordinate reference system.",
                  i = "Give them one with {.fn sf::st_set_crs}."))
  }
  degrees <- sf::st_coordinates(sf::st_transform(sf::st_geometry(points), "OGC:CRS84"))
  table$Lat <- unname(degrees[, 2])
  table$Lon <- unname(degrees[, 1])
  table
}

#' Refuse the rows of a column that break a rule
#'
#' @param bad Logical vector.
#' @param name String: the column, as the user knows it.
#' @param rule,fault Strings that complete "The column ..." and "It ... in 2 rows".
#' @param rows Integer vector: the user's row numbers.
#' @param hint String or `NULL`: what to do.
#' @noRd
check_rows <- function(bad, name, rule, fault, rows = seq_along(bad), hint = NULL) {
  rows <- rows[which(bad)]
  if (length(rows) > 0) {
    abort_input(c(
      "{.field {name}} {rule}.",
      x = "It {fault} in {length(rows)} row{?s}: {some_of(rows)}.",
      i = if (!is.null(hint)) "{hint}"
    ))
  }
}

#' Refuse a table that lacks a column, or has it twice
#'
#' @param table Data frame.
#' @param choices Character vector: any one of these will do.
#' @param what String: the argument's name.
#' @return The table's name for the first choice that it has, in any case.
#' @noRd
find_column <- function(table, choices, what) {
  name <- c(intersect(choices, names(table)), stats::na.omit(spelt_as(choices, table)), NA)[1]
  if (is.na(name)) {
    abort_input(c(
      "{.arg {what}} needs a column {.field {paste(choices, collapse = ' or ')}}.",
      did_you_mean(choices[1], setdiff(names(table), names(column_synonyms))),
      i = "Its columns are: {some_of(names(table), 20)}."
    ))
  }
  if (sum(names(table) == name, na.rm = TRUE) > 1) {
    abort_input("{.arg {what}} has more than one column called {.field {name}}.")
  }
  name
}

#' One column's values as a vector, from a one-column matrix or table if need be
#'
#' @param values Any object.
#' @param name String: the column, as the user knows it.
#' @noRd
one_column <- function(values, name) {
  if (NCOL(values) != 1) abort_input("{.field {name}} must have one column, not {NCOL(values)}.")
  if (is.data.frame(values)) values <- values[[1]]
  if (!is.atomic(values)) {
    abort_input("{.field {name}} must be a vector, not {.cls {class(values)}}.")
  }
  if (!is.null(dim(values))) dim(values) <- NULL
  values
}

#' Trimmed text, with `NA` for blanks
#' @param values Atomic vector.
#' @noRd
as_text <- function(values) {
  text <- trimws(as.character(values), whitespace = "[\\h\\v]")
  text[text %in% c("", "NA")] <- NA
  text
}

#' A column as plain numbers, which may be missing
#'
#' @param values Numbers, `units`, or numbers written as text or a factor.
#' @param unit String or `NULL`: what `units` are converted to.
#' @inheritParams check_rows
#' @noRd
as_numbers <- function(values, name, rows = seq_len(NROW(values)), unit = NULL) {
  values <- one_column(values, name)
  if (inherits(values, "units") && !is.null(unit)) values <- convert_units(values, unit, name)
  if (is.numeric(values)) {
    return(as.numeric(values))
  }
  text <- as_text(values)
  numbers <- suppressWarnings(as.numeric(text))
  bad <- is.na(numbers) & !is.na(text)
  check_rows(bad, name, "must hold numbers", paste0("has text such as \"", text[bad][1], "\""),
             rows)
  numbers
}

#' A column as plain numbers, none missing or infinite
#' @inheritParams as_numbers
#' @noRd
finite_numbers <- function(values, name, rows = seq_len(NROW(values)), unit = NULL) {
  numbers <- as_numbers(values, name, rows, unit)
  check_rows(is.na(numbers), name, "must have a value in every row", "is missing", rows)
  check_rows(is.infinite(numbers), name, "must be finite", "is infinite", rows)
  numbers
}

#' Whether `units` values are pure numbers, such as counts
#' @param values A `units` vector.
#' @noRd
is_unitless <- function(values) {
  units::deparse_unit(values) %in% c("", "1", "count", "counts", "unitless")
}

#' Convert `units` values; pure numbers are used as they are
#'
#' @param values A `units` vector.
#' @param unit,name Strings: the unit wanted, and the column as the user knows it.
#' @noRd
convert_units <- function(values, unit, name) {
  if (is_unitless(values)) {
    return(values)
  }
  tryCatch(units::set_units(values, unit, mode = "standard"), error = function(error) {
    abort_input("{.field {name}} is in {units::deparse_unit(values)}, which cannot be converted
                 to {unit}.")
  })
}
