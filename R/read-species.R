# Picking species from a file, and giving them a row, if only a zero, in every tow.

# Without case or punctuation, the surest first.
species_columns <- c("speciescode", "taxoncode", "commonname", "taxoncommonname", "scientificname",
                     "taxonscientificname", "speciesname", "speciescommonname",
                     "speciessciencename", "category", "species", "spp")

#' Check the `species` argument, and name each entry by the category that it goes into
#' @inheritParams read_survey
#' @noRd
check_species <- function(species) {
  if (is.null(species)) {
    return(NULL)
  }
  text <- if (is.atomic(species) && !is.logical(species)) id_text(species)
  if (length(text) == 0 || anyNA(text) || anyDuplicated(tolower(text))) {
    abort_input("{.arg species} must be names or codes, each given once.")
  }
  stats::setNames(text, ifelse(rlang::names2(species) == "", text, names(species)))
}

#' Codes as text that is the same whether they were read as text or as numbers
#' @param values Atomic vector.
#' @noRd
id_text <- function(values) {
  distinct <- unique(values)
  text <- as_text(if (is.numeric(distinct)) sprintf("%.15g", distinct) else distinct)
  # R writes the round number 200000 as 2e+05.
  round <- grepl("^-?[0-9]([.][0-9]+)?[eE][+][0-9]{2}$", text)
  text[round] <- sprintf("%.15g", as.numeric(text[round]))
  sub("^0*([0-9]+)([.]0*)?$", "\\1", text)[match(values, distinct)]
}

#' One text for each combination of some columns
#' @param table Data frame.
#' @noRd
row_keys <- function(table) do.call(paste, c(unname(lapply(table, id_text)), sep = ":"))

#' The columns of a table that name species
#'
#' @param table Plain data frame.
#' @param format List from `survey_format()`, or `NULL`.
#' @noRd
species_ids <- function(table, format = NULL) {
  # A code is surer than a name.
  table[own_positions(table, c(species_columns[1:2], format$species, species_columns))]
}

#' The category that each row goes into, or `NA` for a species that was not asked for
#'
#' @param ids Data frame of columns that name species. Rows that agree in the first are one species.
#' @param species Named character vector from `check_species()`, or `NULL` for the only one.
#' @noRd
pick_species <- function(ids, species) {
  if (length(ids) == 0) {
    if (!is.null(species)) {
      abort_input(c("{.arg species} was given, but no column is recognised as naming species.",
                    i = "Name it, as in {.code columns = c(Category = \"its name\")}. If each
                         species has its own column, use {.code columns = c(Catch_KG = \"cod\")}."))
    }
    return(factor(rep("1", nrow(ids))))
  }
  ids <- lapply(ids, id_text)
  species <- species %||% only_species(ids)
  folded <- lapply(ids, label_keys)
  category <- rep(NA_character_, length(ids[[1]]))
  for (k in seq_along(species)) {
    rows <- Find(any, lapply(folded, `%in%`, label_keys(species[k])))
    if (is.null(rows)) abort_unknown_species(species[[k]], ids)
    category[rows | folded[[1]] %in% stats::na.omit(folded[[1]][rows])] <- names(species)[k]
  }
  if (!all(names(species) %in% category)) abort_input("{.arg species} names one species twice.")
  factor(category, unique(names(species)))
}

#' A file's species, the most often listed first
#' @param ids List of character vectors.
#' @noRd
listed_species <- function(ids) {
  worded <- Find(function(id) !anyNA(id) && any(grepl("[[:alpha:]]", unique(id))), ids)
  listed <- names(sort(-table(worded %||% ids[[1]])))
  listed[!duplicated(label_keys(listed))]
}

#' Warn of catches whose species is blank or is no code, since they would pass for zeros
#'
#' @param caught Logical vector: the rows that have a catch.
#' @inheritParams pick_species
#' @noRd
warn_of_unnamed <- function(ids, caught) {
  if (length(ids) == 0) {
    return(invisible())
  }
  ids <- lapply(ids, id_text)
  coded <- grepl("^[0-9]+$", ids[[1]])
  garbled <- !coded & !is.na(ids[[1]]) & mean(coded) > 0.9
  unnamed <- which(caught & (garbled | Reduce(`&`, lapply(ids, is.na))))
  if (length(unnamed) > 0) {
    warn_fishfield("Left out {length(unnamed)} catch{?es} whose {.field {names(ids)[1]}} is blank
                    or is no code: {some_of(unique(ids[[1]][unnamed]))}.")
  }
}

#' Every species in a column, each named for itself
#' @param values Atomic vector.
#' @noRd
every_species <- function(values) {
  rlang::set_names(natural_sort(listed_species(list(id_text(values)))))
}

#' The one species of a file
#' @inheritParams listed_species
#' @noRd
only_species <- function(ids) {
  found <- listed_species(ids)
  if (length(found) != 1) {
    abort_input(c("The file holds {length(found)} species. Choose with {.arg species}.",
                  i = "The most often listed are: {some_of(found)}."))
  }
  rlang::set_names(found)
}

#' Refuse a species that the file never lists, which would otherwise be all zeros
#'
#' @param name String.
#' @inheritParams listed_species
#' @noRd
abort_unknown_species <- function(name, ids) {
  words <- grep("[[:alpha:]]", unique(unlist(ids)), value = TRUE)
  abort_input(c(
    "The file has no row for the species {.val {name}}.",
    i = if (length(words) == 0) "It gives species by their codes.",
    did_you_mean(name, words),
    i = "The most often listed are: {some_of(listed_species(ids))}."
  ))
}

#' Which tow each row of a user's own table belongs to
#'
#' @param table Plain data frame with the standard columns.
#' @param kind Atomic vector: each row's species.
#' @noRd
tow_numbers <- function(table, kind) {
  marks <- c("year", "lat", "lon", "ekm", "nkm", "vessel", "season", "date",
             outer(c("tow", "haul", "set", "station", "trawl"), c("", "id", "no", "number"),
                   paste0))
  key <- row_keys(table[bare_name(names(table)) %in% marks])
  # Area may differ among the species of a tow, so it only tells apart tows that nothing else does.
  repeated <- key %in% key[duplicated(paste(key, kind))]
  key[repeated] <- paste(key, table$AreaSwept_km2)[repeated]
  match(key, unique(key))
}

#' Some species of a user's own table
#'
#' @inheritParams tow_numbers
#' @inheritParams pick_species
#' @noRd
own_species <- function(table, species) {
  ids <- species_ids(table)
  if (is.null(species)) {
    warn_of_species(table, ids)
    return(table)
  }
  category <- pick_species(ids, species)
  warn_of_unnamed(ids, !lists_nothing(table))
  classes <- table[["Category"]]
  tow <- tow_numbers(table, row_keys(ids))
  kept <- which(!is.na(category))
  if (!is.null(classes) && length(ids) > 1 &&
        length(unique(row_keys(ids))) > length(unique(ids[[1]]))) {
    return(species_with_classes(table, kept, tow, species))
  }
  table$Category <- category
  if (anyDuplicated(names(species))) {
    abort_input("Species are pooled only in agencies' exports. Give each a name of its own.")
  }
  rows <- c(list(take_rows(table, kept)), lapply(levels(category), absent_rows, table, tow))
  rows <- stack_tables(Filter(Negate(is.null), rows))
  rows$Category <- factor(rows$Category, levels(category))
  rows
}

#' One species of a table whose categories are its ages or lengths
#'
#' @param kept Integer vector: that species' rows.
#' @param tow Integer vector from `tow_numbers()`.
#' @inheritParams own_species
#' @noRd
species_with_classes <- function(table, kept, tow, species) {
  if (length(species) > 1) {
    abort_input("The file has categories within each species, so read one species at a time.")
  }
  lost <- length(setdiff(tow, tow[kept]))
  if (lost > 0) {
    warn_fishfield("Left out {lost} tow{?s} with no row for {species}. Add any zeros to the file.")
  }
  take_rows(table, kept)
}

#' Zeros for the tows that do not list a species, unless the file writes that species' zeros out
#'
#' @param name String: a level of `Category`.
#' @inheritParams species_with_classes
#' @noRd
absent_rows <- function(name, table, tow) {
  own <- table$Category %in% name
  absent <- which(!duplicated(tow) & !tow %in% tow[own])
  if (length(absent) == 0) {
    return(NULL)
  }
  catches <- intersect(c("Catch_KG", "Catch_N"), names(table))
  if (any(rowSums(table[own, catches, drop = FALSE] != 0) == 0, na.rm = TRUE)) {
    warn_fishfield("Left out {length(absent)} tow{?s} with no row for {name}: the file lists its
                    zeros, so {?it was/they were} taken as not sorted for it.")
    return(NULL)
  }
  inform_fishfield("Added a zero for {name} in {length(absent)} tow{?s} that list{?s/} only other
                    species.")
  rows <- take_rows(table, absent)
  of_tow <- vapply(table, function(column) identical(column, column[match(tow, tow)]), NA)
  for (column in setdiff(names(table)[!of_tow], "AreaSwept_km2")) is.na(rows[[column]]) <- TRUE
  rows[catches] <- 0
  rows$Category <- name
  rows
}

#' Warn of a table whose species would be fitted as one, or without their zeros
#' @inheritParams own_species
#' @inheritParams pick_species
#' @noRd
warn_of_species <- function(table, ids) {
  count <- if (length(ids) > 0) length(unique(stats::na.omit(table[["Category"]] %||% ids[[1]])))
  if (!isTRUE(count > 1)) {
    return(invisible())
  }
  if (is.null(table[["Category"]])) {
    warn_fishfield("{.field {names(ids)[1]}} has {count} species, which would be fitted as one.
                    Choose with {.arg species}.")
  } else if (!any(table[["Catch_KG"]] %||% table$Catch_N == 0, na.rm = TRUE) &&
               nrow(table) < count * max(tow_numbers(table, table$Category))) {
    warn_fishfield("The file has no zeros, and some tows lack some categories. To fill in the zeros,
                    name the categories in {.arg species}.")
  }
}
