# What the Makefile's steps share. Source it with bash, from the top of the checkout.
set -euo pipefail

build="$PWD/build"
mkdir -p "$build/library" "${CARGO_TARGET_DIR:=build/target}"
# Absolute, because R builds the package in other folders too, and all must share the crates.
CARGO_TARGET_DIR=$(cd "$CARGO_TARGET_DIR" && pwd)
export CARGO_TARGET_DIR PATH="$PATH:${CARGO_HOME:-$HOME/.cargo}/bin"
export R_LIBS="$build/library${R_LIBS:+:$R_LIBS}"

step() { printf '\n== %s (at %d s)\n' "$1" "$SECONDS"; }

fail() {
  echo "$*" >&2
  exit 1
}

apt_install() {
  local root=()
  command -v apt-get >/dev/null || fail "Install what Debian calls $*, then try again."
  if [ "$(id -u)" -ne 0 ]; then
    command -v sudo >/dev/null || fail "As root, run: apt-get install $*"
    root=(sudo)
  fi
  step "Installing $*"
  "${root[@]}" apt-get update -qq
  "${root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends "$@"
}

# The packages in some fields of DESCRIPTION, such as 'Imports|Suggests', that R does not come with.
described_packages() {
  awk -v fields="^($1):" '/^[^ \t]/ { wanted = sub(fields, "") } wanted' DESCRIPTION |
    sed 's/([^)]*)//g' | tr -s ', \t' '\n' |
    grep -vxE '|R|compiler|graphics|grDevices|grid|methods|parallel|splines|stats|tools|utils'
}

# Installs whatever is missing to `run` the package, or to `check` it too.
need_packages() {
  local packages programs=(Rscript:r-base-dev gcc:r-base-dev) missing=() entry
  command -v cargo >/dev/null || fail "fishfield needs cargo. Install it with rustup."
  packages=$(described_packages 'Depends|Imports')
  if [ "$1" = check ]; then
    packages+=" $(described_packages Suggests) lintr"
    programs+=(g++:r-base-dev gfortran:r-base-dev pandoc:pandoc qpdf:qpdf xz:xz-utils)
  fi
  for entry in "${programs[@]}"; do
    command -v "${entry%:*}" >/dev/null || missing+=("${entry#*:}")
  done
  if command -v Rscript >/dev/null; then
    # shellcheck disable=SC2086
    packages=$(Rscript -e 'cat(setdiff(commandArgs(TRUE), .packages(TRUE)))' $packages)
  fi
  for entry in $packages; do missing+=("r-cran-$(echo "$entry" | tr '[:upper:]' '[:lower:]')"); done
  [ ${#missing[@]} -eq 0 ] || apt_install "${missing[@]}"
}

# Installs rustfmt or clippy: its cargo command, its rustup component and its Debian package.
need_cargo_tool() {
  cargo "$1" --version >/dev/null 2>&1 && return
  if command -v rustup >/dev/null; then rustup component add "$2"; else apt_install "$3"; fi
}

install_package() {
  step "Building fishfield; the first time takes a few minutes"
  R CMD INSTALL --clean --library="$build/library" .
}

# Builds the source tarball in a folder, made anew, and names it in $tarball.
build_tarball() {
  local top=$PWD
  step "R CMD build"
  rm -rf "$1" && mkdir -p "$1"
  # R copies the whole checkout before it reads .Rbuildignore, and build/ is large.
  mkdir "$1/source"
  tar -cf - --exclude=./build --exclude=./results --exclude=./.git --exclude=./src/rust/target \
    -C "$top" . | tar -xf - -C "$1/source"
  (cd "$1" && R CMD build source && rm -rf source)
  tarball=$(echo "$1"/fishfield_*.tar.gz)
}
