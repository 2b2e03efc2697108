# Repeats the comparison of Thorson and Barnett (2017, ICES Journal of Marine Science): one model of
# all species against a model of each, by AIC, ten-fold predictive score and standard errors.
#
#   Rscript multispecies.R REPLICATES OUT.csv [SURVEY.csv GRID.csv [KNOTS [FIRST_YEAR]]]
#
# Both are conventional delta-lognormal models with yearly fields, and with vessel-year effects if
# the survey names vessels. The joint model gives these a full-rank covariance among species.
# Without a survey, each replicate is simulated from the joint model's fit to the example species.
# With one, each replicate deals its rows into other folds.
#
# The published values are for nine taxa off the US West Coast: compare signs, not sizes.

library(fishfield)

published <- c(aic_gain = 5692, predictive_ratio = 1.053, se_log_index_increase = 0.01,
               se_cog_north_increase_km = 2.4, interval_width_ratio = NA, extra_parameters = 112)

#' Fit the paper's model to one or more species
#' @param tows,grid Data frames.
#' @param knots Whole number.
fit_species <- function(tows, grid, knots) {
  vessels <- if ("Vessel" %in% names(tows)) "full" else 0
  settings <- make_settings(n_x = knots, ObsModel = "delta_lognormal", bias.correct = FALSE,
                            FieldConfig = c(0, "full", 0, "full"),
                            OverdispersionConfig = c(vessels, vessels))
  fit_model(settings, data = tows, input_grid = grid)
}

#' The joint fit, and a fit for each species
#' @inheritParams fit_species
fit_both <- function(tows, grid, knots) {
  list(tows = tows, joint = fit_species(tows, grid, knots),
       single = lapply(split(tows, tows$Category), fit_species, grid, knots))
}

#' The quantities of `published`; a positive gain and a ratio over 1 favour the joint model
#' @param fits List from `fit_both()`.
compare_fits <- function(fits) {
  if (!all(vapply(c(list(fits$joint), fits$single), `[[`, NA, "converged"))) {
    stop("a fit did not converge")
  }
  folds <- sample(rep_len(1:10, nrow(fits$tows)))
  scores <- function(fit, folds) {
    found <- cross_validate(fit, folds = folds)
    if (!all(found$folds$converged)) stop("a fold did not converge")
    found$rows$log_score
  }
  single <- Map(scores, fits$single, split(folds, fits$tows$Category))
  gain <- scores(fits$joint, folds) - unsplit(single, fits$tows$Category)

  paired <- function(quantity) {
    merge(get_timeseries(fits$joint, quantity),
          do.call(rbind, lapply(fits$single, get_timeseries, quantity)), by = c("category", "year"))
  }
  index <- paired("index")
  centre <- paired("cog_north")
  middle <- function(values) stats::median(values, na.rm = TRUE)
  excess <- function(column) {
    glance(fits$joint)[[column]] - sum(vapply(fits$single, function(fit) glance(fit)[[column]], 1))
  }
  c(-excess("AIC"), exp(mean(gain, na.rm = TRUE)), middle(index$se_log.x - index$se_log.y),
    middle(centre$se.x - centre$se.y), middle(index$se_log.x / index$se_log.y), excess("df"))
}

#' A function that gives each replicate's fits
#' @param arguments Character vector: the command's arguments after `OUT.csv`.
replicate_source <- function(arguments) {
  if (length(arguments) == 0) {
    example <- load_example("species")
    tows <- example$sampling_data[names(example$sampling_data) != "Vessel"]
    # Pairs of years are pooled: 150 tows say too little about one species' yearly fields.
    tows$Year <- (tows$Year + min(tows$Year)) %/% 2
    truth <- fit_species(tows, example$input_grid, 50)
    return(function() {
      tows$Catch_KG <- stats::simulate(truth, effects = "new")$sim_1
      fit_both(tows, example$input_grid, 50)
    })
  }
  tows <- read_survey(arguments[1])
  if (length(unique(tows[["Category"]])) < 2) stop("The survey needs two or more categories.")
  caught <- tows[[intersect(c("Catch_KG", "Catch_N"), names(tows))[1]]]
  tows <- tows[!is.na(caught) & tows$Year >= as.numeric(c(arguments[-(1:3)], -Inf)[1]), ]
  tows$Category <- factor(tows$Category)
  if ("Vessel" %in% names(tows)) tows$Vessel <- paste(tows$Vessel, tows$Year)
  fits <- fit_both(tows, utils::read.csv(arguments[2]), as.numeric(c(arguments[-(1:2)], 100)[1]))
  function() fits
}

arguments <- commandArgs(trailingOnly = TRUE)
if (!length(arguments) %in% c(2, 4:6) || !grepl("^[1-9][0-9]*$", arguments[1])) {
  stop("Usage: multispecies.R REPLICATES OUT.csv [SURVEY.csv GRID.csv [KNOTS [FIRST_YEAR]]]",
       call. = FALSE)
}
values <- fishfield:::run_replicates(
  as.integer(arguments[1]), function(seed, next_fits) compare_fits(next_fits()),
  replicate_source(arguments[-(1:2)]), out = arguments[2]
)
values <- vapply(values, function(found) if (is.null(found)) published * NA else found, published)

converged <- !is.na(values[1, ])
values <- values[, converged, drop = FALSE]
results <- data.frame(
  quantity = c(names(published), "converged"), published = c(published, NA),
  value = c(rowMeans(values), mean(converged)),
  mc_se = c(apply(values, 1, stats::sd) / sqrt(sum(converged)), NA)
)
utils::write.csv(results, arguments[2], row.names = FALSE)
print(results, row.names = FALSE, digits = 4)
