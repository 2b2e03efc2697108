# Whether each structure of the index model recovers a simulated truth.
#
#   Rscript structures.R REPLICATES OUT.csv [PATTERN]
#
# The cases are those of structures-cases.R whose names match PATTERN. For each it gives the share
# of 95% intervals that cover, and the mean error in standard errors. Every cell is a knot.

library(fishfield)

simulated <- new.env()
sys.source(system.file("studies", "structures-cases.R", package = "fishfield"), simulated)

arguments <- commandArgs(trailingOnly = TRUE)
if (!length(arguments) %in% 2:3 || !grepl("^[1-9][0-9]*$", arguments[1])) {
  stop("Usage: Rscript structures.R REPLICATES OUT.csv [PATTERN]", call. = FALSE)
}

#' One replicate's coverage and mean error, which are `NA` if its fit did not converge
#' @param seed Whole number.
#' @param name String: the case.
score <- function(seed, name) {
  set.seed(seed)
  case <- simulated$cases[[name]]()
  fit <- suppressMessages(suppressWarnings(simulated$fit_case(case, n_x = nrow(simulated$cells))))
  found <- if (fit$converged) case$found(fit) else list(estimate = NA, truth = NA, std.error = NA)
  errors <- (found$estimate - found$truth) / found$std.error
  # An edge that every draw agrees on has no error.
  errors[found$estimate == found$truth] <- 0
  c(converged = fit$converged, coverage = mean(abs(errors) <= 1.96, na.rm = TRUE),
    mean_error = mean(errors[is.finite(errors)]))
}

table <- NULL
for (name in grep(c(arguments, "")[3], names(simulated$cases), value = TRUE)) {
  found <- vapply(seq_len(as.integer(arguments[1])), score, numeric(3), name)
  table <- rbind(table, data.frame(
    quantity = paste0(name, "_", rownames(found)), published = NA,
    value = rowMeans(found, na.rm = TRUE),
    mc_se = apply(found, 1, stats::sd, na.rm = TRUE) / sqrt(rowSums(!is.na(found)))
  ))
  utils::write.csv(table, arguments[2], row.names = FALSE)
}
print(table, digits = 3, row.names = FALSE)
