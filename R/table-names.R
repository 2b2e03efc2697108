# The one matcher of columns: every table that a user gives, in a file or in memory, passes here.

degree_columns <- c("Lat", "Lon")
km_columns <- c("E_km", "N_km")
place_columns <- c(km_columns, degree_columns)
catch_columns <- c("Catch_KG", "Catch_N")

# What each kind of table `needs`, where "place" and "catch" stand for either way of giving them,
# and the other standard columns that it `takes`.
table_kinds <- list(
  survey = list(needs = c("Year", "place", "catch", "AreaSwept_km2"),
                takes = c("Category", "Vessel", "Season", "Mean_weight_KG", "Depth", "Stratum",
                          "Sex", "Maturity")),
  grid = list(needs = c("place", "Area_km2"), takes = c("Year", "Depth", "Stratum", "EPU")),
  catch = list(needs = c("Year", "catch"), takes = c("place", "Category", "Season", "Sex")),
  effort = list(needs = c("place", "Effort"), takes = "Year"),
  logbook = list(needs = "catch",
                 takes = c("Year", "place", paste0(place_columns, "_end"), "Effort",
                           "AreaSwept_km2", "Category", "Vessel", "Season", "Depth", "Stratum")),
  biomass = list(needs = c("Year", "Biomass_KG"), takes = c("Category", "Season")),
  yearly = list(needs = "Year"),
  places = list(needs = "place", takes = c("Year", "Category", "Depth", "Stratum"))
)

# A formula or a script may use these under the name that the user gave them, so that name stays.
descriptive_columns <- c("Depth", "Stratum", "EPU", "Sex", "Maturity", "Effort")

#' The standard columns of a kind of table
#' @param kind String: a name in `table_kinds`.
#' @noRd
kind_columns <- function(kind) {
  listed <- unlist(table_kinds[[kind]])
  intersect(names(column_synonyms), c(listed, if ("place" %in% listed) place_columns,
                                      if ("catch" %in% listed) catch_columns))
}

#' A user's table, with the standard columns added under their names and in their units
#'
#' The columns that they came from stay, so that a formula can use either name. Values are checked
#' by whoever uses them.
#'
#' @param except Character vector: standard columns to look for only under their exact names.
#' @inheritParams plain_table
#' @inheritParams kind_columns
#' @noRd
input_table <- function(table, what, kind, except = character()) {
  table <- plain_table(table, what)
  exact <- intersect(names(table), names(column_synonyms))
  located <- has_degrees(table) || has_km(table)
  wanted <- setdiff(kind_columns(kind), c(exact, except, if (located) place_columns))
  found <- locate_columns(names(table), character(), what, kind, wanted)
  for (k in seq_len(nrow(found))) {
    table[[found$standard[k]]] <- in_standard_unit(table, found[k, ], kind)
  }
  if ("Year" %in% setdiff(wanted, c(found$standard, table_kinds[[kind]]$needs))) {
    warn_of_unnamed_years(table, what)
  }
  table
}

#' Warn of a column of years under a name that is not known, in a table that could do without one
#' @inheritParams plain_table
#' @noRd
warn_of_unnamed_years <- function(table, what) {
  is_years <- function(values) {
    values <- unique(values)
    length(values) > 1 && length(values) <= 200 && all(grepl("^(19|20)[0-9]{2}$", values))
  }
  others <- Filter(is.atomic, as.list(table)[!names(table) %in% names(standard_units)])
  suspects <- names(Filter(is_years, others))
  if (length(suspects) > 0) {
    warn_input("years", c(
      "{.arg {what}} has no column {.field Year}, so each of its rows serves every year.",
      i = "{.field {suspects[1]}} seems to hold years. If it does, name it {.field Year}."
    ))
  }
}

#' Check the `columns` argument
#' @inheritParams read_survey
#' @inheritParams kind_columns
#' @noRd
check_column_map <- function(columns, kind = "survey") {
  columns <- unlist(columns)
  if (length(columns) == 0) {
    return(character())
  }
  if (!all(is.character(columns), rlang::is_named(columns), !is.na(columns))) {
    abort_input("{.arg columns} must give the file's name for each standard column, as in
                 {.code c(Catch_KG = \"cod\")}.")
  }
  names(columns) <- vapply(names(columns), check_choice, "", "names(columns)", kind_columns(kind))
  check_labels(names(columns), "names(columns)")
  check_labels(columns, "columns")
  columns
}

#' Find the standard columns among a file's
#'
#' @param header Character vector: the file's column names.
#' @param complete Logical: whether it must have all that its kind needs.
#' @inheritParams read_survey
#' @inheritParams kind_columns
#' @return As `locate_columns()`.
#' @noRd
match_columns <- function(header, columns, path, complete = TRUE, kind = "survey") {
  found <- locate_columns(header, columns, path, kind, kind_columns(kind))
  if (complete) check_complete(found$standard, header, path, kind)
  found
}

#' Find some standard columns: by their own name, then in any case, then by a usual other name
#'
#' @param wanted Character vector of standard columns.
#' @inheritParams match_columns
#' @return A data frame: `standard`, `position` in the table, whether the user `mapped` it, and the
#'   `factor` to its standard unit, `NA` where its name states none.
#' @noRd
locate_columns <- function(header, columns, path, kind, wanted) {
  bare <- bare_name(header)
  # Doubt about a column that changes no result by its absence is left to whoever asks for it.
  dispensable <- setdiff(c(descriptive_columns, "Vessel"), table_kinds[[kind]]$needs)
  position <- vapply(wanted, function(standard) {
    mapped <- standard %in% names(columns)
    name <- if (mapped) columns[[standard]] else standard
    free <- mapped | !bare %in% bare_name(columns)
    tiers <- list(header == name, bare == bare_name(name),
                  !mapped & bare %in% names(column_synonyms[[standard]]))
    at <- Find(length, lapply(tiers, function(tier) which(tier & free)))
    if (length(at) > 1 && (mapped || !standard %in% dispensable)) {
      abort_input(c("{.file {path}} has more than one column that could be {.field {standard}}:
                     {.val {header[at]}}.",
                    i = "Rename one, or choose with {.arg columns} when you read it."))
    }
    if (mapped && is.null(at)) {
      abort_input(c("{.file {path}} has no column {.val {name}}.", did_you_mean(name, header),
                    i = "Its columns are: {some_of(header, 20)}."))
    }
    if (length(at) == 1) at else NA_integer_
  }, integer(1))
  position <- position[!is.na(position)]
  standard <- as.character(names(position))
  mapped <- standard %in% names(columns)
  factor <- vapply(seq_along(standard), function(k) {
    known <- unname(column_synonyms[[standard[k]]][bare[position[k]]])
    if (is.na(known) && mapped[k]) stated_factor(standard[k], header[position[k]]) else known
  }, 1)
  data.frame(standard, position = unname(position), mapped, factor)
}

#' The columns that a kind of table needs, and that are not among some
#' @inheritParams check_complete
#' @noRd
absent_columns <- function(found, kind = "survey") {
  either <- list(place = if (all(km_columns %in% found)) km_columns else degree_columns,
                 catch = if ("Catch_N" %in% found) "Catch_N" else "Catch_KG")
  setdiff(unlist(lapply(table_kinds[[kind]]$needs, function(name) either[[name]] %||% name)), found)
}

#' Refuse a file that lacks a column that its kind needs
#'
#' @param found Character vector: the standard columns that it has.
#' @inheritParams match_columns
#' @noRd
check_complete <- function(found, header, path, kind = "survey") {
  absent <- absent_columns(found, kind)
  if (length(absent) > 0) {
    abort_input(c(
      "{.file {path}} has no column that is recognised as {.field {absent}}.",
      i = "Its columns are: {some_of(header, 20)}.",
      i = "Say which to use, as in {.code columns = c({absent[1]} = \"its name\")}."
    ))
  }
}

#' One column's values, converted if its name or a column beside it states another unit
#'
#' @param table Plain data frame.
#' @param found One row from `locate_columns()`.
#' @inheritParams kind_columns
#' @noRd
in_standard_unit <- function(table, found, kind) {
  values <- table[[found$position]]
  given <- names(table)[found$position]
  unit <- standard_units[found$standard]
  if (is.na(unit) || inherits(values, "units")) {
    return(values)
  }
  factor <- if (is.na(found$factor)) listed_factors(table, found$standard, given) else found$factor
  if (is.null(factor) && !found$mapped) {
    # Landings are as often in tonnes, and nothing else in their table would show it.
    tell <- if (kind %in% c("catch", "biomass")) warn_fishfield else inform_fishfield
    tell(c("Took {.field {given}} to be in {unit}.", i = "Its name can state the unit."))
  }
  if (all(factor == 1, na.rm = TRUE)) {
    return(values)
  }
  if (found$mapped || is.na(found$factor)) inform_fishfield("Converted {.field {given}} to {unit}.")
  as_numbers(values, given) * factor
}

#' Give a file's standard columns their names, types and units, and put them first
#'
#' @param found Data frame from `match_columns()`.
#' @inheritParams in_standard_unit
#' @noRd
standardise <- function(table, found, kind = "survey") {
  standard <- lapply(split(found, factor(found$standard, found$standard)), function(one) {
    values <- in_standard_unit(table, one, kind)
    given <- names(table)[one$position]
    if (one$standard == "Year") {
      years <- as_years(values, given)
      return(if (is.numeric(values)) years else values)
    }
    unit <- standard_units[one$standard]
    is_number <- !is.na(unit) && (one$standard != "Depth" || inherits(values, "units"))
    if (is_number) as_numbers(values, given, unit = unit) else values
  })
  stays <- found$standard %in% descriptive_columns & found$standard != names(table)[found$position]
  table <- c(standard, as.list(table)[!seq_along(table) %in% found$position[!stays]])
  as_table(stats::setNames(table, make.unique(names(table))))
}

#' The table's own name for each of some columns, which it may spell in another case; or `NA`
#'
#' @param names Character vector: what a formula or an argument calls them.
#' @inheritParams in_standard_unit
#' @noRd
spelt_as <- function(names, table) {
  bare <- bare_name(names(table))
  once <- !bare %in% bare[duplicated(bare)]
  ifelse(names %in% names(table), names, names(table)[once][match(bare_name(names), bare[once])])
}
