# Times an index model (fit, standard errors and bias correction) against another program on the
# same mesh, each in a fresh R process.
#
#   Rscript inst/bench/index.R CASE [SHARED_FOLDER]
#
# CASE is a name in SHARED_FOLDER/reference/cases.R, such as pollock_100 or three_species. The peer
# is sdmTMB for the default single-species model and VAST for the rest; where it is not installed,
# the TMB model of inst/tmb stands in. Loading packages and compiling are not timed.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
bench <- new.env()
sys.source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "process.R"), bench,
           chdir = TRUE)

#' Read a case with its mesh
#' @param name String.
#' @param shared String: the folder that holds `reference/cases.R`.
read_case <- function(name, shared) {
  file <- file.path(shared, "reference", "cases.R")
  if (!file.exists(file)) stop("There is no ", file, ". Give the shared folder.", call. = FALSE)
  reference <- new.env()
  sys.source(file, reference, chdir = TRUE)
  if (!name %in% names(reference$cases)) {
    stop("CASE must be one of ", toString(names(reference$cases)), ".", call. = FALSE)
  }
  reference$load_case(name)
}

#' The program to compare with
#' @param case List of `settings` and `fit`.
choose_peer <- function(case) {
  plain <- c("Region", "purpose", "max_cells", "n_x", "Lat_i", "Lon_i", "t_i", "b_i", "a_i",
             "input_grid", "projargs", "anisotropic_mesh")
  peer <- if (all(names(c(case$settings, case$fit)) %in% plain)) "sdmTMB" else "VAST"
  if (nzchar(system.file(package = peer))) return(peer)
  cat(peer, "is not installed: comparing with our own TMB model instead.\n")
  "TMB"
}

#' A row of the printed table
#' @param run,peer Lists from `run_program()`.
compare_runs <- function(run, peer) {
  both <- merge(run$index, peer$index, by = c("category", "year", "stratum"))
  stopifnot(nrow(both) == nrow(peer$index))
  difference <- function(column) {
    signif(max(abs(both[[paste0(column, ".x")]] / both[[paste0(column, ".y")]] - 1)), 2)
  }
  data.frame(seconds = round(run$seconds, 2), times_faster = round(peer$seconds / run$seconds, 1),
             peak_mb = round(run$peak_mb), objective = signif(run$objective - peer$objective, 2),
             plug_in = difference("plug_in"), corrected = difference("estimate"),
             se_log = difference("se_log"))
}

arguments <- commandArgs(trailingOnly = TRUE)
if (!length(arguments) %in% 1:2) stop("Usage: Rscript index.R CASE [SHARED_FOLDER]", call. = FALSE)
shared <- c(arguments[-1], Sys.getenv("FISHFIELD_SHARED", file.path("..", "shared")))[1]
case <- read_case(arguments[1], shared)
peer <- choose_peer(case)
if (!nzchar(Sys.getenv("FISHFIELD_TMB_CACHE"))) Sys.setenv(FISHFIELD_TMB_CACHE = tempdir())

runs <- list("fishfield, 1 thread" = bench$run_program("fishfield", case, threads = 1),
             "fishfield, all threads" = bench$run_program("fishfield", case))
if (peer != "sdmTMB") invisible(bench$run_program(peer, case, compile = TRUE))
peer_run <- bench$run_program(peer, case)
runs[[paste(if (peer == "TMB") "our model in TMB" else peer, peer_run$version)]] <- peer_run

cat(sprintf("%s: %d rows, %d vertices, %d cells; %d cores, %s\n\n", arguments[1],
            length(case$fit$b_i), nrow(case$fit$anisotropic_mesh$loc), nrow(case$fit$input_grid),
            parallel::detectCores(), R.version.string))
print(do.call(rbind, lapply(runs, compare_runs, peer_run)), width = 120)
cat("\nobjective: difference from the last row.",
    "plug_in, corrected, se_log: the index's largest relative difference from it.\n")
