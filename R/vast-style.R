# What becomes of the arguments of VAST's drawing functions. vignette("vast") lists them.

map_style <- c("col", "zlim", "mfrow", "xlim", "ylim", "land_color", "Panel", "plot_value",
               "n_samples", "sample_fixed", "projargs")

series_style <- c("Yrange", "plot_log", "interval_width", "width", "height")

# These are for base graphics, or choose among coastlines.
cosmetic_arguments <- c(
  "country", "map_resolution", "contour_nlevels", "mar", "oma", "mgp", "tck", "Res", "Format",
  "format", "MapSizeRatio", "legend_x", "legend_y", "cex", "cex.legend", "cex.points", "pch", "lwd",
  "legend_digits", "outermargintext", "plot_legend", "xlab", "ylab", "Dim_year", "Dim_species",
  "ControlList", "similarity_metric", "Znames", "asp", "main"
)

# Maps choose their own resolution, nothing is printed, and there is one bias correction.
idle_arguments <- c("n_cells", "n_cells_residuals", "quiet", "use_new_epsilon", "testcutoff")

#' Say which of some arguments are skipped, and refuse any that is not merely cosmetic
#'
#' @param arguments List.
#' @param caller String: the function's name.
#' @param used Character vector: the names that the caller reads.
#' @return The arguments that it reads, under their current names.
#' @noRd
skip_cosmetic <- function(arguments, caller, used = character()) {
  arguments <- with_current_names(without_neutral(Filter(Negate(is.null), arguments)))
  cosmetic <- c(cosmetic_arguments, setdiff(c(map_style, series_style), "plot_value"))
  check_known(arguments, c(used, cosmetic, idle_arguments), caller, plot_unsupported_arguments)
  skipped <- setdiff(intersect(names(arguments), cosmetic), used)
  if (length(skipped) > 0) {
    inform_fishfield(c("Skipped {.arg {skipped}}, which only change{?s/} how VAST's figures look.",
                       i = "The figures of {.fn plot_results} are ggplots, which can be restyled."))
  }
  arguments[rlang::names2(arguments) %in% used]
}

#' Arguments under the names that VAST has for them now
#' @inheritParams skip_cosmetic
#' @noRd
with_current_names <- function(arguments) {
  current <- c(Year_Set = "year_labels", Years2Include = "years_to_plot")
  old <- rlang::names2(arguments) %in% names(current)
  if (any(old)) names(arguments)[old] <- current[names(arguments)[old]]
  arguments
}

label_arguments <- c("year_labels", "years_to_plot", "category_names", "strata_names",
                     "use_biascorr")

#' The fit with the labels that some arguments ask for, and as `years` the years that they do
#'
#' @param fit A fit with estimates.
#' @inheritParams skip_cosmetic
#' @noRd
as_labelled <- function(fit, arguments) {
  stored <- .subset2(fit, "years_to_plot")
  # VAST leaves it to a script to label the unfished year, which already has a place here.
  if (isTRUE(fit$plan[["unfished"]]) && length(fit$year_labels) == length(fit$survey$years) + 1) {
    fit$year_labels <- as.character(fit$year_labels[-2])
    if (!is.null(stored)) stored <- unique(pmax(stored - 1, 1))
  }
  years <- read_years_to_plot(fit, arguments[["years_to_plot"]] %||% stored)
  list(fit = reported_fit(fit, arguments), years = years)
}

#' Write figures and tables as `plot_results()` does, and return the figures
#'
#' @param folder String, or `NULL` for the working directory, whose files are then spared.
#' @param argument String: the argument that names it.
#' @param figures,tables Named lists of `output()`s.
#' @noRd
write_outputs <- function(folder, argument, figures, tables = list()) {
  write <- function(folder) {
    make_folder(folder)
    write_each(tables, folder, ".csv", write_table)
    write_each(figures, folder, ".png", write_figure)
  }
  files <- c(file_names(tables, ".csv"), file_names(figures, ".png"))
  if (!is.null(folder) || length(files) == 0) write(folder %||% getwd()) else
    sparing(files, argument, write(getwd()))
}

#' A file's name without the extension that is added to it
#' @param name String.
#' @noRd
without_png <- function(name) sub("[.]png$", "", name, ignore.case = TRUE)

#' A figure at the size that some arguments ask for
#'
#' @param figure A ggplot from `with_size()`.
#' @param style List, perhaps with `width` and `height` in inches.
#' @noRd
resized <- function(figure, style) {
  inches <- attr(figure, "inches")
  size <- function(side) check_number(style[[side]] %||% inches[[side]], side)
  with_size(figure, size("width"), size("height"))
}
