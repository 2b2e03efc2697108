# What tells each agency's tables from others, and what their columns mean.

haul_columns <- c("hauljoin", "trawlid", "haulid", "towid")

#' Describe a format. Every column's name is as `bare_name()` has it
#'
#' @param marks List of character vectors: a table that has all of one of them is of this format.
#' @param haul Character vector: names of the column that numbers hauls.
#' @param within Character vector: the columns within which it does so.
#' @param species,vessel Character vectors: its own names for those, the surest first.
#' @param columns Named list: for a standard column, its own names with the factor of each.
#' @param derived Named list: for a standard column that hauls may lack, a function of them.
#' @param cruise Character vector: the column that joins hauls to a table of cruises.
#' @param length,number The names of a fish's length, each with its factor to cm, and of how many
#'   fish had it.
#' @param once `NULL` if the rows of a haul and species add up. If they repeat one catch instead,
#'   the columns that tell its parts apart.
#' @param unmeasured Character vector: the catches that are written as zero when not measured.
#' @param presence_only Logical: whether it never lists a species that was not caught.
#' @param caveats Character vector of warnings, each named by the column that calls for it.
#' @param read Function with the arguments of `read_tows()`.
#' @noRd
survey_format <- function(marks = list(), haul = haul_columns, within = NULL, species = NULL,
                          vessel = c("vesselname", "vesselid"), columns = list(), derived = list(),
                          cruise = NULL, length = c(lengthcm = 1), number = NULL, once = NULL,
                          unmeasured = NULL, presence_only = FALSE, caveats = NULL,
                          read = read_tows) {
  as.list(environment())
}

#' The agencies' formats
#' @noRd
agency_formats <- function() {
  list(
    nwfscSurvey = survey_format(
      marks = list(c("trawlid", "totalcatchwtkg"), c("trawlid", "totalcatchnumbers"))
    ),
    # FOSS, by its database's names or its web page's titles, and gapindex.
    AFSC = survey_format(
      marks = list(c("hauljoin", "speciescode"), c("hauljoin", "distancefished"), "taxonweightkg",
                   "sampleortaxonweightkg", c("haulid", "taxoncount"), c("haulid", "areasweptkm")),
      columns = list(Catch_KG = c(weightkg = 1, taxonweightkg = 1, sampleortaxonweightkg = 1,
                                  weight = 1),
                     Catch_N = c(taxoncount = 1, numberfish = 1),
                     AreaSwept_km2 = c(areasweptkm = 1)),
      derived = list(
        Year = function(hauls) own_numbers(hauls, "cruise") %/% 100,
        AreaSwept_km2 = function(hauls) {
          own_numbers(hauls, c("distancefished", "distancefishedkm")) *
            own_numbers(hauls, c("netwidth", "netwidthm")) / 1000
        }
      ),
      cruise = "cruisejoin", length = c(lengthcm = 1, lengthmm = 0.1, length = 0.1),
      number = "frequency", unmeasured = "Catch_N"
    ),
    survdat = survey_format(
      marks = lapply(c("svspp", "biomass", "abundance"), c, "cruise6", "station"), haul = "station",
      within = c("cruise6", "stratum"), species = c("svspp", "comname", "sciname"),
      vessel = "svvessel", columns = list(Catch_KG = c(biomass = 1), Catch_N = c(abundance = 1)),
      derived = list(Year = function(hauls) own_numbers(hauls, "cruise6") %/% 100,
                     AreaSwept_km2 = survdat_area),
      length = c(length = 1), number = "numlen", once = "catchsex", presence_only = TRUE,
      caveats = c(indid = "With {.code getBio = TRUE}, survdat drops the catches of which no fish
                           was sampled, so some zeros are false. Pull the survey without it.")
    ),
    surveyjoin = survey_format(
      marks = list(c("eventid", "effortunits"), c("eventid", "itis")), haul = "eventid",
      within = "region", species = "itis",
      columns = list(Catch_KG = c(catchweight = 1), AreaSwept_km2 = c(effort = 0.01)),
      derived = list(Year = function(hauls) {
        as.integer(sub(".*\\b((19|20)[0-9]{2})\\b.*|.*", "\\1", own_column(hauls, "date"),
                       perl = TRUE))
      }),
      unmeasured = catch_columns
    ),
    gfdata = survey_format(
      marks = list(c("fishingeventid", "catchweight"), c("fishingeventid", "catchcount"),
                   c("densitykgpm2", "catchweight")),
      haul = "fishingeventid",
      columns = list(Catch_KG = c(catchweight = 1),
                     AreaSwept_km2 = c(areaswept = 1e-6, hookareasweptkm2 = 1)),
      derived = list(AreaSwept_km2 = gfdata_area), once = character(), unmeasured = catch_columns
    )
  )
}

#' The names by which the header of an agency's table is known
#' @noRd
agency_names <- function() {
  keys <- lapply(agency_formats(), `[`, c("marks", "haul", "species", "cruise"))
  datras <- datras_fields[c("HaulNo", "HaulVal", "HLNoAtLngt")]
  c(unlist(keys, use.names = FALSE), species_columns, "lengthcm",
    bare_name(c(names(datras), unlist(datras))))
}

#' The format of some tables; for a user's own, a plain one
#'
#' @param sources List of `source_table()`s.
#' @inheritParams read_survey
#' @noRd
find_format <- function(sources, columns) {
  plain <- survey_format()
  # A table that was made from DATRAS's keeps its fields, but has a catch and an area of its own.
  if (any(vapply(sources, datras_role, "") != "other") &&
        !all(vapply(sources, is_complete, NA, plain, columns))) {
    return(survey_format(read = read_datras))
  }
  found <- Filter(function(format) any(vapply(sources, has_marks, NA, format)), agency_formats())
  if (length(found) > 1) {
    shared <- Filter(function(format) all(vapply(sources, has_marks, NA, format)), found)
    if (length(shared) == 0) {
      abort_input("These tables are of more than one kind: {names(found)}. Read each on its own.")
    }
    found <- shared
  }
  c(found, list(plain))[[1]]
}

#' Whether a table has the columns that mark a format
#'
#' @param source List from `source_table()`.
#' @param format List from `survey_format()`.
#' @noRd
has_marks <- function(source, format) {
  bare <- bare_name(names(source$table))
  any(vapply(format$marks, function(marks) all(marks %in% bare), NA))
}

#' Where a table has some columns, in the order of their names
#'
#' @param table Plain data frame.
#' @param names Character vector, as `bare_name()` has them.
#' @noRd
own_positions <- function(table, names) order(match(bare_name(names(table)), names), na.last = NA)

#' The first of some columns that a table has, or `NULL`
#' @inheritParams own_positions
#' @noRd
own_column <- function(table, names) {
  at <- own_positions(table, names)
  if (length(at) > 0) table[[at[1]]]
}

#' The same as numbers, of which there are none if it has no such column
#' @inheritParams own_positions
#' @noRd
own_numbers <- function(table, names) {
  at <- own_positions(table, names)
  if (length(at) > 0) as_numbers(table[[at[1]]], names(table)[at[1]]) else numeric()
}

#' The area of the Albatross IV's standard tow, to which survdat calibrates its catches
#' @param hauls Plain data frame.
#' @noRd
survdat_area <- function(hauls) {
  # Strata from 6000 are those of the scallop and clam surveys.
  if (any(own_numbers(hauls, "stratum") %/% 1000 == 6, na.rm = TRUE)) {
    abort_input("These are a dredge's tows, and have no area. Add a column {.field AreaSwept_km2}.")
  }
  inform_fishfield("survdat gives no area swept, so each tow has the standard 0.0384 square km.")
  rep(0.0384, nrow(hauls))
}

#' The area between the doors, from the length of the tow or else its speed and duration
#' @inheritParams survdat_area
#' @noRd
gfdata_area <- function(hauls) {
  metres <- own_numbers(hauls, "towlengthm")[seq_len(nrow(hauls))]
  timed <- own_numbers(hauls, "speedmpm") * own_numbers(hauls, "durationmin")
  metres <- ifelse(is.na(metres) | metres == 0, timed[seq_len(nrow(hauls))], metres)
  metres * own_numbers(hauls, "doorspreadm") / 1e6
}

#' The standard columns that a table has some name for
#' @inheritParams has_marks
#' @inheritParams read_survey
#' @noRd
present_columns <- function(source, format, columns) {
  known <- lapply(column_synonyms[kind_columns("survey")], names)
  known[names(format$columns)] <- Map(c, known[names(format$columns)],
                                      lapply(format$columns, names))
  known[names(columns)] <- bare_name(columns)
  names(Filter(function(names) any(names %in% bare_name(names(source$table))), known))
}

#' Whether a table has every column of a survey, perhaps twice
#' @inheritParams present_columns
#' @noRd
is_complete <- function(source, format, columns) {
  length(absent_columns(present_columns(source, format, columns))) == 0
}

#' A table of a format, with the standard columns that it has under their names and in their units
#'
#' @param labels Integer vector: further columns that hold names.
#' @inheritParams present_columns
#' @noRd
standard_table <- function(source, format, columns, labels = NULL) {
  header <- names(source$table)
  bare <- bare_name(header)
  for (name in setdiff(names(format$columns), names(columns))) {
    own <- c(bare_name(name), names(format$columns[[name]]))
    at <- setdiff(own_positions(source$table, own), which(bare %in% bare_name(columns)))[1]
    # A name that states its unit is surer than one whose unit only the format gives.
    stated <- !is.na(column_synonyms[[name]][bare])
    if (!is.na(at) && !any(stated)) columns[name] <- header[at]
  }
  found <- match_columns(header, columns, source$name, complete = FALSE)
  table <- typed_table(source, c(labels, found$position[found$standard %in% label_columns]))
  for (k in which(is.na(found$factor))) {
    found$factor[k] <- format_factor(table, found$standard[k], found$position[k], format)
  }
  standardise(table, found)
}

#' The factor that a format gives a column whose name states no unit, or `NA`
#'
#' @param standard String: what the column is.
#' @param position Integer: where it is.
#' @inheritParams own_positions
#' @inheritParams has_marks
#' @noRd
format_factor <- function(table, standard, position, format) {
  given <- names(table)[position]
  factor <- unname(c(format$columns[[standard]], NA_real_)[bare_name(given)])
  if (is.na(factor) || !is.null(listed_factors(table, standard, given))) {
    return(NA_real_)
  }
  # No trawl sweeps under 1000 square metres, so the user has converted such areas already.
  typical <- factor * stats::median(as_numbers(table[[position]], given), na.rm = TRUE)
  if (factor < 1 && isTRUE(typical < 1e-3)) NA_real_ else factor
}

#' A table of hauls, with the standard columns that it lacks and its format can work out
#' @inheritParams own_positions
#' @inheritParams has_marks
#' @noRd
with_derived <- function(table, format) {
  for (name in setdiff(names(format$derived), names(table))) {
    values <- format$derived[[name]](table)
    if (!all(is.na(values))) table[[name]] <- values
  }
  table
}
