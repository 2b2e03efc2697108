# The structure of R/, read from its source. docs/architecture.md draws the floors.

floors <- c(base = 0, table = 1, domain = 1, read = 1, term = 2, family = 2, prior = 2,
            settings = 3, fit = 3, result = 4, posterior = 4, plot = 4, index = 5, population = 5,
            production = 5, delay = 5, size = 5, batch = 6, export = 6, review = 6, report = 6,
            cpue = 7, strata = 7, seasonal = 7, fleet = 7, vast = 8)

# Every call to one of some functions within some code.
calls_to <- function(code, names) {
  if (!is.call(code) || !any(names %in% all.names(code))) {
    return(list())
  }
  own <- if (rlang::is_call(code, names)) list(code)
  c(own, do.call(c, lapply(unname(as.list(code)), calls_to, names)))
}

# A row for each top-level assignment, with its code, its strings and the global names it uses.
read_definitions <- function(folder) {
  of_file <- function(file) {
    assigned <- Filter(function(code) rlang::is_call(code, "<-"), parse(file, keep.source = FALSE))
    lapply(assigned, function(code) {
      text <- deparse1(code[[3]])
      strings <- regmatches(text, gregexpr('"(\\\\.|[^"\\\\])*"', text, perl = TRUE))[[1]]
      strings <- substr(strings, 2, nchar(strings) - 1)
      # Messages call functions within their braces.
      braced <- grep("{", strings, fixed = TRUE, value = TRUE)
      braced <- unlist(regmatches(braced, gregexpr("[{][^.][^}]*", braced)))
      called <- unlist(regmatches(braced, gregexpr("[\\w.]+(?=\\()", braced, perl = TRUE)))
      whole <- rlang::new_function(list(), code[[3]], baseenv())
      list(file = basename(file), prefix = sub("-.*", "", basename(file)),
           name = as.character(code[[2]]), strings = strings, code = code[[3]],
           uses = union(suppressWarnings(codetools::findGlobals(whole)), called))
    })
  }
  do.call(c, lapply(dir(folder, "[.]R$", full.names = TRUE), of_file))
}

# Each use of another prefix's definition, as `from`, `to` and a `text`.
prefix_links <- function(definitions) {
  field <- function(name) vapply(definitions, `[[`, "", name)
  uses <- lapply(definitions, `[[`, "uses")
  from <- rep(seq_along(uses), lengths(uses))
  to <- match(unlist(uses), field("name"))
  links <- data.frame(
    from = field("prefix")[from], to = field("prefix")[to],
    text = sprintf("%s: %s uses %s of %s", field("file")[from], field("name")[from],
                   field("name")[to], field("file")[to])
  )
  links[!is.na(to) & links$from != links$to, ]
}

# The links that close a circle: those on one that go against the order of `floors`.
circular_links <- function(links) {
  prefixes <- union(links$from, links$to)
  reaches <- table(factor(links$from, prefixes), factor(links$to, prefixes)) > 0
  for (step in prefixes) reaches <- reaches | outer(reaches[, step], reaches[step, ], `&`)
  against <- match(links$to, names(floors)) > match(links$from, names(floors))
  links[against & reaches[cbind(links$to, links$from)], ]
}

# The classes and routines of models above it that a shared definition names.
named_models <- function(definition) {
  level <- floors[definition$prefix]
  above <- if (isTRUE(level < 5)) names(floors)[floors %in% c(5, 7)]
  if (definition$prefix == "population") above <- c("index", "production", "delay", "size")
  words <- c(definition$name, definition$strings, definition$uses)
  pattern <- paste0("(fishfield|wrap_)_(", paste(above, collapse = "|"), ")(_|\\b)")
  found <- if (length(above) > 0) grep(pattern, words, value = TRUE)
  sprintf("%s: %s names %s", definition$file, definition$name, unique(found))
}

# What breaks each rule, in words.
floor_offences <- function(folder) {
  definitions <- read_definitions(folder)
  names <- vapply(definitions, `[[`, "", "name")
  twice <- definitions[names %in% names[duplicated(names)]]
  files <- dir(folder, "[.]R$")
  links <- prefix_links(definitions)
  rise <- floors[links$to] - floors[links$from]
  list(
    unknown = files[!sub("-.*", "", files) %in% names(floors)],
    twice = vapply(twice, function(one) paste0(one$file, ": ", one$name), ""),
    upward = links$text[which(rise > 0)],
    circle = circular_links(links[which(rise == 0), ])$text,
    models = links$text[which(rise == 0 & floors[links$to] == 5 & links$to != "population")],
    classes = as.character(unlist(lapply(definitions, named_models))),
    stale = as.character(unlist(lapply(definitions, stale_fits))),
    dots = as.character(unlist(lapply(definitions, swallowed_dots)))
  )
}

# A check gives the fit in today's format, so a function must not go on with what it was given.
stale_fits <- function(definition) {
  checks <- c("valid_fit",
              paste0("check_", c("index", "population", "production", "delay", "size")))
  checked <- function(code) {
    if (rlang::is_call(code, checks) && is.name(code[[2]])) as.character(code[[2]])
  }
  renewed <- function(code) {
    if (rlang::is_call(code, "<-") && identical(checked(code[[3]]), deparse(code[[2]]))) {
      checked(code[[3]])
    }
  }
  code <- definition$code
  given <- unlist(lapply(calls_to(code, checks), checked))
  if (length(given) == 0) {
    return(NULL)
  }
  left <- setdiff(given, unlist(lapply(calls_to(code, "<-"), renewed)))
  # A print method returns what it was given.
  allowed <- c(given, unlist(lapply(calls_to(code, "invisible"), all.vars)))
  used <- Filter(function(name) sum(all.names(code) == name) > sum(allowed == name), left)
  sprintf("%s: %s goes on with the unchecked `%s`", definition$file, definition$name, used)
}

# A function that takes `...` must look at it or pass it on.
swallowed_dots <- function(definition) {
  code <- definition$code
  takes <- rlang::is_call(code, "function") && "..." %in% names(code[[2]])
  if (takes && !any(c("...", "..1", "UseMethod", "NextMethod") %in% all.names(code[[3]]))) {
    paste0(definition$file, ": ", definition$name, " ignores its `...`")
  }
}
