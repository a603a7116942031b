# make            the library and the command, in build/portable (with HPC=1, in build/hpc)
# make demo       solves on a generated surface from C, and prints the error
# make test       every test of both builds, first installing what they need
# make lint       formatters, linters and type checks
# make bench      measures gpdm beside its peers, which it installs from PyPI; SCANS= adds OBJ files
# make bench-ranks  measures a solve on 1 to 16 ranks
# make bench-geometry  measures the errors on rough and on random clouds; SCHEME= picks the scheme for the latter
# make install    under PREFIX, with DESTDIR; HPC=1 installs the build with MPI, hypre and ARPACK
# make header     regenerates include/gpdm.h and the bindings' raw declarations from src/capi

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
CFLAGS ?= -O2
CARGO_TARGET_DIR ?= target

VERSION := $(firstword $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml))
# build.rs reads it. Its number changes only if the ABI breaks.
export GPDM_SONAME := libgpdm.so.0

BUILD := build/$(if $(filter 1,$(HPC)),hpc,portable)
SOURCES := Cargo.toml Cargo.lock build.rs $(shell find src -type f)
# Everything shares one profile and one target directory, so that each dependency is compiled once.
RELEASE := --release --locked
# The unit tests compile the crate once more, and run for a moment.
UNOPTIMIZED := --config profile.release.package.gpdm.opt-level=0
VENV := build/venv
CBINDGEN_VERSION := 0.29.2
CBINDGEN := build/tools/bin/cbindgen

.PHONY: all demo test lint bench bench-ranks bench-geometry install header packages clean
.DELETE_ON_ERROR:
# The two builds write the same files in the target directory.
.NOTPARALLEL:

all: $(BUILD)/libgpdm.so

build/%/libgpdm.so: $(SOURCES)
	cargo build $(RELEASE) $(if $(filter hpc,$*),--features hpc)
	mkdir -p $(@D)
	ln -sf libgpdm.so $(@D)/$(GPDM_SONAME)
	ln -sf libgpdm.so $(CARGO_TARGET_DIR)/release/$(GPDM_SONAME)
	install $(CARGO_TARGET_DIR)/release/gpdm $(CARGO_TARGET_DIR)/release/libgpdm.so $(@D)

# The library without the command, which is built sooner.
build/library/libgpdm.so: $(SOURCES)
	cargo build $(RELEASE) --lib --no-default-features
	install -D -t $(@D) $(CARGO_TARGET_DIR)/release/libgpdm.so
	ln -sf libgpdm.so $(@D)/$(GPDM_SONAME)

# The examples use the whole build if it is there, or if HPC=1 asks for it.
LINKED := $(if $(filter 1,$(HPC))$(wildcard $(BUILD)/libgpdm.so),$(BUILD),build/library)

# For example `make build/examples/robin`.
build/examples/%: examples/%.c examples/common.h include/gpdm.h $(LINKED)/libgpdm.so
	mkdir -p $(@D)
	$(CC) $(CFLAGS) -Iinclude $< -o $@ -L$(LINKED) -Wl,-rpath,'$$ORIGIN/../$(notdir $(LINKED))' -lgpdm -lm

demo: build/examples/hemisphere
	$<

test: packages $(VENV)/ready $(CBINDGEN)
	$(MAKE) build/portable/libgpdm.so
	cargo test $(RELEASE) --test suite
	cargo test $(RELEASE) --doc
	$(MAKE) build/hpc/libgpdm.so
	cargo test $(RELEASE) --features hpc --test suite
	cargo test $(RELEASE) --features hpc --lib $(UNOPTIMIZED)
	GPDM_COMMAND=$(CURDIR)/build/portable/gpdm $(VENV)/bin/pytest

lint: packages $(VENV)/ready
	cargo fmt --check
	cargo clippy $(RELEASE) --all-targets -- -D warnings
	cargo clippy $(RELEASE) --all-targets --features hpc -- -D warnings
	$(VENV)/bin/ruff check
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/mypy

BENCH = OMP_NUM_THREADS=1 OMP_PROC_BIND=false OPENBLAS_NUM_THREADS=1 PYTHONPATH=bindings/python GPDM_LIBRARY=$<
BENCH_PYTHON := build/bench/bin/python
MPIRUN := mpirun --allow-run-as-root --oversubscribe

bench: build/portable/libgpdm.so build/bench/ready
	$(BENCH) $(BENCH_PYTHON) benches/peers.py --scans $(SCANS)
	$(BENCH) $(BENCH_PYTHON) benches/elements.py
	for scheme in '' '--scheme corrected' '--order 1'; do \
		$(BENCH) $(BENCH_PYTHON) benches/scaling.py 1048576 $$scheme || exit; \
	done
	$(BENCH) $(BENCH_PYTHON) benches/sweep.py
	$(BENCH) $(BENCH_PYTHON) benches/eigen.py
	$(BENCH) $(BENCH_PYTHON) benches/samples.py neighbors
	$(BENCH) $(BENCH_PYTHON) benches/tradeoff.py build/tradeoff.png

bench-ranks: build/hpc/libgpdm.so build/bench/ready
	for ranks in 1 2 4 16; do \
		$(BENCH) $(MPIRUN) -n $$ranks $(BENCH_PYTHON) benches/scaling.py 1048576 || exit; \
	done

SCHEME ?= auto
bench-geometry: build/portable/libgpdm.so $(VENV)/ready
	$(BENCH) $(VENV)/bin/python benches/geometry.py rebuilding --order 1
	$(BENCH) $(VENV)/bin/python benches/geometry.py accuracy --scheme $(SCHEME)

build/bench/ready: benches/requirements.txt
	python3 -m venv $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check -r $<
	touch $@

header: $(CBINDGEN)
	$(CBINDGEN) --quiet --config src/capi/cbindgen.toml --output include/gpdm.h src/capi/mod.rs
	python3 bindings/generate.py

FILL_IN = sed -e 's|@VERSION@|$(VERSION)|' -e 's|@SONAME@|$(GPDM_SONAME)|' -e 's|@PREFIX@|$(abspath $(PREFIX))|' \
	-e 's|@LIBDIR@|$(abspath $(LIBDIR))|' -e 's|@INCLUDEDIR@|$(abspath $(INCLUDEDIR))|'

install: $(BUILD)/libgpdm.so
	install -D $(BUILD)/gpdm '$(DESTDIR)$(BINDIR)/gpdm'
	install -D $(BUILD)/libgpdm.so '$(DESTDIR)$(LIBDIR)/libgpdm.so.$(VERSION)'
	ln -sf libgpdm.so.$(VERSION) '$(DESTDIR)$(LIBDIR)/$(GPDM_SONAME)'
	ln -sf $(GPDM_SONAME) '$(DESTDIR)$(LIBDIR)/libgpdm.so'
	install -D -m 644 -t '$(DESTDIR)$(INCLUDEDIR)' include/*.*
	install -D -m 644 -t '$(DESTDIR)$(INCLUDEDIR)/gpdm' include/gpdm/*
	install -D -m 644 -t '$(DESTDIR)$(DATADIR)/doc/gpdm' LICENSE-MIT LICENSE-APACHE
	find bindings/matlab -name '*.m' -o -name '*.cpp' | while read -r file; do \
		install -D -m 644 $$file '$(DESTDIR)$(DATADIR)/gpdm'/$${file#bindings/} || exit; \
	done
	for file in pkgconfig/gpdm.pc cmake/gpdm/gpdmConfig.cmake cmake/gpdm/gpdmConfigVersion.cmake; do \
		$(FILL_IN) bindings/install/$${file##*/}.in | install -D -m 644 /dev/stdin '$(DESTDIR)$(LIBDIR)'/$$file || exit; \
	done

packages:
	@.ci/install-packages

$(VENV)/ready: tests/python/requirements.txt
	python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check -r $<
	touch $@

# It runs for a moment, so it is not worth optimising.
$(CBINDGEN):
	cargo install cbindgen --version $(CBINDGEN_VERSION) --locked --debug --root build/tools

clean:
	rm -rf build
	cargo clean
