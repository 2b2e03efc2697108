#' Smooths, random effects and varying slopes in formulas
#'
#' The formulas of [fit_model()] take these terms beside plain covariates. In `formula` they are
#' density, and count on the grid. In `Q_formula` they are catchability, and are zero there. Each
#' category has its own effects and standard deviations.
#'
#' * `s(x)`, `t2(x, z)`: a smooth of [mgcv::s()] or [mgcv::t2()], with any `bs`, `k` and `by`. Its
#'   basis is made on the tows, where it sums to zero. Unpenalised columns are coefficients, such as
#'   `s(x)Fx1`, and each penalty has a standard deviation, `sigma_s(x)`. Penalties that overlap, as
#'   in `te()` and `bs = "ad"`, are refused.
#' * `(1 | g)`, `(1 + x | g)`, `(1 + x || g)`: normal effects for each level of `g`, with a full or
#'   a diagonal covariance. `g` may be `a:b` or `a/b`. [tidy()] gives `sigma_g`, `sigma_x|g` and
#'   `cor_(Intercept),x|g`. A level that no tow had gets zero, and the full variance.
#' * `time_varying(x, "random_walk")`, `time_varying(x, "ar1")`: a slope for each year, surveyed or
#'   not. The first is normal about zero with the standard deviation `sigma_time_varying(x)`. That
#'   is also the size of the walk's steps, or the spread of every year of the stationary AR1.
#' * `spatial_varying(x)`: a field of slopes with mean zero, the standard deviation `sigma_x`, and
#'   the range of the predictor's persistent field.
#' * `offset(x)`: added to the predictor as it is. The area swept is there already. One formula puts
#'   it into both predictors of a delta model, so give a list, as below.
#'
#' Add `x` itself for a varying slope's mean. [get_effects()] and [plot_effects()] show the terms,
#' and [priors] take their names in `tidy()`.
#'
#' @examples
#' example <- load_example()
#' tows <- example$sampling_data[example$sampling_data$Year > 2020, ]
#' tows$Minutes <- 30
#' fit <- fit_model(make_settings(n_x = 25), data = tows, input_grid = example$input_grid,
#'                  formula = ~ s(log(Depth), k = 5),
#'                  Q_formula = list(~ offset(log(Minutes / 30)), ~ (1 | Vessel:Year)))
#' tidy(fit)
#' @name formula-terms
#' @aliases time_varying spatial_varying
NULL
