# A user's table of catch and effort, checked once for every method that will use it.

#' The rows that can be used, with their catch rates, places and zones
#'
#' @param inputs List: the arguments of `standardize_cpue()`.
#' @param formulas List of formulas from `read_cpue_formula()`, or of `NULL`s for the default.
#' @param places `"needed"`, `"wanted"` (if the data have them) or `"unused"`.
#' @param lattice List with a `projection` to use, or `NULL`.
#' @return A list: `tows` (`Year` and the covariates), and for each tow its `row`, `catch`,
#'   `effort`, `rate`, `year` (from one), `zone` and `places`; the `years`, `year_labels`, `units`,
#'   `distribution`, `closures` and `projection`; each year's closures `in_force`; and the counts
#'   `n_missing` and `n_trespassing`.
#' @noRd
cpue_logbook <- function(inputs, formulas, places, lattice = NULL) {
  table <- plain_table(inputs$data, "data")
  if (length(unique(table[["Category"]])) > 1) {
    abort_input(c("{.arg data} has several values of {.field Category}.",
                  i = "Standardise each category's rows on their own."))
  }
  given_year <- table[[find_column(table, "Year", "data")]]
  table$Year <- as_years(given_year, "Year")
  if (all(is.na(table$Year))) abort_input("{.field Year} is missing in every row.")
  years <- year_span(table$Year, "Year")
  if (length(years) < 2) abort_input("An index needs at least two years, and {.arg data} has one.")
  closures <- read_closures(inputs$closure, years)
  if (closed_by(closures, "polygon")) places <- "needed"
  rates <- catch_and_effort(table, inputs$catch, inputs$effort)

  located <- location_columns(table)
  if (places == "needed" && length(located) == 0) check_places(table, "data")
  used <- c(
    "Year", if (closed_by(closures, "depth")) find_column(table, "Depth", "data"),
    unlist(lapply(formulas, cpue_columns, table, length(closures) > 0)),
    if (rlang::is_string(inputs$strata)) find_column(table, inputs$strata, "data"),
    if (places == "needed") located
  )
  tows <- read_covariates(table[unique(c(used, located))])
  rows <- complete_rows(c(rates[c("catch", "effort")], tows[unique(used)]), rates$names)
  logbook <- list(
    tows = take_rows(tows, rows), row = rows, catch = rates$catch[rows],
    effort = rates$effort[rows], years = years, units = rates$units, closures = closures,
    year_labels = label_years(given_year, table$Year, years, NULL),
    n_missing = nrow(table) - length(rows), distribution = inputs$distribution
  )
  if (places != "unused" && length(located) > 0) logbook <- with_places(logbook, lattice)
  logbook <- without_trespass(logbook)
  if (!any(logbook$catch > 0)) abort_input("No row that can be used has a positive catch.")
  logbook$tows <- as_table(lapply(logbook$tows, without_empty_levels))
  c(logbook, list(rate = logbook$catch / logbook$effort, year = logbook$tows$Year - years[1] + 1L))
}

#' A factor without its unused levels, or any other column as it is
#' @param values Vector.
#' @noRd
without_empty_levels <- function(values) {
  if (!is.factor(values)) {
    return(values)
  }
  used <- tabulate(values, nlevels(values)) > 0
  structure(cumsum(used)[as.integer(values)], levels = levels(values)[used], class = "factor")
}

#' The names of a table's two columns of location, if it has them
#' @param table Data frame.
#' @noRd
location_columns <- function(table) {
  if (has_degrees(table)) c("Lat", "Lon") else if (has_km(table)) c("E_km", "N_km")
}

#' Each row's `catch` and `effort`, the `names` of their columns and the `units` of their ratio
#'
#' @param table Plain data frame.
#' @param catch,effort The user's arguments.
#' @noRd
catch_and_effort <- function(table, catch, effort) {
  if (!is.null(catch) && !rlang::is_string(catch)) {
    abort_input("{.arg catch} must be the name of a column of {.arg data}.")
  }
  catch <- find_column(table, catch %||% c("Catch_KG", "Catch_N", "Catch", "CPUE"), "data")
  caught <- catch_amounts(table[[catch]], catch, catch == "Catch_N")
  unit <- if (catch %in% c("Catch_KG", "Catch_N")) caught$units else catch
  effort <- effort_column(table, effort, catch)
  if (is.null(effort)) {
    return(list(catch = caught$values, effort = rep(1, nrow(table)), names = c(catch, ""),
                units = paste(unit, "per row")))
  }
  swept <- effort == "AreaSwept_km2"
  spent <- as_numbers(table[[effort]], effort, unit = if (swept) "km^2")
  check_rows(!is.na(caught$values) & (spent <= 0 | is.infinite(spent)), effort,
             "must be positive and finite", "is not",
             hint = "Make it NA to leave those rows out.")
  list(catch = caught$values, effort = spent, names = c(catch, effort),
       units = paste(unit, "per", if (swept) "km^2" else effort))
}

#' The name of the column of effort, or `NULL` if each row is one unit
#'
#' @param catch String: the column of catch.
#' @inheritParams catch_and_effort
#' @noRd
effort_column <- function(table, effort, catch) {
  if (isFALSE(effort) || (is.null(effort) && grepl("cpue", catch, ignore.case = TRUE))) {
    return(NULL)
  }
  if (!is.null(effort) && !rlang::is_string(effort)) {
    abort_input("{.arg effort} must be the name of a column of {.arg data}, or {.code FALSE}.")
  }
  standard <- effort %||% intersect(c("AreaSwept_km2", "Effort"), names(table))
  if (length(standard) > 0) {
    return(find_column(table, standard, "data"))
  }
  likely <- "^(effort|hours|(n_?)?hooks|(tow_?|haul_?)?duration|tow_?length)([_.].*)?$"
  guess <- grep(likely, names(table), ignore.case = TRUE, value = TRUE)
  if (length(guess) != 1) {
    abort_input(c(
      "{.arg data} needs a column {.field AreaSwept_km2} or {.field Effort}.",
      i = "Name another with {.arg effort}, or say {.code effort = FALSE} if each row is one unit.",
      i = "Its columns are: {some_of(names(table), 20)}."
    ))
  }
  inform_fishfield("Taking {.field {guess}} as the effort. Name another with {.arg effort}.")
  guess
}

#' Columns as plain numbers or factors. A vessel is a factor even when it is numbered
#' @param table Plain data frame.
#' @noRd
read_covariates <- function(table) {
  read <- function(values, name) {
    values <- one_column(values, name)
    if (name %in% c("Depth", place_columns)) {
      unit <- switch(name, Depth = "m", Lat = , Lon = "degree", "km")
      return(as_numbers(values, name, unit = unit))
    }
    if (inherits(values, "units")) values <- units::drop_units(values)
    if (name == "Vessel" || is.character(values) || is.factor(values)) levels_of(values) else values
  }
  as_table(Map(read, table, names(table)), nrow(table))
}

#' `natural_factor()`, which reads text slowly, on the distinct values alone
#' @param values Atomic vector.
#' @noRd
levels_of <- function(values) {
  distinct <- unique(values)
  natural_factor(distinct)[match(values, distinct)]
}

#' The rows that have every value, with a message about the others
#'
#' @param columns Named list of vectors: catch, effort and then covariates.
#' @param first_names Character vector: the user's names for catch and effort.
#' @noRd
complete_rows <- function(columns, first_names) {
  names(columns)[1:2] <- first_names
  gappy <- columns[vapply(columns, anyNA, NA)]
  missing <- Reduce(`|`, lapply(gappy, is.na), logical(length(columns[[1]])))
  if (all(missing)) abort_input("Every row lacks a value of {.field {unique(names(gappy))}}.")
  if (any(missing)) {
    inform_fishfield("Left out {sum(missing)} row{?s} with a missing
                      {paste(unique(names(gappy)), collapse = ' or ')}: {some_of(which(missing))}.")
  }
  which(!missing)
}

#' A logbook with its `projection`, and its `places` in km, which are `NA` where unknown
#'
#' @param logbook List, as far as `cpue_logbook()` has made it.
#' @inheritParams cpue_logbook
#' @noRd
with_places <- function(logbook, lattice) {
  table <- logbook$tows[location_columns(logbook$tows)]
  known <- stats::complete.cases(table)
  if (!any(known)) {
    return(logbook)
  }
  table <- check_places(take_rows(table, which(known)), "data", logbook$row[known])
  logbook$projection <- lattice$projection %||% choose_projection(list(data = table), NULL, list())
  places <- project_places(logbook$projection, table, "data", logbook$row[known])
  logbook$places <- take_rows(places[c("E_km", "N_km")], ifelse(known, cumsum(known), NA))
  logbook
}

#' A logbook with each tow's `zone`, less the tows made on ground while it was shut
#' @inheritParams with_places
#' @noRd
without_trespass <- function(logbook) {
  closures <- logbook$closures <- lapply(logbook$closures, function(closure) {
    if (!is.null(closure$polygon)) {
      closure$outline <- plane_polygon(closure$polygon, logbook$projection, "closure$polygon")
    }
    closure
  })
  depth <- logbook$tows[["Depth"]]
  zone <- zone_keys(closures, depth, logbook$places, length(logbook$row))
  in_force <- year_keys(closures, length(logbook$years))
  shut <- bitwAnd(zone, in_force[logbook$tows$Year - logbook$years[1] + 1L]) > 0
  check_closure_cover(closures, zone, shut, depth)
  logbook[c("zone", "in_force", "n_trespassing")] <- list(zone, in_force, sum(shut))
  if (length(closures) > 0 && is.null(logbook$tows[["Zone"]])) {
    logbook$tows$Zone <- zone_factor(zone)
    logbook$makes_zone <- TRUE
  }
  if (any(shut)) {
    inform_fishfield("Left out {sum(shut)} row{?s} from closed ground in closed years.")
    for (name in intersect(c("tows", "places", "row", "catch", "effort", "zone"), names(logbook))) {
      values <- logbook[[name]]
      logbook[[name]] <- if (is.list(values)) take_rows(values, which(!shut)) else values[!shut]
    }
  }
  logbook
}
