# nolint start: object_name_linter.

#' Write a fit's standard figures and tables
#'
#' Writes every figure that suits the model as a PNG file the width of a report's page, and the
#' results as CSV files. If one cannot be made, the others still are, with a warning.
#'
#' | File | Holds | From |
#' |---|---|---|
#' | `Index.png`, `Index.csv` | The index; the table has VAST's columns | [plot_index()] |
#' | `center_of_gravity.png`, `Effective_Area.png` | Shifts and spread | [plot_index()] |
#' | `Data_and_knots.png`, `Data_by_year.png` | The survey and mesh | [plot_data()] |
#' | `ln_density-predicted.png`, `ln_density-se.png` | Maps by year | [plot_density()] |
#' | `Aniso.png` | Ranges | [plot_anisotropy()] |
#' | `Extrapolation.png` | Cells unlike any tow, if there are any | [plot_extrapolation()] |
#' | `quantile_residuals*.png` | Residuals | [plot_residuals()] |
#' | `Effects.png`, `Effects.csv`, `xi_*.png` | Covariates | [plot_effects()] |
#' | `Proportion.png`, `Proportions.csv` | Compositions | [plot_proportions()] |
#' | `Correlations.*`, `Loadings.*`, `Factor_maps*.png` | Shared effects | [plot_correlations()] |
#' | `EOF.*`, `EOF_maps*.png` | Factors among years | [get_eof()] |
#' | `Index-Bratio.png`, `Index-Fratio.png`, `Interactions.csv` | Dynamics | [get_interactions()] |
#' | `Timeseries.csv`, `Parameters.csv`, `Diagnosis.csv` | Tables | [get_timeseries()] |
#'
#' A population model has [plot_survey_totals()] first, as `survey_totals.png` and `.csv`, then the
#' figures of [plot_timeseries()], with biomass as its index, and [plot_kobe()].
#' [standardize_cpue()] has its index, that beside the raw catch rate, the imputed share,
#' its fit by depth and its residuals; [make_strata()] adds maps and the choice of strata.
#'
#' With several categories, each has its own maps, with its name in the file's. `Index.csv` leaves
#' out years that have no estimate. A result of [simulate_fleet()] has the figures of
#' [plot_fleet()].
#'
#' @param fit,x A fit from [fit_model()]; standardised catch rates; a result of [simulate_fleet()];
#'   or one of [net_change()], whose figures are those of [plot_net_change()].
#' @param working_dir String: the folder, which is made if need be. Its files of the same names are
#'   replaced. If you name none, the files go to the working directory with a message, and any that
#'   they change there are first copied to a folder `replaced_*`.
#' @param ... Other arguments of VAST's function, by name. An index model takes those of
#'   [plot_maps()] and [plot_biomass_index()]. See `vignette("vast")`.
#' @param plot_set Numeric vector of VAST's codes for maps, or `NULL` for none: 3, density and its
#'   standard error; 6 and 7, the yearly fields of each predictor; 13, density summed over
#'   categories; 16 and 17, the persistent fields; 18 and 19, varying coefficients, which are drawn
#'   in any case. An index model has the other codes of [plot_maps()] too.
#' @param years_to_plot Numeric vector of years or, as in VAST, of their places counting from one.
#'   Tables always have every year.
#' @param year_labels,category_names,strata_names Vectors of labels to use in place of the fit's.
#' @param use_biascorr Logical: `FALSE` gives plug-in values even if the fit is bias-corrected.
#' @param check_residuals Logical: draw the residuals.
#' @param zlim Numeric vector of two: the ends of the density maps' colour bar, as natural logs.
#' @param zrange Numeric vector of two: the ends of the residual maps' colour bar.
#' @param RotationMethod `"PCA"`, `"varimax"` or `"none"`, as in [get_loadings()].
#' @return Invisibly, a named list of the ggplots. For VAST's scripts, an index model's also has
#'   `$Index`, `$Range` and `$Edge` (see [plot_biomass_index()]), `$Proportions`, `$Factors`,
#'   `$dharmaRes`, `$Dens_xt` and `$map_list`, which are computed when they are read.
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
  options <- mget(setdiff(names(formals(plot_results)), c("fit", "working_dir", "...")))
  given <- setdiff(rlang::names2(match.call())[-1], c("fit", "working_dir"))
  further <- list(...)
  is_placed <- !missing(working_dir)
  # VAST's second and third arguments are `settings` and `plot_set`.
  if (is.list(working_dir)) {
    third <- utils::head(which(rlang::names2(further) == ""), 1)
    options[rep("plot_set", length(third))] <- further[third]
    further <- c(further[setdiff(seq_along(further), third)], list(settings = working_dir))
    working_dir <- getwd()
    is_placed <- FALSE
  }
  outputs <- standard_outputs(fit, options, given, further)
  make_folder(working_dir)
  write <- function() {
    tables <- write_each(outputs$tables, working_dir, ".csv", write_table)
    vast <- outputs[["vast"]] %||% list(Index = list(Table = tables[["index"]]))
    structure(write_each(outputs$figures, working_dir, ".png", write_figure), vast = vast,
              class = c("fishfield_figures", "list"))
  }
  files <- c(file_names(outputs$tables, ".csv"), file_names(outputs$figures, ".png"))
  invisible(if (is_placed) write() else sparing(files, "working_dir", write()))
}

# nolint end

#' @rdname plot_results
#' @export
plot.fishfield_fit <- function(x, ...) plot_results(x, ...)

#' @export
`$.fishfield_figures` <- function(x, name) x[[name]]

#' @export
`[[.fishfield_figures` <- function(x, i, exact = TRUE) {
  .subset2(x, i, exact = exact) %||% if (is.character(i)) attr(x, "vast")[[i]]
}

#' @export
print.fishfield_figures <- function(x, ...) {
  local_printing(list(...))
  cat(strwrap(paste("Figures:", paste(names(x), collapse = ", ")), exdent = 2), sep = "\n")
  invisible(x)
}

#' Everything that `plot_results()` writes, as the `figures` and `tables` of `standard_figures()`
#'
#' @param options Named list: its named arguments after the folder.
#' @param given Character vector: the names of those that the user gave, and of `further`.
#' @param further List: its `...`.
#' @inheritParams plot_results
#' @noRd
standard_outputs <- function(fit, options, given, further) UseMethod("standard_outputs")

#' @export
standard_outputs.default <- function(fit, options, given, further) {
  fit <- check_results(fit)
  check_vast_plot_arguments(fit, further)
  choices <- list(
    plot_set = options$plot_set, years = read_years_to_plot(fit, options$years_to_plot),
    residuals = check_flag(options$check_residuals, "check_residuals"),
    density_limits = if (!is.null(options$zlim)) exp(check_limits(options$zlim, "zlim")),
    residual_limits = check_limits(options$zrange, "zrange"),
    rotation = check_choice(options$RotationMethod, "RotationMethod", c("PCA", "varimax", "none"))
  )
  fit <- reported_fit(fit, options)
  list(figures = standard_figures(fit, choices), tables = standard_tables(fit, choices))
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
standard_tables.default <- function(fit, choices) {
  list(timeseries = output("Timeseries", get_timeseries(fit)),
       parameters = output("Parameters", tidy(fit)), diagnosis = output("Diagnosis", diagnose(fit)))
}

#' The design-based index beside a model's, as the `output()`s `figure` and `table`, or `NULL`
#'
#' @param strata Any object: the argument of `write_report()`.
#' @param years Integer vector or `NULL`.
#' @inheritParams standard_figures
#' @noRd
design_outputs <- function(fit, strata, years) UseMethod("design_outputs")

#' @export
design_outputs.default <- function(fit, strata, years) {
  if (!is.null(strata)) abort_input("{.arg strata} is for index models.")
}
