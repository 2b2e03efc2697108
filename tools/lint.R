# Lints all R code, against the installed package, and fails on any finding.
files <- list.files(c("R", "tests", "inst", "tools", "vignettes"), "\\.(R|Rmd)$", recursive = TRUE,
                    full.names = TRUE)
# Tests and their helpers call each other and testthat.
library(testthat)
helpers <- attach(NULL, name = "helpers")
for (file in grep("/helper-", files, value = TRUE)) sys.source(file, helpers)

lints <- unlist(lapply(files, lintr::lint), recursive = FALSE)
for (lint in lints) print(lint)
cat(length(lints), "lints in", length(files), "files\n")
quit(status = as.integer(length(lints) > 0))
