# Exports that list hauls and what each caught.

#' What a table is: `"hauls"`, `"catch"`, `"both"`, `"fish"`, `"cruises"`, `"names"` of species, or
#' `"other"`
#' @inheritParams present_columns
#' @noRd
export_role <- function(source, format, columns) {
  bare <- bare_name(names(source$table))
  present <- present_columns(source, format, columns)
  has <- function(...) any(c(...) %in% present)
  if (!any(bare %in% format$haul)) {
    lists <- c(cruises = has("Year") && any(bare %in% format$cruise),
               names = length(species_ids(source$table, format)) > 1)
    return(c(names(which(lists & !has(catch_columns))), "other")[1])
  }
  # A fish may have a weight, but has no count.
  if (any(bare %in% names(format$length)) && all(is.null(format$once), !has("AreaSwept_km2"),
                                                  !has("Catch_N"))) {
    return("fish")
  }
  c("other", "hauls", "catch", "both")[1 + has("Lat", "N_km") + 2 * has(catch_columns)]
}

#' Whether a table is an agency's, and not one that a user has sorted into categories of their own
#' @inheritParams present_columns
#' @noRd
is_agency_table <- function(source, format, columns) {
  mapped <- bare_name(columns[names(columns) == "Category"])
  has_marks(source, format) && !"category" %in% bare_name(names(source$table)) &&
    all(mapped %in% c(format$species, species_columns))
}

#' A survey from tables of hauls and catches
#'
#' @param roles Character vector from `export_role()`.
#' @inheritParams read_tows
#' @noRd
read_export <- function(sources, roles, format, columns, species, lengths) {
  tables <- export_tables(sources, roles, format, columns)
  catch <- counted_once(tables$catch, format)
  ids <- with_species_names(species_ids(catch, format), tables$names, format)
  # A column of categories asks for all of them.
  if (!is.null(ids[["Category"]])) species <- species %||% every_species(ids$Category)
  category <- pick_species(ids, species)
  warn_of_unnamed(ids, !lists_nothing(catch))
  strays <- setdiff(catch$Haul, tables$hauls$Haul)
  if (length(strays) > 0) {
    inform_fishfield("Left out the catches of {length(strays)} haul{?s} that the table of hauls
                      lacks: {some_of(strays, 3)}.")
  }
  check_export_rows(take_rows(catch, which(!is.na(category))), tables$hauls)
  hauls <- usable_hauls(tables$hauls, catch$Haul)
  survey <- add_catches(hauls, catch$Haul, category, measured_amounts(catch, category, format))
  if (!format$presence_only) survey <- without_unlisted(survey, catch, category)
  for (caveat in format$caveats[names(format$caveats) %in% bare_name(names(catch))]) {
    warn_fishfield(caveat)
  }
  if (tables$joined) check_empty_hauls(catch, ids, category, format)
  if (length(ids) == 0) survey$Category <- NULL
  if (is.null(lengths) && !"fish" %in% roles) {
    return(survey)
  }
  raise_lengths(survey, measured_fish(tables, format, species), lengths)
}

#' An export's `hauls`, `catch`, `fish` and `names`, and whether the hauls came `joined` to catches
#' @inheritParams read_export
#' @noRd
export_tables <- function(sources, roles, format, columns) {
  headers <- lapply(sources, function(source) bare_name(names(source$table)))
  absent <- !bare_name(columns) %in% unlist(headers)
  if (any(absent)) abort_input("No table has the column {.val {columns[absent]}}.")
  within <- Reduce(intersect, headers[!roles %in% c("names", "cruises")], format$within)
  read <- function(...) lapply(sources[roles %in% c(...)], export_table, format, columns, within)
  gather <- function(tables) if (length(tables) > 0) stack_tables(tables)
  # Fish that were weighed or aged are among those that were measured.
  fish <- read("fish")
  tallied <- Filter(function(table) !is.null(own_column(table, format$number)), fish)
  tables <- list(catch = gather(read("catch", "both")), names = gather(read("names")),
                 fish = gather(if (length(tallied) > 0) tallied else fish))
  zero_filled <- "both" %in% roles && mean(lists_nothing(tables$catch)) > 0.05
  tables$joined <- !"hauls" %in% roles || zero_filled
  if (tables$joined && "hauls" %in% roles) {
    inform_fishfield("The catches list their own zeros, so the table of hauls was not needed.")
  }
  hauls <- if (tables$joined) distinct_hauls(tables$catch, format) else gather(read("hauls"))
  hauls <- with_derived(with_cruises(hauls, gather(read("cruises")), format), format)
  found <- c(names(hauls), intersect(catch_columns, names(tables$catch)))
  check_complete(found, unique(unlist(lapply(sources, function(one) names(one$table)))),
                 sources[[1]]$name)
  tables$hauls <- hauls[setdiff(names(hauls), c(catch_columns, "Category"))]
  tables$catch$Haul <- as_listed(tables$catch$Haul, hauls$Haul)
  named_by_year(tables)
}

#' Hauls' names as the table of hauls spells them
#' @param names,listed Character vectors.
#' @noRd
as_listed <- function(names, listed) {
  at <- match_labels(names, listed)
  ifelse(is.na(at), names, listed[at])
}

#' An export whose hauls are named by their year too, if they are numbered afresh in each
#' @inheritParams measured_fish
#' @noRd
named_by_year <- function(tables) {
  if (anyDuplicated(tables$hauls$Haul) && !is.null(tables$catch[["Year"]])) {
    for (name in c("hauls", "catch", if (!is.null(tables$fish[["Year"]])) "fish")) {
      tables[[name]]$Haul <- row_keys(tables[[name]][c("Haul", "Year")])
    }
  }
  tables
}

#' One table of an export with the standard names, and its haul in `Haul`
#'
#' @param within Character vector: the columns that are part of a haul's name.
#' @inheritParams present_columns
#' @noRd
export_table <- function(source, format, columns, within) {
  source$table <- as_table(Filter(is.atomic, as.list(source$table)))
  given <- source$table
  id <- utils::head(own_positions(given, format$haul), 1)
  labels <- c(species_columns, format$species, format$vessel, "station", "stationid")
  table <- standard_table(source, format, columns[bare_name(columns) %in% bare_name(names(given))],
                          c(id, own_positions(given, setdiff(labels, "vesselid"))))
  if (length(id) > 0) {
    key <- lapply(given[c(own_positions(given, within), id)], function(values) {
      one_spelling(if (source$kind == "object") values else unmarked(values), "Haul")
    })
    check_rows(is.na(id_text(key[[length(key)]])), names(given)[id],
               "must have a value in every row", "is missing")
    # FOSS has a column `haul` too, which counts within a cruise.
    names(table)[names(table) == "Haul"] <- "haul"
    table$Haul <- row_keys(key)
  }
  table$Vessel <- table[["Vessel"]] %||% own_column(table, format$vessel)
  table
}

#' Hauls with the columns of their cruises
#'
#' @param hauls,cruises Plain data frames; the second may be `NULL`.
#' @inheritParams has_marks
#' @noRd
with_cruises <- function(hauls, cruises, format) {
  if (is.null(cruises) || is.null(own_column(hauls, format$cruise))) {
    return(hauls)
  }
  key <- function(table) id_text(own_column(table, format$cruise))
  added <- cruises[!bare_name(names(cruises)) %in% bare_name(names(hauls))]
  as_table(c(hauls, take_rows(added, match(key(hauls), key(cruises)))))
}

#' A row for each haul of a table that repeats its hauls, without the columns that describe a catch
#'
#' @param table Plain data frame from `export_table()`.
#' @inheritParams has_marks
#' @noRd
distinct_hauls <- function(table, format) {
  first <- match(table$Haul, table$Haul)
  steady <- vapply(table, function(column) identical(column, column[first]), NA)
  for (name in intersect(c("Year", place_columns, "AreaSwept_km2"), names(table)[!steady])) {
    check_rows(same_rows(list(first, id_text(table[[name]]))) != first, name,
               "must be the same in every row of a haul", "differs from the haul's first row",
               hint = "Has a spreadsheet rounded the hauls' long numbers, as to 2.00303E+11?")
    steady[name] <- TRUE
  }
  listed <- c(species_columns, format$species, format$once, names(format$length), format$number)
  of_catch <- bare_name(names(table)) %in% listed |
    grepl("^((weight|number)?cpue|subsample|partition|taxon|idrank|itis|worms)",
          bare_name(names(table)))
  take_rows(table[steady & !of_catch], unique(first))
}

#' One row for each part of a catch, in a format that repeats it
#'
#' @param catch Plain data frame from `export_table()`.
#' @inheritParams has_marks
#' @noRd
counted_once <- function(catch, format) {
  if (is.null(format$once)) {
    return(catch)
  }
  parts <- catch[own_positions(catch, format$once)]
  amounts <- catch[intersect(catch_columns, names(catch))]
  part <- same_rows(c(catch["Haul"], species_ids(catch, format), parts))
  first <- same_rows(c(list(part), amounts))
  if (length(parts) == length(format$once)) {
    check_rows(first != part, names(amounts)[1],
               "must be the same in each row that repeats a catch", "differs from the first")
  } else {
    size <- own_column(catch, names(format$length))
    if (is.null(size)) {
      return(catch)
    }
    check_rows(duplicated(same_rows(list(first, size))), toupper(format$once),
               "is needed to tell equal catches from repeats of one", "is wanted")
  }
  take_rows(catch, unique(first))
}

#' Species' codes, with their names from a table that lists them
#'
#' @param ids Data frame from `species_ids()`.
#' @param listed Data frame or `NULL`.
#' @inheritParams has_marks
#' @noRd
with_species_names <- function(ids, listed, format) {
  listed <- if (!is.null(listed)) species_ids(listed, format)
  if (length(ids) == 0 || !identical(bare_name(names(ids)[1]), bare_name(names(listed)[1]))) {
    return(ids)
  }
  cbind(ids, take_rows(listed[-1], match(id_text(ids[[1]]), id_text(listed[[1]]))))
}

#' Refuse catches that a sum would hide, and warn of rows that an assessor might not want
#' @param catch,hauls Plain data frames.
#' @noRd
check_export_rows <- function(catch, hauls) {
  for (name in intersect(catch_columns, names(catch))) {
    negative <- unique(catch$Haul[which(catch[[name]] < 0)])
    if (length(negative) > 0) {
      abort_input(c("{.field {name}} is negative in haul {some_of(negative)}.",
                    i = "If that is a code for a missing catch, leave the cell empty."))
    }
  }
  marked <- function(table, names, pattern) {
    sum(grepl(pattern, own_column(table, names), ignore.case = TRUE, perl = TRUE))
  }
  doubts <- c(
    "rows of catch that repeat another exactly, and were added to it" =
      sum(duplicated(same_rows(catch)) & !lists_nothing(catch)),
    "rows of eggs, which were added to the catch" = marked(catch, "partition", "egg"),
    "hauls whose performance is marked unsatisfactory, which were kept" =
      marked(hauls, c("performance", "haulperformancecode"), "^(-[0-9]|unsat)"),
    "hauls whose usability code is not 0, 1, 2 or 6, which were kept" =
      marked(hauls, "usabilitycode", "^(?![0126]$)"),
    "hauls that are not marked as abundance hauls, which were kept" =
      marked(hauls, "abundancehaul", "^N$")
  )
  for (doubt in names(doubts)[doubts > 0]) {
    warn_fishfield("The file has {doubt}: {doubts[[doubt]]}.")
  }
}
