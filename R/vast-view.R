# A view is a list in VAST's shape. It holds its fit, and computes most entries when they are read.

#' A view
#'
#' @param fit A fit.
#' @param kind String: a name in `view_entries()`.
#' @param stored Named list: the entries that need no computing.
#' @param choices List: what else its entries depend on.
#' @noRd
new_view <- function(fit, kind, stored = list(), choices = NULL) {
  structure(stored, fit = fit, kind = kind, choices = choices,
            class = c(paste0("fishfield_", kind), "fishfield_view"))
}

#' The functions, of no argument, that compute a view's entries
#' @param view A view.
#' @noRd
view_entries <- function(view) {
  fit <- attr(view, "fit")
  if (inherits(fit, "fishfield_fit")) fit <- upgrade_fit(fit)
  Filter(Negate(is.null), switch(attr(view, "kind"),
    reported = report_entries(fit), estimates = estimate_entries(fit),
    sdreport = sdreport_entries(fit), space = space_entries(fit), inputs = data_entries(fit),
    tmb = tmb_entries(fit), objective = objective_entries(fit), tape = tape_entries(fit),
    simulation = c(report_entries(fit), data_entries(fit)),
    plotted = plotted_entries(fit, attr(view, "choices"))
  ))
}

#' What a view stores, as a plain list
#' @inheritParams view_entries
#' @noRd
stored_entries <- function(view) `attributes<-`(view, list(names = attr(view, "names")))

#' The fit behind the first of some objects that is a fit or a view of one
#'
#' @param ... Any objects, named by their arguments.
#' @param fitted Logical: whether it must have estimates.
#' @noRd
fit_behind <- function(..., fitted = TRUE) {
  given <- list(...)
  fits <- lapply(given, function(one) if (inherits(one, "fishfield_fit")) one else attr(one, "fit"))
  is_ours <- vapply(fits, inherits, NA, "fishfield_index")
  if (!any(is_ours)) {
    abort_input(c("{.or {.arg {names(given)}}} must come from one of fishfield's index models.",
                  i = "A model that VAST fitted has to be fitted again."))
  }
  valid_fit(fits[is_ours][[1]], fitted)
}

# What VAST has and a view has not, and the way to do without it.
absent_entries <- list(
  reported = list(
    "Use {.code fit$parameter_estimates$objective}, or {.fn objective_function}." =
      c("jnll", "jnll_comp", "LogProb1_i", "LogProb2_i", "Q1", "Q2", "logtau1", "logtau2"),
    "Compute it from {.code fit$Report$D_gct}, and its error from {.fn draw_samples}." =
      c("overlap_z", "overlap_gz", "phi_z", "phi_gz", "phi_cz", "psi", "B_t", "B_ct", "D_gt"),
    "Only delta-gamma, delta-lognormal and Tweedie models have it. Compare others with {.fn AIC}." =
      "deviance"
  ),
  estimates = list(
    "Only the latest fit has a time. Put {.fn system.time} around {.fn fit_model}." =
      c("time_for_run", "time_for_MLE", "time_for_sdreport")
  ),
  inputs = list(
    "Use {.code fit$settings}." = c("FieldConfig", "OverdispersionConfig", "ObsModel_ez",
                                    "Options_list")
  ),
  sdreport = list(
    "Use {.fn draw_samples} or {.fn sample_variable} for joint draws." = "jointPrecision"
  ),
  objective = list(
    "Use {.fn simulate_data}." = "simulate", "Use {.fn vcov}." = c("he", "hessian")
  ),
  tape = list(
    "Use {.code fit$ParHat}, {.fn draw_samples} or {.fn objective_function}." =
      c("last.par", "last.par.best", "par", "random", "MC", "spHess", "f", "ADFun", "DLL")
  ),
  plotted = list("Cluster {.code fit$Report$D_gct} with {.fn hclust}." = "Clusters")
)

#' One entry of a view
#'
#' @param name String.
#' @param exact Logical: `FALSE` lets the start of a name stand for it, as `$` does.
#' @inheritParams view_entries
#' @noRd
view_entry <- function(view, name, exact) {
  if (name %in% attr(view, "names")) {
    return(.subset2(view, name))
  }
  entries <- view_entries(view)
  if (name %in% names(entries)) {
    return(entries[[name]]())
  }
  way <- Filter(function(names) name %in% names, absent_entries[[attr(view, "kind")]])
  if (length(way) > 0) abort_input(c("fishfield has no {.field {name}}.", i = names(way)))
  full <- if (!exact) names(view)[startsWith(names(view), name)]
  if (length(full) == 1) view_entry(view, full, TRUE)
}

#' @export
`$.fishfield_view` <- function(x, name) view_entry(x, name, FALSE)

#' @export
`[[.fishfield_view` <- function(x, i, exact = TRUE) {
  view_entry(x, if (is.character(i)) i else names(x)[[i]], exact)
}

#' @export
`[.fishfield_view` <- function(x, i) {
  lapply(rlang::set_names(if (is.character(i)) i else names(x)[i]), view_entry, view = x, TRUE)
}

#' @export
names.fishfield_view <- function(x) union(attr(x, "names"), names(view_entries(x)))

#' @export
length.fishfield_view <- function(x) length(names(x))

#' @export
as.list.fishfield_view <- function(x, ...) {
  check_dots(list(...), "as.list")
  x[names(x)]
}

#' @export
with.fishfield_view <- function(data, expr, ...) {
  check_dots(list(...), "with")
  code <- substitute(expr)
  eval(code, data[intersect(all.vars(code), names(data))], parent.frame())
}

#' @method all.equal fishfield_view
#' @export
all.equal.fishfield_view <- function(target, current, ...) {
  if (inherits(current, "fishfield_view")) current <- stored_entries(current)
  all.equal(stored_entries(target), current, ...)
}

#' @importFrom utils str
#' @export
str.fishfield_view <- function(object, ...) utils::str(stored_entries(object), ...)

#' @export
print.fishfield_view <- function(x, ...) {
  local_printing(list(...))
  shown <- if (inherits(x, "fishfield_estimates")) x[setdiff(names(x), "hessian")] else
    stored_entries(x)
  if (length(shown) > 0) print(shown)
  others <- setdiff(names(x), names(shown))
  if (length(others) > 0) cat(console_lines(paste("Read by name:", toString(others))), sep = "\n")
  invisible(x)
}
