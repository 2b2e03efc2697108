# `parameter_estimates$SD`: estimates and standard errors in the shape of TMB's `sdreport()`.

# Each random effect's variance takes a solve. With more than this many, they are left as `NA`.
most_effect_errors <- 2000

#' The derived quantities that have standard errors
#'
#' @param fit A fit with estimates.
#' @return A named list of arrays, whose last dimension is the plug-in value, its standard error
#'   and the bias-corrected value, if there is one.
#' @noRd
derived_arrays <- function(fit) {
  labels <- series_labels(fit)
  shaped <- function(quantities, logged = FALSE, axis = NULL) {
    if (!has_quantity(fit, quantities[1])) {
      return(NULL)
    }
    table <- do.call(rbind, lapply(quantities, get_timeseries, fit = fit))
    if (!is.null(axis)) table <- table[as.integer(table$stratum) == 1, ]
    is_corrected <- sub("^centre_.*", "cog_east", table$quantity) %in% fit$plan$corrected
    values <- if (logged) c(log(table$plug_in), table$se_log, table$estimate * NA) else
      c(table$plug_in, table$se, ifelse(is_corrected, table$estimate, NA))
    names <- c(labels[1:2], axis %||% labels[3], list(NULL))
    array(values, c(lengths(names[1:3], FALSE), 3), names)
  }
  axes <- colnames(cell_axes(fit))
  centres <- if (is.null(fit$inputs[["axes"]])) c("cog_east", "cog_north") else
    paste0("centre_", axes)
  ratio <- shaped("f_over_f40")
  Filter(Negate(is.null), list(
    Fratio_ct = if (!is.null(ratio)) array(ratio[, , 1, ], dim(ratio)[-3]),
    Bratio_ctl = shaped("depletion"), ln_Bratio_ctl = shaped("depletion", logged = TRUE),
    mean_Z_ctm = shaped(centres, axis = list(Spatial_axis = axes)),
    effective_area_ctl = shaped("effective_area"),
    log_effective_area_ctl = shaped("effective_area", logged = TRUE),
    Index_ctl = shaped("index"), ln_Index_ctl = shaped("index", logged = TRUE)
  ))
}

#' The names of an array of categories by years by strata
#' @inheritParams derived_arrays
#' @noRd
series_labels <- function(fit) {
  list(Category = fit$category_names, Time = fit$year_labels, Stratum = fit$strata_names)
}

#' The same for the covariances and correlations among categories
#' @inheritParams derived_arrays
#' @noRd
covariance_arrays <- function(fit) {
  blocks <- fit$model$blocks[shared_blocks(fit)]
  names(blocks) <- vapply(blocks, function(block) {
    paste0("lowercov_uppercor_", block$name, block$predictor)
  }, "")
  lapply(blocks, function(block) {
    found <- delta_method(fit, function(theta) {
      c(covariance_and_correlation(loading_matrix(block, theta)))
    }, block_parameters(block))
    array(c(found$estimate, found$std.error, found$estimate * NA), c(rep(block$n_categories, 2), 3))
  })
}

#' One layer of those arrays, as a vector with TMB's names
#'
#' @param arrays List from `derived_arrays()`.
#' @param layer Integer.
#' @noRd
derived_vector <- function(arrays, layer) {
  values <- lapply(arrays, function(values) matrix(values, ncol = 3)[, layer])
  stats::setNames(unlist(values, use.names = FALSE), rep(names(values), lengths(values)))
}

#' The entries of an `sdreport`
#' @inheritParams derived_arrays
#' @noRd
sdreport_entries <- function(fit) {
  delayedAssign("arrays", c(covariance_arrays(fit), derived_arrays(fit)))
  list(
    value = function() derived_vector(arrays, 1),
    sd = function() unname(derived_vector(arrays, 2)),
    cov = function() derived_covariance(fit, derived_vector(arrays, 2)),
    par.fixed = function() stats::coef(fit),
    cov.fixed = function() stats::vcov(fit),
    pdHess = function() !any(fit$uncertainty$status %in% c("uninformed", "confounded")),
    gradient.fixed = function() fit$estimate$gradient[!is_fixed(fit$model$parameters)],
    par.random = function() random_effects(fit, FALSE)[, 1],
    diag.cov.random = function() {
      unname(random_effects(fit, length(fit$estimate$effects) <= most_effect_errors)[, 2]^2)
    },
    unbiased = if (length(fit$plan$corrected) > 0) {
      function() list(value = derived_vector(arrays, 3), sd = derived_vector(arrays, 3) * NA)
    },
    env = function() list(ADreportDims = lapply(arrays, function(one) utils::head(dim(one), -1)))
  )
}

#' The covariance of the derived quantities, with `NA` where the engine gives none
#'
#' @param errors Named numeric vector: their standard errors.
#' @inheritParams derived_arrays
#' @noRd
derived_covariance <- function(fit, errors) {
  inform_fishfield(c(
    "{.field cov} has the variances, and the index's covariance among categories within a year and
     stratum. The rest is {.code NA}.",
    i = "For the covariance among years, use {.fn draw_samples}."
  ))
  covariance <- matrix(NA_real_, length(errors), length(errors))
  n <- length(fit$category_names)
  if (n > 1) {
    between <- gather_totals(ask_engine(fit, wrap__index_totals, grid_request(fit)), fit)$between
    groups <- matrix(which(names(errors) == "Index_ctl"), n)
    for (group in seq_along(between)) {
      own <- groups[, group]
      sizes <- sqrt(diag(between[[group]]))
      scale <- ifelse(errors[own] == 0, 0, errors[own] / sizes)
      covariance[own, own] <- between[[group]] * tcrossprod(scale)
    }
  }
  `diag<-`(covariance, errors^2)
}

#' Each random effect's number, in the arrays of `ParHat`. Zero stands for none
#' @inheritParams derived_arrays
#' @noRd
effect_numbers <- function(fit) {
  fit$model["integrated"] <- list(NULL)
  add_effects(list(), fit, seq_along(fit$estimate$effects))
}

#' The random effects and their standard errors, as a matrix with TMB's names for its rows
#'
#' @param with_errors Logical: `FALSE` leaves the errors `NA`, but for integrated coefficients.
#' @inheritParams derived_arrays
#' @noRd
random_effects <- function(fit, with_errors) {
  numbers <- lapply(effect_numbers(fit), function(numbers) {
    numbers <- unlist(numbers, use.names = FALSE)
    numbers[which(numbers > 0)]
  })
  names <- c(rep(names(numbers), lengths(numbers)), fit$model[["integrated"]]$name)
  numbers <- as.integer(unlist(numbers))
  errors <- numbers * NA_real_
  if (with_errors && length(numbers) > 0) {
    sets <- unname(split(numbers - 1L, seq_along(numbers) %/% effects_at_once))
    ask <- lapply(sets, function(set) list(parameters = integer(), effects = set))
    found <- ask_engine(fit, wrap__index_covariance, ask)
    errors <- sqrt(unlist(Map(function(one, set) diag(matrix(one, length(set))), found, sets)))
  }
  integrated <- fit[["integrated"]]
  matrix(c(fit$estimate$effects[numbers], integrated$estimate, errors, integrated$std.error),
         ncol = 2, dimnames = list(names, NULL))
}

# nolint start: object_name_linter.

#' @export
summary.fishfield_sdreport <- function(object, select = "all", p.value = FALSE, ...) {
  # nolint end
  check_dots(list(...), "summary")
  parts <- c("fixed", "random", "report")
  select <- vapply(select, check_choice, "", "select", c("all", parts))
  wanted <- parts %in% select | "all" %in% select
  table <- rbind(
    if (wanted[1]) cbind(object$par.fixed, sqrt(diag(object$cov.fixed))),
    if ("random" %in% select) random_effects(attr(object, "fit"), TRUE) else
      if (wanted[2]) cbind(object$par.random, sqrt(object$diag.cov.random)),
    if (wanted[3]) cbind(object$value, object$sd)
  )
  colnames(table) <- c("Estimate", "Std. Error")
  corrected <- if (wanted[3]) unname(object$unbiased$value)
  if (!is.null(corrected)) {
    table <- cbind(table, `Est. (bias.correct)` = c(rep(NA, nrow(table) - length(corrected)),
                                                    corrected), `Std. (bias.correct)` = NA)
  }
  if (check_flag(p.value, "p.value")) {
    z <- table[, 1] / table[, 2]
    table <- cbind(table, `z value` = z, `Pr(>|z^2|)` = 2 * stats::pnorm(-abs(z)))
  }
  table
}

#' @export
as.list.fishfield_sdreport <- function(x, what = "", report = FALSE, ...) {
  check_dots(list(...), "as.list")
  if (identical(what, "")) {
    return(x[setdiff(names(x), "cov")])
  }
  report <- check_flag(report, "report")
  columns <- c("Estimate", "Std. Error", if (report) "Est. (bias.correct)")
  what <- check_choice(c(stats::na.omit(columns[pmatch(what, columns)]), what)[1], "what", columns)
  fit <- attr(x, "fit")
  if (report) {
    values <- derived_vector(c(covariance_arrays(fit), derived_arrays(fit)), match(what, columns))
    sizes <- x$env$ADreportDims
    return(Map(array, split(unname(values), names(values))[names(sizes)], sizes))
  }
  if (what == "Estimate") {
    return(fit$ParHat)
  }
  random <- random_effects(fit, TRUE)[, 2]
  numbers <- Filter(is.numeric, effect_numbers(fit))
  all <- unshared_parameters(fit$model)
  c(parameter_arrays(fit, all, standard_errors(fit)[all$number]),
    if (!is.null(fit$model[["integrated"]])) {
      parameter_arrays(fit, fit$model$integrated, fit$integrated$std.error)
    },
    Map(function(numbers, name) {
      replace(numbers * NA, which(numbers > 0), random[names(random) == name])
    }, numbers, names(numbers)))
}

#' @export
print.fishfield_sdreport <- function(x, ...) {
  local_printing(list(...))
  print(summary(x, "fixed"))
  invisible(x)
}
