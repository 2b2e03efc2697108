default_cells <- 10000
most_lattice_cells <- 2e7

#' Check for positive distances
#'
#' @param value Numbers in km, or `units`.
#' @param name String: the argument's name.
#' @param sizes Integer vector: the lengths allowed.
#' @noRd
check_distance <- function(value, name, sizes = 1) {
  km <- if (is.numeric(value)) as_numbers(value, name, unit = "km")
  if (!length(km) %in% sizes || !all(is.finite(km) & km > 0)) {
    abort_input("{.arg {name}} must be {paste(sizes, collapse = ' or ')} positive
                 {cli::qty(max(sizes))}number{?s}, in km.")
  }
  km
}

#' A cell's width and height in km
#'
#' @param grid_dim_km One or two numbers, or `NULL` for a size that suits the area.
#' @param area Number: roughly the region's area.
#' @noRd
cell_size <- function(grid_dim_km, area) {
  size <- grid_dim_km %||% signif(sqrt(area / default_cells), 2)
  rep_len(check_distance(size, "grid_dim_km", 1:2), 2)
}

#' The centres of the cells that cover a box
#'
#' @param east,north Numeric vectors: the box's two sides, in km.
#' @param size Numeric vector: a cell's width and height.
#' @noRd
lattice_over <- function(east, north, size) {
  counts <- pmax(ceiling(c(diff(east), diff(north)) / size), 1)
  if (prod(counts) > most_lattice_cells) {
    abort_input(c(
      "Cells of {size[1]} by {size[2]} km would number {signif(prod(counts), 2)} over this region.",
      i = "Give a larger {.arg grid_dim_km}, and check for mistyped locations."
    ))
  }
  steps <- function(k) (seq_len(counts[k]) - (counts[k] + 1) / 2) * size[k]
  cbind(E_km = rep(mean(east) + steps(1), counts[2]),
        N_km = rep(mean(north) + steps(2), each = counts[1]))
}

#' A grid from cells in the model's plane
#'
#' @param xy Two-column matrix in km.
#' @param area Numeric vector: their areas in that plane, which need not be equal-area.
#' @param projection List with `crs` and `centre`.
#' @noRd
lattice_grid <- function(xy, area, projection) {
  if (nrow(xy) == 0) {
    abort_input(c("No cell falls within the region.", i = "Give a smaller {.arg grid_dim_km}."))
  }
  grid <- project_places(projection, data.frame(E_km = xy[, 1], N_km = xy[, 2]), "Region")
  grid$Area_km2 <- area * true_area(projection, xy)
  grid
}

#' A grid over the ground that a survey covers
#'
#' @param places Data frame with `E_km` and `N_km`.
#' @param projection List with `crs` and `centre`.
#' @param grid_dim_km One or two numbers, or `NULL`.
#' @param reach Number or `NULL`: if given, the grid is every cell this near to a place.
#' @noRd
cells_around <- function(places, projection, grid_dim_km, reach) {
  xy <- as_xy(places)[!duplicated(place_key(places)), , drop = FALSE]
  if (nrow(xy) < 2) {
    abort_input(c("A grid cannot be built around tows that are all in one place.",
                  i = "Check the locations, or give {.arg input_grid}."))
  }
  ground <- surveyed_ground(xy)
  if (!is.null(reach)) {
    ground$reach <- check_distance(reach, "maximum_distance_from_sample")
    ground$mesh <- NULL
  }
  sides <- lapply(places_request(xy), function(km) range(km) + c(-1, 1) * ground$reach)
  box <- prod(vapply(sides, diff, numeric(1)))
  area <- ground$area + 2 * ground$reach * extent_of(xy)
  if (!is.null(reach)) area <- min(area, pi * ground$reach^2 * nrow(xy))
  size <- cell_size(grid_dim_km, max(area, box / 100))
  # By default a cell that holds a tow is never left out.
  if (is.null(reach)) ground$reach <- max(ground$reach, sqrt(sum(size^2)) / 2)

  lattice <- lattice_over(sides$east, sides$north, size)
  inside <- nearest_row(lattice, xy)$distance <= ground$reach
  if (!is.null(ground$mesh)) inside <- inside | mesh_positions(ground$mesh, lattice)$triangle >= 0
  grid <- lattice_grid(lattice[inside, , drop = FALSE], prod(size), projection)
  inform_fishfield(c(
    "Built a grid of {nrow(grid)} cell{?s} around the tows, covering
     {format(signif(sum(grid$Area_km2), 3), big.mark = ',', scientific = FALSE)} square km.",
    i = "The index is a total over this area. Give {.arg input_grid} to use the survey's own."
  ))
  grid
}

#' The triangles between neighbouring stations, and how far to reach beyond them
#'
#' @param xy Two-column matrix of distinct places in km.
#' @return A list: `mesh` (`NULL` for places on a line), its `area`, and `reach`.
#' @noRd
surveyed_ground <- function(xy) {
  mesh <- mesh_from_reply(call_engine(wrap__space_delaunay, places_request(xy)))
  shape <- triangle_shapes(mesh)
  if (sum(shape$area) < 1e-3 * extent_of(xy)^2) {
    along <- xy[order(xy[, which.max(apply(xy, 2, stats::sd))]), ]
    return(list(area = 0, reach = max(stats::median(sqrt(rowSums(diff(along)^2))),
                                      extent_of(xy) / 200)))
  }
  # Repeat visits make many tiny triangles, and bays a few huge ones; neither is the spacing.
  edge_at <- function(share, among) {
    rising <- among[order(shape$longest[among])]
    shape$longest[rising][which(cumsum(shape$area[rising]) >= share * sum(shape$area[rising]))[1]]
  }
  spacing <- max(stats::median(shape$longest), edge_at(0.1, seq_along(shape$area)))
  wide <- shape$longest > 2.5 * spacing
  # Chance gaps among random tows are filled; bays and large islands are not.
  between <- which(!spread_through(mesh, wide, shape$longest > 6 * spacing))
  mesh$graph$tv <- mesh$graph$tv[between, , drop = FALSE]
  list(mesh = mesh, area = sum(shape$area[between]), reach = edge_at(0.25, between) / 4)
}

#' The wide triangles that are joined, through other wide ones, to the outside or to a seed
#'
#' @param mesh List with `graph$tv`.
#' @param wide,seeds Logical vectors, a value for each triangle.
#' @noRd
spread_through <- function(mesh, wide, seeds) {
  from <- c(mesh$graph$tv)
  to <- c(mesh$graph$tv[, c(2, 3, 1)])
  size <- as.numeric(nrow(mesh$loc))
  # Neighbours run along their shared edge in opposite directions.
  twin <- match(from * size + to, to * size + from)
  neighbours <- matrix((twin - 1) %% length(wide) + 1, ncol = 3)
  reached <- logical(length(wide))
  front <- which(wide & (seeds | is.na(rowSums(neighbours))))
  while (length(front) > 0) {
    reached[front] <- TRUE
    beside <- unique(c(neighbours[front, ]))
    front <- beside[which(wide[beside] & !reached[beside])]
  }
  reached
}
