# Which figures and tables an index model has. File names are VAST's where it has the same figure.

# nolint start: object_name_linter, object_length_linter.

#' @export
standard_figures.fishfield_index <- function(fit, choices) {
  years <- choices$years
  c(
    list(
      index = output("Index", plot_index(fit, years)),
      centre_of_gravity = if (has_quantity(fit, "cog_east")) {
        output("center_of_gravity", plot_centre_of_gravity(fit, years))
      },
      effective_area = if (has_quantity(fit, "effective_area")) {
        output("Effective_Area", plot_effective_area(fit, years))
      },
      depletion = if (has_quantity(fit, "depletion")) {
        output("Index-Bratio", plot_quantity(fit, "depletion", "Index over unfished", years))
      },
      fishing = if (has_quantity(fit, "f_over_f40")) {
        output("Index-Fratio", plot_quantity(fit, "f_over_f40", "F over F40%", years))
      },
      proportions = if (has_quantity(fit, "proportion")) {
        output("Proportion", plot_proportions(fit, years))
      },
      anisotropy = if (nrow(live_ranges(fit)) > 0) {
        output("Aniso", plot_anisotropy(fit))
      },
      effects = if (has_effects(fit)) output("Effects", plot_effects(fit)),
      mesh = output("Data_and_knots", plot_mesh(fit)),
      extrapolation = if (any(unlike_cells(fit) != cell_kinds[1])) {
        output("Extrapolation", plot_extrapolation(fit))
      }
    ),
    by_category(fit, function(i) list(data = output("Data_by_year", plot_data(fit, years, i)))),
    coded_maps(fit, choices),
    shared_figures(fit, choices),
    eof_figures(fit, choices),
    if (choices$residuals) residual_figures(fit, choices)
  )
}

#' @export
standard_tables.fishfield_index <- function(fit, choices) {
  shared <- length(shared_blocks(fit)) > 0
  c(NextMethod(), list(
    index = output("Index", vast_index_table(fit)),
    proportions = if (has_quantity(fit, "proportion")) output("Proportions", proportion_table(fit)),
    correlations = if (shared) output("Correlations", get_correlations(fit)),
    loadings = if (shared) output("Loadings", get_loadings(fit, choices$rotation)),
    eof = if (length(field_blocks(fit, "eof")) > 0) output("EOF", get_eof(fit, choices$rotation)),
    interactions = if (length(fit$model$spec[["transitions"]]) > 0) {
      output("Interactions", get_interactions(fit))
    },
    effects = if (has_effects(fit)) output("Effects", get_effects(fit))
  ))
}

#' @export
design_outputs.fishfield_index <- function(fit, strata, years) {
  if (is.null(strata) && !has_design_index(fit$survey)) {
    return(NULL)
  }
  delayedAssign("design", design_index(fit, strata))
  shown <- function() if (any(design$year %in% years)) design[design$year %in% years, ] else design
  list(figure = output("Design_index", plot(shown())), table = output("Design_index", design))
}

#' @export
mapped_density.fishfield_index <- function(fit, categories, years, cells) {
  predict_grid(fit, categories, years, cells)
}

# nolint end

#' Whether any covariate or random effect has a curve
#' @param fit A fit with estimates.
#' @noRd
has_effects <- function(fit) length(effect_curves(fit)) > 0

#' Proportions with each year's input sample size
#' @inheritParams has_effects
#' @noRd
proportion_table <- function(fit) {
  table <- get_timeseries(fit, "proportion")
  found <- calculate_proportion(fit)
  table$se <- sqrt(c(found$var_Prop_ctl))
  table$sample_size <- rep(c(found$Neff_tl), each = length(fit$category_names))
  shown <- c("category", "stratum", "year", "estimate", "se", "lower", "upper", "sampled",
             "sample_size")
  table[!is.na(table$estimate), shown]
}

field_codes <- c(epsilon_1 = 6, epsilon_2 = 7, omega_1 = 16, omega_2 = 17, xi_1 = 18, xi_2 = 19)

#' The maps that `plot_set` asks for, and those of varying coefficients
#' @inheritParams standard_figures
#' @noRd
coded_maps <- function(fit, choices) {
  codes <- choices$plot_set
  blocks <- fit$model$blocks[field_blocks(fit, c("omega", "epsilon", "slope"))]
  blocks <- Filter(function(block) block$factors[[1]]$role == "density", blocks)
  keys <- vapply(blocks, function(block) {
    paste0(sub("slope", "xi", block$name), "_", block$predictor)
  }, "")
  absent <- setdiff(intersect(codes, field_codes), field_codes[keys])
  if (length(absent) > 0) {
    warn_fishfield("The model has no field for {.arg plot_set} code {some_of(absent)}.")
  }
  wanted <- field_codes[keys] %in% c(codes, 18, 19)
  every <- seq_along(fit$category_names)
  c(
    if (3 %in% codes) by_category(fit, function(i) density_figures(fit, choices, i)),
    list(total_density = if (13 %in% codes) {
      output("total_density-predicted",
             density_map(fit, grid_predictions(fit, choices$years, every), choices$density_limits))
    }),
    do.call(c, Map(field_figures, blocks[wanted], keys[wanted], list(fit), list(choices$years)))
  )
}

#' The maps of one block
#'
#' @param block List from `new_block()`.
#' @param key String: a name of `field_codes`.
#' @inheritParams has_density
#' @noRd
field_figures <- function(block, key, fit, years) {
  k <- block$predictor
  named <- function(code) stats::setNames(list(output(paste0(key, "-predicted"), code)), key)
  switch(block$name,
    omega = named(plot_fields(fit, "omega", k)),
    epsilon = by_category(fit, function(i) named(plot_fields(fit, "epsilon", k, i, years))),
    slope = with_suffix(named(plot_coefficients(fit, block$covariate, k)), block$covariate)
  )
}

#' The figures of effects that categories share
#' @inheritParams standard_figures
#' @noRd
shared_figures <- function(fit, choices) {
  if (length(shared_blocks(fit)) == 0) {
    return(NULL)
  }
  maps <- function(block) {
    one <- function(factor = NULL, years = NULL) {
      made <- output("Factor_maps", plot_factors(fit, block$name, block$predictor, factor, years,
                                                 choices$rotation))
      suffix <- paste(c(block$name, block$predictor, factor), collapse = "_")
      with_suffix(list(factors = made), suffix)
    }
    if (block$name == "omega") {
      return(one())
    }
    do.call(c, lapply(seq_along(block$factors), one, choices$years))
  }
  c(list(correlations = output("Correlations", plot_correlations(fit)),
         loadings = output("Loadings", plot_loadings(fit, choices$rotation))),
    do.call(c, lapply(fit$model$blocks[intersect(shared_blocks(fit), field_blocks(fit))], maps)))
}

#' The figures of factors among years
#' @inheritParams standard_figures
#' @noRd
eof_figures <- function(fit, choices) {
  blocks <- fit$model$blocks[field_blocks(fit, "eof")]
  do.call(c, lapply(blocks, function(block) {
    k <- block$predictor
    with_suffix(list(eof = output("EOF", plot_eof(fit, "years", k, choices$rotation)),
                     eof_maps = output("EOF_maps", plot_eof(fit, "maps", k, choices$rotation))),
                if (length(blocks) > 1) k)
  }))
}
