# VAST's codes become words here, once. Nothing further in reads a code.

field_dimnames <- list(c("Omega", "Epsilon", "Beta"), c("Component_1", "Component_2"))
rho_names <- c("Beta1", "Beta2", "Epsilon1", "Epsilon2")
intercept_codes <- c(fixed = 0, independent = 1, random_walk = 2, constant = 3, ar1 = 4,
                     ar1_by_factor = 5)
memory_codes <- c(independent = 0, independent = 1, random_walk = 2, ar1 = 4, ar1_by_factor = 5,
                  as_first = 6)

correctable <- list(
  Index_ctl = "index", Index_cyl = "index", mean_Z_ctm = c("cog_east", "cog_north"),
  mean_Z_cym = c("cog_east", "cog_north"), effective_area_ctl = "effective_area",
  effective_area_cyl = "effective_area", Bratio_ctl = "depletion", Bratio_cyl = "depletion"
)

# These ask VAST for results that a fit here gives on demand.
options_on_demand <- c("SD_site_density", "SD_site_logdensity", "SD_observation_density",
                       "Calculate_Cov_SE", "Calculate_proportion", "Project_factors",
                       "Calculate_Fratio", "report_additional_variables", "simulate_random_effects",
                       "normalize_GMRF_in_CPP")
options_unsupported <- c("Calculate_Synchrony", "Calculate_Coherence", "Calculate_evenness",
                         "trace_sum_penalty", "EOF_unity_trace")

# nolint start: object_name_linter, object_length_linter.
#' @export
model_plan.fishfield_index_settings <- function(settings) {
  # nolint end
  check_choice(settings$knot_method, "knot_method", c("grid", "samples"))
  check_choice(settings[["Method"]] %||% "Mesh", "Method", c("Mesh", "Barrier", "Stream_network"))
  options <- read_options(settings)
  corrected <- lapply(settings$vars_to_correct, check_choice, "vars_to_correct", names(correctable))
  corrected <- unlist(correctable[unlist(corrected)], use.names = FALSE)
  observation <- read_observation(settings$ObsModel)
  depth <- check_choice(settings[["depth_effect"]] %||% "none", "depth_effect", names(depth_words))
  predictors <- read_predictors(settings, observation$n_predictors)
  c(observation, read_structure(settings, predictors, options), list(
    predictors = predictors,
    share_range = check_flag(settings[["share_range"]] %||% TRUE, "share_range"),
    reml = check_flag(settings[["reml"]] %||% FALSE, "reml"),
    depth_effect = if (depth != "none") depth,
    fine_scale = check_flag(settings$fine_scale, "fine_scale"),
    corrected = if (check_flag(settings$bias.correct, "bias.correct")) unique(corrected),
    centre_of_gravity = options$Calculate_Range,
    effective_area = options$Calculate_effective_area,
    empty_is_zero = options$treat_nonencounter_as_zero
  ))
}

#' The parts of a plan that only some models have
#'
#' @param predictors List from `read_predictors()`.
#' @param options List from `read_options()`.
#' @inheritParams read_settings
#' @noRd
read_structure <- function(settings, predictors, options) {
  pool_below <- check_count(settings[["pool_below"]] %||% 0, "pool_below", least = 0)
  kinds <- unlist(lapply(predictors, function(one) c(one$omega$kind, one$epsilon$kind)))
  if (pool_below > 0 && !all(kinds %in% c("off", "independent"))) {
    abort_input("Rare categories can share their variances only if fields are {.val IID} or off.")
  }
  seasons <- settings[["seasons"]]
  if (!is.null(seasons) && (length(seasons) < 2 || options$Estimate_B0)) {
    abort_input("{.arg seasons} needs two or more of them, and no unfished year.")
  }
  Filter(length, list(
    pool_below = if (pool_below > 0) pool_below,
    expansion = read_expansion(settings[["expansion"]]),
    interactions = read_interactions(settings), unfished = if (options$Estimate_B0) TRUE,
    zerosum_penalty = options$zerosum_penalty,
    seasons = if (!is.null(seasons)) check_labels(seasons, "seasons")
  ))
}

#' The `form` and `rank` of interactions, and whether they are `among_categories`; or `NULL`
#' @inheritParams read_settings
#' @noRd
read_interactions <- function(settings) {
  codes <- fill_vector(unname(settings$VamConfig), c(Method = 0, Rank = 0, Timing = 0), "VamConfig")
  if (!is.numeric(codes) || !codes[["Method"]] %in% 0:2 || !codes[["Timing"]] %in% 0:1) {
    abort_input("{.arg VamConfig} must be a method from 0 to 2, a rank, and a timing of 0 or 1.")
  }
  own <- settings[["interactions"]]
  if (codes[["Method"]] > 0 && check_count(codes[["Rank"]], "VamConfig[2]", least = 0) > 0) {
    if (!is.null(own)) abort_input("Give {.arg interactions} or {.arg VamConfig}, not both.")
    return(list(form = c("product", "eigen")[codes[["Method"]]], rank = codes[["Rank"]],
                among_categories = codes[["Timing"]] == 1))
  }
  if (!is.null(own)) {
    list(form = "product", rank = if (!identical(own, "full")) check_count(own, "interactions"),
         among_categories = TRUE)
  }
}

#' The options that change a fit
#' @inheritParams read_settings
#' @noRd
read_options <- function(settings) {
  options <- list(Calculate_Range = TRUE, Calculate_effective_area = TRUE,
                  treat_nonencounter_as_zero = settings$treat_nonencounter_as_zero,
                  Estimate_B0 = check_flag(settings[["unfished"]] %||% FALSE, "unfished"))
  # Factors among years that are asked for in words are centred.
  numbers <- list(zerosum_penalty = 1 * !is.null(settings[["year_factors"]]), range_fraction = 0.2)
  known <- c(names(options), names(numbers), options_on_demand, options_unsupported)
  given <- as.list(settings$Options)
  names(given) <- vapply(rlang::names2(given), check_choice, "", "Options", known)
  for (name in intersect(names(given), options_unsupported)) {
    if (!isTRUE(given[[name]] == 0)) abort_input("VAST's option {.val {name}} is not supported.")
  }
  options <- utils::modifyList(c(options, numbers), given)
  is_number <- names(options) %in% names(numbers)
  c(Map(check_flag, options[!is_number], names(options)[!is_number]),
    Map(check_number, options[is_number], names(options)[is_number], closed = TRUE))
}

#' `FieldConfig` as VAST's matrix: of three rows, or four with factors among years
#'
#' @param given Vector, matrix or `NULL`.
#' @param defaults Such a matrix.
#' @noRd
field_matrix <- function(given, defaults) {
  if (!is.matrix(given)) {
    fields <- stats::setNames(c(defaults[1:2, ]), c("Omega1", "Epsilon1", "Omega2", "Epsilon2"))
    defaults[1:2, ] <- fill_vector(given, fields, "FieldConfig")
    return(defaults)
  }
  if (ncol(given) != 2 || !nrow(given) %in% 2:4) {
    abort_input("A {.arg FieldConfig} matrix has two columns, and rows Omega, Epsilon and Beta.")
  }
  if (nrow(given) == 4 && !all(tolower(given[4, ]) %in% c("identity", "-3"))) {
    defaults <- rbind(defaults[1:3, ], Epsilon_year = "Identity")
  }
  rows <- seq_len(min(nrow(defaults), nrow(given)))
  defaults[rows, ] <- given[rows, ]
  defaults
}

#' How an effect is shared among categories
#'
#' @param code One number or string.
#' @param name String: the argument's name.
#' @noRd
read_loadings <- function(code, name) {
  words <- c(`0` = "off", off = "off", iid = "independent", ar1 = "ordered", full = "full",
             identity = "identity")
  text <- tolower(code)
  if (text %in% names(words)) {
    return(list(kind = words[[text]]))
  }
  if (!grepl("^[0-9]+$", text)) {
    abort_input(c("{.arg {name}} code {.val {code}} is not supported.",
                  i = "Use 0, a number of factors, {.val IID}, {.val AR1} or {.val full}."))
  }
  list(kind = "factors", rank = as.integer(text))
}

#' One entry of `RhoConfig`, as a word
#'
#' @param rho Named vector.
#' @param entry String: a name in it.
#' @param codes Named numeric vector: the words and their codes.
#' @noRd
read_rho <- function(rho, entry, codes) {
  text <- tolower(rho[[entry]])
  found <- c(names(codes), names(codes))[match(text, c(codes, names(codes)))]
  if (is.na(found)) {
    abort_input(c("{.arg RhoConfig} code {.val {rho[[entry]]}} is not supported for {entry}.",
                  i = "Use {some_of(paste0(codes, ' (', names(codes), ')'))}."))
  }
  found
}

#' The structure of each predictor
#'
#' @param n Integer: how many the distribution has.
#' @inheritParams read_settings
#' @noRd
read_predictors <- function(settings, n) {
  fields <- field_matrix(settings$FieldConfig, matrix("IID", 3, 2))
  rho <- fill_vector(settings$RhoConfig, stats::setNames(numeric(4), rho_names), "RhoConfig")
  vessels <- fill_vector(settings$OverdispersionConfig, c(Eta1 = 0, Eta2 = 0),
                         "OverdispersionConfig")
  predictors <- lapply(1:2, function(k) {
    own <- list(
      intercept = read_rho(rho, paste0("Beta", k), intercept_codes),
      memory = read_rho(rho, paste0("Epsilon", k), memory_codes[memory_codes < 6 | k == 2]),
      omega = read_loadings(fields[1, k], "FieldConfig"),
      epsilon = read_loadings(fields[2, k], "FieldConfig"),
      beta = read_loadings(fields[3, k], "FieldConfig"),
      eta = read_loadings(vessels[[k]], "OverdispersionConfig")
    )
    by_year <- read_loadings(if (nrow(fields) == 4) fields[4, k] else "identity", "FieldConfig")
    if (!by_year$kind %in% c("identity", "factors", "off")) {
      abort_input("The fourth row of {.arg FieldConfig} is {.val Identity}, or a number of
                   factors.")
    }
    if (own$epsilon$kind != "off") own$year_factors <- by_year$rank
    own
  })
  for (k in seq_len(n)) check_predictor(predictors[[k]], k)
  if (n == 1) check_no_second(predictors)
  predictors[seq_len(n)]
}

#' Refuse settings for a second predictor that is not there, unless they are off or repeat the first
#' @param predictors List of two of a plan's predictors.
#' @noRd
check_no_second <- function(predictors) {
  off <- list(kind = "off")
  neutral <- list(intercept = "fixed", memory = "independent", omega = off, epsilon = off,
                  eta = off)
  second <- predictors[[2]][names(neutral)]
  idle <- mapply(identical, second, neutral) |
    mapply(identical, second, predictors[[1]][names(second)])
  idle[["memory"]] <- idle[["memory"]] || second$memory == "as_first"
  refuse_second(c("Beta2", "Epsilon2", "Omega2", "Epsilon2", "Eta2")[!idle])
}

#' Raise the error for settings of a second predictor that is not there, if there are any
#' @param entries Character vector: their names.
#' @noRd
refuse_second <- function(entries) {
  if (length(entries) > 0) {
    abort_input(c(
      "This {.arg ObsModel} has one predictor, so {.field {unique(entries)}} would have no effect.",
      i = "Set {.field {unique(sub('2', '1', entries))}} instead."
    ))
  }
}

#' Refuse settings that would have no effect
#'
#' @param predictor List: one of a plan's predictors.
#' @param k Integer: which one.
#' @noRd
check_predictor <- function(predictor, k) {
  if (predictor$epsilon$kind == "off" && predictor$memory != "independent") {
    abort_input(c("{.arg RhoConfig} links the yearly fields of predictor {k}, but
                   {.arg FieldConfig} turns them off.",
                  i = "Set {.code Epsilon{k}} to 0 in both, or in neither."))
  }
  is_factored <- !is.null(predictor[["year_factors"]])
  if (is_factored && predictor$memory != "independent") {
    abort_input("Factors among years leave nothing for {.arg RhoConfig} to link: set
                 {.field Epsilon{k}} to 0.")
  }
  effects <- predictor[c("omega", "beta", "eta", if (!is_factored) "epsilon")]
  if ("identity" %in% vapply(effects, `[[`, "", "kind")) {
    abort_input("{.val Identity} in {.arg FieldConfig} is for yearly fields with factors among
                 years.")
  }
  random <- !predictor$intercept %in% c("fixed", "constant")
  if (if (random) predictor$beta$kind == "off" else predictor$beta$kind == "ordered") {
    abort_input("The Beta row of {.arg FieldConfig} does not suit the intercepts that
                 {.arg RhoConfig} gives predictor {k}.")
  }
}
