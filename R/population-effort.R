# Where a fishery fishes.

#' A table of effort, summed within cells and divided by their areas, as cells by years
#'
#' @inheritParams population_survey
#' @param effort Data frame with a location and `Effort`. Without `Year`, it serves every year.
#' @param years Integer vector.
#' @noRd
effort_in_cells <- function(fit, effort, years) {
  table <- check_places(plain_table(effort, "effort"), "effort")
  amount <- table[[find_column(table, "Effort", "effort")]]
  amount <- finite_numbers(if (inherits(amount, "units")) units::drop_units(amount) else amount,
                           "Effort")
  check_rows(amount < 0, "Effort", "cannot be negative", "is negative")
  dated <- !is.null(table[["Year"]])
  year <- if (dated) as_years(table$Year, "effort$Year") else rep(years[1], nrow(table))
  check_rows(is.na(year), "effort$Year", "must have a value in every row", "is missing")
  area <- cell_areas(fit$domain)
  rows <- which(year %in% years & amount > 0)
  cell <- if (length(rows) > 0) {
    find_cells(fit$domain, project_places(fit$domain, take_rows(table, rows), "effort", rows),
               "effort", rows)
  }
  total <- sum_by(amount[rows], cell + length(area) * (match(year[rows], years) - 1L),
                  length(area) * length(years))
  matrix(total, length(area))[, if (dated) TRUE else rep(1, length(years)), drop = FALSE] /
    ifelse(area > 0, area, Inf)
}

#' Whether a fit knows what a unit of the user's effort catches, and not only effort's pattern
#' @inheritParams population_survey
#' @noRd
effort_has_units <- function(fit) UseMethod("effort_has_units")

#' @export
effort_has_units.fishfield_population <- function(fit) FALSE
