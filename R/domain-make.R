# The options that only some kinds of region use.
region_options <- c("input_grid", "grid_dim_km", "maximum_distance_from_sample", "observations_LL",
                    "surveyname", "strata_to_use", "epu_to_use", "region")

domain_options <- c("mesh", "knots", "projargs", "barrier", "range_fraction", "network",
                    region_options)

#' Lay out the space of a model: projection, grid, strata, knots and mesh
#'
#' @param tows Data frame from `survey_table()`.
#' @param settings List with `n_x`, `Region`, `strata.limits`, `zone`, `knot_method`, `fine_scale`
#'   and `max_cells`.
#' @param options Named list of any of `domain_options`.
#' @return Plain data: `crs`, `centre`, `tows`, `grid`, `grid_by_year`, `grid_rows` (each cell's row
#'   of `input_grid`, or `NULL` without one), `strata`, `knots`, `mesh`, `fine_scale`,
#'   `tow_positions` and `cell_positions`.
#' @noRd
make_domain <- function(tows, settings, options = list()) {
  options <- Filter(Negate(is_unset), options)
  if (!is.null(options[["network"]])) {
    return(network_domain(tows, settings, options))
  }
  ground <- make_ground(tows, settings, options)
  barrier <- read_barrier(ground$domain, options)
  layout <- knots_and_mesh(ground$domain$tows, ground$cells, settings, options, barrier)
  cells <- coarsen_cells(ground$cells, settings[["max_cells"]] %||% Inf)

  domain <- c(ground$domain, cells, layout)
  domain$fine_scale <- check_flag(settings[["fine_scale"]] %||% TRUE, "fine_scale")
  domain$tow_positions <- place_positions(domain, domain$tows, "data", ground$rows)
  domain$cell_positions <- locate_cells(domain, ground$name)
  if (!is.null(options[["knots"]])) check_knots_near(domain)
  domain$mesh$range_share <- range_shares(domain$mesh, barrier)
  domain
}

#' The positions of a domain's cells in its mesh
#'
#' @param domain List with a grid and a mesh.
#' @param what String: the argument that gave the grid.
#' @noRd
locate_cells <- function(domain, what) {
  if (!is.null(domain[["network"]])) {
    return(node_positions(domain, domain$grid, domain$grid))
  }
  place_positions(domain, domain$grid, what, domain$grid_rows %||% seq_len(nrow(domain$grid)),
                  domain$grid$Area_km2)
}

#' A domain with other cells or strata, in the same projection and on the same mesh
#'
#' @param domain List from `make_domain()`.
#' @param grid Any table, or `NULL` for the cells that the settings and options give.
#' @inheritParams make_domain
#' @noRd
with_cells <- function(domain, grid, settings, options) {
  most <- settings[["max_cells"]] %||% Inf
  cells <- domain[c("grid", "grid_by_year", "grid_rows")]
  if (!is.null(grid)) {
    cells <- table_cells(check_grid(grid, "grid"), domain, "grid")
    check_overlap(domain, cells$grid)
  } else if (is.finite(most)) {
    # Cells were merged within the old strata.
    cells <- region_cells(read_region(settings[["Region"]], options, domain$tows), domain, options)
  }
  cells$strata <- strata_cells(settings[["strata.limits"]], cells$grid, cells$grid_rows)
  cells <- coarsen_cells(cells, most)
  domain[names(cells)] <- cells
  domain$cell_positions <- locate_cells(domain, "grid")
  domain
}

#' The ground that every model stands on, before any knots or mesh
#'
#' @inheritParams make_domain
#' @return A list: `domain` (the projection and the tows), `cells` (the grid and its strata), the
#'   tows' `rows`, and the `name` of the argument that gave the grid.
#' @noRd
make_ground <- function(tows, settings, options) {
  check_known(options, domain_options, "fit_model")
  options <- Filter(Negate(is_unset), options)
  rows <- tows[["row"]] %||% seq_len(nrow(tows))
  region <- read_region(settings[["Region"]], options, tows)
  domain <- choose_projection(c(region$tables, list(data = tows)), settings[["zone"]], options)
  domain$tows <- project_places(domain, tows, "data", rows)
  warn_of_strays(domain$tows, rows)

  cells <- region_cells(region, domain, options)
  check_overlap(domain, cells$grid)
  cells$strata <- strata_cells(settings[["strata.limits"]], cells$grid, cells$grid_rows)
  list(domain = domain, cells = cells, rows = rows, name = region$name)
}

#' The knots and the mesh, made or imported
#'
#' @param tows Data frame with `E_km` and `N_km`.
#' @param cells List with `grid` and `strata`.
#' @param barrier List from `read_barrier()`, or `NULL`.
#' @inheritParams make_domain
#' @noRd
knots_and_mesh <- function(tows, cells, settings, options, barrier = NULL) {
  knots <- if (!is.null(options[["knots"]])) import_knots(options[["knots"]])
  if (!is.null(options[["mesh"]])) {
    mesh <- import_mesh(options[["mesh"]])
    knots <- knots %||% mesh$loc
    check_rows(mesh_positions(mesh, knots)$triangle < 0, "knots", "must lie inside the mesh",
               "is outside")
    return(list(knots = knots, mesh = mesh))
  }
  if (is.null(knots)) {
    knots <- choose_knots(tows, cells, settings)
  } else if (any(settings[["n_x"]] != nrow(knots))) {
    inform_fishfield("Using the {nrow(knots)} knot{?s} given, not {.arg n_x} = {settings$n_x}.")
  }
  places <- rbind(as_xy(tows), as_xy(cells$grid))
  list(knots = knots, mesh = mesh_with_shore(knots, places, barrier))
}

#' Knots by k-means of the cells or of the tows
#' @inheritParams knots_and_mesh
#' @noRd
choose_knots <- function(tows, cells, settings) {
  if (is.null(settings[["n_x"]])) {
    abort_input("Give {.arg n_x}, the number of knots, unless you give a mesh or knots.")
  }
  wanted <- check_count(settings[["n_x"]], "n_x")
  method <- check_choice(settings[["knot_method"]] %||% "grid", "knot_method", c("grid", "samples"))
  xy <- if (method == "grid") cells_for_knots(cells, tows, wanted) else as_xy(tows)
  knots <- k_means(xy, wanted)$centres
  if (nrow(knots) < wanted) {
    inform_fishfield("Using {nrow(knots)} knot{?s}, not {wanted}: the
                      {if (method == 'grid') 'grid has' else 'tows have'} no more distinct places.")
  }
  knots
}

#' The cells that deserve knots: those with area that are in a stratum or among the tows
#'
#' @param wanted Integer: the number of knots.
#' @inheritParams knots_and_mesh
#' @noRd
cells_for_knots <- function(cells, tows, wanted) {
  xy <- as_xy(cells$grid)
  has_area <- cells$grid$Area_km2 > 0
  used <- tabulate(unlist(cells$strata, use.names = FALSE), nrow(xy)) > 0
  spare <- which(has_area & !used)
  if (length(spare) > 0) {
    spacing <- extent_of(xy[has_area, , drop = FALSE]) / sqrt(wanted)
    used[spare] <- nearest_row(xy[spare, , drop = FALSE], tows)$distance <= spacing / 2
  }
  xy[has_area & used, , drop = FALSE]
}
