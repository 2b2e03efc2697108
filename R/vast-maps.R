# Maps by VAST's codes, and of any values at cells.

#' One of those codes
#'
#' @param file String: the start of its files' names.
#' @param name String: its legend's title.
#' @param scale `"amount"` (of logs), `"signed"` or `"linear"`.
#' @param value Function of a `Report` and a fit. It gives an array of cells by figures by panels.
#' @noRd
map_code <- function(file, name, scale, value) mget(c("file", "name", "scale", "value"))

#' A code, from a number
#' @param code Number.
#' @noRd
coded_map <- function(code) {
  k <- 2 - code %in% c(6, 8, 11, 14, 16, 18, 20)
  entry <- function(name) function(report, fit) report[[sprintf(name, k)]]
  numbered <- function(file, name, value, scale = "signed") {
    map_code(paste0(file, "_", k), name, scale, value)
  }
  effect <- "Effect on\nthe predictor"
  switch(as.character(code),
    `1` = map_code("encounter_prob", "Probability\nof encounter", "linear",
                   function(report, fit) report$R1_gct),
    `2` = map_code("pos_catch", "Positive\ncatch rate", "amount",
                   function(report, fit) log(report$R2_gct)),
    `3` = map_code("ln_density", "Density", "amount", function(report, fit) log(report$D_gct)),
    `6` = , `7` = numbered("epsilon", effect, entry("Epsilon%d_gct")),
    `8` = , `9` = map_code(paste0("linear_predictor_", k), paste("Predictor", k), "linear",
                           entry("P%d_gct")),
    `10` = map_code("density_CV", "CV of\ndensity", "linear", function(report, fit) {
      `dimnames<-`(sqrt(expm1(predict_grid(fit)$se_log^2)), grid_labels(fit))
    }),
    `11` = , `12` = numbered("covariates", "Covariate", scale = "linear", function(report, fit) {
      values <- cell_covariates(fit, k)
      aperm(array(values[, 1, , ], dim(values)[-2], dimnames(values)[-2]), c(1, 3, 2))
    }),
    `13` = map_code("total_density", "Density", "amount", function(report, fit) {
      check_amounts(fit$survey, "A map of all categories")
      total <- log(colSums(aperm(report$D_gct, c(2, 1, 3))))
      array(total, c(nrow(total), 1, ncol(total)), replace(grid_labels(fit), "Category", "All"))
    }),
    `14` = , `15` = numbered("covariate_effects", effect, entry("eta%d_gct")),
    `16` = , `17` = numbered("omega", effect, function(report, fit) {
      values <- report[[sprintf("Omega%d_gc", k)]]
      array(values, c(dim(values), 1), c(dimnames(values), list(Panel = "")))
    }),
    `18` = , `19` = numbered("xi", "Coefficient,\nless its mean", entry("Xi%d_gcp")),
    `20` = , `21` = numbered("phi", "Coefficient,\nless its mean", function(report, fit) {
      values <- report[[sprintf("Phi%d_gk", k)]]
      array(values, c(nrow(values), 1, ncol(values)), c(dimnames(values), Figure = "")[c(1, 3, 2)])
    }),
    abort_input(c("{.arg plot_set} code {code} is not supported.", i = "Use 1 to 3, or 6 to 21."))
  )
}

#' The same fit on some of its cells
#'
#' @param fit A fit with estimates.
#' @param cells Integer vector.
#' @noRd
on_cells <- function(fit, cells) {
  kept <- keep_cells(fit$domain, cells)
  fit$domain[names(kept)] <- kept
  fit$domain$cell_positions <- take_positions(fit$domain$cell_positions, cells)
  without_maps(fit)
}

#' A function from cells to a code's values there: the estimates, or a function of their draws
#'
#' @param map List from `coded_map()`.
#' @param style List of any of `map_style`.
#' @param report A `Report`, which the user may have changed.
#' @param at_once Number: values held at a time.
#' @inheritParams on_cells
#' @noRd
map_values <- function(fit, map, style, report, at_once = 2e7) {
  summary <- style[["plot_value"]]
  if (!is.function(summary)) {
    delayedAssign("values", map$value(report, fit))
    return(function(cells) values[cells, , , drop = FALSE])
  }
  delayedAssign("draws", drawn_fits(fit, style[["n_samples"]] %||% 100, 123456,
                                    check_flag(style[["sample_fixed"]] %||% TRUE, "sample_fixed")))
  function(cells) {
    size <- ceiling(at_once / length(fit$model$years$zero) / length(draws))
    parts <- lapply(split(cells, (seq_along(cells) - 1) %/% size), function(some) {
      values <- stack_draws(on_cells(fit, some), draws, map$value)
      aperm(apply(values, 1:3, function(one) if (anyNA(one)) NA else summary(one)), c(2, 3, 1))
    })
    labels <- replace(dimnames(parts[[1]]), 3, list(NULL))
    aperm(array(unlist(parts), c(dim(parts[[1]])[1:2], length(cells)), labels), c(3, 1, 2))
  }
}

#' A code, with the legend and the `ending` of its files' names that suit what is mapped
#' @inheritParams coded_map
#' @inheritParams map_values
#' @noRd
titled_map <- function(fit, code, style) {
  map <- coded_map(code)
  is_amount <- map$scale == "amount"
  if (!is.function(style[["plot_value"]])) {
    check_choice(style[["plot_value"]] %||% "estimate", "plot_value", "estimate")
    if (is_amount && are_amounts(fit$survey)) {
      map$name <- paste0(map$name, "\n(", mapped_units(fit), ")")
    }
    return(c(map, ending = "-predicted"))
  }
  if (is.null(fit$uncertainty$root) || code == 10) {
    abort_input("A function as {.arg plot_value} needs standard errors, and a code other than 10.")
  }
  name <- paste0("Summary of draws:\n", if (is_amount) "log ", tolower(gsub("\n", " ", map$name)))
  c(replace(map, c("name", "scale"), list(name, "linear")), ending = "-transformed")
}

#' The figures of one code
#'
#' @param code Number.
#' @param years Integer vector of calendar years, or `NULL`.
#' @param shown Integer vector: the cells to show, or `NULL` for all.
#' @inheritParams map_values
#' @return A named list of `output()`s. Its attribute `last` is a function that gives the values of
#'   the last figure, as cells by panels.
#' @noRd
code_figures <- function(fit, code, years, style, report = fit$Report, shown = NULL) {
  map <- titled_map(fit, code, style)
  file_by <- check_choice(style[["Panel"]] %||% "Category", "Panel", c("Category", "Year"))
  probe <- on_cells(fit, 1L)
  labels <- dimnames(map$value(new_view(probe, "reported"), probe))[-1]
  if (any(lengths(labels) == 0)) {
    warn_fishfield("The model has no covariate for {.arg plot_set} code {code}.")
    return(list())
  }
  kept <- lapply(labels, seq_along)
  if (names(labels)[2] == "Time") {
    kept[[2]] <- chosen_years(fit, years, colSums(fit$model$years$predicted) > 0)
    labels[[2]] <- year_titles(fit, seq_along(labels[[2]]))
  }
  values <- map_values(fit, map, style, report)
  sides <- if (file_by == "Year") 2:1 else 1:2
  slice <- function(values, figure) {
    matrix(aperm(values, c(1, sides + 1))[, figure, ], nrow(values))
  }
  panels <- kept[[sides[2]]]
  domain <- fit$domain
  if (!is.null(shown)) domain$grid$Area_km2[-shown] <- 0
  delayedAssign("canvas", styled_canvas(domain, length(panels), style))
  delayedAssign("drawn", values(canvas$cells))
  titles <- labels[[sides[1]]]
  figures <- lapply(kept[[sides[1]]], function(figure) {
    suffix <- if (length(titles) > 1) paste0("--", titles[figure])
    heading <- if (length(titles) > 1) paste0(names(labels)[sides[1]], ": ", titles[figure])
    output(paste0(map$file, suffix, map$ending),
           styled_map(canvas, slice(drawn, figure)[, panels], labels[[sides[2]]][panels], map,
                      style, heading))
  })
  names(figures) <- paste0(sub("^ln_", "", map$file),
                           if (length(titles) > 1) paste0("_", titles[kept[[sides[1]]]]))
  last <- function() slice(values(seq_len(nrow(domain$grid))), max(kept[[sides[1]]]))
  structure(figures, last = last)
}

#' A canvas with the limits, columns and land that some arguments ask for
#' @inheritParams map_canvas
#' @inheritParams map_values
#' @noRd
styled_canvas <- function(domain, n_panels, style) {
  grid <- domain$grid[domain$grid$Area_km2 > 0, ]
  places <- as_xy(grid)
  margin <- stats::median(cell_sides(places, grid$Area_km2))
  if (!is.null(style[["xlim"]]) || !is.null(style[["ylim"]])) {
    crs <- style[["projargs"]] %||% degrees_crs
    own <- transform_places(places, domain$crs, crs)
    if (grepl("longlat", crs)) own[, 1] <- wrap_longitude(own[, 1], domain$centre[["Lon"]])
    along <- function(name, axis) {
      limits <- check_limits(style[[name]], name) %||% range(own[, axis])
      seq(limits[1], limits[2], length.out = 9)
    }
    box <- as.matrix(expand.grid(along("xlim", 1), along("ylim", 2)))
    places <- stats::na.omit(transform_places(box, crs, domain$crs))
    margin <- 0
  }
  columns <- if (!is.null(style[["mfrow"]])) check_count(style$mfrow[2], "mfrow[2]")
  frame <- map_frame(places, n_panels, margin, columns)
  frame$land <- style[["land_color"]]
  map_canvas(domain, n_panels, frame)
}

#' Maps with the colours that some arguments ask for
#'
#' @inheritParams cell_table
#' @inheritParams map_values
#' @inheritParams base_map
#' @noRd
styled_map <- function(canvas, values, labels, map, style, title = NULL) {
  table <- cell_table(canvas, make.unique(labels), values)
  limits <- if (!anyNA(style[["zlim"]])) check_limits(style[["zlim"]], "zlim")
  colours <- style[["col"]]
  if (is.function(colours)) colours <- colours(32)
  known <- c(table$value[is.finite(table$value)], if (!any(is.finite(table$value))) 0)
  is_amount <- map$scale == "amount"
  if (is_amount && !is.null(limits)) limits <- exp(limits)
  scale <- if (!is.null(colours)) {
    if (is_amount) known <- exp(known)
    colour_bar(known, map$name, colours, limits %||% range(known), is_amount)
  } else {
    switch(map$scale, amount = amount_scale, signed = signed_scale,
           linear = linear_scale)(known, map$name, limits)
  }
  cell_map(canvas, table, scale, title)
}

#' Say that maps keep the model's projection, if another is asked for
#' @inheritParams map_canvas
#' @inheritParams map_values
#' @noRd
note_projection <- function(domain, style) {
  asked <- style[["projargs"]] %||% degrees_crs
  if (!grepl("longlat", asked) && !identical(asked, domain$crs)) {
    inform_fishfield("Maps are drawn in the model's projection, not in that of {.arg projargs}.")
  }
}

# nolint start: object_name_linter.

#' Maps, as in VAST
#'
#' These write PNG files. `plot_maps()` maps a fit's results by VAST's codes, `plot_variable()` any
#' values at cells, and `plot_quantile_residuals()` the residuals.
#'
#' | Code | Maps | Code | Maps |
#' |---|---|---|---|
#' | 1, 2 | Encounter, and the positive catch, on one square km | 11, 12 | Density covariates |
#' | 3, 13 | Density, and its sum over categories | 14, 15 | Their effect |
#' | 6, 7 | Yearly fields | 16, 17 | Persistent fields |
#' | 8, 9 | Linear predictors | 18, 19 | Varying coefficients, less their means |
#' | 10 | The CV of density | 20, 21 | The same for catchability |
#'
#' @param plot_set Numeric vector of those codes.
#' @param fit A fit of an index model. Its `Obj`, `Report`, `Sdreport` or `TmbData` will do instead.
#' @param PlotDF,map_list From [make_map_info()]. Only cells with `Include` are shown.
#' @param ... VAST's other arguments, by name. `year_labels`, `years_to_plot`, `category_names` and
#'   `zlim` are as in [plot_results()]. `plot_value` is a function, such as `sd`, of `n_samples`
#'   draws; `Panel = "Year"` gives a file to each year; `col` is colours or a function that makes
#'   them; `mfrow` sets the columns; `xlim` and `ylim` are in degrees, or in `projargs`; and
#'   `land_color` is a colour. Any other that is only cosmetic is skipped, with a message.
#' @param working_dir String: the folder. Without one, as in [plot_results()].
#' @param Y_gt Numeric matrix of cells by panels.
#' @param panel_labels Character vector.
#' @param file_name String, without its extension.
#' @param fun Function that joins the values of rows at one place.
#' @param dharmaRes List with `scaledResiduals`, such as `summary(fit, what = "residuals")`.
#' @return Invisibly: from `plot_maps()` the values of its last figure, as cells by panels, with
#'   densities as logs; from the others, the ggplots.
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 25), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' folder <- tempfile()
#' dim(plot_maps(1, fit, years_to_plot = 1:2, working_dir = folder))
#' unlink(folder, recursive = TRUE)
#' @export
plot_maps <- function(plot_set = 3, fit = NULL, PlotDF = NULL, ..., working_dir = NULL) {
  handles <- c("Obj", "Report", "Sdreport", "TmbData", "extrapolation_list", "Map")
  given <- skip_cosmetic(list(...), "plot_maps", c(map_style, label_arguments, handles))
  fit <- rlang::exec(fit_behind, fit = fit, !!!given[intersect(handles, names(given))])
  labelled <- as_labelled(fit, given)
  note_projection(fit$domain, given)
  shown <- if (!is.null(PlotDF)) unique(shown_places(PlotDF, nrow(fit$domain$grid))$x2i)
  each <- lapply(plot_set, function(code) {
    code_figures(labelled$fit, code, labelled$years, given,
                 given[["Report"]] %||% labelled$fit$Report, shown)
  })
  each <- Filter(length, each)
  write_outputs(working_dir, "working_dir", do.call(c, each))
  invisible(if (length(each) > 0) attr(each[[length(each)]], "last")())
}

#' @rdname plot_maps
#' @export
plot_variable <- function(Y_gt, map_list, panel_labels = NULL, ..., file_name = "density",
                          working_dir = NULL, fun = mean) {
  style <- skip_cosmetic(list(...), "plot_variable",
                         c("col", "zlim", "mfrow", "xlim", "ylim", "land_color", "projargs"))
  values <- as.matrix(strip_units(Y_gt))
  labels <- as.character(panel_labels %||% if (ncol(values) > 1) seq_len(ncol(values)) else "")
  if (!is.numeric(values) || length(labels) != ncol(values)) {
    abort_input("{.arg Y_gt} must be numbers, with a column for each of {.arg panel_labels}.")
  }
  places <- check_places(shown_places(map_list$PlotDF, nrow(values)), "PlotDF")
  domain <- choose_projection(list(PlotDF = places), NA, list())
  grid <- project_places(domain, places, "PlotDF")
  note_projection(domain, style)
  values <- values[places$x2i, , drop = FALSE]
  first <- same_rows(list(place_key(grid)))
  for (rows in Filter(function(rows) length(rows) > 1, split(seq_along(first), first))) {
    join <- function(one) if (all(is.na(one))) NA else fun(one[!is.na(one)])
    values[rows[1], ] <- apply(values[rows, , drop = FALSE], 2, join)
  }
  # The cells take their size from their spacing.
  domain$grid <- data.frame(grid, Area_km2 = 1e-6 * (first == seq_along(first)))
  canvas <- styled_canvas(domain, ncol(values), style)
  figure <- output(without_png(file_name), styled_map(
    canvas, values[canvas$cells, ], labels, list(name = NULL, scale = "linear"), style
  ))
  invisible(write_outputs(working_dir, "working_dir", list(map = figure))$map)
}

#' @rdname plot_maps
#' @export
plot_quantile_residuals <- function(dharmaRes = NULL, fit, file_name = "quantile_residuals_on_map",
                                    ..., working_dir = NULL) {
  # nolint end
  given <- skip_cosmetic(list(...), "plot_quantile_residuals", label_arguments)
  labelled <- as_labelled(fit_behind(fit = fit), given)
  fit <- labelled$fit
  table <- residual_table(fit)
  if (!is.null(dharmaRes)) {
    if (length(dharmaRes$scaledResiduals) != fit$survey$n_given) {
      abort_input("{.arg dharmaRes} must have {fit$survey$n_given} residuals, one for each row.")
    }
    uniform <- dharmaRes$scaledResiduals[fit$survey$tows$row]
    table$residual <- stats::qnorm(clamp(uniform, c(1e-15, 1 - 1e-15)))
  }
  table <- table[!is.na(table$residual), ]
  figures <- by_category(fit, function(i) {
    list(residual_map = if (has_density(fit, i, labelled$years)) {
      output(without_png(file_name), residual_map(fit, table, labelled$years, i, c(-3, 3)))
    })
  })
  invisible(write_outputs(working_dir, "working_dir", figures))
}

#' The rows of a `PlotDF` that are shown
#'
#' @param table Any object.
#' @param n Integer: how many rows of values there are.
#' @noRd
shown_places <- function(table, n) {
  table <- plain_table(table, "PlotDF")
  rows <- table[[find_column(table, "x2i", "PlotDF")]]
  kept <- which(!is.na(rows) & (table[["Include"]] %||% TRUE) > 0)
  if (length(kept) == 0 || !all(rows[kept] %in% seq_len(n))) {
    abort_input(c("{.field x2i} of {.arg PlotDF} must be rows from 1 to {n}.",
                  i = "Make it from this fit, with {.fn make_map_info}."))
  }
  take_rows(table, kept)
}
