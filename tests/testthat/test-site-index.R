test_that("the site's index lists the help page of every export, and nothing else", {
  source <- Sys.getenv("FISHFIELD_SOURCE", test_path("..", ".."))
  skip_if_not(file.exists(file.path(source, "_pkgdown.yml")), "a tarball has no _pkgdown.yml")
  lines <- readLines(file.path(source, "_pkgdown.yml"))
  listed <- sub("^ +- ", "", grep("^ +- [^: ]+$", lines, value = TRUE))
  pages <- lapply(dir(file.path(source, "man"), "[.]Rd$", full.names = TRUE), readLines)
  aliases <- lapply(pages, function(page) {
    sub("^.alias[{](.*)[}]$", "\\1", grep("^.alias", page, value = TRUE))
  })
  is_internal <- vapply(pages, function(page) "\\keyword{internal}" %in% page, NA)
  is_listed <- vapply(aliases, function(names) any(names %in% listed), NA)
  expect_identical(vapply(aliases[!is_listed & !is_internal], `[`, "", 1), character())
  expect_identical(setdiff(listed, unlist(aliases)), character())
  # The generics tidy() and glance() are listed through their methods, and the rest are units' own.
  expect_setequal(setdiff(getNamespaceExports("fishfield"), unlist(aliases[is_listed])),
                  c("tidy", "glance", "as_units", "set_units", "unitless"))
})
