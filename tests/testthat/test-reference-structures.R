# fixtures/vast-structures.json holds what VAST gave on these simulated surveys, and says how.

expect_series <- function(fit, expected) {
  series <- list(index = get_index(fit))
  for (quantity in intersect(c("depletion", "f_over_f40"), names(expected))) {
    series[[quantity]] <- get_timeseries(fit, quantity)
  }
  for (quantity in names(series)) {
    for (column in names(expected[[quantity]])) {
      values <- expected[[quantity]][[column]]
      expect_within(series[[quantity]][[column]][values > 0], values[values > 0],
                    if (column == "se") 2e-3 else 1e-5)
    }
  }
}

test_that("every case has an answer", {
  expect_setequal(names(structure_answers()$cases), names(structures$cases))
})

for (name in names(structures$cases)) {
  test_that(paste("the model equals VAST's, and recovers its truth:", name), {
    expected <- structure_answers()$cases[[name]]
    case <- structure_case(name)
    fit <- structure_fit(case)
    expect_true(fit$converged)
    ours <- objective_function(fit)
    expect_identical(names(ours$par), expected$names)
    expect_within(ours$fn(expected$away$par), expected$away$objective, 1e-5, scale = 1)
    expect_within(ours$gr(expected$away$par), expected$away$gradient, 1e-5, scale = 1)
    expect_within(fit$parameter_estimates$objective, expected$objective, 1e-5, scale = 1)

    expect_series(fit, expected)
    if (!is.null(expected$centre)) expect_within(c(fit$Report$mean_Z_ctm), expected$centre, 1e-6)
    if (!is.null(expected$held_out)) {
      expect_within(-sum(fit$held_out$log_likelihood), expected$held_out, 1e-6)
    }
    if (!is.null(expected$edges)) {
      edges <- get_range_edges(fit, c(0.1, 0.9), n_samples = 0, weights = "density")
      expect_within(edges$estimate, expected$edges, 1e-9)
    }

    found <- case$found(fit)
    expect_lt(sqrt(mean(((found$estimate - found$truth) / found$std.error)^2)), 2)
  })
}
