# Small simulated stocks for the size-structured model, each made and fitted once.

size_stock <- local({
  made <- list()
  function(name = "shrimp") {
    if (is.null(made[[name]])) {
      made[[name]] <<- withr::with_seed(2, simulate_size_structured(name, years = 5, tows = 30,
                                                                    n_x = 6, cells = 10))
    }
    made[[name]]
  }
})

# `...` goes to make_settings(), `life` into the life history, and `fit` to fit_model().
fit_size <- function(name = "shrimp", ..., life = list(), fit = list()) {
  stock <- size_stock(name)
  life_history <- stock$settings$life_history
  life_history[names(life)] <- life
  inputs <- stock[c("data", "catch", "input_grid")]
  inputs[names(fit)] <- fit
  settings <- make_settings(n_x = 6, purpose = "size_structured", life_history = life_history, ...)
  suppressMessages(do.call(fit_model, c(list(settings), inputs)))
}

size_fit <- local({
  made <- list()
  function(name = "shrimp") {
    if (is.null(made[[name]])) made[[name]] <<- fit_size(name)
    made[[name]]
  }
})

# The catch with one row for each year, in kg.
total_catch <- function(stock) {
  own <- stock$truth[stock$truth$quantity == "catch", ]
  data.frame(Year = own$year, Catch_KG = own$value)
}
