# The index model's own rows of the diagnosis.

#' @export
model_checks.fishfield_index <- function(fit) { # nolint: object_name_linter.
  years <- fit$model$years
  listed <- function(check, flags, passed, opening, advice) {
    at <- which(flags, arr.ind = TRUE)
    labels <- fit$year_labels[at[, 2]]
    partly <- colSums(!flags)[at[, 2]] > 0
    labels[partly] <- paste0(labels, " (", fit$category_names[at[, 1]], ")")[partly]
    verdict(check, !any(flags), passed, c(opening, some_of(unique(labels)), ". ", advice))
  }
  rbind(
    check_mesh(fit),
    listed("unsurveyed_years", !years$sampled & !years$predicted, "Every year has an index.",
           "No tows, so no index, in ", "Random or constant intercepts would predict them."),
    listed("no_encounters", years$none, "Every surveyed year has a catch.", "No tow caught in ",
           if (any(years$zero)) "The index is zero there." else "The model predicts the index."),
    listed("all_encounters", years$certain & years$all,
           "No encounter probability had to be fixed at 1.",
           "Every tow caught in ", "The encounter probability is fixed at 1 there."),
    check_reach(fit), check_single_year(fit), check_catchability(fit), check_support(fit),
    check_rare_categories(fit), check_extra_zeros(fit), check_integrated(fit), check_stability(fit)
  )
}

# nolint start: object_name_linter, object_length_linter.
#' @export
harmless_checks.fishfield_index <- function(fit) {
  # nolint end
  roles <- function(status) fit$model$parameters$role[fit$uncertainty$status == status]
  shapes <- c("range", "anisotropy", "correlation")
  # A field finer than the mesh acts as noise, which is no harm while another field is resolved.
  resolved <- any(live_ranges(fit)$estimate >= mesh_spacing(fit$domain))
  c("variances", "unsurveyed_years", "no_encounters", "all_encounters", "bias_correction",
    if (all(roles("limit") %in% shapes)) "limits",
    if (all(roles("uninformed") %in% shapes)) "information", if (resolved) "mesh")
}

#' The index is for catchability covariates at zero, which the tows should surround
#' @inheritParams model_checks
#' @noRd
check_catchability <- function(fit) {
  values <- do.call(cbind, coefficient_columns(fit, "catchability"))
  far <- colSums(values <= 0) == 0 | colSums(values >= 0) == 0
  if (length(far) > 0) {
    references <- unique(unlist(lapply(fit$model$catchability, reference_levels)))
    verdict("catchability", !any(far),
            c("The index is for a catchability within that of the tows",
              if (length(references) > 0) c(": ", some_of(references)), "."),
            c("The index is for a value of zero of ", some_of(unique(names(far)[far])), ", beyond ",
              "any tow's, which changes its scale and widens its interval. Centre the covariate."))
  }
}

#' One surveyed year cannot tell a persistent field from a yearly one
#' @inheritParams model_checks
#' @noRd
check_single_year <- function(fit) {
  both <- function(predictor) predictor$omega$kind != "off" && predictor$epsilon$kind != "off"
  if (length(unique(fit$survey$tows$Year)) == 1) {
    verdict("single_year", !any(vapply(fit$plan$predictors, both, NA)),
            "No predictor has two fields for its one year.",
            c("With one surveyed year, persistent and yearly fields are the same thing. Use ",
              "`FieldConfig = c(Epsilon1 = 0, Epsilon2 = 0)`."))
  }
}

#' How far places reached for their covariates
#' @inheritParams model_checks
#' @noRd
check_reach <- function(fit) {
  table <- fit$model$covariates$lookup$table
  # Values that depend on the year alone are the same at any distance.
  if (is.null(table) || identical(same_rows(table), same_rows(table["Year"]))) {
    return(NULL)
  }
  reach <- c("Tows and cells took covariates from rows up to ", signif(fit$model$reach, 3),
             " km away")
  verdict("covariates", fit$model$reach <= 2 * mesh_spacing(fit$domain), c(reach, "."),
          c(reach, ", over twice the spacing of the knots. Extend covariate_data to cover them."))
}

#' Categories with too few catches for variances of their own
#' @inheritParams model_checks
#' @noRd
check_rare_categories <- function(fit) {
  caught <- rowSums(count_rows(fit$survey, row_outcomes(fit$survey)$found))
  # Each year's intercept uses up one catch.
  spare <- caught - rowSums(fit$model$years$sampled & !fit$model$years$none)
  pooled <- fit$category_names %in% fit$plan[["pooled"]]
  spare[pooled] <- sum(spare[pooled])
  rare <- fit$category_names[caught > 0 & spare < 10]
  if (length(caught) > 1) {
    verdict("rare_categories", length(rare) == 0, "Every category has catches enough.",
            c("Too few tows caught these to estimate their variances: ", some_of(rare), ". Share ",
              "them with a higher pool_below, join each to a neighbour, or leave it out."))
  }
}

#' Fields can explain a zero count in two ways, and the Laplace approximation may fail between them
#' @inheritParams model_checks
#' @noRd
check_extra_zeros <- function(fit) {
  if (length(inflated_categories(fit$survey)) > 0 && !check_gradient(fit, has_arrived(fit))$ok) {
    verdict("extra_zeros", FALSE, NULL, c(
      "The model may be unable to tell extra zeros from low counts, and its index cannot be ",
      "trusted. Use the negative binomial, or else a delta model."
    ))
  }
}
