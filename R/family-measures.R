# What a category's density and series are: an amount, a probability, or the mean of a response.

#' What each category's density is, for any model: a data frame of `link`, `units` and `is_mean`
#' @param survey List from `survey_table()`.
#' @noRd
category_measures <- function(survey) {
  survey[["measures"]] %||%
    data.frame(link = "log", units = rep(survey$units, max(1, length(survey$categories))),
               is_mean = FALSE)
}

#' Whether each category's density is a weight by which a centre of gravity can be found
#' @inheritParams category_measures
#' @noRd
has_centre <- function(survey) {
  measures <- category_measures(survey)
  measures$link != "identity" & (!measures$is_mean | measures$link == "logit")
}

#' Whether some categories' densities are amounts per area, in one unit, so that they can be added
#'
#' @param categories Integer vector, or `TRUE` for all.
#' @inheritParams category_measures
#' @noRd
are_amounts <- function(survey, categories = TRUE) {
  measures <- category_measures(survey)[categories, ]
  !any(measures$is_mean, measures$link %in% c("logit", "identity"),
       measures[["expansion"]] != "area") &&
    length(unique(measures$units)) == 1
}

#' The `units` of each category's series, and the `scale` on which its interval is symmetric
#' @inheritParams category_measures
#' @noRd
series_measures <- function(survey) {
  measures <- category_measures(survey)
  chance <- measures$link == "logit"
  found <- data.frame(
    units = ifelse(chance, ifelse(measures$is_mean, "proportion", "km^2"), measures$units),
    scale = ifelse(measures$link == "identity", "identity",
                   ifelse(chance & measures$is_mean, "logit", "log"))
  )
  kinds <- measures[["expansion"]]
  own <- ifelse(measures$is_mean, found$units, density_units(measures$units, survey[["per"]]))
  # Each pass settles the categories whose base was settled before.
  for (pass in seq_along(kinds)) {
    base <- found$units[measures$base]
    found$units <- ifelse(kinds == "area", found$units, ifelse(
      kinds == "mean_over", own, ifelse(kinds == "total_over", paste(own, "\u00d7", base), base)
    ))
  }
  found$scale[which(found$scale == "logit" & kinds != "area" & kinds != "mean_over")] <- "log"
  found
}

#' Refuse a fit whose density is no amount of fish
#'
#' @param what String: what needs one.
#' @inheritParams are_amounts
#' @noRd
check_amounts <- function(survey, what, categories = TRUE) {
  if (!are_amounts(survey, categories)) {
    abort_input("{what} needs a density of catches in one unit, which this {.arg ObsModel} does not
                 give: it has a probability, a {.field Response}, an identity link or mixed units.")
  }
}

#' What each category's density is called, with its units, on one line or two
#'
#' @param noun String: the name of an amount.
#' @param gap String, between the name and the units.
#' @inheritParams category_measures
#' @noRd
density_labels <- function(survey, noun, gap = " ") {
  measures <- category_measures(survey)
  units <- ifelse(measures$is_mean, measures$units, density_units(measures$units, survey[["per"]]))
  labels <- paste0(ifelse(measures$is_mean, "Response", noun), gap, "(", units, ")")
  labels[units == "response"] <- "Response"
  chance <- if (noun == "Catch") "Share of trials" else "Probability"
  replace(labels, measures$link == "logit", chance)
}

#' Each row's observation per area or per trial, and whether that `is_like` its category's density
#' @inheritParams category_measures
#' @noRd
observed_densities <- function(survey) {
  tows <- survey$tows
  found <- data.frame(value = tows$catch / tows$swept, is_like = TRUE)
  if (is.null(survey[["sources"]])) {
    return(found)
  }
  rows <- row_sources(survey)
  tried <- rows$values == "successes"
  found$value[tried] <- (tows$catch / pmax(count_limits(survey, tows), 1))[tried]
  found$is_like <- weighs(survey) | rows$link == survey$measures$link[tows$Category]
  found
}

#' Units of density, in words
#'
#' @param units Character vector: those of the catches.
#' @param per String: the unit of effort, or `NULL` for area.
#' @noRd
density_units <- function(units, per = NULL) paste(unit_label(units), "per", per %||% "km\u00b2")

#' A unit as an axis shows it
#' @param units String.
#' @noRd
unit_label <- function(units) {
  sub("^count\\b", "number", sub("km^2", "km\u00b2", units, fixed = TRUE))
}
