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

# Five knots, and the four corners of a margin.
size_mesh <- function(stock) {
  loc <- max(stock$input_grid$E_km) * cbind(c(0.24, 0.81, 0.77, 0.27, 0.53, -0.4, 1.4, 1.4, -0.4),
                                            c(0.26, 0.22, 0.79, 0.83, 0.51, -0.4, -0.4, 1.4, 1.4))
  after <- c(2:4, 1L)
  triangles <- rbind(cbind(1:4, after, 5L), cbind(6:9, after, 1:4), cbind(6:9, after + 5L, after))
  list(knots = loc[1:5, ], mesh = list(loc = loc, graph = list(tv = unname(triangles))))
}

# `...` goes to make_settings(), `life` into the life history, and `fit` to fit_model().
fit_size <- function(name = "shrimp", ..., life = list(), fit = list()) {
  stock <- size_stock(name)
  life_history <- stock$settings$life_history
  life_history[names(life)] <- life
  inputs <- stock[c("data", "catch", "input_grid")]
  if (!isFALSE(list(...)$spatial)) inputs <- c(inputs, size_mesh(stock))
  inputs[names(fit)] <- fit
  settings <- make_settings(purpose = "size_structured", life_history = life_history, ...)
  # So few knots are too coarse for the fields.
  coarse <- function(w) if (grepl("needs attention", conditionMessage(w))) rlang::cnd_muffle(w)
  withCallingHandlers(suppressMessages(do.call(fit_model, c(list(settings), inputs))),
                      warning = coarse)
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
