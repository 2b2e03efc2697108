# What becomes of the arguments of VAST's plot_results() in any model. vignette("vast") lists them.

plot_steering_arguments <- c("n_samples", "n_cells", "n_cells_residuals", "quiet")

# Each is accepted at the values that ask for what is drawn in any case.
plot_neutral_arguments <- list(
  cluster_results = FALSE, calculate_relative_to_average = FALSE, type = c(1, 4),
  similarity_metric = "Correlation", projargs = "+proj=longlat", plot_value = "estimate",
  Panel = "Category", Format = "png", create_covariance_table = FALSE
)

# An index model takes most of these, in `vast-results.R`.
plot_unsupported_arguments <- c(
  names(plot_neutral_arguments), "map_list", "quantiles", "country", "col", "xlim", "ylim",
  "land_color", "map_resolution", "contour_nlevels", "mfrow", "mar", "oma", "Res", "MapSizeRatio",
  "legend_x", "legend_y", "sample_fixed", "interval_width", "plot_log", "Yrange", "width", "height",
  "PlotName", "plot_legend", "total_area_km2"
)

#' Arguments without those of VAST's that ask for nothing
#'
#' @param further List.
#' @param neutral Named list: the values that do.
#' @noRd
without_neutral <- function(further, neutral = plot_neutral_arguments) {
  does_nothing <- function(value, name) {
    name %in% plot_unsupported_arguments &&
      (is.null(value) || (rlang::is_scalar_atomic(value) && value %in% neutral[[name]]))
  }
  further[!as.logical(Map(does_nothing, further, rlang::names2(further)))]
}

#' Refuse any of VAST's arguments that would be ignored
#'
#' @param fit A fit.
#' @param further List: the `...` of `plot_results()`.
#' @noRd
check_vast_plot_arguments <- function(fit, further) {
  neutral <- plot_neutral_arguments
  neutral$projargs <- c(neutral$projargs, fit$domain$crs)
  known <- c(names(formals(plot_results)), "settings", plot_steering_arguments)
  check_known(without_neutral(further, neutral), known, "plot_results", plot_unsupported_arguments)
  if (!isTRUE(all.equal(further[["settings"]] %||% fit$settings, fit$settings))) {
    abort_input("{.arg settings} are not those of the fit. Leave them out, or refit with them.")
  }
}

#' Calendar years from VAST's `years_to_plot`
#'
#' @param given Numeric vector or `NULL`.
#' @inheritParams check_vast_plot_arguments
#' @noRd
read_years_to_plot <- function(fit, given) {
  years <- fit$survey$years
  if (is.null(given)) {
    return(NULL)
  }
  if (is.numeric(given) && length(given) > 0) {
    if (all(given %in% seq_along(years))) {
      return(years[given])
    }
    if (all(given %in% years)) {
      return(given)
    }
  }
  abort_input("{.arg years_to_plot} must be years from {min(years)} to {max(years)}, or their
               places from 1 to {length(years)}.")
}

#' The labels that the user gave, checked
#'
#' @param labels Named list of vectors or `NULL`s, to replace the fit's fields of those names.
#' @inheritParams check_vast_plot_arguments
#' @noRd
read_labels <- function(fit, labels) {
  labels <- Filter(Negate(is.null), labels)
  Map(function(given, name) {
    n <- length(fit[[name]])
    text <- if (is.atomic(given)) as_text(given)
    if (length(text) != n || anyNA(text) || anyDuplicated(text)) {
      abort_input("{.arg {name}} must be {n} different label{?s}.")
    }
    unname(text)
  }, labels, names(labels))
}

#' Results with the labels and the kind of estimate that some arguments ask for
#'
#' @param options Named list of arguments of `plot_results()`.
#' @inheritParams check_vast_plot_arguments
#' @noRd
reported_fit <- function(fit, options) {
  named <- intersect(c("year_labels", "category_names", "strata_names"), names(options))
  labels <- read_labels(fit, options[named])
  corrected <- check_flag(options[["use_biascorr"]] %||% TRUE, "use_biascorr")
  is_same <- all(as.logical(Map(identical, labels, unclass(fit)[names(labels)])))
  if (is_same && corrected) fit else as_reported(replace(fit, names(labels), labels), corrected)
}

#' Results whose tables follow their new labels, with the kind of estimate that the user wants
#'
#' @param corrected Logical: whether to keep the bias correction.
#' @inheritParams check_vast_plot_arguments
#' @noRd
as_reported <- function(fit, corrected) UseMethod("as_reported")

#' @export
as_reported.fishfield_fit <- function(fit, corrected) {
  if (!corrected) fit$plan["corrected"] <- list(NULL)
  fit$survey$categories <- levels(fit$survey$tows$Category) <- fit$category_names
  derive_results(fit)
}
