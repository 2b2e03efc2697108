# Loadings and factors, before and after their rotation, as VAST's `plot_factors()` returns them.

#' Those arrays, each in a list by effect
#'
#' @param fit A fit with estimates.
#' @param rotation String.
#' @noRd
factor_arrays <- function(fit, rotation) {
  shared <- shared_blocks(fit)
  found <- lapply(shared, rotated_block, fit, rotation)
  names(found) <- vapply(fit$model$blocks[shared], function(block) {
    paste0(capitalise(block$name), block$predictor)
  }, "")
  for (index in field_blocks(fit, "eof")) {
    name <- paste0("EpsilonTime", fit$model$blocks[[index]]$predictor)
    found[[name]] <- rotated_year_block(index, fit, rotation)
  }
  kinds <- c("Loadings", "Rotated_loadings", "Rotated_loadings_SE", "Rotated_factors",
             "Rotated_projected_factors", "Rotation_matrices")
  lapply(rlang::set_names(kinds), function(kind) lapply(found, `[[`, kind))
}

#' The same for one block. Its factors are places by factors by years, and have unit variance
#'
#' @param index Integer: which block.
#' @inheritParams factor_arrays
#' @noRd
rotated_block <- function(index, fit, rotation) {
  block <- fit$model$blocks[[index]]
  loadings <- `rownames<-`(loading_matrix(block, fit$estimate$theta), fit$category_names)
  turn <- rotation_matrix(loadings, rotation)
  errors <- delta_method(fit, function(theta) {
    own <- loading_matrix(block, theta)
    c(own %*% rotation_matrix(own, rotation))
  }, block_parameters(block))$std.error
  effects <- block_effects(fit)[[index]]
  factors <- array(matrix(effects, ncol = ncol(turn)) %*% turn, dim(effects))
  list(
    Loadings = loadings, Rotated_loadings = loadings %*% turn,
    Rotated_loadings_SE = array(errors, dim(loadings), dimnames(loadings)),
    Rotated_factors = aperm(factors, if (block$name == "beta") c(2, 3, 1) else c(1, 3, 2)),
    Rotated_projected_factors = if (block$is_field) {
      aperm(block_fields(fit, index, turn), c(1, 3, 2))
    },
    Rotation_matrices = list(rotmat = turn)
  )
}

#' The same for factors among years, which are places by categories by factors
#' @inheritParams rotated_block
#' @noRd
rotated_year_block <- function(index, fit, rotation) {
  block <- fit$model$blocks[[index]]
  by_year <- function(values) matrix(values, ncol = block$rank, dimnames = list(fit$year_labels))
  rotated <- rotated_years(fit, block, rotation)
  table <- get_eof(fit, rotation)
  errors <- by_year(rotated * NA)
  errors[block$factors[[1]]$by_year$years + 1, ] <-
    table$std.error[table$predictor == block$predictor]
  weights <- kronecker(attr(rotated, "rotation"), diag(length(block$factors) / block$rank))
  shaped <- function(values) array(values, c(nrow(values), nrow(weights) / block$rank, block$rank))
  list(
    Loadings = by_year(year_loadings(block, fit$estimate$theta, length(fit$year_labels))),
    Rotated_loadings = by_year(rotated), Rotated_loadings_SE = errors,
    Rotated_factors = shaped(matrix(block_effects(fit)[[index]], ncol = nrow(weights)) %*% weights),
    Rotated_projected_factors = shaped(block_fields(fit, index, weights)),
    Rotation_matrices = list(rotmat = attr(rotated, "rotation"))
  )
}

# nolint start: object_name_linter.

#' VAST's form of `plot_factors()`
#'
#' @param Report,ParHat,Data,Obj,SD The fit's own fields, or `NULL`.
#' @param RotationMethod String.
#' @param mapdetails_list,factor_samples Any values: maps suit the grid, and errors need no draws.
#' @param plotdir String or `NULL`: the folder.
#' @param ... Arguments for `skip_cosmetic()`.
#' @inheritParams factor_arrays
#' @noRd
write_factors <- function(fit = NULL, Report = NULL, ParHat = NULL, Data = NULL, Obj = NULL,
                          SD = NULL, RotationMethod = "PCA", mapdetails_list = NULL,
                          factor_samples = NULL, plotdir = NULL, ...) {
  # nolint end
  given <- skip_cosmetic(list(...), "plot_factors", label_arguments)
  fit <- fit_behind(fit = fit, Report = Report, Data = Data, Obj = Obj, SD = SD)
  found <- as_labelled(fit, given)
  arrays <- factor_arrays(found$fit, RotationMethod)
  choices <- list(years = found$years, rotation = RotationMethod)
  write_outputs(plotdir, "plotdir",
                c(shared_figures(found$fit, choices), eof_figures(found$fit, choices)))
  invisible(arrays)
}
