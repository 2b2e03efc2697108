# What the release gave for its saved fits: mean projected biomass, unfished biomass, a simulated
# survey's mean catch and the standard deviation of the residuals.
released <- list(production = c(79200430.6, 96865294, 28.5362762, 0.973265179),
                 delay = c(2007847620, 2444882250, 7.925, 0.995864977),
                 size = c(10169628.4, 34022794.1, 213099.502, 0.994399914))
saved <- do.call(c, lapply(test_path("fixtures", c("format-1.rds", "format-1-size.rds")), readRDS))

for (model in names(released)) {
  test_that(paste("a saved", model, "fit of format 1 projects and simulates as it did"), {
    fit <- saved[[model]]$fit
    points <- suppressWarnings(reference_points(fit, n_samples = 0))
    runs <- project(fit, years = 2, exploitation = 0.1, n_samples = 4, seed = 1)
    found <- c(mean(runs$draws$biomass), points$estimate[points$quantity == "unfished_biomass"],
               mean(simulate(fit, seed = 1)$sim_1), sd(residuals(fit)))
    expect_within(found, released[[model]], 1e-6)
  })
}
