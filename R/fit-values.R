# The user's starting values and limits, matched to the table of parameters.

value_columns <- c(startpar = "start", lower = "lower", upper = "upper")

#' Apply the user's starting values and limits
#'
#' @param parameters The model's table of them.
#' @param inputs List from `read_inputs()`.
#' @noRd
with_user_values <- function(parameters, inputs) {
  if (!is.null(inputs$Parameters)) parameters$start <- start_from(inputs$Parameters, parameters)
  held <- fixed_values(inputs[["fixed"]], parameters)
  free <- which(is.na(held))
  for (name in intersect(names(value_columns), names(inputs))) {
    values <- match_values(inputs[[name]], parameters[free, ], name)
    parameters[free[!is.na(values)], value_columns[[name]]] <- values[!is.na(values)]
  }
  if (length(free) < length(held)) {
    parameters$fixed <- !is.na(held)
    parameters[!is.na(held), value_columns] <- held[!is.na(held)]
  }
  crossed <- parameters$label[parameters$lower > parameters$upper]
  if (length(crossed) > 0) abort_input("{.arg lower} is above {.arg upper} for {some_of(crossed)}.")
  parameters$start <- pmin(pmax(parameters$start, parameters$lower), parameters$upper)
  endless <- parameters$label[!is.finite(parameters$start)]
  if (length(endless) > 0) abort_input("The start of {some_of(endless)} must be finite.")
  parameters
}

#' The value at which each parameter is held, or `NA`
#' @param given Named numeric vector or list, or `NULL`.
#' @inheritParams with_user_values
#' @noRd
fixed_values <- function(given, parameters) {
  if (length(given) == 0) {
    return(rep(NA_real_, nrow(parameters)))
  }
  if (!rlang::is_named(given)) {
    abort_input("{.arg fixed} must name its parameters, as in {.code c(Epsilon_rho1_f = 0.7)}.")
  }
  match_values(given, parameters, "fixed")
}

#' A value for each parameter, or `NA` where none is given
#'
#' @param given Numeric vector or list: one value or one for each, in order; or any, by name.
#' @param argument String: its name.
#' @inheritParams with_user_values
#' @noRd
match_values <- function(given, parameters, argument) {
  if (isTRUE(attr(given, "carried"))) {
    return(unname(given[parameters$label]))
  }
  n <- nrow(parameters)
  keys <- rep(rlang::names2(given), lengths(given))
  values <- unlist(given, use.names = FALSE)
  in_order <- if (length(keys) == n) all(keys == "" | keys == parameters$name) else
    identical(keys, "")
  if (any(!is.numeric(values), anyNA(values), !in_order & keys == "")) {
    abort_input("{.arg {argument}} must be {n} numbers, in the order of {.code par}, or numbers
                 that are all named by their parameters.")
  }
  if (in_order) {
    return(rep_len(as.numeric(values), n))
  }
  values_by_name(split(values, factor(keys, unique(keys))), parameters, argument)
}

#' The same, from the values of each name
#' @param given Named list of numeric vectors.
#' @inheritParams match_values
#' @noRd
values_by_name <- function(given, parameters, argument) {
  found <- rep(NA_real_, nrow(parameters))
  rows <- Map(named_parameters, names(given), list(parameters), argument)
  # A parameter's own label prevails over the name that it shares.
  for (name in names(given)[order(-lengths(rows))]) {
    own <- rows[[name]]
    if (!length(given[[name]]) %in% c(1, length(own))) {
      abort_input(c(
        "{.arg {argument}} has {length(given[[name]])} values for {.field {name}}, but the model
         has {length(own)}.", i = "Name each by its label: {some_of(parameters$label[own])}."
      ))
    }
    found[own] <- given[[name]]
  }
  found
}

#' The rows of the parameters that have a label, or else a name
#' @param name String.
#' @inheritParams match_values
#' @noRd
named_parameters <- function(name, parameters, argument) {
  rows <- which(parameters$label == name | parameters$name == name)
  if (length(rows) > 0) {
    return(rows)
  }
  giving <- unique(parameters$name[parameters$term %in% name])
  abort_input(c(
    "{.arg {argument}} names {.field {name}}, which is not a parameter of this model.",
    if (length(giving) == 0) did_you_mean(name, union(parameters$name, parameters$label)),
    i = if (length(giving) > 0) "That term comes from {.field {giving}}, on its own scale.",
    i = "The parameters are {some_of(unique(parameters$name), 30)}."
  ))
}

#' Starting values from the `ParHat` of another fit, or a list like it
#'
#' @param given List of arrays.
#' @inheritParams with_user_values
#' @noRd
start_from <- function(given, parameters) {
  known <- names(given) %in% c(parameters$name, parameters$label)
  if (!is.list(given) || !any(known) || !all(vapply(given[known], is.numeric, NA))) {
    abort_input("{.arg Parameters} must be a list like the {.field ParHat} of a fit.")
  }
  # Another model's list has entries that this one lacks, so only a likely slip is pointed out.
  for (name in names(given)[!known]) {
    lacking <- setdiff(parameters$name, names(given))
    lacking <- lacking[gsub("\\D", "", lacking) == gsub("\\D", "", name)]
    meant <- lacking[c(utils::adist(name, lacking, ignore.case = TRUE)) <= 1]
    if (length(meant) > 0) {
      warn_fishfield("{.arg Parameters} has {.field {name}}, which is not used, and not
                      {.field {meant}}.")
    }
  }
  start <- parameters$start
  for (name in names(given)[known][order(!names(given)[known] %in% parameters$name)]) {
    own <- named_parameters(name, parameters, "Parameters")
    values <- array_entries(given[[name]], parameters[own, ])
    start[own] <- ifelse(is.finite(values), values, start[own])
  }
  start
}

#' The entries of one array of `ParHat` for its parameters, with `NA` where it has none
#'
#' @param values Numeric array.
#' @param own Data frame: their rows of the table.
#' @noRd
array_entries <- function(values, own) {
  if (length(values) == 1 || (!is.matrix(values) && length(values) == nrow(own))) {
    return(rep_len(c(values), nrow(own)))
  }
  # With other categories, the same place in the array would be another category's.
  misplaced <- if (is.matrix(values)) (own$slot - own$category) %% nrow(values) != 0
  if (any(misplaced & !is.na(own$columns), na.rm = TRUE)) {
    abort_input("{.arg Parameters} has {nrow(values)} row{?s} for {.field {own$name[1]}}, but it
                 needs one for each category of this model.")
  }
  c(values)[own$slot]
}

#' A fit's inputs, with its starts and limits tied to their parameters' labels
#'
#' They then serve a changed model, in which the same position may be another parameter.
#' @param fit A fit.
#' @noRd
carried_inputs <- function(fit) {
  inputs <- fit$inputs
  parameters <- fit$model$parameters
  if (!is.null(inputs[["shared"]])) attr(inputs$shared, "carried") <- TRUE
  if (any(is_fixed(parameters))) {
    held <- parameters[is_fixed(parameters), ]
    inputs$fixed <- structure(held$start, names = held$label, carried = TRUE)
    parameters <- parameters[!is_fixed(parameters), ]
  }
  for (name in intersect(names(value_columns), names(inputs))) {
    given <- inputs[[name]]
    # One value serves every parameter, or every one of its name, in any model.
    if (length(unlist(given)) == 1 && !isTRUE(attr(given, "carried"))) next
    # A fit of format 1 took its values in order, whatever their names.
    values <- tryCatch(match_values(given, parameters, name),
                       fishfield_input_error = function(error) parameters[[value_columns[[name]]]])
    inputs[[name]] <- structure(values, names = parameters$label, carried = TRUE)
  }
  inputs
}
