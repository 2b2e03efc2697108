# Blocks of random effects. A block is a set of the engine's terms, its factors, with one matrix of
# loadings.

# An effect with a smaller standard deviation, on the scale of its predictor, counts as zero.
least_deviation <- 2e-3

#' The engine's `Term`
#'
#' @param k Integer: the predictor.
#' @param nodes List: their `map` and number `n_nodes`, and any of `role`, `precision` and `years`.
#' @param loadings List of the engine's `Loading`s.
#' @noRd
latent_term <- function(k, nodes, loadings) {
  term <- list(predictor = k - 1L, role = "density", precision = "independent", years = "same",
               loadings = unname(loadings))
  replace(term, names(nodes), nodes)
}

#' The nodes of one kind of block. A field gets its precision when its range is added
#' @inheritParams new_block
#' @noRd
block_nodes <- function(setting, name, k) {
  field <- list(map = "vertices", n_nodes = nrow(setting$fit$domain$mesh$loc))
  switch(name,
    omega = , slope = field, epsilon = c(field, years = "independent"),
    beta = list(map = "single", n_nodes = 1L, years = "independent"),
    eta = list(map = list(levels = setting$vessel_columns[k]), n_nodes = setting$n_vessels,
               role = "catchability"),
    tow = list(map = "rows", n_nodes = length(setting$category), role = "catchability")
  )
}

#' A block with one field of its factors set
#'
#' @param block List from `new_block()`.
#' @param field String.
#' @param values List: one for all factors, or one for each.
#' @noRd
with_factors <- function(block, field, values) {
  set <- function(factor, value) replace(factor, field, list(value))
  replace(block, "factors", list(unname(Map(set, block$factors, values))))
}

#' A block
#'
#' @inheritParams lay_out_predictor
#' @param name String: `"eta"`, `"omega"`, `"epsilon"`, `"beta"`, `"slope"`, `"tow"`, `"smooth"`,
#'   `"group"`, `"time"`, `"eof"`, `"season"` or `"integrated"`.
#' @param factors List of the engine's `Term`s.
#' @param typical Number: the typical size of what its effects multiply.
#' @param covariate String, for a slope.
#' @noRd
new_block <- function(setting, name, k, factors, typical = 1, covariate = NA_character_) {
  list(name = name, predictor = k, factors = factors, typical = typical, covariate = covariate,
       n_categories = length(setting$fit$category_names),
       is_field = name %in% c("omega", "epsilon", "slope", "eof", "season"))
}

#' The parameters of a factor's loadings, numbered from one
#' @param factor List: the engine's `Term`.
#' @noRd
factor_parameters <- function(factor) {
  of_loading <- function(loading) {
    form <- loading$form[[1]]
    switch(names(loading$form), free = , log = form, ordered = c(form$correlation, form$log_sd),
           correlated = c(form$sd, form$first_angle + seq_len(form$n_angles) - 1L))
  }
  unique(unlist(lapply(factor$loadings, of_loading))) + 1L
}

#' The categories that a factor loads on, numbered from one
#' @inheritParams factor_parameters
#' @noRd
factor_categories <- function(factor) vapply(factor$loadings, `[[`, 1L, "category") + 1L

#' The parameters of a block's loadings, numbered from one
#' @param block List from `new_block()`.
#' @noRd
block_parameters <- function(block) unique(unlist(lapply(block$factors, factor_parameters)))

#' The values of a factor's loadings, as the engine finds them
#'
#' @inheritParams factor_parameters
#' @param theta Numeric vector: all parameters.
#' @noRd
loading_values <- function(factor, theta) {
  vapply(factor$loadings, function(loading) {
    form <- loading$form[[1]]
    switch(names(loading$form), ordered = {
      rho <- tanh(theta[[form$correlation + 1]] / 2)
      exp(theta[[form$log_sd + 1]]) * rho^(loading$category - form$factor) *
        sqrt(1 - rho^2)^(form$factor > 0)
    }, correlated = {
      angles <- c(theta[form$first_angle + seq_len(form$n_angles)], 0)
      before <- seq_len(form$factor)
      theta[[form$sd + 1]] * prod(sin(angles[before])) * cos(angles[[form$factor + 1]])
    }, form_values(list(loading$form), theta))
  }, 1)
}

#' The values of forms that are each a number, a parameter or its exponential
#' @param forms List of the engine's `Form`s.
#' @inheritParams loading_values
#' @noRd
form_values <- function(forms, theta) {
  vapply(forms, function(form) {
    switch(names(form), fixed = form[[1]], free = theta[[form[[1]] + 1]],
           log = exp(theta[[form[[1]] + 1]]))
  }, 1)
}

#' A block's loadings, as categories by factors
#' @inheritParams block_parameters
#' @inheritParams loading_values
#' @noRd
loading_matrix <- function(block, theta) {
  column <- function(factor) {
    replace(numeric(block$n_categories), factor_categories(factor), loading_values(factor, theta))
  }
  matrix(vapply(block$factors, column, numeric(block$n_categories)), block$n_categories)
}

#' The shape of every block's effects: nodes by years by factors
#' @param model List: a fit's.
#' @noRd
block_shapes <- function(model) {
  lapply(model$blocks, function(block) {
    term <- block$factors[[1]]
    c(term$n_nodes, if (identical(term$years, "same")) 1 else model$spec$n_years,
      length(block$factors))
  })
}

#' The random effects of every block, each as an array of that shape
#'
#' @param fit A fit with estimates.
#' @param effects Numeric vector: all random effects.
#' @noRd
block_effects <- function(fit, effects = fit$estimate$effects) {
  shapes <- block_shapes(fit$model)
  sizes <- vapply(shapes, prod, 1)
  Map(function(shape, first) array(effects[first + seq_len(prod(shape))], shape),
      shapes, cumsum(sizes) - sizes)
}

#' The engine's terms, in the order of the random effects
#' @param blocks List of blocks.
#' @noRd
block_terms <- function(blocks) {
  as.list(unlist(lapply(unname(blocks), `[[`, "factors"), recursive = FALSE))
}

#' The same fit with more nodes or years, which no tow has. They leave the likelihood as it was
#'
#' @param n_nodes Function from a block to its new number of nodes, or to `NULL` for no change.
#' @param n_years Integer.
#' @inheritParams block_effects
#' @noRd
with_larger_blocks <- function(fit, n_nodes, n_years = fit$model$spec$n_years) {
  effects <- block_effects(fit)
  fit$model$spec$n_years <- n_years
  fit$model$blocks <- lapply(fit$model$blocks, function(block) {
    with_factors(block, "n_nodes", n_nodes(block) %||% block$factors[[1]]$n_nodes)
  })
  fit$model$spec$terms <- block_terms(fit$model$blocks)
  padded <- function(values, shape) {
    `[<-`(array(0, shape), seq_len(nrow(values)), seq_len(ncol(values)), TRUE, values)
  }
  fit$estimate$effects <- unlist(Map(padded, effects, block_shapes(fit$model)))
  fit
}
