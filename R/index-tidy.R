#' @importFrom generics tidy
#' @export
generics::tidy

#' Parameters on scales that people read
#'
#' @param x A fit from [fit_model()].
#' @param ... Not used.
#' @return A data frame: `term`, `predictor` (1 or 2), `category`, `year`, `estimate` and
#'   `std.error`, with `NA` where a column does not apply. The terms are
#'   * `intercept`, and each density or catchability covariate by its name;
#'   * `range_km`, the distance at which correlation is about 0.13;
#'   * `anisotropy_ratio`, of the longest range to the shortest, and `anisotropy_angle`, the
#'     direction of the longest in degrees clockwise from the projection's north;
#'   * the standard deviations `sigma_omega` (persistent field), `sigma_epsilon` (yearly fields),
#'     `sigma_vessel`, `sigma_intercept`, and `sigma_` with the name of a covariate whose
#'     coefficient varies over space;
#'   * the correlations between years, `rho_intercept` and `rho_epsilon` (numbered, when each
#'     shared factor has its own);
#'   * the distribution's `cv`, `sd_log`, `power`, `scale` and `shape`, or `linear_dispersion` and
#'     `quadratic_dispersion`.
#'
#'   A value that is held at zero or at a limit has no standard error.
#' @examples
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 40), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' tidy(fit)
#' @name tidy.fishfield_fit
#' @export
tidy.fishfield_index <- function(x, ...) {
  table <- do.call(rbind, c(
    lapply(1:2, predictor_terms, fit = check_fit(x)), list(anisotropy_terms(x), dispersion_terms(x))
  ))
  rownames(table) <- NULL
  table
}

#' Rows of the table for a function of some parameters
#'
#' @param fit A fit with estimates.
#' @param used Integer vector: the parameters, from one.
#' @param term Character vector.
#' @param transform Function of those parameters.
#' @param predictor,category,year Integer vectors: numbers from one.
#' @noRd
term_rows <- function(fit, used, term, transform = identity, predictor = NA, category = NA,
                      year = NA) {
  if (length(used) == 0) {
    return(NULL)
  }
  data.frame(
    term, predictor = as.integer(predictor),
    category = factor(fit$category_names, fit$category_names)[as.integer(category)],
    year = fit$survey$years[as.integer(year)],
    delta_method(fit, function(theta) transform(theta[used]), used), row.names = NULL
  )
}

#' One predictor's rows
#'
#' @param k Integer: the predictor.
#' @inheritParams term_rows
#' @noRd
predictor_terms <- function(k, fit) {
  parameters <- fit$model$parameters
  n <- length(fit$category_names)
  named <- function(pattern) which(parameters$name == sprintf(pattern, k))
  category <- (parameters$slot - 1) %% n + 1
  column <- (parameters$slot - 1) %/% n + 1
  by_year <- fit$plan$predictors[[k]]$intercept == "fixed"
  intercepts <- c(named("beta%d_ft"), named("Beta_mean%d_c"))
  slopes <- named("gamma%d_cp")
  catchability <- named("lambda%d_k")
  blocks <- Filter(function(block) block$predictor == k && block$name != "tow", fit$model$blocks)
  rbind(
    term_rows(fit, intercepts, "intercept", identity, k, category[intercepts],
              if (by_year) column[intercepts] else NA),
    term_rows(fit, slopes, fit$model$covariates$recipes[[k]]$labels[column[slopes]], identity, k,
              category[slopes]),
    term_rows(fit, catchability, fit$model$catchability[[k]]$labels[parameters$slot[catchability]],
              identity, k),
    term_rows(fit, named("logkappa%d"), "range_km", function(value) sqrt(8) / exp(value), k),
    do.call(rbind, lapply(blocks, deviation_terms, fit = fit)),
    term_rows(fit, named("Beta_rho%d_f"), "rho_intercept", identity, k),
    memory_terms(fit, named("Epsilon_rho%d_f"), k, blocks)
  )
}

#' The yearly fields' correlations. Several are told apart by their category, or else their factor
#'
#' @param blocks List: the predictor's blocks.
#' @inheritParams predictor_terms
#' @inheritParams term_rows
#' @noRd
memory_terms <- function(fit, used, k, blocks) {
  if (length(used) < 2) {
    return(term_rows(fit, used, "rho_epsilon", identity, k))
  }
  yearly <- Find(function(block) block$name == "epsilon", blocks)
  categories <- lapply(yearly$factors, factor_categories)
  if (all(lengths(categories) == 1)) {
    return(term_rows(fit, used, "rho_epsilon", identity, k, unlist(categories)))
  }
  term_rows(fit, used, paste0("rho_epsilon_", seq_along(used)), identity, k)
}

block_words <- c(omega = "omega", epsilon = "epsilon", eta = "vessel", beta = "intercept")

#' The standard deviation that a block gives each category
#'
#' @param block List from `new_block()`.
#' @inheritParams term_rows
#' @noRd
deviation_terms <- function(block, fit) {
  used <- block_parameters(block)
  categories <- sort(unique(unlist(lapply(block$factors, factor_categories))))
  deviation <- function(values) {
    sqrt(rowSums(loading_matrix(block, replace(fit$estimate$theta, used, values))^2))[categories]
  }
  word <- if (block$name == "slope") block$covariate else block_words[[block$name]]
  term_rows(fit, used, paste0("sigma_", word), deviation, block$predictor, categories)
}

#' The matrix `H`: the range along an eigenvector is `range_km` times the root of its eigenvalue
#' @param values Numeric vector: `ln_H_input`.
#' @noRd
anisotropy_matrix <- function(values) {
  matrix(c(exp(values[1]), values[2], values[2], (1 + values[2]^2) / exp(values[1])), 2)
}

#' The stretch and direction of anisotropy
#' @inheritParams term_rows
#' @noRd
anisotropy_terms <- function(fit) {
  describe <- function(values) {
    axes <- eigen(anisotropy_matrix(values), symmetric = TRUE)
    longest <- axes$vectors[, 1]
    c(sqrt(axes$values[1] / axes$values[2]), (atan2(longest[1], longest[2]) * 180 / pi) %% 180)
  }
  term_rows(fit, which(fit$model$parameters$name == "ln_H_input"),
            c("anisotropy_ratio", "anisotropy_angle"), describe)
}

#' The distribution's own parameters
#' @inheritParams term_rows
#' @noRd
dispersion_terms <- function(fit) {
  used <- which(fit$model$parameters$name == "logSigmaM")
  slot <- fit$model$parameters$slot[used] - 1
  n <- length(fit$category_names)
  term <- names(dispersions[[fit$plan$distribution]])[slot %/% n + 1]
  natural <- function(values) {
    ifelse(term == "power", 1 + stats::plogis(values), ifelse(term == "shape", values, exp(values)))
  }
  term_rows(fit, used, term, natural, category = slot %% n + 1)
}
