# The ages, lengths and sexes that categories are named for.

bin_words <- list(
  age = c("age", "ages", "aged", "a", "y", "yr", "yrs", "year", "years", "old", "yo", "wr", "gp"),
  length = c("length", "lengths", "len", "l", "size", "cm", "mm", "fl", "tl", "cl"),
  female = c("f", "fem", "female", "females"),
  male = c("m", "male", "males"),
  filler = c("plus", "to", "and", "or", "over", "older", "group", "class", "bin", "inf")
)

#' What each category's name says of its bin
#'
#' @param names Character vector.
#' @return A data frame: `lower`, the age or the lower end in cm, `NA` if the name does not give it;
#'   `kind`, which is `"age"`, `"length"`, `"number"` for a bare one, or `"other"`; `sex`, 1 for
#'   females, 2 for males or `NA`; and whether the bin lies `above` that end.
#' @noRd
read_bin_names <- function(names) {
  text <- tolower(names)
  # Outside an interval such as "[20,30)", a comma between digits is a decimal mark.
  plain <- !grepl("[[(][^,]*,.*[])]", text)
  text[plain] <- gsub("([0-9]),([0-9])", "\\1.\\2", text[plain])
  number <- "[0-9]+([.][0-9]+)?(e[+][0-9]+)?"
  numbers <- lapply(regmatches(text, gregexpr(number, text)), as.numeric)
  words <- strsplit(gsub(number, " ", text), "[^\\p{L}]+", perl = TRUE)
  says <- function(known) vapply(words, function(one) any(one %in% known), NA)
  only_known <- vapply(words, function(one) all(one %in% c("", unlist(bin_words))), NA)
  lower <- vapply(numbers, function(found) {
    if (length(found) == 1 || (length(found) == 2 && found[1] < found[2])) found[1] else NA
  }, 1)
  lower[grepl("<|\u2264|^[[(]?-", text) | says(c("under", "below"))] <- NA
  kind <- ifelse(says(bin_words$length), "length", ifelse(says(bin_words$age), "age", "number"))
  kind[!only_known & !says(c("age", "length", "cm", "mm"))] <- "other"
  # Ages above 5 start at 6, but lengths above 5 start at 5.
  above <- grepl(">[^=]|\\(.*,.*\\]", text)
  data.frame(lower = lower / ifelse(says("mm"), 10, 1), kind, above,
             sex = ifelse(says(bin_words$female), 1, ifelse(says(bin_words$male), 2, NA)))
}

#' Each category's age or the lower end of its lengths; `NULL` if the names do not give them
#'
#' @param totals List from `export_totals()`.
#' @param kind `"age"` or `"length"`.
#' @noRd
category_bins <- function(totals, kind) {
  if (!is.null(totals$bins)) {
    return(totals$bins)
  }
  names <- colnames(totals$estimate)
  found <- read_bin_names(names)
  bins <- found$lower + (kind == "age" & found$above)
  not_ages <- kind == "age" && any(found$kind == "length", bins != round(bins), na.rm = TRUE)
  if (anyNA(bins) || not_ages) {
    return(NULL)
  }
  if (!totals$is_named || !all(found$kind %in% c(kind, "number"))) {
    warn_fishfield(c("Took the categories {some_of(names)} to be the {kind}s {some_of(bins)}.",
                     i = "Their names do not say so. Give their {kind}s in {.arg bins}."))
  }
  bins
}

#' Refuse categories whose bins an export needs and cannot tell
#'
#' @param needs String: who needs what.
#' @inheritParams category_bins
#' @noRd
abort_unknown_bins <- function(totals, needs) {
  abort_input(c("{needs}, but the categories are {some_of(colnames(totals$estimate))}.",
                i = "Give them in {.arg bins}, or name each category by its own, as in
                     {.val age 3} or {.val 20-25cm}."))
}

#' Whether some ages follow one another, in any order
#' @param ages Numeric vector or `NULL`.
#' @noRd
are_consecutive <- function(ages) {
  length(ages) > 0 && all(ages == round(ages), diff(sort(ages)) == 1)
}

#' Each category's half of a row of Stock Synthesis: 1 for the females' and 2 for the males'
#'
#' @param names Character vector.
#' @param sex Integer: Stock Synthesis's code.
#' @noRd
category_halves <- function(names, sex) {
  named <- read_bin_names(names)$sex
  if (anyNA(named)) {
    halves <- if (sex == 3) sort(rep_len(1:2, length(names))) else rep(max(sex, 1), length(names))
  } else {
    fitting <- sum(unique(named))
    if (sex != fitting && (sex > 0 || fitting == 3)) {
      abort_input("The categories {some_of(names)} are of {c('females', 'males',
                   'both sexes')[fitting]}, which is {.code sex = {fitting}}, not {sex}.")
    }
    halves <- if (sex == 0) rep(1, length(names)) else named
  }
  if (sex == 3 && sum(halves == 1) != sum(halves == 2)) {
    abort_input("With {.code sex = 3}, females and males must have as many categories each.")
  }
  halves
}

#' Check the `bins` argument
#'
#' @param names Character vector: the categories that are exported.
#' @inheritParams export_index
#' @noRd
check_bins <- function(bins, names) {
  if (is.null(bins)) {
    return(NULL)
  }
  if (!is.numeric(bins) || length(bins) != length(names) || !all(is.finite(bins), bins >= 0)) {
    abort_input("{.arg bins} must give an age or a length for each category: {some_of(names)}.")
  }
  if (!is.null(names(bins)) && !setequal(names(bins), names)) {
    abort_input("The names of {.arg bins} must be those of the categories: {some_of(names)}.")
  }
  as.numeric(if (is.null(names(bins))) bins else bins[names])
}
