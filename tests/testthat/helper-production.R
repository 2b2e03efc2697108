# Simulated stocks with the answers of the authors' program.

production_reference <- function() {
  testthat::skip_if_not_installed("jsonlite")
  reference <- new.env()
  sys.source(system.file("tmb", "production.R", package = "fishfield"), reference, chdir = TRUE)
  reference
}

small_stock <- function() {
  production_reference()$read_stock(testthat::test_path("fixtures", "production_small.json"))
}

# `...` replaces settings, and `inputs` arguments of fit_model().
fit_stock <- function(..., inputs = list(), stock = small_stock()) {
  stock$settings[names(list(...))] <- list(...)
  stock$fit[names(inputs)] <- inputs
  settings <- do.call(make_settings, stock$settings)
  # These stocks have few cells, which draws a warning; tests read the diagnosis instead.
  suppressMessages(suppressWarnings(do.call(fit_model, c(list(settings), stock$fit)),
                                    classes = "fishfield_warning"))
}

# Without movement each cell is on its own, so results have closed forms.
still_fit <- local({
  fit <- NULL
  function() {
    if (is.null(fit)) {
      fit <<- fit_stock(movement = "none", natural_mortality = c(median = 0.2, sd = 0.2),
                        fmsy_ratio = c(median = 0.87, sd = 0.15))
    }
    fit
  }
})

failed_check <- function(fit, check) {
  checks <- diagnose(fit)
  paste(checks$message[checks$check == check & !checks$ok], collapse = "")
}
