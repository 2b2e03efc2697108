earth_circumference_km <- 40075

#' Whether a table has each kind of location
#' @param table Data frame.
#' @noRd
has_degrees <- function(table) all(c("Lat", "Lon") %in% names(table))

#' @rdname has_degrees
#' @noRd
has_km <- function(table) all(c("E_km", "N_km") %in% names(table))

#' Check a table's locations and make them plain numbers
#'
#' Where a table has both kinds, degrees are checked here and km only if they come to be used.
#'
#' @param table Plain data frame.
#' @param what String: the argument's name.
#' @param rows Integer vector: the user's row numbers.
#' @param label Function from a column's name to its name in messages.
#' @noRd
check_places <- function(table, what, rows = seq_len(nrow(table)),
                         label = function(column) paste0(what, "$", column)) {
  if (has_degrees(table)) {
    return(check_degrees(table, what, rows, label))
  }
  if (!has_km(table)) {
    abort_input(c(
      "{.arg {what}} needs columns {.field Lat} and {.field Lon}, or {.field E_km} and
       {.field N_km}.",
      i = "Its columns are: {some_of(names(table), 20)}."
    ))
  }
  check_km(table, what, rows, label)
}

#' Check `Lat` and `Lon`
#' @inheritParams check_places
#' @noRd
check_degrees <- function(table, what, rows, label) {
  for (column in c("Lat", "Lon")) {
    values <- table[[find_column(table, column, what)]]
    table[[column]] <- finite_numbers(values, label(column), rows, "degree")
  }
  bad <- abs(table$Lat) > 90
  projected <- "If these are projected coordinates, give them in km as E_km and N_km."
  swapped <- all(abs(table$Lon[bad]) <= 90, abs(table$Lat) <= 360)
  check_rows(bad, label("Lat"), "must be a latitude, from -90 to 90 degrees", "is outside that",
             rows, if (swapped) "Latitude and longitude seem to be swapped." else projected)
  check_rows(abs(table$Lon) > 360, label("Lon"), "must be a longitude, from -360 to 360 degrees",
             "is outside that", rows, projected)
  table
}

#' Check `E_km` and `N_km`
#' @inheritParams check_places
#' @noRd
check_km <- function(table, what, rows = seq_len(nrow(table)),
                     label = function(column) paste0(what, "$", column)) {
  for (column in c("E_km", "N_km")) {
    km <- finite_numbers(table[[find_column(table, column, what)]], label(column), rows, "km")
    # The largest false eastings in use are about 60,000 km.
    if (diff(range(km)) > earth_circumference_km || max(abs(km)) > 2 * earth_circumference_km) {
      abort_input(c(
        "{.field {label(column)}} must be in km.",
        x = "It runs from {signif(min(km), 4)} to {signif(max(km), 4)}, beyond the size of the
             Earth.",
        i = "If it is in metres, divide it by 1000."
      ))
    }
    table[[column]] <- km
  }
  table
}
