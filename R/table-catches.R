# Catches and areas that are each possible, but not beside the rest of their survey.

#' Warn of a survey whose rows are not all measured alike
#'
#' @param table Plain data frame: the survey as given, with the rows that have no catch.
#' @param year Integer vector: each of its rows' year.
#' @inheritParams visit_numbers
#' @noRd
check_like_measures <- function(tows, table, year) {
  check_catch_jumps(take_rows(tows, which(tows$catch > 0)))
  check_catch_codes(tows)
  if (!inherits(table$AreaSwept_km2, "units")) check_stray_areas(tows)
  if (all(catch_columns %in% names(table))) check_unmeasured(tows, table, year)
}

#' Warn of a jump between surveys by as much as kg differ from grams or tonnes
#' @param caught Data frame: the tows with a catch.
#' @noRd
check_catch_jumps <- function(caught) {
  size <- log(caught$catch)
  size <- size - stats::ave(size, caught$Category, FUN = stats::median)
  typical <- vapply(Filter(function(one) length(one) >= 10, split(size, caught$Year)),
                    stats::median, 1)
  jumps <- abs(diff(typical))
  if (any(jumps > log(250))) {
    warn_input("catch_units", c(
      "The typical catch changes {signif(exp(max(jumps)), 2)}-fold between
       {names(typical)[which.max(jumps) + 0:1]}.",
      i = "Is it in the same unit in every year?"
    ))
  }
}

#' Warn of a run of nines far above every other catch
#' @inheritParams visit_numbers
#' @noRd
check_catch_codes <- function(tows) {
  top <- max(tows$catch)
  others <- tows$catch[tows$catch < top]
  if (grepl("^9{3,}([.]9+)?$", sprintf("%.12g", top)) && length(others) >= 20 &&
        top > 2 * max(others)) {
    warn_input("catch_codes", c(
      "The largest catch is {top}, in row{cli::qty(sum(tows$catch == top))}{?s}
       {some_of(tows$row[tows$catch == top])}.",
      i = "If that is a code for a missing catch, make it NA."
    ))
  }
}

#' Warn of areas swept that no trawl has, among those of a trawl
#' @inheritParams visit_numbers
#' @noRd
check_stray_areas <- function(tows) {
  usual <- stats::ave(tows$swept, tows$Year, FUN = stats::median)
  stray <- usual > 0.005 & usual < 0.2 & tows$swept > pmax(40 * usual, 0.8)
  if (any(stray)) {
    warn_input("area_swept", c(
      "The area swept is over 40 times that of the year's usual tow in {sum(stray)} row{?s}:
       {some_of(tows$row[stray])}.",
      i = "Is it in square km in every row?"
    ))
  }
}

#' Warn of catches that were counted and not weighed, or the reverse, since their zeros stay
#' @inheritParams check_like_measures
#' @noRd
check_unmeasured <- function(tows, table, year) {
  amounts <- lapply(table[catch_columns], function(values) {
    if (is.numeric(values)) as.numeric(values) else numeric(length(values))
  })
  caught <- which(amounts$Catch_KG > 0 | amounts$Catch_N > 0)
  lost <- tapply(!caught %in% tows$row, year[caught], mean)
  lost <- lost[lost > 0.1 & names(lost) %in% tows$Year]
  if (length(lost) > 0) {
    warn_input("missing_catches", c(
      "In {some_of(names(lost))}, up to {round(100 * max(lost))}% of the tows that caught fish have
       only the other of {.field {catch_columns}}. They are left out and the empty tows are not, so
       the index is too low.",
      i = "Fill them in from the mean weight of a fish, or fit the other column."
    ))
  }
}
