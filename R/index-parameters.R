# The parameters of an index model, in VAST's order, and where the engine finds each.

#' Every parameter and block of random effects
#'
#' @param fit A fit with its survey and domain.
#' @param tows Data frame: the rows that are fitted.
#' @param years List from `classify_years()`.
#' @param density,catchability Lists of two model matrices.
#' @param n_vessels Integer. If there are any, they are the last column of catchability.
#' @noRd
lay_out_parameters <- function(fit, tows, years, density, catchability, n_vessels) {
  book <- parameter_book()
  setting <- list(fit = fit, book = book, years = years, live = which(rowSums(years$predicted) > 0),
                  intercepts = starting_intercepts(fit, tows), n_tows = nrow(tows),
                  n_vessels = n_vessels, vessel_columns = vapply(catchability, ncol, 1L))
  slopes <- lapply(1:2, function(k) slope_config(setting, density[[k]], k))
  has_field <- vapply(1:2, function(k) {
    predictor <- fit$plan$predictors[[k]]
    predictor$omega$kind != "off" || predictor$epsilon$kind != "off" || any(slopes[[k]] >= 2)
  }, NA)
  setting$anisotropy <- if (fit$plan$anisotropy && any(has_field)) add_anisotropy(book)
  parts <- list()
  for (k in 1:2) {
    given <- list(density = density[[k]], slopes = slopes[[k]], catchability = catchability[[k]],
                  has_field = has_field[k], earlier = parts[1][[1]]$blocks$epsilon)
    parts[[k]] <- lay_out_predictor(setting, k, given)
  }
  dispersion <- add_dispersion(setting)
  if (fit$plan$distribution == "lognormal_poisson") {
    loading <- function(i) list(category = i - 1L, form = list(log = dispersion[i]))
    factor <- latent_term(2L, block_nodes(setting, "tow", 2L), lapply(setting$live, loading))
    parts[[2]]$blocks$tow <- new_block(setting, "tow", 2L, list(factor))
  }
  blocks <- unname(c(parts[[1]]$blocks, parts[[2]]$blocks))
  list(parameters = book$table(), blocks = blocks,
       spec = list(dispersion = dispersion, predictors = lapply(parts, `[[`, "coefficients"),
                   terms = block_terms(blocks)))
}

#' @export
model_terms.fishfield_index <- function(fit) { # nolint: object_name_linter.
  terms <- NextMethod()
  # Categories in an AR1 have one standard deviation, which is shown for each of them.
  parameters <- fit$model$parameters
  is_ordered <- function(k, effect) {
    !is.na(k) && identical(fit$plan$predictors[[k]][[effect]]$kind, "ordered")
  }
  ordered <- terms$role == "sd" &
    mapply(is_ordered, terms$predictor, parameters$effect[terms$parameter])
  times <- ifelse(ordered, length(fit$category_names), 1)
  terms <- terms[rep(seq_along(times), times), ]
  terms$category[rep(ordered, times)] <- sequence(times[ordered])
  terms[order(terms$predictor, match(sub("loading", "sd", terms$role), parameter_roles)), ]
}

#' One predictor's coefficients and blocks of effects
#'
#' @param setting List: what every part of the layout needs.
#' @param k Integer: the predictor.
#' @param given List: its covariates, whether it has a field, and the first's yearly block.
#' @noRd
lay_out_predictor <- function(setting, k, given) {
  plan <- setting$fit$plan$predictors[[k]]
  random <- !plan$intercept %in% c("fixed", "constant")
  intercepts <- if (!random) add_intercepts(setting, k, plan$intercept, sprintf("beta%d_ft", k))
  coefficients <- list(slopes = add_slopes(setting, k, given$density, given$slopes),
                       catchability = add_catchability(setting, k, given$catchability))
  blocks <- list()
  for (name in c("eta", "omega", "epsilon", if (random) "beta")) {
    blocks[[name]] <- add_loadings(setting, name, k, plan[[name]])
  }
  log_kappa <- if (given$has_field) {
    add_range(setting$book, setting$fit$domain, paste0("logkappa", k), predictor = k)
  }
  if (random) {
    intercepts <- add_intercepts(setting, k, "constant", sprintf("Beta_mean%d_c", k))
    blocks$beta <- add_memory(setting, blocks$beta, plan$intercept, sprintf("Beta_rho%d_f", k))
  }
  blocks$epsilon <- add_memory(setting, blocks$epsilon, plan$memory, sprintf("Epsilon_rho%d_f", k),
                               given$earlier)
  blocks <- c(blocks, add_varying_slopes(setting, k, given$density, given$slopes))
  fields <- vapply(blocks, `[[`, NA, "is_field")
  blocks[fields] <- lapply(blocks[fields], with_factors, "precision",
                           list(list(matern = c(log_kappa, setting$anisotropy))))
  list(coefficients = c(coefficients, list(intercepts = intercepts)), blocks = blocks)
}

#' Labels for parameters, which name the category only when there are several
#'
#' @inheritParams lay_out_predictor
#' @param category Integer vector.
#' @param detail Character vector or `NULL`.
#' @noRd
category_detail <- function(setting, category, detail = NULL) {
  names <- setting$fit$category_names
  if (length(names) == 1) {
    return(detail)
  }
  if (is.null(detail)) names[category] else paste0(names[category], ", ", detail)
}

#' Intercepts that reproduce each year's encounter rate and mean catch, as two matrices
#' @inheritParams lay_out_parameters
#' @noRd
starting_intercepts <- function(fit, tows) {
  size <- c(length(fit$category_names), length(fit$survey$years))
  cell <- factor(cell_of(fit$survey, tows), seq_len(prod(size)))
  total <- function(values) array(tapply(values, cell, sum), size)
  towed <- total(rep(1, nrow(tows)))
  chance <- (total(tows$catch > 0) + 0.5) / (towed + 1)
  area <- total(tows$swept) / towed
  # The fields will supply part of the mean.
  log_density <- log(total(tows$catch) / total(tows$swept)) - 0.7
  groups <- -log(1 - chance)
  if (fit$plan$link == "conventional") {
    first <- stats::qlogis(if (fit$plan$is_count) (1 + chance) / 2 else chance)
    return(list(first, log_density - stats::plogis(first, log.p = TRUE)))
  }
  tweedie <- fit$plan$distribution == "tweedie"
  first <- log((if (tweedie) 2 * sqrt(area * exp(log_density)) / groups else groups) / area)
  first[!is.finite(log_density)] <- NA
  if (fit$plan$predictors[[1]]$intercept != "fixed") first[] <- rowMeans(first, na.rm = TRUE)
  list(first, log_density - first)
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
    numbers[live, ] <- setting$book$add(
      name, rowMeans(start, na.rm = TRUE)[live], meaning("level", "intercept", "itself", k, live),
      category_detail(setting, live), scale = 2, slot = live,
      columns = if (setting$fit$plan$predictors[[k]]$intercept == "constant") ncol(start) else NA
    )
    return(c(numbers))
  }
  # Where encounter is certain, the first intercept means nothing or only repeats the second.
  plan <- setting$fit$plan
  absent <- years$certain & plan$predictors[[1]]$intercept == "fixed" &
    (plan$link == "conventional" || plan$predictors[[2]]$intercept == "fixed")
  if (k == 2 && plan$link == "poisson") start[absent] <- (start + setting$intercepts[[1]])[absent]
  used <- which(years$predicted & !(absent & k == 1))
  detail <- category_detail(setting, row(start)[used], setting$fit$year_labels[col(start)[used]])
  is <- meaning("level", "intercept", "itself", k, row(start)[used],
                setting$fit$survey$years[col(start)[used]])
  numbers[used] <- setting$book$add(name, start[used], is, detail, scale = 2, slot = used,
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
  numbers <- setting$book$add(sprintf("gamma%d_cp", k), numeric(length(used)), is, detail,
                              scale = 2 / typical_size(design)[column], slot = used,
                              columns = ncol(design))
  replace(rep(-1L, length(config)), used, numbers)
}

#' Coefficients of catchability covariates
#' @inheritParams slope_config
#' @noRd
add_catchability <- function(setting, k, design) {
  name <- sprintf("Q%dconfig_k", k)
  config <- read_config(setting$fit$inputs[[name]], c(1L, ncol(design)), design, name, 0:1)
  used <- which(config == 1)
  numbers <- setting$book$add(sprintf("lambda%d_k", k), numeric(length(used)),
                              meaning("coefficient", colnames(design)[used], "itself", k),
                              colnames(design)[used], scale = 2 / typical_size(design)[used],
                              slot = used)
  shared <- replace(rep(-1L, ncol(design) + (setting$n_vessels > 0)), used, numbers)
  rep(shared, each = length(setting$fit$category_names))
}

# Each distribution's dispersion parameters: how they are reported, and where they start.
dispersions <- list(
  lognormal = c(sd_log = 0), lognormal_cv = c(cv = 0.3), gamma = c(cv = 0), tweedie = c(power = 0),
  generalised_gamma = c(scale = 0, shape = 0.5), poisson = numeric(),
  negative_binomial = c(linear_dispersion = -0.5, quadratic_dispersion = -0.5),
  lognormal_poisson = c(sd_log = -0.3)
)

#' What dispersion parameters are. Most are estimated as logs
#' @inheritParams meaning
#' @noRd
dispersion_meaning <- function(term, category) {
  transform <- c(power = "power", shape = "itself")[as.character(term)]
  meaning("dispersion", term, ifelse(is.na(transform), "exponential", transform),
          category = category)
}

#' Dispersion parameters: for each kind, a number for each category
#' @inheritParams lay_out_predictor
#' @noRd
add_dispersion <- function(setting) {
  starts <- dispersions[[setting$fit$plan$distribution]]
  n <- length(setting$fit$category_names)
  live <- setting$live
  # VAST keeps a category's parameters together.
  category <- rep(live, each = length(starts))
  kind <- rep(seq_along(starts), length(live))
  slot <- category + n * (kind - 1)
  detail <- category_detail(setting, category, if (length(starts) > 1) names(starts)[kind])
  numbers <- setting$book$add("logSigmaM", starts[kind],
                              dispersion_meaning(names(starts)[kind], category), detail,
                              lower = -10, upper = 10, slot = slot, columns = 3)
  # A category that was never caught has no rows, so any parameter will do for it.
  as.integer(replace(rep(numbers[1], n * length(starts)), slot, numbers))
}
