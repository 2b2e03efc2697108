# VAST's `spatial_list`: where the tows, knots, vertices and cells are.

#' The vertices of a domain, in km
#' @param domain List from `make_domain()`.
#' @noRd
vertex_places <- function(domain) as_xy(domain$mesh$loc)

#' The positions of a domain's vertices in its own mesh
#' @inheritParams vertex_places
#' @noRd
vertex_positions <- function(domain) {
  corners <- domain$mesh$graph$tv
  found <- match(seq_len(nrow(domain$mesh$loc)), corners)
  list(triangle = row(corners)[found] - 1L, weights = c(diag(3)[, col(corners)[found]]))
}

#' Say that some places are not in UTM, which a script may take for granted
#'
#' @param what String: what they are.
#' @inheritParams vertex_places
#' @noRd
note_km <- function(domain, what) {
  if (grepl("+proj=laea", domain$crs, fixed = TRUE)) {
    inform_fishfield(c("{what} is in km of {.val {domain$crs}}, where VAST's is in UTM.",
                       i = "For UTM, give {.fn make_settings} a {.arg zone}."))
  }
}

#' The entries of a `spatial_list`
#' @param fit A fit, or a list with its `settings`, `survey` and `domain`.
#' @noRd
space_entries <- function(fit) {
  domain <- fit$domain
  is_network <- !is.null(domain[["network"]])
  delayedAssign("tow_knots", if (is_network) domain$tow_positions$triangle + 1L else
    nearest_row(domain$tows, domain$knots)$row)
  delayedAssign("cell_knots", nearest_row(domain$grid, domain$knots))
  places <- list(x = function() as_xy(domain$knots), s = function() vertex_places(domain),
                 g = function() as_xy(domain$grid),
                 i = function() at_given_rows(as_xy(domain$tows), fit))
  in_degrees <- function(km) {
    function() as.matrix(to_lon_lat(domain, km()[, 1], km()[, 2])[c("Lat", "Lon")])
  }
  named <- function(entries, prefix) stats::setNames(entries, paste0(prefix, names(places)))
  neighbours <- function() {
    list(nn.idx = cbind(cell_knots$row), nn.dists = cbind(cell_knots$distance))
  }
  in_km <- function(km, name) {
    function() {
      note_km(domain, paste0("loc_", name))
      km()
    }
  }
  c(named(Map(in_km, places, names(places)), "loc_"), named(lapply(places, in_degrees), "latlon_"),
    named(lapply(places, function(km) function() nrow(km())), "n_"), list(
      fine_scale = function() domain$fine_scale,
      Method = function() {
        if (is_network) "Stream_network" else if (is.null(domain$mesh$range_share)) "Mesh" else
          "Barrier"
      },
      knot_method = function() fit$settings[["knot_method"]], projargs = function() domain$crs,
      knot_i = function() at_given_rows(tow_knots, fit),
      g_e = function() replace(seq_len(nrow(domain$grid)), domain$grid$Area_km2 == 0, NA),
      a_gl = function() stratum_areas(domain),
      A_is = function() {
        interpolation(domain, domain$tow_positions, tow_knots, fit$survey$tows$row,
                      fit$survey$n_given)
      },
      A_gs = function() interpolation(domain, domain$cell_positions, cell_knots$row),
      MeshList = if (!is_network) function() {
        list(loc_x = as_xy(domain$knots), anisotropic_mesh = fmesher_mesh(domain$mesh))
      },
      Kmeans = function() list(centers = as_xy(domain$knots)),
      NN_Extrap = neighbours,
      PolygonList = function() {
        areas <- apply(stratum_areas(domain), 2, sum_by, cell_knots$row, nrow(domain$knots))
        list(NN_Extrap = neighbours(), a_xl = areas)
      }
    ))
}

#' The sparse matrix from vertices to places, or without interpolation from knots
#'
#' @param positions List: where the places are in the mesh.
#' @param knots Integer vector: their nearest knots.
#' @param rows Integer vector: their rows of the matrix.
#' @param n Integer: its number of rows.
#' @inheritParams vertex_places
#' @noRd
interpolation <- function(domain, positions, knots, rows = seq_along(knots), n = length(rows)) {
  check_suggested("Matrix")
  if (!domain$fine_scale) {
    return(Matrix::sparseMatrix(rows, knots, x = 1, dims = c(n, nrow(domain$knots)), repr = "T"))
  }
  corners <- t(domain$mesh$graph$tv[positions$triangle + 1, , drop = FALSE])
  Matrix::sparseMatrix(rep(rows, each = 3), c(corners), x = positions$weights,
                       dims = c(n, nrow(domain$mesh$loc)), repr = "T")
}

#' Check that a package is installed
#' @param package String.
#' @noRd
check_suggested <- function(package) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort_fishfield("This needs the package {.pkg {package}}, which is not installed.")
  }
}

#' A mesh that sdmTMB and tinyVAST can take, if fmesher is installed; or else its plain parts
#' @param mesh List with `loc` and `graph$tv`.
#' @noRd
fmesher_mesh <- function(mesh) {
  if (requireNamespace("fmesher", quietly = TRUE)) {
    return(fmesher::fm_rcdt_2d_inla(loc = unname(mesh$loc), tv = mesh$graph$tv))
  }
  list(n = nrow(mesh$loc), loc = mesh$loc, graph = mesh$graph)
}

# nolint start: object_name_linter.

#' Knots, meshes and map settings, as in VAST
#'
#' `make_spatial_info()` lays out the knots and the mesh as [fit_model()] would, which takes the
#' result as `spatial_list`. `make_map_info()` gives each cell's place and its row of
#' `fit$Report$D_gct`, for [plot_variable()] or for maps of your own.
#'
#' @inheritParams make_settings
#' @param Lon_i,Lat_i Numeric vectors: the tows.
#' @param Extrapolation_List List from [make_extrapolation_info()], or a fit's `extrapolation_list`.
#' @param Method String. Only `"Mesh"` is laid out here; give any other to [fit_model()].
#' @param anisotropic_mesh List with `$loc` in km and `$graph$tv`, such as an `fmesher` mesh.
#' @param Kmeans List whose `centers` are the knots, in km.
#' @param ... VAST's arguments that steer its k-means, its mesher or its cache. They have no effect.
#' @param Region Any value: the maps suit the grid, whatever its name.
#' @param spatial_list List from `make_spatial_info()`, or a fit's.
#' @param NN_Extrap Any value. Results here have a row for each cell, with or without `fine_scale`.
#' @param Include Logical vector: the cells to show. By default those in some stratum.
#' @return `make_spatial_info()` gives a list with the entries of `fit$spatial_list`.
#'   `make_map_info()` gives a list with `PlotDF` (`Lat`, `Lon`, `x2i` and `Include`), `Xlim`,
#'   `Ylim` and `MapSizeRatio`.
#' @examples
#' example <- load_example()
#' grid <- make_extrapolation_info("User", input_grid = example$input_grid)
#' space <- make_spatial_info(25, example$sampling_data$Lon, example$sampling_data$Lat, grid)
#' head(space$latlon_x)
#' head(make_map_info("User", grid, space)$PlotDF)
#' @export
make_spatial_info <- function(n_x, Lon_i, Lat_i, Extrapolation_List, knot_method = NULL,
                              Method = "Mesh", anisotropic_mesh = NULL, Kmeans = NULL, ...,
                              fine_scale = FALSE) {
  check_known(without_steering(list(...)), "grid_size_km", "make_spatial_info",
              unsupported_arguments)
  check_choice(Method, "Method", "Mesh")
  if (length(Lon_i) != length(Lat_i)) {
    abort_input("{.arg Lon_i} and {.arg Lat_i} must have the same length.")
  }
  grid <- extrapolation_arguments(Extrapolation_List, "Extrapolation_List")
  tows <- check_places(data.frame(row = seq_along(Lat_i), Lat = Lat_i, Lon = Lon_i), "data")
  settings <- list(n_x = n_x, strata.limits = grid$strata.limits, fine_scale = fine_scale,
                   knot_method = knot_method %||% "samples")
  options <- list(input_grid = grid$input_grid, projargs = grid$projargs, mesh = anisotropic_mesh,
                  knots = Kmeans$centers)
  new_view(list(settings = settings, survey = list(tows = tows, n_given = nrow(tows)),
                domain = make_domain(tows, settings, options)), "space")
}

#' @rdname make_spatial_info
#' @export
make_map_info <- function(Region, Extrapolation_List, spatial_list = NULL, NN_Extrap = NULL,
                          fine_scale = NULL, Include = NULL) {
  found <- read_extrapolation(Extrapolation_List, "Extrapolation_List")
  grid <- found$grid
  if (!has_degrees(grid)) abort_input("This needs a grid with {.field Lat} and {.field Lon}.")
  has_area <- grid$Area_km2 > 0
  rows <- ifelse(has_area, cumsum(has_area), NA)
  if (!is.null(spatial_list)) {
    # The fit may have kept cells without area, or have cut some in parts.
    cells <- as.data.frame(spatial_list$latlon_g)
    grid$Lon <- wrap_longitude(grid$Lon, cells$Lon[1])
    nearest <- nearest_row(as.matrix(grid[names(cells)]), as.matrix(cells))$row
    is_same <- nrow(cells) == nrow(grid) && max(abs(cells$Lat - grid$Lat)) < 1e-6
    rows <- replace(if (is_same) seq_along(rows) else nearest, !has_area, NA)
  }
  shown <- Include %||% (has_area & rowSums(found$areas) > 0)
  if (!is.logical(shown) || !length(shown) %in% c(1, nrow(grid))) {
    abort_input("{.arg Include} must be {.code TRUE} or {.code FALSE} for each cell.")
  }
  limits <- lapply(grid[has_area, c("Lon", "Lat")], range)
  sides <- c(`Height(in)` = diff(limits$Lat),
             `Width(in)` = diff(limits$Lon) * cospi(mean(limits$Lat) / 180))
  list(PlotDF = data.frame(grid[c("Lat", "Lon")], x2i = rows, Include = shown),
       Xlim = limits$Lon, Ylim = limits$Lat, MapSizeRatio = 4 * sides / sqrt(prod(sides)),
       Zone = Extrapolation_List$zone, fine_scale = fine_scale %||% spatial_list$fine_scale)
}

# nolint end

#' @export
plot.fishfield_space <- function(x, ...) {
  skip_cosmetic(list(...), "plot")
  print(mesh_figure(attr(x, "fit")$domain))
}
