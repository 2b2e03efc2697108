# What `library(VAST)` puts within a script's reach besides its models: units, data sets and names.

#' @importFrom units as_units
#' @export
units::as_units

#' @importFrom units set_units
#' @export
units::set_units

#' @importFrom units unitless
#' @export
units::unitless

#' Units and versions, as in VAST
#'
#' Results here are plain numbers, in kg or numbers and in km. `strip_units()` and `drop_units()`
#' take those as well as `units` objects. `get_latest_version()` names the version of VAST's model
#' that fishfield is checked against.
#'
#' @param x Any object.
#' @param version,path,package Any values, which have no effect: there is one engine.
#' @return `x` without its units; or a string.
#' @examples
#' strip_units(as_units(3, "kg"))
#' get_latest_version()
#' @export
strip_units <- function(x) {
  has_units <- inherits(x, c("units", "mixed_units")) || is.data.frame(x)
  if (has_units) units::drop_units(x) else x
}

#' @rdname strip_units
#' @export
drop_units <- function(x) strip_units(x)

#' @rdname strip_units
#' @export
get_latest_version <- function(version = NULL, path = NULL, package = "VAST") "VAST_v14_0_1"

# VAST's functions that fishfield has not, and the way to do without them.
absent_functions <- list(
  "Give the survey to {.fn fit_model}. {.fn objective_function} serves other optimisers." =
    c("make_data", "make_model", "fit_tmb", "Data_Fn", "Build_TMB_Fn", "make_covariates"),
  "Use {.field Map} and {.field Parameters} of {.code fit$tmb_list}." =
    c("make_map", "make_parameters"),
  "Use {.fn make_spatial_info}." = "make_kmeans",
  "{.code fit$Report} has its labels, and {.fn get_index} its bias correction." =
    c("amend_output", "apply_epsilon"),
  "Use {.fn get_loadings}, {.fn get_correlations} or {.fn plot_correlations}." =
    c("rotate_factors", "calc_cov", "plot_similarity", "plot_overdispersion"),
  "Use {.fn residuals} and {.fn plot_residuals}." =
    c("oneStepPredict_deltaModel", "plot_dharma", "plot_residual_semivariance"),
  "Cluster {.code fit$Report$D_gct} with {.fn hclust}." = "plot_clusters"
)

#' A function that refuses one of those
#' @param name String.
#' @noRd
refusal <- function(name) {
  way <- names(Filter(function(names) name %in% names, absent_functions))
  function(...) abort_input(c("VAST's {.fn {name}} is not in fishfield.", i = way))
}

autoloaded <- new.env(parent = emptyenv())

# Scripts use VAST's data sets by their bare names. R looks among its autoloads after every package
# but base, so these hide nothing, and they are read only if they are used.
.onAttach <- function(libname, pkgname) {
  offer <- function(name, value) {
    if (exists(name, .AutoloadEnv)) {
      return()
    }
    delayedAssign(name, value, assign.env = .AutoloadEnv)
    autoloaded[[name]] <- TRUE
  }
  indices <- file.path(find.package(agency_packages, quiet = TRUE), "data", "Rdata.rds")
  for (sets in lapply(indices[file.exists(indices)], readRDS)) {
    Map(function(set, name) offer(name, agency_data(set)[[name]]),
        rep(names(sets), lengths(sets)), unlist(sets))
  }
  lapply(unlist(absent_functions), function(name) offer(name, refusal(name)))
}

.onDetach <- function(libpath) {
  rm(list = intersect(names(autoloaded), names(.AutoloadEnv)), envir = .AutoloadEnv)
  rm(list = names(autoloaded), envir = autoloaded)
}
