# nolint start: object_name_linter.

#' Fit a spatiotemporal model
#'
#' Checks the input, builds the grid and mesh, estimates the model, and computes its time series
#' with standard errors and bias correction. It writes no file and uses no random numbers. A long
#' fit shows its progress and can be interrupted. A fit that did not converge is returned with
#' a warning; [diagnose()] says what to do next.
#'
#' @param settings List from [make_settings()].
#' @param Lat_i,Lon_i,t_i,b_i,a_i Vectors with each row's latitude, longitude, year, catch and area
#'   swept in square km: VAST's alternative to `data`. A missing catch is left out, but its year is
#'   still modelled, which is one way to ask for a forecast.
#' @param c_iz,v_i Vectors with each row's category (numbered from 0, or named) and vessel.
#' @param working_dir,newtonsteps,silent,test_fit,framework,use_new_epsilon Any values. They steer
#'   TMB or VAST's cache and have no effect here.
#' @param X1config_cp,X2config_cp Matrices with a row for each category and a column for each
#'   density covariate: 0 off, 1 linear (the default), 2 varying over space with mean zero, 3 both.
#' @param covariate_data Data frame with a location, `Year` (`NA` for every year) and density
#'   covariates. Each tow and cell takes the nearest row of its year. Without it, covariates are
#'   columns of `data` and `input_grid`.
#' @param X1_formula,X2_formula One-sided formulas for the density covariates of each predictor.
#'   They have a coefficient for each category, apply on the grid too, and may hold splines.
#' @param Q1config_k,Q2config_k Vectors with 0 (off) or 1 for each catchability covariate.
#' @param catchability_data Data frame with a row for each row of the survey. Without it,
#'   catchability covariates are columns of `data`.
#' @param Q1_formula,Q2_formula One-sided formulas for catchability, which the index leaves out.
#'   Categories share the coefficients unless the formula has a term such as `category:Gear`.
#' @param build_model,run_model Logical. If either is `FALSE` the model is set up and not fitted;
#'   [objective_function()] then works.
#' @param category_names,year_labels Character vectors of labels.
#' @param ... Further arguments by name: `getsd = FALSE` skips the standard errors; `startpar`,
#'   `lower` and `upper` are numeric vectors on the scale of `coef()`, in its order or else named in
#'   any order, as in `c(logkappa2 = -3.5, "beta1_ft[2021]" = 0)`; `Parameters` is the `ParHat` of
#'   an earlier fit, to start from; `control = list(iter.max = )` limits the steps; `grid_dim_km`
#'   and `maximum_distance_from_sample` shape a grid that is built for you. See `vignette("vast")`.
#' @param data Data frame with `Year`, `Lat` and `Lon` (or `E_km` and `N_km`), `Catch_KG` or
#'   `Catch_N`, and `AreaSwept_km2`; optionally `Category`, `Vessel` and covariates. `sf` points
#'   and `units` columns work too.
#' @param input_grid Data frame with each cell's location and `Area_km2`; optionally `Depth`,
#'   covariates, and `Year` if they change.
#' @param mesh,anisotropic_mesh List with `$loc` in km and `$graph$tv`, such as an `fmesher` mesh.
#' @param knots Two-column matrix in km.
#' @param projargs String: a projection in km. By default an equal-area one centred on the data.
#' @param catch Data frame with `Year` and the fishery's `Catch_KG`, for a population model. It
#'   needs every year, and its years are those that are modelled.
#' @param effort Data frame with `Year`, a location and `Effort`, for a production model.
#' @param cells Triangles for a production model, in the shape of `mesh`.
#' @param threads Whole number. By default the option `fishfield.threads`, or else every core that
#'   this process may use. Results do not depend on it.
#' @param barrier An `sf` polygon of land, for an index model. Correlation then goes round the land,
#'   because triangles centred on it have only a share of the range. [plot_mesh()] shows them: land
#'   that is narrower than the triangles needs more knots.
#' @param range_fraction Number: that share, 0.2 by default.
#' @param formula,Q_formula One-sided formulas for density, which counts on the grid, and for
#'   catchability, which the index leaves out. Each goes into every predictor of the mean, or is a
#'   list with a formula for each predictor. It is added to any `X1_formula` and its kin. All of
#'   them may hold smooths, random effects, varying slopes and offsets: see [formula-terms].
#' @param indices Data frame of series without tows, for a population model: `Year`, `Index`, and
#'   optionally `Survey`, `SE_log` and `Timing`. See [assessment-data].
#' @param fixed Named numeric vector: parameters to hold at known values, named as for `startpar`.
#'   They leave `coef()` and the count of parameters.
#' @param shared List of character vectors, for an index model: the parameters in each take one
#'   value. A name such as `"L_epsilon1_z"` stands for all of its parameters.
#' @param held_out Logical vector: rows that are not fitted. Their years are still modelled, and
#'   `fit$held_out` has the log likelihood of each at the fitted effects.
#' @param combined Named list, as in `list(Trawl = c("Bottom", "Middle"))`: a `Category` whose rows
#'   catch these categories together, under the Poisson link. They take the first one's dispersion.
#' @param network Data frame of a stream network, in place of the grid and mesh: each `Node`, its
#'   `Parent` downstream (`NA` at a mouth), its `Distance_km` from that, its location and any
#'   density covariates. The index sums over `Area_km2`, or without that column over the distances,
#'   so that `AreaSwept_km2` is then a length. A sample is at its `Node`, or else the nearest.
#' @param axes Character vector of the grid's columns, or a matrix with a row for each cell: further
#'   axes for the centre of gravity, which [get_timeseries()] gives as `"centre_Depth"` and so on.
#' @param fishing_mortality Data frame with `Year`, `F` and any `Category`, or a matrix of
#'   categories by years, for an index model with linked yearly fields. It lowers the first
#'   predictor, which recovers as those fields do, and adds the series `"f_over_f40"`.
#' @param fished_before Logical: whether the first year's mortality had always held. By default
#'   there was none before it.
#' @return A `fishfield_fit`: plain data that [saveRDS()] stores whole. Read it with [get_index()],
#'   [get_timeseries()], [tidy.fishfield_fit()] and [plot_results()]. The fields `converged`,
#'   `parameter_estimates`, `Report`, `ParHat`, `settings`, `year_labels` and `category_names` are
#'   there for scripts; the others are internal.
#' @examples
#' example <- load_example()
#' settings <- make_settings(n_x = 40)
#' fit <- fit_model(settings, data = example$sampling_data, input_grid = example$input_grid)
#' fit
#' get_index(fit)
#' @export
fit_model <- function(settings, Lat_i = NULL, Lon_i = NULL, t_i = NULL, b_i = NULL, a_i = NULL,
                      c_iz = NULL, v_i = NULL, working_dir = NULL, X1config_cp = NULL,
                      X2config_cp = NULL, covariate_data = NULL, X1_formula = ~0, X2_formula = ~0,
                      Q1config_k = NULL, Q2config_k = NULL, catchability_data = NULL,
                      Q1_formula = ~0, Q2_formula = ~0, newtonsteps = NULL, silent = NULL,
                      build_model = TRUE, run_model = TRUE, test_fit = NULL, category_names = NULL,
                      year_labels = NULL, framework = NULL, use_new_epsilon = NULL, ...,
                      data = NULL, input_grid = NULL, mesh = NULL, anisotropic_mesh = NULL,
                      knots = NULL, projargs = NULL, catch = NULL, effort = NULL, cells = NULL,
                      threads = NULL, barrier = NULL, range_fraction = NULL,
                      formula = NULL, Q_formula = NULL, indices = NULL, fixed = NULL, shared = NULL,
                      held_out = NULL, combined = NULL, network = NULL, axes = NULL,
                      fishing_mortality = NULL, fished_before = NULL) {
  if (missing(settings)) abort_input("Give {.arg settings}, from {.fn make_settings}.")
  began <- Sys.time()
  named <- mget(setdiff(names(formals(fit_model)), c("settings", "...")))
  call <- translate_call(settings, c(named, flattened(list(...))))
  settings <- call$settings
  plan <- read_settings(settings)
  inputs <- read_inputs(c(list(settings = settings), call$arguments))
  rlang::local_options(fishfield.threads = check_count(threads %||% default_threads(), "threads"))

  fit <- list(format_version = format_version, settings = settings, inputs = inputs, plan = plan)
  class(fit) <- c(sub("_settings$", "", class(settings)[1]), plan$family, "fishfield_fit")
  check_inputs_apply(fit)
  fit <- chosen_fit(fit)
  list2env(list(estimate = fit$estimate$theta, time = Sys.time() - began), latest_run)
  if (is.null(fit$estimate)) fit else report_fit(fit)
}

# nolint end

# The time of the latest fit is kept apart, so that the same call always gives an identical fit.
latest_run <- new.env(parent = emptyenv())

#' Refit with some arguments changed
#'
#' @param object A fit from [fit_model()].
#' @param ... Named arguments of [fit_model()], which replace those that the fit was given.
#'   `NULL` removes one. In a formula, a dot stands for what it was: `~ . + Depth`. Earlier limits
#'   and starting values stay with their parameters.
#' @return A new fit.
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 25), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' AIC(fit, update(fit, settings = make_settings(n_x = 25, ObsModel = "tweedie")))
#' @export
update.fishfield_fit <- function(object, ...) {
  inputs <- carried_inputs(valid_fit(object, fitted = FALSE))
  changes <- list(...)
  if (!rlang::is_named2(changes)) abort_input("Every change must have a name.")
  if ("anisotropic_mesh" %in% names(changes)) inputs$mesh <- NULL
  if ("data" %in% names(changes) && is.null(inputs[["data"]])) inputs[names(vector_columns)] <- NULL
  # What was given before must not undo what is asked for now.
  if ("Parameters" %in% names(changes)) inputs$startpar <- NULL
  if ("run_model" %in% names(changes)) inputs$build_model <- NULL
  formulas <- intersect(formula_arguments, names(changes))
  changes[formulas] <- Map(changed_formula, inputs[formulas], changes[formulas])
  inputs[names(changes)] <- changes
  rlang::exec(fit_model, !!!Filter(Negate(is.null), inputs))
}

#' A formula in which a dot stands for an earlier one
#' @param old,new Formulas, lists of one for each predictor, or `NULL`.
#' @noRd
changed_formula <- function(old, new) {
  as_list <- function(formula) if (is.list(formula)) formula else list(formula)
  is_dotted <- function(formula) inherits(formula, "formula") && "." %in% all.vars(formula)
  if (!any(vapply(as_list(new), is_dotted, NA))) {
    return(new)
  }
  if (is.list(old) || is.list(new)) {
    return(Map(changed_formula, as_list(old), as_list(new)))
  }
  if (length(all.vars(old)) == 0) old <- ~1
  changed <- stats::update(old, new)
  # The earlier formula carries the functions and constants that it names.
  carried <- mget(intersect(all.names(old), names(environment(old))), environment(old))
  environment(changed) <- list2env(carried, parent = environment(new))
  changed
}
