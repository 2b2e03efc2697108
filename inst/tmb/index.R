# The index model in TMB: an independent check on the engine, and the benchmark's stand-in for a
# peer that is not installed. It shares no code with the package.
# Load it with `sys.source()` and `chdir = TRUE`, then call `reference_index()`.

template_folder <- normalizePath(".")
space <- new.env()
sys.source(file.path(template_folder, "space.R"), space)
source(file.path(template_folder, "case.R"), local = TRUE)

#' Compile and load a template of this folder, once for each version of its source
#'
#' Libraries are kept in the folder that FISHFIELD_TMB_CACHE names, or else a temporary one.
#' @param name String: the template, without `.cpp`.
#' @param optimise Logical: a slow build of fast code, for timing.
#' @return The library's name, for `TMB::MakeADFun()`.
compile_reference <- function(name, optimise = FALSE) {
  source <- file.path(template_folder, paste0(name, ".cpp"))
  level <- if (optimise) "O2" else "O0"
  version <- gsub("\\D", "", paste(getRversion(), utils::packageVersion("TMB")))
  dll <- paste(name, substr(tools::md5sum(source), 1, 12), level, version, sep = "_")
  if (dll %in% names(getLoadedDLLs())) return(dll)
  cache <- Sys.getenv("FISHFIELD_TMB_CACHE")
  if (!nzchar(cache)) cache <- file.path(tempdir(), "tmb")
  dir.create(cache, showWarnings = FALSE, recursive = TRUE)
  compiled <- TMB::dynlib(file.path(cache, dll))
  if (!file.exists(compiled)) {
    # Built aside and then moved, so that another process never loads half a library.
    build <- tempfile("build", cache)
    dir.create(build)
    on.exit(unlink(build, recursive = TRUE))
    copy <- file.path(build, paste0(dll, ".cpp"))
    file.copy(source, copy)
    TMB::compile(copy, flags = paste0("-", level, " -g0 -w"), framework = "TMBad",
                 safebounds = !optimise)
    file.rename(TMB::dynlib(file.path(build, dll)), compiled)
  }
  dyn.load(compiled)
  dll
}

#' The template's code for a structure among categories
#' @param config Vector of numbers of factors, `"IID"` or `"AR1"`.
structure_code <- function(config) {
  as.integer(ifelse(config == "IID", -2, ifelse(config == "AR1", -1, config)))
}

#' How many factors a structure has
#' @param code Integer from `structure_code()`.
#' @param categories Integer.
count_factors <- function(code, categories) if (code < 0) categories else code

#' Starting loadings
#' @param code Integer from `structure_code()`.
#' @param categories Integer.
start_loadings <- function(code, categories) {
  if (code == -1) return(c(0.3, -0.5))
  if (code == -2) return(rep(0.6, categories))
  transposed <- 0.1 + diag(0.5, code, categories)
  transposed[upper.tri(transposed, diag = TRUE)]
}

#' A formula's columns without the intercept
#' @param formula One-sided formula.
#' @param basis Data frame that fixes factor levels and spline knots.
#' @param rows Data frame at which to evaluate.
design_matrix <- function(formula, basis, rows = basis) {
  frame <- stats::model.frame(stats::update(formula, ~ . + 1), basis)
  terms <- stats::terms(frame)
  frame <- stats::model.frame(terms, rows, xlev = stats::.getXlevels(terms, frame))
  stats::model.matrix(terms, frame)[, -1, drop = FALSE]
}

#' Data, starting values and map of one linear predictor
#' @param k Integer, 1 or 2.
#' @param spec List: this predictor's share of the arguments of `reference_index()`.
#' @param size List of the problem's dimensions.
predictor_inputs <- function(k, spec, size) {
  categories <- size$categories
  random <- spec$beta_time %in% c(1, 2, 4)
  code <- structure_code(c(spec$fields[1:2], spec$vessels, if (random) spec$fields[3] else 0))
  factors <- vapply(code, count_factors, numeric(1), categories)
  config <- matrix(if (is.null(spec$config)) 1 else spec$config, categories, ncol(spec$tows))
  varying <- which(config >= 2, arr.ind = TRUE)
  beta <- matrix(if (random) 0 else spec$level, if (random) factors[4] else categories, size$years)

  start <- list(
    "beta%d_ft" = beta, "gamma%d_cp" = 0 * config, "lambda%d_k" = numeric(ncol(spec$catchability)),
    "L_eta%d_z" = start_loadings(code[3], categories),
    "L_omega%d_z" = start_loadings(code[1], categories),
    "L_epsilon%d_z" = start_loadings(code[2], categories),
    "L_beta%d_z" = start_loadings(code[4], categories),
    "logkappa%d" = log(sqrt(8) / size$range),
    "Beta_mean%d_c" = rep(spec$level, random * categories),
    "Beta_rho%d_f" = rep(as.numeric(spec$beta_time == 2), factors[4]),
    "Epsilon_rho%d_f" = rep(as.numeric(spec$field_time == 2), factors[2]),
    "log_sigmaXi%d_cp" = rep(-1, nrow(varying)),
    "omega%d" = matrix(0, size$vertices, factors[1]),
    "epsilon%d" = matrix(0, size$vertices * size$years, factors[2]),
    "eta%d" = matrix(0, size$vessels, factors[3]),
    "xi%d" = matrix(0, size$vertices, nrow(varying))
  )
  free <- function(keep) ifelse(keep, seq_along(keep), NA)
  map <- list(
    "beta%d_ft" = if (spec$beta_time == 0) free(spec$estimable) else if (!random) row(beta),
    "gamma%d_cp" = free(config %in% c(1, 3)),
    "logkappa%d" = free(sum(factors[1:2], nrow(varying)) > 0),
    "Beta_rho%d_f" = rep(free(spec$beta_time == 4), factors[4]),
    "Epsilon_rho%d_f" = if (spec$field_time != 5) rep(free(spec$field_time == 4), factors[2])
  )
  named <- function(x) stats::setNames(x, sprintf(names(x), k))
  list(
    data = list(X_tows = spec$tows, X_cells = spec$cells, Q = spec$catchability,
                structure = as.numeric(code), xi_category = varying[, 1] - 1,
                xi_covariate = varying[, 2] - 1),
    start = named(start), map = named(map), spatial = !is.na(map[["logkappa%d"]]),
    random = sprintf(c("omega%d", "epsilon%d", "eta%d", "xi%d", if (random) "beta%d_ft"), k)
  )
}

#' Build the TMB object of an index model
#'
#' Its `par` has VAST's names and order. It reports `index` and `effective_area` (category, year,
#' stratum) and `centre` (category, year, axis; first stratum).
#' A category's year without a catch is left out, as if it had not been surveyed.
#' @param tows Data frame: `Year`, `E_km`, `N_km`, `Catch_KG` or `Catch_N`, `AreaSwept_km2`, and
#'   optionally `Category`, `Vessel` and covariates.
#' @param grid Data frame: `E_km`, `N_km`, `Area_km2` and covariates; with `Year`, the same cells
#'   in the same order for every year.
#' @param mesh List with `loc` and `graph$tv`.
#' @param obs_model,field_config,rho_config,overdispersion_config Vectors, as `ObsModel`,
#'   `FieldConfig` (or its matrix), `RhoConfig` and `OverdispersionConfig` in `make_settings()`.
#' @param anisotropy Logical.
#' @param x_formulas,q_formulas Lists of two formulas: density and catchability covariates.
#' @param x_configs List of two matrices, as `X1config_cp` and `X2config_cp`, or `NULL`s.
#' @param basis Data frame that fixes the factor levels and spline knots of `x_formulas`.
#' @param strata Logical matrix, cells by strata.
#' @param knots Matrix of the mesh vertices that are knots, to use the nearest in place of
#'   interpolating, or `NULL`.
#' @param derived String: report `"all"`, the `"index"` alone or `"none"`.
#' @param optimise Logical, passed to `compile_reference()`.
reference_index <- function(tows, grid, mesh, obs_model = c(2, 1), field_config = rep("IID", 4),
                            rho_config = rep(0, 4), overdispersion_config = c(0, 0),
                            anisotropy = TRUE, x_formulas = list(~0, ~0),
                            q_formulas = list(~0, ~0), x_configs = list(NULL, NULL), basis = tows,
                            strata = TRUE, knots = NULL, derived = "all", optimise = FALSE) {
  data <- survey_inputs(tows, obs_model)
  years <- seq(min(tows$Year), max(tows$Year))
  if (!"Year" %in% names(grid)) grid <- merge(grid, data.frame(Year = years), by = NULL)
  grid <- grid[order(grid$Year), ]
  cells <- grid[grid$Year == years[1], ]
  stopifnot(identical(as.numeric(grid$Year), as.numeric(rep(years, each = nrow(cells)))))
  size <- list(categories = nrow(data$certain), years = length(years), vertices = nrow(mesh$loc),
               vessels = max(data$vessel) + 1, range = diff(range(tows$E_km)) / 3)

  fields <- rbind(matrix(field_config, ncol = 2), "IID")
  levels <- start_levels(data, obs_model)
  predictors <- lapply(1:2, function(k) {
    predictor_inputs(k, size = size, list(
      fields = fields[, k], vessels = overdispersion_config[[k]], level = levels[k],
      beta_time = rho_config[[k]], field_time = rho_config[[k + 2]], config = x_configs[[k]],
      estimable = data$sampled & (k == 2 | !data$certain),
      tows = design_matrix(x_formulas[[k]], basis, tows),
      cells = design_matrix(x_formulas[[k]], basis, grid),
      catchability = design_matrix(q_formulas[[k]], tows)
    ))
  })
  both <- function(part) c(predictors[[1]][[part]], predictors[[2]][[part]])

  distribution <- obs_model[[1]]
  dispersion <- matrix(c(0, 0.5), size$categories, 2, byrow = TRUE)
  dispersions <- switch(as.character(distribution), "7" = 0, "5" = , "9" = 2, 1)
  start <- c(list(ln_H_input = c(0, 0)), both("start"),
             list(logSigmaM = dispersion, tow_noise = numeric(nrow(tows) * (distribution == 11))))
  map <- c(both("map"), list(
    ln_H_input = if (!anisotropy || !any(both("spatial"))) c(NA, NA),
    # A category's two parameters are neighbours in `par`.
    logSigmaM = ifelse(col(dispersion) <= dispersions, 2 * row(dispersion) + col(dispersion), NA)
  ))
  random <- c(both("random"), "tow_noise")
  random <- random[lengths(start[random]) > 0]
  TMB::MakeADFun(
    data = c(data, space$spatial_inputs(tows, cells, mesh, knots), list(
      cell_area = cells$Area_km2 * matrix(strata, nrow(cells)),
      first = predictors[[1]]$data, second = predictors[[2]]$data,
      shared_rho = as.integer(rho_config[[4]] == 6),
      derived = match(derived, c("none", "index", "all")) - 1
    )),
    parameters = start, map = lapply(map[lengths(map) > 0], factor),
    random = if (length(random) > 0) random, silent = TRUE,
    DLL = compile_reference("index", optimise)
  )
}

#' The observations, with categories, years and vessels numbered from zero
#' @param tows Data frame, as in `reference_index()`.
#' @param obs_model Numeric vector: distribution and link.
survey_inputs <- function(tows, obs_model) {
  labels <- function(name) factor(if (name %in% names(tows)) tows[[name]] else rep(1, nrow(tows)))
  catches <- tows[[intersect(c("Catch_KG", "Catch_N"), names(tows))[1]]]
  category <- labels("Category")
  year <- factor(tows$Year, seq(min(tows$Year), max(tows$Year)))
  all_caught <- unname(tapply(catches > 0, list(category, year), all))
  sampled <- unname(tapply(catches > 0, list(category, year), any, default = FALSE))
  list(catches = catches, swept = tows$AreaSwept_km2, category = as.integer(category) - 1,
       year = as.integer(year) - 1, vessel = as.integer(labels("Vessel")) - 1,
       sampled = 1 * sampled, certain = 1 * (sampled & all_caught & obs_model[[2]] %in% 3:4),
       distribution = obs_model[[1]], poisson_link = as.integer(obs_model[[2]] %in% c(1, 2, 4)))
}

#' Starting intercepts that match the mean encounter rate and density
#' @param data List from `survey_inputs()`.
#' @param obs_model Numeric vector: distribution and link.
start_levels <- function(data, obs_model) {
  encounter <- min(mean(data$catches > 0), 0.95)
  log_density <- log(mean(data$catches / data$swept))
  if (obs_model[[2]] %in% c(0, 3)) return(c(stats::qlogis(encounter), log_density - log(encounter)))
  log_groups <- log(-log(1 - encounter) / mean(data$swept))
  c(log_groups, log_density - log_groups)
}

#' Maximise the marginal likelihood
#' @param model List from `reference_index()`.
#' @param start Numeric vector.
#' @param newton_steps Integer: steps that polish what `nlminb()` leaves.
#' @return A list of `par` and `objective`.
optimise_reference <- function(model, start = model$par, newton_steps = 1) {
  limit <- ifelse(grepl("_rho", names(start)), 0.99, Inf)
  par <- stats::nlminb(start, model$fn, model$gr, lower = -limit, upper = limit,
                       control = list(eval.max = 1e4, iter.max = 1e4))$par
  for (step in seq_len(newton_steps)) {
    par <- par - solve(stats::optimHess(par, model$fn, model$gr), drop(model$gr(par)))
  }
  list(par = par, objective = as.numeric(model$fn(par)))
}

#' The index, corrected for retransformation bias by the epsilon method
#' @param model List from `reference_index()`, with `derived = "index"`.
#' @param par Numeric vector: the optimum.
#' @param hessian Matrix: the objective's Hessian there.
bias_corrected_index <- function(model, par, hessian) {
  model$fn(par)
  unname(TMB::sdreport(model, par, hessian, bias.correct = TRUE,
                       skip.delta.method = TRUE)$unbiased$value)
}
