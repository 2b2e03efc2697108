# Faults that no single row of a survey shows: repeated tows, absent zeros, areas in other units.

#' Whether each of some column names is one that numbers a tow, or gives its date or time
#' @param names Character vector.
#' @noRd
names_a_tow <- function(names) {
  stems <- c("tow", "haul", "set", "trawl", "station", "event", "fishingevent", "drop", "cruise",
             "trip")
  bare_name(names) %in% c(outer(stems, c("", "id", "no", "number", "join"), paste0), "replicate",
                          "date", "datetime", "time", "month", "day", "quarter", "survey")
}

#' One number for each year and place
#' @param tows Data frame from `survey_table()`.
#' @noRd
visit_numbers <- function(tows) {
  same_rows(tows[c("Year", if (has_degrees(tows)) degree_columns else km_columns)])
}

#' Refuse a tow on several rows of one category, since each row would count as a tow
#'
#' A station may be towed twice in a year, so a shared place proves nothing. The same positive catch
#' does, as does a column of species or sizes that tells the rows apart.
#'
#' @inheritParams visit_numbers
#' @inheritParams survey_table
#' @noRd
check_repeated_tows <- function(tows, modelled) {
  telling <- names_a_tow(names(tows)) |
    bare_name(names(tows)) %in% bare_name(c("Category", "Vessel", "Season", "swept", modelled))
  first <- same_rows(c(list(visit_numbers(tows)), tows[telling]))
  later <- first != seq_along(first)
  if (!any(later)) {
    return(invisible())
  }
  others <- tows[!telling & !names(tows) %in% c("row", "catch")]
  differs <- function(values) any(same_rows(list(first, values)) != first)
  apart <- names(Filter(differs, others))
  classes <- grep("length|size|^age|sex|matur|species|taxon|name$|^spp|class|stage|partition",
                  apart, ignore.case = TRUE, value = TRUE)
  classes <- grep("tow|haul|vessel|ship", classes, ignore.case = TRUE, value = TRUE, invert = TRUE)
  copies <- copied_catches(first, tows$catch)
  copied <- any(copies)
  # Tows of their own would differ in area, or in the column that numbers them.
  same_tow <- any(names_a_tow(names(tows))) || length(unique(tows$swept)) > 20
  if (length(classes) > 0 && any(copied, mean(later) > 0.1, same_tow)) {
    abort_input(c(
      "The survey has several rows for the same tow, which differ in {.field {classes}}.",
      x = "{sum(later)} row{?s} repeat{?s/} a tow: {some_of(tows$row[later])}.",
      i = if (copied) "They repeat its catch too, so keep one row of each tow.",
      i = if (!copied) "Add up each tow's rows, or name that column {.field Category} for an index
                        of each."
    ))
  }
  repeated <- if (copied) copies else later & same_tow & mean(later) > 0.1
  if (any(repeated)) {
    text <- c(
      "{sum(repeated)} row{?s} repeat{?s/} the year, place{if (copied) ', catch' else ''} and area
       of an earlier row: {some_of(tows$row[repeated])}.",
      i = "Each counts as a tow of its own. Drop duplicates, and add up the parts of one catch; or
           number separate tows in a column {.field Tow}."
    )
    tell_of_repeats(text, repeated, tows$catch)
  }
}

#' Warn of repeated rows, or only mention a few: agencies' tables hold some, which hardly matter
#'
#' @param repeated Logical vector.
#' @param catch Numeric vector.
#' @inheritParams abort_fishfield
#' @noRd
tell_of_repeats <- function(message, repeated, catch, env = parent.frame()) {
  few <- sum(repeated) < 0.05 * sum(catch > 0)
  if (few) inform_fishfield(message, env) else warn_input("repeated_tows", message, env)
}

#' The rows that repeat a positive catch of their group, if there are more than chance would give
#'
#' @param first Integer vector from `same_rows()`: the groups.
#' @param catch Numeric vector.
#' @noRd
copied_catches <- function(first, catch) {
  caught <- catch > 0
  copies <- caught & duplicated(same_rows(list(first, catch)))
  # Small counts at one station agree by chance.
  chance <- sum(proportions(tabulate(same_rows(list(catch[caught]))))^2)
  expected <- sum(1 - (1 - chance)^(sequence(tabulate(first[caught])) - 1))
  copies & sum(copies) > max(2 * expected + 4 * sqrt(expected), 0.005 * sum(caught))
}

#' Warn of a logbook's rows that repeat another's catch. A fishery often tows one place again
#'
#' @param table Data frame from `input_table()`.
#' @param what String: the argument's name.
#' @param rows Integer vector: the rows that are used.
#' @inheritParams copied_catches
#' @inheritParams survey_table
#' @noRd
warn_of_repeated_rows <- function(table, catch, modelled, what, rows = seq_along(catch)) {
  catch <- catch[rows]
  if (!anyDuplicated(catch[catch > 0])) {
    return(invisible())
  }
  telling <- names_a_tow(names(table)) |
    names(table) %in% c(modelled, table_kinds$logbook$takes, place_columns)
  copies <- copied_catches(same_rows(take_rows(table[telling], rows)), catch)
  if (any(copies)) {
    text <- c("In {.arg {what}}, {sum(copies)} row{?s} repeat{?s/} the tow and the catch of an
               earlier row: {some_of(rows[copies])}.",
              i = "Each counts again. Drop duplicates, or number the tows in {.field Tow}.")
    tell_of_repeats(text, copies, catch)
  }
}

#' Refuse a category that has rows only where it was caught, among others that share its tows
#'
#' @param unsorted Integer vector: the year of each row whose catch is missing.
#' @inheritParams visit_numbers
#' @noRd
check_listed_zeros <- function(tows, unsorted) {
  # With about a row each they are measurements, which the limit on categories names.
  if (nlevels(tows$Category) < 2 || nlevels(tows$Category) > nrow(tows) / 2) {
    return(invisible())
  }
  visit <- visit_numbers(tows)
  listed <- !duplicated(same_rows(list(visit, tows$Category)))
  shared <- tabulate(visit[listed], length(visit))[visit] > 1
  year <- factor(tows$Year)
  count <- function(rows) unclass(table(tows$Category[rows], year[rows]))
  towed <- rep(tabulate(year[!duplicated(visit)], nlevels(year)), each = nlevels(tows$Category))
  # A row with a missing catch says that its tow was not sorted for a category.
  excused <- rep(tabulate(factor(unsorted, levels(year)), nlevels(year)),
                 each = nlevels(tows$Category))
  own <- count(listed)
  suspect <- count(tows$catch == 0) == 0 & count(listed & shared) > 0.2 * own
  absent <- rowSums(pmax(towed - own - excused, 0) * suspect)
  share <- absent / rowSums(towed * (own > 0))
  lacking <- names(which(share > 0.02 & absent >= 3))
  if (length(lacking) == 0) {
    return(invisible())
  }
  text <- c(
    "The survey seems to lack the zeros of {.val {lacking}}, which would make the index too high.",
    x = "Up to {round(100 * max(share))}% of the tows have a row for another category and none for
         {cli::qty(lacking)}{?this one/these}, in years when {?it has/they have} no zero catch.",
    i = "Add the empty tows, as {.code read_survey(data, species =)} does. Give {.code NA} as the
         catch of a tow that was not sorted for a category."
  )
  if (max(share) > 0.2) abort_input(text) else warn_input("zeros", text)
}

#' Warn of areas swept that no tow has in square km, or that change their unit between years
#'
#' @param survey List from `survey_table()`.
#' @param cell_areas Numeric vector: those of the grid.
#' @noRd
check_swept <- function(survey, cell_areas) {
  tows <- survey$tows
  if (!is.null(survey[["towed"]])) tows <- take_rows(tows, which(tows$row %in% survey$towed))
  # A sample may be the census of a whole cell.
  if (survey$declared || all(tows$swept %in% cell_areas)) {
    return(invisible())
  }
  typical <- stats::median(tows$swept)
  # Whole numbers of this size count hooks, pots or minutes.
  is_effort <- all(tows$swept == round(tows$swept), typical >= 10, typical < 5000)
  by_year <- tapply(tows$swept, tows$Year, stats::median)
  if (max(by_year) > 30 * min(by_year)) {
    warn_input("area_swept", c(
      "The typical area swept is {signif(min(by_year), 2)} in
       {names(which.min(by_year))} but {signif(max(by_year), 2)} in {names(which.max(by_year))}.",
      i = "Is it in square km in every year?"
    ))
  } else if ((typical > 1.25 && !is_effort) || typical < 5e-8) {
    warn_input("area_swept", c(
      "The typical area swept is {signif(typical, 3)} square km, but a trawl
       sweeps about 0.01 to 0.2.",
      i = if (typical > 1) "Is it in {if (typical > 2000) 'square metres' else 'hectares'}?",
      i = "If it is right, declare its unit with {.fn units::set_units}: {.code km^2}, or
           {.code 1} for effort that is no area."
    ))
  }
}
