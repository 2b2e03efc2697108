#' Read a survey from a file
#'
#' Reads a table of tows and gives its columns the names that [fit_model()] expects. The file may
#' be saved as spreadsheets save them: with commas, semicolons or tabs, with decimal commas, in
#' UTF-8, UTF-16 or Windows-1252, with a title above the header, and with empty rows.
#'
#' Usual names are recognised in any case, such as `latitude`, `Catch (kg)` or `species`. Names that
#' state another unit, such as `catch_t` or `area_swept_ha`, are converted. Other columns are kept
#' as they are, for use as covariates.
#'
#' @param path String: a CSV, TSV or RDS file, which may be compressed with gzip.
#' @param columns Named character vector, for columns that are not recognised:
#'   `c(Catch_KG = "cod", AreaSwept_km2 = "effort")`.
#' @param encoding String, such as `"CP1251"`, for a file that is in none of the encodings above.
#' @param decimal `"."` or `","`, for a file whose numbers do not show which it uses.
#' @return A data frame with `Year`, `Lat` and `Lon` (or `E_km` and `N_km`), `Catch_KG` or
#'   `Catch_N`, `AreaSwept_km2`, and the file's other columns.
#' @examples
#' path <- tempfile(fileext = ".csv")
#' writeLines(c("year;latitude;longitude;cod;area_swept_ha", "2024;57,5;-3,25;12,5;4"), path)
#' read_survey(path, columns = c(Catch_KG = "cod"))
#' @export
read_survey <- function(path, columns = NULL, encoding = NULL, decimal = NULL) {
  columns <- check_column_map(columns)
  if (!is.null(decimal)) decimal <- check_choice(decimal, "decimal", c(".", ","))
  bytes <- read_bytes(path)
  if (is_rds(bytes)) {
    if (!is.null(c(encoding, decimal))) {
      abort_input("{.arg encoding} and {.arg decimal} are for text files, not RDS.")
    }
    table <- plain_table(reading(path, unserialize(bytes)), basename(path))
    found <- match_columns(names(table), columns, path)
  } else {
    table <- read_cells(decode_lines(bytes, encoding, path), columns, path)
    found <- match_columns(names(table), columns, path)
    labels <- found$position[found$standard %in% c("Category", "Vessel", "Season")]
    table <- type_columns(table, decimal, labels)
  }
  standardise(table, found)
}

# The standard columns. Each has its other names, without case or punctuation, and the factor that
# converts each to the standard unit; `NA` where the name states no unit.
column_synonyms <- local({
  each <- function(names, factor = 1) stats::setNames(rep(factor, length(names)), names)
  joined <- function(stems, ends, factor = 1) each(outer(stems, ends, paste0), factor)
  degrees <- c("", "dd", "deg", "degrees", "start", "ddstart")
  weight <- c("catch", "catchweight", "catchwt", "weight", "wt", "biomass")
  area <- c("areaswept", "sweptarea")
  list(
    Year = each(c("year", "yr", "surveyyear")),
    Lat = c(joined(c("lat", "latitude"), degrees), each("decimallatitude")),
    Lon = c(joined(c("lon", "long", "lng", "longitude"), degrees), each("decimallongitude")),
    E_km = c(joined(c("e", "x", "east", "easting"), "km"), each("eastingm", 1e-3)),
    N_km = c(joined(c("n", "y", "north", "northing"), "km"), each("northingm", 1e-3)),
    Catch_KG = c(joined(weight, "kg"), joined(weight, c("t", "mt", "tonnes"), 1e3),
                 joined(weight, "g", 1e-3), joined(weight, c("lb", "lbs"), 0.45359237),
                 each(c("catch", "catchweight", "catchwt"), NA)),
    Catch_N = each(c("catchn", "catchcount", "catchnumber", "catchnumbers", "count", "numbers")),
    AreaSwept_km2 = c(joined(area, c("km2", "sqkm")), joined(area, "ha", 0.01),
                      joined(area, "m2", 1e-6), joined(area, "nmi2", 1.852^2), each(area, NA)),
    Category = each(c("category", "species", "spp")),
    Vessel = each(c("vessel", "ship")),
    Season = each("season"),
    Mean_weight_KG = each("meanweightkg")
  )
})

standard_units <- c(Lat = "degree", Lon = "degree", E_km = "km", N_km = "km", Catch_KG = "kg",
                    Catch_N = "count", AreaSwept_km2 = "km^2", Mean_weight_KG = "kg")

#' Column names without case, spaces or punctuation
#' @param names Character vector.
#' @noRd
bare_name <- function(names) {
  gsub("[^\\p{L}\\p{N}]", "", gsub("\u00b2", "2", tolower(names), fixed = TRUE), perl = TRUE)
}

#' Check the `columns` argument
#' @inheritParams read_survey
#' @noRd
check_column_map <- function(columns) {
  columns <- unlist(columns)
  if (length(columns) == 0) {
    return(character())
  }
  if (!all(is.character(columns), rlang::is_named(columns), !is.na(columns))) {
    abort_input("{.arg columns} must give the file's name for each standard column, as in
                 {.code c(Catch_KG = \"cod\")}.")
  }
  names(columns) <- vapply(names(columns), check_choice, "", "names(columns)",
                           names(column_synonyms))
  check_labels(names(columns), "names(columns)")
  check_labels(columns, "columns")
  columns
}

#' Find the standard columns among a file's
#'
#' @param header Character vector: the file's column names.
#' @inheritParams read_survey
#' @return A data frame: `standard`, `position` in the file, and `factor`.
#' @noRd
match_columns <- function(header, columns, path) {
  bare <- bare_name(header)
  position <- vapply(names(column_synonyms), function(standard) {
    mapped <- standard %in% names(columns)
    wanted <- if (mapped) columns[[standard]] else standard
    free <- mapped | !bare %in% bare_name(columns)
    tiers <- list(header == wanted, bare == bare_name(wanted),
                  !mapped & bare %in% names(column_synonyms[[standard]]))
    at <- Find(length, lapply(tiers, function(tier) which(tier & free)))
    if (length(at) > 1) {
      abort_input(c("{.file {path}} has more than one column that could be {.field {standard}}:
                     {.val {header[at]}}.", i = "Choose with {.arg columns}, or rename one."))
    }
    if (mapped && is.null(at)) {
      abort_input(c("{.file {path}} has no column {.val {wanted}}.",
                    i = "Its columns are: {some_of(header, 20)}."))
    }
    at %||% NA_integer_
  }, integer(1))
  position <- position[!is.na(position)]
  check_complete(names(position), header, path)
  factor <- unlist(Map(function(standard, at) column_synonyms[[standard]][bare[at]],
                       names(position), position), use.names = FALSE)
  factor[is.na(factor) & names(position) %in% names(columns)] <- 1
  data.frame(standard = names(position), position = unname(position), factor = factor)
}

#' Refuse a file that lacks a column that every survey needs
#'
#' @param found Character vector: the standard columns that it has.
#' @inheritParams match_columns
#' @noRd
check_complete <- function(found, header, path) {
  place <- if (all(c("E_km", "N_km") %in% found)) character() else c("Lat", "Lon")
  catch <- if (!"Catch_N" %in% found) "Catch_KG"
  absent <- setdiff(c("Year", place, catch, "AreaSwept_km2"), found)
  if (length(absent) > 0) {
    abort_input(c(
      "{.file {path}} has no column that is recognised as {.field {absent}}.",
      i = "Its columns are: {some_of(header, 20)}.",
      i = "Say which to use, as in {.code columns = c({absent[1]} = \"its name\")}."
    ))
  }
}

#' Give the standard columns their names, types and units, and put them first
#'
#' @param table Plain data frame.
#' @param found Data frame from `match_columns()`.
#' @noRd
standardise <- function(table, found) {
  standard <- Map(function(name, position, factor) {
    values <- table[[position]]
    given <- names(table)[position]
    if (name == "Year") {
      years <- as_years(values, given)
      return(if (is.numeric(values)) years else values)
    }
    if (!name %in% names(standard_units)) {
      return(values)
    }
    if (inherits(values, "units")) {
      factor <- 1
    } else if (is.na(factor)) {
      inform_fishfield("Took {.field {given}} to be in {standard_units[[name]]}.")
      factor <- 1
    }
    as_numbers(values, given, unit = standard_units[[name]]) * factor
  }, found$standard, found$position, found$factor)
  table <- c(standard, as.list(table)[-found$position])
  as_table(stats::setNames(table, make.unique(names(table))))
}
