survey <- term_survey()
caught <- positive_tows()

# The least negative log likelihood of y ~ N(fixed b, sum(sd^2 Z Z') + sigma^2 I), by dense algebra.
dense_objective <- function(fixed, random, sds, sigma, y) {
  covariance <- Reduce(`+`, Map(function(z, sd) sd^2 * tcrossprod(z), random, sds),
                       diag(sigma^2, length(y)))
  root <- chol(covariance)
  left <- lm.fit(backsolve(root, fixed, transpose = TRUE), backsolve(root, y, transpose = TRUE))
  sum(log(diag(root))) + sum(left$residuals^2) / 2 + length(y) * log(2 * pi) / 2
}

test_that("each kind of smooth has the likelihood of mgcv's own random effects", {
  smooths <- alist(s(slope, k = 5), s(log(Depth), bs = "cr", k = 5, by = bottom),
                   s(slope, bs = "cs", k = 4), t2(slope, warmth, k = 4),
                   s(slope, warmth, k = 7), s(slope, bs = "ps", k = 5, by = warmth))
  for (code in smooths) {
    fit <- lognormal_fit(X2_formula = eval(call("~", code)))
    bases <- mgcv::smoothCon(eval(code, asNamespace("mgcv")), survey, absorb.cons = TRUE)
    parts <- lapply(bases, mgcv::smooth2random, names(survey), type = 2)
    rows <- function(columns) columns[survey$Catch_KG > 0, , drop = FALSE]
    fixed <- cbind(model.matrix(~ 0 + year, caught),
                   rows(do.call(cbind, lapply(parts, `[[`, "Xf"))))
    random <- lapply(unlist(lapply(parts, `[[`, "rand"), recursive = FALSE), rows)
    table <- tidy(fit)
    expected <- dense_objective(fixed, random, table$estimate[startsWith(table$term, "sigma_")],
                                table$estimate[table$term == "sd_log"], caught$y)
    expect_true(fit$converged)
    expect_equal(objective_of(fit), expected + other_parts(), tolerance = 1e-8)
  }
})

test_that("under REML a smooth's curve, its errors and its densities are those of gam()", {
  data <- transform(survey, Catch_KG = ifelse(Catch_KG > 0, Catch_KG, AreaSwept_km2))
  fit <- lognormal_fit(formula = list(NULL, ~ s(slope, k = 6) + bottom), data = data, reml = TRUE)
  model <- mgcv::gam(y ~ 0 + year + bottom + s(slope, k = 6), data = positive_tows(data),
                     method = "REML")
  curve <- subset(get_effects(fit), covariate == "slope")
  at <- data.frame(slope = c(median(data$slope), curve$value), year = "2003", bottom = "mud")
  columns <- predict(model, at, type = "lpmatrix")
  change <- sweep(columns, 2, columns[1, ])[-1, ]
  expect_equal(curve$estimate, c(change %*% coef(model)), tolerance = 1e-4)
  errors <- function(covariance) unname(sqrt(rowSums((change %*% covariance) * change)))
  expect_within(curve$std.error, errors(vcov(model, unconditional = TRUE)), 0.03)
  expect_equal(term_row(fit, "bottomrock")$estimate, coef(model)[["bottomrock"]], tolerance = 1e-4)

  # The index is a sum of lognormal densities, so its mean has a closed form.
  cells <- transform(subset(tmb_grid(), Year == 2003), year = "2003")
  found <- predict(model, cells, se.fit = TRUE)
  density <- exp(c(found$fit) + model$sig2 / 2)
  expect_equal(predict(fit, cells)$density, unname(density), tolerance = 1e-4)
  expect_equal(get_index(fit)$estimate[3], sum(cells$Area_km2 * density * (1 + found$se.fit^2 / 2)),
               tolerance = 1e-4)
})

test_that("a smooth has a curve for each level of its factor, and each category has its own", {
  species <- term_survey(2)
  fit <- function(data) {
    lognormal_fit(X2_formula = ~ s(slope, k = 4, by = bottom) + bottom, data = data,
                  Q2_formula = ~ s(speed, k = 4) + (1 | Trip))
  }
  joint <- fit(species)
  alone <- fit(species[species$Category == "b", ])
  expect_equal(subset(get_index(joint), category == "b")$estimate, get_index(alone)$estimate,
               tolerance = 1e-5)
  curves <- subset(get_effects(joint), category == "b")
  expect_setequal(curves$covariate, c(paste0("slope:bottom", c("mud", "rock", "sand")), "bottom",
                                      "speed", "Trip"))
  expect_equal(curves[c("estimate", "std.error")], get_effects(alone)[c("estimate", "std.error")],
               tolerance = 1e-3, ignore_attr = TRUE)
  expect_s3_class(ggplot2::ggplot_build(plot_effects(joint, "b")), "ggplot_built")
})

test_that("a smooth's covariate is scaled as at the tows, wherever it comes from", {
  index <- function(...) get_index(lognormal_fit(...))$estimate
  plain <- index(X2_formula = ~ s(Depth, k = 5))
  expect_equal(index(X2_formula = ~ s(scale(Depth), k = 5)), plain, tolerance = 1e-5)
  places <- survey[c("E_km", "N_km", "Depth")]
  places <- rbind(places, unique(tmb_grid()[names(places)]))
  expect_equal(index(X2_formula = ~ s(Depth, k = 5), covariate_data = places), plain,
               tolerance = 1e-6)
  feet <- transform(tmb_grid(), Depth = 3.28 * Depth)
  expect_warning(lognormal_fit(X2_formula = ~ s(Depth, k = 5), input_grid = feet,
                               run_model = FALSE), "does not match")
})

test_that("smooths that cannot be fitted as written are refused by name", {
  refused <- function(formula, message) {
    expect_input_error(lognormal_fit(formula = formula, run_model = FALSE), message)
  }
  refused(~ te(slope, warmth), "t2")
  refused(~ s(slope, bs = "ad"), "overlap")
  refused(~ s(slope, id = 1), "id")
  refused(~ s(slope):bottom, "can only be added")
  refused(~ s(rank(slope)), "other\\srows")
  refused(~ s(slope, by = gear), "input_grid")
  refused(list(~slope, ~slope, ~slope), "list of 2")
})
