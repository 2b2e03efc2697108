#' Example surveys
#'
#' fishfield's own are surveys of imaginary stocks on a made-up ground off western Alaska. They are
#' simulated, and are the same on every call. VAST's real surveys are read from an installed VAST or
#' FishStatsUtils.
#'
#' @param data_set `"survey"`, one species over twelve years; `"species"`, four species that share
#'   two patterns; `"ages"`, numbers at five ages; or the name of one of VAST's. Without VAST,
#'   `"EBS_pollock"` gives `"survey"`, with a message, and its other names are an error.
#' @return A list: `sampling_data`, the tows; `Region`, an `sf` polygon, and `input_grid`, the same
#'   ground as cells with their depth (use one or the other); `strata.limits`; `truth`, the true
#'   index of each category and year; and `source`, which says that it is simulated. VAST's examples
#'   have the entries that VAST gives them.
#' @examples
#' head(load_example()$sampling_data)
#' @export
load_example <- function(data_set = "survey") {
  theirs <- agency_examples()
  data_set <- check_choice(data_set, "data_set", c(names(example_stocks), names(theirs)))
  if (data_set %in% names(theirs)) {
    found <- read_agency_example(theirs[[data_set]])
    if (!is.null(found)) {
      return(found)
    }
    if (data_set != "ebs_pollock") {
      abort_input(c(
        "{.val {data_set}} comes with VAST or FishStatsUtils, and no installed copy has it.",
        i = "Install one of them, or use a simulated survey: {.val {names(example_stocks)}}."
      ))
    }
    inform_fishfield("VAST is not installed, so this is a simulated survey, not pollock.")
    data_set <- "survey"
  }
  with_seed(match(data_set, names(example_stocks)), simulate_example(example_stocks[[data_set]]))
}

example_outline <- cbind(
  Lon = c(-165.2, -161.5, -159.6, -162.8, -166.8, -168.6, -172.5, -176.2, -173.2, -169.5, -165.2),
  Lat = c(54.9, 56.3, 57.7, 58.3, 59.2, 60.6, 61.2, 59.6, 57.2, 56.0, 54.9)
)

# `loadings` are categories by factors; `depth` is where each category is densest, in metres.
example_stocks <- list(
  survey = list(years = 2013:2024, tows = 200, column = "Catch_KG", loadings = matrix(1),
                depth = 90, level = 0),
  species = list(
    years = 2019:2024, tows = 150, column = "Catch_KG", depth = c(70, 80, 110, 100),
    loadings = cbind(c(1, 0.8, -0.7, 0.1), c(0, 0.5, 0.6, -0.9)), level = c(0, -0.4, -0.2, -1),
    names = c("cod", "flounder", "rockfish", "skate")
  ),
  ages = list(years = 2019:2024, tows = 150, column = "Catch_N", loadings = diag(0.8, 5),
              depth = c(60, 70, 85, 100, 110), level = -0.4 * 0:4, names = paste("age", 1:5))
)

#' Cells a tenth of a degree high within the outline, deepening to the south-west
#' @param region An `sf` polygon without a CRS.
#' @noRd
example_grid <- function(region) {
  grid <- expand.grid(Lat = seq(54.95, 61.2, 0.1), Lon = seq(-176.1, -159.6, 0.2))
  points <- sf::st_as_sf(grid, coords = c("Lon", "Lat"))
  grid <- grid[sf::st_contains(region, points)[[1]], ]
  offshore <- -0.35 * (grid$Lon + 167) - (grid$Lat - 58)
  data.frame(grid, Area_km2 = 111.2^2 * 0.02 * cospi(grid$Lat / 180),
             Depth = round(70 * exp(0.3 * offshore)), row.names = NULL)
}

#' A Poisson-link delta-gamma survey of one of `example_stocks`
#' @param stock List.
#' @noRd
simulate_example <- function(stock) {
  region <- sf::st_sfc(sf::st_polygon(list(example_outline)))
  grid <- example_grid(region)
  km <- cbind(111.2 * cospi(58 / 180) * grid$Lon, 111.2 * grid$Lat)
  n <- nrow(stock$loadings)
  fields <- function(sd) {
    sd * tcrossprod(replicate(ncol(stock$loadings), simulate_field(km, 300)), stock$loadings)
  }
  habitat <- -outer(log(grid$Depth), log(stock$depth), "-")^2 + rep(stock$level, each = nrow(grid))
  persistent <- list(4.4 + habitat + fields(0.7), 2 + fields(0.5))
  of_year <- function(year) {
    numbers <- exp(persistent[[1]] + fields(0.4) + 0.3 * sin(year / 2))
    density <- numbers * exp(persistent[[2]] + fields(0.4) +
                               rep(stats::rnorm(n, 0, 0.15), each = nrow(grid)))
    cells <- sample.int(nrow(grid), stock$tows)
    swept <- round(stats::runif(stock$tows, 0.015, 0.025), 4)
    chance <- c(1 - exp(-swept * numbers[cells, ]))
    catch <- stats::rbinom(length(chance), 1, chance) *
      stats::rgamma(length(chance), 1.5, 1.5 * chance / c(swept * density[cells, ]))
    tows <- data.frame(Year = year, grid[cells, c("Lat", "Lon")], catch = signif(catch, 4),
                       AreaSwept_km2 = swept, Depth = grid$Depth[cells],
                       Vessel = c("North", "South"), row.names = NULL)
    tows$Category <- rep(stock$names, each = stock$tows)
    list(tows = tows, truth = data.frame(category = stock$names %||% "1", year,
                                         index = colSums(grid$Area_km2 * density)))
  }
  years <- lapply(stock$years, of_year)
  tows <- do.call(rbind, lapply(years, `[[`, "tows"))
  names(tows)[names(tows) == "catch"] <- stock$column
  list(sampling_data = tows, Region = sf::st_set_crs(region, 4326), input_grid = grid,
       strata.limits = data.frame(STRATA = "All_areas"),
       truth = do.call(rbind, lapply(years, `[[`, "truth")),
       source = "Simulated by fishfield::load_example(); not a real survey.")
}
