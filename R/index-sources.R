# The engine's sources, and their dispersion parameters.

#' The engine's `Source`s, whose dispersion parameters are added to the book
#'
#' @param tows Data frame: the rows that are fitted.
#' @inheritParams lay_out_predictor
#' @noRd
add_sources <- function(setting, tows) {
  survey <- setting$fit$survey
  sources <- survey$sources
  catches <- split(tows$catch, factor(row_sources(survey, tows)$source, seq_len(nrow(sources))))
  types <- unique(sources$type)
  add <- function(category, type, distribution, link, catch) {
    # A source with no fitted row, as of a category that was never caught, has no parameters.
    starts <- if (length(catch) > 0) distributions[[distribution]]$starts(catch) else numeric()
    names <- names(starts)
    column <- 3 * (match(type, types) - 1) + seq_along(starts)
    detail <- if (is.na(type)) (if (length(starts) > 1) names) else paste0(type, ", ", names)
    numbers <- setting$book$add(
      "logSigmaM", starts, dispersion_meaning(names, category, type_terms(names, type, sources)),
      category_detail(setting, category, detail), lower = trunc(starts) - 10,
      upper = trunc(starts) + 10, slot = category + length(survey$categories) * (column - 1),
      columns = 3 * length(types)
    )
    list(link = link, distribution = distribution, dispersion = as.integer(numbers))
  }
  unname(Map(add, sources$category, sources$type, sources$distribution, sources$link, catches))
}

#' The terms of a source's dispersion parameters, with its type where another type has them too
#'
#' @param names Character vector: their names in the table of distributions.
#' @param type String, or `NA`.
#' @param sources Data frame: the survey's.
#' @noRd
type_terms <- function(names, type, sources) {
  others <- distributions[unique(sources$distribution[which(sources$type != type)])]
  taken <- unlist(lapply(others, function(other) names(other$starts(1))))
  ifelse(names %in% taken, paste0(names, "_", type), names)
}

#' What dispersion parameters are. Most are estimated as logs
#'
#' @param name Character vector: their names in the table of distributions.
#' @inheritParams meaning
#' @noRd
dispersion_meaning <- function(name, category, term = name) {
  transform <- c(power = "power", shape = "itself")[as.character(name)]
  meaning("dispersion", term, ifelse(is.na(transform), "exponential", transform),
          category = category)
}

#' A block of each row's own effect in the lognormal-Poisson, in a list; or an empty list
#'
#' @param sources List from `add_sources()`.
#' @inheritParams lay_out_predictor
#' @noRd
tow_blocks <- function(setting, sources, k) {
  loading <- function(source, category, number) {
    is_own <- source$distribution == "lognormal_poisson" && 1 + has_encounter(source$link) == k
    if (is_own && length(source$dispersion) > 0) {
      list(category = category - 1L, source = number - 1L, form = list(log = source$dispersion))
    }
  }
  loadings <- Map(loading, sources, setting$fit$survey$sources$category, seq_along(sources))
  loadings <- Filter(length, loadings)
  if (length(loadings) == 0) {
    return(list())
  }
  list(new_block(setting, "tow", k, list(latent_term(k, block_nodes(setting, "tow", k), loadings))))
}
