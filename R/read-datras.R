# ICES DATRAS exchange data: hauls (HH records) and numbers at length (HL records).

# The fields that are used, under their long-standing names, and what newer files call them.
datras_fields <- list(
  Survey = NULL, Year = NULL, Quarter = NULL, Country = NULL, Ship = "Platform", Gear = NULL,
  StNo = "StationName", HaulNo = "HaulNumber", HaulVal = "HaulValidity", HaulDur = "HaulDuration",
  ShootLat = "ShootLatitude", ShootLong = "ShootLongitude", Depth = "BottomDepth", DataType = NULL,
  StatRec = "StatisticalRectangle", StdSpecRecCode = "StandardSpeciesCode", Distance = NULL,
  GroundSpeed = "SpeedGround", WingSpread = NULL, DoorSpread = NULL,
  ValidAphiaID = c("Valid_Aphia", "AphiaID", "aphia"), SpecCode = "SpeciesCode",
  ScientificName = c("ScientificName_WoRMS", "Species"), RecordType = "RecordHeader",
  SpecCodeType = "SpeciesCodeType",
  SpecVal = "SpeciesValidity", Sex = "SpeciesSex", CatIdentifier = "SpeciesCategory",
  TotalNo = "TotalNumber", SubFactor = "SubsamplingFactor", LngtCode = "LengthCode",
  LngtClass = c("LengthClass", "LngtClas"), HLNoAtLngt = "NumberAtLength"
)

datras_keys <- c("Survey", "Year", "Quarter", "Country", "Ship", "Gear", "StNo", "HaulNo")

#' Column names, with DATRAS's fields under their long-standing names
#' @param names Character vector.
#' @noRd
datras_names <- function(names) {
  known <- Map(c, names(datras_fields), datras_fields)
  found <- rep(names(known), lengths(known))[match(bare_name(names), bare_name(unlist(known)))]
  make.unique(ifelse(is.na(found), names, found))
}

#' `"HH"`, `"HL"`, `"CA"` or `"other"`
#' @param source List from `source_table()`.
#' @noRd
datras_role <- function(source) {
  names <- bare_name(datras_names(names(source$table)))
  has <- function(...) any(bare_name(c(...)) %in% names)
  # Under the new names, aged fish have a number at length too.
  aged <- any(grepl("^(individual|indwgt|age|area(code|type)|maturity)", names)) && !has("TotalNo")
  roles <- c(CA = has("NoAtALK", "CANoAtLngt") || (has("HLNoAtLngt") && aged),
             HL = has("HLNoAtLngt"), HH = has("HaulVal") && has("DataType"))
  if (has("HLNoAtLngt") && has("RecordType")) {
    types <- toupper(as_text(unique(source$table[[match("recordtype", names)]])))
    roles["CA"] <- !"HL" %in% types && any(roles["CA"], "CA" %in% types)
  }
  c(names(which(roles & c(has("HaulNo", "haul.id"), has("HaulNo", "haul.id"), TRUE))), "other")[1]
}

#' One table of records, typed, with `NA` for -9
#' @inheritParams datras_role
#' @noRd
datras_table <- function(source) {
  is_hauls <- datras_role(source) == "HH"
  names(source$table) <- datras_names(names(source$table))
  is_field <- is_hauls | names(source$table) %in% c(names(datras_fields), "haul.id")
  source$table <- source$table[is_field & vapply(source$table, NCOL, 1) == 1]
  aged <- toupper(source$table[["RecordType"]]) %in% "CA"
  if (any(aged)) source$table <- take_rows(source$table, which(!aged))
  # Ship 74E9 and rectangle 41E8 are not numbers.
  labels <- c("Survey", "Country", "Ship", "Gear", "StNo", "StatRec", "LngtCode", "SpecCode",
              "ValidAphiaID", "HydroStNo", "HydrographicStationID")
  table <- typed_table(source, which(names(source$table) %in% labels))
  for (name in setdiff(names(table), "ShootLong")) {
    if (is.factor(table[[name]]) || is.character(table[[name]])) {
      distinct <- unique(table[[name]])
      table[[name]] <- as_text(distinct)[match(table[[name]], distinct)]
    }
    is.na(table[[name]]) <- table[[name]] %in% c(-9, if (is.character(table[[name]])) "-9.0")
  }
  needed <- if (is_hauls) c("HaulDur", "ShootLat", "ShootLong") else "HLNoAtLngt"
  for (name in c("Year", needed)) find_column(table, name, source$name)
  numeric <- c(needed, "Distance", "GroundSpeed", "WingSpread", "DoorSpread", "TotalNo",
               "SubFactor", "LngtClass")
  for (name in intersect(numeric, names(table))) table[[name]] <- as_numbers(table[[name]], name)
  table
}

#' A survey from HH and HL records
#' @inheritParams read_tows
#' @noRd
read_datras <- function(sources, format, columns, species, lengths) {
  roles <- vapply(sources, datras_role, "")
  check_all_used(sources, roles == "other")
  if ("CA" %in% roles) inform_fishfield("Passed over the CA records, whose fish HL already counts.")
  absent <- setdiff(c("HH", "HL"), roles)
  if (length(absent) > 0) {
    abort_input(c("These DATRAS data have no {absent} records.",
                  i = "Download the hauls (HH) and the lengths (HL). If they are in two files, give
                       both in {.arg path}."))
  }
  hauls <- stack_tables(lapply(sources[roles == "HH"], datras_table))
  catch <- stack_tables(lapply(sources[roles == "HL"], datras_table))
  keys <- intersect(datras_keys, intersect(names(hauls), names(catch)))
  # The DATRAS package names each haul, and its tables may be pruned to that name.
  if (!"HaulNo" %in% keys) {
    keys <- c(find_column(hauls, "haul.id", "HH"), find_column(catch, "haul.id", "HL"))[1]
  }
  hauls$Haul <- row_keys(hauls[keys])
  catch$Haul <- as_listed(row_keys(catch[keys]), hauls$Haul)
  category <- datras_species(catch, species)
  strays <- setdiff(catch$Haul, hauls$Haul)
  if (length(strays) > 0) {
    warn_fishfield("Left out the HL records of {length(strays)} haul{?s} with no HH record:
                    {some_of(strays, 3)}.")
  }
  lost <- take_rows(catch, which(!is.na(category) & catch$Haul %in% strays))
  doubtful <- near_hauls(hauls, lost, keys)
  hauls <- usable_hauls(datras_hauls(hauls, catch$Haul, columns), catch$Haul)
  empty <- sum(!hauls$Haul %in% catch$Haul & toupper(hauls$HaulVal) == "V")
  if (empty > 0) inform_fishfield("{empty} valid haul{?s} {?has/have} no HL record of any species.")
  rows <- which(!is.na(category) & catch$Haul %in% hauls$Haul)
  catch <- take_rows(catch, rows)
  count <- datras_counts(catch, take_rows(hauls, match(catch$Haul, hauls$Haul)))
  survey <- add_catches(hauls, catch$Haul, category[rows], list(Catch_N = count))
  survey$Catch_N[survey$Haul %in% doubtful] <- NA
  if (anyNA(survey$Catch_N)) {
    inform_fishfield("{sum(is.na(survey$Catch_N))} catch{?es} {?was/were} not counted, not
                      valid or not clearly {?its/their} haul's, and {?is/are} missing.")
  }
  survey <- without_unrecorded(survey, catch, category[rows])
  if (is.null(lengths)) {
    return(survey)
  }
  code <- id_text(catch[[find_column(catch, "LngtCode", "HL")]])
  cm <- catch[[find_column(catch, "LngtClass", "HL")]] / ifelse(code %in% c(".", "0"), 10, 1)
  raise_lengths(survey, data.frame(Haul = catch$Haul, cm, number = count)[!is.na(code), ], lengths)
}

#' The hauls that stray records match in all but one field, and that must not pass for zeros
#'
#' @param hauls,strays Data frames of HH and of HL records.
#' @param keys Character vector: the columns that make a haul.
#' @noRd
near_hauls <- function(hauls, strays, keys) {
  unlist(lapply(intersect(c("Survey", "Country", "Ship", "Gear", "StNo"), keys), function(key) {
    others <- setdiff(keys, key)
    hauls$Haul[row_keys(hauls[others]) %in% row_keys(strays[others])]
  }))
}

#' Each HL record's category. A species can have a TSN code in one haul and a WoRMS code in another
#'
#' @param catch Data frame of HL records.
#' @inheritParams pick_species
#' @noRd
datras_species <- function(catch, species) {
  find_column(catch, c("SpecCode", "ValidAphiaID"), "HL")
  ids <- catch[intersect(c("ValidAphiaID", "SpecCode", "ScientificName"), names(catch))]
  ids <- Filter(function(id) !all(is.na(id)), ids)
  category <- pick_species(ids, species)
  warn_of_unnamed(ids, catch$HLNoAtLngt > 0)
  unlinked <- is.na(catch[["ValidAphiaID"]] %||% rep(NA, nrow(catch)))
  types <- catch[["SpecCodeType"]]
  for (name in levels(category)) {
    own <- category %in% name
    # Records without a shared code are a doubt only where they are more than a stray few.
    doubtful <- !is.na(types) & !types %in% types[own] & (unlinked | any(unlinked[own]))
    if (length(types) > 0 && mean(doubtful) > 0.01) {
      warn_fishfield(c(
        "Some hauls use another {.field SpecCodeType}, and would be false zeros for {name}.",
        i = "Give both of its codes one name: {.code species = c(cod = 164712, cod = 126436)}."
      ))
    }
  }
  category
}

#' The number of fish in the haul that each HL record stands for
#'
#' @param hauls Data frame: each record's haul.
#' @inheritParams datras_species
#' @noRd
datras_counts <- function(catch, hauls) {
  repeats <- duplicated(same_rows(catch)) & catch$HLNoAtLngt > 0
  if (isTRUE(mean(repeats, na.rm = TRUE) > 0.05)) {
    warn_fishfield("{sum(repeats, na.rm = TRUE)} HL record{?s} repeat{?s/} another exactly, and
                    {?was/were} added to it. Do two downloads overlap?")
  }
  raising <- catch[["SubFactor"]] %||% rep(1, nrow(catch))
  count <- catch$HLNoAtLngt * replace(raising, is.na(raising) | raising <= 0, 1)
  # Fish that were counted and not measured have only a total, which each record repeats.
  group <- row_keys(catch[intersect(c("Haul", "SpecCode", "ValidAphiaID", "Sex", "CatIdentifier"),
                                    names(catch))])
  measured <- group %in% group[which(count > 0)]
  total <- catch[["TotalNo"]] %||% rep(NA_real_, nrow(catch))
  total <- ifelse(is.na(total), count, total)
  count <- ifelse(measured, replace(count, is.na(count), 0), total * !duplicated(group))
  count[which(catch[["SpecVal"]] == 0)] <- NA
  count[which(count < 0)] <- NA
  type <- toupper(hauls$DataType)
  count * ifelse(type %in% "C", hauls$HaulDur / 60, ifelse(type %in% c("R", "S", "P"), 1, NA))
}
