# Empirical orthogonal functions: yearly fields as a few maps, each with a loading for every year.

#' The block of such maps, in place of a predictor's yearly fields
#'
#' @param block List from `add_loadings()`: those fields.
#' @param rank Integer: how many maps each of its factors has.
#' @inheritParams lay_out_predictor
#' @noRd
add_year_factors <- function(setting, block, rank) {
  fit <- setting$fit
  years <- which(colSums(setting$years$sampled & setting$years$predicted) > 0)
  weight <- fit$plan$zerosum_penalty
  if (rank > length(years) - (weight > 0)) {
    abort_input("{length(years)} surveyed year{?s} cannot carry {rank} factor{?s} among years.")
  }
  entries <- expand.grid(factor = seq_len(rank), row = seq_along(years))
  entries <- entries[entries$row >= entries$factor, ]
  k <- block$predictor
  numbers <- setting$book$add(
    sprintf("Ltime_epsilon%d_z", k),
    year_loading_starts(setting, k, years, rank)[cbind(entries$row, entries$factor)],
    meaning("loading", "sigma_eof", NA, k, year = fit$survey$years[years[entries$row]],
            effect = "epsilon", field = TRUE),
    paste0(fit$year_labels[years[entries$row]], ", factor ", entries$factor)
  )
  columns <- unname(split(numbers, entries$factor))
  factors <- lapply(columns, function(own) {
    forms <- c(rep(list(list(fixed = 0)), length(years) - length(own)),
               lapply(own, function(number) list(free = number)))
    by_year <- list(years = years - 1L, forms = forms, centred = weight > 0)
    lapply(block$factors, replace, c("years", "by_year"), list("same", by_year))
  })
  penalty <- function(own) list(sum = list(parameters = own, weight = weight))
  c(new_block(setting, "eof", k, unlist(factors, recursive = FALSE)),
    list(rank = rank, penalties = if (weight > 0) lapply(columns, penalty)))
}

#' Loadings of years that start from the leading patterns of the data
#'
#' @param years Integer vector: those with loadings, from one.
#' @inheritParams add_year_factors
#' @noRd
year_loading_starts <- function(setting, k, years, rank) {
  tows <- setting$tows
  place <- same_rows(list(setting$vertex, tows$Category))
  tows$Category <- factor(tows$Year, setting$fit$survey$years[years])
  tows$catch <- tows$catch / stats::ave(tows$catch / tows$swept, setting$category)
  pattern <- category_pattern(tows, place, 2)
  if (k == 1) pattern <- (pattern + category_pattern(tows, place, 1)) / 2
  pattern <- pattern[!duplicated(place), , drop = FALSE]
  leading_loadings(pattern - rowMeans(pattern), rank) / 2
}

#' A block's loadings of years, as a matrix with a row for each year and a column for each factor
#'
#' @param block List from `add_year_factors()`.
#' @param theta Numeric vector: all parameters.
#' @param n_years Integer.
#' @noRd
year_loadings <- function(block, theta, n_years) {
  firsts <- seq(1, length(block$factors), by = length(block$factors) / block$rank)
  matrix(nrow = n_years, vapply(block$factors[firsts], function(factor) {
    own <- factor$by_year
    values <- form_values(own$forms, theta)
    replace(numeric(n_years), own$years + 1, values - own$centred * mean(values))
  }, numeric(n_years)))
}

#' The same, rotated, with the `rotation` as an attribute
#' @inheritParams year_loadings
#' @inheritParams get_eof
#' @noRd
rotated_years <- function(fit, block, rotation, theta = fit$estimate$theta) {
  loadings <- year_loadings(block, theta, length(fit$year_labels))
  turn <- rotation_matrix(loadings, rotation)
  # Centred loadings sum to zero, so the sign is that of the largest.
  turned <- loadings %*% turn
  largest <- turned[cbind(max.col(t(abs(turned)), "first"), seq_len(ncol(turn)))]
  turn <- sweep(turn, 2, ifelse(largest < 0, -1, 1), "*")
  structure(loadings %*% turn, rotation = turn)
}

#' Empirical orthogonal functions
#'
#' With `year_factors` in [make_settings()], the change of distribution among years is a few maps,
#' each times an index of years. `get_eof()` gives those indices and `plot_eof()` draws them or
#' their maps. Each factor is turned so that its most extreme year is positive.
#'
#' @param fit A fit from [fit_model()] with factors among years.
#' @inheritParams get_correlations
#' @param what `"years"` for the indices, or `"maps"` for each category's response to them.
#' @param predictor Whole number. By default the first that has such factors.
#' @return `get_eof()` gives a data frame with `predictor`, `factor`, `year`, `estimate`,
#'   `std.error` and `explained`, the factor's share of the variance. `plot_eof()` gives a ggplot.
#' @examples
#' example <- load_example()
#' settings <- make_settings(n_x = 25, purpose = "EOF3", year_factors = 1)
#' fit <- fit_model(settings, data = example$sampling_data, input_grid = example$input_grid)
#' get_eof(fit)
#' plot_eof(fit, "maps")
#' @export
get_eof <- function(fit, rotation = "PCA") {
  fit <- check_index(fit)
  do.call(rbind, lapply(fit$model$blocks[eof_blocks(fit)], function(block) {
    years <- block$factors[[1]]$by_year$years + 1
    rotated <- function(theta) rotated_years(fit, block, rotation, theta)[years, , drop = FALSE]
    loadings <- rotated(fit$estimate$theta)
    used <- lapply(block$factors, function(factor) lapply(factor$by_year$forms, `[[`, "free"))
    data.frame(predictor = block$predictor, factor = c(col(loadings)),
               year = fit$survey$years[years],
               delta_method(fit, function(theta) c(rotated(theta)), unique(unlist(used)) + 1),
               explained = proportions(colSums(loadings^2))[col(loadings)])
  }))
}

#' Which blocks have factors among years, of which there must be some
#' @inheritParams get_eof
#' @noRd
eof_blocks <- function(fit) {
  found <- field_blocks(fit, "eof")
  if (length(found) == 0) {
    abort_input(c("This fit has no factors among years.",
                  i = "Give {.fn make_settings} a number of {.arg year_factors}."))
  }
  found
}

#' @rdname get_eof
#' @export
plot_eof <- function(fit, what = "years", predictor = NULL, rotation = "PCA") {
  fit <- check_index(fit)
  index <- chosen_block(fit, eof_blocks(fit), "factor among years", NULL, predictor)
  block <- fit$model$blocks[[index]]
  table <- get_eof(fit, rotation)
  table <- table[table$predictor == block$predictor, ]
  table$panel <- in_order(factor_titles(table$factor, table$explained))
  if (check_choice(what, "what", c("years", "maps")) == "years") {
    table[c("lower", "upper")] <- with_intervals(table, TRUE, 0.95)[c("conf.low", "conf.high")]
    table$status <- factor("Surveyed", names(year_marks))
    figure <- series_figure(fit, table, "Loading of the year", 1) +
      ggplot2::geom_hline(yintercept = 0, colour = "grey40", linewidth = 0.3)
    return(as_chart(figure, "fixed", 1))
  }
  loadings <- loading_matrix(block, fit$estimate$theta)
  loadings <- loadings[, seq_len(ncol(loadings) / block$rank), drop = FALSE]
  weights <- kronecker(attr(rotated_years(fit, block, rotation), "rotation"), t(loadings))
  labels <- paste0(rep(levels(table$panel), each = nrow(loadings)),
                   if (nrow(loadings) > 1) paste0(", ", fit$category_names))
  canvas <- map_canvas(fit$domain, length(labels))
  cells <- cell_table(canvas, labels, block_fields(fit, index, weights, canvas$cells))
  cell_map(canvas, cells, signed_scale(cells$value, "Response"),
           of_predictor(fit, "Factors among years", block$predictor))
}
