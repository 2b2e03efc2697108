name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  tarball:
    runs-on: ubuntu-latest
    container: rust:bookworm
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: make dist
      - name: Install from the tarball's own crates
        run: R CMD INSTALL --library=build/library build/fishfield_*.tar.gz
      - uses: actions/upload-artifact@v4
        with:
          name: fishfield
          path: build/fishfield_*.tar.gz
