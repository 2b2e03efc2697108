# Runs a fit in a process of its own. Load it with `sys.source()` and `chdir = TRUE`.

bench_folder <- normalizePath(".")
# A generous allowance for starting R and loading packages.
start_seconds <- 10
cases <- new.env()
sys.source("cases.R", cases)

#' Run one program in a process of its own
#' @param program String: a name in `programs` of index-run.R.
#' @param case List of `settings` and `fit`.
#' @param threads Integer, or `NULL` for all cores; only fishfield uses it.
#' @param compile Logical: only compile the program's template.
#' @param limit Seconds after which the process is stopped. Only its time is then returned.
run_program <- function(program, case, threads = NULL, compile = FALSE, limit = Inf) {
  files <- tempfile(c("job", "result", "log"))
  saveRDS(list(program = program, case = case, threads = threads, compile = compile,
               folder = bench_folder), files[1])
  time <- system.time(status <- suppressWarnings(system2(
    file.path(R.home("bin"), "Rscript"),
    shQuote(c(file.path(bench_folder, "index-run.R"), files[1:2])), stdout = files[3],
    stderr = files[3], timeout = if (is.finite(limit)) ceiling(limit + start_seconds) else 0
  )))
  if (status == 124) return(list(seconds = cases$least_seconds(time) - start_seconds))
  if (status != 0) {
    stop(program, " failed:\n", paste(utils::tail(readLines(files[3]), 12), collapse = "\n"),
         call. = FALSE)
  }
  readRDS(files[2])
}
