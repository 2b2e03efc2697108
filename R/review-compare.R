#' Choose among models
#'
#' `compare_models()` makes the table by which Ono's chapter 4 chooses covariates: [dic()], the mean
#' leave-one-out score, and a test of each model's score against the best. `permutation_test()` is
#' that test. It is paired: each permutation swaps the two models' scores in a random half of the
#' rows. It takes rows as independent, which makes it too ready to tell nested models apart: judge
#' the size of a difference as well as its p-value.
#'
#' @param ... Two or more converged index models of the same rows, or one list of them. Their names
#'   label the table.
#' @param n_permutations Whole number.
#' @inheritParams simulate.fishfield_fit
#' @return `compare_models()` gives a data frame with the lowest DIC first: `model`, `DIC`,
#'   `delta_DIC`, `pD`, `AIC`, `LS` (minus the mean log score, so that lower is better, over the
#'   rows that every model can score) and `p_value`, which is `NA` for the model with the best `LS`.
#'
#'   `permutation_test()` gives a two-sided `htest`, whose `estimate` is the mean log score of `x`
#'   less that of `y`: positive when `x` predicts better.
#' @inherit priors references
#' @examples
#' example <- load_example()
#' tows <- example$sampling_data[example$sampling_data$Year > 2020, ]
#' plain <- fit_model(make_settings(FieldConfig = c(0, 0, 0, 0), n_x = 25), data = tows,
#'                    input_grid = example$input_grid)
#' depth <- update(plain, X1_formula = ~ poly(log(Depth), 2))
#' compare_models(plain, depth, seed = 1)
#' permutation_test(depth, plain, seed = 1)
#' @export
compare_models <- function(..., n_permutations = 1999, seed = NULL) {
  fits <- gather_fits(list(...), substitute(list(...)), "compare_models", "fishfield_fit", "model")
  n_permutations <- check_count(n_permutations, "n_permutations")
  check_same_restriction(fits)
  rows <- lapply(fits, row_criteria)
  scores <- paired_scores(rows)
  table <- data.frame(model = names(fits), do.call(rbind, lapply(rows, deviance_table)))
  best <- which.max(colMeans(scores))
  seed <- engine_seed(seed)
  p_value <- function(model) {
    if (model == best) NA else flip_signs(scores[, model] - scores[, best], n_permutations, seed)
  }
  table <- data.frame(table[c("model", "DIC")], delta_DIC = table$DIC - min(table$DIC),
                      pD = table$pD, AIC = vapply(fits, stats::AIC, 1), LS = -colMeans(scores),
                      p_value = vapply(seq_along(fits), p_value, 1))
  take_rows(table, order(table$DIC))
}

#' @rdname compare_models
#' @param x,y Fits, results of [leave_one_out()] or [cross_validate()], or numeric vectors with a
#'   log score for each row.
#' @export
permutation_test <- function(x, y, n_permutations = 1999, seed = NULL) {
  label <- paste(argument_label(substitute(x), "x"), "and", argument_label(substitute(y), "y"))
  n_permutations <- check_count(n_permutations, "n_permutations")
  if (inherits(x, "fishfield_cv") && inherits(y, "fishfield_cv") &&
        !identical(x$rows$fold, y$rows$fold)) {
    abort_input("The two cross-validations must have the same folds: give both one {.arg seed}.")
  }
  scores <- paired_scores(list(x = score_rows(x, "x"), y = score_rows(y, "y")))
  gain <- scores[, 1] - scores[, 2]
  structure(class = "htest", list(
    method = "Paired permutation test of log scores", data.name = label,
    parameter = c(rows = length(gain), permutations = n_permutations),
    estimate = c("mean difference" = mean(gain)), null.value = c("mean difference" = 0),
    alternative = "two.sided", p.value = flip_signs(gain, n_permutations, engine_seed(seed))
  ))
}

#' An argument's name in the call, if it was a plain one
#'
#' @param code An expression.
#' @param otherwise String.
#' @noRd
argument_label <- function(code, otherwise) if (is.name(code)) as.character(code) else otherwise

#' Two or more fits with names, from the `...` of a function
#'
#' @param given List: the fits, or one list of them.
#' @param code The call `list(...)`, with the expressions that gave them.
#' @param caller String: the function's name.
#' @param classes Character vector: those allowed.
#' @param what String: what one of them is called.
#' @noRd
gather_fits <- function(given, code, caller, classes, what) {
  code <- as.list(code)[-1]
  if (length(given) > 0 && rlang::is_bare_list(given[[1]])) {
    code <- c(vector("list", length(given[[1]])), code[-1])
    given <- c(given[[1]], given[-1])
  }
  names <- rlang::names2(given)
  strays <- which(!vapply(given, inherits, NA, classes))
  if (length(strays) > 0) {
    name <- names[strays[1]]
    other <- setdiff(names(formals(caller)), "...")
    abort_input(c(
      "{.fn {caller}} takes fits from {.fn fit_model}, but
       {if (nzchar(name)) name else paste('argument', strays[1])} is
       {.cls {class(given[[strays[1]]])}}.",
      if (nzchar(name)) did_you_mean(name, other),
      i = if (!nzchar(name)) "Give {.arg {other[1]}} and the other arguments by name."
    ))
  }
  if (length(given) < 2) abort_input("{.fn {caller}} needs two or more fits, one for each {what}.")
  labels <- mapply(argument_label, code, paste(what, seq_along(given)))
  names(given) <- ifelse(nzchar(names), names, labels)
  if (anyDuplicated(names(given))) abort_input("Each {what} needs a name of its own.")
  given
}

#' The rows of something that has log scores
#'
#' @param scored Any object.
#' @param name String: the argument's name.
#' @noRd
score_rows <- function(scored, name) {
  if (inherits(scored, "fishfield_fit")) {
    return(row_criteria(scored))
  }
  if (inherits(scored, c("fishfield_loo", "fishfield_cv"))) {
    return(scored$rows)
  }
  if (!is.numeric(scored) || any(is.infinite(scored))) {
    abort_input("{.arg {name}} must be a fit, a result of {.fn leave_one_out} or
                 {.fn cross_validate}, or finite log scores.")
  }
  data.frame(log_score = as.numeric(scored))
}

#' The log scores of the rows that every model scores, with a column for each model
#' @param tables Named list of data frames with `log_score`.
#' @noRd
paired_scores <- function(tables) {
  keys <- intersect(c("Year", "Category", "catch"), Reduce(intersect, lapply(tables, names)))
  signature <- function(table) c(nrow(table), lapply(table[keys], as.vector))
  differs <- !vapply(lapply(tables, signature), identical, NA, signature(tables[[1]]))
  if (any(differs)) {
    abort_input("Scores can be compared only on the same rows, in the same order, but the data of
                 {.field {names(tables)[differs]}} are not those of {.field {names(tables)[1]}}.")
  }
  scores <- do.call(cbind, lapply(tables, `[[`, "log_score"))
  known <- stats::complete.cases(scores)
  if (!any(known)) abort_input("No row has a score from every model.")
  if (!all(known)) inform_fishfield("{sum(!known)} row{?s} without a score {?is/are} left out.")
  scores[known, , drop = FALSE]
}

#' The chance that differences with random signs have a mean as far from zero as these
#'
#' @param differences Numeric vector.
#' @param count,seed Integers.
#' @noRd
flip_signs <- function(differences, count, seed) {
  total <- sum(differences)
  flipped <- function(turn) total - 2 * sum(differences[stats::runif(length(differences)) < 0.5])
  found <- with_seed(seed, vapply(seq_len(count), flipped, 1))
  (1 + sum(abs(found) >= abs(total) - 1e-10 * sum(abs(differences)))) / (1 + count)
}
