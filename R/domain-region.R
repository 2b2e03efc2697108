#' Work out what kind of region was asked for, and read it
#'
#' @param region The `Region` setting.
#' @param options Named list of any of `domain_options`.
#' @param tows Data frame of checked places.
#' @return A list: `kind`, its `name` in messages, the `tables` of places that the projection must
#'   suit, and for a polygon its `shape`.
#' @noRd
read_region <- function(region, options, tows) {
  region <- region %||% if (is.null(options[["input_grid"]])) "Other" else "User"
  if (is_shape(region)) {
    return(polygon_region(region, options, tows))
  }
  if (!is.character(region) || length(region) == 0 || anyNA(region)) {
    abort_input("{.arg Region} must be {.val User}, {.val Other}, an sf polygon, the path to one,
                 or the name of one of VAST's regions.")
  }
  switch(paste(tolower(region), collapse = " "),
    user = user_region(options),
    other = other_region(options),
    named_region(region, options, tows)
  )
}

#' Refuse options that a region would ignore
#'
#' @param used Character vector: the options that it reads.
#' @param region String: the region, in words.
#' @inheritParams read_region
#' @noRd
check_region_options <- function(options, used, region) {
  unused <- setdiff(intersect(names(options), region_options), used)
  if (length(unused) > 0) {
    abort_input(c(
      "{.arg {unused}} cannot be used when {.arg Region} is {region}.",
      i = if ("input_grid" %in% unused) "To use your own grid, set {.code Region = \"User\"}."
    ))
  }
}

#' The region of a user's grid
#' @inheritParams read_region
#' @noRd
user_region <- function(options) {
  if (is.null(options[["input_grid"]])) {
    abort_input(c(
      "{.code Region = \"User\"} needs {.arg input_grid}: a table of {.field Lat}, {.field Lon} and
       {.field Area_km2}.",
      i = "With {.code Region = \"Other\"} a grid is built around the tows."
    ))
  }
  check_region_options(options, "input_grid", "\"User\"")
  list(kind = "user", name = "input_grid",
       tables = list(input_grid = check_grid(options[["input_grid"]], "input_grid")))
}

#' The region around the tows, or around `observations_LL`
#' @inheritParams read_region
#' @noRd
other_region <- function(options) {
  check_region_options(options, c("grid_dim_km", "maximum_distance_from_sample", "observations_LL"),
                       "\"Other\"")
  tables <- lapply(options[names(options) == "observations_LL"], function(table) {
    check_places(input_table(table, "observations_LL", "places", "Year"), "observations_LL")
  })
  list(kind = "other", name = "Region", tables = tables)
}

#' A region's cells in the model's plane
#'
#' @param region List from `read_region()`.
#' @param domain List with `crs`, `centre` and `tows`.
#' @inheritParams read_region
#' @return A list: `grid`, `grid_by_year` and `grid_rows`.
#' @noRd
region_cells <- function(region, domain, options) {
  if (region$kind == "user") {
    return(table_cells(region$tables[[1]], domain, "input_grid"))
  }
  grid <- switch(region$kind,
    named = table_cells(region$tables[[1]], domain, "Region")$grid,
    polygon = polygon_cells(region$shape, domain, options[["grid_dim_km"]]),
    other = {
      places <- domain$tows
      if (length(region$tables) > 0) {
        places <- project_places(domain, region$tables[[1]], "observations_LL")
      }
      cells_around(places, domain, options[["grid_dim_km"]],
                   options[["maximum_distance_from_sample"]])
    }
  )
  list(grid = grid, grid_by_year = NULL, grid_rows = NULL)
}
