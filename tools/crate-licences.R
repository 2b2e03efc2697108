# Lists the vendored crates with their authors and licences, and fails on a licence that the
# package's own could not carry.
#
#   Rscript tools/crate-licences.R METADATA.json OUT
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
  c(paste(crate$name, crate$version),
    paste("  Authors:", if (length(authors) > 0) toString(authors) else "its contributors"),
    paste("  Licence:", crate$license),
    if (!is.null(crate$repository)) paste("  Source: ", crate$repository), "")
}

refused <- Filter(function(crate) !is_permissive(as.character(crate$license)), crates)
if (length(refused) > 0) {
  stop("Check the licence of:\n", paste(unlist(lapply(refused, describe)), collapse = "\n"),
       call. = FALSE)
}
writeLines(c(
  "The source package carries these Rust crates in src/rust/vendor.tar.xz, each as it was",
  "published, with its own licence files. Their authors hold their copyright.", "",
  unlist(lapply(crates, describe))
), arguments[2], useBytes = TRUE)
cat(length(crates), "crates, all under permissive licences\n")
