# The survey of a size-structured model, checked against its life history and its catch.

# nolint start: object_name_linter.
#' @export
model_inputs.fishfield_size <- function(fit) {
  c("catch", "indices", if (fit$plan$spatial) c("knots", "effort"))
}

#' @export
model_survey.fishfield_size <- function(fit) {
  given <- fit$inputs[["data"]]
  if (is.null(given)) abort_input("This model needs {.arg data}, with a {.field Category} of size.")
  table <- plain_table(given, "data")
  vectors <- given_inputs(fit, names(vector_columns))
  stages <- c("Sex", "Maturity")
  table <- input_table(table, "data", "survey", settled_columns(table, vectors, FALSE, stages))
  table$Category <- size_classes(table[[find_column(table, "Category", "data")]], fit$plan$life)
  survey <- survey_table(table, vectors, modelled = c(stages, "Survey"))
  life <- fit$plan$life
  sizes <- survey$categories
  if (length(sizes) != length(life$sizes)) {
    abort_input(c("{.arg data} has {length(sizes)} size class{?es} ({some_of(sizes)}), but
                   {.field size_breaks} makes {length(life$sizes)}.",
                  i = "Every class needs rows, with zeros where none was caught."))
  }
  n_unsorted <- survey$n_given - nrow(survey$tows)
  survey <- with_stages(survey, life)
  survey$sizes <- sizes
  survey$catches <- read_catch_at_size(fit$inputs[["catch"]], sizes, life)
  survey <- with_catch_years(fit, survey, catch_weights(survey$catches, life))
  check_zeros(fit$plan, survey)
  warn_of_absent_classes(survey$tows, n_unsorted)
  unplaced <- survey$catches$Year[survey$catches$amount > 0 & !survey$catches$is_placed]
  if (!is.null(fit$inputs[["effort"]]) && length(unplaced) == 0) {
    abort_input("{.arg effort} is for catches without a location, and every catch has one.")
  }
  with_effort(fit, survey, unplaced)
}

#' @export
model_domain.fishfield_size <- function(fit) {
  domain <- knot_domain(fit)
  catches <- fit$survey$catches
  placed <- which(catches$is_placed & catches$amount > 0)
  domain$cell_of_catch <- rep(NA_integer_, nrow(catches))
  if (length(placed) > 0 && fit$plan$spatial) {
    domain$cell_of_catch[placed] <-
      ground_cells(domain, take_rows(catches, placed), "catch", placed)
  }
  domain
}
# nolint end

#' The survey's size classes, as a factor from small to large
#'
#' @param labels Atomic vector.
#' @inheritParams with_stages
#' @noRd
size_classes <- function(labels, life) {
  classes <- natural_factor(one_column(labels, "Category"), "Category")
  text <- levels(classes)
  numbered <- grepl("[0-9]", text)
  if (!is.factor(labels) && !all(numbered)) {
    abort_input(c("The order of the size classes in {.arg data} is not clear: {some_of(text)}.",
                  i = "Make {.field Category} a number, or a factor from small to large."))
  }
  sorted <- natural_sort(text[numbered])
  # Codes may count down from the largest, so a factor that was ordered on purpose is not turned.
  is_alphabetical <- !is.unsorted(text) | identical(text, sort(text, method = "radix"))
  if (all(numbered, is_alphabetical | lie_in_classes(sorted, life$breaks))) text <- sorted
  words <- c("^(s|small|little)$", "^(m|mid|medium)$", "^(l|large|big)$", "^(xl|jumbo)$")
  by_word <- unlist(lapply(words, grep, text, ignore.case = TRUE))
  if (!identical(text[numbered], sorted) || is.unsorted(by_word)) {
    abort_input("The levels of {.field Category} in {.arg data} must run from small to large, but
                 they are {some_of(text)}.")
  }
  if (all(numbered)) warn_of_other_classes(text, life$breaks)
  factor(classes, text)
}

#' Warn of labels that state other ranges of size than the life history has
#' @inheritParams lie_in_classes
#' @noRd
warn_of_other_classes <- function(labels, breaks) {
  # Labels may be in mm, cm or inches where the breaks are in another.
  ratios <- c(1, 10, 0.1, 25.4, 1 / 25.4, 2.54, 1 / 2.54)
  fits <- vapply(ratios, function(ratio) lie_in_classes(labels, ratio * breaks), NA)
  is_ranges <- sum(grepl("[0-9] *(-|,|to) *[0-9]", labels)) > 1
  if (is_ranges && !any(fits) && length(labels) == length(breaks) - 1) {
    warn_input("size_classes", "The size classes of {.arg data} ({some_of(labels)}) are not those
                                between the {.field size_breaks} ({some_of(breaks)}).")
  }
}

#' Whether the size that each label states is in its class. The outer classes may be open
#'
#' @param labels Character vector.
#' @param breaks Numeric vector.
#' @noRd
lie_in_classes <- function(labels, breaks) {
  numbers <- regmatches(labels, gregexpr("[0-9]+([.][0-9]+)?", labels))
  size <- vapply(numbers, function(digits) mean(as.numeric(digits)), 1)
  inner <- breaks[-c(1, length(breaks))]
  length(size) == length(inner) + 1 && isTRUE(all(size >= c(0, inner) & size <= c(inner, Inf)))
}

#' Warn of tows that lack a row for some class, which would count as not looked for
#'
#' @param tows Data frame from `survey_table()`.
#' @param n_unsorted Integer: how many rows say so, with a missing catch.
#' @noRd
warn_of_absent_classes <- function(tows, n_unsorted) {
  visit <- visit_numbers(tows)
  listed <- table(tows$Category[!duplicated(same_rows(list(visit, tows$Category)))])
  absent <- length(unique(visit)) - listed
  lacking <- names(which(absent > max(2, 0.02 * length(unique(visit)))))
  if (length(lacking) > 0 && sum(absent) > n_unsorted) {
    warn_input("zeros", c(
      "Up to {max(absent)} of {length(unique(visit))} tows have no row for {some_of(lacking)}. If
       they caught none, the stock comes out too large.",
      i = "Give every tow a row for every class: zero if none was caught, and {.code NA} if the
           catch was not measured."
    ))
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
