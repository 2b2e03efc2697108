test_that("sizes beyond the stated limits are refused", {
  expect_input_error(fit_model(make_settings(n_x = 1e6), data = tmb_survey()), "1,000,000 knots")
  measured <- tmb_survey()[rep(1:500, 3), ]
  measured$Category <- seq_len(1500) / 10
  expect_input_error(small_fit(data = measured), "1,500 categories, and the limit is 1,000")
})

test_that("a model too large for memory is refused before it is set up, with the cause", {
  withr::local_options(fishfield.memory_gb = 1)
  linked <- make_settings(n_x = 400, FieldConfig = rep("full", 4), RhoConfig = rep(2, 4),
                          knot_method = "samples")
  tows <- tmb_survey(3)
  expect_s3_class(small_fit(linked, tows, mesh = NULL, run_model = FALSE), "fishfield_fit")
  tows$Year[1] <- 2401
  expect_warning(expect_input_error(small_fit(linked, tows, mesh = NULL),
                                    "random fields(.|\n)*2401(.|\n)*mistyped"), "jumps from 2005")
  tows <- tmb_survey()[rep(1:500, 40), ]
  tows$speed <- paste(seq_len(nrow(tows)), "knots")
  expect_input_error(small_fit(data = tows, Q1_formula = ~speed), "covariates:\\s20,000")
})

test_that("a job's or a container's limit is found, on any group above the process", {
  root <- withr::local_tempdir()
  put <- function(path, lines) {
    dir.create(dirname(file.path(root, path)), FALSE, TRUE)
    writeLines(lines, file.path(root, path))
  }
  expect_length(linux_memory_limits(root), 0)
  put("proc/self/cgroup", "0::/slurm/job_7/step")
  put("sys/fs/cgroup/slurm/job_7/step/memory.max", "max")
  put("sys/fs/cgroup/slurm/job_7/memory.max", "4000000000")
  put("proc/self/limits", "Max address space         9000000000           unlimited        bytes")
  expect_identical(linux_memory_limits(root), c(4e9, 9e9))
  expect_gt(memory_limit(), 1e8)
})
