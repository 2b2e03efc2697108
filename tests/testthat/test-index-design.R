flat <- make_settings(FieldConfig = no_fields)
cells <- tmb_grid()[1:64, c("E_km", "N_km", "Area_km2", "Depth")]
cells$Stratum <- ifelse(cells$E_km < 50, "west", "east")
tows <- transform(tmb_survey(), Stratum = ifelse(E_km < 50, "west", "east"))

# The textbook's estimator, one stratum at a time.
by_hand <- function(tows, tow_strata, areas) {
  parts <- split(tows$Catch_KG / tows$AreaSwept_km2, tow_strata)
  areas <- areas[names(parts)]
  c(estimate = sum(areas * vapply(parts, mean, 1)),
    se = sqrt(sum(areas^2 * vapply(parts, stats::var, 1) / lengths(parts))))
}

test_that("the stratified index equals the textbook's, by column, nearest cell or borders", {
  fit <- small_fit(flat, tows, cells)
  design <- design_index(fit)
  own <- tows[tows$Year == 2003, ]
  areas <- tapply(cells$Area_km2, cells$Stratum, sum)
  expect_equal(unlist(design[3, c("estimate", "se")]), by_hand(own, own$Stratum, areas))
  expect_identical(design$model_estimate, get_index(fit)$estimate)
  expect_equal(design_index(update(fit, data = tmb_survey())), design)
  bands <- data.frame(STRATA = c("a", "b"), shallow_border = c(0, 80), deep_border = c(80, Inf))
  expect_equal(unlist(design_index(fit, bands)[3, c("estimate", "se")]),
               by_hand(own, own$Depth > 80, tapply(cells$Area_km2, cells$Depth > 80, sum)))
  expect_input_error(design_index(fit, transform(bands, shallow_border = 0)), "overlap")
  expect_input_error(design_index(fit, "Zone"), "Zone")
  drawn <- plot(design)$data
  expect_equal(drawn$estimate[6:10] / drawn$estimate[1:5], design$estimate / design$model_estimate)
})

test_that("categories and the fit's strata keep their rows, and gaps in the design are flagged", {
  several <- transform(tmb_survey(2), Stratum = ifelse(E_km < 50, "west", "east"))
  several <- several[several$Year != 2002 & !(several$Year == 2004 & several$Stratum == "east"), ]
  settings <- make_settings(FieldConfig = no_fields,
                            strata.limits = list(all = c("west", "east"), west = "west"))
  fit <- allow_misfit(small_fit(settings, several, cells))
  expect_warning(design <- design_index(fit), "no tow in 2004")
  expect_false(2002 %in% design$year)
  areas <- tapply(cells$Area_km2, cells$Stratum, sum)
  row <- design[design$category == "b" & design$year == 2004, ]
  own <- several[several$Category == "b" & several$Year == 2004, ]
  expect_equal(row$estimate, rep(by_hand(own, own$Stratum, areas)[["estimate"]], 2))
  expect_equal(row$coverage, c(areas[["west"]] / sum(areas), 1))
})

test_that("ground and tows outside the design are counted, and labels match in any case", {
  fit <- small_fit(flat, tows, cells)
  deep <- data.frame(STRATA = "deep", shallow_border = 80, deep_border = Inf)
  expect_warning(expect_warning(design <- design_index(fit, deep), "none of"), "in no stratum")
  expect_equal(design$coverage, rep(with(cells, sum(Area_km2[Depth > 80]) / sum(Area_km2)), 5))
  retyped <- fit
  retyped$survey$tows$Depth <- tows$Depth / 1.8288
  bands <- data.frame(STRATA = 1:2, shallow_border = c(0, 50), deep_border = c(50, Inf))
  expect_warning(design_index(retyped, bands), "0.55 times")
  retyped$survey$tows$Stratum <- ifelse(tows$Year > 2002, toupper(tows$Stratum), tows$Stratum)
  expect_equal(design_index(retyped), design_index(fit))
  retyped$survey$tows$Stratum[1] <- "north"
  expect_warning(design_index(retyped), "Stratum is north")
  retyped$domain$grid$Stratum <- NULL
  expect_warning(design_index(retyped), "not\\s+stratified")

  strip <- cells[cells$E_km < 25, 1:3]
  narrow <- allow_misfit(small_fit(flat, tmb_survey(), strip))
  expect_warning(design <- design_index(narrow), "off the grid")
  expect_lt(sum(design$tows), sum(tows$E_km < 50))
  expect_gte(sum(design$tows), sum(tows$E_km < 25))
})
