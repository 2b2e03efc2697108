# Sizes that are refused before anything large is made. docs/limits.md states them.

size_limits <- c(rows = 2e7, knots = 5e4, categories = 1000)

#' Refuse a survey or a mesh beyond the stated limits
#' @param fit A fit with its survey.
#' @noRd
check_stated_limits <- function(fit) {
  inputs <- fit$inputs
  meshes <- Filter(is.list, given_inputs(fit, c("mesh", "cells")))
  sizes <- c(
    rows = nrow(fit$survey$tows), categories = length(fit$survey$categories),
    knots = max(fit$settings$n_x, NROW(inputs[["knots"]]), vapply(meshes, function(mesh) {
      NROW(mesh[["loc"]])
    }, 1))
  )
  hints <- c(rows = "Add up rows of the same place, year and category.",
             knots = "A few thousand are enough for any survey.",
             categories = "Does {.field Category} hold species or classes, and not measurements?")
  for (name in names(which(sizes > size_limits[names(sizes)]))) {
    abort_input(c("This model has {plain_numbers(sizes[name])} {name}, and the limit is
                   {plain_numbers(size_limits[name])}.", i = hints[[name]]))
  }
}

#' Refuse a model that needs more memory than this process can have
#' @param fit A fit with its survey and domain.
#' @noRd
check_memory <- function(fit) {
  needs <- memory_needs(fit)
  limit <- memory_limit()
  if (sum(needs) <= limit) {
    return(invisible())
  }
  years <- range(fit$survey$years)
  gaps <- diff(sort(unique(c(years, fit$survey$tows$Year))))
  size <- vapply(model_dimensions(fit), plain_numbers, "")
  counted <- function(...) paste0(c(...), ": ", size[c(...)], collapse = "; ")
  causes <- c(
    fields = paste0("random fields (", counted("vertices", "years", "categories"),
                    "). Use fewer knots, fewer factors, or years that are independent."),
    parameters = paste0("parameters (", counted("categories", "years", "covariates"),
                        "). Is a covariate that should be a number held as text?"),
    maps = paste0("maps of density (", counted("cells", "years", "categories"),
                  "). Use a coarser grid, or {.arg max_cells}."),
    rows = paste0("the data (", counted("rows", "covariates"),
                  "). Is a covariate that should be a number held as text?")
  )
  abort_input(c(
    "This model needs at least {signif(sum(needs) / 1e9, 2)} GB of memory, and the limit here is
     {signif(limit / 1e9, 2)} GB.",
    x = paste("Most is for", causes[[names(which.max(needs))]]),
    i = if (max(gaps, 0) > 25) "Its years run from {years[1]} to {years[2]}, with a gap of
                                {max(gaps)}. Is a year mistyped?",
    i = "To try in any case, set {.code options(fishfield.memory_gb = Inf)}."
  ))
}

#' The counts that a model's memory depends on
#' @inheritParams check_memory
#' @noRd
model_dimensions <- function(fit) {
  tows <- fit$survey$tows
  # The levels of a random effect are sparse, and take no columns.
  formulas <- given_formulas(fit)
  named <- unlist(lapply(Map(split_formula, formulas, names(formulas)), term_variables,
                         c("inputs", "slopes")))
  width <- function(column) if (is.numeric(column)) 1 else length(unique(column))
  lapply(list(
    rows = nrow(tows), years = length(fit$survey$years), categories = length(fit$survey$categories),
    cells = nrow(fit$domain$grid),
    vertices = max(NROW(fit$domain$mesh$loc), NROW(fit$domain$knots)),
    covariates = sum(vapply(tows[intersect(named, names(tows))], width, 1))
  ), as.numeric)
}

#' Bytes that a fit needs, by what they are for
#'
#' The constants are set below what was measured, so that no model that would fit is refused.
#' @inheritParams check_memory
#' @noRd
memory_needs <- function(fit) {
  size <- model_dimensions(fit)
  fields <- field_layout(fit)
  n <- max(size$vertices, 2)
  # Entries of the Cholesky factor of one field, by nested dissection.
  plane <- min(n^2 / 2, 5 * n * log2(n))
  entries <- if (fields$linked) {
    min(size$years * (n * fields$yearly)^2, plane * (size$years * fields$yearly)^2 / 2)
  } else {
    plane * size$years * fields$yearly * (fields$yearly + fields$lasting)
  }
  8 * c(fields = 4 * fields$groups * (entries + plane * fields$lasting^2),
        parameters = 3 * (fields$parameters + size$covariates)^2,
        maps = size$cells * size$categories * size$years,
        rows = size$rows * (30 + 2 * size$covariates))
}

#' How a model's random fields hang together
#'
#' @inheritParams check_memory
#' @return A list: the number of independent `groups` of fields; how many in each are `yearly` and
#'   `lasting`; whether years are `linked`; and about how many `parameters` there are.
#' @noRd
field_layout <- function(fit) UseMethod("field_layout")

#' @export
field_layout.fishfield_fit <- function(fit) {
  list(groups = 1, yearly = length(fit$survey$categories), lasting = 1, linked = TRUE,
       parameters = 0)
}

#' The bytes that this process may use: the option, or the least of the machine's and a job's limit
#' @noRd
memory_limit <- function() {
  given <- getOption("fishfield.memory_gb")
  if (!is.null(given)) {
    if (!identical(given, Inf)) check_number(given, "options(fishfield.memory_gb)")
    return(1e9 * given)
  }
  machine <- tryCatch(ps::ps_system_memory()$total, error = function(error) Inf)
  min(machine, linux_memory_limits())
}

#' The limits that containers, schedulers and `ulimit` set on Linux; none elsewhere
#' @param root String: where the file system starts.
#' @noRd
linux_memory_limits <- function(root = "") {
  read <- function(path) {
    if (file.access(paste0(root, path), 4) == 0) readLines(paste0(root, path), warn = FALSE)
  }
  groups <- sub("^[^/]*", "", grep("^0::|[:,]memory[:,]", read("/proc/self/cgroup"), value = TRUE))
  # A limit on any group above this process's own applies too.
  above <- lapply(strsplit(groups, "/"), Reduce, f = file.path, accumulate = TRUE)
  above <- union("", unlist(above))
  files <- c(paste0("/sys/fs/cgroup", above, "/memory.max"),
             paste0("/sys/fs/cgroup/memory", above, "/memory.limit_in_bytes"))
  space <- sub("^Max address space +(\\S+).*", "\\1", read("/proc/self/limits"))
  as.numeric(grep("^[0-9]+$", c(unlist(lapply(files, read)), space), value = TRUE))
}
