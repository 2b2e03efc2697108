skip_if_not_installed("codetools")

test_that("each kind of offence against the floors is found", {
  folder <- withr::local_tempdir()
  write <- function(file, ...) writeLines(c(...), file.path(folder, file))
  write("base-a.R", "low <- function() abort('It is {high(1)}.')",
        "sound <- function(high, ...) list(high, ...)")
  write("table-a.R", "first <- function() lapply(1, second)", "twin <- 1")
  write("read-a.R", "second <- function() first()", "twin <- 2")
  write("fit-a.R", "high <- function(x) inherits(x, 'fishfield_delay')",
        "old <- function(fit) c(valid_fit(fit)$model, fit$model)",
        "coef.fishfield_fit <- function(object, ...) object$par")
  write("size-a.R", "sized <- function() delayed()")
  write("delay-a.R", "delayed <- function() 1")
  write("utils.R", "stray <- 1")
  expect_identical(floor_offences(folder), list(
    unknown = "utils.R", twice = c("read-a.R: twin", "table-a.R: twin"),
    upward = "base-a.R: low uses high of fit-a.R",
    circle = "table-a.R: first uses second of read-a.R",
    models = "size-a.R: sized uses delayed of delay-a.R",
    classes = "fit-a.R: high names fishfield_delay",
    stale = "fit-a.R: old goes on with the unchecked `fit`",
    dots = "fit-a.R: coef.fishfield_fit ignores its `...`"
  ))
})

test_that("the package's own code has none", {
  folder <- file.path(Sys.getenv("FISHFIELD_SOURCE", test_path("..", "..")), "R")
  skip_if_not(file.exists(file.path(folder, "fit-model.R")), "FISHFIELD_SOURCE is not set")
  expect_identical(unlist(floor_offences(folder), use.names = FALSE), character())
})
