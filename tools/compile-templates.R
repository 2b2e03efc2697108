# Compiles the tests' TMB models into FISHFIELD_TMB_CACHE, so that this can overlap other work.
reference <- new.env()
sys.source(file.path("inst", "tmb", "index.R"), reference, chdir = TRUE)
for (file in list.files(file.path("inst", "tmb"), "\\.cpp$")) {
  reference$compile_reference(tools::file_path_sans_ext(file))
}
