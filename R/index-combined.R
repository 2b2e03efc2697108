# Tows that catch several categories at once, as a trawl does two layers that a sounder tells apart.

#' A survey in which rows of a combined category have its first member as their `Category`
#'
#' @param survey List from `survey_table()`.
#' @param combined Named list of character vectors, or `NULL`.
#' @param category_names Character vector: the order of the categories, or `NULL`.
#' @return The survey, with `combined`: for each such category, its members' numbers. The tows'
#'   column `combination` says which of those they are.
#' @noRd
with_combined <- function(survey, combined, category_names) {
  if (is.null(combined)) {
    return(survey)
  }
  is_set <- function(names) is.atomic(names) && length(unique(names)) == max(length(names), 2)
  if (!is.list(combined) || !rlang::is_named(combined) || !all(vapply(combined, is_set, NA))) {
    abort_input("{.arg combined} must be a list that gives two or more categories for each name, as
                 in {.code list(Trawl = c(\"Bottom\", \"Middle\"))}.")
  }
  given <- survey$categories
  own <- match_labels(names(combined), given)
  if (anyNA(own) || any(unlist(combined) %in% given[own])) {
    abort_input(c("The names of {.arg combined} must be categories of the survey that are not
                   themselves members.", i = "Its categories are {some_of(given)}."))
  }
  members <- replace(as.list(given), own, lapply(combined, as.character))
  names <- check_labels(unique(unlist(members)), "combined")
  if (!is.null(category_names)) {
    if (!setequal(category_names, names)) {
      abort_input("With {.arg combined}, {.arg category_names} can only order {some_of(names)}.")
    }
    names <- category_names
  }
  level <- as.integer(survey$tows$Category)
  survey$tows$combination <- match(level, own)
  survey$tows$Category <- factor(vapply(members, `[`, "", 1)[level], names)
  survey$categories <- names
  survey$combined <- lapply(members[own], match, names)
  survey
}

#' Some tows, then a copy for each further category that one caught, with catches split evenly
#'
#' @param survey List from `with_combined()`.
#' @param tows Data frame: some of its rows.
#' @return Those rows, with the number of the row that each came `from`.
#' @noRd
member_rows <- function(survey, tows = survey$tows) {
  tows$from <- seq_len(nrow(tows))
  if (is.null(survey[["combined"]])) {
    return(tows)
  }
  further <- lapply(survey$combined, `[`, -1)[tows$combination]
  tows$catch <- tows$catch / (1 + lengths(further))
  all <- take_rows(tows, c(tows$from, rep(tows$from, lengths(further))))
  all$Category[-tows$from] <- survey$categories[unlist(further)]
  all
}

#' The engine's `Combination`s
#' @inheritParams member_rows
#' @noRd
combination_requests <- function(survey, tows) {
  lapply(seq_along(survey[["combined"]]), function(index) {
    list(categories = survey$combined[[index]] - 1L, tows = which(tows$combination == index) - 1L)
  })
}

#' Refuse a model in which categories' catches cannot be added
#'
#' @param years List from `classify_years()`.
#' @inheritParams member_rows
#' @noRd
check_combined <- function(survey, years) {
  members <- unique(unlist(survey[["combined"]]))
  sources <- survey$sources[survey$sources$category %in% members, ]
  if (any(sources$link != "poisson" | !sources$distribution %in% c("gamma", "lognormal",
                                                                   "lognormal_cv",
                                                                   "generalised_gamma"))) {
    abort_input("Combined categories need a Poisson-link delta model, such as
                 {.val poisson_link_gamma}.")
  }
  lacking <- colSums((years$zero | years$certain)[members, , drop = FALSE]) > 0
  if (any(lacking)) {
    abort_input(c("A combined category was caught by no tow, or by every tow, in
                   {some_of(survey$year_labels[lacking])}.",
                  i = "Use random or constant intercepts, and
                       {.code treat_nonencounter_as_zero = FALSE}."))
  }
}
