#' Density at any place and year
#'
#' Predicts density per square km, without catchability or vessel effects. Its standard error
#' allows for the uncertainty of both the random effects and the parameters.
#'
#' A year with no tows, and any year after the last, can be predicted when both intercepts are
#' random or constant (see `RhoConfig` in [make_settings()]). Otherwise it is `NA`. A population
#' model gives the biomass density of the cell that holds each place, in its fitted years.
#'
#' @param object A fit from [fit_model()].
#' @param newdata Data frame with a location and the density covariates; those that it lacks come
#'   from `covariate_data`, if the fit had any. Without `Year` or `Category`, each row is repeated
#'   for all of them, and likewise without `Season` in a model of seasons. By default, the tows.
#' @param ... For an index model, VAST's arguments in the place of `newdata`: `Lat_i`, `Lon_i`,
#'   `t_i`, `a_i`, `c_iz`, `v_i`, `new_covariate_data` and `new_catchability_data` describe tows,
#'   and `what` is `"D_i"` (the expected catch), `"R1_i"`, `"R2_i"`, `"P1_iz"` or `"P2_iz"`. The
#'   result is then a numeric vector.
#' @return `newdata`, with `Year`, `Category`, `density` (the plug-in value), `se`, `se_log`, and
#'   the 95% interval `lower` and `upper`. Under a logit link `density` is a probability, and for a
#'   `Response` it is the mean. An identity link has no `se_log`.
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 40), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' predict(fit, data.frame(Lat = 57.5, Lon = -167))
#' @name predict.fishfield_fit
#' @export
predict.fishfield_index <- function(object, newdata = NULL, ...) {
  # VAST's scripts may give the fit as `x`.
  if (!"object" %in% names(match.call())) {
    return(answer_in_kind("predict", list(...)))
  }
  fit <- valid_fit(object)
  if (...length() > 0 && (is.null(newdata) || is.character(newdata))) {
    return(answer_in_kind("predict", c(list(fit), as.list(newdata), list(...))))
  }
  check_known(list(...), "newdata", "predict")
  table <- if (is.null(newdata)) in_calendar(named_tows(fit$survey), fit$survey[["steps"]]) else
    newdata_table(fit, newdata)
  own <- if (!is.null(newdata)) own_covariates(fit$model$covariates, table)
  located <- locate_places(fit$domain, table, "newdata")
  keys <- prediction_keys(fit, table)
  table <- take_rows(table, keys$row)
  table[c("Year", "Category")] <- keys[c("Year", "Category")]
  fit <- extend_years(fit, max(keys$Year))

  cell <- cell_of(fit$survey, keys)
  known <- which(fit$model$years$predicted[cell])
  density <- ifelse(fit$model$years$zero[cell], 0, NA_real_)
  error <- rep(NA_real_, nrow(table))
  link <- fit$survey$measures$link[keys$Category]
  if (length(known) > 0) {
    rows <- keys$row[known]
    design <- density_design(fit$model$covariates, take_rows(table, known),
                             take_rows(located$places, rows), "newdata", rows, own)
    places <- list(positions = take_positions(located$positions, rows),
                   covariates = by_place(design), by_year = FALSE)
    found <- ask_engine(fit, wrap__index_predict_sample,
                        sample_request(fit$survey, take_rows(keys, known), places))
    density[known] <- ifelse(link[known] == "identity", found[[1]], exp(found[[1]]))
    if (!is.null(fit$uncertainty$root)) error[known] <- found[[2]]
  }
  if (anyNA(density)) {
    warn_fishfield("No prediction for {some_of(unique(keys$Year[is.na(density)]))}: a year with no
                    tows needs random or constant intercepts.")
  }
  with_density(in_calendar(table, fit$survey[["steps"]]), density, error, link)
}

#' A user's places to predict at, with the standard columns
#' @inheritParams predict.fishfield_fit
#' @inheritParams prediction_keys
#' @noRd
newdata_table <- function(fit, newdata) {
  input_table(newdata, "newdata", "places", if (length(fit$category_names) == 1) "Category")
}

#' The density covariates that new places give for themselves, checked against those fitted
#' @inheritParams density_design
#' @noRd
own_covariates <- function(covariates, table) {
  unlist(lapply(covariates$recipes, function(recipe) {
    # Under another case, a column beside a look-up is as likely another covariate.
    given <- if (is.null(covariates$lookup)) recipe$columns else names(table)
    recipe$columns <- intersect(setdiff(recipe$columns, supplied_columns(covariates)), given)
    values <- covariate_frame(recipe, table, "newdata", seq_len(nrow(table)))
    for (column in recipe$columns) check_within_fit(values[[column]], recipe, column)
    recipe$columns
  }))
}

#' The row, year and category of each prediction
#'
#' @param fit A fit with estimates.
#' @param table Plain data frame.
#' @noRd
prediction_keys <- function(fit, table) {
  names <- fit$category_names
  steps <- fit$survey[["steps"]]
  is_dated <- !is.null(table[["Year"]]) && is.null(steps)
  keys <- expand.grid(
    row = seq_len(nrow(table)), Category = if (is.null(table[["Category"]])) names else NA,
    Year = if (is_dated) NA else predicted_years(fit), stringsAsFactors = FALSE
  )
  if (!is.null(steps)) keys <- take_rows(keys, which(is_asked_step(keys, table, steps)))
  if (is_dated) {
    year <- as_years(table$Year, "Year")
    span <- range(fit$survey$years) + c(0, 100)
    check_rows(is.na(year) | year < span[1] | year > span[2], "Year",
               paste("must be from", span[1], "to", span[2]), "is not")
    keys$Year <- year[keys$row]
  }
  if (!is.null(table[["Category"]])) {
    category <- match_labels(table$Category, names)
    check_rows(is.na(category), "Category", "must be one of the fit's", "is not",
               hint = paste0("They are ", some_of(names), "."))
    keys$Category <- names[category][keys$row]
  }
  keys$Category <- factor(keys$Category, names)
  keys
}

#' The same fit with later years that have no tows. They leave the likelihood as it was
#'
#' @param last Integer: the last year wanted.
#' @inheritParams prediction_keys
#' @noRd
extend_years <- function(fit, last) {
  extra <- last - max(fit$survey$years)
  if (extra <= 0) {
    return(fit)
  }
  n <- length(fit$category_names)
  n_years <- length(fit$survey$years) + extra
  by_year <- function(block) if (identical(block$factors[[1]]$map, "years")) n_years
  fit <- with_larger_blocks(fit, by_year, n_years)
  fit$survey$years <- seq(fit$survey$years[1], last)
  fit$model$years <- classify_years(fit$survey, fit$plan)
  spec <- fit$model$spec
  spec$certain <- c(fit$model$years$certain)
  # A later year is predicted only if its intercepts are those of every year.
  for (k in 1:2) {
    intercepts <- spec$predictors[[k]]$intercepts
    spec$predictors[[k]]$intercepts <- c(intercepts, rep(utils::head(intercepts, n), extra))
  }
  fit$model$spec <- spec
  fit
}

#' The same fit with a node for each level of a random effect that its grid has
#' @inheritParams prediction_keys
#' @noRd
extend_levels <- function(fit) {
  fit$model$covariates <- with_grid_levels(fit, fit$model$covariates, predicted_years(fit))
  with_larger_blocks(fit, function(block) {
    nodes <- block$factors[[1]]
    if (block$name == "group" && nodes$role == "density") {
      terms <- fit$model$covariates$recipes[[block$predictor]]$latent
      length(Find(function(term) term$first == nodes$map$levels, terms)$keys) + 1L
    }
  })
}

#' Log density and its standard error over the grid
#'
#' @inheritParams prediction_keys
#' @param categories,years,cells Integer vectors: which ones, numbered from one.
#' @return A list of two arrays of cells by categories by years: `log_density` and `se_log`.
#' @noRd
predict_grid <- function(fit, categories = seq_along(fit$category_names),
                         years = seq_along(fit$year_labels),
                         cells = seq_len(nrow(fit$domain$grid))) {
  places <- grid_places(fit, fit$model$covariates, predicted_years(fit), cells)
  ask <- list(places = places, slices = slice_request(categories, years))
  found <- lapply(ask_engine(fit, wrap__index_predict_slices, ask), array,
                  c(length(cells), length(categories), length(years)))
  if (is.null(fit$uncertainty$root)) found[[2]][] <- NA
  list(log_density = mask_densities(found[[1]], fit, categories, years, -Inf),
       se_log = mask_densities(found[[2]], fit, categories, years, NA))
}
