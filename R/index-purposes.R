# The defaults of each `purpose` of an index model. They are VAST's, and hold for settings left out.

#' One purpose's defaults
#'
#' @param fields Function from `n_categories` to the entries of `FieldConfig`, by columns.
#' @param rho Numeric vector: those of `RhoConfig`.
#' @param ... Other settings that differ from those of `"index"`.
#' @noRd
index_purpose <- function(fields = function(n) "IID", rho = 0, ...) {
  usual <- list(ObsModel = c(1, 1), bias.correct = TRUE, treat_nonencounter_as_zero = TRUE,
                use_anisotropy = TRUE, knot_method = "samples", share_range = TRUE, reml = FALSE,
                vars_to_correct = "Index_ctl")
  c(list(fields = fields, rho = rho), utils::modifyList(usual, list(...)))
}

index_purposes <- local({
  current <- index_purpose(ObsModel = c(2, 1), knot_method = "grid")
  exploratory <- function(...) {
    index_purpose(..., bias.correct = FALSE, treat_nonencounter_as_zero = FALSE)
  }
  eof <- function(...) {
    exploratory(function(n) c("IID", "Identity", "IID", 2, 0, 0, "IID", "Identity"), c(0, 3, 0, 0),
                ObsModel = c(2, 1), knot_method = "grid", ...)
  }
  interactions <- index_purpose(
    function(n) c(n, n, "IID"), c(3, 3, 4, 6), treat_nonencounter_as_zero = FALSE,
    Options = c(Calculate_Fratio = TRUE, Estimate_B0 = TRUE),
    vars_to_correct = c("Index_ctl", "Bratio_ctl")
  )
  list(
    index2 = current, index3 = current, index = index_purpose(),
    ordination = exploratory(function(n) n, 4),
    condition_and_density = index_purpose(function(n) c(2, 2, "IID", 0, 0, "IID"),
                                          ObsModel = c(1, 4), treat_nonencounter_as_zero = FALSE),
    EOF3 = eof(Options = c(zerosum_penalty = 1)), EOF2 = eof(),
    EOF = exploratory(function(n) c(0, n, "IID", 0, 0, "IID")),
    interactions = interactions, MICE = interactions
  )
})

#' The defaults for some settings, by their purpose and by the structure that they ask for
#' @param settings List of the model's class.
#' @noRd
purpose_defaults <- function(settings) {
  purpose <- settings$purpose
  own <- index_purposes[[purpose]]
  n <- settings$n_categories
  if (purpose %in% c("ordination", "EOF", "interactions", "MICE")) {
    if (is.null(n)) {
      abort_input("{.val {purpose}} needs {.arg n_categories}, the number of factors.")
    }
    check_count(n, "n_categories")
  } else if (!is.null(n)) {
    inform_fishfield("As in VAST, {.val {purpose}} makes no use of {.arg n_categories}. Factors go
                      in {.arg FieldConfig} or {.arg year_factors}.")
  }
  fields <- own$fields(n)
  rows <- c(field_dimnames[[1]], if (length(fields) == 8) "Epsilon_year")
  own$FieldConfig <- matrix(fields, length(rows), 2, dimnames = list(rows, field_dimnames[[2]]))
  own$RhoConfig <- stats::setNames(rep_len(own$rho, 4), rho_names)
  if (!is.null(settings$seasons)) own$RhoConfig[] <- c(3, 3, 4, 4)
  if (!is.null(settings$interactions)) {
    own$RhoConfig[c("Epsilon1", "Epsilon2")] <- c(4 * !identical(settings$interactions, "full"), 6)
  } else if (purpose %in% c("interactions", "MICE")) {
    own$VamConfig <- c(Method = 2, Rank = n, Timing = 1)
  }
  own[!names(own) %in% c("fields", "rho")]
}

#' Settings whose `FieldConfig` has the `year_factors` that they ask for
#' @inheritParams purpose_defaults
#' @noRd
with_year_factors <- function(settings) {
  if (is.null(settings$year_factors)) {
    return(settings)
  }
  fields <- rbind(settings$FieldConfig[1:3, ], Epsilon_year = "Identity")
  k <- which(!tolower(fields[2, ]) %in% c("0", "off"))[1]
  if (is.na(k)) abort_input("{.arg year_factors} needs yearly fields, which are turned off.")
  fields[4, k] <- check_count(settings$year_factors, "year_factors")
  # The years' loadings give the fields their size.
  if (tolower(fields[2, k]) == "iid") fields[2, k] <- "Identity"
  replace(settings, "FieldConfig", list(fields))
}
