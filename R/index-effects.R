#' What each covariate does to each predictor
#'
#' The change in a linear predictor as one covariate moves over its range, while the others stay at
#' their typical values: the median, or the commonest level. It is zero at the covariate's own
#' typical value. Smooths are included, with a curve for each level of a factor in `by`. For a
#' coefficient that varies over space it is the mean effect.
#'
#' A random effect has a row for each level, and a slope from `time_varying()` one for each year,
#' which includes the covariate's own coefficient if the formula has one.
#'
#' @param fit A fit from [fit_model()] with covariates.
#' @return A data frame: `kind` (`"density"` or `"catchability"`), `predictor`, `covariate`,
#'   `category` (`NA` if all share the effect), `value` (for numbers) or `level` (for factors),
#'   `estimate`, `std.error`, and the 95% interval `lower` and `upper`.
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 25), data = example$sampling_data,
#'                  input_grid = example$input_grid, formula = ~ s(log(Depth), k = 5))
#' head(get_effects(fit))
#' @export
get_effects <- function(fit) {
  fit <- check_index(fit)
  curves <- effect_curves(fit)
  if (length(curves) == 0) abort_input("This fit has no covariate with a coefficient.")
  with_keys <- function(curve, found) {
    found$std.error[curve$exact] <- 0
    data.frame(curve$keys, found)
  }
  table <- do.call(rbind, Map(with_keys, curves, joint_estimates(fit, curves)))
  width <- stats::qnorm(0.975) * table$std.error
  data.frame(table, lower = table$estimate - width, upper = table$estimate + width,
             row.names = NULL)
}

#' Every curve, as `joint_estimates()` takes it, with the `keys` of its rows
#' @inheritParams get_effects
#' @noRd
effect_curves <- function(fit) {
  model <- fit$model
  places <- block_effects(fit, seq_along(fit$estimate$effects))
  blocks <- Map(function(block, places) c(block, list(places = places)), model$blocks, places)
  of_formula <- function(k, role) {
    is_own <- function(block) block$predictor %in% k && block$factors[[1]]$role == role
    named <- function(...) Filter(function(block) is_own(block) && block$name %in% c(...), blocks)
    part <- list(fit = fit, k = k, role = role, recipe = role_recipes(fit, role)[[k]],
                 numbers = coefficient_numbers(fit, k, role), smooths = named("smooth"))
    c(covariate_curves(part),
      unlist(lapply(named("group", "time"), level_curves, part), recursive = FALSE))
  }
  unlist(Map(of_formula, rep(1:2, each = 2), c("density", "catchability")), recursive = FALSE)
}

#' The columns that name a curve's rows
#'
#' @param part List: the `fit`, predictor `k` and `role` of one formula, with its `recipe`, the
#'   `numbers` of its coefficients and the blocks of its `smooths`.
#' @param covariate String.
#' @param category Integer, or `NA` for all.
#' @param value,level Numeric and character vectors.
#' @noRd
curve_keys <- function(part, covariate, category, value = NA_real_, level = NA_character_) {
  names <- factor(part$fit$category_names, part$fit$category_names)
  data.frame(kind = part$role, predictor = part$k, covariate, category = names[category],
             value = as.numeric(value), level)
}

#' The curves of one formula's plain covariates and smooths
#' @inheritParams curve_keys
#' @noRd
covariate_curves <- function(part) {
  recipe <- part$recipe
  smooths <- Filter(function(term) term$kind == "smooth", recipe$latent)
  inputs <- lapply(smooths, function(term) unlist(lapply(term$inputs, all.vars)))
  covariates <- intersect(recipe$columns, c(all.vars(recipe$terms), unlist(inputs)))
  smoothed <- unlist(lapply(block_terms(part$smooths), factor_categories))
  categories <- sort(union(which(rowSums(part$numbers >= 0) > 0), smoothed))
  is_shared <- part$role == "catchability" && nrow(part$numbers) > 1 &&
    !"category" %in% recipe$columns && length(smooths) == 0
  of_covariate <- function(covariate, category) {
    within <- lapply(smooths[vapply(inputs, is.element, NA, el = covariate)], `[[`, "factors")
    within <- setdiff(intersect(unlist(within), recipe$columns), c(covariate, "category"))
    levels <- expand.grid(lapply(recipe$examples[within], `[`, -1), stringsAsFactors = FALSE)
    lapply(seq_len(max(nrow(levels), 1)), function(row) {
      covariate_curve(part, covariate, category, lapply(levels, `[`, row), is_shared)
    })
  }
  each <- expand.grid(covariate = setdiff(covariates, "category"), stringsAsFactors = FALSE,
                      category = if (is_shared) utils::head(categories, 1) else categories)
  unlist(unname(Map(of_covariate, each$covariate, each$category)), recursive = FALSE)
}

#' One covariate's curve in one category
#'
#' @inheritParams curve_keys
#' @param held Named list: other covariates that are not at their typical values.
#' @param is_shared Logical: whether every category has this curve.
#' @noRd
covariate_curve <- function(part, covariate, category, held, is_shared) {
  recipe <- part$recipe
  values <- recipe$examples[[covariate]]
  typical <- replace(recipe$examples, names(held), held)
  table <- as_table(lapply(typical, function(x) x[rep(1, length(values))]))
  table[[covariate]] <- values
  if (!is.null(table[["category"]])) {
    table$category[] <- sort(unique(recipe$examples$category))[category]
  }
  design <- apply_recipe(recipe, table, "its own range")
  design <- sweep(design, 2, design[1, ])[-1, , drop = FALSE]
  fixed <- which(part$numbers[category, ] >= 0)
  numbers <- part$numbers[category, fixed] + 1
  smooths <- unlist(recursive = FALSE, lapply(part$smooths, function(block) {
    own <- which(vapply(block$factors, factor_categories, 1L) == category)
    columns <- block$factors[[1]]$map$basis + seq_len(nrow(block$places))
    lapply(own[any(design[, columns] != 0)], function(factor) {
      list(columns = columns, effects = block$places[, 1, factor],
           parameter = factor_parameters(block$factors[[factor]]))
    })
  }))
  value <- function(theta, effects) {
    total <- design[, fixed, drop = FALSE] %*% coefficient_values(part$fit, theta, effects)[numbers]
    for (one in smooths) {
      weights <- theta[one$parameter] * effects[one$effects]
      total <- total + design[, one$columns, drop = FALSE] %*% weights
    }
    c(total)
  }
  sources <- coefficient_sources(part$fit, numbers)
  gather <- function(name) unlist(lapply(smooths, `[[`, name))
  label <- paste(c(covariate, paste0(names(held), vapply(held, as_text, ""))), collapse = ":")
  is_number <- is.numeric(values) && length(values) > 100
  list(
    keys = curve_keys(part, label, if (is_shared) NA_integer_ else category,
                      if (is_number) values[-1] else NA_real_,
                      if (is_number) NA_character_ else as.character(values[-1])),
    value = value, parameters = c(sources$parameters, gather("parameter")),
    effects = c(sources$effects, gather("effects")),
    exact = rowSums(design[, c(fixed, gather("columns")), drop = FALSE] != 0) == 0
  )
}

#' A random effect by level, or a slope by year, for each category and column of a block
#'
#' @param block List from `new_block()`, with the `places` of its effects.
#' @inheritParams curve_keys
#' @noRd
level_curves <- function(block, part) {
  places <- matrix(block$places, ncol = length(block$factors))
  by_year <- block$name == "time"
  nodes <- seq_len(if (by_year) nrow(places) else length(block$levels))
  # Correlated columns each take all the factors. Otherwise each factor is one category's.
  is_correlated <- !is.null(block$sds)
  of_row <- function(row) {
    factors <- if (is_correlated) seq_along(block$factors) else row
    category <- factor_categories(block$factors[[row]])[1]
    mean <- if (by_year) mean_slope(part$fit, block, category)
    sources <- coefficient_sources(part$fit, mean)
    used <- unique(unlist(lapply(block$factors[factors], factor_parameters)))
    # What is left of an effect that vanished is the search's rounding.
    is_live <- any(part$fit$uncertainty$status[block$sds[row] %||% used] != "zero")
    lapply(unname(split(nodes, nodes %/% effects_at_once)), function(some) {
      own <- places[some, factors, drop = FALSE]
      value <- function(theta, effects) {
        loadings <- if (is_correlated) covariance_root(block, theta)[row, ] else
          loading_values(block$factors[[row]], theta)
        is_live * c(matrix(effects[own], nrow(own)) %*% loadings) +
          sum(coefficient_values(part$fit, theta, effects)[mean])
      }
      label <- if (is_correlated) block$labels[row] else block$label
      keys <- if (by_year) curve_keys(part, label, category, part$fit$survey$years[some]) else
        curve_keys(part, label, category, level = block$levels[some])
      list(keys = keys, value = value, parameters = c(sources$parameters, used),
           effects = c(sources$effects, own))
    })
  }
  unlist(lapply(seq_along(block$factors), of_row), recursive = FALSE)
}

#' The coefficient about which a block's slopes vary: its place in `coefficient_values()`, or none
#'
#' @param block List from `new_block()`.
#' @inheritParams get_effects
#' @inheritParams curve_keys
#' @noRd
mean_slope <- function(fit, block, category) {
  role <- block$factors[[1]]$role
  column <- which(role_recipes(fit, role)[[block$predictor]]$labels == block$covariate)
  numbers <- coefficient_numbers(fit, block$predictor, role)[category, column]
  numbers[numbers >= 0] + 1
}
