# The shapes in which assessment models read an index.

#' Stock Synthesis's rows of an index, or of compositions
#'
#' @param totals List from `export_totals()`.
#' @param composition `"length"`, `"age"` or `NULL`.
#' @param codes Named list from `synthesis_codes()`.
#' @param for_r4ss Logical: whether the columns take r4ss's names.
#' @noRd
synthesis_table <- function(totals, composition, codes, for_r4ss) {
  used <- totals$used
  if (is.null(composition)) {
    table <- data.frame(year = totals$years[used], codes[c("month", "fleet")],
                        obs = totals$total[used], stderr = totals$se_log[used])
    if (for_r4ss) names(table) <- c("year", "month", "index", "obs", "se_log")
    return(table)
  }
  if (ncol(totals$estimate) == 1) abort_input("Compositions need two or more categories.")
  warn_of_weights(totals, "Stock Synthesis")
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
             synthesis_shares(totals, composition, codes, for_r4ss)[used, , drop = FALSE],
             check.names = FALSE, row.names = NULL)
}

#' Check Stock Synthesis's codes
#' @inheritParams export_index
#' @noRd
synthesis_codes <- function(month, fleet, sex, part, ageerr, sexes) {
  codes <- list(month = month, fleet = check_count(fleet, "fleet"),
                sex = check_count(sex, "sex", 0), part = check_count(part, "part", 0),
                ageerr = check_count(ageerr, "ageerr"))
  if (codes$sex > 3 || codes$part > 2) {
    abort_input("{.arg sex} must be 0 to 3, and {.arg part} 0 to 2.")
  }
  fewest <- if (codes$sex >= 2) 2 else 1
  codes$sexes <- check_count(sexes %||% fewest, "sexes")
  if (!codes$sexes %in% fewest:2) {
    abort_input("With {.code sex = {codes$sex}}, {.arg sexes} must be
                 {paste(fewest:2, collapse = ' or ')}.")
  }
  codes
}

#' Each year's shares by increasing bin: in a model of two sexes, the females' and then the males'
#' @inheritParams synthesis_table
#' @noRd
synthesis_shares <- function(totals, composition, codes, for_r4ss) {
  shares <- proportions(totals$estimate, 1)
  halves <- category_halves(colnames(shares), codes$sex)
  bins <- category_bins(totals, composition)
  by_half <- split(bins %||% numeric(), halves[seq_along(bins)])
  is_known <- all(length(unique(lapply(by_half, sort))) == 1,
                  !vapply(by_half, anyDuplicated, 1))
  if (!is_known) {
    if (for_r4ss || !is.null(totals$bins)) {
      abort_unknown_bins(totals, paste0("Each sex needs the same ", composition, "s, each once"))
    }
    warn_fishfield(c("The categories {some_of(colnames(shares))} are not named as {composition}s,
                      so the bins are in that order.", i = "Give {composition}s in {.arg bins}."))
    bins <- seq_along(halves)
  }
  sorted <- order(halves, bins)
  if (for_r4ss) colnames(shares) <- bins
  shares <- shares[, sorted, drop = FALSE]
  prefix <- if (codes$sexes == 1) substr(composition, 1, 1) else c("f", "m")[halves[sorted]]
  if (codes$sexes == 1 || codes$sex == 3) {
    return(`colnames<-`(shares, paste0(if (for_r4ss) prefix, colnames(shares))))
  }
  # The other sex's bins must be there, and are ignored.
  absent <- 0 * shares
  colnames(absent) <- paste0(setdiff(c("f", "m"), prefix), if (!for_r4ss) "_", colnames(shares))
  colnames(shares) <- paste0(if (for_r4ss) prefix, colnames(shares))
  if (codes$sex == 2) cbind(absent, shares) else cbind(shares, absent)
}

#' Warn that weights at age or length go to a model that takes numbers
#'
#' @param model String.
#' @inheritParams synthesis_table
#' @noRd
warn_of_weights <- function(totals, model) {
  if (totals$is_biomass) {
    warn_fishfield("These categories are of weight, but {model} takes numbers of fish. Fit
                    {.field Catch_N}.")
  }
}

#' Write rows for Stock Synthesis's data file, under a comment that names the columns
#'
#' @param units String: those of `obs`.
#' @inheritParams write_table
#' @noRd
write_synthesis <- function(table, path, units) {
  # A line break in a category's name would end the comment.
  header <- c("#", gsub("[[:space:][:cntrl:]]+", "_", names(table)),
              if (!"Nsamp" %in% names(table)) c("# units of obs:", units))
  rows <- do.call(paste, unname(lapply(table, function(column) sprintf("%.8g", column))))
  writeLines(enc2utf8(c(paste(header, collapse = " "), rows)), path, useBytes = TRUE)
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
  ages <- wham_ages(totals)
  # Unless they are switched off, WHAM fits equal shares at age to an index that has none.
  aged <- totals$used & if (is.null(ages)) FALSE else !is.na(totals$size)
  index <- list(
    n_indices = 1, agg_indices = column(totals$total),
    agg_index_cv = column(sqrt(expm1(totals$se_log^2))), use_indices = column(1, otherwise = 0),
    units_indices = units, fracyr_indices = column((month - 1) / 12, totals$used | TRUE),
    index_Neff = column(totals$size, aged, 0), use_index_paa = column(1, aged, 0),
    units_index_paa = units
  )
  if (!is.null(ages)) {
    shares <- proportions(totals$estimate, 1)[, order(ages), drop = FALSE]
    shares[!aged, ] <- 0
    index$index_paa <- array(shares, c(1, dim(shares)), c(list(NULL), dimnames(shares)))
  }
  structure(index, units = totals$units)
}

#' The ages of WHAM's compositions, or `NULL` if the categories are not ages
#' @inheritParams synthesis_table
#' @noRd
wham_ages <- function(totals) {
  if (ncol(totals$estimate) == 1) {
    if (!is.null(totals$bins)) abort_input("{.arg bins} has no part in this export.")
    return(NULL)
  }
  ages <- category_bins(totals, "age")
  if (!are_consecutive(ages)) {
    if (!is.null(totals$bins)) abort_input("WHAM needs consecutive ages in {.arg bins}.")
    warn_fishfield(c("The categories {some_of(colnames(totals$estimate))} are not consecutive ages,
                      so WHAM gets their sum and no compositions.",
                     i = "If they are ages, give them in {.arg bins}."))
    return(NULL)
  }
  if (min(ages) != 1) {
    inform_fishfield("WHAM will take age {min(ages)} for the first age class of its model.")
  }
  ages
}

#' One of SAM's surveys
#' @inheritParams wham_index
#' @noRd
sam_index <- function(totals, month) {
  ages <- sam_ages(totals)
  sorted <- order(ages)
  survey <- totals$estimate[totals$used, sorted, drop = FALSE]
  survey[survey == 0] <- NA
  colnames(survey) <- ages[sorted]
  covariances <- lapply(totals$log_covariance[totals$used], function(covariance) {
    `dimnames<-`(covariance, list(ages, ages))[sorted, sorted, drop = FALSE]
  })
  # Without `weight`, SAM would weigh by the diagonal of `cov`: the least precise years the most.
  weight <- replace(survey, TRUE, 1 / do.call(rbind, lapply(covariances, diag)))
  structure(survey, time = rep((month - 1) / 12, 2), weight = weight,
            cov = stats::setNames(covariances, rownames(survey)), units = totals$units)
}

#' The ages of SAM's columns, where -1 marks an index of biomass
#' @inheritParams synthesis_table
#' @noRd
sam_ages <- function(totals) {
  alone <- ncol(totals$estimate) == 1 && is.null(totals$bins)
  if (alone && totals$is_biomass) {
    if (read_bin_names(colnames(totals$estimate))$kind %in% c("age", "length")) {
      warn_fishfield("SAM will take the weight of {.val {colnames(totals$estimate)}} for an index
                      of the whole stock's biomass.")
    }
    return(-1)
  }
  if (alone && !totals$is_named) {
    abort_input(c("SAM takes numbers at age, and these counts have no age.",
                  i = "If they are all of one age, give it in {.arg bins}."))
  }
  ages <- category_bins(totals, "age")
  if (!are_consecutive(ages)) abort_unknown_bins(totals, "SAM needs consecutive ages")
  warn_of_weights(totals, "SAM")
  ages
}
