# How often each check of review() passes on sound simulated stocks, and fails on broken ones.
#
#   Rscript inst/studies/review.R REPLICATES OUT.csv
#
# A replicate has one stock of each kind. Every verdict has a row in OUT_replicates.csv. To save
# time, only every fourth has a size-structured stock; a sound stock has 10 jittered starts, or 4
# with space; and a broken stock has only the check that it is for.

library(fishfield)

#' A Schaefer stock that is fished down and recovers, with an index whose log has an SD of 0.15
#'
#' @param process_sd Number: the SD of process error.
#' @param growth,catchability,reported Numeric vectors that multiply those, year by year.
#' @param fishing Numeric vector: the share that is caught each year.
schaefer_stock <- function(process_sd = 0, growth = 1, catchability = 1, reported = 1,
                           fishing = 0.02 + 0.3 * sinpi(0:29 / 26)^2) {
  n <- length(fishing)
  growth <- rep_len(0.4 * growth, n)
  biomass <- 1e6
  for (t in seq_len(n - 1)) {
    biomass[t + 1] <- biomass[t] * (1 + growth[t] * (1 - biomass[t] / 1e6) - fishing[t]) *
      stats::rlnorm(1, 0, process_sd)
  }
  index <- 1e-3 * catchability * biomass * stats::rlnorm(n, 0, 0.15)
  list(settings = make_settings(purpose = "production", spatial = FALSE, growth = "schaefer",
                                process_error = process_sd > 0),
       catch = data.frame(Year = seq_len(n), Catch_KG = reported * fishing * biomass),
       indices = data.frame(Survey = "A", Year = seq_len(n), Index = index))
}

sound <- list(
  schaefer = function() schaefer_stock(),
  state_space = function() {
    stock <- schaefer_stock(process_sd = 0.1)
    stock$indices$SE_log <- 0.15
    stock
  },
  state_space_no_se = function() schaefer_stock(process_sd = 0.1),
  production = function() {
    simulate_production(n_x = 16, years = 20, tows = 60, rate = 0.3, sigma_omega = 0.4,
                        sigma_epsilon = 0.25, range_km = 500, fishing_mortality = 0.15,
                        sigma_fishing = 0.3)
  },
  delay_difference = function() {
    simulate_delay_difference(years = 15, tows = 50, n_x = 9, range_km = 800)
  },
  size_structured = function() {
    simulate_size_structured("shrimp", years = 9, tows = 20, n_x = 4, cells = 8)
  }
)

#' A stock with two indices that disagree, whose search starts where the noisier one is believed
conflicting_stock <- function() {
  stock <- schaefer_stock()
  index <- function(capacity, sd) {
    biomass <- Reduce(function(b, catch) b + 0.4 * b * (1 - b / capacity) - catch,
                      stock$catch$Catch_KG[-30], capacity, accumulate = TRUE)
    1e-3 * biomass * stats::rlnorm(30, 0, sd)
  }
  stock$indices <- data.frame(Survey = rep(c("A", "B"), each = 30), Year = 1:30,
                              Index = c(index(1e6, 0.05), index(1.6e6, 0.1)))
  c(stock, list(startpar = c(log_capacity = log(1.6e6), log_rate = log(0.4), "extra_sd[A]" = 0.4,
                             "extra_sd[B]" = 0.1)))
}

# Each is named for the check that should find it.
broken <- list(
  survey = function() {
    stock <- simulate_production(n_x = 16, years = 12, tows = 100, sigma_omega = 0.3,
                                 sigma_epsilon = 0.05)
    stock$data$Catch_KG <- stock$data$Catch_KG * ifelse(stock$data$Year %in% 2005:2008, 3, 1)
    c(stock[c("data", "catch", "input_grid")], list(settings = make_settings(
      purpose = "production", spatial = FALSE, growth = "schaefer", process_error = FALSE,
      catchability_sd = 0
    )))
  },
  plausible = function() schaefer_stock(fishing = rep(0.6, 30)),
  one_step = function() schaefer_stock(catchability = exp(0.3 * sinpi(1:30 / 5))),
  retrospective = function() {
    stock <- schaefer_stock(reported = rep(c(1, 0.25), c(22, 8)),
                            fishing = rep(c(0.08, 0.32), c(22, 8)))
    stock$settings$catchability <- list(A = 1e-3)
    stock
  },
  hindcast = function() schaefer_stock(growth = rep(c(1, -0.3), c(24, 6))),
  jitter = conflicting_stock,
  profile = function() schaefer_stock(fishing = rep(0.001, 30)),
  shape_and_width = function() schaefer_stock(fishing = rep(0.001, 30))
)

#' One stock's verdicts
#' @param make Function that simulates it.
#' @param only String: the one check to run, or `NULL` for a whole review.
review_stock <- function(make, only = NULL) {
  stock <- make()
  stock <- stock[!names(stock) %in% c("truth", "omega", "epsilon", "density", "fishing")]
  fit <- suppressMessages(suppressWarnings(do.call(fit_model, stock)))
  checks <- if (is.null(only)) review(fit, n = if (is.null(stock$data)) 10 else 4)$checks else
    suppressWarnings(switch(only,
      one_step = summary(residuals(fit, type = "one_step"))$verdict,
      retrospective = retrospective(fit)$verdict, hindcast = hindcast(fit)$verdict,
      jitter = jitter_fit(fit)$verdict, profile = profile(fit)$verdict, diagnose(fit)
    ))
  rows <- data.frame(check = checks$check, ok = checks$ok,
                     note = checks$check %in% attr(checks, "notes"), message = checks$message)
  if (is.null(only)) rows else rows[rows$check == only, ]
}

#' Every stock's
#' @param seed Integer.
run_replicate <- function(seed) {
  one <- function(make, stock, only) {
    found <- tryCatch(review_stock(make, only), fishfield_error = function(error) {
      data.frame(check = "fit", ok = FALSE, note = FALSE, message = conditionMessage(error))
    })
    data.frame(seed, stock, found)
  }
  if (seed %% 4 != 1) sound$size_structured <- NULL
  do.call(rbind, c(Map(one, sound, names(sound), list(NULL)),
                   Map(one, broken, "broken", names(broken))))
}

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) != 2 || !grepl("^[1-9][0-9]*$", arguments[1])) {
  stop("Usage: Rscript review.R REPLICATES OUT.csv", call. = FALSE)
}
rows <- do.call(rbind, fishfield:::run_replicates(as.integer(arguments[1]), run_replicate,
                                                  out = arguments[2]))
utils::write.csv(rows, sub("(\\.csv)?$", "_replicates.csv", arguments[2]), row.names = FALSE)
rows <- rbind(rows, transform(rows[rows$stock != "broken", ], stock = "all_sound"))
table <- do.call(rbind, lapply(split(rows, rows[c("stock", "check")], drop = TRUE), function(own) {
  passed <- mean(own$ok)
  data.frame(own[1, c("check", "stock")], n = nrow(own), passed, with_note = mean(own$note),
             mc_se = sqrt(passed * (1 - passed) / nrow(own)))
}))
utils::write.csv(table, arguments[2], row.names = FALSE)
print(table[table$stock %in% c("all_sound", "broken"), ], digits = 2, row.names = FALSE)
