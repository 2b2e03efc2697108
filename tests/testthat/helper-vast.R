# Small fits in VAST's style, on part of the simulated example survey.

vast_example <- local({
  kept <- NULL
  function() {
    if (is.null(kept)) {
      example <- load_example()
      kept <<- list(tows = example$sampling_data[example$sampling_data$Year > 2021, ],
                    grid = example$input_grid[seq(1, nrow(example$input_grid), 12), ])
    }
    kept
  }
})

# `...` goes to fit_model(). The knots are few, to be quick, so the diagnosis is silenced.
vast_fit <- function(settings = make_settings(n_x = 12), ..., tows = vast_example()$tows,
                     input_grid = vast_example()$grid) {
  vectors <- list(Lat_i = tows$Lat, Lon_i = tows$Lon, t_i = tows$Year, b_i = tows$Catch_KG,
                  a_i = tows$AreaSwept_km2, input_grid = input_grid)
  arguments <- c(vectors[setdiff(names(vectors), ...names())], list(...))
  withCallingHandlers(
    suppressMessages(do.call(fit_model, c(list(settings), arguments))),
    fishfield_warning = function(w) {
      if (grepl("^The fit needs attention", conditionMessage(w))) invokeRestart("muffleWarning")
    }
  )
}

glm_settings <- function(...) {
  make_settings(n_x = 12, FieldConfig = no_fields, ObsModel = c(2, 0), use_anisotropy = FALSE, ...)
}

# A stand-in for an installed VAST, with some data sets, first on the library path.
local_vast <- function(sets, env = parent.frame()) {
  library <- withr::local_tempdir(.local_envir = env)
  folder <- file.path(library, "VAST", "data")
  dir.create(folder, recursive = TRUE)
  writeLines(c("Package: VAST", "Version: 1.0"), file.path(library, "VAST", "DESCRIPTION"))
  for (name in names(sets)) {
    save(list = name, envir = list2env(sets), file = file.path(folder, paste0(name, ".rda")))
  }
  withr::local_libpaths(library, "prefix", .local_envir = env)
  folder
}
