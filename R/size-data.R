# The survey and the catch of a size-structured model, checked against each other.

# nolint start: object_name_linter.
#' @export
model_inputs.fishfield_size <- function(fit) c("catch", if (fit$plan$spatial) c("knots", "effort"))

#' @export
model_survey.fishfield_size <- function(fit) {
  given <- fit$inputs[["data"]]
  if (is.null(given)) abort_input("This model needs {.arg data}, with a {.field Category} of size.")
  table <- input_table(given, "data", "survey")
  check_size_order(table[[find_column(table, "Category", "data")]], "data")
  survey <- survey_table(table, given_inputs(fit, names(vector_columns)),
                         modelled = c("Sex", "Maturity"))
  life <- fit$plan$life
  sizes <- survey$categories
  if (length(sizes) != length(life$sizes)) {
    abort_input(c("{.arg data} has {length(sizes)} size class{?es} ({some_of(sizes)}), but
                   {.field size_breaks} makes {length(life$sizes)}.",
                  i = "Every class needs rows, with zeros where none was caught."))
  }
  survey <- with_stages(survey, life)
  survey$sizes <- sizes
  survey$catches <- read_catch_at_size(fit$inputs[["catch"]], sizes, life)
  survey <- with_catch_years(fit, survey, catch_weights(survey$catches, life))
  check_zeros(fit$plan, survey)
  survey
}

#' @export
model_domain.fishfield_size <- function(fit) {
  domain <- knot_domain(fit)
  catches <- fit$survey$catches
  placed <- which(catches$is_placed & catches$amount > 0)
  domain$cell_of_catch <- rep(NA_integer_, nrow(catches))
  if (length(placed) > 0 && fit$plan$spatial) {
    domain$cell_of_catch[placed] <- place_catch(domain, take_rows(catches, placed), placed)
  }
  domain
}
# nolint end

#' The knot of each catch, among those that have ground
#'
#' @param domain List from `knot_domain()`.
#' @param catches Data frame with a location.
#' @param rows Integer vector: their rows in the user's table.
#' @noRd
place_catch <- function(domain, catches, rows) {
  places <- project_places(domain, catches, "catch", rows)
  ground <- which(domain$grid$Area_km2 > 0)
  near <- nearest_row(places, as_xy(domain$grid)[ground, , drop = FALSE])
  reach <- max(2 * mesh_spacing(domain), 2 * sqrt(max(domain$grid$Area_km2)))
  check_rows(near$distance > reach, "catch", "must lie on the model's ground", "is well outside it",
             rows, "Check the locations, drop those rows, or widen the grid.")
  cell <- find_cells(domain, places, "catch")
  ifelse(cell_areas(domain)[cell] > 0, cell, domain$cell_of_grid[ground[near$row]])
}

#' Refuse labels that do not say which size is larger
#'
#' @param labels Atomic vector.
#' @param what String: the table's name.
#' @noRd
check_size_order <- function(labels, what) {
  text <- unique(as_text(labels))
  if (!is.factor(labels) && !all(grepl("[0-9]", text[!is.na(text)]))) {
    abort_input(c("The order of the size classes in {.arg {what}} is not clear: {some_of(text)}.",
                  i = "Make {.field Category} a number, or a factor from small to large."))
  }
  if (is.factor(labels) && all(grepl("[0-9]", levels(labels))) &&
        !identical(levels(labels), natural_sort(levels(labels)))) {
    abort_input("The levels of {.field Category} in {.arg {what}} must run from small to large, but
                 they are {some_of(levels(labels))}.")
  }
}

#' A column of sexes or maturities, in the life history's words
#'
#' @param table Plain data frame.
#' @param column `"Sex"` or `"Maturity"`.
#' @param rows Integer vector: the user's row numbers.
#' @noRd
read_stage <- function(table, column, rows = seq_len(nrow(table))) {
  words <- list(Sex = c(male = "male", m = "male", female = "female", f = "female"),
                Maturity = c(immature = "immature", false = "immature", mature = "mature",
                             true = "mature"))[[column]]
  found <- unname(words[tolower(as_text(table[[column]]))])
  check_rows(is.na(found), column, paste("must be", paste(unique(words), collapse = " or ")),
             "is not", rows)
  found
}

#' A survey whose categories are the sizes, split by sex and maturity where it records those
#'
#' @param survey List from `survey_table()`.
#' @param life List from `read_size_life()`.
#' @return The survey, with `category_of_class`.
#' @noRd
with_stages <- function(survey, life) {
  tows <- survey$tows
  classes <- life$classes
  label <- as.character(tows$Category)
  of_class <- survey$categories[classes$size]
  for (column in c("Maturity", "Sex")) {
    stages <- classes[[tolower(column)]]
    if (is.null(tows[[column]])) next
    if (all(stages %in% c("any", "both"))) {
      if (length(unique(tows[[column]])) == 1) next
      abort_input("{.arg data} has several values of {.field {column}}, but {.arg life_history} does
                   not tell them apart. Sum each tow's rows over them, and drop the column.")
    }
    label <- paste(read_stage(tows, column, tows$row), label)
    of_class <- paste(stages, of_class)
  }
  known <- label %in% of_class
  check_rows(!known & tows$catch > 0, "data", "cannot hold a class that the life history rules out",
             paste("has", some_of(unique(label[!known & tows$catch > 0]), 3)), tows$row)
  unseen <- setdiff(of_class, label[tows$catch > 0])
  if (length(unseen) > 0) {
    abort_input(c("The survey never caught the class {some_of(unseen)}.",
                  i = "Merge it with a neighbour."))
  }
  survey$categories <- unique(of_class)
  tows$Category <- factor(label, survey$categories)
  survey$tows <- take_rows(tows, which(known))
  survey$category_of_class <- match(of_class, survey$categories)
  survey
}

#' Refuse observations that the distribution cannot give
#'
#' @param plan List from `read_settings()`.
#' @inheritParams with_stages
#' @noRd
check_zeros <- function(plan, survey) {
  tows <- survey$tows
  if (identical(plan$observations, "lognormal")) {
    check_rows(tows$catch == 0, "data", "cannot have a zero catch with lognormal observations",
               "has one", tows$row, "Use a Poisson link.")
  }
  if (identical(plan$observations, "lognormal_poisson")) {
    if (survey$units != "count") abort_input("Lognormal-Poisson counts need {.field Catch_N}.")
    check_rows(tows$catch != round(tows$catch), "Catch_N",
               "must be whole with lognormal-Poisson observations", "is not", tows$row)
  }
}

#' The fishery's catch: `Year`, `amount`, `is_weight`, `size` (or `NA`), `is_placed` and a location
#'
#' @param catch Data frame or `NULL`.
#' @param sizes Character vector: the survey's labels.
#' @inheritParams with_stages
#' @noRd
read_catch_at_size <- function(catch, sizes, life) {
  if (is.null(catch)) {
    abort_input("This model needs {.arg catch}, a table with {.field Year} and {.field Catch_N} or
                 {.field Catch_KG}.")
  }
  table <- plain_table(catch, "catch")
  if (nrow(table) == 0) abort_input("{.arg catch} has no rows.")
  year <- as_years(table[[find_column(table, "Year", "catch")]], "catch$Year")
  check_rows(is.na(year), "catch$Year", "must have a value in every row", "is missing")
  find_column(table, c("Catch_N", "Catch_KG"), "catch")
  column <- function(name, ...) as_numbers(table[[name]] %||% rep(NA_real_, nrow(table)), name, ...)
  numbers <- column("Catch_N")
  amount <- ifelse(is.na(numbers), column("Catch_KG", unit = "kg"), numbers)
  check_rows(!is.finite(amount) | amount < 0, "catch", "must be finite and not negative", "is not",
             hint = "Give 0 for no fishing.")
  if (!is.null(table[["Sex"]]) && !all(life$classes$is_fished)) {
    check_rows(read_stage(table, "Sex") == "female" & amount > 0, "catch",
               "cannot hold females, which a terminal-moult model does not fish", "does")
  }
  place <- intersect(if (has_degrees(table)) c("Lat", "Lon") else c("E_km", "N_km"), names(table))
  is_placed <- rowSums(!is.na(table[place])) > 0
  found <- data.frame(Year = year, amount, is_weight = is.na(numbers), is_placed,
                      size = catch_sizes(table[["Category"]] %||% NA, sizes))
  if (any(is_placed)) {
    rows <- which(is_placed)
    found[rows, place] <- check_places(take_rows(table, rows), "catch", rows)[place]
  }
  check_years_alike(take_rows(found, which(amount > 0)))
  found
}

#' Each catch's size class, or `NA`
#'
#' @param labels Atomic vector.
#' @inheritParams read_catch_at_size
#' @noRd
catch_sizes <- function(labels, sizes) {
  labels <- natural_factor(labels)
  if (nlevels(labels) > 0 && !setequal(levels(labels), sizes)) {
    abort_input(c(
      "The size classes differ between the survey and the catch.",
      x = "{.arg data} has {some_of(sizes)}, and {.arg catch} has {some_of(levels(labels))}.",
      i = "Use the same classes in both. Give a class that is never landed a row with a zero."
    ))
  }
  match(as.character(labels), sizes)
}

#' Refuse a year whose catches are recorded in several ways, since they could overlap
#' @param catches Data frame, as from `read_catch_at_size()`.
#' @noRd
check_years_alike <- function(catches) {
  kinds <- list("a location" = catches$is_placed, "a size" = is.na(catches$size),
                "numbers" = catches$is_weight)
  for (kind in names(kinds)) {
    mixed <- intersect(catches$Year[kinds[[kind]]], catches$Year[!kinds[[kind]]])
    if (length(mixed) > 0) {
      abort_input("In {some_of(sort(mixed))}, some rows of {.arg catch} have {kind} and some do not.
                   A year's rows must be alike.")
    }
  }
}

#' Each year's catch in kg, as in `read_catch_series()`. From numbers it is only approximate
#' @inheritParams check_years_alike
#' @inheritParams with_stages
#' @noRd
catch_weights <- function(catches, life) {
  numbers <- classes_per_recruit(life) * life$classes$is_fished
  by_size <- function(values) sum_by(values, life$classes$size, length(life$sizes))
  weight <- by_size(numbers * life$classes$weight) / pmax(by_size(numbers), 1e-300)
  each <- ifelse(is.na(catches$size), stats::weighted.mean(weight, by_size(numbers)),
                 weight[catches$size])
  years <- year_span(catches$Year, "catch$Year")
  check_years_covered(setdiff(years, catches$Year))
  data.frame(Year = years, Catch_KG = sum_by(catches$amount * ifelse(catches$is_weight, 1, each),
                                             catches$Year - years[1] + 1L, length(years)))
}
