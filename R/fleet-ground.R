# A fleet's ground is a list: `cells`, a data frame of places and areas; `habitat`, a matrix of
# cells by species; `closed`, a logical vector or `NULL`; and, unless the cells are a line, the
# `domain` that is mapped, with `cell_of_row` for each row of its grid.

line_length <- 100

# The study's base concentration of recruits. Densities become suitabilities through it.
usual_concentration <- 16

#' Cells of unit area, one unit apart
#' @param n Integer.
#' @noRd
line_cells <- function(n) as_table(list(E_km = seq_len(n), N_km = rep(0, n), Area_km2 = rep(1, n)))

#' The study's line, with Gaussian habitats as far apart as an overlap asks
#'
#' @param overlap,width Numbers.
#' @param names Character vector of species.
#' @return A ground, which also has the habitats' `centres` and their `overlap`.
#' @noRd
line_ground <- function(overlap, width, names) {
  cells <- line_cells(line_length)
  placed <- function(apart) {
    centres <- (line_length + 1) / 2 + apart * seq(-0.5, 0.5, length.out = length(names))
    habitat <- exp(-outer(seq_len(line_length), centres, "-")^2 / (2 * width^2))
    colnames(habitat) <- names
    list(cells = cells, habitat = habitat, centres = cbind(centres, 0), overlap = overlap)
  }
  excess <- function(apart) species_overlap(placed(apart)) - overlap
  farthest <- line_length / 2
  if (excess(farthest) > 0.005) {
    abort_input("With a {.arg habitat_width} of {width}, the least {.arg overlap} on {line_length}
                 cells is {signif(overlap + excess(farthest), 2)}.")
  }
  if (excess(farthest) >= 0) {
    return(placed(farthest))
  }
  placed(if (excess(0) <= 1e-12) 0 else stats::uniroot(excess, c(0, farthest), tol = 1e-10)$root)
}

#' Where recruits settle at the usual concentration, per unit of area: a matrix of cells by species
#' @param ground List, as above.
#' @noRd
recruit_density <- function(ground) exp(-usual_concentration * (1 - ground$habitat)^2)

#' The overlap of the first and last species' recruits: 0 when they are apart, 1 when alike
#' @inheritParams recruit_density
#' @noRd
species_overlap <- function(ground) {
  density <- recruit_density(ground)[, c(1, ncol(ground$habitat)), drop = FALSE]
  products <- crossprod(density * sqrt(ground$cells$Area_km2))
  products[1, 2] / sqrt(products[1, 1] * products[2, 2])
}

#' The ground of a user's habitat
#'
#' @param found List from `read_fleet_habitat()`.
#' @param is_density Logical: whether the habitat holds densities.
#' @param closed Any object, as for `simulate_fleet()`.
#' @param max_cells Number.
#' @noRd
own_ground <- function(found, is_density, closed, max_cells) {
  grid <- found$domain$grid %||% line_cells(nrow(found$habitat))
  empty <- colnames(found$habitat)[colSums(found$habitat * grid$Area_km2) == 0]
  if (length(empty) > 0) {
    abort_input("{.val {empty}} cannot persist: {?its/their} habitat is zero in every cell.")
  }
  above <- colnames(found$habitat)[colSums(found$habitat > 1) > 0]
  if (!is_density && length(above) > 0) {
    abort_input(c("Habitat suitability must be from 0 to 1, but is above 1 for {.val {above}}.",
                  i = "For densities, use {.code habitat_scale = \"density\"}."))
  }
  ground <- list(cells = grid[intersect(c(place_columns, "Area_km2"), names(grid))],
                 habitat = found$habitat, domain = found$domain,
                 closed = read_closed(closed, grid, found$domain, found$rows))
  if (!is.null(found$domain)) ground <- merge_fleet_cells(ground, max_cells)
  if (is_density) {
    shares <- sweep(ground$habitat, 2, apply(ground$habitat, 2, max), "/")
    ground$habitat <- pmax(1 - sqrt(-log(shares) / usual_concentration), 0)
  }
  c(ground, list(overlap = species_overlap(ground)))
}

#' Drop cells of no area, and merge neighbours down to `max_cells`, open and closed ones apart
#'
#' @param ground List, as above.
#' @inheritParams own_ground
#' @noRd
merge_fleet_cells <- function(ground, max_cells) {
  area <- ground$cells$Area_km2
  used <- which(area > 0)
  stands_for <- replace(rep(NA_integer_, length(area)), used, used)
  if (!identical(max_cells, Inf) && length(used) > check_count(max_cells, "max_cells", 2)) {
    parts <- split(used, ground$closed[used] %||% FALSE)
    shares <- 1 + floor((max_cells - length(parts)) * lengths(parts) / length(used))
    for (i in seq_along(parts)) {
      part <- parts[[i]]
      xy <- as_xy(ground$cells)[part, , drop = FALSE]
      stands_for[part] <- part[middle_cells(xy, area[part], shares[i])]
    }
    inform_fishfield("Merging the grid's {length(used)} cells into
                      {length(unique(stands_for[used]))}. Raise {.arg max_cells} to keep more.")
  }
  kept <- sort(unique(stands_for))
  merged <- c(rowsum(area[used], stands_for[used]))
  habitat <- rowsum((ground$habitat * area)[used, , drop = FALSE], stands_for[used]) / merged
  rownames(habitat) <- NULL
  cells <- take_rows(ground$cells, kept)
  cells$Area_km2 <- merged
  list(cells = cells, habitat = habitat, closed = ground$closed[kept], domain = ground$domain,
       cell_of_row = match(stands_for, kept))
}

#' The area that would hold a species' recruits at the density that the average recruit meets,
#' averaged over species
#' @inheritParams merge_fleet_cells
#' @noRd
occupied_area <- function(ground) {
  density <- recruit_density(ground)
  area <- ground$cells$Area_km2
  mean(colSums(density * area)^2 / colSums(density^2 * area))
}
