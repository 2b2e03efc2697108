gappy <- tmb_survey()[tmb_survey()$Year != 2002, ]
gappy$Catch_KG[gappy$Year == 2004] <- 0
flat <- make_settings(FieldConfig = no_fields)

test_that("each format has its own units and errors, without unsurveyed years or zeros", {
  fit <- small_fit(flat, gappy)
  index <- get_index(fit)[c(1, 3, 5), ]
  path <- withr::local_tempfile()
  expect_warning(table <- export_index(fit, "ss3", path, fleet = 3), "2004, where nothing")
  expect_equal(table, data.frame(year = index$year, month = 7, fleet = 3,
                                 obs = index$estimate / 1000, stderr = index$se_log))
  expect_equal(utils::read.table(path, col.names = names(table)), table, tolerance = 1e-7)

  wham <- suppressWarnings(export_index(fit, "wham"))
  expect_equal(c(wham$use_indices), c(1, 0, 1, 0, 1))
  expect_equal(c(wham$agg_indices), c(table$obs[1], -999, table$obs[2], -999, table$obs[3]))
  expect_equal(sqrt(log(1 + wham$agg_index_cv[c(1, 3, 5)]^2)), index$se_log)
  sam <- suppressWarnings(export_index(fit, "sam", month = 4))
  expect_identical(dimnames(sam), list(c("2001", "2003", "2005"), "-1"))
  expect_identical(attr(sam, "time"), c(0.25, 0.25))

  export_index(fit, "vast", path)
  vast <- utils::read.csv(path, check.names = FALSE)
  expect_named(vast, c("Category", "Time", "Stratum", "Units", "Estimate",
                       "Std. Error for Estimate", "Std. Error for ln(Estimate)"))
  expect_equal(vast$Estimate, get_index(fit)$estimate[-2])
  expect_input_error(export_index(fit, "vast", fleet = 2), "fleet")
  expect_input_error(suppressWarnings(export_index(fit, composition = "age")), "two or more")
  expect_input_error(export_index(update(fit, getsd = FALSE)), "standard errors")
})

test_that("a predicted year is exported only on request", {
  walk <- make_settings(FieldConfig = no_fields, RhoConfig = c(Beta1 = 2, Beta2 = 2))
  fit <- small_fit(walk, gappy[gappy$Year != 2004, ])
  expect_identical(export_index(fit)$year, c(2001L, 2003L, 2005L))
  expect_identical(export_index(fit, predicted = TRUE)$year, 2001:2005)
})

test_that("ages give compositions, and a total whose error has their covariance", {
  ages <- withr::with_seed(1, known_surveys(shared_loadings)())$data
  names(ages)[names(ages) == "Catch_KG"] <- "Catch_N"
  settings <- make_settings(FieldConfig = c(2, 0, 2, 0), use_anisotropy = FALSE,
                            bias.correct = FALSE)
  fit <- quick_fit(settings, ages, category_names = c("age 1", "age 2", "=3+"))
  found <- calculate_proportion(fit)
  table <- export_index(fit, composition = "age", sex = 1)
  expect_named(table, c("year", "month", "fleet", "sex", "part", "ageerr", "Lbin_lo", "Lbin_hi",
                        "Nsamp", fit$category_names))
  expect_equal(c(t(table[10:12])), c(found$Prop_ctl))
  expect_equal(table$Nsamp, c(found$Neff_tl))
  expect_identical(names(export_index(fit, composition = "length", bins = 1:3))[5:6],
                   c("part", "Nsamp"))
  expect_equal(c(t(export_index(fit, "wham")$index_paa[1, , ])), c(found$Prop_ctl))
  expect_equal(export_index(fit, category = "age 2")$obs,
               unname(fit$Report$Index_ctl[2, , 1]) / 1000)

  logs <- log(draw_samples(fit, 2000, seed = 1)$Index_ctl[, 1, 1, ])
  sam <- export_index(fit, "sam")
  expect_identical(colnames(sam), c("1", "2", "3"))
  expect_equal(unname(attr(sam, "cov")[[1]]), unname(stats::cov(t(logs))), tolerance = 0.1)
  expect_message(total <- export_index(fit), "sum of 3")
  expect_equal(total$obs, c(found$Index_tl) / 1000)
  expect_equal(total$stderr[1], stats::sd(log(colSums(exp(logs)))), tolerance = 0.06)

  path <- withr::local_tempfile()
  export_index(fit, "vast", path)
  expect_identical(utils::read.csv(path)$Category[1:3], c("age 1", "age 2", "'=3+"))
})

counted <- function(categories = 3, ...) {
  tows <- tmb_survey(categories)
  names(tows)[names(tows) == "Catch_KG"] <- "Catch_N"
  small_fit(flat, tows, ...)
}
three <- counted()
# The same fit under other names for its categories.
named <- function(names, fit = three) {
  fit$category_names <- levels(fit$timeseries$category) <- names
  fit
}
exported <- function(...) suppressMessages(export_index(...))
fish <- unname(t(three$Report$Index_ctl[, , 1]))
shares <- proportions(fish, 1)

test_that("counts go in thousands, and the unit goes with them", {
  aged <- named(c("1", "2", "3+"))
  path <- withr::local_tempfile()
  expect_message(table <- export_index(aged, "r4ss", path, fleet = 3), "thousands of fish")
  expect_named(table, c("year", "month", "index", "obs", "se_log"))
  expect_equal(table$obs, rowSums(fish) / 1000)
  expect_equal(unname(exported(aged, fleet = 3)), unname(table))
  expect_match(readLines(path)[1], "^#.*thousands of fish")
  expect_match(capture_messages(export_index(aged, "wham", path)), "Replaced", all = FALSE)
  expect_equal(c(readRDS(path)$agg_indices), table$obs)
  expect_identical(attr(readRDS(path), "units"), "thousands of fish")
  expect_equal(c(exported(aged, "sam")), c(fish))
  expect_equal(exported(aged, "vast")$Estimate, c(t(fish)))
})

test_that("WHAM and SAM get only the ages that were measured", {
  one <- exported(three, "wham", category = 2)
  expect_equal(c(one$use_index_paa, one$index_Neff), numeric(10))
  expect_identical(dim(one$use_index_paa), dim(one$agg_indices))
  for (names in list(c("cod", "hake", "ling"), paste0(20:22, "cm"), c("1", "2", "4"),
                     c("<2", "3", "4"), c("1 F", "1 M", "2 F"), c("1-2", "3-4", "5+"))) {
    expect_warning(wham <- exported(named(names), "wham"), "not consecutive ages")
    expect_equal(c(wham$use_index_paa), numeric(5))
    expect_null(wham$index_paa)
    expect_input_error(exported(named(names), "sam"), "consecutive ages")
  }
  expect_warning(exported(named(paste0("sp", 1:3)), "sam"), "to be the ages 1, 2, 3")
  expect_input_error(exported(counted(1), "sam"), "no age")
  shuffled <- named(c("age 10", "age 9", ">10"))
  expect_equal(unname(exported(shuffled, "wham")$index_paa[1, , ]), shares[, c(2, 1, 3)])
  sam <- exported(shuffled, "sam")
  expect_identical(colnames(sam), c("9", "10", "11"))
  expect_identical(exported(three, "sam", bins = c(c = 11, a = 10, b = 9)), sam)
  variances <- t(matrix(get_index(three)$se_log^2, 3))
  expect_equal(unname(attr(sam, "weight")), 1 / variances[, c(2, 1, 3)])
})

test_that("compositions have r4ss's names, and both halves in a model of two sexes", {
  bins <- function(fit, ..., format = "r4ss") {
    as.matrix(exported(fit, format, composition = "length", ...)[-(1:6)])
  }
  for (names in list(c("8-12.5cm", "12.5-20cm", "20+cm"), c("[8,12.5)", "[12.5,20)", "[20,Inf)"),
                     c("80 mm", "125 mm", ">200 mm"), c("len 8", "len 12,5", "len 20"))) {
    expect_equal(bins(named(names)), `colnames<-`(shares, c("l8", "l12.5", "l20")))
  }
  sized <- named(c("20", "30", "40"))
  expect_equal(bins(sized, sex = 2),
               `colnames<-`(cbind(0 * shares, shares), paste0(rep(c("f", "m"), each = 3), 2:4, 0)))
  expect_equal(unname(bins(sized, sexes = 2, format = "ss")), cbind(shares, 0 * shares))
  expect_input_error(bins(sized, sex = 2, sexes = 1), "sexes")
  expect_input_error(bins(named(c("<20", "20-30", "30+"))), "bins")
  expect_warning(bins(three, format = "ss"), "not named as lengths")
  expect_warning(bins(named(paste("age", 1:3))), "to be the lengths")
  expect_named(exported(three, "r4ss", composition = "age", bins = 0:2)[7:12],
               c("Lbin_lo", "Lbin_hi", "Nsamp", "a0", "a1", "a2"))
  expect_input_error(exported(three, bins = 1:3), "no part")

  four <- named(c("20 male", "20 female", "30 male", "30 female"), counted(4))
  both <- proportions(unname(t(four$Report$Index_ctl[c(2, 4, 1, 3), , 1])), 1)
  expect_equal(bins(four, sex = 3), `colnames<-`(both, c("f20", "f30", "m20", "m30")))
  expect_input_error(bins(four), "both sexes")
})

test_that("a stratum's year without tows is not data, and years take their labels", {
  cells <- transform(tmb_grid(), Stratum = E_km > 50)
  tows <- tmb_survey()[tmb_survey()$Year != 2003 | tmb_survey()$E_km < 40, ]
  settings <- make_settings(FieldConfig = no_fields, strata.limits = list(w = FALSE, e = TRUE))
  expect_warning(fit <- small_fit(settings, tows, cells, year_labels = 1991:1995), "no tow")
  expect_identical(exported(fit, stratum = "w")$year, 1991:1995)
  expect_warning(east <- exported(fit, "wham", stratum = "e"), "2003, when no tow")
  expect_equal(c(east$use_indices), c(1, 1, 0, 1, 1))
  expect_warning(expect_identical(nrow(exported(fit, "vast")), 9L), "2003")
  expect_identical(exported(fit, stratum = "e", predicted = TRUE)$year, 1991:1995)
})
