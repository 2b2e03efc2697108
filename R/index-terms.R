# A formula's smooths, random effects and varying slopes as blocks of effects, by category.

#' A block or two for each latent term of one predictor's formula
#'
#' @inheritParams lay_out_predictor
#' @param given List: its `recipe`, and the `design` of that at the tows.
#' @param role `"density"` or `"catchability"`.
#' @noRd
add_formula_terms <- function(setting, k, given, role) {
  of_term <- function(term) {
    add <- switch(term$kind, smooth = add_smooth, group = add_random_effect, offset = return(NULL),
                  time_varying = , spatial_varying = add_varying_slope)
    columns <- term$first + seq_len(term$width)
    slopes <- function(own) {
      list(setting = setting, k = k, role = role, columns = own,
           values = given$design[, own, drop = FALSE])
    }
    add(term, columns, slopes)
  }
  unlist(lapply(given$recipe$latent, of_term), recursive = FALSE)
}

#' The categories with a row in which some column is not zero, and the typical size of those rows
#' @param at List: the `setting`, predictor `k` and `role`, with some `columns` and their `values`.
#' @noRd
reach_of <- function(at) {
  squares <- rowSums(at$values^2)
  list(categories = intersect(at$setting$live, at$setting$category[squares > 0]),
       typical = sqrt(sum(squares) / max(sum(squares > 0), 1)))
}

#' Parameters of one name, for some categories, which follow the earlier ones in `ParHat`
#'
#' @inheritParams reach_of
#' @param name String, without the predictor's number.
#' @param start Number or numeric vector.
#' @param is List from `meaning()`.
#' @param detail Character vector.
#' @param ... For the book's `add()`.
#' @noRd
add_term_parameters <- function(at, name, start, is, detail, ...) {
  name <- paste0(name, at$k)
  book <- at$setting$book
  start <- rep_len(start, max(lengths(is)))
  book$add(name, start, is, category_detail(at$setting, is$category, detail),
           slot = sum(book$unshared()$name == name) + seq_along(start), ...)
}

#' A block in which each category has its own effects and standard deviation
#'
#' @inheritParams reach_of
#' @param name String: the kind of block.
#' @param label String: what `tidy()` calls it.
#' @param nodes List, for `latent_term()`.
#' @param start Number: the size of the effect on the predictor at which the search starts.
#' @param is_slope Logical: whether the one column multiplies the effects.
#' @return A list of that block, or an empty one if its columns are zero at every tow.
#' @noRd
independent_block <- function(at, name, label, nodes, start, is_slope = TRUE) {
  reach <- reach_of(at)
  if (length(reach$categories) == 0) {
    return(list())
  }
  is <- meaning("sd", paste0("sigma_", label), "size", at$k, reach$categories, effect = name,
                field = name == "slope")
  numbers <- add_term_parameters(at, paste0("L_", name), start / reach$typical, is, label,
                                 scale = 1 / reach$typical)
  factor <- function(category, number) {
    loading <- list(category = category - 1L, form = list(free = number))
    loading$column <- if (is_slope) at$columns - 1L
    latent_term(at$k, c(nodes, role = at$role), list(loading))
  }
  block <- new_block(at$setting, name, at$k, Map(factor, reach$categories, numbers), reach$typical,
                     if (is_slope) colnames(at$values) else NA_character_)
  list(c(block, label = label))
}

#' A block for each penalty of a smooth
#'
#' @param term List from `make_latent()`.
#' @param columns Integer vector: its columns of the design.
#' @param at Function from some of those to the list that `reach_of()` takes.
#' @noRd
add_smooth <- function(term, columns, at) {
  penalties <- split(columns, term$penalty)
  labels <- paste0(term$label, if (length(penalties) > 1) paste0(".", seq_along(penalties)))
  unlist(recursive = FALSE, unname(Map(function(own, label) {
    nodes <- list(map = list(basis = own[1] - 1L), n_nodes = length(own))
    independent_block(at(own), "smooth", label, nodes, 0.5, is_slope = FALSE)
  }, penalties, labels)))
}

#' A block for each slope that varies over space or among years
#' @inheritParams add_smooth
#' @noRd
add_varying_slope <- function(term, columns, at) {
  of_column <- function(column) {
    at <- at(column)
    covariate <- colnames(at$values)
    if (term$kind == "spatial_varying") {
      return(independent_block(at, "slope", covariate, block_nodes(at$setting, "slope", at$k), 0.3))
    }
    label <- paste0("time_varying(", covariate, ")")
    if (term$type == "random_walk") {
      nodes <- list(map = "single", n_nodes = 1L, years = "random_walk")
      return(independent_block(at, "time", label, nodes, 0.2))
    }
    nodes <- list(map = "years", n_nodes = length(at$setting$fit$survey$years))
    lapply(independent_block(at, "time", label, nodes, 0.3), function(block) {
      categories <- vapply(block$factors, factor_categories, 1L)
      is <- meaning("correlation", paste0("rho_", label), "itself", at$k, categories,
                    effect = "time")
      numbers <- add_term_parameters(at, "rho_time", 0.3, is, label, lower = -0.99, upper = 0.99,
                                     scale = 0.3)
      with_factors(block, "precision", lapply(numbers, function(j) list(autoregressive = j)))
    })
  }
  unlist(lapply(columns, of_column), recursive = FALSE)
}

#' A block for each independent column of a random effect, or for each category's correlated ones
#' @inheritParams add_smooth
#' @noRd
add_random_effect <- function(term, columns, at) {
  # The last node stands for any new level.
  nodes <- list(map = list(levels = columns[1] - 1L), n_nodes = length(term$keys) + 1L)
  slopes <- lapply(columns[-1], at)
  names <- term$slopes$labels
  labels <- ifelse(names == "(Intercept)", term$label, paste0(names, "|", term$label))
  blocks <- if (term$correlated && length(slopes) > 1) {
    lapply(slopes[[1]]$setting$live, correlated_block, slopes, labels, term$label, nodes)
  } else {
    unlist(Map(independent_block, slopes, "group", labels, list(nodes), 0.3), recursive = FALSE)
  }
  lapply(blocks, c, list(levels = term$names))
}

#' One category's random effects with a full covariance
#'
#' Each row of its Cholesky factor has a standard deviation and some angles, so that a standard
#' deviation can have a prior, and a correlation can reach one.
#' @param category Integer.
#' @param slopes List, with what `reach_of()` takes for each column.
#' @param labels Character vector: what `tidy()` calls each.
#' @param label String: the grouping.
#' @inheritParams independent_block
#' @noRd
correlated_block <- function(category, slopes, labels, label, nodes) {
  at <- slopes[[1]]
  typical <- pmax(vapply(slopes, function(one) reach_of(one)$typical, 1), 1e-12)
  is <- function(...) meaning(..., predictor = at$k, category = category, effect = "group")
  sds <- add_term_parameters(at, "L_group", 0.3 / typical,
                             is("sd", paste0("sigma_", labels), "size"), labels,
                             scale = 1 / typical)
  names <- vapply(slopes, function(one) colnames(one$values), "")
  pairs <- which(upper.tri(diag(length(names))), arr.ind = TRUE)
  between <- paste0(names[pairs[, 1]], ",", names[pairs[, 2]], "|", label)
  angles <- add_term_parameters(at, "angle_group", pi / 2,
                                is("correlation", paste0("cor_", between), NA), between)
  loading <- function(row, factor) {
    form <- list(sd = sds[row], first_angle = angles[match(max(row, 2), pairs[, 2])],
                 n_angles = row - 1L, factor = factor - 1L)
    list(category = category - 1L, column = slopes[[row]]$columns - 1L,
         form = list(correlated = form))
  }
  factors <- lapply(seq_along(sds), function(factor) {
    latent_term(at$k, c(nodes, role = at$role), lapply(factor:length(sds), loading, factor))
  })
  c(new_block(at$setting, "group", at$k, factors, typical, names),
    list(label = label, labels = labels, sds = sds + 1L, angles = angles + 1L, pairs = pairs))
}

#' The Cholesky factor of a correlated block's covariance
#' @inheritParams loading_matrix
#' @noRd
covariance_root <- function(block, theta) {
  n <- length(block$sds)
  column <- function(factor) utils::tail(c(numeric(n), loading_values(factor, theta)), n)
  vapply(block$factors, column, numeric(n))
}

#' The correlations of random effects, as rows of `model_terms()`
#' @param fit A fit with its model.
#' @noRd
correlation_terms <- function(fit) {
  parameters <- fit$model$parameters
  of_block <- function(block) {
    lapply(seq_along(block$angles), function(pair) {
      used <- c(block$angles[pair], block$sds, block$angles[-pair])
      derived_term(parameters, used, function(values) {
        theta <- replace(numeric(nrow(parameters)), used, values)
        theta[block$sds] <- ifelse(theta[block$sds] < 0, -1, 1)
        tcrossprod(covariance_root(block, theta))[block$pairs[pair, , drop = FALSE]]
      })
    })
  }
  do.call(rbind, as.list(unlist(lapply(fit$model$blocks, of_block), recursive = FALSE)))
}

#' Add a formula term's effects to `ParHat`, with a column for each factor
#'
#' @param par_hat Named list.
#' @param block List from `new_block()`.
#' @param values Array from `block_effects()`.
#' @noRd
add_term_effects <- function(par_hat, block, values) {
  name <- paste0(block$name, block$predictor, "_", block$label)
  name <- utils::tail(make.unique(c(names(par_hat), name)), 1)
  replace(par_hat, name, list(matrix(values, ncol = length(block$factors))))
}

#' The column of a predictor's design that is its offset, from zero, or `NULL`
#' @param recipe List from `make_recipe()`.
#' @noRd
offset_column <- function(recipe) Find(function(term) term$kind == "offset", recipe$latent)$first
