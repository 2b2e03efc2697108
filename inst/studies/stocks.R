# Fits real stocks with the default settings, and scores each against its own survey.
#
#   Rscript inst/studies/stocks.R SHARED_FOLDER OUT.csv [HINDCAST_YEARS] [PATTERN]
#
# PATTERN keeps the cases whose "stock model" matches it.

library(fishfield)

arguments <- commandArgs(trailingOnly = TRUE)
if (!length(arguments) %in% 2:4) {
  stop("Usage: Rscript stocks.R SHARED_FOLDER OUT.csv [HINDCAST_YEARS] [PATTERN]", call. = FALSE)
}
real <- new.env()
sys.source(file.path(arguments[1], "reference", "stock_cases.R"), real, chdir = TRUE)
years <- as.integer(c(arguments, 5)[3])
cases <- real$cases()
if (length(arguments) == 4) cases <- cases[grepl(arguments[4], paste(cases$stock, cases$model)), ]

rows <- NULL
for (row in seq_len(nrow(cases))) {
  case <- real$load_case(cases$stock[row], cases$model[row])
  seconds <- system.time(fit <- suppressMessages(suppressWarnings(
    do.call(fit_model, c(list(do.call(make_settings, case$settings)), case$fit))
  )))[["user.self"]]
  mase <- if (years > 0 && fit$converged) suppressWarnings(hindcast(fit, years))$mase else NA
  rows <- rbind(rows, data.frame(real$score(fit, case), mase, seconds,
                                 changed = paste(fit$choices$setting, collapse = " ")))
  utils::write.csv(rows, arguments[2], row.names = FALSE)
}
print(rows[c("stock", "model", "usable", "ratio", "rms", "mase", "failed_checks")], digits = 3)
