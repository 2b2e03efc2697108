# Searches of a fitted model from other starts or within other limits, for jitters and profiles.

# Objectives that differ by less than this are one optimum.
same_objective <- 0.01

#' The fit after a search, with whether it `arrived` and without derived results
#'
#' @param fit A fit with estimates.
#' @param parameters The table of parameters to search with.
#' @param fallback Numeric vector. A start that cannot be evaluated moves towards it.
#' @noRd
search_from <- function(fit, parameters, fallback) {
  search <- function(start, getsd) {
    fit$inputs$getsd <- getsd
    fit$model$parameters <- replace(parameters, "start", list(start))
    fit$estimate <- ask_engine(fit, model_routines(fit)$fit, read_control(fit$inputs))
    if (!is.null(fit$estimate$hessian)) dim(fit$estimate$hessian) <- rep(length(start), 2)
    fit$uncertainty <- parameter_uncertainty(fit)
    fit$arrived <- check_gradient(fit, has_arrived(fit))$ok
    fit
  }
  start <- pmin(pmax(parameters$start, parameters$lower), parameters$upper)
  for (share in c(1, 0.5, 0.25)) {
    found <- attempt(search(fallback + share * (start - fallback), FALSE))
    if (!has_failed(found)) break
  }
  if (has_failed(found)) stop(found)
  # Most searches arrive without the Hessian, which costs more than they do.
  if (found$arrived) found else search(found$estimate$theta, TRUE)
}

#' The whole stock's plug-in biomass in each year
#' @inheritParams search_from
#' @noRd
whole_biomass <- function(fit) {
  totals <- matrix(population_values(fit, "biomass")[[1]], ncol = length(fit$survey$years))
  totals[nrow(totals), ]
}

#' A check's verdict, which prints as a row of a diagnosis
#'
#' @param check String.
#' @param ok Logical.
#' @param message Character vector of pieces.
#' @param is_note Logical: whether a check that passed deserves a second look.
#' @noRd
review_verdict <- function(check, ok, message, is_note = FALSE) {
  message <- trimws(paste(message, collapse = ""))
  structure(verdict(check, ok, message, message), class = c("fishfield_diagnosis", "data.frame"),
            notes = check[ok && is_note])
}

#' P-values as text
#' @param p Numeric vector.
#' @noRd
show_p <- function(p) ifelse(p < 0.001, "p < 0.001", paste("p =", plain_numbers(signif(p, 2))))
