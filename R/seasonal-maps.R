# Each season's maps at every posterior draw, and their scale.

# Values of maps that are fetched from the engine at once.
most_drawn_values <- 1e7

#' The ground that the seasons share
#'
#' @param fits Named list of index models.
#' @inheritParams net_change
#' @return A list: the first fit's `domain`, in which cells outside every stratum have no area; the
#'   other `cells`; and the `category`'s name.
#' @noRd
shared_ground <- function(fits, category) {
  first <- fits[[1]]
  if (is.null(category) && length(first$category_names) > 1) {
    abort_input("The fits have several categories. Choose one with {.arg category}:
                 {some_of(first$category_names)}.")
  }
  category <- first$category_names[chosen_category(first, category %||% 1)]
  counted <- function(fit) sort(unique(unlist(fit$domain$strata, use.names = FALSE)))
  describe <- function(fit) {
    grid <- fit$domain$grid
    turn <- function(lon) cbind(cospi(lon / 180), sinpi(lon / 180))
    places <- if (has_degrees(grid)) cbind(grid$Lat, turn(grid$Lon)) else as_xy(grid)
    list(unname(places), grid$Area_km2, counted(fit))
  }
  for (name in names(fits)[-1]) {
    fit <- fits[[name]]
    if (!isTRUE(all.equal(describe(fit), describe(first)))) {
      abort_input(c("{.field {name}} and {.field {names(fits)[1]}} are not on the same cells.",
                    i = "Give every fit the same {.arg input_grid} and {.arg strata.limits}."))
    }
    if (!category %in% fit$category_names || fit$survey$units != first$survey$units) {
      abort_input("{.field {name}} and {.field {names(fits)[1]}} differ in their categories, or one
                   is of weights and the other of numbers.")
    }
  }
  domain <- first$domain
  domain$grid$Area_km2[-counted(first)] <- 0
  list(domain = domain, cells = which(domain$grid$Area_km2 > 0), category = category)
}

#' Warn when fall comes first north of the equator, as it does when `split()` sorts the names
#'
#' @param seasons Character vector.
#' @param domain List with `centre`.
#' @noRd
warn_of_order <- function(seasons, domain) {
  place <- c(spring = 1, summer = 2, fall = 3, autumn = 3)[tolower(seasons)]
  if (is.unsorted(place, na.rm = TRUE) && !isTRUE(domain$centre[["Lat"]] < 0)) {
    warn_fishfield(c("The fits are taken to be in the order of the year: {toString(seasons)}.",
                     i = "If that is wrong, reorder them."))
  }
}

#' The assessment's biomass as a checked table, or `NULL`
#'
#' @param seasons Character vector.
#' @inheritParams net_change
#' @noRd
read_biomass <- function(biomass, seasons, category) {
  if (is.null(biomass)) {
    return(NULL)
  }
  if (inherits(biomass, "fishfield_population")) biomass <- get_timeseries(biomass, "biomass")
  if (is.data.frame(biomass) && all(c("year", "estimate") %in% names(biomass))) {
    if (!all(biomass[["units"]] %in% "kg")) {
      abort_input("{.arg biomass} must be in kg, but its {.field units} are
                   {some_of(unique(biomass$units))}.")
    }
    biomass <- data.frame(Year = biomass$year, Biomass_KG = biomass$estimate)
  }
  table <- read_by_season(biomass, "Biomass_KG", "biomass", seasons, category)
  if (any(table$Biomass_KG == 0)) abort_input("{.field biomass$Biomass_KG} must be above zero.")
  table
}

#' Every survey in order: its `Year` and `Season`, whether it was `sampled`, the `assessed` biomass,
#' and whether it is `mapped`
#'
#' @param biomass Data frame from `read_biomass()`, or `NULL`.
#' @param scaling String.
#' @inheritParams shared_ground
#' @noRd
survey_calendar <- function(fits, category, biomass, scaling) {
  years <- range(unlist(lapply(fits, function(fit) fit$survey$years)))
  surveys <- expand.grid(Season = names(fits), Year = seq(years[1], years[2]),
                         stringsAsFactors = FALSE)[2:1]
  flag <- function(name) {
    mapply(function(year, fit) {
      year %in% fit$survey$years[fit$model$years[[name]][match(category, fit$category_names), ]]
    }, surveys$Year, fits[surveys$Season])
  }
  leave_out <- function(rows, why) {
    lost <- paste(surveys$Season, surveys$Year)[rows & surveys$mapped]
    if (length(lost) > 0) {
      warn_fishfield("{why} for {some_of(lost)}. The changes into and out of
                      {cli::qty(length(lost))}{?it/them} are left out.")
    }
    surveys$mapped & !rows
  }
  surveys$sampled <- flag("sampled")
  predicted <- flag("predicted")
  # Seasons before the first survey and after the last are not gaps.
  surveys$mapped <- cumsum(predicted) > 0 & rev(cumsum(rev(predicted))) > 0
  surveys$mapped <- leave_out(!predicted, "There are no tows, or none that caught,")
  if (!is.null(biomass)) {
    keys <- setdiff(names(biomass), "Biomass_KG")
    at <- match(row_labels(surveys, keys), row_labels(biomass, keys))
    surveys$assessed <- biomass$Biomass_KG[at]
    if (all(is.na(surveys$assessed[surveys$mapped]))) {
      abort_input("{.arg biomass} has no value for the surveys' years, {years[1]} to {years[2]}.")
    }
    if (scaling != "overall") {
      surveys$mapped <- leave_out(is.na(surveys$assessed), "There is no assessed biomass")
    }
    if (scaling == "year") {
      surveys$mapped <- leave_out(!is_whole_year(surveys), "The year lacks a season to scale with")
    }
  }
  surveys
}

#' For each survey, whether every season of its year is mapped and assessed
#' @param surveys Data frame from `survey_calendar()`.
#' @noRd
is_whole_year <- function(surveys) {
  !surveys$Year %in% surveys$Year[!surveys$mapped | is.na(surveys$assessed)]
}

#' One season's draws: `totals`, as draws by years, and `map(year)`, as draws by cells
#'
#' @param source A fit, or a result of `draw_posterior()`.
#' @param season String.
#' @param years Integer vector, rising: the years that will be asked for, in that order.
#' @param ground List from `shared_ground()`.
#' @param n_samples Integer.
#' @noRd
season_draws <- function(source, season, years, ground, n_samples) {
  is_drawn <- inherits(source, "fishfield_posterior")
  fit <- if (is_drawn) source$fit else source
  draws <- if (is_drawn) {
    list(parameters = source$draws$parameters, effects = source$effects)
  } else {
    # Maps mix far sooner than ranges do, so one run serves them.
    target <- with_weak_priors(fit)$fit
    run_chains(target, sampler_root(target), n_samples, engine_seed(NULL))
  }
  # Two posteriors that were drawn with one seed would otherwise share their errors.
  shuffled <- sample.int(ncol(draws$parameters), n_samples)
  draws <- lapply(draws[c("parameters", "effects")], function(x) x[, shuffled, drop = FALSE])
  cells <- ground$cells
  grid <- c(places_request(take_rows(fit$domain$grid, cells)), list(
    places = grid_places(fit, fit$model$covariates, predicted_years(fit), cells),
    area = fit$domain$grid$Area_km2[cells], strata = list(seq_along(cells) - 1L)
  ))
  ask <- function(routine, years) {
    slices <- slice_request(match(ground$category, fit$category_names),
                            match(years, fit$survey$years))
    ask_of_draws(fit, routine, list(grid = grid, slices = slices), draws)
  }
  totals <- do.call(cbind, ask(wrap__index_drawn_totals, years))
  if (!all(is.finite(totals))) {
    abort_fishfield(c("Some posterior draws of {.field {season}} have an infinite biomass.",
                      i = "Give its variances {.arg priors}, or check the grid's covariates."))
  }
  if (!is_drawn) {
    rhat <- mixing(t(totals)[, order(shuffled), drop = FALSE])$rhat
    warn_of_mixing(data.frame(term = paste("the biomass of", season), rhat), n_samples)
  }
  held <- list()
  map <- function(year) {
    if (!year %in% names(held)) {
      count <- max(1, most_drawn_values %/% n_samples %/% length(cells))
      some <- utils::head(years[years >= year], count)
      held <<- stats::setNames(ask(wrap__index_drawn_maps, some), some)
    }
    matrix(held[[as.character(year)]], n_samples)
  }
  list(totals = totals, map = map)
}

#' The catchability that divides each survey's map, as draws by surveys
#'
#' @param totals Numeric matrix of draws by surveys: the maps' sums.
#' @inheritParams is_whole_year
#' @inheritParams survey_calendar
#' @noRd
map_catchability <- function(totals, surveys, scaling) {
  if (scaling == "none") {
    return(array(1, dim(totals)))
  }
  if (scaling == "map") {
    return(sweep(totals, 2, surveys$assessed, "/"))
  }
  year <- match(surveys$Year, unique(surveys$Year))
  yearly <- t(rowsum(t(totals), year) / c(rowsum(surveys$assessed, year)))
  if (scaling == "year") {
    return(yearly[, year, drop = FALSE])
  }
  whole <- unique(year[is_whole_year(surveys)])
  if (length(whole) == 0) abort_input("No year has a map of every season and an assessed biomass.")
  array(rowMeans(yearly[, whole, drop = FALSE]), dim(totals))
}
