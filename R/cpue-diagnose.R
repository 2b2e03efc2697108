# What deserves a second look in standardised catch rates.

#' Every row of the diagnosis
#'
#' @param fit A `fishfield_cpue` with its time series.
#' @param study Environment from `cpue_study()`.
#' @param rows Integer vector: the tows that it used.
#' @noRd
cpue_checks <- function(fit, study, rows) {
  index <- get_index(fit)
  years <- function(which) some_of(fit$year_labels[which(which)])
  logbook <- study$logbook
  checks <- rbind(
    if (!is.null(fit$estimate$models)) regression_checks(fit),
    if (!is.null(fit$spatiotemporal)) spatiotemporal_checks(fit$spatiotemporal, logbook),
    fit$doubts,
    verdict("rows", TRUE, c(
      length(rows), " rows were used. Left out: ", logbook$n_missing, " with a missing value, ",
      logbook$n_trespassing, " from closed ground in closed years, and ",
      length(logbook$row) - length(rows), " by the method."
    ), NULL),
    verdict("years", all(index$sampled), "Every year has tows.",
            c("There are no tows in ", years(!index$sampled), ".")),
    verdict("zero_years", !any(index$estimate %in% 0), "Every year with tows has a catch.", c(
      "Nothing was caught in ", years(index$estimate %in% 0), ". The index is zero there, with no ",
      "interval, and its geometric mean is that of the other years."
    )),
    if (fit$method != "raw") rbind(ground_check(fit, study$ground), held_check(fit, study)),
    if (!is.null(fit$estimate$closed_years)) closure_checks(fit, logbook$zone[rows]),
    if (fit$method == "strata") strata_checks(fit),
    if (!is.null(fit$estimate$ancillary)) ancillary_check(fit)
  )
  rownames(checks) <- NULL
  checks
}

#' The index model's rows, and whether its intervals hold under the closures
#'
#' @param model A fit from `fit_model()`.
#' @param logbook List from `cpue_logbook()`.
#' @noRd
spatiotemporal_checks <- function(model, logbook) {
  # A fleet chooses where to fish, so its mean catch rate is no design-based estimate.
  rows <- model$diagnosis[model$diagnosis$check != "design", ]
  if (length(logbook$closures) == 0) {
    return(rows)
  }
  rbind(rows, verdict("intervals", FALSE, NULL, c(
    "In closed years this index is too low and its intervals will not cover the truth, because ",
    "closed ground is taken to follow the ground that is being fished down. Use ",
    "\"closure_imputed\" or \"ancillary\"."
  )))
}

#' The checks of any GLM
#' @inheritParams cpue_checks
#' @noRd
regression_checks <- function(fit) {
  regressions <- cpue_regressions(fit)
  aliased <- aliased_terms(fit$estimate$models)
  extreme <- unique(unlist(lapply(regressions, function(own) {
    paste(own$term, own$level)[own$shown & is.infinite(own$estimate) & own$term != "Year"]
  })))
  stretched <- max(fit$estimate$stretched, na.rm = TRUE)
  typical <- stats::median(get_index(fit)$se_log, na.rm = TRUE)
  rbind(
    verdict("gradient", all(vapply(regressions, `[[`, NA, "converged")),
            "Every regression converged.",
            "A regression did not converge. Simplify the formula."),
    verdict("terms", TRUE, if (length(aliased) == 0) "No term repeats the others." else c(
      "Held at zero in some regression, because other terms say the same: ", some_of(aliased), "."
    ), NULL),
    verdict("levels", TRUE, if (length(extreme) == 0) "Every level has a finite effect." else c(
      "Always or never with a catch, and so saying nothing of encounter in other years: ",
      some_of(extreme), "."
    ), NULL),
    verdict("extrapolation", stretched <= 0.2,
            "The index rests on habitat within the range of the catches.", c(
      "Up to ", round(100 * stretched), "% of the index comes from habitat beyond the range of ",
      "any catch in its period. Check the formula's curve, or trim the grid."
    )),
    verdict("precision", !isTRUE(typical > 1), "The typical log standard error is at most 1.",
            c("The log standard error is typically ", signif(typical, 2), ". Simplify the model."))
  )
}

#' What the index is a total over
#'
#' @param ground List from `cpue_ground()`.
#' @inheritParams cpue_checks
#' @noRd
ground_check <- function(fit, ground) {
  weighs <- fit$method %in% c("closure_explicit", cpue_uses$imputation_sd)
  verdict("ground", ground$source != "tows" || !weighs, c(
    "The index is over ", switch(ground$source,
      grid = paste("the grid's", length(ground$area), "cells"),
      squares = "the ground that was fished",
      tows = "the habitat of the tows"
    ), ".",
    if (any(ground$beyond)) {
      c(" Habitat beyond the range of the tows, in ",
        signif(100 * stats::weighted.mean(ground$beyond, ground$area), 2),
        "% of the area, is taken as the end of that range.")
    }
  ), c("With neither locations nor a grid, ground counts by how much it was fished, which gives ",
       "too much weight to the best. Give input_grid, or each tow's location."))
}

#' What catchability the index is for
#' @inheritParams cpue_checks
#' @noRd
held_check <- function(fit, study) {
  design <- study_design(study, fit$method)
  held <- utils::modifyList(held_values(design, study), study$reference)
  held <- held[names(held) %in% design$columns]
  averaged <- setdiff(names(design$factors), c(study$ground$habitat, names(held)))
  told <- c(sprintf("%s at %s", names(held), vapply(held, format, "", digits = 4)),
            sprintf("%s at its mean effect", averaged))
  if (length(told) > 0) {
    verdict("reference", TRUE, c("Held, as catchability: ", toString(told), "."), NULL)
  }
}

#' The checks of imputing closed ground
#'
#' @param zone Integer vector: each tow's.
#' @inheritParams cpue_checks
#' @noRd
closure_checks <- function(fit, zone) {
  found <- fit$estimate
  tows <- fit$survey$tows
  shares <- found$imputed[found$closed_years]
  empty <- any(shares %in% 0)
  # On the log scale, where one huge catch does not decide it.
  misfit <- log(tows$catch / tows$swept / tows$size)[tows$catch > 0]
  misfit <- (misfit - mean(misfit))[zone[tows$catch > 0] > 0]
  biased <- isTRUE(abs(mean(misfit)) > max(log(1.25), 3 * stats::sd(misfit) / sqrt(length(misfit))))
  rbind(
    verdict("imputation", !empty && max(shares, na.rm = TRUE) <= 0.75, c(
      "Up to ", round(100 * max(shares, na.rm = TRUE)), "% of the index is imputed. Its intervals ",
      "let unseen biomass change by ", signif(found$change_sd, 2), " a year on the log scale."
    ), if (empty) {
      c("Closed ground is imputed as empty, because nothing was caught in its last open year. ",
        "Leave out that year to impute from the one before.")
    } else {
      c("Up to ", round(100 * max(shares, na.rm = TRUE)), "% of the index is imputed, so it says ",
        "little of those years beyond what was assumed.")
    }),
    verdict("closed_ground", !biased, "The model fits the catches of the ground that closed.", c(
      "While open, the ground that closed had catches ", signif(exp(mean(misfit)), 2),
      " times the model's, so its share is wrong. Add Zone to the formula."
    ))
  )
}

#' The checks of interpolating strata
#' @inheritParams cpue_checks
#' @noRd
strata_checks <- function(fit) {
  found <- fit$estimate
  heavy <- which(found$imputed > 0.25)
  rbind(
    verdict("imputation", length(heavy) == 0, c(
      "Up to ", round(100 * max(found$imputed, na.rm = TRUE)), "% of the index is interpolated ",
      "for strata without tows or catches."
    ), c("Over a quarter of the index is interpolated in ", some_of(fit$year_labels[heavy]),
         ", for strata without tows or catches. That overstates ground that the fish have left.")),
    verdict("coverage", found$unseen == 0, "Every stratum has an estimate in some year.", c(
      signif(100 * found$unseen, 2), "% of the area is left out of the index, because its strata ",
      "have no estimate in any year. Merge them with others."
    ))
  )
}

#' How the ancillary index was tied to the catch rates
#' @inheritParams cpue_checks
#' @noRd
ancillary_check <- function(fit) {
  filled <- fit$estimate$ancillary
  observed <- filled$observed$year
  needed <- sort(c(filled$anchors, fit$survey$years[fit$estimate$closed_years]))
  gaps <- setdiff(needed, observed)
  far <- any(filled$anchors < min(observed) - 1) || any(needed > max(observed) + ancillary_reach)
  told <- c(
    "The ancillary index is tied to the catch rates in ", some_of(filled$anchors), ".",
    if (length(gaps) > 0) c(" Filled by the ", filled$fill, " fit: ", some_of(gaps), "."),
    if (!filled$given) {
      c(" Its log standard error is taken as ", signif(filled$observed$se_log[1], 2),
        ", from its scatter; give se_log if you know it.")
    }
  )
  verdict("ancillary", !far, told, c(
    told, " It runs only from ", min(observed), " to ", max(observed), ", so it is extrapolated ",
    "for up to ", ancillary_reach, " years and held level after that."
  ))
}

#' Tell the user of the checks that failed, and warn of those that can spoil the index
#' @inheritParams cpue_checks
#' @noRd
report_cpue <- function(fit) {
  report_fit(fit, c("zero_years", "ground", "imputation", "closed_ground", "coverage", "ancillary",
                    "intervals", fit$spatiotemporal$doubts$check))
}
