# `ObsModel`: a word, VAST's two codes, or a named list of these.

#' Distributions of the observations
#'
#' The words that `ObsModel` takes in [make_settings()]. With an area swept `a`, one predictor `p`
#' gives the mean `m = a * exp(p)`.
#'
#' | Word | Predictors | Definition |
#' |---|---|---|
#' | `"delta_gamma"`, `"delta_lognormal"`, `"delta_generalised_gamma"` | 2 | Logit encounter |
#' | The same with `"poisson_link_"` for `"delta_"` | 2 | Numbers and their weight |
#' | `"tweedie"` | 2 | VAST's, whose dispersion grows with `a` |
#' | `"poisson"`, `"negative_binomial"`, `"lognormal_poisson"` | 2 | Counts with extra zeros |
#' | `"tweedie_glm"` | 1 | Variance `phi * m^power` |
#' | `"poisson_glm"` | 1 | Variance `m` |
#' | `"nbinom1"`, `"nbinom2"` | 1 | Variance `m * (1 + phi)`, `m + m^2 / phi` |
#' | `"lognormal_poisson_glm"` | 1 | Poisson, with a lognormal error in each row's mean |
#' | `"censored_poisson"` | 1 | A count from `Catch_N` to `Catch_N_upper`, which may be `Inf` |
#' | `"gamma_glm"`, `"lognormal_glm"` | 1 | Positive, with mean `m` |
#' | `"binomial"`, `"beta_binomial"` | 1 | Successes among `Trials` (1 if absent), logit link |
#' | `"gaussian"`, `"student"` | 1 | Any sign, with mean `a * p` |
#'
#' The words of the last three rows read a column `Response` if the survey has one. It is no catch,
#' so it needs no area swept, and [get_index()] gives its area-weighted mean. For binomial counts in
#' `Catch_N` the index is the sum of area times probability.
#'
#' A named list has a word for each category, or for each value of a column `Data_type`. Presence,
#' counts and weights then inform one density: with `n = a * exp(p1)`, a presence has the chance
#' `1 - exp(-n)`, a count the mean `n`, and a weight the mean `n * exp(p2)`. If the types do not
#' catch equally well, add `Q1_formula = ~ Data_type` in [fit_model()].
#'
#' @examples
#' make_settings(n_x = 100, ObsModel = "tweedie_glm")
#' make_settings(n_x = 100, ObsModel = list(longline = "nbinom2", trawl = "poisson_link_gamma"))
#' @name distributions
NULL

#' The observation model
#'
#' @param given The user's `ObsModel`.
#' @return A list. `entries` is a data frame with each entry's `name` (`NA` if there is no list),
#'   `distribution`, `link` and `always_certain`. `distribution` and `link` are those of the entry
#'   with most predictors, `n_predictors` is the most that a category can need, and `is_count` says
#'   whether all are of counts.
#' @noRd
read_observation <- function(given) {
  entries <- observation_entries(given)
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

#' Those entries, a row for each
#' @inheritParams read_observation
#' @noRd
observation_entries <- function(given) {
  if (is.character(given) && length(given) > 1 && rlang::is_named(given)) given <- as.list(given)
  if (is.matrix(given) && nrow(given) > 1) given <- split(unname(given), seq_len(nrow(given)))
  if (!rlang::is_bare_list(given)) {
    return(data.frame(name = NA_character_, observation_entry(given)))
  }
  if (!rlang::is_named(given) || anyDuplicated(label_keys(names(given)))) {
    abort_input("A list in {.arg ObsModel} needs a different name for each entry: a category, or a
                 value of {.field Data_type}.")
  }
  data.frame(name = names(given), do.call(rbind, lapply(unname(given), observation_entry)))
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

# VAST's codes for counts and presence that inform only the Poisson link's numbers.
numbers_codes <- c(`12` = "poisson_glm", `13` = "binomial", `14` = "lognormal_poisson_glm")

#' The entry for VAST's codes
#' @inheritParams observation_entry
#' @noRd
coded_entry <- function(code) {
  if (!is.numeric(code) || length(code) != 2) {
    abort_input("{.arg ObsModel} must be a word, {.code c(distribution, link)}, or a list of these
                 that is named by category or by {.field Data_type}.")
  }
  if (code[[1]] %in% names(numbers_codes)) {
    if (code[[2]] != 1) abort_input("{.arg ObsModel} distribution {code[[1]]} needs link 1.")
    return(observation_entry(numbers_codes[[as.character(code[[1]])]]))
  }
  codes <- distribution_column(names(distributions), "code")
  name <- names(distributions)[match(code[[1]], codes, incomparables = NA)]
  if (is.na(name)) {
    abort_input(c("{.arg ObsModel} distribution {code[[1]]} is not supported.",
                  i = "Use one of {c(sort(codes), names(numbers_codes))}, or a word."))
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
