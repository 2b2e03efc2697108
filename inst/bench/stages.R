# Shows where a fit's time goes, and what more threads gain.
#
#   Rscript inst/bench/stages.R CASE[,CASE...] [SHARED_FOLDER]
#
# A CASE is one of index.R or population.R. Each is fitted three times on one thread and three times
# on all of them, in turn, and the least times are kept. `dense_gain` is the gain on a large matrix
# product: what the machine's cores allow.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
cases <- new.env()
sys.source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "cases.R"), cases)

#' A fit, with its time in seconds
#' @param threads Integer.
#' @param arguments List for `fit_model()`.
timed_fit <- function(threads, arguments) {
  rlang::local_options(cli.progress_show_after = Inf)
  time <- system.time(fit <- suppressWarnings(suppressMessages(
    do.call(fishfield::fit_model, c(arguments, threads = threads))
  )))
  list(fit = fit, seconds = time[["elapsed"]])
}

#' A column of the printed table
#' @param name String: a case.
#' @param shared String: the shared folder.
profile_case <- function(name, shared) {
  threads <- c(1, parallel::detectCores())
  runs <- lapply(rep(threads, 3), timed_fit, cases$fit_arguments(name, shared))
  seconds <- apply(matrix(vapply(runs, `[[`, 1, "seconds"), 2), 1, min)
  results <- lapply(runs, function(run) run$fit[c("estimate", "timeseries", "Report")])
  fit <- runs[[1]]$fit
  costs <- lapply(threads, cases$gradient_costs, fit = fit)
  stages <- unlist(costs[[2]]$stages)
  rate <- costs[[2]]$factor_operations / stages[["factorisation"]]
  c(seconds_1_thread = seconds[1], seconds = seconds[2], gain = seconds[1] / seconds[2],
    dense_gain = costs[[2]]$dense_rate / costs[[1]]$dense_rate,
    same_digits = all(vapply(results, identical, NA, results[[1]])),
    factorisations = fit$estimate$factorisations,
    time_in_factorisations = seconds[2] / stages[["factorisation"]],
    gradient_ms = 1000 * sum(stages), percent = 100 * stages / sum(stages),
    factor_gflop = costs[[2]]$factor_operations / 1e9, factor_gflop_per_s = rate / 1e9,
    percent_of_dense = 100 * rate / costs[[2]]$dense_rate)
}

arguments <- commandArgs(trailingOnly = TRUE)
if (!length(arguments) %in% 1:2) {
  stop("Usage: Rscript stages.R CASE[,CASE...] [SHARED_FOLDER]", call. = FALSE)
}
invisible(lapply(c("fishfield", "sf"), loadNamespace))
table <- sapply(strsplit(arguments[1], ",")[[1]], profile_case, cases$shared_folder(arguments[-1]))
print(noquote(formatC(table, digits = 3, format = "fg")), right = TRUE, width = 140)
