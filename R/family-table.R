# The one table of distributions. Each name is the engine's, in `observation/distributions.rs`.

#' An entry of the table
#'
#' @param label String: its name in a sentence.
#' @param values What it gives: `"positive"`, `"weights"` (zero or more), `"counts"`, `"successes"`
#'   (among trials) or `"real"`.
#' @param words Named character vector: the link of each word of `ObsModel` that has it.
#' @param starts Function from some catches to its dispersion parameters' starting values, which are
#'   named by their terms in `tidy()`. All but `power` and `shape` are logs.
#' @param code Number: VAST's for it.
#' @noRd
distribution <- function(label, values, words, starts = function(catch) numeric(), code = NA) {
  list(label = label, values = values, words = words, starts = starts, code = code)
}

distributions <- list(
  gamma = distribution(
    "gamma", "positive",
    c(delta_gamma = "conventional", poisson_link_gamma = "poisson", gamma_glm = "log"),
    function(catch) c(cv = 0), code = 2
  ),
  lognormal = distribution(
    "lognormal", "positive",
    c(delta_lognormal = "conventional", poisson_link_lognormal = "poisson", lognormal_glm = "log"),
    function(catch) c(sd_log = 0), code = 1
  ),
  lognormal_cv = distribution("lognormal", "positive", NULL, function(catch) c(cv = 0.3), code = 4),
  generalised_gamma = distribution(
    "generalised gamma", "positive",
    c(delta_generalised_gamma = "conventional", poisson_link_generalised_gamma = "poisson"),
    function(catch) c(scale = 0, shape = 0.5), code = 9
  ),
  tweedie = distribution("Tweedie", "weights", c(tweedie = "poisson"),
                         function(catch) c(power = 0), code = 10),
  tweedie_glm = distribution("Tweedie", "weights", c(tweedie_glm = "log"), function(catch) {
    # At a power of 1.5, this gives the share of zeros.
    clumps <- -log((sum(catch == 0) + 0.5) / (length(catch) + 1))
    c(phi = log(2 * sqrt(max(mean(catch), 1e-12)) / clumps), power = 0)
  }),
  poisson = distribution("Poisson", "counts", c(poisson = "conventional", poisson_glm = "log"),
                         code = 7),
  negative_binomial = distribution(
    "negative binomial", "counts", c(negative_binomial = "conventional"),
    function(catch) c(linear_dispersion = -0.5, quadratic_dispersion = -0.5), code = 5
  ),
  lognormal_poisson = distribution(
    "lognormal-Poisson", "counts",
    c(lognormal_poisson = "conventional", lognormal_poisson_glm = "log"),
    function(catch) c(sd_log = -0.3), code = 11
  ),
  nbinom1 = distribution("negative binomial with linear variance", "counts", c(nbinom1 = "log"),
                         function(catch) c(phi = log1p(mean(catch) / 2))),
  nbinom2 = distribution("negative binomial with quadratic variance", "counts", c(nbinom2 = "log"),
                         function(catch) c(phi = 0)),
  censored_poisson = distribution("censored Poisson", "counts", c(censored_poisson = "log")),
  binomial = distribution("binomial", "successes", c(binomial = "logit")),
  beta_binomial = distribution("beta-binomial", "successes", c(beta_binomial = "logit"),
                               function(catch) c(phi = 1.5)),
  gaussian = distribution("Gaussian", "real", c(gaussian = "identity"),
                          function(catch) c(sd = log(typical_spread(catch)))),
  student = distribution("Student's t", "real", c(student = "identity"),
                         function(catch) c(scale = log(typical_spread(catch)), df = log(5)))
)

#' One column of the table
#'
#' @param names Character vector of distributions.
#' @param column String.
#' @noRd
distribution_column <- function(names, column) {
  unname(unlist(lapply(distributions, `[[`, column))[names])
}

#' Half the standard deviation of some values, or one if they have none
#' @param values Numeric vector.
#' @noRd
typical_spread <- function(values) {
  spread <- stats::sd(values) / 2
  if (isTRUE(spread > 0)) spread else 1
}

#' Whether each link has an encounter and then an amount, and so two predictors
#' @param link Character vector.
#' @noRd
has_encounter <- function(link) link %in% c("conventional", "poisson")

#' Whether each distribution is one of weights
#' @inheritParams distribution_column
#' @noRd
gives_weights <- function(names) distribution_column(names, "values") %in% c("positive", "weights")
