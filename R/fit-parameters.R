# What every model uses to lay out its parameters.

#' A growing table of parameters
#'
#' `add()` appends some and returns their numbers from zero. `slot` is each one's place in the
#' array of that name in `ParHat`.
#' @noRd
parameter_book <- function() {
  table <- NULL
  add <- function(name, start, detail = NULL, lower = -Inf, upper = Inf, scale = 1,
                  slot = seq_along(start)) {
    if (length(start) == 0) {
      return(integer())
    }
    label <- if (length(detail) == 0) name else paste0(name, "[", detail, "]")
    table <<- rbind(table, data.frame(name, label, start = unname(start), lower, upper,
                                      scale = unname(scale), slot, row.names = NULL))
    nrow(table) - rev(seq_along(start))
  }
  list(add = add, table = function() table)
}

#' The range, kept between what the mesh can show and a few times the ground's extent
#'
#' @param setting List with the `fit` and its `book`.
#' @param k Integer or string: the end of its name.
#' @noRd
add_range <- function(setting, k) {
  domain <- setting$fit$domain
  spacing <- mesh_spacing(domain)
  extent <- max(extent_of(domain$tows), spacing)
  log_kappa <- function(range) log(sqrt(8) / range)
  setting$book$add(paste0("logkappa", k), log_kappa(max(extent / 6, 2 * spacing)),
                   lower = log_kappa(10 * extent), upper = log_kappa(spacing / 5))
}
