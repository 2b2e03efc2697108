# Movement among a production model's cells.

#' For each cell and direction, the share that leaves in a year at a speed of 1 km
#'
#' @param fit A fit with its survey and domain.
#' @param flows List from `triangle_flows()`.
#' @noRd
leaving_rates <- function(fit, flows) {
  area <- cell_areas(fit$domain)
  matrix(apply(matrix(flows$widths, 4), 1, sum_by, flows$from + 1L, length(area)), ncol = 4) / area
}

#' The speeds at which a fish stays in its cell for a year with a given mean chance
#'
#' @param movement List from `read_movement()`.
#' @param leaving Matrix from `leaving_rates()`.
#' @noRd
residence_speeds <- function(movement, leaving) {
  shape <- rep(c(1, movement$ratio), 2)
  rates <- c(leaving %*% shape)
  if (mean(rates == 0) >= movement$residence) {
    abort_input("Too many cells have no neighbour for a {.arg residence} of {movement$residence}.")
  }
  excess <- function(log_speed) mean(exp(-exp(log_speed) * rates)) - movement$residence
  shape * exp(stats::uniroot(excess, c(-10, 10), extendInt = "downX", tol = 1e-10)$root)
}

#' The engine's `flows`, `rates` and `scheme`
#'
#' @inheritParams leaving_rates
#' @param book List from `parameter_book()`.
#' @noRd
lay_out_movement <- function(fit, book) {
  movement <- fit$plan$movement
  flows <- if (fit$plan$spatial) triangle_flows(fit$domain) else
    list(from = integer(), to = integer(), widths = numeric())
  if (movement$kind == "none") {
    return(list(flows = flows, rates = list(fixed = numeric(4)), scheme = list(euler = 0L)))
  }
  leaving <- leaving_rates(fit, flows)
  steps <- fit$plan$euler_steps
  if (startsWith(movement$kind, "estimate")) {
    steps <- steps %||% 3L
    most <- 0.999 * steps / max(rowSums(leaving), 1e-12)
    names <- if (movement$kind == "estimate") c("east_west", "north_south") else directions
    numbers <- vapply(paste0("speed_", names), add_log, 1L, book = book, start = log(0.05 * most),
                      role = "coefficient", lower = log(1e-5 * most), upper = log(most))
    return(list(flows = flows, rates = list(logs = unname(rep_len(numbers, 4))),
                scheme = list(euler = steps)))
  }
  speeds <- unname(movement$speeds %||% residence_speeds(movement, leaving))
  needed <- floor(max(leaving %*% speeds)) + 1
  if (isTRUE(steps < needed)) {
    abort_input("At these speeds, biomass goes negative with fewer than {needed}
                 {.arg euler_steps}.")
  }
  list(flows = flows, rates = list(fixed = speeds), scheme = list(euler = steps %||% needed))
}
