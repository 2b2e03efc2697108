# The fields of VAST's fit. They are computed when they are read, so a saved fit has none of them.

# A fit stores the first entries of these itself.
stored_views <- c(Report = "reported", parameter_estimates = "estimates")

given_fields <- c("covariate_data", "catchability_data", "X1_formula", "X2_formula", "Q1_formula",
                  "Q2_formula", "X1config_cp", "X2config_cp", "Q1config_k", "Q2config_k")

#' One of VAST's fields, or `NULL`
#'
#' @param fit A fit.
#' @param name String.
#' @noRd
vast_field <- function(fit, name) {
  if (name %in% given_fields) {
    return(.subset2(fit, "inputs")[[name]])
  }
  make <- switch(name,
    data_frame = function(fit) given_rows(with_held_rows(fit)),
    extrapolation_list = function(fit) extrapolation_info(fit$domain, fit$settings[["zone"]]),
    spatial_list = function(fit) new_view(with_held_rows(fit), "space"),
    data_list = function(fit) new_view(fit, "inputs"),
    tmb_list = function(fit) new_view(fit, "tmb"),
    years_to_plot = function(fit) which(colSums(fit$model$years$sampled) > 0),
    effects = effect_tables,
    input_args = , last.par.best = , total_time = abort_input(c(
      "A fit here has no {.field {name}}.",
      i = "See its {.field settings} and {.field ParHat}, and refit with {.fn update}."
    ))
  )
  if (!is.null(make)) make(upgrade_fit(fit))
}

#' A field of an index model, stored or computed
#' @inheritParams vast_field
#' @inheritParams view_entry
#' @noRd
index_field <- function(fit, name, exact) {
  value <- .subset2(fit, name)
  if (is.null(value)) {
    return(vast_field(fit, name) %||% if (!exact) .subset2(fit, name, exact = FALSE))
  }
  if (name != "Report" && name != "parameter_estimates") {
    return(value)
  }
  new_view(if (name == "Report") fit else without_maps(fit), stored_views[[name]], value)
}

#' @export
`$.fishfield_index` <- function(x, name) index_field(x, name, FALSE)

#' @export
`[[.fishfield_index` <- function(x, i, exact = TRUE) {
  if (rlang::is_string(i)) index_field(x, i, exact) else .subset2(x, i, exact = exact)
}

# A view that is put back, as by `fit$Report$x <- 1`, must not bring a copy of the fit with it.
#' @export
`[[<-.fishfield_index` <- function(x, i, value) {
  if (inherits(value, paste0("fishfield_", stored_views))) value <- stored_entries(value)
  `class<-`(`[[<-`(unclass(x), i, value), class(x))
}

#' @export
`$<-.fishfield_index` <- function(x, name, value) `[[<-`(x, name, value) # nolint

#' Values for the survey's rows, spread over every row that was given
#'
#' @param values Vector, or a matrix with a row for each.
#' @param rows Integer vector: the rows of the survey that have them. The others get `NA`.
#' @inheritParams vast_field
#' @noRd
at_given_rows <- function(values, fit, rows = TRUE) {
  found <- match(seq_len(fit$survey$n_given), fit$survey$tows$row[rows])
  if (is.matrix(values)) values[found, , drop = FALSE] else values[found]
}

#' VAST's `data_frame`: the vectors as they were given, or else the table's columns
#' @inheritParams vast_field
#' @noRd
given_rows <- function(fit) {
  tows <- fit$survey$tows
  none <- numeric(nrow(tows))
  columns <- list(Lat_i = fit$domain$tows[["Lat"]] %||% (none + NA),
                  Lon_i = fit$domain$tows[["Lon"]] %||% (none + NA), a_i = tows$swept,
                  v_i = tows[["Vessel"]] %||% none, b_i = tows$catch, t_i = tows$Year,
                  c_iz = as.integer(tows$Category) - 1)
  columns <- lapply(columns, at_given_rows, fit)
  given <- given_inputs(fit, names(columns))
  data.frame(replace(columns, names(given), given))
}

#' The entries of VAST's `data_list`
#' @inheritParams vast_field
#' @noRd
data_entries <- function(fit) {
  delayedAssign("all", with_held_rows(fit))
  sizes <- list(n_i = fit$survey$n_given, n_s = nrow(vertex_places(fit$domain)),
                n_g = nrow(fit$domain$grid), n_t = length(fit$survey$years),
                n_c = length(fit$category_names), n_l = length(fit$strata_names),
                n_v = max(1, length(fit$model$vessels)))
  at_tows <- function(k, role) {
    spec <- all$model$spec$tows
    values <- if (role == "density") spec$sample$places$covariates else spec$catchability
    labels <- role_recipes(fit, role)[[k]]$labels
    design <- matrix(values[[k]], length(all$model$rows), byrow = TRUE)
    at_given_rows(`colnames<-`(design[, seq_along(labels), drop = FALSE], labels), all,
                  all$model$rows)
  }
  c(lapply(c(sizes, fit$settings["RhoConfig"]), function(value) function() value), list(
    n_m = function() ncol(cell_axes(fit)),
    b_i = function() at_given_rows(all$survey$tows$catch, all),
    a_i = function() at_given_rows(all$survey$tows$swept, all),
    t_i = function() as_years(given_rows(all)$t_i, "t_i") - fit$survey$years[1],
    c_iz = function() at_given_rows(tow_members(all) - 1, all),
    v_i = function() (as.integer(factor(given_rows(all)$v_i)) - 1) * (sizes$n_v > 1),
    PredTF_i = function() 1 * seq_len(sizes$n_i) %in% fit$survey[["held_out"]]$row,
    a_gl = function() stratum_areas(fit$domain),
    Z_gm = function() {
      axes <- cell_axes(fit)
      if (any(km_columns %in% colnames(axes))) note_km(fit$domain, "Z_gm")
      axes
    }
  ), for_predictors(list(
    `X%d_ip` = function(k) at_tows(k, "density"),
    `Q%d_ik` = function(k) at_tows(k, "catchability"),
    `X%d_gctp` = function(k) cell_covariates(fit, k)
  )))
}

#' An entry for each predictor
#' @param entries List of functions of the predictor, named with `%d` for its number.
#' @noRd
for_predictors <- function(entries) {
  of <- function(k) {
    stats::setNames(lapply(entries, function(entry) function() entry(k)),
                    sprintf(names(entries), k))
  }
  c(of(1L), of(2L))
}

#' The axes of the centre of gravity, as cells by axes
#' @inheritParams vast_field
#' @noRd
cell_axes <- function(fit) axis_values(fit, fit$inputs[["axes"]] %||% km_columns, "axes")

#' A predictor's density covariates, as cells by categories by years by covariates
#'
#' @param k Integer: the predictor.
#' @inheritParams vast_field
#' @noRd
cell_covariates <- function(fit, k) {
  recipe <- fit$model$covariates$recipes[[k]]
  labels <- c(grid_labels(fit), list(Covariate = recipe$labels))
  n <- c(nrow(fit$domain$grid), lengths(labels[-1], FALSE))
  places <- grid_places(fit, fit$model$covariates, predicted_years(fit))
  values <- array(places$covariates[[k]], c(recipe_width(recipe), n[1], n[3]))
  values[, , places$by_year & !fit$survey$years %in% predicted_years(fit)] <- NA
  values <- array(values[seq_len(n[4]), , ], n[c(4, 1, 3, 2)])
  `dimnames<-`(aperm(values, c(2, 4, 3, 1)), labels)
}

#' The entries of VAST's `tmb_list`, of its `Obj`, and of that object's `env`
#' @inheritParams vast_field
#' @noRd
tmb_entries <- function(fit) {
  table <- fit$model$parameters[!is_fixed(fit$model$parameters), ]
  limit <- function(side) stats::setNames(table[[side]], table$name)
  list(Obj = function() new_view(fit, "objective", objective_function(fit)),
       Map = function() vast_map(fit), Parameters = function() vast_parameters(fit),
       Lower = function() limit("lower"), Upper = function() limit("upper"))
}

#' @inheritParams vast_field
#' @noRd
objective_entries <- function(fit) {
  list(report = function() at_estimates(fit, "Report"), env = function() new_view(fit, "tape"),
       # There is no tape to record again.
       retape = function() function() invisible())
}

#' @inheritParams vast_field
#' @noRd
tape_entries <- function(fit) {
  list(parList = function() at_estimates(fit, "ParHat"), data = function() fit$data_list,
       beSilent = function() function() invisible())
}

#' One of TMB's functions of the parameters, which is answered only at their estimates
#' @inheritParams vast_field
#' @noRd
at_estimates <- function(fit, name) {
  function(par = NULL) {
    theta <- unname(stats::coef(fit))
    if (!is.null(par) && !isTRUE(all.equal(unname(c(par)), theta))) {
      abort_input(c("{.field {name}} is known only at the estimates.",
                    i = "{.fn sample_variable} gives its entries at random draws."))
    }
    fit[[name]]
  }
}

#' The further entries of VAST's `parameter_estimates`
#' @inheritParams vast_field
#' @noRd
estimate_entries <- function(fit) {
  free <- !is_fixed(fit$model$parameters)
  list(
    Convergence_check = function() {
      # Scripts compare this with VAST's own words.
      if (fit$converged) "There is no evidence that the model is not converged" else
        "The model is likely not converged"
    },
    diagnostics = function() {
      table <- fit$model$parameters[free, ]
      data.frame(Param = table$name, starting_value = table$start, Lower = table$lower,
                 MLE = fit$estimate$theta[free], Upper = table$upper,
                 final_gradient = fit$estimate$gradient[free])
    },
    time_for_run = if (identical(latest_run$estimate, fit$estimate$theta)) {
      function() latest_run$time
    },
    SD = if (!is.null(fit$uncertainty$root)) function() new_view(fit, "sdreport"),
    hessian = if (!is.null(fit$estimate$hessian)) function() fit$estimate$hessian[free, free]
  )
}

# nolint start: object_name_linter.

#' Check or reload a fit, as in VAST
#'
#' `check_fit()` looks for parameters at a limit or at zero. [diagnose()] checks much more.
#' `reload_model()` returns a saved fit as it is, since nothing has to be linked again.
#'
#' @param parameter_estimates A fit's field of that name.
#' @param check_gradients Logical: also look for gradients above 0.001.
#' @param quiet Logical: do not name the parameters.
#' @param x A fit from [fit_model()].
#' @param check_gradient Logical: warn if the fit did not converge.
#' @param CompileDir,Version,framework,Obj Any values. They steer TMB and have no effect here.
#' @return `check_fit()`, invisibly, whether it found a problem; `reload_model()`, the fit.
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 25), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' print(check_fit(reload_model(fit)$parameter_estimates))
#' @export
check_fit <- function(parameter_estimates, check_gradients = FALSE, quiet = FALSE) {
  fit <- fit_behind(parameter_estimates = parameter_estimates)
  table <- fit$parameter_estimates$diagnostics
  free <- !is_fixed(fit$model$parameters)
  problems <- list(
    "At a limit" = pmin(table$MLE - table$Lower, table$Upper - table$MLE) < 1e-4,
    "At zero" = abs(table$MLE) < 1e-4 | fit$uncertainty$status[free] == "zero",
    "With a gradient above 0.001" =
      check_flag(check_gradients, "check_gradients") & abs(table$final_gradient) > 1e-3
  )
  problems <- Filter(any, problems)
  for (kind in if (!check_flag(quiet, "quiet")) names(problems)) {
    inform_fishfield("{kind}: {some_of(fit$model$parameters$label[free][problems[[kind]]])}.")
  }
  invisible(length(problems) > 0)
}

#' @rdname check_fit
#' @export
reload_model <- function(x, check_gradient = TRUE, CompileDir = NULL, Version = NULL,
                         framework = NULL, Obj = NULL) {
  fit <- fit_behind(x = x, fitted = FALSE)
  if (check_flag(check_gradient, "check_gradient") && !is.null(fit$estimate) && !fit$converged) {
    warn_fishfield("The fit did not converge: see {.fn diagnose}.")
  }
  fit
}

# nolint end
