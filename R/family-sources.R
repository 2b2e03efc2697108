# A source is the rows that are observed in one way: a category, or one type of its data.

#' A survey with its `sources`, and the `measures` of its categories
#'
#' @param survey List from `survey_table()`.
#' @param entries Data frame from `read_observation()`.
#' @return The survey. `sources` has a `category`, `type`, `distribution` and `link`. `measures` has
#'   each category's `link` to its density, `always_certain`, `units`, `spread`, and whether its
#'   series `is_mean` and not a total.
#' @noRd
with_sources <- function(survey, entries) {
  entries <- survey[["entries"]] %||%
    data.frame(entries, key = "", is_mean = FALSE, units = survey$units)
  survey$entries <- NULL
  tows <- survey$tows
  by_type <- entries$key[1] == "Data_type"
  type <- if (by_type) match_labels(data_types(tows), entries$name)
  parts <- lapply(seq_along(survey$categories), function(category) {
    own <- if (by_type) sort(unique(type[as.integer(tows$Category) == category]))
    if (entries$key[1] == "Category") own <- match_labels(survey$categories[category], entries$name)
    own <- entries[c(stats::na.omit(own), if (all(is.na(own))) 1), ]
    links <- if (by_type) join_links(own, entries) else list(rows = own$link, density = own$link)
    list(sources = data.frame(category, type = if (by_type) own$name else NA_character_,
                              distribution = own$distribution, link = links$rows),
         measures = data.frame(link = links$density, always_certain = any(own$always_certain),
                               own[which.max(gives_weights(own$distribution)),
                                   c("units", "is_mean")], row.names = NULL))
  })
  for (name in c("sources", "measures")) survey[[name]] <- do.call(rbind, lapply(parts, `[[`, name))
  survey$measures$spread <- response_spreads(survey)
  open <- sum(is.na(censored_bounds(survey)))
  if (open > 0) {
    inform_fishfield("Took a missing {.field Catch_N_upper} as no upper bound, in {open} row{?s}.")
  }
  survey
}

#' The size of a change in each category's predictor that matters, which for catches is one
#' @inheritParams row_sources
#' @noRd
response_spreads <- function(survey) {
  values <- split(survey$tows$catch / survey$tows$swept, survey$tows$Category)
  spread <- function(values, link, is_mean) {
    if (link == "identity") typical_spread(values) else
      if (is_mean && link == "log") typical_spread(log(values)) else 1
  }
  unname(mapply(spread, values, survey$measures$link, survey$measures$is_mean))
}

#' Each row's `Data_type`, as text
#' @param tows Data frame: rows of a survey.
#' @noRd
data_types <- function(tows) as_text(tows[[find_column(tows, "Data_type", "data")]])

#' The links by which a category's types of data inform one density: the `rows`' and the `density`'s
#'
#' @param own Data frame: the entries of `ObsModel` that it has.
#' @inheritParams with_sources
#' @noRd
join_links <- function(own, entries) {
  link <- own$link
  has_weight <- "poisson" %in% link || joins_weights(own)
  if (all(entries$link == entries$link[1]) && (!has_weight || has_encounter(link[1]))) {
    return(list(rows = link, density = link[1]))
  }
  if (all(link %in% c("conventional", "logit")) && "conventional" %in% entries$link) {
    return(list(rows = link, density = sort(link)[1]))
  }
  if (!all(entries$link %in% c("poisson", "log", "logit"))) {
    abort_input(c(
      "The types of data in {.arg ObsModel} have links that cannot share one density.",
      i = "Through the Poisson link, use {.val binomial} for presence, {.val poisson_glm} or
           {.val nbinom2} for counts, and {.val poisson_link_gamma} or {.val tweedie_glm} for
           weights."
    ))
  }
  link[link == "logit"] <- "cloglog"
  link[link == "log" & gives_weights(own$distribution) & has_weight] <- "log_sum"
  list(rows = link, density = if (has_weight) "poisson" else "log")
}

#' Each row's `source`, with its `distribution`, `link` and kind of `values`
#'
#' @param survey List from `with_sources()`.
#' @inheritParams data_types
#' @noRd
row_sources <- function(survey, tows = survey$tows) {
  sources <- survey$sources
  source <- as.integer(tows$Category)
  if (!anyNA(sources$type)) {
    types <- unique(sources$type)
    key <- function(category, type) category * length(types) + match_labels(type, types)
    source <- match(key(source, data_types(tows)), key(sources$category, sources$type))
  }
  list(source = source, distribution = sources$distribution[source], link = sources$link[source],
       values = distribution_column(sources$distribution, "values")[source])
}

#' Whether each row `found` anything, and whether it is `full`: as if an encounter were certain
#' @inheritParams row_sources
#' @noRd
row_outcomes <- function(survey, tows = survey$tows) {
  rows <- row_sources(survey, tows)
  full <- (has_encounter(rows$link) & rows$values != "weights" & tows$catch > 0) |
    rows$link == "log_sum"
  tried <- which(rows$values == "successes")
  if (length(tried) > 0) full[tried] <- (tows$catch == count_limits(survey, tows))[tried]
  list(found = tows$catch > 0 | rows$values == "real", full = full)
}

#' The categories that have counts with extra zeros, from one
#' @inheritParams row_sources
#' @noRd
inflated_categories <- function(survey) {
  sources <- survey$sources
  are_counts <- distribution_column(sources$distribution, "values") == "counts"
  unique(sources$category[are_counts & has_encounter(sources$link)])
}

#' Whether each row informs the second predictor, as a weight does and a presence does not
#' @inheritParams row_sources
#' @noRd
weighs <- function(survey, tows = survey$tows) {
  row_sources(survey, tows)$link %in% c("conventional", "poisson", "log_sum")
}
