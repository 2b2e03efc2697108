# Which formula each predictor gets.

#' The formula of each of the engine's two predictors, named by the argument that gave it
#'
#' @param fit A fit with its inputs and plan.
#' @param role `"density"` or `"catchability"`.
#' @noRd
predictor_formulas <- function(fit, role) {
  name <- c(density = "formula", catchability = "Q_formula")[[role]]
  own <- paste0(c(density = "X", catchability = "Q")[[role]], 1:2, "_formula")
  n <- length(fit$plan$predictors)
  given <- fit$inputs[[name]]
  if (is.list(given) && length(given) != n) {
    abort_input("{.arg {name}} must be one formula, or a list of {n}: this model has {n}
                 predictor{?s}.")
  }
  # The first predictor of VAST's Tweedie is its dispersion.
  of_mean <- if (n == 2 && identical(fit$plan$distribution, "tweedie")) 2 else seq_len(n)
  if (inherits(given, "formula")) {
    if (length(of_mean) == 2) note_double_offset(given, name, fit$plan)
    given <- replace(list(NULL, NULL), of_mean, list(given))
  }
  formulas <- lapply(1:2, function(k) {
    both <- stats::setNames(list(given[k][[1]], fit$inputs[[own[k]]]), c(name, own[k]))
    used <- Filter(has_terms, both)
    if (all(role == "density", k %in% of_mean)) {
      used$depth_effect <- depth_formula(fit$plan)
      used$seasons <- season_formula(fit, k)
    }
    if (k > n && length(used) > 0) abort_input("This model has no predictor for {.arg {own[k]}}.")
    if (length(used) == 0) used <- stats::setNames(list(portable_formula(~0, name)), own[k])
    stats::setNames(list(add_formulas(used)), names(used)[1])
  })
  unlist(formulas, recursive = FALSE)
}

#' The variables of the user's formulas for density
#' @inheritParams predictor_formulas
#' @noRd
density_variables <- function(fit) {
  given <- unlist(given_inputs(fit, c("formula", "X1_formula", "X2_formula")))
  unique(unlist(lapply(given, all.vars)))
}

#' Say that an offset goes into both predictors, which is seldom what is meant
#'
#' @param formula Formula from `portable_formula()`.
#' @param name String: the argument's name.
#' @param plan List from `read_settings()`.
#' @noRd
note_double_offset <- function(formula, name, plan) {
  if (!"offset" %in% vapply(split_formula(formula, name)$others, `[[`, "", "kind")) {
    return(invisible())
  }
  hint <- c(i = "To add it to one, give a list: {.code {name} = list(~ offset(x), ~ 0)}.")
  if (identical(plan$link, "poisson")) {
    warn_input("offset", c("The offset of {.arg {name}} is added to both predictors, so it counts
                            twice in the mean.", hint))
  } else {
    inform_fishfield(c("The offset of {.arg {name}} is added to both predictors.", hint))
  }
}

#' A recipe for each formula. Smooths take time, so one that both predictors have is made once
#'
#' @param formulas List from `predictor_formulas()`.
#' @param ... For `make_recipe()`.
#' @noRd
predictor_recipes <- function(formulas, ...) {
  make <- function(k) make_recipe(formulas[[k]], name = names(formulas)[k], ..., latent = TRUE)
  first <- make(1)
  list(first, if (identical(unname(formulas[1]), unname(formulas[2]))) first else make(2))
}

#' Both predictors' columns on a table
#'
#' @param recipes List from `predictor_recipes()`.
#' @param ... For `apply_recipe()`.
#' @noRd
predictor_designs <- function(recipes, ...) {
  first <- apply_recipe(recipes[[1]], ...)
  list(first, if (identical(recipes[[1]], recipes[[2]])) first else apply_recipe(recipes[[2]], ...))
}

#' Both predictors' recipes
#' @inheritParams predictor_formulas
#' @noRd
role_recipes <- function(fit, role) {
  if (role == "density") fit$model$covariates$recipes else fit$model$catchability
}

#' A predictor's coefficients as categories by columns: their numbers from zero, or -1 for none
#'
#' @param k Integer: the predictor.
#' @inheritParams predictor_formulas
#' @noRd
coefficient_numbers <- function(fit, k, role) {
  spec <- fit$model$spec
  matrix(spec$predictors[[k]][[if (role == "density") "slopes" else role]], spec$n_categories)
}
