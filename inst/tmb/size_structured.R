# The size-structured model in TMB: an independent check on the engine, and the benchmark's peer.
# It shares no code with the package.
# Load it with `sys.source()` and `chdir = TRUE`, then call `reference_size()`.

tools <- new.env()
sys.source("index.R", tools)
delay <- new.env()
sys.source("delay_difference.R", delay)

#' The model as a TMB object, whose parameters have the names and order of `objective_function()`'s
#'
#' @param data,catch,input_grid Data frames, as for `fit_model()`, with `E_km` and `N_km`. Each
#'   `Category` is a factor.
#' @param knots Two-column matrix, or `NULL` for the spatially implicit model, which here needs a
#'   survey and a catch at size in every year.
#' @param mesh List with `loc` and `graph$tv`, whose first vertices are the knots.
#' @param life_history List, as for `make_settings()`, with `growth` a matrix and `weight` by size.
#' @param start Named numeric vector: the parameters. Their names say which options are on.
#' @param observations String, as for `make_settings()`.
#' @param selectivity Numeric vector: at each size, if it is not estimated.
#' @param catch_sd Number.
#' @param report_all Logical: report spawning biomass as well as biomass.
#' @param optimise Logical: a slow build of fast code, for timing.
reference_size <- function(data, catch, input_grid, knots, mesh, life_history, start,
                           observations = "lognormal", selectivity = 1, catch_sd = 0.01,
                           report_all = TRUE, optimise = FALSE) {
  spatial <- !is.null(knots)
  if (!spatial) knots <- matrix(0, 1, 2)
  knot_of <- function(table) nearest_knot(table$E_km, table$N_km, knots)
  area <- c(tapply(input_grid$Area_km2, factor(knot_of(input_grid), seq_len(nrow(knots))), sum))
  years <- sort(unique(catch$Year))
  life <- life_classes(life_history, data)
  amount <- c(data$Catch_N, data$Catch_KG)
  tows <- list(tow_year = match(data$Year, years) - 1, tow_knot = knot_of(data) - 1,
               tow_category = life$tow_category, swept = data$AreaSwept_km2, amount = amount)
  catch$knot <- if (spatial) knot_of(catch) else 1
  fishery <- fishery_inputs(catch, years, nrow(knots), by_size = spatial)
  inputs <- c(
    life$inputs, fishery, lapply(tows, utils::head, if (spatial) nrow(data) else 0),
    if (spatial) delay$stiffness_terms(mesh) else yearly_inputs(data, catch),
    list(area = area, given_selectivity = rep_len(selectivity, length(life$inputs$middle)),
         catch_sd = catch_sd, survey_in_kg = 1 * is.null(data$Catch_N), report_all = 1 * report_all,
         law = match(observations, c("lognormal", "poisson_link_lognormal", "poisson_link_gamma",
                                     "lognormal_poisson")) - 1)
  )

  names <- c("log_recruitment", "log_median_recruitment", "log_sigma_recruitment", "log_initial",
             "sigma_recruits", "loading", "sigma_epsilon", "rho_size", "sigma_stage",
             "sigma_initial", "size_50", "log_slope", "log_sigma_fishing", "log_catch_at_size_sd",
             "survey_size_50", "survey_log_slope", "log_dispersion", "log_group_size", "logkappa")
  parameters <- split(unname(start), factor(names(start), names))
  random_recruits <- length(parameters$log_recruitment) == 0
  if (random_recruits) parameters$log_recruitment <- rep(start[[1]], length(years) - 1)
  classes <- life$inputs$category + 1
  state <- array(0, c(if (spatial) nrow(mesh$loc) else 0, length(classes), length(years)))
  typical <- parameters$log_initial[classes] - log(tabulate(classes)[classes])
  if (spatial) state[seq_len(nrow(knots)), , ] <- rep(typical, each = nrow(knots))
  parameters <- c(parameters, list(
    state = state, log_fishing = rep(-1, length(fishery$rate_before)),
    tow_effect = numeric(nrow(data) * (observations == "lognormal_poisson"))
  ))
  random <- c(if (random_recruits) "log_recruitment", "state", "log_fishing", "tow_effect")
  TMB::MakeADFun(inputs, parameters, random = random[lengths(parameters[random]) > 0],
                 silent = TRUE, DLL = tools$compile_reference("size_structured", optimise))
}

#' The nearest knot to each place; 0 for a place that is not known
#' @param east,north Numeric vectors.
#' @param knots Two-column matrix.
nearest_knot <- function(east, north, knots) {
  best <- rep(Inf, length(east))
  knot <- numeric(length(east))
  for (k in seq_len(nrow(knots))) {
    distance <- (east - knots[k, 1])^2 + (north - knots[k, 2])^2
    nearer <- which(distance < best)
    best[nearer] <- distance[nearer]
    knot[nearer] <- k
  }
  knot
}

#' The template's classes, and each tow's category
#' @param life List.
#' @param data Data frame.
life_classes <- function(life, data) {
  n <- length(life$size_breaks) - 1
  male <- life$proportion_male
  moult <- isTRUE(life$terminal_moult)
  all <- expand.grid(mature = if (moult) 0:1 else 0, size = seq_len(n),
                     female = if (is.null(male)) 0 else 0:1)
  own <- function(name, female) {
    if (is.list(life[[name]])) life[[name]][[c("male", "female")[female + 1]]] else life[[name]]
  }
  at <- function(name) mapply(function(l, f) rep_len(own(name, f), n)[l], all$size, all$female)
  chance <- function(to, from) {
    if (all$female[to] != all$female[from]) return(0)
    if (all$mature[from] == 1) return(1 * (to == from))
    matures <- if (moult) at("maturity")[to] else 0
    own("growth", all$female[to])[all$size[to], all$size[from]] *
      if (all$mature[to] == 1) matures else 1 - matures
  }
  moves <- outer(seq_len(nrow(all)), seq_len(nrow(all)), Vectorize(chance))
  recruits <- (all$size == 1 & all$mature == 0) * abs(all$female - c(male, 1)[1])
  kept <- solve(diag(nrow(all)) - 0.9 * moves, recruits) > 1e-12

  key <- function(size, mature, female) {
    size + 100 * (if (is.null(data$Maturity)) 0 else mature) +
      1000 * (if (is.null(data$Sex)) 0 else female)
  }
  keys <- key(all$size, all$mature, all$female)[kept]
  inputs <- list(
    size = all$size - 1, natural = at("natural_mortality"), weight = at("weight"),
    spawning = if (moult) all$mature else at("maturity"), recruit_share = recruits,
    fished = 1 - moult * all$female
  )
  inputs <- c(lapply(inputs, `[`, kept), list(
    category = match(keys, unique(keys)) - 1, moves = moves[kept, kept], pulse = 1 * moult,
    middle = life$size_breaks[-1] - diff(life$size_breaks) / 2, takes_recruits = 1 * (1:n == 1)
  ))
  of_tow <- key(as.integer(data$Category), data$Maturity == "mature", data$Sex == "female")
  list(inputs = inputs, tow_category = match(of_tow, unique(keys)) - 1)
}

#' The catches summed at knots, and which fishing rate each knot and year has
#' @param catch Data frame with `knot`.
#' @param years Numeric vector.
#' @param n_knots Integer.
#' @param by_size Logical: keep the sizes apart.
fishery_inputs <- function(catch, years, n_knots, by_size) {
  numbers <- if (is.null(catch$Catch_N)) rep(NA, nrow(catch)) else catch$Catch_N
  amount <- ifelse(is.na(numbers), catch$Catch_KG, numbers)
  size <- if (by_size && !is.null(catch$Category)) as.integer(catch$Category) else 0 * amount
  keys <- cbind(size = ifelse(is.na(size), 0, size), knot = catch$knot,
                year = match(catch$Year, years), in_kg = is.na(numbers))
  key <- drop(keys %*% c(1, 1e2, 1e6, 0))
  rows <- data.frame(keys[match(sort(unique(key)), key), , drop = FALSE],
                     amount = c(rowsum(amount, key)))
  rows <- rows[stats::ave(rows$amount, rows$knot, rows$year) > 0, ]
  rates <- unique(rows[c("knot", "year")])
  rate_of <- matrix(-1L, n_knots, length(years))
  before <- rep(0, nrow(rates))
  for (r in seq_len(nrow(rates))) {
    rate_of[if (rates$knot[r] == 0) TRUE else rates$knot[r], rates$year[r]] <- r - 1L
    before[r] <- max(0, which(rates$knot == rates$knot[r] & rates$knot > 0 &
                                rates$year < rates$year[r]))
  }
  list(rate_of = rate_of, rate_before = before - 1,
       rate_gap = rates$year - c(0, rates$year)[before + 1],
       catch_year = rows$year - 1, catch_knot = rows$knot - 1, catch_size = rows$size - 1,
       catch_in_kg = rows$in_kg, catch_amount = rows$amount,
       catch_limit = stats::ave(rows$amount, rows$year, FUN = function(x) min(x[x > 0])))
}

#' The sums that the spatially implicit model fits. No two tows of a year may share a place
#' @param data,catch Data frames.
yearly_inputs <- function(data, catch) {
  density <- data$Catch_N / data$AreaSwept_km2
  totals <- tapply(density, list(data$Year, paste(data$E_km, data$N_km)), sum)
  count <- rowSums(!is.na(totals))
  cv <- apply(totals, 1, stats::sd, na.rm = TRUE) / rowMeans(totals, na.rm = TRUE) / sqrt(count)
  list(survey_means = tapply(density, data[c("Year", "Category")], mean),
       survey_sd = sqrt(log(1 + cv^2)), sample_size = count,
       catch_sizes = tapply(catch$Catch_N, catch[c("Year", "Category")], sum))
}
