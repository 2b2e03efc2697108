# The benchmarks' cases. Load it with `sys.source()`.

population_cases <- c("production_paper", "production_small", "delay_small", "delay_paper",
                      "shrimp", "crab")

#' The shared folder
#' @param arguments Character vector: a script's arguments from the folder's place on.
shared_folder <- function(arguments) {
  c(arguments, Sys.getenv("FISHFIELD_SHARED", file.path("..", "shared")))[1]
}

#' A table of the shared data
#' @param shared String: the folder that holds `data`.
#' @param kind,name Strings, such as `"grids"` and `"eastern_bering_sea"`.
read_data <- function(shared, kind, name) {
  utils::read.csv(file.path(shared, "data", kind, paste0(name, ".csv.gz")))
}

#' An index case with its mesh, as lists of `settings` and `fit`
#' @param name String.
#' @param shared String: the folder that holds `reference/cases.R`.
index_case <- function(name, shared) {
  file <- file.path(shared, "reference", "cases.R")
  if (!file.exists(file)) stop("There is no ", file, ". Give the shared folder.", call. = FALSE)
  reference <- new.env()
  sys.source(file, reference, chdir = TRUE)
  if (!name %in% names(reference$cases)) {
    stop("CASE must be one of ", toString(names(reference$cases)), ".", call. = FALSE)
  }
  reference$load_case(name)
}

#' A population case, as the arguments of `fit_model()`
#' @param name String.
#' @param shared String: the folder that holds `reference/`.
population_case <- function(name, shared) {
  set.seed(1)
  inputs <- c("settings", "data", "catch", "input_grid")
  if (name %in% c("shrimp", "crab")) return(fishfield::simulate_size_structured(name)[inputs])
  if (name == "delay_paper") {
    case <- fishfield::simulate_delay_difference(years = 21, tows = 348, n_x = 100)[inputs]
    case$settings[c("fishing", "knot_method")] <- list("random_walk", "grid")
    return(case)
  }
  file <- file.path(shared, "reference", paste0(name, ".json"))
  if (!file.exists(file)) stop("There is no ", file, ". Give the shared folder.", call. = FALSE)
  case <- jsonlite::read_json(file, simplifyVector = TRUE)
  tables <- stats::setNames(case[c("survey", "catch", "grid", "effort")], c(inputs[-1], "effort"))
  meshes <- lapply(list(mesh = case$mesh, cells = case$cells), function(mesh) {
    if (!is.null(mesh)) list(loc = mesh$vertices, graph = list(tv = mesh$triangles))
  })
  Filter(length, c(list(settings = do.call(fishfield::make_settings, case$settings)),
                   lapply(tables, as.data.frame), meshes, list(knots = case$knots)))
}

#' Any case, as the arguments of `fit_model()`
#' @inheritParams population_case
fit_arguments <- function(name, shared) {
  if (name %in% population_cases) return(population_case(name, shared))
  case <- index_case(name, shared)
  c(list(settings = do.call(fishfield::make_settings, case$settings)), case$fit)
}

#' The most memory that this process has held, in MB; known on Linux only
peak_memory <- function() {
  if (!file.exists("/proc/self/status")) return(NA)
  as.numeric(gsub("\\D", "", grep("^VmHWM", readLines("/proc/self/status"), value = TRUE))) / 1024
}

#' The seconds that each stage of one gradient takes, and the size of its factorisation
#' @param fit A fit, or a model set up with `run_model = FALSE`.
#' @param threads Integer.
gradient_costs <- function(fit, threads) {
  old <- options(fishfield.threads = threads, cli.progress_show_after = Inf)
  on.exit(options(old))
  engine <- asNamespace("fishfield")
  model <- if (inherits(fit, "fishfield_index")) "index" else "population"
  theta <- if (is.null(fit$estimate)) fit$model$parameters$start else fit$estimate$theta
  engine$ask_engine(fit, engine[[paste0("wrap__", model, "_costs")]], theta = theta)
}

#' The lesser of the elapsed and the CPU time, so that a busy machine does not count against a peer
#' @param time Result of `system.time()`.
least_seconds <- function(time) min(time[["elapsed"]], sum(time[-3], na.rm = TRUE))
