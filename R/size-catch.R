# The fishery's catch for a size-structured model: by size and place, or in total.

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
  table <- catch_table(catch)
  find_column(table, c("Catch_N", "Catch_KG"), "catch")
  column <- function(name, ...) as_numbers(table[[name]] %||% rep(NA_real_, nrow(table)), name, ...)
  numbers <- column("Catch_N", unit = "count")
  weight <- column("Catch_KG", unit = "kg")
  # A catch that was weighed and not counted is still a catch.
  numbers[which(numbers == 0 & weight > 0)] <- NA
  amount <- ifelse(is.na(numbers), weight, numbers)
  check_rows(!is.finite(amount) | amount < 0, "catch", "must be finite and not negative", "is not",
             hint = "Give 0 for no fishing.")
  if (!is.null(table[["Sex"]]) && !all(life$classes$is_fished)) {
    check_rows(read_stage(table, "Sex") == "female" & amount > 0, "catch",
               "cannot hold females, which a terminal-moult model does not fish", "does")
  }
  place <- intersect(if (has_degrees(table)) c("Lat", "Lon") else c("E_km", "N_km"), names(table))
  is_placed <- rowSums(!is.na(table[place])) > 0
  found <- data.frame(Year = table$Year, amount, is_weight = is.na(numbers), is_placed,
                      size = catch_sizes(table[["Category"]] %||% NA, sizes))
  if (any(is_placed)) {
    rows <- which(is_placed)
    found[rows, place] <- check_places(take_rows(table, rows), "catch", rows)[place]
  }
  check_years_alike(take_rows(found, which(amount > 0)))
  warn_of_copies(table, amount, "catch")
  found
}

#' Each catch's size class, or `NA`
#'
#' @param labels Atomic vector.
#' @inheritParams read_catch_at_size
#' @noRd
catch_sizes <- function(labels, sizes) {
  labels <- natural_factor(labels, "catch$Category")
  size <- match_labels(levels(labels), sizes)
  if (nlevels(labels) > 0 && !setequal(size, seq_along(sizes))) {
    abort_input(c(
      "The size classes differ between the survey and the catch.",
      x = "{.arg data} has {some_of(sizes)}, and {.arg catch} has {some_of(levels(labels))}.",
      i = "Use the same classes in both. Give a class that is never landed a row with a zero."
    ))
  }
  size[as.integer(labels)]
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
