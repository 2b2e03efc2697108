# DATRAS's HH records: which hauls count, what they swept, and which species they recorded.

#' The valid hauls, with the standard columns
#'
#' @param hauls Data frame of HH records.
#' @inheritParams usable_hauls
#' @inheritParams read_survey
#' @noRd
datras_hauls <- function(hauls, listed, columns) {
  validity <- toupper(hauls$HaulVal)
  if (!"V" %in% validity) abort_input("No haul is valid: none has a {.field HaulVal} of V.")
  valid <- validity %in% c("V", "N")
  if (!all(valid)) {
    codes <- table(hauls$HaulVal[!valid], useNA = "ifany")
    codes <- paste(codes, "marked", names(codes))
    inform_fishfield("Left out {sum(!valid)} haul{?s} whose {.field HaulVal} is not V or N:
                      {codes}.")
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
  hauls$AreaSwept_km2 <- no_oxygen_areas(hauls, validity[valid] == "N" & !hauls$Haul %in% listed)
  hauls[names(hauls) != "RecordType"]
}

#' Areas swept, where a station without oxygen that was hardly fished stands for a whole empty haul
#'
#' @param empty Logical vector: those stations.
#' @inheritParams datras_hauls
#' @noRd
no_oxygen_areas <- function(hauls, empty) {
  area <- hauls$AreaSwept_km2
  if (!any(empty)) {
    return(area)
  }
  middle <- function(values) stats::median(values, na.rm = TRUE)
  fished <- replace(area, empty, NA)
  usual <- stats::ave(fished, paste(hauls[["Gear"]], character(nrow(hauls))), FUN = middle)
  usual[is.na(usual)] <- middle(fished)
  brief <- empty & (is.na(area) | area < usual / 2)
  inform_fishfield("Kept {sum(empty)} station{?s} without oxygen as {?a zero/zeros}, {sum(brief)} of
                    them with the area of the gear's usual haul.")
  ifelse(brief, usual, area)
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

# The standard species of the North Sea and Baltic surveys, by their WoRMS and TSN codes.
datras_standard_species <- local({
  baltic <- c(cod = c(126436, 164712), herring = c(126417, 161722), sprat = c(126425, 161789))
  list(BITS = baltic, `NS-IBTS` = c(
    baltic, haddock = c(126437, 164744), whiting = c(126438, 164758), saithe = c(126441, 164727),
    norway_pout = c(126444, 164756), mackerel = c(127023, 172414)
  ))
})

#' Missing catches in place of the zeros of hauls that did not record a species
#'
#' The recording codes are 1 for all species of a list, 0 for none, and higher for some groups.
#'
#' @param survey Data frame from `add_catches()`.
#' @param catch Data frame of HL records.
#' @param category Factor: each record's.
#' @noRd
without_unrecorded <- function(survey, catch, category) {
  code <- function(...) {
    values <- own_numbers(survey, c(...))[seq_len(nrow(survey))]
    replace(values, is.na(values) | toupper(survey$HaulVal) == "N", 1)
  }
  standard <- code("stdspecreccode")
  others <- code("byspecreccode", "bycspecreccode", "bycatchspeciescode")
  if (all(standard == 1, others == 1)) {
    return(survey)
  }
  on_list <- is_standard_species(survey, catch, category)
  zero <- survey$Catch_N %in% 0 & !(standard == 1 & (on_list | others == 1))
  # A species was looked for if that country recorded it in that year under the same codes.
  alike <- same_rows(c(survey[intersect(c("Survey", "Year", "Country", "Category"), names(survey))],
                       list(standard, others)))
  sought <- alike %in% alike[which(survey$Catch_N > 0)] & !(standard == 0 & (on_list | others == 0))
  if (any(zero & !sought)) {
    warn_fishfield("By {.field StdSpecRecCode} and {.field BySpecRecCode}, {sum(zero & !sought)}
                    haul{?s} may not have recorded the species, so {?its/their} catch is missing.")
  }
  if (any(zero & sought)) {
    warn_fishfield("{sum(zero & sought)} zero{?s} {?is/are} from hauls that recorded only some
                    species. Check {.field StdSpecRecCode} and {.field BySpecRecCode}.")
  }
  survey$Catch_N[zero & !sought] <- NA
  survey
}

#' Whether each row is of a standard species of its survey, the North Sea's if it names none
#' @inheritParams without_unrecorded
#' @noRd
is_standard_species <- function(survey, catch, category) {
  codes <- lapply(catch[intersect(c("ValidAphiaID", "SpecCode"), names(catch))], id_text)
  name <- toupper(survey[["Survey"]] %||% rep("NS-IBTS", nrow(survey)))
  Reduce(`|`, Map(function(listed, own) {
    unlisted <- !Reduce(`|`, lapply(codes, `%in%`, listed))
    name %in% own & !survey$Category %in% category[unlisted]
  }, datras_standard_species, names(datras_standard_species)))
}
