# Several tow surveys of one stock, each with its own catchability and dispersion.

#' A survey whose tows have `Survey` as a factor, and whether it is `named` by that column
#' @param survey List from `survey_table()`.
#' @noRd
with_surveys <- function(survey) {
  tows <- survey$tows
  group <- group_column(tows, "Survey", "data", tows$row)
  is_yearly <- nlevels(group) > 2 && sum(!duplicated(same_rows(list(group, tows$Year)))) ==
    nlevels(group)
  if (is_yearly) {
    inform_fishfield("Each {.field Survey} is of one year, so they are taken as cruises of one
                      survey, with one catchability.")
  }
  survey$named <- !is.null(group) && !is_yearly
  if (survey$named) survey$tows$Survey <- group
  survey
}

#' Each tow's survey, as a factor of those that have tows
#' @param fit A fit with its survey.
#' @noRd
tow_surveys <- function(fit) {
  tows <- fit$survey$tows
  if (isTRUE(fit$survey$named)) droplevels(tows$Survey) else factor(rep("Survey", nrow(tows)))
}

#' The names of the tow surveys, and then of the series without tows
#' @inheritParams tow_surveys
#' @noRd
survey_titles <- function(fit) c(levels(tow_surveys(fit)), levels(index_values(fit)$Survey))

#' The years with a tow or a value of some series
#' @inheritParams tow_surveys
#' @noRd
surveyed_years <- function(fit) sort(unique(c(fit$survey$tows$Year, index_values(fit)$Year)))

#' A fit's survey and domain with only some tows
#'
#' @param rows Integer vector.
#' @inheritParams tow_surveys
#' @noRd
keep_tows <- function(fit, rows) {
  fit$survey$tows <- take_rows(fit$survey$tows, rows)
  fit$domain$tows <- take_rows(fit$domain$tows, rows)
  fit$domain$cell_of_tow <- fit$domain$cell_of_tow[rows]
  fit
}

#' The same without the tows and indices after a year. The catches stay
#'
#' @param last Integer.
#' @inheritParams tow_surveys
#' @noRd
without_surveys_after <- function(fit, last) {
  indices <- fit$survey[["indices"]]
  if (!is.null(indices)) fit$survey$indices <- take_rows(indices, which(indices$Year <= last))
  keep_tows(fit, which(fit$survey$tows$Year <= last))
}

# nolint start: object_name_linter, object_length_linter.
#' @export
settled_plan.fishfield_population <- function(fit) {
  # nolint end
  plan <- fit$plan
  # A fit that was saved before these settings existed has the papers' model.
  papers <- list(spatial = TRUE, year_effect = FALSE, availability = FALSE, poststratify = FALSE,
                 catchability_sd = 0)
  plan <- c(plan, papers[!names(papers) %in% names(plan)])
  plan$catchabilities <- plan[["catchabilities"]] %||% assign_catchability(fit)
  if (!identical(plan$catchability_sd, 0) && nrow(fit$survey$tows) == 0) {
    abort_input("{.arg catchability_sd} is for tows. A series has its own extra error.")
  }
  plan$catchability <- plan$catchabilities[[main_survey(fit, plan$catchabilities)]]
  plan
}

#' Every survey's catchability, by name. One that the user did not state is estimated
#' @inheritParams tow_surveys
#' @noRd
assign_catchability <- function(fit) {
  titles <- survey_titles(fit)
  all <- stats::setNames(rep(list(read_positive("estimate", "")), length(titles)), titles)
  named <- fit$plan[["named_catchability"]]
  if (!is.null(named)) {
    return(replace(all, match_surveys(names(named), titles), named))
  }
  is_stated <- is.finite(fit$plan$catchability$sd)
  if (has_only_indices(fit)) {
    if (is_default_catchability(fit$settings)) return(all)
    if (length(titles) > 1 && is_stated) {
      abort_input("Say which series {.arg catchability} is for, as in
                   {.code list(`{titles[1]}` = 1)}.")
    }
  }
  main <- main_survey(fit, all)
  if (nlevels(tow_surveys(fit)) > 1 && is_stated) {
    inform_fishfield(c(
      "{.val {main}} has the most tows, so it is given the catchability of
       {describe_lognormal(fit$plan$catchability)}. That of the others is estimated.",
      i = "To choose, name the surveys in {.arg catchability}."
    ))
  }
  replace(all, main, list(fit$plan$catchability))
}

#' Where the names in the setting `catchability` are among the surveys
#'
#' @param named,titles Character vectors: those names, and the surveys'.
#' @noRd
match_surveys <- function(named, titles) {
  at <- match_labels(named, titles)
  if (anyNA(at)) {
    abort_input(c("{.arg catchability} names {.val {named[is.na(at)]}}, which {?is/are} not
                   among the surveys.", i = "They are {some_of(titles)}."))
  }
  at
}

#' The name of the survey that sets the scale: best known in catchability, and then with most tows
#'
#' @param priors List from `assign_catchability()`.
#' @inheritParams tow_surveys
#' @noRd
main_survey <- function(fit, priors = fit$plan$catchabilities) {
  tows <- c(table(tow_surveys(fit)))
  titles <- if (length(tows) > 0) names(tows) else survey_titles(fit)
  titles[order(vapply(priors[titles], `[[`, 1, "sd"), -tows[titles])[1]]
}

#' A rough catchability for each tow survey: the stated one, or else from its mean density
#' @inheritParams tow_surveys
#' @noRd
rough_catchability <- function(fit) {
  tows <- fit$survey$tows
  density <- vapply(split(tows$catch / tows$swept, tow_surveys(fit)), mean, 1)
  if (any(density == 0)) {
    abort_input("{.val {names(which(density == 0))}} caught nothing. Drop those tows.")
  }
  priors <- fit$plan$catchabilities[names(density)]
  relative <- density / density[main_survey(fit)] * fit$plan$catchability$median
  ifelse(is.finite(vapply(priors, `[[`, 1, "sd")), vapply(priors, `[[`, 1, "median"), relative)
}

#' A book whose parameters are one survey's, and say so if there are several
#'
#' @param book List from `parameter_book()`.
#' @param title String.
#' @inheritParams tow_surveys
#' @noRd
survey_book <- function(fit, book, title) {
  force(book)
  # A refit that has lost a survey keeps the full fit's names.
  titles <- names(fit$plan$catchabilities)
  if (length(titles) == 1) {
    return(book)
  }
  list(add = function(name, start, is, detail = NULL, ..., slot = seq_along(start)) {
    is$term <- paste0(is$term, "[", title, "]")
    book$add(name, start, is, if (is.null(detail)) title else paste0(detail, ", ", title), ...,
             slot = slot + (match(title, titles) - 1L) * max(slot, 0L))
  })
}

#' For each tow survey, the `samples` and any `selectivity` of the engine's `Survey`
#'
#' @param lay_out Function of a fit that has only that survey, and of its book.
#' @inheritParams survey_book
#' @noRd
each_survey <- function(fit, book, lay_out) {
  rows <- split(seq_len(nrow(fit$survey$tows)), tow_surveys(fit))
  one <- function(title, catchability) {
    own <- keep_tows(fit, rows[[title]])
    own$plan$catchability$median <- catchability
    if (fit$plan$poststratify) {
      own$survey$tows$swept <- own$survey$tows$swept * sampling_bias(own, own$domain$cell_of_tow,
                                                                     own$domain$cell_of_grid)
    }
    book <- survey_book(fit, book, title)
    survey <- lay_out(own, book)
    if (fit$plan$availability) {
      survey$samples$tows$availability_sd <- add_deviation(book, "sigma_availability", 0.3)
    }
    survey
  }
  unname(Map(one, names(rows), rough_catchability(fit)))
}

#' For each tow survey, the rest of the engine's `Survey`
#' @inheritParams survey_book
#' @noRd
lay_out_catchability <- function(fit, book) {
  sd <- fit$plan$catchability_sd
  one <- function(title, start) {
    book <- survey_book(fit, book, title)
    list(
      is_weight = fit$survey$units != "count",
      catchability = lay_out_positive(book, fit$plan$catchabilities[[title]], "catchability",
                                      start),
      catchability_sd = if (is.na(sd)) add_deviation(book, "catchability_sd") else
        if (sd > 0) list(fixed = sd)
    )
  }
  Map(one, levels(tow_surveys(fit)), rough_catchability(fit))
}
