# Times the surplus-production model (fit and standard errors) against the same model in TMB, each
# in a fresh R process with one thread.
#
#   Rscript inst/bench/production.R [CASE [SHARED_FOLDER]]
#
# CASE is production_paper (the default) or production_small. Loading packages and compiling are not
# timed. Only fishfield also corrects for bias and derives its other quantities.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
script <- normalizePath(gsub("~+~", " ", script, fixed = TRUE))
reference <- new.env()
sys.source(file.path(dirname(dirname(script)), "tmb", "production.R"), reference, chdir = TRUE)

#' Fit with fishfield
#' @param stock List from `read_stock()`.
run_fishfield <- function(stock) {
  settings <- do.call(fishfield::make_settings, stock$settings)
  seconds <- system.time(fit <- do.call(fishfield::fit_model,
                                        c(list(settings), stock$fit, threads = 1)))
  c(list(seconds = seconds, objective = fit$parameter_estimates$objective),
    fishfield::get_timeseries(fit, "biomass")[c("plug_in", "se_log")])
}

#' Fit with our own TMB model. Locating tows in plain R is not TMB's work, and is not timed
#' @param stock List from `read_stock()`.
run_tmb <- function(stock) {
  data <- reference$production_data(stock$settings, stock$fit)
  seconds <- system.time({
    model <- reference$reference_production(stock$settings, stock$fit, TRUE, data)
    optimum <- reference$index$optimise_reference(model, newton_steps = 0)
    report <- TMB::sdreport(model, optimum$par, getReportCovariance = FALSE)
  })
  list(seconds = seconds, objective = optimum$objective, plug_in = exp(report$value),
       se_log = report$sd)
}

#' One program's row of the table, with its differences from the authors' program
#' @param program `"fishfield"` or `"TMB"`.
#' @param file String: the stock's JSON.
measure <- function(program, file) {
  stock <- reference$read_stock(file)
  loadNamespace(program)
  if (program == "TMB") reference$index$compile_reference("production", optimise = TRUE)
  run <- if (program == "TMB") run_tmb(stock) else run_fishfield(stock)
  status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
  difference <- function(name) max(abs(run[[name]] / stock$answers$biomass[[name]] - 1))
  data.frame(program, seconds = run$seconds[["elapsed"]], cpu_seconds = sum(run$seconds[1:2]),
             peak_mb = as.numeric(gsub("\\D", "", grep("^VmHWM", status, value = TRUE)))[1] / 1024,
             objective = run$objective - stock$answers$objective, plug_in = difference("plug_in"),
             se_log = difference("se_log"))
}

#' `measure()` in a process of its own
#' @inheritParams measure
measure_apart <- function(program, file) {
  result <- tempfile()
  status <- system2(file.path(R.home("bin"), "Rscript"),
                    shQuote(c(script, "child", program, file, result)))
  if (status != 0) stop(program, " failed.", call. = FALSE)
  readRDS(result)
}

arguments <- commandArgs(trailingOnly = TRUE)
if (identical(arguments[1], "child")) {
  saveRDS(measure(arguments[2], arguments[3]), arguments[4])
} else {
  shared <- c(arguments[-1], Sys.getenv("FISHFIELD_SHARED", file.path("..", "shared")))[1]
  file <- file.path(shared, "reference", paste0(c(arguments, "production_paper")[1], ".json"))
  if (!file.exists(file)) stop("There is no ", file, ". Give the shared folder.", call. = FALSE)
  if (!nzchar(Sys.getenv("FISHFIELD_TMB_CACHE"))) Sys.setenv(FISHFIELD_TMB_CACHE = tempdir())
  invisible(reference$index$compile_reference("production", optimise = TRUE))
  table <- do.call(rbind, lapply(c("fishfield", "TMB"), measure_apart, file))
  table$times_faster <- table$seconds[2] / table$seconds
  print(table, digits = 3, row.names = FALSE, width = 120)
  cat("\nobjective: difference from the authors' program.",
      "plug_in, se_log: biomass's largest relative difference from it.\n")
}
