# VAST's `extrapolation_list`: a grid with its projection, and each cell's area in each stratum.

#' The area of each cell in each stratum, as a matrix
#' @param cells List with `grid` and `strata`.
#' @noRd
stratum_areas <- function(cells) {
  area <- cells$grid$Area_km2
  within <- lapply(cells$strata, function(own) replace(area * 0, own, area[own]))
  matrix(unlist(within), length(area), dimnames = list(NULL, names(within)))
}

#' An `extrapolation_list`
#'
#' @param domain List with `crs`, `grid` and `strata`.
#' @param zone Number, `NA` or `NULL`.
#' @param areas Matrix of cells by strata.
#' @noRd
extrapolation_info <- function(domain, zone, areas = stratum_areas(domain)) {
  grid <- data.frame(domain$grid, Include = 1, check.names = FALSE)
  # Scripts for the Northwest Atlantic know the strata by this name.
  if (all(c("Stratum", "EPU") %in% names(grid))) grid$stratum_number <- grid$Stratum
  structure(class = "fishfield_extrapolation", list(
    a_el = units::as_units(areas, "km^2"), Data_Extrap = grid[!duplicated(names(grid))],
    zone = zone %||% NA, projargs = domain$crs, flip_around_dateline = FALSE,
    Area_km2_x = units::as_units(grid$Area_km2, "km^2")
  ))
}

#' The checked parts of an `extrapolation_list`, ours or VAST's
#'
#' @param info Any object.
#' @param what String: the argument's name.
#' @return A list: the `grid`, the matrix of `areas` in strata, and the `crs` or `NULL`.
#' @noRd
read_extrapolation <- function(info, what) {
  if (!is.list(info) || !all(c("a_el", "Data_Extrap", "Area_km2_x") %in% names(info))) {
    abort_input("{.arg {what}} must have {.field a_el}, {.field Data_Extrap} and
                 {.field Area_km2_x}, as {.fn make_extrapolation_info} gives.")
  }
  grid <- plain_table(info$Data_Extrap, paste0(what, "$Data_Extrap"))
  if (NROW(info$a_el) != nrow(grid) || length(info$Area_km2_x) != nrow(grid)) {
    abort_input("{.field a_el} and {.field Area_km2_x} of {.arg {what}} need a row for each of the
                 {nrow(grid)} in its {.field Data_Extrap}.")
  }
  grid <- grid[setdiff(names(grid), c("Include", if (has_degrees(grid)) km_columns))]
  grid$Area_km2 <- c(read_areas(info$Area_km2_x, "Area_km2_x"))
  list(grid = grid, areas = read_areas(info$a_el, "a_el"),
       crs = if (!is_unset(info[["projargs"]])) info[["projargs"]])
}

#' Areas in square km, as a matrix with a named column for each stratum
#'
#' @param values Vector, matrix or data frame, with or without units.
#' @param what String: its name.
#' @noRd
read_areas <- function(values, what) {
  columns <- if (length(dim(values)) < 2) list(c(values)) else
    lapply(seq_len(ncol(values)), function(stratum) values[, stratum, drop = TRUE])
  names <- if (length(dim(values)) == 2) colnames(values)
  if (is.null(names) || anyDuplicated(names) || !all(nzchar(names))) {
    names <- paste0("Stratum_", seq_along(columns))
  }
  areas <- matrix(unlist(lapply(columns, finite_numbers, what, unit = "km^2")), NROW(values),
                  dimnames = list(NULL, names))
  check_rows(rowSums(areas < 0) > 0, what, "cannot be negative", "is negative")
  areas
}

#' Strata that list values of a column of the grid
#'
#' @param codes Named list of vectors.
#' @param column String.
#' @param within Other `strata.limits`, of one stratum, that they are cut to; or `NULL`.
#' @noRd
column_strata <- function(codes, column, within = NULL) {
  structure(list(STRATA = names(codes), codes = codes, column = column, within = within),
            class = "fishfield_column_strata")
}

# nolint start: object_name_linter, object_length_linter.
#' @export
cells_within.fishfield_column_strata <- function(limits, grid, rows) {
  # nolint end
  outer <- strata_cells(limits$within, grid, rows)
  if (length(outer) > 1) {
    abort_input("{.arg create_strata_per_region} needs {.arg strata.limits} of one stratum.")
  }
  values <- strata_column(grid, limits$column, "of another grid")
  lapply(limits$codes, function(codes) intersect(outer[[1]], which(values %in% codes)))
}

#' `strata.limits` for several regions together, and then for each
#'
#' @param regions Character vector.
#' @param limits The `strata.limits` that were given.
#' @noRd
region_strata <- function(regions, limits) {
  if (!is.character(regions) || length(regions) < 2 ||
        inherits(limits, "fishfield_column_strata")) {
    return(limits)
  }
  codes <- c(list(Total = tolower(regions)), stats::setNames(as.list(tolower(regions)), regions))
  column_strata(codes, "Region", limits)
}

#' An `extrapolation_list` as an `input_grid`, its `strata.limits` and its `projargs`
#'
#' A cell here is in a stratum or not. So one that strata share unequally is cut into parts, each of
#' which is in the strata that have at least that much of it.
#' @inheritParams read_extrapolation
#' @noRd
extrapolation_arguments <- function(info, what) {
  found <- read_extrapolation(info, what)
  kept <- which(found$grid$Area_km2 > 0)
  left <- found$areas[kept, , drop = FALSE]
  outside <- rowSums(left) == 0
  cell <- which(outside)
  area <- found$grid$Area_km2[kept][outside]
  member <- left[outside, , drop = FALSE] > 0
  while (any(left > 0)) {
    own <- which(rowSums(left) > 0)
    rest <- left[own, , drop = FALSE]
    least <- do.call(pmin, unname(as.data.frame(replace(rest, rest == 0, Inf))))
    cell <- c(cell, own)
    area <- c(area, least)
    member <- rbind(member, rest > 0)
    left[own, ] <- (rest - least) * (rest > least * (1 + 1e-9))
  }
  sorted <- order(cell)
  grid <- take_rows(found$grid, kept[cell[sorted]])
  grid$Area_km2 <- area[sorted]
  member <- member[sorted, , drop = FALSE]
  grid$Strata_set <- same_rows(lapply(as.data.frame(member), as.numeric))
  codes <- lapply(as.data.frame(member), function(is_in) unique(grid$Strata_set[is_in]))
  list(input_grid = grid, strata.limits = column_strata(codes, "Strata_set"), projargs = found$crs)
}

# nolint start: object_name_linter.

#' Grids and projections, as in VAST
#'
#' `make_extrapolation_info()` builds the grid of a region, as [fit_model()] would. Change its
#' `a_el` for strata of your own, and give it to [fit_model()] as `extrapolation_list`.
#' `combine_extrapolation_info()` joins grids, in the projection of the first.
#' `convert_shapefile()` fills a polygon with cells. These three work in an equal-area projection
#' unless you give `zone` or `projargs`. `project_coordinates()` works in UTM, as VAST's does.
#'
#' @inheritParams make_settings
#' @inheritParams fit_model
#' @param create_strata_per_region Logical: with several regions, have a stratum for each.
#'   `make_extrapolation_info()` puts their total first.
#' @param ... For `make_extrapolation_info()`, arguments of [fit_model()] that shape a grid, such as
#'   `input_grid`, `observations_LL` and `grid_dim_km`. For `combine_extrapolation_info()`, grids.
#' @param file_path String: the path of a polygon.
#' @param grid_dim_km Numeric vector of two: the sides of a cell.
#' @param projargs_for_shapefile String: the polygon's projection, if its file has none.
#' @param make_plots Logical: draw the cells.
#' @param quiet,silent,area_tolerance,flip_around_dateline Any values, which have no effect: nothing
#'   is printed, cells have their true areas, and the dateline needs no special care.
#' @param X,Y Numeric vectors: places, east first.
#' @param origargs String: the projection that they are in.
#' @return A list with `Data_Extrap` (the cells), `Area_km2_x` (their areas), `a_el` (cells by
#'   strata) and `projargs`. `convert_shapefile()` gives `extrapolation_grid` and `projargs`, and
#'   `project_coordinates()` a matrix of `X` and `Y` with the attributes `zone` and `projargs`.
#' @examples
#' info <- make_extrapolation_info("User", input_grid = load_example()$input_grid)
#' colSums(info$a_el)
#' project_coordinates(-167, 57)
#' @export
make_extrapolation_info <- function(Region, projargs = NULL, zone = NA,
                                    strata.limits = data.frame(STRATA = "All_areas"),
                                    create_strata_per_region = FALSE, max_cells = NULL, ...) {
  options <- without_steering(list(...))
  check_known(options, region_options, "make_extrapolation_info", unsupported_arguments)
  call <- with_known_region(list(settings = list(Region = Region), arguments = options))
  options <- Filter(Negate(is_unset), c(call$arguments, list(projargs = projargs)))
  region <- read_region(call$settings$Region, options, data.frame())
  if (length(region$tables) == 0) {
    abort_input("{.code Region = \"Other\"} needs {.arg observations_LL}, the places to cover.")
  }
  if (check_flag(create_strata_per_region, "create_strata_per_region")) {
    strata.limits <- region_strata(Region, strata.limits)
  }
  projection <- choose_projection(region$tables, zone, options)
  cells <- region_cells(region, projection, options)
  if (!is.null(cells$grid_by_year)) {
    abort_input("Give a grid that has years to {.fn fit_model}, as {.arg input_grid}.")
  }
  cells$strata <- strata_cells(strata.limits, cells$grid, cells$grid_rows)
  extrapolation_info(c(projection, coarsen_cells(cells, max_cells %||% Inf)), zone)
}

#' @rdname make_extrapolation_info
#' @export
combine_extrapolation_info <- function(..., create_strata_per_region = FALSE) {
  parts <- lapply(list(...), read_extrapolation, "...")
  if (length(parts) == 0) abort_input("Give the grids to combine.")
  grids <- lapply(parts, `[[`, "grid")
  grid <- do.call(rbind, lapply(unname(grids), `[`, Reduce(intersect, lapply(grids, names))))
  widths <- vapply(parts, function(part) ncol(part$areas), 1L)
  apart <- check_flag(create_strata_per_region, "create_strata_per_region")
  if (!apart && any(widths > 1)) {
    abort_input("Grids with several strata need {.code create_strata_per_region = TRUE}.")
  }
  first <- if (apart) cumsum(widths) - widths else widths * 0
  areas <- do.call(rbind, Map(function(part, first) {
    all <- matrix(0, nrow(part$areas), if (apart) sum(widths) else 1)
    all[, first + seq_len(ncol(part$areas))] <- part$areas
    all
  }, parts, first))
  colnames(areas) <- if (apart) paste0("Stratum_", seq_len(sum(widths))) else "All_areas"
  projection <- choose_projection(list(grid = grid), NA, list(projargs = parts[[1]]$crs))
  cells <- table_cells(check_grid(grid, "..."), projection, "...")
  extrapolation_info(c(projection, cells), ..1$zone, areas[cells$grid_rows, , drop = FALSE])
}

#' @rdname make_extrapolation_info
#' @export
convert_shapefile <- function(file_path, projargs = NULL, grid_dim_km = c(2, 2),
                              projargs_for_shapefile = NULL, make_plots = FALSE, quiet = TRUE,
                              area_tolerance = NULL) {
  if (!rlang::is_string(file_path) || !file.exists(file_path)) {
    abort_input("{.arg file_path} must be the path of a polygon.")
  }
  shape <- read_polygon(file_path)
  if (is.na(sf::st_crs(shape))) sf::st_crs(shape) <- projargs_for_shapefile %||% degrees_crs
  info <- make_extrapolation_info(shape, projargs, grid_dim_km = grid_dim_km)
  if (check_flag(make_plots, "make_plots")) plot(info)
  list(extrapolation_grid = info$Data_Extrap, projargs = info$projargs)
}

#' @rdname make_extrapolation_info
#' @export
project_coordinates <- function(X, Y, projargs = NA, origargs = "+proj=longlat +datum=WGS84",
                                zone = NA, flip_around_dateline = FALSE, silent = FALSE) {
  if (length(X) != length(Y)) abort_input("{.arg X} and {.arg Y} must have the same length.")
  places <- cbind(as_numbers(X, "X"), as_numbers(Y, "Y"))
  if (is_unset(projargs) || !is_unset(zone)) {
    degrees <- stats::na.omit(transform_places(places, origargs, degrees_crs))
    centre <- middle_of(degrees[, 1], degrees[, 2])
    mean_lon <- mean(wrap_longitude(degrees[, 1], centre[["Lon"]]))
    if (is_unset(zone)) zone <- floor((wrap_longitude(mean_lon) + 180) / 6) + 1
    projargs <- given_crs(if (!is_unset(projargs)) projargs, zone, centre)
  }
  structure(`colnames<-`(transform_places(places, origargs, projargs), c("X", "Y")), zone = zone,
            origargs = origargs, projargs = projargs)
}

# nolint end

#' @export
print.fishfield_extrapolation <- function(x, ...) {
  local_printing(list(...))
  cat("Grid of ", plain_numbers(NROW(x$a_el)), " cells in ", x$projargs,
      "\nArea of each stratum, in square km:\n", sep = "")
  print(colSums(read_extrapolation(x, "x")$areas))
  invisible(x)
}

#' @export
plot.fishfield_extrapolation <- function(x, ...) {
  skip_cosmetic(list(...), "plot")
  found <- read_extrapolation(x, "x")
  domain <- choose_projection(list(x = found$grid), NA, list(projargs = found$crs))
  domain$grid <- table_cells(found$grid, domain, "x")$grid
  canvas <- map_canvas(domain, 1)
  table <- cell_table(canvas, "", domain$grid$Area_km2[canvas$cells])
  print(cell_map(canvas, table, linear_scale(table$value, "Area of a cell\n(km\u00b2)")))
}
