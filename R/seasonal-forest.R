# A random forest for each map of net change.

n_trees <- 100
# Neighbouring cells say much the same, so a sample of a large grid stands for it.
most_forest_cells <- 1500
most_dependence_cells <- 60
n_dependence_values <- 20

#' A function that gives the forests' covariates in a year, or `NULL` for no forest
#'
#' @inheritParams net_change
#' @param ground List from `shared_ground()`.
#' @noRd
forest_covariates <- function(covariates, ground) {
  if (isFALSE(covariates) || identical(covariates, character())) {
    return(NULL)
  }
  domain <- ground$domain
  grid <- take_rows(domain$grid, ground$cells)
  if (is.data.frame(covariates)) {
    grid <- plain_table(covariates, "covariates")
    grid <- take_rows(grid, rows_of_cells(grid, domain, "covariates")[ground$cells])
    domain$grid_by_year <- NULL
    covariates <- names(grid)
  }
  names <- chosen_covariates(covariates, grid)
  check <- function(table) {
    for (name in names) {
      values <- one_column(table[[name]], name)
      check_rows(is.na(values) | is.infinite(values), name, "must have a value in every cell",
                 "has none", ground$cells, "Choose others with covariates.")
      table[[name]] <- if (is.numeric(values)) as.numeric(values) else natural_factor(values, name)
    }
    table[names]
  }
  fixed <- check(grid)
  function(year) {
    is_dated <- year %in% domain$grid_by_year$Year
    if (is_dated) check(dated_cells(domain, grid, ground$cells, year)) else fixed
  }
}

#' The names of the covariates
#'
#' @param grid Data frame.
#' @inheritParams net_change
#' @noRd
chosen_covariates <- function(covariates, grid) {
  if (is.null(covariates) || isTRUE(covariates)) {
    return(usual_covariates(grid))
  }
  if (rlang::is_formula(covariates, lhs = FALSE)) {
    if (!all(all.names(covariates) %in% c("~", "+", all.vars(covariates)))) {
      abort_input("A formula of {.arg covariates} can only add up columns, as in
                   {.code ~ Depth + Slope}. The forest finds their shapes and interactions.")
    }
    covariates <- all.vars(covariates)
  }
  if (!is.character(covariates) || length(covariates) == 0 || "noise" %in% covariates) {
    abort_input("{.arg covariates} must name columns of the grid, and none called {.field noise}.")
  }
  unique(vapply(covariates, find_column, "", table = grid, what = "input_grid", USE.NAMES = FALSE))
}

#' The names of a grid's numeric columns that describe the ground
#' @inheritParams chosen_covariates
#' @noRd
usual_covariates <- function(grid) {
  is_usable <- function(x) is.numeric(x) && NCOL(x) == 1 && all(is.finite(x)) && any(x != x[1])
  labels <- "^(lat|lon|x|row|cell|id|include|noise)$|^area_|^strat(a|um)|_id$"
  # A standard column stands for those that it was made from.
  standard <- standard_name(names(grid))
  source <- standard %in% c(names(grid), "Year") & standard != names(grid)
  names(Filter(is_usable, grid[!grepl(labels, tolower(names(grid))) & !source]))
}

#' The tables `importance` and `dependence`, or nothing
#'
#' @param change Data frame: the table of that name.
#' @param explaining Function from `forest_covariates()`, or `NULL`.
#' @noRd
explain_change <- function(change, explaining) {
  if (is.null(explaining)) {
    return(NULL)
  }
  maps <- split(seq_len(nrow(change)), group_numbers(change[c("year", "period")], nrow(change)))
  forests <- lapply(unname(maps), function(rows) {
    keys <- take_rows(change[c("year", "period")], rows[1])
    found <- grow_forest(explaining(keys$year), change$estimate[rows] / change$Area_km2[rows])
    lapply(found, function(table) data.frame(keys, table, row.names = NULL))
  })
  lapply(rlang::set_names(c("importance", "dependence")), function(name) {
    table <- do.call(rbind, lapply(forests, `[[`, name))
    table$covariate <- in_order(table$covariate)
    table
  })
}

#' One forest's `importance` and `dependence`
#'
#' @param covariates Data frame.
#' @param response Numeric vector.
#' @noRd
grow_forest <- function(covariates, response) {
  cells <- sample.int(length(response), min(length(response), most_forest_cells))
  table <- take_rows(covariates, cells)
  table$noise <- stats::runif(length(cells))
  threads <- default_threads()
  # The trees draw columns by their place.
  forest <- ranger::ranger(x = table[order(bare_name(names(table)), method = "radix")],
                           y = response[cells], num.trees = n_trees,
                           importance = "permutation", respect.unordered.factors = "order",
                           num.threads = threads, verbose = FALSE, seed = engine_seed(NULL))
  importance <- unname(forest$variable.importance[names(table)]) /
    max(stats::var(response[cells]), 1e-300)
  others <- seq_len(min(length(cells), most_dependence_cells))
  # The few cells that are averaged over may be richer or poorer than the map.
  offset <- mean(response) - mean(response[cells[others]])
  dependence <- function(name) {
    column <- covariates[[name]]
    values <- if (is.factor(column)) unique(sort(table[[name]])) else
      unique(stats::quantile(column, stats::ppoints(n_dependence_values), names = FALSE, type = 1))
    varied <- take_rows(table, rep(others, length(values)))
    varied[[name]] <- rep(values, each = length(others))
    found <- stats::predict(forest, varied, num.threads = threads, verbose = FALSE)$predictions
    data.frame(covariate = name, value = as.numeric(values),
               level = if (is.factor(column)) as.character(values) else NA_character_,
               effect = colMeans(matrix(found, length(others))) + offset)
  }
  list(importance = data.frame(covariate = names(table), importance,
                               beats_noise = importance > max(importance[ncol(table)], 0),
                               r_squared = forest$r.squared),
       dependence = do.call(rbind, lapply(names(covariates), dependence)))
}
