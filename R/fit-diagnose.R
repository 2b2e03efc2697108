#' Check a fit
#'
#' Says whether a fit converged, what about it deserves a second look, and what to do next.
#' `fit$converged` is `TRUE` when the checks `gradient`, `hessian` and `results` pass. Any other
#' check of an index model fails when its index cannot be trusted. What does the index no harm, such
#' as a year with no survey or a variance at zero, is a note: `ok` is true, and the message stays.
#'
#' @param fit A fit from [fit_model()] or [standardize_cpue()].
#' @return A data frame with a row for each check: `check`, `ok` and `message`.
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 40), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' diagnose(fit)
#' @export
diagnose <- function(fit) {
  fit <- check_results(fit)
  structure(fit$diagnosis, class = c("fishfield_diagnosis", "data.frame"), notes = fit[["notes"]])
}

#' The rows of the diagnosis that failed, or are notes
#' @inheritParams diagnose
#' @noRd
findings <- function(fit) {
  fit$diagnosis[!fit$diagnosis$ok | fit$diagnosis$check %in% fit[["notes"]], ]
}

#' @export
print.fishfield_diagnosis <- function(x, ...) {
  if (!identical(names(x), c("check", "ok", "message")) || nrow(x) == 0) {
    return(NextMethod())
  }
  # A line for each check needs no row names.
  local_printing(list(...)[rlang::names2(list(...)) != "row.names"])
  passed <- ifelse(x$check %in% attr(x, "notes"), "note", "ok")
  heads <- paste0(format(ifelse(x$ok %in% TRUE, passed, "FAILED")), " ", format(x$check), " ")
  width <- max(min(getOption("width"), 120) - nchar(heads[1]), 20)
  for (row in seq_along(heads)) {
    lines <- strwrap(x$message[row], width)
    cat(paste0(c(heads[row], rep(strrep(" ", nchar(heads[row])), length(lines) - 1)), lines, "\n"),
        sep = "")
  }
  invisible(x)
}

convergence_checks <- c("gradient", "hessian", "results")

#' A model's own rows of the diagnosis
#' @param fit A fit with estimates.
#' @noRd
model_checks <- function(fit) UseMethod("model_checks")

#' The checks whose findings do this fit no harm. They pass, and keep their message as a note
#' @inheritParams model_checks
#' @noRd
harmless_checks <- function(fit) UseMethod("harmless_checks")

#' @export
harmless_checks.fishfield_fit <- function(fit) character()

#' One row of a diagnosis
#'
#' @param check String.
#' @param ok Logical.
#' @param passed,failed Character vectors: the pieces of the message for each outcome.
#' @noRd
verdict <- function(check, ok, passed, failed) {
  data.frame(check = check, ok = ok, message = paste(if (ok) passed else failed, collapse = ""))
}

#' A warning from `warn_input()` as a failed row
#' @param warning A condition.
#' @noRd
as_verdict <- function(warning) {
  text <- gsub("\n[ix\u2139\u2716] ", " ", cli::ansi_strip(conditionMessage(warning)))
  verdict(warning$check, FALSE, NULL, gsub("\\s+", " ", text))
}

#' What to try for parameters that are at a limit
#' @param roles Character vector: theirs.
#' @noRd
limit_advice <- function(roles) {
  advice <- c(range = " For a range, change the number of knots.",
              anisotropy = " For anisotropy, turn it off.",
              correlation = " For a correlation near 1, use a random walk.")
  c(advice[intersect(names(advice), roles)],
    if (!all(roles %in% names(advice))) " A prior, or a known value, may keep it inside.")
}

#' Every row of a diagnosis
#' @inheritParams model_checks
#' @noRd
run_checks <- function(fit) {
  status <- fit$uncertainty$status
  having <- function(kind) fit$model$parameters$label[status == kind]
  by_status <- function(check, kind, passed, opening, advice) {
    verdict(check, length(having(kind)) == 0, passed,
            c(opening, ": ", some_of(having(kind), 12), ". ", advice))
  }
  rbind(
    check_gradient(fit, has_arrived(fit)),
    check_hessian(fit, having("confounded")),
    verdict("results", is.null(fit$failure), "The derived quantities were computed.",
            c("The estimates are kept, but the derived quantities failed: ", fit$failure)),
    by_status("variances", "zero", "No variance is at zero.", "Estimated at zero, and held there",
              c("The other results stand; turning that effect off gives the same fit.",
                if ("smooth" %in% fit$model$parameters$effect[status == "zero"]) {
                  " A smooth then keeps its unpenalised part, usually a straight line."
                })),
    by_status("limits", "limit", "No parameter is at a limit.", "At a limit, and held there",
              c("Standard errors take that as known.",
                limit_advice(fit$model$parameters$role[status == "limit"]))),
    by_status("information", "uninformed", "The data inform every parameter.",
              "Not informed by the data, and held where the search ended",
              "That is expected of the range or correlation of an effect whose variance is zero."),
    check_set_aside(fit), fit[["doubts"]], model_checks(fit)
  )
}

#' The gradient, in units of each parameter's scale so that a covariate's units do not matter
#'
#' @param arrived Logical: whether the optimum is known to be near, whatever the gradient.
#' @inheritParams model_checks
#' @noRd
check_gradient <- function(fit, arrived = FALSE) {
  size <- abs(fit$estimate$gradient) * pmin(fit$model$parameters$scale, 1) * !is_pinned(fit)
  largest <- format(signif(max(size, 0), 2))
  is_level <- max(size, 0) < 1e-3 || arrived
  verdict("gradient", is_level, c("The largest gradient is ", largest, "."), c(
    "The gradient of ", fit$model$parameters$label[which.max(size)], " is ", largest, " after ",
    fit$estimate$iterations, " steps. Go on with `update(fit, startpar = coef(fit))`, or simplify ",
    "the part of the model that it belongs to."
  ))
}

#' Whether a Newton step would move the estimates by under a hundredth of a standard error
#' @inheritParams model_checks
#' @noRd
has_arrived <- function(fit) {
  root <- fit$uncertainty$root
  if (is.null(root) || any(fit$uncertainty$status == "confounded")) {
    return(FALSE)
  }
  gradient <- fit$estimate$gradient * !is_pinned(fit)
  held <- fit$uncertainty$status != "free"
  sum(crossprod(root, gradient)^2) < 1e-4 &&
    all(abs(gradient * pmin(fit$model$parameters$scale, 1))[held] < 1e-3)
}

#' The Hessian
#'
#' @inheritParams model_checks
#' @param confounded Character vector of labels.
#' @noRd
check_hessian <- function(fit, confounded) {
  if (is.null(fit$estimate$hessian)) {
    return(verdict("hessian", !read_control(fit$inputs)$wants_hessian,
                   "The Hessian was not asked for, so there are no standard errors.",
                   "The Hessian could not be computed here. Simplify the model."))
  }
  verdict("hessian", length(confounded) == 0, "The Hessian is positive definite.", c(
    "The Hessian is not positive definite, because the data cannot tell these apart: ",
    some_of(confounded, 12), ". Drop or simplify one of them. Standard errors leave that ",
    "combination out, and any result that depends on it is arbitrary."
  ))
}

#' Whether the mesh can carry fields of the estimated range
#' @inheritParams model_checks
#' @noRd
check_mesh <- function(fit) {
  if (!is.null(fit$domain[["network"]])) {
    return(NULL)
  }
  ranges <- live_ranges(fit)$estimate
  spacing <- mesh_spacing(fit$domain)
  apart <- c("Knots are about ", signif(spacing, 3), " km apart")
  verdict("mesh", all(ranges >= spacing), c(apart, ", closer than any estimated range."), c(
    apart, ", but a field's range is only ", signif(min(ranges, Inf), 3), " km, so the mesh is ",
    "too coarse for it. Add knots: raise n_x until the index stops changing."
  ))
}

#' Whether every stratum was towed in every surveyed year; `NULL` for the whole grid as one
#' @param fit A fit.
#' @noRd
check_towed_strata <- function(fit) {
  strata <- fit$domain$strata
  if (identical(unname(lengths(strata)), nrow(fit$domain$grid))) {
    return(NULL)
  }
  year <- fit$survey$tows$Year
  cell <- tow_cells(fit$domain)
  missed <- Filter(length, lapply(strata, function(cells) setdiff(year, year[cell %in% cells])))
  when <- vapply(missed, function(years) {
    if (setequal(years, year)) "any year" else some_of(sort(years))
  }, "")
  verdict("unsurveyed_strata", length(missed) == 0, "Every stratum has tows in every survey.", c(
    paste0(names(missed), " has no tow in ", when, ". ", collapse = ""),
    "Its index there is a prediction from other ground, and no observation."
  ))
}
