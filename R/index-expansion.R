# Indices that join categories: diet weighted by the predator's biomass, or condition by density.

# In the order of VAST's codes from one.
expansion_kinds <- c("total_over", "mean_over", "added_to", "share_of")

#' The setting `expansion`, as a data frame of `category`, `kind` and `base`; or `NULL`
#' @param given Named list, each entry of which is one named string.
#' @noRd
read_expansion <- function(given) {
  if (length(given) == 0) {
    return(NULL)
  }
  is_entry <- function(entry) length(entry) == 1 && rlang::is_named(entry)
  if (!is.list(given) || !rlang::is_named(given) || !all(vapply(given, is_entry, NA))) {
    abort_input("{.arg expansion} must be a list by category, as in
                 {.code list(Condition = c(mean_over = \"Biomass\"))}.")
  }
  kinds <- vapply(given, function(one) check_choice(names(one), "expansion", expansion_kinds), "")
  data.frame(category = check_labels(names(given), "names(expansion)"), kind = unname(kinds),
             base = as.character(unlist(given, use.names = FALSE)))
}

#' A survey whose `measures` have each category's kind of `expansion` and its `base`, from one
#'
#' @param survey List from `with_sources()`.
#' @param expansion Data frame from `read_expansion()`, or `NULL`.
#' @noRd
with_expansions <- function(survey, expansion) {
  if (is.null(expansion)) {
    return(survey)
  }
  named <- unlist(expansion[c("category", "base")], use.names = FALSE)
  at <- matrix(match_labels(named, survey$categories), ncol = 2)
  if (anyNA(at)) {
    abort_input(c("{.arg expansion} names {.val {unique(named[is.na(at)])}}, which the survey
                   lacks.",
                  i = "Its categories are {some_of(survey$categories)}."))
  }
  measures <- data.frame(survey$measures, expansion = "area", base = NA_integer_)
  measures[at[, 1], c("expansion", "base")] <- list(expansion$kind, at[, 2])
  chain <- measures$base
  for (step in seq_along(chain)) chain <- measures$base[chain]
  if (!all(is.na(chain))) abort_input("{.arg expansion} leads from a category back to itself.")
  is_mean <- measures$expansion == "mean_over" | (measures$expansion == "area" & measures$is_mean)
  wrong <- which(is_mean[measures$base])
  if (length(wrong) > 0) {
    abort_input("{.arg expansion} must refer to a total, but the series of
                 {.val {survey$categories[unique(measures$base[wrong])]}} is a mean.")
  }
  survey$measures <- measures
  survey
}

#' The engine's `Expansion`s, or an empty list if every index is by area
#' @inheritParams with_expansions
#' @noRd
expansion_request <- function(survey) {
  kinds <- survey$measures[["expansion"]]
  unname(Map(function(kind, base) {
    switch(kind, area = "area", added_to = list(sum = base),
           share_of = list(share = list(of = base, among = which(kinds == "share_of") - 1L)),
           list(product = base))
  }, kinds, survey$measures[["base"]] - 1L))
}

#' The category by whose index each one's total is divided, or `NA`
#' @inheritParams with_expansions
#' @noRd
weighting_categories <- function(survey) {
  measures <- survey$measures
  if (is.null(measures[["expansion"]])) {
    return(rep(NA_integer_, nrow(measures)))
  }
  ifelse(measures$expansion == "mean_over", measures$base, NA_integer_)
}

#' Which categories and years have an index, given those that have a density
#'
#' @param predicted Logical matrix of categories by years.
#' @inheritParams with_expansions
#' @noRd
with_bases <- function(predicted, survey) {
  kinds <- survey$measures[["expansion"]]
  shares <- which(kinds == "share_of")
  for (step in seq_along(kinds)) {
    for (category in which(kinds != "area")) {
      needed <- c(category, survey$measures$base[category], if (category %in% shares) shares)
      predicted[category, ] <- colSums(!predicted[needed, , drop = FALSE]) == 0
    }
  }
  predicted
}

#' The engine's moments of some totals over others
#'
#' @param group List: its `value`, `bias`, `conditional` and `covariance`.
#' @param top,bottom Integer vectors: places in those. A total with no `bottom` stays as it is.
#' @noRd
ratio_moments <- function(group, top, bottom) {
  n <- length(group$value)
  square <- lapply(group[c("conditional", "covariance")], matrix, n)
  own <- which(!is.na(bottom))
  divisor <- replace(rep(1, length(top)), own, group$value[bottom[own]])
  value <- group$value[top] / divisor
  slopes <- diag(n)[top, , drop = FALSE] / divisor
  below <- cbind(own, bottom[own])
  slopes[below] <- slopes[below] - (value / divisor)[own]
  bias <- c(slopes %*% group$bias)
  bias[own] <- bias[own] - (slopes %*% square$conditional)[below] / divisor[own]
  c(list(value = value, bias = bias),
    lapply(square, function(matrix) c(slopes %*% tcrossprod(matrix, slopes))))
}

#' Each category's index, from totals whose first dimension is the category
#'
#' @param totals Numeric array.
#' @inheritParams with_expansions
#' @noRd
as_weighted_means <- function(totals, survey) {
  base <- weighting_categories(survey)
  divisors <- matrix(totals, length(base))[base, , drop = FALSE]
  divisors[is.na(base), ] <- 1
  totals / c(divisors)
}
