#' Call a routine of the Rust engine
#'
#' @param routine A registered routine, such as `wrap__index_fit`.
#' @param request List, in the shape of the routine's request.
#' @param threads Integer.
#' @param progress Function of one string, called on each report.
#' @noRd
call_engine <- function(routine, request, threads = default_threads(),
                        progress = function(status) NULL) {
  reply <- .Call(routine, request, threads, progress)
  if (is.null(reply$failure)) {
    return(reply$value)
  }
  switch(reply$failure,
    interrupt = rlang::interrupt(),
    input = abort_input("{reply$message}"),
    numerical = abort_fishfield("The model cannot be evaluated: {reply$message}.",
                                class = "fishfield_numerical_error"),
    abort_fishfield(c("The engine failed: {reply$message}", i = "This is a fault in fishfield."))
  )
}

#' The `fishfield.threads` option, or else the cores that this process may use
#' @noRd
default_threads <- function() {
  threads <- getOption("fishfield.threads")
  if (!is.null(threads)) {
    return(check_count(threads, "options(fishfield.threads)"))
  }
  cores <- .Call(wrap__available_cores)
  if (nzchar(Sys.getenv("_R_CHECK_LIMIT_CORES_"))) min(cores, 2L) else cores
}
