# A production model's growth: the paper's curves in log density, and the classic surpluses.

growth_titles <- c(gompertz = "Gompertz", ricker = "Ricker", schaefer = "Schaefer", fox = "Fox",
                   pella_tomlinson = "Pella-Tomlinson")

#' The plan's `growth`, and for a classic curve its `shape`
#' @param settings List from `make_settings()`.
#' @noRd
read_growth <- function(settings) {
  growth <- settings$growth
  if (is.character(growth)) growth <- gsub("[- ]", "_", growth)
  growth <- check_choice(growth, "growth", names(growth_titles))
  if (!is.null(settings[["shape"]]) && growth != "pella_tomlinson") {
    abort_input("{.arg shape} needs {.code growth = \"pella_tomlinson\"}.")
  }
  shape <- switch(growth, schaefer = 2, fox = 1,
                  pella_tomlinson = settings[["shape"]] %||% c(median = 2, sd = 0.7))
  list(growth = growth, shape = if (!is.null(shape)) read_positive(shape, "shape"))
}

#' Whether growth is a classic surplus
#' @param plan List from `read_settings()`.
#' @noRd
has_surplus <- function(plan) !is.null(plan[["shape"]])

#' Whether the dynamics are the paper's
#' @inheritParams has_surplus
#' @noRd
is_published <- function(plan) plan$spatial && plan$process_error && !has_surplus(plan)

#' The first year's depletion where the user gave none, or `NULL` for the paper's free level
#' @param fit A fit with its survey.
#' @noRd
default_depletion <- function(fit) {
  if (!fit$plan$process_error) {
    return(read_positive(1, ""))
  }
  # The surveys cannot tell the level of a stock years before they began.
  if (min(surveyed_years(fit)) - fit$survey$years[1] >= 3 || has_only_indices(fit)) {
    return(list(median = 0.9, sd = 0.3))
  }
  if (has_surplus(fit$plan)) read_positive("estimate", "")
}

#' Rough values: `density` as cells by years, each year's `rate` of fishing, the `growth` rate, and
#' the logs of the `capacity` per square km and of the first `depletion`
#' @param fit A fit with its survey and domain.
#' @noRd
production_start <- function(fit) {
  area <- cell_areas(fit$domain)
  density <- rough_density(fit)
  depletion <- fit$plan[["initial_depletion"]]
  if (is.null(depletion)) {
    rate <- -log(1 - rough_exploitation(fit, colSums(area * density)))
    return(list(density = density, rate = rate, growth = 0.5,
                capacity = mean(log(density)) + mean(rate)))
  }
  rough_exploitation(fit, colSums(area * density))
  best <- if (is.finite(depletion$sd)) rough_schaefer(fit, depletion$median) else
    rough_schaefer(fit)
  density <- sweep(density, 2, best$biomass / colSums(area * density), "*")
  list(density = density, rate = -log(1 - pmin(fit$survey$catch / best$biomass, 0.7)),
       growth = best$rate, depletion = best$depletion,
       capacity = mean(log(density[, 1])) - log(best$biomass[1] / best$capacity))
}

#' The engine's `growth`, its parameters and the first year
#'
#' @param book List from `parameter_book()`.
#' @param start List from `production_start()`.
#' @inheritParams production_start
#' @noRd
lay_out_growth <- function(fit, book, start) {
  plan <- fit$plan
  is_classic <- has_surplus(plan)
  terms <- if (is_classic) c("r", "K") else
    if (plan$growth == "ricker") c("alpha", "beta") else c("beta", "alpha")
  area <- if (is_classic) log(sum(cell_areas(fit$domain))) else 0
  is_fox <- identical(plan[["shape"]], list(median = 1, sd = 0))
  list(
    # Beyond a rate of 2, no kind of growth has a stable equilibrium.
    log_rate = book$add("log_rate", log(start$growth),
                        meaning("coefficient", terms[1], "exponential"), lower = log(0.01),
                        upper = log(1.9), scale = 0.5),
    log_capacity = book$add("log_capacity", start$capacity + area,
                            meaning("level", terms[2], if (is_classic) "exponential" else NA)),
    log_capacity_area = area,
    # At a shape of exactly 1 the general formula is 0 / 0.
    growth = if (is_fox) "fox" else if (!is_classic) plan$growth else list(
      pella_tomlinson = lay_out_positive(book, plan$shape, "n", 2, lower = log(0.1),
                                         upper = log(15))
    ),
    mu = if (is.null(plan[["initial_depletion"]])) {
      book$add("mu", mean(log(start$density[, 1])), meaning("level", "mu"))
    },
    initial_depletion = if (!is.null(plan[["initial_depletion"]])) {
      lay_out_positive(book, plan$initial_depletion, "initial_depletion", start$depletion)
    }
  )
}

#' A classic model's terms, led by `r`, `K`, each survey's `q`, and `n`, estimated or not
#'
#' @param terms Data frame from `model_terms()`.
#' @inheritParams production_start
#' @noRd
classic_terms <- function(fit, terms) {
  known <- function(term, value) {
    derived_term(fit$model$parameters, 1, function(x) value, term = term)
  }
  if (!is.null(fit$domain$mesh)) {
    # The parameter is for a typical cell, and the stock's capacity is the sum over all of them.
    at <- which(terms$term == "K")
    lift <- fit[["mean_capacity"]] %||% 1
    whole <- derived_term(fit$model$parameters, terms$parameter[at], function(x) exp(x) * lift)
    terms$term[at] <- "median_K"
    terms <- rbind(terms, whole)
  }
  titles <- survey_titles(fit)
  tails <- if (length(titles) > 1) paste0("[", titles, "]") else ""
  q_row <- function(tail, prior) {
    towed <- terms[terms$term == paste0("catchability", tail), ]
    if (prior$sd == 0) known(paste0("q", tail), prior$median) else if (nrow(towed) > 0)
      derived_term(fit$model$parameters, towed$parameter, exp, term = paste0("q", tail))
  }
  terms <- do.call(rbind, c(list(terms), unname(Map(q_row, tails, fit$plan$catchabilities[titles])),
                            if (fit$plan$shape$sd == 0) list(known("n", fit$plan$shape$median))))
  terms_first(terms, c("r", "K", paste0("q", tails), "n"))
}
