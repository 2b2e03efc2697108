# For each column of the grid that strata can be cut by, its lower and upper border.
strata_borders <- list(
  Lat = c("south_border", "north_border"),
  Lon = c("west_border", "east_border"),
  Depth = c("shallow_border", "deep_border")
)

#' The cells of each stratum
#'
#' @param limits VAST's `strata.limits`: a table of borders, a list of the grid's `Stratum` codes,
#'   `"EPU"`, or `NULL`; or the result of `make_strata()`.
#' @param grid Data frame of cells.
#' @param rows Integer vector or `NULL`: the user's row numbers.
#' @return Named list of integer vectors.
#' @noRd
strata_cells <- function(limits, grid, rows = NULL) {
  limits <- limits %||% data.frame(STRATA = "All_areas")
  strata <- cells_within(limits, grid, rows %||% seq_len(nrow(grid)))
  check_labels(names(strata), "strata.limits$STRATA")
  empty <- names(strata)[vapply(strata, function(cells) sum(grid$Area_km2[cells]) == 0, TRUE)]
  if (length(empty) > 0) {
    columns <- Filter(is.numeric, grid[intersect(names(strata_borders), names(grid))])
    spans <- vapply(columns, function(values) {
      paste(signif(stats::quantile(values, 0:1, na.rm = TRUE), 5), collapse = " to ")
    }, character(1))
    abort_input(c(
      "No cell of the grid with any area is in {cli::qty(empty)}strat{?um/a} {.val {empty}}.",
      i = if (length(spans) > 0) "The grid has {paste(names(spans), spans)}."
    ))
  }
  strata
}

#' Each stratum's cells, before they are checked
#' @inheritParams strata_cells
#' @noRd
cells_within <- function(limits, grid, rows) UseMethod("cells_within")

#' @export
cells_within.default <- function(limits, grid, rows) {
  if (identical(unname(unlist(limits)), "EPU")) {
    split(seq_len(nrow(grid)), natural_factor(strata_column(grid, "EPU", "by EPU")))
  } else if (rlang::is_bare_list(limits) && !"STRATA" %in% toupper(names(limits))) {
    strata_by_code(limits, grid)
  } else {
    strata_by_border(plain_table(limits, "strata.limits"), grid, rows)
  }
}

#' The column of the grid that some strata need
#'
#' @param grid Data frame of cells.
#' @param column,kind Strings: the column, and the kind of strata in words.
#' @noRd
strata_column <- function(grid, column, kind) {
  if (!column %in% names(grid)) {
    abort_input(c("{.arg strata.limits} has strata {kind}, but the grid has no {.field {column}}.",
                  i = "Give an {.arg input_grid} with that column."))
  }
  grid[[column]]
}

#' Strata that list the codes of the survey's own strata
#'
#' @param limits List of atomic vectors.
#' @param grid Data frame of cells.
#' @noRd
strata_by_code <- function(limits, grid) {
  if (length(limits) == 0 || any(names(limits) %in% unlist(strata_borders))) {
    abort_input("{.arg strata.limits} needs a column {.field STRATA} that names each stratum.")
  }
  codes <- strata_column(grid, "Stratum", "listed by code")
  unnamed <- rlang::names2(limits) == ""
  names(limits)[unnamed] <- paste0("Stratum_", which(unnamed))
  codes <- label_keys(codes)
  Map(function(wanted, name) {
    absent <- wanted[!label_keys(wanted) %in% codes]
    if (length(absent) > 0 && length(absent) < length(wanted)) {
      # A run of numbers, such as 1010:1300, stands for whichever of them are codes.
      is_run <- is.numeric(wanted) && length(wanted) > 5 && mean(diff(sort(wanted)) == 1) > 0.8
      text <- "Stratum {.val {name}} lists codes that no cell of the grid has: {some_of(absent)}."
      if (is_run) inform_fishfield(text) else warn_input("strata", text)
    }
    which(codes %in% label_keys(wanted))
  }, limits, names(limits))
}

#' Strata between borders: a cell is in when `low < value <= high`
#'
#' @param limits Plain data frame.
#' @inheritParams strata_cells
#' @noRd
strata_by_border <- function(limits, grid, rows) {
  known <- c("STRATA", unlist(strata_borders))
  own <- spelt_as(known, limits)
  names(limits)[match(own[!is.na(own)], names(limits))] <- known[!is.na(own)]
  unknown <- setdiff(names(limits), known)
  if (length(unknown) > 0) {
    abort_input(c("{.arg strata.limits} cannot have a column {.field {unknown[1]}}.",
                  did_you_mean(unknown[1], known),
                  i = "Its columns can be {some_of(known)}."))
  }
  labels <- as.character(limits[[find_column(limits, "STRATA", "strata.limits")]])
  if (ncol(limits) == 1 && nrow(limits) > 1) {
    abort_input("{.arg strata.limits} names {nrow(limits)} strata but gives them no borders.")
  }
  strata <- rep(list(seq_len(nrow(grid))), nrow(limits))
  for (column in names(Filter(function(pair) any(pair %in% names(limits)), strata_borders))) {
    pair <- strata_borders[[column]]
    borders <- read_borders(limits, pair)
    values <- as_numbers(strata_column(grid, column, paste("with a", pair[1])), column, rows,
                         if (column == "Depth") "m")
    check_rows(is.na(values) & grid$Area_km2 > 0, paste0("input_grid$", column),
               "is needed in every cell for these strata", "is missing", rows)
    between <- if (column == "Lon") between_longitudes else between_borders
    strata <- Map(function(cells, low, high, label) {
      inside <- between(values, low, high)
      if (is.null(inside)) {
        abort_input("Stratum {.val {label}} must have its {.field {pair[1]}} ({low}) below its
                     {.field {pair[2]}} ({high}).")
      }
      cells[which(inside[cells])]
    }, strata, borders[[1]], borders[[2]], labels)
  }
  stats::setNames(strata, labels)
}

#' Both borders of a pair, as numbers
#'
#' @param limits Plain data frame.
#' @param pair Character vector: the two columns.
#' @noRd
read_borders <- function(limits, pair) {
  absent <- setdiff(pair, names(limits))
  if (length(absent) > 0) {
    abort_input(c("{.arg strata.limits} has {.field {setdiff(pair, absent)}} but no
                   {.field {absent}}.", i = "Use {.code -Inf} or {.code Inf} for an open side."))
  }
  lapply(pair, function(name) {
    border <- as_numbers(limits[[name]], name, unit = if (name %in% strata_borders$Depth) "m")
    check_rows(is.na(border), name, "must have a value for every stratum", "is missing",
               hint = "Use -Inf or Inf for an open side.")
    border
  })
}

#' Which values are between two borders; `NULL` if the borders are the wrong way round
#'
#' @param values Numeric vector.
#' @param low,high Numbers.
#' @noRd
between_borders <- function(values, low, high) {
  if (low < high) values > low & values <= high
}

#' The same for longitudes, going east from `low`, with borders in any convention
#' @inheritParams between_borders
#' @noRd
between_longitudes <- function(values, low, high) {
  if (is.infinite(low) || is.infinite(high)) {
    borders <- c(low, high)
    finite <- is.finite(borders)
    borders[finite] <- wrap_longitude(borders[finite], mean(range(values)))
    return(between_borders(values, borders[1], borders[2]))
  }
  if (high - low >= 360) {
    return(rep(TRUE, length(values)))
  }
  east_of_low <- function(lon) wrap_longitude(lon - low, 180)
  # 170 to -170 crosses the dateline; -160 to -170 is a slip, not most of the globe.
  if (low < high || east_of_low(high) < 180) {
    between_borders(east_of_low(values), 0, east_of_low(high))
  }
}
