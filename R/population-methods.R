# A population model's methods for the generics that every fit answers.

#' @rdname predict.fishfield_fit
#' @export
predict.fishfield_population <- function(object, newdata = NULL, ...) {
  check_known(list(...), "newdata", "predict")
  fit <- check_fit(object)
  table <- if (is.null(newdata)) fit$survey$tows else plain_table(newdata, "newdata")
  if (nrow(table) == 0) abort_input("{.arg newdata} has no rows.")
  places <- project_places(fit$domain, check_places(table, "newdata"), "newdata")
  cell <- find_cells(fit$domain, places, "newdata")
  years <- fit$survey$years
  if (is.null(table[["Year"]])) {
    table <- take_rows(table, rep(seq_along(cell), length(years)))
    table$Year <- rep(years, each = length(cell))
  }
  year <- match(as_years(table$Year, "Year"), years)
  check_rows(is.na(year), "Year", paste("must be from", min(years), "to", max(years)), "is not",
             hint = "For later years, use project().")
  found <- density_at(fit, cell + nrow(fit$domain$knots) * (year - 1L))
  with_density(table, found$density, found$se_log)
}

#' Biomass `density` and its `se_log`
#'
#' @param fit A fit with estimates.
#' @param entry Integer vector: places in the matrix of cells by years.
#' @noRd
density_at <- function(fit, entry) {
  density <- population_values(fit, "biomass_density")[[1]][entry]
  se <- NA_real_
  if (!is.null(fit$uncertainty$root)) {
    ask <- list(names = list("biomass_density"), entries = unique(entry) - 1L)
    se <- ask_engine(fit, wrap__population_errors, ask)[match(entry, unique(entry))]
  }
  list(density = density, se_log = se / density)
}

#' @rdname simulate.fishfield_fit
#' @export
simulate.fishfield_population <- function(object, nsim = 1, seed = NULL, ...) {
  check_known(list(...), c("nsim", "seed"), "simulate")
  ask <- list(count = check_count(nsim, "nsim"), seed = engine_seed(seed), of = NULL)
  simulated_surveys(check_fit(object), wrap__population_simulate, ask)
}
