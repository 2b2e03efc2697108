# The index model of fit_model(), as one more way to standardise.

#' The yearly results of the spatiotemporal model
#' @inheritParams run_cpue_method
#' @noRd
spatiotemporal_cpue <- function(study) {
  logbook <- study$logbook
  ground <- study$ground
  design <- study_design(study, "spatiotemporal")
  vessel <- names(design$factors)[standard_name(names(design$factors)) %in% "Vessel"]
  if (any(vessel %in% names(study$reference))) {
    abort_input("The spatiotemporal model's vessels are random effects, so none can be the
                 {.arg reference}.")
  }
  settings <- study$inputs$settings %||% cpue_settings(logbook)
  if (!inherits(settings, "fishfield_index_settings") || NROW(settings$strata.limits) != 1) {
    abort_input("{.arg settings} must be an index model's, with one stratum.")
  }
  if (!is.null(settings$Region) && !identical(settings$Region, "User")) {
    abort_input("Leave {.arg Region} out of {.arg settings}: the ground is {.arg input_grid},
                 or else what was fished.")
  }
  data <- logbook$tows[unique(c("Year", location_columns(logbook$tows), ground$habitat))]
  if (length(vessel) > 0) data$Vessel <- design$factors[[vessel[1]]]
  if (nlevels(data[["Vessel"]]) > 1 && all(settings$OverdispersionConfig %in% c(0, "off"))) {
    settings$OverdispersionConfig[] <- as.numeric(c(!identical(settings$ObsModel, "tweedie"), 1))
  }
  # The logbook has been checked: each row is a tow, and its effort need not be a trawl's area.
  data[c(if (logbook$unit == "count") "Catch_N" else "Catch_KG", "AreaSwept_km2", "Tow")] <-
    list(logbook$catch, units::set_units(logbook$effort, 1), logbook$row)
  grid <- ground$location
  grid[c(ground$habitat, "Area_km2")] <- c(ground$cells, list(ground$area))
  density <- habitat_formula(design, ground$habitat)
  held <- departures(design, study, vessel)
  catchability <- formula_of(names(held))
  # Its diagnosis joins ours, and is reported with it.
  fit <- suppressMessages(suppressWarnings(classes = "fishfield_warning", fit_model(
    settings, data = data, input_grid = grid, X1_formula = density, X2_formula = density,
    catchability_data = if (ncol(held) > 0) held, Q1_formula = catchability,
    Q2_formula = catchability
  )), classes = "fishfield_message")

  index <- get_index(fit)
  at <- match(logbook$years, index$year)
  list(cpue = index$estimate[at] / sum(ground$area), plug_in = index$plug_in[at] / sum(ground$area),
       covariance = index_covariance(fit)[at, at] / sum(ground$area)^2,
       rows = seq_along(logbook$row), spatiotemporal = in_logbook_units(fit, logbook))
}

#' The terms of a formula that are habitat alone
#'
#' @param design List from `cpue_design()`.
#' @param habitat Character vector of columns.
#' @noRd
habitat_formula <- function(design, habitat) {
  labels <- attr(stats::terms(design$formula), "term.labels")
  uses <- lapply(labels, function(label) intersect(all.vars(str2lang(label)), design$columns))
  mapped <- vapply(uses, function(columns) all(columns %in% habitat), NA)
  lacking <- setdiff(intersect(design$columns, habitat), unlist(uses[mapped]))
  if (length(lacking) > 0) {
    abort_input("For the spatiotemporal model, {.arg formula} needs {.field {lacking}} in a term of
                 its own too, apart from catchability.")
  }
  formula_of(labels[mapped], design$formula)
}

#' Each tow's catchability less that which is held, as columns
#'
#' The index model sets such columns to zero, which would otherwise mean a factor's first level.
#'
#' @param random Character vector: the factors to leave out.
#' @inheritParams held_values
#' @noRd
departures <- function(design, study, random) {
  habitat <- study$logbook$tows[study$ground$habitat]
  columns <- design$dense - held_columns(habitat, design, study, "data")
  for (name in setdiff(names(design$factors), c(random, names(habitat)))) {
    values <- design$factors[[name]]
    dummies <- diag(nlevels(values))[values, , drop = FALSE]
    colnames(dummies) <- paste0(name, levels(values))
    held <- study$reference[[name]]
    centre <- if (is.null(held)) colMeans(dummies) else levels(values) == natural_factor(held)
    columns <- cbind(columns, sweep(dummies, 2, centre)[, -1, drop = FALSE])
  }
  data.frame(columns[, colSums(abs(columns) > 1e-12) > 0, drop = FALSE])
}

#' An index model whose maps and tables say that they are of catch rates
#'
#' @param fit A fit from `fit_model()`.
#' @inheritParams cpue_settings
#' @noRd
in_logbook_units <- function(fit, logbook) {
  label <- logbook$unit
  fit$survey$units <- label
  if (!is.null(fit$survey[["measures"]])) fit$survey$measures$units <- label
  if (logbook$per != "km^2") {
    fit$survey$per <- logbook$per
    label <- paste(label, "km^2 per", logbook$per)
  }
  fit$timeseries$units[fit$timeseries$quantity == "index"] <- label
  fit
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
