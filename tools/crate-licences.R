# Lists the vendored crates with their authors and licences, and fails on a licence that the
# package's own could not carry.
#
#   Rscript tools/crate-licences.R METADATA.json LICENSE.md OUT
arguments <- commandArgs(trailingOnly = TRUE)
crates <- Filter(function(crate) !is.null(crate$source), jsonlite::read_json(arguments[1])$packages)
permissive <- c("MIT", "Apache-2.0", "BSD-2-Clause", "BSD-3-Clause", "Zlib", "Unlicense", "ISC",
                "Unicode-3.0", "0BSD", "BSL-1.0", "CC0-1.0", "LLVM-exception")

#' Whether an SPDX expression can be met with permissive licences alone
#' @param licence String or `NULL`.
is_permissive <- function(licence) {
  words <- unlist(regmatches(licence, gregexpr("[()/]|[^()/ ]+", licence)))
  signs <- c(`(` = "(", `)` = ")", `/` = "|", OR = "|", AND = "&", WITH = "&")
  terms <- ifelse(words %in% names(signs), signs[words], words %in% permissive)
  length(terms) > 0 && eval(str2lang(paste(terms, collapse = " ")))
}

#' One crate's entry
#' @param crate List from `cargo metadata`.
describe <- function(crate) {
  authors <- trimws(sub("<.*", "", unlist(crate$authors)))
  files <- dir(dirname(crate$manifest_path), "^(un)?licen[cs]e|^copy", ignore.case = TRUE)
  c(paste(crate$name, crate$version),
    paste("  Authors:", if (length(authors) > 0) toString(authors) else "its contributors"),
    paste("  Licence:", crate$license), if (length(files) > 0) paste("  Files:  ", toString(files)),
    if (!is.null(crate$repository)) paste("  Source: ", crate$repository), "")
}

refused <- Filter(function(crate) !is_permissive(as.character(crate$license)), crates)
if (length(refused) > 0) {
  stop("Check the licence of:\n", paste(unlist(lapply(refused, describe)), collapse = "\n"),
       call. = FALSE)
}
mit <- readLines(arguments[2])
writeLines(c(
  "The source package carries these Rust crates in src/rust/vendor.tar.xz, each as it was",
  "published. Their authors hold their copyright. The files that an entry names are in its crate,",
  "and may cover code that it took from others. Crates without such a file offer the MIT licence,",
  "whose terms end this list.", "",
  unlist(lapply(crates, describe)), mit[grep("^Permission", mit):length(mit)]
), arguments[3], useBytes = TRUE)
cat(length(crates), "crates, all under permissive licences\n")
