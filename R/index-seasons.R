# A model whose time steps are the seasons of each year. Inside it, `Year` numbers those steps.

season_columns <- c("Season", "Calendar_year")

#' A survey whose years are steps of one season each
#'
#' @param survey List from `survey_table()`.
#' @param seasons Character vector, in their order within a year; or `NULL`.
#' @return The survey, with `steps`: each one's `year` and `season`.
#' @noRd
with_seasons <- function(survey, seasons) {
  if (is.null(seasons)) {
    return(survey)
  }
  steps <- expand.grid(season = in_order(seasons), year = survey$years)
  for (name in intersect(c("tows", "held_out"), names(survey))) {
    tows <- survey[[name]]
    survey[[name]]$Year <- step_numbers(steps, tows, "data", tows$row)
  }
  absent <- setdiff(seasons, steps$season[survey$tows$Year])
  if (length(absent) > 0) abort_input("No tow is of {.arg seasons} {.val {absent}}.")
  steps$surveyed <- steps$year %in% steps$year[survey$tows$Year]
  survey$tows <- with_season_columns(survey$tows, steps)
  survey$year_labels <- paste(rep(survey$year_labels, each = length(seasons)), steps$season)
  survey$years <- seq_len(nrow(steps))
  survey$steps <- steps
  survey
}

#' Each row's step, from its calendar `Year` and its `Season`; `NA` in a year that is not modelled
#'
#' @param steps Data frame from `with_seasons()`.
#' @param table Data frame.
#' @param what String: the argument's name.
#' @param rows Integer vector: the user's row numbers.
#' @noRd
step_numbers <- function(steps, table, what, rows = seq_len(nrow(table))) {
  seasons <- levels(steps$season)
  season <- match_labels(as_text(table[[find_column(table, "Season", what)]]), seasons)
  check_rows(is.na(season), "Season", "must be one of the settings' seasons", "is not", rows,
             paste0("They are ", some_of(seasons), "."))
  match(table$Year, steps$year) - 1L + season
}

#' A table by calendar year as one by step. Without a `Season`, a row serves each in its year
#' @inheritParams step_numbers
#' @noRd
in_steps <- function(table, steps, what) {
  if (is.null(steps) || all(is.na(table[["Year"]]))) {
    return(table)
  }
  dated <- which(table$Year %in% steps$year)
  kept <- take_rows(table, which(is.na(table$Year)))
  if (is.na(spelt_as("Season", table))) {
    n <- nlevels(steps$season)
    table <- take_rows(table, rep(dated, each = n))
    table$Year <- match(table$Year, steps$year) - 1L + seq_len(n)
  } else {
    table <- take_rows(table, dated)
    table$Year <- step_numbers(steps, table, what, dated)
  }
  rbind(table, kept)
}

#' A table by step as one by calendar `Year` and `Season`
#' @inheritParams step_numbers
#' @noRd
in_calendar <- function(table, steps) {
  if (!is.null(steps)) {
    table[c("Year", "Season")] <- steps[table$Year, c("year", "season")]
    table$Calendar_year <- NULL
  }
  table
}

#' Whether each prediction's step has the `Year` and `Season` of its row, where those are given
#' @param keys Data frame: each one's `row` of the table, and its step as `Year`.
#' @inheritParams step_numbers
#' @noRd
is_asked_step <- function(keys, table, steps) {
  is_asked <- rep(TRUE, nrow(keys))
  if (!is.null(table[["Year"]])) {
    year <- as_years(table$Year, "Year")
    check_rows(!year %in% steps$year, "Year",
               paste("must be from", min(steps$year), "to", max(steps$year)), "is not")
    is_asked <- steps$year[keys$Year] == year[keys$row]
  }
  if (!is.na(spelt_as("Season", table))) {
    season <- step_numbers(steps, replace(table, "Year", steps$year[1]), "newdata")
    is_asked <- is_asked & as.integer(steps$season)[keys$Year] == season[keys$row]
  }
  is_asked
}

#' A table by step, with the season and the calendar year of each row as covariates
#' @inheritParams step_numbers
#' @noRd
with_season_columns <- function(table, steps) {
  if (!is.null(steps)) {
    years <- factor(steps$year, unique(steps$year[steps$surveyed]))
    table[season_columns] <- list(steps$season[table$Year], years[table$Year])
  }
  table
}

#' The main effects of season and year, for a predictor that has no intercept for each step
#'
#' @param fit A fit with its survey.
#' @param k Integer: the predictor.
#' @noRd
season_formula <- function(fit, k) {
  steps <- fit$survey[["steps"]]
  if (!is.null(steps) && !is_by_year(fit$plan, k)) {
    several <- length(unique(steps$year[steps$surveyed])) > 1
    portable_formula(if (several) ~ Season + Calendar_year else ~Season, "seasons")
  }
}

#' A block of maps for the seasons and another for the years, each with one SD for a category
#' @inheritParams lay_out_predictor
#' @noRd
add_season_fields <- function(setting, k) {
  steps <- setting$fit$survey[["steps"]]
  if (is.null(steps) || setting$fit$plan$predictors[[k]]$epsilon$kind == "off") {
    return(list())
  }
  groups <- list(season = steps$season, year = replace(steps$year, !steps$surveyed, NA))
  groups <- Filter(function(group) length(unique(stats::na.omit(group))) > 1, groups)
  unname(Map(function(name, group) {
    live <- setting$live
    numbers <- setting$book$add(
      sprintf("L_%s%d_z", name, k), rep(0.3, length(live)),
      meaning("sd", paste0("sigma_", name), "size", k, live, effect = "slope", field = TRUE),
      category_detail(setting, live)
    )
    of_level <- function(own) {
      by_year <- list(years = own - 1L, forms = rep(list(list(fixed = 1)), length(own)),
                      centred = FALSE)
      nodes <- c(block_nodes(setting, "omega", k), list(by_year = by_year))
      Map(function(category, number) {
        latent_term(k, nodes, list(list(category = category - 1L, form = list(free = number))))
      }, live, numbers)
    }
    factors <- unlist(lapply(unname(split(seq_along(group), group)), of_level), recursive = FALSE)
    c(new_block(setting, "season", k, factors), label = name)
  }, names(groups), groups))
}
