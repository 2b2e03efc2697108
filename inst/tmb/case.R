# Turns a case (the arguments of make_settings() and of fit_model(), as a VAST user writes them)
# into the arguments of reference_index().

#' Add `E_km` and `N_km` to a table
#' @param table Data frame with `Lon` and `Lat`.
#' @param projargs String: a CRS in km.
project_table <- function(table, projargs) {
  table[c("E_km", "N_km")] <- sf::sf_project("+proj=longlat +datum=WGS84", projargs,
                                             cbind(table$Lon, table$Lat))
  table
}

#' Give each row the covariates of the nearest record of its year, in raw degrees
#' @param table,covariates Data frames with `Lon`, `Lat` and `Year`.
attach_covariates <- function(table, covariates) {
  place <- paste(table$Lon, table$Lat, if (!all(is.na(covariates$Year))) table$Year)
  first <- which(!duplicated(place))
  record <- vapply(first, function(i) {
    distance <- (covariates$Lon - table$Lon[i])^2 + (covariates$Lat - table$Lat[i])^2
    distance[which(covariates$Year != table$Year[i])] <- Inf
    which.min(distance)
  }, integer(1))[match(place, place[first])]
  columns <- setdiff(names(covariates), c("Lon", "Lat", "Year"))
  table[columns] <- covariates[record, columns, drop = FALSE]
  table
}

#' Which cells are in which strata
#' @param grid Data frame.
#' @param limits Data frame, as `strata.limits`, or `NULL`.
strata_membership <- function(grid, limits) {
  inside <- matrix(TRUE, nrow(grid), max(1, nrow(limits)))
  borders <- list(Lat = c("south", "north"), Lon = c("west", "east"), Depth = c("shallow", "deep"))
  for (column in names(borders)) {
    pair <- paste0(borders[[column]], "_border")
    if (!all(pair %in% names(limits))) next
    inside <- inside & outer(grid[[column]], limits[[pair[1]]], ">") &
      outer(grid[[column]], limits[[pair[2]]], "<=")
  }
  inside
}

#' The projected tows and grid of a case
#' @param fit List of arguments of `fit_model()`, with `data` or with vectors.
case_tables <- function(fit) {
  if (!is.null(fit[["data"]])) return(list(tows = fit[["data"]], grid = fit$input_grid))
  tows <- data.frame(Year = fit$t_i, Lat = fit$Lat_i, Lon = fit$Lon_i, Catch_KG = fit$b_i,
                     AreaSwept_km2 = fit$a_i)
  tows$Category <- fit$c_iz
  tows$Vessel <- fit$v_i
  tows[names(fit$catchability_data)] <- fit$catchability_data
  lapply(list(tows = tows, grid = fit$input_grid), project_table, fit$projargs)
}

#' The arguments of `reference_index()` for a case
#' @param case List of `settings` and `fit`, each a list of arguments.
reference_arguments <- function(case) {
  settings <- case$settings
  fit <- case$fit
  tables <- case_tables(fit)
  arguments <- c(tables, list(
    mesh = fit[[intersect(c("mesh", "anisotropic_mesh"), names(fit))]], knots = fit$knots,
    obs_model = settings$ObsModel, field_config = settings$FieldConfig,
    rho_config = settings$RhoConfig, overdispersion_config = settings$OverdispersionConfig,
    anisotropy = settings$use_anisotropy, x_configs = list(fit$X1config_cp, fit$X2config_cp),
    strata = if (!is.null(settings$strata.limits)) {
      strata_membership(tables$grid[!duplicated(tables$grid[c("E_km", "N_km")]), ],
                        settings$strata.limits)
    }
  ))
  formulas <- function(names) lapply(names, function(x) if (is.null(fit[[x]])) ~0 else fit[[x]])
  arguments$x_formulas <- formulas(c("X1_formula", "X2_formula"))
  arguments$q_formulas <- formulas(c("Q1_formula", "Q2_formula"))
  if (!is.null(fit$covariate_data)) {
    years <- data.frame(Year = seq(min(fit$t_i), max(fit$t_i)))
    copies <- ifelse(is.na(fit$covariate_data$Year), nrow(years), 1)
    arguments$basis <- fit$covariate_data[rep(seq_along(copies), copies), ]
    arguments$tows <- attach_covariates(tables$tows, fit$covariate_data)
    arguments$grid <- attach_covariates(merge(tables$grid, years, by = NULL), fit$covariate_data)
  }
  Filter(Negate(is.null), arguments)
}
