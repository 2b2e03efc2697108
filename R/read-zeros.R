# From hauls and what they caught to a row for each haul and species, with the right zeros.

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
  parts <- survey_parts(hauls)
  for (name in names(parts)[!duplicated(lapply(parts, function(part) match(part, part)))]) {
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

#' The columns that say which of several surveys each haul is of
#' @inheritParams usable_hauls
#' @noRd
survey_parts <- function(hauls) {
  names <- c("survey", "srvy", "surveyname", "surveyabbrev", "surveyabbreviation", "project",
             "quarter", "season")
  Filter(function(part) length(unique(part)) > 1, as.list(hauls)[own_positions(hauls, names)])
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

#' Whether each row of a table says that nothing was caught, or names no catch at all
#' @param catch Plain data frame with the standard columns.
#' @noRd
lists_nothing <- function(catch) {
  rowSums(catch[intersect(catch_columns, names(catch))] != 0, na.rm = TRUE) == 0
}

#' Each row's weight and count, missing where it was not measured and zero where nothing was caught
#'
#' @inheritParams lists_nothing
#' @inheritParams add_catches
#' @inheritParams has_marks
#' @noRd
measured_amounts <- function(catch, category, format) {
  amounts <- as.list(catch[intersect(catch_columns, names(catch))])
  nothing <- lists_nothing(catch)
  empty <- nothing & !Reduce(`&`, lapply(amounts, is.na))
  for (name in names(amounts)) {
    amounts[[name]][empty] <- 0
    if (name %in% format$unmeasured) amounts[[name]][!nothing & amounts[[name]] %in% 0] <- NA
  }
  # A fit would prefer the weights, which a survey with hooks does not take.
  caught <- vapply(amounts, function(values) any(values[!is.na(category)] > 0, na.rm = TRUE), NA)
  if (identical(unname(caught), c(FALSE, TRUE))) {
    inform_fishfield("No catch has a weight, so only the counts are kept.")
    amounts$Catch_KG <- NULL
  }
  amounts
}

#' Missing catches for the surveys and years in which a species whose zeros are listed has no row
#'
#' @param survey Data frame from `add_catches()`.
#' @inheritParams measured_amounts
#' @noRd
without_unlisted <- function(survey, catch, category) {
  cruise <- row_keys(c(survey_parts(survey), survey["Year"]))
  nothing <- lists_nothing(catch)
  for (name in levels(category)) {
    own <- category %in% name
    unlisted <- survey$Category == name & !cruise %in% cruise[survey$Haul %in% catch$Haul[own]]
    if (any(unlisted) && mean(nothing[own]) > 0.05) {
      warn_fishfield("The file lists the zeros of {name}, but has no row for it in
                      {some_of(unique(cruise[unlisted]))}, so its catch is missing there.")
      survey[unlisted, intersect(catch_columns, names(survey))] <- NA
    }
  }
  survey
}

#' Warn of a table that knows of a haul only if it caught one of a few species
#'
#' @param ids Data frame from `species_ids()`.
#' @inheritParams measured_amounts
#' @noRd
check_empty_hauls <- function(catch, ids, category, format) {
  hauls <- unique(catch$Haul)
  kinds <- if (length(ids) > 0) unique(ids[[1]]) else 1
  lists_zeros <- anyNA(kinds) || (!format$presence_only && any(lists_nothing(catch)))
  # Thirty hauls of any trawl catch ten species.
  if (!lists_zeros && length(kinds) < 10 &&
        (length(hauls) >= 30 || all(hauls %in% catch$Haul[!is.na(category)]))) {
    warn_of_empty_hauls()
  }
}

#' The warning of `check_empty_hauls()`
#' @noRd
warn_of_empty_hauls <- function() {
  warn_fishfield(c(
    "Every haul in the file has a catch, of one species or of a few. Without the zeros of the other
     hauls, an index is too high.",
    i = "Give the table of hauls too, or the catches of every species."
  ))
}
