# Real surveys and other programs' answers live outside the project, in a folder named `shared`
# beside the checkout or wherever FISHFIELD_SHARED points.
shared_path <- function(...) {
  folder <- Sys.getenv("FISHFIELD_SHARED", testthat::test_path("..", "..", "..", "shared"))
  testthat::skip_if_not(dir.exists(file.path(folder, "reference")),
                        "the shared folder of real surveys and reference answers is absent")
  file.path(folder, ...)
}

shared_table <- function(kind, name) {
  utils::read.csv(shared_path("data", kind, paste0(name, ".csv.gz")))
}

expect_input_error <- function(code, pattern) {
  testthat::expect_error({{ code }}, pattern, class = "fishfield_input_error")
}
