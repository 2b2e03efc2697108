# Index models that earlier releases saved. Names are read here because format 1 had nothing else.

#' @export
from_format_1.fishfield_index <- function(fit) { # nolint: object_name_linter.
  fit$model$parameters <- describe_parameters(fit$model$parameters, function(name, own) {
    format_1_meaning(fit, name, own)
  })
  fit$model <- format_1_terms(fit$model)
  format_1_sources(fit)
}

#' A format-1 fit, which had one distribution, with a source for each category
#' @param fit A fit of format 1.
#' @noRd
format_1_sources <- function(fit) {
  plan <- fit$plan
  fit$plan$entries <- data.frame(name = NA_character_,
                                 plan[c("distribution", "link", "always_certain")])
  fit$plan$always_certain <- NULL
  fit$plan$n_predictors <- 2L
  fit$survey <- with_sources(fit$survey, fit$plan$entries)
  spec <- fit$model$spec
  numbers <- matrix(spec$dispersion, spec$n_categories)
  spec$sources <- lapply(seq_len(spec$n_categories), function(category) {
    list(link = spec$link, distribution = spec$distribution, dispersion = numbers[category, ])
  })
  spec$link <- spec$distribution <- spec$dispersion <- NULL
  spec$links <- as.list(fit$survey$measures$link)
  spec$tows$source <- spec$tows$sample$category
  fit$model$spec <- spec
  fit
}

#' A format-1 model, whose factors were of six kinds, with its factors as latent terms
#' @param model List: the fit's.
#' @noRd
format_1_terms <- function(model) {
  spec <- model$spec
  n_tows <- length(spec$tows$amount)
  term <- function(factor, k) {
    own <- spec$predictors[[k]]
    field <- list(map = "vertices", n_nodes = length(spec$mesh$east),
                  precision = list(matern = c(own$log_kappa, spec$anisotropy)))
    nodes <- switch(names(factor$kind) %||% factor$kind,
      persistent = , slope = field, yearly = c(field, list(years = factor$memory)),
      intercept = list(map = "single", n_nodes = 1L, years = factor$memory),
      vessel = list(map = list(levels = length(own$catchability)), n_nodes = spec$n_vessels,
                    role = "catchability"),
      tow = list(map = "rows", n_nodes = n_tows, role = "catchability")
    )
    column <- if (is.list(factor$kind)) list(column = unname(factor$kind$slope))
    latent_term(k, nodes, lapply(factor$loadings, c, column))
  }
  model$blocks <- lapply(model$blocks, function(block) {
    replace(block, "factors", list(lapply(unname(block$factors), term, block$predictor)))
  })
  spec$terms <- block_terms(model$blocks)
  # Vessels became the last column of catchability, whose coefficients are now by category.
  spec$tows$catchability <- lapply(spec$tows$catchability, function(values) {
    c(rbind(matrix(values, ncol = n_tows), if (spec$n_vessels > 0) spec$tows$vessel))
  })
  spec$predictors <- lapply(spec$predictors, function(own) {
    shared <- c(own$catchability, if (spec$n_vessels > 0) -1L)
    list(slopes = own$slopes, catchability = rep(shared, each = spec$n_categories),
         intercepts = own$intercepts)
  })
  spec$tows$vessel <- spec$n_vessels <- spec$anisotropy <- NULL
  replace(model, "spec", list(spec))
}

#' What the parameters of one name were
#'
#' @param fit A fit of format 1.
#' @param name String.
#' @param own Data frame: their rows of the table, and each one's `number`.
#' @noRd
format_1_meaning <- function(fit, name, own) {
  k <- match(gsub("\\D", "", name), 1:2)
  n <- length(fit$category_names)
  category <- (own$slot - 1) %% n + 1
  column <- (own$slot - 1) %/% n + 1
  covariates <- if (!is.na(k)) fit$model$covariates$recipes[[k]]$labels
  block <- function(effect) {
    Find(function(block) block$name == effect && block$predictor == k, fit$model$blocks)
  }
  loaded <- function(effect) {
    lapply(block(effect)$factors, function(factor) vapply(factor$loadings, `[[`, 1L, "category"))
  }
  switch(sub("[12].*", "", name),
    ln_H_input = meaning("anisotropy", "anisotropy_ratio", NA),
    logkappa = meaning("range", "range_km", "range", k),
    beta = c(meaning("level", "intercept", "itself", k, category,
                     if (fit$plan$predictors[[k]]$intercept == "fixed") fit$survey$years[column]
                     else NA), columns = length(fit$year_labels)),
    Beta_mean = meaning("level", "intercept", "itself", k, category),
    gamma = c(meaning("coefficient", covariates[column], "itself", k, category),
              columns = length(covariates)),
    lambda = meaning("coefficient", fit$model$catchability[[k]]$labels[own$slot], "itself", k),
    log_sigmaXi = c(meaning("sd", paste0("sigma_", covariates[column]), "exponential", k, category,
                            effect = "slope", field = TRUE), columns = length(covariates)),
    Beta_rho = memory_meaning("beta", k, nrow(own), loaded("beta")),
    Epsilon_rho = memory_meaning("epsilon", k, nrow(own), loaded("epsilon")),
    logSigmaM = {
      terms <- switch(fit$plan$distribution,
        lognormal = , lognormal_poisson = "sd_log", lognormal_cv = , gamma = "cv",
        tweedie = "power", generalised_gamma = c("scale", "shape"),
        negative_binomial = c("linear_dispersion", "quadratic_dispersion")
      )
      c(dispersion_meaning(terms[column], category), columns = 3)
    },
    {
      effect <- gsub("^L_|[12]_z$", "", name)
      kind <- fit$plan$predictors[[k]][[effect]]$kind
      numbers <- unlist(lapply(block(effect)$factors, function(factor) {
        lapply(factor$loadings, function(loading) loading$form$free)
      }))
      categories <- unlist(loaded(effect))[match(own$number - 1, numbers)] + 1
      loading_meaning(effect, k, kind, categories)
    }
  )
}
