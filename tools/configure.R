# Checks the Rust toolchain and writes the Makevars file for this platform.
requirements <- read.dcf("DESCRIPTION", "SystemRequirements")
minimum <- sub(".*rustc \\(>= ([0-9.]+)\\).*", "\\1", requirements)
home <- Sys.getenv("USERPROFILE", Sys.getenv("HOME"))
Sys.setenv(PATH = paste(Sys.getenv("PATH"), file.path(home, ".cargo", "bin"),
                        sep = .Platform$path.sep))

cargo <- Sys.which("cargo")
if (!nzchar(cargo) || !nzchar(Sys.which("rustc"))) {
  stop("fishfield needs cargo and rustc ", minimum, " or later. Install them with rustup.")
}
rustc <- system2("rustc", "--version", stdout = TRUE)
if (numeric_version(sub("^rustc ([0-9.]+).*", "\\1", rustc)) < minimum) {
  stop("fishfield needs rustc ", minimum, " or later, but found ", rustc, ". Run `rustup update`.")
}
message("Using ", system2(cargo, "--version", stdout = TRUE), " and ", rustc)

windows <- .Platform$OS.type == "windows"
shared_target <- Sys.getenv("CARGO_TARGET_DIR")
target <- if (nzchar(shared_target)) shared_target else "rust/target"
triple <- if (windows) "x86_64-pc-windows-gnu" else ""
values <- c(
  CARGO_BIN = if (windows) "" else dirname(cargo),
  TARGET_DIR = target,
  LIB_DIR = paste(c(target, if (windows) triple, "release"), collapse = "/"),
  CARGO_FLAGS = if (windows) paste0("--target=", triple) else "",
  SYSTEM_LIBS = if (windows) "-lws2_32 -ladvapi32 -luserenv -lbcrypt -lntdll" else "",
  # A target folder that the caller named is theirs to keep.
  BUILD_FILES = if (nzchar(shared_target)) "" else target
)
text <- readLines("src/Makevars.in")
for (name in names(values)) text <- gsub(paste0("@", name, "@"), values[[name]], text, fixed = TRUE)
if (windows) text <- sub("PATH=\"[^\"]*\" ", "", text)
writeLines(text, if (windows) "src/Makevars.win" else "src/Makevars")
