#' Write a report of a fit
#'
#' One HTML page with the diagnosis, the data, the settings, the model's standard figures and
#' tables, and the versions of the software. It holds its figures, and its tables as CSV files to
#' download, so it can be sent as it is and needs no network. If a figure cannot be made, the page
#' says so in its place.
#'
#' @param fit A fit of any model, or standardised catch rates.
#' @param path String: the file, which is replaced. If you name none, an earlier `report.html` is
#'   first copied to a folder `replaced_*`, with a message.
#' @param title String. By default, the kind of model.
#' @param years Vector of years to draw. By default all; tables always have every year.
#' @param maps,residuals Logical: include maps of density, and figures of residuals.
#' @param strata For an index model, the survey's strata as in [design_index()]. The page shows that
#'   index beside the model's.
#' @param review For a population model, its [review()], whose verdicts and figures join the page;
#'   or `TRUE` to run that review now.
#' @return `path`, invisibly.
#' @examples
#' \donttest{
#' example <- load_example()
#' fit <- fit_model(make_settings(n_x = 25), data = example$sampling_data,
#'                  input_grid = example$input_grid)
#' write_report(fit, tempfile(fileext = ".html"), title = "A simulated survey", years = 2023:2024,
#'              maps = FALSE, residuals = FALSE)
#' }
#' @export
write_report <- function(fit, path = "report.html", title = NULL, years = NULL, maps = TRUE,
                         residuals = TRUE, strata = NULL, review = NULL) {
  fit <- check_results(fit)
  description <- utils::capture.output(print(fit))
  if (!is.null(title) && !rlang::is_string(title)) abort_input("{.arg title} must be a string.")
  choices <- list(plot_set = if (check_flag(maps, "maps")) 3,
                  years = read_years_to_plot(fit, years),
                  residuals = check_flag(residuals, "residuals"), residual_limits = c(-3, 3),
                  rotation = "PCA")
  check_file_path(path)
  review <- review_of(fit, review)
  design <- design_outputs(fit, strata, choices$years)
  figures <- report_outputs(append(standard_figures(fit, choices), design["figure"], 1),
                            figure_block)
  tables <- report_outputs(c(standard_tables(fit, choices), design["table"]), table_block)
  of_data <- grepl("^Data", names(figures))
  of_fit <- grepl("residual|_fit", names(figures))
  tags <- htmltools::tags
  sections <- list(
    Diagnosis = diagnosis_block(fit, review),
    Results = figures[!of_data & !of_fit],
    `Fit to the data` = figures[of_fit],
    Review = review_block(review),
    Data = list(html_table(data_by_year(fit)), figures[of_data]),
    Settings = list(tags$pre(paste(description, collapse = "\n")), html_table(settings_table(fit))),
    Tables = tables,
    Versions = html_table(versions_table(fit))
  )
  page <- html_page(title %||% sub("[,:].*", "", description[1]), Filter(length, sections))
  write <- function() writing(path, writeLines(enc2utf8(page), path, useBytes = TRUE))
  if (missing(path)) sparing(path, "path", write()) else write()
  invisible(path)
}

#' A block of the page for each of a model's outputs, named by its file
#'
#' @param outputs List of `output()`s and `NULL`s.
#' @param block Function of what an output makes, its title and its file's name.
#' @noRd
report_outputs <- function(outputs, block) {
  outputs <- attempt(Filter(Negate(is.null), outputs))
  if (has_failed(outputs)) {
    problem <- outputs
    outputs <- list(output("Results", stop(problem)))
  }
  files <- vapply(outputs, `[[`, "", "file")
  # A population model's biomass is in the file where VAST has its index.
  files[rlang::names2(outputs) == "biomass"] <- "Biomass"
  stats::setNames(nm = files, Map(function(output, title) {
    made <- attempt(block(output$make(), title, safe_names(output$file)))
    if (!has_failed(made)) {
      return(made)
    }
    warn_fishfield(c("The report lacks {.val {title}}.", x = "{conditionMessage(made)}"))
    htmltools::tags$p(class = "failed", paste(title, "could not be made.", conditionMessage(made)))
  }, outputs, output_titles(files)))
}

# Files that keep VAST's names, in words. Any other is its own title.
file_titles <- c(
  center_of_gravity = "Centre of gravity", Effective_Area = "Effective area", Aniso = "Ranges",
  Design_index = "The design-based index beside the model's", Timeseries = "Yearly results",
  `ln_density-predicted` = "Density", `ln_density-se` = "Uncertainty of density",
  survey_totals = "The model against its survey", one_step = "One-step-ahead residuals",
  jitter = "Searches from other starts",
  catch_and_ofl = "Catch and overfishing limit", ofl = "Overfishing limit",
  `recruitment-average` = "Average recruitment", `recruitment-yearly` = "Yearly recruitment"
)

#' Titles for the names of outputs' files, whose suffix after `--` is the user's own text
#' @param files Character vector.
#' @noRd
output_titles <- function(files) {
  stem <- sub("(?s)--.*", "", files, perl = TRUE)
  words <- ifelse(stem %in% names(file_titles), file_titles[stem],
                  capitalise(gsub("[_-]+", " ", stem)))
  paste0(words, sub("^--", ": ", substring(files, nchar(stem) + 1)))
}

#' The fit's review, or `NULL`
#' @param given Any object: the argument of `write_report()`.
#' @inheritParams write_report
#' @noRd
review_of <- function(fit, given) {
  if (is.null(given) || rlang::is_bool(given)) {
    return(if (isTRUE(given)) review(fit))
  }
  if (!inherits(given, "fishfield_review")) {
    abort_input("{.arg review} must be the result of {.fn review}, or {.code TRUE}.")
  }
  if (!isTRUE(all.equal(given$estimates, fit$estimate$theta))) {
    abort_input("{.arg review} is the review of another fit.")
  }
  given
}

#' Each check that a review adds to the diagnosis, with its figure
#' @param review A review, or `NULL`.
#' @noRd
review_block <- function(review) {
  if (is.null(review)) {
    return(NULL)
  }
  figures <- review_figures(review)[-1]
  checks <- review$checks[match(names(figures), review$checks$check), ]
  tables <- list(one_step = review$one_step, retrospective = review$retrospective$rho,
                 hindcast = review$hindcast$predictions, jitter = review$jitter$runs)
  tables <- Filter(Negate(is.null), c(tables, lapply(review$profiles, `[[`, "sources")))
  unname(Map(function(figure, ok, message, table, file) {
    list(figure, htmltools::tags$p(class = if (ok) "passed" else "failed", message),
         table_block(table, "Its numbers", safe_names(file)))
  }, report_outputs(figures, figure_block), checks$ok, checks$message, tables,
  lapply(figures, `[[`, "file")))
}

#' Whether the fit converged, and every check, those that failed first
#' @inheritParams write_report
#' @inheritParams review_block
#' @noRd
diagnosis_block <- function(fit, review = NULL) {
  checks <- review$checks %||% diagnose(fit)
  is_note <- checks$check %in% attr(checks, "notes")
  tags <- htmltools::tags
  lines <- function(rows) html_table(checks[rows, c("check", "message")])
  list(
    tags$p(class = if (isTRUE(fit$converged)) "passed" else "failed",
           if (isTRUE(fit$converged)) "The fit converged." else "The fit did NOT converge.",
           sprintf("%d of %d checks passed.", sum(checks$ok), nrow(checks))),
    if (!all(checks$ok)) lines(!checks$ok),
    if (any(is_note)) list(tags$p("Notes:"), lines(is_note)),
    tags$details(tags$summary("Checks that passed"), lines(checks$ok & !is_note))
  )
}

#' What the model was given in each year, or `NULL` if it keeps no rows of catch
#' @inheritParams write_report
#' @noRd
data_by_year <- function(fit) {
  tows <- fit$survey[["tows"]]
  if (is.null(tows[["catch"]]) || is.null(tows[["Year"]])) {
    return(NULL)
  }
  if (nrow(tows) == 0) {
    return(data.frame(Year = fit$year_labels, `Fishery's catch (kg)` = fit$survey$catch,
                      check.names = FALSE))
  }
  year <- factor(tows$Year, fit$survey$years)
  total <- function(values) c(tapply(values, year, sum, default = 0))
  table <- data.frame(Year = fit$year_labels, Rows = c(table(year)))
  if (!are_amounts(fit$survey) || !all(observed_densities(fit$survey)$is_like)) {
    return(table)
  }
  table[["With a catch"]] <- total(tows$catch > 0)
  table[[paste0("Catch (", sub("( per |/).*", "", fit$survey$units), ")")]] <- total(tows$catch)
  if (is.numeric(fit$survey[["catch"]])) table[["Fishery's catch (kg)"]] <- fit$survey$catch
  table
}

#' Every setting and argument as text, with tables described and not shown
#' @inheritParams write_report
#' @noRd
settings_table <- function(fit) {
  given <- c(unclass(fit$settings), fit$inputs[setdiff(names(fit$inputs), "settings")])
  given <- Filter(function(value) !is.null(value) && !identical(deparse_short(value), "~0"), given)
  given <- given[!names(given) %in% c("build_model", "run_model")]
  data.frame(Argument = names(given), Value = vapply(given, deparse_short, ""))
}

#' A value as short text
#' @param value Any object.
#' @noRd
deparse_short <- function(value) {
  if (inherits(value, "formula")) {
    return(deparse1(value))
  }
  if (is.data.frame(value) && nrow(value) > 20) {
    return(paste0(plain_numbers(nrow(value)), " rows of ", some_of(names(value), 20)))
  }
  if (!rlang::is_vector(value) || length(unlist(value)) > 150) {
    return(paste("<", class(value)[1], "of length", length(value), ">"))
  }
  if (is.matrix(value)) value <- asplit(value, 1)
  parts <- if (is.list(value)) paste0("(", vapply(value, deparse_short, ""), ")") else
    as.character(value)
  paste0(sub("(.)$", "\\1 = ", rlang::names2(value)), parts, collapse = ", ")
}

#' The software that made the fit and the page
#' @inheritParams write_report
#' @noRd
versions_table <- function(fit) {
  packages <- c("fishfield", "ggplot2", "sf")
  versions <- c(
    `Fitted by fishfield` = fit$fishfield_version %||% "not recorded",
    `Format of the fit` = fit$format_version,
    vapply(packages, function(name) format(utils::packageVersion(name)), ""),
    R = paste(getRversion(), "on", R.version$platform),
    Written = format(Sys.time(), "%Y-%m-%d %H:%M %Z")
  )
  data.frame(Item = names(versions), Version = unname(versions))
}
