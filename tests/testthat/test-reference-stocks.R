# Real stocks, scored against their own surveys. inst/studies/stocks.R has all of them.

real_stock <- function(stock, model, ...) {
  real <- new.env()
  sys.source(shared_path("reference", "stock_cases.R"), real, chdir = TRUE)
  case <- real$load_case(stock, model)
  settings <- do.call(make_settings, utils::modifyList(case$settings, list(...)))
  fit <- suppressMessages(do.call(fit_model, c(list(settings), case$fit)))
  list(fit = fit, score = real$score(fit, case), published = case$published)
}

test_that("rex sole follows its survey, with the paper's fishing and weak year classes", {
  found <- real_stock("gulf_rex_sole", "delay_difference")
  expect_true(found$score$usable && found$score$checks_ok)
  # In 1996 the catch is 8% of the survey's own total.
  fishing <- get_timeseries(found$fit, "fishing_mortality")
  expect_equal(fishing$year[fishing$estimate >= 0.05], 1996)
  recruits <- with(get_timeseries(found$fit, "recruitment"), stats::setNames(estimate, year))
  expect_lt(max(recruits[as.character(found$published$low_recruitment)]), median(recruits) * 1.001)
  expect_gte(sum(recruits[as.character(found$published$high_recruitment)] > median(recruits)), 5)
})

test_that("the paper's production model is said to miss Gulf cod, and the chosen one follows it", {
  expect_warning(paper <- real_stock("gulf_pacific_cod", "production", choose_model = FALSE),
                 "Do not rely")
  expect_false(paper$score$usable)
  chosen <- real_stock("gulf_pacific_cod", "production")$score
  expect_true(chosen$usable && chosen$checks_ok)
})
