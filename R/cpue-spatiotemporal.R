# The index model of fit_model(), as one more way to standardise.

#' The yearly results of the spatiotemporal model
#' @inheritParams run_cpue_method
#' @noRd
spatiotemporal_cpue <- function(study) {
  logbook <- study$logbook
  ground <- study$ground
  formula <- study$formula
  labels <- attr(stats::terms(formula), "term.labels")
  by_vessel <- vapply(labels, factor_column, "") %in% "Vessel"
  mapped <- vapply(labels, function(label) {
    all(intersect(all.vars(str2lang(label)), names(logbook$tows)) %in% ground$habitat)
  }, NA)
  density <- formula_of(labels[mapped], formula)
  catchability <- formula_of(labels[!mapped & !by_vessel], formula)
  settings <- study$inputs$settings %||% cpue_settings(logbook)
  if (!inherits(settings, "fishfield_index_settings") || NROW(settings$strata.limits) != 1) {
    abort_input("{.arg settings} must be an index model's, with one stratum.")
  }
  if (!is.null(settings$Region) && !identical(settings$Region, "User")) {
    abort_input("Leave {.arg Region} out of {.arg settings}: the ground is {.arg input_grid},
                 or else what was fished.")
  }
  if (any(by_vessel) && nlevels(logbook$tows$Vessel) > 1 &&
        all(settings$OverdispersionConfig %in% c(0, "off"))) {
    settings$OverdispersionConfig[] <- as.numeric(c(!identical(settings$ObsModel, "tweedie"), 1))
  }
  data <- logbook$tows
  data[c("Catch_KG", "AreaSwept_km2")] <- list(logbook$catch, logbook$effort)
  grid <- ground$location
  grid[c(ground$habitat, "Area_km2")] <- c(ground$cells, list(ground$area))
  # Its diagnosis joins ours, and is reported with it.
  fit <- suppressMessages(suppressWarnings(classes = "fishfield_warning", fit_model(
    settings, data = data, input_grid = grid, X1_formula = density, X2_formula = density,
    Q1_formula = catchability, Q2_formula = catchability
  )), classes = "fishfield_message")

  index <- get_index(fit)
  at <- match(logbook$years, index$year)
  list(cpue = index$estimate[at] / sum(ground$area), plug_in = index$plug_in[at] / sum(ground$area),
       covariance = index_covariance(fit)[at, at] / sum(ground$area)^2,
       rows = seq_along(logbook$row), spatiotemporal = fit)
}

#' The default settings
#'
#' Under a closure the yearly fields are random walks, so that closed ground keeps what was last
#' seen of it. Those cost the most, and encounters alone seldom inform them, so only positive
#' catches have any.
#'
#' @param logbook List from `cpue_logbook()`.
#' @noRd
cpue_settings <- function(logbook) {
  memory <- if (length(logbook$closures) > 0) "random_walk" else "independent"
  make_settings(
    n_x = clamp(length(logbook$row) %/% 100, c(10, 50)), knot_method = "samples",
    ObsModel = "delta_gamma", FieldConfig = c(Epsilon1 = 0), RhoConfig = c(Epsilon2 = memory),
    use_anisotropy = FALSE, max_cells = 2000,
    Options = c(Calculate_Range = FALSE, Calculate_effective_area = FALSE)
  )
}

#' The covariance of an index among years: its own standard errors, with correlations from draws
#' @param fit A fit from `fit_model()`.
#' @noRd
index_covariance <- function(fit) {
  index <- get_index(fit)
  se <- ifelse(index$estimate %in% 0, 0, index$estimate * index$se_log)
  correlation <- diag(length(se))
  varies <- which(se > 0)
  if (length(varies) > 1) {
    draws <- draw_samples(fit, n_samples = 200, seed = 1)$Index_ctl[1, varies, 1, ]
    correlation[varies, varies] <- stats::cor(t(log(draws)))
  }
  correlation * outer(se, se)
}
