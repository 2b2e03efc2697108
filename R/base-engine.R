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
  if (is.null(threads)) usable_cores() else check_count(threads, "options(fishfield.threads)")
}

#' The cores that this process sees, or fewer if a scheduler or a parent process granted fewer
#' @noRd
usable_cores <- function() {
  # The engine reads the affinity mask and cgroups. future marks its workers with `mc.cores`.
  min(.Call(wrap__available_cores), granted_cores(c("mc.cores", "_R_CHECK_LIMIT_CORES_")))
}

#' A scheduler's grant of cores, or the largest integer
#' @param others Character vector: further methods of [parallelly::availableCores()].
#' @noRd
granted_cores <- function(others = NULL) {
  ask <- function(methods) {
    tryCatch(unname(parallelly::availableCores(methods = methods, default = .Machine$integer.max)),
             error = function(error) NULL, warning = function(warning) NULL)
  }
  methods <- c("Slurm", "PBS", "SGE", "LSF", "PJM", "fallback", "custom", others)
  # A variable that holds no count grants nothing, and must not hide the others.
  ask(methods) %||% min(unlist(lapply(methods, ask)))
}
