# The simulation experiment of Ono (2014, chapter 2): table 2.4 and the ancillary indices.
#
#   Rscript inst/studies/closures.R REPLICATES OUT.csv
#
# Rows are named by scenario, method and measure. `year30` is the median relative error of the index
# in that year, `year30_variance` the variance of that error, and `depletion` the median relative
# error of the last year over the first.
#
# The thesis calls its positive catch rates lognormal, but its table is that of a normal GLM with a
# log link (see docs/catch-rates.md). So plain rows use that, with vessel 1 as the reference, as it
# did. Rows with `default` use the package's own defaults, in scenarios a to c, and add the
# `coverage` of 95% intervals. The spatiotemporal model is slow, and runs in every fifth replicate
# of scenarios a and c. Table 2.4 is read from the folder that FISHFIELD_SHARED names.

library(fishfield)

table_years <- c(1, 5, 10, 15, 20, 25, 30)
methods <- c("raw", "habitat", "continuous", "closure_explicit", "closure_imputed")

bands <- list(medium = c(25, 75), poor = c(0, 50), good = c(50, 100))
closures <- Map(function(band, year) list(depth = bands[[band]], from = 2000 + year),
                rep(names(bands), 3), rep(c(15, 5, 25), each = 3))
closures <- stats::setNames(c(closures, rep(closures[1], 9)), letters[1:18])
changes <- list(
  j = list(depth_trend = 0), k = list(movement_km = 0), l = list(catchability_cv = 0.1),
  m = list(catchability_cv = 0.4), n = list(vessels = 10), o = list(vessels = 40),
  p = list(dispersion = 0.05), q = list(dispersion = 0.2), r = list(trips = 350)
)

#' The five ancillary indices of table 2.2, which start when the ground closes
#' @param fishery List from `simulate_logbooks()`.
ancillary_indices <- function(fishery) {
  truth <- fishery$truth$timeseries
  truth <- truth[truth$year >= fishery$closure$from, ]
  index <- function(power = 1, sd = 0.15, every = 1) {
    seen <- truth[seq(1, nrow(truth), every), ]
    data.frame(Year = seen$year, se_log = sd,
               Index = seen$closed_biomass^power * stats::rlnorm(nrow(seen), -sd^2 / 2, sd))
  }
  list(continuous = index(), discontinuous = index(every = 4), noisy = index(sd = 0.3),
       hyperstable = index(0.5), hyperdepleted = index(1.5))
}

#' Each method's errors, as a named vector, with whether all converged
#' @param label String that starts the names.
#' @param ... Arguments of `compare_cpue()`.
#' @inheritParams ancillary_indices
errors_of <- function(label, fishery, ...) {
  compared <- suppressMessages(suppressWarnings(
    compare_cpue(fishery$data, ..., closure = fishery$closure, input_grid = fishery$input_grid)
  ))
  truth <- fishery$truth$timeseries$index
  errors <- lapply(Filter(function(fit) fit$converged, compared$fits), function(fit) {
    index <- get_index(fit)
    ratio <- index$estimate / truth
    c(stats::setNames(ratio[table_years] - 1, paste0("year", table_years)),
      depletion = ratio[30] / ratio[1] - 1,
      coverage = mean(index$lower <= truth & truth <= index$upper))
  })
  errors <- unlist(errors)
  stats::setNames(errors, paste0(label, "_", sub(".", "_", names(errors), fixed = TRUE)))
}

#' Every error of one replicate
#' @param seed Integer.
run_replicate <- function(seed) {
  simulate <- function(id, closure) {
    do.call(simulate_logbooks, c(list(closure = closure, seed = seed), changes[[id]]))
  }
  as_published <- function(...) {
    errors <- errors_of(..., distribution = "normal", reference = list(Vessel = 1))
    errors[!endsWith(names(errors), "coverage")]
  }
  controls <- lapply(stats::setNames(nm = c("a", names(changes))), function(id) {
    as_published("", simulate(id, NULL), "habitat")
  })
  unlist(lapply(names(closures), function(id) {
    fishery <- simulate(id, closures[[id]])
    ancillary <- if (is.null(changes[[id]])) ancillary_indices(fishery)
    wanted <- c(methods, if (!is.null(ancillary)) "ancillary")
    control <- controls[[if (id %in% names(controls)) id else "a"]]
    slow <- if (id != "b" && seed %% 5 == 1) "spatiotemporal"
    c(stats::setNames(control, sub("^_habitat", paste0(id, "_control"), names(control))),
      as_published(id, fishery, wanted, ancillary = ancillary),
      if (id %in% c("a", "b", "c")) {
        errors_of(paste0(id, "_default"), fishery, c(wanted[-1], slow), ancillary = ancillary[1])
      })
  }))
}

#' Table 2.4 by the names of our rows, from the thesis if it is there; or else its main figures
published_table <- function() {
  shared <- Sys.getenv("FISHFIELD_SHARED", file.path("..", "shared"))
  file <- file.path(shared, "papers", "mixed_fisheries.txt")
  if (!file.exists(file)) {
    message("There is no ", file, ": only the main published figures are given.")
    return(stats::setNames(
      c(0.22, -0.17, 0.01, 0.05, 0.54, -0.38, 0.11, -0.1),
      paste0(rep(c("a_", "c_"), each = 4), rep(methods[c(1, 5)], each = 2), "_year", c(1, 30))
    ))
  }
  lines <- grep("(\t-?[0-9.]+ [(][0-9.]+[)]){7}$", readLines(file, warn = FALSE), value = TRUE)
  stopifnot(length(lines) == 18 * 6)
  rows <- paste(rep(names(closures), each = 6), c("control", methods), sep = "_")
  columns <- paste0("year", rep(table_years, each = 2), c("", "_variance"))
  stats::setNames(as.numeric(unlist(regmatches(lines, gregexpr("-?[0-9.]+", lines)))),
                  paste(rep(rows, each = 14), columns, sep = "_"))
}

#' Every published figure
published_values <- function() {
  # The text gives these, rounded, for figure 2.6.
  kinds <- c("closure_imputed", paste0("ancillary_", c("continuous", "discontinuous", "noisy",
                                                       "hyperstable", "hyperdepleted")))
  good <- c(-0.2, 0, 0, -0.1, -0.2, -0.2)
  c(published_table(),
    stats::setNames(c(good, good, 0.25, 0.05, 0.1, 0.1, 0.25, 0.25),
                    paste(rep(c("c", "i", "d"), each = 6), kinds, "depletion", sep = "_")))
}

#' The rows of one quantity
#' @param values Numeric vector: one for each replicate that has it.
#' @param quantity String.
summarise <- function(values, quantity) {
  row <- function(name, statistic) {
    resampled <- matrix(values[sample.int(length(values), 200 * length(values), TRUE)], 200)
    data.frame(quantity = name, value = statistic(values),
               mc_se = if (length(values) > 1) stats::sd(apply(resampled, 1, statistic)) else NA)
  }
  if (endsWith(quantity, "coverage")) {
    return(row(quantity, mean))
  }
  rbind(row(quantity, stats::median), row(paste0(quantity, "_variance"), stats::var))
}

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) != 2 || !grepl("^[1-9][0-9]*$", arguments[1])) {
  stop("Usage: Rscript closures.R REPLICATES OUT.csv", call. = FALSE)
}
replicates <- fishfield:::run_replicates(as.integer(arguments[1]), run_replicate,
                                         out = arguments[2])
errors <- unlist(replicates)
errors <- split(unname(errors), factor(names(errors), unique(names(errors))))
errors <- errors[!grepl("ancillary.*year[1-9]?[05]?$", names(errors)) |
                   grepl("year(1|30)$", names(errors))]
set.seed(1)
table <- do.call(rbind, Map(summarise, errors, names(errors)))
# The share of all fits that ran and converged: 18 scenarios of 6 methods, 9 of 5 ancillary indices,
# 3 of 5 defaults, and the spatiotemporal ones.
planned <- length(replicates) * (18 * 6 + 9 * 5 + 3 * 5) + 2 * ceiling(length(replicates) / 5)
done <- sum(lengths(errors[endsWith(names(errors), "depletion")]))
table <- rbind(table, data.frame(quantity = "converged", value = done / planned, mc_se = NA))
table <- data.frame(table[1], published = unname(published_values()[table$quantity]), table[-1])
utils::write.csv(table, arguments[2], row.names = FALSE)
print(table[grepl("^[ac]_.*(year1|year30|depletion)$|converged", table$quantity), ], digits = 2,
      row.names = FALSE)
