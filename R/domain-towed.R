# Which cells, and so which strata, the tows were made in.

#' Each tow's nearest cell with any area, or `NA` for a tow that is well off the grid
#' @param domain List from `make_domain()`.
#' @noRd
tow_cells <- function(domain) {
  ground <- which(domain$grid$Area_km2 > 0)
  at <- as_xy(domain$grid)[ground, , drop = FALSE]
  nearest <- nearest_row(domain$tows, at)
  # Cells may stand further apart than their areas suggest, as when a grid has been thinned.
  odd <- seq_along(ground) %% 2 == 1
  spacing <- if (all(odd)) Inf else
    stats::median(nearest_row(at[odd, , drop = FALSE], at[!odd, , drop = FALSE])$distance)
  cell <- ground[nearest$row]
  reach <- pmax(2 * sqrt(domain$grid$Area_km2[cell]), 2 * spacing, extent_of(at) / 50)
  replace(cell, nearest$distance > reach, NA)
}
