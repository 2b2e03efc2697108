# Runs a fit in a process of its own. Load it with `sys.source()` and `chdir = TRUE`.

bench_folder <- normalizePath(".")

#' Run one program in a process of its own
#' @param program String: a name in `programs` of index-run.R.
#' @param case List of `settings` and `fit`.
#' @param threads Integer, or `NULL` for all cores; only fishfield uses it.
#' @param compile Logical: only compile the program's template.
run_program <- function(program, case, threads = NULL, compile = FALSE) {
  files <- tempfile(c("job", "result", "log"))
  saveRDS(list(program = program, case = case, threads = threads, compile = compile,
               tmb_folder = file.path(dirname(bench_folder), "tmb")), files[1])
  status <- system2(file.path(R.home("bin"), "Rscript"),
                    shQuote(c(file.path(bench_folder, "index-run.R"), files[1:2])),
                    stdout = files[3], stderr = files[3])
  if (status != 0) {
    stop(program, " failed:\n", paste(utils::tail(readLines(files[3]), 12), collapse = "\n"),
         call. = FALSE)
  }
  readRDS(files[2])
}
