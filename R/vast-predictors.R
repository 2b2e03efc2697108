# The linear predictors and their parts. The engine gives them as the densities of altered models.

#' The names of an array of cells by categories by years
#' @param fit A fit.
#' @noRd
grid_labels <- function(fit) {
  list(Site = NULL, Category = fit$category_names, Time = fit$year_labels)
}

#' A function of a fit that is linear in its effects, at a draw
#'
#' As in `draw_samples()`, it is taken as linear in the parameters and effects together.
#' @param fit A fit, with the estimates in `mode` if its own are a draw.
#' @param value Function of a fit.
#' @noRd
linearised <- function(fit, value) {
  mode <- fit[["mode"]]
  if (is.null(mode)) {
    return(value(fit))
  }
  at <- function(names) {
    fit$estimate[names] <- mode[names]
    value(fit)
  }
  at("effects") + at("theta") - at(c("theta", "effects"))
}

#' One predictor, as an array of places by categories by years
#'
#' @param k Integer: the predictor.
#' @param places List: the engine's `Places`.
#' @param years Integer vector, from one.
#' @inheritParams linearised
#' @noRd
place_predictor <- function(fit, k, places, years = seq_along(fit$survey$years)) {
  categories <- seq_along(fit$category_names)
  size <- c(length(places$positions$triangle), length(categories), length(years))
  if (k > fit$plan$n_predictors) {
    return(array(0, size))
  }
  fit$model$spec$certain[] <- FALSE
  ask <- list(places = places, slices = slice_request(categories, years))
  linearised(fit, function(fit) {
    under <- function(link) {
      fit$model$spec$links[] <- link
      array(ask_engine(fit, wrap__index_densities, ask)[[1]], size)
    }
    if (k == 1) under("identity") else log(under("poisson")) - under("identity")
  })
}

#' The name of each term's block
#' @inheritParams linearised
#' @noRd
term_blocks <- function(fit) {
  unlist(lapply(fit$model$blocks, function(block) rep(block$name, length(block$factors))))
}

#' The fit with only one part of its predictors counting for density
#'
#' @param part `"omega"`, `"epsilon"`, `"beta"` (the intercepts), `"covariates"` or `"fishing"`.
#' @inheritParams linearised
#' @noRd
with_only <- function(fit, part) {
  spec <- fit$model$spec
  blocks <- term_blocks(fit)
  blocks[blocks == "eof"] <- "epsilon"
  if (part != "fishing") spec$transitions <- NULL
  parts <- ifelse(blocks %in% c("omega", "epsilon", "beta"), blocks, "covariates")
  for (term in which(parts != part & blocks != "integrated")) {
    spec$terms[[term]]$role <- "catchability"
  }
  for (k in 1:2) {
    if (part != "beta") spec$predictors[[k]]$intercepts[] <- -1L
    if (part != "covariates") {
      spec$predictors[[k]]$slopes[] <- -1L
      spec$predictors[[k]]$density_offset <- NULL
    }
  }
  fit$model$spec <- spec
  fit
}

#' The fit with its catchability in the place of its density
#' @inheritParams linearised
#' @noRd
with_catchability <- function(fit) {
  spec <- fit$model$spec
  blocks <- term_blocks(fit)
  spec$transitions <- NULL
  for (term in which(!blocks %in% c("integrated", "tow"))) {
    spec$terms[[term]]$role <- setdiff(c("density", "catchability"), spec$terms[[term]]$role)
  }
  for (k in 1:2) {
    own <- spec$predictors[[k]]
    spec$predictors[[k]]$intercepts[] <- -1L
    spec$predictors[[k]]$slopes <- own$catchability
    spec$predictors[[k]]$density_offset <- own[["catchability_offset"]]
  }
  fit$model$spec <- spec
  fit
}

#' A part that needs no covariate, as an array of places by categories by years
#'
#' @param positions List: where the places are in the mesh.
#' @inheritParams with_only
#' @inheritParams place_predictor
#' @noRd
field_part <- function(fit, part, k, positions, years = seq_along(fit$survey$years)) {
  blank <- function(recipe) numeric(recipe_width(recipe) * length(positions$triangle))
  places <- list(positions = positions, covariates = lapply(fit$model$covariates$recipes, blank),
                 by_year = FALSE)
  values <- place_predictor(with_only(fit, part), k, places, years)
  `dimnames<-`(values, replace(grid_labels(fit), "Time", list(fit$year_labels[years])))
}

#' A predictor over the grid, with `NA` where the model has none
#' @inheritParams place_predictor
#' @noRd
grid_predictor <- function(fit, k) {
  values <- place_predictor(fit, k, grid_places(fit, fit$model$covariates, predicted_years(fit)))
  values[rep(!fit$model$years$predicted, each = nrow(values))] <- NA
  `dimnames<-`(values, grid_labels(fit))
}

#' Both predictors of some tows, catchability included, as a matrix of two columns
#'
#' @param tows List in the shape of the engine's `Tows`.
#' @inheritParams linearised
#' @noRd
tow_predictors <- function(fit, tows = fit$model$spec$tows) {
  sample <- tows$sample
  values <- matrix(0, length(sample$year), 2)
  catchability <- replace(sample$places, "covariates", list(tows$catchability))
  for (rows in split(seq_along(sample$year), sample$year)) {
    own <- cbind(seq_along(rows), sample$category[rows] + 1, 1)
    part <- function(fit, places, k) {
      place_predictor(fit, k, take_places(places, rows, 1), sample$year[rows[1]] + 1)[own]
    }
    for (k in 1:2) {
      values[rows, k] <- part(fit, sample$places, k) + part(with_catchability(fit), catchability, k)
    }
  }
  values
}

#' VAST's two factors of an expected catch, `R1` and `R2`. They are `NA` under one predictor
#'
#' @param first,second Numeric vectors or arrays: the predictors.
#' @param cell Integer vector: each one's entry in a matrix of categories by years.
#' @param area Numeric vector: the areas swept.
#' @inheritParams linearised
#' @noRd
catch_factors <- function(fit, first, second, cell, area = 1) {
  by_cell <- function(values) rep_len(values, length(fit$model$years$certain))[cell]
  link <- by_cell(fit$survey$measures$link)
  is_logit <- link == "conventional"
  tweedie <- fit$survey$sources$category[fit$survey$sources$distribution == "tweedie"]
  is_tweedie <- by_cell(seq_along(fit$category_names) %in% tweedie)
  groups <- area * exp(first)
  chance <- replace(-expm1(-groups), is_logit, stats::plogis(first[is_logit]))
  chance[fit$model$years$certain[cell]] <- 1
  chance[is_tweedie] <- groups[is_tweedie]
  chance[!has_encounter(link)] <- NA
  amount <- exp(second) * ifelse(is_logit, area, groups / chance)
  chance[fit$model$years$zero[cell]] <- 0
  list(chance, amount)
}

#' The same over the grid, for a tow of one square km
#' @inheritParams linearised
#' @noRd
grid_factors <- function(fit) {
  cell <- rep(seq_along(fit$model$years$zero), each = nrow(fit$domain$grid))
  catch_factors(fit, grid_predictor(fit, 1), grid_predictor(fit, 2), cell)
}

#' The same for tows that may have caught several categories
#'
#' @param members Integer matrix: each tow's categories, from one, and then `NA`.
#' @inheritParams tow_predictors
#' @return For each predictor, a matrix like `members`.
#' @noRd
member_predictors <- function(fit, tows, members) {
  each <- lapply(seq_len(ncol(members)), function(column) {
    tows$sample$category <- ifelse(is.na(members[, column]), 0L, members[, column] - 1L)
    cell <- members[, column] + length(fit$category_names) * tows$sample$year
    values <- tow_predictors(fit, tows)
    values[!fit$model$years$predicted[cell] %in% TRUE, ] <- NA
    values
  })
  lapply(1:2, function(k) do.call(cbind, lapply(each, function(values) values[, k])))
}

#' The categories that each of a fit's rows caught, as that matrix
#' @inheritParams linearised
#' @noRd
tow_members <- function(fit) {
  tows <- fit$survey$tows
  sets <- as.list(as.integer(tows$Category))
  joined <- which(!is.na(tows[["combination"]]) & !is.null(fit$survey[["combined"]]))
  sets[joined] <- fit$survey[["combined"]][tows[["combination"]][joined]]
  width <- max(lengths(sets))
  matrix(unlist(lapply(sets, `[`, seq_len(width))), ncol = width, byrow = TRUE)
}

#' What VAST reports for each of some tows
#' @inheritParams member_predictors
#' @noRd
tow_values <- function(fit, tows = fit$model$spec$tows,
                       members = tow_members(fit)[fit$model$rows, , drop = FALSE]) {
  each <- member_predictors(fit, tows, members)
  predictors <- cbind(each[[1]][, 1], each[[2]][, 1])
  # Under the Poisson link, the numbers and the densities of combined categories add up.
  joined <- rowSums(!is.na(members)) > 1
  log_sum <- function(logs) log(rowSums(exp(logs[joined, , drop = FALSE]), na.rm = TRUE))
  predictors[joined, 1] <- log_sum(each[[1]])
  predictors[joined, 2] <- log_sum(each[[1]] + each[[2]]) - predictors[joined, 1]
  cell <- tows$sample$category + 1 + length(fit$category_names) * tows$sample$year
  factors <- catch_factors(fit, predictors[, 1], predictors[, 2], cell, tows$area)
  mean <- factors[[1]] * factors[[2]]
  link <- fit$survey$measures$link[tows$sample$category + 1]
  alone <- cbind(log = tows$area * exp(predictors[, 1]), logit = stats::plogis(predictors[, 1]),
                 identity = predictors[, 1])
  single <- which(link %in% colnames(alone))
  mean[single] <- alone[cbind(single, match(link[single], colnames(alone)))]
  mean[fit$model$years$zero[cell]] <- 0
  list(P1_iz = each[[1]], P2_iz = each[[2]], R1_i = factors[[1]], R2_i = factors[[2]], D_i = mean)
}

#' A fit whose rows include those that were held out, as VAST's do
#' @inheritParams linearised
#' @noRd
with_held_rows <- function(fit) {
  held <- fit$survey[["held_out"]]
  if (is.null(held)) {
    return(fit)
  }
  model <- fit$model
  n <- nrow(fit$survey$tows)
  is_known <- model$years$predicted[cell_of(fit$survey, held)] &
    !is.na(row_sources(fit$survey, held)$source)
  if (length(model$vessels) > 0) is_known <- is_known & held$Vessel %in% model$vessels
  held <- with_season_columns(held, fit$survey[["steps"]])
  fit$survey$tows <- rbind(fit$survey$tows, held[names(fit$survey$tows)])
  fit$survey$held_out <- NULL
  located <- locate_places(fit$domain, fit$survey$tows, "data")
  fit$domain[c("tows", "tow_positions")] <- located[c("places", "positions")]
  rows <- fit$model$rows <- c(model$rows, n + which(is_known))
  tows <- take_rows(fit$survey$tows, rows)
  density <- density_design(model$covariates, tows, take_rows(located$places, rows), "data",
                            tows$row)
  catchability <- new_catchability(fit, tows, catchability_table(fit, tows))
  request <- tows_request(fit$survey, tows, take_positions(located$positions, rows), density,
                          catchability)
  fit$model$spec[names(request)] <- request
  fit$model$spec$tows$held_out <- rows > n
  fit
}
