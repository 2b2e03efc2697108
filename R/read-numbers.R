missing_words <- c("na", "n/a", "#n/a", "nan", "null", "\\n")

# Starts the text of a cell that a workbook stored as a number.
stored_number <- "\001"

#' Text without that mark
#' @param text Character vector.
#' @noRd
unmarked <- function(text) sub(stored_number, "", text, fixed = TRUE)

#' Turn the columns of text that hold numbers into numbers
#'
#' @param table Plain data frame of trimmed text.
#' @param decimal `"."`, `","`, or `NULL` to tell from the numbers.
#' @param labels Integer vector: columns of names, where "74E9" or "007" is not a number.
#' @param has_semicolons Logical: whether those part the cells, as where commas are decimal.
#' @noRd
type_columns <- function(table, decimal, labels, has_semicolons) {
  distinct <- lapply(table, function(text) {
    text <- unique(text)
    text[!is.na(text) & !tolower(text) %in% missing_words]
  })
  readings <- lapply(distinct, function(text) {
    lapply(c(. = ".", `,` = ","), read_numbers, text = text)
  })
  # The marks that fit best: both, for whole numbers and for such as 1,234.
  fits <- lapply(readings, function(both) {
    failures <- vapply(both, function(numbers) sum(is.na(numbers)), numeric(1))
    names(both)[failures == min(failures)]
  })
  shown <- unique(unlist(fits[lengths(fits) == 1 & !seq_along(fits) %in% labels]))
  for (k in seq_along(table)) {
    at <- match(table[[k]], distinct[[k]])
    values <- if (k %in% labels) {
      type_labels(unmarked(distinct[[k]]))
    } else {
      marks <- decimal %||% if (length(shown) == 1) shown else fits[[k]]
      type_numbers(distinct[[k]], readings[[k]][marks], names(table)[k],
                   has_semicolons || "," %in% shown)
    }
    table[[k]] <- values[at]
  }
  table
}

#' Names stay text, unless they are plain whole numbers
#' @param text Character vector.
#' @noRd
type_labels <- function(text) {
  if (all(grepl("^(0|[1-9][0-9]{0,8})$", text))) as.integer(text) else text
}

#' A column's distinct values as numbers, or as text if some are not numbers
#'
#' @param text Character vector.
#' @param readings List of one or two numeric vectors: the same with each possible decimal mark.
#' @param name String: the column's name.
#' @param has_commas Logical: whether the file may have decimal commas.
#' @noRd
type_numbers <- function(text, readings, name, has_commas) {
  numbers <- readings[[1]]
  if (anyNA(numbers)) {
    # Where it is mostly numbers, a later check should blame only the cells that are not.
    mostly <- !is.na(numbers) & mean(is.na(numbers)) < 0.5 & grepl(",", text, fixed = TRUE)
    return(replace(unmarked(text), mostly, as.character(numbers[mostly])))
  }
  differ <- which(numbers != readings[[length(readings)]])[1]
  # A point with no comma anywhere is what R itself writes.
  if (!is.na(differ) && any(has_commas, grepl(",", text, fixed = TRUE))) {
    abort_input(c(
      "{.val {text[differ]}} in {.field {name}} could be {readings[[1]][differ]} or
       {readings[[2]][differ]}.",
      i = "Give the file's decimal mark, as {.code decimal = \",\"} or {.code decimal = \".\"}."
    ))
  }
  # Identifiers too long for a double would lose their last digits.
  if (any(grepl("^[0-9]{16,}$", text))) text else numbers
}

#' Text as numbers, with or without marks between thousands; `NA` where it is not one
#'
#' @param decimal `"."` or `","`.
#' @param text Character vector.
#' @noRd
read_numbers <- function(decimal, text) {
  text <- gsub("[\u2212\u2013]", "-", text, perl = TRUE)
  thousands <- paste0("[\\h'\u2019", setdiff(c(".", ","), decimal), "]")
  whole <- paste0("(\\d+|[1-9]\\d{0,2}(", thousands, "\\d{3})+)")
  pattern <- paste0("^[-+]?((", whole, "([", decimal, "]\\d*)?|[", decimal, "]\\d+)",
                    "([eE][-+]?\\d+)?|Inf)$")
  valid <- grepl(pattern, text, perl = TRUE)
  numbers <- rep(NA_real_, length(text))
  numbers[valid] <- as.numeric(chartr(",", ".", gsub(thousands, "", text[valid], perl = TRUE)))
  stored <- startsWith(text, stored_number)
  replace(numbers, stored, suppressWarnings(as.numeric(unmarked(text[stored]))))
}
