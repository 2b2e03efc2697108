# nolint start: object_name_linter.

#' Choose a model
#'
#' Says what [fit_model()] will fit. The arguments and their codes are VAST's; most also take
#' words. Printing the result describes the model in words. Its entries may be changed afterwards,
#' as in `settings$ObsModel <- c(1, 0)`.
#'
#' @param n_x Whole number of knots. It may be left out when [fit_model()] is given a mesh or knots.
#' @param purpose String that sets the defaults. `"index2"` and `"index3"` are a Poisson-link
#'   delta-gamma model with knots spread over the grid; `"index"` is its lognormal twin with knots
#'   among the tows; `"ordination"` has `n_categories` factors and autoregression throughout.
#' @param Region `"User"` (the `input_grid` of [fit_model()]), `"Other"` (a grid around the tows),
#'   an `sf` polygon or the path of one, or the name of a region in an installed VAST. By default
#'   `"User"` when there is an `input_grid` and `"Other"` when there is not.
#' @param fine_scale Logical: interpolate fields within triangles, or take the nearest knot.
#' @param strata.limits Data frame with `STRATA` and any pairs of `south_border` and
#'   `north_border`, `west_border` and `east_border`, `shallow_border` and `deep_border`. A cell is
#'   in a stratum when `low < value <= high`.
#' @param zone Whole number: a UTM zone. By default the projection is equal-area.
#' @param FieldConfig Vector for `Omega1`, `Epsilon1`, `Omega2`, `Epsilon2` (the persistent and the
#'   yearly field of each predictor), or VAST's matrix, whose third row is for random intercepts.
#'   Each is `0` or `"off"`, a number of factors, `"full"`, `"IID"` or `"AR1"` along categories.
#' @param RhoConfig Vector for `Beta1`, `Beta2`, `Epsilon1`, `Epsilon2`: how intercepts and yearly
#'   fields change. Intercepts: `0` or `"fixed"`, `1` or `"independent"`, `2` or `"random_walk"`,
#'   `3` or `"constant"`, `4` or `"ar1"`. Fields: `0`, `1` or `"independent"`, `2` or
#'   `"random_walk"`, `4` or `"ar1"`, `5` or `"ar1_by_factor"`, and for the second predictor `6` or
#'   `"as_first"`.
#' @param OverdispersionConfig Vector for `Eta1`, `Eta2`: vessel effects, coded as in `FieldConfig`.
#' @param ObsModel String, or VAST's `c(distribution, link)`. The strings are `"delta_gamma"`,
#'   `"delta_lognormal"` and `"delta_generalised_gamma"`, which have the conventional logit link;
#'   the same three with `"poisson_link_"` in place of `"delta_"`; `"tweedie"`; and for counts, all
#'   zero-inflated, `"poisson"`, `"negative_binomial"` and `"lognormal_poisson"`. The distribution
#'   codes are 1 and 4 (lognormal), 2 (gamma), 9 (generalised gamma), 10 (Tweedie), 5, 7 and 11
#'   (counts). The links are 0 (conventional), 1 (Poisson-link), 2 (Tweedie), and 3 and 4 (as 0 and
#'   1, with encounter certain in years when every tow caught).
#' @param bias.correct Logical: report the mean of `vars_to_correct`, not only the plug-in value.
#' @param Options Named logical vector. `Calculate_Range` and `Calculate_effective_area` are on
#'   unless turned off here. See `vignette("vast")` for the others.
#' @param use_anisotropy Logical: let correlation reach further in one direction.
#' @param vars_to_correct Character vector: any of `"Index_ctl"`, `"mean_Z_ctm"` and
#'   `"effective_area_ctl"`.
#' @param Version,mesh_package Strings that choose VAST's code; they have no effect here.
#' @param treat_nonencounter_as_zero Logical: give a year with no catch an index of zero even when
#'   a temporal model could predict it.
#' @param n_categories Whole number of factors, for `purpose = "ordination"`.
#' @param VamConfig Numeric vector. Interactions among species are not supported, so its method
#'   must be zero.
#' @param max_cells Number: the grid is coarsened to about this many cells.
#' @param knot_method `"grid"` or `"samples"`: whether knots follow the grid or the tows.
#' @param ... Not used; anything here is an error.
#' @return A list of class `fishfield_settings`.
#' @examples
#' make_settings(n_x = 100)
#' make_settings(n_x = 100, ObsModel = "tweedie", RhoConfig = c(Epsilon2 = "ar1"))
#' @export
make_settings <- function(n_x = NULL, purpose = "index2", Region = NULL, fine_scale = TRUE,
                          strata.limits = data.frame(STRATA = "All_areas"), zone = NA,
                          FieldConfig = NULL, RhoConfig = NULL, OverdispersionConfig = NULL,
                          ObsModel = NULL, bias.correct = NULL, Options = NULL,
                          use_anisotropy = TRUE, vars_to_correct = "Index_ctl", Version = NULL,
                          treat_nonencounter_as_zero = NULL, n_categories = NULL, VamConfig = NULL,
                          max_cells = Inf, knot_method = NULL, mesh_package = NULL, ...) {
  check_known(list(...), names(formals(make_settings)), "make_settings")
  settings <- mget(setdiff(names(formals(make_settings)), "..."))
  settings$purpose <- check_choice(purpose, "purpose", purposes)
  settings <- with_index_defaults(settings)
  class(settings) <- "fishfield_settings"
  read_settings(settings)
  settings
}

# nolint end

purposes <- c("index2", "index3", "index", "ordination")

#' Fill in what the purpose implies, and put partial vectors in VAST's full shape
#' @param settings List of the arguments of `make_settings()`.
#' @noRd
with_index_defaults <- function(settings) {
  ordination <- settings$purpose == "ordination"
  if (ordination == is.null(settings$n_categories)) {
    abort_input(if (ordination) {
      "{.val ordination} needs {.arg n_categories}, the number of factors."
    } else {
      "{.arg n_categories} is for {.val ordination}. Give other factors in {.arg FieldConfig}."
    })
  }
  current <- settings$purpose %in% c("index2", "index3")
  fields <- if (ordination) check_count(settings$n_categories, "n_categories") else "IID"
  obs_model <- if (current) c(2, 1) else c(1, 1)
  # The Tweedie has one mean, so its first predictor is a constant dispersion unless asked otherwise.
  tweedie <- is.character(settings$ObsModel) && identical(tolower(settings$ObsModel), "tweedie")
  field_defaults <- matrix(fields, 3, 2, dimnames = field_dimnames)
  rho_defaults <- stats::setNames(rep(if (ordination) 4 else 0, 4), rho_names)
  if (tweedie) {
    field_defaults[1:2, 1] <- 0
    rho_defaults[c("Beta1", "Epsilon1")] <- c(3, 0)
  }
  settings$FieldConfig <- field_matrix(settings$FieldConfig, field_defaults)
  settings$RhoConfig <- fill_vector(settings$RhoConfig, rho_defaults, "RhoConfig")
  settings$OverdispersionConfig <-
    fill_vector(settings$OverdispersionConfig, c(Eta1 = 0, Eta2 = 0), "OverdispersionConfig")
  defaults <- list(
    ObsModel = obs_model, bias.correct = !ordination, treat_nonencounter_as_zero = !ordination,
    knot_method = if (current) "grid" else "samples"
  )
  unset <- Filter(function(name) is.null(settings[[name]]), names(defaults))
  settings[unset] <- defaults[unset]
  settings
}

#' @export
print.fishfield_settings <- function(x, ...) {
  cat(paste0(describe_settings(x), "\n"), sep = "")
  invisible(x)
}

#' The model in words, a line at a time
#' @param settings List from `make_settings()`.
#' @noRd
describe_settings <- function(settings) {
  plan <- read_settings(settings)
  roles <- predictor_roles(plan)
  knots <- if (is.null(settings$n_x)) "a mesh given to fit_model()" else paste(settings$n_x, "knots")
  c(
    paste("Index model:", describe_family(plan)),
    unlist(Map(describe_predictor, plan$predictors, roles)),
    paste0("  Space: ", knots, ", ", if (plan$anisotropy) "anisotropic" else "isotropic", ", ",
           if (plan$fine_scale) "interpolated" else "by nearest knot"),
    paste("  Strata:", some_of(as.list(settings$strata.limits)$STRATA %||% "All_areas")),
    paste("  Index:", if ("index" %in% plan$corrected) "bias-corrected" else "plug-in")
  )
}

#' The observation model in words
#' @param plan List from `read_settings()`.
#' @noRd
describe_family <- function(plan) {
  name <- distributions$label[distributions$name == plan$distribution]
  if (plan$distribution == "tweedie") {
    return(name)
  }
  paste0(if (plan$link == "poisson") "Poisson-link " else "conventional ",
         if (plan$is_count) "zero-inflated " else "delta-", name)
}

#' What each predictor stands for
#' @inheritParams describe_family
#' @noRd
predictor_roles <- function(plan) {
  if (plan$distribution == "tweedie") {
    return(c("dispersion", "mean"))
  }
  if (plan$link == "poisson") c("numbers density", "weight") else c("encounter", "positive catch")
}

#' One predictor in words
#'
#' @param predictor List: one of a plan's predictors.
#' @param role String.
#' @noRd
describe_predictor <- function(predictor, role) {
  changes <- c(fixed = "fixed for each year", independent = "independent among years",
               random_walk = "a random walk", constant = "constant", ar1 = "autoregressive",
               ar1_by_factor = "autoregressive by factor", as_first = "timed as in predictor 1")
  part <- function(name, loadings, extra = NULL) {
    shared <- switch(loadings$kind, off = return(NULL), independent = NULL, full = "full rank",
                     ordered = "AR1 along categories", factors = paste(loadings$rank, "factor(s)"))
    notes <- paste(c(extra, shared), collapse = ", ")
    paste0(name, if (nzchar(notes)) paste0(" (", notes, ")"))
  }
  parts <- c(
    paste("intercepts", changes[[predictor$intercept]]),
    part("persistent field", predictor$omega),
    part("yearly fields", predictor$epsilon, changes[[predictor$memory]]),
    part("vessel effects", predictor$eta)
  )
  strwrap(paste0(capitalise(role), ": ", paste(parts, collapse = "; ")), 90, 2, 4)
}

#' Text with a capital first letter
#' @param text Character vector.
#' @noRd
capitalise <- function(text) paste0(toupper(substr(text, 1, 1)), substring(text, 2))
