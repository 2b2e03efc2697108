# The parameters of an index model, in VAST's order, and where the engine finds each.

#' Every parameter and block of random effects
#'
#' @param fit A fit with its survey and domain.
#' @param tows Data frame: the rows that are fitted.
#' @param positions List: theirs in the mesh.
#' @param years List from `classify_years()`.
#' @param density,catchability Lists with two `recipes`, and their `designs` at the tows.
#' @param n_vessels Integer. If there are any, they are the last column of catchability.
#' @inheritParams parameter_book
#' @noRd
lay_out_parameters <- function(fit, tows, positions, years, density, catchability, n_vessels,
                               numbers = NULL) {
  book <- parameter_book(numbers)
  setting <- list(
    fit = fit, book = book, coefficients = if (isTRUE(fit$plan$reml)) parameter_book() else book,
    years = years, live = which(rowSums(years$predicted) > 0),
    intercepts = starting_intercepts(fit, member_rows(fit$survey, tows)),
    tows = tows, category = as.integer(tows$Category), vertex = nearest_vertices(fit, positions),
    weighed = weighs(fit$survey, tows),
    n_vessels = n_vessels, vessel_columns = vapply(catchability$designs, ncol, 1L) - 1L
  )
  lives <- predictor_categories(setting)
  of_predictor <- function(k) replace(setting, "live", lives[k])
  given <- lapply(seq_along(lives), function(k) {
    predictor_inputs(k, of_predictor(k), density, catchability)
  })
  offsets <- lapply(given, `[[`, "mean_offset")
  setting$intercepts <- Map(`-`, setting$intercepts[seq_along(given)], offsets)
  has_field <- length(unlist(lapply(given, `[[`, "fields"))) > 0
  setting$anisotropy <- if (fit$plan$anisotropy && has_field) add_anisotropy(book)
  interactions <- add_interactions(setting)
  absent <- list(slopes = integer(), catchability = integer(), intercepts = integer())
  parts <- rep(list(list(coefficients = absent, blocks = list())), 2)
  for (k in seq_along(given)) {
    parts[[k]] <- lay_out_predictor(of_predictor(k), k, given[[k]], parts[[1]]$blocks[["epsilon"]])
  }
  sources <- add_sources(setting, tows)
  integrated <- if (isTRUE(fit$plan$reml)) setting$coefficients$table()
  integrated <- on_response_scale(integrated, fit$survey)
  blocks <- lapply(1:2, function(k) c(parts[[k]]$blocks, tow_blocks(setting, sources, k)))
  blocks <- unname(c(blocks[[1]], blocks[[2]], integrated_block(setting, integrated)))
  penalties <- unlist(lapply(c(list(interactions), blocks), `[[`, "penalties"), recursive = FALSE)
  list(parameters = book$table(), integrated = integrated, blocks = blocks,
       unshared = if (!is.null(numbers)) cbind(book$unshared(), number = numbers),
       spec = list(sources = sources, predictors = lapply(parts, `[[`, "coefficients"),
                   terms = block_terms(blocks), penalties = as.list(penalties),
                   transitions = transition_requests(setting, blocks, interactions)))
}

#' What one predictor is laid out from
#'
#' @inheritParams lay_out_parameters
#' @inheritParams lay_out_predictor
#' @return A list: its `density` and `catchability`, each a `recipe` and its `design`; the codes of
#'   its `slopes` and `catchabilities`; the kinds of `fields` that it has; and its `mean_offset`.
#' @noRd
predictor_inputs <- function(k, setting, density, catchability) {
  roles <- lapply(list(density = density, catchability = catchability), function(role) {
    list(recipe = role$recipes[[k]], design = role$designs[[k]])
  })
  offsets <- lapply(roles, function(role) role$design[, offset_column(role$recipe) + 1])
  slopes <- slope_config(setting, with_coefficients(roles$density), k)
  predictor <- setting$fit$plan$predictors[[k]]
  kinds <- lapply(c(roles$density$recipe$latent, roles$catchability$recipe$latent), `[[`, "kind")
  catchabilities <- catchability_config(setting, with_coefficients(roles$catchability), k)
  yearly <- predictor$epsilon$kind != "off"
  lasting <- any(predictor$omega$kind != "off", c(slopes, catchabilities) >= 2,
                 "spatial_varying" %in% kinds, yearly && !is.null(setting$fit$survey[["steps"]]))
  c(roles, list(slopes = slopes, catchabilities = catchabilities,
                mean_offset = sum(unlist(offsets)) / length(setting$category),
                fields = c("omega", "epsilon")[c(lasting, yearly)]))
}

#' The categories that have each predictor. A second one that none has is left out
#' @inheritParams lay_out_predictor
#' @noRd
predictor_categories <- function(setting) {
  fit <- setting$fit
  second <- intersect(setting$live, which(has_encounter(fit$survey$measures$link)))
  if (length(second) > 0) {
    return(list(setting$live, second))
  }
  given <- given_inputs(fit, c("X2_formula", "Q2_formula", "X2config_cp", "Q2config_k"))
  is_used <- function(value) !inherits(value, "formula") || length(all.vars(value)) > 0
  used <- names(Filter(is_used, given))
  if (length(used) > 0) abort_input("This model has no predictor for {.arg {used}}.")
  list(setting$live)
}

#' @export
model_terms.fishfield_index <- function(fit) { # nolint: object_name_linter.
  terms <- rbind(NextMethod(), shared_terms(fit$model), correlation_terms(fit))
  # Categories in an AR1 have one standard deviation, which is shown for each of them.
  parameters <- fit$model$parameters
  is_ordered <- function(k, effect) {
    !is.na(k) && identical(fit$plan$predictors[[k]][[effect]]$kind, "ordered")
  }
  ordered <- terms$role == "sd" &
    as.logical(Map(is_ordered, terms$predictor, parameters$effect[terms$parameter]))
  times <- ifelse(ordered, length(fit$category_names), 1)
  terms <- terms[rep(seq_along(times), times), ]
  terms$category[rep(ordered, times)] <- sequence(times[ordered])
  terms[order(terms$predictor, match(sub("loading", "sd", terms$role), parameter_roles)), ]
}

#' One predictor's coefficients and blocks of effects
#'
#' @param setting List: what every part of the layout needs.
#' @param k Integer: the predictor.
#' @param given List from `predictor_inputs()`.
#' @param earlier The first predictor's yearly block, or `NULL`.
#' @noRd
lay_out_predictor <- function(setting, k, given, earlier) {
  plan <- setting$fit$plan$predictors[[k]]
  random <- !plan$intercept %in% c("fixed", "constant")
  intercepts <- if (!random) add_intercepts(setting, k, plan$intercept, sprintf("beta%d_ft", k))
  density <- with_coefficients(given$density)
  # Columns with no coefficient follow those with one.
  padded <- function(numbers, role) {
    c(numbers, rep(-1L, ncol(role$design) * length(setting$fit$category_names) - length(numbers)))
  }
  coefficients <- list(
    slopes = padded(add_slopes(setting, k, density, given$slopes), given$density),
    catchability = padded(add_catchability(setting, k, given$catchability, given$catchabilities),
                          given$catchability)
  )
  coefficients$density_offset <- offset_column(given$density$recipe)
  coefficients$catchability_offset <- offset_column(given$catchability$recipe)
  blocks <- list()
  for (name in c("eta", "omega", "epsilon", if (random) "beta")) {
    blocks[[name]] <- add_loadings(setting, name, k, plan[[name]])
  }
  if (!is.null(plan[["year_factors"]])) {
    blocks$eof <- add_year_factors(setting, blocks$epsilon, plan$year_factors)
    blocks$epsilon <- NULL
  }
  precisions <- field_precisions(setting, k, given$fields)
  if (random) {
    intercepts <- add_intercepts(setting, k, "constant", sprintf("Beta_mean%d_c", k))
    blocks$beta <- add_memory(setting, blocks$beta, plan$intercept, sprintf("Beta_rho%d_f", k))
  }
  blocks$epsilon <- add_memory(setting, blocks$epsilon, plan$memory, sprintf("Epsilon_rho%d_f", k),
                               earlier)
  blocks <- c(blocks, add_varying_slopes(setting, k, density, given$slopes),
              add_varying_catchability(setting, k, given$catchability, given$catchabilities),
              add_season_fields(setting, k))
  for (role in c("density", "catchability")) {
    blocks <- c(blocks, add_formula_terms(setting, k, given[[role]], role))
  }
  fields <- vapply(blocks, `[[`, NA, "is_field")
  blocks[fields] <- lapply(blocks[fields], function(block) {
    kind <- if (block$name %in% c("epsilon", "eof")) "epsilon" else "omega"
    with_factors(block, "precision", precisions[kind])
  })
  list(coefficients = c(coefficients, list(intercepts = intercepts)), blocks = blocks)
}

#' The columns of a design that can have a coefficient
#' @param role List: a `recipe` and its `design`.
#' @noRd
with_coefficients <- function(role) role$design[, seq_along(role$recipe$labels), drop = FALSE]

#' The engine's precision for each kind of field. Slopes take that of `omega`
#'
#' @inheritParams lay_out_predictor
#' @param fields Character vector: any of `"omega"` and `"epsilon"`.
#' @noRd
field_precisions <- function(setting, k, fields) {
  add <- function(name, ...) {
    log_kappa <- add_range(setting$book, setting$fit$domain, name, predictor = k, ...)
    network <- setting$fit$domain[["network"]]
    if (is.null(network)) list(matern = c(log_kappa, setting$anisotropy)) else
      network_precision(network, log_kappa)
  }
  if (length(fields) == 2 && isFALSE(setting$fit$plan$share_range)) {
    return(lapply(rlang::set_names(fields), function(effect) {
      add(paste0("logkappa_", effect, k), effect = effect, term = paste0("range_km_", effect))
    }))
  }
  shared <- if (length(fields) > 0) add(paste0("logkappa", k))
  list(omega = shared, epsilon = shared)
}

#' Labels for parameters, which name the category only when there are several
#'
#' @inheritParams lay_out_predictor
#' @param category Integer vector.
#' @param detail Character vector or `NULL`.
#' @noRd
category_detail <- function(setting, category, detail = NULL) {
  names <- setting$fit$category_names
  if (length(names) == 1) {
    return(detail)
  }
  if (is.null(detail)) names[category] else paste0(names[category], ", ", detail)
}
