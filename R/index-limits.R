# What the check of memory needs to know of an index model.

#' @export
field_layout.fishfield_index <- function(fit) { # nolint: object_name_linter.
  n <- length(fit$survey$categories)
  predictors <- fit$plan$predictors
  kinds <- function(name) vapply(predictors, function(one) one[[name]]$kind, "")
  shared <- any(!c(kinds("omega"), kinds("epsilon")) %in% c("off", "independent", "identity")) ||
    !is.null(fit$plan[["interactions"]])
  count <- function(name) {
    sum(vapply(predictors, function(one) {
      if (one[[name]]$kind == "off") 0 else if (shared) min(one[[name]]$rank, n) else 1
    }, 1))
  }
  by_year <- sum(vapply(predictors, `[[`, "", "intercept") == "fixed")
  memory <- vapply(predictors, `[[`, "", "memory")
  towed <- length(unique(fit$survey$tows$Year))
  # Only the Poisson link ties one predictor's fields to the other's.
  apart <- 1 + (fit$plan$link == "conventional")
  list(
    groups = apart * if (shared) 1 else n, yearly = count("epsilon") / apart,
    lasting = count("omega") / apart,
    linked = any(memory != "independent" & kinds("epsilon") != "off",
                 !is.null(fit$plan[["interactions"]])),
    parameters = n * (by_year * towed + shared * (count("omega") + count("epsilon")) / 2)
  )
}
