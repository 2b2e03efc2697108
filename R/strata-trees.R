# Boosted regression trees give every fished cell a value in every year, fished then or not.

most_tree_rows <- 50000

#' For each part, a matrix of cells by years: the chance of a catch, and a typical positive rate
#'
#' @param logbook List from `cpue_logbook()`.
#' @param design List from `cpue_design()`.
#' @param cell Integer vector: each tow's cell.
#' @param inputs List with `trees`, `learning_rate` and `seed`.
#' @noRd
predict_cells <- function(logbook, design, cell, inputs) {
  caught <- logbook$rate > 0
  if (sum(caught) < 50) {
    abort_input(c("The trees need 50 positive catches to find strata, and there are {sum(caught)}.",
                  i = "Use {.code method = \"arbitrary\"} or {.code \"none\"}."))
  }
  others <- logbook$tows[design$columns[!standard_name(design$columns) %in% place_columns]]
  others[names(design$factors)] <- design$factors
  others <- lapply(others, tree_feature)
  years <- sort(unique(logbook$year))
  cells <- factor(seq_len(max(cell)))
  features <- as_table(c(list(.cell = cells[cell], .year = logbook$year), others))
  wanted <- expand.grid(.cell = cells, .year = years)
  wanted[names(others)] <- lapply(others, function(values) example_values(values, FALSE)[1])
  # The trees' samples go by place in this order, which is not that of the user's rows.
  sorted <- sorted_rows(c(features, list(logbook$rate)))
  boost <- function(rows, response, distribution) {
    matrix(boosted(take_rows(features, rows), response[rows], distribution, wanted, inputs),
           length(cells))
  }
  list(
    encounter = if (sum(!caught) < 10) {
      matrix(mean(caught), length(cells), length(years))
    } else {
      stats::plogis(boost(sorted, as.numeric(caught), "bernoulli"))
    },
    positive = exp(boost(sorted[caught[sorted]], log(logbook$rate), "gaussian"))
  )
}

#' A covariate as gbm takes it: a number, or a factor whose rarest levels are pooled beyond 1,000
#' @param values Vector.
#' @noRd
tree_feature <- function(values) {
  if (!is.factor(values)) {
    return(as.numeric(values))
  }
  place <- order(sorted_rows(list(-tabulate(values, nlevels(values)), label_keys(levels(values)))))
  natural_factor(pmin(place, 1000)[as.integer(values)])
}

#' Predictions of boosted trees, on the scale of their link
#'
#' @param features,wanted Data frames with the same columns, the first sorted by cell and year.
#' @param response Numeric vector.
#' @param distribution String.
#' @inheritParams predict_cells
#' @noRd
boosted <- function(features, response, distribution, wanted, inputs) {
  # Thinned within cells and years, so that each keeps its share.
  rows <- evenly(seq_along(response), most_tree_rows)
  features <- take_rows(features, rows)
  varies <- vapply(features, function(values) length(unique(values)) > 1, NA)
  if (!varies[[".cell"]] || stats::var(response[rows]) == 0) {
    typical <- if (distribution == "bernoulli") stats::qlogis(mean(response)) else mean(response)
    return(rep(typical, nrow(wanted)))
  }
  model <- with_seed(inputs$seed, gbm::gbm.fit(
    features[varies], response[rows], distribution = distribution, n.trees = inputs$trees,
    interaction.depth = 5, shrinkage = inputs$learning_rate, bag.fraction = 0.5,
    keep.data = FALSE, verbose = FALSE
  ))
  stats::predict(model, wanted[varies], n.trees = inputs$trees)
}
