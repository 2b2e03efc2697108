# VAST's example surveys, read from an installed copy. fishfield ships none of them.

#' One of those examples
#'
#' @param set String: the data set that holds it.
#' @param region String: VAST's name for its ground.
#' @param read Function from the data set to the entries of the example, or its tows' columns.
#' @param strata Its `strata.limits`.
#' @noRd
agency_example <- function(set, region, read = function(data) list(sampling_data = data),
                           strata = data.frame(STRATA = "All_areas")) {
  if (is.expression(read)) read <- tows_from(read)
  list(set = set, region = region, read = read, strata = strata)
}

#' A function that reads tows, from expressions in a data set's columns
#' @param columns Expression vector, named by the example's columns and in their order.
#' @noRd
tows_from <- function(columns) {
  force(columns)
  function(data) {
    list(sampling_data = data.frame(lapply(columns, eval, as.data.frame(data), baseenv())))
  }
}

#' The examples, by their names in lower case
#' @noRd
agency_examples <- function() {
  alaska <- expression(Catch_KG = catch, Year = year, Vessel = "missing", AreaSwept_km2 = 0.01,
                       Lat = lat, Lon = lon, Pass = 0)
  haddock <- function(season) {
    agency_example(paste0("georges_bank_haddock_", season), "northwest_atlantic", expression(
      Catch_KG = CATCH_WT_CAL, Year = YEAR, Vessel = "missing", AreaSwept_km2 = 0.0112 * 1.852^2,
      Lat = LATITUDE, Lon = LONGITUDE
    ), list(Georges_Bank = c(seq(1130, 1250, 10), 1290, 1300)))
  }
  species <- agency_example("five_species_ordination_example", "eastern_bering_sea")
  covariates <- agency_example("GOA_pcod_covariate_example", "gulf_of_alaska", function(data) {
    data[c("sampling_data", "X_xtp", "covariate_data")]
  })
  list(
    ebs_pollock = agency_example("EBS_pollock_data", "eastern_bering_sea", function(data) {
      tows <- cbind(data$sampling_data, lon = data$sampling_data$long)
      c(tows_from(alaska)(tows), data["covariate_data"])
    }),
    goa_pcod = agency_example("GOA_pacific_cod", "gulf_of_alaska", alaska),
    goa_pollock = agency_example("GOA_walleye_pollock", "gulf_of_alaska", alaska),
    aleutian_islands_pop = agency_example("AI_pacific_ocean_perch", "aleutian_islands", expression(
      Catch_KG = cpue..kg.km.2., Year = year, Vessel = "missing", AreaSwept_km2 = 1,
      Lat = start.latitude, Lon = start.longitude, Pass = 0
    )),
    wcgbts_canary = agency_example("WCGBTS_Canary_example", "california_current", function(data) {
      data$year <- as.numeric(gsub("\\D", "", data$PROJECT_CYCLE))
      tows_from(expression(
        Catch_KG = HAUL_WT_KG, Year = year, Vessel = paste0(VESSEL, "_", year),
        AreaSwept_km2 = AREA_SWEPT_HA / 100, Lat = BEST_LAT_DD, Lon = BEST_LON_DD, Pass = PASS - 1.5
      ))(data)
    }),
    bc_pacific_cod = agency_example("BC_pacific_cod_example", "british_columbia", expression(
      Catch_KG = PCOD_WEIGHT, Year = Year, Vessel = "missing",
      AreaSwept_km2 = TOW.LENGTH..KM. / 100, Lat = LAT, Lon = LON, Pass = 0
    )),
    gsl_american_plaice = agency_example("GSL_american_plaice", "gulf_of_st_lawrence", expression(
      Year = year, Lat = latitude, Lon = longitude, Vessel = "missing", AreaSwept_km2 = swept,
      Catch_KG = biomass * vstd
    )),
    gb_spring_haddock = haddock("spring"), gb_fall_haddock = haddock("fall"),
    sawc_jacopever = agency_example("south_africa_westcoast_jacopever", "south_africa", expression(
      Catch_KG = HELDAC, Year = Year, Vessel = "missing", AreaSwept_km2 = area_swept_nm2 * 1.852^2,
      Lat = cen_lat, Lon = cen_long
    )),
    iceland_cod = agency_example("iceland_cod", "other", expression(
      Catch_KG = Catch_b, Year = year, Vessel = 1, AreaSwept_km2 = towlength, Lat = lat1, Lon = lon1
    )),
    chatham_rise_hake = agency_example("chatham_rise_hake", "new_zealand", expression(
      Catch_KG = Hake_kg_per_km2, Year = Year, Vessel = 1, AreaSwept_km2 = 1, Lat = Lat, Lon = Lon
    )),
    condition_and_density = agency_example("condition_and_density_example", "eastern_bering_sea"),
    goa_arrowtooth_condition_and_density =
      agency_example("GOA_arrowtooth_condition_and_density", "gulf_of_alaska"),
    multimodal_red_snapper = agency_example("multimodal_red_snapper_example", "gulf_of_mexico"),
    lingcod_comp_expansion = agency_example(
      "comp_expansion_example", "california_current",
      strata = data.frame(STRATA = "ORWA", north_border = 49, south_border = 42)
    ),
    ordination = species, five_species_ordination = species,
    covariate_example = covariates, goa_pcod_covariate_example = covariates,
    goa_mice_example = agency_example("goa_mice_example", "gulf_of_alaska", function(data) {
      rates <- `rownames<-`(data$F_tc[, -1], data$F_tc[, 1])
      tows <- data$Data_Geostat[data$Data_Geostat$Year %in% rownames(rates), ]
      years <- seq(min(tows$Year), max(tows$Year))
      list(sampling_data = tows, F_ct = t(rates[as.character(years), ]))
    }),
    pesc_example_red_grouper = agency_example("PESC_example_red_grouper", "User", identity),
    nwa_yellowtail_seasons = agency_example("NWA_yellowtail_seasons", "northwest_atlantic",
                                            strata = list(seq(1130, 1210, 10)))
  )
}

#' An example as VAST's `load_example()` gives it, or `NULL` if no installed copy has it
#' @param example List from `agency_example()`.
#' @noRd
read_agency_example <- function(example) {
  data <- agency_data(example$set)
  if (length(data) == 0) {
    return(NULL)
  }
  found <- example$read(data[[1]])
  usual <- list(sampling_data = NULL, Region = example$region, strata.limits = example$strata)
  replace(usual, names(found), found)
}
