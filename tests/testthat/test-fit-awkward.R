# FISHFIELD_AWKWARD sets the number of cases, for a longer search.
test_that("awkward surveys and settings give a fit or an error that explains, and no silent NaN", {
  fitted <- 0
  seeds <- seq_len(as.integer(Sys.getenv("FISHFIELD_AWKWARD", "24")))
  for (seed in seeds) {
    case <- awkward_case(seed)
    expect_identical(awkward_faults(case$outcome), character(),
                     label = paste("Seed", seed, toString(case$faults)))
    fitted <- fitted + inherits(case$outcome, "fishfield_fit")
  }
  expect_gt(fitted, length(seeds) / 3)
})
