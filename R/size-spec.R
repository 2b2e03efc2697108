# The size-structured model as data.

# nolint start: object_name_linter.
#' @export
specify_model.fishfield_size <- function(fit) {
  # nolint end
  life <- fit$plan$life
  numbers <- rough_numbers(fit)
  book <- parameter_book()
  first <- apply(numbers[, , 1, drop = FALSE], 1, stats::weighted.mean, cell_areas(fit$domain))
  first <- sum_by(first, fit$survey$category_of_class, length(fit$category_names))
  model <- list(
    life = life_request(life, fit$survey$category_of_class),
    recruitment = lay_out_recruitment(fit, book, numbers),
    log_initial = book$add("log_initial", log(first),
                           meaning("level", paste0("log_initial[", fit$category_names, "]")),
                           fit$category_names, scale = 0.5, lower = log(first) - 10),
    process = if (fit$plan$spatial) lay_out_process(fit, book, numbers),
    fleets = list(lay_out_fleet(fit, book, numbers))
  )
  surveys <- each_survey(fit, book, function(own, book) lay_out_size_survey(own, book, numbers))
  population_model(fit, book, list(size_structured = model), surveys, has_omega = FALSE)
}

#' The engine's `Life`
#'
#' @param life List from `read_size_life()`.
#' @param category Integer vector: each class's category in the survey.
#' @noRd
life_request <- function(life, category) {
  classes <- life$classes[c("natural_mortality", "weight", "spawning", "recruits", "is_fished")]
  class <- function(k) {
    c(as.list(classes[k, ]), list(size = life$classes$size[k] - 1L, category = category[k] - 1L,
                                  from = life$moves[k, ]))
  }
  list(sizes = life$sizes, classes = lapply(seq_along(category), class),
       timing = if (life$terminal_moult) "pulse" else "continuous")
}

#' A selectivity to start from: as given, or a logistic curve across the sizes
#'
#' @param given Numeric vector, or `NULL`.
#' @param middle Number: how far along the sizes half are selected.
#' @inheritParams life_request
#' @return A list of `shares` and, without `given`, `size_50` and `slope`.
#' @noRd
rough_selectivity <- function(given, life, middle) {
  span <- diff(range(life$breaks))
  curve <- list(size_50 = life$breaks[1] + middle * span, slope = 6 / span)
  c(curve, list(shares = given %||% stats::plogis(curve$slope * (life$sizes - curve$size_50))))
}

#' The engine's `Selectivity`
#'
#' @param book List from `parameter_book()`.
#' @param prefix String: how its parameters' names begin.
#' @inheritParams rough_selectivity
#' @noRd
lay_out_selectivity <- function(book, given, life, middle, prefix = "") {
  if (!is.null(given)) {
    return(list(fixed = given))
  }
  start <- rough_selectivity(NULL, life, middle)
  span <- diff(range(life$breaks))
  slope <- paste0(if (nzchar(prefix)) prefix else "selectivity_", "slope")
  list(logistic = list(
    size_50 = book$add(paste0(prefix, "size_50"), start$size_50,
                       meaning("coefficient", paste0(prefix, "size_50")), scale = span / 10,
                       lower = life$breaks[1] - span, upper = max(life$breaks) + span),
    # Beyond this limit the curve is a step between two classes.
    log_slope = book$add(paste0(prefix, "log_slope"), log(start$slope),
                         meaning("coefficient", slope, "exponential"), lower = log(0.1 / span),
                         upper = log(15 / min(diff(life$sizes))), scale = 0.3)
  ))
}

#' Rough densities from the survey alone, as classes by cells by years
#' @param fit A fit with its survey and domain.
#' @noRd
rough_numbers <- function(fit) {
  life <- fit$plan$life
  classes <- life$classes
  category <- fit$survey$category_of_class
  steady <- classes_per_recruit(life, 0.2 * classes$is_fished)
  share <- steady / stats::ave(steady, category, FUN = sum)
  seen <- rough_selectivity(fit$plan$survey_selectivity, life, 0.15)$shares[classes$size]
  if (fit$survey$units != "count") {
    seen <- seen * stats::ave(share * classes$weight, category, FUN = sum)
  }
  by_category <- lapply(seq_along(fit$category_names), function(own) {
    rough_density(fit, which(as.integer(fit$survey$tows$Category) == own))
  })
  numbers <- vapply(by_category[category], identity, by_category[[1]])
  aperm(array(numbers, c(dim(by_category[[1]]), length(category))), c(3, 1, 2)) * share / seen
}

#' @export
tow_weights.fishfield_size <- function(fit) { # nolint: object_name_linter.
  each <- tapply(fit$plan$life$classes$weight, fit$survey$category_of_class, mean)
  fit$survey$tows$catch * if (fit$survey$units == "count") each[fit$survey$tows$Category] else 1
}

#' The engine's `Recruitment`
#'
#' @param numbers Array from `rough_numbers()`.
#' @inheritParams rough_numbers
#' @inheritParams lay_out_selectivity
#' @noRd
lay_out_recruitment <- function(fit, book, numbers) {
  life <- fit$plan$life
  means <- apply(numbers, c(1, 3), stats::weighted.mean, cell_areas(fit$domain))
  grown <- life$moves %*% (means * exp(-life$classes$natural_mortality - 0.05))
  young <- life$classes$recruits > 0
  present <- colSums(means[young, -1, drop = FALSE])
  start <- log(pmax(present - colSums(grown[young, -ncol(grown), drop = FALSE]), 0.25 * present))
  if (fit$plan$recruitment == "fixed") {
    is <- meaning("level", "recruitment", "exponential", year = fit$survey$years[-1])
    return(list(fixed = book$add("log_recruitment", start, is, fit$year_labels[-1], scale = 0.5,
                                 lower = mean(start) - 8)))
  }
  list(random = list(
    log_median = add_log(book, "median_recruitment", mean(start), "level", scale = 0.5),
    start = start,
    log_sd = add_log(book, "sigma_recruitment", log(max(stats::sd(start), 0.2)), "sd",
                     lower = log(2e-3), scale = 0.5, effect = "recruitment")
  ))
}

#' The engine's `Process`
#' @inheritParams lay_out_recruitment
#' @noRd
lay_out_process <- function(fit, book, numbers) {
  life <- fit$plan$life
  n <- length(life$sizes)
  # How much the cells differ says how large the errors may be.
  spread <- clamp(mean(apply(log(numbers[, , 1]), 1, stats::sd)), c(0.1, 1))
  young <- seq_len(n) %in% life$classes$size[life$classes$recruits > 0]
  start <- ifelse(young, max(spread, 0.25), spread / 2)
  covariance <- if (is.null(fit$plan$factors)) {
    # At zero the correlation would mean nothing, and the search would wander along it.
    sd <- function(name, own, transform) {
      is <- process_meaning(fit, name, transform)
      if (any(own)) book$add(name, start[own][1], is, lower = 0.01, scale = start[own][1])
    }
    sds <- c(sd("sigma_recruits", young, "itself"), sd("sigma_epsilon", !young, "size"))
    is <- process_meaning(fit, "rho_size", "itself", "correlation")
    list(ar1 = list(sd = sds[2 - young],
                    rho = book$add("rho_size", 0.3, is, lower = -0.99, upper = 0.99, scale = 0.4)))
  } else {
    loadings <- lapply(seq_len(fit$plan$factors), function(factor) {
      own <- factor:n
      detail <- paste0(factor, ", ", fit$survey$sizes[own])
      book$add("loading", start[own] / 2 * cospi((factor - 1) * own / n),
               process_meaning(fit, paste0("loading[", detail, "]"), "itself", "loading"), detail,
               scale = start[own], slot = (factor - 1) * n + own)
    })
    is <- process_meaning(fit, paste0("sigma_epsilon[", fit$survey$sizes, "]"))
    list(factors = list(loadings = loadings,
                        sd = book$add("sigma_epsilon", start, is, fit$survey$sizes, scale = start)))
  }
  list(
    covariance = covariance, start = c(log(numbers)),
    sigma_stage = if (length(fit$category_names) > n) {
      book$add("sigma_stage", spread / 2, process_meaning(fit, "sigma_stage"), scale = spread / 2)
    },
    sigma_initial = book$add("sigma_initial", spread, process_meaning(fit, "sigma_initial"),
                             scale = spread)
  )
}

#' The engine's `Survey`
#' @inheritParams lay_out_recruitment
#' @noRd
lay_out_size_survey <- function(fit, book, numbers) {
  plan <- fit$plan
  tows <- fit$survey$tows
  kind <- plan$observations
  selectivity <- lay_out_selectivity(book, plan$survey_selectivity, plan$life, 0.15, "survey_")
  if (!plan$spatial) {
    return(list(selectivity = selectivity, samples = list(series = yearly_surveys(fit))))
  }
  caught <- tows$catch > 0
  logs <- log(tows$catch / tows$swept)[caught]
  local <- interaction(fit$domain$cell_of_tow, tows$Category)[caught]
  residuals <- logs - stats::ave(logs, local)
  residuals <- residuals - stats::ave(residuals, tows$Year[caught], tows$Category[caught])
  spread <- clamp(stats::sd(residuals), c(0.1, 1.5))
  log_sd <- add_log(book, "dispersion", log(spread), "dispersion", lower = log(2e-3), scale = 0.3)
  encounter <- if (startsWith(kind, "poisson_link")) "singly" else "certain"
  # With no zero to tell it by, the size of groups would run off to nothing.
  if (encounter == "singly" && plan$has_groups && !all(caught)) {
    met <- mean(tows$swept) * mean(numbers) * plan$catchability$median
    encounter <- list(log_group_size = add_log(book, "group_size", log(met / -log1p(-mean(caught))),
                                               "coefficient", scale = 0.5))
  }
  list(selectivity = selectivity,
       samples = tow_samples(fit, distribution = size_observations[[kind]],
                             dispersion = list(logs = log_sd), encounter = encounter))
}

#' The engine's `YearlyMean`s: mean densities, with the error of their sum
#' @inheritParams rough_numbers
#' @noRd
yearly_surveys <- function(fit) {
  tows <- fit$survey$tows
  tows$density <- tows$catch / tows$swept
  tows$place <- place_key(as_xy(fit$domain$tows))
  one <- function(own) {
    year <- own$Year[1]
    density <- c(tapply(own$density, own$Category, mean))
    totals <- tapply(own$density, own$place, mean) * nlevels(own$Category)
    count <- nrow(own) / nlevels(own$Category)
    among <- if (identical(fit$plan$index_error, "standard_deviation")) 1 else length(totals)
    sd <- sqrt(log1p(stats::var(totals) / among / sum(density)^2))
    if (anyNA(density) || !isTRUE(sd > 0)) {
      abort_input(c("The spatially implicit model cannot sum up the survey of {year}.",
                    i = "A year needs rows for every size, and two or more tows that differ."))
    }
    list(year = year - fit$survey$years[1], density = unname(density), sd = sd,
         sample_size = fit$plan$sample_size$survey %||% count)
  }
  unname(lapply(split(tows, tows$Year), one))
}
