# mgcv's smooths as unpenalised columns, and blocks of columns with independent normal coefficients.

#' A call to `s()` or `t2()`, with its covariates taken out as `inputs`
#'
#' mgcv then sees plain names, so that it never evaluates a covariate itself.
#' @inheritParams check_no_term
#' @noRd
read_smooth <- function(code, env, name) {
  maker <- rlang::call_name(code)
  if (maker %in% c("te", "ti")) {
    abort_input("In {.arg {name}}, use {.fn t2} for {.fn {maker}}, whose penalties overlap.")
  }
  code[[1]] <- call("::", quote(mgcv), as.name(maker))
  given <- as.list(match.call(eval(code[[1]]), code, expand.dots = FALSE))[-1]
  inputs <- as.list(given[["..."]])
  unknown <- c(intersect(names(given), c("id", "sp")), setdiff(names(inputs), ""))
  if (length(unknown) > 0) abort_input("In {.arg {name}}, {.fn {maker}} takes no {.arg {unknown}}.")
  if (length(inputs) == 0) abort_input("In {.arg {name}}, {.fn {maker}} needs a covariate.")
  label <- paste0(maker, "(", paste(vapply(inputs, deparse1, ""), collapse = ","), ")")
  names(inputs) <- paste0("x", seq_along(inputs))
  options <- given[!names(given) %in% c("...", "by")]
  call <- as.call(c(code[[1]], lapply(names(inputs), as.name), options))
  if (!is.null(given[["by"]]) && !identical(given[["by"]], NA)) {
    inputs$by <- given[["by"]]
    call$by <- quote(by)
    label <- paste0(label, ":", deparse1(inputs$by))
  }
  list(kind = "smooth", label = label, inputs = inputs, call = call)
}

#' A smooth's bases: one, or one for each level of its `by`
#'
#' @param term List from `read_smooth()`, with its `inputs` fixed.
#' @param values Data frame: the covariates where it is fitted.
#' @param env The formula's environment.
#' @noRd
make_smooths <- function(term, values, env) {
  spec <- eval(term$call, env)
  data <- lapply(term$inputs, function(code) {
    x <- smooth_input(eval(code, values, env))
    if (is.character(x)) x <- alphabetical_factor(x)
    if (is.numeric(x) && !all(is.finite(x))) {
      abort_input("{.code {deparse1(code)}} is not finite in {sum(!is.finite(x))} row{?s}.")
    }
    if (is.factor(x) && !inherits(spec, "mrf.smooth.spec")) droplevels(x) else x
  })
  term$levels <- lapply(Filter(is.factor, data), levels)
  if (inherits(spec, "tp.smooth.spec") && any(names(term$levels) != "by")) {
    abort_input("{.code {term$label}} needs numbers.
                 For a factor, use {.code by} or {.code (1 | g)}.")
  }
  # mgcv seeds a sample of knots itself. With modCon, t2() predicts the columns that it fitted.
  bases <- withr::with_preserve_seed(
    mgcv::smoothCon(spec, as_table(data), absorb.cons = TRUE, modCon = 3)
  )
  lapply(bases, function(basis) {
    term$label <- paste0(term$label, basis$by.level)
    split <- split_penalties(basis, term$label)
    free <- split$penalty == 0
    basis$X <- basis$X[0, , drop = FALSE]
    if (!is.null(basis$form)) environment(basis$form) <- baseenv()
    c(term, list(basis = basis, unpenalised = split$transform[, free, drop = FALSE],
                 penalised = split$transform[, !free, drop = FALSE], penalty = split$penalty[!free],
                 labels = sprintf("%sFx%d", term$label, seq_len(sum(free))), width = sum(!free)))
  })
}

#' A covariate as mgcv wants it: text, a factor or plain numbers
#' @param x Vector, or a matrix of one column.
#' @noRd
smooth_input <- function(x) {
  if (NCOL(x) > 1) abort_input("Each covariate of a smooth must be one column.")
  if (is.character(x) || is.factor(x)) x else as.numeric(x)
}

#' The `transform` of a basis after which each column has a unit `penalty` of one number, or none
#'
#' @param basis One of the smooths from `mgcv::smoothCon()`.
#' @param label String.
#' @noRd
split_penalties <- function(basis, label) {
  n <- ncol(basis$X)
  if (basis$fixed || length(basis$S) == 0) {
    return(list(transform = diag(n), penalty = integer(n)))
  }
  sizes <- matrix(vapply(basis$S, diag, numeric(n)), n)
  is_diagonal <- function(penalty) all(penalty[row(penalty) != col(penalty)] == 0)
  apart <- all(vapply(basis$S, is_diagonal, NA)) && all(rowSums(sizes != 0) <= 1)
  if (apart && (length(basis$S) > 1 || inherits(basis, c("t2.smooth", "fs.interaction")))) {
    size <- rowSums(sizes)
    return(list(transform = diag(1 / sqrt(ifelse(size > 0, size, 1)), n),
                penalty = c((sizes != 0) %*% seq_along(basis$S))))
  }
  if (length(basis$S) > 1) {
    abort_input("The penalties of {.code {label}} overlap, so it cannot be fitted as random effects.
                 Use a basis with one penalty, or {.fn t2}.")
  }
  random <- mgcv::smooth2random(basis, character(), type = 2)
  list(transform = random$trans.U %*% diag(random$trans.D, n), penalty = random$pen.ind)
}

#' A smooth's `fixed` and `latent` columns
#'
#' @param term List from `make_smooths()`.
#' @inheritParams make_smooths
#' @noRd
smooth_columns <- function(term, values, env) {
  data <- lapply(term$inputs, function(code) smooth_input(eval(code, values, env)))
  for (input in names(data)) {
    known <- term$levels[[input]]
    if (is.null(known) && !is.numeric(data[[input]])) {
      abort_input("{.code {deparse1(term$inputs[[input]])}} must be numbers, as at the tows.")
    }
    if (is.null(known)) next
    unseen <- setdiff(as.character(data[[input]]), known)
    if (length(unseen) > 0) {
      abort_input("{.code {term$label}} was fitted without the level {some_of(unseen)}.")
    }
    data[[input]] <- factor(as.character(data[[input]]), known)
  }
  # The recipe names the rows that are not finite.
  finite <- Reduce(`&`, lapply(data, is.finite))
  columns <- matrix(NA_real_, nrow(values), nrow(term$penalised))
  if (any(finite)) {
    columns[finite, ] <- mgcv::PredictMat(term$basis, take_rows(as_table(data), which(finite)))
  }
  list(fixed = columns %*% term$unpenalised, latent = columns %*% term$penalised)
}
