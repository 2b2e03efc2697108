#' Map fields, factors and varying coefficients
#'
#' `plot_fields()` maps what a random field adds to a linear predictor. `plot_factors()` maps the
#' rotated factors that categories share, to be read with [plot_loadings()]. `plot_coefficients()`
#' maps a coefficient that varies over space, its mean included.
#'
#' @inheritParams plot_density
#' @param effect `"omega"`, the persistent field, with a panel for each category or factor; or
#'   `"epsilon"`, the yearly fields of one category or factor, with a panel for each year. By
#'   default the first that the model has.
#' @param predictor 1 or 2. By default the first that has the effect.
#' @param category A category's name, or its place among them counting from one. By default all of
#'   them, or the first for yearly fields.
#' @param factor Whole number. By default all factors, or the first for yearly fields.
#' @param rotation `"PCA"`, `"varimax"` or `"none"`, as in [get_loadings()].
#' @param covariate String: the coefficient's term in [tidy.fishfield_fit()]. By default the first
#'   that varies.
#' @param ... In the place of those after `fit`, the arguments of VAST's `plot_factors()`, such as
#'   `plotdir`. Then every figure is written, and the loadings and factors are returned.
#' @inherit plot_index return
#' @examples
#' example <- load_example("species")
#' settings <- make_settings(n_x = 20, FieldConfig = c(2, 0, 0, 0))
#' fit <- fit_model(settings, data = example$sampling_data, input_grid = example$input_grid)
#' plot_fields(fit)
#' plot_factors(fit)
#' @export
plot_fields <- function(fit, effect = NULL, predictor = NULL, category = NULL, years = NULL) {
  fit <- check_index(fit)
  index <- chosen_block(fit, field_blocks(fit), "field", effect, predictor)
  weights <- t(loading_matrix(fit$model$blocks[[index]], fit$estimate$theta))
  colnames(weights) <- category_title(fit, TRUE) %||% ""
  if (!is.null(category)) weights <- weights[, chosen_category(fit, category), drop = FALSE]
  block_map(fit, index, weights, years, "Effect on\nthe predictor")
}

#' @rdname plot_fields
#' @export
plot_factors <- function(fit, effect = NULL, predictor = NULL, factor = NULL, years = NULL,
                         rotation = "PCA", ...) {
  if (...length() > 0) {
    ours <- mget(intersect(names(formals(plot_factors)), names(match.call())))
    return(answer_in_kind("plot_factors", c(ours, list(...))))
  }
  fit <- check_index(fit)
  shared <- intersect(field_blocks(fit), shared_blocks(fit))
  index <- chosen_block(fit, shared, "field shared among categories", effect, predictor)
  loadings <- loading_matrix(fit$model$blocks[[index]], fit$estimate$theta)
  weights <- rotation_matrix(loadings, rotation)
  colnames(weights) <- factor_titles(seq_len(ncol(weights)),
                                     proportions(colSums((loadings %*% weights)^2)))
  if (!is.null(factor)) {
    if (check_count(factor, "factor") > ncol(weights)) {
      abort_input("That effect has only {ncol(weights)} factor{?s}.")
    }
    weights <- weights[, factor, drop = FALSE]
  }
  block_map(fit, index, weights, years, "Factor")
}

#' @rdname plot_fields
#' @export
plot_coefficients <- function(fit, covariate = NULL, predictor = NULL) {
  fit <- check_index(fit)
  varying <- field_blocks(fit, "slope")
  if (!is.null(covariate) && length(varying) > 0) {
    names <- vapply(fit$model$blocks[varying], `[[`, "", "covariate")
    varying <- varying[names == check_choice(covariate, "covariate", unique(names))]
  }
  index <- chosen_block(fit, varying, "coefficient that varies over space", NULL, predictor)
  block <- fit$model$blocks[[index]]
  weights <- t(loading_matrix(block, fit$estimate$theta))
  colnames(weights) <- category_title(fit, TRUE) %||% ""
  mean <- function(category) sum(coefficient_values(fit)[mean_slope(fit, block, category)])
  means <- vapply(seq_len(ncol(weights)), mean, 1)
  own <- seq_along(means) %in% vapply(block$factors, factor_categories, 1L)
  block_map(fit, index, weights[, own, drop = FALSE], NULL, "Coefficient", means[own])
}

#' Which of a fit's blocks are of some kinds
#'
#' @param kinds Character vector of blocks' names.
#' @inheritParams plot_fields
#' @noRd
field_blocks <- function(fit, kinds = c("omega", "epsilon")) {
  which(vapply(fit$model$blocks, `[[`, "", "name") %in% kinds)
}

#' The first block that matches what was asked for
#'
#' @param among Integer vector of blocks.
#' @param what String: what they are, for the error.
#' @inheritParams plot_fields
#' @noRd
chosen_block <- function(fit, among, what, effect, predictor) {
  if (length(among) == 0) abort_input("This fit has no {what}.")
  blocks <- fit$model$blocks[among]
  names <- vapply(blocks, `[[`, "", "name")
  predictors <- vapply(blocks, `[[`, 1L, "predictor")
  wanted <- rep(TRUE, length(among))
  if (!is.null(effect)) wanted <- names == check_choice(effect, "effect", c("omega", "epsilon"))
  if (!is.null(predictor)) wanted <- wanted & predictors == check_count(predictor, "predictor")
  if (!any(wanted)) {
    abort_input(c("This fit has no such {what}.",
                  i = "It has {unique(paste(names, 'in predictor', predictors))}."))
  }
  among[wanted][1]
}

effect_titles <- c(omega = "Persistent field", epsilon = "Yearly fields", vessel = "Vessel effects",
                   intercept = "Intercepts")

#' An effect and its predictor, in words
#'
#' @param words Character vector.
#' @param predictor Integer vector.
#' @inheritParams plot_fields
#' @noRd
of_predictor <- function(fit, words, predictor) {
  paste0(words, ": ", predictor_roles(fit$plan)[predictor])
}

#' Factors with their shares of the variance
#'
#' @param factor Integer vector.
#' @param explained Numeric vector.
#' @noRd
factor_titles <- function(factor, explained) {
  paste0("Factor ", factor, ifelse(is.finite(explained), sprintf(" (%.0f%%)", 100 * explained), ""))
}

#' Maps of a block's fields: one for each column of `weights`, or the first column's by year
#'
#' @param index Integer: which block.
#' @param weights Matrix with a row for each factor, and titles for column names.
#' @param name String: the legend's title.
#' @param means Numeric vector to add, for each column.
#' @inheritParams plot_fields
#' @noRd
block_map <- function(fit, index, weights, years, name, means = 0) {
  block <- fit$model$blocks[[index]]
  words <- if (block$name == "slope") block$covariate else effect_titles[[block$name]]
  title <- of_predictor(fit, words, block$predictor)
  labels <- colnames(weights)
  if (block$name == "epsilon") {
    title <- paste0(title, if (nzchar(labels[1])) ", ", labels[1])
    weights <- weights[, 1, drop = FALSE]
    years <- chosen_years(fit, years, colSums(fit$model$years$predicted) > 0)
    labels <- year_titles(fit, years)
  } else if (!is.null(years)) {
    abort_input("{.arg years} is for {.code effect = \"epsilon\"}; this field is the same in all.")
  }
  canvas <- map_canvas(fit$domain, length(labels))
  values <- block_fields(fit, index, weights, canvas$cells)[, years %||% 1, ]
  table <- cell_table(canvas, labels, values + rep(means, each = length(canvas$cells)))
  cell_map(canvas, table, signed_scale(table$value, name), title)
}
