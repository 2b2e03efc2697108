# The columns that a formula's latent terms and offsets need, beside those of its plain covariates.

#' Terms with their bases, levels and scalings fixed
#'
#' @param term List from `read_term()`.
#' @param values Data frame: the covariates where the term is fitted.
#' @param env The formula's environment.
#' @param name String: the formula's argument.
#' @return A list of terms. Each has `width` columns of its own, and perhaps `labels` of columns
#'   with plain coefficients. `factors` are the variables that it takes as factors.
#' @noRd
make_latent <- function(term, values, env, name) {
  for (field in intersect(c("inputs", "groups"), names(term))) {
    term[[field]] <- lapply(term[[field]], fixed_input, values, env, name)
  }
  inputs <- lapply(term$inputs, eval, values, env)
  is_factor <- vapply(inputs, inherits, NA, c("factor", "character"))
  term$factors <- unlist(lapply(term$inputs[is_factor], all.vars))
  switch(term$kind, smooth = make_smooths(term, values, env), offset = list(c(term, width = 1L)),
         list(make_slopes(term, values, env, name)))
}

#' A random effect or a varying slope, with the columns that its effects multiply
#' @inheritParams make_latent
#' @noRd
make_slopes <- function(term, values, env, name) {
  slopes <- term$slopes
  # A logical has one slope, and not one for each of its values.
  if (term$kind != "group" && is.call(slopes) && is.logical(eval(slopes[[3]], values, env))) {
    slopes[[3]] <- call("as.numeric", slopes[[3]])
  }
  term$slopes <- make_columns(stats::terms(rlang::new_formula(NULL, slopes, env)), values, name)
  term$width <- length(term$slopes$labels) + (term$kind == "group")
  if (length(term$slopes$labels) == 0) abort_input("{.code {term$label}} has nothing to vary.")
  if (term$kind == "group") {
    term <- with_levels(term, values, env)
    if (length(term$keys) < 2) {
      abort_input("A random effect needs two or more levels, but {.field {term$label}} has one.")
    }
  }
  term
}

#' A covariate's code, which gives a row the same value in any table
#' @inheritParams fix_summaries
#' @inheritParams make_latent
#' @noRd
fixed_input <- function(code, values, env, name) {
  if (NROW(eval(code, values, env)) != nrow(values)) {
    abort_input("{.code {deparse1(code)}} must have a value for each row.")
  }
  code <- fix_summaries(code, values, env)
  check_row_by_row(name, values, function(some) {
    found <- eval(code, some, env)
    as.matrix(if (is.factor(found)) as.character(found) else unclass(found))
  })
  code
}

#' Each row's group: the `keys` that tell groups apart, and their `names`
#' @inheritParams make_latent
#' @noRd
group_labels <- function(term, values, env) {
  found <- lapply(term$groups, eval, values, env)
  if (anyNA(found, recursive = TRUE)) abort_input("{.code {term$label}} is missing in some rows.")
  list(keys = do.call(paste, c(lapply(found, label_keys), sep = "\r")),
       names = do.call(paste, c(lapply(found, as_text), sep = ":")))
}

#' A random effect that also has the levels of these rows, after those that it had
#' @inheritParams make_latent
#' @noRd
with_levels <- function(term, values, env) {
  found <- group_labels(term, values, env)
  new <- which(!duplicated(found$keys) & !found$keys %in% term$keys)
  number <- suppressWarnings(as.numeric(found$keys[new]))
  new <- new[order(number, found$keys[new], method = "radix")]
  term$keys <- c(term$keys, found$keys[new])
  term$names <- c(term$names, found$names[new])
  term
}

#' A term's `fixed` and `latent` columns
#'
#' A random effect's first is its level from zero. Any new level is the one after the last.
#' @param term List from `make_latent()`.
#' @inheritParams make_latent
#' @noRd
latent_columns <- function(term, values, env) {
  if (term$kind == "smooth") {
    return(smooth_columns(term, values, env))
  }
  if (term$kind == "offset") {
    offset <- eval(term$inputs[[1]], values, env)
    if (!is.numeric(offset) || NCOL(offset) > 1) {
      abort_input("{.code {term$label}} must be one column of numbers.")
    }
    return(list(latent = as.numeric(offset)))
  }
  level <- if (term$kind == "group") {
    match(group_labels(term, values, env)$keys, term$keys, length(term$keys) + 1) - 1
  }
  list(latent = cbind(level, apply_columns(term$slopes, values)))
}
