# The user's starting values and limits, matched to the table of parameters.

#' The rows of the parameters that have a label, or else a name
#' @param name String.
#' @param parameters The model's table of them.
#' @param argument String: the user's argument that gave the name.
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
