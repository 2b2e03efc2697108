# Recovers a known seasonal movement, and its cause, from simulated surveys and logbooks.
#
#   Rscript inst/studies/seasonal.R REPLICATES OUT.csv [KNOTS]
#
# The stock of simulate_seasons() moves to deeper water between spring and fall, and a tenth of its
# catch is not logged. The model and priors are those of Ono (2014), chapter 4, without a field in
# encounter. The chapter has no simulation, so nothing is published to compare with.

library(fishfield)

#' One replicate's quantities
#' @param seed,knots Integers.
run_replicate <- function(seed, knots) {
  stock <- simulate_seasons(years = 4)
  settings <- make_settings(n_x = knots, ObsModel = "delta_lognormal", FieldConfig = c(0, 0, 0, 1),
                            use_anisotropy = FALSE, priors = "vague")
  depth <- ~ poly(log(Depth), 2)
  fits <- lapply(split(stock$data, stock$data$Season), function(tows) {
    suppressMessages(suppressWarnings(fit_model(settings, data = tows, X1_formula = depth,
                                                X2_formula = depth, input_grid = stock$input_grid)))
  })
  found <- net_change(fits, biomass = stock$biomass, logbook = stock$logbook,
                      total_catch = stock$total_catch, n_samples = 200)
  change <- found$change
  truth <- stock$truth$change
  medians <- matrix(found$median$estimate, ncol = 2)
  true_medians <- tapply(truth, stock$truth[c("cell", "period")], stats::median)
  forests <- split(found$importance, found$importance[c("year", "period")], drop = TRUE)
  first <- vapply(forests, function(rows) rows$covariate[which.max(rows$importance)] == "Depth", NA)
  clear <- change$lower > 0 | change$upper < 0
  c(net_change_correlation = stats::cor(change$estimate, truth),
    coverage = mean(change$lower <= truth & truth <= change$upper),
    median_change_correlation = stats::cor(c(medians), c(true_medians)),
    reversal_correlation = stats::cor(medians[, 1], medians[, 2]),
    right_sign_where_clear = mean((sign(change$estimate) == sign(truth))[clear]),
    depth_most_important = mean(first),
    rock_beats_noise = mean(found$importance$beats_noise[found$importance$covariate == "Rock_km"]),
    catch_correlation = stats::cor(change$catch, stock$truth$catch),
    least_sigma_epsilon = min(vapply(fits, function(fit) coef(fit)[["L_epsilon2_z"]], 1)))
}

arguments <- commandArgs(trailingOnly = TRUE)
if (!length(arguments) %in% 2:3 || !all(grepl("^[1-9][0-9]*$", arguments[-2]))) {
  stop("Usage: Rscript seasonal.R REPLICATES OUT.csv [KNOTS]", call. = FALSE)
}
replicates <- fishfield:::run_replicates(as.integer(arguments[1]), run_replicate,
                                         as.integer(c(arguments[-(1:2)], 200)[1]),
                                         out = arguments[2])
utils::write.csv(do.call(rbind, replicates), sub("(\\.csv)?$", "_replicates.csv", arguments[2]),
                 row.names = FALSE)
converged <- lengths(replicates) > 0
if (!any(converged)) stop("No replicate converged.", call. = FALSE)
values <- c(as.data.frame(do.call(rbind, replicates)), list(converged = converged))
table <- data.frame(quantity = names(values), published = NA, value = vapply(values, mean, 1),
                    mc_se = vapply(values, function(x) stats::sd(x) / sqrt(length(x)), 1))
utils::write.csv(table, arguments[2], row.names = FALSE)
print(table, digits = 3, row.names = FALSE)
