# The names and units that users give the standard columns, as `bare_name()` has them.

label_columns <- c("Category", "Vessel", "Season", "Stratum")

standard_units <- c(
  Lat = "degree", Lon = "degree", Lat_end = "degree", Lon_end = "degree", E_km = "km", N_km = "km",
  E_km_end = "km", N_km_end = "km", Catch_KG = "kg", Catch_N = "count", AreaSwept_km2 = "km^2",
  Area_km2 = "km^2", Mean_weight_KG = "kg", Biomass_KG = "kg", Depth = "m"
)

# For each standard unit, the words for units of its kind and the factor that converts each.
unit_words <- local({
  each <- function(factor, ...) stats::setNames(rep(factor, ...length()), c(...))
  list(
    kg = c(each(1, "kg", "kgs", "kilograms"), each(1e-3, "g", "grams"),
           each(1e3, "t", "mt", "tonne", "tonnes", "metrictons", "metrictonnes", "1000kg"),
           each(1e6, "kt", "kilotonnes", "000t", "1000t", "000tonnes", "1000tonnes", "1000mt",
                "thousandtonnes"),
           each(0.45359237, "lb", "lbs", "pounds")),
    count = c(each(1e3, "thousand", "thousands", "000", "000s", "1000", "1000s"),
              each(1e6, "million", "millions")),
    `km^2` = c(each(1, "km2", "sqkm", "kmsq", "squarekm"), each(0.01, "ha", "hectare", "hectares"),
               each(1e-6, "m2", "sqm", "squarem", "squaremetres", "squaremeters"),
               each(1.852^2, "nmi2", "nm2", "sqnmi", "sqnm")),
    km = c(km = 1, m = 1e-3),
    m = c(each(1, "m", "metres", "meters"), each(1e3, "km"), each(0.3048, "ft", "feet"),
          each(1.8288, "fm", "ftm", "fathoms"))
  )
})

# Each standard column's names, with the factor that converts each; `NA` where it states no unit.
column_synonyms <- local({
  each <- function(names, factor = 1) stats::setNames(rep(factor, length(names)), names)
  joined <- function(...) c(Reduce(function(a, b) outer(a, b, paste0), list(...)))
  with_units <- function(stems, unit) {
    words <- unit_words[[unit]]
    stats::setNames(rep(words, each = 2 * length(stems)), joined(stems, c("", "in"), names(words)))
  }
  degrees <- c("", "dd", "deg", "degrees", "decimaldegrees")
  angle <- function(stems, marks) {
    each(c(joined(marks, stems, degrees), joined(stems, marks, degrees),
           joined(stems, degrees, marks)))
  }
  lat <- c("lat", "latitude")
  lon <- c("lon", "long", "lng", "longitude")
  east <- c("e", "x", "east", "easting", "eastings")
  north <- c("n", "y", "north", "northing", "northings")
  catch <- c("catch", "catchweight", "catchwt", "totalcatch", "landings")
  count <- c("catchn", "catchcount", "catchnumber", "catchnumbers", "count", "numbers",
             "totalcatchnumbers")
  swept <- c("areaswept", "sweptarea")
  area <- c("area", "cellarea")
  depth <- c("depth", "bottomdepth")
  list(
    Year = each(c("year", "yr", "years", "surveyyear", "fishingyear")),
    Lat = c(angle(lat, c("", "start")), each("decimallatitude")),
    Lon = c(angle(lon, c("", "start")), each("decimallongitude")),
    E_km = with_units(east, "km")[c(joined(east, "km"), "eastingm", "eastingsm")],
    N_km = with_units(north, "km")[c(joined(north, "km"), "northingm", "northingsm")],
    Lat_end = angle(lat, "end"), Lon_end = angle(lon, "end"),
    E_km_end = each(c(joined(east, "kmend"), joined("end", east, "km"))),
    N_km_end = each(c(joined(north, "kmend"), joined("end", north, "km"))),
    Catch_KG = c(with_units(c(catch, "weight", "wt", "biomass", "totalcatchwt"), "kg"),
                 each(catch, NA)),
    Biomass_KG = c(with_units(c("biomass", "totalbiomass"), "kg"), each("biomass", NA)),
    Catch_N = c(each(count), with_units(count, "count")),
    AreaSwept_km2 = c(with_units(swept, "km^2"), each(joined(swept, "hader"), 0.01),
                      each(swept, NA)),
    Area_km2 = c(with_units(c(area, "areainsurvey"), "km^2"), each(area, NA)),
    Effort = each(c(joined(c("effort", "fishingeffort"), c("", "h", "hr", "hrs", "hours", "days")),
                    "hours", "hoursfished", "fishinghours", "daysfished", "fishingdays", "hooks")),
    Category = each(c("category", "species", "spp")),
    Vessel = each(c("vessel", "ship")),
    Season = each("season"),
    Mean_weight_KG = with_units(c("meanweight", "meanwt"), "kg"),
    Depth = c(each(depth), with_units(depth, "m")),
    Stratum = each(c("stratum", "strata", "stratumid", "stratumnumber")),
    EPU = each("epu"), Sex = each("sex"), Maturity = each("maturity")
  )
})

#' Column names without case, spaces or punctuation
#' @param names Character vector.
#' @noRd
bare_name <- function(names) {
  gsub("[^\\p{L}\\p{N}]", "", gsub("\u00b2", "2", tolower(names), fixed = TRUE), perl = TRUE)
}

#' The factor of a unit in a user's own name for a column, as in "cod (1000 t)"; or else `NA`
#' @param standard,name Strings.
#' @noRd
stated_factor <- function(standard, name) {
  parted <- gsub("(?<=[a-z])(?=[A-Z][A-Za-z])", " ", name, perl = TRUE)
  words <- Filter(nzchar, bare_name(strsplit(parted, "[ _.([]")[[1]]))
  known <- unit_words[[standard_units[standard]]]
  # In "kg per ha" the last word is not the unit.
  if (is.null(known) || "per" %in% words || grepl("/", name, fixed = TRUE)) {
    return(NA_real_)
  }
  if ("kg" %in% names(known) && any(words %in% c("ton", "tons")) && !"metric" %in% words) {
    warn_fishfield("Took the tons of {.field {name}} to be metric, of 1000 kg.")
    known[c("ton", "tons")] <- 1e3
  }
  first <- seq_along(words)
  endings <- vapply(first, function(k) paste(words[k:length(words)], collapse = ""), "")
  # A short word is a unit only at the end, and a letter only after something else.
  spelt <- c(replace(endings, first == 1 & nchar(endings) == 1, ""),
             replace(words, !grepl("^[a-z]{3}|^kg$", words), ""))
  at <- match(TRUE, spelt %in% names(known))
  outside <- if (isTRUE(at <= length(words))) words[first < at] else words[-(at - length(words))]
  multiples <- unit_words$count[sub("^x", "", outside)]
  unname(known[spelt[at]]) * prod(multiples, na.rm = TRUE)
}

#' Each row's factor, from a column that states the unit of another; `NULL` without one
#'
#' @param table Plain data frame.
#' @param standard,given Strings: the standard column, and the table's name for it.
#' @noRd
listed_factors <- function(table, standard, given) {
  stems <- c(bare_name(given), if (standard == "Catch_KG") "")
  at <- which(bare_name(names(table)) %in% outer(stems, c("unit", "units"), paste0))[1]
  known <- unit_words[[standard_units[standard]]]
  if (is.na(at) || is.null(known)) {
    return(NULL)
  }
  words <- as_text(table[[at]])
  factors <- unname(known[bare_name(words)])
  unknown <- is.na(factors) & !is.na(table[[given]])
  check_rows(unknown, names(table)[at],
             paste("must give a unit that converts", given, "to", standard_units[[standard]]),
             paste("is", some_of(unique(words[unknown]), 3)))
  factors
}

#' The standard column that each of some names stands for, or `NA`
#' @inheritParams bare_name
#' @noRd
standard_name <- function(names) {
  known <- lapply(column_synonyms, rlang::names2)
  rep(names(known), lengths(known))[match(bare_name(names), unlist(known))]
}
