survey <- withr::with_seed(1, known_surveys(shared_loadings, yearly = 0)())$data
fit <- quick_fit(make_settings(FieldConfig = c(2, 0, 2, 0), use_anisotropy = FALSE), survey)

# VAST's loadings, row by row, as a matrix.
as_loadings <- function(z) cbind(z[c(1, 2, 4)], c(0, z[c(3, 5)]))
own <- names(coef(fit)) == "L_omega1_z"
loadings <- as_loadings(coef(fit)[own])
errors_of <- function(transform) {
  skip_if_not_installed("numDeriv")
  slopes <- numDeriv::jacobian(function(z) transform(as_loadings(z)), coef(fit)[own])
  sqrt(diag(slopes %*% vcov(fit)[own, own] %*% t(slopes)))
}

test_that("correlations follow from the loadings, and find the truth", {
  correlations <- function(loadings) cov2cor(tcrossprod(loadings))[lower.tri(diag(3))]
  found <- get_correlations(fit)
  first <- found[found$predictor == 1, ]
  expect_equal(paste(first$category, first$other), c("a b", "a c", "b c"))
  expect_within(first$estimate, correlations(loadings), 1e-10)
  expect_within(first$std.error, errors_of(correlations), 1e-5)
  expect_within(found$estimate, rep(correlations(shared_loadings), 2), 3, scale = found$std.error)
  expect_true(all(-1 < found$lower & found$lower < found$estimate & found$upper < 1))
})

test_that("rotations keep the covariance, and PCA gives its eigenvectors", {
  for (rotation in c("PCA", "varimax", "none")) {
    rotated <- matrix(get_loadings(fit, rotation)$estimate[1:6], 3)
    expect_within(tcrossprod(rotated), tcrossprod(loadings), 1e-10, scale = 1)
  }
  components <- function(loadings) {
    axes <- eigen(tcrossprod(loadings))
    c(abs(axes$vectors[, 1:2]) %*% diag(sqrt(axes$values[1:2])))
  }
  found <- get_loadings(fit)[1:6, ]
  expect_within(abs(found$estimate), components(loadings), 1e-8)
  expect_within(found$std.error, errors_of(components), 1e-5)
  expect_within(found$explained[c(1, 4)], proportions(svd(loadings)$d^2), 1e-8)
})

test_that("tidy() gives each category's standard deviation", {
  found <- tidy(fit)
  found <- found[found$term == "sigma_omega" & found$predictor == 1, ]
  deviations <- function(loadings) sqrt(rowSums(loadings^2))
  expect_within(found$estimate, deviations(loadings), 1e-10)
  expect_within(found$std.error, errors_of(deviations), 1e-5)
})

test_that("an effect with no variance has no correlations", {
  twice <- rbind(transform(survey, Vessel = "a"), transform(survey, Vessel = "b"))
  alike <- small_fit(make_settings(FieldConfig = no_fields, OverdispersionConfig = c(0, 1)), twice)
  expect_equal(get_correlations(alike)$estimate, rep(NA_real_, 3))
})

test_that("independent categories have no correlations to give", {
  expect_input_error(get_loadings(small_fit(make_settings(FieldConfig = no_fields), survey)),
                     "shared")
})
