# The column of the standard table that each of VAST's vectors stands for.
vector_columns <- c(Lat_i = "Lat", Lon_i = "Lon", t_i = "Year", b_i = "Catch_KG",
                    a_i = "AreaSwept_km2", c_iz = "Category", v_i = "Vessel")

#' Check a survey and put it in the one shape that models read
#'
#' @param data Data frame, tibble, data.table, sf points or `NULL`.
#' @param vectors Named list of those of VAST's vectors that were given.
#' @param category_names,year_labels Character vectors or `NULL`.
#' @param counted Logical: whether the model is one of counts.
#' @param modelled Character vector: other columns that the model uses to tell rows apart.
#' @param response `NULL` for one column of catches, or a function that reads other observations.
#'   From the table, a function that names its columns and one that gives its categories, it gives
#'   their `values`, `units`, `columns`, `entries` and whether each row `has_area`.
#' @param measured Function from the tows to whether each row measures fish and is no catch, so
#'   that it has no zeros and may repeat a place.
#' @return A list: `tows` (`row`, `Year`, location, `catch`, `swept`, `Category`, `Vessel` if given,
#'   then covariates), `years`, `year_labels`, `categories`, `units`, `n_given`, and whether
#'   the area swept is `declared` in some unit. `Vessel` may hold `NA` when it came from `data`,
#'   since few models use it.
#' @noRd
survey_table <- function(data = NULL, vectors = list(), category_names = NULL,
                         year_labels = NULL, counted = FALSE, modelled = character(),
                         response = NULL, measured = function(tows) FALSE) {
  vectors <- Filter(Negate(is.null), vectors)
  has_response <- !is.null(response) && "response" %in% bare_name(names(data))
  table <- gather_survey(data, vectors, counted, modelled, if (has_response) catch_columns)
  given_as <- stats::setNames(rlang::names2(vectors), vector_columns[names(vectors)])
  label <- function(column) if (column %in% names(given_as)) given_as[[column]] else column

  if (is.null(response)) {
    column <- find_column(table, if (counted) rev(catch_columns) else catch_columns, "data")
    catch <- c(survey_catch(table[[column]], label(column), counted),
               list(columns = column, has_area = rep(TRUE, nrow(table))))
  } else {
    catch <- response(table, label, function() given_categories(table, category_names, label))
  }
  rows <- which(!is.na(catch$values))
  given_year <- table[[find_column(table, "Year", "data")]]
  year <- as_years(given_year, label("Year"))
  check_rows(is.na(year[rows]), label("Year"), "must have a value in every row", "is missing", rows)
  years <- year_span(year, label("Year"))

  kept <- check_places(take_rows(table, rows), "data", rows, label)
  towed <- which(catch$has_area[rows])
  swept <- rep(1, length(rows))
  if (length(towed) > 0) {
    swept[towed] <- read_swept(kept, label("AreaSwept_km2"), rows, towed)
  }
  tows <- c(
    list(row = rows, Year = year[rows]),
    kept[if (has_degrees(kept)) c("Lat", "Lon") else c("E_km", "N_km")],
    list(catch = catch$values[rows], swept = swept),
    read_groups(kept, category_names, label, rows)
  )
  used <- c(setdiff(names(tows), c("row", "catch", "swept")), catch$columns,
            if (length(towed) > 0) "AreaSwept_km2")
  tows <- c(tows, as.list(kept)[!names(kept) %in% used])
  tows <- as_table(stats::setNames(tows, make.unique(names(tows))))
  left_out <- which(is.na(catch$values))
  towed <- setdiff(towed, which(measured(tows)))
  if (length(towed) > 0) {
    catches <- if (length(towed) < length(rows)) take_rows(tows, towed) else tows
    check_repeated_tows(catches, c(modelled, catch$entries$key))
    check_listed_zeros(catches, year[left_out])
  }
  if (is.null(response)) check_like_measures(tows, table, year)
  survey <- list(
    tows = tows, years = years,
    year_labels = label_years(given_year, year, years, year_labels),
    categories = levels(tows$Category), units = catch$units, n_given = nrow(table),
    declared = inherits(table$AreaSwept_km2, "units")
  )
  survey$entries <- catch$entries
  if (length(towed) < length(rows)) survey$towed <- rows[towed]
  if (length(left_out) > 0) {
    inform_fishfield("Left out {length(left_out)} row{?s} with a missing catch:
                      {some_of(left_out)}.")
  }
  survey
}

#' The category of each row of a survey as it was given, with `NA` where it has none
#' @inheritParams read_groups
#' @noRd
given_categories <- function(table, category_names, label) {
  table <- table[intersect("Category", names(table))]
  rows <- if (length(table) > 0) which(!is.na(as_text(table$Category))) else seq_len(nrow(table))
  found <- suppressMessages(read_groups(take_rows(table, rows), category_names, label, rows))
  found$Category[match(seq_len(nrow(table)), rows)]
}

#' One plain table from `data`, VAST's vectors, or some of each
#'
#' @param except Character vector: standard columns that no other name may stand for.
#' @inheritParams survey_table
#' @noRd
gather_survey <- function(data, vectors, counted, modelled, except = NULL) {
  check_known(vectors, names(vector_columns), "fit_model")
  vectors <- Map(one_column, vectors, names(vectors))
  if (is.null(data)) {
    absent <- setdiff(c("Lat_i", "Lon_i", "t_i", "b_i", "a_i"), names(vectors))
    if (length(absent) > 0) {
      abort_input(c("Give the survey as {.arg data}, or as VAST's vectors.",
                    x = "{.arg {absent}} {?is/are} missing."))
    }
    sizes <- lengths(vectors)
    table <- as_table(list(), sizes[[1]])
  } else {
    table <- plain_table(data, "data")
    check_given_once(table, names(vectors))
    settled <- settled_columns(table, vectors, counted, modelled)
    table <- input_table(table, "data", "survey", c(settled, except))
    sizes <- c(data = nrow(table), lengths(vectors))
  }
  if (any(sizes != sizes[1])) {
    abort_input(c("The survey's vectors must all have the same length.",
                  x = "Their lengths are: {paste(names(sizes), sizes, collapse = ', ')}."))
  }
  if (sizes[1] == 0) abort_input("The survey has no rows.")
  names(vectors) <- vector_columns[names(vectors)]
  as_table(c(table, vectors), nrow(table))
}

#' The standard columns that a call has settled, so that no other name may stand for them
#' @inheritParams survey_table
#' @inheritParams check_given_once
#' @noRd
settled_columns <- function(table, vectors, counted, modelled) {
  given <- c(vector_columns[names(vectors)], names(table))
  has_catch <- "Catch_N" %in% given || ("Catch_KG" %in% given && !counted) || !is.null(vectors$b_i)
  c(vector_columns[names(vectors)], if (has_catch) catch_columns, if ("Lat" %in% given) km_columns,
    # Species that a formula tells apart were meant to share an index.
    if (any(bare_name(modelled) %in% setdiff(names(column_synonyms$Category), "category"))) {
      "Category"
    })
}

#' Refuse a vector that `data` also supplies
#'
#' @param table Data frame.
#' @param given Character vector: the names of the vectors given.
#' @noRd
check_given_once <- function(table, given) {
  same_as <- c(vector_columns, b_i = "Catch_N", Lat_i = "N_km", Lon_i = "E_km")
  twice <- intersect(given, names(same_as)[same_as %in% names(table)])
  if (length(twice) > 0) {
    abort_input(c("{.arg data} already supplies what {.arg {twice}} would.",
                  i = "Give each of them once: as a column or as a vector."))
  }
}

#' The survey's catches, in the unit that their column or else the model implies
#' @inheritParams catch_amounts
#' @inheritParams survey_table
#' @noRd
survey_catch <- function(values, name, counted) {
  catch <- catch_amounts(values, name, name == "Catch_N")
  amounts <- catch$values[which(catch$values > 0)]
  whole <- amounts == round(amounts)
  # VAST's vector has no unit of its own.
  unstated <- all(name == "b_i", !inherits(values, "units"), whole)
  if (counted && unstated) catch$units <- "count"
  if (!counted) {
    if (unstated) inform_fishfield("Took {.arg b_i} to be in kg. Give counts as
                                    {.code units::set_units(b_i, 1)}.")
  } else if (catch$units == "kg") {
    warn_input("count_units", c(
      "The distribution is for counts, but {.field {name}} is taken as a weight in kg.",
      i = "Give counts as {.field Catch_N}. For weights, use a delta model or the Tweedie."
    ))
  } else if (!all(whole)) {
    inform_fishfield("{sum(!whole)} count{?s} in {.field {name}} {?is/are} not whole, as calibrated
                      counts may be.")
  }
  catch
}

#' Catches in kg or as counts, `NA` where missing
#'
#' @param values The catch column.
#' @param name String: the column, as the user knows it.
#' @param counted Logical: whether plain numbers are counts.
#' @noRd
catch_amounts <- function(values, name, counted) {
  if (inherits(values, "units")) counted <- is_unitless(values)
  values <- as_numbers(values, name, unit = "kg")
  check_rows(is.infinite(values), name, "must be finite", "is infinite")
  check_rows(values < 0, name, "cannot be negative", "is negative",
             hint = "If that is a code for a missing catch, make it NA.")
  if (!any(values > 0, na.rm = TRUE)) {
    abort_input("{.field {name}} has no positive catch, so there is nothing to fit.")
  }
  list(values = values, units = if (counted) "count" else "kg")
}

#' Area swept in square km
#'
#' @param table Plain data frame.
#' @param wanted Integer vector: the rows of `table` that need an area.
#' @inheritParams check_rows
#' @noRd
read_swept <- function(table, name, rows, wanted = seq_along(rows)) {
  rows <- rows[wanted]
  swept <- one_column(table[[find_column(table, "AreaSwept_km2", "data")]], name)[wanted]
  swept <- finite_numbers(swept, name, rows, "km^2")
  check_rows(swept <= 0, name, "must be positive", "is zero or negative", rows,
             "Drop those tows, or give their area.")
  swept
}

#' The `Category` and, if given, `Vessel` factors
#'
#' @param category_names Character vector or `NULL`.
#' @inheritParams check_places
#' @noRd
read_groups <- function(table, category_names, label, rows) {
  column <- function(name) one_column(table[[find_column(table, name, "data")]], label(name))
  category <- if ("Category" %in% names(table)) column("Category") else rep(1, length(rows))
  groups <- list(Category = as_categories(category, category_names, label("Category") == "c_iz",
                                          label("Category"), rows))
  if ("Vessel" %in% names(table)) {
    groups$Vessel <- natural_factor(column("Vessel"), label("Vessel"))
    check_rows(is.na(groups$Vessel) & label("Vessel") == "v_i", "v_i",
               "must have a value in every row", "is missing", rows)
  }
  groups
}
