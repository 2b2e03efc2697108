# What becomes of each argument that VAST's fit_model() passes on. vignette("vast") lists them.

steering_arguments <- c(
  "working_dir", "newtonsteps", "silent", "test_fit", "framework", "use_new_epsilon", "Version",
  "mesh_package", "loopnum", "getJointPrecision", "getReportCovariance", "getHessian", "quiet",
  "savedir", "DirPath", "RunDir", "CompileDir", "TmbDir", "DiagnosticDir", "Save_Results",
  "ConvergeTol", "intern", "inner.control", "supernodal", "flags", "CheckForErrors",
  "bias.correct.control", "flip_around_dateline"
)

optimiser_arguments <- c("getsd", "startpar", "lower", "upper", "Parameters", "control")

# Those that only an index model takes, besides its covariates.
index_arguments <- c("knots", "barrier", "range_fraction", "network", "shared", "combined",
                     "held_out", "axes", "fishing_mortality", "fished_before")

# Each is accepted at the value that turns it off.
neutral_arguments <- list(grid_in_UTM = TRUE, create_strata_per_region = FALSE)

unsupported_arguments <- c(
  names(neutral_arguments), "Random", "overlap_zz", "yearbounds_zz", "Network_sz", "Network_sz_LL",
  "data_list", "grid_size_LL", "grid_dim_LL", "LON_intensity", "LAT_intensity", "survey"
)

argument_lists <- c("extrapolation_args", "spatial_args", "optimize_args", "model_args")

formula_arguments <- c("formula", "Q_formula", "X1_formula", "X2_formula", "Q1_formula",
                       "Q2_formula")

covariate_arguments <- c(formula_arguments, "X1config_cp", "X2config_cp", "Q1config_k",
                         "Q2config_k", "covariate_data", "catchability_data", "c_iz", "v_i",
                         "category_names")

#' Those of some arguments that a fit was given
#'
#' @param fit A fit.
#' @param names Character vector.
#' @noRd
given_inputs <- function(fit, names) fit$inputs[intersect(names, names(fit$inputs))]

#' The formulas that a fit was given and that have some term, named by their arguments
#' @inheritParams given_inputs
#' @noRd
given_formulas <- function(fit) {
  given <- given_inputs(fit, formula_arguments)
  named <- Map(function(one, name) {
    if (!is.list(one)) stats::setNames(list(one), name) else
      stats::setNames(one, sprintf("%s[[%d]]", name, seq_along(one)))
  }, given, names(given))
  Filter(has_terms, unlist(unname(named), recursive = FALSE))
}

#' Refuse arguments that belong to another model
#' @inheritParams given_inputs
#' @noRd
check_inputs_apply <- function(fit) {
  particular <- c(covariate_arguments, index_arguments, "catch", "effort", "cells", "indices")
  foreign <- given_inputs(fit, setdiff(particular, model_inputs(fit)))
  is_empty <- function(value) inherits(value, "formula") && !has_terms(value)
  foreign <- names(Filter(Negate(is_empty), foreign))
  if (length(foreign) > 0) {
    abort_input("{.arg {foreign}} {?does/do} not apply to
                 {.code purpose = \"{fit$settings$purpose}\"}.")
  }
}

#' A call's `settings` and `arguments`, with other packages' spellings put into ours
#'
#' @param settings Any object.
#' @param arguments Named list: the other arguments of `fit_model()`, formal ones first.
#' @noRd
translate_call <- function(settings, arguments) UseMethod("translate_call")

#' Arguments, with the entries of VAST's lists of arguments among them
#' @param further List.
#' @noRd
flattened <- function(further) {
  nested <- rlang::names2(further) %in% argument_lists
  c(further[!nested], unlist(unname(further[nested]), recursive = FALSE))
}

#' The arguments of `fit_model()` that bear on the fit, in one list without `NULL`s
#' @param arguments List.
#' @noRd
read_inputs <- function(arguments) {
  is_formal <- rlang::names2(arguments) %in% names(formals(fit_model))
  named <- arguments[is_formal]
  further <- arguments[!is_formal]
  further <- further[!vapply(seq_along(further), is_neutral, NA, further)]
  misplaced <- setdiff(intersect(names(further), names(formals(make_settings))), steering_arguments)
  if (length(misplaced) > 0) abort_input("Give {.arg {misplaced}} to {.fn make_settings}.")
  known <- c(names(formals(fit_model)), steering_arguments, optimiser_arguments, domain_options)
  check_known(further, known, "fit_model", unsupported_arguments)

  inputs <- Filter(Negate(is.null), c(named, further))
  names(inputs)[names(inputs) == "anisotropic_mesh"] <- "mesh"
  twice <- names(inputs)[duplicated(names(inputs))]
  if (length(twice) > 0) abort_input("{.arg {twice}} {?is/are} given twice.")
  if (is.data.frame(inputs$Lat_i) && ncol(inputs$Lat_i) > 1) {
    abort_input("Give a table by name: {.code fit_model(settings, data = tows)}.")
  }
  formulas <- intersect(formula_arguments, names(inputs))
  inputs[formulas] <- Map(portable_formulas, inputs[formulas], formulas)
  inputs[setdiff(names(inputs), c(steering_arguments, "threads"))]
}

#' Whether an unsupported argument is set to do nothing
#'
#' @param index Integer: which argument.
#' @param arguments List.
#' @noRd
is_neutral <- function(index, arguments) {
  name <- rlang::names2(arguments)[index]
  value <- arguments[[index]]
  name %in% unsupported_arguments && (is.null(value) || (
    name %in% names(neutral_arguments) && is.atomic(value) &&
      isTRUE(all(value == neutral_arguments[[name]]))
  ))
}

#' The optimiser's controls
#' @param inputs List from `read_inputs()`.
#' @noRd
read_control <- function(inputs) {
  control <- as.list(inputs$control)
  check_known(control, c("iter.max", "eval.max", "trace"), "control")
  list(most_iterations = check_count(control$iter.max %||% 1000, "iter.max", least = 0),
       wants_hessian = check_flag(inputs$getsd %||% TRUE, "getsd"))
}
