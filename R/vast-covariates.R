# VAST's older ways to give covariates, as matrices and arrays, put into tables and formulas.

#' A matrix of covariates as a table whose names a formula can use, and that formula
#'
#' @param values Numeric matrix.
#' @param prefix String that names the columns if they have no names of their own.
#' @noRd
covariate_columns <- function(values, prefix) {
  names <- colnames(values) %||% character(ncol(values))
  reserved <- bare_name(names) %in% c("", "category", "year", "lat", "lon")
  names <- make.names(ifelse(reserved, paste0(prefix, seq_along(names)), names), unique = TRUE)
  list(table = stats::setNames(as.data.frame(unname(values)), names),
       formula = stats::reformulate(names, env = baseenv()))
}

#' `Q_ik` is catchability in both predictors
#' @inheritParams without_arguments
#' @noRd
with_catchability_matrix <- function(call) {
  values <- call$arguments[["Q_ik"]]
  if (is.null(values) || NCOL(values) == 0) {
    return(without_arguments(call, "Q_ik"))
  }
  values <- as.matrix(values)
  if (!is.numeric(values) && !is.logical(values)) abort_input("{.arg Q_ik} must be numeric.")
  found <- covariate_columns(values + 0, "Q")
  with_arguments(call, list(catchability_data = found$table, Q1_formula = found$formula,
                            Q2_formula = found$formula), "Q_ik")
}

#' `X_itp` and `X_gtp` are density in both predictors, and `Xconfig_zcp` says how
#' @inheritParams without_arguments
#' @noRd
with_covariate_arrays <- function(call) {
  config <- call$arguments[["Xconfig_zcp"]]
  if (!is.null(config)) {
    if (length(dim(config)) != 3 || nrow(config) != 2) {
      abort_input("{.arg Xconfig_zcp} must be 2 predictors by categories by covariates.")
    }
    each <- lapply(c(X1config_cp = 1, X2config_cp = 2), function(k) {
      array(config[k, , ], dim(config)[-1])
    })
    call <- with_arguments(call, each, "Xconfig_zcp")
  }
  at_tows <- call$arguments[["X_itp"]]
  on_grid <- call$arguments[["X_gtp"]]
  call <- without_arguments(call, c("Xconfig_zcp", "X_itp", "X_gtp"))
  if (is.null(at_tows) && is.null(on_grid)) {
    return(call)
  }
  found <- stacked_covariates(call, at_tows, on_grid)
  with_arguments(call, list(covariate_data = found$table, X1_formula = found$formula,
                            X2_formula = found$formula), "X_itp")
}

#' Those two arrays as `covariate_data`, and its formula
#'
#' @param at_tows,on_grid Arrays of tows or of cells, by years by covariates.
#' @inheritParams without_arguments
#' @noRd
stacked_covariates <- function(call, at_tows, on_grid) {
  vectors <- call$arguments[c("Lat_i", "Lon_i", "t_i")]
  if (any(lengths(vectors) == 0)) abort_input("{.arg X_itp} needs the survey as VAST's vectors.")
  tows <- data.frame(Lat = vectors$Lat_i, Lon = vectors$Lon_i, Year = as_years(vectors$t_i, "t_i"))
  years <- year_span(tows$Year, "t_i")
  suits <- length(dim(at_tows)) == 3 && identical(dim(at_tows)[-1], dim(on_grid)[-1]) &&
    all(dim(at_tows)[1:2] == c(nrow(tows), length(years)))
  if (!suits) {
    abort_input("{.arg X_itp} must be {nrow(tows)} tows by {length(years)} years by covariates, and
                 {.arg X_gtp} cells by the same.")
  }
  rows_of <- function(places, values, kept) {
    keys <- expand.grid(place = seq_len(nrow(places)), Year = years)
    values <- matrix(values, nrow(keys), dimnames = list(NULL, dimnames(at_tows)[[3]]))
    cbind(Lat = places$Lat[keys$place], Lon = places$Lon[keys$place], Year = keys$Year,
          values)[kept, , drop = FALSE]
  }
  own_year <- c(outer(tows$Year, years, "=="))
  options <- call$arguments[intersect(names(call$arguments), c("projargs", region_options))]
  ground <- suppressMessages(make_ground(check_places(tows, "data"), call$settings, options))
  grid <- ground$cells$grid[ground$cells$grid$Area_km2 > 0, ]
  if (nrow(grid) == nrow(on_grid)) {
    rows <- rbind(rows_of(tows, at_tows, own_year), rows_of(grid, on_grid, TRUE))
  } else {
    warn_fishfield(c(
      "{.arg X_gtp} is not used: its {nrow(on_grid)} rows are for VAST's own knots or merged cells,
       not for the {nrow(grid)} cells here. Each cell takes the {.arg X_itp} of its nearest tow.",
      i = "That changes the index, but not the estimates. Give {.arg covariate_data} instead."
    ))
    rows <- rows_of(tows, at_tows, own_year | rep(!years %in% tows$Year, each = nrow(tows)))
  }
  found <- covariate_columns(rows[, -(1:3), drop = FALSE], "X")
  list(table = data.frame(rows[, 1:3], found$table), formula = found$formula)
}
