#' Read a grid, a catch series, effort or a logbook
#'
#' Each reads its table as [read_survey()] reads a survey: from a workbook or a text file, however a
#' spreadsheet saved it, or from a data frame. Usual names are recognised in any case, a unit that a
#' name or a column of units states is converted, and other columns are kept.
#'
#' | Reader | Needs | Also recognises | For |
#' |---|---|---|---|
#' | `read_grid()` | A location, `Area_km2` | `Year`, `Depth`, `Stratum` | `input_grid` |
#' | `read_catch()` | `Year`, `Catch_KG` or `Catch_N` | A location, `Category` | `catch` |
#' | `read_effort()` | A location, `Effort` | `Year` | `effort` |
#' | `read_logbook()` | `Catch_KG` or `Catch_N` | See below | Catch rates, tracks |
#'
#' A location is `Lat` and `Lon`, or `E_km` and `N_km`. A logbook may have `Year`, a location, the
#' end of each track as `Lat_end` and `Lon_end`, `Effort` or `AreaSwept_km2`, `Vessel`, `Season`,
#' `Category` and `Depth`: what [standardize_cpue()] and [spread_tracks()] take.
#'
#' @param path Character vector: a CSV, TSV, Excel, RDS or RData file, which may be compressed with
#'   gzip or zip; several are stacked. Or a data frame, `sf` points, or a list that holds the table.
#' @param columns Named character vector, for columns that are not recognised:
#'   `c(Catch_KG = "cod (t)")`.
#' @param sheet Vector of a workbook's sheets, by name or place. By default, the one that holds such
#'   a table.
#' @inheritParams read_survey
#' @return A data frame with the standard columns first, in their standard units.
#' @examples
#' path <- tempfile(fileext = ".csv")
#' writeLines(c("Landings of all fleets", "year;Catch (t)", "2023;1.204,5", "2024;987,25"), path)
#' read_catch(path)
#' read_grid(data.frame(latitude = 57.5, longitude = c(-165, -164.9), area_ha = 400))
#' @export
read_grid <- function(path, columns = NULL, encoding = NULL, decimal = NULL, sheet = NULL) {
  check_grid(read_table("grid", path, columns, encoding, decimal, sheet), "grid")
}

#' @rdname read_grid
#' @export
read_catch <- function(path, columns = NULL, encoding = NULL, decimal = NULL, sheet = NULL) {
  read_table("catch", path, columns, encoding, decimal, sheet)
}

#' @rdname read_grid
#' @export
read_effort <- function(path, columns = NULL, encoding = NULL, decimal = NULL, sheet = NULL) {
  check_places(read_table("effort", path, columns, encoding, decimal, sheet), "effort")
}

#' @rdname read_grid
#' @export
read_logbook <- function(path, columns = NULL, encoding = NULL, decimal = NULL, sheet = NULL) {
  read_table("logbook", path, columns, encoding, decimal, sheet)
}

#' One kind of table from its files, with the standard columns
#' @inheritParams kind_columns
#' @inheritParams read_grid
#' @noRd
read_table <- function(kind, path, columns, encoding, decimal, sheet) {
  columns <- check_column_map(columns, kind)
  if (!is.null(decimal)) decimal <- check_choice(decimal, "decimal", c(".", ","))
  sources <- tables_of_kind(read_sources(path, columns, encoding, decimal, sheet), columns, kind)
  table <- stack_tables(lapply(sources, function(source) {
    found <- match_columns(names(source$table), columns, source$name, kind = kind)
    labels <- found$position[found$standard %in% label_columns]
    standardise(typed_table(source, labels), found, kind)
  }))
  if (length(sources) > 1) check_one_effort(table)
  if (kind == "catch" && !"Catch_KG" %in% names(columns)) warn_of_discards(sources[[1]]$table)
  for (name in intersect(c(catch_columns, "Effort"), names(table))) {
    amounts <- as_numbers(table[[name]], name)
    check_rows(amounts < 0 | is.infinite(amounts), name, "must be finite and not negative",
               "is not", hint = "If that is a code for a missing value, leave the cell empty.")
  }
  table
}

#' Refuse stacked tables whose names for effort state different units
#' @param table Plain data frame, in which each table's own column of effort has stayed.
#' @noRd
check_one_effort <- function(table) {
  given <- names(table)[bare_name(names(table)) %in% names(column_synonyms$Effort)]
  given <- Filter(function(name) anyNA(table[[name]]), given)
  units <- lapply(c("(hours|h|hrs?)(fished)?$", "day", "hook"), grep, bare_name(given))
  if (sum(lengths(units) > 0) > 1) {
    abort_input("The tables give effort in different units: {.field {given[unlist(units)]}}.")
  }
}

#' Warn of landings that were taken for the catch, beside discards
#' @param table Plain data frame, under its own names.
#' @noRd
warn_of_discards <- function(table) {
  bare <- bare_name(names(table))
  if (any(startsWith(bare, "discard")) && !any(grepl("^(total)?catch", bare))) {
    warn_fishfield(c("The catch does not include {.field {names(table)[startsWith(bare,
                      'discard')]}}.", i = "Add those that died to {.field Catch_KG}."))
  }
}

#' The tables that were asked for; of those that only came along, the one that is of a kind
#'
#' @param sources List of `source_table()`s.
#' @inheritParams read_table
#' @noRd
tables_of_kind <- function(sources, columns, kind) {
  known <- lapply(column_synonyms, names)
  known[names(columns)] <- bare_name(columns)
  present <- lapply(sources, function(source) {
    names(Filter(function(names) any(names %in% bare_name(names(source$table))), known))
  })
  absent <- lengths(lapply(present, absent_columns, kind))
  optional <- vapply(sources, `[[`, NA, "optional")
  # A survey has a year and a catch too, but is neither the landings nor a grid.
  absent <- absent + 0.5 * (lengths(lapply(present, absent_columns, "survey")) == 0)
  best <- which(optional & absent == min(absent[optional], Inf))
  if (length(best) > 1 && absent[best[1]] < 1) {
    names <- vapply(sources[best], `[[`, "", "name")
    abort_input(c("More than one table could be the {kind}: {.file {names}}.",
                  i = "Choose a workbook's with {.arg sheet}, or give the one that you want."))
  }
  sources[!optional | seq_along(sources) %in% best[1]]
}
