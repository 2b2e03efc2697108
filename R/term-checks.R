# A coefficient is fitted at the tows and used elsewhere, so a covariate must mean the same in both.

#' Name a covariate that holds a code for a missing value, such as -999
#'
#' On the grid it is refused, since it would multiply the index. Among the tows it only spoils its
#' own coefficient.
#'
#' @param values Vector.
#' @param column,what Strings: the covariate, and the argument that holds it.
#' @param rows Integer vector: the user's row numbers.
#' @param others Numeric vector: further values that it is known to take.
#' @noRd
check_missing_codes <- function(values, column, what, rows, others = NULL) {
  coded <- if (is.numeric(values) && !is.matrix(values)) which(is_missing_code(values, others))
  if (length(coded) == 0) {
    return(invisible())
  }
  rows <- unique(rows[coded])
  text <- c(
    "{.field {column}} in {.arg {what}} seems to hold a code for a missing value.",
    x = "It is {some_of(signif(unique(values[coded]), 6), 3)} in {length(rows)} row{?s}:
         {some_of(rows)}.",
    i = "Fill those values in, or drop those rows."
  )
  if (what %in% c("data", "covariate_data", "catchability_data")) {
    return(warn_input("missing_codes", text))
  }
  abort_input(text)
}

#' Whether each number is a usual code far from the others, or any value very far from them
#' @inheritParams check_missing_codes
#' @noRd
is_missing_code <- function(values, others) {
  beyond <- function(rest) {
    if (length(rest) < 2) 0 else pmax(min(rest) - values, values - max(rest)) / diff(range(rest))
  }
  nines <- outer(10^(2:9), c(1, 0.1, 0.01), `-`)
  usual <- values %in% c(-9, nines, -nines, -32767, -32768, 32767) | abs(values) >= 1e20
  rest <- unique(c(values[!usual], others))
  # A depth of 999 among others to 900 is a depth. One of -99 among positive ones is not.
  apart <- beyond(rest) > ifelse(abs(values) < 100, 3, 1) | (values < 0 & all(rest >= 0))
  # A code that was scaled with the rest of its column is no longer made of nines.
  inner <- setdiff(rest, range(values))
  repeated <- values %in% values[duplicated(values)]
  extreme <- length(inner) > 20 & beyond(inner) > ifelse(repeated, 20, 100)
  (usual & apart & length(rest) > 1) | extreme
}

#' Warn of a covariate on the grid that is not the one at the tows
#'
#' @param at_tows,on_grid Vectors.
#' @param near Integer vector: each tow's nearest cell.
#' @inheritParams check_missing_codes
#' @noRd
check_same_meaning <- function(at_tows, on_grid, near, column) {
  comparable <- function(values) is.numeric(values) && !is.matrix(values)
  if (!comparable(at_tows) || !comparable(on_grid) || all(is.na(near))) {
    return(invisible())
  }
  cause <- mismatch_cause(at_tows[!is.na(near)], on_grid[stats::na.omit(near)]) %||%
    rescaling_cause(at_tows, on_grid)
  if (!is.null(cause)) {
    warn_input("grid_covariates", c(
      "{.field {column}} on the grid does not match {.field {column}} at the tows, so the index
       cannot be trusted.",
      x = "It runs from {span_of(at_tows)} at the tows, and from {span_of(on_grid)} on the grid.",
      i = cause
    ))
  }
}

#' Why a covariate differs between tows and their nearest cells, or `NULL` if it does not
#' @param tow,cell Numeric vectors, in pairs.
#' @noRd
mismatch_cause <- function(tow, cell) {
  spread <- function(values) diff(stats::quantile(values, c(0.1, 0.9), names = FALSE))
  varies <- all(length(tow) >= 10, spread(tow) > 0, spread(cell) > 0)
  link <- if (varies) stats::cor(tow, cell, method = "spearman") else 0
  ratio <- spread(cell) / spread(tow)
  margin <- diff(range(tow)) / 10
  if (link < -0.7) {
    "It falls on the grid where it rises at the tows. Has one of them the opposite sign?"
  } else if (link > 0.7 && (ratio > 1.45 / link || ratio < link / 1.45)) {
    # A smoothed map varies less than the tows, but only as far as it ceases to follow them.
    paste0("It varies ", signif(ratio, 2), " times as much in the cells that were towed. Is it in ",
           "other units, or scaled in only one of them?")
  } else if (mean(cell < min(tow) - margin | cell > max(tow) + margin) > 0.5 ||
               (link > 0.9 && abs(stats::median(cell - tow)) > spread(tow) / 2)) {
    "It is shifted in the cells that were towed. Is it centred or scaled alike, and in one unit?"
  }
}

#' The same for all cells, where the pairs agree
#' @inheritParams check_same_meaning
#' @noRd
rescaling_cause <- function(at_tows, on_grid) {
  is_scaled <- function(values) isTRUE(abs(mean(values)) + abs(stats::sd(values) - 1) < 1e-6)
  far <- pmax(min(at_tows) - on_grid, on_grid - max(at_tows)) > 10 * diff(range(at_tows))
  if (is_scaled(at_tows) && is_scaled(on_grid) && !setequal(at_tows, on_grid)) {
    "Each was scaled by its own mean and SD. Use the tows' for both, or scale() in the formula."
  } else if (any(far) && length(unique(at_tows)) > 1) {
    paste(sum(far), "of the grid's rows are far beyond any tow. Are they missing values?")
  }
}

#' Warn of new places whose covariate is mostly far beyond what was fitted
#'
#' @param recipe List from `make_recipe()`.
#' @inheritParams check_missing_codes
#' @noRd
check_within_fit <- function(values, recipe, column) {
  fitted <- recipe$examples[[column]]
  if (!is.numeric(values) || !is.numeric(fitted) || length(unique(fitted)) < 2) {
    return(invisible())
  }
  check_missing_codes(values, column, "newdata", seq_along(values), fitted)
  ends <- range(fitted)
  beyond <- pmax(ends[1] - values, values - ends[2]) / diff(ends)
  if (mean(beyond > 0.25 | (values < 0 & ends[1] > 0)) > 0.5) {
    warn_fishfield(c(
      "{.field {column}} in {.arg newdata} is mostly beyond the {span_of(fitted)} that was
       fitted.",
      i = "Has it the same unit, sign and scaling as at the tows?"
    ))
  }
}

#' Warn of a table to look covariates up in that gives places several values in one year
#'
#' @param table Data frame: `Year` and the covariates.
#' @param place Numeric vector, equal where rows are in one place.
#' @inheritParams check_missing_codes
#' @noRd
check_one_value_a_place <- function(table, place, what) {
  key <- same_rows(list(place, table$Year))
  rivals <- which(same_rows(c(table, list(place))) != key)
  if (length(rivals) > 0.2 * nrow(table)) {
    warn_input("covariate_data", c(
      "{.arg {what}} gives the same place different values in {length(rivals)} row{?s}, and only the
       first is used: {some_of(rivals)}.",
      i = "If they are of different years, name that column {.field Year}. Otherwise average them."
    ))
  }
}
