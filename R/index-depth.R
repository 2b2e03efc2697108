# The `depth_effect` setting: a quadratic in log depth, with a depth for every place.

depth_words <- c(none = "no depth effect", depth = "a quadratic in log depth",
                 stratum = "a quadratic in the log of each stratum's mean depth")

#' The formula of a plan's depth effect, or `NULL`
#' @param plan List from `read_settings()`.
#' @noRd
depth_formula <- function(plan) {
  if (!is.null(plan[["depth_effect"]])) portable_formula(~ poly(log(Depth), 2), "depth_effect")
}

#' Depths in metres below the surface, with `NA` for any that is not known
#' @param table Data frame, with or without `Depth`.
#' @noRd
known_depths <- function(table) {
  depth <- in_recipe_unit(table[["Depth"]], "Depth", NULL)
  if (!is.numeric(depth)) {
    return(rep(NA_real_, nrow(table)))
  }
  known <- which(!is.na(depth))
  depth[known[is_missing_code(depth[known], NULL)]] <- NA
  # Charts give heights, which are negative at sea.
  if (isTRUE(stats::median(depth, na.rm = TRUE) < 0)) depth <- -depth
  replace(depth, which(depth <= 0), NA)
}

#' The mean log depth of the tows in each of the grid's strata, as a depth
#'
#' @param tows Data frame from `survey_table()`.
#' @param domain List with `tows` and `grid`.
#' @noRd
stratum_depths <- function(tows, domain) {
  grid <- domain$grid
  if (is.null(grid[["Stratum"]])) {
    return(numeric())
  }
  codes <- label_keys(grid$Stratum)
  stratum <- label_keys(tows[["Stratum"]] %||% grid$Stratum[nearest_row(domain$tows, grid)$row])
  means <- exp(tapply(log(known_depths(tows)), factor(stratum, unique(codes)), mean, na.rm = TRUE))
  c(means[is.finite(means)])
}

#' The depth effect that a survey and its grid allow, as a `value` and its `reason`
#' @inheritParams stratum_depths
#' @noRd
possible_depth_effect <- function(tows, domain) {
  gridded <- known_depths(domain$grid)
  pairs <- stats::na.omit(cbind(known_depths(tows),
                                gridded[nearest_row(domain$tows, domain$grid)$row]))
  charted <- mean(is.na(gridded)) < 0.5 && length(unique(gridded)) > 3
  differ <- charted && nrow(pairs) > 0 && !is.null(mismatch_cause(pairs[, 1], pairs[, 2]))
  if (charted && !differ) {
    return(list(value = "depth", reason = "the grid has depths"))
  }
  why <- if (differ) "the grid's depths do not match the tows'" else "the grid has no depths"
  if (length(unique(stratum_depths(tows, domain))) > 3) {
    return(list(value = "stratum", reason = paste0(why, ", but it has strata")))
  }
  list(value = "none", reason = why)
}

#' How places get the depth of a fit's depth effect, or `NULL` without one
#'
#' @param fit A fit with its survey and domain.
#' @return A list: any `by_stratum`; the `cells` that have a `depth`; and the tows' `range`.
#' @noRd
depth_source <- function(fit) {
  kind <- fit$plan[["depth_effect"]]
  if (is.null(kind)) {
    return(NULL)
  }
  if ("depth" %in% bare_name(density_variables(fit)) || !is.null(fit$inputs$covariate_data)) {
    abort_input("With {.arg covariate_data}, or depth in a formula, leave {.arg depth_effect} out.")
  }
  source <- list(by_stratum = if (kind == "stratum") stratum_depths(fit$survey$tows, fit$domain))
  depth <- own_depths(source, fit$domain$grid)
  if (length(unique(stats::na.omit(depth))) < 3) {
    abort_input(c("{.code depth_effect = \"{kind}\"} needs three or more depths on the grid.",
                  i = if (kind == "depth") "Give {.arg input_grid} a column {.field Depth}.",
                  i = if (kind == "stratum") "Give the grid {.field Stratum}, and the tows
                                              {.field Depth}."))
  }
  source$cells <- as_xy(fit$domain$grid)[!is.na(depth), , drop = FALSE]
  source$depth <- depth[!is.na(depth)]
  source$range <- range(with_depths(source, fit$survey$tows, fit$domain$tows)$Depth)
  source
}

#' The depths that a table gives for itself
#' @param source List from `depth_source()`.
#' @inheritParams known_depths
#' @noRd
own_depths <- function(source, table) {
  if (is.null(source$by_stratum)) {
    return(known_depths(table))
  }
  stratum <- label_keys(table[["Stratum"]] %||% rep(NA, nrow(table)))
  unname(source$by_stratum[match(stratum, names(source$by_stratum))])
}

#' A table with the `Depth` of the depth effect: its own, or else the nearest cell's
#'
#' Beyond the depths that were towed the effect stays level, since a quadratic may turn up there.
#' @param places Data frame: the table's rows, projected.
#' @inheritParams own_depths
#' @noRd
with_depths <- function(source, table, places) {
  if (is.null(source)) {
    return(table)
  }
  depth <- own_depths(source, table)
  unknown <- which(is.na(depth))
  if (length(unknown) > 0) {
    depth[unknown] <- source$depth[nearest_row(take_rows(places, unknown), source$cells)$row]
  }
  replace(table, "Depth", list(clamp(depth, source$range %||% c(0, Inf))))
}

#' Warn of a grid whose depths, which the depth effect uses, are not those of the tows
#' @inheritParams depth_source
#' @inheritParams own_depths
#' @noRd
check_grid_depths <- function(fit, source) {
  if (!is.null(source) && is.null(source$by_stratum)) {
    towed <- known_depths(fit$survey$tows)
    source$range <- NULL
    gridded <- with_depths(source, fit$domain$grid, fit$domain$grid)$Depth
    near <- nearest_row(fit$domain$tows, fit$domain$grid)$row
    check_same_meaning(towed[!is.na(towed)], gridded, near[!is.na(towed)], "Depth")
  }
}
