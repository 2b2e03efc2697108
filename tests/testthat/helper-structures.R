# The simulated cases of inst/studies/structures-cases.R, and VAST's answers on them.

structures <- local({
  found <- new.env()
  sys.source(system.file("studies", "structures-cases.R", package = "fishfield"), found)
  found
})

structure_answers <- function() {
  testthat::skip_if_not_installed("jsonlite")
  jsonlite::read_json(testthat::test_path("fixtures", "vast-structures.json"), TRUE)
}

structure_case <- function(case, ...) withr::with_seed(1, structures$cases[[case]](...))

# On the mesh of those answers.
structure_fit <- function(case, ...) {
  mesh <- if (!identical(case$method, "Stream_network")) structure_answers()$mesh
  suppressMessages(allow_coarse_mesh(structures$fit_case(case, mesh = mesh, ...)))
}

# A case's survey as a table.
structure_table <- function(case) {
  given <- case$arguments
  data.frame(Year = given$t_i, Lat = given$Lat_i, Lon = given$Lon_i, Catch_KG = given$b_i,
             AreaSwept_km2 = given$a_i, Category = letters[as.matrix(given$c_iz)[, 1] + 1])
}

# The same model in this package's own words.
worded_fit <- function(settings, data, ..., input_grid = structures$cells,
                       mesh = structure_answers()$mesh) {
  settings <- do.call(make_settings, c(settings, use_anisotropy = FALSE))
  suppressMessages(allow_coarse_mesh(fit_model(settings, data = data, input_grid = input_grid,
                                               mesh = mesh, projargs = structures$projection, ...)))
}
