# Predictions and covariate effects, asked for in VAST's words.

#' A fit whose places look up their covariates in another table, and then in its own
#'
#' @param fit A fit with estimates.
#' @param table Any object: VAST's `new_covariate_data`.
#' @noRd
with_lookup <- function(fit, table) {
  what <- "new_covariate_data"
  lookup <- fit$model$covariates$lookup
  if (is.null(lookup)) {
    abort_input("{.arg {what}} needs a fit whose covariates came from {.arg covariate_data}.")
  }
  # Scripts bind the tows to their covariates, which repeats the places.
  table <- plain_table(table, what)
  table <- check_places(input_table(table[unique(names(table))], what, "places"), what)
  table$Year <- as_years(table[["Year"]] %||% rep(NA_real_, nrow(table)), "Year")
  places <- project_places(fit$domain, table, what)
  columns <- vapply(names(lookup$table), find_column, "", table = table, what)
  table <- stats::setNames(table[columns], names(lookup$table))
  key <- function(table, places) paste(table$Year, places$E_km, places$N_km)
  kept <- which(!key(lookup$table, lookup$places) %in% key(table, places))
  fit$model$covariates$lookup <- list(table = rbind(table, take_rows(lookup$table, kept)),
                                      places = rbind(places, take_rows(lookup$places, kept)))
  fit
}

# nolint start: object_name_linter.

#' VAST's form of `predict()`: one of the values of `tow_values()` for new tows
#'
#' @param x A fit.
#' @param what String.
#' @param new_covariate_data,new_catchability_data Data frames or `NULL`.
#' @param do_checks,working_dir Any values: they steer TMB.
#' @inheritParams fit_model
#' @noRd
predict_tows <- function(x, what = "D_i", Lat_i = NULL, Lon_i = NULL, t_i = NULL, a_i = NULL,
                         c_iz = 0, v_i = 0, new_covariate_data = NULL,
                         new_catchability_data = NULL, do_checks = NULL, working_dir = NULL) {
  # nolint end
  fit <- fit_behind(x = x)
  what <- check_choice(what, "what", c("D_i", "R1_i", "R2_i", "P1_iz", "P2_iz"))
  sizes <- lengths(list(Lat_i, Lon_i, t_i, a_i, c_iz, v_i))
  if (any(sizes == 0) || !all(sizes %in% c(1, max(sizes)))) {
    abort_input("Give {.arg Lat_i}, {.arg Lon_i}, {.arg t_i} and {.arg a_i}, of the same length.")
  }
  if (is.numeric(c_iz)) c_iz <- fit$category_names[match(c_iz, seq_along(fit$category_names) - 1)]
  table <- data.frame(Lat = Lat_i, Lon = Lon_i, Year = t_i, Category = c(c_iz), Vessel = v_i,
                      area = finite_numbers(a_i, "a_i", unit = "km^2"))
  check_rows(table$area <= 0, "a_i", "must be positive", "is zero or negative")
  if (!is.null(new_covariate_data)) fit <- with_lookup(fit, new_covariate_data)
  if (!is.null(fit$survey[["steps"]])) {
    abort_input("{.arg t_i} names no season. Use {.code predict(fit, newdata)}.")
  }
  keys <- prediction_keys(fit, table)
  if (max(keys$Year) > max(fit$survey$years)) {
    abort_input(c("{.arg t_i} must be among the fit's years.",
                  i = "For later ones, use {.code predict(fit, newdata)} or {.fn project_model}."))
  }
  table[c("Year", "Category")] <- keys[c("Year", "Category")]
  located <- locate_anywhere(fit, table[c("Lat", "Lon")])
  design <- density_design(fit$model$covariates, table, located$places, "Lat_i")
  places <- list(positions = located$positions, covariates = by_place(design), by_year = FALSE)
  tows <- list(sample = sample_request(fit$survey, keys, places), area = table$area,
               catchability = by_place(new_catchability(fit, table, new_catchability_data)))
  c(tow_values(fit, tows, cbind(as.integer(keys$Category)))[[what]])
}

#' `locate_places()`, but with fields of zero outside the mesh, as VAST has them
#' @param table Data frame of `Lat` and `Lon`.
#' @inheritParams with_lookup
#' @noRd
locate_anywhere <- function(fit, table) {
  domain <- fit$domain
  if (!is.null(domain[["network"]]) || !domain$fine_scale) {
    return(locate_places(domain, table, "Lat_i"))
  }
  places <- project_places(domain, check_places(table, "Lat_i"), "Lat_i")
  positions <- mesh_positions(domain$mesh, places)
  outside <- which(positions$triangle < 0)
  if (length(outside) > 0 && any(vapply(fit$model$blocks, `[[`, NA, "is_field"))) {
    warn_fishfield("The random fields are taken as zero in {length(outside)} row{?s} outside the
                    mesh: {some_of(outside)}.")
  }
  # Their weights are already zero.
  positions$triangle[outside] <- 0L
  list(places = places, positions = positions)
}

#' Both predictors' columns of catchability for new tows, with their vessels last
#'
#' @param tows Data frame with `Category` and `Vessel`.
#' @param given Data frame or `NULL`.
#' @inheritParams with_lookup
#' @noRd
new_catchability <- function(fit, tows, given) {
  what <- "new_catchability_data"
  recipes <- fit$model$catchability
  table <- if (is.null(given)) tows else plain_table(given, what)
  if (nrow(table) != nrow(tows) || (is.null(given) && sum(vapply(recipes, recipe_width, 1)) > 0)) {
    abort_input(c("The fit has catchability covariates, so give {.arg {what}} a row for each tow.",
                  i = "{.code predict(fit, newdata)} gives density, without catchability."))
  }
  table$category <- table[["category"]] %||% tows$Category
  vessels <- fit$model$vessels
  vessel <- if (length(vessels) > 0) match_labels(tows$Vessel, vessels) - 1L
  check_rows(is.na(vessel), "v_i", "must be one of the fit's vessels", "is not")
  lapply(predictor_designs(recipes, table, what), cbind, vessel)
}

#' VAST's `effects`: the tables of covariates, which its scripts copy before they plot an effect
#' @inheritParams with_lookup
#' @noRd
effect_tables <- function(fit) {
  tables <- given_inputs(fit, c("covariate_data", "catchability_data"))
  stats::setNames(lapply(tables, data.frame, linear_predictor = 0),
                  sprintf("%s_full", names(tables)))
}

# nolint start: object_name_linter.

#' A covariate's effect, for the effects package
#'
#' The effect of some covariates on one linear predictor, without its intercept, as VAST's function
#' of this name gives it. [get_effects()] and [plot_effects()] need no other package, and have
#' smooths and random effects too.
#'
#' @param focal.predictors Character vector of covariates.
#' @param mod A fit of an index model.
#' @param which_formula `"X1"`, `"X2"`, `"Q1"` or `"Q2"`.
#' @param pad_values Any value: the place of the intercept is known here.
#' @param category_number Whole number, from one: the category. By default the first.
#' @param ... Arguments of `effects::Effect()`, such as `xlevels`.
#' @return An object of class `eff`, to plot.
#' @examples
#' example <- load_example()
#' settings <- make_settings(n_x = 25, FieldConfig = c(Epsilon1 = 0, Omega2 = 0, Epsilon2 = 0))
#' fit <- fit_model(settings, data = example$sampling_data, input_grid = example$input_grid,
#'                  X1_formula = ~ poly(log(Depth), 2))
#' if (requireNamespace("effects", quietly = TRUE)) Effect.fit_model("Depth", fit)
#' @export Effect.fit_model
#' @usage Effect.fit_model(focal.predictors, mod, which_formula = "X1", pad_values = NULL,
#'   category_number = NULL, ...)
Effect.fit_model <- function(focal.predictors, mod, which_formula = "X1", pad_values = NULL,
                             category_number = NULL, ...) {
  # nolint end
  check_suggested("effects")
  fit <- fit_behind(mod = mod)
  which <- check_choice(which_formula, "which_formula", c("X1", "X2", "Q1", "Q2"))
  k <- as.integer(substring(which, 2))
  role <- if (startsWith(which, "X")) "density" else "catchability"
  recipe <- role_recipes(fit, role)[[k]]
  if (length(recipe$labels) == 0 || length(recipe$latent) > 0) {
    abort_input(c("{.arg {which}_formula} must have covariates, and no smooth or random effect.",
                  i = "{.fn get_effects} gives the effect of any term."))
  }
  table <- fit$inputs[[if (role == "density") "covariate_data" else "catchability_data"]]
  table <- if (is.null(table)) named_tows(fit$survey) else
    take_rows(plain_table(table, "data"), if (role == "density") seq_len(NROW(table)) else
      fit$survey$tows$row)
  if (role == "catchability") table$category <- table[["category"]] %||% fit$survey$tows$Category
  numbers <- coefficient_numbers(fit, k, role)[chosen_category(fit, category_number %||% 1), ] + 1
  table <- table[stats::complete.cases(table[spelt_as(recipe$columns, table)]), ]
  design <- apply_recipe(recipe, table, "data")[, which(numbers > 0), drop = FALSE]
  model <- linear_stand_in(recipe, covariate_frame(recipe, table, "data", seq_len(nrow(table))))
  # The stand-in may code its factors otherwise, so the coefficients are carried over to its own.
  change <- qr.coef(model$qr, design)
  change[is.na(change)] <- 0
  numbers <- numbers[numbers > 0]
  model$coefficients[] <- change %*% coefficient_values(fit)[numbers]
  covariance <- change %*% coefficient_covariance(fit, numbers) %*% t(change)
  effects::Effect(focal.predictors, model, vcov. = covariance, ...)
}

#' A linear model with a recipe's terms, whose intervals are normal
#'
#' @param recipe List: a formula's.
#' @param values Data frame of its covariates.
#' @noRd
linear_stand_in <- function(recipe, values) {
  home <- list2env(as.list(environment(recipe$terms)), parent = asNamespace("stats"))
  formula <- stats::reformulate(attr(recipe$terms, "term.labels"), "linear_predictor", env = home)
  terms <- stats::terms(formula)
  # Splines and polynomials keep the bases that were fitted.
  fitted <- as.list(attr(recipe$terms, "predvars"))[-1]
  names(fitted) <- vapply(as.list(attr(recipe$terms, "variables"))[-1], deparse1, "")
  used <- vapply(as.list(attr(terms, "variables"))[-(1:2)], deparse1, "")
  attr(terms, "predvars") <- as.call(c(quote(list), quote(linear_predictor), unname(fitted[used])))
  values$linear_predictor <- seq_len(nrow(values)) %% 2
  model <- do.call(stats::lm, list(terms, data = values))
  model$df.residual <- Inf
  model
}

#' The covariance of some coefficients, which is zero without standard errors
#'
#' @param numbers Integer vector, from one.
#' @inheritParams with_lookup
#' @noRd
coefficient_covariance <- function(fit, numbers) {
  root <- fit$uncertainty$root
  if (is.null(root) || length(numbers) == 0) {
    return(diag(0, length(numbers)))
  }
  if (is.null(fit$model[["integrated"]])) {
    return(tcrossprod(root[numbers, , drop = FALSE]))
  }
  effects <- as.integer(coefficient_sources(fit, numbers)$effects) - 1L
  found <- ask_engine(fit, wrap__index_covariance,
                      list(list(parameters = integer(), effects = effects)))
  matrix(found[[1]], length(numbers)) * tcrossprod(fit$model$integrated$scale[numbers])
}
