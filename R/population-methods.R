# A population model's methods for the generics that every fit answers.

#' @rdname predict.fishfield_fit
#' @export
predict.fishfield_population <- function(object, newdata = NULL, ...) {
  check_known(list(...), "newdata", "predict")
  fit <- check_towed(valid_fit(object))
  table <- if (is.null(newdata)) fit$survey$tows else stock_table(newdata, "newdata", "places")
  places <- project_places(fit$domain, check_places(table, "newdata"), "newdata")
  outside <- which(!is.null(newdata) & is_off_ground(fit$domain, places))
  if (length(outside) > 0) {
    warn_fishfield("{.arg newdata} has {length(outside)} row{?s} well outside the model's ground,
                    given the density of the nearest knot: {some_of(outside)}.")
  }
  years <- fit$survey$years
  names <- fit$category_names
  keys <- expand.grid(row = seq_len(nrow(table)),
                      year = if (is.null(table[["Year"]])) seq_along(years) else NA,
                      category = if (is.null(table[["Category"]])) seq_along(names) else 1L)
  if (!is.null(table[["Year"]])) {
    year <- match(as_years(table$Year, "Year"), years)
    check_rows(is.na(year), "Year", paste("must be from", min(years), "to", max(years)), "is not",
               hint = "For later years, use project().")
    keys$year <- year[keys$row]
  }
  if (!is.null(table[["Category"]]) && length(names) > 1) {
    category <- match_labels(table$Category, names)
    check_rows(is.na(category), "Category", "must be one of the fit's", "is not",
               hint = paste0("They are ", some_of(names), "."))
    keys$category <- category[keys$row]
  }
  table <- take_rows(table, keys$row)
  table$Year <- table[["Year"]] %||% years[keys$year]
  if (length(names) > 1) table$Category <- factor(names[keys$category], names)
  cell <- find_cells(fit$domain, places, "newdata")[keys$row]
  found <- density_at(fit, density_entries(fit, cell, keys$category, keys$year))
  with_density(table, found$density, found$se_log)
}

#' The engine's output that is mapped and predicted: biomass, or numbers by category
#' @param fit A fit.
#' @noRd
density_output <- function(fit) UseMethod("density_output")

#' @export
density_output.fishfield_population <- function(fit) "biomass_density"

#' Places in that output
#'
#' @param cell,category,year Integer vectors, from one.
#' @inheritParams density_output
#' @noRd
density_entries <- function(fit, cell, category, year) {
  cell + nrow(fit$domain$knots) * (category - 1L + length(fit$category_names) * (year - 1L))
}

#' That `density` and its `se_log`
#'
#' @param fit A fit with estimates.
#' @param entry Integer vector from `density_entries()`.
#' @noRd
density_at <- function(fit, entry) {
  density <- population_values(fit, density_output(fit))[[1]][entry]
  se <- NA_real_
  if (!is.null(fit$uncertainty$root)) {
    ask <- list(names = list(density_output(fit)), entries = unique(entry) - 1L)
    se <- ask_engine(fit, wrap__population_errors, ask)[match(entry, unique(entry))]
  }
  list(density = density, se_log = se / density)
}

#' @rdname simulate.fishfield_fit
#' @export
simulate.fishfield_population <- function(object, nsim = 1, seed = NULL, ...) {
  check_known(list(...), c("nsim", "seed"), "simulate")
  ask <- list(count = check_count(nsim, "nsim"), seed = engine_seed(seed), of = NULL)
  simulated_surveys(valid_fit(object), wrap__population_simulate, ask)
}
