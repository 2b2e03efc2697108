# Standardised catch rates are yearly results, as a fit's are, but they are no fit of fit_model().

# nolint start: object_name_linter, object_length_linter.

#' @export
check_results.fishfield_cpue <- function(fit) upgrade_fit(fit)

#' @export
valid_fit.fishfield_cpue <- function(fit, fitted = TRUE) {
  abort_input(c("This needs a fit from {.fn fit_model}, not standardised catch rates.",
                i = if (!is.null(fit$spatiotemporal)) "Use {.code fit$spatiotemporal}.",
                i = if (!is.null(fit$fits)) "Each method's own result is in {.code fit$fits}."))
}

#' @export
from_format_1.fishfield_cpue <- function(fit) {
  if (!is.null(fit$spatiotemporal)) fit$spatiotemporal <- upgrade_fit(fit$spatiotemporal)
  if (!is.null(fit$fits)) fit$fits <- lapply(fit$fits, upgrade_fit)
  structure(fit, class = setdiff(class(fit), "fishfield_fit"))
}

#' @export
as_reported.fishfield_cpue <- function(fit, corrected) with_cpue_series(fit, corrected)

# nolint end

#' Catch rates with their `timeseries` and `index_covariance`
#'
#' @param fit A `fishfield_cpue`.
#' @param corrected Logical: whether to keep the spatiotemporal model's bias correction.
#' @noRd
with_cpue_series <- function(fit, corrected = TRUE) {
  found <- fit$estimate
  years <- fit$survey$years
  plug_in <- found$plug_in %||% found$cpue
  cpue <- if (corrected) found$cpue else plug_in
  index <- over_geometric_mean(found$cpue, found$covariance)
  keys <- series_keys(fit$category_names, years, fit$strata_names, years %in% fit$survey$tows$Year)
  series <- function(quantity, scale, variance_of_log, units) {
    se <- ifelse(plug_in > 0, scale(plug_in) * sqrt(pmax(variance_of_log, 0)), plug_in)
    series_rows(keys, quantity, scale(cpue), scale(plug_in), se, units, "log")
  }
  relative <- function(values) over_geometric_mean(values, found$covariance)$values
  fit$timeseries <- rbind(
    series("index", relative, diag(index$covariance), "relative"),
    series("cpue", identity, diag(found$covariance) / found$cpue^2, fit$survey$units),
    if (fit$method %in% cpue_uses$imputation_sd) {
      series_rows(keys, "imputed", found$imputed, found$imputed, NA_real_, "proportion", "log")
    }
  )
  fit$index_covariance <- structure(index$covariance, dimnames = list(years, years))
  fit
}

#' A series over its geometric mean, with the covariance of its log
#'
#' @param values Numeric vector, of which zeros and `NA`s are kept as they are.
#' @param covariance Matrix.
#' @noRd
over_geometric_mean <- function(values, covariance) {
  used <- which(values > 0)
  logs <- covariance[used, used, drop = FALSE] / outer(values[used], values[used])
  unknown <- is.na(diag(logs))
  logs[is.na(logs)] <- 0
  centre <- diag(length(used)) - 1 / length(used)
  centred <- centre %*% logs %*% centre
  centred[unknown, ] <- centred[, unknown] <- NA
  covariance[] <- NA
  covariance[used, used] <- centred
  list(values = values / exp(mean(log(values[used]))), covariance = covariance)
}
