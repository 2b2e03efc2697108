# One timed run for process.R: Rscript index-run.R JOB.rds RESULT.rds
#
# Each program gives its objective and a table of the index. Peers skip work that the result does
# not need (Newton polishing, the joint precision), so that the comparison does not flatter us.

files <- commandArgs(trailingOnly = TRUE)
job <- readRDS(files[1])
reference <- new.env()
sys.source(file.path(dirname(job$folder), "tmb", "index.R"), reference, chdir = TRUE)
cases <- new.env()
sys.source(file.path(job$folder, "cases.R"), cases)

#' The surveyed years of an index held as arrays by category, year and stratum
#' @param case List of `settings` and `fit`.
#' @param plug_in,se,estimate Numeric vectors, category fastest.
index_table <- function(case, plug_in, se, estimate) {
  table <- expand.grid(category = seq_len(max(case$fit$c_iz, 0) + 1),
                       year = seq(min(case$fit$t_i), max(case$fit$t_i)),
                       stratum = seq_len(max(1, nrow(case$settings$strata.limits))))
  table <- data.frame(table, plug_in = unname(plug_in), se_log = unname(se / plug_in),
                      estimate = unname(estimate))
  table[table$year %in% case$fit$t_i, ]
}

#' A case's mesh as an fmesher object
#' @param case List of `settings` and `fit`.
peer_mesh <- function(case) {
  mesh <- case$fit$anisotropic_mesh
  getExportedValue("fmesher", "fm_rcdt_2d_inla")(loc = mesh$loc, tv = mesh$graph$tv)
}

#' Fit with fishfield
#' @param case List of `settings` and `fit`.
run_fishfield <- function(case) {
  settings <- do.call(fishfield::make_settings, case$settings)
  fit <- do.call(fishfield::fit_model, c(list(settings = settings), case$fit,
                                         threads = job$threads))
  index <- fishfield::get_index(fit)
  index[c("category", "stratum")] <- lapply(index[c("category", "stratum")], as.integer)
  list(objective = fit$parameter_estimates$objective, index = as.data.frame(index),
       glance = fishfield::glance(fit), factorisations = fit$estimate$factorisations)
}

#' Fit the default single-species model with sdmTMB
#' @param case List of `settings` and `fit`.
run_sdmtmb <- function(case) {
  peer <- asNamespace("sdmTMB")
  tables <- reference$case_tables(case$fit)
  tows <- tables$tows
  years <- sort(unique(tows$Year))
  grid <- merge(tables$grid, data.frame(Year = years), by = NULL)
  fit <- peer$sdmTMB(
    Catch_KG ~ 0 + factor(Year), tows,
    peer$make_mesh(tows, c("E_km", "N_km"), mesh = peer_mesh(case)), time = "Year",
    offset = log(tows$AreaSwept_km2), family = peer$delta_gamma(type = "poisson-link"),
    anisotropy = TRUE, control = peer$sdmTMBcontrol(newton_loops = 0, get_joint_precision = FALSE)
  )
  index <- peer$get_index(stats::predict(fit, grid, return_tmb_object = TRUE),
                          area = grid$Area_km2, bias_correct = TRUE)
  # With bias correction on, sdmTMB does not return the plug-in index.
  list(objective = fit$model$objective,
       index = data.frame(category = 1, year = years, stratum = 1, plug_in = NA,
                          se_log = index$se, estimate = index$est))
}

#' Fit with VAST
#' @param case List of `settings` and `fit`.
run_vast <- function(case) {
  peer <- asNamespace("VAST")
  arguments <- case$fit
  arguments$b_i <- units::as_units(arguments$b_i, "kg")
  arguments$a_i <- units::as_units(arguments$a_i, "km^2")
  arguments$anisotropic_mesh <- peer_mesh(case)
  fit <- do.call(peer$fit_model, c(arguments, list(
    settings = do.call(peer$make_settings, case$settings), working_dir = tempdir(),
    run_model = !job$compile, test_fit = FALSE, newtonsteps = 0, getJointPrecision = FALSE
  )))
  if (job$compile) return(list())
  report <- fit$parameter_estimates$SD
  rows <- names(report$value) == "Index_ctl"
  list(objective = as.numeric(fit$parameter_estimates$objective),
       index = index_table(case, report$value[rows], report$sd[rows], report$unbiased$value[rows]))
}

#' Fit with our own TMB model
#' @param case List of `settings` and `fit`.
run_tmb <- function(case) {
  reference$compile_reference("index", optimise = TRUE)
  if (job$compile) return(list())
  model <- do.call(reference$reference_index,
                   c(reference$reference_arguments(case), derived = "index", optimise = TRUE))
  optimum <- reference$optimise_reference(model, newton_steps = 0)
  hessian <- stats::optimHess(optimum$par, model$fn, model$gr)
  report <- TMB::sdreport(model, optimum$par, hessian, getReportCovariance = FALSE)
  corrected <- reference$bias_corrected_index(model, optimum$par, hessian)
  list(objective = optimum$objective, index = index_table(case, report$value, report$sd, corrected))
}

programs <- list(fishfield = run_fishfield, sdmTMB = run_sdmtmb, VAST = run_vast, TMB = run_tmb)
library(job$program, character.only = TRUE)
invisible(loadNamespace("sf"))
time <- system.time(result <- programs[[job$program]](job$case))
seconds <- if (job$program == "fishfield") time[["elapsed"]] else cases$least_seconds(time)
saveRDS(c(result, seconds = seconds, peak_mb = cases$peak_memory()), files[2])
