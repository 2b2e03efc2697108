# Each survey's yearly totals, as its design estimates them and as the model expects them.

#' A row for each survey and year
#'
#' @param fit A fit with estimates, which gives the observations.
#' @param model A fit to the same years and cells, perhaps with fewer surveys, which expects them.
#' @return A data frame: `survey`, `year`; the `observed` total over the survey's ground and its
#'   `se_log`; the total `expected` of the stock and its `expected_se_log`; the SD of the yearly
#'   error in catchability, `catchability_sd`, and the total that is `fitted` with that error;
#'   `units`.
#' @noRd
survey_totals <- function(fit, model = NULL) {
  if (is.null(model) && !is.null(fit[["totals"]])) {
    return(fit$totals)
  }
  model <- model %||% fit
  table <- rbind(if (nrow(fit$survey$tows) > 0) tow_totals(fit, model),
                 if (!is.null(index_values(fit))) index_totals(fit, model))
  table$survey <- factor(table$survey, survey_titles(fit))
  take_rows(table, order(table$survey, table$year))
}

#' The `value`, `bias` and `covariance` of one of the engine's outputs
#'
#' @param name String.
#' @inheritParams survey_totals
#' @noRd
output_moments <- function(fit, name) {
  found <- ask_engine(fit, wrap__population_moments,
                      list(names = list(name), biomass_msy = list(), fishing_msy = list()))
  at <- found[[5]] + 1
  list(value = found[[1]][at], bias = found[[2]][at] * fit$plan$corrected,
       covariance = matrix(found[[4]], length(found[[1]]))[at, at, drop = FALSE])
}

#' The rows of the tow surveys
#' @inheritParams survey_totals
#' @noRd
tow_totals <- function(fit, model) {
  n_years <- length(model$survey$years)
  moments <- output_moments(model, "survey_total")
  outputs <- population_values(model, c("survey_density", "catchability_error"))
  area <- cell_areas(fit$domain)
  # The engine lists cells, then categories, years and surveys.
  density <- array(outputs$survey_density, c(length(area), length(fit$category_names),
                                             length(moments$value)))
  density <- rowSums(aperm(density, c(1, 3, 2)), dims = 2)
  is_weighed <- !is.null(fit$model$spec$surveys[[1]]$samples$tows$weights)
  if (is_weighed) fit$survey$tows$catch <- tow_weights(fit)
  rows <- split(seq_len(nrow(fit$survey$tows)), tow_surveys(fit))
  one <- function(title, number) {
    design <- design_totals(keep_tows(fit, rows[[title]]))
    at <- match(design$totals$year, model$survey$years) + n_years * (number - 1L)
    stock <- density[, at, drop = FALSE]
    expected <- (moments$value + moments$bias)[at] * colSums(design$area * stock) /
      colSums(area * stock)
    sd <- if (!is.na(number)) model$model$spec$surveys[[number]]$catchability_sd
    data.frame(survey = title, design$totals, expected,
               expected_se_log = sqrt(diag(moments$covariance)[at]) / moments$value[at],
               catchability_sd = sum(sd$fixed, abs(model$estimate$theta[sd$free + 1])),
               fitted = expected * exp(outputs$catchability_error[at]),
               units = if (is_weighed) "kg" else fit$survey$units)
  }
  do.call(rbind, unname(Map(one, names(rows), match(names(rows), levels(tow_surveys(model))))))
}

#' The rows of the series without tows, whose `se_log` includes their extra error
#' @inheritParams survey_totals
#' @noRd
index_totals <- function(fit, model) {
  table <- index_values(fit)
  number <- match(table$Survey, levels(index_values(model)$Survey))
  logs <- if (any(!is.na(number))) output_moments(model, "log_index") else
    list(value = 0, bias = 0, covariance = matrix(0))
  from <- match(table$Year, model$survey$years) + (length(model$survey$years) + 1L) * (number - 1L)
  late <- table$Timing
  between <- function(values) (1 - late) * values[from] + late * values[from + 1L]
  variance <- (1 - late)^2 * diag(logs$covariance)[from] +
    late^2 * diag(logs$covariance)[from + 1L] +
    2 * late * (1 - late) * logs$covariance[cbind(from, from + 1L)]
  extra <- vapply(model$model$spec$indices, function(own) model$estimate$theta[own$extra_sd + 1], 1)
  expected <- exp(between(logs$value + logs$bias))
  data.frame(survey = as.character(table$Survey), year = table$Year, observed = table$Index,
             se_log = sqrt(table$SE_log^2 + extra[number]^2), expected,
             expected_se_log = sqrt(pmax(variance, 0)), catchability_sd = 0, fitted = expected,
             units = "index")
}
