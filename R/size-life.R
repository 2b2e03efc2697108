# A size-structured life history: from the user's list to classes and the moves among them.

#' A growth matrix
#'
#' The chance of growing from each size class to each other in a year, for a
#' [size-structured-model]. Built from parameters, no animal shrinks, and the last class takes all
#' that outgrow it.
#'
#' @param size_breaks Increasing numeric vector: the edges of the classes.
#' @param growth One of:
#'   * A square matrix, with a column for the class that animals leave and a row for the one that
#'     they enter, so that each column sums to one. It is checked and returned.
#'   * A list of von Bertalanffy parameters: `asymptotic_size` and `rate`, the standard deviations
#'     of each among animals, `asymptotic_sd` and `rate_sd`, and their `correlation` (by default 0).
#'     A year's increment is then normal.
#'   * A list for moults: the size after one is gamma, with mean `intercept + slope * size` and
#'     scale `beta`.
#'
#'   Either list may have `from = "even"`, to start animals evenly across their class and not at its
#'   middle. That suits classes wider than a year's growth.
#' @return A matrix whose columns sum to one.
#' @examples
#' growth_matrix(seq(25, 125, 20), list(intercept = 15, slope = 1, beta = 0.1))
#' growth_matrix(seq(9, 34, 5), list(asymptotic_size = 35, rate = 0.2, asymptotic_sd = 1,
#'                                   rate_sd = 0.1, correlation = 0.9))
#' @export
growth_matrix <- function(size_breaks, growth) {
  breaks <- check_size_breaks(in_model_units(size_breaks, "size_breaks"))
  n <- length(breaks) - 1
  matrix <- if (is.matrix(growth) || is.data.frame(growth)) {
    check_growth_matrix(as.matrix(growth), n)
  } else {
    build_growth(breaks, as.list(in_model_units(growth, "growth")))
  }
  labels <- paste0(breaks[-(n + 1)], "-", breaks[-1])
  array(sweep(matrix, 2, colSums(matrix), "/"), c(n, n), list(to = labels, from = labels))
}

#' Check the edges of size classes
#' @param breaks Any object.
#' @noRd
check_size_breaks <- function(breaks) {
  if (!is.numeric(breaks) || length(breaks) < 3 || !all(is.finite(breaks), breaks >= 0) ||
        any(diff(breaks) <= 0)) {
    abort_input("{.field size_breaks} must be three or more finite sizes, increasing from zero or
                 more.")
  }
  as.numeric(breaks)
}

#' Refuse a growth matrix that makes or loses animals
#'
#' @param growth Matrix.
#' @param n Integer: the number of sizes.
#' @noRd
check_growth_matrix <- function(growth, n) {
  if (any(dim(growth) != n)) {
    abort_input("{.field growth} is {nrow(growth)} by {ncol(growth)}, but {.field size_breaks} makes
                 {n} size classes.")
  }
  if (!is.numeric(growth) || !all(is.finite(growth), growth >= 0)) {
    abort_input("{.field growth} must hold chances, with none negative or missing.")
  }
  # A matrix copied from a table is rounded.
  is_off <- function(sums) abs(sums - 1) > 0.005
  off <- which(is_off(colSums(growth)))
  if (length(off) > 0) {
    abort_input(c(
      "{.field growth} does not conserve numbers: the column sums for size class {some_of(off)} are
       {some_of(signif(colSums(growth)[off], 3))}, not 1.",
      i = if (any(is_off(rowSums(growth)))) {
        "Leave mortality out of it, and keep in the last class those that outgrow it."
      } else {
        "Its rows sum to 1, so give its transpose."
      }
    ))
  }
  if (sum(growth[upper.tri(growth)]) > sum(growth[lower.tri(growth)])) {
    abort_input("{.field growth} shrinks more animals than it grows. Its columns are the sizes that
                 animals leave, from small to large.")
  }
  growth
}

#' A growth matrix from parameters
#'
#' @param breaks Numeric vector.
#' @param given Named list.
#' @noRd
build_growth <- function(breaks, given) {
  moults <- any(c("intercept", "slope", "beta") %in% names(given))
  needed <- if (moults) c("intercept", "slope", "beta") else c("asymptotic_size", "rate")
  check_known(given, c(needed, "from", if (!moults) c("asymptotic_sd", "rate_sd", "correlation")),
              "growth")
  if (!all(needed %in% names(given))) {
    abort_input("{.field growth} must be a matrix, or a list with {.field {needed}}.")
  }
  share_below <- if (moults) moult_sizes(given) else von_bertalanffy_sizes(given)
  even <- check_choice(given[["from"]] %||% "middle", "from", c("middle", "even")) == "even"
  n <- length(breaks) - 1
  vapply(seq_len(n), function(from) {
    starts <- breaks[from] + diff(breaks)[from] * if (even) (1:50 - 0.5) / 50 else 0.5
    below <- colMeans(outer(starts, breaks[-1], share_below))
    shares <- diff(c(0, replace(below, seq_len(n) < from, 0)[-n], 1))
    # Dropping what is next to nothing keeps the model sparse.
    replace(shares, shares < 1e-8, 0)
  }, numeric(n))
}

#' A function of a size now and a limit: the chance of being below it after a moult
#' @inheritParams build_growth
#' @noRd
moult_sizes <- function(given) {
  intercept <- check_number(given$intercept, "intercept", closed = TRUE)
  slope <- check_number(given$slope, "slope")
  scale <- check_number(given$beta, "beta")
  function(size, limit) stats::pgamma(limit, (intercept + slope * size) / scale, scale = scale)
}

#' The same after a year of von Bertalanffy growth, whose variance is by the delta method
#' @inheritParams build_growth
#' @noRd
von_bertalanffy_sizes <- function(given) {
  largest <- check_number(given[["asymptotic_size"]], "asymptotic_size")
  left <- exp(-check_number(given[["rate"]], "rate", upper = 10))
  spread <- function(name) check_number(given[[name]] %||% 0, name, closed = TRUE)
  sds <- c(spread("asymptotic_sd"), spread("rate_sd"))
  correlation <- check_number(given$correlation %||% 0, "correlation", -1, 1)
  function(size, limit) {
    by_size <- sds[1] * (1 - left)
    by_rate <- sds[2] * (largest - size) * left
    stats::pnorm(limit, size + (largest - size) * (1 - left),
                 sqrt(by_size^2 + by_rate^2 + 2 * correlation * by_size * by_rate))
  }
}

#' A value for each size, from one for all or one for each
#'
#' @param values Any object.
#' @param name String: the argument's name.
#' @param n Integer: the number of sizes.
#' @param lower,upper Numbers that the values may reach.
#' @noRd
at_each_size <- function(values, name, n, lower = 0, upper = Inf) {
  if (!is.numeric(values) || !length(values) %in% c(1, n)) {
    abort_input("{.field {name}} must be one number, or one for each of the {n} size classes.")
  }
  if (!all(is.finite(values) & values >= lower & values <= upper)) {
    abort_input("{.field {name}} must be from {lower} to {upper}, but it is {some_of(values)}.")
  }
  rep_len(as.numeric(values), n)
}

#' A checked life history
#'
#' @param given Named list.
#' @return A list: the `breaks`, the classes' middle `sizes`, `terminal_moult`, the data frame
#'   `classes` (`size`, `sex`, `maturity`, `natural_mortality`, `weight`, `spawning`, `recruits`,
#'   `is_fished`) and the matrix `moves` among them. Classes that nothing reaches are left out.
#' @noRd
read_size_life <- function(given) {
  needed <- c("size_breaks", "natural_mortality", "growth", "weight", "maturity")
  life <- as.list(in_model_units(given, "life_history"))
  check_known(life, c(needed, "recruitment", "terminal_moult", "proportion_male"), "life_history")
  absent <- setdiff(needed, names(life))
  if (length(absent) > 0) abort_input("{.arg life_history} needs {.field {absent}}.")
  twice <- unique(names(life)[duplicated(names(life))])
  if (length(twice) > 0) abort_input("{.arg life_history} gives {.field {twice}} twice.")
  breaks <- check_size_breaks(life$size_breaks)
  sizes <- (breaks[-1] + breaks[-length(breaks)]) / 2
  life$terminal_moult <- check_flag(life$terminal_moult %||% FALSE, "terminal_moult")
  life$recruitment <- read_recruit_shares(life$recruitment, length(sizes))
  male <- life$proportion_male
  sexes <- if (is.null(male)) c(both = 1) else c(male = check_number(male, "proportion_male", 0, 1),
                                                 female = 1 - male)
  parts <- Map(classes_of_sex, names(sexes), sexes, MoreArgs = list(life = life, sizes = sizes))

  classes <- do.call(rbind, unname(lapply(parts, `[[`, "classes")))
  moves <- matrix(0, nrow(classes), nrow(classes))
  for (sex in names(parts)) moves[classes$sex == sex, classes$sex == sex] <- parts[[sex]]$moves
  reached <- classes$recruits > 0
  for (step in seq_along(reached)) reached <- reached | drop(moves %*% reached) > 0
  unreached <- setdiff(seq_along(sizes), classes$size[reached])
  if (length(unreached) > 0) {
    abort_input(c("Nothing recruits or grows into size class {some_of(unreached)}.",
                  i = "Check {.field growth}, its units and {.field maturity}, or merge classes."))
  }
  list(breaks = breaks, sizes = sizes, terminal_moult = life$terminal_moult,
       classes = take_rows(classes, which(reached)), moves = moves[reached, reached])
}

#' The recruits' shares among sizes
#'
#' @param given Numeric vector for the first sizes, or `NULL`.
#' @inheritParams at_each_size
#' @noRd
read_recruit_shares <- function(given, n) {
  given <- given %||% 1
  shares <- at_each_size(c(given, numeric(max(n - length(given), 0))), "recruitment", n, upper = 1)
  if (abs(sum(shares) - 1) > 0.005) {
    abort_input("The shares in {.field recruitment} sum to {signif(sum(shares), 3)}, not 1.")
  }
  shares / sum(shares)
}

#' One sex's `classes`, small to large and immature before mature, and the `moves` among them
#'
#' @param sex String.
#' @param share Number: its share of the recruits.
#' @param life List: the user's life history.
#' @param sizes Numeric vector.
#' @noRd
classes_of_sex <- function(sex, share, life, sizes) {
  own <- function(name) {
    if (!any(c("male", "female") %in% names(life[[name]]))) {
      return(life[[name]])
    }
    if (sex == "both" || !setequal(names(life[[name]]), c("male", "female"))) {
      abort_input("To differ by sex, {.field {name}} needs {.field male} and {.field female}, and
                   {.arg life_history} needs {.field proportion_male}.")
    }
    life[[name]][[sex]]
  }
  n <- length(sizes)
  weight <- unlist(own("weight"))
  if (setequal(names(weight), c("a", "b"))) weight <- weight[["a"]] * sizes^weight[["b"]]
  growth <- unname(growth_matrix(life$size_breaks, own("growth")))
  mature <- at_each_size(own("maturity"), "maturity", n, upper = 1)
  classes <- data.frame(
    size = seq_len(n), sex = sex, maturity = "any",
    natural_mortality = at_each_size(own("natural_mortality"), "natural_mortality", n, 0.001, 5),
    weight = at_each_size(weight, "weight", n, 1e-9, 1000), spawning = mature,
    recruits = share * life$recruitment, is_fished = sex != "female" || !life$terminal_moult
  )
  if (!life$terminal_moult) {
    return(list(classes = classes, moves = growth))
  }
  classes <- classes[rep(seq_len(n), each = 2), ]
  is_mature <- rep(c(FALSE, TRUE), n)
  classes[c("maturity", "spawning")] <- list(ifelse(is_mature, "mature", "immature"), 1 * is_mature)
  classes$recruits[is_mature] <- 0
  moves <- diag(1 * is_mature)
  moves[!is_mature, !is_mature] <- (1 - mature) * growth
  moves[is_mature, !is_mature] <- mature * growth
  list(classes = classes, moves = moves)
}

#' Numbers in each class for each yearly recruit, at steady fishing
#'
#' @param life List from `read_size_life()`.
#' @param fishing Numeric vector: each class's fishing mortality.
#' @noRd
classes_per_recruit <- function(life, fishing = 0) {
  survival <- exp(-life$classes$natural_mortality - fishing)
  solve(diag(length(survival)) - sweep(life$moves, 2, survival, "*"), life$classes$recruits)
}

#' The share of each class that is caught
#'
#' @param fishing Numeric vector, or a matrix with a row for each class.
#' @inheritParams classes_per_recruit
#' @noRd
classes_caught <- function(life, fishing) {
  natural <- life$classes$natural_mortality
  if (life$terminal_moult) {
    return(-expm1(-fishing) * exp(-natural / 2))
  }
  -expm1(-fishing - natural) * fishing / (fishing + natural)
}
