# A species' range is the best ground that holds this share of its habitat.
range_share <- 0.99

#' Which cells a user has closed
#'
#' @param closed Any object, as for `simulate_fleet()`.
#' @param grid Data frame of cells.
#' @param domain List with `crs` and `centre`, or `NULL` for a line.
#' @param rows Integer vector: each cell's row of the user's grid, if a fit dropped some.
#' @return A logical vector, or `NULL`.
#' @noRd
read_closed <- function(closed, grid, domain = NULL, rows = NULL) {
  if (is.null(closed)) {
    return(NULL)
  }
  shut <- if (is_shape(closed)) {
    if (is.null(domain)) abort_input("A polygon in {.arg closed} needs a grid; give cell numbers.")
    inside_polygon(grid, plane_polygon(closed, domain, "closed"))
  } else {
    seq_len(nrow(grid)) %in% listed_cells(closed, nrow(grid))
  }
  if (is.numeric(closed) && !all(rows == seq_along(rows))) {
    abort_input(c("The fit merged its grid's cells, so their numbers in {.arg closed} are unclear.",
                  i = "Give a polygon, or a logical vector along {.code fit$domain$grid}."))
  }
  if (!any(shut & grid$Area_km2 > 0)) abort_input("{.arg closed} covers no cell of the ground.")
  shut
}

#' The numbers of the cells that a logical or numeric vector picks
#'
#' @param n Integer: how many cells there are.
#' @inheritParams read_closed
#' @noRd
listed_cells <- function(closed, n) {
  if (rlang::is_logical(closed, n) && !anyNA(closed)) {
    return(which(closed))
  }
  if (!is.numeric(closed) || !all(closed %in% seq_len(n)) || anyDuplicated(closed)) {
    abort_input("{.arg closed} must be an {.pkg sf} polygon, {.code TRUE} or {.code FALSE} for each
                 of the {n} cells, or different cell numbers from 1 to {n}.")
  }
  closed
}

#' One closed area: the cells nearest to a species' best ground, up to a share of its range
#'
#' @param ground List: see `line_ground()`.
#' @param species Data frame from `check_fleet_species()`.
#' @param size,centre Any objects: `closure_size` and `closure_centre` of `simulate_fleet()`.
#' @noRd
place_closure <- function(ground, species, size, centre) {
  size <- check_number(size, "closure_size", 0, 1, hint = "It is a share, such as 0.15.")
  ends <- order(species$harvest_rate)[c(1, nrow(species))]
  choices <- c(stats::setNames(as.list(seq_len(nrow(species))), species$species),
               list(weak = ends[1], strong = ends[2], between = ends))
  chosen <- choices[[check_choice(centre, "closure_centre", unique(names(choices)))]]
  xy <- as_xy(ground$cells)
  area <- ground$cells$Area_km2
  peak <- function(s) ground$centres[s, ] %||% best_place(xy, ground$habitat[, s])
  away <- colSums((t(xy) - rowMeans(vapply(chosen, peak, numeric(2))))^2)

  habitat <- ground$habitat[, chosen[1]]
  best <- order(-habitat)
  held <- cumsum((habitat * area)[best]) / sum(habitat * area)
  range <- stats::approx(c(0, held), c(0, cumsum(area[best])), range_share, ties = min)$y
  nearest <- order(away, xy[, 1], xy[, 2])
  count <- which.min(abs(cumsum(area[nearest]) - size * range))
  seq_along(area) %in% nearest[seq_len(count)]
}

#' The place of the best habitat; the most central, if several are as good
#'
#' @param xy Two-column matrix.
#' @param habitat Numeric vector.
#' @noRd
best_place <- function(xy, habitat) {
  best <- xy[habitat == max(habitat), , drop = FALSE]
  best[order(signif(colSums((t(best) - colMeans(best))^2), 10), best[, 1], best[, 2])[1], ]
}
