# Which rows' predictions the other rows determine. A score for any other would rest on a starting
# value. Only a catch informs both predictors, so empty tows do not count as witnesses.

#' For each predictor, the fitted rows' intercept as a `group`, and a column of `values` for each
#' coefficient
#' @param fit A fit with its model.
#' @noRd
fixed_designs <- function(fit) {
  spec <- fit$model$spec
  category <- spec$tows$sample$category + 1L
  cell <- category + spec$n_categories * spec$tows$sample$year
  by_coefficient <- function(k, role, values) {
    numbers <- coefficient_numbers(fit, k, role)
    values <- matrix(values[[k]], length(cell), byrow = TRUE)
    vapply(unique(numbers[numbers >= 0]), function(number) {
      at <- which(numbers == number, arr.ind = TRUE)
      values[, at[1, 2]] * (category %in% at[, 1])
    }, numeric(length(cell)))
  }
  present <- which(lengths(lapply(spec$predictors, `[[`, "intercepts")) > 0)
  lapply(present, function(k) {
    intercept <- spec$predictors[[k]]$intercepts[cell]
    list(group = ifelse(intercept < 0, -cell, intercept),
         values = cbind(by_coefficient(k, "density", spec$tows$sample$places$covariates),
                        by_coefficient(k, "catchability", spec$tows$catchability)))
  })
}

#' Each row's leverage in a regression on some rows, or `Inf` where they do not determine it
#'
#' This does not depend on how a factor is coded, so a reference level is like any other.
#' @param design One element of `fixed_designs()`.
#' @param witnesses Logical vector: the rows that inform.
#' @noRd
row_leverage <- function(design, witnesses) {
  group <- match(design$group, unique(design$group))
  count <- tabulate(group[witnesses], max(group))[group]
  if (ncol(design$values) == 0) {
    return(1 / count)
  }
  values <- sweep(design$values, 2, pmax(sqrt(colMeans(design$values^2)), 1e-300), "/")
  values <- values - rowsum(values * witnesses, group)[group, , drop = FALSE] / pmax(count, 1)
  axes <- svd(rbind(values[witnesses, , drop = FALSE], diag(0, ncol(values))), nu = 0)
  along <- values %*% axes$v
  seen <- axes$d > 1e-9 * sqrt(length(group))
  leverage <- 1 / count + c(along[, seen, drop = FALSE]^2 %*% axes$d[seen]^-2)
  replace(leverage, rowSums(abs(along[, !seen, drop = FALSE])) > 1e-6, Inf)
}

#' The greatest of the predictors' leverages, from the catches among some rows
#'
#' @param among Logical vector, for each fitted row.
#' @inheritParams fixed_designs
#' @noRd
catch_leverage <- function(fit, among = TRUE) {
  witnesses <- among & fit$model$spec$tows$amount != 0
  designs <- fixed_designs(fit)
  leverage <- row_leverage(designs[[1]], witnesses)
  if (length(designs) == 1) {
    return(leverage)
  }
  # A presence or a count neither informs the second predictor nor needs it.
  second <- weighs(fit$survey)[fit$model$rows]
  pmax(leverage, ifelse(second, row_leverage(designs[[2]], witnesses & second), 0))
}
