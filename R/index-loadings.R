# The blocks that the settings ask for: fields, vessels and random intercepts, across categories.

block_words <- c(omega = "omega", epsilon = "epsilon", eta = "vessel", beta = "intercept")

#' The loadings of one kind of effect, or `NULL` if it is off
#'
#' @inheritParams new_block
#' @param structure List from `read_loadings()`.
#' @noRd
add_loadings <- function(setting, name, k, structure) {
  if (structure$kind == "off") {
    return(NULL)
  }
  parameter <- sprintf("L_%s%d_z", name, k)
  start <- c(eta = 0.3, omega = 1, epsilon = 0.6, beta = 0.3)[[name]]
  is <- function(categories = NA) loading_meaning(name, k, structure$kind, categories)
  loadings <- if (structure$kind == "ordered") {
    ordered_loadings(setting, parameter, start, is)
  } else if (structure$kind == "identity") {
    lapply(setting$live - 1L, function(own) list(list(category = own, form = list(fixed = 1))))
  } else {
    free_loadings(setting, parameter, start, is, structure)
  }
  factor <- function(own) latent_term(k, block_nodes(setting, name, k), own)
  new_block(setting, name, k, lapply(unname(loadings), factor))
}

#' What the loadings of one kind of effect are. One that no other category shares is an SD
#'
#' @param kind String, from `read_loadings()`.
#' @param categories Integer vector: each loading's.
#' @inheritParams new_block
#' @noRd
loading_meaning <- function(name, k, kind, categories) {
  term <- paste0("sigma_", block_words[[name]])
  is <- function(...) {
    meaning(..., predictor = k, effect = name, field = name %in% c("omega", "epsilon"))
  }
  if (kind == "ordered") {
    is(c("correlation", "sd"), c(NA, term), c(NA, "exponential"))
  } else if (kind == "independent" || length(categories) == 1) {
    is("sd", term, "size", category = categories)
  } else {
    is("loading", term, NA, category = categories)
  }
}

#' For each factor, its loadings: diagonal, or lower-trapezoidal and numbered row by row
#'
#' @param parameter String: the parameters' name.
#' @param start Number: where the diagonal starts.
#' @param is Function from the loadings' categories to their `meaning()`.
#' @inheritParams add_loadings
#' @noRd
free_loadings <- function(setting, parameter, start, is, structure) {
  live <- setting$live
  rank <- structure$rank %||% length(live)
  if (rank > length(live)) {
    abort_input("{parameter} has {rank} factors, but the survey has only {length(live)}
                 categor{?y/ies} with a catch.")
  }
  entries <- expand.grid(factor = seq_len(rank), row = seq_along(live))
  diagonal <- structure$kind == "independent"
  entries <- entries[entries$row == entries$factor | (!diagonal & entries$row > entries$factor), ]
  detail <- if (!diagonal && length(live) > 1) paste("factor", entries$factor)
  numbers <- setting$book$add(parameter, start * (entries$row == entries$factor),
                              is(live[entries$row]),
                              category_detail(setting, live[entries$row], detail))
  loading <- function(row, number) list(category = live[row] - 1L, form = list(free = number))
  split(Map(loading, entries$row, numbers), entries$factor)
}

#' For each factor, the loadings that give a correlation falling off along the categories
#' @inheritParams free_loadings
#' @noRd
ordered_loadings <- function(setting, parameter, start, is) {
  n <- length(setting$fit$category_names)
  if (n < 2) abort_input("{.val AR1} along categories needs two or more of them.")
  if (length(unique(setting$fit$survey$measures$link)) > 1) {
    abort_input("{.val AR1} along categories needs them all to have one link.")
  }
  most <- 2 * atanh(0.9999)
  numbers <- setting$book$add(parameter, c(0.5, log(start)), is(), c("correlation", "log SD"),
                              lower = c(-most, log(1e-4)), upper = c(most, Inf))
  lapply(seq_len(n) - 1L, function(factor) {
    form <- list(ordered = list(correlation = numbers[1], log_sd = numbers[2], factor = factor))
    lapply(factor:(n - 1L), function(category) list(category = category, form = form))
  })
}

#' What the correlations between a block's years are. Several go by category, or else by factor
#'
#' @param count Integer: how many there are.
#' @param categories List: for each factor, the categories that it loads on, from zero.
#' @inheritParams new_block
#' @noRd
memory_meaning <- function(name, k, count, categories) {
  by_category <- count > 1 && all(lengths(categories) == 1)
  term <- paste0("rho_", block_words[[name]], if (count > 1 && !by_category) paste0("_", 1:count))
  meaning("correlation", term, "itself", k, if (by_category) unlist(categories) + 1 else NA,
          effect = name, field = name == "epsilon")
}

#' Link a block's years
#'
#' @inheritParams free_loadings
#' @param block List from `new_block()`, or `NULL`.
#' @param memory String: a word of `RhoConfig`.
#' @param earlier The first predictor's yearly block, or `NULL`.
#' @noRd
add_memory <- function(setting, block, memory, parameter, earlier = NULL) {
  if (is.null(block)) {
    return(NULL)
  }
  n <- length(block$factors)
  estimated <- function(count) {
    categories <- lapply(block$factors, function(factor) factor_categories(factor) - 1L)
    is <- memory_meaning(block$name, block$predictor, count, categories)
    numbers <- setting$book$add(parameter, rep(0.3, count), is, if (count > 1) seq_len(count),
                                lower = -0.99, upper = 0.99, scale = 0.3)
    lapply(numbers, function(number) list(autoregressive = number))
  }
  memories <- switch(memory,
    ar1 = estimated(1), ar1_by_factor = estimated(n),
    as_first = lapply(earlier$factors, `[[`, "years"), list(memory)
  )
  if (length(unique(memories)) != 1 && length(memories) != n) {
    abort_input("{.code RhoConfig} code 6 needs yearly fields with as many factors in the first
                 predictor as in the second.")
  }
  with_factors(block, "years", rep_len(memories, n))
}

#' A block for each covariate whose coefficient varies over space
#' @inheritParams add_slopes
#' @noRd
add_varying_slopes <- function(setting, k, design, config) {
  lapply(which(colSums(config >= 2) > 0), function(p) {
    categories <- which(config[, p] >= 2)
    typical <- typical_size(design)[[p]]
    numbers <- setting$book$add(
      sprintf("log_sigmaXi%d_cp", k), rep(log(0.3 / typical), length(categories)),
      meaning("sd", paste0("sigma_", colnames(design)[p]), "exponential", k, categories,
              effect = "slope", field = TRUE),
      category_detail(setting, categories, colnames(design)[p]), lower = log(1e-4 / typical),
      slot = categories + nrow(config) * (p - 1), columns = ncol(design)
    )
    factor <- function(category, number) {
      loading <- list(category = category - 1L, column = p - 1L, form = list(log = number))
      latent_term(k, block_nodes(setting, "slope", k), list(loading))
    }
    new_block(setting, "slope", k, Map(factor, categories, numbers), typical, colnames(design)[p])
  })
}

#' A block for each catchability covariate whose coefficient varies over space, alike in all
#' categories
#' @inheritParams add_catchability
#' @noRd
add_varying_catchability <- function(setting, k, role, config) {
  design <- with_coefficients(role)
  lapply(which(config >= 2), function(p) {
    typical <- typical_size(design)[[p]]
    label <- colnames(design)[p]
    number <- setting$book$add(
      sprintf("log_sigmaPhi%d_k", k), log(0.3 / typical),
      meaning("sd", paste0("sigma_", label), "exponential", k, effect = "slope", field = TRUE),
      label, lower = log(1e-4 / typical), slot = p
    )
    loading <- function(own) list(category = own - 1L, column = p - 1L, form = list(log = number))
    factor <- latent_term(k, c(block_nodes(setting, "slope", k), role = "catchability"),
                          lapply(setting$live, loading))
    c(new_block(setting, "slope", k, list(factor), typical, label), label = label)
  })
}
