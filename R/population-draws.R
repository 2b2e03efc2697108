# What the search and the sampler ask of a population model.

# nolint start: object_name_linter, object_length_linter.
#' @export
explain_failure.fishfield_population <- function(fit) blame_catch(fit$model$heavy_catch)

#' @export
sampler_routine.fishfield_population <- function(fit) wrap__population_sample

#' @export
drawn_series.fishfield_population <- function(fit, draws) {
  # nolint end
  keys <- get_timeseries(fit, "biomass")
  n_strata <- length(fit$strata_names)
  # The whole stock follows the strata.
  found <- ask_of_draws(fit, wrap__population_drawn_values, list(names = list("biomass")), draws)
  values <- array(unlist(found), c(n_strata + 1, length(fit$year_labels), length(found)))
  values <- matrix(aperm(values[seq_len(n_strata), , , drop = FALSE], c(2, 1, 3)), nrow(keys))
  list(keys = keys, values = values)
}
