# Yearly fields that follow from one another's last year, and fishing that lowers them.

#' The engine's `Interactions`, with their `penalties`; or `NULL` without any
#' @inheritParams lay_out_predictor
#' @noRd
add_interactions <- function(setting) {
  plan <- setting$fit$plan[["interactions"]]
  if (is.null(plan)) {
    return(NULL)
  }
  first <- setting$fit$plan$predictors[[1]]
  n <- first$epsilon$rank %||% length(setting$live)
  rank <- plan$rank %||% n
  if (rank > n) abort_input("Interactions of rank {rank} need as many yearly fields, not {n}.")
  if (rank == n && startsWith(first$memory, "ar1")) {
    abort_input(c("Interactions of full rank include each field's own autocorrelation.",
                  i = "Lower their rank, or set {.code RhoConfig = c(Epsilon1 = 0)}."))
  }
  place <- matrix(seq_len(n * rank), n)
  own <- row(place) == col(place)
  is_eigen <- plan$form == "eigen"
  # The search starts from fields that partly persist, each at its own rate.
  kept <- seq(0.2, 0.6, length.out = rank) - c(independent = 0, random_walk = 1, 0.3)[
    match(first$memory, c("independent", "random_walk"), 3)
  ]
  kept <- ifelse(abs(kept) < 0.05, 0.1, kept)
  forms <- function(name, values, free) {
    numbers <- setting$book$add(name, values[free], meaning("interaction", "interaction", NA),
                                paste0(row(place), ", ", col(place))[free], scale = 0.5,
                                slot = free)
    replace(lapply(values, function(value) list(fixed = value)), free,
            lapply(numbers, function(number) list(free = number)))
  }
  chi <- forms("Chi_fr", own * if (is_eigen) 1 else kept[col(place)], c(place))
  psi <- forms("Psi_fr", own * if (is_eigen) kept[col(place)] else 1,
               c(place[row(place) > rank], place[own & is_eigen]))
  penalty <- function(column) list(length = list(parameters = unlist(column, use.names = FALSE)))
  list(request = list(form = plan$form, chi = chi, psi = psi), n = n,
       penalties = if (is_eigen) unname(lapply(split(chi, col(place)), penalty)))
}

#' The engine's `Transition`s: one for each predictor whose yearly fields need it
#'
#' @param blocks List of all blocks.
#' @param interactions List from `add_interactions()`.
#' @inheritParams lay_out_predictor
#' @noRd
transition_requests <- function(setting, blocks, interactions) {
  fit <- setting$fit
  fishing <- fishing_request(fit)
  unfished <- isTRUE(fit$plan[["unfished"]])
  sizes <- vapply(blocks, function(block) length(block$factors), 1L)
  yearly <- which(vapply(blocks, `[[`, "", "name") == "epsilon")
  predictors <- vapply(blocks[yearly], `[[`, 1L, "predictor")
  if (!is.null(c(interactions, fishing)) || unfished) {
    check_dynamics(fit, sizes[yearly], predictors, interactions$n, !is.null(fishing))
  }
  Filter(length, Map(function(index, k) {
    own <- list(interactions = interactions$request, fishing = if (k == 1) fishing)
    own <- Filter(length, own)
    if (length(own) > 0 || unfished) {
      c(own, list(first_term = sum(sizes[seq_len(index - 1)]), n_terms = sizes[[index]],
                  among_categories = isTRUE(fit$plan$interactions$among_categories),
                  starts_unfished = unfished))
    }
  }, yearly, predictors))
}

#' Refuse yearly fields that cannot carry the dynamics asked of them
#'
#' @param fit A fit with its survey.
#' @param sizes,predictors Integer vectors: the number of each yearly block's factors, and its
#'   predictor.
#' @param n_interacting Integer, or `NULL`.
#' @param is_fished Logical.
#' @noRd
check_dynamics <- function(fit, sizes, predictors, n_interacting, is_fished) {
  n <- length(fit$category_names)
  by_category <- is_fished || isTRUE(fit$plan$interactions$among_categories)
  if (!1 %in% predictors || (by_category && sizes[1] != n)) {
    abort_input(c("Interactions, fishing and an unfished year need yearly fields in the first
                   predictor{if (by_category) ', one for every category' else ''}.",
                  i = "Use {.val IID} or {.val full} in {.arg FieldConfig}, with no year factors,
                       and leave out any category that was never caught."))
  }
  if (any(sizes != n_interacting)) {
    abort_input("Interactions act on both predictors, so the second needs as many yearly fields as
                 the first, or none.")
  }
  check_unfished(fit, n_interacting, is_fished)
}

#' Refuse a model that has no level for fishing to lower
#' @inheritParams check_dynamics
#' @noRd
check_unfished <- function(fit, n_interacting, is_fished) {
  is_level <- vapply(fit$plan$predictors, `[[`, "", "intercept") != "fixed"
  if (is_fished || isTRUE(fit$plan[["unfished"]])) {
    if (!all(is_level, fit$survey$measures$link %in% c("poisson", "log"))) {
      abort_input(c("Fishing and an unfished year need a Poisson or log link, and intercepts that do
                     not follow each year.",
                    i = "Use {.code RhoConfig = c(Beta1 = 3, Beta2 = 3)}."))
    }
  }
  memories <- vapply(fit$plan$predictors, `[[`, "", "memory")
  if (isTRUE(fit$plan[["unfished"]]) && is.null(n_interacting) && "random_walk" %in% memories) {
    abort_input("A random walk has no unfished state. Use {.val ar1} in {.arg RhoConfig}.")
  }
}

#' Fishing mortality as categories by modelled years, or `NULL` if none was given
#' @inheritParams check_dynamics
#' @noRd
given_mortality <- function(fit) {
  given <- fit$inputs[["fishing_mortality"]]
  if (is.null(given)) {
    return(NULL)
  }
  unfished <- isTRUE(fit$plan[["unfished"]])
  years <- fit$survey$years[seq_along(fit$survey$years) > unfished]
  names <- fit$survey$categories
  if (is.data.frame(given)) {
    table <- input_table(given, "fishing_mortality", "yearly")
    values <- finite_numbers(table[[find_column(table, "F", "fishing_mortality")]], "F")
    category <- if (length(names) == 1) 1 else
      match_labels(table[[find_column(table, "Category", "fishing_mortality")]], names)
    cell <- category + length(names) * (match(as_years(table$Year, "Year"), years) - 1)
    check_rows(duplicated(cell, incomparables = NA), "fishing_mortality",
               "must have one row for each category and year", "repeats one")
    given <- matrix(values[match(seq_len(length(names) * length(years)), cell)], length(names))
    if (anyNA(given)) {
      abort_input("{.arg fishing_mortality} lacks a value for
                   {some_of(years[colSums(is.na(given)) > 0])}.")
    }
  }
  shape <- c(length(names), length(years))
  if (!is.numeric(given) || !identical(dim(given), shape) || !all(is.finite(given), given >= 0)) {
    abort_input("{.arg fishing_mortality} must be a data frame, or a matrix of {shape[1]}
                 categor{?y/ies} by {shape[2]} year{?s}, with no missing or negative value.")
  }
  unname(cbind(if (unfished) 0, given))
}

#' The engine's `Fishing`, or `NULL`
#' @inheritParams check_dynamics
#' @noRd
fishing_request <- function(fit) {
  mortality <- given_mortality(fit)
  before <- fit$inputs[["fished_before"]]
  if (is.null(mortality)) {
    if (!is.null(before)) abort_input("{.arg fished_before} needs {.arg fishing_mortality}.")
    return(NULL)
  }
  before <- check_flag(before %||% FALSE, "fished_before")
  if (before && isTRUE(fit$plan[["unfished"]])) {
    abort_input("With an unfished year, fishing starts after it: drop {.arg fished_before}.")
  }
  list(mortality = as.numeric(mortality), at_equilibrium = before)
}

#' A survey with one more year before its first, in which the stock is unfished
#'
#' @param survey List from `survey_table()`.
#' @param labels Character vector with or without a label for that year, or `NULL`.
#' @noRd
with_unfished_year <- function(survey, labels) {
  survey$years <- c(survey$years[1] - 1L, survey$years)
  if (length(labels) != length(survey$years)) {
    labels <- c("Unfished", labels %||% survey$year_labels)
  }
  survey$year_labels <- label_years(survey$years, survey$years, survey$years, labels)
  survey
}

#' How one predictor's yearly fields follow from last year's, as a matrix among categories
#'
#' @param fit A fit with estimates.
#' @param k Integer: the predictor.
#' @param theta Numeric vector: all parameters.
#' @noRd
interaction_matrix <- function(fit, k, theta = fit$estimate$theta) {
  block <- Find(function(block) block$name == "epsilon" && block$predictor == k, fit$model$blocks)
  n <- length(block$factors)
  rho <- function(years) if (is.list(years)) theta[years[[1]] + 1] else years == "random_walk"
  found <- diag(vapply(block$factors, function(factor) 1 * rho(factor$years), 1), n)
  transition <- fit$model$spec[["transitions"]][[1]]
  given <- transition[["interactions"]]
  if (!is.null(given)) {
    chi <- matrix(form_values(given$chi, theta), n)
    psi <- matrix(form_values(given$psi, theta), n)
    found <- found + if (given$form == "product") tcrossprod(chi, psi) else from_eigen(chi, psi)
  }
  loadings <- loading_matrix(block, theta)
  if (isTRUE(transition$among_categories) || n == 1 || n < nrow(loadings)) {
    return(found)
  }
  loadings %*% found %*% solve(loadings, tol = 0)
}

#' A matrix of low rank from its eigenvectors and eigenvalues
#' @param chi,psi Matrices: VAST's `Chi_fr` and `Psi_fr`.
#' @noRd
from_eigen <- function(chi, psi) {
  kept <- seq_len(ncol(chi))
  left <- right <- diag(nrow(chi))
  left[, kept] <- sweep(chi, 2, sqrt(colSums(chi^2)), "/")
  right[kept, -kept] <- t(psi[-kept, , drop = FALSE])
  vectors <- left %*% right
  inverse <- solve(vectors, tol = 0)
  vectors[, kept, drop = FALSE] %*% (psi[cbind(kept, kept)] * inverse[kept, , drop = FALSE])
}

#' The parameters that those matrices depend on, from one
#' @inheritParams interaction_matrix
#' @noRd
dynamic_parameters <- function(fit) {
  parameters <- fit$model$parameters
  which(parameters$role == "interaction" |
          (parameters$effect %in% "epsilon" & parameters$role != "range"))
}

#' Interactions among species
#'
#' With `interactions` in [make_settings()], each category's yearly field follows from last year's
#' fields of all of them: a multispecies Gompertz model. This gives the matrix of that step.
#'
#' @param fit A fit from [fit_model()] with interactions or fishing mortality.
#' @return A data frame with `predictor`, `category`, `other`, `estimate` and `std.error`: the
#'   change in the category's predictor for a unit rise in that of the `other` a year earlier. Where
#'   interactions are among fewer factors than categories, both columns name factors.
#' @examples
#' # Simulated: a predator thins its prey by the next year.
#' set.seed(1)
#' grid <- expand.grid(Lon = 1:6 / 2, Lat = 55 + 1:6 / 3, Area_km2 = 1000)
#' smooth <- exp(-as.matrix(dist(grid[1:2])) / 0.3)
#' logs <- matrix(0, 36, 2)
#' tows <- NULL
#' for (year in 2011:2018) {
#'   logs <- logs %*% cbind(c(0.6, 0), c(-0.4, 0.3)) + smooth %*% matrix(rnorm(72, 0, 0.4), 36)
#'   tows <- rbind(tows, data.frame(grid[1:2], Year = year, AreaSwept_km2 = 1,
#'                                  Category = rep(c("predator", "prey"), each = 36),
#'                                  Catch_N = rpois(72, 10 * exp(logs))))
#' }
#' settings <- make_settings(n_x = 36, interactions = "full", use_anisotropy = FALSE,
#'                           FieldConfig = c(Omega1 = 0), ObsModel = "poisson_glm")
#' get_interactions(fit_model(settings, data = tows, input_grid = grid))
#' @export
get_interactions <- function(fit) {
  fit <- check_index(fit)
  transitions <- fit$model$spec[["transitions"]]
  if (length(transitions) == 0) {
    abort_input(c("This fit has no interactions.", i = "See {.arg interactions} in
                                                        {.fn make_settings}."))
  }
  do.call(rbind, lapply(transitions, function(transition) {
    k <- fit$model$spec$terms[[transition$first_term + 1]]$predictor + 1L
    n <- transition$n_terms
    names <- if (n == length(fit$category_names)) fit$category_names else paste("Factor", 1:n)
    data.frame(predictor = k, expand.grid(category = in_order(names), other = in_order(names)),
               delta_method(fit, function(theta) c(interaction_matrix(fit, k, theta)),
                            dynamic_parameters(fit)))
  }))
}

#' Each category's fishing mortality that leaves all at 40% of their unfished level
#' @inheritParams interaction_matrix
#' @noRd
target_mortality <- function(fit, theta = fit$estimate$theta) {
  -log(0.4) * (1 - rowSums(interaction_matrix(fit, 1, theta)))
}

#' Fishing mortality over that target, or `NULL` without fishing
#' @inheritParams interaction_matrix
#' @noRd
fishing_series <- function(fit) {
  mortality <- given_mortality(fit)
  if (is.null(mortality)) {
    return(NULL)
  }
  ratio <- function(theta) c(mortality / target_mortality(fit, theta))
  found <- delta_method(fit, ratio, dynamic_parameters(fit))
  found <- found[rep(seq_along(mortality), length(fit$strata_names)), ]
  # No mortality reaches a target that is below zero.
  found[found$estimate < 0, ] <- NA
  new_series(fit, "f_over_f40", found$estimate, found$estimate, found$std.error, "ratio", "log")
}

#' The diagnosis row on whether the dynamics settle, or `NULL` without interactions or fishing
#' @inheritParams interaction_matrix
#' @noRd
check_stability <- function(fit) {
  if (length(fit$model$spec[["transitions"]]) == 0) {
    return(NULL)
  }
  radius <- max(Mod(eigen(interaction_matrix(fit, 1), only.values = TRUE)$values))
  is_fished <- !is.null(fit$inputs[["fishing_mortality"]])
  lacking <- if (is_fished) fit$category_names[target_mortality(fit) <= 0]
  # Random walks that share trends have eigenvalues of one by design.
  limit <- if (is_fished || isTRUE(fit$plan[["unfished"]])) 0.9899 else 1 + 1e-6
  said <- c("The yearly fields' dynamics have a largest eigenvalue of ", signif(radius, 3))
  verdict("dynamics", radius < limit && length(lacking) == 0, c(said, "."), c(
    said, if (radius >= limit) ", so they hardly settle or do not",
    if (length(lacking) > 0) c(", and no fishing holds ", some_of(lacking), " at 40%"),
    ". Do not use their reference points or forecasts. Lower the rank of the interactions, or fix ",
    "the autocorrelation from outside knowledge."
  ))
}
