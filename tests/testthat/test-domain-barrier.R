land_between <- function(east, north) {
  sf::st_sfc(sf::st_polygon(list(cbind(east[c(1, 2, 2, 1, 1)], north[c(1, 1, 2, 2, 1)]))))
}

# The precision of Bakka et al. (2019), triangle by triangle.
barrier_precision <- function(mesh, ranges, stretch = diag(2)) {
  n <- nrow(mesh$loc)
  operator <- matrix(0, n, n)
  areas <- numeric(n)
  for (k in seq_along(ranges)) {
    at <- mesh$graph$tv[k, ]
    corners <- cbind(1, mesh$loc[at, ])
    area <- abs(det(corners)) / 2
    slopes <- solve(corners)[-1, ]
    operator[at, at] <- operator[at, at] + area * (1 + diag(3)) / 12 +
      ranges[k]^2 / 8 * area * t(slopes) %*% stretch %*% slopes
    areas[at] <- areas[at] + ranges[k]^2 * area
  }
  6 / pi * operator %*% (operator / areas)
}

test_that("a barrier gives the likelihood of its dense covariance, with the exact gradient", {
  skip_if_not_installed("numDeriv")
  mesh <- tmb_mesh()
  tows <- subset(tmb_survey()[1:120, ], Catch_KG > 0)
  settings <- make_settings(ObsModel = c(1, 3), FieldConfig = c(0, 0, 1, 0),
                            RhoConfig = c(Beta2 = 3))
  model <- objective_function(small_fit(settings, tows, run_model = FALSE, range_fraction = 0.3,
                                        barrier = land_between(c(45, 75), c(-50, 70))))
  centre <- function(axis) rowMeans(matrix(mesh$loc[mesh$graph$tv, axis], ncol = 3))
  share <- ifelse(centre(1) > 45 & centre(1) < 75 & centre(2) < 70, 0.3, 1)
  weights <- matrix(0, nrow(tows), nrow(mesh$loc))
  for (k in seq_along(share)) {
    at <- mesh$graph$tv[k, ]
    found <- cbind(1, tows$E_km, tows$N_km) %*% solve(cbind(1, mesh$loc[at, ]))
    inside <- rowSums(found >= 0) == 3
    weights[inside, at] <- found[inside, ]
  }
  dense <- function(par) {
    h <- par[1:2]
    stretch <- matrix(c(exp(h[1]), h[2], h[2], (1 + h[2]^2) / exp(h[1])), 2)
    precision <- barrier_precision(mesh, share * sqrt(8) / exp(par[["logkappa2"]]), stretch)
    variance <- exp(2 * par[["logSigmaM"]])
    root <- chol(par[["L_omega2_z"]]^2 * weights %*% solve(precision, t(weights)) +
                   diag(variance, nrow(tows)))
    residual <- log(tows$Catch_KG / tows$AreaSwept_km2) - par[["beta2_ft"]] + variance / 2
    sum(log(diag(root) * tows$Catch_KG) -
          dnorm(backsolve(root, residual, transpose = TRUE), log = TRUE))
  }
  par <- model$par + c(0.3, -0.2, 0.1, 0.2, 0.1, -0.1)
  expect_equal(model$fn(par), dense(par), tolerance = 1e-9)
  expect_within(model$gr(par), numDeriv::grad(dense, par), 1e-6, scale = 1)
})

test_that("a barrier keeps a stock's two sides of a peninsula apart", {
  withr::local_seed(1)
  land <- land_between(c(44, 56), c(-200, 80))
  in_water <- function(places) places[abs(places$E_km - 50) > 6 | places$N_km > 80, ]
  # Density changes only along the way round the peninsula.
  truth <- function(places) 2 * atan2(50 - places$E_km, pmax(places$N_km - 70, 0) + 1e-9) / pi * 1.5
  tows <- in_water(data.frame(Year = 2001, E_km = runif(400, 0, 100), N_km = runif(400, 0, 100),
                              AreaSwept_km2 = 1))
  # No tow is near the eastern shore, which is close to western tows as the crow flies.
  tows <- tows[tows$E_km < 50 | tows$E_km > 72 | tows$N_km > 70, ]
  tows$Catch_KG <- rlnorm(nrow(tows), truth(tows) - 0.02, 0.2)
  grid <- in_water(expand.grid(E_km = seq(2, 98, 4), N_km = seq(2, 98, 4), Area_km2 = 16))
  settings <- make_settings(n_x = 120, ObsModel = c(1, 3), FieldConfig = c(0, 0, 1, 0),
                            use_anisotropy = FALSE)
  open <- quick_fit(settings, tows, grid, mesh = NULL)
  closed <- quick_fit(settings, tows, grid, mesh = NULL, barrier = land)
  shore <- data.frame(E_km = 59, N_km = seq(10, 50, 10))
  error <- function(fit) mean(abs(log(predict(fit, shore)$density) - truth(shore)))
  expect_true(closed$converged)
  expect_lt(error(closed), 0.3)
  expect_gt(error(open), 0.8)
  expect_lt(AIC(closed), AIC(open) - 10)
  # No vertex beside the peninsula joins the water of its two sides.
  mesh <- closed$domain$mesh
  water <- mesh$graph$tv[mesh$range_share == 1, ]
  centre <- function(axis) rowMeans(matrix(mesh$loc[water, axis], ncol = 3))
  beside <- centre(2) > 0 & centre(2) < 70
  expect_length(intersect(water[beside & centre(1) < 50, ], water[beside & centre(1) > 50, ]), 0)
  shaded <- Filter(function(layer) "triangle" %in% names(layer$data), plot_mesh(closed)$layers)
  expect_equal(nrow(shaded[[1]]$data), 3 * sum(mesh$range_share < 1))
})

test_that("a barrier that cannot be meant is refused", {
  refused <- function(text, ...) {
    expect_error(small_fit(..., run_model = FALSE), text, class = "fishfield_input_error")
  }
  land <- land_between(c(45, 75), c(-50, 70))
  refused("needs a `barrier`", range_fraction = 0.1)
  refused("range_fraction", barrier = land, range_fraction = 0)
  refused("not of the water", barrier = land_between(c(0, 100), c(0, 90)))
  refused("stops nothing", barrier = land_between(c(500, 600), c(0, 90)))
  refused("polygon", barrier = "land")
  refused("`barrier` does not apply", make_settings(10, "production"), barrier = land)
})
