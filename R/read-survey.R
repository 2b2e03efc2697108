#' Read a survey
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
#' * **NOAA FOSS**: hauls and catches, apart or joined, from the web page or the API; and the table
#'   of species if you want to choose by name. A joined table without zeros lacks the empty hauls,
#'   so give the table of hauls too.
#' * **gapindex**: the list of `get_data()`, or the table of `calc_cpue()`.
#' * **survdat**: the list of `get_survdat_data()`, or its table, with every species in it. A catch
#'   counts once however many lengths repeat it, and its sexes are added up. A tow sweeps 0.0384
#'   square km unless you add a column of areas.
#' * **surveyjoin**: the table of `get_data()`, or its hauls and catches apart.
#' * **gfdata**: the table of `get_all_survey_sets()` or `get_survey_sets()`. Areas are those
#'   between the doors.
#' * **ICES DATRAS**: an exchange file, its HH and HL records apart, or the list of the DATRAS
#'   package. Valid hauls (`HaulVal` V) and the Baltic's stations without oxygen (N) are kept, at
#'   their shooting position, and the catch is the count in the haul. It is missing where the haul's
#'   recording codes leave the species out. Area swept is wing spread times distance, with gaps
#'   filled by the medians of the gear. Catch weights are not read, because countries have reported
#'   them in different units.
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
#' @param lengths Increasing numeric vector: the lower ends of length classes in cm, for DATRAS,
#'   nwfscSurvey, gapindex and survdat. Each haul's count is shared among them as its measured fish
#'   are. The first class takes in smaller fish and the last has no upper end.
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
  format <- find_format(sources, columns)
  format$read(sources, format, columns, species, lengths)
}

#' A survey from hauls and their catches, from an agency's table of both, or from a user's own
#'
#' @param sources List of `source_table()`s.
#' @param format List from `survey_format()`.
#' @inheritParams read_survey
#' @noRd
read_tows <- function(sources, format, columns, species, lengths) {
  roles <- vapply(sources, export_role, "", format, columns)
  optional <- vapply(sources, `[[`, NA, "optional")
  apart <- all(c("hauls", "catch") %in% roles)
  if (!apart && !any(vapply(sources[roles == "both"], is_agency_table, NA, format, columns))) {
    sources <- choose_sources(sources, roles, format, columns)
    if (!is.null(lengths)) abort_input("{.arg lengths} is for agencies' exports.")
    return(own_species(stack_tables(lapply(sources, own_table, format, columns)), species))
  }
  if (!apart) check_one_survey(sources[roles == "both" & optional])
  unused <- roles %in% c("other", if (apart) "both" else "catch")
  check_all_used(sources, unused)
  used <- !unused & !(roles == "fish" & optional & is.null(lengths))
  read_export(sources[used], roles[used], format, columns, species, lengths)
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
#' @param unused Logical vector.
#' @inheritParams read_tows
#' @noRd
check_all_used <- function(sources, unused) {
  for (source in sources[unused]) {
    if (!source$optional) {
      abort_input(c("{.file {source$name}} does not fit with the other tables of this export.",
                    i = "Its columns are: {some_of(names(source$table), 20)}."))
    }
  }
}

#' Refuse to choose among surveys that came together
#' @inheritParams read_tows
#' @noRd
check_one_survey <- function(sources) {
  if (length(sources) > 1) {
    abort_input(c(
      "More than one table could be the survey: {.file {vapply(sources, `[[`, '', 'name')}}.",
      i = "Choose a workbook's with {.arg sheet}, or give the one that you want. An unnamed list of
           tables is stacked."
    ))
  }
}

#' The user's own tables among some
#'
#' @param roles Character vector from `export_role()`.
#' @inheritParams read_tows
#' @noRd
choose_sources <- function(sources, roles, format, columns) {
  optional <- vapply(sources, `[[`, NA, "optional")
  complete <- vapply(sources, is_complete, NA, format, columns)
  names <- vapply(sources, `[[`, "", "name")
  needed <- c("Year", place_columns, catch_columns, "AreaSwept_km2")
  present <- vapply(sources, function(source) {
    sum(present_columns(source, format, columns) %in% needed)
  }, 1)
  if (!any(complete)) {
    marked <- vapply(sources, function(source) {
      has_marks(source, format) || "hauljoin" %in% bare_name(names(source$table))
    }, NA)
    if (any(marked & roles %in% c("hauls", "catch")) || all(roles == "fish")) {
      abort_input(c("{.file {names}} {?is/are} only part of an export.",
                    i = "Give its hauls and its catches together, as in
                         {.code read_survey(c(\"hauls.csv\", \"catch.csv\"))}."))
    }
    # The likeliest table gives the most useful error.
    return(sources[!optional | seq_along(sources) == which.max(present)])
  }
  check_one_survey(sources[complete & optional])
  passed <- optional & !complete & present >= 4
  if (any(passed)) warn_fishfield("Did not read {.file {names[passed]}}, for lack of a column.")
  sources[complete | !optional]
}

#' A user's own table, with the standard columns
#' @inheritParams present_columns
#' @noRd
own_table <- function(source, format, columns) {
  table <- with_derived(standard_table(source, format, columns), format)
  check_complete(names(table), names(source$table), source$name)
  if (has_marks(source, format) && !any(lists_nothing(table)) &&
        length(unique(unlist(utils::head(as.list(species_ids(table, format)), 1)))) <= 1) {
    warn_of_empty_hauls()
  }
  table
}
