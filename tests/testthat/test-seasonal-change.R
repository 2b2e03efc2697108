stock <- simulate_seasons(years = 3, tows = 150, tracks = 200, cell_km = 10, seed = 1)
fits <- season_fits(stock)
drawn <- lapply(fits, draw_posterior, n_samples = 100, seed = 1)
change <- net_change(drawn, biomass = stock$biomass, logbook = stock$logbook,
                     total_catch = stock$total_catch, seed = 1)
quick_change <- function(..., seasons = drawn) {
  net_change(seasons, ..., covariates = FALSE, seed = 1)
}
map_sums <- function(change) with(change$biomass, unname(tapply(estimate, list(season, year), sum)))

test_that("scaled maps sum to the given biomass", {
  assessed <- stock$biomass$Biomass_KG
  expect_equal(map_sums(change), matrix(assessed, 2, 3, byrow = TRUE))
  seasonal <- data.frame(Year = rep(2015:2017, each = 2), Season = c("spring", "fall"),
                         Biomass_KG = 1:6 * 1e7)
  expect_equal(c(map_sums(quick_change(biomass = seasonal))), 1:6 * 1e7)
  expect_equal(colMeans(map_sums(quick_change(biomass = stock$biomass, scaling = "year"))),
               assessed)
  overall <- quick_change(biomass = stock$biomass, scaling = "overall")
  expect_equal(mean(colMeans(map_sums(overall)) / assessed), 1)
  expect_length(unique(overall$surveys$catchability), 1)
  expect_equal(map_sums(quick_change())[2, ], drawn$fall$timeseries$mean)
})

test_that("a change does not depend on how its tables are laid out", {
  withr::local_seed(1)
  stock$input_grid$Slope <- stats::runif(160)
  tables <- lapply(stock[c("biomass", "logbook", "total_catch")], restyled, other_units)
  expect_equal(do.call(quick_change, tables)$change, change$change)
  importance_of <- function(style) {
    found <- net_change(drawn, covariates = style(stock$input_grid[c("E_km", "N_km", "Slope")]),
                        n_samples = 20, seed = 1)$importance
    found$importance[tolower(found$covariate) == "slope"]
  }
  expect_equal(importance_of(restyled), importance_of(identity))
  expect_input_error(net_change(drawn, covariates = ~ (Depth | E_km)), "add up")
  expect_input_error(quick_change(biomass = data.frame(year = 2015, estimate = 1, units = "count")),
                     "kg")
})

test_that("net change is the later map less the earlier, plus the catch between them", {
  maps <- change$biomass$estimate
  expect_equal(change$change$estimate, tail(maps, -160) - head(maps, -160) + change$change$catch)
  caught <- spread_tracks(stock$logbook, stock$input_grid, total_catch = stock$total_catch)
  fished <- subset(change$change, catch > 0)
  expect_equal(fished$catch, head(caught$Catch_KG, nrow(fished)))
  expect_equal(fished$cell, head(caught$cell, nrow(fished)))
  expect_equal(sum(change$totals$catch[1:2]), stock$total_catch$Catch_KG[1])
  expect_equal(change$totals$estimate, c(colSums(matrix(change$change$estimate, 160))))
  expect_equal(change$median$estimate[1:160],
               apply(matrix(change$change$estimate, 160)[, c(1, 3, 5)], 1, median))
})

test_that("intervals have the spread that the fits' standard errors imply", {
  errors <- lapply(fits, function(fit) predict(fit, cbind(stock$input_grid, Year = 2015))$se * 100)
  ratio <- quick_change()$change$se[1:160] / sqrt(errors$spring^2 + errors$fall^2)
  expect_within(median(ratio), 1, 0.15)
})

test_that("the movement and its cause are found", {
  # These fits have no fields, so they can see only what is the same every year.
  usual <- function(values) c(tapply(values, stock$truth[c("cell", "period")], mean))
  expect_gt(cor(usual(change$change$estimate), usual(stock$truth$change)), 0.7)
  importance <- with(change$importance, tapply(importance, covariate, mean))
  expect_equal(names(which.max(importance)), "Depth")
  expect_setequal(names(sort(importance))[1:2], c("noise", "Rock_km"))
  depth <- subset(change$dependence, covariate == "Depth" & period == "spring to fall")
  expect_lt(max(depth$effect[depth$value > 100 & depth$value < 180]), 0)
  expect_gt(min(depth$effect[depth$value > 330 & depth$value < 600]), 0)
})

test_that("dates put each tow after the right survey", {
  dated <- stock$logbook
  winter <- dated$Season == "fall" & seq_len(nrow(dated)) %% 2 == 0
  dated$Date <- as.Date(paste0(dated$Year + winter, ifelse(dated$Season == "spring", "-04-15",
                                                           ifelse(winter, "-04-14", "-12-31"))))
  found <- quick_change(logbook = dated[-(1:2)], survey_dates = c("04-15", "10-01"))
  expect_equal(found$change, quick_change(logbook = stock$logbook)$change)
})

test_that("a missing season takes out the two changes that need it", {
  gap <- suppressMessages(season_fits(stock, subset(stock$data, Year != 2016 | Season != "fall")))
  expect_warning(found <- quick_change(biomass = stock$biomass, n_samples = 40, seasons = gap),
                 "fall 2016")
  expect_equal(paste(found$totals$year, found$totals$period),
               c("2015 spring to fall", "2015 fall to spring", "2017 spring to fall"))
  expect_equal(found$totals$before, stock$biomass$Biomass_KG[c(1, 1, 3)])
  expect_warning(found <- quick_change(biomass = stock$biomass[-1, ]), "no assessed biomass")
  expect_equal(unique(found$totals$year), 2016:2017)
  expect_warning(quick_change(logbook = subset(stock$logbook, Year != 2016)), "taken as zero")
})

test_that("cells outside every stratum are left out", {
  strata <- data.frame(STRATA = "shelf", shallow_border = 0, deep_border = 400)
  found <- suppressWarnings(net_change(season_fits(stock, strata.limits = strata), biomass = 1e7,
                                       logbook = stock$logbook, n_samples = 20, seed = 1))
  expect_equal(unique(found$change$cell), which(stock$input_grid$Depth <= 400))
  expect_equal(c(map_sums(found)), rep(1e7, 6))
  expect_equal(with(found$totals, catch + off_grid), with(change$totals, catch - imputed))
  expect_equal(plot_net_change(found)$data$value, found$median$estimate / 100)
})

test_that("a seed repeats the result and leaves R's alone", {
  withr::local_seed(1)
  before <- .Random.seed
  again <- net_change(spring = drawn$spring, fall = drawn$fall, biomass = stock$biomass, seed = 1,
                      logbook = stock$logbook, total_catch = stock$total_catch)
  expect_identical(again, change)
  expect_identical(.Random.seed, before)
  expect_output(print(change), "Mean importance: Depth")
})

test_that("bad input is refused", {
  expect_input_error(net_change(fits$spring), "two or more")
  expect_input_error(net_change(fits, stock$biomass), "by name")
  expect_input_error(net_change(fits, biomas = 1), "Did you mean `biomass`")
  other <- season_fits(stock, input_grid = stock$input_grid[-1, ])
  expect_input_error(net_change(fits$spring, other$fall), "same cells")
  expect_input_error(quick_change(biomass = c("1990" = 1)), "no value")
  expect_input_error(quick_change(biomass = 1:3), "which year")
  expect_input_error(quick_change(scaling = "year"), "biomass")
  expect_input_error(quick_change(total_catch = stock$total_catch), "logbook")
  expect_input_error(quick_change(logbook = stock$logbook[-2]), "between which surveys")
  expect_input_error(quick_change(logbook = transform(stock$logbook, Season = "May")), "fit's name")
  expect_input_error(net_change(drawn, covariates = ~Mud), "Mud")
  expect_warning(quick_change(seasons = rev(drawn)), "order of the year")
  expect_warning(quick_change(biomass = 2e4, logbook = stock$logbook), "in kg")
})

test_that("plot_results() writes the figures and tables", {
  folder <- withr::local_tempdir()
  expect_no_warning(figures <- plot_results(change, folder, years_to_plot = 2015))
  expect_length(dir(folder, "png$"), 8)
  expect_equal(read.csv(file.path(folder, "Net_change.csv"))$estimate, change$change$estimate)
  expect_equal(figures[["fall to spring"]]$data$value, change$change$estimate[161:320] / 100)
  expect_input_error(plot_results(change, folder, zlim = 1:2), "takes only")
  expect_input_error(plot_net_change(change, years = 1999), "among")
  expect_input_error(plot_importance(quick_change()), "No forest")
})
