# `plot_results()`, `summary()` and the functions that VAST and fishfield both have, in VAST's form.

# nolint start: object_name_linter, object_length_linter.
#' @export
standard_outputs.fishfield_index <- function(fit, options, given, further) {
  # nolint end
  fit <- valid_fit(fit)
  handles <- c("settings", "map_list", "TmbData", "Obj", "Report", "Sdreport")
  used <- c(map_style, series_style, label_arguments, edge_arguments, handles, "PlotName",
            "Expansion_cz", names(formals(plot_results)))
  style <- skip_cosmetic(further, "plot_results", used)
  renamed <- intersect(names(style), label_arguments)
  options[renamed] <- style[renamed]
  style$zlim <- options$zlim
  check_own_settings(fit, style[["settings"]])
  note_projection(fit$domain, style)
  labelled <- as_labelled(fit, options)
  fit <- labelled$fit
  years <- labelled$years

  codes <- options$plot_set
  restyled <- setdiff(intersect(names(style), map_style),
                      c("zlim", "n_samples", "sample_fixed", "projargs"))
  by_factors <- 5 + vapply(fit$model$blocks[field_blocks(fit, "eof")], `[[`, 1L, "predictor")
  own <- if (length(restyled) == 0) intersect(setdiff(codes, by_factors), c(3, 13, field_codes))
  maps <- lapply(setdiff(codes, own), code_figures, fit = fit, years = years, style = style)
  options[c(label_arguments, "plot_set")] <- list(NULL, years, NULL, NULL, TRUE, own)
  outputs <- standard_outputs.default(fit, options, given, list())
  figures <- do.call(c, maps)
  if (any(c(series_style, "PlotName") %in% names(style))) {
    name <- without_png(style[["PlotName"]] %||% "Index")
    figures <- c(figures, list(index = output(name, styled_index(fit, years, style))),
                 range_figures(fit, years, style["interval_width"]))
  }
  if (any(setdiff(edge_arguments, "n_samples") %in% names(style))) {
    figures <- c(figures, edge_figures(vast_edges(fit, style), years, list()))
  }
  outputs$figures[names(figures)] <- figures
  choices <- c(options[c("RotationMethod", "check_residuals")], list(codes = codes),
               style[setdiff(names(style), handles)])
  c(outputs, list(vast = new_view(fit, "plotted", choices = choices)))
}

#' Refuse settings that belong to a fit with other knots. VAST reads only their `Region`
#'
#' @param fit A fit.
#' @param settings List or `NULL`.
#' @noRd
check_own_settings <- function(fit, settings) {
  if (is.null(settings)) {
    return(invisible())
  }
  if (!is.list(settings) || !isTRUE(all.equal(settings[["n_x"]], fit$settings[["n_x"]]))) {
    abort_input("{.arg settings} are not those of the fit. Leave them out, or refit with them.")
  }
  model <- c("FieldConfig", "RhoConfig", "OverdispersionConfig", "ObsModel", "bias.correct")
  differs <- function(name) !identical(settings[[name]], fit$settings[[name]])
  changed <- Filter(differs, intersect(model, names(settings)))
  if (length(changed) > 0) {
    inform_fishfield("The results are for the fit's own {.field {changed}}, not for those of
                      {.arg settings}.")
  }
}

#' The entries of what VAST's `plot_results()` returns
#'
#' @param choices List: the arguments of `plot_results()` that they depend on.
#' @inheritParams check_own_settings
#' @noRd
plotted_entries <- function(fit, choices) {
  list(
    Index = function() index_arrays(fit),
    Range = function() range_arrays(fit),
    Edge = function() edge_arrays(fit, vast_edges(fit, choices)),
    Proportions = if (!is.null(fit$composition %||% choices[["Expansion_cz"]])) {
      function() calculate_proportion(among_categories(fit, choices[["Expansion_cz"]]))
    },
    Factors = function() factor_arrays(fit, choices$RotationMethod),
    dharmaRes = if (isTRUE(choices$check_residuals == 1)) function() scaled_residuals(fit),
    map_list = function() make_map_info(NULL, fit$extrapolation_list, fit$spatial_list),
    Dens_xt = if (length(choices$codes) > 0) {
      function() {
        last <- attr(code_figures(fit, utils::tail(choices$codes, 1), NULL, choices), "last")
        if (!is.null(last)) last()
      }
    }
  )
}

#' Quantile residuals in the shape of DHARMa's, with as many simulated surveys
#'
#' @param n_samples Whole number.
#' @param seed Whole number.
#' @inheritParams check_own_settings
#' @noRd
scaled_residuals <- function(fit, n_samples = 250, seed = 1) {
  table <- residual_table(fit, seed)
  simulated <- unname(as.matrix(simulate(fit, n_samples, seed)))
  found <- lapply(list(simulatedResponse = simulated, observedResponse = table$catch,
                       fittedPredictedResponse = table$expected, scaledResiduals = table$uniform),
                  at_given_rows, fit)
  structure(c(found, list(nObs = fit$survey$n_given, nSim = n_samples, refit = FALSE,
                          integerResponse = fit$plan$is_count, method = "PIT")), class = "DHARMa")
}

# nolint start: object_name_linter.

#' @export
summary.fishfield_index <- function(object, what = NULL, ...) {
  if (is.null(what)) {
    return(summary.fishfield_fit(object, ...))
  }
  fit <- fit_behind(object = object)
  what <- check_choice(what, "what", c("density", "index", "residuals", "parhat", "estimates"))
  if (what == "residuals") {
    return(invisible(summarise_residuals(fit, ...)))
  }
  fit <- reported_fit(fit, skip_cosmetic(list(...), "summary", c("year_labels", "category_names")))
  if (!what %in% c("density", "index")) {
    return(invisible(list(estimates = fit$ParHat)))
  }
  values <- fit$Report[[if (what == "density") "D_gct" else "Index_gctl"]]
  grid <- fit$domain$grid[intersect(c("Lon", "Lat", "Area_km2"), names(fit$domain$grid))]
  table <- expand.grid(replace(dimnames(values), "Site", list(seq_len(nrow(grid)))),
                       KEEP.OUT.ATTRS = FALSE)
  table[c(names(grid), what)] <- c(take_rows(grid, table$Site), list(c(values)))
  invisible(list(extrapolation_grid = grid, Density_array = values, Density_dataframe = table,
                 year_labels = fit$year_labels))
}

#' `summary(fit, what = "residuals")`
#'
#' @param working_dir String: a folder for the figure; `NULL` to draw it; or `NA` for none.
#' @param random_seed Whole number or `NULL`.
#' @param ... Arguments for `skip_cosmetic()`.
#' @inheritParams scaled_residuals
#' @noRd
summarise_residuals <- function(fit, n_samples = 250, working_dir = NULL, random_seed = NULL, ...) {
  skip_cosmetic(list(...), "summary")
  seed <- random_seed %||% 1
  figure <- output("quantile_residuals", plot_residuals(fit, seed = seed))
  if (is.null(working_dir)) print(figure$make())
  if (!is_unset(working_dir)) write_outputs(working_dir, "working_dir", list(figure))
  scaled_residuals(fit, n_samples, seed)
}

#' @export
plot.fishfield_index <- function(x, ..., what = "results") {
  choices <- c("results", "extrapolation_grid", "spatial_info", "inla_mesh")
  switch(check_choice(c(stats::na.omit(choices[pmatch(what, choices)]), what)[1], "what", choices),
    results = plot_results(x, ...), extrapolation_grid = plot(x$extrapolation_list, ...),
    plot(x$spatial_list, ...)
  )
}

#' @export
answer_in_kind.default <- function(caller, arguments) {
  answer <- switch(caller,
    predict = predict_tows, calculate_proportion = drawn_proportions, plot_factors = write_factors,
    plot_anisotropy = write_anisotropy, plot_data = write_data
  )
  taken <- names(formals(answer))
  if (!"..." %in% taken) {
    named <- arguments[nzchar(rlang::names2(arguments))]
    check_known(named[is.na(pmatch(names(named), taken))], c(taken, "newdata"), caller)
  }
  rlang::exec(answer, !!!arguments)
}

#' VAST's form of `plot_anisotropy()`
#'
#' @param fit,Obj,Report,TmbData A fit or its views.
#' @param FileName String: the figure's path.
#' @param ... Arguments for `skip_cosmetic()`.
#' @noRd
write_anisotropy <- function(fit = NULL, Obj = NULL, FileName = "Aniso.png", Report = NULL,
                             TmbData = NULL, ...) {
  skip_cosmetic(list(...), "plot_anisotropy")
  figure <- plot_anisotropy(fit_behind(fit = fit, Obj = Obj, Report = Report, TmbData = TmbData))
  write_figure(figure, FileName)
  invisible(figure)
}

#' VAST's form of `plot_data()`
#'
#' @param Spatial_List A fit's `spatial_list`.
#' @param Extrapolation_List,Data_Geostat,Lat_i,Lon_i,Year_i Any values: the fit has its own.
#' @param PlotDir,Plot1_name,Plot2_name Strings.
#' @inheritParams write_anisotropy
#' @noRd
write_data <- function(Extrapolation_List = NULL, Spatial_List = NULL, Data_Geostat = NULL,
                       Lat_i = NULL, Lon_i = NULL, Year_i = NULL, PlotDir = NULL,
                       Plot1_name = "Data_and_knots.png", Plot2_name = "Data_by_year.png", ...) {
  # nolint end
  given <- skip_cosmetic(list(...), "plot_data", "year_labels")
  fit <- fit_behind(Spatial_List = Spatial_List, fitted = FALSE)
  fit$year_labels <- read_labels(fit, given)$year_labels %||% fit$year_labels
  tows <- function(i) list(data = output(without_png(Plot2_name), plot_data(fit, NULL, i)))
  figures <- c(list(mesh = output(without_png(Plot1_name), plot_mesh(fit))), by_category(fit, tows))
  invisible(write_outputs(PlotDir, "PlotDir", figures))
}
