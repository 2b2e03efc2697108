# The table of parameters. Each row describes itself, so that nothing has to parse a name.

# In the order in which an index model's terms are shown.
parameter_roles <- c("level", "coefficient", "range", "sd", "loading", "correlation", "interaction",
                     "anisotropy", "dispersion")

# From a parameter to the value that people read. The engine's `Reading`s have the same names.
transforms <- list(
  itself = identity, size = abs, square = function(x) x^2, exponential = exp,
  range = function(x) sqrt(8) / exp(x), power = function(x) 1 + stats::plogis(x)
)

#' What some parameters are, as columns of the table
#'
#' @param role One of `parameter_roles`.
#' @param term Character vector: the row of `tidy()` that each gives, or helps to give. Loadings
#'   with one term, predictor and category give a standard deviation together.
#' @param transform Character vector: the name in `transforms` by which each gives its term, or `NA`
#'   where it does so only with others.
#' @param predictor,category Integer vectors, from one.
#' @param year Integer vector of calendar years.
#' @param effect String: the random effect that they govern. A range with none serves every field of
#'   its predictor.
#' @param field Logical: whether that effect is a spatial field.
#' @noRd
meaning <- function(role, term, transform = "itself", predictor = NA, category = NA, year = NA,
                    effect = NA, field = FALSE) {
  stopifnot(role %in% parameter_roles, transform %in% c(names(transforms), NA))
  list(role = role, term = as.character(term), transform = as.character(transform),
       predictor = as.integer(predictor), category = as.integer(category), year = as.integer(year),
       effect = as.character(effect), field = field)
}

#' A growing table of parameters
#'
#' `add()` appends some and returns their numbers from zero. `name` is VAST's, which `coef()` shows
#' and several may share; with `detail` it makes the unique `label`. `is` comes from `meaning()`.
#' `slot` is each one's place in the array of that name in `ParHat`, which has `columns` columns, or
#' is a vector. `table()` has a row for each number; `unshared()` has one for all that were added.
#' @param numbers Integer vector: for each that will be added, its number from one, which several
#'   may share. By default each has its own.
#' @noRd
parameter_book <- function(numbers = NULL) {
  table <- data.frame(name = "", label = "", start = 0, lower = 0, upper = 0, scale = 1, slot = 1L,
                      columns = 1L, meaning("level", ""))[0, ]
  add <- function(name, start, is, detail = NULL, lower = -Inf, upper = Inf, scale = 1,
                  slot = seq_along(start), columns = NA) {
    if (length(start) == 0) {
      return(integer())
    }
    label <- if (length(detail) == 0) name else paste0(name, "[", detail, "]")
    table <<- rbind(table, data.frame(name, label, start = unname(start), lower, upper,
                                      scale = unname(scale), slot, columns = as.integer(columns),
                                      is, row.names = NULL))
    added <- nrow(table) + 1L - rev(seq_along(start))
    (numbers[added] %||% added) - 1L
  }
  unshared <- function() replace(table, "label", list(make.unique(table$label)))
  shared <- function() {
    found <- unshared()
    found$start <- stats::ave(found$start, numbers)
    data.frame(found[match(seq_len(max(numbers)), numbers), ], row.names = NULL)
  }
  list(add = add, unshared = unshared, table = if (is.null(numbers)) unshared else shared)
}

#' Whether each parameter is held at a value that the user gave
#' @param parameters The model's table of them.
#' @noRd
is_fixed <- function(parameters) parameters[["fixed"]] %||% logical(nrow(parameters))

#' The range, kept between what the mesh can show and a few times the ground's extent
#'
#' @param book List from `parameter_book()`.
#' @param domain List from `make_domain()`.
#' @param name String.
#' @param ... The `predictor` and `effect` of `meaning()`.
#' @param term String.
#' @noRd
add_range <- function(book, domain, name = "logkappa", ..., term = "range_km") {
  spacing <- mesh_spacing(domain)
  extent <- max(domain[["network"]]$depth %||% extent_of(domain$tows), spacing)
  log_kappa <- function(range) log(sqrt(8) / range)
  book$add(name, log_kappa(max(extent / 6, 2 * spacing)), meaning("range", term, "range", ...),
           lower = log_kappa(10 * extent), upper = log_kappa(spacing / 5))
}

#' The two parameters of anisotropy
#' @inheritParams add_range
#' @noRd
add_anisotropy <- function(book) {
  book$add("ln_H_input", c(0, 0), meaning("anisotropy", "anisotropy_ratio", NA), 1:2, lower = -5,
           upper = 5)
}

#' The matrix `H`: the range along an eigenvector is `range_km` times the root of its eigenvalue
#' @param values Numeric vector: the two parameters of anisotropy.
#' @noRd
anisotropy_matrix <- function(values) {
  matrix(c(exp(values[1]), values[2], values[2], (1 + values[2]^2) / exp(values[1])), 2)
}

#' Whether each parameter is read by its size, so that its sign alone means nothing
#' @param parameters The model's table of them.
#' @noRd
is_signed <- function(parameters) {
  parameters$role == "loading" | parameters$transform %in% c("size", "square")
}

#' Values as people read them
#'
#' @param values Numeric vector, or a matrix with a row for each parameter.
#' @param transform Character vector: each one's name in `transforms`.
#' @noRd
transformed <- function(values, transform) {
  for (name in unique(transform)) {
    own <- rep_len(transform == name, length(values))
    values[own] <- transforms[[name]](values[own])
  }
  values
}

#' The ranges of fields with some variance, as rows of the table with their `estimate` in km
#' @param fit A fit with estimates.
#' @noRd
live_ranges <- function(fit) {
  parameters <- fit$model$parameters
  parameters$estimate <- transforms$range(fit$estimate$theta)
  live <- parameters[parameters$field & parameters$role %in% c("sd", "loading") &
                       fit$uncertainty$status != "zero", ]
  # Slopes have the range of the persistent field.
  live$effect[live$effect %in% "slope"] <- "omega"
  ranges <- parameters[parameters$role == "range", ]
  serves <- function(predictor, effect) {
    any((is.na(predictor) | live$predictor %in% predictor) &
          (is.na(effect) | live$effect %in% effect))
  }
  ranges[as.logical(Map(serves, ranges$predictor, ranges$effect)), ]
}

#' `ParHat`: each parameter in its array, with `NA` where the model has none
#' @inheritParams live_ranges
#' @param parameters Data frame from `parameter_book()`.
#' @param values Numeric vector: theirs.
#' @noRd
parameter_arrays <- function(fit, parameters = fit$model$parameters, values = fit$estimate$theta) {
  rows <- split(seq_len(nrow(parameters)), factor(parameters$name, unique(parameters$name)))
  lapply(rows, function(own) {
    columns <- parameters$columns[own[1]]
    empty <- numeric()
    if (!is.na(columns)) empty <- matrix(NA_real_, length(fit$category_names), columns)
    replace(empty, parameters$slot[own], values[own])
  })
}

#' How many values a fit estimates: its parameters, and any coefficients that REML integrates out
#' @inheritParams live_ranges
#' @noRd
n_estimated <- function(fit) sum(!is_fixed(fit$model$parameters)) + NROW(fit$model[["integrated"]])
