# The index model's settings: their defaults, and what they mean in words.

# nolint start: object_name_linter, object_length_linter.
#' @export
model_purposes.fishfield_index_settings <- function(settings) {
  c("index2", "index3", "index", "ordination")
}

#' @export
model_arguments.fishfield_index_settings <- function(settings) {
  # nolint end
  setdiff(names(formals(make_settings)), c("...", shared_arguments))
}

# Partial vectors take VAST's full shape, so that scripts can change their entries by name.
# nolint start: object_name_linter, object_length_linter.
#' @export
complete_settings.fishfield_index_settings <- function(settings) {
  # nolint end
  ordination <- settings$purpose == "ordination"
  if (ordination == is.null(settings$n_categories)) {
    abort_input(if (ordination) {
      "{.val ordination} needs {.arg n_categories}, the number of factors."
    } else {
      "{.arg n_categories} is for {.val ordination}. Give other factors in {.arg FieldConfig}."
    })
  }
  left_out <- Filter(function(name) is.null(settings[[name]]), choosable_settings)
  current <- settings$purpose %in% c("index2", "index3")
  fields <- if (ordination) check_count(settings$n_categories, "n_categories") else "IID"
  obs_model <- if (current) c(2, 1) else c(1, 1)
  # The Tweedie has one mean, so by default its first predictor is a constant dispersion.
  tweedie <- is.character(settings$ObsModel) && identical(tolower(settings$ObsModel), "tweedie")
  field_defaults <- matrix(fields, 3, 2, dimnames = field_dimnames)
  rho_defaults <- stats::setNames(rep(if (ordination) 4 else 0, 4), rho_names)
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
  settings$RhoConfig <- fill_vector(settings$RhoConfig, rho_defaults, "RhoConfig")
  settings$OverdispersionConfig <-
    fill_vector(settings$OverdispersionConfig, c(Eta1 = 0, Eta2 = 0), "OverdispersionConfig")
  defaults <- list(
    ObsModel = obs_model, bias.correct = !ordination, treat_nonencounter_as_zero = !ordination,
    use_anisotropy = TRUE, knot_method = if (current) "grid" else "samples", share_range = TRUE,
    reml = FALSE
  )
  unset <- Filter(function(name) is.null(settings[[name]]), names(defaults))
  settings[unset] <- defaults[unset]
  # Without knots the model is chosen, among the settings that still have these values.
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
    if (plan$reml) "  Coefficients: integrated out (REML)",
    if (!is.null(plan$depth_effect)) paste("  Depth:", depth_words[[plan$depth_effect]]),
    describe_strata(settings),
    paste("  Index:", if ("index" %in% plan$corrected) "bias-corrected" else "plug-in")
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
    shared <- switch(loadings$kind, off = return(NULL), independent = NULL, full = "full rank",
                     ordered = "AR1 along categories", factors = paste(loadings$rank, "factor(s)"))
    notes <- paste(c(extra, shared), collapse = ", ")
    paste0(name, if (nzchar(notes)) paste0(" (", notes, ")"))
  }
  parts <- c(
    paste("intercepts", changes[[predictor$intercept]]),
    part("persistent field", predictor$omega),
    part("yearly fields", predictor$epsilon, changes[[predictor$memory]]),
    part("vessel effects", predictor$eta)
  )
  strwrap(paste0(capitalise(role), ": ", paste(parts, collapse = "; ")), 90, 2, 4)
}
