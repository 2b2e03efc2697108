#' What each covariate does to each predictor
#'
#' The change in a linear predictor as one covariate moves over its range, while the others stay at
#' their typical values: the median, or the commonest level. It is zero at the covariate's own
#' typical value. For a coefficient that varies over space it is the mean effect.
#'
#' @param fit A fit from [fit_model()] with covariates.
#' @return A data frame: `kind` (`"density"` or `"catchability"`), `predictor`, `covariate`,
#'   `category` (`NA` if all share the effect), `value` (for numbers) or `level` (for factors),
#'   `estimate`, `std.error`, and the 95% interval `lower` and `upper`.
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 25), data = example$sampling_data,
#'                  input_grid = example$input_grid, X1_formula = ~ poly(log(Depth), 2))
#' head(get_effects(fit))
#' @export
get_effects <- function(fit) {
  fit <- check_index(fit)
  model <- fit$model
  n <- length(fit$category_names)
  tables <- lapply(1:2, function(k) {
    numbers <- model$spec$predictors[[k]]
    catchability <- model$catchability[[k]]
    shared <- matrix(numbers$catchability, n)[, seq_along(catchability$labels), drop = FALSE]
    if (!"category" %in% catchability$columns) shared <- shared[1, , drop = FALSE]
    density <- model$covariates$recipes[[k]]
    rbind(recipe_effects(fit, density, matrix(numbers$slopes, n), "density", k),
          recipe_effects(fit, catchability, shared, "catchability", k))
  })
  table <- do.call(rbind, tables)
  if (is.null(table)) abort_input("This fit has no covariate with a coefficient.")
  width <- stats::qnorm(0.975) * table$std.error
  data.frame(table, lower = table$estimate - width, upper = table$estimate + width,
             row.names = NULL)
}

#' The curves of one formula
#'
#' @inheritParams get_effects
#' @param recipe List from `make_recipe()`.
#' @param numbers Integer matrix of categories by columns: parameters from zero, or -1.
#' @param kind String.
#' @param k Integer: the predictor.
#' @noRd
recipe_effects <- function(fit, recipe, numbers, kind, k) {
  curves <- expand.grid(covariate = setdiff(recipe$columns, "category"),
                        row = which(rowSums(numbers >= 0) > 0), stringsAsFactors = FALSE)
  names <- factor(fit$category_names, fit$category_names)
  curve <- function(covariate, row) {
    values <- recipe$examples[[covariate]]
    table <- as_table(lapply(recipe$examples, function(x) x[rep(1, length(values))]))
    table[[covariate]] <- values
    if (!is.null(table[["category"]])) {
      table$category[] <- sort(unique(recipe$examples$category))[row]
    }
    design <- apply_recipe(recipe, table, "its own range")[, numbers[row, ] >= 0, drop = FALSE]
    design <- sweep(design, 2, design[1, ])[-1, , drop = FALSE]
    used <- numbers[row, numbers[row, ] >= 0] + 1
    found <- delta_method(fit, function(theta) c(design %*% theta[used]), used)
    found$std.error[rowSums(design != 0) == 0] <- 0
    smooth <- is.numeric(values) && length(values) > 100
    data.frame(
      kind, predictor = k, covariate,
      category = names[if (nrow(numbers) == length(names)) row else NA_integer_],
      value = if (smooth) values[-1] else NA_real_,
      level = if (smooth) NA_character_ else as.character(values[-1]), found
    )
  }
  do.call(rbind, Map(curve, curves$covariate, curves$row))
}
