# Land that correlation must go round.

#' Each triangle's range as a share of the water's, or `NULL` without a barrier
#'
#' @param domain List with `crs`, `centre`, `tows` and `mesh`.
#' @param barrier The user's polygon of land, or `NULL`.
#' @param fraction The user's `range_fraction`, or `NULL`.
#' @noRd
range_shares <- function(domain, barrier, fraction) {
  if (is.null(barrier)) {
    if (!is.null(fraction)) abort_input("{.arg range_fraction} needs a {.arg barrier}.")
    return(NULL)
  }
  fraction <- check_number(fraction %||% 0.2, "range_fraction", 0.001, 1, closed = TRUE)
  land <- plane_polygon(barrier, domain, "barrier")
  ashore <- mean(inside_polygon(domain$tows, land))
  if (ashore > 0.5) {
    abort_input(c("{round(100 * ashore)}% of the tows are inside {.arg barrier}.",
                  i = "Give the polygon of the land, not of the water."))
  }
  corner <- function(k) domain$mesh$loc[domain$mesh$graph$tv[, k], 1:2, drop = FALSE]
  on_land <- inside_polygon((corner(1) + corner(2) + corner(3)) / 3, land)
  if (!any(on_land)) {
    abort_input(c("No triangle of the mesh has its centre on {.arg barrier}, so it stops nothing.",
                  i = "If the land is narrow, raise {.arg n_x}. Otherwise check where it lies."))
  }
  ifelse(on_land, fraction, 1)
}
