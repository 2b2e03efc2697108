# The release tarball, which carries its crates so that it installs without a network.
. tools/common.sh
need_packages check
build_tarball "$build/dist"

# The crates go in afterwards: building the vignettes from them would compile everything again.
step "Adding the crates"
cd "$build/dist"
tar -xzf "$tarball"
cargo vendor --quiet --locked --respect-source-config \
  --manifest-path fishfield/src/rust/Cargo.toml vendor >/dev/null
tar -cJf fishfield/src/rust/vendor.tar.xz vendor
release="$build/$(basename "$tarball")"
tar -czf "$release" fishfield
cd .. && rm -rf dist
echo "Wrote $release"
