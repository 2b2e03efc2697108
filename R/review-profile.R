#' Profile the likelihood, by source of data
#'
#' Holds one term at each of several values and estimates the rest. The parts of the objective show
#' which data favour which values. The searches run under your [future::plan()].
#'
#' Each survey, its mean weights, and the fishery's catches have their negative log-likelihood at
#' the mode of the random effects. `"Process error"` is the rest of the Laplace approximation: the
#' density of those effects, and their volume. With any `"Priors"`, the parts sum to the total.
#'
#' The check fails if the profile goes lower than the fit, has a second minimum within 2 of the
#' first, or is so flat that its 95% interval is open at both ends. One open end is a note.
#'
#' @param fitted A population model from [fit_model()].
#' @param term String: a term of [tidy.fishfield_fit()] that has one parameter, or a name of
#'   `coef()`. By default an estimated catchability, or else the first such term.
#' @param values Numeric vector, on the term's scale. By default four each side of the estimate, to
#'   three standard errors, and more on a side where the objective has not yet risen by 2.
#' @param ... Nothing.
#' @inheritParams retrospective
#' @return A list of class `fishfield_profile`, with `print()` and [plot()][plot.fishfield_review]:
#'   * `term` and its `estimate`.
#'   * `profile`: a data frame with each `value`'s `objective`, its `change` from the fit's, whether
#'     the search `converged`, and the `biomass` of the last year in kg.
#'   * `sources`: a data frame of `value`, `source` and its `change` from the fit's.
#'   * `interval`: where the change is 1.92, which gives a 95% interval; `NA` at an open end.
#'   * `verdict`: a row like those of [diagnose()].
#' @seealso [review()]
#' @examples
#' set.seed(1)
#' stock <- simulate_delay_difference(years = 8, n_x = 9, tows = 60)
#' fit <- fit_model(stock$settings, data = stock$data, catch = stock$catch,
#'                  input_grid = stock$input_grid)
#' plot(profile(fit, "sigma_epsilon"))
#' @importFrom stats profile
#' @export
profile.fishfield_fit <- function(fitted, term = NULL, values = NULL, checkpoint = NULL, ...) {
  check_dots(list(...), "profile")
  fit <- without_maps(check_population(fitted))
  held <- profiled_term(fit, term %||% leading_term(fit))
  visit <- function(places) {
    found <- run_batch(places, profile_point, fit, held$parameter, checkpoint = checkpoint)
    warn_of_failures(stats::setNames(found, signif(vapply(places, held$value, 1), 3)),
                     paste("The search at", held$term, "="))
    Filter(Negate(has_failed), found)
  }
  own <- profile_results(fit, held$parameter, isTRUE(fit$converged))
  points <- if (is.null(values)) explore_profile(fit, held, own, visit) else
    c(list(own), visit(setdiff(places_of(held, values), own$place)))
  each <- function(name, kind = 1) vapply(points, `[[`, kind, name)
  value <- vapply(each("place"), held$value, 1)
  table <- data.frame(value, objective = each("objective"),
                      change = each("objective") - own$objective, converged = each("converged", NA),
                      biomass = each("biomass"))
  sources <- data.frame(value = rep(value, each = length(own$parts)),
                        source = in_order(names(own$parts)),
                        change = c(each("parts", own$parts) - own$parts))
  # A search that stopped short gives only an upper bound, which could pass for a ridge.
  sound <- table$converged | table$change < same_objective
  ends <- profile_interval(each("place")[sound], table$change[sound])
  # A size cannot go below zero, so its interval is not open there.
  if (held$is_size && min(abs(each("place")[sound])) < 1e-2) {
    ends[is.na(ends) & held$limits == 0] <- 0
  }
  interval <- vapply(ends, function(end) if (is.na(end)) NA_real_ else held$value(end), 1)
  if (is.unsorted(value[order(each("place"))])) interval <- rev(interval)
  table <- take_rows(table, order(value))
  structure(class = "fishfield_profile", list(
    term = held$term, estimate = value[1], profile = table,
    sources = take_rows(sources, order(sources$value)),
    interval = stats::setNames(interval, c("lower", "upper")),
    verdict = judge_profile(held$term, take_rows(table, which(sound[order(value)])), interval,
                            sum(!sound))
  ))
}

# Half of chi-squared's 95% point.
profile_rise <- stats::qchisq(0.95, 1) / 2

#' The term to profile by default
#' @param fit A fit with estimates.
#' @noRd
leading_term <- function(fit) {
  parameters <- fit$model$parameters
  terms <- model_terms(fit)
  terms <- terms[lengths(terms$used) == 1, ]
  used <- unlist(terms$used)
  is_scale <- startsWith(parameters$name[used], "log_catchability")
  terms$term[order(parameters$lower[used] == parameters$upper[used], !is_scale)][1]
}

#' A term as its `parameter`, its `value` as a function of that, the `limits` within which that is
#' monotonic, and whether it `is_size`, without a sign
#'
#' @inheritParams profile.fishfield_fit
#' @inheritParams leading_term
#' @noRd
profiled_term <- function(fit, term) {
  if (!rlang::is_string(term)) abort_input("{.arg term} must be the name of one term.")
  parameters <- fit$model$parameters
  terms <- model_terms(fit)
  used <- unlist(terms$used[terms$term == term])
  value <- if (length(used) > 0) terms$value[[match(term, terms$term)]] else identity
  used <- used %||% which(parameters$label == term | parameters$name == term)
  if (length(used) == 0) {
    abort_input(c("This model does not estimate {.field {term}}.",
                  did_you_mean(term, c(terms$term, parameters$name)),
                  i = "Its terms are {some_of(unique(terms$term), 30)}."))
  }
  if (length(used) > 1) {
    abort_input(c("{.field {term}} has several parameters, and a profile holds one.",
                  i = "Name one of {some_of(parameters$label[used])}."))
  }
  limits <- c(parameters$lower[used], parameters$upper[used])
  if (limits[1] == limits[2]) abort_input("{.field {term}} is held by its limits.")
  is_size <- parameters$transform[used] %in% c("size", "square")
  if (is_size) {
    limits <- clamp(limits, if (fit$estimate$theta[used] < 0) c(-Inf, 0) else c(0, Inf))
  }
  list(term = term, parameter = used, value = value, limits = limits, is_size = is_size)
}

#' The parameter's values that give these of its term
#'
#' @param held List from `profiled_term()`.
#' @inheritParams profile.fishfield_fit
#' @noRd
places_of <- function(held, values) {
  if (!is.numeric(values) || length(values) == 0 || !all(is.finite(values))) {
    abort_input("{.arg values} must be finite numbers.")
  }
  limits <- clamp(held$limits, c(-1, 1) * if (identical(held$value, identity)) 1e12 else 200)
  reach <- range(vapply(limits, held$value, 1))
  beyond <- values < reach[1] | values > reach[2]
  if (any(beyond)) {
    abort_input("{.arg values} has {some_of(values[beyond])}, beyond the limits of
                 {.field {held$term}}: {span_of(vapply(held$limits, held$value, 1))}.")
  }
  vapply(values, function(value) {
    stats::uniroot(function(place) held$value(place) - value, limits, tol = 1e-12)$root
  }, 1)
}

#' Points on both sides of the estimate, out to where the objective has risen
#'
#' @param own List from `profile_results()`, at the estimates.
#' @param visit Function from the parameter's values to a list of such lists.
#' @inheritParams places_of
#' @inheritParams leading_term
#' @noRd
explore_profile <- function(fit, held, own, visit) {
  j <- held$parameter
  error <- delta_method(fit, function(theta) theta[j], j)$std.error
  step <- min(0.75 * error, fit$model$parameters$scale[j] * if (is.na(error)) 0.5 else 1,
              na.rm = TRUE)
  points <- list(own)
  tried <- own$place
  sides <- c(-1, 1)
  for (steps in list(1:4, c(6, 8), c(12, 16))) {
    places <- setdiff(clamp(own$place + step * outer(steps, sides), held$limits), tried)
    places <- places[abs(places - own$place) > step / 100]
    tried <- c(tried, places)
    points <- c(points, visit(places))
    rose <- Filter(function(point) point$objective > own$objective + profile_rise, points)
    sides <- setdiff(sides, sign(vapply(rose, `[[`, 1, "place") - own$place))
  }
  points
}

#' The best fit with one parameter held
#'
#' @param place Number: its value.
#' @param j Integer: its row.
#' @inheritParams leading_term
#' @noRd
profile_point <- function(place, fit, j) {
  parameters <- fit$model$parameters
  parameters[j, c("lower", "upper")] <- place
  plain <- replace(warm_start(fit), j, place)
  parameters$start <- plain
  if (!is.null(fit$uncertainty$root) && fit$uncertainty$status[j] == "free") {
    # The others start where the covariance says that they will go, within reason.
    covariance <- c(fit$uncertainty$root %*% fit$uncertainty$root[j, ])
    move <- covariance / covariance[j] * (place - fit$estimate$theta[j])
    parameters$start <- plain + move / max(1, abs(move / parameters$scale)[-j] / 4)
  }
  found <- search_from(fit, parameters, plain)
  profile_results(found, j, found$arrived)
}

#' One point of a profile
#'
#' @param converged Logical.
#' @inheritParams profile_point
#' @noRd
profile_results <- function(fit, j, converged) {
  list(place = fit$estimate$theta[j], objective = fit$estimate$objective, converged = converged,
       biomass = utils::tail(whole_biomass(fit), 1), parts = objective_parts(fit))
}

#' The objective as a named vector of its sources' parts
#' @inheritParams leading_term
#' @noRd
objective_parts <- function(fit) {
  data <- ask_engine(fit, wrap__population_losses)
  surveys <- survey_titles(fit)
  weights <- if (length(surveys) == 1) "Mean weights" else paste0(surveys, ", mean weights")
  weighed <- which(!vapply(fit$model$spec$surveys,
                           function(own) is.null(own$samples$tows$weights), NA))
  priors <- ask_engine(fit, wrap__population_priors)$value
  parts <- c(stats::setNames(data$surveys, surveys),
             stats::setNames(data$mean_weights, weights)[weighed], Catches = data$fishery,
             Priors = if (any(priors != 0)) sum(priors))
  rest <- fit$estimate$objective - sum(parts)
  if (any(fit$model$parameters$role == "sd")) {
    return(c(parts, `Process error` = rest))
  }
  # The only random effects are then the rates that take the catches.
  replace(parts, "Catches", parts[["Catches"]] + rest)
}

#' The outermost places where a profile crosses its 95% level, or `NA` on a side where it does not
#' @param place,change Numeric vectors.
#' @noRd
profile_interval <- function(place, change) {
  # The root of the rise is straight where the profile is quadratic.
  root <- sqrt(change - min(change))[order(place)]
  place <- sort(place)
  inside <- range(which(root <= sqrt(profile_rise)))
  cross <- function(pair) {
    if (!all(pair %in% seq_along(place))) NA else
      stats::approx(root[pair], place[pair], sqrt(profile_rise))$y
  }
  c(cross(inside[1] - 0:1), cross(inside[2] + 0:1))
}

#' The verdict on a profile
#'
#' @param term String.
#' @param table Data frame: the points whose search ended, in order of `value`.
#' @param interval Numeric vector of two.
#' @param n_lost Integer: how many other points there are.
#' @noRd
judge_profile <- function(term, table, interval, n_lost) {
  change <- table$change
  best <- which.min(change)
  # How far each point lies below the highest ground between it and the best.
  depth <- vapply(seq_along(change), function(k) max(change[k:best]) - change[k], 1)
  second <- which(depth > 0.1 & change < 2)
  shown <- function(value) plain_numbers(signif(value, 3))
  fault <- if (change[best] < -same_objective) {
    c("is lower than the fit by ", signif(-change[best], 2), " at ", shown(table$value[best]),
      ", so the fit is not the best optimum. Start from there, or use jitter_fit().")
  } else if (length(second) > 0) {
    c("has a second minimum near ", shown(table$value[second[which.min(change[second])]]),
      ", which the data cannot rule out. Standard errors describe only the first.")
  } else if (n_lost > nrow(table) || nrow(table) < 3) {
    "has too few points that converged to judge by."
  } else if (all(is.na(interval))) {
    c("is flat from ", shown(min(table$value)), " to ", shown(max(table$value)),
      ", so the data rule out none of those values. Fix it, or give it a prior.")
  }
  ends <- ifelse(is.na(interval), paste(c("below", "above"), shown(range(table$value))),
                 shown(interval))
  review_verdict("profile", is.null(fault), is_note = anyNA(interval), c(
    "The profile of ", term, " ",
    fault %||% c("has one minimum, and a 95% interval from ", ends[1], " to ", ends[2], "."),
    if (n_lost > 0) c(" The search did not converge at ", n_lost, " of its values.")
  ))
}

#' @export
print.fishfield_profile <- function(x, ...) {
  digits <- local_printing(list(...), 3)
  parts <- split(round(x$sources$change, 2), x$sources$source)
  table <- data.frame(x$profile["value"], Total = round(x$profile$change, 2), parts,
                      check.names = FALSE)
  names(table)[1] <- x$term
  cat("Change in the objective\n")
  print(table, digits = digits, row.names = FALSE)
  print(x$verdict)
  invisible(x)
}
