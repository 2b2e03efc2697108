# The chosen model and VAST's at 100 knots, on real stocks, against their stratified estimates.
#
#   Rscript inst/studies/panel.R HALF OUT.csv [SHARED_FOLDER]
#
# The stocks of SHARED_FOLDER/reference/panel.R are dealt into two halves. The rules were developed
# on half 1, so half 2 is the test. OUT.csv gets a row for each stock and model. Times are CPU
# seconds on one thread, and the log score is of two random folds.

library(fishfield)

#' One stock's rows
#' @param number Integer: a row of `stocks`.
#' @param stocks Data frame.
#' @param file String: the path of `panel.R`.
score_stock <- function(number, stocks, file) {
  withr::local_options(fishfield.threads = 1, cli.progress_show_after = Inf)
  panel <- new.env()
  sys.source(file, panel, chdir = TRUE)
  stock <- panel$load_stock(stocks$survey[number], stocks$species[number])
  quietly <- function(code) suppressMessages(suppressWarnings(code))
  one <- function(settings, model) {
    time <- system.time(
      fit <- quietly(fit_model(settings, data = stock$data, input_grid = stock$grid))
    )
    checks <- diagnose(fit)
    scores <- quietly(cross_validate(fit, k = 2, seed = 1))$rows$log_score
    list(scores = scores, row = data.frame(
      stocks[number, c("survey", "species")], model, panel$score(fit, stock),
      passes = all(checks$ok), failed = paste(checks$check[!checks$ok], collapse = " "),
      seconds = time[["user.self"]] + time[["sys.self"]]
    ))
  }
  found <- list(one(make_settings(), "chosen"), one(make_settings(n_x = 100), "100 knots"))
  scored <- is.finite(found[[1]]$scores + found[[2]]$scores)
  do.call(rbind, lapply(found, function(own) cbind(own$row, log_score = mean(own$scores[scored]))))
}

arguments <- commandArgs(trailingOnly = TRUE)
if (!length(arguments) %in% 2:3 || !arguments[1] %in% 1:2) {
  stop("Usage: Rscript panel.R HALF OUT.csv [SHARED_FOLDER]", call. = FALSE)
}
shared <- c(arguments[-(1:2)], Sys.getenv("FISHFIELD_SHARED", file.path("..", "shared")))[1]
file <- normalizePath(file.path(shared, "reference", "panel.R"), mustWork = TRUE)
panel <- new.env()
sys.source(file, panel, chdir = TRUE)
set.seed(1)
stocks <- panel$stocks()
stocks <- stocks[sample(nrow(stocks)), ]
stocks <- stocks[1 + (seq_len(nrow(stocks)) > ceiling(nrow(stocks) / 2)) == arguments[1], ]

rows <- fishfield:::run_replicates(nrow(stocks), score_stock, stocks, file, out = arguments[2])
table <- do.call(rbind, rows)
utils::write.csv(table, arguments[2], row.names = FALSE)
print(sapply(split(table, table$model), function(own) {
  c(stocks = nrow(stocks), fitted = nrow(own), converged = sum(own$converged),
    usable = sum(own$usable), usable_passing = sum(own$usable & own$passes),
    unusable_passing = sum(!own$usable & own$passes),
    median_se_log = stats::median(own$se_log), design_se_log = stats::median(own$design_se_log),
    log_score = mean(own$log_score, na.rm = TRUE), median_seconds = stats::median(own$seconds),
    longest_seconds = max(own$seconds))
}), digits = 4)
