#' Correlations among categories, and the factors behind them
#'
#' `get_correlations()` says which species rise and fall together. `get_loadings()` gives the same
#' covariance as a few shared patterns, which [plot_factors()] maps.
#'
#' Estimated loadings are triangular only to make them identifiable, so they are rotated before
#' they are reported, and each factor is turned so that its loadings sum to a positive number.
#'
#' @param fit A fit from [fit_model()] in which some effect has factors or is `"AR1"` along
#'   categories.
#' @param rotation `"PCA"`, which orders uncorrelated factors by the variance that they explain;
#'   `"varimax"`, which loads each on few categories; or `"none"`.
#' @return A data frame with `effect` (`"omega"`, `"epsilon"`, `"vessel"` or `"intercept"`),
#'   `predictor` and `category`. Correlations add `other`, `estimate`, `std.error`, a 95% interval
#'   `lower` and `upper`, and `covariance`. Loadings add `factor`, `estimate`, `std.error`, and
#'   `explained`, the factor's share of the effect's variance. A category in which the effect has
#'   no variance has correlations of `NA`.
#' @examples
#' example <- load_example("species")
#' settings <- make_settings(n_x = 25, FieldConfig = c(2, 0, 2, 0))
#' fit <- fit_model(settings, data = example$sampling_data, input_grid = example$input_grid)
#' get_correlations(fit)
#' get_loadings(fit)
#' @export
get_correlations <- function(fit) {
  fit <- check_index(fit)
  by_shared_block(fit, function(block) {
    covariance <- function(theta) tcrossprod(loading_matrix(block, theta))
    pairs <- which(lower.tri(diag(block$n_categories)), arr.ind = TRUE)
    correlation <- function(theta) {
      found <- covariance(theta)
      (found / sqrt(tcrossprod(diag(found))))[pairs]
    }
    found <- delta_method(fit, correlation, block_parameters(block))
    absent <- sqrt(diag(covariance(fit$estimate$theta))) < least_deviation
    found[absent[pairs[, 1]] | absent[pairs[, 2]], ] <- NA
    # One factor makes every correlation one or minus one, whatever the data say.
    found$std.error[abs(found$estimate) > 1 - 1e-9] <- NA
    limit <- function(z) {
      tanh(atanh(pmin(pmax(found$estimate, -1), 1)) + z * found$std.error / (1 - found$estimate^2))
    }
    names <- factor(fit$category_names, fit$category_names)
    data.frame(category = names[pairs[, 2]], other = names[pairs[, 1]], found,
               lower = limit(stats::qnorm(0.025)), upper = limit(stats::qnorm(0.975)),
               covariance = covariance(fit$estimate$theta)[pairs])
  })
}

#' @rdname get_correlations
#' @export
get_loadings <- function(fit, rotation = "PCA") {
  fit <- check_index(fit)
  by_shared_block(fit, function(block) {
    rotated <- function(theta) {
      loadings <- loading_matrix(block, theta)
      loadings %*% rotation_matrix(loadings, rotation)
    }
    loadings <- rotated(fit$estimate$theta)
    found <- delta_method(fit, function(theta) c(rotated(theta)), block_parameters(block))
    # A factor that has vanished has no direction to be uncertain about.
    found$std.error[(sqrt(colSums(loadings^2)) < least_deviation)[col(loadings)]] <- NA
    data.frame(
      category = factor(fit$category_names, fit$category_names), factor = c(col(loadings)), found,
      explained = proportions(colSums(loadings^2))[col(loadings)]
    )
  })
}

#' Which blocks have a factor that several categories share
#' @param fit A fit.
#' @noRd
shared_blocks <- function(fit) {
  is_shared <- function(block) {
    block$name %in% names(block_words) && length(block$factors[[1]]$loadings) > 1
  }
  which(vapply(fit$model$blocks, is_shared, NA))
}

#' One table from a function of each shared block
#'
#' @inheritParams shared_blocks
#' @param tabulate Function from a block to a data frame.
#' @noRd
by_shared_block <- function(fit, tabulate) {
  blocks <- fit$model$blocks[shared_blocks(fit)]
  if (length(blocks) == 0) {
    abort_input(c("No effect in this fit is shared among categories.",
                  i = "Give {.arg FieldConfig} a number of factors, or {.val AR1}."))
  }
  do.call(rbind, lapply(blocks, function(block) {
    data.frame(effect = block_words[[block$name]], predictor = block$predictor, tabulate(block))
  }))
}

#' The orthogonal matrix that rotates loadings and their factors alike
#'
#' @param loadings Matrix of categories by factors.
#' @inheritParams get_correlations
#' @noRd
rotation_matrix <- function(loadings, rotation) {
  rotation <- check_choice(rotation, "rotation", c("PCA", "varimax", "none"))
  turn <- if (rotation == "none") diag(ncol(loadings)) else svd(loadings)$v
  if (rotation == "varimax" && ncol(loadings) > 1) {
    turn <- turn %*% stats::varimax(loadings %*% turn, normalize = FALSE, eps = 1e-14)$rotmat
    turn <- turn[, order(-colSums((loadings %*% turn)^2))]
  }
  sweep(turn, 2, ifelse(colSums(loadings %*% turn) < 0, -1, 1), "*")
}

#' A block's fields over the grid, as an array of cells by years by columns of `weights`
#'
#' @inheritParams shared_blocks
#' @param index Integer: which block.
#' @param weights Matrix with a row for each factor: a rotation, or the transposed loadings.
#' @param cells Integer vector.
#' @noRd
block_fields <- function(fit, index, weights, cells = seq_len(nrow(fit$domain$grid))) {
  effects <- block_effects(fit)[[index]]
  at_vertices <- matrix(matrix(effects, ncol = nrow(weights)) %*% weights, nrow(effects))
  positions <- take_positions(fit$domain$cell_positions, cells)
  corners <- fit$domain$mesh$graph$tv[positions$triangle + 1, , drop = FALSE]
  shares <- matrix(positions$weights, ncol = 3, byrow = TRUE)
  corner <- function(k) shares[, k] * at_vertices[corners[, k], , drop = FALSE]
  array(corner(1) + corner(2) + corner(3), c(length(cells), ncol(effects), ncol(weights)))
}
