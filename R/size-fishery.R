# A size-structured model's fishery as data: its rates, and its catches summed at knots.

#' The engine's `Fleet`
#' @inheritParams lay_out_recruitment
#' @noRd
lay_out_fleet <- function(fit, book, numbers) {
  plan <- fit$plan
  records <- catch_records(fit)
  every <- unlist(records, recursive = FALSE)
  at_size <- Filter(function(record) length(record$amounts) > 1, every)
  check_selectivity(fit, at_size)
  if (!is.null(plan$sample_size$catch) && length(at_size) == 0) {
    abort_input("{.arg sample_size} has one for the catch, but {.arg catch} has no sizes.")
  }
  # An unfished stock has no selectivity to estimate.
  given <- if (length(every) == 0) rep(1, length(plan$life$sizes)) else plan$selectivity
  shares <- rough_selectivity(given, plan$life, 0.5)$shares
  rates <- Map(starting_rates, records, asplit(numbers, 3), asplit(shared_effort(fit, records), 2),
               MoreArgs = list(fit = fit, shares = shares))
  # A stock changes more slowly than its survey.
  biomass <- colSums(cell_areas(fit$domain) * colSums(numbers * plan$life$classes$weight))
  rough_exploitation(fit, sqrt(biomass * mean(biomass)))
  walks <- anyDuplicated(unlist(lapply(rates, function(rate) rate$local$cells))) > 0
  list(
    selectivity = lay_out_selectivity(book, given, plan$life, 0.5),
    rates = unname(rates), records = records, catch_sd = plan$catch_sd,
    log_sigma_fishing = if (walks) {
      add_log(book, "sigma_fishing", log(0.3), "sd", lower = log(2e-3), scale = 0.3,
              effect = "fishing")
    },
    log_sigma_catch = if (plan$spatial && plan$estimates_catch_sd && length(at_size) > 0) {
      add_log(book, "catch_at_size_sd", log(0.1), "dispersion", lower = log(0.01), scale = 0.5)
    }
  )
}

#' For each year, the engine's `CatchRecord`s: one for each knot with a catch, or one in all
#' @inheritParams rough_numbers
#' @noRd
catch_records <- function(fit) {
  catches <- fit$survey$catches
  catches$cell <- if (fit$plan$spatial) fit$domain$cell_of_catch else 1L
  catches <- catches[catches$amount > 0 & catches$Year %in% fit$survey$years, ]
  tows <- table(fit$survey$tows$Year) / length(fit$category_names)
  of_year <- function(own, year) {
    if (nrow(own) == 0) {
      return(list())
    }
    n <- if (is.na(own$size[1])) 1L else length(fit$plan$life$sizes)
    cells <- sort(unique(own$cell), na.last = TRUE)
    place <- match(own$cell, cells)
    amounts <- matrix(sum_by(own$amount, (if (n == 1) 1L else own$size) + n * (place - 1L),
                             n * length(cells)), n)
    count <- if (year %in% names(tows)) tows[[year]] else mean(tows)
    lapply(seq_along(cells), function(k) {
      list(cell = if (!is.na(cells[k])) cells[k] - 1L, is_weight = own$is_weight[1],
           amounts = amounts[, k], least = min(amounts[amounts > 0]),
           sample_size = if (!fit$plan$spatial && n > 1) fit$plan$sample_size$catch %||% count)
    })
  }
  by_year <- split(catches, factor(catches$Year, fit$survey$years))
  unname(Map(of_year, by_year, names(by_year)))
}

#' Refuse a selectivity that the catches cannot inform, or that they contradict
#'
#' @param at_size List of the `CatchRecord`s that have sizes.
#' @inheritParams rough_numbers
#' @noRd
check_selectivity <- function(fit, at_size) {
  given <- fit$plan$selectivity
  if (is.null(given) && length(at_size) == 0 && any(fit$survey$catch > 0)) {
    abort_input(c("{.arg catch} has no sizes, so the fishery's selectivity cannot be estimated.",
                  i = "Give {.arg selectivity} to {.fn make_settings}, or {.field Category} in
                       {.arg catch}."))
  }
  landed <- Reduce(`+`, lapply(at_size, `[[`, "amounts"), numeric(length(fit$survey$sizes))) > 0
  classes <- fit$plan$life$classes
  closed <- (given %||% 1) == 0 | !seq_along(landed) %in% classes$size[classes$is_fished]
  if (any(landed & closed)) {
    abort_input("{.arg catch} has size class {some_of(fit$survey$sizes[landed & closed])}, which the
                 fishery does not select.")
  }
}

#' Effort as cells by years, with a mean of one, for the years whose catch has no location
#'
#' @param records List from `catch_records()`.
#' @inheritParams rough_numbers
#' @noRd
shared_effort <- function(fit, records) {
  area <- cell_areas(fit$domain)
  years <- fit$survey$years
  if (is.null(fit$inputs[["effort"]])) {
    return(matrix(1, length(area), length(years)))
  }
  effort <- effort_in_cells(fit, given_effort(fit), years)
  totals <- colSums(area * effort)
  shared <- vapply(records, function(own) length(own) == 1 && is.null(own[[1]]$cell), NA)
  if (any(shared & totals == 0)) {
    abort_input("{.arg effort} has none in {some_of(years[shared & totals == 0])}, but there is a
                 catch.")
  }
  sweep(effort, 2, sum(area) / pmax(totals, 1e-300), "*")
}

#' The engine's `Rate` for a year, starting where the rough stock would give about the catch
#'
#' @param records List of the year's `CatchRecord`s.
#' @param numbers Matrix of classes by cells.
#' @param effort Numeric vector.
#' @param shares Numeric vector: the selectivity at each size.
#' @inheritParams rough_numbers
#' @noRd
starting_rates <- function(records, numbers, effort, fit, shares) {
  classes <- fit$plan$life$classes
  open <- numbers * shares[classes$size] * classes$is_fished * exp(-classes$natural_mortality / 2)
  start <- function(record) {
    stock <- cell_areas(fit$domain) * colSums(open * if (record$is_weight) classes$weight else 1)
    stock <- if (is.null(record$cell)) sum(stock * effort) else stock[record$cell + 1L]
    log(-log1p(-min(sum(record$amounts) / stock, 0.8)))
  }
  cells <- unlist(lapply(records, `[[`, "cell"))
  if (length(cells) < length(records)) {
    return(list(shared = list(effort = c(effort), start = start(records[[1]]))))
  }
  list(local = list(cells = as.integer(cells), start = vapply(records, start, 1)))
}
