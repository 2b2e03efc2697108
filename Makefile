# make demo [DATA=tows.csv] [GRID=cells.csv] [KNOTS=100]   an index, with its figures, in results/
# make test                                                every test and check
# make dist                                                the release tarball, in build/
#
# Each installs the Debian packages that it lacks. fishfield itself goes into build/library.

CARGO_TARGET_DIR ?= build/target
export CARGO_TARGET_DIR

# File names reach the script through the environment, so that any character is safe in them.
override DATA := $(value DATA)
override GRID := $(value GRID)
export DATA GRID KNOTS

installed := build/library/fishfield/Meta/package.rds
sources := DESCRIPTION NAMESPACE R $(wildcard R/*.R) src/Makevars.in src/entrypoint.c \
  $(shell find src/rust -name target -prune -o \( -name '*.rs' -o -name 'Cargo.*' \) -print)

.PHONY: demo test dist clean

demo: $(installed)
	@R_LIBS="$$PWD/build/library:$$R_LIBS" Rscript tools/demo.R

test dist:
	@bash tools/$@.sh

$(installed): $(sources)
	@bash -c '. tools/common.sh && need_packages run && install_package'

clean:
	rm -rf build
