# The delay-difference model in TMB: an independent check on the engine, and the benchmark's peer.
# It shares no code with the package.
# Load it with `sys.source()` and `chdir = TRUE`, then call `reference_delay()`.

tools <- new.env()
sys.source("index.R", tools)

#' The model as a TMB object, whose parameters have the names and order of `objective_function()`'s
#'
#' @param data,catch,input_grid Data frames, as for `fit_model()`, with `E_km` and `N_km`.
#' @param knots Two-column matrix, or `NULL` for the model without space.
#' @param mesh List with `loc` and `graph$tv`, whose first vertices are the knots.
#' @param life_history List with `natural_mortality`, `ford_slope`, `ford_intercept`,
#'   `recruit_weight` and, for a `steepness`, `recruit_age`.
#' @param steepness,weight_cv,catch_sd Numbers, as for `make_settings()`.
#' @param fishing,counts Strings, likewise.
#' @param catchability Numeric vector: the median, and the standard deviation of the log.
#' @param report_all Logical: report recruitment and depletion as well as biomass.
#' @param optimise Logical: a slow build of fast code, for timing.
reference_delay <- function(data, catch, input_grid, knots = NULL, mesh = NULL, life_history,
                            steepness = 1, weight_cv = 0, catch_sd = 0.01, fishing = "fixed",
                            counts = "negative_binomial", catchability = c(1, 0),
                            report_all = TRUE, optimise = FALSE) {
  spatial <- !is.null(knots)
  if (!spatial) knots <- matrix(0, 1, 2)
  knot_of <- function(table) tools$space$nearest(cbind(table$E_km, table$N_km), knots)
  area <- tapply(input_grid$Area_km2, factor(knot_of(input_grid), seq_len(nrow(knots))), sum,
                 default = 0)
  fished <- which(catch$Catch_KG > 0)
  inputs <- c(life_history, if (spatial) stiffness_terms(mesh), list(
    steepness = steepness, lag = if (steepness < 1) life_history$recruit_age else 0,
    area = as.numeric(area), catches = catch$Catch_KG, fished = fished - 1, catch_sd = catch_sd,
    sampling_cv = weight_cv, catchability = unname(catchability), knot = knot_of(data) - 1,
    year = match(data$Year, catch$Year) - 1, swept = data$AreaSwept_km2, count = data$Catch_N,
    weighed = which(data$Catch_N > 0 & data$Mean_weight_KG > 0) - 1,
    mean_weight = data$Mean_weight_KG, report_all = as.integer(report_all)
  ))

  density <- sum(data$Catch_N) / sum(data$AreaSwept_km2) / catchability[[1]]
  biomass <- density * sum(area) * mean(data$Mean_weight_KG, na.rm = TRUE)
  rates <- catch$Catch_KG[fished] / biomass
  vertices <- if (spatial) nrow(mesh$loc) else 1
  walk <- fishing == "random_walk"
  parameters <- list(
    log_recruitment = log(density * (1 - exp(-life_history$natural_mortality - mean(rates)))),
    sigma_epsilon = 0.5, root_linear = rep(0.3, counts != "poisson"),
    root_quadratic = rep(0.3, counts != "poisson"), extra_weight_cv = 0.2, log_fishing = log(rates),
    log_sigma_fishing = rep(log(0.3), walk),
    logkappa = if (spatial) log(sqrt(8) * 3 / diff(range(data$E_km))) else numeric(),
    sigma_omega = rep(0.4, spatial),
    log_catchability = rep(log(catchability[[1]]), catchability[[2]] > 0),
    omega = numeric(vertices * spatial), epsilon = matrix(0, vertices, nrow(catch))
  )
  TMB::MakeADFun(inputs, parameters, silent = TRUE,
                 random = c(if (spatial) "omega", "epsilon", if (walk) "log_fishing"),
                 DLL = tools$compile_reference("delay_difference", optimise))
}

#' The three matrices of an isotropic Matérn precision
#' @param mesh List with `loc` and `graph$tv`.
stiffness_terms <- function(mesh) {
  elements <- tools$space$finite_elements(mesh)
  stiffness <- elements$G_east + elements$G_north
  list(C = elements$C, G = stiffness, GCG = stiffness %*% elements$C_inverse %*% stiffness)
}
