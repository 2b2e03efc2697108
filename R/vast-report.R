# The entries of VAST's `Report`. All are plug-in values.

#' Those entries, as functions of no argument
#' @param fit A fit with estimates, or with a draw in their place.
#' @noRd
report_entries <- function(fit) {
  c(total_entries(fit), predictor_entries(fit), factor_entries(fit), row_entries(fit),
    parameter_entries(fit), dynamic_entries(fit))
}

#' Density and its totals. A fit stores the main ones, and a draw stores none
#' @inheritParams report_entries
#' @noRd
total_entries <- function(fit) {
  delayedAssign("density", .subset2(fit, "Report")$D_gct %||% drawn_density(fit))
  delayedAssign("areas", stratum_areas(fit$domain))
  delayedAssign("amounts", cell_amounts(fit, density, areas))
  delayedAssign("squares", colSums(amounts * c(density)))
  by_area <- function(values) {
    values[(fit$survey$measures[["expansion"]] %||% "area") != "area", , ] <- NA
    values
  }
  list(
    Index_ctl = function() colSums(amounts), D_gct = function() density,
    Index_gctl = function() amounts,
    mean_Z_ctm = if (fit$plan$centre_of_gravity) {
      function() {
        axes <- cell_axes(fit)
        first <- matrix(amounts[, , , 1], nrow(axes))
        array(crossprod(first, axes) / colSums(first), c(dim(density)[-1], ncol(axes)),
              c(series_labels(fit)[1:2], list(Spatial_axis = colnames(axes))))
      }
    },
    effective_area_ctl = if (fit$plan$effective_area) {
      function() by_area(colSums(amounts)^2 / squares * series_divisors(fit))
    },
    mean_D_ctl = function() by_area(squares / colSums(amounts))
  )
}

#' What each cell adds to the index, as cells by categories by years by strata
#'
#' @param density Array of cells by categories by years.
#' @param areas Matrix of cells by strata.
#' @inheritParams report_entries
#' @noRd
cell_amounts <- function(fit, density, areas) {
  measures <- fit$survey$measures
  kinds <- measures[["expansion"]] %||% rep("area", nrow(measures))
  of <- function(category) matrix(density[, category, ], nrow(density))
  amount <- function(category, area) {
    base <- if (kinds[category] != "area") amount(measures$base[category], area)
    switch(kinds[category],
      area = of(category) * area, added_to = of(category) * area + base,
      share_of = of(category) * base / Reduce(`+`, lapply(which(kinds == "share_of"), of)),
      total_over = of(category) * base,
      mean_over = of(category) * base / rep(colSums(base), each = nrow(base))
    )
  }
  amounts <- array(NA_real_, c(dim(density), ncol(areas)),
                   c(grid_labels(fit), series_labels(fit)[3]))
  for (stratum in seq_len(ncol(areas))) {
    for (category in seq_along(kinds)) {
      amounts[, category, , stratum] <- amount(category, areas[, stratum])
    }
  }
  amounts / rep(series_divisors(fit), each = nrow(areas))
}

#' Density over the grid at a draw
#' @inheritParams report_entries
#' @noRd
drawn_density <- function(fit) {
  places <- grid_places(fit, fit$model$covariates, predicted_years(fit))
  if (is.null(fit[["mode"]])) {
    return(grid_densities(fit, places))
  }
  first <- grid_predictor(fit, 1)
  link <- fit$survey$measures$link[slice.index(first, 2)]
  is_chance <- link %in% c("conventional", "logit")
  logs <- replace(first, is_chance, stats::plogis(first[is_chance], log.p = TRUE))
  logs[is_chance & rep(fit$model$years$certain, each = nrow(first))] <- 0
  density <- replace(exp(logs + grid_predictor(fit, 2)), link == "identity",
                     first[link == "identity"])
  mask_densities(density, fit, seq_len(ncol(first)), seq_along(fit$survey$years))
}

#' The predictors and their parts, over the grid and at the vertices
#' @inheritParams report_entries
#' @noRd
predictor_entries <- function(fit) {
  cells <- fit$domain$cell_positions
  delayedAssign("vertices", vertex_positions(fit$domain))
  persistent <- function(k, positions) {
    values <- field_part(fit, "omega", k, positions, 1)
    array(values, dim(values)[1:2], dimnames(values)[1:2])
  }
  for_predictors(list(
    `P%d_gct` = function(k) grid_predictor(fit, k),
    `R%d_gct` = function(k) grid_factors(fit)[[k]],
    `eta%d_gct` = function(k) grid_predictor(with_only(fit, "covariates"), k),
    `Omega%d_gc` = function(k) persistent(k, cells),
    `Omega%d_sc` = function(k) persistent(k, vertices),
    `Epsilon%d_gct` = function(k) field_part(fit, "epsilon", k, cells),
    `Epsilon%d_sct` = function(k) field_part(fit, "epsilon", k, vertices),
    `Xi%d_gcp` = function(k) varying_slopes(fit, k, "density"),
    `Phi%d_gk` = function(k) {
      values <- varying_slopes(fit, k, "catchability")
      array(values[, 1, ], dim(values)[-2], dimnames(values)[-2])
    },
    `beta%d_tc` = function(k) {
      values <- field_part(fit, "beta", k, take_positions(cells, 1))
      values[!fit$model$years$predicted] <- NA
      t(array(values, dim(values)[-1], dimnames(values)[-1]))
    }
  ))
}

#' The factors of the fields, whose standard deviation in VAST is 1 / (kappa sqrt(4 pi))
#' @inheritParams report_entries
#' @noRd
factor_entries <- function(fit) {
  of_block <- function(index) {
    block <- fit$model$blocks[[index]]
    kappa <- block$factors[[1]]$precision$matern[1] + 1
    if (length(kappa) == 0) {
      return(NULL)
    }
    shaped <- function(values) {
      values <- aperm(values, c(1, 3, 2)) / exp(fit$estimate$theta[[kappa]]) / sqrt(4 * pi)
      if (block$name == "omega") matrix(values, nrow(values)) else values
    }
    entries <- list(function() shaped(block_effects(fit)[[index]]),
                    function() shaped(block_fields(fit, index, diag(length(block$factors)))))
    names(entries) <- paste0(capitalise(block$name), "input", block$predictor, c("_sf", "_gf"),
                             if (block$name == "epsilon") "t")
    entries
  }
  unlist(lapply(field_blocks(fit), of_block))
}

#' The fields of a predictor's varying coefficients, as cells by categories by covariates
#' @inheritParams place_predictor
#' @inheritParams coefficient_columns
#' @noRd
varying_slopes <- function(fit, k, role) {
  labels <- c(grid_labels(fit)[1:2], list(Covariate = role_recipes(fit, role)[[k]]$labels))
  linearised(fit, function(fit) {
    values <- array(0, c(nrow(fit$domain$grid), lengths(labels[-1], FALSE)), labels)
    for (index in field_blocks(fit, "slope")) {
      block <- fit$model$blocks[[index]]
      if (block$predictor == k && block$factors[[1]]$role == role &&
            block$covariate %in% labels$Covariate) {
        weights <- t(loading_matrix(block, fit$estimate$theta))
        values[, , block$covariate] <- block_fields(fit, index, weights)
      }
    }
    values
  })
}

#' Values for each row that was given, the deviance, and the score of the rows that were held out
#' @inheritParams report_entries
#' @noRd
row_entries <- function(fit) {
  delayedAssign("all", with_held_rows(fit))
  delayedAssign("values", tow_values(all))
  sources <- fit$survey$sources
  has_deviance <- all(has_encounter(sources$link),
                      sources$distribution %in% c("gamma", "lognormal", "lognormal_cv", "tweedie"))
  of_rows <- function(name) {
    function() {
      found <- at_given_rows(values[[name]], all, all$model$rows)
      # The rows of a year without a catch are not fitted.
      if (name %in% c("R1_i", "D_i")) found[fit$survey$tows$row[-fit$model$rows]] <- 0
      found
    }
  }
  c(lapply(rlang::set_names(c("D_i", "P1_iz", "P2_iz", "R1_i", "R2_i")), of_rows),
    deviance = if (has_deviance) function() tow_deviance(fit, tow_values(fit)),
    pred_jnll = function() -sum(fit[["held_out"]]$log_likelihood))
}

#' The deviance of a delta-gamma, delta-lognormal or Tweedie model
#'
#' @param values List from `tow_values()`.
#' @inheritParams report_entries
#' @noRd
tow_deviance <- function(fit, values) {
  tows <- fit$model$spec$tows
  sources <- fit$survey$sources[tows$source + 1, ]
  catch <- tows$amount
  shape <- fit$ParHat$logSigmaM[tows$source + 1, 1]
  ratio <- catch / values$R2_i
  variance <- ifelse(sources$distribution == "lognormal", exp(2 * shape), log1p(exp(2 * shape)))
  positive <- ifelse(sources$distribution == "gamma", 2 * (ratio - 1 - log(ratio)),
                     (log(ratio) + variance / 2)^2)
  chance <- pmin(values$R1_i, 1)
  delta <- ifelse(catch > 0, positive - 2 * log(chance), -2 * log1p(-chance))
  power <- 1 + stats::plogis(shape)
  tweedie <- 2 * (catch^(2 - power) / (1 - power) / (2 - power) -
                    catch * values$D_i^(1 - power) / (1 - power) +
                    values$D_i^(2 - power) / (2 - power))
  sum(ifelse(sources$distribution == "tweedie", tweedie, delta))
}

#' Covariances below the diagonal and on it, and correlations above
#' @param loadings Matrix of categories by factors.
#' @noRd
covariance_and_correlation <- function(loadings) {
  covariance <- tcrossprod(loadings)
  above <- upper.tri(covariance)
  replace(covariance, above, (covariance / sqrt(tcrossprod(diag(covariance))))[above])
}

#' The loadings of one kind of effect, as categories by factors. A field that is off has none
#'
#' @param name String: the block's name.
#' @inheritParams place_predictor
#' @noRd
effect_loadings <- function(fit, name, k) {
  names <- c(name, if (name == "epsilon") "eof")
  block <- Find(function(block) block$name %in% names && block$predictor %in% k, fit$model$blocks)
  n <- length(fit$category_names)
  loadings <- if (!is.null(block)) loading_matrix(block, fit$estimate$theta) else
    diag(1, n, if (name == "beta") n else 0)
  `rownames<-`(loadings[, seq_len(ncol(loadings) / (block[["rank"]] %||% 1)), drop = FALSE],
               fit$category_names)
}

#' Functions of the parameters, and the parameters and effects that VAST reports too
#' @inheritParams report_entries
#' @noRd
parameter_entries <- function(fit) {
  delayedAssign("arrays", index_par_hat(fit))
  of_effect <- function(name) {
    entries <- list(function(k) effect_loadings(fit, name, k),
                    function(k) covariance_and_correlation(effect_loadings(fit, name, k)))
    for_predictors(stats::setNames(entries, paste0(c("L_", "lowercov_uppercor_"), name, "%d",
                                                   c("_cf", ""))))
  }
  has <- names(fit$ParHat)
  repeated <- grep("^(Beta_mean|Beta_rho|Epsilon_rho|eta)[12]_", has, value = TRUE)
  from <- function(names, transform, as) {
    found <- lapply(names, function(name) function() transform(arrays[[name]]))
    stats::setNames(found, as)[names %in% has]
  }
  c(unlist(lapply(c("omega", "epsilon", "beta"), of_effect)),
    from(repeated, identity, repeated),
    from(sprintf("logkappa%d", 1:2), transforms$range, sprintf("Range_raw%d", 1:2)),
    from(sprintf("log_sigmaXi%d_cp", 1:2), exp, sprintf("sigmaXi%d_cp", 1:2)),
    from("logSigmaM", exp, "SigmaM"),
    H = function() anisotropy_matrix(arrays[["ln_H_input"]] %||% c(0, 0)))
}

#' The loadings of years, the interactions and what fishing does, for the models that have them
#' @inheritParams report_entries
#' @noRd
dynamic_entries <- function(fit) {
  blocks <- fit$model$blocks[field_blocks(fit, "eof")]
  years <- lapply(blocks, function(block) {
    function() {
      `rownames<-`(year_loadings(block, fit$estimate$theta, length(fit$year_labels)),
                   fit$year_labels)
    }
  })
  names(years) <- sprintf("Ltime_epsilon%d_tf", vapply(blocks, `[[`, 1L, "predictor"))
  transitions <- fit$model$spec[["transitions"]]
  is_fished <- !is.null(fit$inputs[["fishing_mortality"]])
  c(years, list(
    B1_cc = if (length(transitions) > 0) function() interaction_matrix(fit, 1),
    B2_cc = if (length(transitions) > 1) function() interaction_matrix(fit, 2),
    Ftarg_c = if (is_fished) function() target_mortality(fit),
    Fratio_ct = if (is_fished) {
      function() `dimnames<-`(given_mortality(fit) / target_mortality(fit), series_labels(fit)[1:2])
    },
    iota_ct = function() {
      values <- field_part(fit, "fishing", 1, take_positions(fit$domain$cell_positions, 1))
      array(values, dim(values)[-1], dimnames(values)[-1])
    }
  ))
}
