# VAST's arguments and settings, put into this package's own before a fit reads them.

# These steer VAST's k-means or its mesher. The knots here use no random numbers.
knot_arguments <- c("randomseed", "nstart", "iter.max", "backwards_compatible_kmeans", "refine",
                    "area_tolerance")

# These change the size of VAST's triangles, so the user is told that ours stay as they are.
mesher_arguments <- c("cutoff", "max.edge", "offset")

# The settings that an argument of `fit_model()` overrides, named by that argument.
overriding_arguments <- c(
  rlang::set_names(c("n_x", "Region", "strata.limits", "zone", "max_cells", "knot_method",
                     "fine_scale", "FieldConfig", "RhoConfig", "OverdispersionConfig", "VamConfig",
                     "ObsModel", "Options", "bias.correct")),
  Aniso = "use_anisotropy"
)

#' @export
translate_call.default <- function(settings, arguments) { # nolint: object_name_linter.
  call <- list(settings = own_settings(settings), arguments = arguments)
  if (inherits(call$settings, "fishfield_index_settings")) {
    # An empty formal argument would hide its namesake from one of VAST's lists of arguments.
    is_hiding <- vapply(arguments, is.null, NA) & duplicated(names(arguments), fromLast = TRUE)
    call$arguments <- without_steering(arguments[!is_hiding], character())
    steps <- list(with_overrides, with_named_options, with_plain_units, with_extrapolation,
                  with_known_region, with_region_strata, with_spatial_list,
                  with_catchability_matrix, with_covariate_arrays)
    for (step in steps) call <- step(call)
  }
  translate_models(call)
}

#' Settings that VAST made, or that a script listed by hand, as ours
#' @param settings Any object.
#' @noRd
own_settings <- function(settings) {
  needed <- c("n_x", "FieldConfig", "ObsModel")
  if (!rlang::is_bare_list(settings) || !all(needed %in% names(settings))) {
    return(settings)
  }
  # What VAST does where its settings are silent.
  own <- make_settings(settings$n_x, knot_method = "samples", treat_nonencounter_as_zero = FALSE)
  settings <- Filter(Negate(is.null), settings)
  replace(own, names(settings), settings)
}

#' Arguments without those that only steer VAST's knots, its mesher or something else
#'
#' @param arguments List.
#' @param others Character vector: further names to leave out.
#' @noRd
without_steering <- function(arguments, others = steering_arguments) {
  given <- rlang::names2(arguments)
  told <- intersect(names(Filter(Negate(is.null), arguments)), mesher_arguments)
  if (length(told) > 0) {
    inform_fishfield(c("{.arg {told}} steer{?s/} VAST's mesher, and {?has/have} no effect here.",
                       i = "Change {.arg n_x}, or give your own {.arg mesh}."))
  }
  arguments[!given %in% c(knot_arguments, mesher_arguments, others)]
}

#' A call without some arguments
#'
#' @param call List of `settings` and `arguments`.
#' @param names Character vector.
#' @param reason String in cli's markup, or `NULL`: why any that were given are not used.
#' @noRd
without_arguments <- function(call, names, reason = NULL) {
  given <- intersect(names(Filter(Negate(is.null), call$arguments)), names)
  if (!is.null(reason) && length(given) > 0) {
    inform_fishfield(paste0("{.arg {given}} {?is/are} not used, because ", reason, "."))
  }
  call$arguments <- call$arguments[!rlang::names2(call$arguments) %in% names]
  call
}

#' A call with further arguments, which must not have been given too
#'
#' @param values Named list.
#' @param source String: the argument that they come from.
#' @inheritParams without_arguments
#' @noRd
with_arguments <- function(call, values, source) {
  values <- Filter(Negate(is.null), values)
  is_given <- function(value) !is.null(value) && (!inherits(value, "formula") || has_terms(value))
  twice <- intersect(names(Filter(is_given, call$arguments)), names(values))
  if (length(twice) > 0) abort_input("Give {.arg {source}} or {.arg {twice}}, not both.")
  call <- without_arguments(call, c(source, names(values)))
  call$arguments <- c(call$arguments, values)
  call
}

#' Settings that were given to `fit_model()` take the place of those in `settings`
#' @inheritParams without_arguments
#' @noRd
with_overrides <- function(call) {
  given <- call$arguments[rlang::names2(call$arguments) %in% names(overriding_arguments)]
  given <- Filter(Negate(is.null), given)
  twice <- names(given)[duplicated(names(given))]
  if (length(twice) > 0) abort_input("{.arg {twice}} {?is/are} given twice.")
  call$settings[overriding_arguments[names(given)]] <- given
  without_arguments(call, names(overriding_arguments))
}

#' VAST's settings list three `Options` for an index, which a script may change by their places
#' @inheritParams without_arguments
#' @noRd
with_named_options <- function(call) {
  options <- call$settings[["Options"]]
  is_index <- isTRUE(startsWith(call$settings$purpose, "index"))
  if (length(options) == 0 || !is.null(names(options)) || !is_index) {
    return(call)
  }
  usual <- c("Calculate_Range", "Calculate_effective_area", "treat_nonencounter_as_zero")
  options <- stats::setNames(options[seq_along(usual)], usual)
  options <- call$settings$Options <- options[!is.na(options)]
  inform_fishfield("{.arg Options} has no names. By their places in VAST, it is read as
                    {paste(names(options), '=', options)}, and no more.")
  call
}

#' VAST marks a catch per area, or one with no area, by an `a_i` whose unit is 1
#' @inheritParams without_arguments
#' @noRd
with_plain_units <- function(call) {
  area <- call$arguments[["a_i"]]
  if (!inherits(area, "units") || !is_unitless(area)) {
    return(call)
  }
  call$arguments$a_i <- strip_units(area)
  catch <- call$arguments[["b_i"]]
  for (unit in if (inherits(catch, "units")) c("kg", "count")) {
    per_area <- paste0(unit, "/km^2")
    if (units::ud_are_convertible(units::deparse_unit(catch), per_area)) {
      density <- strip_units(units::set_units(catch, per_area, mode = "standard"))
      call$arguments$b_i <- units::as_units(density, unit)
    }
  }
  call
}

#' An `extrapolation_list` is the grid, its strata and its projection
#' @inheritParams without_arguments
#' @noRd
with_extrapolation <- function(call) {
  info <- call$arguments[["extrapolation_list"]]
  if (is.null(info)) {
    return(without_arguments(call, "extrapolation_list"))
  }
  found <- extrapolation_arguments(info, "extrapolation_list")
  call <- without_arguments(call, c(region_options, "projargs"),
                            "{.arg extrapolation_list} is the grid")
  call$settings[c("Region", "strata.limits", "zone", "max_cells")] <-
    list("User", found$strata.limits, NA, Inf)
  with_arguments(call, found[c("input_grid", "projargs")], "extrapolation_list")
}

#' VAST builds a grid around `observations_LL` for any name that it does not know, and for no other
#' @inheritParams without_arguments
#' @noRd
with_known_region <- function(call) {
  region <- call$settings[["Region"]]
  if (is.null(call$arguments[["observations_LL"]]) || !is.character(region)) {
    return(call)
  }
  known <- tolower(region) %in% c("user", "stream_network", names(agency_grids)) |
    !is.na(vapply(region, polygon_path, ""))
  if (all(known)) {
    return(without_arguments(call, c("observations_LL", "maximum_distance_from_sample"),
                             "{.arg Region} has its own grid"))
  }
  if (length(region) == 1 && tolower(region) != "other") {
    inform_fishfield("{.arg Region} {.val {region}} is no known region, so the grid is built around
                      {.arg observations_LL}.")
    call$settings$Region <- "Other"
  }
  call
}

#' `create_strata_per_region` as `strata.limits`
#' @inheritParams without_arguments
#' @noRd
with_region_strata <- function(call) {
  name <- "create_strata_per_region"
  if (check_flag(call$arguments[[name]] %||% FALSE, name)) {
    limits <- region_strata(call$settings[["Region"]], call$settings[["strata.limits"]])
    call$settings["strata.limits"] <- list(limits)
  }
  without_arguments(call, name)
}

#' A `spatial_list` is the knots and the mesh, and `Kmeans` is the knots
#' @inheritParams without_arguments
#' @noRd
with_spatial_list <- function(call) {
  call <- with_arguments(call, list(knots = call$arguments[["Kmeans"]]$centers), "Kmeans")
  space <- call$arguments[["spatial_list"]]
  if (is.null(space)) {
    return(without_arguments(call, "spatial_list"))
  }
  if (!is.list(space) || !all(c("loc_x", "MeshList", "fine_scale") %in% names(space))) {
    abort_input("{.arg spatial_list} must come from {.fn make_spatial_info} or from a fit.")
  }
  call$settings$fine_scale <- space$fine_scale
  if (is_unset(call$arguments[["projargs"]]) && is_unset(call$settings[["zone"]])) {
    if (is.null(space[["projargs"]])) {
      abort_input("VAST's {.arg spatial_list} does not say its projection. Give its
                   {.arg extrapolation_list} too, or {.arg projargs}.")
    }
    call$arguments$projargs <- space[["projargs"]]
  }
  layout <- list(knots = suppressMessages(space$loc_x), mesh = space$MeshList$anisotropic_mesh)
  with_arguments(call, layout, "spatial_list")
}
