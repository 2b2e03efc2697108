# Many jobs under the user's future::plan(). Every batch of the package goes through run_batch().

#' Run a job for each item
#'
#' A job that draws random numbers must seed itself, so that no plan changes its result.
#'
#' @param items List or vector.
#' @param job Function of an item and of `...`.
#' @param ... Further arguments of `job`, the same for every item.
#' @param checkpoint String or `NULL`: a folder that keeps each result as it ends.
#' @param key Any object that stands for `...` in the names of those files.
#' @return A list like `items`, in which a job that failed has its error.
#' @noRd
run_batch <- function(items, job, ..., checkpoint = NULL, key = list(...)) {
  results <- stats::setNames(vector("list", length(items)), names(items))
  files <- checkpoint_files(checkpoint, items, key)
  waiting <- seq_along(items)
  for (index in which(file.exists(files))) {
    # A damaged file is only a job to run again.
    saved <- tryCatch(list(readRDS(files[index])), error = function(error) NULL)
    if (is.null(saved)) next
    results[index] <- saved
    waiting <- setdiff(waiting, index)
  }
  bar <- cli::cli_progress_bar(total = length(waiting))
  keep <- function(index, result) {
    results[index] <<- list(result)
    if (length(files) > 0 && !has_failed(result)) save_whole(result, files[index])
    cli::cli_progress_update(id = bar)
  }
  if (inherits(future::plan(), "sequential")) {
    for (index in waiting) keep(index, attempt(job(items[[index]], ...)))
  } else {
    run_on_workers(items, waiting, job, list(...), keep)
  }
  results
}

#' Whether a result of `run_batch()` is an error
#' @param result Any object.
#' @noRd
has_failed <- function(result) inherits(result, "error")

#' The value of some code, or its error without the call stack, which can hold whole fits
#' @param code An expression.
#' @noRd
attempt <- function(code) {
  tryCatch(code, error = function(error) {
    classes <- union(grep("^fishfield_", class(error), value = TRUE), "fishfield_error")
    errorCondition(cli::ansi_strip(conditionMessage(error)), class = classes)
  })
}

#' Warn of the jobs that failed, each with its cause
#'
#' @param results Named list from `run_batch()`.
#' @param what String: what one job is called.
#' @noRd
warn_of_failures <- function(results, what) {
  failed <- Filter(has_failed, results)
  if (length(failed) > 0) {
    causes <- paste0(what, " ", names(failed), " failed: ", vapply(failed, conditionMessage, ""))
    shown <- seq_len(min(length(causes), 5))
    warn_fishfield(c(stats::setNames(sprintf("{causes[%d]}", shown), rep("x", length(shown))),
                     i = if (length(causes) > 5) "{length(causes) - 5} more failed."))
  }
}

#' Keep every worker busy, and hand on each result as it ends
#'
#' @param waiting Integer vector: the items to run.
#' @param further List: the job's other arguments.
#' @param keep Function of an item's place and its result.
#' @inheritParams run_batch
#' @noRd
run_on_workers <- function(items, waiting, job, further, keep) {
  if (length(waiting) == 0) {
    return(invisible())
  }
  workers <- min(future::nbrOfWorkers(), length(waiting))
  launch <- job_launcher(job, further, workers)
  running <- list()
  crashed <- FALSE
  while (length(waiting) + length(running) > 0) {
    free <- if (crashed) 0 else workers - length(running)
    for (index in utils::head(waiting, free)) {
      running[[as.character(index)]] <- attempt(launch(items[[index]]))
      waiting <- waiting[-1]
    }
    ended <- Filter(Negate(is.null), lapply(running, job_outcome))
    for (index in names(ended)) keep(as.integer(index), ended[[index]]$result)
    running[names(ended)] <- NULL
    crashed <- any(crashed, unlist(lapply(ended, `[[`, "crashed")))
    if (all(crashed, length(running) == 0)) {
      restart_workers()
      crashed <- FALSE
    }
    if (length(ended) == 0) Sys.sleep(0.02)
  }
}

#' A job's `result` and whether its worker `crashed`, or `NULL` while it runs
#' @param future A future, or the error of one that could not start.
#' @noRd
job_outcome <- function(future) {
  found <- if (has_failed(future)) future else
    attempt(if (future::resolved(future)) future::value(future))
  if (has_failed(found)) list(result = found, crashed = TRUE) else found
}

#' Start the plan afresh: future does not replace a worker that died, as for lack of memory
#' @noRd
restart_workers <- function() {
  attempt({
    plan <- future::plan(future::sequential)
    future::plan(plan, substitute = FALSE)
  })
}

#' A function that starts one item's future
#'
#' @param workers Number: how many jobs run at once.
#' @inheritParams run_on_workers
#' @noRd
job_launcher <- function(job, further, workers) {
  home <- list(cores = own_cores(), threads = max(1, default_threads() %/% workers),
               options = model_options(), folder = getwd())
  # A function that a script defines needs the script's other objects and packages.
  functions <- Filter(is.function, c(list(job), further))
  names(functions) <- paste0("fishfield_function_", seq_along(functions))
  needs <- future::getGlobalsAndPackages(rlang::call2("list", !!!rlang::syms(names(functions))),
                                         list2env(functions, parent = globalenv()), maxSize = Inf)
  needs$globals <- unclass(needs$globals)[!names(needs$globals) %in% names(functions)]
  function(item) {
    rlang::local_options(future.globals.maxSize = Inf)
    call <- list(run = run_in_worker, job = job, arguments = c(list(item), further), home = home)
    globals <- c(list(fishfield_call = call), needs$globals)
    future::future(quote(fishfield_call$run(fishfield_call)), envir = globalenv(),
                   substitute = FALSE, globals = globals, packages = needs$packages, seed = NULL)
  }
}

#' What two processes have alike when they share their cores: a machine, and any scheduler's job
#' @noRd
own_cores <- function() {
  list(Sys.info()[["nodename"]], granted_cores(),
       Sys.getenv(c("SLURM_JOB_ID", "PBS_JOBID", "JOB_ID", "LSB_JOBID", "PJM_JOBID")))
}

#' Run one job as the caller would, on a share of the caller's cores or else on the worker's own
#' @param call List from `job_launcher()`.
#' @noRd
run_in_worker <- function(call) {
  home <- call$home
  threads <- if (identical(own_cores(), home$cores)) home$threads else usable_cores()
  withr::local_options(c(home$options, fishfield.threads = threads))
  if (dir.exists(home$folder)) withr::local_dir(home$folder)
  list(result = attempt(do.call(call$job, call$arguments, quote = TRUE)))
}

#' The replicates of a study in inst/studies
#'
#' The environment variable `R_FUTURE_PLAN=multisession` runs them side by side.
#'
#' @param replicates Whole number.
#' @param job Function of a replicate's number and of `...`. R's generator is seeded by that number.
#' @param ... Further arguments of `job`.
#' @param out String or `NULL`: the study's output file. Until the last replicate ends, the others
#'   are kept in a folder beside it, from which the same command resumes.
#' @return A list with each replicate's result, or `NULL` and a message for one that failed.
#' @noRd
run_replicates <- function(replicates, job, ..., out = NULL) {
  script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
  # Taken once, since a job may change what it names.
  key <- if (!is.null(out)) {
    fingerprint(list(deparse(job), ..., lapply(script[file.exists(script)], readLines),
                     commandArgs(trailingOnly = TRUE)[-1]))
  }
  checkpoint <- if (!is.null(out)) paste0(sub("[.]csv$", "", out), "_unfinished")
  seeds <- seq_len(check_count(replicates, "replicates"))
  results <- run_batch(seeds, run_seeded, job, ..., checkpoint = checkpoint, key = key)
  unlink(checkpoint_files(checkpoint, seeds, key))
  if (length(dir(checkpoint %||% "")) == 0) unlink(checkpoint, recursive = TRUE)
  Map(function(result, seed) {
    if (!has_failed(result)) return(result)
    message("Replicate ", seed, " failed: ", conditionMessage(result))
  }, results, seeds)
}

#' One replicate, under its seed
#'
#' @param .seed Integer.
#' @param .job Function. The dots in these names keep them apart from those of its arguments.
#' @inheritParams run_replicates
#' @noRd
run_seeded <- function(.seed, .job, ...) with_seed(.seed, .job(.seed, ...))
