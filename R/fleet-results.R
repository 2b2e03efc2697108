#' The tables of one ground, each with the rows of every regime
#'
#' @param found List: the engine's `Outcome`.
#' @inheritParams run_fleet
#' @noRd
fleet_tables <- function(found, ground, species, regime, settings) {
  tables <- Map(function(history, name) {
    tables <- c(yearly_tables(history, species, settings),
                cell_tables(history, found$unfished, ground, name %in% closure_regimes))
    lapply(tables, function(table) {
      labels <- list(overlap = ground$overlap, regime = factor(name, regime))
      as_table(c(lapply(labels, rep, nrow(table)), table))
    })
  }, found$regimes, regime)
  tables <- join_fleet_tables(tables)
  # Regimes within 0.1% of each other share a rank.
  profit <- tables$summary$profit
  tables$summary$rank <- 1L + vapply(profit, function(own) sum(profit > own + 1e-3 * abs(own)), 1L)
  tables
}

#' Join the tables of the same name
#' @param parts List of named lists of data frames.
#' @noRd
join_fleet_tables <- function(parts) {
  join <- function(...) as_table(Map(c, ...))
  do.call(Map, c(list(join), parts))
}

#' One regime's years, and their means
#'
#' @param history List: the engine's `History`.
#' @inheritParams run_fleet
#' @noRd
yearly_tables <- function(history, species, settings) {
  years <- seq_len(settings$years)
  recent <- utils::tail(years, averaged_years)
  names <- in_order(species$species)
  cost <- settings$trip_cost * history$trips
  fleet <- list(profit = history$revenue - cost, revenue = history$revenue, cost = cost,
                trips = history$trips)
  depletion <- history$biomass / species$unfished_biomass
  flows <- list(
    harvest_rate = ifelse(history$biomass > 0, history$catch / history$biomass, 0),
    quota = history$quota, catch = history$catch, discards = history$catch - history$landings,
    quota_price = history$quota_price
  )
  recent_mean <- function(values) {
    means <- rowMeans(matrix(values, length(names))[, recent, drop = FALSE], na.rm = TRUE)
    replace(means, is.nan(means), NA)
  }
  last <- utils::tail(depletion, length(names))
  list(
    summary = as_table(c(lapply(fleet, function(values) mean(values[recent])), rank = NA,
                         stats::setNames(as.list(last), paste0("depletion_", names)))),
    stocks = as_table(c(list(species = names, depletion = last, quota_rate = history$quota_rate),
                        lapply(flows, recent_mean))),
    fleet = as_table(c(list(year = years), fleet)),
    timeseries = as_table(c(list(year = rep(years, each = length(names)),
                                 species = rep(names, length(years)), biomass = history$biomass,
                                 depletion = depletion), flows))
  )
}

#' Where one regime's effort and fish end up
#'
#' @param unfished Numeric vector: biomass, cells by species.
#' @param closes Logical: whether the regime closes an area.
#' @inheritParams yearly_tables
#' @inheritParams run_fleet
#' @noRd
cell_tables <- function(history, unfished, ground, closes) {
  cell <- seq_len(nrow(ground$cells))
  names <- in_order(colnames(ground$habitat))
  list(
    effort = as_table(c(list(cell = cell), if (!is.null(ground$domain)) ground$cells,
                        list(closed = ground$closed & closes, trips = history$last_trips))),
    biomass = as_table(list(cell = rep(cell, length(names)),
                            species = rep(names, each = length(cell)), habitat = c(ground$habitat),
                            unfished = unfished, biomass = history$last_biomass))
  )
}

#' The result of `simulate_fleet()`
#'
#' @param runs List of lists from `fleet_tables()`.
#' @inheritParams run_fleet
#' @noRd
fleet_result <- function(runs, species, settings, ground) {
  kept <- list(species = species, settings = settings, domain = ground$domain,
               cell_of_row = ground$cell_of_row)
  structure(c(join_fleet_tables(runs), kept), class = "fishfield_fleet")
}

#' @export
print.fishfield_fleet <- function(x, ...) {
  digits <- local_printing(list(...), 3)
  years <- x$settings$years
  cat("A simulated fishery of ", nrow(x$species), " species in ", max(x$effort$cell), " cells\n",
      "Means of years ", max(years - averaged_years, 0) + 1, " to ", years,
      ", and depletion in year ", years, ":\n", sep = "")
  table <- x$summary[setdiff(names(x$summary), c("revenue", "cost"))]
  table$overlap <- round(table$overlap, 2)
  table[c("profit", "trips")] <- lapply(table[c("profit", "trips")], function(values) {
    plain_numbers(signif(values, digits))
  })
  depletions <- startsWith(names(table), "depletion_")
  table[depletions] <- round(table[depletions], digits)
  print(table, row.names = FALSE)
  invisible(x)
}

#' @export
summary.fishfield_fleet <- function(object, ...) {
  check_dots(list(...), "summary")
  object$summary
}
