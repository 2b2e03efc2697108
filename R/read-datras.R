# ICES DATRAS exchange data: hauls (HH records) and numbers at length (HL records).

# The fields that are used, under their long-standing names, and what newer files call them.
datras_fields <- list(
  Survey = NULL, Year = NULL, Quarter = NULL, Country = NULL, Ship = "Platform", Gear = NULL,
  StNo = "StationName", HaulNo = "HaulNumber", HaulVal = "HaulValidity", HaulDur = "HaulDuration",
  ShootLat = "ShootLatitude", ShootLong = "ShootLongitude", Depth = "BottomDepth", DataType = NULL,
  StatRec = "StatisticalRectangle", StdSpecRecCode = "StandardSpeciesCode", Distance = NULL,
  GroundSpeed = "SpeedGround", WingSpread = NULL, DoorSpread = NULL,
  ValidAphiaID = c("Valid_Aphia", "AphiaID", "aphia"), SpecCode = "SpeciesCode",
  ScientificName = "ScientificName_WoRMS", SpecCodeType = "SpeciesCodeType",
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

#' `"HH"`, `"HL"` or `"other"`
#' @param source List from `source_table()`.
#' @noRd
datras_role <- function(source) {
  has <- function(...) all(c(...) %in% datras_names(names(source$table)))
  if (has("HLNoAtLngt", "HaulNo")) "HL" else if (has("HaulVal", "DataType")) "HH" else "other"
}

#' One table of records, typed, with `NA` for -9
#' @inheritParams datras_role
#' @noRd
datras_table <- function(source) {
  is_hauls <- datras_role(source) == "HH"
  names(source$table) <- datras_names(names(source$table))
  if (!is_hauls) source$table <- source$table[names(source$table) %in% names(datras_fields)]
  # Ship 74E9 and rectangle 41E8 are not numbers.
  labels <- c("Survey", "Country", "Ship", "Gear", "StNo", "StatRec", "LngtCode", "SpecCode",
              "ValidAphiaID", "HydroStNo", "HydrographicStationID")
  table <- typed_table(source, which(names(source$table) %in% labels))
  for (name in setdiff(names(table), "ShootLong")) {
    if (is.factor(table[[name]])) table[[name]] <- as.character(table[[name]])
    is.na(table[[name]]) <- table[[name]] %in% c(-9, if (is.character(table[[name]])) "-9.0")
  }
  needed <- if (is_hauls) c("HaulDur", "ShootLat", "ShootLong") else "HLNoAtLngt"
  for (name in c("Year", "HaulNo", needed)) find_column(table, name, source$name)
  numeric <- c(needed, "Distance", "GroundSpeed", "WingSpread", "DoorSpread", "TotalNo",
               "SubFactor", "LngtClass")
  for (name in intersect(numeric, names(table))) table[[name]] <- as_numbers(table[[name]], name)
  table
}

#' A survey from HH and HL records
#'
#' @param sources List of `source_table()`s.
#' @param roles Character vector from `datras_role()`.
#' @inheritParams read_survey
#' @noRd
read_datras <- function(sources, roles, columns, species, lengths) {
  absent <- setdiff(c("HH", "HL"), roles)
  if (length(absent) > 0) {
    abort_input(c("These DATRAS data have no {absent} records.",
                  i = "Download the hauls (HH) and the lengths (HL). If they are in two files, give
                       both in {.arg path}."))
  }
  hauls <- stack_tables(lapply(sources[roles == "HH"], datras_table))
  catch <- stack_tables(lapply(sources[roles == "HL"], datras_table))
  keys <- intersect(datras_keys, intersect(names(hauls), names(catch)))
  hauls$Haul <- row_keys(hauls[keys])
  catch$Haul <- row_keys(catch[keys])
  category <- datras_species(catch, species)
  strays <- setdiff(catch$Haul, hauls$Haul)
  if (length(strays) > 0) {
    warn_fishfield("Left out the HL records of {length(strays)} haul{?s} with no HH record:
                    {some_of(strays, 3)}.")
  }
  lost <- take_rows(catch, which(!is.na(category) & catch$Haul %in% strays))
  doubtful <- near_hauls(hauls, lost, keys)
  hauls <- usable_hauls(datras_hauls(hauls, columns), catch$Haul)
  note_datras_zeros(hauls, catch)
  rows <- which(!is.na(category) & catch$Haul %in% hauls$Haul)
  catch <- take_rows(catch, rows)
  count <- datras_counts(catch, take_rows(hauls, match(catch$Haul, hauls$Haul)))
  survey <- add_catches(hauls, catch$Haul, category[rows], list(Catch_N = count))
  survey$Catch_N[survey$Haul %in% doubtful] <- NA
  if (anyNA(survey$Catch_N)) {
    inform_fishfield("{sum(is.na(survey$Catch_N))} catch{?es} {?was/were} not counted, not
                      valid or not clearly {?its/their} haul's, and {?is/are} missing.")
  }
  if (is.null(lengths)) {
    return(survey)
  }
  code <- id_text(catch[[find_column(catch, "LngtCode", "HL")]])
  cm <- catch[[find_column(catch, "LngtClass", "HL")]] / ifelse(code %in% c(".", "0"), 10, 1)
  fish <- data.frame(Haul = catch$Haul, Length_cm = cm, number = count)
  raise_lengths(survey, fish[!is.na(code) & !is.na(count), ], NULL, lengths)
}

#' The hauls that stray records match in all but one field, and that must not pass for zeros
#'
#' @param hauls,strays Data frames of HH and of HL records.
#' @param keys Character vector: the columns that make a haul.
#' @noRd
near_hauls <- function(hauls, strays, keys) {
  unlist(lapply(intersect(c("Country", "Ship", "Gear", "StNo"), keys), function(key) {
    others <- setdiff(keys, key)
    hauls$Haul[row_keys(hauls[others]) %in% row_keys(strays[others])]
  }))
}

#' The valid hauls, with the standard columns
#'
#' @param hauls Data frame of HH records.
#' @inheritParams read_survey
#' @noRd
datras_hauls <- function(hauls, columns) {
  valid <- toupper(hauls$HaulVal) %in% "V"
  if (!any(valid)) abort_input("No haul is valid: none has a {.field HaulVal} of V.")
  if (!all(valid)) {
    codes <- table(hauls$HaulVal[!valid], useNA = "ifany")
    codes <- paste(codes, "marked", names(codes))
    inform_fishfield("Left out {sum(!valid)} haul{?s} whose {.field HaulVal} is not V: {codes}.")
  }
  hauls <- take_rows(hauls, which(valid))
  # Nine degrees west is a real longitude, off Ireland and Portugal.
  nine <- hauls$ShootLong %in% -9
  if (!any(abs(hauls$ShootLong[!nine] + 9) < 2, na.rm = TRUE)) hauls$ShootLong[nine] <- NA
  unmapped <- setdiff(names(columns), c("Lat", "Lon", "AreaSwept_km2", "Vessel", "Season"))
  if (length(unmapped) > 0) {
    abort_input("{.arg columns} cannot choose the {.field {unmapped}} of DATRAS data.")
  }
  standard <- list(Lat = hauls$ShootLat, Lon = hauls$ShootLong,
                   Vessel = if (!is.null(hauls[["Ship"]])) as.character(hauls$Ship))
  for (name in names(columns)) {
    values <- hauls[[find_column(hauls, datras_names(columns[[name]]), "HH")]]
    standard[[name]] <- if (name %in% label_columns) values else as_numbers(values, columns[[name]])
  }
  standard$AreaSwept_km2 <- standard$AreaSwept_km2 %||% datras_area(hauls)
  standard <- Filter(Negate(is.null), standard)
  hauls[names(standard)] <- standard
  hauls$Year <- as_years(hauls$Year, "Year")
  hauls[!bare_name(names(hauls)) %in% c("recordtype", "recordheader")]
}

#' The area between the wings, in square km, with gaps filled by the medians of the same gear
#' @inheritParams datras_hauls
#' @noRd
datras_area <- function(hauls) {
  positive <- function(name) {
    values <- hauls[[name]] %||% rep(NA_real_, nrow(hauls))
    replace(values, which(values <= 0), NA)
  }
  or <- function(values, others) ifelse(is.na(values), others, values)
  middle <- function(values) stats::median(values, na.rm = TRUE)
  gear <- paste(hauls[["Gear"]] %||% rep("", nrow(hauls)))
  by_gear <- function(values) stats::ave(values, gear, FUN = middle)
  hours <- positive("HaulDur") / 60
  recorded <- positive("Distance")
  speed <- or(1852 * positive("GroundSpeed"), recorded / hours)
  # Some distances were entered in miles, or are otherwise far from speed times duration.
  usual <- hours * or(speed, or(by_gear(speed), middle(speed)))
  typical <- hours * or(by_gear(speed), middle(speed))
  plausible <- function(metres) replace(metres, which(abs(log(metres / typical)) > log(3)), NA)
  metres <- or(plausible(recorded), or(plausible(usual), typical))
  # A beam trawl's code gives its width in metres, as in BT4A.
  beam <- as.numeric(ifelse(grepl("^BT[0-9]", gear), sub("^BT([0-9]+).*", "\\1", gear), NA))
  wings <- or(positive("WingSpread"), beam)
  if (all(is.na(wings)) && !all(is.na(positive("DoorSpread")))) {
    warn_fishfield("No haul has a {.field WingSpread}, so areas are those between the doors: about
                    four times those between the wings.")
    wings <- positive("DoorSpread")
  }
  area <- metres * or(wings, or(by_gear(wings), middle(wings))) / 1e6
  if (all(is.na(area))) {
    abort_input(c("The hauls have no spread, or no distance or speed, from which to take an area.",
                  i = "For a relative index, use
                       {.code columns = c(AreaSwept_km2 = \"HaulDur\")}."))
  }
  unknown <- unique(gear[is.na(by_gear(wings))])
  if (length(unknown) > 0) {
    warn_fishfield("No haul gives the spread of gear {unknown}, so it has that of the other gears.
                    Let catchability differ among gears.")
  }
  filled <- c(sum(is.na(wings)), sum(is.na(plausible(recorded))))
  if (any(filled > 0)) {
    inform_fishfield("Area swept is spread times distance. Of {nrow(hauls)} haul{?s}, {filled[1]}
                      took the median spread of their gear, and {filled[2]} a distance from speed
                      and duration.")
  }
  area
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

#' Say which zeros may only mean that nobody looked
#' @inheritParams datras_hauls
#' @inheritParams datras_species
#' @noRd
note_datras_zeros <- function(hauls, catch) {
  partial <- sum(hauls[["StdSpecRecCode"]] != 1, na.rm = TRUE)
  if (partial > 0) {
    warn_fishfield("{partial} haul{?s} did not record every standard species. Check
                    {.field StdSpecRecCode} before you trust {?its/their} zeros.")
  }
  empty <- sum(!hauls$Haul %in% catch$Haul)
  if (empty > 0) inform_fishfield("{empty} valid haul{?s} {?has/have} no HL record of any species.")
}

#' The number of fish in the haul that each HL record stands for
#'
#' @param hauls Data frame: each record's haul.
#' @inheritParams datras_species
#' @noRd
datras_counts <- function(catch, hauls) {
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
