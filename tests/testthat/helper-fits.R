# Quick fits on the small planar survey of helper-tmb.R, and surveys whose truth is known.

no_fields <- c(0, 0, 0, 0)

# `...` goes to fit_model(). Notes on the diagnosis are silenced; warnings are not.
small_fit <- function(settings = make_settings(), data = tmb_survey(), input_grid = tmb_grid(),
                      mesh = tmb_mesh(), ...) {
  suppressMessages(fit_model(settings, data = data, input_grid = input_grid, mesh = mesh, ...))
}

# The mesh is coarse, to be quick. That warning is allowed, and no other.
allow_coarse_mesh <- function(code) {
  withCallingHandlers(code, fishfield_warning = function(w) {
    only_mesh <- grepl("^The fit needs attention[^%]*Add\\s+knots[^%]*$", conditionMessage(w))
    if (only_mesh) invokeRestart("muffleWarning")
  })
}

# The model is not chosen to suit the stock, so its index may differ from the design-based one.
allow_misfit <- function(code) {
  withCallingHandlers(code, fishfield_warning = function(w) {
    only_design <- grepl("^The fit needs attention.\\s+\\S+ Summed over", conditionMessage(w))
    if (only_design) invokeRestart("muffleWarning")
  })
}

quick_fit <- function(...) allow_coarse_mesh(small_fit(...))

check_message <- function(fit, check) {
  rows <- findings(fit)
  rows$message[rows$check == check]
}

# The matrix that turns independent normals into a unit field at some places, in plain R.
field_root <- function(places, range) {
  testthat::skip_if_not_installed("Matrix")
  space <- new.env()
  sys.source(system.file("tmb", "space.R", package = "fishfield"), space)
  parts <- lapply(space$finite_elements(tmb_mesh()), as.matrix)
  kappa <- sqrt(8) / range
  operator <- kappa^2 * parts$C + parts$G_east + parts$G_north
  precision <- operator %*% parts$C_inverse %*% operator / (4 * pi * kappa^2)
  found <- space$barycentric(cbind(places$E_km, places$N_km), tmb_mesh())
  weights <- matrix(0, nrow(places), nrow(precision))
  weights[cbind(c(row(found$vertices)), c(found$vertices))] <- found$weights
  weights %*% solve(chol(precision))
}

shared_loadings <- cbind(c(0.9, 0.7, -0.6), c(0, 0.6, 0.5))

# A function that draws Poisson-link delta-gamma surveys, each with its true index. The fields of
# both predictors have a range of 60 km; `loadings` share the persistent ones among categories.
known_surveys <- function(loadings = matrix(0.7), yearly = 0.4, cv = 0.7) {
  tows <- tmb_survey()[c("Year", "E_km", "N_km", "AreaSwept_km2", "warmth")]
  grid <- tmb_grid()
  places <- rbind(tows[-4], grid[names(tows)[-4]])
  root <- field_root(places, 60)
  fields <- function(n) root %*% matrix(stats::rnorm(ncol(root) * n), ncol(root))
  towed <- seq_len(nrow(tows))
  predictor <- function() {
    of_year <- function() fields(5)[cbind(seq_len(nrow(places)), places$Year - 2000)]
    tcrossprod(fields(ncol(loadings)), loadings) + yearly * replicate(nrow(loadings), of_year())
  }
  function() {
    numbers <- exp(predictor() + 0.3 * places$warmth)
    density <- numbers * exp(predictor() + 1)
    chance <- c(1 - exp(-tows$AreaSwept_km2 * numbers[towed, ]))
    mean <- c(tows$AreaSwept_km2 * density[towed, ]) / chance
    data <- tows[rep(towed, nrow(loadings)), ]
    data$Category <- rep(letters[seq_len(nrow(loadings))], each = nrow(tows))
    data$Catch_KG <- stats::rbinom(nrow(data), 1, chance) *
      stats::rgamma(nrow(data), cv^-2, scale = mean * cv^2)
    list(data = data,
         index = c(t(rowsum(grid$Area_km2 * density[-towed, , drop = FALSE], grid$Year))))
  }
}

# Three species that share their persistent fields, in a fit with no parameter at a limit.
shared_case <- function(...) {
  tmb_case(FieldConfig = c(2, "IID", 2, 0), use_anisotropy = FALSE, ...,
           data = withr::with_seed(1, known_surveys(shared_loadings)())$data)
}

# Runs code in a new R process that has this fishfield, with `input` defined; gives its last value.
in_new_process <- function(code, input = NULL) {
  files <- withr::local_tempfile(fileext = c(".R", ".in", ".out", ".log"))
  saveRDS(input, files[2])
  writeLines(c("library(fishfield)", "input <- readRDS(commandArgs(TRUE)[1])", "value <-",
               deparse(substitute(code)), "saveRDS(value, commandArgs(TRUE)[2])"), files[1])
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), R_TESTS = "")
  status <- system2(file.path(R.home("bin"), "Rscript"), shQuote(files[1:3]), stdout = files[4],
                    stderr = files[4], timeout = 300)
  if (status != 0) stop(paste(readLines(files[4]), collapse = "\n"))
  readRDS(files[3])
}
