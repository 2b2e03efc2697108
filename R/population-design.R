# What a survey's tows say of the stock without any model.

#' One survey's stratified `totals`, and each of the model's cells' `area` on that survey's ground
#'
#' A year that missed some strata is raised by their usual share, with more error.
#' @param fit A fit with that survey's tows alone.
#' @noRd
design_totals <- function(fit) {
  tows <- fit$survey$tows
  grid <- fit$domain$grid
  # A tow of a survey by size is its rows together.
  visit <- if (nlevels(tows$Category) > 1) visit_numbers(tows) else seq_len(nrow(tows))
  first <- unique(visit)
  density <- rowSums(tapply(tows$catch / tows$swept, list(visit, tows$Category), mean),
                     na.rm = TRUE)
  years <- sort(unique(tows$Year))
  year <- match(tows$Year[first], years)
  design <- survey_blocks(keep_tows(fit, first))
  if (design$is_made) {
    density <- density / sampling_bias(fit, design$tow[match(visit, first)], design$cell)[first]
  }
  area <- c(tapply(grid$Area_km2, design$cell, sum, default = 0))
  found <- stratified_totals(density, year, design$tow, area, length(years))
  means <- tapply(density, list(design$tow, factor(year, seq_along(years))), mean)
  usual <- area * rowMeans(means, na.rm = TRUE)
  covered <- unname(colSums(usual * !is.na(means), na.rm = TRUE) / sum(usual, na.rm = TRUE))
  ground <- which(design$cell %in% design$tow)
  totals <- data.frame(year = years, observed = found$estimate / covered,
                       se_log = sqrt((found$se / found$estimate)^2 + log(covered)^2))
  list(totals = totals[which(totals$observed > 0), ], area = cell_areas(fit$domain, ground))
}

#' The stratum of each `cell` of the grid and each `tow`: the survey's own, or else blocks of
#' ground that hold about six tows a year
#' @inheritParams design_totals
#' @noRd
survey_blocks <- function(fit) {
  grid <- fit$domain$grid
  tows <- fit$survey$tows
  if (!is.null(grid[["Stratum"]])) {
    cell <- factor(label_keys(grid$Stratum))
    tow <- if (is.null(tows[["Stratum"]])) cell[tow_cells(fit$domain)] else
      factor(label_keys(tows$Stratum), levels(cell))
    if (mean(is.na(tow)) < 0.1) {
      return(list(cell = cell, tow = tow, is_made = FALSE))
    }
  }
  places <- as_xy(fit$domain$tows)
  # In a fixed order, so that the blocks do not depend on that of the rows.
  sorted <- places[order(places[, 1], places[, 2]), , drop = FALSE]
  some <- sorted[unique(round(seq(1, nrow(sorted), length.out = 4000))), , drop = FALSE]
  centres <- k_means(some, clamp(stats::median(table(tows$Year)) %/% 6, c(1, 100)))$centres
  tow <- nearest_row(places, centres)
  cell <- factor(nearest_row(grid, centres)$row, seq_len(nrow(centres)))
  reach <- max(2 * stats::median(tow$distance), sqrt(max(grid$Area_km2)))
  if (nrow(grid) > 1) cell[nearest_row(grid, places)$distance > reach] <- NA
  list(cell = cell, tow = factor(tow$row, levels(cell)), is_made = TRUE)
}

#' For each tow, how much denser the towed places of its part of the ground are than that part
#'
#' Surveys tow most where their fish are. All years together show that finely enough: each patch of
#' about ten tows then stands for the ground that is nearest to it.
#' @param tow,cell Vectors: the part that each tow and each cell of the grid is in.
#' @inheritParams design_totals
#' @noRd
sampling_bias <- function(fit, tow, cell) {
  tows <- fit$survey$tows
  density <- tows$catch / tows$swept
  usual <- stats::ave(density, tows$Year, tows$Category)
  relative <- ifelse(usual > 0, density / usual, 0)
  places <- as_xy(fit$domain$tows)
  grid <- as_xy(fit$domain$grid)
  one <- function(rows, cells) {
    own <- places[rows, , drop = FALSE]
    n_patches <- length(rows) %/% (10 * nlevels(tows$Category))
    if (n_patches < 2 || length(cells) < 2 * n_patches || sum(relative[rows]) == 0) {
      return(1)
    }
    centres <- k_means(own[order(own[, 1], own[, 2]), , drop = FALSE], n_patches)$centres
    patch <- nearest_row(own, centres)$row
    area <- sum_by(fit$domain$grid$Area_km2[cells],
                   nearest_row(grid[cells, , drop = FALSE], centres)$row, nrow(centres))
    weight <- (area / tabulate(patch, nrow(centres)))[patch]
    clamp(mean(relative[rows]) / stats::weighted.mean(relative[rows], weight), c(1 / 3, 3))
  }
  rows <- split(seq_along(tow), tow)
  has_area <- fit$domain$grid$Area_km2 > 0
  cells <- split(which(has_area), factor(cell[has_area], names(rows)))
  unname(unlist(Map(one, rows, cells))[as.character(tow)])
}
