longest_span_years <- 500

#' Years as integers, from numbers, text or a factor; "2007-2008" is 2007
#'
#' @param values Atomic vector.
#' @inheritParams check_rows
#' @return Integer vector, `NA` where the year is missing.
#' @noRd
as_years <- function(values, name, rows = seq_len(NROW(values))) {
  values <- one_column(values, name)
  if (inherits(values, c("Date", "POSIXt"))) {
    abort_input(c("{.field {name}} must hold years, not dates.",
                  i = "Take the year with {.code format(date, \"%Y\")}."))
  }
  if (!is.numeric(values)) values <- sub(split_year_pattern, "\\1", as_text(values), perl = TRUE)
  years <- as_numbers(values, name, rows)
  check_rows(years != round(years) | abs(years) > 1e9, name, "must hold whole years", "does not",
             rows)
  as.integer(years)
}

split_year_pattern <- "^(\\d{4}) *[/_\\p{Pd}] *(\\d{2}|\\d{4})$"

#' Every year from the first to the last
#'
#' @param year Integer vector, which may hold `NA`.
#' @param name String: the column, as the user knows it.
#' @noRd
year_span <- function(year, name) {
  ends <- range(year, na.rm = TRUE)
  if (diff(ends) > longest_span_years) {
    usual <- stats::quantile(year, 0.5, type = 1, na.rm = TRUE)
    stray <- abs(year - usual) > longest_span_years / 2
    check_rows(stray, name, paste("cannot span more than", longest_span_years, "years"),
               paste("is", some_of(unique(year[which(stray)]), 3)), hint = "Is a year mistyped?")
  }
  present <- sort(unique(year))
  after <- which(diff(present) > 30)
  if (length(after) > 0) {
    warn_input("years", "{.field {name}} jumps from {present[after[1]]} to
                         {present[after[1] + 1]}. Is a year mistyped?")
  }
  seq(ends[1], ends[2])
}

#' A label for each year of the span
#'
#' @param given Atomic vector: the year column as the user wrote it.
#' @param year Integer vector: the same, read.
#' @param years Integer vector: the span.
#' @param year_labels Atomic vector or `NULL`: one for each year of the span, or of the data.
#' @noRd
label_years <- function(given, year, years, year_labels) {
  labels <- as.character(years)
  if (!is.numeric(given)) {
    text <- as_text(given)
    first <- !duplicated(text) & grepl(split_year_pattern, text, perl = TRUE)
    clash <- year[first][duplicated(year[first])]
    if (length(clash) > 0) {
      abort_input("The years {.val {text[first & year == clash[1]]}} start in the same year, so
                   they cannot be told apart.")
    }
    labels[match(year[first], years)] <- text[first]
  }
  if (is.null(year_labels)) {
    return(labels)
  }
  present <- years %in% year
  if (!length(year_labels) %in% c(length(years), sum(present))) {
    abort_input("{.arg year_labels} must have {length(years)} label{?s}, one for each year from
                 {min(years)} to {max(years)}, not {length(year_labels)}.")
  }
  labels[present | length(year_labels) == length(years)] <- as.character(year_labels)
  check_labels(labels, "year_labels")
}

#' Refuse labels that are missing or repeated
#'
#' @param labels Atomic vector.
#' @param name String: the argument's name.
#' @noRd
check_labels <- function(labels, name) {
  labels <- as.character(labels)
  if (anyNA(labels) || anyDuplicated(labels) > 0) {
    abort_input("{.arg {name}} must all differ, and none may be missing.")
  }
  labels
}

#' Labels without what people type differently from row to row: case, spaces, leading zeros and a
#' final stop
#' @param values Atomic vector.
#' @noRd
label_keys <- function(values) {
  distinct <- unique(values)
  text <- tolower(as_text(if (is.numeric(distinct)) sprintf("%.15g", distinct) else distinct))
  # A space between two digits parts two numbers.
  text <- gsub("(?<!\\d) | (?!\\d)", "", gsub("[\\h_]+", " ", text, perl = TRUE), perl = TRUE)
  text <- sub("(?<=\\p{L})[.]$", "", text, perl = TRUE)
  sub("^0*([0-9]+)([.]0*)?$", "\\1", text)[match(values, distinct)]
}

#' Text or a factor with each label spelt as most of its rows spell it
#'
#' @param values Atomic vector. Any other kind comes back as it is.
#' @param name String: the column, as the user knows it.
#' @noRd
one_spelling <- function(values, name) {
  if (!is.character(values) && !is.factor(values)) {
    return(values)
  }
  distinct <- unique(values)
  counts <- tabulate(match(values, distinct))
  text <- as.character(distinct)[order(-counts, as.character(distinct), method = "radix")]
  text <- text[!is.na(as_text(text))]
  key <- label_keys(text)
  usual <- text[match(key, key)]
  changed <- which(as_text(usual) != as_text(text))
  if (length(changed) > 0) {
    inform_fishfield("In {.field {name}}, took labels that differ only in case or spacing as one:
                      {some_of(paste(text, 'as', usual)[changed], 4)}.")
  }
  if (all(usual == text)) {
    return(values)
  }
  respelt <- function(labels) ifelse(labels %in% text, usual[match(labels, text)], labels)
  if (is.factor(values)) `levels<-`(values, respelt(levels(values))) else respelt(values)
}

#' A factor in the order that a reader expects, without unused levels
#'
#' @param values Atomic vector. A factor keeps its order; numbers sort by value, in text too.
#' @inheritParams one_spelling
#' @noRd
natural_factor <- function(values, name = "a column") {
  if (is.numeric(values)) {
    values <- as.numeric(values)
    levels <- sort(unique(values))
    return(factor(match(values, levels), seq_along(levels), sprintf("%.15g", levels)))
  }
  values <- one_spelling(values, name)
  distinct <- unique(values)
  text <- as_text(distinct)
  levels <- if (is.factor(values)) as_text(levels(values)) else natural_sort(unique(text))
  factor(text, intersect(levels, text[!is.na(text)]))[match(values, distinct)]
}

#' Which of some known labels each value is, in any case or spacing; `NA` for none
#'
#' @param values,known Atomic vectors.
#' @noRd
match_labels <- function(values, known) {
  exact <- match(values, known)
  ifelse(is.na(exact), match(label_keys(values), label_keys(known), incomparables = NA), exact)
}

#' Sort text so that "8-10cm" comes before "10-12cm", alike in every locale
#' @param text Character vector.
#' @noRd
natural_sort <- function(text) {
  text <- text[!is.na(text)]
  numbers <- suppressWarnings(as.numeric(text))
  if (!anyNA(numbers)) {
    return(text[order(numbers)])
  }
  key <- tolower(text)
  found <- gregexpr("[0-9]+([.][0-9]+)?", key)
  regmatches(key, found) <- lapply(regmatches(key, found), function(digits) {
    sprintf("%030.8f", as.numeric(digits))
  })
  # An open lowest class, such as "<10cm", leads; an open highest one sorts by its number.
  text[order(!startsWith(key, "<"), sub("^[<>=]+ *", "", key), text, method = "radix")]
}

#' Each row's category
#'
#' @param values Atomic vector.
#' @param category_names Character vector or `NULL`.
#' @param coded Logical: whether numbers are VAST's codes, which start from zero.
#' @inheritParams check_rows
#' @noRd
as_categories <- function(values, category_names, coded, name, rows) {
  values <- one_column(values, name)
  category <- natural_factor(values, name)
  check_rows(is.na(category), name, "must have a value in every row", "is missing", rows)
  if (coded && is.numeric(values)) {
    codes <- as.numeric(levels(category))
    check_rows(!is.finite(values) | values < 0 | values != round(values), name,
               "must hold whole codes from 0", "does not", rows)
    if (max(codes) < length(category_names)) {
      category_names <- check_labels(category_names, "category_names")[codes + 1]
      return(factor(as.integer(category), labels = category_names))
    }
    if (codes[1] == 0) levels(category) <- codes + 1
  }
  if (is.null(category_names)) category else name_categories(category, category_names)
}

#' Apply `category_names`
#'
#' @param category Factor.
#' @param category_names Atomic vector.
#' @noRd
name_categories <- function(category, category_names) {
  category_names <- check_labels(category_names, "category_names")
  # Names that the data already use give an order: applied by position they would mislabel.
  named <- match_labels(levels(category), category_names)
  if (!anyNA(named)) {
    return(factor(category_names[named][category], category_names[sort(named)]))
  }
  if (length(category_names) != nlevels(category)) {
    abort_input("{.arg category_names} has {length(category_names)} name{?s}, but the data have
                 {nlevels(category)} categor{?y/ies}: {some_of(levels(category))}.")
  }
  factor(as.integer(category), labels = category_names)
}
