agency_packages <- c("VAST", "FishStatsUtils")

# The data set that holds each of VAST's regions.
agency_grids <- c(
  aleutian_islands = "aleutian_islands_grid", bering_sea_slope = "bering_sea_slope_grid",
  bfish_mhi = "BFISH_MHI", british_columbia = "bc_coast_grid",
  california_current = "california_current_grid", chukchi_sea = "chukchi_sea_grid",
  eastern_bering_sea = "eastern_bering_sea_grid", gulf_of_alaska = "gulf_of_alaska_grid",
  gulf_of_mexico = "gulf_of_mexico_grid", gulf_of_st_lawrence = "gulf_of_st_lawrence_grid",
  habcam = "habcam_grid", new_zealand = "chatham_rise_grid",
  northern_bering_sea = "northern_bering_sea_grid", northwest_atlantic = "northwest_atlantic_grid",
  smi = "st_matthews_island_grid", south_africa = "south_africa_grid",
  st_matthews_island = "st_matthews_island_grid", wcghl = "WCGHL_grid",
  wcghl_domain = "WCGHL_grid", west_coast_hook_and_line = "WCGHL_grid"
)

# The option that picks a part of a region.
agency_selectors <- c(california_current = "surveyname", british_columbia = "strata_to_use",
                      northwest_atlantic = "epu_to_use", south_africa = "region")

# What those data sets call the columns of a grid.
agency_columns <- list(
  Lat = c("Lat", "latitude", "cen_lat", "lat_deg"),
  Lon = c("Lon", "Long", "longitude", "cen_long", "lon_deg"),
  Area_km2 = c("Area_km2", "Area_in_survey_km2", "area_km2", "Cell_area_km2", "area"),
  Depth = c("Depth", "Depth_m", "Depth_MEAN_m"),
  Stratum = c("Stratum", "stratum_number", "GOA_STRATUM"),
  EPU = "EPU"
)

#' The region of a file, or of one or more of VAST's names
#'
#' @param region Character vector.
#' @inheritParams read_region
#' @noRd
named_region <- function(region, options, tows) {
  known <- tolower(region) %in% names(agency_grids)
  if (length(region) == 1 && !known) {
    return(polygon_region(read_polygon(region), options, tows))
  }
  if (!all(known)) refuse_region(region[!known][1])
  region <- tolower(region)
  if (anyDuplicated(agency_grids[region]) > 0) abort_input("{.arg Region} names a region twice.")
  check_region_options(options, agency_selectors[region], paste0("\"", region[1], "\""))
  grids <- lapply(region, agency_grid, options)
  if (length(grids) > 1) grids <- Map(cbind, grids, Region = region)
  shared <- Reduce(intersect, lapply(grids, names))
  grid <- check_grid(do.call(rbind, lapply(grids, `[`, shared)), "Region")
  list(kind = "named", name = "Region", tables = list(Region = grid))
}

#' Read the polygon in a file, or one that VAST ships
#' @param region String.
#' @noRd
read_polygon <- function(region) {
  path <- polygon_path(region)
  if (is.na(path)) refuse_region(region)
  shape <- tryCatch(sf::st_geometry(sf::st_read(path, quiet = TRUE)), error = function(error) {
    abort_input(c("{.file {path}} cannot be read as a polygon.", x = "{conditionMessage(error)}",
                  i = "A table of cells goes in {.arg input_grid}."))
  })
  # VAST's own outlines are in degrees, whether or not they say so.
  if (path != region && is.na(sf::st_crs(shape))) sf::st_crs(shape) <- degrees_crs
  shape
}

#' The path of that polygon, or `NA`
#' @inheritParams read_polygon
#' @noRd
polygon_path <- function(region) {
  if (file.exists(region)) {
    return(region)
  }
  shipped <- list.files(file.path(find.package(agency_packages, quiet = TRUE), "region_shapefiles"),
                        full.names = TRUE)
  folder <- shipped[toupper(basename(shipped)) == toupper(region)]
  list.files(folder, "[.]shp$", full.names = TRUE)[1]
}

own_grid_hint <- "Pass your own grid as {.arg input_grid} ({.field Lat}, {.field Lon} and
  {.field Area_km2}) with {.code Region = \"User\"}."

#' Raise the error for a region that is neither a name nor a file
#' @param region String.
#' @noRd
refuse_region <- function(region) {
  abort_input(c(
    "{.arg Region} {.val {region}} is neither a file nor a region of an installed VAST.",
    did_you_mean(region, c("User", "Other", names(agency_grids))),
    i = own_grid_hint
  ))
}

#' The objects in one of VAST's data sets, read without loading the package. None if it is absent
#' @param set String.
#' @noRd
agency_data <- function(set) {
  found <- new.env()
  for (folder in find.package(agency_packages, quiet = TRUE)) {
    if (length(found) > 0) break
    suppressWarnings(utils::data(list = set, package = basename(folder), lib.loc = dirname(folder),
                                 envir = found))
  }
  as.list(found)
}

#' The cells of one of VAST's regions that have any area
#'
#' @param region String: a name in `agency_grids`.
#' @inheritParams named_region
#' @noRd
agency_grid <- function(region, options) {
  data <- agency_data(agency_grids[[region]])[[agency_grids[[region]]]]
  if (is.null(data)) {
    abort_input(c("The grid of {.val {region}} comes with VAST or FishStatsUtils, and no installed
                   copy has it.", i = own_grid_hint))
  }
  data <- as.data.frame(data)
  columns <- vapply(agency_columns, function(usual) intersect(usual, names(data))[1], "")
  grid <- stats::setNames(data[columns[!is.na(columns)]], names(columns)[!is.na(columns)])
  if ("Depth_km" %in% names(data)) {
    # The California Current's depths are heights above the sea.
    grid$Depth <- data$Depth_km * if (region == "california_current") -1000 else 1000
  }
  if (region %in% names(agency_selectors)) {
    grid$Area_km2 <- selected_area(region, data, options[[agency_selectors[[region]]]])
  }
  grid[which(grid$Area_km2 > 0), ]
}

#' Each cell's area within the chosen parts of a region
#'
#' @param region String: a name in `agency_selectors`.
#' @param data Data frame: VAST's data set.
#' @param chosen Character vector, or `NULL` for VAST's default.
#' @noRd
selected_area <- function(region, data, chosen) {
  among <- function(choices, default = choices) {
    unique(vapply(as.character(chosen %||% default), check_choice, "",
                  name = agency_selectors[[region]], choices = choices, USE.NAMES = FALSE))
  }
  switch(region,
    # Cells of 2 by 2 km, with the share of each that a survey covers.
    california_current = {
      4 * do.call(pmin, data[among(grep("^propIn", names(data), value = TRUE), "propInWCGBTS")])
    },
    british_columbia = rowSums(data[among(c("SOG", "WCVI", "QCS", "HS", "WCHG"))]),
    northwest_atlantic = {
      units <- among(c("All", unique(as.character(data$EPU))), "All")
      data$Area_in_survey_km2 * ("All" %in% units | data$EPU %in% units)
    },
    south_africa = data$nm2 * 1.852^2 * data$stratum %in% among(c("south_coast", "west_coast"))
  )
}
