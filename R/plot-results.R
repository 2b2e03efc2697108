# nolint start: object_name_linter.

#' Write a fit's standard figures and tables
#'
#' Writes every figure that suits the model as a PNG file the width of a report's page, and the
#' results as CSV files. Files of the same name are replaced. If one cannot be made, the others
#' still are, with a warning.
#'
#' | File | Holds | From |
#' |---|---|---|
#' | `Index.png`, `Index.csv` | The index; the table has VAST's columns | [plot_index()] |
#' | `center_of_gravity.png`, `Effective_Area.png` | Shifts and spread | [plot_index()] |
#' | `Data_and_knots.png`, `Data_by_year.png` | The survey and mesh | [plot_data()] |
#' | `ln_density-predicted.png`, `ln_density-se.png` | Maps by year | [plot_density()] |
#' | `Aniso.png` | Ranges | [plot_anisotropy()] |
#' | `quantile_residuals*.png` | Residuals | [plot_residuals()] |
#' | `Effects.png`, `Effects.csv`, `xi_*.png` | Covariates | [plot_effects()] |
#' | `Proportion.png`, `Proportions.csv` | Compositions | [plot_proportions()] |
#' | `Correlations.*`, `Loadings.*`, `Factor_maps*.png` | Shared effects | [plot_correlations()] |
#' | `Timeseries.csv`, `Parameters.csv`, `Diagnosis.csv` | Tables | [get_timeseries()] |
#'
#' A population model has the figures of [plot_timeseries()] instead, with biomass as its index.
#' A fit of [standardize_cpue()] has its index, that beside the raw catch rate, the imputed share,
#' its fit by depth and its residuals; one of [make_strata()] adds maps and the choice of strata.
#'
#' With several categories, each has its own maps, with its name in the file's. `Index.csv` leaves
#' out years that have no estimate. A result of [simulate_fleet()] has the figures of
#' [plot_fleet()].
#'
#' @param fit,x A fit from [fit_model()], or a result of [net_change()], whose figures are those of
#'   [plot_net_change()].
#' @param working_dir String: the folder, which is made if need be.
#' @param ... Other arguments of VAST's function, by name. See `vignette("vast")`.
#' @param plot_set Numeric vector of VAST's codes for maps, or `NULL` for none: 3, density and its
#'   standard error; 6 and 7, the yearly fields of each predictor; 13, density summed over
#'   categories; 16 and 17, the persistent fields; 18 and 19, varying coefficients, which are drawn
#'   in any case.
#' @param years_to_plot Numeric vector of years or, as in VAST, of their places counting from one.
#'   Tables always have every year.
#' @param year_labels,category_names,strata_names Vectors of labels to use in place of the fit's.
#' @param use_biascorr Logical: `FALSE` gives plug-in values even if the fit is bias-corrected.
#' @param check_residuals Logical: draw the residuals.
#' @param zlim Numeric vector of two: the ends of the density maps' colour bar, as natural logs.
#' @param zrange Numeric vector of two: the ends of the residual maps' colour bar.
#' @param RotationMethod `"PCA"`, `"varimax"` or `"none"`, as in [get_loadings()].
#' @return Invisibly, a named list of the ggplots. For VAST's scripts, `$Index$Table` also gives the
#'   table of `Index.csv`, and `$Proportions` the result of [calculate_proportion()].
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 25), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' folder <- tempfile()
#' plot_results(fit, folder, years_to_plot = 2023:2024, plot_set = NULL, check_residuals = FALSE)
#' list.files(folder)
#' unlink(folder, recursive = TRUE)
#' @export
plot_results <- function(fit, working_dir = getwd(), ..., plot_set = 3, years_to_plot = NULL,
                         year_labels = NULL, category_names = NULL, strata_names = NULL,
                         use_biascorr = TRUE, check_residuals = TRUE, zlim = NULL,
                         zrange = c(-3, 3), RotationMethod = "PCA") {
  if (inherits(fit, "fishfield_fleet")) {
    return(write_fleet(fit, working_dir, rlang::names2(match.call())[-1]))
  }
  if (inherits(fit, "fishfield_change")) {
    return(write_change(fit, working_dir, years_to_plot, rlang::names2(match.call())[-1]))
  }
  fit <- check_fit(fit)
  check_vast_plot_arguments(fit, list(...))
  choices <- list(
    plot_set = plot_set, years = read_years_to_plot(fit, years_to_plot),
    residuals = check_flag(check_residuals, "check_residuals"),
    density_limits = if (!is.null(zlim)) exp(check_limits(zlim, "zlim")),
    residual_limits = check_limits(zrange, "zrange"),
    rotation = check_choice(RotationMethod, "RotationMethod", c("PCA", "varimax", "none"))
  )
  labels <- list(year_labels = year_labels, category_names = category_names,
                 strata_names = strata_names)
  fit <- as_reported(fit, labels, check_flag(use_biascorr, "use_biascorr"))
  figures <- standard_figures(fit, choices)
  make_folder(working_dir)
  tables <- write_each(standard_tables(fit, choices), working_dir, ".csv", write_table)
  figures <- write_each(figures, working_dir, ".png", write_figure)
  vast <- list(Index = list(Table = tables[["index"]]),
               Proportions = if (!is.null(tables[["proportions"]])) calculate_proportion(fit))
  invisible(structure(figures, class = c("fishfield_figures", "list"), vast = vast))
}

# nolint end

#' @rdname plot_results
#' @export
plot.fishfield_fit <- function(x, ...) plot_results(x, ...)

#' @export
`$.fishfield_figures` <- function(x, name) x[[name]] %||% attr(x, "vast")[[name]]

#' @export
print.fishfield_figures <- function(x, ...) {
  cat(strwrap(paste("Figures:", paste(names(x), collapse = ", ")), exdent = 2), sep = "\n")
  invisible(x)
}

#' A model's figures and tables
#'
#' @param fit A fit with estimates.
#' @param choices List: the checked arguments of `plot_results()`.
#' @return A named list of `output()`s, in which `NULL`s are skipped.
#' @noRd
standard_figures <- function(fit, choices) UseMethod("standard_figures")

#' @inheritParams standard_figures
#' @noRd
standard_tables <- function(fit, choices) UseMethod("standard_tables")

#' @export
standard_tables.fishfield_fit <- function(fit, choices) {
  list(timeseries = output("Timeseries", get_timeseries(fit)),
       parameters = output("Parameters", tidy(fit)), diagnosis = output("Diagnosis", diagnose(fit)))
}

#' Something to write, which is not made until then so that its failure is its own
#'
#' @param file String: the file's name without its extension.
#' @param code An expression that gives a ggplot or a data frame.
#' @noRd
output <- function(file, code) list(file = file, make = function() code)

#' Make and write outputs, and return those that were made
#'
#' @param outputs Named list of `output()`s.
#' @param folder,extension Strings.
#' @param write Function of an object and a path.
#' @noRd
write_each <- function(outputs, folder, extension, write) {
  outputs <- Filter(Negate(is.null), outputs)
  files <- paste0(safe_names(vapply(outputs, `[[`, "", "file")), extension)
  write_one <- function(output, file) {
    tryCatch({
      made <- output$make()
      write(made, file.path(folder, file))
      made
    }, error = function(error) {
      # A file left from an earlier fit would pass for this one's.
      unlink(file.path(path.expand(folder), file), expand = FALSE)
      warn_fishfield(c("{.file {file}} was not written.", x = "{conditionMessage(error)}"))
      NULL
    })
  }
  Filter(Negate(is.null), Map(write_one, outputs, files))
}

#' File names that any system takes, and that differ even where case is ignored
#' @param names Character vector.
#' @noRd
safe_names <- function(names) {
  names <- substr(gsub("[^A-Za-z0-9_+-]+", "_", names, perl = TRUE, useBytes = TRUE), 1, 100)
  distinct <- make.unique(tolower(names), "_")
  paste0(names, substring(distinct, nchar(names) + 1))
}

#' Make the folder for the results
#' @param folder Any object.
#' @noRd
make_folder <- function(folder) {
  if (!rlang::is_string(folder) || !nzchar(folder)) {
    abort_input(c("{.arg working_dir}, the second argument, must be the path of a folder.",
                  i = "Give {.arg settings}, {.arg plot_set} and the others by name."))
  }
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  if (!dir.exists(folder) || file.access(folder, 2) != 0) {
    abort_input("Cannot write to the folder {.file {folder}}.")
  }
}

#' Write a table
#'
#' @param table Data frame.
#' @param path String.
#' @noRd
write_table <- function(table, path) {
  # A spreadsheet would run a name that starts as a formula does. An apostrophe keeps it text.
  as_label <- function(text) {
    risky <- grepl("^\\s*[-=+@]", text) & is.na(suppressWarnings(as.numeric(text)))
    replace(text, risky, paste0("'", text[risky]))
  }
  table <- as.data.frame(table)
  worded <- vapply(table, function(column) is.character(column) || is.factor(column), NA)
  table[worded] <- lapply(table[worded], function(column) as_label(as.character(column)))
  names(table) <- as_label(names(table))
  utils::write.csv(table, path, row.names = FALSE, fileEncoding = "UTF-8")
}

#' Write a figure at its own size
#'
#' @param figure A ggplot from `with_size()`.
#' @inheritParams write_table
#' @noRd
write_figure <- function(figure, path) {
  # Devices would read a per cent sign in the user's path as the place for a page number.
  draft <- withr::local_tempfile(fileext = ".png")
  draw_png(figure, draft)
  if (!file.copy(draft, path, overwrite = TRUE, copy.mode = FALSE)) {
    abort_fishfield("Cannot write to {.file {path}}.")
  }
}

#' Draw on a device of our own, and leave the user's as they were
#' @inheritParams write_figure
#' @noRd
draw_png <- function(figure, path) {
  inches <- attr(figure, "inches")
  earlier <- grDevices::dev.cur()
  open <- if (requireNamespace("ragg", quietly = TRUE)) ragg::agg_png else grDevices::png
  open(path, width = inches[["width"]], height = inches[["height"]], units = "in",
       res = dots_per_inch)
  own <- grDevices::dev.cur()
  on.exit({
    grDevices::dev.off(own)
    if (earlier > 1) grDevices::dev.set(earlier)
  })
  grid::grid.draw(ggplot2::ggplotGrob(figure))
}
