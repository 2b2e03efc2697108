# Each structure in this package's own words, against VAST's answer; and what is refused.

expect_vasts <- function(fit, name) {
  expected <- structure_answers()$cases[[name]]
  testthat::expect_lt(abs(fit$parameter_estimates$objective - expected$objective), 1e-5)
  testthat::expect_equal(get_index(fit)$plug_in, expected$index$plug_in, tolerance = 1e-5)
}

expect_refused <- function(code, pattern) {
  testthat::expect_error(code, pattern, class = "fishfield_input_error")
}

one_predictor <- function(omega, epsilon) list(FieldConfig = c(omega, epsilon, 0, 0))

test_that("rare categories share their variances, in every table and in a refit", {
  tows <- structure_table(structure_case("pooled"))
  fit <- worded_fit(c(one_predictor("IID", "IID"), pool_below = 84), tows)
  expect_vasts(fit, "pooled")
  terms <- tidy(fit)
  cv <- terms[terms$term == "cv", ]
  expect_setequal(as.character(cv$category), c("a", "b", "c"))
  expect_identical(cv$estimate[cv$category == "a"], cv$estimate[cv$category == "c"])
  expect_identical(fit$ParHat$L_omega1_z[1], fit$ParHat$L_omega1_z[3])
  # With a third of its tows the common category would be rare too.
  expect_identical(carried_model(keep_tows(fit, which(tows$Year == 1)))$plan$pooled, c("a", "c"))
  expect_refused(make_settings(n_x = 9, FieldConfig = c(2, 0, 0, 0), pool_below = 9), "IID")
})

test_that("a fixed parameter leaves the estimates, and equals a limit at its value", {
  tows <- structure_table(structure_case("reml"))
  settings <- one_predictor(1, 1)
  fit <- worded_fit(settings, tows, fixed = c(logkappa1 = -4.5),
                    shared = list(c("L_omega1_z", "L_epsilon1_z")))
  free <- worded_fit(settings, tows)
  expect_identical(names(coef(fit)), setdiff(names(coef(free)), c("logkappa1", "L_epsilon1_z"))[
    c(1, 1, 1, 2, 3, 3, 3, 4)
  ])
  expect_identical(dimnames(vcov(fit))[[1]], names(coef(fit)))
  expect_identical(nrow(confint(fit)), length(coef(fit)))
  expect_identical(attr(logLik(fit), "df"), attr(logLik(free), "df") - 2L)
  full <- append(coef(fit), c(coef(fit)[["L_omega1_z"]], -4.5), 4)
  expect_equal(objective_function(free)$fn(full), fit$parameter_estimates$objective)
  slopes <- objective_function(free)$gr(full)
  expect_lt(max(abs(c(slopes[-(4:6)], sum(slopes[4:5])))), 1e-4)
  expect_true(all(diagnose(fit)$ok[diagnose(fit)$check == "limits"]))
  again <- suppressMessages(allow_coarse_mesh(update(fit, startpar = unname(coef(fit)))))
  expect_equal(coef(again), coef(fit), tolerance = 1e-5)
  expect_refused(worded_fit(settings, tows, fixed = -4.5), "must name")
  expect_refused(worded_fit(settings, tows, shared = list(c("logkappa1", "logSigmaM"))), "one kind")
})

test_that("a Map may hold and share, and is refused where it would do more", {
  case <- structure_case("catchability")
  model <- structure_fit(case, build_model = FALSE)
  edited <- function(...) utils::modifyList(model$tmb_list$Map, list(...))
  values <- utils::modifyList(model$tmb_list$Parameters, list(lambda1_k = 0.4))
  fit <- structure_fit(case, Map = edited(lambda1_k = factor(NA)), Parameters = values)
  expect_identical(fit$ParHat$lambda1_k, 0.4)
  expect_false("lambda1_k" %in% names(coef(fit)))
  expect_true(is.na(fit$tmb_list$Map$lambda1_k))
  expect_refused(structure_fit(case, Map = edited(Epsilon_rho1_f = factor(1))), "lacks")
  expect_refused(structure_fit(case, Map = edited(Omegainput1_sf = factor(NA))), "random effect")
  expect_refused(structure_fit(case, Map = edited(beta1_ft = factor(1))), "has 2 of them")
  values$Epsilon_rho1_f <- 0.5
  expect_refused(structure_fit(case, Map = edited(), Parameters = values), "lacks")
})

test_that("joined indices are sums over their cells' densities, in draws too", {
  tows <- structure_table(structure_case("diet"))
  expansion <- list(b = c(total_over = "a"), c = c(added_to = "a"), d = c(share_of = "a"),
                    e = c(share_of = "a"))
  expect_vasts(worded_fit(c(one_predictor(1, 1), list(expansion = expansion)), tows), "diet")
  expansion$c <- c(mean_over = "b")
  fit <- worded_fit(c(one_predictor("IID", 0), list(expansion = expansion)), tows)
  by_hand <- function(density) {
    amount <- 800 * density[, 1]
    c(colSums(amount * cbind(1, density[, 2])), weighted.mean(density[, 3], amount * density[, 2]),
      colSums(amount * proportions(density[, 4:5], 1)))
  }
  expect_equal(get_index(fit)$plug_in, c(apply(fit$Report$D_gct, 3, by_hand)))
  draws <- draw_samples(fit, 2, density = TRUE, seed = 1)
  expect_equal(c(draws$Index_ctl), c(apply(draws$D_gct, 3:4, by_hand)))
  expect_false("proportion" %in% get_timeseries(fit)$quantity)
  refused <- function(...) worded_fit(list(expansion = list(...)), tows, run_model = FALSE)
  expect_refused(refused(a = c(total_over = "b"), b = c(total_over = "a")), "back to itself")
  expect_refused(refused(b = c(mean_over = "a"), c = c(total_over = "b")), "is a mean")
  expect_refused(refused(b = c(mean_over = "cod")), "lacks")
})

test_that("several fish from one tow are no repeated tows", {
  case <- structure_case("condition")
  tows <- data.frame(structure_table(case), case$arguments$catchability_data)
  fish <- tows[tows$Category == "b", ]
  settings <- list(FieldConfig = c(0, 0, 2, 2), expansion = list(b = c(mean_over = "a")),
                   ObsModel = list(a = c(2, 3), b = c(1, 3)))
  expect_no_warning(worded_fit(settings, rbind(tows, fish), Q2_formula = ~log_length,
                               run_model = FALSE))
})

test_that("combined categories fit, simulate and are scored as sums", {
  tows <- structure_table(structure_case("combined"))
  tows$Category[tows$Category == "a"] <- "trawl"
  fit <- worded_fit(one_predictor(2, 0), tows, combined = list(trawl = c("a", "b")),
                    category_names = c("a", "b", "c"))
  expect_vasts(fit, "combined")
  trawled <- tows[tows$Category == "trawl", c("Year", "Lat", "Lon")]
  layers <- lapply(c("a", "b"), function(own) predict(fit, cbind(trawled, Category = own))$density)
  expect_equal(fitted(fit)[tows$Category == "trawl"], layers[[1]] + layers[[2]])
  simulated <- rowMeans(simulate(fit, 400, seed = 1))
  expect_within(mean(simulated / fitted(fit)), 1, 0.02)
  expect_refused(design_index(fit), "one type")
  expect_refused(worded_fit(list(ObsModel = "delta_gamma"), tows,
                            combined = list(trawl = c("a", "b"))), "Poisson-link")
})

test_that("factors among years give the fitted densities, and have figures", {
  tows <- structure_table(structure_case("eof"))
  fit <- worded_fit(c(one_predictor("IID", "IID"), year_factors = 1,
                      list(RhoConfig = c(Beta2 = 3))), tows)
  expect_vasts(fit, "eof")
  years <- get_eof(fit)$estimate
  expect_lt(abs(sum(years)), 1e-10)
  maps <- plot_eof(fit, "maps")$data
  maps <- maps[maps$panel == levels(maps$panel)[2], ]
  change <- log(fit$Report$D_gct[maps$cell, 2, 4] / fit$Report$D_gct[maps$cell, 2, 1])
  expect_lt(stats::sd(change - (years[4] - years[1]) * maps$value), 1e-10)
  expect_s3_class(ggplot2::ggplot_build(plot_eof(fit)), "ggplot_built")
  expect_refused(worded_fit(list(year_factors = 6), tows), "cannot carry")
  expect_refused(make_settings(year_factors = 1, RhoConfig = c(Epsilon1 = 4)), "nothing")
})

test_that("fishing lowers the first predictor by its recursion", {
  case <- structure_case("fishing")
  settings <- list(FieldConfig = c(0, 1, 0, 1), RhoConfig = c(3, 3, 4, 6), unfished = TRUE)
  mortality <- data.frame(Year = 10:1, F = rev(c(case$arguments$F_ct)))
  fit <- worded_fit(settings, structure_table(case), fishing_mortality = mortality)
  expect_vasts(fit, "fishing")
  expect_identical(fit$year_labels[1:2], c("Unfished", "1"))
  expect_equal(get_interactions(fit)$estimate, rep(coef(fit)[["Epsilon_rho1_f"]], 2))
  refused <- function(...) worded_fit(..., data = structure_table(case), run_model = FALSE)
  expect_refused(refused(settings, fishing_mortality = mortality[-3, ]), "lacks a value for 8")
  expect_refused(refused(list(), fishing_mortality = mortality), "do not follow each year")
  expect_refused(refused(list(interactions = 1)), "full rank")
})

test_that("a full matrix of interactions is the same among categories and among factors", {
  tows <- structure_table(structure_case("interactions", n = 30))
  tows <- tows[tows$Year <= 5, ]
  settings <- list(FieldConfig = c(0, 2, 0, 0), RhoConfig = c(3, 3, 0, 0))
  ours <- worded_fit(c(settings, interactions = "full"), tows, getsd = FALSE)
  theirs <- worded_fit(c(settings, list(VamConfig = c(1, 2, 0))), tows, getsd = FALSE)
  expect_equal(ours$parameter_estimates$objective, theirs$parameter_estimates$objective)
  expect_equal(get_interactions(ours), get_interactions(theirs), tolerance = 1e-3)
})

test_that("a network may have any names and order, and is checked", {
  given <- structure_case("streams")$arguments
  network <- with(given$Network_sz_LL, data.frame(
    Node = paste0("n", child_s), Parent = ifelse(parent_s > 0, paste0("n", parent_s), NA),
    Distance_km = dist_s, Lat, Lon
  ))[rev(seq_len(nrow(given$Network_sz))), ]
  tows <- structure_table(list(arguments = given))
  fit_network <- function(network, tows) {
    worded_fit(one_predictor(1, 0), tows, network = network, input_grid = NULL, mesh = NULL)
  }
  fit <- fit_network(network, tows)
  expect_vasts(fit, "streams")
  # A node that is given prevails over the nearest.
  moved <- data.frame(Year = 1, Lat = 55, Lon = 0.5, Node = network$Node[5])
  expect_equal(predict(fit, moved)$density, unname(fit$Report$D_gct[5, 1, 1]))
  expect_refused(fit_network(network, cbind(tows, Node = "n0")), "node of the network")
  looped <- transform(network, Parent = replace(Parent, Node == "n2", "n2"))
  expect_refused(fit_network(looped, tows), "loop")
  network$Parent[1] <- "sea"
  expect_refused(fit_network(network, tows), "neither")
})

test_that("seasons step through each year, and predict one that was not surveyed", {
  case <- structure_case("seasons")
  tows <- structure_table(case)
  tows$Season <- c("spring", "fall")[2 - tows$Year %% 2]
  tows$Year <- 2000 + (tows$Year + 1) %/% 2
  settings <- c(one_predictor(0, 1), list(seasons = c("spring", "fall")))
  fit <- worded_fit(settings, tows, held_out = case$arguments$PredTF_i == 1,
                    fixed = c(gamma2_cp = 0))
  expect_vasts(fit, "seasons")
  index <- get_index(fit)
  expect_identical(paste(index$calendar_year, index$season), fit$year_labels)
  expect_identical(fit$year_labels[!index$sampled], "2003 spring")
  place <- data.frame(structures$cells[7, 1:2], Year = 2002, Season = "fall")
  expect_equal(predict(fit, place)$density, unname(fit$Report$D_gct[7, 1, 4]))
  expect_identical(predict(fit, place[1:3])[2, names(place)]$Year, 2002L)
  expect_equal(predict(fit, place[-3])$density, unname(fit$Report$D_gct[7, 1, c(2, 4, 6, 8)]))
  expect_setequal(with(predict(fit), paste(Year, Season)), fit$year_labels[index$sampled])
  expect_refused(predict(fit, replace(place, "Year", 2005)), "from 2001 to 2004")
  tows$Season[3] <- "winter"
  expect_refused(worded_fit(settings, tows), "row: 3")
  expect_refused(export_index(fit), "season")
})

test_that("range edges are quantiles of abundance, and vary as draws of density do", {
  grid <- within(structures$cells, {
    Area_km2 <- 100 * (Lat - 54)^2 # nolint: object_name_linter.
    across <- Lat + 0.37 * Lon
  })
  fit <- worded_fit(one_predictor(1, 1), structure_table(structure_case("edges")),
                    input_grid = grid, axes = "across")
  edge <- function(density) {
    share <- cumsum(proportions(grid$Area_km2 * density)[order(grid$across)])
    sort(grid$across)[which.min(abs(share - 0.2))]
  }
  found <- get_range_edges(fit, 0.2, n_samples = 30, seed = 4)
  expect_equal(found$estimate, unname(apply(fit$Report$D_gct, 3, edge)))
  draws <- draw_samples(fit, 30, density = TRUE, seed = 4)$D_gct
  expect_equal(found$std.error, unname(apply(apply(draws, 3:4, edge), 1, stats::sd)))
  amounts <- grid$Area_km2 * fit$Report$D_gct[, 1, ]
  expect_equal(get_timeseries(fit, "centre_across")$plug_in,
               unname(colSums(grid$across * proportions(amounts, 2))))
  expect_equal(get_range_edges(fit, 0.2, n_samples = 0, relative = TRUE)$estimate,
               found$estimate - sum(grid$across * proportions(amounts)))
  expect_s3_class(ggplot2::ggplot_build(plot_range_edges(found)), "ggplot_built")
})
