# Times a delay-difference model (fit, standard errors and bias correction), each run in a fresh R
# process. Loading packages and compiling are not timed.
#
#   Rscript inst/bench/delay_difference.R CASE [SHARED_FOLDER]
#
# CASE is a file of SHARED_FOLDER/reference, such as delay_small, or `tiny`, a quick simulated
# stock: both are timed against the TMB model of inst/tmb. `paper_size` is a simulated stock of the
# size of the paper's case (100 knots, 21 years, 7,308 tows), fitted by fishfield alone.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
script <- normalizePath(gsub("~+~", " ", script, fixed = TRUE))

#' A case, as the arguments of `fit_model()`
#' @param name String.
#' @param shared String: the folder that holds `reference/`.
read_case <- function(name, shared) {
  set.seed(1)
  if (name == "paper_size") {
    case <- fishfield::simulate_delay_difference(years = 21, tows = 348)
    case$settings <- fishfield::make_settings(
      n_x = 100, purpose = "delay_difference", fishing = "random_walk",
      life_history = case$settings$life_history
    )
    return(case[c("settings", "data", "catch", "input_grid")])
  }
  if (name == "tiny") {
    life <- list(natural_mortality = 0.3, ford_slope = 0.8, ford_intercept = 0.2,
                 recruit_weight = 0.488)
    case <- fishfield::simulate_delay_difference(6, tows = 50, n_x = 9, life_history = life)
    case <- case[c("settings", "data", "catch", "input_grid")]
    return(c(case, do.call(fishfield::fit_model, c(case, run_model = FALSE))$domain[
      c("knots", "mesh")
    ]))
  }
  file <- file.path(shared, "reference", paste0(name, ".json"))
  if (!file.exists(file)) stop("There is no ", file, ". Give the shared folder.", call. = FALSE)
  case <- jsonlite::read_json(file, simplifyVector = TRUE)
  list(settings = do.call(fishfield::make_settings, case$settings),
       data = as.data.frame(case$survey), catch = as.data.frame(case$catch),
       input_grid = as.data.frame(case$grid), knots = case$knots,
       mesh = list(loc = case$mesh$vertices, graph = list(tv = case$mesh$triangles)))
}

#' A function that fits with fishfield
#' @param job List with the `case` and a number of `threads`.
prepare_fishfield <- function(job) {
  lapply(c("fishfield", "sf"), loadNamespace)
  function() {
    fit <- do.call(fishfield::fit_model, c(job$case, threads = job$threads))
    c(objective = fit$parameter_estimates$objective, converged = fit$converged,
      fishfield::get_timeseries(fit, "biomass")[c("estimate", "se")])
  }
}

#' A function that fits with TMB, skipping Newton steps and every quantity but biomass
#' @inheritParams prepare_fishfield
prepare_tmb <- function(job) {
  reference <- new.env()
  sys.source(file.path(dirname(dirname(script)), "tmb", "delay_difference.R"), reference,
             chdir = TRUE)
  reference$tools$compile_reference("delay_difference", optimise = TRUE)
  lapply(c("TMB", "Matrix"), loadNamespace)
  function() {
    model <- do.call(reference$reference_delay, c(
      job$case[names(job$case) != "settings"],
      list(life_history = job$case$settings$life_history, report_all = FALSE, optimise = TRUE)
    ))
    optimum <- stats::nlminb(model$par, model$fn, model$gr,
                             control = list(eval.max = 1e4, iter.max = 1e4))
    report <- TMB::sdreport(model, optimum$par, bias.correct = TRUE, getReportCovariance = FALSE)
    list(objective = optimum$objective, converged = optimum$convergence == 0,
         estimate = report$unbiased$value, se = report$sd)
  }
}

#' Time a job in this process. Peak memory, in MB, is known on Linux only
#' @inheritParams prepare_fishfield
time_job <- function(job) {
  run <- if (job$program == "TMB") prepare_tmb(job) else prepare_fishfield(job)
  time <- system.time(result <- run())
  status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
  peak <- as.numeric(gsub("\\D", "", grep("^VmHWM", status, value = TRUE)))[1] / 1024
  c(result, seconds = time[["elapsed"]], cpu_seconds = sum(time[1:2]), peak_mb = peak)
}

#' Time a job in a process of its own
#' @param ... The job's `program`, `case` and `threads`.
run_program <- function(...) {
  files <- tempfile(c("job", "result"))
  saveRDS(list(...), files[1])
  status <- system2(file.path(R.home("bin"), "Rscript"), shQuote(c(script, "--job", files)))
  if (status != 0) stop("A run failed.", call. = FALSE)
  readRDS(files[2])
}

#' A row of the printed table
#' @param run,peer Lists from `run_program()`.
compare_runs <- function(run, peer) {
  difference <- function(name) max(abs(run[[name]] / peer[[name]] - 1))
  data.frame(run[c("converged", "seconds", "cpu_seconds", "peak_mb")],
             times_faster = peer$seconds / run$seconds, objective = run$objective - peer$objective,
             biomass = difference("estimate"), se = difference("se"))
}

arguments <- commandArgs(trailingOnly = TRUE)
if (identical(arguments[1], "--job")) {
  saveRDS(time_job(readRDS(arguments[2])), arguments[3])
  quit()
}
if (!length(arguments) %in% 1:2) {
  stop("Usage: Rscript delay_difference.R CASE [SHARED_FOLDER]", call. = FALSE)
}
shared <- c(arguments[-1], Sys.getenv("FISHFIELD_SHARED", file.path("..", "shared")))[1]
case <- read_case(arguments[1], shared)
runs <- list("fishfield, 1 thread" = run_program(program = "fishfield", case = case, threads = 1),
             "fishfield, all threads" = run_program(program = "fishfield", case = case))
if (arguments[1] != "paper_size") {
  runs[["our model in TMB"]] <- run_program(program = "TMB", case = case)
}
cat(sprintf("%s: %d tows, %d years; %d cores, %s\n\n", arguments[1], nrow(case$data),
            nrow(case$catch), parallel::detectCores(), R.version.string))
print(do.call(rbind, lapply(runs, compare_runs, runs[[length(runs)]])), digits = 3, width = 120)
cat("\nobjective: difference from the last row.",
    "biomass (bias-corrected), se: the largest relative difference from it.\n")
