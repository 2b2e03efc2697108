# `ObsModel`: a word, VAST's two codes, or a named list of these.

#' The observation model
#'
#' @param given The user's `ObsModel`.
#' @return A list. `entries` is a data frame with each entry's `name` (`NA` if there is no list),
#'   `distribution`, `link` and `always_certain`. `distribution` and `link` are those of the entry
#'   with most predictors, `n_predictors` is the most that a category can need, and `is_count` says
#'   whether all are of counts.
#' @noRd
read_observation <- function(given) {
  if (is.character(given) && length(given) > 1 && rlang::is_named(given)) given <- as.list(given)
  if (!rlang::is_bare_list(given)) {
    entries <- data.frame(name = NA_character_, observation_entry(given))
  } else {
    if (!rlang::is_named(given) || anyDuplicated(label_keys(names(given)))) {
      abort_input("A list in {.arg ObsModel} needs a different name for each entry: a category, or a
                   value of {.field Data_type}.")
    }
    entries <- data.frame(name = names(given),
                          do.call(rbind, lapply(unname(given), observation_entry)))
  }
  if (length(unique(entries$distribution == "tweedie")) > 1) {
    abort_input(c("{.val tweedie} cannot be listed with other distributions, because its first
                   predictor is its dispersion.", i = "Use {.val tweedie_glm}."))
  }
  leading <- entries[which.max(has_encounter(entries$link)), ]
  if (!has_encounter(leading$link) && joins_weights(entries)) leading$link <- "poisson"
  list(entries = entries, distribution = leading$distribution, link = leading$link,
       n_predictors = 1L + has_encounter(leading$link),
       is_count = all(distribution_column(entries$distribution, "values") == "counts"))
}

#' Whether weights come with counts or presence, so that they need a predictor of their own
#' @param entries Data frame with `distribution` and `link`.
#' @noRd
joins_weights <- function(entries) {
  length(unique(gives_weights(entries$distribution))) > 1 && !"identity" %in% entries$link
}

#' One entry, as a row
#' @param code String, or a numeric vector of two.
#' @noRd
observation_entry <- function(code) {
  if (!is.character(code)) {
    return(coded_entry(code))
  }
  words <- lapply(distributions, `[[`, "words")
  links <- unlist(unname(words))
  at <- match(check_choice(code, "ObsModel", names(links)), names(links))
  data.frame(distribution = rep(names(words), lengths(words))[at], link = links[[at]],
             always_certain = FALSE)
}

#' The entry for VAST's codes
#' @inheritParams observation_entry
#' @noRd
coded_entry <- function(code) {
  if (!is.numeric(code) || length(code) != 2) {
    abort_input("{.arg ObsModel} must be a word, {.code c(distribution, link)}, or a list of these
                 that is named by category or by {.field Data_type}.")
  }
  codes <- distribution_column(names(distributions), "code")
  name <- names(distributions)[match(code[[1]], codes, incomparables = NA)]
  if (is.na(name)) {
    abort_input(c("{.arg ObsModel} distribution {code[[1]]} is not supported.",
                  i = "Use one of {sort(codes)}, or a word."))
  }
  links <- if (name == "tweedie") 2 else c(0, 1, 3, 4)
  if (!code[[2]] %in% links) {
    abort_input(c("{.arg ObsModel} link {code[[2]]} is not supported with the
                   {distributions[[name]]$label} distribution.", i = "Use link {some_of(links)}."))
  }
  data.frame(distribution = name, link = if (code[[2]] %in% c(0, 3)) "conventional" else "poisson",
             always_certain = code[[2]] %in% c(3, 4))
}

#' The observation model in words
#' @param plan List with what `read_observation()` gives.
#' @noRd
describe_family <- function(plan) {
  entries <- plan$entries
  label <- distribution_column(entries$distribution, "label")
  values <- distribution_column(entries$distribution, "values")
  two_parts <- paste0(ifelse(entries$link == "poisson", "Poisson-link ", "conventional "),
                      ifelse(values == "counts", "zero-inflated ", "delta-"), label)
  words <- ifelse(has_encounter(entries$link) & values != "weights", two_parts, label)
  if (!anyNA(entries$name)) {
    return(paste(words, "for", entries$name, collapse = "; "))
  }
  if (has_encounter(entries$link)) words else paste0(words, ", ", entries$link, " link")
}

#' What each predictor stands for
#' @inheritParams describe_family
#' @noRd
predictor_roles <- function(plan) {
  if (plan$distribution == "tweedie") {
    return(c("dispersion", "mean"))
  }
  switch(plan$link, poisson = c("numbers density", "weight"),
         conventional = c("encounter", "positive catch"), logit = "probability", "mean")
}
