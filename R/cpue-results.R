#' Summaries of standardised catch rates
#'
#' @param x,object A fit from [standardize_cpue()] or [make_strata()].
#' @param type `"quantile"`, for randomised quantile residuals, which are standard normal when the
#'   model is right; or `"response"`, the catch less its fitted mean.
#' @param seed Whole number, for the residuals' randomisation.
#' @param ... For `update()`, named arguments of [standardize_cpue()] that replace those of the fit,
#'   where `NULL` removes one. Otherwise not used.
#' @return `tidy()` gives a row for each coefficient: its `term`, the `part` (`"encounter"`, on the
#'   logit scale, or `"positive"`, on the log scale), the `period` of years that its regression
#'   covers, `estimate` and `std.error`. They are those of `glm()` with `~ 0 + factor(Year)` first:
#'   each year has an intercept, and other factors are differences from their first level. A level
#'   whose tows all caught, or all did not, is infinite, and a term that repeats others is `NA`.
#'   The spread of positive catch rates is `sd_log`, `cv` or `sd`, as suits their distribution.
#'   `coef()` and `vcov()` give the same coefficients.
#'
#'   `glance()` gives one row: the `method`, `nobs`, `logLik`, `df`, `AIC` and `converged`;
#'   `change`, the last index over the first, with its 95% interval; the median `se_log`; and the
#'   largest share `imputed`. The likelihood is that of the catch rates, so `AIC()` compares GLMs
#'   of the same rows. It says how well the tows are fitted, not which index is less biased.
#'
#'   `residuals()` gives a value for each row that was used, named by its row in the data.
#'
#'   For the spatiotemporal method, the coefficients and residuals are those of its own fit.
#' @examples
#' fishery <- simulate_logbooks(years = 8, vessels = 3, seed = 1)
#' fit <- standardize_cpue(fishery$data, "habitat", input_grid = fishery$input_grid)
#' tidy(fit)
#' glance(fit)
#' AIC(fit, update(fit, formula = ~ log(Depth) + I(log(Depth)^2) + Vessel))
#' @name cpue-methods
NULL

#' Check for a fit of `fit_model()` itself, which standardised catch rates only resemble
#' @inheritParams check_fit
#' @noRd
check_spatial <- function(fit, fitted = TRUE) {
  if (inherits(fit, c("fishfield_cpue", "fishfield_cpue_comparison"))) {
    abort_input(c("This needs a fit from {.fn fit_model}, not standardised catch rates.",
                  i = if (!is.null(fit$spatiotemporal)) "Use {.code fit$spatiotemporal}.",
                  i = if (!is.null(fit$fits)) "Each method's own fit is in {.code fit$fits}."))
  }
  check_fit(fit, fitted)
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

#' @export
derive_results.fishfield_cpue <- function(fit) { # nolint: object_name_linter.
  found <- fit$estimate
  years <- fit$survey$years
  plug_in <- found$plug_in %||% found$cpue
  cpue <- if (is.null(fit$plan$corrected)) plug_in else found$cpue
  index <- over_geometric_mean(found$cpue, found$covariance)
  layout <- c(fit[c("category_names", "strata_names", "survey")], list(
    uncertainty = list(root = TRUE),
    model = list(years = list(sampled = years %in% fit$survey$tows$Year))
  ))
  series <- function(quantity, scale, variance_of_log, units) {
    se <- ifelse(plug_in > 0, scale(plug_in) * sqrt(pmax(variance_of_log, 0)), plug_in)
    new_series(layout, quantity, scale(cpue), scale(plug_in), se, units, "log")
  }
  relative <- function(values) over_geometric_mean(values, found$covariance)$values
  fit$timeseries <- rbind(
    series("index", relative, diag(index$covariance), "relative"),
    series("cpue", identity, diag(found$covariance) / found$cpue^2, fit$survey$units),
    if (fit$method %in% cpue_uses$imputation_sd) {
      new_series(layout, "imputed", found$imputed, found$imputed, NA_real_, "proportion", "log")
    }
  )
  fit$index_covariance <- structure(index$covariance, dimnames = list(years, years))
  fit
}

#' Every regression of a fit, each with its `part` and `period`
#' @param fit A `fishfield_cpue`.
#' @noRd
cpue_regressions <- function(fit) {
  do.call(c, lapply(unname(check_fit(fit)$estimate$models), function(model) {
    # Years on both sides of a closure are one period.
    others <- setdiff(unlist(lapply(fit$estimate$models, `[[`, "years")), model$years)
    runs <- split(fit$survey$years[model$years], findInterval(model$years, sort(others)))
    period <- toString(vapply(runs, function(run) paste(unique(range(run)), collapse = "-"), ""))
    lapply(unname(cpue_parts), function(part) {
      own <- model[[part]]
      infinite <- is.infinite(own$estimate) & part == "encounter"
      c(own, list(part = part, period = period, shown = own$free | own$aliased | infinite))
    })
  }))
}

#' @rdname cpue-methods
#' @export
tidy.fishfield_cpue <- function(x, ...) {
  if (!is.null(x$spatiotemporal)) {
    return(tidy(x$spatiotemporal))
  }
  rows <- function(term, part, period, estimate, se) {
    data.frame(term, part = rep(part, length(term)), period = rep(period, length(term)), estimate,
               std.error = se)
  }
  tables <- lapply(cpue_regressions(x), function(fit) {
    se <- replace(rep(NA_real_, length(fit$free)), fit$free, sqrt(diag(fit$covariance)))
    term <- paste0(fit$term, ifelse(is.na(fit$level), "", fit$level))
    rbind(
      rows(term, fit$part, fit$period, replace(fit$estimate, fit$aliased, NA), se)[fit$shown, ],
      if (!is.null(fit$spread)) {
        # Pearson's estimate of a gamma's spread has no such simple error.
        se <- if (x$distribution != "gamma") fit$spread / sqrt(2 * fit$residual_df) else NA
        rows(cpue_spreads[[x$distribution]], fit$part, fit$period, fit$spread, se)
      }
    )
  })
  table <- do.call(rbind, c(list(rows(character(), "", "", numeric(), numeric())), tables))
  rownames(table) <- NULL
  table
}

#' @rdname cpue-methods
#' @export
coef.fishfield_cpue <- function(object, ...) {
  if (!is.null(object$spatiotemporal)) {
    return(stats::coef(object$spatiotemporal))
  }
  table <- tidy(object)
  keys <- table[c("part", if (length(object$estimate$models) > 1) "period", "term")]
  stats::setNames(table$estimate, do.call(paste, keys))[!table$term %in% cpue_spreads]
}

#' @rdname cpue-methods
#' @export
vcov.fishfield_cpue <- function(object, ...) {
  if (!is.null(object$spatiotemporal)) {
    return(stats::vcov(object$spatiotemporal))
  }
  names <- names(stats::coef(object))
  covariance <- matrix(0, length(names), length(names), dimnames = list(names, names))
  free <- logical()
  for (fit in cpue_regressions(object)) {
    at <- length(free) + which(fit$free[fit$shown])
    covariance[at, at] <- fit$covariance
    free <- c(free, fit$free[fit$shown])
  }
  covariance[!free, ] <- covariance[, !free] <- NA
  covariance
}

#' @rdname cpue-methods
#' @export
logLik.fishfield_cpue <- function(object, ...) {
  if (!is.null(object$spatiotemporal)) {
    # From the density of catches to that of catch rates.
    tows <- object$survey$tows
    return(stats::logLik(object$spatiotemporal) + sum(log(tows$swept[tows$catch > 0])))
  }
  total <- function(name) {
    if (object$method == "raw") NA_real_ else sum(vapply(cpue_regressions(object), `[[`, 1, name))
  }
  structure(total("log_lik"), df = total("df"), nobs = stats::nobs(object), class = "logLik")
}

#' @rdname cpue-methods
#' @export
nobs.fishfield_cpue <- function(object, ...) nrow(check_fit(object)$survey$tows)

#' @rdname cpue-methods
#' @export
glance.fishfield_cpue <- function(x, ...) {
  index <- get_index(x)
  ends <- range(which(!is.na(index$estimate)))
  change <- index$estimate[ends[2]] / index$estimate[ends[1]]
  variance <- sum(x$index_covariance[ends, ends] * c(1, -1, -1, 1))
  width <- exp(stats::qnorm(0.975) * sqrt(max(variance, 0)))
  likelihood <- stats::logLik(x)
  data.frame(
    method = x$method, nobs = stats::nobs(x), logLik = c(likelihood), df = attr(likelihood, "df"),
    AIC = stats::AIC(likelihood), change, change_lower = change / width,
    change_upper = change * width, se_log = stats::median(index$se_log, na.rm = TRUE),
    imputed = max(0, x$estimate$imputed, na.rm = TRUE), converged = x$converged
  )
}

#' @rdname cpue-methods
#' @export
residuals.fishfield_cpue <- function(object, type = "quantile", seed = 1, ...) {
  check_known(list(...), c("type", "seed"), "residuals")
  type <- check_choice(type, "type", c("quantile", "response"))
  tows <- check_fit(object)$survey$tows
  if (object$method == "raw") abort_input("The raw index has no model, and so no residuals.")
  values <- if (!is.null(object$spatiotemporal)) {
    stats::residuals(object$spatiotemporal, type = type, seed = seed)
  } else if (type == "response") {
    tows$catch - tows$swept * expected_rate(tows)
  } else {
    caught <- tows$catch > 0
    # Not the seed's own stream, which may be the one that simulated the catches.
    stream <- with_seed(check_count(seed, "seed", least = 0), engine_seed(NULL))
    below <- with_seed(stream, stats::runif(nrow(tows)))
    below[caught] <- positive_cdf((tows$catch / tows$swept)[caught], tows$size[caught],
                                  tows$spread[caught], object$distribution)
    uniform <- ifelse(caught, 1 - tows$chance * (1 - below), (1 - tows$chance) * below)
    stats::qnorm(clamp(uniform, c(1e-15, 1 - 1e-15)))
  }
  stats::setNames(values, tows$row)
}

#' Each tow's fitted mean catch rate
#' @param tows Data frame with `chance` and `size`.
#' @noRd
expected_rate <- function(tows) ifelse(tows$chance == 0, 0, tows$chance * tows$size)

#' @rdname cpue-methods
#' @export
update.fishfield_cpue <- function(object, ...) {
  do.call(standardize_cpue, changed_inputs(object, list(...)))
}

#' A fit's arguments with some replaced, and without those that are `NULL`
#'
#' @param changes List.
#' @inheritParams cpue_regressions
#' @noRd
changed_inputs <- function(fit, changes) {
  if (!rlang::is_named2(changes)) abort_input("Every change must have a name.")
  inputs <- check_fit(fit)$inputs
  inputs[names(changes)] <- changes
  Filter(Negate(is.null), inputs)
}

#' @export
print.fishfield_cpue <- function(x, ...) {
  row <- glance(x)
  number <- function(value) format(signif(value, 3))
  interval <- if (!is.na(row$change_lower)) {
    sprintf(" (95%% interval %s to %s)", number(row$change_lower), number(row$change_upper))
  }
  years <- x$year_labels[range(which(!is.na(x$estimate$cpue)))]
  cat(sep = "\n", c(
    paste0("Catch rates by method \"", x$method, "\": ", cpue_methods[[x$method]]),
    if (!is.null(x$formula)) {
      paste0("  Model: ", if (is.null(x$spatiotemporal)) paste0("delta-", x$distribution, ", "),
             deparse1(x$formula))
    },
    sprintf("  Closed: %s", x$closures),
    paste0("  Data: ", format(row$nobs, big.mark = ","), " rows in ", x$survey$units, ", ",
           round(100 * mean(x$survey$tows$catch > 0)), "% with a catch"),
    paste0("  Index in ", years[2], " over ", years[1], ": ", number(row$change), interval),
    if (!x$converged) "NOT converged",
    strwrap(x$diagnosis$message[!x$diagnosis$ok], 90, indent = 2, exdent = 4)
  ))
  invisible(x)
}

#' @rdname cpue-methods
#' @export
summary.fishfield_cpue <- function(object, ...) {
  found <- NextMethod()
  found$parameters <- found$parameters[!grepl("^Year", found$parameters$term), ]
  found
}
