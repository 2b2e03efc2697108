# The index, the range and the proportions, as VAST's functions draw and return them.

#' The index in VAST's arrays, whose last dimension is the estimate and its standard error
#' @param fit A fit with estimates.
#' @noRd
index_arrays <- function(fit) {
  index <- get_index(fit)
  labels <- c(series_labels(fit), list(c("Estimate", "Std. Error")))
  shaped <- function(...) array(c(...), lengths(labels, FALSE), labels)
  list(Table = vast_index_table(fit), log_Index_ctl = shaped(log(index$plug_in), index$se_log),
       Index_ctl = shaped(index$estimate, index$se))
}

#' The centre of gravity and the effective area, in VAST's arrays and tables
#' @inheritParams index_arrays
#' @noRd
range_arrays <- function(fit) {
  derived <- derived_arrays(fit)
  derived <- lapply(derived[names(derived) != "Fratio_ct"], function(values) {
    corrected <- values[, , , 3]
    values[, , , 1] <- ifelse(is.na(corrected), values[, , , 1], corrected)
    array(values[, , , 1:2], c(dim(values)[1:3], 2),
          c(dimnames(values)[1:3], list(c("Estimate", "Std. Error"))))
  })
  # As in VAST, the labels of the years make these matrices of text.
  tabulated <- function(values, name, has_axes) {
    keys <- expand.grid(t = seq_len(ncol(values)), m = seq_len(dim(values)[3]^has_axes),
                        c = seq_len(nrow(values)))
    layer <- function(layer) values[cbind(keys$c, keys$t, keys$m, layer)]
    table <- cbind(Category = fit$category_names[keys$c], m = keys$m,
                   Year = fit$year_labels[keys$t], layer(1), SE = layer(2))
    colnames(table)[4] <- name
    table[, c(nrow(values) > 1, has_axes, TRUE, TRUE, TRUE), drop = FALSE]
  }
  centre <- derived[["mean_Z_ctm"]]
  logs <- derived[["log_effective_area_ctl"]]
  if (any(km_columns %in% dimnames(centre)[[3]])) note_km(fit$domain, "The centre of gravity")
  Filter(Negate(is.null), list(
    year_labels = fit$year_labels, SD_mean_Z_ctm = centre,
    COG_Table = if (!is.null(centre)) tabulated(centre, "COG_hat", TRUE),
    SD_effective_area_ctl = derived[["effective_area_ctl"]], SD_log_effective_area_ctl = logs,
    EffectiveArea_Table = if (!is.null(logs)) tabulated(logs, "EffectiveArea", FALSE)
  ))
}

#' A figure of a fit's series, with the intervals and size that some arguments ask for
#'
#' @param draw Function of a fit.
#' @param style List of any of `series_style`.
#' @inheritParams index_arrays
#' @noRd
styled_series <- function(fit, draw, style) {
  if (is.null(style[["interval_width"]])) {
    return(resized(draw(fit), style))
  }
  width <- check_number(style$interval_width, "interval_width")
  series <- fit$timeseries
  limit <- function(z) {
    ifelse(is.na(series$se_log), series$estimate + z * series$se,
           series$estimate * exp(z * series$se_log))
  }
  fit$timeseries[c("lower", "upper")] <- list(limit(-width), limit(width))
  caption <- cli::pluralize("Vertical lines reach {width} standard error{?s} each way.")
  resized(draw(fit) + ggplot2::labs(caption = as.character(caption)), style)
}

#' The figure of the index, with the axis that some arguments ask for
#'
#' @param years Integer vector of calendar years, or `NULL`.
#' @inheritParams styled_series
#' @noRd
styled_index <- function(fit, years, style) {
  is_log <- check_flag(style[["plot_log"]] %||% FALSE, "plot_log")
  limits <- strip_units(style[["Yrange"]] %||% c(if (is_log) NA else 0, NA))
  if (length(limits) != 2 || is.character(limits)) {
    abort_input("{.arg Yrange} must be two numbers, either of which may be {.code NA}.")
  }
  styled_series(fit, style = style, function(fit) {
    figure <- plot_quantity(fit, "index", "Index", years, limits[1] %in% 0 && !is_log)
    unit <- max(series_table(fit, "index", years)$estimate, na.rm = TRUE) /
      max(figure$data$estimate)
    if (is_log) {
      axis <- ggplot2::scale_y_log10(figure$scales$get_scales("y")$name, labels = plain_numbers)
      figure <- suppressMessages(figure + axis)
    }
    limits[limits %in% 0] <- NA
    figure + if (!all(is.na(limits))) ggplot2::coord_cartesian(ylim = limits / unit)
  })
}

#' The figures of the range
#' @inheritParams styled_index
#' @param files Character vector: their names.
#' @noRd
range_figures <- function(fit, years, style, files = c("center_of_gravity", "Effective_Area")) {
  one <- function(quantity, file, draw) {
    if (has_quantity(fit, quantity)) {
      output(without_png(file), styled_series(fit, function(fit) draw(fit, years), style))
    }
  }
  list(centre_of_gravity = one("cog_east", files[1], plot_centre_of_gravity),
       effective_area = one("effective_area", files[2], plot_effective_area))
}

edge_arguments <- c("quantiles", "n_samples", "calculate_relative_to_average")

#' Range edges as VAST finds them, from density and not from abundance
#'
#' @param choices List of any of `edge_arguments`.
#' @param seed Whole number.
#' @inheritParams index_arrays
#' @noRd
vast_edges <- function(fit, choices, seed = 123456) {
  get_range_edges(fit, choices[["quantiles"]] %||% c(0.05, 0.5, 0.95), weights = "density",
                  n_samples = choices[["n_samples"]] %||% (100 * !is.null(fit$uncertainty$root)),
                  relative = choices[["calculate_relative_to_average"]] %||% FALSE, seed = seed)
}

#' Those edges in VAST's array
#'
#' @param edges Data frame from `get_range_edges()`.
#' @inheritParams index_arrays
#' @noRd
edge_arrays <- function(fit, edges) {
  labels <- c(list(Quantile = unique(edges$quantile)), series_labels(fit)[1:2],
              list(Spatial_axis = levels(edges$axis), c("Estimate", "Std. Error")))
  list(year_labels = fit$year_labels,
       Edge_zctm = array(c(edges$estimate, edges$std.error), lengths(labels, FALSE), labels))
}

#' The figure of those edges
#' @inheritParams edge_arrays
#' @inheritParams styled_index
#' @noRd
edge_figures <- function(edges, years, style) {
  shown <- function() if (is.null(years)) edges else edges[edges$year %in% years, ]
  list(range_edges = output("RangeEdge", resized(plot_range_edges(shown()), style)))
}

# nolint start: object_name_linter.

#' The index and the range, as in VAST
#'
#' `plot_biomass_index()` writes `Index.png` and `Index.csv`, `plot_range_index()` the figures of
#' the centre of gravity and the effective area, and `plot_range_edge()` that of [get_range_edges()]
#' by density. They return what [plot_results()] gives as `$Index`, `$Range` and `$Edge`.
#'
#' @param fit A fit of an index model.
#' @param Sdreport,Report,TmbData,Obj Its `parameter_estimates$SD`, `Report`, `data_list` and
#'   `tmb_list$Obj`. Any one of them stands for the fit.
#' @param quantiles,n_samples,calculate_relative_to_average,seed As in [get_range_edges()].
#' @param DirName,PlotDir,working_dir String: the folder. Without one, as in [plot_results()].
#' @param PlotName,FileName_COG,FileName_EffArea Strings: the figures' names.
#' @param ... VAST's other arguments, by name: the labels, `years_to_plot` and `use_biascorr` of
#'   [plot_results()]; `interval_width`, in standard errors; `width` and `height`, in inches; and
#'   for the index `plot_log` and `Yrange`. Any other that is only cosmetic is skipped, with a
#'   message.
#' @return Invisibly, a list. For the index: `Table`, and `Index_ctl` and `log_Index_ctl`, whose
#'   fourth dimension is `Estimate` and `Std. Error`. The log is of the plug-in value. For the
#'   range: `COG_Table`, in km of the model's projection; `EffectiveArea_Table`, of the log area;
#'   and the arrays `SD_mean_Z_ctm`, `SD_effective_area_ctl` and `SD_log_effective_area_ctl`. For
#'   the edges: `Edge_zctm`, of quantiles by categories by years by axes by the same two.
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 25), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' folder <- tempfile()
#' head(plot_biomass_index(fit, folder, interval_width = 1)$Table)
#' unlink(folder, recursive = TRUE)
#' @export
plot_biomass_index <- function(fit = NULL, DirName = NULL, PlotName = "Index", ..., TmbData = NULL,
                               Sdreport = NULL) {
  given <- skip_cosmetic(list(...), "plot_biomass_index",
                         c(label_arguments, series_style, "extrapolation_list"))
  found <- as_labelled(fit_behind(fit = fit, Sdreport = Sdreport, TmbData = TmbData), given)
  write_outputs(DirName, "DirName",
                list(output(without_png(PlotName), styled_index(found$fit, found$years, given))),
                list(output("Index", vast_index_table(found$fit))))
  invisible(index_arrays(found$fit))
}

#' @rdname plot_biomass_index
#' @export
plot_range_index <- function(Sdreport = NULL, Report = NULL, TmbData = NULL, ..., PlotDir = NULL,
                             FileName_COG = "center_of_gravity.png",
                             FileName_EffArea = "Effective_Area.png") {
  given <- skip_cosmetic(list(...), "plot_range_index",
                         c(label_arguments, "interval_width", "width", "height"))
  found <- as_labelled(fit_behind(Sdreport = Sdreport, Report = Report, TmbData = TmbData), given)
  write_outputs(PlotDir, "PlotDir",
                range_figures(found$fit, found$years, given, c(FileName_COG, FileName_EffArea)))
  invisible(range_arrays(found$fit))
}

#' @rdname plot_biomass_index
#' @export
plot_range_edge <- function(Sdreport = NULL, Obj = NULL, ..., working_dir = NULL,
                            quantiles = c(0.05, 0.95), n_samples = 100,
                            calculate_relative_to_average = FALSE, seed = 123456) {
  given <- skip_cosmetic(list(...), "plot_range_edge", c(label_arguments, "width", "height"))
  found <- as_labelled(fit_behind(Obj = Obj, Sdreport = Sdreport), given)
  edges <- vast_edges(found$fit, mget(edge_arguments), seed)
  write_outputs(working_dir, "working_dir", edge_figures(edges, found$years, given))
  invisible(edge_arrays(found$fit, edges))
}

#' VAST's form of `calculate_proportion()`, which draws too
#'
#' @param Index List from `plot_biomass_index()`, or `NULL`.
#' @param Expansion_cz Matrix or `NULL`: only categories whose first column is 1 are counted.
#' @param sample_size_method,n_samples Any values: the covariance is in closed form.
#' @param PlotName,PlotName2 Strings, or `NA` for no figure.
#' @inheritParams plot_biomass_index
#' @noRd
drawn_proportions <- function(fit = NULL, TmbData = NULL, Index = NULL, Expansion_cz = NULL, ...,
                              sample_size_method = NULL, n_samples = NULL, DirName = NULL,
                              PlotName = "Proportion.png", PlotName2 = "Average.png") {
  # nolint end
  given <- skip_cosmetic(list(...), "calculate_proportion", c(label_arguments, "width", "height"))
  fit <- fit_behind(fit = fit, TmbData = TmbData)
  if (!is.null(Index)) {
    matches <- function(column) {
      isTRUE(all.equal(c(strip_units(Index$Index_ctl)[, , , 1]), get_index(fit)[[column]]))
    }
    if (!matches("estimate") && !matches("plug_in")) {
      abort_input("{.arg Index} must be this fit's, from {.fn plot_results}.")
    }
    given$use_biascorr <- matches("estimate")
  }
  labelled <- as_labelled(fit, given)
  fit <- labelled$fit
  fit <- among_categories(fit, Expansion_cz)
  found <- calculate_proportion(fit)
  figure <- function(name, code) if (!is.na(name)) output(without_png(name), resized(code, given))
  write_outputs(DirName, "DirName", list(
    figure(PlotName, plot_proportions(fit, labelled$years)),
    figure(PlotName2, mean_category_figure(fit, found, labelled$years))
  ))
  invisible(found)
}

#' A fit whose composition is among some of its categories
#'
#' @param codes VAST's `Expansion_cz`, whose rows of code 1 they are; or `NULL` for all of them.
#' @inheritParams index_arrays
#' @noRd
among_categories <- function(fit, codes) {
  if (is.null(codes)) {
    return(fit)
  }
  categories <- if (NROW(codes) == length(fit$category_names)) which(as.matrix(codes)[, 1] == 1)
  if (length(categories) < 2) abort_input("{.arg Expansion_cz} must have two categories of code 1.")
  totals <- gather_totals(ask_engine(fit, wrap__index_totals, grid_request(fit)), fit)
  totals$between <- lapply(totals$between, function(values) values[categories, categories])
  index <- get_index(fit)
  fit$category_names <- fit$category_names[categories]
  fit$model$years$sampled <- fit$model$years$sampled[categories, , drop = FALSE]
  measures <- fit$survey$measures[categories, ]
  if (length(unique(measures[["base"]])) > 1) {
    abort_input("The categories of code 1 must all be weighted by the same one.")
  }
  # Totals over one predator are amounts of the same kind.
  fit$survey$measures <- measures[setdiff(names(measures), c("expansion", "base"))]
  fit$timeseries <- index[as.integer(index$category) %in% categories, ]
  fit$composition <- index_composition(fit, totals, fit$timeseries)
  fit$timeseries <- rbind(proportion_series(fit), fit$timeseries)
  fit
}

#' The figure of the mean category
#'
#' @param found List from `calculate_proportion()`.
#' @inheritParams styled_index
#' @noRd
mean_category_figure <- function(fit, found, years) {
  keys <- series_keys("All", fit$survey$years, fit$strata_names,
                      colSums(fit$model$years$sampled) > 0)
  fit$timeseries <- series_rows(keys, "mean", c(found$Mean_tl), c(found$Mean_tl),
                                c(found$sd_Mean_tl), "response", "identity")
  plot_quantity(fit, "mean", "Mean category, counting from one", years, FALSE)
}
