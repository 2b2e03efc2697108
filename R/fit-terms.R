# Terms are the values that people read: the rows of tidy(), and what priors are stated on.

#' A model's terms, in the order in which they are shown
#'
#' Every parameter with a `transform` gives one, so a method need only add those that depend on
#' several parameters, with `derived_term()`, and sort them.
#' @param fit A fit, with or without estimates.
#' @return A data frame: `term`, `predictor`, `category`, `year` and `role` as in the table of
#'   parameters; the `parameter` and `transform` of a term that has only one, or else `NA`; and the
#'   lists `used`, of each term's parameters, and `value`, of its function of them.
#' @noRd
model_terms <- function(fit) UseMethod("model_terms")

term_keys <- c("term", "predictor", "category", "year")

#' @export
model_terms.fishfield_fit <- function(fit) { # nolint: object_name_linter.
  parameters <- fit$model$parameters
  own <- which(!is.na(parameters$transform))
  shared <- which(parameters$role == "loading" & is.na(parameters$transform))
  together <- split(shared, do.call(paste, parameters[shared, term_keys]))
  deviation <- function(used) {
    if (length(used) == 1) {
      return(own_terms(parameters, used, "size"))
    }
    derived_term(parameters, used, function(values) sqrt(sum(values^2)))
  }
  terms <- do.call(rbind, c(list(own_terms(parameters, own)), lapply(unname(together), deviation),
                            list(anisotropy_terms(parameters))))
  terms[order(vapply(terms$used, min, 1)), ]
}

#' Terms that are each a function of one parameter
#'
#' @param parameters The model's table of them.
#' @param rows Integer vector.
#' @param transform Character vector: names in `transforms`.
#' @noRd
own_terms <- function(parameters, rows, transform = parameters$transform[rows]) {
  data.frame(parameters[rows, c(term_keys, "role")], parameter = rows, transform,
             used = I(as.list(rows)), value = I(unname(transforms[transform])), row.names = NULL)
}

#' A term that depends on several parameters
#'
#' @param used Integer vector: those parameters, from one. The first gives the term its keys.
#' @param value Function from their values to one number.
#' @param ... Columns that differ from the first parameter's, such as `term` and `role`.
#' @inheritParams own_terms
#' @noRd
derived_term <- function(parameters, used, value, ...) {
  row <- data.frame(parameters[used[1], c(term_keys, "role")], parameter = NA_integer_,
                    transform = NA_character_, used = I(list(used)), value = I(list(value)),
                    row.names = NULL)
  replace(row, names(list(...)), list(...))
}

#' The stretch and direction of anisotropy, or `NULL`
#' @inheritParams own_terms
#' @noRd
anisotropy_terms <- function(parameters) {
  used <- which(parameters$role == "anisotropy")
  axes <- function(values) eigen(anisotropy_matrix(values), symmetric = TRUE)
  ratio <- function(values) sqrt(Reduce(`/`, axes(values)$values))
  angle <- function(values) (Reduce(atan2, axes(values)$vectors[, 1]) * 180 / pi) %% 180
  if (length(used) > 0) {
    rbind(derived_term(parameters, used, ratio),
          derived_term(parameters, used, angle, term = "anisotropy_angle"))
  }
}

#' The columns that name terms. Only a model with predictors needs more than `term`
#'
#' @param terms Data frame from `model_terms()`.
#' @inheritParams model_terms
#' @noRd
term_names <- function(fit, terms) {
  terms$category <- factor(fit$category_names, fit$category_names)[terms$category]
  data.frame(terms[if (all(is.na(terms$predictor))) "term" else term_keys], row.names = NULL)
}

#' Each term's `estimate` and `std.error`
#' @inheritParams term_names
#' @noRd
term_estimates <- function(fit, terms) {
  one <- function(used, value) delta_method(fit, function(theta) value(theta[used]), used)
  found <- Map(one, terms$used, terms$value)
  data.frame(estimate = vapply(found, `[[`, 1, "estimate"),
             std.error = vapply(found, `[[`, 1, "std.error"))
}

#' The terms at several values of the parameters, as a matrix with a column for each
#'
#' @param draws Numeric matrix of parameters by draws.
#' @inheritParams term_names
#' @noRd
term_draws <- function(terms, draws) {
  one <- function(used, value) apply(unname(draws[used, , drop = FALSE]), 2, value)
  matrix(unlist(Map(one, terms$used, terms$value)), nrow(terms), byrow = TRUE)
}
