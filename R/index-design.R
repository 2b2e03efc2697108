#' The design-based index
#'
#' The stratified mean of catch per area swept, raised to the area of the model's grid: the index
#' that needs no model, beside the model's. Its `plot()` method draws the two together.
#'
#' The variance is that of stratified random sampling, with no finite population correction. A
#' stratum with no tow in a year adds nothing to that year, which `coverage` shows. One with a
#' single tow adds nothing to the variance. Ground in none of the survey's strata adds nothing
#' either, and tows in none of them, or well off the grid, are left out. Each gets a warning.
#'
#' Each of the fit's own strata, in `strata.limits`, gets an index from the parts of the survey's
#' strata that lie in it. A tow counts as in the same ones as the nearest cell.
#'
#' @param fit An index model from [fit_model()].
#' @param strata The survey's strata, which must not overlap. A string names a column of
#'   `input_grid`; tows take that column of `data` or, without one, the nearest cell's. A data
#'   frame gives borders, as `strata.limits` in [make_settings()] does. By default the column
#'   `Stratum` if the grid has it, and otherwise the whole grid is one stratum.
#' @return A data frame of class `fishfield_design` with a row for each surveyed `category`,
#'   `stratum` and `year`: `estimate`, `se`, `se_log` (the CV), a lognormal 95% interval in `lower`
#'   and `upper`, the number of `tows`, the `coverage` (the share of the index's area that is in
#'   strata that were towed), `units`, and the model's `model_estimate`, `model_se_log`,
#'   `model_lower` and `model_upper`.
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 25), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' bands <- data.frame(STRATA = c("inner", "outer"), shallow_border = c(0, 70),
#'                     deep_border = c(70, Inf))
#' design <- design_index(fit, bands)
#' head(design)
#' plot(design)
#' @export
design_index <- function(fit, strata = NULL) {
  fit <- check_index(fit)
  if (!has_design_index(fit$survey)) {
    abort_input("A design-based index needs catches of one type and unit, none of them censored.")
  }
  nearest <- tow_cells(fit$domain)
  if (anyNA(nearest)) {
    warn_fishfield("Left out {sum(is.na(nearest))} row{?s} well off the grid:
                    {some_of(fit$survey$tows$row[is.na(nearest)])}.")
  }
  design <- design_strata(fit, strata, nearest)
  if (nlevels(design$cell) > 1 && is.finite(fit$settings$max_cells %||% Inf)) {
    warn_fishfield("{.arg max_cells} may have merged cells of different strata, so their areas are
                    approximate.")
  }
  table <- design_table(fit, design, nearest)
  if (nrow(table) == 0) abort_input("No tow is in any of the {.arg strata}.")
  warn_of_design(table, table$lone)
  structure(table[names(table) != "lone"], row.names = seq_len(nrow(table)),
            n_strata = nlevels(design$cell), class = c("fishfield_design", "data.frame"))
}

#' The rows of `design_index()`, each with its number of `lone` tows
#'
#' @param design List from `design_strata()`.
#' @inheritParams design_strata
#' @noRd
design_table <- function(fit, design, nearest) {
  model <- get_index(fit)
  grid <- fit$domain$grid
  tows <- fit$survey$tows
  found <- do.call(rbind, lapply(unname(fit$domain$strata), function(cells) {
    area <- tapply(grid$Area_km2[cells], design$cell[cells], sum, default = 0)
    stratum <- replace(design$tow, !nearest %in% cells, NA)
    totals <- stratified_totals(tows$catch / tows$swept, cell_of(fit$survey, tows), stratum,
                                c(area), length(fit$category_names) * length(fit$survey$years))
    cbind(totals, coverage = totals$covered / sum(grid$Area_km2[cells]))
  }))
  se_log <- ifelse(found$estimate > 0, found$se / found$estimate, NA_real_)
  spread <- ifelse(found$se == 0, 1, exp(stats::qnorm(0.975) * sqrt(log1p(se_log^2))))
  compared <- model[c("estimate", "se_log", "lower", "upper")]
  data.frame(
    model[c("category", "stratum", "year")], found[c("estimate", "se")], se_log,
    lower = found$estimate / spread, upper = found$estimate * spread, found[c("tows", "coverage")],
    units = model$units, stats::setNames(compared, paste0("model_", names(compared))),
    lone = found$lone
  )[found$tows > 0, ]
}

#' The survey's stratum of each `cell` and `tow`, as factors with the same levels
#'
#' @param nearest Integer vector: each tow's cell, from `tow_cells()`.
#' @inheritParams design_index
#' @noRd
design_strata <- function(fit, strata, nearest) {
  grid <- fit$domain$grid
  tows <- fit$survey$tows
  if (is.null(strata) && is.null(grid[["Stratum"]])) {
    if (length(unique(tows[["Stratum"]])) > 1) {
      warn_fishfield(c("The tows have a {.field Stratum} and the grid has none, so the mean is not
                        stratified.", i = "Give {.arg strata}, or add that column to the grid."))
    }
    return(list(cell = gl(1, nrow(grid)), tow = gl(1, nrow(tows))))
  }
  strata <- strata %||% "Stratum"
  if (rlang::is_string(strata)) {
    cell <- factor(label_keys(grid[[find_column(grid, strata, "input_grid")]]))
    given <- tows[[spelt_as(strata, tows)]]
    tow <- if (is.null(given)) cell[nearest] else factor(label_keys(given), levels(cell))
  } else {
    limits <- plain_table(strata, "strata")
    places <- data.frame(fit$domain$tows, Area_km2 = 1)
    if (!is.null(grid[["Depth"]])) {
      depths <- lapply(list(tows[["Depth"]] %||% rep(NA, nrow(tows)), grid$Depth[nearest]),
                       as_numbers, "Depth", unit = "m")
      if (any(strata_borders$Depth %in% names(limits))) warn_of_depths(depths[[1]], depths[[2]])
      places$Depth <- ifelse(is.na(depths[[1]]), depths[[2]], depths[[1]])
    }
    places$Area_km2[is.na(nearest)] <- 0
    cell <- stratum_of(strata_by_border(limits, grid, seq_len(nrow(grid))), nrow(grid))
    tow <- stratum_of(strata_by_border(limits, places, tows$row), nrow(tows))
  }
  # A stratum with no cell has no area to raise its tows to.
  lost <- !is.na(nearest) & !tow %in% stats::na.omit(cell[grid$Area_km2 > 0])
  if (any(lost)) {
    unknown <- if (rlang::is_string(strata)) unique(given[lost])
    warn_fishfield(c("Left out {sum(lost)} row{?s} in none of the grid's strata:
                      {some_of(tows$row[lost])}.",
                     i = if (length(unknown) > 0) "Their {.field {strata}} is {some_of(unknown)}."))
  }
  list(cell = cell, tow = tow)
}

#' Warn of tows whose depths are not in the grid's units, and so would fall in the wrong strata
#' @param towed,gridded Numeric vectors: each tow's depth, and that of its cell.
#' @noRd
warn_of_depths <- function(towed, gridded) {
  ratio <- stats::median(towed / gridded, na.rm = TRUE)
  if (isTRUE(ratio < 2 / 3 || ratio > 3 / 2)) {
    warn_fishfield(c("The tows' {.field Depth} is typically {signif(ratio, 2)} times that of their
                      cells, so they may be in the wrong strata.",
                     i = "Give both the same units and sign."))
  }
}

#' Each place's stratum, from each stratum's places
#'
#' @param members Named list of integer vectors.
#' @param n Integer: the number of places.
#' @noRd
stratum_of <- function(members, n) {
  places <- unlist(members, use.names = FALSE)
  if (anyDuplicated(places)) abort_input("The {.arg strata} of a survey's design must not overlap.")
  check_labels(names(members), "strata$STRATA")
  factor(rep(names(members), lengths(members))[match(seq_len(n), places)], names(members))
}

#' Warn of strata with no tow, or with one
#'
#' @param table Data frame with `year` and `coverage`.
#' @param lone Numeric vector: each row's number of strata with one tow.
#' @noRd
warn_of_design <- function(table, lone) {
  partial <- table$coverage < 1 - 1e-9
  if (any(partial)) {
    warn_fishfield("Up to {signif(100 * (1 - min(table$coverage)), 2)}% of the area is in no stratum
                    or in strata with no tow in {some_of(unique(table$year[partial]))}, so the index
                    is too low there.")
  }
  if (any(lone > 0)) {
    warn_fishfield("Some strata have one tow in {some_of(unique(table$year[lone > 0]))}, so the
                    standard error is too low there.")
  }
}

#' @param x The result of `design_index()`.
#' @param ... Nothing.
#' @rdname design_index
#' @export
plot.fishfield_design <- function(x, ...) {
  check_known(list(...), "x", "plot")
  values <- c("estimate", "lower", "upper")
  keys <- Filter(function(key) nlevels(key) > 1, as.list(x)[c("category", "stratum")])
  panel <- if (length(keys) > 0) do.call(paste, c(keys, sep = ", ")) else ""
  unit <- readable_unit(x$units[1], max(x$estimate))
  rows <- function(method, columns, shift) {
    found <- stats::setNames(as.data.frame(x)[columns] / unit$size, values)
    data.frame(method, panel, year = x$year + shift, found)[order(x$category, x$stratum), ]
  }
  table <- rbind(rows("Model", paste0("model_", values), -0.15), rows("Design-based", values, 0.15))
  table[c("method", "panel")] <- lapply(table[c("method", "panel")], in_order)
  n <- attr(x, "n_strata")
  caption <- paste0(
    "Vertical lines are 95% intervals.",
    if (!is.null(n)) paste0(" The design has ", n, if (n == 1) " stratum." else " strata."),
    if (min(x$coverage) < 0.99) sprintf("\nIn some years tows cover only %.0f%% of their area.",
                                        100 * min(x$coverage))
  )
  figure <- ggplot2::ggplot(table) +
    ggplot2::aes(.data$year, .data$estimate, colour = .data$method) +
    ggplot2::geom_linerange(ggplot2::aes(ymin = .data$lower, ymax = .data$upper), linewidth = 0.5,
                            na.rm = TRUE, show.legend = FALSE) +
    ggplot2::geom_point(ggplot2::aes(shape = .data$method), size = 1.8, na.rm = TRUE) +
    ggplot2::scale_colour_manual(NULL, values = unname(inks[c("blue", "red")])) +
    ggplot2::scale_x_continuous(NULL, breaks = function(ends) unique(round(pretty(ends)))) +
    ggplot2::scale_y_continuous(paste0("Index (", unit$name, ")"), labels = plain_numbers) +
    ggplot2::expand_limits(y = 0) + ggplot2::labs(shape = NULL, caption = caption)
  as_chart(figure, "free_y")
}

#' Whether a survey's mean catch per area estimates its density
#' @param survey List from `with_sources()`.
#' @noRd
has_design_index <- function(survey) {
  are_amounts(survey) && all(observed_densities(survey)$is_like) && is.null(survey[["combined"]]) &&
    !"censored_poisson" %in% survey$sources$distribution
}
