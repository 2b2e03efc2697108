# Where a fishery fishes.

#' A checked table of effort: a location, `Effort`, any `Year` and `Fleet`, and the attribute `unit`
#'
#' @param effort Data frame with a location and `Effort`. Without `Year`, it serves every year.
#' @param unit String or `NULL`: the unit that it must be in, if it states one.
#' @noRd
effort_table <- function(effort, unit = NULL) {
  given <- plain_table(effort, "effort")
  table <- check_places(input_table(given, "effort", "effort"), "effort")
  amount <- table[[find_column(table, "Effort", "effort")]]
  column <- names(given)[locate_columns(names(given), NULL, "effort", "effort", "Effort")$position]
  # A day of fishing is no fixed number of hours, so what a name states is never converted.
  words <- c(h = "hours|h(rs?)?$", d = "days", hooks = "hooks")
  stated <- names(Filter(function(word) grepl(word, bare_name(column)), words))
  if (inherits(amount, "units")) {
    if (!is.null(unit)) amount <- convert_units(amount, unit, "Effort")
    stated <- if (!is_unitless(amount)) units::deparse_unit(amount)
  } else if (any(stated != unit)) {
    abort_input("{.field {column}} is in {stated}, but the model was fitted to effort in {unit}.")
  }
  table$Effort <- finite_numbers(amount, "Effort")
  check_rows(table$Effort < 0, "Effort", "cannot be negative", "is negative")
  if (!is.null(table[["Year"]])) {
    table$Year <- as_years(table$Year, "effort$Year")
    check_rows(is.na(table$Year), "effort$Year", "must have a value in every row", "is missing")
  }
  warn_of_copies(table, table$Effort, "effort")
  table$Fleet <- group_column(table, "Fleet", "effort")
  structure(table[intersect(c("Year", place_columns, "Effort", "Fleet"), names(table))],
            unit = if (length(stated) > 0) stated[1])
}

#' Warn of effort in years that make no use of it
#'
#' @param table Data frame from `effort_table()`.
#' @param years Integer vector: those that do.
#' @param why String: what the others are.
#' @noRd
warn_of_idle_effort <- function(table, years, why) {
  idle <- setdiff(table[["Year"]][table$Effort > 0], years)
  if (length(idle) > 0) {
    warn_fishfield("The {.arg effort} of {some_of(sort(idle))} is not used:
                    {cli::qty(length(idle))}{?that year is/those years are} {why}.")
  }
}

#' A survey with the checked table of `effort`, if one was given. Fleets are pooled unless the
#' survey has their catches
#'
#' @param fished Integer vector: the years whose catch it spreads.
#' @inheritParams with_catch_years
#' @noRd
with_effort <- function(fit, survey, fished = survey$years[survey$catch > 0]) {
  if (!is.null(fit$inputs[["effort"]])) {
    survey$effort <- effort_table(fit$inputs$effort)
    if (is.null(survey$fleets) && nlevels(survey$effort[["Fleet"]]) > 1) {
      inform_fishfield("Added up the {.arg effort} of {some_of(levels(survey$effort$Fleet))}, whose
                        catches are not told apart. It must be in one unit.")
    }
    warn_of_idle_effort(survey$effort, fished, "without a catch to spread")
  }
  survey
}

#' That table, or `NULL`. A fit of format 1 has only what it was given
#' @inheritParams population_survey
#' @noRd
given_effort <- function(fit) {
  fit$survey[["effort"]] %||% if (!is.null(fit$inputs[["effort"]])) effort_table(fit$inputs$effort)
}

#' Effort summed within cells and divided by their areas, as cells by years
#'
#' @inheritParams population_survey
#' @inheritParams warn_of_idle_effort
#' @noRd
effort_in_cells <- function(fit, table, years) {
  dated <- !is.null(table[["Year"]])
  year <- if (dated) match(table$Year, years) else rep(1L, nrow(table))
  area <- cell_areas(fit$domain)
  rows <- which(!is.na(year) & table$Effort > 0)
  cell <- if (length(rows) > 0) ground_cells(fit$domain, take_rows(table, rows), "effort", rows)
  total <- sum_by(table$Effort[rows], cell + length(area) * (year[rows] - 1L),
                  length(area) * length(years))
  matrix(total, length(area))[, if (dated) TRUE else rep(1, length(years)), drop = FALSE] /
    ifelse(area > 0, area, Inf)
}

#' Whether a fit knows what a unit of the user's effort catches, and not only effort's pattern
#' @inheritParams population_survey
#' @noRd
effort_has_units <- function(fit) UseMethod("effort_has_units")

#' @export
effort_has_units.fishfield_population <- function(fit) FALSE

#' Effort per square km, as cells by projected years
#'
#' @param years Integer vector.
#' @inheritParams project
#' @noRd
projected_effort <- function(fit, effort, closed, years) {
  area <- cell_areas(fit$domain)
  if (is.null(fit$domain$mesh) && !is.null(effort %||% closed)) {
    abort_input("{.arg effort} and {.arg closed} say where fishing goes, so they need a fit with
                 {.code spatial = TRUE}.")
  }
  with_total <- function(efforts, totals) {
    idle <- colSums(area * efforts) == 0
    if (any(idle)) abort_input("No effort is left on open ground in {some_of(years[idle])}.")
    sweep(efforts, 2, totals / colSums(area * efforts), "*")
  }
  efforts <- matrix(fit$model$effort, length(area), length(years))
  if (!is.null(effort)) {
    table <- effort_table(effort, if (effort_has_units(fit)) attr(given_effort(fit), "unit"))
    if (nlevels(table[["Fleet"]]) > 1) {
      abort_input("A projection takes one map of {.arg effort}. Add up the fleets in one unit, and
                   drop {.field Fleet}.")
    }
    given <- effort_in_cells(fit, table, years)
    if (any(colSums(given) == 0)) {
      abort_input(c("{.arg effort} has none in {some_of(years[colSums(given) == 0])}.",
                    i = "Every projected year needs some. Leave out {.field Year} for one map."))
    }
    warn_of_idle_effort(table, years, "not projected")
    efforts <- with_total(given, colSums(area * if (effort_has_units(fit)) given else efforts))
  }
  if (is.null(closed)) {
    return(efforts)
  }
  outline <- plane_polygon(closed, fit$domain, "closed")
  shut <- cell_areas(fit$domain, which(inside_polygon(fit$domain$grid, outline)))
  if (sum(shut) == 0) abort_input("{.arg closed} covers none of the grid.")
  with_total(efforts * pmax(1 - shut / area, 0, na.rm = TRUE), colSums(area * efforts))
}
