# The shapes in which assessment models read an index.

#' Stock Synthesis's rows of an index, or of compositions
#'
#' @param totals List from `export_totals()`.
#' @param composition `"length"`, `"age"` or `NULL`.
#' @param codes Named list of numbers: `month`, `fleet`, `sex`, `part` and `ageerr`.
#' @noRd
synthesis_table <- function(totals, composition, codes) {
  used <- totals$used
  n <- ncol(totals$estimate)
  if (is.null(composition)) {
    if (n > 1) {
      inform_fishfield("The index is the sum of {n} categories. For one, give {.arg category}.")
    }
    return(data.frame(year = totals$years[used], codes[c("month", "fleet")],
                      obs = totals$total[used], stderr = totals$se_log[used]))
  }
  if (n == 1) abort_input("Compositions need two or more categories.")
  if (codes$sex > 3 || codes$part > 2) {
    abort_input("{.arg sex} must be 0 to 3, and {.arg part} 0 to 2.")
  }
  if (codes$sex == 3 && n %% 2 == 1) {
    abort_input("With {.code sex = 3}, females and males must have as many categories each.")
  }
  if (totals$is_biomass) {
    warn_fishfield("These are shares of weight, but Stock Synthesis takes shares of numbers. Fit
                    {.field Catch_N}.")
  }
  lone <- used & is.na(totals$size)
  if (any(lone)) {
    warn_fishfield("Left out {some_of(totals$years[lone])}, where one category has all the fish and
                    so there is no sample size.")
  }
  used <- used & !lone
  if (!any(used)) abort_input("No year has a composition to export.")
  keys <- c(codes[c("month", "fleet", "sex", "part")],
            if (composition == "age") list(ageerr = codes$ageerr, Lbin_lo = -1, Lbin_hi = -1))
  data.frame(year = totals$years[used], keys, Nsamp = totals$size[used],
             proportions(totals$estimate[used, , drop = FALSE], 1), check.names = FALSE,
             row.names = NULL)
}

#' Write rows for Stock Synthesis's data file, under a comment that names the columns
#' @inheritParams write_table
#' @noRd
write_synthesis <- function(table, path) {
  # A line break in a category's name would end the comment.
  header <- paste(c("#", gsub("[[:space:][:cntrl:]]+", "_", names(table))), collapse = " ")
  rows <- do.call(paste, unname(lapply(table, function(column) sprintf("%.8g", column))))
  writeLines(enc2utf8(c(header, rows)), path, useBytes = TRUE)
}

#' One index of WHAM's `index_info`
#'
#' @param month Number.
#' @inheritParams synthesis_table
#' @noRd
wham_index <- function(totals, month) {
  column <- function(values, used = totals$used, otherwise = -999) {
    matrix(ifelse(used, values, otherwise), dimnames = list(totals$years, NULL))
  }
  units <- if (totals$is_biomass) 1 else 2
  index <- list(
    n_indices = 1, agg_indices = column(totals$total),
    agg_index_cv = column(sqrt(expm1(totals$se_log^2))), use_indices = column(1, otherwise = 0),
    units_indices = units, fracyr_indices = column((month - 1) / 12, totals$used | TRUE)
  )
  if (is.null(totals$size)) {
    return(index)
  }
  used <- totals$used & !is.na(totals$size)
  shares <- proportions(totals$estimate, 1)
  shares[!used, ] <- 0
  c(index, list(
    index_paa = array(shares, c(1, dim(shares)), c(list(NULL), dimnames(shares))),
    index_Neff = column(totals$size, used, 0), use_index_paa = column(1, used, 0),
    units_index_paa = units
  ))
}

#' One of SAM's surveys
#' @inheritParams wham_index
#' @noRd
sam_index <- function(totals, month) {
  survey <- totals$estimate[totals$used, , drop = FALSE]
  survey[survey == 0] <- NA
  ages <- if (ncol(survey) == 1 && totals$is_biomass) -1 else category_ages(colnames(survey))
  colnames(survey) <- ages
  covariances <- lapply(totals$log_covariance[totals$used], `dimnames<-`, list(ages, ages))
  structure(survey, time = rep((month - 1) / 12, 2),
            cov = stats::setNames(covariances, rownames(survey)))
}

#' The ages that categories are named for, as in "age 3" or "10+"
#' @param names Character vector.
#' @noRd
category_ages <- function(names) {
  ages <- suppressWarnings(as.integer(sub("^\\D*(\\d+)\\D*$", "\\1", names)))
  if (anyNA(ages) || any(diff(ages) != 1) || any(grepl("\\d[.,]\\d", names))) {
    abort_input(c("SAM needs consecutive ages, but the categories are {some_of(names)}.",
                  i = "Name each by its age, in {.field Category} or {.arg category_names}."))
  }
  ages
}
