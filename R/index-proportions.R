#' Proportions at age or length
#'
#' Each category's share of the total index, with the covariance among categories and the sample
#' size that a multinomial of the same precision would have. The same proportions are in
#' `get_timeseries(fit, "proportion")` as a table.
#'
#' Proportions are of the index's `estimate`, so they are bias-corrected when it is. Their
#' covariance follows from that of the log indices, correlation among categories included.
#'
#' @param fit A fit from [fit_model()] with several categories.
#' @param ... The arguments of VAST's function, by name, such as `TmbData` (which stands for the
#'   fit), `Index`, `year_labels` and `DirName`. With any of them, figures are written too.
#' @return A list of arrays, named as in VAST. Their dimensions are category (`c`), year (`t`) and
#'   stratum (`l`).
#'   * `Prop_ctl`, `var_Prop_ctl`, `cov_Prop_cctl`: proportions, their variances and covariances.
#'   * `Neff_ctl`: `p (1 - p) / variance`; and `Neff_tl`, its median: the input sample size.
#'   * `Index_tl`: the index summed over categories.
#'   * `Mean_tl`, `sd_Mean_tl`: the mean category, counting from one, and its standard error.
#' @examples
#' example <- load_example("ages")
#' settings <- make_settings(n_x = 20, FieldConfig = c(Epsilon1 = 0, Omega2 = 0, Epsilon2 = 0))
#' fit <- fit_model(settings, data = example$sampling_data, input_grid = example$input_grid)
#' calculate_proportion(fit)$Neff_tl
#' @export
calculate_proportion <- function(fit = NULL, ...) {
  if (...length() > 0) {
    return(answer_in_kind("calculate_proportion", list(fit = fit, ...)))
  }
  fit <- check_index(fit)
  get_index(fit)
  check_amounts(fit$survey, "A proportion")
  if (is.null(fit$composition)) abort_input("Proportions need a fit with two or more categories.")
  found <- fit$composition[names(fit$composition) != "plug_in"]
  places <- seq_along(fit$category_names)
  variance <- colSums(found$cov_Prop_cctl * c(tcrossprod(places)), dims = 2)
  c(found, list(Mean_tl = colSums(found$Prop_ctl * places), sd_Mean_tl = sqrt(pmax(variance, 0))))
}

#' The arrays of `calculate_proportion()`
#'
#' @param fit A fit with estimates.
#' @param totals List from `gather_totals()`.
#' @param index Data frame: the index's rows of the time series.
#' @noRd
index_composition <- function(fit, totals, index) {
  labels <- list(Category = fit$category_names, Time = fit$year_labels, Stratum = fit$strata_names)
  n <- length(labels$Category)
  shaped <- function(values, axes) array(values, lengths(labels[axes], FALSE), labels[axes])
  estimate <- matrix(index$estimate, n)
  plug_in <- matrix(index$plug_in, n)
  shares <- proportions(estimate, 2)
  shares[is.nan(shares)] <- NA
  covariances <- vapply(seq_len(ncol(shares)), function(group) {
    share <- shares[, group]
    per_index <- ifelse(share > 0, 1 / plug_in[, group], 0)
    by_index <- (diag(share) - tcrossprod(share)) * rep(per_index, each = n)
    by_index %*% totals$between[[group]] %*% t(by_index)
  }, matrix(0, n, n))
  if (is.null(fit$uncertainty$root)) covariances[] <- NA
  variances <- pmax(apply(covariances, 3, diag), 0)
  sizes <- ifelse(variances > 0, shares * (1 - shares) / variances, NA_real_)
  list(
    Prop_ctl = shaped(shares, 1:3), var_Prop_ctl = shaped(variances, 1:3),
    cov_Prop_cctl = shaped(covariances, c(1, 1:3)), Neff_ctl = shaped(sizes, 1:3),
    Neff_tl = shaped(apply(sizes, 2, stats::median, na.rm = TRUE), 2:3),
    Index_tl = shaped(colSums(estimate), 2:3), plug_in = c(proportions(plug_in, 2))
  )
}

#' The proportions' rows of the time series, or `NULL` with one category
#' @inheritParams index_composition
#' @noRd
proportion_series <- function(fit) {
  found <- fit$composition
  if (is.null(found)) {
    return(NULL)
  }
  estimate <- c(found$Prop_ctl)
  plug_in <- ifelse(is.na(estimate), NA_real_, found$plug_in)
  # The table's standard errors are those of plug-in values, at the same error in the logit.
  inside <- estimate > 0 & estimate < 1
  rescale <- ifelse(inside, plug_in * (1 - plug_in) / (estimate * (1 - estimate)), 0)
  new_series(fit, "proportion", estimate, plug_in, sqrt(c(found$var_Prop_ctl)) * rescale,
             "proportion", "logit")
}
