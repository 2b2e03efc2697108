# The names that files give the standard columns.

label_columns <- c("Category", "Vessel", "Season")

# The standard columns. Each has its other names, without case or punctuation, and the factor that
# converts each to the standard unit; `NA` where the name states no unit.
column_synonyms <- local({
  each <- function(names, factor = 1) stats::setNames(rep(factor, length(names)), names)
  joined <- function(stems, ends, factor = 1) each(outer(stems, ends, paste0), factor)
  degrees <- c("", "dd", "deg", "degrees", "start", "ddstart", "decimaldegrees")
  weight <- c("catch", "catchweight", "catchwt", "weight", "wt", "biomass", "totalcatchwt")
  area <- c("areaswept", "sweptarea")
  list(
    Year = each(c("year", "yr", "surveyyear")),
    Lat = c(joined(c("lat", "latitude", "startlat", "startlatitude"), degrees),
            each("decimallatitude")),
    Lon = c(joined(c("lon", "long", "lng", "longitude", "startlon", "startlongitude"), degrees),
            each("decimallongitude")),
    E_km = c(joined(c("e", "x", "east", "easting"), "km"), each("eastingm", 1e-3)),
    N_km = c(joined(c("n", "y", "north", "northing"), "km"), each("northingm", 1e-3)),
    Catch_KG = c(joined(weight, "kg"), joined(weight, c("t", "mt", "tonnes"), 1e3),
                 joined(weight, "g", 1e-3), joined(weight, c("lb", "lbs"), 0.45359237),
                 each(c("catch", "catchweight", "catchwt"), NA)),
    Catch_N = each(c("catchn", "catchcount", "catchnumber", "catchnumbers", "count", "numbers",
                     "totalcatchnumbers")),
    AreaSwept_km2 = c(joined(area, c("km2", "sqkm")), joined(area, c("ha", "hader"), 0.01),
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
#' @param complete Logical: whether it must have all that a survey needs.
#' @inheritParams read_survey
#' @return A data frame: `standard`, `position` in the file, and `factor`.
#' @noRd
match_columns <- function(header, columns, path, complete = TRUE) {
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
  if (complete) check_complete(names(position), header, path)
  factor <- vapply(names(position), function(standard) {
    known <- unname(column_synonyms[[standard]][bare[position[standard]]])
    mapped <- is.na(known) && standard %in% names(columns)
    if (mapped) stated_factor(standard, header[position[standard]]) else known
  }, 1)
  data.frame(standard = names(position), position = unname(position), factor = unname(factor))
}

#' The factor of a unit that ends a user's own name for a column, as in "cod (t)"; or else 1
#' @param standard,name Strings.
#' @noRd
stated_factor <- function(standard, name) {
  stem <- c(Catch_KG = "catch", AreaSwept_km2 = "areaswept")[standard]
  # In "kg/t" or "kg per ha" the last word is not the unit.
  unit <- regmatches(name, regexpr("(?<!per)[ _.([]\\w+\\W*$", gsub("_", " ", name), perl = TRUE))
  factor <- unname(column_synonyms[[standard]][paste0(stem, bare_name(c(unit, "")[1]))])
  if (is.na(factor) || factor == 1) {
    return(1)
  }
  inform_fishfield("Converted {.field {name}} to {standard_units[standard]}.")
  factor
}

#' The columns that every survey needs, and that are not among some
#' @inheritParams check_complete
#' @noRd
absent_columns <- function(found) {
  place <- if (all(c("E_km", "N_km") %in% found)) character() else c("Lat", "Lon")
  setdiff(c("Year", place, if (!"Catch_N" %in% found) "Catch_KG", "AreaSwept_km2"), found)
}

#' Refuse a file that lacks a column that every survey needs
#'
#' @param found Character vector: the standard columns that it has.
#' @inheritParams match_columns
#' @noRd
check_complete <- function(found, header, path) {
  absent <- absent_columns(found)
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
  table <- c(standard, as.list(table)[!seq_along(table) %in% found$position])
  as_table(stats::setNames(table, make.unique(names(table))))
}
