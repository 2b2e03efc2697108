# A saved result is reused only by a job that is the same in all that can change it.

#' Each job's file, named by all that it depends on so that changed input never meets an old result
#' @inheritParams run_batch
#' @noRd
checkpoint_files <- function(checkpoint, items, key) {
  if (is.null(checkpoint)) {
    return(character())
  }
  if (!rlang::is_string(checkpoint) || !nzchar(checkpoint)) {
    abort_input("{.arg checkpoint} must be the path of a folder.")
  }
  make_folder(checkpoint)
  shared <- fingerprint(list(key, installed_code(), model_options(),
                             Sys.getlocale("LC_COLLATE")))
  file.path(checkpoint, vapply(items, function(item) {
    paste0(fingerprint(list(item, shared)), ".rds")
  }, ""))
}

#' The package's version and a hash of its code, which can change under one version
#' @noRd
installed_code <- function() {
  home <- system.file(c("R", "libs"), package = "fishfield")
  files <- sort(dir(home, full.names = TRUE, recursive = TRUE), method = "radix")
  unname(c(getNamespaceVersion("fishfield"), tools::md5sum(files)))
}

#' The options that R's formulas read
#' @noRd
model_options <- function() options("contrasts", "na.action")

#' A hash that is the same in every R process
#' @param object Any object.
#' @noRd
fingerprint <- function(object) {
  # Version 2 writes compact sequences out in full. Its first 14 bytes name the version of R.
  rlang::hash(serialize(as_content(object), NULL, version = 2)[-(1:14)])
}

#' An object with its code as text, since R changes functions as it compiles them
#'
#' Code comes with the values that it names, and the path of a file with what the file holds.
#'
#' @param above List: the functions and environments that hold this object, which it may name again.
#' @inheritParams fingerprint
#' @noRd
as_content <- function(object, above = list()) {
  if (is.function(object) || is.environment(object) || inherits(object, "formula")) {
    again <- Position(function(one) identical(one, object), above)
    return(if (is.na(again)) code_content(object, c(above, list(object))) else again)
  }
  if (rlang::is_string(object) && !is.na(object)) {
    return(list(object, file_hashes(object)))
  }
  if (is.list(object)) lapply(c(unclass(object), attributes(object)), as_content, above) else object
}

#' The content of a function, formula or environment
#' @inheritParams as_content
#' @noRd
code_content <- function(object, above) {
  home <- if (is.environment(object)) object else environment(object) %||% baseenv()
  text <- if (!is.environment(object)) deparse(object, control = "digits17")
  if (isNamespace(home)) {
    return(list(text, getNamespaceName(home), getNamespaceVersion(home)))
  }
  if (is.environment(object)) {
    name <- environmentName(object)
    return(if (nzchar(name)) name else as_content(as.list(object, sorted = TRUE), above))
  }
  code <- object
  if (is.function(object)) code <- as.call(c(quote(list), body(object), formals(object)))
  symbols <- setdiff(all.names(code), if (is.function(object)) names(formals(object)))
  list(text, lapply(symbols, function(symbol) {
    value <- tryCatch(get0(symbol, home), error = function(error) NULL)
    if (!identical(value, get0(symbol, baseenv()))) as_content(value, above)
  }))
}

#' Hashes of the file that a string names, if any, or of all the files of a shapefile
#' @param path String.
#' @noRd
file_hashes <- function(path) {
  if (!isTRUE(suppressWarnings(tryCatch(file.exists(path), error = function(error) FALSE)))) {
    return(NULL)
  }
  parts <- "[.](shp|dbf|prj)$"
  if (dir.exists(path)) {
    path <- dir(path, parts, full.names = TRUE)
  } else if (grepl(parts, path)) {
    path <- paste0(sub(parts, "", path), c(".shp", ".dbf", ".prj"))
  }
  unname(tools::md5sum(path))
}

#' Save an object so that a stop half way leaves no part of a file
#'
#' @param path String.
#' @inheritParams fingerprint
#' @noRd
save_whole <- function(object, path) {
  draft <- paste0(path, ".", Sys.getpid(), ".part")
  saved <- attempt({
    saveRDS(object, draft, compress = FALSE)
    file.rename(draft, path)
  })
  if (!isTRUE(saved)) warn_fishfield("A result could not be saved as {.file {path}}.")
}
