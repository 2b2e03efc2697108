# The cells that are unlike any tow, and how much of the index they hold.

cell_kinds <- c("Like some tow", "Far from any tow", "Beyond the tows' depths or covariates")

#' Each cell's entry of `cell_kinds` as a factor, with the `reach` in km that counts as near
#' @param fit A fit with estimates.
#' @noRd
unlike_cells <- function(fit) {
  grid <- fit$domain$grid
  tows <- fit$survey$tows
  ranges <- live_ranges(fit)$estimate
  reach <- max(mesh_spacing(fit$domain), if (length(ranges) > 0) min(ranges) / 2)
  is_far <- nearest_row(grid, fit$domain$tows)$distance > reach
  beyond <- function(towed, gridded) {
    if (!is.numeric(towed) || !is.numeric(gridded) || all(is.na(towed))) {
      return(FALSE)
    }
    ends <- range(towed, na.rm = TRUE)
    (abs(gridded - mean(ends)) > 0.55 * diff(ends)) %in% TRUE
  }
  covariates <- fit$model$covariates
  used <- if (is.null(covariates$lookup)) unlist(lapply(covariates$recipes, `[[`, "columns"))
  used <- setdiff(intersect(used, names(grid)), c("Depth", place_columns))
  plain <- function(table, name) if (!inherits(table[[name]], "units")) table[[name]]
  by_covariate <- lapply(used, function(name) beyond(plain(tows, name), plain(grid, name)))
  is_beyond <- Reduce(`|`, by_covariate, beyond(log(known_depths(tows)), log(known_depths(grid))))
  structure(factor(ifelse(is_far, 2, 1 + 2 * is_beyond), 1:3, cell_kinds), reach = reach)
}

#' For each stratum, the greatest share of any year's index that is in some cells
#'
#' @param cells Logical vector.
#' @inheritParams unlike_cells
#' @noRd
index_shares <- function(fit, cells) {
  area <- fit$domain$grid$Area_km2
  # Every cell counts by its area in a mean, whatever its value.
  by_area <- fit$survey$measures$is_mean | fit$survey$measures$link == "identity"
  amounts <- function(own) {
    found <- colSums(area[own] * fit$Report$D_gct[own, , , drop = FALSE])
    found[by_area, ] <- sum(area[own])
    found
  }
  vapply(fit$domain$strata, function(own) {
    if (any(cells[own])) max(0, amounts(own[cells[own]]) / amounts(own), na.rm = TRUE) else 0
  }, 1)
}

#' The greatest of some shares, as text
#' @param share Number.
#' @noRd
share_words <- function(share) {
  if (share < 0.01) "under 1%" else paste0("up to ", round(100 * share), "%")
}

#' The diagnosis row on how much of any stratum's index is in cells unlike any tow
#' @inheritParams unlike_cells
#' @noRd
check_extrapolation <- function(fit) {
  kind <- unlike_cells(fit)
  shares <- index_shares(fit, kind != cell_kinds[1])
  worst <- which.max(shares)
  found <- c(capitalise(share_words(shares[worst])), " of the index",
             if (length(shares) > 1) c(" of ", names(shares)[worst]), " comes from cells over ",
             signif(attr(kind, "reach"), 2), " km from any tow",
             if (cell_kinds[3] %in% kind) ", or in conditions beyond any tow's")
  verdict("extrapolation", shares[worst] < 0.25, c(found, "."),
          c(found, ". See plot_extrapolation(). Unless the survey was meant to cover those cells, ",
            "leave them out of the grid."))
}

#' Map the cells that are unlike any tow
#'
#' A cell is unlike any tow if it is farther from all of them than the spacing of the knots and half
#' the shortest range, or if its depth or a density covariate is beyond theirs. The index there is
#' the model's guess. [diagnose()] fails when such cells hold a quarter of some year's index.
#'
#' @param fit An index model from [fit_model()].
#' @return A ggplot.
#' @examples
#' example <- load_example()
#' south <- example$sampling_data[example$sampling_data$Lat < 59, ]
#' fit <- fit_model(make_settings(n_x = 25), data = south, input_grid = example$input_grid)
#' plot_extrapolation(fit)
#' @export
plot_extrapolation <- function(fit) {
  fit <- check_index(fit)
  get_index(fit)
  kind <- unlike_cells(fit)
  share <- max(index_shares(fit, kind != cell_kinds[1]))
  canvas <- map_canvas(fit$domain, 1)
  table <- cell_table(canvas, "", 0)
  table$value <- kind[canvas$cells]
  colours <- stats::setNames(c("#CFE6F5", inks[["red"]], "#E9B44C"), cell_kinds)
  towed <- take_rows(fit$domain$tows, which(!duplicated(place_key(fit$domain$tows))))
  title <- if (all(kind == cell_kinds[1])) "No cell is unlike any tow" else
    paste0("Cells unlike any tow\nhold ", share_words(share), " of the index")
  cell_map(canvas, table, ggplot2::scale_fill_manual(NULL, values = colours), title) +
    ggplot2::geom_point(ggplot2::aes(.data$E_km, .data$N_km), towed, shape = 16, stroke = 0,
                        size = clamp(25 / sqrt(nrow(towed)), c(0.25, 1)), colour = "grey20") +
    ggplot2::theme(legend.position = "bottom")
}
