#' Map density and its uncertainty
#'
#' A map for each year of the plug-in density on a log scale, or of the standard error of its log,
#' which is close to its coefficient of variation. Years without an estimate are left out. A title
#' says when a year is predicted without tows, or when nothing was caught. A probability or a
#' `Response` is mapped on its own scale.
#'
#' Each pixel takes the value of the nearest cell. When a page has many panels of a large grid, an
#' even spread of cells stands for the rest.
#'
#' @inheritParams plot_index
#' @param category A category's name, or its place among them counting from one.
#' @param limits Numeric vector of two: the ends of the colour bar. Values beyond them take the end
#'   colours.
#' @inherit plot_index return
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 25), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' plot_density(fit, years = 2023:2024)
#' plot_uncertainty(fit, years = 2024)
#' @export
plot_density <- function(fit, years = NULL, category = 1, limits = NULL) {
  fit <- valid_fit(fit)
  category <- chosen_category(fit, category)
  density_map(fit, grid_predictions(fit, years, category), limits)
}

#' @rdname plot_density
#' @export
plot_uncertainty <- function(fit, years = NULL, category = 1, limits = NULL) {
  fit <- valid_fit(fit)
  category <- chosen_category(fit, category)
  uncertainty_map(fit, grid_predictions(fit, years, category), limits)
}

#' Titles for years, which say when one has no tows or no catch
#'
#' @param years,categories Integer vectors, from one.
#' @inheritParams plot_index
#' @noRd
year_titles <- function(fit, years, categories = seq_along(fit$category_names)) {
  count <- function(flag) colSums(fit$model$years[[flag]][categories, years, drop = FALSE])
  note <- ifelse(count("zero") == length(categories), " (no catch)", "")
  paste0(fit$year_labels[years], ifelse(count("sampled") == 0, " (no tows)", note))
}

#' What the maps of density and uncertainty share: `predict_grid()` on a `canvas`, with `labels`
#' and a `title`
#'
#' @param categories Integer vector, from one.
#' @inheritParams plot_index
#' @noRd
grid_predictions <- function(fit, years, categories) {
  if (length(categories) > 1) check_amounts(fit$survey, "A map of all categories", categories)
  known <- fit$model$years$predicted | fit$model$years$zero
  years <- chosen_years(fit, years, colSums(!known[categories, , drop = FALSE]) == 0)
  canvas <- map_canvas(fit$domain, length(years))
  c(mapped_density(fit, categories, years, canvas$cells), list(
    canvas = canvas, category = categories[1], labels = year_titles(fit, years, categories),
    title = if (length(categories) > 1) "All categories" else category_title(fit, categories)
  ))
}

#' Arrays `log_density` and `se_log`, as rows of the grid by categories by years
#'
#' @param categories,years,cells Integer vectors, from one.
#' @inheritParams plot_index
#' @noRd
mapped_density <- function(fit, categories, years, cells) UseMethod("mapped_density")

#' The map of density, summed over the categories that were predicted
#'
#' @param found List from `grid_predictions()`.
#' @inheritParams plot_density
#' @noRd
density_map <- function(fit, found, limits = NULL) {
  measure <- category_measures(fit$survey)[found$category, ]
  if (!are_amounts(fit$survey, found$category)) {
    values <- if (measure$link == "identity") found$log_density else exp(found$log_density)
    table <- cell_table(found$canvas, found$labels, values)
    name <- density_labels(fit$survey, "Density", "\n")[found$category]
    scale <- linear_scale(table$value, name, check_limits(limits, "limits"))
    return(cell_map(found$canvas, table, scale, found$title))
  }
  limits <- check_limits(limits, "limits", above = 0)
  fit$survey$units <- measure$units
  logs <- log(colSums(aperm(exp(found$log_density), c(2, 1, 3))))
  table <- cell_table(found$canvas, found$labels, logs)
  name <- paste0("Density\n(", mapped_units(fit), ")")
  cell_map(found$canvas, table, amount_scale(table$value, name, limits), found$title)
}

#' The unit of what those maps show, which need not be the survey's
#' @inheritParams plot_density
#' @noRd
mapped_units <- function(fit) UseMethod("mapped_units")

#' @export
mapped_units.default <- function(fit) density_units(fit$survey$units, fit$survey[["per"]])

#' The map of the standard error of log density
#' @inheritParams density_map
#' @noRd
uncertainty_map <- function(fit, found, limits = NULL) {
  table <- cell_table(found$canvas, found$labels, found$se_log)
  if (all(is.na(table$value))) {
    abort_input("There are no standard errors to map: the fit has none, or nothing was caught.")
  }
  limits <- check_limits(limits, "limits") %||% range(table$value, na.rm = TRUE)
  measure <- category_measures(fit$survey)[found$category, ]
  of <- switch(measure$link, identity = "", logit = "\nof log probability",
               if (measure$is_mean) "\nof log mean" else "\nof log density")
  scale <- colour_bar(table$value, paste0("Standard error", of),
                      grDevices::hcl.colors(32, "YlOrBr", rev = TRUE)[-(1:3)], limits)
  cell_map(found$canvas, table, scale, found$title)
}
