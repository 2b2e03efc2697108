# TMB's `Map` and `Parameters`, which scripts edit to hold parameters or to give several one value.

# Random effects, which have no entry in the `Map` of a fit.
effect_names <- "^(Omegainput|Epsiloninput|Xiinput|Phiinput|eta[12]_vf|delta_i)"

#' Every parameter and coefficient, with the `number` that those which are shared have in common
#' @param fit An index model, fitted or not.
#' @noRd
mapped_parameters <- function(fit) {
  columns <- c("name", "label", "slot", "columns", "start", "number", "is_fixed", "is_integrated")
  own <- unshared_parameters(fit$model)
  parameters <- fit$model$parameters[own$number, ]
  own[c("label", "start", "is_fixed", "is_integrated")] <-
    list(parameters$label, parameters$start, is_fixed(parameters), FALSE)
  integrated <- fit$model[["integrated"]]
  if (!is.null(integrated)) {
    integrated[c("number", "is_fixed", "is_integrated")] <-
      list(nrow(own) + seq_len(nrow(integrated)), FALSE, TRUE)
  }
  rbind(own[columns], integrated[columns])
}

#' For each of VAST's arrays, each entry's row in that table, or `NA` where the model has none
#' @inheritParams mapped_parameters
#' @noRd
array_rows <- function(fit) {
  table <- mapped_parameters(fit)
  arrays <- parameter_arrays(fit, table, seq_len(nrow(table)))
  n <- length(fit$category_names)
  for (k in seq_along(fit$plan$predictors)) {
    name <- function(pattern) sprintf(pattern, k)
    padded <- function(pattern, empty) {
      replace(empty, seq_along(arrays[[name(pattern)]]), arrays[[name(pattern)]])
    }
    width <- function(role) length(role_recipes(fit, role)[[k]]$labels)
    for (pattern in c("gamma%d_cp", "log_sigmaXi%d_cp")) {
      arrays[[name(pattern)]] <- padded(pattern, matrix(NA, n, width("density")))
    }
    for (pattern in c("lambda%d_k", "log_sigmaPhi%d_k")) {
      arrays[[name(pattern)]] <- padded(pattern, rep(NA, width("catchability")))
    }
    if (fit$plan$predictors[[k]]$intercept == "constant") {
      arrays[[name("beta%d_ft")]][] <- arrays[[name("beta%d_ft")]][, 1]
    }
    for (effect in c("Epsilon", "Beta")) {
      is_own <- function(block) block$name == tolower(effect) && block$predictor == k
      rho <- name(paste0(effect, "_rho%d_f"))
      n_factors <- length(Find(is_own, fit$model$blocks)$factors)
      arrays[[rho]] <- rep_len(arrays[[rho]] %||% NA, n_factors)
    }
  }
  arrays
}

#' TMB's `Map`: a factor for each array, with `NA` for an entry that is not estimated
#' @inheritParams mapped_parameters
#' @noRd
vast_map <- function(fit) {
  table <- mapped_parameters(fit)
  lapply(array_rows(fit), function(rows) {
    numbers <- replace(table$number, table$is_fixed, NA)[as.integer(rows)]
    factor(match(numbers, sort(unique(numbers))))
  })
}

#' TMB's `Parameters`: the starting values in their arrays, with zero where the model has none
#' @inheritParams mapped_parameters
#' @noRd
vast_parameters <- function(fit) {
  starts <- mapped_parameters(fit)$start
  lapply(array_rows(fit), function(rows) replace(rows, TRUE, ifelse(is.na(rows), 0, starts[rows])))
}

#' An edited `Map` as the arguments `fixed` and `shared`
#' @inheritParams translate_models
#' @noRd
translate_map <- function(call) {
  map <- call$arguments[["Map"]]
  call <- replace_argument(call, "Map", "fixed", NULL)
  if (is.null(map) || identical(map, "generate")) {
    return(call)
  }
  if (!is.list(map) || !rlang::is_named(map)) {
    abort_input("{.arg Map} must be a named list like {.code fit$tmb_list$Map}.")
  }
  model <- unfitted_model(call)
  table <- mapped_parameters(model)
  arrays <- array_rows(model)
  given <- call$arguments[["Parameters"]]
  for (name in names(map)) {
    edits <- map_edits(name, as.integer(factor(map[[name]])), arrays[[name]], table, given[[name]])
    call$arguments$fixed <- c(call$arguments[["fixed"]], edits$fixed)
    call$arguments$shared <- c(call$arguments[["shared"]], edits$shared)
  }
  call
}

#' What one entry of a `Map` has `fixed` and `shared` that the model did not
#'
#' @param name String.
#' @param codes Integer vector: the entry.
#' @param rows Integer array from `array_rows()`, or `NULL`.
#' @param table Data frame from `mapped_parameters()`.
#' @param values Numeric array: its entry of `Parameters`, or `NULL`.
#' @noRd
map_edits <- function(name, codes, rows, table, values) {
  refuse <- function(problem) {
    abort_input(c(paste("{.arg Map} cannot be served for {.field {name}}:", problem),
                  i = "A Map may hold parameters of {.code fit$tmb_list$Map}, or give them one
                       value. Turn effects on and off in the settings."))
  }
  if (grepl(effect_names, name)) refuse("it is a random effect.")
  rows <- as.integer(rows %||% rep(NA, length(codes)))
  if (length(rows) != length(codes)) refuse("the model has {length(rows)} of them.")
  if (length(values) != length(rows)) {
    values <- rep(if (length(values) == 1) values else NA, length(rows))
  }
  known <- !is.na(rows)
  if (any(!is.na(codes[!known])) || any(values[!known] != 0, na.rm = TRUE)) {
    refuse("it uses an entry that this model lacks.")
  }
  own <- data.frame(table[rows[known], ], code = codes[known], value = c(values)[known])
  own <- own[!duplicated(own[c("number", "code")]), ]
  if (anyDuplicated(own$number)) refuse("it parts entries that this model gives one value.")
  held <- own[is.na(own$code) & !own$is_fixed, ]
  groups <- Filter(function(labels) length(labels) > 1, unname(split(own$label, own$code)))
  if (any(own$is_integrated & own$label %in% c(held$label, unlist(groups)))) {
    refuse("under REML it is integrated out.")
  }
  guessed <- is.na(held$value) & held$start != 0
  if (any(guessed)) {
    inform_fishfield(c("{.arg Map} holds {some_of(held$label[guessed])} at
                        {some_of(signif(held$start[guessed], 3))}, where the search would start.",
                       i = "VAST starts elsewhere. Give the value in {.arg Parameters}."))
  }
  list(fixed = stats::setNames(ifelse(is.na(held$value), held$start, held$value), held$label),
       shared = groups)
}
