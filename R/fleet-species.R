#' The biology and prices of a mixed fishery's species
#'
#' The weak and the strong stock of the published study that [simulate_fleet()] follows, modelled on
#' canary and yellowtail rockfish. Edit the table, or write your own with the same columns.
#'
#' | Column | Holds |
#' |---|---|
#' | `species` | A name |
#' | `unfished_biomass` | In kg |
#' | `natural_mortality` | Instantaneous, per year |
#' | `steepness` | Of Beverton-Holt recruitment: above 0.2, and at most 1 |
#' | `price` | Per kg landed, in the currency of `trip_cost` |
#' | `brody` | Brody's growth coefficient, from 0 to 1 |
#' | `weight_at_recruitment`, `weight_before_recruitment` | A recruit's, and a year earlier |
#' | `recruitment_lag` | Years from spawning to recruitment |
#' | `harvest_rate` | Optional: the share of a healthy stock that its quota allows |
#'
#' Where `harvest_rate` is absent or `NA`, it is the rate that holds the stock at 40% of unfished
#' biomass, the study's stand-in for Fmsy. Any other column that is left out takes the strong
#' stock's value, with a message.
#'
#' @param weak_price Number: the weak stock's price; the strong stock's is 1. The study tried 0.25
#'   to 1.
#' @param productivity_ratio Number: the strong stock's Fmsy over the weak stock's, which is 0.06.
#'   It sets the strong stock's steepness. The study tried 2, 3 and 4.
#' @return A data frame with a row for each species.
#' @examples
#' fleet_species()
#' fleet_species(weak_price = 0.25, productivity_ratio = 4)
#' @export
fleet_species <- function(weak_price = 0.75, productivity_ratio = 3) {
  # The study's printed recruitments and harvest rates hold only if survival is 1 - m.
  species <- data.frame(
    species = c("weak", "strong"), unfished_biomass = NA,
    natural_mortality = -log(1 - c(0.13, 0.21)), steepness = c(0.4, NA),
    price = c(check_number(weak_price, "weak_price", closed = TRUE), 1), brody = 0.95,
    weight_at_recruitment = 0.85, weight_before_recruitment = 0.7, recruitment_lag = 5
  )
  species$unfished_biomass <- c(4.01e6, 7.79e6) * recruit_biomass(species, 0)
  ratio <- check_number(productivity_ratio, "productivity_ratio", 0, 4.35,
                        hint = "No steepness makes the strong stock more productive than that.")
  strong <- species[2, ]
  rate <- ratio * proxy_harvest_rate(species[1, ])
  recruits <- quota_target * recruit_biomass(strong, 0) / recruit_biomass(strong, rate)
  species$steepness[2] <- recruits * (1 - quota_target) /
    (4 * quota_target - recruits * (5 * quota_target - 1))
  species
}

# The depletion at which the 40-10 rule starts to cut the harvest rate.
quota_target <- 0.4

#' Equilibrium biomass for each yearly recruit
#'
#' @param species Data frame like `fleet_species()`.
#' @param rate Number: the share harvested each year.
#' @noRd
recruit_biomass <- function(species, rate) {
  survival <- exp(-species$natural_mortality) * (1 - rate)
  carried <- species$brody * survival
  (species$weight_at_recruitment - carried * species$weight_before_recruitment) /
    ((1 - survival) * (1 - carried))
}

#' The harvest rate that holds a stock at the target
#' @param stock One row of a data frame like `fleet_species()`.
#' @noRd
proxy_harvest_rate <- function(stock) {
  stock <- as.list(stock)
  h <- stock$steepness
  recruits <- 4 * h * quota_target / (1 - h + quota_target * (5 * h - 1))
  surplus <- function(rate) {
    recruits * recruit_biomass(stock, rate) / recruit_biomass(stock, 0) - quota_target
  }
  if (surplus(1) >= 0) {
    abort_input(c(
      "No harvest rate brings {.val {stock$species}} down to 40% of its unfished biomass: each
       year's recruits alone weigh more than that.",
      i = "Give it a {.field harvest_rate} in {.arg species}."
    ))
  }
  stats::uniroot(surplus, c(0, 1), tol = 1e-14)$root
}

#' The study's biology under other names, for species that came without any
#' @param names Character vector.
#' @noRd
stand_in_species <- function(names) {
  species <- fleet_species()
  if (setequal(names, species$species)) {
    return(species)
  }
  inform_fishfield(c(
    "With no table of {.arg species}, {.val {names[1]}} has the biology and price of the study's
     weak stock, and {.val {names[-1]}} {?has/have} those of its strong stock.",
    i = "For results about your own stocks, give a table like {.code fleet_species()}."
  ))
  species <- take_rows(species, pmin(seq_along(names), 2))
  species$species <- names
  species
}

# What a column with `units` is converted to.
species_units <- list(unfished_biomass = "kg", weight_at_recruitment = "kg",
                      weight_before_recruitment = "kg", natural_mortality = "1/year",
                      recruitment_lag = "year", price = "1/kg")

#' A user's species, checked and with every column
#' @param species Any object.
#' @noRd
check_fleet_species <- function(species) {
  if (is.character(species) && length(species) > 1) species <- stand_in_species(species)
  if (is.character(species)) abort_input("A mixed fishery needs two or more {.arg species}.")
  given <- plain_table(species, "species")
  usual <- c(lapply(fleet_species()[-1], `[`, 2), harvest_rate = NA_real_)
  known <- c("species", names(usual))
  spelt <- known[match(bare_name(names(given)), bare_name(known))]
  names(given) <- ifelse(is.na(spelt), names(given), spelt)
  unknown <- setdiff(names(given), known)[1]
  if (!is.na(unknown)) {
    abort_input(c(
      "{.arg species} cannot have a column {.field {unknown}}.",
      i = if (unknown %in% names(formals(simulate_fleet))) {
        "That is an argument of {.fn simulate_fleet}, and takes a value for each species."
      } else {
        "Its columns can be {.field {known}}."
      }
    ))
  }
  names <- as_text(one_column(given[[find_column(given, "species", "species")]], "species$species"))
  check_rows(is.na(names) | duplicated(label_keys(names)), "species$species",
             "must name each species once", "is missing or repeated")
  if (length(names) < 2) abort_input("A mixed fishery needs two or more {.arg species}.")
  column <- function(name) {
    if (!name %in% names(given)) return(rep(usual[[name]], length(names)))
    read <- if (name == "harvest_rate") as_numbers else finite_numbers
    read(given[[find_column(given, name, "species")]], paste0("species$", name),
         unit = species_units[[name]])
  }
  species <- as_table(c(list(species = names), sapply(names(usual), column, simplify = FALSE)))
  check_life_histories(species)
  lacking <- setdiff(known, c(names(given), "harvest_rate"))
  if (length(lacking) > 0) {
    inform_fishfield("{.arg species} has no {.field {lacking}}: using the strong stock's of
                      {.code fleet_species()}.")
  }
  for (row in which(is.na(species$harvest_rate))) {
    species$harvest_rate[row] <- proxy_harvest_rate(species[row, ])
  }
  species
}

#' Refuse values that no stock can have
#' @param species Data frame with every column, all numbers.
#' @noRd
check_life_histories <- function(species) {
  must <- function(name, rule, good, hint = NULL) {
    bad <- which(!good(species[[name]]))
    if (length(bad) > 0) {
      abort_input(c("{.field species${name}} must be {rule}.",
                    x = "It is {species[[name]][bad[1]]} for {.val {species$species[bad[1]]}}.",
                    i = hint))
    }
  }
  must("steepness", "above 0.2", function(x) x > 0.2,
       "Such a stock cannot persist: its recruits would not make up for any loss.")
  must("natural_mortality", "at least 0.001", function(x) x >= 0.001)
  for (name in c("unfished_biomass", "weight_at_recruitment")) {
    must(name, "above 0", function(x) x > 0)
  }
  for (name in c("steepness", "brody", "harvest_rate")) {
    must(name, "from 0 to 1", function(x) x >= 0 & x <= 1)
  }
  must("price", "0 or more", function(x) x >= 0)
  must("weight_before_recruitment", "from 0 to the weight at recruitment",
       function(x) x >= 0 & x <= species$weight_at_recruitment)
  must("recruitment_lag", "a whole number from 1 to 100", function(x) x %in% 1:100)
}

#' One value for each species, from one for all or one for each
#'
#' @param values Any object.
#' @param name String: the argument's name.
#' @param species Character vector.
#' @param closed Logical: whether zero is allowed.
#' @noRd
by_species <- function(values, name, species, closed = FALSE) {
  named <- !is.null(names(values))
  fits <- if (named) {
    length(values) == length(species) && !anyNA(match_labels(species, names(values)))
  } else {
    length(values) %in% c(1, length(species))
  }
  if (!is.numeric(values) || !fits) {
    abort_input("{.arg {name}} must be one number, or one for each of {.val {species}}.")
  }
  values <- if (named) values[match_labels(species, names(values))] else
    rep_len(values, length(species))
  vapply(unname(values), check_number, 1, name, closed = closed)
}
