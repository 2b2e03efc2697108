# Small logbooks that the tests of catch rates and strata share.

quiet_cpue <- function(...) suppressWarnings(suppressMessages(standardize_cpue(...)))

small_fishery <- function(seed = 1, ...) {
  simulate_logbooks(years = 6, side = 12, vessels = 4, trips = 200, catchability = 0.04,
                    dispersion = 0.06, seed = seed, ...)
}

# Two habitats, at 50 and 150 m, whose catch rates are known exactly: one tow in two catches, and
# the deep water has twice the catch rate. The shallow water covers a quarter of the ground.
exact_logbook <- function(level = c(8, 4, 2, 1)) {
  tows <- expand.grid(caught = c(0, 0, 1, 1), Depth = c(50, 150), Year = 2000 + seq_along(level))
  tows$Catch_KG <- tows$caught * level[tows$Year - 2000] * ifelse(tows$Depth > 100, 2, 1)
  tows$Effort <- 1
  tows
}

exact_grid <- data.frame(Depth = c(50, 150), Area_km2 = c(1, 3))

mean_rates <- function(fit) get_timeseries(fit, "cpue")$estimate

shallow <- list(depth = c(0, 100), from = 2003)

exact_fit <- function(method, closure = shallow, ..., level = c(8, 4, 2, 1)) {
  quiet_cpue(exact_logbook(level), method, ~Depth, closure, input_grid = exact_grid, ...)
}

# In a year of level `x` the shallow water holds x / 2 and the deep water 3 x, over an area of 4.

# The same table as another user would hold it: rows and columns in another order, names in another
# case, unused levels, a tibble, and amounts declared in other units.
restyled <- function(table, units = list(), rows = sample(nrow(table))) {
  table <- table[rows, sample(ncol(table))]
  for (name in intersect(names(units), names(table))) {
    declared <- units::set_units(table[[name]], units[[name]][1], mode = "standard")
    table[[name]] <- units::set_units(declared, units[[name]][2], mode = "standard")
  }
  table[] <- lapply(table, function(values) {
    if (!is.character(values) && !is.factor(values)) return(values)
    factor(values, sample(c("unused", unique(as.character(values)))))
  })
  names(table) <- ifelse(seq_along(table) %% 2 == 0, tolower(names(table)), toupper(names(table)))
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

other_units <- list(Catch_KG = c("kg", "t"), Biomass_KG = c("kg", "t"), Depth = c("m", "ft"),
                    Area_km2 = c("km^2", "ha"), E_km = c("km", "m"), E_km_end = c("km", "m"),
                    unfished_biomass = c("kg", "t"))
