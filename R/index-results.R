# From the engine's totals over the grid to the time series that users read.

#' @export
derive_results.fishfield_index <- function(fit) { # nolint: object_name_linter.
  fit$ParHat <- index_par_hat(fit)
  fit$integrated <- integrated_estimates(fit)
  grid <- grid_request(fit)
  groups <- ask_engine(fit, wrap__index_totals, grid)
  totals <- gather_totals(groups, fit)
  series <- lapply(wanted_quantities(fit), total_series, fit = fit, totals = totals)
  several <- length(fit$category_names) > 1 && are_amounts(fit$survey)
  fit$composition <- if (several) index_composition(fit, totals, series$index)
  centres <- axis_series(fit, grid)
  series$depletion <- depletion_series(fit, groups)
  series$f_over_f40 <- fishing_series(fit)
  fit$timeseries <- do.call(rbind, c(
    unname(series), list(degree_series(fit, series, totals), proportion_series(fit)),
    unname(centres)
  ))
  steps <- fit$survey[["steps"]][fit$timeseries$year, c("year", "season")]
  if (!is.null(steps)) fit$timeseries[c("calendar_year", "season")] <- steps
  fit$Report <- index_report(fit, series, centres, grid$places)
  fit$held_out <- held_out_scores(fit)
  fit
}

#' The years that have a density for some category
#' @param fit A fit.
#' @noRd
predicted_years <- function(fit) fit$survey$years[colSums(fit$model$years$predicted) > 0]

#' The engine's `Grid`
#' @inheritParams predicted_years
#' @noRd
grid_request <- function(fit) {
  grid <- fit$domain$grid
  at <- as_xy(standing_places(fit$domain, grid))
  list(places = grid_places(fit, fit$model$covariates, predicted_years(fit)),
       area = grid$Area_km2, east = at[, 1], north = at[, 2],
       strata = lapply(unname(fit$domain$strata), function(cells) cells - 1L),
       expansions = expansion_request(fit$survey), with_first_year = isTRUE(fit$plan[["unfished"]]))
}

#' Where cells stand: without interpolation, at their nearest knots
#'
#' @param domain List from `make_domain()`.
#' @param grid Data frame: some of its cells.
#' @noRd
standing_places <- function(domain, grid) {
  if (domain$fine_scale) {
    return(grid)
  }
  knots <- data.frame(E_km = domain$knots[, 1], N_km = domain$knots[, 2])
  if (has_degrees(grid)) {
    knots[c("Lon", "Lat")] <- to_lon_lat(domain, knots$E_km, knots$N_km)[c("Lon", "Lat")]
  }
  take_rows(knots, nearest_row(as_xy(grid), domain$knots)$row)
}

#' The engine's moments as arrays with a row for each category, year and stratum
#'
#' @param groups List with an entry for each stratum and year.
#' @inheritParams predicted_years
#' @noRd
gather_totals <- function(groups, fit) {
  n <- length(fit$category_names)
  divisors <- rep(4 * weighting_categories(fit$survey) - 3, each = 4)
  if (!all(is.na(divisors)) || length(groups[[1]]$value) > 4 * n) {
    groups <- lapply(groups, ratio_moments, seq_len(4 * n), divisors)
  }
  by_row <- function(name) matrix(unlist(lapply(groups, `[[`, name)), ncol = 4, byrow = TRUE)
  own <- cbind(rep(1:4, 4), rep(1:4, each = 4))[rep(1:16, n), ] +
    rep(4 * (seq_len(n) - 1), each = 16)
  blocks <- function(name) {
    matrix(unlist(lapply(groups, function(group) matrix(group[[name]], 4 * n)[own])), ncol = 16,
           byrow = TRUE)
  }
  first <- 4 * seq_len(n) - 3
  list(value = by_row("value"), bias = by_row("bias"), conditional = blocks("conditional"),
       covariance = blocks("covariance"),
       between = lapply(groups, function(group) matrix(group$covariance, 4 * n)[first, first]))
}

#' Each index over that of the unfished first year, or `NULL` without one
#' @inheritParams gather_totals
#' @noRd
depletion_series <- function(fit, groups) {
  if (!isTRUE(fit$plan[["unfished"]])) {
    return(NULL)
  }
  n <- length(fit$category_names)
  top <- 4 * seq_len(n) - 3
  ratios <- lapply(groups, ratio_moments, top, top + 4 * n)
  each <- function(name, kept = TRUE) unlist(lapply(ratios, function(own) own[[name]][kept]))
  values <- cbind(each("value") + each("bias") * ("depletion" %in% fit$plan$corrected),
                  each("value"), sqrt(pmax(each("covariance", diag(n) == 1), 0)))
  values[!rep_len(fit$model$years$predicted & is.na(weighting_categories(fit$survey)),
                  nrow(values)), ] <- NA
  new_series(fit, "depletion", values[, 1], values[, 2], values[, 3], "ratio", "log")
}

total_formulas <- list(index = ~total, cog_east = ~ east / total, cog_north = ~ north / total,
                       effective_area = ~ total^2 / squares)

#' The quantities that the settings ask for, named by themselves
#' @inheritParams predicted_years
#' @noRd
wanted_quantities <- function(fit) {
  plan <- fit$plan
  wanted <- c(plan$centre_of_gravity, plan$centre_of_gravity, plan$effective_area)
  wanted <- c(TRUE, wanted & any(has_centre(fit$survey)))
  rlang::set_names(names(total_formulas)[wanted])
}

#' What turns each total into its series, by category, year and stratum: for a mean, the area
#' @inheritParams predicted_years
#' @noRd
series_divisors <- function(fit) {
  areas <- vapply(fit$domain$strata, function(cells) sum(fit$domain$grid$Area_km2[cells]), 1)
  measures <- fit$survey$measures
  is_mean <- measures$is_mean & (measures[["expansion"]] %||% "area") == "area"
  is_mean <- rep(is_mean, length(fit$survey$years))
  c(outer(is_mean, unname(areas), function(is_mean, area) ifelse(is_mean, area, 1)))
}

#' A function of the four totals, with its gradient and its Hessian in them
#'
#' @param quantity String.
#' @param totals List from `gather_totals()`.
#' @noRd
expand_total <- function(quantity, totals) {
  names <- c("total", "east", "north", "squares")
  values <- stats::setNames(as.data.frame(totals$value), names)
  found <- eval(stats::deriv3(total_formulas[[quantity]], names), values, baseenv())
  list(value = as.numeric(found), gradient = attr(found, "gradient"),
       hessian = matrix(attr(found, "hessian"), ncol = 16))
}

#' The covariance of two functions of the totals, row by row
#'
#' @param one,other Lists from `expand_total()`.
#' @inheritParams expand_total
#' @noRd
total_covariance <- function(one, other, totals) {
  products <- one$gradient[, rep(1:4, 4), drop = FALSE] *
    other$gradient[, rep(1:4, each = 4), drop = FALSE]
  rowSums(products * totals$covariance)
}

#' One quantity for every category, year and stratum
#' @inheritParams expand_total
#' @inheritParams predicted_years
#' @noRd
total_series <- function(quantity, fit, totals) {
  found <- expand_total(quantity, totals)
  bias <- rowSums(found$gradient * totals$bias) + rowSums(found$hessian * totals$conditional) / 2
  values <- cbind(found$value + bias * (quantity %in% fit$plan$corrected), found$value,
                  sqrt(pmax(total_covariance(found, found, totals), 0)))
  years <- fit$model$years
  kinds <- fit$survey$measures[["expansion"]] %||% "area"
  values[!rep_len(with_bases(years$predicted, fit$survey), nrow(values)), ] <- NA
  if (quantity == "index") {
    values <- values / series_divisors(fit)
    values[rep_len(years$zero & kinds != "added_to", nrow(values)), ] <- 0
    measures <- series_measures(fit$survey)
  } else {
    is_area <- quantity == "effective_area"
    values[!rep_len(has_centre(fit$survey) & (kinds == "area" | !is_area), nrow(values)), ] <- NA
    area <- if (identical(fit$survey[["per"]], "km")) "km" else "km^2"
    measures <- if (is_area) list(units = area, scale = "log") else
      list(units = "km", scale = "identity")
  }
  new_series(fit, quantity, values[, 1], values[, 2], values[, 3], measures$units, measures$scale)
}

#' The centre of gravity in degrees, or `NULL` if it has none
#'
#' @param series Named list of data frames.
#' @inheritParams total_series
#' @noRd
degree_series <- function(fit, series, totals) {
  if (is.null(series$cog_east) || is.na(fit$domain$crs)) {
    return(NULL)
  }
  known <- !is.na(series$cog_east$plug_in)
  degrees <- function(column, east = 0, north = 0) {
    found <- matrix(NA_real_, length(known), 2)
    places <- to_lon_lat(fit$domain, series$cog_east[[column]][known] + east,
                         series$cog_north[[column]][known] + north)
    found[known, ] <- as.matrix(places[c("Lon", "Lat")])
    found
  }
  estimate <- degrees("estimate")
  plug_in <- degrees("plug_in")
  by_east <- degrees("plug_in", east = 0.5) - degrees("plug_in", east = -0.5)
  by_north <- degrees("plug_in", north = 0.5) - degrees("plug_in", north = -0.5)
  east <- expand_total("cog_east", totals)$gradient
  north <- expand_total("cog_north", totals)$gradient
  do.call(rbind, lapply(1:2, function(axis) {
    found <- list(gradient = by_east[, axis] * east + by_north[, axis] * north)
    new_series(fit, c("cog_lon", "cog_lat")[axis], estimate[, axis], plug_in[, axis],
               sqrt(pmax(total_covariance(found, found, totals), 0)), "degrees", "identity")
  }))
}

#' Categories and years as the engine's slices, category fastest
#' @param categories,years Integer vectors, from one.
#' @noRd
slice_request <- function(categories, years) {
  as.integer(rbind(rep(categories, length(years)), rep(years, each = length(categories)))) - 1L
}

#' Put `NA` where the model has no density, and zero where nothing was caught
#'
#' @param values Array of cells by categories by years.
#' @param zero Number: what stands for no fish.
#' @inheritParams predicted_years
#' @inheritParams slice_request
#' @noRd
mask_densities <- function(values, fit, categories, years, zero = 0) {
  flags <- lapply(fit$model$years, function(flag) flag[categories, years, drop = FALSE])
  for (at in which(!flags$predicted)) {
    values[, row(flags$zero)[at], col(flags$zero)[at]] <- if (flags$zero[at]) zero else NA
  }
  values
}

#' Plug-in densities, as an array of cells by categories by years
#'
#' @param places List: the engine's `Places`, for every cell.
#' @param at_once Number: densities asked for at a time, so that a fine grid's are held only once.
#' @inheritParams predicted_years
#' @noRd
grid_densities <- function(fit, places, at_once = 4e6) {
  labels <- list(Site = NULL, Category = fit$category_names, Time = fit$year_labels)
  categories <- seq_along(labels$Category)
  years <- seq_along(labels$Time)
  n <- nrow(fit$domain$grid)
  density <- array(NA_real_, c(n, length(categories), length(years)), labels)
  size <- ceiling(at_once / length(categories) / length(years))
  for (first in seq(1, n, by = size)) {
    cells <- first:min(n, first + size - 1)
    ask <- list(places = take_places(places, cells, length(years)),
                slices = slice_request(categories, years))
    found <- ask_engine(fit, wrap__index_densities, ask)[[1]]
    dim(found) <- c(length(cells), dim(density)[-1])
    density[cells, , ] <- mask_densities(found, fit, categories, years)
  }
  density
}

#' Some of the engine's `Places`
#'
#' @param cells Integer vector: which.
#' @param n_years Integer.
#' @inheritParams grid_densities
#' @noRd
take_places <- function(places, cells, n_years) {
  layers <- if (places$by_year) n_years else 1
  n <- length(places$positions$triangle)
  lines <- cells + rep(n * (seq_len(layers) - 1), each = length(cells))
  places$covariates <- lapply(places$covariates, function(values) {
    width <- length(values) / n / layers
    values[rep(width * (lines - 1), each = width) + seq_len(width)]
  })
  places$positions <- take_positions(places$positions, cells)
  places
}

#' VAST's `Report`: plug-in values, as arrays
#'
#' @param centres List from `axis_series()`.
#' @inheritParams grid_densities
#' @inheritParams degree_series
#' @noRd
index_report <- function(fit, series, centres, places) {
  labels <- list(Category = fit$category_names, Time = fit$year_labels, Stratum = fit$strata_names)
  shaped <- function(table) {
    if (!is.null(table)) array(table$plug_in, lengths(labels, FALSE), labels)
  }
  report <- list(Index_ctl = shaped(series$index), D_gct = grid_densities(fit, places))
  if (length(centres) == 0) {
    centres <- Filter(length, list(E_km = series$cog_east, N_km = series$cog_north))
  }
  if (length(centres) > 0) {
    axes <- c(labels[1:2], list(Spatial_axis = names(centres)))
    report$mean_Z_ctm <- array(unlist(lapply(centres, function(own) shaped(own)[, , 1])),
                               lengths(axes, FALSE), axes)
  }
  report$Bratio_ctl <- shaped(series[["depletion"]])
  report$effective_area_ctl <- shaped(series$effective_area)
  report
}

#' VAST's `ParHat`: each parameter in its array, with `NA` where the model has none
#' @inheritParams predicted_years
#' @noRd
index_par_hat <- function(fit) {
  all <- unshared_parameters(fit$model)
  par_hat <- add_effects(parameter_arrays(fit, all, fit$estimate$theta[all$number]), fit)
  for (k in which(vapply(fit$plan$predictors, `[[`, "", "intercept") == "constant")) {
    par_hat[[sprintf("beta%d_ft", k)]][] <- par_hat[[sprintf("beta%d_ft", k)]][, 1]
  }
  par_hat
}

#' Add the random effects to `ParHat`, under VAST's names and in its shapes
#'
#' @param par_hat Named list.
#' @param effects Numeric vector: all random effects.
#' @inheritParams predicted_years
#' @noRd
add_effects <- function(par_hat, fit, effects = fit$estimate$effects) {
  names <- c(omega = "Omegainput%d_sf", epsilon = "Epsiloninput%d_sff", eta = "eta%d_vf",
             beta = "beta%d_ft", slope = "Xiinput%d_scp", tow = "delta_i",
             eof = "Epsiloninput%d_sff")
  if (!is.null(fit$model[["integrated"]])) {
    values <- coefficient_values(fit, effects = effects)
    par_hat <- c(par_hat, parameter_arrays(fit, fit$model$integrated, values))
  }
  effects <- block_effects(fit, effects)
  for (index in seq_along(effects)) {
    block <- fit$model$blocks[[index]]
    values <- effects[[index]]
    if (block$name == "integrated") next
    if (!is.null(block[["label"]])) {
      par_hat <- add_term_effects(par_hat, block, values)
      next
    }
    name <- sub("%d", block$predictor, names[[block$name]])
    par_hat[[name]] <- switch(block$name,
      epsilon = aperm(values, c(1, 3, 2)), beta = t(matrix(values, ncol(values))), tow = c(values),
      eof = array(values, c(nrow(values), length(block$factors) / block$rank, block$rank)),
      slope = {
        labels <- fit$model$covariates$recipes[[block$predictor]]$labels
        all <- par_hat[[name]] %||% array(0, c(nrow(values), block$n_categories, length(labels)))
        varying <- rowSums(loading_matrix(block, fit$estimate$theta)) > 0
        all[, varying, match(block$covariate, labels)] <- values
        all
      },
      matrix(values, nrow(values))
    )
  }
  par_hat
}
