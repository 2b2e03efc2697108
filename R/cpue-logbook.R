# A user's table of catch and effort, checked once for every method that will use it.

#' The rows that can be used, with their catch rates, places and zones
#'
#' @param table Data frame from `logbook_table()`.
#' @param inputs List: the arguments of `standardize_cpue()`.
#' @param formulas List of formulas from `read_cpue_formula()`, or of `NULL`s for the default.
#' @param places `"needed"`, `"wanted"` (if the data have them) or `"unused"`.
#' @param lattice List with a `projection` to use, or `NULL`.
#' @return A list: `tows` (`Year` and the covariates), and for each tow its `row`, `catch`,
#'   `effort`, `rate`, `year` (from one), `zone` and `places`; the `years`, `year_labels`, `unit`,
#'   `per`, the covariates' `units_of`, `distribution`, `closures` and `projection`; each year's
#'   closures `in_force`; and the counts `n_missing` and `n_trespassing`.
#' @noRd
cpue_logbook <- function(table, inputs, formulas, places, lattice = NULL) {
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
  warn_of_repeated_rows(table, rates$catch, c(used, rates$names[2]), "data", rows)
  declared <- Filter(function(values) inherits(values, "units"), table[names(tows)])
  logbook <- list(
    tows = take_rows(tows, rows), row = rows, catch = rates$catch[rows],
    effort = rates$effort[rows], years = years, unit = rates$unit, per = rates$per,
    units_of = Map(function(values, name) depth_unit(name) %||% units::deparse_unit(values),
                   declared, names(declared)),
    closures = closures, year_labels = label_years(given_year, table$Year, years, NULL),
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
  if (closed_by(closures, "depth")) check_missing_codes(depth, "Depth", "data", logbook$row)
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
