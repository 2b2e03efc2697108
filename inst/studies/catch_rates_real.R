# Withholds a band of depths from two real surveys after some year, as a closure would, and compares
# each method's index with the same kind of model's on all the tows.
#
#   Rscript inst/studies/catch_rates_real.R SHARED_FOLDER
#
# `error` is the root mean square of the log ratio of the two indices, `step` the change in that
# ratio from the open years to the closed ones, and `covered` the share of years whose interval
# holds the index from all tows. Methods that need a closure are compared with "habitat". The
# ancillary index is the band's raw catch rate, in every other year from the last open one.

library(fishfield)

shared <- commandArgs(trailingOnly = TRUE)
if (length(shared) != 1) stop("Usage: Rscript catch_rates_real.R SHARED_FOLDER", call. = FALSE)
read <- function(...) utils::read.csv(file.path(shared, "data", ...))
cases <- list(
  iceland_cod = list(closure = list(depth = c(150, 250), from = 2001), effort = "Tow_length_nmi"),
  west_coast_canary = list(closure = list(depth = c(100, 150), from = 2009),
                           input_grid = read("grids", "california_current.csv.gz"))
)

#' How far a fit's index is from another
#' @param fit A fit.
#' @param all_tows Numeric vector: the other index, on any scale.
#' @param closed Logical vector: the years.
distance <- function(fit, all_tows, closed) {
  index <- get_index(fit)
  all_tows <- all_tows / exp(mean(log(all_tows)))
  logs <- log(index$estimate / all_tows)
  data.frame(error = sqrt(mean(logs^2)), step = expm1(mean(logs[closed]) - mean(logs[!closed])),
             covered = mean(index$lower <= all_tows & all_tows <= index$upper),
             glance(fit)[c("se_log", "imputed", "converged")],
             flags = toString(diagnose(fit)$check[!diagnose(fit)$ok]))
}

for (name in names(cases)) {
  case <- cases[[name]]
  closure <- case$closure
  tows <- read("surveys", paste0(name, ".csv.gz"))
  tows <- tows[!is.na(tows$Depth + tows$Catch_KG), ]
  in_band <- tows$Depth > closure$depth[1] & tows$Depth <= closure$depth[2]
  left <- tows[!in_band | tows$Year < closure$from, ]
  run <- function(method, data, ...) {
    suppressWarnings(suppressMessages(
      method(data, ..., effort = case$effort, input_grid = case$input_grid)
    ))
  }
  index_of <- function(fit) get_timeseries(fit, "cpue")$estimate
  band <- get_index(run(standardize_cpue, tows[in_band, ], "raw"))
  band <- band[band$year %in% seq(closure$from - 1, max(tows$Year), 2), ]

  fits <- run(compare_cpue, left, closure = closure, ancillary = band)$fits
  whole <- lapply(run(compare_cpue, tows)$fits, index_of)
  against <- ifelse(names(fits) %in% names(whole), names(fits), "habitat")
  whole <- stats::setNames(whole[against], names(fits))

  strata <- list(left = run(make_strata, left), all = run(make_strata, tows))
  for (method in c("time", "spatial0.1", "spatial1", "arbitrary")) {
    made <- suppressWarnings(suppressMessages(lapply(strata, update, method = method)))
    counts <- glance(made$left)[c("encounter_strata", "positive_strata")]
    label <- paste0("strata, ", method, " (", toString(counts), ")")
    fits[[label]] <- made$left
    whole[[label]] <- index_of(made$all)
  }
  cat(sprintf("\n%s: %g to %g m withheld from %d, %d of %d tows, %.0f%% of those years' catch\n",
              name, closure$depth[1], closure$depth[2], closure$from, nrow(tows) - nrow(left),
              nrow(tows), 100 * (sum(tows$Catch_KG) - sum(left$Catch_KG)) /
                sum(tows$Catch_KG[tows$Year >= closure$from])))
  closed <- sort(unique(tows$Year)) >= closure$from
  print(do.call(rbind, Map(distance, fits, whole, list(closed))), digits = 2)
}
