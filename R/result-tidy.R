#' @importFrom generics tidy
#' @export
generics::tidy

#' Parameters on scales that people read
#'
#' @param x A fit from [fit_model()].
#' @param conf.int Logical: add the interval `conf.low` to `conf.high`. It is that of [confint()],
#'   transformed. A standard deviation that comes from several loadings has one on the log scale.
#' @param conf.level Number: the probability within that interval.
#' @param ... Not used; anything here is an error.
#' @return A data frame: `term`, `predictor` (1 or 2), `category`, `year`, `estimate` and
#'   `std.error`, with `NA` where a column does not apply. The terms are
#'   * `intercept`, and each density or catchability covariate by its name;
#'   * `range_km`, the distance at which correlation is about 0.13, or with
#'     `share_range = FALSE` `range_km_omega` and `range_km_epsilon`;
#'   * `anisotropy_ratio`, of the longest range to the shortest, and `anisotropy_angle`, the
#'     direction of the longest in degrees clockwise from the projection's north;
#'   * the standard deviations `sigma_omega` (persistent field), `sigma_epsilon` (yearly fields),
#'     `sigma_vessel`, `sigma_intercept`, and `sigma_` with the name of a covariate whose
#'     coefficient varies over space;
#'   * those of smooths, random effects and varying slopes, which [formula-terms] names;
#'   * the correlations between years, `rho_intercept` and `rho_epsilon` (numbered, when each
#'     shared factor has its own);
#'   * the distribution's `cv`, `sd_log`, `sd`, `phi`, `power`, `scale`, `shape` and `df`, or
#'     `linear_dispersion` and `quadratic_dispersion`: see [distributions].
#'
#'   A value that is held at zero or at a limit has no standard error.
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 40), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' tidy(fit)
#' @export
tidy.fishfield_fit <- function(x, conf.int = FALSE, conf.level = 0.95, ...) { # nolint: object_name.
  check_dots(list(...), "tidy")
  fit <- valid_fit(x)
  terms <- model_terms(fit)
  table <- data.frame(term_names(fit, terms), term_estimates(fit, terms))
  with_intervals(table, conf.int, conf.level, function(ends) term_limits(fit, terms, table, ends))
}
