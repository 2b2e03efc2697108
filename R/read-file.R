#' Run code that reads a file, and blame the file if it fails
#'
#' @param path String.
#' @param code An expression.
#' @noRd
reading <- function(path, code) {
  result <- tryCatch(code, error = identity, warning = identity)
  if (inherits(result, "condition")) {
    abort_input(c("{.file {path}} cannot be read.", x = "{conditionMessage(result)}"))
  }
  result
}

#' A file's bytes, uncompressed
#' @param path String.
#' @noRd
read_bytes <- function(path) {
  if (!file.exists(path) || dir.exists(path)) abort_input("There is no file {.file {path}}.")
  connection <- reading(path, gzfile(path, "rb"))
  on.exit(close(connection))
  chunks <- list()
  repeat {
    chunk <- reading(path, readBin(connection, "raw", 2^20))
    if (length(chunk) == 0) break
    chunks[[length(chunks) + 1]] <- chunk
  }
  bytes <- unlist(chunks)
  if (length(bytes) == 0) abort_input("{.file {path}} is empty.")
  check_whole_gzip(path, length(bytes))
  bytes
}

#' Refuse a gzip file that was cut short, which R reads in part without complaint
#'
#' @param path String.
#' @param size Number: how many bytes it gave.
#' @noRd
check_whole_gzip <- function(path, size) {
  if (!starts_with(readBin(path, "raw", 2), c(0x1f, 0x8b))) {
    return(invisible())
  }
  # The last four bytes hold the size of the last member, which is no more than the whole.
  ending <- utils::tail(readBin(path, "raw", file.size(path)), 4)
  if (sum(as.integer(ending) * 256^(0:3)) > size) {
    abort_input("{.file {path}} is cut short: copy or download it again.")
  }
}

#' Whether bytes begin with some others
#'
#' @param bytes Raw vector.
#' @param start Numeric vector of byte values.
#' @noRd
starts_with <- function(bytes, start) identical(utils::head(bytes, length(start)), as.raw(start))

#' Whether bytes are a serialised R object
#' @inheritParams starts_with
#' @noRd
is_rds <- function(bytes) {
  starts_with(bytes, c(0x58, 0x0a, 0)) || starts_with(bytes, c(0x41, 0x0a, 0x32, 0x0a)) ||
    starts_with(bytes, c(0x41, 0x0a, 0x33, 0x0a))
}

#' The wide encoding that bytes show by their mark or their zeros, or `NULL`
#' @inheritParams starts_with
#' @noRd
wide_encoding <- function(bytes) {
  marks <- list(`UTF-32LE` = c(0xff, 0xfe, 0, 0), `UTF-32BE` = c(0, 0, 0xfe, 0xff),
                `UTF-16LE` = c(0xff, 0xfe), `UTF-16BE` = c(0xfe, 0xff))
  zero <- utils::head(bytes, 2000) == 0
  marked <- c(vapply(marks, starts_with, TRUE, bytes = bytes),
              `UTF-16LE` = mean(zero[c(FALSE, TRUE)]) > 0.5,
              `UTF-16BE` = mean(zero[c(TRUE, FALSE)]) > 0.5)
  if (any(marked, na.rm = TRUE)) names(which(marked))[1]
}

#' UTF-8 if the bytes are that, and otherwise what Windows saves
#'
#' @param path String, for messages.
#' @inheritParams starts_with
#' @noRd
narrow_encoding <- function(bytes, path) {
  if (any(bytes == as.raw(0))) {
    abort_input("{.file {path}} has zero bytes: it is damaged, or not a CSV, Excel or RDS file.")
  }
  text <- rawToChar(bytes)
  if (validUTF8(text)) {
    return("UTF-8")
  }
  if (grepl("[\\xC2-\\xC5][\\x80-\\xBF]|^\\xEF\\xBB\\xBF", text, perl = TRUE, useBytes = TRUE)) {
    invalid <- which(!validUTF8(strsplit(text, "\r\n|\n|\r", useBytes = TRUE)[[1]]))
    abort_input(c(paste0("{.file {path}} is in UTF-8, except on line ", invalid[1], "."),
                  i = "Retype the accented letters there, or give the file's {.arg encoding}."))
  }
  inform_fishfield("Read {.file {path}} as Windows-1252. If its letters look wrong, give
                    {.arg encoding}.")
  "CP1252"
}

#' A text file's lines, in UTF-8
#'
#' @param bytes Raw vector.
#' @param encoding String, or `NULL` to detect it.
#' @param path String, for messages.
#' @noRd
decode_lines <- function(bytes, encoding, path) {
  encoding <- encoding %||% wide_encoding(bytes) %||% narrow_encoding(bytes, path)
  text <- reading(path, iconv(list(bytes), encoding, "UTF-8"))
  if (is.na(text)) {
    abort_input(c("{.file {path}} is not text in {encoding}.", i = "Give its {.arg encoding}."))
  }
  # Byte-order marks, zero-width spaces and the end-of-file mark of DOS carry nothing.
  text <- gsub("\\xEF\\xBB\\xBF|\\xE2\\x80\\x8B|\\x1A", "", text, perl = TRUE, useBytes = TRUE)
  text <- gsub("\r+\n|\r", "\n", text, perl = TRUE, useBytes = TRUE)
  lines <- strsplit(text, "\n", fixed = TRUE, useBytes = TRUE)[[1]]
  Encoding(lines) <- "UTF-8"
  lines
}

#' The `line` with most of a survey's column names, their `separator`, and how many are `known`
#'
#' @param lines Character vector.
#' @param columns Named character vector: the user's own names.
#' @noRd
find_header <- function(lines, columns) {
  known <- c(unlist(lapply(column_synonyms, names)), bare_name(columns), agency_names())
  top <- utils::head(lines, 200)
  patterns <- c(",", ";", "\t", "[|]", " +")
  scores <- vapply(patterns, function(pattern) {
    vapply(strsplit(top, pattern), function(cells) {
      # With no known name at all, the widest line gives the most useful error.
      sum(unique(bare_name(cells)) %in% known) + (pattern != " +") * length(cells) / 1e6
    }, numeric(1))
  }, numeric(length(top)))
  scores <- matrix(scores, length(top))
  # Spaces also divide names such as "Catch weight", so they are the last resort.
  if (max(scores[, -5]) >= 2) scores[, 5] <- 0
  best <- arrayInd(which.max(scores), dim(scores))
  list(line = best[1], separator = c(",", ";", "\t", "|", "")[best[2]],
       known = max(scores))
}

#' A text file's table, every cell as trimmed text, with the attribute `separator`
#'
#' @param path String, for messages.
#' @param numbers Integer vector: the lines that hold the table.
#' @inheritParams find_header
#' @noRd
read_cells <- function(lines, columns, path, numbers) {
  numbers <- numbers[grepl("[^\\h,;|\"]", lines[numbers], perl = TRUE)]
  if (length(numbers) == 0) abort_input("{.file {path}} is empty.")
  header <- find_header(lines[numbers], columns)
  numbers <- numbers[header$line:length(numbers)]
  records <- split_records(lines[numbers], header$separator, numbers, path)
  cells <- lapply(records$cells, function(text) as_text(unique(text))[match(text, unique(text))])
  names <- unmarked(vapply(cells, `[`, "", 1))
  width <- records$widths[1]
  # R's write.table() gives its column of row names no heading.
  numbered <- identical(cells[[1]][-1], as.character(seq_along(records$widths[-1])))
  if (numbered && length(cells) > width && all(records$widths[-1] == width + 1)) {
    names <- c(NA, names[seq_len(width)])
    width <- width + 1
  }
  rows <- table_rows(cells, names, records, width, path)
  cells <- lapply(cells[seq_len(width)], `[`, rows)
  names <- names[seq_len(width)]
  if (has_row_of_units(cells)) {
    names <- with_units_row(names, vapply(cells, `[`, "", 1))
    cells <- lapply(cells, `[`, -1)
  }
  kept <- !is.na(names) | !vapply(cells, function(column) all(is.na(column)), TRUE)
  names[is.na(names)] <- paste0("column_", which(is.na(names)))
  structure(as_table(stats::setNames(cells, names)[kept], length(cells[[1]])),
            separator = header$separator)
}

#' Whether the first row below the header gives units, over numbers in the second
#' @inheritParams table_rows
#' @noRd
has_row_of_units <- function(cells) {
  is_number <- function(row) grepl("^[^[:alpha:]]*[0-9][^[:alpha:]]*$", vapply(cells, `[`, "", row))
  is_unit <- bare_name(vapply(cells, `[`, "", 1)) %in% unlist(lapply(unit_words, names))
  !any(is_number(1) & !is_unit) && any(is_unit & is_number(2) & !is_number(1))
}

#' Column names that end in the units below them, where those convert
#' @param units Character vector.
#' @inheritParams table_rows
#' @noRd
with_units_row <- function(names, units) {
  word <- bare_name(units)
  said <- word %in% c(NA, "", "n", "number", "count") |
    mapply(endsWith, bare_name(names), word) %in% TRUE
  # Any other unit goes into the name too, so that a column in "boxes" is not taken for kg.
  amounts <- names(which(standard_units != "degree"))
  is_amount <- bare_name(names) %in% unlist(lapply(column_synonyms[amounts], base::names))
  converts <- word %in% unlist(lapply(unit_words, base::names))
  ifelse(!said & (is_amount | converts), paste0(names, " (", units, ")"), names)
}

#' Split lines into cells
#'
#' @param lines Character vector, from the header on.
#' @param separator String.
#' @param numbers Integer vector: their line numbers in the file.
#' @param path String, for messages.
#' @return A list: `cells` by column, and each record's `widths` and last line in `numbers`.
#' @noRd
split_records <- function(lines, separator, numbers, path) {
  connection <- textConnection(lines, encoding = "UTF-8")
  on.exit(close(connection))
  widths <- utils::count.fields(connection, separator, "\"", comment.char = "",
                                blank.lines.skip = FALSE)[seq_along(lines)]
  check_quotes(lines, which(is.na(widths)), separator, numbers, path)
  cells <- reading(path, utils::read.table(
    text = lines, sep = separator, quote = "\"", comment.char = "", colClasses = "character",
    col.names = seq_len(max(widths, na.rm = TRUE)), fill = TRUE, na.strings = character(),
    blank.lines.skip = FALSE, encoding = "UTF-8"
  ))
  list(cells = as.list(cells), widths = widths[!is.na(widths)], numbers = numbers[!is.na(widths)])
}

#' Refuse a stray quotation mark, which would swallow the rows up to the next one
#'
#' @param open Integer vector: the lines that end within quotes.
#' @inheritParams split_records
#' @noRd
check_quotes <- function(lines, open, separator, numbers, path) {
  # A cell may hold a line break, but two lines that are each as wide as the header are two rows.
  wide <- function(at) {
    pieces <- lengths(strsplit(paste0(lines[c(1, at)], "."), sub("^$", " ", separator), TRUE))
    pieces[-1] >= pieces[1]
  }
  if (length(lines) %in% open || any(wide(open) & wide(open + 1))) {
    abort_input("{.file {path}} has a quotation mark that is not closed on line
                 {numbers[open[1]]}.")
  }
}

#' The records that are tows, not the header, its repeats, comments or notes below the table
#'
#' @param cells List of character vectors.
#' @param names Character vector: the header's cells.
#' @param records List from `split_records()`.
#' @param width Integer: how many columns the header has.
#' @param path String, for messages.
#' @noRd
table_rows <- function(cells, names, records, width, path) {
  count <- function(columns) Reduce(`+`, columns, numeric(length(cells[[1]])))
  filled <- count(lapply(cells, Negate(is.na)))
  heading <- count(Map(function(column, name) !is.na(column) & column %in% name, cells, names))
  is_row <- heading < filled & seq_along(filled) > 1
  note <- is_row & filled == 1 & grepl("\\p{L}", cells[[1]], perl = TRUE) &
    seq_along(filled) > max(which(filled > 1), 1)
  note <- note | (is_row & grepl("^#( |$)", cells[[1]]))
  last <- max(which(is_row & !note), 1)
  # A spreadsheet's row of sums ends a column of years or places, where it cannot be a label.
  numbered <- unlist(lapply(column_synonyms[c("Year", place_columns)], base::names))
  note[last] <- note[last] | (grepl("^(grand )?(totals?|sum):?$", cells[[1]][last], TRUE) &
                                bare_name(names[1]) %in% numbered)
  if (any(note)) {
    inform_fishfield("Skipped the note{cli::qty(sum(note))}{?s} on line{?s}
                      {some_of(records$numbers[note])}.")
  }
  is_row <- is_row & !note
  if (!any(is_row)) abort_input("{.file {path}} has no rows below its header.")
  too_long <- count(lapply(cells[-seq_len(width)], Negate(is.na))) > 0
  ragged <- which(is_row & (too_long | records$widths < max(which(!is.na(names)), 1)))
  if (length(ragged) > 0) {
    abort_input(c(
      "Each row of {.file {path}} must have as many cells as its header, which has {width}.",
      x = "Line {records$numbers[ragged[1]]} has {records$widths[ragged[1]]}.",
      i = "Is a cell missing, or does a number or a name hold the separator without quotes?"
    ))
  }
  which(is_row)
}
