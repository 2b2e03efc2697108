# The settings of a size-structured model that are left to its survey.

#' @export
settled_plan.fishfield_size <- function(fit) { # nolint: object_name_linter.
  tows <- fit$survey$tows
  surveyed <- all(fit$survey$years %in% tows$Year)
  plan <- NextMethod()
  plan$recruitment <- plan$recruitment %||% if (surveyed) "fixed" else "random"
  plan$observations <- plan$observations %||%
    if (all(tows$catch > 0)) "lognormal" else "poisson_link_lognormal"
  plan
}
