# A paper's model that does not fit its survey is changed, in the settings that were left unset.
# docs/real-stocks.md states the rules.

# The checks that another model could mend.
population_faults <- c("gradient", "hessian", "results", "survey", "plausible")

#' The changes that a model may try, in order, each as a named list from `choice()`
#' @param fit A fit with its settings and inputs.
#' @noRd
model_remedies <- function(fit) UseMethod("model_remedies")

#' Why the data rule out the paper's model before it is fitted, or `NULL`
#' @inheritParams model_remedies
#' @noRd
ruled_out <- function(fit) UseMethod("ruled_out")

# nolint start: object_name_linter, object_length_linter.
#' @export
model_remedies.fishfield_population <- function(fit) list()

#' @export
ruled_out.fishfield_population <- function(fit) NULL

#' @export
chosen_fit.fishfield_population <- function(fit) {
  # nolint end
  remedies <- open_remedies(fit)
  if (length(remedies) == 0) {
    return(NextMethod())
  }
  why <- ruled_out(fit)
  tried <- if (is.null(why)) list(try_choices(fit, list(), population_faults))
  for (changes in remedies) {
    if (length(tried) > 0 && !is_worth_changing(tried[[length(tried)]], fit)) break
    settled <- replace(fit, "settings", list(replace(fit$settings, "choose_model", FALSE)))
    tried <- c(tried, list(try_choices(settled, changes, population_faults)))
  }
  if (is.null(why)) why <- fault_summary(tried[[1]])
  accept_population(tried, why)
}

#' The remedies that the user's settings leave open
#' @inheritParams model_remedies
#' @noRd
open_remedies <- function(fit) {
  if (isFALSE(fit$settings[["choose_model"]]) || has_only_indices(fit)) {
    return(list())
  }
  unset <- function(changes) {
    changes[vapply(names(changes), function(name) is.null(fit$settings[[name]]), NA)]
  }
  Filter(length, lapply(model_remedies(fit), unset))
}

#' The best of the models that were tried
#'
#' @param tried List of lists from `try_choices()`.
#' @param why String: what was wrong with the paper's model.
#' @noRd
accept_population <- function(tried, why) {
  # Among equals the last is taken, since each change is toward real surveys. But an error in
  # catchability takes the trend from the stock, so it has to mend something.
  is_loose <- vapply(tried, function(one) "catchability_sd" %in% names(one$choices), NA)
  tried <- c(rev(tried[!is_loose]), tried[is_loose])
  fit <- accept_model(tried, paste0("The paper's model ", why, "."))
  if ("catchability_sd" %in% fit[["choices"]]$setting && "survey_jumps" %in% fit$notes) {
    # The user did not say that the survey is unsteady, so this must not pass unseen.
    fit$notes <- setdiff(fit$notes, "survey_jumps")
    fit$diagnosis$ok[fit$diagnosis$check == "survey_jumps"] <- FALSE
  }
  fit
}

#' Whether a model has a fault that is its own, and not one of the data or of a stopped search
#'
#' @param last List from `try_choices()`.
#' @inheritParams model_remedies
#' @noRd
is_worth_changing <- function(last, fit) {
  is_steered <- length(given_inputs(fit, setdiff(optimiser_arguments, "getsd"))) > 0
  length(last$faults) > 0 && is.null(last$fit[["doubts"]]) && !is_steered
}

#' What was wrong with a model, in words
#' @inheritParams is_worth_changing
#' @noRd
fault_summary <- function(last) {
  if (any(last$faults %in% convergence_checks)) "did not converge" else
    if ("survey" %in% last$faults) "missed the survey's totals" else "gave an implausible stock"
}

#' The changes that bring a spatial model closer to any real survey
#'
#' @param has_process Logical: whether it has a process error for each cell.
#' @inheritParams model_remedies
#' @noRd
survey_remedies <- function(fit, has_process = TRUE) {
  if (!fit$plan$spatial) {
    return(NULL)
  }
  c(if (has_process) {
    c(year_effect = choice(TRUE, "a year effect", "the whole stock can then move together"))
  },
  poststratify = choice(TRUE, "post-stratified tows",
                        "a survey may tow most where a cell's fish are"))
}

#' The last change to try
#' @noRd
catchability_remedy <- function() {
  c(catchability_sd = choice("estimate", "a yearly error in catchability",
                             "the dynamics alone could not follow the survey"))
}
