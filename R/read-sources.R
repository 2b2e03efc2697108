# From files of every kind to their tables, before any column has a meaning.

#' Every table in some files or R objects
#'
#' @inheritParams read_survey
#' @return A list of `source_table()`s.
#' @noRd
read_sources <- function(path, columns, encoding, decimal, sheet) {
  how <- list(columns = columns, encoding = encoding, decimal = decimal, sheet = sheet)
  sources <- given_sources(path, "path", how)
  kinds <- vapply(sources, `[[`, "", "kind")
  if (any(!is.null(encoding) & !"text" %in% kinds, !is.null(decimal) & all(kinds == "object"))) {
    abort_input("{.arg encoding} and {.arg decimal} are for text files, not RDS, Excel or tables
                 that are already in R.")
  }
  if (!is.null(sheet) && !"sheet" %in% kinds) abort_input("{.arg sheet} is for Excel workbooks.")
  sources
}

#' The tables of paths, of a table, or of a list. An unnamed list is read as several paths are
#'
#' @param given Any object.
#' @inheritParams source_table
#' @noRd
given_sources <- function(given, name, how) {
  if (all(rlang::is_bare_list(given), length(given) > 0, is.null(names(given)))) {
    names <- paste0(name, "[[", seq_along(given), "]]")
    return(do.call(c, Map(given_sources, given, names, list(how))))
  }
  if (is.list(given) || is.matrix(given)) {
    return(object_sources(given, name, how))
  }
  if (!all(is.character(given), length(given) > 0) || anyNA(given)) {
    abort_input("{.arg path} must be the name of a file or of several, a data frame, or a list of
                 data frames.")
  }
  if (anyDuplicated(normalizePath(given, mustWork = FALSE))) {
    abort_input("{.arg path} names a file twice.")
  }
  do.call(c, lapply(unname(given), function(one) file_sources(one, one, how)))
}

#' A table as a file holds it
#'
#' @param table Plain data frame: of text, unless it was an R object.
#' @param name String, for messages.
#' @param kind `"text"`, `"sheet"` or `"object"`.
#' @param how List: the arguments of `read_survey()`.
#' @return A list, whose `optional` says that the table is one of several that were not asked for
#'   by name.
#' @noRd
source_table <- function(table, name, kind, how) {
  list(table = structure(table, separator = NULL), name = name, kind = kind, decimal = how$decimal,
       has_semicolons = identical(attr(table, "separator"), ";"), optional = FALSE)
}

#' A source's table, with numbers as numbers
#'
#' @param source List from `source_table()`.
#' @param labels Integer vector: the columns that hold names.
#' @noRd
typed_table <- function(source, labels) {
  if (source$kind == "object") source$table else
    type_columns(source$table, source$decimal, labels, source$has_semicolons)
}

#' One file's tables
#'
#' @param path String.
#' @inheritParams source_table
#' @noRd
file_sources <- function(path, name, how) {
  bytes <- read_bytes(path)
  if (is_rds(bytes)) {
    return(object_sources(reading(name, unserialize(bytes)), name, how))
  }
  marks <- list(gzip = c(0x1f, 0x8b), zip = c(0x50, 0x4b, 3, 4), xls = c(0xd0, 0xcf, 0x11, 0xe0),
                rdata = charToRaw("RDX2\n"), rdata = charToRaw("RDX3\n"))
  kind <- names(Filter(function(mark) starts_with(bytes, mark), marks))
  if (length(kind) == 0) {
    return(line_sources(decode_lines(bytes, how$encoding, name), name, "text", how))
  }
  copy <- withr::local_tempfile()
  writeBin(bytes, copy)
  switch(kind,
    gzip = file_sources(copy, name, how),
    zip = archive_sources(copy, name, how),
    xls = workbook_sources(copy, name, how),
    rdata = {
      objects <- new.env()
      reading(name, load(copy, objects))
      object_sources(as.list(objects, sorted = TRUE), name, how)
    }
  )
}

#' Mark tables as optional when a file holds several
#' @param groups List of lists of `source_table()`s.
#' @noRd
one_of_several <- function(groups) {
  sources <- do.call(c, unname(groups))
  if (length(groups) > 1) lapply(sources, replace, "optional", TRUE) else sources
}

#' The table that an R object is, or those that it lists at any depth
#'
#' @param object Any object.
#' @inheritParams source_table
#' @noRd
object_sources <- function(object, name, how) {
  tables <- if (is.list(object) && !is.data.frame(object)) Filter(holds_table, unclass(object))
  if (length(tables) == 0) {
    return(list(source_table(plain_table(object, basename(name)), name, "object", how)))
  }
  one_of_several(Map(object_sources, tables, paste0(name, ": ", rlang::names2(tables)), list(how)))
}

#' Whether an object is a table with rows, or a list with one somewhere in it
#' @inheritParams object_sources
#' @noRd
holds_table <- function(object) {
  if (is.data.frame(object)) nrow(object) > 0 else
    is.list(object) && any(vapply(unclass(object), holds_table, NA))
}

#' The tables in a zip archive, which may be a workbook
#' @inheritParams file_sources
#' @noRd
archive_sources <- function(path, name, how) {
  members <- tryCatch(utils::unzip(path, list = TRUE)$Name, error = function(error) {
    abort_input("{.file {name}} is an Excel workbook or a zip archive that is damaged or cut
                 short.")
  })
  if (any(grepl("^xl/workbook.*[.]xml$", members))) {
    return(workbook_sources(path, name, how))
  }
  members <- members[!grepl("(^|/)[.]|^__MACOSX", members, useBytes = TRUE)]
  having <- function(pattern) members[grepl(pattern, members, ignore.case = TRUE, useBytes = TRUE)]
  # DATRAS packs a disclaimer in plain text beside its table.
  wanted <- Find(length, list(having("[.](csv|tsv|xlsx?|rds|gz)$"), having("[.]txt$")))
  if (is.null(wanted)) {
    abort_input(c("{.file {name}} holds no CSV file and is not an Excel workbook.",
                  i = "Save the table of tows as CSV or XLSX."))
  }
  folder <- withr::local_tempdir()
  one_of_several(lapply(wanted, function(member) {
    file <- reading(name, utils::unzip(path, member, exdir = folder, junkpaths = TRUE))
    file_sources(file, paste0(name, ": ", member), how)
  }))
}

#' The table in some lines of text, or the hauls and lengths of a DATRAS exchange file
#'
#' @param lines Character vector.
#' @inheritParams source_table
#' @noRd
line_sources <- function(lines, name, kind, how) {
  starts <- grep("\\bRecord.?(Type|Header)\\b.*Haul|Haul.*\\bRecord.?(Type|Header)\\b", lines,
                 ignore.case = TRUE, perl = TRUE)
  section <- findInterval(seq_along(lines), starts)
  has_rows <- tabulate(section[grepl("\\bH[HL]\\b", lines, perl = TRUE)], length(starts)) > 0
  sections <- if (any(has_rows)) lapply(which(has_rows), function(k) which(section == k))
  lapply(sections %||% list(seq_along(lines)), function(numbers) {
    source_table(read_cells(lines, how$columns, name, numbers), name, kind, how)
  })
}

#' The tables of a workbook: the sheets asked for, or else those with a survey's column names
#' @inheritParams file_sources
#' @noRd
workbook_sources <- function(path, name, how) {
  sheets <- reading(name, readxl::excel_sheets(path))
  chosen <- if (is.numeric(how$sheet)) sheets[match(how$sheet, seq_along(sheets))] else
    sheets[match(tolower(how$sheet %||% sheets), tolower(sheets))]
  if (length(chosen) == 0 || anyNA(chosen) || anyDuplicated(chosen)) {
    abort_input("{.arg sheet} must be among those of {.file {name}}, each once: {.val {sheets}}.")
  }
  lines <- lapply(rlang::set_names(chosen), sheet_lines, path, name)
  if (is.null(how$sheet)) {
    known <- vapply(lines, function(text) {
      if (sum(nzchar(text)) < 2) 0 else find_header(text[nzchar(text)], how$columns)$known
    }, 1)
    lines <- lines[known >= 2 | seq_along(known) == which.max(known)]
  }
  groups <- Map(line_sources, lines, paste0(name, ": ", names(lines)), "sheet", list(how))
  if (is.null(how$sheet)) one_of_several(groups) else do.call(c, unname(groups))
}

#' A sheet as lines of text with tabs, one for each row, so that it is read as any other file is
#'
#' @param sheet String.
#' @inheritParams file_sources
#' @noRd
sheet_lines <- function(sheet, path, name) {
  cells <- reading(name, readxl::read_excel(
    path, sheet, range = readxl::cell_limits(c(1, 1)), col_names = FALSE, col_types = "list",
    progress = FALSE, .name_repair = "minimal"
  ))
  columns <- lapply(unname(as.list(cells)), cell_texts)
  # One column holds whole lines when a CSV file was opened with the wrong separator.
  if (length(columns) < 2) {
    return(as.character(unlist(columns)))
  }
  quoted <- lapply(columns, function(text) {
    text <- gsub("[\t\r\n]+", " ", text)
    has_quote <- grepl("\"", text, fixed = TRUE)
    replace(text, has_quote, paste0("\"", gsub("\"", "\"\"", text[has_quote]), "\""))
  })
  gsub("\ufeff|\u200b|^\t+$", "", do.call(paste, c(quoted, sep = "\t")))
}

#' A column's cells as text. A fraction stored as a number is marked: its point is beyond doubt
#' @param cells List of single values.
#' @noRd
cell_texts <- function(cells) {
  is_date <- vapply(cells, is.object, NA)
  is_number <- vapply(cells, is.numeric, NA) & !is_date
  text <- character(length(cells))
  text[!is_date & !is_number] <- vapply(cells[!is_date & !is_number], as.character, "")
  text[is_date] <- format(.POSIXct(as.numeric(cells[is_date]), "UTC"))
  numbers <- as.numeric(cells[is_number])
  text[is_number] <- ifelse(numbers == round(numbers), sprintf("%.0f", numbers),
                            sprintf("%s%.15g", stored_number, numbers))
  replace(text, is.na(text), "")
}

#' Tables one below the other, with `NA` where one lacks a column
#' @param tables List of plain data frames.
#' @noRd
stack_tables <- function(tables) {
  if (length(tables) == 1) {
    return(tables[[1]])
  }
  names <- unique(unlist(lapply(tables, names)))
  do.call(rbind, lapply(unname(tables), function(table) {
    table[setdiff(names, names(table))] <- NA
    table[names]
  }))
}
