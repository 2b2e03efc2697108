# The index model's settings: their defaults, and what they mean in words.

# nolint start: object_name_linter, object_length_linter.
#' @export
model_purposes.fishfield_index_settings <- function(settings) {
  names(index_purposes)
}

#' @export
model_arguments.fishfield_index_settings <- function(settings) {
  # nolint end
  c(setdiff(names(formals(make_settings)), c("...", shared_arguments)), "Method", "grid_size_km")
}

# nolint start: object_name_linter, object_length_linter.
#' @export
model_defaults.fishfield_index_settings <- function(settings) {
  # nolint end
  list(Method = "Mesh", grid_size_km = 25)
}

# Partial vectors take VAST's full shape, so that scripts can change their entries by name.
# nolint start: object_name_linter, object_length_linter.
#' @export
complete_settings.fishfield_index_settings <- function(settings) {
  # nolint end
  left_out <- Filter(function(name) is.null(settings[[name]]), choosable_settings)
  current <- settings$purpose %in% c("index2", "index3")
  defaults <- purpose_defaults(settings)
  obs_model <- defaults$ObsModel
  # The Tweedie has one mean, so by default its first predictor is a constant dispersion.
  tweedie <- is.character(settings$ObsModel) && identical(tolower(settings$ObsModel), "tweedie")
  field_defaults <- defaults$FieldConfig
  rho_defaults <- defaults$RhoConfig
  if (tweedie) {
    field_defaults[1:2, 1] <- 0
    rho_defaults[c("Beta1", "Epsilon1")] <- c(3, 0)
  }
  if (read_observation(settings$ObsModel %||% obs_model)$n_predictors == 1) {
    field_defaults[1:2, 2] <- 0
    rho_defaults[c("Beta2", "Epsilon2")] <- 0
    for (given in settings[c("FieldConfig", "RhoConfig", "OverdispersionConfig")]) {
      keys <- names(given)
      refuse_second(keys[grepl("2$", keys) & !tolower(sub("2$", "1", keys)) %in% tolower(keys)])
    }
  }
  settings$FieldConfig <- field_matrix(settings$FieldConfig, field_defaults)
  settings <- with_year_factors(settings)
  if (!is.null(c(settings$seasons, settings$interactions))) {
    rho_defaults[c("Epsilon1", "Epsilon2")][settings$FieldConfig[2, ] == 0] <- 0
  }
  settings$RhoConfig <- fill_vector(settings$RhoConfig, rho_defaults, "RhoConfig")
  settings$OverdispersionConfig <-
    fill_vector(settings$OverdispersionConfig, c(Eta1 = 0, Eta2 = 0), "OverdispersionConfig")
  unset <- Filter(function(name) is.null(settings[[name]]), names(defaults))
  settings[unset] <- defaults[unset]
  # Without knots the model is chosen, among the settings that still have these values.
  # A structure that was asked for in other words is not open to choice.
  if (!is.null(c(settings$seasons, settings$interactions, settings$year_factors))) {
    left_out <- setdiff(left_out, c("FieldConfig", "RhoConfig"))
  }
  if (is.null(settings$n_x) && current) {
    attr(settings, "unset") <- lapply(rlang::set_names(left_out), function(name) settings[[name]])
  }
  settings
}

# nolint start: object_name_linter, object_length_linter.
#' @export
describe_settings.fishfield_index_settings <- function(settings) {
  # nolint end
  plan <- read_settings(settings)
  roles <- predictor_roles(plan)
  knots <- if (is.null(settings$n_x)) "knots chosen or given" else paste(settings$n_x, "knots")
  c(
    paste("Index model:", describe_family(plan)),
    unlist(Map(describe_predictor, plan$predictors, roles)),
    paste0("  Space: ", knots, ", ", if (plan$anisotropy) "anisotropic" else "isotropic", ", ",
           if (plan$fine_scale) "interpolated" else "by nearest knot",
           if (!plan$share_range) ", a range for each field"),
    describe_structure(plan),
    if (plan$reml) "  Coefficients: integrated out (REML)",
    if (!is.null(plan$depth_effect)) paste("  Depth:", depth_words[[plan$depth_effect]]),
    describe_strata(settings),
    paste("  Index:", if ("index" %in% plan$corrected) "bias-corrected" else "plug-in")
  )
}

#' The parts that only some models have, in words
#' @param plan List from `read_settings()`.
#' @noRd
describe_structure <- function(plan) {
  interactions <- plan[["interactions"]]
  expansion <- plan[["expansion"]]
  c(
    if (!is.null(plan[["seasons"]])) paste("  Seasons:", toString(plan$seasons)),
    if (!is.null(interactions)) {
      paste0("  Interactions: among ",
             if (interactions$among_categories) "categories" else "factors", ", of ",
             if (is.null(interactions$rank)) "full rank" else paste("rank", interactions$rank))
    },
    if (isTRUE(plan[["unfished"]])) "  First year: unfished",
    if (!is.null(plan[["pool_below"]])) {
      paste("  Variances: shared by categories with under", plan$pool_below, "catches")
    },
    sprintf("  Series of %s: %s %s", expansion$category, sub("_", " ", expansion$kind),
            expansion$base)
  )
}

#' One predictor in words
#'
#' @param predictor List: one of a plan's predictors.
#' @param role String.
#' @noRd
describe_predictor <- function(predictor, role) {
  changes <- c(fixed = "fixed for each year", independent = "independent among years",
               random_walk = "a random walk", constant = "constant", ar1 = "autoregressive",
               ar1_by_factor = "autoregressive by factor", as_first = "timed as in predictor 1")
  part <- function(name, loadings, extra = NULL) {
    shared <- switch(loadings$kind, off = return(NULL), independent = , identity = NULL,
                     full = "full rank", ordered = "AR1 along categories",
                     factors = paste(loadings$rank, "factor(s)"))
    notes <- paste(c(extra, shared), collapse = ", ")
    paste0(name, if (nzchar(notes)) paste0(" (", notes, ")"))
  }
  parts <- c(
    paste("intercepts", changes[[predictor$intercept]]),
    part("persistent field", predictor$omega),
    part("yearly fields", predictor$epsilon,
         if (is.null(predictor[["year_factors"]])) changes[[predictor$memory]] else
           paste(predictor$year_factors, "factor(s) among years")),
    part("vessel effects", predictor$eta)
  )
  strwrap(paste0(capitalise(role), ": ", paste(parts, collapse = "; ")), 90, 2, 4)
}
