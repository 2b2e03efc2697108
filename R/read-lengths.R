# Catches by length class, from the fish that were measured.

#' One species' measured fish, as `raise_lengths()` takes them; or `NULL`
#'
#' @param tables List from `export_tables()`.
#' @inheritParams read_tows
#' @noRd
measured_fish <- function(tables, format, species) {
  fish <- if (is.null(format$once)) tables$fish else tables$catch
  at <- own_positions(fish, names(format$length))[1]
  if (is.na(at)) {
    return(NULL)
  }
  ids <- with_species_names(species_ids(fish, format), tables$names, format)
  kept <- if (length(ids) > 0) !is.na(pick_species(ids, species)) else rep(TRUE, nrow(fish))
  # The number at a length is repeated for each fish of it that was aged.
  if (!is.null(format$once)) {
    parts <- fish[c(own_positions(fish, format$once), at)]
    kept <- kept & !duplicated(same_rows(c(fish["Haul"], ids, parts)))
  }
  number <- own_numbers(fish, format$number)
  cm <- as_numbers(fish[[at]], names(fish)[at]) * format$length[[bare_name(names(fish)[at])]]
  data.frame(Haul = fish$Haul, cm, number = if (length(number) > 0) number else 1)[kept, ]
}

#' Each length's class. The first takes in smaller fish, and the last has no upper end
#'
#' @param cm Numeric vector.
#' @inheritParams read_survey
#' @noRd
length_classes <- function(cm, lengths) {
  labels <- paste0(lengths, c(paste0("-", lengths[-1]), "+"), "cm")
  factor(pmax(findInterval(cm + 1e-9, lengths), 1), seq_along(lengths), labels)
}

#' Share each haul's count among length classes, as its measured fish are
#'
#' @param survey Data frame from `add_catches()`.
#' @param fish Data frame with `Haul`, the length in `cm` and the `number` of fish; or `NULL`.
#' @inheritParams read_survey
#' @noRd
raise_lengths <- function(survey, fish, lengths) {
  if (is.null(fish) || is.null(lengths) || is.null(survey[["Catch_N"]])) {
    abort_input("Length classes need {.arg lengths}, counts of the catch, and a table of measured
                 fish with their haul and {.field Length_cm}.")
  }
  if (nlevels(survey[["Category"]]) > 1) abort_input("With {.arg lengths}, choose one species.")
  fish <- fish[which(fish$cm >= 0 & !is.na(fish$number)), ]
  hauls <- survey[setdiff(names(survey), c("Catch_KG", "Catch_N", "Category"))]
  classes <- add_catches(hauls, fish$Haul, length_classes(fish$cm, lengths),
                         list(Catch_N = fish$number))
  measured <- rowSums(matrix(classes$Catch_N, nrow(hauls)))
  if (all(measured == 0)) abort_input("No measured fish belongs to any of the hauls.")
  empty <- survey$Catch_N == 0 & (survey[["Catch_KG"]] %||% 0) %in% c(0, NA)
  raising <- ifelse(measured > 0 & survey$Catch_N > 0, survey$Catch_N / measured,
                    ifelse(empty & measured == 0, 0, NA))
  if (anyNA(raising)) {
    inform_fishfield("{sum(is.na(raising))} haul{?s} caught fish that were not both counted and
                      measured, so {?its/their} catch at length is missing.")
  }
  classes$Catch_N <- classes$Catch_N * raising
  classes
}
