# What the survey saw in each year, and what the model can say of it.

#' What the survey saw of each category in each year, and how the model treats it
#'
#' @param survey List from `with_sources()`.
#' @param plan List from `read_settings()`.
#' @return Logical matrices of categories by years. `sampled`: it has tows. `none`, `all`: how many
#'   caught. `zero`: its index is zero, and its tows are not fitted. `certain`: the chance of an
#'   encounter is one. `predicted`: the model gives it a density.
#' @noRd
classify_years <- function(survey, plan) {
  outcomes <- row_outcomes(survey)
  towed <- count_rows(survey, TRUE)
  caught <- count_rows(survey, outcomes$found)
  by_year <- is_by_year(plan, 1) | (is_by_year(plan, 2) & has_encounter(survey$measures$link))
  # Factors among years have no loading for a year without tows.
  by_year <- by_year | length(unlist(lapply(plan$predictors, `[[`, "year_factors"))) > 0
  sampled <- towed > 0
  none <- sampled & caught == 0
  ever <- rowSums(caught) > 0
  zero <- none & (plan$empty_is_zero | by_year | !ever)
  certain <- sampled & !none & count_rows(survey, outcomes$full) == towed &
    (survey$measures$always_certain | encounter_runs_off(survey, plan))
  # Steps of a year without tows have no effect of that year.
  is_known <- rep(survey[["steps"]]$surveyed %||% TRUE, each = nrow(sampled))
  list(sampled = sampled, none = none, all = sampled & caught == towed, zero = zero,
       certain = certain, predicted = !zero & ever & (sampled | !by_year) & is_known)
}

#' How many of some rows each category has in each year
#'
#' @param rows Logical vector.
#' @inheritParams classify_years
#' @noRd
count_rows <- function(survey, rows) {
  size <- c(length(survey$categories), length(survey$years))
  tows <- member_rows(survey)
  counted <- rep_len(rows, nrow(survey$tows))[tows$from]
  array(tabulate(cell_of(survey, tows)[counted], prod(size)), size)
}

#' Whether a predictor has a fixed intercept for each year
#'
#' @param k Integer: the predictor, which the model may lack.
#' @inheritParams classify_years
#' @noRd
is_by_year <- function(plan, k) identical(plan$predictors[k][[1]]$intercept, "fixed")

#' For each category, whether a year in which every tow caught would get a chance of one anyway
#' @inheritParams classify_years
#' @noRd
encounter_runs_off <- function(survey, plan) {
  link <- survey$measures$link
  is_by_year(plan, 1) &
    (link %in% c("conventional", "logit") | (link == "poisson" & is_by_year(plan, 2)))
}

#' Refuse a year whose own intercept its types of data cannot estimate
#'
#' @param years List from `classify_years()`.
#' @inheritParams classify_years
#' @noRd
check_years_inform <- function(survey, plan, years) {
  if (anyNA(survey$sources$type)) {
    return(invisible())
  }
  refuse <- function(flags, lack, k) {
    when <- survey$year_labels[colSums(flags & years$predicted) > 0]
    if (length(when) > 0 && is_by_year(plan, k)) {
      abort_input(c(
        "{lack} in {some_of(when)}, so the density there cannot be estimated from that year alone.",
        i = "Share the intercept among years with {.field Beta{k}} in {.arg RhoConfig}, as in
             {.code c(Beta{k} = \"constant\")} or {.val random_walk}."
      ))
    }
  }
  link <- survey$measures$link
  weighed <- count_rows(survey, weighs(survey) & survey$tows$catch > 0)
  refuse(has_encounter(link) & weighed == 0, "No catch was weighed", 2)
  refuse(link == "log" & count_rows(survey, !row_outcomes(survey)$full) == 0,
         "The only data are presences", 1)
}
