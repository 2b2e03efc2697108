# The same table in another form, drawn at random: the order of rows and columns, the case of names,
# unused levels, a tibble, and other units that the columns declare.
disguise <- function(table) {
  sometimes <- function() stats::runif(1) < 0.6
  others <- list(Catch_KG = c("kg", "t"), AreaSwept_km2 = c("km^2", "ha"), Depth = c("m", "km"),
                 Area_km2 = c("km^2", "m^2"), E_km = c("km", "m"), N_km = c("km", "m"))
  for (name in intersect(names(others), names(table))) {
    if (!sometimes()) next
    declared <- units::set_units(table[[name]], others[[name]][1], mode = "standard")
    table[[name]] <- units::set_units(declared, others[[name]][2], mode = "standard")
  }
  for (name in names(Filter(is.character, table))) {
    if (sometimes()) table[[name]] <- factor(table[[name]], c("none", sort(unique(table[[name]]))))
  }
  table <- table[sample(nrow(table)), sample(ncol(table)), drop = FALSE]
  names(table) <- sample(c(toupper, tolower), 1)[[1]](names(table))
  if (sometimes()) tibble::as_tibble(table) else table
}
