# The index against the estimate that needs no model. Summed over years that is precise, so it tests
# the model's scale. It can fail a fit, and never changes one.

#' The diagnosis row on the design-based estimate, or `NULL` where the two are not comparable
#' @param fit A fit with its derived quantities.
#' @noRd
check_design <- function(fit) {
  has_offset <- length(unlist(lapply(fit$model$catchability, offset_column))) > 0
  # Blocks of ground cut across a network's branches.
  lacks_strata <- !is.null(fit$domain[["network"]]) && is.null(fit$domain$grid[["Stratum"]])
  if (!has_design_index(fit$survey) || !are_amounts(fit$survey) || any(has_offset, lacks_strata)) {
    return(NULL)
  }
  nearest <- tow_cells(fit$domain)
  design <- comparison_strata(fit, nearest)
  table <- design_table(fit, design, nearest)
  series <- split(table, table[c("category", "stratum")], drop = TRUE)
  # Blocks of ground are no design, so their estimate is itself off where tows favour some depths.
  leeway <- log(if (design$is_design) 1.24 else 1.5) + catchability_reach(fit)
  found <- do.call(rbind, lapply(series, compare_sums, leeway))
  if (is.null(found)) {
    return(NULL)
  }
  design_verdict(fit, found[which.max(found$excess), ], design$is_design)
}

#' The row in words
#'
#' @param worst Data frame from `compare_sums()`.
#' @param is_design Logical: whether the strata are the survey's own.
#' @inheritParams check_design
#' @noRd
design_verdict <- function(fit, worst, is_design) {
  named <- c(if (length(fit$category_names) > 1) as.character(worst$category),
             if (length(fit$strata_names) > 1) as.character(worst$stratum))
  index <- c("the index", if (length(named) > 0) c(" of ", toString(named)))
  other <- c("the ", if (is_design) "stratified" else "swept-area", " estimate")
  if (!is.finite(worst$ratio)) {
    return(verdict("design", FALSE, NULL, c(
      "In some surveyed year ", index, " has no estimate, so it cannot be compared with ", other,
      ". Simplify the fields."
    )))
  }
  said <- c("Summed over the years, ", index, " is ", signif(worst$ratio, 3), " times ", other,
            ", whose CV is ", signif(worst$cv, 2), ".")
  verdict("design", worst$excess <= 1, said, c(said, " ", design_advice(fit, worst$ratio)))
}

#' The survey's own strata, or else blocks of cells that hold about ten tows a year
#' @inheritParams check_design
#' @inheritParams design_strata
#' @noRd
comparison_strata <- function(fit, nearest) {
  grid <- fit$domain$grid
  if (!is.null(grid[["Stratum"]]) && !is.finite(fit$settings$max_cells %||% Inf)) {
    design <- suppressWarnings(design_strata(fit, NULL, nearest))
    if (mean(is.na(design$tow)) < 0.5) {
      return(c(design, is_design = TRUE))
    }
  }
  tows <- stats::median(table(fit$survey$tows$Year)) / length(fit$category_names)
  some <- unique(round(seq(1, nrow(grid), length.out = 2000)))
  centres <- k_means(as_xy(grid)[some, , drop = FALSE], clamp(tows %/% 10, c(1, 50)))$centres
  cell <- factor(nearest_row(grid, centres)$row)
  list(cell = cell, tow = cell[nearest], is_design = FALSE)
}

#' How far, in logs, catchability covariates can put tows from the level that the index is for
#' @inheritParams check_design
#' @noRd
catchability_reach <- function(fit) {
  columns <- coefficient_columns(fit, "catchability")
  values <- coefficient_values(fit)
  parameters <- fit$model$parameters
  random <- parameters$effect %in% c("eta", "group") & parameters$role %in% c("sd", "loading")
  # The index is for the median vessel, and the design for the mean one.
  sum((fit$estimate$theta / parameters$scale)[random]^2) / 2 + sum(vapply(1:2, function(k) {
    numbers <- coefficient_numbers(fit, k, "catchability")
    numbers <- numbers[, colSums(numbers >= 0) > 0, drop = FALSE]
    slopes <- array(c(0, values)[numbers + 2], dim(numbers))
    max(0, abs(tcrossprod(columns[[k]], slopes)))
  }, 1))
}

#' One series' `ratio` of sums, the design's `cv`, and the `excess` of the gap over what is allowed
#'
#' @param rows Data frame from `design_table()`.
#' @param leeway Number: the gap in logs that is allowed however precise the design is.
#' @noRd
compare_sums <- function(rows, leeway) {
  rows <- rows[rows$estimate > 0, ]
  rows <- rows[rows$coverage >= min(0.9, stats::median(rows$coverage)), ]
  if (sum(rows$tows) < 50) {
    return(NULL)
  }
  ratio <- sum(rows$model_estimate) / sum(rows$estimate)
  cv <- sqrt(sum(rows$se^2, na.rm = TRUE)) / sum(rows$estimate)
  # The design leaves out the strata that it did not tow, and the model does not.
  untowed <- if (mean(rows$coverage) < 0.8) -2 * log(mean(rows$coverage)) else 0
  gap <- max(log(ratio) - untowed, -log(ratio))
  data.frame(rows[1, c("category", "stratum")], ratio, cv,
             excess = if (is.na(gap)) Inf else gap / max(leeway, 2.9 * cv))
}

#' What to try when the index and the design disagree
#' @param ratio Number: the index over the design's.
#' @inheritParams check_design
#' @noRd
design_advice <- function(fit, ratio) {
  if (ratio < 1 && !"index" %in% fit$plan$corrected) {
    return("A plug-in index is too low where fields are uncertain. Use bias.correct = TRUE.")
  }
  paste("Do not trust its scale: the fields may run on into depths or edges that hold no fish.",
        "Try a depth effect, more knots or \"delta_gamma\"; with no n_x, make_settings() tries",
        "them all.")
}

#' Whether the bias correction depends on its form: it is linear in the variance, or exponential
#' @inheritParams check_design
#' @noRd
check_correction <- function(fit) {
  index <- get_index(fit)
  index <- index[index$sampled & index$plug_in > 0, ]
  if (!"index" %in% fit$plan$corrected || !are_amounts(fit$survey) || nrow(index) == 0) {
    return(NULL)
  }
  share <- stats::median(index$estimate / index$plug_in - 1, na.rm = TRUE)
  gap <- exp(share) / (1 + share) - 1
  said <- c("The bias correction typically adds ", round(100 * share), "%")
  verdict("bias_correction", !isTRUE(gap > 0.1), c(said, "."), c(
    said, ", and in its exponential form would give an index ", signif(1 + gap, 3), " times as ",
    "high. The mean lies between the two."
  ))
}
