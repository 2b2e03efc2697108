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
  expect_identical(names(export_index(fit, composition = "length"))[5:6], c("part", "Nsamp"))
  expect_equal(c(t(export_index(fit, "wham")$index_paa[1, , ])), c(found$Prop_ctl))
  expect_equal(export_index(fit, category = "age 2")$obs, unname(fit$Report$Index_ctl[2, , 1]))

  logs <- log(draw_samples(fit, 2000, seed = 1)$Index_ctl[, 1, 1, ])
  sam <- export_index(fit, "sam")
  expect_identical(colnames(sam), c("1", "2", "3"))
  expect_equal(unname(attr(sam, "cov")[[1]]), unname(stats::cov(t(logs))), tolerance = 0.1)
  expect_message(total <- export_index(fit), "sum of 3")
  expect_equal(total$obs, c(found$Index_tl))
  expect_equal(total$stderr[1], stats::sd(log(colSums(exp(logs)))), tolerance = 0.06)

  path <- withr::local_tempfile()
  export_index(fit, "vast", path)
  expect_identical(utils::read.csv(path)$Category[1:3], c("age 1", "age 2", "'=3+"))
})
