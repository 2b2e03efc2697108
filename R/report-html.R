# The pieces of a report's page. All text goes through htmltools, which escapes it.

report_style <- "
body { font: 16px/1.45 system-ui, sans-serif; color: #222; max-width: 52em; margin: 2em auto;
       padding: 0 1em; }
h1 { font-size: 1.7em; margin-bottom: .2em; }
h2 { border-bottom: 1px solid #ccc; margin-top: 1.8em; }
nav a { margin-right: 1.1em; white-space: nowrap; }
a { color: #0072B2; }
figure { margin: 1.6em 0; break-inside: avoid; }
figcaption, summary { font-weight: 600; }
summary { cursor: pointer; }
details { margin: .6em 0; }
img { display: block; max-width: 100%; height: auto; }
pre { background: #f5f5f5; padding: .8em; white-space: pre-wrap; font-size: .85em; }
.scroll { overflow-x: auto; margin: .6em 0; }
table { border-collapse: collapse; font-size: .88em; font-variant-numeric: tabular-nums; }
th, td { padding: .2em .7em; text-align: left; vertical-align: top;
         border-bottom: 1px solid #e4e4e4; }
th { border-bottom-color: #888; }
.number { text-align: right; white-space: nowrap; }
.passed, .failed { padding: .6em .9em; border-left: 5px solid #009E73; background: #eef8f4; }
.failed { border-color: #D55E00; background: #fdf1e8; }
"

#' A whole page as text
#'
#' @param title String.
#' @param sections Named list of tags.
#' @noRd
html_page <- function(title, sections) {
  tags <- htmltools::tags
  ids <- gsub(" ", "-", tolower(names(sections)))
  body <- tags$body(
    tags$h1(title),
    tags$nav(unname(Map(tags$a, names(sections), href = paste0("#", ids)))),
    unname(Map(function(name, id, content) tags$section(id = id, tags$h2(name), unname(content)),
               names(sections), ids, lapply(sections, list)))
  )
  c("<!DOCTYPE html>", "<html lang=\"en\">", "<head>", "<meta charset=\"utf-8\">",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">",
    as.character(tags$title(title)), paste0("<style>", report_style, "</style>"), "</head>",
    htmltools::doRenderTags(body, indent = FALSE), "</html>")
}

#' A figure, held in the page
#'
#' @param figure A ggplot from `with_size()`.
#' @param title,file Strings.
#' @noRd
figure_block <- function(figure, title, file) {
  path <- withr::local_tempfile(fileext = ".png")
  draw_png(figure, path)
  pixels <- round(120 * attr(figure, "inches"))
  htmltools::tags$figure(
    htmltools::tags$figcaption(title),
    htmltools::tags$img(src = base64enc::dataURI(file = path, mime = "image/png"), alt = title,
                        width = pixels[["width"]], height = pixels[["height"]])
  )
}

#' A table's first rows, and all of it to download
#'
#' @param table Data frame.
#' @inheritParams figure_block
#' @noRd
table_block <- function(table, title, file) {
  most <- 300
  path <- withr::local_tempfile(fileext = ".csv")
  write_table(table, path)
  tags <- htmltools::tags
  tags$details(
    tags$summary(title),
    tags$p(tags$a(href = base64enc::dataURI(file = path, mime = "text/csv"),
                  download = paste0(file, ".csv"), paste0("Download ", file, ".csv")),
           if (nrow(table) > most) sprintf("(%d rows; the first %d are below)", nrow(table), most)),
    html_table(utils::head(as.data.frame(table), most))
  )
}

#' A table, with numbers to four figures
#' @param table Data frame or `NULL`.
#' @noRd
html_table <- function(table) {
  if (NROW(table) == 0) {
    return(NULL)
  }
  cells <- Map(function(column, name) {
    text <- as.character(column)
    if (is.numeric(column) && tolower(name) != "year") {
      rounded <- as.numeric(ifelse(abs(column) < 1000, signif(column, 4), round(column)))
      text <- trimws(formatC(rounded, digits = 15, format = "g", big.mark = ",",
                             decimal.mark = "."))
    }
    tag <- c("th", rep("td", length(text)))
    paste0("<", tag, if (is.numeric(column)) " class=\"number\"", ">",
           htmltools::htmlEscape(c(name, replace(text, is.na(column), ""))), "</", tag, ">")
  }, table, names(table))
  rows <- paste0("<tr>", do.call(paste0, unname(cells)), "</tr>", collapse = "\n")
  htmltools::HTML(paste0("<div class=\"scroll\"><table>", rows, "</table></div>"))
}
