# An index of the closed ground, such as a camera or hook survey, which carries its trend.

# Years: how far an ancillary index's curve is trusted beyond its first and last values.
ancillary_reach <- 4

#' An ancillary index as a data frame of `year`, `value` and `se_log`
#' @param ancillary Any object.
#' @noRd
read_ancillary <- function(ancillary) {
  if (inherits(ancillary, c("fishfield_fit", "fishfield_cpue"))) ancillary <- get_index(ancillary)
  if (is.numeric(ancillary) && rlang::is_named(ancillary)) {
    ancillary <- data.frame(Year = names(ancillary), Index = unname(ancillary))
  }
  table <- input_table(ancillary, "ancillary", "yearly")
  column <- function(choices) table[[find_column(table, choices, "ancillary")]]
  others <- names(table)[!standard_name(names(table)) %in% "Year"]
  values <- c("Index", "estimate", if (length(others) == 1) others)
  value <- as_numbers(column(values), "ancillary$Index")
  check_rows(value <= 0 | is.infinite(value), "ancillary$Index", "must be positive", "is not",
             hint = "Make it NA to have that year filled from the others.")
  rows <- which(!is.na(value))
  year <- as_years(column("Year"), "ancillary$Year")[rows]
  check_rows(is.na(year) | duplicated(year), "ancillary$Year", "must name each year once",
             "does not", rows)
  if (length(rows) < 2) abort_input("{.arg ancillary} needs at least two years to show a trend.")
  se_log <- rep(NA_real_, length(rows))
  spread <- stats::na.omit(spelt_as(c("se_log", "CV"), table))[1]
  unclear <- others[bare_name(others) %in% c("se", "sd", "stderr", "stderror", "logse")]
  if (is.na(spread) && length(unclear) > 0) {
    warn_fishfield("{.field ancillary${unclear[1]}} is not used, since it may be on either scale.
                    Give the error as {.field se_log} or {.field CV}.")
  }
  if (!is.na(spread)) {
    se_log <- finite_numbers(table[[spread]][rows], paste0("ancillary$", spread), rows)
    check_rows(se_log < 0, paste0("ancillary$", spread), "cannot be negative", "is negative", rows)
    if (bare_name(spread) == "cv") se_log <- sqrt(log1p(se_log^2))
  }
  take_rows(data.frame(year, value = value[rows], se_log), order(year))
}

#' The weights that a line or a loess curve gives each observed year
#'
#' @param observed,wanted Integer vectors of years.
#' @param fill `"loess"` or `"linear"`.
#' @noRd
smoother_weights <- function(observed, wanted, fill) {
  n <- length(observed)
  if (fill == "linear") {
    centred <- observed - mean(observed)
    return(1 / n + outer(wanted - mean(observed), centred) / sum(centred^2))
  }
  # Local lines, since local parabolas swing wildly beyond a short, noisy series.
  curve <- function(value) {
    fit <- stats::loess(value ~ year, data.frame(value, year = observed), span = max(0.75, 5 / n),
                        degree = 1, surface = "direct", statistics = "none")
    stats::predict(fit, data.frame(year = wanted))
  }
  matrix(apply(diag(n), 2, curve), length(wanted))
}

#' An ancillary index in every year, as weights on the logs of its observed values
#'
#' @param ancillary Data frame from `read_ancillary()`.
#' @param years Integer vector.
#' @param fill `"auto"`, `"loess"` or `"linear"`.
#' @return A list: the `observed` table with every `se_log` known, the `weights`, the filled
#'   `values`, the `fill` used, and whether the standard errors were `given`.
#' @noRd
fill_ancillary <- function(ancillary, years, fill) {
  n <- nrow(ancillary)
  if (fill == "auto") fill <- if (n > 4) "loess" else "linear"
  if (fill == "loess" && n <= 4) {
    abort_input("Loess needs five years of {.arg ancillary}. Use {.code fill = \"linear\"}.")
  }
  reached <- clamp(years, widen(range(ancillary$year), ancillary_reach))
  both <- smoother_weights(ancillary$year, c(ancillary$year, reached), fill)
  weights <- both[-seq_len(n), , drop = FALSE]
  seen <- match(years, ancillary$year)
  weights[!is.na(seen), ] <- diag(n)[seen[!is.na(seen)], ]
  given <- !anyNA(ancillary$se_log)
  if (!given) {
    misfit <- diag(n) - both[seq_len(n), ]
    squares <- sum((misfit %*% log(ancillary$value))^2)
    ancillary$se_log <- if (n > 2) sqrt(squares / sum(misfit^2)) else 0
  }
  list(observed = ancillary, weights = weights, values = exp(c(weights %*% log(ancillary$value))),
       fill = fill, given = given)
}

#' How a closed zone's totals follow an ancillary index from its last open year
#'
#' @param known,shut Logical vectors: the years in which the zone has a total, and is closed.
#' @param filled List from `fill_ancillary()`.
#' @inheritParams fill_ancillary
#' @return As `interpolated_zone()`, with the years that are `anchors`.
#' @noRd
ancillary_zone <- function(known, shut, filled, years) {
  fill <- interpolated_zone(known)
  wanted <- which(shut)
  anchor <- which(known)[pmax(findInterval(wanted, which(known)), 1)]
  observed <- filled$observed$year
  if (!any(observed %in% years[shut])) {
    abort_input("{.arg ancillary} does not overlap the closure: it runs from {min(observed)} to
                 {max(observed)}, and the ground was closed from {min(years[shut])} to
                 {max(years[shut])}.")
  }
  for (year in years[unique(anchor)]) {
    if (year != clamp(year, widen(range(observed), ancillary_reach))) {
      abort_input(c(
        "{.arg ancillary} does not overlap the catch rates of the closed ground, so it cannot be put
         on their scale.",
        x = "It runs from {min(observed)} to {max(observed)}; that ground was last open in {year}.",
        i = "It must come within {ancillary_reach} years of then."
      ))
    }
  }
  fill$weights[wanted, ] <- fill$drift[wanted, ] <- 0
  fill$weights[cbind(wanted, anchor)] <- filled$values[wanted] / filled$values[anchor]
  fill$ancillary <- 0 * filled$weights
  fill$ancillary[wanted, ] <- filled$weights[wanted, , drop = FALSE] - filled$weights[anchor, ]
  # The curve misses by as much as the true totals stray from it; an observed year does not.
  in_years <- outer(clamp(observed, range(years)), years, `==`)
  unit <- diag(length(years))
  fill$drift[wanted, ] <- (fill$ancillary %*% in_years - unit)[wanted, ] + unit[anchor, ]
  c(fill, list(anchors = years[unique(anchor)]))
}
