# A profile for R CMD check, which otherwise asks CRAN and Bioconductor about dependency cycles.
local({
  empty <- file.path(tempdir(), "repository")
  dir.create(file.path(empty, "src", "contrib"), recursive = TRUE)
  file.create(file.path(empty, "src", "contrib", "PACKAGES"))
  url <- paste0("file://", empty)
  options(repos = c(CRAN = url, BioCsoft = url, BioCann = url, BioCexp = url))
})
