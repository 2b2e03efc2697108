#' Summaries of standardised catch rates
#'
#' @param x,object A fit from [standardize_cpue()] or [make_strata()].
#' @param conf.int Logical: add Wald intervals, as `conf.low` and `conf.high`.
#' @param conf.level,level Number: the intervals' coverage.
#' @param parm Vector of the names or places of coefficients. By default all.
#' @param ... For `update()`, named arguments of [standardize_cpue()] that replace those of the fit,
#'   where `NULL` removes one; or a formula, in which a dot stands for the fit's. For `plot()`,
#'   arguments of [plot_results()]. Otherwise anything here is an error.
#' @return `tidy()` gives a row for each coefficient: its `term`, the `part` (`"encounter"`, on the
#'   logit scale, or `"positive"`, on the log scale), the `period` of years that its regression
#'   covers, `estimate` and `std.error`. They are those of `glm()` with `~ 0 + factor(Year)` first:
#'   each year has an intercept, and other factors are differences from their first level. A level
#'   whose tows all caught, or all did not, is infinite, and a term that repeats others is `NA`.
#'   The spread of positive catch rates is `sd_log`, `cv` or `sd`, as suits their distribution.
#'   `coef()`, `vcov()` and `confint()` give the same coefficients.
#'
#'   `glance()` gives one row: the `method`, `nobs`, `logLik`, `df`, `AIC` and `converged`;
#'   `change`, the last index over the first, with its 95% interval; the median `se_log`; and the
#'   largest share `imputed`. The likelihood is that of the catch rates, so `AIC()` compares GLMs
#'   of the same rows. It says how well the tows are fitted, not which index is less biased.
#'
#'   For the spatiotemporal method, the coefficients are those of its own fit.
#' @seealso [predict.fishfield_cpue()], also for `fitted()`, `residuals()` and `simulate()`.
#' @examples
#' fishery <- simulate_logbooks(years = 8, vessels = 3, seed = 1)
#' fit <- standardize_cpue(fishery$data, "habitat", input_grid = fishery$input_grid)
#' tidy(fit)
#' glance(fit)
#' AIC(fit, update(fit, formula = ~ log(Depth) + I(log(Depth)^2) + Vessel))
#' @name cpue-methods
NULL

#' Every regression of a fit, each with its `part` and `period`
#' @param fit A `fishfield_cpue`.
#' @noRd
cpue_regressions <- function(fit) {
  do.call(c, lapply(unname(check_results(fit)$estimate$models), function(model) {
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
tidy.fishfield_cpue <- function(x, conf.int = FALSE, conf.level = 0.95, ...) { # nolint: object_name
  check_dots(list(...), "tidy")
  if (!is.null(x$spatiotemporal)) {
    return(tidy(x$spatiotemporal, conf.int = conf.int, conf.level = conf.level))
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
  with_intervals(table, conf.int, conf.level)
}

#' @rdname cpue-methods
#' @export
confint.fishfield_cpue <- function(object, parm = NULL, level = 0.95, ...) {
  check_dots(list(...), "confint")
  if (!is.null(object$spatiotemporal)) {
    return(stats::confint(object$spatiotemporal, parm, level))
  }
  fit <- check_modelled(object, "coefficients")
  wald_intervals(stats::coef(fit), sqrt(diag(stats::vcov(fit))), parm, level)
}

#' @rdname cpue-methods
#' @export
coef.fishfield_cpue <- function(object, ...) {
  check_dots(list(...), "coef")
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
  check_dots(list(...), "vcov")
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
  check_dots(list(...), "logLik")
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
nobs.fishfield_cpue <- function(object, ...) {
  check_known(list(...), "use.fallback", "nobs")
  nrow(check_results(object)$survey$tows)
}

#' @rdname cpue-methods
#' @export
glance.fishfield_cpue <- function(x, ...) {
  check_dots(list(...), "glance")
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
update.fishfield_cpue <- function(object, ...) {
  changes <- named_changes(object, list(...), standardize_cpue)
  run_cpue(changed_inputs(object, changes, standardize_cpue), names(changes))
}

#' The arguments of `update()`, checked. A formula needs no name, and its dot is the old formula
#'
#' @param changes List.
#' @param fun The function that made the result.
#' @inheritParams cpue_regressions
#' @noRd
named_changes <- function(fit, changes, fun) {
  is_formula <- vapply(changes, rlang::is_formula, NA)
  names(changes) <- replace(rlang::names2(changes), is_formula & !rlang::have_name(changes),
                            "formula")
  check_known(changes, names(formals(fun)), "update")
  new <- changes[["formula"]]
  if (rlang::is_formula(new) && "." %in% all.vars(new)) {
    old <- fit$formula %||% formula_of(character())
    if (identical(rlang::f_lhs(new), quote(.))) rlang::f_lhs(new) <- NULL
    changes$formula <- stats::update.formula(old, new)
    environment(changes$formula) <- list2env(as.list(environment(old)), parent = environment(new))
  }
  changes
}

#' A result's arguments with some replaced, and with defaults for those that are `NULL`
#' @inheritParams named_changes
#' @noRd
changed_inputs <- function(fit, changes, fun) {
  inputs <- check_results(fit)$inputs
  inputs[names(changes)] <- changes
  with_defaults(inputs, fun)
}

#' @export
print.fishfield_cpue <- function(x, ...) {
  digits <- local_printing(list(...), 3)
  row <- glance(x)
  number <- function(value) format(signif(value, digits))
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
    console_lines(x$diagnosis$message[!x$diagnosis$ok])
  ))
  invisible(x)
}

#' @rdname cpue-methods
#' @export
summary.fishfield_cpue <- function(object, ...) {
  check_dots(list(...), "summary")
  parameters <- tidy(object)
  structure(class = "fishfield_summary", list(
    description = utils::capture.output(print(object)),
    parameters = parameters[!grepl("^Year", parameters$term), ], series = get_index(object),
    diagnosis = diagnose(object)
  ))
}

#' @rdname cpue-methods
#' @export
plot.fishfield_cpue <- function(x, ...) plot_results(x, ...)
