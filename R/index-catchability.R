# Catchability covariates, which only tows have.

#' Tows with their catch and area swept under the names that users know
#'
#' @param survey List from `survey_table()`.
#' @param tows Data frame: some of its rows.
#' @noRd
named_tows <- function(survey, tows = survey$tows) {
  known <- c(catch = if (survey$units == "kg") "Catch_KG" else "Catch_N", swept = "AreaSwept_km2")
  if (any(survey$measures$is_mean)) known[["catch"]] <- "Response"
  if (all(survey$measures$is_mean | survey$measures$link == "logit")) {
    tows$swept <- NULL
    known <- known["catch"]
  }
  tows <- tows[!names(tows) %in% known]
  names(tows)[match(names(known), names(tows))] <- known
  tows
}

#' Some tows' catchability covariates, with the argument that gave them as the attribute `what`
#' @inheritParams density_covariates
#' @noRd
catchability_table <- function(fit, tows) {
  given <- fit$inputs$catchability_data
  what <- if (is.null(given)) "data" else "catchability_data"
  table <- named_tows(fit$survey, tows)
  if (!is.null(given)) {
    table <- plain_table(given, what)
    if (nrow(table) != fit$survey$n_given) {
      abort_input("{.arg {what}} has {nrow(table)} row{?s}, but the survey has
                   {fit$survey$n_given}.")
    }
    table <- take_rows(table, tows$row)
  }
  table$category <- (if (!is.null(given)) table[["category"]]) %||% tows$Category
  structure(table, what = what)
}

#' Recipes and model matrices for catchability
#' @inheritParams density_covariates
#' @noRd
catchability_covariates <- function(fit, tows) {
  formulas <- predictor_formulas(fit, "catchability")
  table <- catchability_table(fit, tows)
  what <- attr(table, "what")
  if (what != "data" && length(unlist(lapply(formulas, all.vars))) == 0) {
    note_unused(what, names(formulas))
  }
  formulas <- lapply(formulas, function(formula) {
    formula[[2]] <- do.call(substitute, list(formula[[2]], list(Category = quote(category))))
    # With its main effect in the formula, a factor within categories keeps a reference level.
    if ("category" %in% all.vars(formula)) formula[[2]] <- call("+", formula[[2]], quote(category))
    formula
  })
  recipes <- predictor_recipes(formulas, table = table, what = what, rows = tows$row)
  references <- unique(unlist(lapply(recipes, reference_levels)))
  if (length(references) > 0) {
    inform_fishfield(c("The index is for the catchability of {references}.",
                       i = "The first level of a factor sets its scale: see {.fn relevel}."))
  }
  list(recipes = recipes, designs = predictor_designs(recipes, table, what, tows$row))
}
