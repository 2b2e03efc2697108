# Times an index model (fit, standard errors and bias correction) against another program on the
# same mesh, each in a fresh R process.
#
#   Rscript inst/bench/index.R CASE [SHARED_FOLDER [RATIO]]
#
# CASE is a name in SHARED_FOLDER/reference/cases.R, such as pollock_100 or three_species. The peer
# is VAST, and for the default single-species model sdmTMB too. Where neither is installed, the TMB
# model of inst/tmb stands in. A peer is stopped once it is slower than the other, or has taken
# RATIO times as long as fishfield. Loading packages and compiling are not timed.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
bench <- new.env()
sys.source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "process.R"), bench,
           chdir = TRUE)

#' The programs to compare with
#' @param case List of `settings` and `fit`.
choose_peers <- function(case) {
  plain <- c("Region", "purpose", "max_cells", "n_x", "Lat_i", "Lon_i", "t_i", "b_i", "a_i",
             "input_grid", "projargs", "anisotropic_mesh")
  peers <- c(if (all(names(c(case$settings, case$fit)) %in% plain)) "sdmTMB", "VAST")
  found <- Filter(function(peer) nzchar(system.file(package = peer)), peers)
  for (peer in setdiff(peers, found)) cat(peer, "is not installed.\n")
  if (length(found) > 0) found else "TMB"
}

#' A row of the printed table
#' @param run,ours Lists from `run_program()`.
compare_runs <- function(run, ours) {
  row <- data.frame(finished = !is.null(run$index), seconds = round(run$seconds, 2),
                    ratio = round(run$seconds / ours$seconds, 1), peak_mb = NA, objective = NA,
                    plug_in = NA, estimate = NA, se_log = NA)
  if (!row$finished) return(row)
  both <- merge(run$index, ours$index, by = c("category", "year", "stratum"))
  stopifnot(nrow(both) == nrow(run$index))
  difference <- function(column) {
    signif(max(abs(both[[paste0(column, ".x")]] / both[[paste0(column, ".y")]] - 1)), 2)
  }
  row[-(1:3)] <- c(round(run$peak_mb), signif(run$objective - ours$objective, 2),
                   lapply(c("plug_in", "estimate", "se_log"), difference))
  row
}

arguments <- commandArgs(trailingOnly = TRUE)
if (!length(arguments) %in% 1:3) {
  stop("Usage: Rscript index.R CASE [SHARED_FOLDER [RATIO]]", call. = FALSE)
}
case <- bench$cases$index_case(arguments[1], bench$cases$shared_folder(arguments[-1]))
if (!nzchar(Sys.getenv("FISHFIELD_TMB_CACHE"))) Sys.setenv(FISHFIELD_TMB_CACHE = tempdir())

peers <- choose_peers(case)
# First, so that a peer that cannot set the model up wastes no other's run.
for (peer in setdiff(peers, "sdmTMB")) bench$run_program(peer, case, compile = TRUE)
runs <- list("fishfield, 1 thread" = bench$run_program("fishfield", case, threads = 1),
             "fishfield, all threads" = bench$run_program("fishfield", case))
limit <- runs[[2]]$seconds * as.numeric(c(arguments[-(1:2)], Inf)[1])
for (peer in peers) {
  name <- paste(if (peer == "TMB") "our model in TMB" else peer, utils::packageVersion(peer))
  runs[[name]] <- bench$run_program(peer, case, limit = limit)
  limit <- min(limit, runs[[name]]$seconds)
}

cat(sprintf("%s: %d rows, %d vertices, %d cells; %d cores, %s\n\n", arguments[1],
            length(case$fit$b_i), nrow(case$fit$anisotropic_mesh$loc), nrow(case$fit$input_grid),
            parallel::detectCores(), R.version.string))
print(do.call(rbind, lapply(runs, compare_runs, runs[[2]])), width = 120)
cat("\nratio, objective: against fishfield on all threads.",
    "plug_in, estimate, se_log: the index's largest relative difference from it.\n")
