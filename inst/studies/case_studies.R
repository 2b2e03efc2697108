# The case studies of the production and delay-difference papers, beside what they published.
#
#   Rscript inst/studies/case_studies.R SHARED_FOLDER OUT.csv

library(fishfield)

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) != 2) {
  stop("Usage: Rscript case_studies.R SHARED_FOLDER OUT.csv", call. = FALSE)
}
real <- new.env()
sys.source(file.path(arguments[1], "reference", "stock_cases.R"), real, chdir = TRUE)
fit_case <- function(case, ...) {
  do.call(fit_model, c(list(do.call(make_settings, c(case$settings, ...))), case$fit))
}
side_by_side <- function(stock, quantity, published, ours) {
  data.frame(stock, quantity, published = as.character(published), ours = as.character(ours))
}
mean_in <- function(fit, quantity, years) {
  series <- get_timeseries(fit, quantity)
  mean(series$estimate[series$year %in% years])
}

case <- real$load_case("west_coast_big_skate", "production")
fit <- fit_case(case, choose_model = FALSE)
paper <- case$published$parameters
ours <- tidy(fit)[match(paper$term, tidy(fit)$term), ]
error <- ifelse(is.na(paper$se), paper$se_log * paper$estimate, paper$se)
ofl <- get_timeseries(fit, "ofl")
skate <- side_by_side(
  "Big skate", c(paper$term, "Overfishing limit of the last years, t", "High over low years"),
  c(sprintf("%.2f (%.2f)", paper$estimate, error),
    paste(case$published$ofl_range_kg / 1000, collapse = " to "), "above 1"),
  c(sprintf("%.2f (%.2f)", ours$estimate, ours$std.error),
    paste(round(range(ofl$estimate[ofl$year %in% case$published$ofl_years]) / 1000),
          collapse = " to "),
    round(mean_in(fit, "biomass", case$published$high_years) /
            mean_in(fit, "biomass", case$published$low_years), 2))
)

case <- real$load_case("gulf_rex_sole", "delay_difference")
fit <- fit_case(case)
recruits <- get_timeseries(fit, "recruitment")
above <- recruits$year[recruits$estimate > stats::median(recruits$estimate)]
fishing <- get_timeseries(fit, "fishing_mortality")$estimate
high <- case$published$high_recruitment
low <- case$published$low_recruitment
sole <- side_by_side(
  "Rex sole", c("Converged", "Mean fishing mortality", "Greatest fishing mortality",
                "Strong year classes above the median", "Weak year classes below it",
                "Strong over weak"),
  c(TRUE, rep(paste("below", case$published$fishing_mortality_below), 2), length(high),
    length(low), "above 1"),
  c(as.character(fit$converged), round(c(mean(fishing), max(fishing)), 3),
    sum(high %in% above), sum(!low %in% above),
    round(mean_in(fit, "recruitment", high) / mean_in(fit, "recruitment", low), 2))
)
utils::write.csv(rbind(skate, sole), arguments[2], row.names = FALSE)
print(rbind(skate, sole), row.names = FALSE)
