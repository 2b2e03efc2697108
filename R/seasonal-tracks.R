#' Spread logbook catches over the cells that their tracks cross
#'
#' Each tow is a straight line from its start to its end, and each cell takes the share of the catch
#' that it has of the line. A tow of no length, or with no end, lies wholly where it starts. Time
#' grows in proportion to the number of tracks.
#'
#' A place belongs to the cell with the nearest centre. The cells of a regular grid are exactly its
#' rectangles, however it is turned; an irregular grid reaches about one cell's width beyond its
#' outer centres. Catch beyond that is left out of the cells, with a warning, and is kept in the
#' attribute `off_grid`.
#'
#' @param tracks Data frame with a row for each tow: `Catch_KG`; its start, as `Lat` and `Lon` or as
#'   `E_km` and `N_km`; and its end, in the same names with `_end`. A missing catch counts as none
#'   logged. Other usual names and units work too, and [read_logbook()] reads a file.
#' @param grid Data frame with each cell's location and `Area_km2`, or a fit from [fit_model()].
#' @param by Character vector: columns of `tracks` whose groups are kept apart. By default those of
#'   `Year`, `Season` and `Category` that it has; `character()` for none.
#' @param total_catch Data frame with the fishery's whole `Catch_KG` by `Year`, and by `Season` or
#'   `Category` if it has them; or one number. What the logbooks lack is taken as missing at random,
#'   and is imputed in proportion to the logged catch. A year with no logged catch follows the
#'   pattern of all years.
#' @return A data frame with a row for each group and cell that was fished: the columns of `by`;
#'   `cell`, its row in the grid; its location; `Catch_KG`, of which `Imputed_KG` was imputed; and
#'   `Track_km`, the length of the logged tracks in it. Its attribute `off_grid` has each group's
#'   catch off the grid, so that the two add up to the whole.
#' @examples
#' grid <- expand.grid(E_km = c(1, 3, 5), N_km = c(1, 3), Area_km2 = 4)
#' tows <- data.frame(E_km = c(0.5, 5), N_km = c(1, 3), E_km_end = c(4.5, 5), N_km_end = c(1, 3),
#'                    Catch_KG = c(800, 100))
#' spread_tracks(tows, grid)
#' spread_tracks(tows, grid, total_catch = 1000)
#' @export
spread_tracks <- function(tracks, grid, by = NULL, total_catch = NULL) {
  table <- check_places(track_table(tracks, "tracks"), "tracks")
  domain <- track_domain(grid, table)
  by <- by %||% intersect(c("Year", "Season", "Category"), names(table))
  if (!is.character(by) || any(by %in% c("cell", "Catch_KG", place_columns))) {
    abort_input("{.arg by} must name columns of {.arg tracks} other than its place and catch.")
  }
  groups <- lapply(rlang::set_names(unique(by)), function(name) {
    values <- one_spelling(one_column(table[[find_column(table, name, "tracks")]], name), name)
    check_rows(is.na(values), paste0("tracks$", name), "must have a value in every row",
               "is missing")
    values
  })
  found <- impute_catch(spread_catch(table, groups, domain, "tracks"), total_catch, names(groups))
  amounts <- c("Catch_KG", "Imputed_KG")
  inside <- take_rows(found, which(!is.na(found$cell)))
  places <- take_rows(domain$grid[intersect(place_columns, names(domain$grid))], inside$cell)
  inside$cell <- (domain$grid_rows %||% seq_len(nrow(domain$grid)))[inside$cell]
  structure(as_table(c(inside[c(names(groups), "cell")], places, inside[c(amounts, "Track_km")])),
            off_grid = take_rows(found[c(names(groups), amounts)], which(is.na(found$cell))))
}

#' The projection and cells of a grid, or of a fit
#'
#' @inheritParams spread_tracks
#' @inheritParams spread_catch
#' @noRd
track_domain <- function(grid, table) {
  if (inherits(grid, "fishfield_fit")) {
    grid <- valid_fit(grid, fitted = FALSE)
    return(grid$domain)
  }
  grid <- check_grid(grid, "grid")
  # Only the tracks' kind of location matters: a mistyped one must not move the projection.
  like_tracks <- grid[names(grid) %in% intersect(place_columns, names(table))]
  if (!has_degrees(like_tracks) && !has_km(like_tracks)) {
    abort_input("{.arg tracks} and {.arg grid} must both have {.field Lat} and {.field Lon}, or
                 both {.field E_km} and {.field N_km}.")
  }
  projection <- choose_projection(list(grid = like_tracks), NA, list())
  c(projection, table_cells(grid, projection, "grid"))
}

#' A logbook with the standard columns of its tracks and catches
#'
#' @param tracks Any table.
#' @inheritParams spread_catch
#' @noRd
track_table <- function(tracks, what) {
  input_table(tracks, what, "logbook", except = c("Catch_N", "AreaSwept_km2", "Depth"))
}

#' A table's weights in kg, which may be missing
#'
#' @param column String.
#' @inheritParams spread_catch
#' @noRd
weights_in_kg <- function(table, column, what) {
  name <- paste0(what, "$", column)
  values <- table[[find_column(table, column, what)]]
  if (inherits(values, "units") && is_unitless(values)) {
    abort_input("{.field {name}} must be a weight, but its units say that it is a count.")
  }
  values <- as_numbers(values, name, unit = "kg")
  check_rows(values < 0 | is.infinite(values), name, "must be finite and not negative", "is not")
  values
}

#' One number for each combination of some columns, rising as they do
#'
#' @param columns List of atomic vectors.
#' @param n Integer: their length.
#' @noRd
group_numbers <- function(columns, n) {
  rank <- function(values) match(values, sort(unique(values), method = "radix"))
  Reduce(function(group, values) rank((group - 1) * as.numeric(n) + rank(values)), columns,
         rep(1L, n))
}

#' Where tracks end, in the model's plane; where they start, if they have no end
#'
#' @param starts Data frame with `E_km` and `N_km`.
#' @inheritParams spread_catch
#' @noRd
track_ends <- function(table, starts, domain, what) {
  axes <- if (has_degrees(table) && !is.na(domain$crs)) c("Lat", "Lon") else c("E_km", "N_km")
  columns <- paste0(axes, "_end")
  # Ends under a name that is not known are an error, and not tows of no length.
  if (!any(grepl("^(lat|lon|e_km|n_km).*(end|2|stop|haul)|^(end|haul).*(lat|lon)", names(table),
                 ignore.case = TRUE))) {
    return(starts)
  }
  ends <- as_table(stats::setNames(Map(function(column, unit) {
    as_numbers(table[[find_column(table, column, what)]], paste0(what, "$", column), unit = unit)
  }, columns, if (axes[1] == "Lat") "degree" else "km"), axes))
  open <- is.na(ends[[1]]) | is.na(ends[[2]])
  if (any(open)) {
    inform_fishfield("{sum(open)} track{?s} {?has/have} no end, and {?is/are} taken as a point.")
    ends[open, ] <- table[open, axes]
  }
  label <- function(column) paste0(what, "$", column, "_end")
  project_places(domain, check_places(ends, what, label = label), what)
}

#' Catch by group and cell, with `NA` as the cell of what is off the grid
#'
#' @param table Plain data frame of tracks, with checked starts.
#' @param groups Named list of vectors with a value for each track.
#' @param domain List with `crs`, `centre` and `grid`.
#' @param what String: the argument's name.
#' @return A data frame: the groups, `cell`, `Catch_KG`, `Track_km`, and `squares`, the sum of the
#'   squares of the tracks' catches.
#' @noRd
spread_catch <- function(table, groups, domain, what) {
  catch <- weights_in_kg(table, "Catch_KG", what)
  if (anyNA(catch)) {
    inform_fishfield(c("{sum(is.na(catch))} track{?s} {?has/have} no catch logged.",
                       i = "{.arg total_catch} imputes what the logbooks lack."))
    catch[is.na(catch)] <- 0
  }
  warn_of_repeated_rows(table, catch, names(groups), what)
  starts <- project_places(domain, table, what)
  ends <- track_ends(table, starts, domain, what)
  group <- group_numbers(groups, nrow(table))
  sorted <- order(group)
  by_group <- function(places) lapply(places_request(places), `[`, sorted)

  # Cells in one place, as where a border splits one, share its catch by their areas.
  cells <- which(domain$grid$Area_km2 > 0)
  key <- place_key(domain$grid)[cells]
  site <- match(key, unique(key))
  area <- c(rowsum(domain$grid$Area_km2[cells], site))
  found <- call_engine(wrap__tracks_spread, list(
    tracks = list(start = by_group(starts), end = by_group(ends), catch = catch[sorted],
                  group = group[sorted]),
    centres = places_request(as_xy(domain$grid)[cells[!duplicated(site)], , drop = FALSE]),
    areas = area
  ))
  members <- split(cells, site)[found[[2]] + 1]
  from <- rep(seq_along(members), lengths(members))
  cell <- as.integer(unlist(members, use.names = FALSE))
  share <- domain$grid$Area_km2[cell] / area[found[[2]][from] + 1]

  lost <- catch[sorted] * found[[6]]
  warn_off_grid(lost, sum(catch), sorted, what)
  off <- rowsum(lost[lost > 0], group[sorted][lost > 0])
  none <- numeric(nrow(off))
  first <- match(c(found[[1]][from], as.integer(rownames(off))), group)
  as_table(c(lapply(groups, `[`, first), list(
    cell = c(cell, rep(NA, nrow(off))), Catch_KG = c(found[[3]][from] * share, off),
    Track_km = c(found[[5]][from] * share, none), squares = c(found[[4]][from] * share^2, none)
  )))
}

#' Say how much catch is off the grid
#'
#' @param lost Numeric vector: each track's.
#' @param total Number: all catch.
#' @param rows Integer vector: the tracks' rows.
#' @inheritParams spread_catch
#' @noRd
warn_off_grid <- function(lost, total, rows, what) {
  rows <- sort(rows[lost > 0])
  if (length(rows) > 0) {
    warn_fishfield(c(
      "{plain_numbers(signif(100 * sum(lost) / total, 2))}% of the logged catch is off the grid, and
       is in no cell.",
      i = "{length(rows)} row{?s} of {.arg {what}} {cli::qty(length(rows))}{?is/are} partly or
           wholly off it: {some_of(rows)}."
    ))
  }
}
