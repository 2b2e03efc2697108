# Times a population model (fit, standard errors and bias correction) against the same model in TMB,
# each run in a fresh R process. Loading packages and compiling are not timed.
#
#   Rscript inst/bench/population.R CASE [SHARED_FOLDER [RATIO]]
#
# CASE is a stock of SHARED_FOLDER/reference (production_paper, production_small, delay_small), or a
# simulated one of a paper's size: shrimp, and for fishfield alone, crab and delay_paper. TMB is
# stopped when its search has taken RATIO times as long as fishfield; by default it is not. TMB
# takes no Newton steps and reports biomass only.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
script <- normalizePath(gsub("~+~", " ", script, fixed = TRUE))
cases <- new.env()
sys.source(file.path(dirname(script), "cases.R"), cases)

#' A function that fits with fishfield
#' @param job List with the `case` and a number of `threads`.
prepare_fishfield <- function(job) {
  lapply(c("fishfield", "sf"), loadNamespace)
  function() {
    fit <- do.call(fishfield::fit_model, c(job$case, threads = job$threads))
    c(objective = fit$parameter_estimates$objective, converged = fit$converged,
      fishfield::get_timeseries(fit, "biomass")[c("plug_in", "se")])
  }
}

# For each purpose, a function from its TMB tools and a case to one that makes the TMB object.
tmb_models <- list(
  production = function(reference, case) {
    # Locating tows in triangles in plain R is not TMB's work.
    data <- reference$production_data(case$settings, case)
    function() reference$reference_production(case$settings, case, TRUE, data)
  },
  delay_difference = function(reference, case) {
    function() {
      do.call(reference$reference_delay, c(case[-1], case$settings["life_history"],
                                           report_all = FALSE, optimise = TRUE))
    }
  },
  size_structured = function(reference, case) {
    # TMB gets fishfield's mesh, starting values and limits.
    model <- do.call(fishfield::fit_model, c(case, run_model = FALSE))
    life <- case$settings$life_history
    life$growth <- fishfield::growth_matrix(life$size_breaks, life$growth)
    life$weight <- model$plan$life$classes$weight
    start <- fishfield::objective_function(model)$par
    function() {
      c(reference$reference_size(case$data, case$catch, case$input_grid, model$domain$knots,
                                 model$domain$mesh, life, start, report_all = FALSE,
                                 optimise = TRUE),
        model$model$parameters[c("lower", "upper")])
    }
  }
)

#' A function that fits with TMB
#' @param job List with the `case` and a `limit` in CPU seconds.
prepare_tmb <- function(job) {
  purpose <- job$case$settings$purpose
  reference <- new.env()
  sys.source(file.path(dirname(dirname(script)), "tmb", paste0(purpose, ".R")), reference,
             chdir = TRUE)
  reference$tools$compile_reference(purpose, optimise = TRUE)
  lapply(c("TMB", "Matrix"), loadNamespace)
  make <- tmb_models[[purpose]](reference, job$case)
  function() {
    began <- sum(proc.time()[1:2])
    model <- c(make(), lower = -Inf, upper = Inf)
    steps <- 0
    gradient <- function(par) {
      if (sum(proc.time()[1:2]) - began > job$limit) stop("the limit", call. = FALSE)
      steps <<- steps + 1
      model$gr(par)
    }
    optimum <- tryCatch(stats::nlminb(
      model$par, model$fn, gradient, control = list(eval.max = 1e4, iter.max = 1e4),
      lower = model$lower, upper = model$upper
    ), error = function(error) message("TMB stopped after ", steps, " steps: ", error$message))
    if (is.null(optimum)) return(list(objective = NA, converged = FALSE, plug_in = NA, se = NA))
    report <- TMB::sdreport(model, optimum$par, bias.correct = TRUE, getReportCovariance = FALSE)
    logged <- purpose == "production"
    value <- if (logged) exp(report$value) else report$value
    list(objective = optimum$objective, converged = optimum$convergence == 0, plug_in = value,
         se = report$sd * if (logged) value else 1)
  }
}

#' Time a job in this process
#' @inheritParams prepare_fishfield
time_job <- function(job) {
  run <- if (job$program == "TMB") prepare_tmb(job) else prepare_fishfield(job)
  time <- system.time(result <- run())
  seconds <- if (job$program == "TMB") cases$least_seconds(time) else time[["elapsed"]]
  c(result, seconds = seconds, cpu_seconds = sum(time[1:2]), peak_mb = cases$peak_memory())
}

#' Time a job in a process of its own
#' @param ... The job's `program`, `case`, and `threads` or `limit`.
run_program <- function(...) {
  files <- tempfile(c("job", "result"))
  saveRDS(list(...), files[1], compress = FALSE)
  status <- system2(file.path(R.home("bin"), "Rscript"), shQuote(c(script, "--job", files)))
  if (status != 0) stop("A run failed.", call. = FALSE)
  readRDS(files[2])
}

#' A row of the printed table
#' @param run,peer Lists from `run_program()`.
compare_runs <- function(run, peer) {
  difference <- function(name) max(abs(run[[name]] / peer[[name]] - 1))
  data.frame(run[c("converged", "seconds", "cpu_seconds", "peak_mb")],
             times_faster = peer$seconds / run$seconds, by_cpu = peer$cpu_seconds / run$cpu_seconds,
             objective = run$objective - peer$objective, biomass = difference("plug_in"),
             se = difference("se"))
}

arguments <- commandArgs(trailingOnly = TRUE)
if (identical(arguments[1], "--job")) {
  saveRDS(time_job(readRDS(arguments[2])), arguments[3])
  quit()
}
if (!length(arguments) %in% 1:3) {
  stop("Usage: Rscript population.R CASE [SHARED_FOLDER [RATIO]]", call. = FALSE)
}
case <- cases$population_case(arguments[1], cases$shared_folder(arguments[-1]))
runs <- list("fishfield, all threads" = run_program(program = "fishfield", case = case))
if (!arguments[1] %in% c("crab", "delay_paper")) {
  runs[["fishfield, 1 thread"]] <- run_program(program = "fishfield", case = case, threads = 1)
  limit <- runs[[1]]$seconds * as.numeric(c(arguments[-(1:2)], Inf)[1])
  runs[["our model in TMB"]] <- run_program(program = "TMB", case = case, limit = limit)
}
cat(sprintf("%s: %d rows, %d years; %d cores, %s\n\n", arguments[1], nrow(case$data),
            length(unique(case$catch$Year)), parallel::detectCores(), R.version.string))
print(do.call(rbind, lapply(runs, compare_runs, runs[[length(runs)]])), digits = 3, width = 120)
cat("\nobjective: difference from the last row.",
    "biomass, se: the largest relative difference from it.\n")
if (isTRUE(abs(runs[[1]]$objective - runs[[length(runs)]]$objective) > 0.01)) {
  stop("The objectives differ, so these are not the times of one fit.", call. = FALSE)
}
