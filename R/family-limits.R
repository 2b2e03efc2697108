# The most that a count could have been: its trials, or the upper bound of a censored one.

#' That limit for every row, or `NULL` if no distribution has one
#' @inheritParams row_sources
#' @noRd
count_limits <- function(survey, tows) {
  rows <- row_sources(survey, tows)
  tried <- which(rows$values == "successes")
  censored <- which(rows$distribution == "censored_poisson")
  if (length(tried) + length(censored) == 0) {
    return(NULL)
  }
  most <- tows$catch
  most[tried] <- read_trials(take_rows(tows, tried), rows$distribution[tried])
  upper <- censored_bounds(survey, tows)
  most[censored] <- replace(floor(upper), is.na(upper), Inf)
  most
}

#' The checked trials of binomial rows
#'
#' @param distribution Character vector: each row's.
#' @inheritParams row_sources
#' @noRd
read_trials <- function(tows, distribution) {
  column <- spelt_as("Trials", tows)
  trials <- if (!is.na(column)) as_numbers(tows[[column]], "Trials", tows$row)
  if (all(is.na(trials))) trials <- rep(1, nrow(tows))
  check_rows(!is.finite(trials) | trials != round(trials) | trials < 0, "Trials",
             "must be a whole number in every binomial row", "is not", tows$row)
  check_rows(tows$catch > trials, "Trials", "cannot be fewer than the successes", "is", tows$row,
             "Without that column each row is one trial, whose result is 0 or 1.")
  shared <- distribution == "beta_binomial"
  if (any(shared) && all(trials[shared] <= 1)) {
    abort_input("{.val beta_binomial} needs {.field Trials} above 1. Use {.val binomial}.")
  }
  trials
}

#' The checked upper bounds of the censored rows, with `NA` for none
#' @inheritParams row_sources
#' @noRd
censored_bounds <- function(survey, tows = survey$tows) {
  if (!"censored_poisson" %in% survey$sources$distribution) {
    return(numeric())
  }
  tows <- take_rows(tows, which(row_sources(survey, tows)$distribution == "censored_poisson"))
  name <- "Catch_N_upper"
  upper <- as_numbers(tows[[find_column(tows, name, "data")]], name, tows$row)
  # As in sdmTMB, NA is no bound: but only where exact counts are marked in another way.
  check_rows(is.na(upper) & !any(upper == tows$catch, na.rm = TRUE), name,
             "must have a value in every row", "is missing", tows$row,
             "Give Catch_N where the count is exact, and Inf where it has no upper bound.")
  check_rows(upper < tows$catch, name, "cannot be below Catch_N", "is", tows$row)
  check_rows(tows$catch != round(tows$catch), "Catch_N", "must be whole to be censored", "is not",
             tows$row)
  upper
}

#' A survey with simulated catches, of which none is censored
#'
#' @param catch Numeric vector.
#' @inheritParams category_measures
#' @noRd
with_catches <- function(survey, catch) {
  survey$tows$catch <- catch
  if ("censored_poisson" %in% survey[["sources"]]$distribution) {
    survey$tows[[find_column(survey$tows, "Catch_N_upper", "data")]] <- catch
  }
  survey
}
