#' Priors on a model's parameters
#'
#' Give a named list of these as `priors` in [make_settings()], for any model. A name is a term of
#' [tidy.fishfield_fit()], such as `range_km`, `sigma_epsilon`, `intercept` or a covariate, and the
#' prior is then on the scale that `tidy()` shows. It may also be a name of `coef(fit)`, such as
#' `logkappa1`, on the scale of `coef()`. Parameters that are not named keep a flat prior. The name
#' `matern` takes [prior_pc_matern()], for all fields at once.
#'
#' `priors = "vague"` gives those of Ono's table 4.1, which are INLA's defaults. Put `"vague"` first
#' in the list to replace some of them.
#'
#' | Term | `"vague"` |
#' |---|---|
#' | Intercepts and covariates of an index model | `prior_normal(0, sqrt(1000))` |
#' | `sigma_*` (unless categories share factors), `sd_log`, `cv` | `prior_precision(1, 5e-5)` |
#' | `range_km` | `prior_gamma(1, 5e-5)` |
#'
#' That prior on a precision is not as vague as it looks: it pulls a weakly informed standard
#' deviation to about 0.007. `prior_normal(0, 1)` or `prior_gamma(1, 1)` on the standard deviation
#' does not.
#'
#' A Schaefer, Fox or Pella-Tomlinson model without space has `prior_lognormal(0.15, 0.5)` on
#' `sigma_epsilon` unless you give another. One series seldom tells process error from its own, and
#' the likelihood alone often puts the first at zero, which makes every interval too narrow.
#' In any production model with process error and without space, a series that has no `SE_log` has
#' `prior_lognormal(0.2, 0.75)` on its `extra_sd`. `priors = "flat"` leaves both priors out, and may
#' lead a list as `"vague"` does.
#'
#' With priors, the estimates are the posterior's mode on the scale of `coef()`, and standard errors
#' come from its curvature. [draw_posterior()] gives the whole posterior. The objective in
#' `fit$parameter_estimates` and [objective_function()] includes the priors. `logLik()` and `AIC()`
#' do not: they are the likelihood at those estimates, and count every parameter in full.
#'
#' @param mean,sd Numbers. On a term that is always positive the normal is cut at zero, so that
#'   `prior_normal(0, 1)` is half-normal.
#' @param median,sd_log Positive numbers: the median, and the standard deviation of the log.
#' @param shape,rate Positive numbers: those of the gamma distribution. `prior_precision()` is for a
#'   standard deviation, and makes its inverse square gamma.
#' @param predictor 1 or 2, for a term of an index model. By default both.
#' @param category Character vector of an index model's categories. By default all.
#' @return A `fishfield_prior`.
#' @references Ono, K. (2014) The spatial dimensions of fisheries. PhD dissertation, University of
#'   Washington. Chapter 4.
#' @examples
#' example <- load_example()
#' settings <- make_settings(n_x = 25, priors = list(
#'   range_km = prior_lognormal(300, 0.3), sigma_epsilon = prior_normal(0, 0.5, predictor = 2)
#' ))
#' tows <- example$sampling_data[example$sampling_data$Year > 2021, ]
#' fit_model(settings, data = tows, input_grid = example$input_grid)
#' make_settings(n_x = 25, ObsModel = "delta_lognormal", priors = "vague")
#' @name priors
NULL

#' @rdname priors
#' @export
prior_normal <- function(mean = 0, sd = 1, predictor = NULL, category = NULL) {
  values <- list(mean = check_number(mean, "mean", -Inf), sd = check_number(sd, "sd"))
  new_prior("normal", values, predictor, category)
}

#' @rdname priors
#' @export
prior_lognormal <- function(median = 1, sd_log = 1, predictor = NULL, category = NULL) {
  values <- list(median = check_number(median, "median"), sd_log = check_number(sd_log, "sd_log"))
  new_prior("lognormal", values, predictor, category)
}

#' @rdname priors
#' @export
prior_gamma <- function(shape = 1, rate = 1, predictor = NULL, category = NULL) {
  values <- list(shape = check_number(shape, "shape"), rate = check_number(rate, "rate"))
  new_prior("gamma", values, predictor, category)
}

#' @rdname priors
#' @export
prior_precision <- function(shape = 1, rate = 5e-5, predictor = NULL, category = NULL) {
  replace(prior_gamma(shape, rate, predictor, category), "law", "precision")
}

#' The penalised-complexity prior of a Matern field
#'
#' Give it as `priors = list(matern = prior_pc_matern(...))` in [make_settings()], for any model. It
#' applies to the range and the standard deviation of every field, and shrinks each field towards
#' one that is flat. A range `r` has the density `a / r^2 * exp(-a / r)`, with
#' `a = -log(range_prob) * range_gt`. A standard deviation is exponential, with the rate
#' `-log(sigma_prob) / sigma_lt`.
#'
#' Unlike the other [priors], it gives the mode on the scale of the range and the standard deviation
#' themselves, with no Jacobian, as sdmTMB does. [draw_posterior()] draws from the posterior that
#' these densities imply. Fields that categories share through factors have no standard deviation of
#' their own, and are refused.
#'
#' @param range_gt Positive number, in km, that a range is likely to exceed.
#' @param sigma_lt Positive number that a standard deviation is unlikely to exceed.
#' @param range_prob,sigma_prob Numbers between 0 and 1: the chances of a range below `range_gt`,
#'   and of a standard deviation above `sigma_lt`.
#' @return A `fishfield_prior`.
#' @references Fuglstad, G.-A., Simpson, D., Lindgren, F. and Rue, H. (2019) Constructing priors
#'   that penalize the complexity of Gaussian random fields. Journal of the American Statistical
#'   Association 114, 445-452.
#' @examples
#' make_settings(n_x = 100, priors = list(matern = prior_pc_matern(range_gt = 50, sigma_lt = 2)))
#' @export
prior_pc_matern <- function(range_gt, sigma_lt, range_prob = 0.05, sigma_prob = 0.05) {
  if (missing(range_gt) || missing(sigma_lt)) {
    abort_input("{.fn prior_pc_matern} needs both {.arg range_gt} and {.arg sigma_lt}.")
  }
  new_prior("pc_matern", list(
    range_gt = check_number(as_numbers(range_gt, "range_gt", unit = "km"), "range_gt"),
    sigma_lt = check_number(sigma_lt, "sigma_lt"),
    range_prob = check_number(range_prob, "range_prob", upper = 1),
    sigma_prob = check_number(sigma_prob, "sigma_prob", upper = 1)
  ), NULL, NULL)
}

#' A prior
#'
#' @param law String: the engine's name for it.
#' @param values Named list of numbers.
#' @inheritParams prior_normal
#' @noRd
new_prior <- function(law, values, predictor, category) {
  if (!is.null(predictor) && !(rlang::is_scalar_integerish(predictor) && predictor %in% 1:2)) {
    abort_input("{.arg predictor} must be 1 or 2.")
  }
  if (!is.null(category) && (!is.atomic(category) || length(category) == 0 || anyNA(category))) {
    abort_input("{.arg category} must name one or more categories.")
  }
  structure(class = "fishfield_prior", list(
    law = law, values = values, predictor = predictor,
    category = if (!is.null(category)) as.character(category)
  ))
}

#' @export
format.fishfield_prior <- function(x, digits = NULL, ...) {
  values <- vapply(x$values, format, "", digits = digits %||% 4, ...)
  paste0(x$law, "(", toString(paste(names(values), values)), ")",
         if (!is.null(x$predictor)) paste(" in predictor", x$predictor),
         if (!is.null(x$category)) paste(" for", some_of(x$category)))
}

#' @export
print.fishfield_prior <- function(x, ...) {
  cat("Prior: ", format(x, digits = local_printing(list(...), 4)), "\n", sep = "")
  invisible(x)
}

#' The checked `priors` of some settings: whether they are `vague`, and those `named`
#' @param priors Any object.
#' @noRd
read_priors <- function(priors) {
  if (is.character(priors)) priors <- as.list(priors)
  is_list <- is.null(priors) || rlang::is_bare_list(priors)
  words <- is_list & vapply(priors, is.character, NA) & rlang::names2(priors) == ""
  chosen <- vapply(priors[words], check_choice, "", "priors", c("vague", "flat"))
  if (length(unique(chosen)) > 1) abort_input("{.arg priors} cannot be both vague and flat.")
  named <- priors[!words]
  are_priors <- all(vapply(named, inherits, NA, "fishfield_prior"))
  if (!is_list || !rlang::is_named2(named) || !are_priors) {
    abort_input(c(
      "{.arg priors} must be {.val vague}, or a list of priors that are named by their terms.",
      i = "For example, {.code list(range_km = prior_lognormal(100, 0.5))}. See {.help priors}."
    ))
  }
  if (any((vapply(named, `[[`, "", "law") == "pc_matern") != (names(named) == "matern"))) {
    abort_input("In {.arg priors}, the name {.field matern} and {.fn prior_pc_matern} go together.")
  }
  list(vague = "vague" %in% chosen, takes_defaults = !any(words), named = as.list(named))
}

#' As `read_priors()`, with the model's own for the terms that the user left alone
#' @param settings List from `make_settings()`.
#' @noRd
settings_priors <- function(settings) {
  priors <- read_priors(settings[["priors"]])
  own <- if (priors$takes_defaults) default_priors(settings)
  given <- sub("^log_", "", names(priors$named))
  replace(priors, "named", list(c(priors$named, own[!names(own) %in% given])))
}

#' A named list of the priors that a model has unless it is told otherwise
#' @inheritParams settings_priors
#' @noRd
default_priors <- function(settings) UseMethod("default_priors")

#' @export
default_priors.default <- function(settings) list()

#' The priors in words, or nothing
#' @param settings List from `make_settings()`.
#' @noRd
describe_priors <- function(settings) {
  priors <- settings_priors(settings)
  parts <- c(if (priors$vague) "vague",
             sprintf("%s ~ %s", names(priors$named), vapply(priors$named, format, "")))
  if (length(parts) > 0) strwrap(paste("Priors:", paste(parts, collapse = "; ")), 90, 2, 4)
}
