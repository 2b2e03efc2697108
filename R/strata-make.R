strata_methods <- c(
  time = "cells with like histories", spatial0.1 = "cells with like means",
  spatial1 = "neighbouring cells with like means", arbitrary = "rectangles", none = "all the ground"
)

#' Let catch rates choose their own strata
#'
#' Divides the fished ground into strata within which catch rates move together, and standardises
#' them with an effect for each year in each stratum (Ono 2014, chapter 3). The map is cut into
#' square cells; boosted regression trees predict each cell in each year; and the cells are
#' clustered around medoids. That is done twice: for the chance of a catch, and for the size of a
#' positive one. A stratum need not be in one piece.
#'
#' | `method` | Puts together cells with |
#' |---|---|
#' | `"time"` | Like levels and like changes from year to year: the CORT distance |
#' | `"spatial0.1"` | Like means, with a little weight on being near each other |
#' | `"spatial1"` | Like means, with as much weight on being near |
#' | `"arbitrary"` | A place in the same one of equal rectangles, whatever they caught |
#' | `"none"` | Anything: there is one stratum |
#'
#' Clusters suit a fishery that stays in one place. Where the grounds have shifted over the years,
#' use `"arbitrary"` with enough strata to follow the shift. The strata are found in the data
#' that then judge them, so the criterion can choose too many, and the intervals take them as known.
#' Try a few numbers of strata: `update()` reuses the trees.
#'
#' @param data Data frame, as in [standardize_cpue()], with each row's location.
#' @param method String from the table below.
#' @param n_strata Whole numbers: how many strata to choose among, or one number to fix it. With
#'   too few distinct cells, or almost no empty tows, a part has fewer.
#' @param criterion `"BIC"` or `"AICc"`, by which each part's number is chosen.
#' @param ... For `make_strata()`, nothing: the arguments after it are given by name. For
#'   `update()`, named arguments that replace those of `object`.
#' @param formula One-sided formula of other effects on catch rates, which the trees and the GLM
#'   allow for. By default `~ Vessel`, if `data` has it.
#' @param cell_km Number: the side of a cell. By default there is a fished cell for every 50 rows,
#'   between 20 and 400 of them. At most 1,000 may be fished.
#' @param trees,learning_rate Numbers for [gbm::gbm.fit()]. Each tree has five splits and sees half
#'   the rows, of which at most 50,000 are used.
#' @param seed Whole number, for the trees' samples. R's own random numbers are left as they were.
#' @inheritParams standardize_cpue
#' @param object,x The result of `make_strata()`.
#' @param newdata Data frame with a location. Ground that was never fished takes the strata of the
#'   nearest fished cell.
#' @return A `fishfield_strata`.
#'   * `$cells` has each fished cell's centre, `tows`, strata (`encounter` and `positive`), and the
#'     trees' mean predictions `chance` and `rate`. Clusters are numbered from the lowest mean.
#'   * `$selection` has each part's `AICc` and `BIC` for each number of strata.
#'   * `plot()` returns a ggplot of the maps, and `predict()` gives `newdata` with its strata.
#'   * It is also [standardize_cpue()]'s result, so [get_index()], [plot_results()] and [diagnose()]
#'     work on it.
#'   * It can be the `strata` of [standardize_cpue()] and [compare_cpue()], or the `strata.limits`
#'     of [make_settings()], which then reports all the ground and each stratum of positive catch.
#' @inherit simulate_logbooks references
#' @seealso `vignette("strata")`
#' @examples
#' fishery <- simulate_logbooks("strata", years = 8, seed = 1)
#' strata <- make_strata(fishery$data, n_strata = 2:4, trees = 100, learning_rate = 0.05)
#' strata
#' plot(strata)
#' get_index(strata)
#' @export
make_strata <- function(data, method = "time", n_strata = 2:10, criterion = "BIC", ...,
                        formula = NULL, input_grid = NULL, catch = NULL, effort = NULL,
                        distribution = "lognormal", cell_km = NULL, trees = 250,
                        learning_rate = 0.02, seed = 1) {
  if (missing(data)) abort_input("Give {.arg data}, a table of catch and effort.")
  check_known(list(...), names(formals(make_strata)), "make_strata")
  inputs <- mget(setdiff(names(formals(make_strata)), "..."))
  build_strata(inputs, names(match.call()))
}

#' @rdname make_strata
#' @export
update.fishfield_strata <- function(object, ...) {
  changes <- named_changes(object, list(...), make_strata)
  after_trees <- all(names(changes) %in% c("method", "n_strata", "criterion", "distribution"))
  build_strata(changed_inputs(object, changes, make_strata), names(changes),
               if (after_trees) object$predictions)
}

#' Choose strata, and fit the index that uses them
#'
#' @param inputs List: the arguments of `make_strata()`.
#' @param given Character vector: the names of those that the user gave.
#' @param predictions List from `predict_cells()` for the same data, or `NULL`.
#' @noRd
build_strata <- function(inputs, given, predictions = NULL) {
  inputs <- read_strata_inputs(inputs)
  grown <- !inputs$method %in% c("arbitrary", "none")
  idle <- c(if (!grown) c("trees", "learning_rate", "seed"),
            if (inputs$method == "none") c("n_strata", "criterion"))
  warn_of_unused(intersect(given, idle), inputs$method)
  study <- new_study(inputs[intersect(names(inputs), names(formals(standardize_cpue)))], "strata")
  logbook <- study$logbook
  design <- study_design(study, "strata")
  strata <- fished_cells(logbook, inputs$cell_km)
  cell <- match(lattice_key(strata$lattice, logbook$places), strata$lattice$keys)
  if (grown) {
    predictions <- predictions %||% predict_cells(logbook, design, cell, inputs)
    strata$cells[c("chance", "rate")] <- lapply(predictions, rowMeans)
  }
  chosen <- lapply(cpue_parts, function(part) {
    candidates <- candidate_strata(inputs, strata$cells, predictions[[part]])
    choose_strata(part, candidates, cell, logbook, design, inputs$criterion)
  })
  strata$cells[cpue_parts] <- lapply(chosen, `[[`, "stratum")
  study$strata <- strata

  fit <- cpue_fit("strata", study)
  fit[c("inputs", "cells", "lattice")] <- list(inputs, strata$cells, strata$lattice)
  fit$selection <- do.call(rbind, unname(lapply(chosen, `[[`, "selection")))
  fit$predictions <- predictions
  # Where describe_strata() looks for their names.
  fit$STRATA <- c("All_areas", paste0("Stratum_", levels(strata$cells$positive)))
  fit$diagnosis <- rbind(fit$diagnosis, selection_check(fit), shift_check(logbook))
  class(fit) <- c("fishfield_strata", class(fit))
  report_cpue(fit)
}

#' The arguments, checked
#' @inheritParams build_strata
#' @noRd
read_strata_inputs <- function(inputs) {
  if (identical(inputs$method, "grid")) inputs$method <- "arbitrary"
  inputs$method <- cpue_method(inputs$method, names(strata_methods))
  inputs$criterion <- check_choice(inputs$criterion, "criterion", c("BIC", "AICc"))
  counts <- inputs$n_strata
  if (!is.numeric(counts) || length(counts) == 0 || !all(counts %in% 1:50)) {
    abort_input("{.arg n_strata} must be whole numbers from 1 to 50.")
  }
  inputs$n_strata <- sort(unique(as.integer(counts)))
  inputs["formula"] <- list(read_cpue_formula(inputs$formula))
  if (!is.null(inputs$cell_km)) inputs$cell_km <- check_distance(inputs$cell_km, "cell_km")
  inputs$trees <- check_count(inputs$trees, "trees")
  inputs$learning_rate <- check_number(inputs$learning_rate, "learning_rate", upper = 1)
  inputs$seed <- check_count(inputs$seed, "seed", least = 0)
  inputs
}

#' The `cells` that hold a tow, and the `lattice` that they are squares of
#'
#' @param logbook List from `cpue_logbook()`.
#' @param cell_km Number or `NULL`.
#' @noRd
fished_cells <- function(logbook, cell_km) {
  places <- logbook$places
  lattice <- fit_lattice(places, clamp(nrow(places) / 50, c(20, 400)), cell_km)
  key <- lattice_key(lattice, places)
  lattice$keys <- sort(unique(key))
  if (length(lattice$keys) > 1000) {
    abort_input("Cells of {signif(lattice$side, 3)} km give {length(lattice$keys)} fished cells, and
                 the trees take at most 1,000. Give a larger {.arg cell_km}.")
  }
  steps <- lattice_steps(lattice, take_rows(places, match(lattice$keys, key)))
  centres <- as.data.frame(t(lattice$origin + lattice$side * t(steps + 0.5)))
  lattice$projection <- logbook$projection
  cells <- project_places(lattice$projection, centres, "data")
  cells$tows <- tabulate(match(key, lattice$keys))
  list(cells = cells, lattice = lattice)
}

#' @rdname make_strata
#' @export
predict.fishfield_strata <- function(object, newdata = object$inputs$data, ...) {
  check_known(list(...), "newdata", "predict")
  given <- plain_table(newdata, "newdata")
  table <- input_table(given, "newdata", "places", except = table_kinds$places$takes)
  location <- read_covariates(table[location_columns(table)])
  rows <- if (ncol(location) > 0) which(stats::complete.cases(location)) else seq_len(nrow(table))
  if (length(rows) == 0) abort_input("No row of {.arg newdata} has a location.")
  placed <- check_places(take_rows(table, rows), "newdata", rows)
  found <- strata_at(check_results(object),
                     project_places(object$lattice$projection, placed, "newdata", rows))
  given[cpue_parts] <- lapply(found, `[`, match(seq_len(nrow(table)), rows))
  given
}

# An index model reports all its cells together, and then those of each stratum.
#' @export
cells_within.fishfield_strata <- function(limits, grid, rows) { # nolint: object_name_linter.
  stratum <- stats::predict(limits, grid[intersect(place_columns, names(grid))])$positive
  cells <- c(list(seq_along(stratum)), split(seq_along(stratum), stratum))
  stats::setNames(cells, limits$STRATA)[lengths(cells) > 0]
}
