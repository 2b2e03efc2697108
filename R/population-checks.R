# The rows that every population model adds to a diagnosis.

# nolint start: object_name_linter, object_length_linter.
#' @export
model_checks.fishfield_population <- function(fit) {
  rbind(if (!is.null(fit$domain$mesh)) check_mesh(fit), check_stock_strata(fit),
        if (!is.null(fit$whole)) rbind(check_survey(fit), check_plausible(fit), check_catch(fit)),
        check_status(fit), check_priors(fit))
}

#' @export
harmless_checks.fishfield_population <- function(fit) {
  c("priors", "variances", "information", "survey_jumps")
}
# nolint end

#' Whether the strata's results rest on tows of their own, or `NULL` without strata
#' @param fit A fit.
#' @noRd
check_stock_strata <- function(fit) {
  towed <- check_towed_strata(fit)
  if (is.null(towed) || !is.null(fit$domain$mesh)) {
    return(towed)
  }
  verdict("unsurveyed_strata", FALSE, NULL, c(
    "Without space the density is the same everywhere, so each stratum only has its area's share ",
    "of the stock. Use `spatial = TRUE` to tell strata apart."
  ))
}

#' Whether the fitted stock can supply the catch
#' @param fit A fit with its derived quantities.
#' @param sd Number: the standard deviation of log catch.
#' @noRd
check_catch <- function(fit, sd = fit$plan$catch_sd) {
  catch <- fit$survey$catch
  strained <- catch > 0 & (catch > 0.7 * fit$whole$biomass |
                             abs(log(fit$whole$catch / catch)) > 3 * sd)
  # The survey is the trouble there, and has a check of its own.
  strained[fit$survey$years %in% empty_surveys(fit$survey$tows)] <- FALSE
  supplied <- verdict("catch", !any(strained), "The stock supplies every year's catch.", c(
    "The catch of ", some_of(fit$year_labels[strained]),
    " is near or beyond what the fitted stock ",
    "could hold where it was fished. Check its units and the effort, or give catchability a prior."
  ))
  # Tonnes read as kg can never reach a thousandth of the stock.
  slight <- any(catch > 0) && all(catch < 1e-3 * fit$whole$biomass)
  rbind(supplied, verdict("catch_units", !slight, "The catches are of a likely size for kg.", c(
    "The catch is under a thousandth of the biomass in every year (", some_of(fit$year_labels),
    "). If it is in tonnes, multiply it by 1000."
  )))
}
