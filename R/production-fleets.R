# A production model's fleets, each with its catch and its map of effort.

#' The engine's `Fleet`s. Fleets that fish the same ground alike are one
#'
#' @param fit A fit with its survey and domain.
#' @param start List from `production_start()`.
#' @noRd
lay_out_fleets <- function(fit, start) {
  stock <- cell_areas(fit$domain) * start$density
  total <- fit$survey$catch
  one <- function(catch, effort) {
    scale <- start$rate * catch / total * colSums(stock) / colSums(stock * effort)
    list(catch = unname(catch), catch_sd = fit$plan$catch_sd, effort = c(effort),
         start = unname(log(pmax(scale, 1e-300, na.rm = TRUE))))
  }
  table <- if (fit$plan$spatial) given_effort(fit)
  catches <- fit$survey[["fleets"]]
  if (is.null(catches) || is.null(table[["Fleet"]])) {
    return(list(one(total, fitted_effort(fit, table, total))))
  }
  catches <- catches[as.character(fit$survey$years), , drop = FALSE]
  fleet <- match_labels(table$Fleet, colnames(catches))
  if (anyNA(fleet)) {
    abort_input(c("{.arg catch} has no {.field Fleet} {some_of(unique(table$Fleet[is.na(fleet)]))},
                   but {.arg effort} does.", i = "Its fleets are {some_of(colnames(catches))}."))
  }
  active <- which(colSums(catches) > 0)
  unmapped <- colnames(catches)[setdiff(active, fleet)]
  if (length(unmapped) > 0) {
    inform_fishfield("{some_of(unmapped)} {cli::qty(length(unmapped))}{?has/have} no {.arg effort},
                      and {?is/are} taken to fish everywhere alike.")
  }
  lapply(unname(if (length(active) > 0) active else 1L), function(own) {
    effort <- fitted_effort(fit, if (own %in% fleet) take_rows(table, which(fleet == own)),
                            catches[, own], colnames(catches)[own])
    # Fleets count effort in their own units.
    one(catches[, own], effort / mean(effort))
  })
}

#' Effort per square km as cells by years: one everywhere without a table
#'
#' @param table Data frame from `effort_table()`, or `NULL`.
#' @param catch Numeric vector: each year's.
#' @param fleet String or `NULL`: whose it is.
#' @inheritParams lay_out_fleets
#' @noRd
fitted_effort <- function(fit, table, catch, fleet = NULL) {
  years <- fit$survey$years
  if (is.null(table)) {
    return(matrix(1, nrow(fit$domain$knots), length(years)))
  }
  effort <- effort_in_cells(fit, table, years)
  idle <- colSums(effort) == 0 & catch > 0
  if (any(idle) || all(effort == 0)) {
    abort_input(c("{.arg effort} has none{if (is.null(fleet)) '' else paste(' for', fleet)} in
                   {some_of(years[idle | !any(idle)])}.",
                  i = "Every year with a catch needs effort. Leave out {.field Year} for one map."))
  }
  effort
}

#' The last year's map of effort. Several fleets are mixed as their fishing then was
#'
#' @param fleets List from `lay_out_fleets()`.
#' @param scales Matrix of years by fleets: the fishing mortality of a unit of effort.
#' @noRd
last_effort <- function(fleets, scales) {
  maps <- lapply(fleets, function(fleet) matrix(fleet$effort, ncol = nrow(scales)))
  if (length(maps) == 1) {
    return(maps[[1]][, utils::tail(which(colSums(maps[[1]]) > 0), 1)])
  }
  last <- utils::tail(which(rowSums(scales) > 0), 1)
  Reduce(`+`, Map(function(map, scale) map[, last] * scale, maps, scales[last, ])) /
    sum(scales[last, ])
}
