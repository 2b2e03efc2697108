# Simulated surveys with a known truth, one for each structure of the index model. A case gives the
# arguments of make_settings() and fit_model() in VAST's spelling, and `found`: a function from the
# fit to some estimates, their standard errors and their true values.

projection <- "+proj=utm +zone=31 +datum=WGS84 +units=km"
side <- 12
cells <- expand.grid(Lon = seq(0.5, 5.5, length.out = side), Lat = seq(55, 58, length.out = side))
cells$Area_km2 <- 800
cell_km <- sf::sf_project("OGC:CRS84", projection, as.matrix(cells[c("Lon", "Lat")]))
range_km <- 250

# The Cholesky factor of a Matern correlation among the cells.
field_root <- local({
  scaled <- sqrt(8) / range_km * as.matrix(stats::dist(cell_km))
  t(chol(ifelse(scaled > 0, scaled * besselK(scaled, 1), 1)))
})

fields <- function(n) field_root %*% matrix(rnorm(nrow(cells) * n), ncol = n)

# Each year's tows, at random cells, with a row for each category.
stations <- function(n_years, n_tows, n_categories = 1) {
  tows <- data.frame(year = rep(seq_len(n_years), each = n_tows),
                     cell = c(replicate(n_years, sample(nrow(cells), n_tows, n_tows > side^2))))
  data.frame(tows, category = rep(seq_len(n_categories), each = nrow(tows)), row.names = NULL)
}

# Poisson-link catches, for a number of groups and a biomass in each tow.
catches <- function(groups, biomass, cv = 0.5) {
  chance <- 1 - exp(-groups)
  (runif(length(chance)) < chance) * rgamma(length(chance), cv^-2, scale = biomass / chance * cv^2)
}

# The same from the log of numbers per tow, with each weighing `weight`.
catches_of <- function(log_numbers, weight = 2) catches(exp(log_numbers), weight * exp(log_numbers))

as_case <- function(tows, catch, settings, arguments = list(), found) {
  common <- list(Region = "User", purpose = "index3", use_anisotropy = FALSE, max_cells = Inf)
  vectors <- list(Lat_i = cells$Lat[tows$cell], Lon_i = cells$Lon[tows$cell], t_i = tows$year,
                  b_i = catch, a_i = rep(1, nrow(tows)), c_iz = tows$category - 1,
                  input_grid = cells, projargs = projection)
  list(settings = utils::modifyList(common, settings), found = found,
       arguments = c(arguments, vectors[!names(vectors) %in% names(arguments)]))
}

on_log_scale <- function(series, truth) {
  data.frame(estimate = log(series$estimate), std.error = series$se_log, truth = log(c(truth)))
}

# For a log density with a row for each cell, and its other dimensions as the index has them.
index_of <- function(log_density) {
  function(fit) on_log_scale(get_index(fit), colSums(cells$Area_km2 * exp(log_density)))
}

terms_of <- function(...) {
  truth <- c(...)
  function(fit) {
    table <- tidy(fit)
    data.frame(table[match(names(truth), table$term), c("estimate", "std.error")], truth)
  }
}

first_fields <- function(omega, epsilon) {
  c(Omega1 = omega, Epsilon1 = epsilon, Omega2 = 0, Epsilon2 = 0)
}

# The log of numbers, as cells by categories by years, from two factors of each kind.
community <- function(n_years, levels, loadings) {
  lasting <- fields(ncol(loadings)) %*% t(loadings)
  yearly <- replicate(n_years, lasting + 0.5 * fields(ncol(loadings)) %*% t(loadings))
  yearly + rep(levels, each = nrow(cells))
}

at_tows <- function(values, tows) values[cbind(tows$cell, tows$category, tows$year)]

cases <- list()

cases$pooled <- function(n = 60) {
  numbers <- community(3, c(-1.8, 0.3, -1.8), diag(c(0.7, 0.4, 0.7)))
  tows <- stations(3, n, 3)
  as_case(tows, catches_of(at_tows(numbers, tows)), list(FieldConfig = first_fields("IID", "IID")),
          list(Npool = round(1.4 * n)), index_of(numbers + log(2)))
}

# Density and the weight of fish, which grows as length cubed.
cases$condition <- function(n = 60) {
  logs <- community(3, c(2, -4), rbind(c(0.8, 0), c(-0.2, 0.15)))
  tows <- stations(3, n, 2)
  is_fish <- tows$category == 2
  log_length <- ifelse(is_fish, rnorm(nrow(tows), 3.3, 0.3), 0)
  mean <- exp(at_tows(logs, tows) + 3 * log_length)
  amount <- ifelse(is_fish, mean * rlnorm(nrow(tows), -0.005, 0.1),
                   (runif(nrow(tows)) < 0.7) * rgamma(nrow(tows), 4, scale = mean / 4))
  truth <- colSums(exp(logs[, 1, ] + logs[, 2, ])) / colSums(exp(logs[, 1, ]))
  as_case(
    tows, amount, list(FieldConfig = c(0, 0, 2, 2), ObsModel = rbind(c(2, 3), c(1, 3))),
    list(Expansion_cz = rbind(c(0, 0), c(2, 0)), catchability_data = data.frame(log_length),
         Q2_formula = ~log_length),
    function(fit) on_log_scale(get_index(fit)[c(2, 4, 6), ], truth)
  )
}

# A predator, its stomach contents, a running total, and the shares of two of its classes.
cases$diet <- function(n = 50) {
  numbers <- community(2, c(0.3, 0, -0.3, 0.2, -0.2), cbind(c(0.7, 0.4, -0.3, 0.5, -0.2)))
  density <- 2 * exp(numbers)
  amounts <- density * cells$Area_km2
  amounts[, 2, ] <- density[, 2, ] * amounts[, 1, ]
  amounts[, 3, ] <- amounts[, 3, ] + amounts[, 1, ]
  classes <- density[, 4, ] + density[, 5, ]
  for (k in 4:5) amounts[, k, ] <- amounts[, 1, ] * density[, k, ] / classes
  tows <- stations(2, n, 5)
  as_case(tows, catches_of(at_tows(numbers, tows)), list(FieldConfig = first_fields(1, 1)),
          list(Expansion_cz = cbind(c(0, 1, 3, 4, 4), 0)),
          function(fit) on_log_scale(get_index(fit), colSums(amounts)))
}

cases$data_types <- function(n = 120) {
  numbers <- community(3, 0, matrix(0.7))
  tows <- stations(3, n)
  type <- rep_len(0:3, nrow(tows))
  mean <- exp(at_tows(numbers, tows))
  observed <- cbind(rpois(nrow(tows), mean) > 0, rpois(nrow(tows), mean),
                    rpois(nrow(tows), mean * rlnorm(nrow(tows), -0.32, 0.8)),
                    catches(mean, 2 * mean))
  as_case(tows, observed[cbind(seq_along(type), type + 1)],
          list(FieldConfig = first_fields(1, 1), ObsModel = cbind(c(13, 12, 14, 2), 1)),
          list(e_i = type), index_of(numbers + log(2)))
}

# A trawl takes the two lower layers together, and a sounder sees each of the upper two.
cases$combined <- function(n = 60) {
  numbers <- community(2, c(-0.5, -0.7, 0), rbind(c(0.6, 0), c(0.3, 0.5), c(-0.2, 0.6)))
  weights <- c(4, 2, 1)
  tows <- stations(2, n, 3)
  own <- exp(at_tows(numbers, tows))
  also <- (tows$category == 1) * exp(numbers[cbind(tows$cell, 2, tows$year)])
  as_case(tows, catches(own + also, weights[tows$category] * own + weights[2] * also),
          list(FieldConfig = first_fields(2, 0)),
          list(c_iz = cbind(tows$category - 1, ifelse(tows$category == 1, 1, NA))),
          index_of(numbers + rep(log(weights), each = nrow(cells))))
}

cases$eof <- function(n = 60) {
  years <- c(1, -0.6, 0.2, -0.9, 0.5, -0.2)
  numbers <- outer(fields(2), years) + c(0.6 * fields(2))
  tows <- stations(6, n, 2)
  config <- matrix(c("IID", "Identity", "IID", 1, 0, 0, "IID", "Identity"), 4)
  as_case(tows, catches_of(at_tows(numbers, tows)), list(purpose = "EOF3", FieldConfig = config),
          found = function(fit) {
            found <- get_eof(fit)
            # The shape alone: the mesh's edge inflates a field's variance, which shrinks loadings.
            size <- sum(found$estimate * years) / sum(years^2)
            data.frame(found[c("estimate", "std.error")], truth = size * years)
          })
}

# Yearly fields that follow from last year's by the matrix `step`, and fishing that lowers them.
gompertz <- function(step, fishing) {
  numbers <- array(0, c(nrow(cells), dim(fishing)))
  last <- numbers[, , 1]
  for (year in seq_len(ncol(fishing))) {
    last <- last %*% t(step) + 0.5 * fields(nrow(step)) - rep(fishing[, year], each = nrow(cells))
    numbers[, , year] <- last
  }
  numbers + 0.5
}

interacting <- function(VamConfig, RhoConfig) { # nolint: object_name_linter.
  function(n = 50) {
    # Of rank one beside its diagonal, with real eigenvalues.
    step <- diag(0.3, 2) + c(0.5, -0.45) %o% c(1, 0.4)
    tows <- stations(8, n, 2)
    logs <- replicate(2, at_tows(gompertz(step, matrix(0, 2, 8)), tows))
    as_case(tows, catches_of(logs[, 1], exp(logs[, 2])),
            list(FieldConfig = c(0, 2, 0, 2), VamConfig = VamConfig, RhoConfig = RhoConfig),
            found = function(fit) {
              data.frame(get_interactions(fit)[1:4, c("estimate", "std.error")], truth = c(step))
            })
  }
}

cases$interactions <- interacting(c(2, 1, 1), c(3, 3, 4, 6))
cases$factor_interactions <- interacting(c(1, 2, 0), c(3, 3, 0, 0))

# VAST applies fishing only if both predictors have yearly fields.
cases$fishing <- function(n = 60) {
  fishing <- rbind(c(0, 0.1, 0.3, 0.5, 0.5, 0.5, 0.2, 0, 0, 0.1))
  numbers <- gompertz(matrix(0.6), fishing)
  weights <- 0.6 * (gompertz(matrix(0.6), 0 * fishing) - 0.5)
  tows <- stations(10, n)
  settings <- list(FieldConfig = c(0, 1, 0, 1), RhoConfig = c(3, 3, 4, 6),
                   Options = c(Estimate_B0 = TRUE, Calculate_Fratio = TRUE),
                   vars_to_correct = c("Index_ctl", "Bratio_ctl"))
  as_case(tows, catches_of(at_tows(numbers, tows), exp(at_tows(weights, tows))), settings,
          list(F_ct = fishing), terms_of(rho_epsilon = 0.6))
}

cases$streams <- function(n = 150) {
  nodes <- seq_len(nrow(cells))
  network <- data.frame(parent_s = pmax(nodes - sample(4, length(nodes), TRUE), nodes > 1),
                        child_s = nodes, dist_s = c(Inf, runif(length(nodes) - 1, 2, 12)))
  field <- rnorm(length(nodes))
  for (node in nodes[-1]) {
    rho <- exp(-sqrt(8) / 80 * network$dist_s[node])
    field[node] <- rho * field[network$parent_s[node]] + sqrt(1 - rho^2) * field[node]
  }
  tows <- stations(2, n)
  case <- as_case(
    tows, catches_of(0.8 * field[tows$cell]),
    list(Region = "Stream_network", fine_scale = FALSE, n_x = length(nodes),
         FieldConfig = first_fields(1, 0)),
    list(Network_sz = network, Network_sz_LL = cbind(network, cells[c("Lat", "Lon")]),
         input_grid = data.frame(cells[tows$cell, ], child_i = tows$cell)),
    function(fit) on_log_scale(get_index(fit), 2 * sum((network$dist_s * exp(0.8 * field))[-1]))
  )
  case$method <- "Stream_network"
  case
}

# A peninsula parts two fields that have nothing in common.
cases$barrier <- function(n = 100) {
  land <- sf::st_as_sfc(sf::st_bbox(c(xmin = 2.4, xmax = 3.6, ymin = 52, ymax = 61)))
  land <- sf::st_set_crs(sf::st_segmentize(land, 0.1), 4326)
  numbers <- 0.8 * fields(2)[cbind(seq_len(nrow(cells)), 1 + (cells$Lon > 3))]
  is_sea <- abs(cells$Lon - 3) > 0.6
  tows <- stations(2, n)
  tows <- tows[is_sea[tows$cell], ]
  case <- as_case(
    tows, catches_of(numbers[tows$cell]), list(FieldConfig = first_fields(1, 0)),
    list(map_data = sf::st_sf(land), input_grid = cells[is_sea, ]),
    function(fit) on_log_scale(get_index(fit), 2 * sum((cells$Area_km2 * exp(numbers))[is_sea]))
  )
  case$method <- "Barrier"
  case
}

# Two seasons in each of four years, of which one was not surveyed. Each season and year has a map.
cases$seasons <- function(n = 60) {
  steps <- expand.grid(Season = factor(1:2), Calendar = factor(1:4))
  logs <- 0.6 * fields(2)[, steps$Season] + 0.4 * fields(4)[, steps$Calendar] + 0.3 * fields(8) +
    rep(c(0, 0.5)[steps$Season] + c(0, 0.3, -0.2, 0.1)[steps$Calendar], each = nrow(cells))
  tows <- stations(8, n)
  every_level <- function(values) stats::contrasts(values, contrasts = FALSE)
  case <- as_case(
    tows, catches_of(logs[cbind(tows$cell, tows$year)]),
    list(FieldConfig = first_fields(0, 1), RhoConfig = c(3, 3, 4, 0)),
    list(covariate_data = data.frame(Year = 1:8, Lat = 56, Lon = 3, steps),
         X1_formula = ~ Season + Calendar, X1config_cp = rbind(c(2, 3, 2, 3, 3, 3)),
         X_contrasts = lapply(steps, every_level), PredTF_i = 1 * (tows$year == 5)),
    index_of(logs + log(2))
  )
  case$map <- list(log_sigmaXi1_cp = factor(c(1, 1, 2, 2, 2, 2)))
  case
}

# A second gear catches more in some places than in others.
cases$catchability <- function(n = 120) {
  numbers <- community(2, 0, matrix(0.6))
  tows <- stations(2, n)
  gear <- rep_len(0:1, nrow(tows))
  as_case(tows, catches_of(at_tows(numbers, tows) + gear * (0.4 + 0.6 * fields(1)[tows$cell])),
          list(FieldConfig = first_fields(1, 1)),
          list(catchability_data = data.frame(gear), Q1_formula = ~gear, Q1config_k = 3),
          index_of(numbers + log(2)))
}

cases$reml <- function(n = 60) {
  numbers <- community(3, 0, matrix(0.8))
  tows <- stations(3, n)
  as_case(tows, catches_of(at_tows(numbers, tows)), list(FieldConfig = first_fields(1, 1)),
          list(Use_REML = TRUE), index_of(numbers + log(2)))
}

cases$edges <- function(n = 100) {
  numbers <- community(3, 0, matrix(0.9))
  tows <- stations(3, n)
  # Oblique, so that no two cells tie.
  axis <- cbind(across = cells$Lat + 0.37 * cells$Lon)
  edge <- function(logs) {
    share <- cumsum(exp(logs)[order(axis)]) / sum(exp(logs))
    sort(axis)[c(which.min(abs(share - 0.1)), which.min(abs(share - 0.9)))]
  }
  as_case(tows, catches_of(at_tows(numbers, tows)), list(FieldConfig = first_fields(1, 1)),
          list(Z_gm = axis), function(fit) {
            found <- get_range_edges(fit, c(0.1, 0.9), seed = 1)
            data.frame(found[c("estimate", "std.error")], truth = c(apply(numbers, 3, edge)))
          })
}

# Fits a case as a script for VAST would, with any further arguments of fit_model().
fit_case <- function(case, n_x = 30, ...) {
  settings <- do.call(make_settings, utils::modifyList(list(n_x = n_x), case$settings))
  settings$Method <- c(case$method, "Mesh")[1]
  fit <- function(...) do.call(fit_model, c(list(settings), case$arguments, list(...)))
  if (is.null(case$map)) {
    return(fit(...))
  }
  fit(Map = utils::modifyList(fit(build_model = FALSE, ...)$tmb_list$Map, case$map), ...)
}
