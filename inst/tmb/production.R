# The surplus-production model in TMB. It shares no code with the package.
# Load it with `sys.source()` and `chdir = TRUE`, then call `reference_production()`.

tools <- new.env()
sys.source("index.R", tools, chdir = TRUE)

#' A reference stock's `settings`, `fit` (the arguments of `fit_model()`) and `answers`
#' @param file String: the path of its JSON.
read_stock <- function(file) {
  stock <- jsonlite::fromJSON(file)
  mesh <- function(one) list(loc = one$vertices, graph = list(tv = one$triangles))
  tables <- lapply(list(data = stock$survey, catch = stock$catch, effort = stock$effort),
                   as.data.frame)
  list(settings = stock$settings, answers = stock[c("objective", "parameters", "biomass")],
       fit = c(tables, list(cells = mesh(stock$cells), mesh = mesh(stock$mesh))))
}

#' Each border between cells, in both directions, with its width facing east, north, west and south
#' @param cells List with `loc` and `graph$tv`.
cell_borders <- function(cells) {
  corners <- cells$graph$tv
  holds <- t(apply(corners, 1, tabulate, nrow(cells$loc)))
  pairs <- which(tcrossprod(holds) == 2, arr.ind = TRUE)
  facing <- apply(pairs, 1, function(pair) {
    ends <- cells$loc[intersect(corners[pair[1], ], corners[pair[2], ]), ]
    apex <- cells$loc[setdiff(corners[pair[1], ], corners[pair[2], ]), ]
    normal <- rev(ends[2, ] - ends[1, ]) * c(1, -1)
    if (sum(normal * (apex - ends[1, ])) > 0) normal <- -normal
    pmax(c(normal, -normal), 0)
  })
  list(from = pairs[, 1] - 1, to = pairs[, 2] - 1, facing = t(facing))
}

#' The template's data
#' @param settings,fit Lists, as from `read_stock()`.
production_data <- function(settings, fit) {
  corners <- fit$cells$graph$tv
  area <- apply(corners, 1, function(own) abs(det(cbind(fit$cells$loc[own, ], 1))) / 2)
  cell_of <- function(table) {
    key <- function(vertices) apply(vertices, 1, toString)
    found <- tools$space$barycentric(cbind(table$E_km, table$N_km), fit$cells)
    match(key(found$vertices), key(corners))
  }
  years <- fit$catch$Year
  effort <- tapply(fit$effort$Effort, list(factor(cell_of(fit$effort), seq_along(area)),
                                           factor(fit$effort$Year, years)), sum, default = 0)
  elements <- tools$space$finite_elements(fit$mesh)
  stiffness <- elements$G_east + elements$G_north
  catchability <- if (is.null(settings$catchability)) 1 else settings$catchability
  c(cell_borders(fit$cells), list(
    area = area, effort = unname(effort) / area, landed = fit$catch$Catch_KG, catch_sd = 0.01,
    tow_cell = cell_of(fit$data) - 1, tow_year = match(fit$data$Year, years) - 1,
    tow_catch = fit$data$Catch_KG, tow_swept = fit$data$AreaSwept_km2,
    steps = settings$euler_steps, ricker = as.integer(identical(settings$growth, "ricker")),
    q_prior = unname(c(catchability, 0)[1:2]), M0 = elements$C, M1 = stiffness,
    M2 = stiffness %*% elements$C_inverse %*% stiffness
  ))
}

#' The model, from `TMB::MakeADFun()`, with the package's parameters in the package's order
#' @inheritParams production_data
#' @param optimise Logical: a slow build of fast code, for timing.
#' @param data List from `production_data()`.
reference_production <- function(settings, fit, optimise = FALSE,
                                 data = production_data(settings, fit)) {
  density <- sum(data$tow_catch) / sum(data$tow_swept)
  vertices <- nrow(fit$mesh$loc)
  speeds <- if (is.list(settings$movement)) unlist(settings$movement) else rep(0.5, 4)
  state <- matrix(0, vertices, length(data$landed))
  state[seq_along(data$area), ] <- log(density)
  start <- list(
    log_rate = log(0.5), log_capacity = log(density), mu = log(density),
    log_sigma_epsilon = log(0.4), log_cv = 0, log_encounter_rate = 0,
    log_speed = unname(log(speeds)), logkappa = log(sqrt(8 / sum(data$area)) * 2),
    sigma_omega = 0.4, log_catchability = log(data$q_prior[1]), unit_omega = numeric(vertices),
    state = state, log_f = log(pmax(data$landed, 1) / density / colSums(data$area * data$effort))
  )
  map <- list(
    log_speed = if (is.list(settings$movement)) rep(NA, 4) else c(1, 2, 1, 2),
    log_catchability = if (data$q_prior[2] > 0) 1 else NA,
    log_f = ifelse(data$landed > 0, seq_along(data$landed), NA)
  )
  TMB::MakeADFun(data, start, lapply(map, factor), random = c("unit_omega", "state", "log_f"),
                 DLL = tools$compile_reference("production", optimise), silent = TRUE)
}
