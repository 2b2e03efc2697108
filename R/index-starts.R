# A factor that starts on the wrong category takes many steps to leave it, and may never do so.

#' Start shared loadings from the covariance that categories show in the data
#'
#' @param layout List from `lay_out_parameters()`.
#' @param tows Data frame: the rows that are fitted.
#' @param vertex Integer vector: each one's nearest in the mesh.
#' @param survey List from `with_sources()`.
#' @return The table of parameters.
#' @noRd
with_loading_starts <- function(layout, tows, vertex, survey) {
  measures <- take_rows(survey$measures, as.integer(tows$Category))
  on_line <- measures$link == "identity"
  if (any(on_line | measures$is_mean)) {
    # As catches whose logs vary as the response does, in units of its spread.
    value <- tows$catch / tows$swept
    value[!on_line] <- log(value[!on_line])
    value <- (value - stats::ave(value, tows$Category, FUN = stats::median)) / measures$spread
    scaled <- on_line | (measures$is_mean & measures$link == "log")
    tows$catch[scaled] <- (tows$swept * exp(clamp(value, c(-20, 20))))[scaled]
  }
  pattern_of <- function(group, k) {
    both <- k == 1 & !has_encounter(survey$measures$link)
    found <- category_pattern(tows, group, k)
    if (any(both)) found[, both] <- (found + category_pattern(tows, group, 2))[, both]
    found
  }
  parameters <- layout$parameters
  groups <- list(omega = vertex, epsilon = place_key(cbind(vertex, tows$Year)),
                 eta = tows[["Vessel"]])
  for (block in Filter(has_free_factors, layout$blocks)) {
    pattern <- pattern_of(groups[[block$name]], block$predictor)
    persistent <- Find(function(other) {
      other$name == "omega" && other$predictor == block$predictor
    }, layout$blocks)
    if (block$name == "eta" || (block$name == "epsilon" && !is.null(persistent))) {
      pattern <- pattern - pattern_of(vertex, block$predictor)
    }
    live <- factor_categories(block$factors[[1]])
    loadings <- leading_loadings(pattern[, live, drop = FALSE], length(block$factors))
    for (index in seq_along(block$factors)) {
      numbers <- vapply(block$factors[[index]]$loadings, function(one) one$form$free + 1L, 1L)
      parameters$start[numbers] <- loadings[index:length(live), index]
    }
  }
  parameters
}

#' The vertex that weighs most at each of some positions
#'
#' @param fit A fit with its domain.
#' @param positions List with `triangle` and `weights`.
#' @noRd
nearest_vertices <- function(fit, positions) {
  corner <- max.col(matrix(positions$weights, ncol = 3, byrow = TRUE), "first")
  fit$domain$mesh$graph$tv[cbind(positions$triangle + 1L, corner)]
}

#' Whether a block is a field or vessel effect with estimated loadings that categories share
#' @param block List from `new_block()`.
#' @noRd
has_free_factors <- function(block) {
  loadings <- block$factors[[1]]$loadings
  block$name %in% c("omega", "epsilon", "eta") && length(loadings) > 1 &&
    names(loadings[[1]]$form) == "free"
}

#' How each row's group departs from the usual, as rows by categories
#'
#' @inheritParams with_loading_starts
#' @param group Vector, for each row.
#' @param predictor Integer: 1 for the logit of encounter, 2 for the log of positive catches.
#' @noRd
category_pattern <- function(tows, group, predictor) {
  group <- match(group, unique(group))
  category <- as.integer(tows$Category)
  size <- c(max(group), nlevels(tows$Category))
  entry <- group + size[1] * (category - 1)
  total <- function(values) array(sum_by(values, entry, prod(size)), size)
  caught <- tows$catch > 0
  if (predictor == 1) {
    towed <- total(rep(1, nrow(tows)))
    usual <- rep((colSums(total(caught)) + 0.5) / (colSums(towed) + 1), each = size[1])
    found <- stats::qlogis((total(caught) + usual) / (towed + 1)) - stats::qlogis(usual)
  } else {
    logs <- ifelse(caught, log(tows$catch / tows$swept), NA)
    logs <- logs - stats::ave(logs, category, tows$Year, FUN = function(x) mean(x, na.rm = TRUE))
    found <- total(ifelse(caught, logs, 0)) / (total(caught) + 1)
  }
  found[group, , drop = FALSE]
}

#' The leading principal components of a pattern, turned to be lower-trapezoidal
#'
#' @param pattern Matrix of rows by categories.
#' @param rank Integer.
#' @noRd
leading_loadings <- function(pattern, rank) {
  # The ridge keeps every factor away from zero, which is a stationary point.
  axes <- eigen(crossprod(pattern) / nrow(pattern) + diag(0.05, ncol(pattern)), symmetric = TRUE)
  kept <- seq_len(rank)
  t(qr.R(qr(t(axes$vectors[, kept, drop = FALSE]) * sqrt(axes$values[kept]), tol = 0)))
}

#' Parameters whose starts and scales suit the spread of a response that is no catch
#'
#' @param parameters Data frame from `parameter_book()`, made as for a spread of one; or `NULL`.
#' @inheritParams with_loading_starts
#' @noRd
on_response_scale <- function(parameters, survey) {
  spreads <- survey$measures$spread
  if (is.null(parameters) || all(spreads == 1)) {
    return(parameters)
  }
  spread <- spreads[parameters$category]
  spread[is.na(spread)] <- exp(mean(log(spreads)))
  logged <- parameters$role == "sd" & parameters$transform %in% "exponential"
  sized <- parameters$role %in% c("sd", "loading") & !logged
  moved <- sized | parameters$role %in% c("level", "coefficient")
  parameters$scale[moved] <- (parameters$scale * spread)[moved]
  parameters$start[sized] <- (parameters$start * spread)[sized]
  limits <- c("start", "lower", "upper")
  parameters[logged, limits] <- parameters[logged, limits] + log(spread[logged])
  parameters
}
