# Writes tables, or lines of text, each to a file that lasts as long as the calling test.
local_files <- function(..., .env = parent.frame()) {
  vapply(list(...), function(content) {
    path <- withr::local_tempfile(fileext = ".csv", .local_envir = .env)
    if (is.data.frame(content)) utils::write.csv(content, path, row.names = FALSE) else
      writeLines(content, path)
    path
  }, "")
}

read_tables <- function(tables, ...) {
  suppressMessages(read_survey(do.call(local_files, tables), ...))
}
