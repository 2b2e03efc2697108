# A small simulated stock for the delay-difference model, and fits to it.

delay_life <- list(natural_mortality = 0.3, ford_slope = 0.8, ford_intercept = 0.2,
                   recruit_weight = 0.488, recruit_age = 3)

delay_stock <- local({
  stock <- NULL
  function() {
    if (is.null(stock)) {
      stock <<- withr::with_seed(1, simulate_delay_difference(
        years = 8, tows = 60, first_fishing = 0.15, range_km = 600
      ))
    }
    stock
  }
})

# `...` goes to make_settings(), and `fit` replaces or adds arguments of fit_model().
fit_delay <- function(..., fit = list(), life_history = delay_life, n_x = 9) {
  arguments <- delay_stock()[c("data", "catch", "input_grid")]
  arguments[names(fit)] <- fit
  settings <- make_settings(n_x = n_x, purpose = "delay_difference", life_history = life_history,
                            ...)
  suppressMessages(do.call(fit_model, c(list(settings = settings), arguments)))
}

delay_fit <- local({
  fit <- NULL
  function() {
    if (is.null(fit)) fit <<- fit_delay(counts = "poisson")
    fit
  }
})
