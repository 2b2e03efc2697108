#' Read a survey from a file
#'
#' Reads your own table of tows, or an agency's export, and gives it the columns that [fit_model()]
#' expects. The file may be saved as spreadsheets save them: as a workbook, with commas, semicolons
#' or tabs, with decimal commas, in UTF-8, UTF-16 or Windows-1252, with a title above the header,
#' and with empty rows.
#'
#' Usual names are recognised in any case, such as `latitude`, `Catch (kg)` or `species`. Names that
#' state another unit, such as `catch_t` or `area_swept_ha`, are converted. Other columns are kept
#' as they are, for use as covariates.
#'
#' @section Agencies' exports:
#' These are known by their columns. Each gives a row for every haul and species, with a zero where
#' the haul did not catch it, and names the haul in `Haul`. Whatever is left out or filled in is
#' counted in a message.
#'
#' * **nwfscSurvey**: the table of `pull_catch()`. A tow's several rows are added up. For `lengths`,
#'   give the table of `pull_bio()` too.
#' * **NOAA FOSS**: the table of hauls and the table of catches, and that of species if you want to
#'   choose by name.
#' * **ICES DATRAS**: an exchange file, or its HH and HL records apart. Valid hauls (`HaulVal` V)
#'   are kept, at their shooting position, and the catch is the count in the haul. Area swept is
#'   wing spread times distance, with gaps filled by the medians of the gear. Catch weights are not
#'   read, because countries have reported them in different units.
#'
#' @param path Character vector: a CSV, TSV, Excel, RDS or RData file, which may be compressed with
#'   gzip or zip. Several files are the tables of one export, or else are stacked. Or what is
#'   already in R: a data frame, `sf` points, or a list of tables such as an agency's package gives.
#' @param columns Named character vector, for columns that are not recognised:
#'   `c(Catch_KG = "cod", AreaSwept_km2 = "effort")`.
#' @param encoding String, such as `"CP1251"`, for a file that is in none of the encodings above.
#' @param decimal `"."` or `","`, for a file whose numbers do not show which it uses.
#' @param species Vector of names or codes, as the file has them, in any case. Each becomes a
#'   `Category`. Names relabel them, and in an export pool them: `c(cod = 164712, cod = 126436)`.
#'   In your own table, a tow that lists only other species gets a zero, unless the table writes
#'   out zeros for this one.
#' @param sheet Vector of a workbook's sheets, by name or place. By default, the one that holds a
#'   survey.
#' @param lengths Increasing numeric vector: the lower ends of length classes in cm, for DATRAS and
#'   nwfscSurvey. Each haul's count is shared among them as its measured fish are. The first class
#'   takes in smaller fish and the last has no upper end.
#' @return A data frame with `Year`, `Lat` and `Lon` (or `E_km` and `N_km`), `Catch_KG` or
#'   `Catch_N`, `AreaSwept_km2`, and the file's other columns.
#' @examples
#' path <- tempfile(fileext = ".csv")
#' writeLines(c("year;latitude;longitude;cod;area_swept_ha", "2024;57,5;-3,25;12,5;4"), path)
#' read_survey(path, columns = c(Catch_KG = "cod"))
#'
#' # Made-up tables in the shape of FOSS's
#' paths <- tempfile(c("hauls", "catch"), fileext = ".csv")
#' writeLines(c("hauljoin,year,latitude_dd_start,longitude_dd_start,area_swept_km2",
#'              "1,2024,57.1,-165.2,0.045", "2,2024,57.4,-165.9,0.047"), paths[1])
#' writeLines(c("hauljoin,species_code,weight_kg,count", "1,21720,30.5,12", "2,21740,8,9"),
#'            paths[2])
#' read_survey(paths, species = c(cod = 21720))
#' @export
read_survey <- function(path, columns = NULL, encoding = NULL, decimal = NULL, species = NULL,
                        sheet = NULL, lengths = NULL) {
  columns <- check_column_map(columns)
  if (!is.null(decimal)) decimal <- check_choice(decimal, "decimal", c(".", ","))
  species <- check_species(species)
  check_length_classes(lengths)
  sources <- read_sources(path, columns, encoding, decimal, sheet)

  roles <- vapply(sources, datras_role, "")
  if (any(roles != "other") && !all(vapply(sources, is_complete, NA, columns))) {
    check_all_used(sources, roles == "other")
    return(read_datras(sources, roles, columns, species, lengths))
  }
  roles <- vapply(sources, export_role, "", columns)
  if (all(c("hauls", "catch") %in% roles)) {
    unused <- roles %in% c("other", "both")
  } else {
    sources <- choose_sources(sources, roles, columns)
    roles <- vapply(sources, export_role, "", columns)
    if (!any(roles == "both" & vapply(sources, is_agency_table, NA, columns))) {
      if (!is.null(lengths)) abort_input("{.arg lengths} is for DATRAS and nwfscSurvey exports.")
      return(own_species(stack_tables(lapply(sources, own_table, columns)), species))
    }
    unused <- !roles %in% c("both", "fish", "names")
  }
  optional_fish <- roles == "fish" & is.null(lengths) & vapply(sources, `[[`, NA, "optional")
  check_all_used(sources, unused)
  used <- !unused & !optional_fish
  read_export(sources[used], roles[used], columns, species, lengths)
}

#' Check the `lengths` argument
#' @inheritParams read_survey
#' @noRd
check_length_classes <- function(lengths) {
  valid <- is.numeric(lengths) && length(lengths) > 1 && all(is.finite(lengths), lengths >= 0)
  if (!is.null(lengths) && (!valid || is.unsorted(lengths, strictly = TRUE))) {
    abort_input("{.arg lengths} must be two or more increasing numbers, in cm.")
  }
}

#' Refuse a file that was asked for and has no part in an export
#'
#' @param sources List of `source_table()`s.
#' @param unused Logical vector.
#' @noRd
check_all_used <- function(sources, unused) {
  for (source in sources[unused]) {
    if (!source$optional) {
      abort_input(c("{.file {source$name}} does not fit with the other tables of this export.",
                    i = "Its columns are: {some_of(names(source$table), 20)}."))
    }
  }
}

#' Whether a table has every column of a survey, perhaps twice
#'
#' @param source List from `source_table()`.
#' @inheritParams read_survey
#' @noRd
is_complete <- function(source, columns) {
  length(absent_columns(present_columns(source, columns))) == 0
}

#' The standard columns that a table has some name for
#' @inheritParams is_complete
#' @noRd
present_columns <- function(source, columns) {
  known <- lapply(column_synonyms, names)
  known[names(columns)] <- bare_name(columns)
  names(Filter(function(names) any(names %in% bare_name(names(source$table))), known))
}

#' The tables to read, when no two are hauls and their catches
#'
#' @param roles Character vector from `export_role()`.
#' @inheritParams check_all_used
#' @inheritParams read_survey
#' @noRd
choose_sources <- function(sources, roles, columns) {
  optional <- vapply(sources, `[[`, NA, "optional")
  complete <- vapply(sources, is_complete, NA, columns)
  names <- vapply(sources, `[[`, "", "name")
  if (!any(complete)) {
    foss <- vapply(sources, function(one) "hauljoin" %in% bare_name(names(one$table)), NA)
    if (any(foss & roles %in% c("hauls", "catch")) || all(roles == "fish")) {
      abort_input(c("{.file {names}} {?is/are} only part of an export.",
                    i = "Give its hauls and its catches together, as in
                         {.code read_survey(c(\"hauls.csv\", \"catch.csv\"))}."))
    }
    # The likeliest table gives the most useful error.
    return(sources[which.max(lengths(lapply(sources, present_columns, columns)))])
  }
  if (sum(complete & optional) > 1) {
    abort_input(c("More than one table could be the survey: {.file {names[complete & optional]}}.",
                  i = "Choose a workbook's with {.arg sheet}, or save the one that you want."))
  }
  passed <- optional & !complete & lengths(lapply(sources, present_columns, columns)) >= 4
  if (any(passed)) warn_fishfield("Did not read {.file {names[passed]}}, for lack of a column.")
  agency <- any(complete & vapply(sources, is_agency_table, NA, columns))
  sources[complete | !optional | (agency & roles %in% c("fish", "names"))]
}

#' A user's own table, with the standard columns
#' @inheritParams is_complete
#' @noRd
own_table <- function(source, columns) {
  found <- match_columns(names(source$table), columns, source$name)
  standardise(typed_table(source, found$position[found$standard %in% label_columns]), found)
}
