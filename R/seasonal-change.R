#' Net change in biomass between seasonal surveys
#'
#' Maps how much each cell gains or loses from one survey to the next through growth, death,
#' recruitment and movement, as in Ono's chapter 4. With `B1` and `B2` a cell's biomass at two
#' surveys in a year, and `C1` and `C2` its catch after each, the net change is `B2 - B1 + C1`
#' within the year, and `B1(t + 1) - B2 + C2` into the next. The chapter reads a second
#' map that mirrors the first as movement. A random forest then says which covariates explain each
#' map.
#'
#' Every map is computed at each posterior draw, with the priors of [draw_posterior()], so intervals
#' include the uncertainty of the fields, coefficients and variances, and that of the imputed catch.
#' They take the assessment's biomass as known and the seasons' fits as independent. Drawing takes
#' most of the time: about 30 times that of the fits. Cells outside every stratum are left out.
#' A survey that is missing in some year is named in a warning, and the two changes that need it are
#' left out, unless the fit predicts that year through `RhoConfig`.
#'
#' @param ... Index models from [fit_model()], one for each season in the order of the year and all
#'   on one `input_grid`, as in `spring = one, fall = other`; or one list of them. Results of
#'   [draw_posterior()] serve too, and save drawing again.
#' @param biomass Data frame with the assessment's `Biomass_KG` by `Year`, and by `Season` if it has
#'   that; or one number; or a population model. Without it the maps keep the surveys' own scale.
#' @param logbook Data frame of the fishery's tows, as for [spread_tracks()]. Its `Year` and
#'   `Season` are those of the survey that each tow follows, so a tow in February has the last
#'   season of the year before. With `survey_dates` it needs `Date` instead. Without a logbook the
#'   catch is taken as zero.
#' @param total_catch Data frame with the fishery's whole `Catch_KG` by `Year` (of the calendar, if
#'   the logbook has dates), from which the catch that is not logged is imputed.
#' @param survey_dates Character vector with the middle of each survey, as `c("04-15", "10-15")`.
#' @param scaling String. `"map"` makes every map sum to its `biomass`, which suits surveys whose
#'   catchability differs. Then a yearly biomass leaves the stock no change within the year, and
#'   only its distribution is estimated. `"year"` makes the mean of a year's maps sum to it.
#'   `"overall"` is the chapter's: one catchability, the mean over years of that ratio.
#' @param covariates What the forests are given: names of columns of `input_grid`, a one-sided
#'   formula of them, or a data frame with a row for each of its cells, matched by location if it
#'   has one. By default its numeric columns, with `E_km` and `N_km`. `FALSE` grows no forest.
#' @param category A category's name or number, if the fits have several.
#' @inheritParams draw_posterior
#' @return A list of class `fishfield_change`, whose figures and tables [plot_results()] writes.
#'   Amounts are kg in a cell, `estimate` is the posterior mean, and `cell` is a row of the grid.
#'   * `change`: for each `year`, `period` and `cell`, its location and `Area_km2`, the biomass
#'     `before` and `after`, the `catch`, of which `imputed` was not logged, and the net change as
#'     `estimate`, `se`, `lower` and `upper`. `year` is the one in which the period starts.
#'   * `totals`: the same for the whole grid, with the catch `off_grid`.
#'   * `median`: each period and cell's median `estimate` over the years.
#'   * `biomass`: the scaled maps, by `year`, `season` and `cell`, with intervals.
#'   * `surveys`: each map's `biomass` and `catchability`, and whether it was `sampled`.
#'   * `importance`: for each year, period and `covariate`, the rise in the forest's error when it
#'     is shuffled, as a share of the variance; whether it `beats_noise`, a covariate of random
#'     numbers; and the forest's `r_squared`.
#'   * `dependence`: the partial `effect` of each covariate's `value`, in kg per square km.
#' @inherit priors references
#' @seealso [plot_net_change()], `vignette("seasonal")`
#' @examples
#' stock <- simulate_seasons(years = 2, tows = 100, cell_km = 10, seed = 1)
#' settings <- make_settings(n_x = 20, ObsModel = "delta_lognormal", FieldConfig = c(0, 0, 0, 0))
#' fits <- lapply(split(stock$data, stock$data$Season), function(tows) {
#'   fit_model(settings, data = tows, input_grid = stock$input_grid,
#'             X2_formula = ~ poly(log(Depth), 2))
#' })
#' change <- net_change(fits, biomass = stock$biomass, logbook = stock$logbook,
#'                      total_catch = stock$total_catch, n_samples = 100, seed = 1)
#' change
#' head(change$change)
#' @export
net_change <- function(..., biomass = NULL, logbook = NULL, total_catch = NULL, survey_dates = NULL,
                       scaling = "map", covariates = NULL, category = NULL, n_samples = 400,
                       level = 0.95, seed = NULL) {
  sources <- gather_fits(list(...), substitute(list(...)), "net_change",
                         c("fishfield_fit", "fishfield_posterior"), "season")
  is_drawn <- vapply(sources, inherits, NA, "fishfield_posterior")
  fits <- replace(sources, is_drawn, lapply(sources[is_drawn], `[[`, "fit"))
  fits <- lapply(fits, check_index)
  sources[!is_drawn] <- fits[!is_drawn]
  sources[is_drawn] <- Map(replace, sources[is_drawn], "fit", lapply(fits[is_drawn], list))
  for (name in names(fits)) {
    check_amounts(fits[[name]]$survey, "net_change()")
    check_curvature(fits[[name]], paste0("For ", name, ", net_change() needs"))
  }
  drawn <- vapply(sources[is_drawn], function(source) ncol(source$effects), 1L)
  if (missing(n_samples) && any(is_drawn)) n_samples <- min(drawn)
  n_samples <- check_count(n_samples, "n_samples", least = 20)
  if (any(n_samples > drawn)) {
    abort_input("{.arg n_samples} is more than the {min(drawn)} draws of a posterior.")
  }
  level <- check_number(level, "level", upper = 1)
  if (is.null(biomass) && (!missing(scaling) || fits[[1]]$survey$units != "kg")) {
    abort_input("Give {.arg biomass}: {.arg scaling} and surveys of numbers both need it.")
  }
  scaling <- check_choice(scaling, "scaling", c("map", "year", "overall"))
  if (is.null(biomass)) scaling <- "none"

  seasons <- names(fits)
  ground <- shared_ground(fits, category)
  warn_of_order(seasons, ground$domain)
  explaining <- forest_covariates(covariates, ground)
  surveys <- survey_calendar(fits, ground$category, read_biomass(biomass, seasons, ground$category),
                             scaling)
  surveys$starts <- surveys$mapped & c(surveys$mapped[-1], FALSE)
  if (!any(surveys$starts)) {
    abort_input("No two surveys follow one another, so there is no change to map. Check the fits'
                 years and their order.")
  }
  catches <- period_catches(logbook, total_catch, survey_dates, seasons, ground)
  found <- with_seed(engine_seed(seed), {
    found <- follow_seasons(sources, surveys, catches, ground, scaling, n_samples, level)
    c(found, explain_change(found$change, explaining))
  })
  warn_of_catches(found$totals, logged = !is.null(logbook))
  structure(class = "fishfield_change", c(found, list(
    median = median_change(found$change), level = level, scaling = scaling,
    has_logbook = !is.null(logbook), n_samples = n_samples, domain = ground$domain
  )))
}

#' The tables `change`, `totals`, `biomass` and `surveys`, with two maps of draws held at a time
#'
#' @param sources Named list of fits or posteriors.
#' @param surveys Data frame from `survey_calendar()`, with whether each `starts` a period.
#' @param catches Data frame from `period_catches()`, or `NULL`.
#' @param ground List from `shared_ground()`.
#' @inheritParams net_change
#' @noRd
follow_seasons <- function(sources, surveys, catches, ground, scaling, n_samples, level) {
  seasons <- names(sources)
  totals <- matrix(NA_real_, n_samples, nrow(surveys))
  maps <- list()
  for (season in intersect(seasons, surveys$Season[surveys$mapped])) {
    own <- surveys$mapped & surveys$Season == season
    drawn <- season_draws(sources[[season]], season, surveys$Year[own], ground, n_samples)
    totals[, own] <- drawn$totals
    maps[[season]] <- drawn$map
  }
  catchability <- map_catchability(totals, surveys, scaling)
  season <- factor(surveys$Season, seasons)
  period <- factor(season, seasons, paste(seasons, "to", c(seasons[-1], seasons[1])))
  grid <- ground$domain$grid
  places <- as_table(c(
    list(cell = (ground$domain$grid_rows %||% seq_len(nrow(grid)))[ground$cells]),
    take_rows(grid[c(intersect(place_columns, names(grid)), "Area_km2")], ground$cells)
  ))
  fished <- split(seq_len(NROW(catches)), paste(catches$Year, catches$Season))
  tables <- list()
  add <- function(name, ...) tables[[name]] <<- c(tables[[name]], list(data.frame(...)))
  after <- NULL
  for (at in which(surveys$mapped)) {
    before <- after
    after <- maps[[surveys$Season[at]]](surveys$Year[at]) / catchability[, at]
    add("biomass", year = surveys$Year[at], season = season[at], places, with_se(after, level))
    add("surveys", year = surveys$Year[at], season = season[at], sampled = surveys$sampled[at],
        biomass = mean(rowSums(after)), catchability = mean(catchability[, at]))
    if (at == 1 || !surveys$starts[at - 1]) next
    rows <- fished[[paste(surveys$Year[at - 1], surveys$Season[at - 1])]]
    found <- period_change(before, after, catches[rows, ], ground$cells, level)
    add("change", year = surveys$Year[at - 1], period = period[at - 1], places, found$cells)
    add("totals", year = surveys$Year[at - 1], period = period[at - 1], found$total)
  }
  lapply(tables[c("change", "totals", "biomass", "surveys")], function(parts) {
    as_table(do.call(Map, c(list(c), parts)))
  })
}

#' `summarise_draws()`, with the name that time series give a standard error
#' @inheritParams summarise_draws
#' @noRd
with_se <- function(draws, level) {
  stats::setNames(summarise_draws(draws, level), c("estimate", "se", "lower", "upper"))
}

#' One period's change, in its `cells` and in `total`
#'
#' @param before,after Numeric matrices of draws by cells.
#' @param catches Data frame: the period's rows of `period_catches()`, or `NULL`.
#' @param cells Integer vector: the rows of the grid.
#' @inheritParams net_change
#' @noRd
period_change <- function(before, after, catches, cells, level) {
  at <- match(cells, catches$cell)
  column <- function(name) replace(numeric(length(at)), !is.na(at), catches[[name]][at[!is.na(at)]])
  parts <- data.frame(before = colMeans(before), after = colMeans(after),
                      catch = column("Catch_KG"), imputed = column("Imputed_KG"))
  change <- after - before + rep(parts$catch, each = nrow(after))
  unsure <- which(column("variance") > 0)
  if (length(unsure) > 0) {
    each <- function(values) rep(values, each = nrow(after))
    scale <- column("variance")[unsure] / parts$imputed[unsure]
    shape <- each(parts$imputed[unsure] / scale)
    errors <- matrix(stats::rgamma(length(shape), shape, scale = each(scale)), nrow(after))
    change[, unsure] <- change[, unsure] + errors - each(colMeans(errors))
  }
  # The imputed catch's total is known, though its places are not.
  total <- rowSums(after) - rowSums(before) + sum(parts$catch)
  # Maps that were each scaled to a known biomass leave the total only rounding error.
  if (stats::sd(total) < 1e-12 * sum(parts$before)) {
    total[] <- signif(sum(parts$after), 12) - signif(sum(parts$before), 12) + sum(parts$catch)
  }
  list(cells = cbind(parts, with_se(change, level)),
       total = data.frame(as.list(colSums(parts)), with_se(cbind(total), level),
                          off_grid = sum(catches$Catch_KG[is.na(catches$cell)])))
}

#' Warn of periods whose catch is absent, or beyond belief
#'
#' @param totals Data frame: the table of that name.
#' @param logged Logical: whether there is a logbook.
#' @noRd
warn_of_catches <- function(totals, logged) {
  labels <- paste(totals$period, totals$year)
  empty <- labels[totals$catch + totals$off_grid == 0]
  if (logged && length(empty) > 0) {
    warn_fishfield("{.arg logbook} has no catch for {some_of(empty)}, so it is taken as zero.")
  }
  heavy <- labels[totals$catch > totals$before]
  if (length(heavy) > 0) {
    warn_fishfield(c("The catch of {some_of(heavy)} is more than the whole biomass.",
                     i = "Check that {.arg biomass} and the catches are all in kg."))
  }
}

#' Each period and cell's median over the years
#' @param change Data frame: the table of that name.
#' @noRd
median_change <- function(change) {
  columns <- c("period", "cell", intersect(place_columns, names(change)), "Area_km2")
  n_cells <- length(unique(change$cell))
  of_period <- function(rows) {
    by_year <- t(matrix(change$estimate[rows], n_cells))
    middle <- if (nrow(by_year) > 1) summarise_draws(by_year, 0.5, median = TRUE)$estimate
    data.frame(take_rows(change[columns], rows[1:n_cells]), estimate = middle %||% c(by_year))
  }
  periods <- split(seq_len(nrow(change)), change$period, drop = TRUE)
  do.call(rbind, unname(lapply(periods, of_period)))
}

#' @export
print.fishfield_change <- function(x, ...) {
  digits <- local_printing(list(...), 2)
  scale <- c(none = "on the surveys' own scale", map = "each scaled to the assessed biomass",
             year = "scaled to the assessed biomass year by year",
             overall = "scaled to the assessed biomass by one catchability")
  share <- function(part, whole) sprintf("%.0f%%", 100 * sum(part) / max(sum(whole), 1e-300))
  cat(sep = "\n", c(
    sprintf("Net change in biomass: %d cells, %s, %d posterior draws",
            length(unique(x$median$cell)), paste(unique(range(x$surveys$year)), collapse = " to "),
            x$n_samples),
    paste("  Maps:", scale[[x$scaling]]),
    paste("  Catch:", if (x$has_logbook) {
      paste("from logbooks,", share(x$totals$imputed, x$totals$catch), "imputed")
    } else {
      "no logbook, so taken as zero"
    })
  ))
  for (period in levels(droplevels(x$totals$period))) {
    own <- x$change$period == period
    cat(sprintf("%s: the %g%% interval shows a gain in %s of cells and a loss in %s\n",
                capitalise(period), 100 * x$level, share(x$change$lower[own] > 0, own),
                share(x$change$upper[own] < 0, own)))
    if (is.null(x$importance)) next
    rows <- x$importance[x$importance$period == period, ]
    mean <- sort(tapply(rows$importance, rows$covariate, mean), decreasing = TRUE)
    text <- paste("Mean importance:", toString(sprintf("%s %.*f", names(mean), digits, mean)))
    cat(console_lines(text), sep = "\n")
  }
  invisible(x)
}
