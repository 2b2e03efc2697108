# Parameters that take one value together: those of rare categories, and any that the user names.

#' A layout in which each group of shared parameters is one row of the table
#'
#' @param fit A fit with its survey and domain.
#' @param lay_out Function from the `numbers` of `parameter_book()` to a layout.
#' @noRd
shared_layout <- function(fit, lay_out) {
  if (length(fit$inputs[["shared"]]) + length(fit$plan[["pooled"]]) == 0) {
    return(lay_out(NULL))
  }
  parameters <- suppressMessages(suppressWarnings(lay_out(NULL)))$parameters
  pooled <- pooled_groups(fit, parameters)
  place <- as.numeric(seq_len(nrow(parameters)))
  # As in VAST, a pooled standard deviation follows the others of its name.
  for (rows in Filter(function(rows) parameters$role[rows[1]] == "sd", pooled)) {
    place[rows] <- max(which(parameters$name == parameters$name[rows[1]])) + 0.5
  }
  for (rows in c(pooled, named_groups(fit$inputs[["shared"]], parameters))) {
    place[place %in% place[rows]] <- min(place[rows])
  }
  lay_out(match(place, sort(unique(place))))
}

#' The rows of each group in the argument `shared`
#'
#' @param given List of character vectors, or one such vector.
#' @param parameters Data frame from `parameter_book()`.
#' @noRd
named_groups <- function(given, parameters) {
  # A refit to fewer years or categories may lack some of them.
  known <- if (isTRUE(attr(given, "carried"))) c(parameters$name, parameters$label)
  if (is.character(given)) given <- list(given)
  if (!all(vapply(given, is.character, NA))) {
    abort_input("{.arg shared} must be a list, with the names of some parameters in each entry.")
  }
  Filter(length, lapply(given, function(names) {
    names <- if (is.null(known)) names else intersect(names, known)
    rows <- unique(unlist(lapply(names, named_parameters, parameters, "shared")))
    own <- parameters[rows, ]
    kinds <- unique(own[c("role", "transform")])
    if (nrow(kinds) > 1 || any(own$effect %in% "group" & own$role == "correlation")) {
      abort_input(c("{.arg shared} cannot give {some_of(own$label)} one value.",
                    i = "Share parameters of one kind, and not a random effect's correlations."))
    }
    rows
  }))
}

#' The rows of each parameter that rare categories share
#' @inheritParams shared_layout
#' @inheritParams named_groups
#' @noRd
pooled_groups <- function(fit, parameters) {
  is_spread <- parameters$role == "dispersion" |
    (parameters$role == "sd" & parameters$effect %in% c("omega", "epsilon", "beta"))
  rows <- which(is_spread & fit$category_names[parameters$category] %in% fit$plan[["pooled"]])
  unname(split(rows, paste(parameters$name, parameters$term)[rows]))
}

# nolint start: object_name_linter, object_length_linter.
#' @export
settled_plan.fishfield_index <- function(fit) {
  # nolint end
  plan <- fit$plan
  if (isTRUE(plan[["pool_below"]] > 0) && is.null(plan[["pooled"]])) {
    caught <- rowSums(count_rows(fit$survey, row_outcomes(fit$survey)$found))
    plan$pooled <- fit$survey$categories[caught < plan$pool_below]
  }
  plan
}

#' Every parameter that the model would have without sharing, with its `number` in the table
#' @param model List: a fit's.
#' @noRd
unshared_parameters <- function(model) {
  model[["unshared"]] %||% cbind(model$parameters, number = seq_len(nrow(model$parameters)))
}

#' The terms of parameters that stand in the table under another's name, or `NULL`
#' @inheritParams unshared_parameters
#' @noRd
shared_terms <- function(model) {
  all <- unshared_parameters(model)
  rows <- which(duplicated(all$number) & !is.na(all$transform))
  if (length(rows) > 0) {
    terms <- own_terms(model$parameters, all$number[rows])
    replace(terms, term_keys, all[rows, term_keys])
  }
}
