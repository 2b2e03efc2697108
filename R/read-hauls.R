# Exports that list hauls and what each caught: nwfscSurvey, NOAA FOSS, and the step that DATRAS
# shares with them.

haul_columns <- c("hauljoin", "trawlid", "haulid", "towid")

#' What each table is: `"hauls"`, `"catch"`, `"both"`, `"fish"`, `"names"` of species, or `"other"`
#'
#' @param source List from `source_table()`.
#' @inheritParams read_survey
#' @noRd
export_role <- function(source, columns) {
  bare <- bare_name(names(source$table))
  has <- function(...) any(c(...) %in% present_columns(source, columns))
  if (!any(bare %in% haul_columns)) {
    lists_names <- sum(bare %in% species_columns) > 1 && !has("Catch_KG", "Catch_N")
    return(if (lists_names) "names" else "other")
  }
  if ("lengthcm" %in% bare && !has("AreaSwept_km2") && !has("Catch_N")) {
    return("fish")
  }
  c("other", "hauls", "catch", "both")[1 + has("Lat", "N_km") + 2 * has("Catch_KG", "Catch_N")]
}

#' Whether one table has the columns of nwfscSurvey, or of FOSS's hauls joined to their catches
#' @inheritParams export_role
#' @noRd
is_agency_table <- function(source, columns) {
  bare <- bare_name(names(source$table))
  # A user's own `Category` is not a species, so its rows are not to be added up.
  !"Category" %in% names(columns) && !"category" %in% bare &&
    (("trawlid" %in% bare && any(c("totalcatchwtkg", "totalcatchnumbers") %in% bare)) ||
       all(c("hauljoin", "speciescode") %in% bare))
}

#' A survey from tables of hauls and catches
#'
#' @param sources List of `source_table()`s.
#' @param roles Character vector from `export_role()`.
#' @inheritParams read_survey
#' @noRd
read_export <- function(sources, roles, columns, species, lengths) {
  mapped <- unlist(lapply(sources, function(source) bare_name(names(source$table))))
  if (!all(bare_name(columns) %in% mapped)) {
    abort_input("No table has the column {.val {columns[!bare_name(columns) %in% mapped]}}.")
  }
  gather <- function(...) {
    chosen <- sources[roles %in% c(...)]
    if (length(chosen) > 0) stack_tables(lapply(chosen, export_table, columns))
  }
  catch <- gather("catch", "both")
  hauls <- if ("hauls" %in% roles) gather("hauls") else distinct_hauls(catch)
  check_complete(c(names(hauls), names(catch)), c(names(hauls), names(catch)), sources[[1]]$name)
  keys <- c("Haul", if (anyDuplicated(hauls$Haul)) intersect("Year", names(catch)))
  hauls$Haul <- row_keys(hauls[keys])
  catch$Haul <- row_keys(catch[keys])
  ids <- with_species_names(species_ids(catch), gather("names"))
  amounts <- intersect(c("Catch_KG", "Catch_N"), names(catch))
  strays <- setdiff(catch$Haul, hauls$Haul)
  if (length(strays) > 0) {
    inform_fishfield("Left out the catches of {length(strays)} haul{?s} that the table of hauls
                      lacks: {some_of(strays, 3)}.")
  }
  category <- pick_species(ids, species)
  check_export_rows(take_rows(catch, which(!is.na(category))), hauls)
  hauls <- usable_hauls(hauls[setdiff(names(hauls), c(amounts, "Category"))], catch$Haul)
  survey <- add_catches(hauls, catch$Haul, category, catch[amounts])
  if (length(ids) == 0) survey$Category <- NULL
  if (!"hauls" %in% roles && !any(survey[amounts] == 0, na.rm = TRUE)) {
    warn_fishfield(c("Every haul in the file has a catch.",
                     i = "If it lists only what was caught, give the table of hauls too."))
  }
  if (is.null(lengths) && !"fish" %in% roles) {
    return(survey)
  }
  raise_lengths(survey, gather("fish"), species, lengths)
}

#' One table of an export with the standard names, and its haul in `Haul`
#' @inheritParams export_role
#' @noRd
export_table <- function(source, columns) {
  bare <- bare_name(names(source$table))
  found <- match_columns(names(source$table), columns[bare_name(columns) %in% bare], source$name,
                         complete = FALSE)
  id <- order(match(bare, haul_columns), na.last = NA)[1]
  labels <- c(id, which(bare %in% c(species_columns, "station", "vesselname")),
              found$position[found$standard %in% label_columns])
  table <- typed_table(source, labels)
  if (!is.na(id)) {
    check_rows(is.na(table[[id]]), names(table)[id], "must have a value in every row", "is missing")
    # FOSS has a column `haul` too, which counts within a cruise.
    names(table)[names(table) == "Haul"] <- "haul"
    table$Haul <- id_text(table[[id]])
  }
  table <- standardise(table, found)
  for (name in setdiff(c("Depth", "Vessel"), names(table))) {
    others <- list(Depth = "depthm", Vessel = c("vesselname", "vesselid"))[[name]]
    at <- order(match(bare_name(names(table)), others), na.last = NA)
    if (length(at) > 0) table[[name]] <- table[[at[1]]]
  }
  table
}

#' A row for each haul of a table that repeats its hauls, without the columns that describe a catch
#' @param table Plain data frame from `export_table()`.
#' @noRd
distinct_hauls <- function(table) {
  first <- match(table$Haul, table$Haul)
  steady <- vapply(table, function(column) identical(column, column[first]), NA)
  for (name in intersect(c("Year", place_columns, "AreaSwept_km2"), names(table)[!steady])) {
    check_rows(id_text(table[[name]]) != id_text(table[[name]])[first], name,
               "must be the same in every row of a haul", "differs from the haul's first row",
               hint = "Has a spreadsheet rounded the hauls' long numbers, as to 2.00303E+11?")
    steady[name] <- TRUE
  }
  of_catch <- bare_name(names(table)) %in% species_columns |
    grepl("^(cpue|subsample|partition|taxon|idrank|itis|worms)", bare_name(names(table)))
  take_rows(table[steady & !of_catch], unique(first))
}

#' Species' codes, with their names from a table that lists them
#'
#' @param ids Data frame from `species_ids()`.
#' @param listed Data frame or `NULL`.
#' @noRd
with_species_names <- function(ids, listed) {
  listed <- if (!is.null(listed)) species_ids(listed)
  if (length(ids) == 0 || !identical(bare_name(names(ids)[1]), bare_name(names(listed)[1]))) {
    return(ids)
  }
  cbind(ids, take_rows(listed[-1], match(id_text(ids[[1]]), id_text(listed[[1]]))))
}

#' Refuse catches that a sum would hide, and warn of rows that an assessor might not want
#' @param catch,hauls Plain data frames.
#' @noRd
check_export_rows <- function(catch, hauls) {
  for (name in intersect(c("Catch_KG", "Catch_N"), names(catch))) {
    negative <- unique(catch$Haul[which(catch[[name]] < 0)])
    if (length(negative) > 0) {
      abort_input(c("{.field {name}} is negative in haul {some_of(negative)}.",
                    i = "If that is a code for a missing catch, leave the cell empty."))
    }
  }
  column <- function(table, name) unlist(table[bare_name(names(table)) == name], use.names = FALSE)
  doubts <- c(
    "rows of catch that repeat another exactly, and were added to it" =
      if (anyDuplicated(catch$Haul)) sum(duplicated(catch)) else 0,
    "rows of eggs, which were added to the catch" =
      sum(grepl("[Ee]gg", column(catch, "partition"))),
    "hauls whose performance is marked unsatisfactory, which were kept" =
      sum(grepl("^(-[0-9]|unsat)", column(hauls, "performance"), ignore.case = TRUE))
  )
  for (doubt in names(doubts)[doubts > 0]) {
    warn_fishfield("The file has {doubt}: {doubts[[doubt]]}.")
  }
}

#' The hauls that can be fitted, with word of those that cannot and of doubtful zeros
#'
#' @param hauls Plain data frame with the standard columns and `Haul`.
#' @param listed Character vector: the haul of every row of catch, of any species.
#' @noRd
usable_hauls <- function(hauls, listed) {
  if (!any(hauls$Haul %in% listed)) abort_input("No catch in the file belongs to a usable haul.")
  place <- if (has_degrees(hauls)) c("Lat", "Lon") else c("E_km", "N_km")
  faults <- list(
    "listed more than once" = hauls$Haul %in% hauls$Haul[duplicated(hauls$Haul)],
    "without a year or position" = !stats::complete.cases(hauls[c("Year", place)]),
    "without an area swept" = is.na(hauls$AreaSwept_km2) | hauls$AreaSwept_km2 <= 0
  )
  for (fault in names(Filter(any, faults))) {
    lost <- unique(hauls$Haul[faults[[fault]]])
    if (all(hauls$Haul %in% lost)) abort_input("Every haul is {fault}.")
    warn_fishfield("Left out {length(lost)} haul{?s} {fault}: {some_of(lost, 3)}.")
  }
  hauls <- take_rows(hauls, which(!Reduce(`|`, faults)))
  parts <- hauls[bare_name(names(hauls)) %in% c("survey", "srvy", "project", "quarter")]
  parts <- Filter(function(part) length(unique(part)) > 1, parts)
  for (name in names(parts)) {
    inform_fishfield("The hauls are of more than one {.field {name}}:
                      {some_of(unique(parts[[name]]))}. Keep those that your index is for.")
  }
  cruise <- row_keys(c(parts, hauls["Year"]))
  empty <- setdiff(cruise, cruise[hauls$Haul %in% listed])
  if (length(empty) > 0) {
    warn_fishfield(c("The file lists no catch at all for {some_of(empty)}, so all are zeros there.",
                     i = "Do the catches cover the same surveys and years as the hauls?"))
  }
  hauls
}

#' A row for every haul and category, with the sum of its catches: zero if it has none
#'
#' @param haul Character vector: each catch's haul.
#' @param category Factor: each catch's category, or `NA` to leave it out.
#' @param amounts List of numeric vectors. One missing value makes its sum missing.
#' @inheritParams usable_hauls
#' @noRd
add_catches <- function(hauls, haul, category, amounts) {
  cell <- match(haul, hauls$Haul) + nrow(hauls) * (as.integer(category) - 1L)
  used <- which(!is.na(cell))
  survey <- take_rows(hauls, rep(seq_len(nrow(hauls)), nlevels(category)))
  survey$Category <- gl(nlevels(category), nrow(hauls), labels = levels(category))
  for (name in names(amounts)) {
    sums <- rowsum(amounts[[name]][used], cell[used])
    survey[[name]] <- replace(numeric(nrow(survey)), sort(unique(cell[used])), sums)
  }
  survey[union(intersect(names(column_synonyms), names(survey)), names(survey))]
}

#' Each length's class. The first takes in smaller fish, and the last has no upper end
#'
#' @param cm Numeric vector.
#' @inheritParams read_survey
#' @noRd
length_classes <- function(cm, lengths) {
  labels <- paste0(lengths, c(paste0("-", lengths[-1]), "+"), "cm")
  factor(pmax(findInterval(cm + 1e-9, lengths), 1), seq_along(lengths), labels)
}

#' Share each haul's count among length classes, as its measured fish are
#'
#' @param survey Data frame from `add_catches()`.
#' @param fish Data frame with `Haul`, `Length_cm` and perhaps each row's `number`; or `NULL`.
#' @inheritParams read_survey
#' @noRd
raise_lengths <- function(survey, fish, species, lengths) {
  if (is.null(fish) || is.null(lengths) || is.null(survey[["Catch_N"]])) {
    abort_input("Length classes need {.arg lengths}, counts of the catch, and a table of measured
                 fish with their haul and {.field Length_cm}.")
  }
  if (nlevels(survey[["Category"]]) > 1) abort_input("With {.arg lengths}, choose one species.")
  ids <- species_ids(fish)
  if (length(ids) > 0) fish <- take_rows(fish, which(!is.na(pick_species(ids, species))))
  cm <- as_numbers(fish[[match("lengthcm", bare_name(names(fish)))]], "Length_cm")
  cm[which(cm < 0)] <- NA
  hauls <- survey[setdiff(names(survey), c("Catch_KG", "Catch_N", "Category"))]
  classes <- add_catches(hauls, fish$Haul, length_classes(cm, lengths),
                         list(Catch_N = fish[["number"]] %||% rep(1, nrow(fish))))
  measured <- rowSums(matrix(classes$Catch_N, nrow(hauls)))
  if (all(measured == 0)) abort_input("No measured fish belongs to any of the hauls.")
  empty <- survey$Catch_N == 0 & (survey[["Catch_KG"]] %||% 0) %in% c(0, NA)
  raising <- ifelse(measured > 0 & survey$Catch_N > 0, survey$Catch_N / measured,
                    ifelse(empty & measured == 0, 0, NA))
  if (anyNA(raising)) {
    inform_fishfield("{sum(is.na(raising))} haul{?s} caught fish that were not both counted and
                      measured, so {?its/their} catch at length is missing.")
  }
  classes$Catch_N <- classes$Catch_N * raising
  classes
}
