# One survey's tows as the engine reads them.

#' The survey's tows, as the engine's `Samples`
#'
#' @inheritParams population_survey
#' @param ... Their `distribution`, `dispersion`, `encounter` and any `weights`.
#' @noRd
tow_samples <- function(fit, ...) {
  tows <- fit$survey$tows
  list(tows = list(cell = fit$domain$cell_of_tow - 1L, year = tow_years(fit) - 1L,
                   category = as.integer(tows$Category) - 1L, amount = tows$catch,
                   swept = tows$swept, ...))
}

#' The same for catches in kg: a Poisson number of groups, whose weight is gamma
#'
#' @param schooling Logical: whether the size of groups varies with density, year and cell.
#' @param ... Any `weights`.
#' @inheritParams survey_book
#' @noRd
weighed_samples <- function(fit, book, schooling, ...) {
  tows <- fit$survey$tows
  groups <- -log(1 - (sum(tows$catch > 0) + 0.5) / (nrow(tows) + 1))
  tow_samples(
    fit, distribution = "gamma",
    dispersion = list(logs = add_log(book, "cv", 0, "dispersion", scale = 0.5)),
    encounter = list(log_rate = add_log(book, "encounter_rate", log(2 * groups / mean(tows$catch)),
                                        "coefficient")),
    schooling = if (schooling) {
      list(power = book$add("school_power", 0.6, meaning("coefficient", "school_power"),
                            scale = 0.2),
           log_typical = log(mean(tows$catch / tows$swept)),
           errors = shared_errors(fit, book, "school"))
    }, ...
  )
}

#' The engine's `SharedError`s in the log of something: by year, and with space by cell
#'
#' @param what String: what they are in.
#' @inheritParams survey_book
#' @noRd
shared_errors <- function(fit, book, what) {
  lapply(c("year", if (fit$plan$spatial) "cell"), function(by) {
    stats::setNames(list(add_deviation(book, paste("sigma", what, by, sep = "_"), 0.3)), by)
  })
}
