# Intercepts and slopes: where they start, and where the engine finds each.

#' Intercepts that reproduce each year's encounter rate and mean catch, as two matrices
#' @inheritParams lay_out_parameters
#' @noRd
starting_intercepts <- function(fit, tows) {
  size <- c(length(fit$category_names), length(fit$survey$years))
  cell <- factor(cell_of(fit$survey, tows), seq_len(prod(size)))
  total <- function(values) array(tapply(values, cell, sum), size)
  measures <- fit$survey$measures
  rows <- row_sources(fit$survey, tows)
  link <- array(measures$link, size)
  has <- function(flag) array(total(flag) > 0 & !is.na(total(flag)), size)
  tried <- rows$values == "successes"
  trials <- if (any(tried)) ifelse(tried, count_limits(fit$survey, tows), 1) else rep(1, nrow(tows))
  chance <- (total(ifelse(tried, tows$catch, tows$catch > 0)) + 0.5) / (total(trials) + 1)
  area <- total(tows$swept) / total(rep(1, nrow(tows)))
  groups <- -log(1 - chance)
  mean_of <- function(own) total(tows$catch * own) / total(tows$swept * own)
  # The fields will supply part of a catch's mean.
  log_mean <- function(own) log(pmax(mean_of(own), 0)) - 0.7 * !measures$is_mean
  logged <- rows$link == "log"
  log_density <- log_mean(!tried & !logged)

  first <- log(groups / area)
  if (fit$plan$distribution == "tweedie") {
    first <- log(2 * sqrt(area * exp(log_density)) / groups / area)
  }
  first <- ifelse(has(logged), log_mean(logged), first)
  first[!has(tows$catch > 0)] <- NA
  if (fit$plan$predictors[[1]]$intercept != "fixed") first[] <- rowMeans(first, na.rm = TRUE)
  inflated <- has(rows$values == "counts")
  by_logit <- link %in% c("conventional", "logit")
  first[by_logit] <- stats::qlogis(ifelse(inflated, (1 + chance) / 2, chance))[by_logit]
  first[link == "identity"] <- mean_of(TRUE)[link == "identity"]
  list(first, log_density - ifelse(by_logit, stats::plogis(first, log.p = TRUE), first))
}

#' Intercepts by year or by category
#'
#' @inheritParams lay_out_predictor
#' @param kind `"fixed"` or `"constant"`.
#' @param name String.
#' @return An integer vector for each category and year, with -1 for none.
#' @noRd
add_intercepts <- function(setting, k, kind, name) {
  years <- setting$years
  start <- setting$intercepts[[k]]
  start[!is.finite(start)] <- NA
  numbers <- array(-1L, dim(start))
  if (kind == "constant") {
    live <- setting$live
    numbers[live, ] <- setting$coefficients$add(
      name, rowMeans(start, na.rm = TRUE)[live], meaning("level", "intercept", "itself", k, live),
      category_detail(setting, live), scale = 2, slot = live,
      columns = if (setting$fit$plan$predictors[[k]]$intercept == "constant") ncol(start) else NA
    )
    return(c(numbers))
  }
  # Where encounter is certain, the first intercept means nothing or only repeats the second.
  survey <- setting$fit$survey
  absent <- years$certain & encounter_runs_off(survey, setting$fit$plan)
  summed <- absent & k == 2 & survey$measures$link == "poisson"
  start[summed] <- (start + setting$intercepts[[1]])[summed]
  used <- which(years$predicted & row(start) %in% setting$live & !(absent & k == 1))
  detail <- category_detail(setting, row(start)[used], setting$fit$year_labels[col(start)[used]])
  is <- meaning("level", "intercept", "itself", k, row(start)[used],
                setting$fit$survey$years[col(start)[used]])
  numbers[used] <- setting$coefficients$add(name, start[used], is, detail, scale = 2, slot = used,
                                    columns = ncol(start))
  c(numbers)
}

#' A matrix of codes for each category and covariate, checked
#'
#' @param given Numeric matrix, vector or `NULL`.
#' @param size Integer vector: rows and columns.
#' @param design Model matrix.
#' @param name String: the argument's name.
#' @param codes Numeric vector: those allowed.
#' @noRd
read_config <- function(given, size, design, name, codes) {
  if (size[2] == 0 && length(given) > 0) {
    abort_input("{.arg {name}} was given, but its formula has no covariate.")
  }
  given <- given %||% array(1, size)
  fits <- length(given) == prod(size) && (min(size) <= 1 || identical(dim(given), size))
  if (!is.numeric(given) || !fits) {
    abort_input("{.arg {name}} must be {size[1]} by {size[2]} numbers: a column for each of the
                 formula's {.val {colnames(design)}}.")
  }
  if (!all(given %in% codes)) {
    abort_input("{.arg {name}} code {setdiff(given, codes)[1]} is not supported.
                 Use {some_of(codes)}.")
  }
  config <- array(given, size)
  constant <- which(apply(design, 2, function(x) all(x == x[1])) & colSums(config %% 2) > 0)
  if (length(constant) > 0) {
    warn_fishfield("{.field {colnames(design)[constant]}} {?is/are} the same in every tow, and so
                    {?has/have} no coefficient.")
    config[, constant] <- config[, constant] - config[, constant] %% 2
  }
  config
}

#' The codes for one predictor's density covariates
#'
#' @inheritParams lay_out_predictor
#' @inheritParams read_config
#' @noRd
slope_config <- function(setting, design, k) {
  name <- sprintf("X%dconfig_cp", k)
  size <- c(length(setting$fit$category_names), ncol(design))
  config <- read_config(setting$fit$inputs[[name]], size, design, name, 0:3)
  config * (seq_len(size[1]) %in% setting$live)
}

#' The typical size of each column
#' @inheritParams read_config
#' @noRd
typical_size <- function(design) pmax(sqrt(colMeans(design^2)), 1e-12)

#' Coefficients of density covariates
#'
#' @param config Matrix from `slope_config()`.
#' @inheritParams slope_config
#' @noRd
add_slopes <- function(setting, k, design, config) {
  used <- which(config %% 2 == 1)
  column <- col(config)[used]
  detail <- category_detail(setting, row(config)[used], colnames(design)[column])
  is <- meaning("coefficient", colnames(design)[column], "itself", k, row(config)[used])
  numbers <- setting$coefficients$add(sprintf("gamma%d_cp", k), numeric(length(used)), is, detail,
                              scale = 2 / typical_size(design)[column], slot = used,
                              columns = ncol(design))
  replace(rep(-1L, length(config)), used, numbers)
}

#' The codes for one predictor's catchability covariates
#' @inheritParams slope_config
#' @noRd
catchability_config <- function(setting, design, k) {
  name <- sprintf("Q%dconfig_k", k)
  config <- read_config(setting$fit$inputs[[name]], c(1L, ncol(design)), design, name, 0:3)
  # Only weights have the second predictor, so a column that is the same in them all means nothing.
  if (k == 2 && !all(setting$weighed)) {
    config[apply(design[setting$weighed, , drop = FALSE], 2, function(x) all(x == x[1]))] <- 0
  }
  config
}

#' Coefficients of catchability covariates, which categories share but for those of smooths
#'
#' @param config Matrix from `catchability_config()`.
#' @inheritParams slope_config
#' @inheritParams with_coefficients
#' @noRd
add_catchability <- function(setting, k, role, config) {
  design <- with_coefficients(role)
  config <- config %% 2
  numbers <- matrix(-1L, length(setting$fit$category_names), ncol(design))
  add <- function(column, category = NA) {
    label <- colnames(design)[column]
    setting$coefficients$add(
      sprintf("lambda%d_k", k), numeric(length(column)),
      meaning("coefficient", label, "itself", k, category),
      if (anyNA(category)) label else category_detail(setting, category, label),
      scale = 2 / typical_size(design)[column],
      slot = column + ncol(design) * pmax(category - 1, 0, na.rm = TRUE)
    )
  }
  is_plain <- seq_len(ncol(design)) <= length(role$recipe$plain)
  shared <- which(config == 1 & is_plain)
  numbers[setting$live, shared] <- rep(add(shared), each = length(setting$live))
  for (column in which(config == 1 & !is_plain)) {
    own <- intersect(setting$live, setting$category[design[, column] != 0])
    numbers[own, column] <- add(rep(column, length(own)), own)
  }
  c(numbers)
}
