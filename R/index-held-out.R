# Rows that are predicted but not fitted.

#' A survey whose `tows` lack the rows that are `held_out`, which it keeps under that name
#'
#' @param survey List from `survey_table()`.
#' @param held_out Logical vector with a value for each row as given, or `NULL`.
#' @noRd
with_held_out <- function(survey, held_out) {
  if (is.null(held_out)) {
    return(survey)
  }
  if (length(held_out) != survey$n_given || is.character(held_out) || !all(held_out %in% 0:1)) {
    abort_input("{.arg held_out} must be {.code TRUE} or {.code FALSE} for each of the survey's
                 {survey$n_given} row{?s}.")
  }
  is_held <- held_out[survey$tows$row] == 1
  if (!any(survey$tows$catch[!is_held] != 0)) abort_input("{.arg held_out} leaves no catch to fit.")
  if (any(is_held)) survey$held_out <- take_rows(survey$tows, which(is_held))
  survey$tows <- take_rows(survey$tows, which(!is_held))
  survey
}

#' Each held-out `row`, with its `log_likelihood` at the fitted effects; or `NULL` without any
#'
#' It is `NA` in a year without a density, and for a vessel that no fitted row has.
#' @param fit A fit with estimates.
#' @noRd
held_out_scores <- function(fit) {
  held <- fit$survey[["held_out"]]
  if (is.null(held)) {
    return(NULL)
  }
  scores <- data.frame(row = held$row, log_likelihood = NA_real_)
  model <- fit$model
  is_known <- model$years$predicted[cell_of(fit$survey, held)] &
    !is.na(row_sources(fit$survey, held)$source)
  if (length(model$vessels) > 0) is_known <- is_known & held$Vessel %in% model$vessels
  if (!any(is_known)) {
    return(scores)
  }
  held <- with_season_columns(take_rows(held, which(is_known)), fit$survey[["steps"]])
  fitted <- take_rows(fit$survey$tows, model$rows)
  tows <- rbind(fitted, held[names(fitted)])
  located <- locate_places(fit$domain, tows, "data")
  density <- density_design(model$covariates, tows, located$places, "data", tows$row)
  given <- catchability_table(fit, tows)
  catchability <- predictor_designs(model$catchability, given, attr(given, "what"), tows$row)
  vessel <- if (length(model$vessels) > 0) match(tows$Vessel, model$vessels) - 1L
  request <- tows_request(fit$survey, tows, located$positions, density,
                          lapply(catchability, cbind, vessel))
  request$tows$held_out <- seq_len(nrow(tows)) > nrow(fitted)
  fit <- with_larger_blocks(fit, function(block) if (block$name == "tow") nrow(tows))
  fit$model$spec[names(request)] <- request
  found <- ask_engine(fit, wrap__index_log_scores, TRUE)
  scores$log_likelihood[is_known] <- found[request$tows$held_out]
  scores
}
