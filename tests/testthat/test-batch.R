flat <- make_settings(FieldConfig = no_fields)
species <- tmb_survey(2)

# Where workers find this copy of the package.
local_plan <- function(..., .env = parent.frame()) {
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), R_TESTS = "",
                      .local_envir = .env)
  withr::local_options(future.cache.path = withr::local_tempdir(.local_envir = .env),
                       .local_envir = .env)
  before <- future::plan(...)
  withr::defer(future::plan(before), .env)
}

fit_species <- function(..., data = species) {
  suppressMessages(fit_models(data = data, input_grid = tmb_grid(), mesh = tmb_mesh(), ...))
}

test_that("each combination is the fit that fit_model() gives, and a failure loses no other", {
  data <- rbind(species, transform(species[1:20, ], Category = "{none}", Catch_KG = 0))
  each <- list(plain = list(), warm = list(X1_formula = ~warmth))
  expect_warning(fits <- fit_species(flat, data = data, by = "Category", each = each),
                 "plain, \\{none\\} failed.*no positive catch")
  expect_identical(glance(fits)$converged, !grepl("none", names(fits)))
  alone <- small_fit(flat, species[species$Category == "b", ], X1_formula = ~warmth)
  expect_identical(get_timeseries(fits[["warm, b"]]), get_timeseries(alone))
  expect_input_error(fitted(fits), "not one model")
  expect_output(print(fits), "warm, \\{none\\} failed")
  expect_warning(fit_species(list(short = flat), control = list(iter.max = 0)),
                 "short: The fit did not converge", class = "fishfield_warning")
  expect_input_error(fit_species(flat, X1_formla = ~warmth), "X1_formula")
  expect_input_error(fit_species(list(flat)), "name of its own")
})

test_that("groups are found however the table is laid out, and each has its zeros and covariates", {
  withr::local_seed(1)
  index <- function(...) {
    lapply(fit_species(flat, by = "Category", ...), function(fit) get_index(fit)$estimate)
  }
  clean <- index()
  typed <- transform(species, Category = ifelse(Year == 2002, toupper(Category), Category))
  expect_equal(index(data = restyled(typed, other_units))[names(clean)], clean, tolerance = 1e-5)
  expect_input_error(index(data = subset(species, Catch_KG > 0 | Category == "a")), "zeros")
  catch <- data.frame(species = c("B", "a"), x = 1:2)
  calls <- split_calls(list(list(data = species, catch = catch)), "Category")
  expect_equal(vapply(calls, function(call) call$catch$x, 1), c(a = 2, b = 1))
})

test_that("a stopped batch resumes, and changed input never meets an old result", {
  folder <- withr::local_tempdir()
  ran <- NULL
  job <- function(item, scale) {
    if (item == 3 && !3 %in% ran) {
      ran <<- c(ran, 3)
      rlang::interrupt()
    }
    ran <<- c(ran, item)
    item * scale
  }
  run <- function(scale) unlist(run_batch(1:4, job, scale, checkpoint = folder))
  expect_identical(tryCatch(run(10), interrupt = function(condition) "stopped"), "stopped")
  writeLines("damaged", checkpoint_files(folder, 1:4, list(10))[2])
  expect_identical(run(10), 1:4 * 10)
  expect_equal(ran, c(1:3, 2:4))
  expect_identical(run(2), 1:4 * 2)

  with_scale <- function(scale) {
    fit_species(flat, X1_formula = ~ I(warmth / scale), checkpoint = folder)$fit
  }
  first <- with_scale(1)
  saved <- file.info(dir(folder, full.names = TRUE))$mtime
  expect_identical(coef(with_scale(1)), coef(first))
  expect_identical(file.info(dir(folder, full.names = TRUE))$mtime, saved)
  expect_equal(with_scale(2)$ParHat$gamma1_cp, 2 * first$ParHat$gamma1_cp, tolerance = 1e-4)
})

test_that("a checkpoint's key follows what code names, files and options, and nothing else", {
  key <- function(...) basename(checkpoint_files(tempdir(), 1, list(...)))
  formula_with <- function(limit, unused = 0) {
    limits <- list2env(list(deepest = limit))
    inner <- function(x, n) if (n == 0) pmin(x, limits$deepest) else inner(x, n - 1)
    outer <- function(x) inner(x, 2)
    portable_formula(~ outer(Depth), "formula")
  }
  used <- formula_with(80)
  for (repeated in 1:3) eval(used[[2]], list(Depth = 1), environment(used))
  expect_identical(key(used), key(formula_with(80, unused = 1)))
  expect_false(key(used) == key(formula_with(80 + 1e-13)))
  expect_false(key(used) == withr::with_options(list(contrasts = c("contr.sum", "contr.poly")),
                                                key(used)))
  path <- withr::local_tempfile(lines = "one outline")
  before <- key(list(Region = path))
  writeLines("another", path)
  expect_false(key(list(Region = path)) == before)
})

test_that("threads keep to a scheduler's grant, unless the user gives a number", {
  withr::local_options(fishfield.threads = NULL, mc.cores = NULL)
  for (name in c("SLURM_CPUS_PER_TASK", "PBS_NUM_PPN", "NCPUS", "NSLOTS", "LSB_DJOB_NUMPROC")) {
    withr::with_envvar(stats::setNames("1", name), {
      expect_equal(c(granted_cores(), default_threads()), c(1, 1))
      expect_equal(withr::with_options(list(fishfield.threads = 3), default_threads()), 3)
    })
  }
  expect_equal(withr::with_options(list(mc.cores = 1), default_threads()), 1)
  withr::local_envvar(SLURM_CPUS_PER_TASK = "all", PBS_NUM_PPN = "0", NSLOTS = "1")
  expect_equal(expect_silent(default_threads()), 1)
  # Another job on the caller's machine has its own grant.
  home <- list(cores = own_cores(), threads = 8, folder = getwd())
  run <- function() run_in_worker(list(job = default_threads, arguments = list(), home = home))
  expect_equal(run()$result, 8)
  expect_equal(withr::with_envvar(c(SLURM_JOB_ID = "another"), run())$result, 1)
})

test_that("workers give the same results, share the threads, and may die", {
  withr::local_options(fishfield.threads = 2)
  withr::local_seed(1)
  bend <- function(depth) log(depth / 90)
  fit <- quick_fit(make_settings(FieldConfig = c(1, 0, 0, 0), use_anisotropy = FALSE))
  stock <- still_fit()
  indexed <- fit_indices(schaefer_stock(fishing = 0.3 * sinpi(1:6 / 7)))
  batches <- function() {
    list(lapply(fit_species(flat, by = "Category", X1_formula = ~ bend(Depth)), get_timeseries),
         cross_validate(fit, 2, seed = 1), self_test(fit, 2, seed = 1), retrospective(stock, 1),
         review(indexed, peels = 1, years = 2, n = 2),
         run_replicates(3, function(seed) stats::runif(1)))
  }
  seed <- .Random.seed
  in_turn <- batches()
  local_plan(future::multisession, workers = 2)
  expect_identical(batches(), in_turn)
  expect_identical(.Random.seed, seed)

  skip_on_os("windows")
  found <- run_batch(1:4, function(item) {
    if (item == 1) quit("no")
    c(pid = Sys.getpid(), threads = default_threads())
  })
  expect_s3_class(found[[1]], "fishfield_error")
  found <- do.call(rbind, found[-1])
  expect_true(all(found[, "threads"] == 1 & found[, "pid"] != Sys.getpid()))
})

test_that("jobs of future.batchtools give the same fits", {
  skip_if_not_installed("future.batchtools")
  in_turn <- fit_species(flat)
  local_plan(future.batchtools::batchtools_local)
  expect_identical(get_timeseries(fit_species(flat)$fit), get_timeseries(in_turn$fit))
})

test_that("a self-test finds no bias and nominal coverage where theory says so", {
  fit <- small_fit(make_settings(FieldConfig = no_fields, Options = c(Calculate_Range = FALSE)))
  test <- self_test(fit, 30, seed = 1)
  index <- test$summary[test$summary$quantity == "index", ]
  expect_lt(abs(index$bias), 3 * index$bias_se)
  expect_lt(abs(index$coverage - 0.95), 0.05)
  own <- test$estimates[test$estimates$quantity == "index", ]
  expect_equal(index$bias, mean(own$estimate / own$truth - 1))
  expect_equal(own$truth[1:5], get_index(fit)$plug_in)
  expect_output(print(test), "30 of 30")
  parameters <- self_test(fit, 2, "new", seed = 1)
  expect_identical(parameters$summary$term, unique(tidy(fit)[1:3])$term)
  expect_input_error(self_test(fit, checkpoint = tempdir()), "seed")
})

test_that("a delay-difference self-test draws mean weights as well as counts", {
  fit <- delay_fit()
  weights <- with_seed(1, simulate_mean_weights(fit))
  given <- fit$survey$tows$Mean_weight_KG
  expect_equal(mean(weights, na.rm = TRUE), mean(given, na.rm = TRUE), tolerance = 0.05)
  expect_equal(stats::sd(weights, TRUE), stats::sd(given, TRUE), tolerance = 0.15)
  summary <- self_test(fit, 1, seed = 1)$summary
  expect_lt(abs(summary$bias[summary$quantity == "biomass"]), 0.2)
})
