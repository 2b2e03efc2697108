# The release tarball, which carries its crates so that it installs without a network.
# Given a source tarball, it adds the crates to that one instead of building another.
. tools/common.sh
if [ $# -eq 0 ]; then
  need_packages check
  build_tarball "$build/dist"
else
  tarball=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
  rm -rf "$build/dist" && mkdir -p "$build/dist"
fi

# The crates go in afterwards: building the vignettes from them would compile everything again.
step "Adding the crates"
top=$PWD
cd "$build/dist"
tar -xzf "$tarball"
manifest=(--locked --manifest-path fishfield/src/rust/Cargo.toml)
cargo vendor --quiet --respect-source-config "${manifest[@]}" vendor >/dev/null
tar -cJf fishfield/src/rust/vendor.tar.xz vendor

# Resolving from the vendored copies alone, with an empty cache, shows that none is missing.
CARGO_HOME="$PWD/empty" cargo metadata --offline --format-version 1 "${manifest[@]}" \
  --config 'source.crates-io.replace-with="vendored"' \
  --config "source.vendored.directory=\"$PWD/vendor\"" >metadata.json
Rscript "$top/tools/crate-licences.R" metadata.json "$top/LICENSE.md" fishfield/inst/COPYRIGHTS

release="$build/$(basename "$tarball")"
tar -czf "$release" fishfield
cd .. && rm -rf dist
echo "Wrote $release"
