# Figures and tables as files.

#' Something to write, which is not made until then so that its failure is its own
#'
#' @param file String: the file's name without its extension.
#' @param code An expression that gives a ggplot or a data frame.
#' @noRd
output <- function(file, code) list(file = file, make = function() code)

#' Make and write outputs, and return those that were made
#'
#' @param outputs Named list of `output()`s.
#' @param folder,extension Strings.
#' @param write Function of an object and a path.
#' @noRd
write_each <- function(outputs, folder, extension, write) {
  outputs <- Filter(Negate(is.null), outputs)
  files <- file_names(outputs, extension)
  write_one <- function(output, file) {
    tryCatch({
      made <- output$make()
      write(made, file.path(folder, file))
      made
    }, error = function(error) {
      # A file left from an earlier fit would pass for this one's.
      unlink(file.path(path.expand(folder), file), expand = FALSE)
      warn_fishfield(c("{.file {file}} was not written.", x = "{conditionMessage(error)}"))
      NULL
    })
  }
  Filter(Negate(is.null), Map(write_one, outputs, files))
}

#' The files that some outputs are written to
#' @inheritParams write_each
#' @noRd
file_names <- function(outputs, extension) {
  sprintf("%s%s", safe_names(vapply(Filter(Negate(is.null), outputs), `[[`, "", "file")), extension)
}

#' Write where the user did not ask to, and keep a copy of any file that is changed there
#'
#' @param files Character vector: the names of the files in the working directory.
#' @param argument String: the argument that would have said where.
#' @param code An expression that writes them.
#' @noRd
sparing <- function(files, argument, code) {
  earlier <- files[utils::file_test("-f", files)]
  kept <- tempfile(format(Sys.time(), "replaced_%Y-%m-%d_%H%M%S_"), ".")
  if (length(earlier) > 0 &&
        !(dir.create(kept) && all(file.copy(earlier, kept, copy.date = TRUE)))) {
    abort_input("Cannot keep a copy of {.file {earlier}}. Say where to write, with
                 {.arg {argument}}.")
  }
  force(code)
  copies <- file.path(kept, earlier)
  same <- (tools::md5sum(earlier) == tools::md5sum(copies)) %in% TRUE
  unlink(if (all(same)) kept else copies[same], recursive = TRUE)
  inform_fishfield(c(
    "Wrote {some_of(files[file.exists(files)], 3)} in the folder {.file {getwd()}}. Choose where
     with {.arg {argument}}.",
    i = if (!all(same)) "The earlier {some_of(earlier[!same], 3)} {cli::qty(sum(!same))}{?is/are}
                         kept in {.file {basename(kept)}}."
  ))
  code
}

#' File names that any system takes, and that differ even where case is ignored
#' @param names Character vector.
#' @noRd
safe_names <- function(names) {
  names <- substr(gsub("[^A-Za-z0-9_+-]+", "_", names, perl = TRUE, useBytes = TRUE), 1, 100)
  distinct <- make.unique(tolower(names), "_")
  paste0(names, substring(distinct, nchar(names) + 1))
}

#' Make the folder for the results
#' @param folder Any object.
#' @noRd
make_folder <- function(folder) {
  if (!rlang::is_string(folder) || !nzchar(folder)) {
    abort_input(c("{.arg working_dir}, the second argument, must be the path of a folder.",
                  i = "Give {.arg plot_set} and the others by name."))
  }
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  if (!dir.exists(folder) || file.access(folder, 2) != 0) {
    abort_input("Cannot write to the folder {.file {folder}}.")
  }
}

#' Write a table
#'
#' @param table Data frame.
#' @param path String.
#' @noRd
write_table <- function(table, path) {
  # A spreadsheet would run a name that starts as a formula does. An apostrophe keeps it text.
  as_label <- function(text) {
    risky <- grepl("^\\s*[-=+@]", text) & is.na(suppressWarnings(as.numeric(text)))
    replace(text, risky, paste0("'", text[risky]))
  }
  table <- as.data.frame(table)
  worded <- vapply(table, function(column) is.character(column) || is.factor(column), NA)
  table[worded] <- lapply(table[worded], function(column) as_label(as.character(column)))
  names(table) <- as_label(names(table))
  utils::write.csv(table, path, row.names = FALSE, fileEncoding = "UTF-8")
}

#' Write a figure at its own size
#'
#' @param figure A ggplot from `with_size()`.
#' @inheritParams write_table
#' @noRd
write_figure <- function(figure, path) {
  # Devices would read a per cent sign in the user's path as the place for a page number.
  draft <- withr::local_tempfile(fileext = ".png")
  draw_png(figure, draft)
  if (!file.copy(draft, path, overwrite = TRUE, copy.mode = FALSE)) {
    abort_fishfield("Cannot write to {.file {path}}.")
  }
}

#' Draw on a device of our own, and leave the user's as they were
#' @inheritParams write_figure
#' @noRd
draw_png <- function(figure, path) {
  inches <- attr(figure, "inches")
  earlier <- grDevices::dev.cur()
  open <- if (requireNamespace("ragg", quietly = TRUE)) ragg::agg_png else grDevices::png
  open(path, width = inches[["width"]], height = inches[["height"]], units = "in",
       res = dots_per_inch)
  own <- grDevices::dev.cur()
  on.exit({
    grDevices::dev.off(own)
    if (earlier > 1) grDevices::dev.set(earlier)
  })
  grid::grid.draw(ggplot2::ggplotGrob(figure))
}
