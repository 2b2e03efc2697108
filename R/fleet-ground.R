# A fleet's ground is a list: `cells`, a data frame of places and areas; `habitat`, a matrix of cells
# by species; `closed`, a logical vector or `NULL`; and, unless the cells are a line, the `domain`
# that is mapped, with `cell_of_row` for each row of its grid.

line_length <- 100

# The study's base concentration of recruits. Densities become suitabilities through it.
usual_concentration <- 16

#' Cells of unit area, one unit apart
#' @param n Integer.
#' @noRd
line_cells <- function(n) data.frame(E_km = seq_len(n), N_km = 0, Area_km2 = 1)

#' The study's line, with Gaussian habitats as far apart as an overlap asks
#'
#' @param overlap,width Numbers.
#' @param names Character vector of species.
#' @return A ground, which also has the habitats' `centres` and their `overlap`.
#' @noRd
line_ground <- function(overlap, width, names) {
  apart <- min(2 * width * sqrt(-log(overlap)), line_length / 2)
  centres <- (line_length + 1) / 2 + apart * seq(-0.5, 0.5, length.out = length(names))
  habitat <- exp(-outer(seq_len(line_length), centres, "-")^2 / (2 * width^2))
  colnames(habitat) <- names
  reached <- habitat_overlap(habitat, 1)
  if (abs(reached - overlap) > 0.01) {
    abort_input(c(
      "An {.arg overlap} of {signif(overlap, 3)} cannot be had on {line_length} cells with a
       {.arg habitat_width} of {width}: it would be {signif(reached, 3)}.",
      i = "Use a narrower habitat, or give your own in {.arg habitat}."
    ))
  }
  list(cells = line_cells(line_length), habitat = habitat, centres = cbind(centres, 0),
       overlap = overlap)
}

#' The overlap of the first and last columns: 0 when they are apart, 1 when alike
#'
#' @param values Numeric matrix of cells by species, per unit of area.
#' @param area Numeric vector.
#' @noRd
habitat_overlap <- function(values, area) {
  products <- crossprod(values[, c(1, ncol(values))] * sqrt(area))
  products[1, 2] / sqrt(products[1, 1] * products[2, 2])
}

#' A user's habitat and the grid that it is on
#'
#' @param habitat,input_grid Any objects, as for `simulate_fleet()`.
#' @param names Character vector of species, or `NULL` to take them from the habitat.
#' @return A list: `habitat`, a matrix; `domain`, or `NULL` for a line; and `rows`, the user's row
#'   for each of the grid's.
#' @noRd
read_fleet_habitat <- function(habitat, input_grid, names) {
  if (inherits(habitat, "fishfield_fit")) {
    if (!is.null(input_grid)) abort_input("A fit brings its own grid: leave out {.arg input_grid}.")
    density <- rowMeans(check_fit(habitat)$Report$D_gct, na.rm = TRUE, dims = 2)
    colnames(density) <- habitat$category_names
    return(list(habitat = habitat_columns(density, names, "habitat"),
                domain = habitat$domain[c("crs", "centre", "grid")],
                rows = habitat$domain$grid_rows))
  }
  if (is.null(habitat) || is.character(habitat)) {
    if (is.null(input_grid)) abort_input("{.arg habitat} names columns of a missing {.arg input_grid}.")
    table <- plain_table(input_grid, "input_grid")
    columns <- habitat %||% names %||% fleet_species()$species
    values <- habitat_columns(table, columns, "input_grid")
    if (length(names) == ncol(values) && !any(columns %in% names)) colnames(values) <- names
    return(list(habitat = habitat_columns(values, names, "habitat"),
                domain = fleet_domain(table, "input_grid")))
  }
  table <- plain_table(name_columns(habitat, names), "habitat")
  domain <- if (!is.null(input_grid)) {
    fleet_domain(input_grid, "input_grid")
  } else if (any(c(place_columns, "Area_km2") %in% names(table))) {
    fleet_domain(table, "habitat")
  }
  if (!is.null(domain) && nrow(domain$grid) != nrow(table)) {
    abort_input("{.arg habitat} has {nrow(table)} row{?s}, but the grid has {nrow(domain$grid)}.")
  }
  list(habitat = habitat_columns(table, names, "habitat"), domain = domain)
}

#' Give a bare matrix the species' names
#' @inheritParams read_fleet_habitat
#' @noRd
name_columns <- function(habitat, names) {
  if (is.matrix(habitat) && is.null(colnames(habitat))) {
    names <- names %||% fleet_species()$species
    if (ncol(habitat) != length(names)) {
      abort_input("{.arg habitat} has {ncol(habitat)} column{?s} for {length(names)} species.")
    }
    colnames(habitat) <- names
  }
  habitat
}

#' The species' columns of a table, as a checked matrix
#'
#' @param table Data frame or matrix.
#' @param what String: the argument's name.
#' @inheritParams read_fleet_habitat
#' @noRd
habitat_columns <- function(table, names, what) {
  table <- plain_table(table, what)
  others <- setdiff(names(table), c(place_columns, "Area_km2"))
  names <- names %||% others
  if (length(names) < 2) abort_input("A mixed fishery needs a habitat for two or more species.")
  if (!all(names %in% others)) {
    abort_input(c("{.arg {what}} has no habitat for {.val {setdiff(names, others)}}.",
                  i = if (length(others) > 0) "It has: {some_of(others, 20)}.",
                  i = "Its names must match the column {.field species} of {.arg species}."))
  }
  column <- function(name) {
    label <- paste0(what, "$", name)
    values <- finite_numbers(table[[find_column(table, name, what)]], label)
    check_rows(values < 0, label, "cannot be negative", "is negative")
    values
  }
  do.call(cbind, sapply(names, column, simplify = FALSE))
}

#' A user's grid in km, as maps need it
#'
#' @param grid Any table.
#' @param what String: the argument's name.
#' @noRd
fleet_domain <- function(grid, what) {
  grid <- check_grid(grid, what)
  grid <- grid[intersect(c(place_columns, "Area_km2"), names(grid))]
  check_rows(duplicated(place_key(grid[if (has_degrees(grid)) c("Lon", "Lat") else 1:2])), what,
             "must list each cell once", "repeats a location")
  domain <- choose_projection(stats::setNames(list(grid), what), NULL, list())
  c(domain, table_cells(grid, domain, what)["grid"])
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
  if (!is_density && max(found$habitat) > 1) {
    abort_input(c("Habitat suitability must be from 0 to 1, but reaches {max(found$habitat)}.",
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
  c(ground, list(overlap = habitat_overlap(ground$habitat, ground$cells$Area_km2)))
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
  density <- exp(-usual_concentration * (1 - ground$habitat)^2)
  area <- ground$cells$Area_km2
  mean(colSums(density * area)^2 / colSums(density^2 * area))
}
