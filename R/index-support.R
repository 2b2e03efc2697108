# A model can converge and still put its fish where no tow has been.

#' The diagnosis rows on whether the tows support the index, or `NULL` if there is no index
#' @param fit A fit with estimates.
#' @noRd
check_support <- function(fit) {
  if (!is.null(fit$Report)) {
    rbind(check_extrapolation(fit), check_towed_strata(fit), check_peaks(fit), check_design(fit),
          check_precision(fit), check_correction(fit))
  }
}

#' Whether much of the index comes from cells denser than any cell that was towed
#' @inheritParams check_support
#' @noRd
check_peaks <- function(fit) {
  grid <- fit$domain$grid
  counted <- unique(unlist(fit$domain$strata, use.names = FALSE))
  density <- rowMeans(fit$Report$D_gct, na.rm = TRUE, dims = 2)
  towed <- unique(nearest_row(fit$domain$tows, grid)$row)
  share <- apply(density, 2, function(values) {
    amount <- (values * grid$Area_km2)[counted]
    sum(amount[values[counted] > 2 * max(values[towed])]) / sum(amount)
  })
  share[fit$survey$measures$link == "identity"] <- 0
  worst <- which.max(share)
  verdict("peaks", !any(share > 0.1, na.rm = TRUE),
          "The index does not rest on densities beyond those that were towed.", c(
    round(100 * share[worst]), "% of the index",
    if (length(share) > 1) c(" of ", fit$category_names[worst]),
    " comes from cells with over twice the density of any towed cell, so do not use it as it is. ",
    "Find them with plot_density(); then try knot_method = \"samples\", drop unsurveyed ground ",
    "from the grid, or check the covariates there."
  ))
}

#' Whether some series is too uncertain to be of use in most years
#' @inheritParams check_support
#' @noRd
check_precision <- function(fit) {
  index <- get_index(fit)
  index <- index[index$sampled & !is.na(index$se_log), ]
  series <- paste(if (nlevels(index$category) > 1) index$category, index$stratum)
  typical <- tapply(index$se_log, trimws(series), stats::median)
  verdict("precision", all(typical <= 1), "No index has a typical log standard error above 1.", c(
    "The log standard error is typically above 1 (up to ", signif(max(typical, 0), 2), ") for ",
    some_of(names(typical)[typical > 1]), ". Its interval and bias correction are then rough. ",
    "Simplify the fields, or merge sparse categories or strata."
  ))
}
