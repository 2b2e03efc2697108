# Six management regimes over habitat overlap, as in chapter 1 of the thesis on mixed fisheries.
#
#   Rscript inst/studies/fleet.R REPLICATES OUT.csv
#
# The model is not random, so the base case has no Monte Carlo error. Each replicate draws the
# settings that the thesis does not print, and gives the rows that start with `drawn_`. The base
# case at each overlap goes to OUT_overlap.csv, and the sensitivity tests to OUT_sensitivity.csv.

library(fishfield)

#' The quantities of a run over overlaps from 0 to 1. Profits are means over the overlaps
#' @param fleet A result of `simulate_fleet()`.
measure <- function(fleet) {
  by_regime <- split(fleet$summary, fleet$summary$regime)
  ends <- function(regime, column, label) {
    values <- by_regime[[regime]][[column]]
    stats::setNames(values[c(1, length(values))], paste0(label, c("_low", "_high"), "_overlap"))
  }
  profits <- sapply(by_regime, `[[`, "profit")
  mean_profit <- colMeans(profits)
  c(ends("tac_discard", "depletion_weak", "weak_depletion_discard"),
    stats::setNames(mean_profit, paste0("profit_", names(by_regime))),
    stats::setNames(rank(-mean_profit), paste0("rank_", names(by_regime))),
    share_of_overlaps_mey_first = mean(by_regime$ivq_mey$rank == 1),
    least_mey_over_best = min(profits[, "ivq_mey"] / apply(profits, 1, max)),
    ends("tac_discard", "trips", "trips_discard"), ends("tac_msy", "trips", "trips_tac_msy"),
    most_tac_msy_over_discard = max(profits[, "tac_msy"] / profits[, "tac_discard"]),
    least_ivq_msy_over_tac_msy = min(profits[, "ivq_msy"] / profits[, "tac_msy"]),
    most_ivq_mey_over_tac_msy = max(profits[, "ivq_mey"] / profits[, "tac_msy"]),
    least_weak_depletion_tac_msy = min(by_regime$tac_msy$depletion_weak),
    least_weak_depletion_mpa = min(by_regime$tac_mpa$depletion_weak),
    least_weak_depletion_mey = min(by_regime$ivq_mey$depletion_weak))
}

# From the text, since the figures print no numbers. It puts both closures last, in no order.
published <- c(
  weak_depletion_discard_low_overlap = 0.4, weak_depletion_discard_high_overlap = 0.05,
  rank_ivq_mey = 1, rank_tac_msy = 2, rank_ivq_msy = 3, rank_tac_discard = 4,
  share_of_overlaps_mey_first = 1, trips_discard_low_overlap = 650,
  trips_discard_high_overlap = 500, trips_tac_msy_low_overlap = 650,
  trips_tac_msy_high_overlap = 200, most_tac_msy_over_discard = 3,
  least_ivq_msy_over_tac_msy = 0.7, most_ivq_mey_over_tac_msy = 3
)

#' The headline quantities under one draw of the unprinted settings, or `NULL` after a warning
#' @param seed Integer.
run_replicate <- function(seed) {
  species <- fleet_species()
  species$recruitment_lag <- sample(10, 1)
  width <- stats::runif(1, 5, 14)
  usual <- simulate_fleet("tac_msy", years = 1, habitat_width = width)$species$catchability
  # The range in which separate stocks' quotas are filled, in 250 trips or more.
  catchability <- usual * stats::runif(1, 1, 2.3)
  tryCatch({
    fleet <- simulate_fleet(overlap = 0:4 / 4, species = species, habitat_width = width,
                            catchability = catchability)
    measure(fleet)[c("weak_depletion_discard_low_overlap", "weak_depletion_discard_high_overlap",
                     "share_of_overlaps_mey_first", "least_mey_over_best")]
  }, fishfield_warning = function(warning) NULL)
}

#' Each of the thesis's sensitivity tests, as changes from the base case
#' @param base Data frame: the base case's summary.
sensitivity <- function(base) {
  tests <- list(
    weak_price_0.25 = list(species = fleet_species(weak_price = 0.25)),
    weak_price_0.5 = list(species = fleet_species(weak_price = 0.5)),
    weak_price_1 = list(species = fleet_species(weak_price = 1)),
    productivity_2 = list(species = fleet_species(productivity_ratio = 2)),
    productivity_4 = list(species = fleet_species(productivity_ratio = 4)),
    half_cost = list(trip_cost = 3000), closure_30 = list(closure_size = 0.3),
    closure_on_strong = list(closure_centre = "strong"),
    closure_between = list(closure_centre = "between"),
    scattered_recruits = list(recruit_concentration = 4), mobile_adults = list(movement_decay = 1)
  )
  overlap <- c(0, 0.5, 0.9)
  base <- base[base$overlap %in% overlap, ]
  columns <- c("profit", "depletion_weak", "depletion_strong")
  do.call(rbind, Map(function(test, settings) {
    found <- do.call(simulate_fleet, c(settings, list(overlap = overlap)))$summary
    data.frame(test, found, change = found[columns] / base[columns] - 1)
  }, names(tests), tests))
}

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) != 2 || !grepl("^[1-9][0-9]*$", arguments[1])) {
  stop("Usage: Rscript fleet.R REPLICATES OUT.csv", call. = FALSE)
}
beside <- function(name) paste0(sub("\\.csv$", "", arguments[2]), "_", name, ".csv")
base <- simulate_fleet(overlap = 0:10 / 10)
utils::write.csv(base$summary, beside("overlap"), row.names = FALSE)
utils::write.csv(sensitivity(base$summary), beside("sensitivity"), row.names = FALSE)

replicates <- fishfield:::run_replicates(as.integer(arguments[1]), run_replicate,
                                         out = arguments[2])
drawn <- do.call(rbind, replicates)
utils::write.csv(drawn, beside("replicates"), row.names = FALSE)
value <- measure(base)
table <- rbind(
  data.frame(quantity = names(value), published = published[names(value)], value, mc_se = 0,
             row.names = NULL),
  if (!is.null(drawn)) {
    data.frame(quantity = paste0("drawn_", colnames(drawn)), published = published[colnames(drawn)],
               value = colMeans(drawn), mc_se = apply(drawn, 2, stats::sd) / sqrt(nrow(drawn)),
               row.names = NULL)
  },
  data.frame(quantity = "converged", published = NA, value = NROW(drawn) / length(replicates),
             mc_se = 0)
)
utils::write.csv(table, arguments[2], row.names = FALSE)
print(format(table, digits = 3, scientific = FALSE, drop0trailing = TRUE), row.names = FALSE)
