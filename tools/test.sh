# Every test and check. Steps that use one core run beside another, and report when it ends.
. tools/common.sh
need_packages check
need_cargo_tool fmt rustfmt rustfmt
need_cargo_tool clippy clippy rust-clippy

export LC_ALL=C.UTF-8 NOT_CRAN=true FISHFIELD_TMB_CACHE="${FISHFIELD_TMB_CACHE:-$build/tmb}"
export FISHFIELD_SOURCE="$PWD"
if [ -z "${FISHFIELD_SHARED:-}" ] && [ -d ../shared ]; then FISHFIELD_SHARED=../shared; fi
if [ -n "${FISHFIELD_SHARED:-}" ]; then
  FISHFIELD_SHARED=$(cd "$FISHFIELD_SHARED" && pwd)
  export FISHFIELD_SHARED
fi

beside=
trap '[ -z "$beside" ] || kill "$beside" 2>/dev/null' EXIT

start_beside() {
  Rscript "$1" >"$build/beside.log" 2>&1 &
  beside=$!
}

finish_beside() {
  local status=0
  wait "$beside" || status=$?
  beside=
  step "$1"
  cat "$build/beside.log"
  return "$status"
}

# In R's environment, which the binding's build script watches, so that nothing is built twice.
run_cargo() {
  step "cargo $*"
  (cd src/rust && R CMD cargo "$@")
}

run_cargo fmt --all --check
start_beside tools/compile-templates.R
install_package
run_cargo clippy --release --locked --all-targets -- -D warnings
run_cargo test --release --locked
finish_beside "TMB models"

start_beside tools/lint.R
build_tarball "$build/check"
step "R CMD check"
failed=()
# Building the tarball has just run the vignettes.
R_PROFILE_USER="$PWD/tools/offline.R" _R_CHECK_SYSTEM_CLOCK_=false _R_CHECK_TESTS_NLINES_=0 \
  R CMD check --no-manual --no-vignettes --output="$build/check" "$tarball" || failed+=("R CMD check")
grep -qE '^Status: (OK|[0-9]+ NOTEs?)$' "$build/check/fishfield.Rcheck/00check.log" ||
  failed+=("a clean check")
finish_beside lintr || failed+=(lintr)

step "R tests"
counts='^\[ FAIL ([0-9]+) \| WARN ([0-9]+) \| SKIP ([0-9]+) \| PASS ([0-9]+) \]$'
cat "$build"/check/fishfield.Rcheck/tests/testthat.Rout* | grep -E "$counts" | tail -n 1 |
  sed -E "s/$counts/testthat: \4 passed, \1 failed, \3 skipped/" || failed+=("the R tests")
[ ${#failed[@]} -eq 0 ] || fail "Failed: $(printf '%s; ' "${failed[@]}")"
