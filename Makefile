# Front door to the CMake build. Each target first installs what is missing: by apt where it can, and
# else from conda-forge into build/conda. See docs/installing.md.

TOOLCHAIN ?= $(shell scripts/choose-toolchain)
override TOOLCHAIN := $(TOOLCHAIN)
ifeq ($(TOOLCHAIN),conda)
  MPI ?= OFF
  export CONDA_PREFIX := $(abspath build/conda)
  export CMAKE_PREFIX_PATH := $(CONDA_PREFIX)
  export CC := $(CONDA_PREFIX)/bin/gcc
  export CXX := $(CONDA_PREFIX)/bin/g++
  export PATH := $(CONDA_PREFIX)/bin:$(PATH)
  PYTHON := $(CONDA_PREFIX)/bin/python
  APT := @:
else
  MPI ?= ON
  PYTHON := /usr/bin/python3
  APT := @scripts/install-packages
endif

VENV := build/venv
PEERS := build/peers
CONFIGURE := cmake -S . -G Ninja -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 \
             -DPIXVEM_MPI=$(MPI)
EVERYTHING := -DPIXVEM_TESTS=ON -DPIXVEM_BENCHMARKS=ON -DPIXVEM_PYTHON=ON \
              -DPython_EXECUTABLE=$(abspath $(VENV))/bin/python
JOBS ?= $(shell nproc)
FUZZ_SECONDS ?= 600
SOURCES = $(shell find include src python tests bench examples -name '*.cpp' -o -name '*.hpp')

.PHONY: build run test wheel test-install test-portable test-arm deb sanitize fuzz lint format bench \
        clean packages

build: packages
	$(CONFIGURE) -B build
	cmake --build build -j $(JOBS) --target pixvem

run: build
	build/pixvem solve examples/gear.toml --out build/gear

test: packages $(VENV)/installed
	$(APT) scripts/packages-deb.txt
	$(CONFIGURE) -B build $(EVERYTHING)
	cmake --build build -j $(JOBS)
	ctest --test-dir build --output-on-failure
	scripts/build-wheel $(VENV)/bin/python
	$(VENV)/bin/pip install --quiet --force-reinstall --no-deps build/local-wheel/*.whl
	$(VENV)/bin/pytest -n $(JOBS) --dist loadfile tests/cli tests/python
	$(VENV)/bin/pytest tests/package

wheel:
	scripts/build-portable-wheels

# The slow trials in bare Debian trees. They need root.
test-portable:
	scripts/try-bare-trees

test-arm:
	scripts/test-on-arm

# pip installs the last commit from a git URL, as a user would.
test-install: packages $(VENV)/installed
	$(VENV)/bin/pytest -m from_source tests/package

deb: packages
	scripts/install-packages scripts/packages-deb.txt
	$(CONFIGURE) -B build
	cmake --build build -j $(JOBS) --target pixvem pixvem_shared
	cpack --config build/CPackConfig.cmake -B build/deb

# The unit tests and the quick tests of the program, with the address and undefined-behaviour
# sanitizers. This is also the check of a build without MPI.
sanitize: packages $(VENV)/installed
	$(CONFIGURE) -B build/sanitize -DPIXVEM_TESTS=ON -DPIXVEM_SANITIZE=ON -DPIXVEM_MPI=OFF
	cmake --build build/sanitize -j $(JOBS) --target unit_tests pixvem
	ctest --test-dir build/sanitize -j $(JOBS) --output-on-failure
	PIXVEM_PROGRAM=build/sanitize/pixvem $(VENV)/bin/pytest -n $(JOBS) -m quick tests/cli

# Only clang has libFuzzer. It carries on after a finding, and fails at the end if there is one.
fuzz: packages $(VENV)/installed
	scripts/install-packages scripts/packages-fuzz.txt
	CC=clang-19 CXX=clang++-19 $(CONFIGURE) -B build/fuzz -DPIXVEM_FUZZ=ON -DPIXVEM_SANITIZE=ON
	cmake --build build/fuzz -j $(JOBS) --target fuzz_images
	PYTHONPATH=tests/cli $(VENV)/bin/python tests/fuzz/seeds.py build/fuzz/corpus
	cd build/fuzz && rm -rf findings && mkdir findings && \
	  tests/fuzz/fuzz_images corpus -artifact_prefix=findings/ -max_total_time=$(FUZZ_SECONDS) \
	    -dict=$(abspath tests/fuzz/numbers.dict) -fork=1 -ignore_crashes=1 \
	    -timeout=10 -rss_limit_mb=1500 -max_len=20000; rmdir findings

lint: packages $(VENV)/installed
	scripts/install-packages scripts/packages-lint.txt
	clang-format --dry-run --Werror $(SOURCES)
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy bench examples python/pixvem scripts
	$(CONFIGURE) -B build $(EVERYTHING)
	run-clang-tidy-19 -p build -j $(JOBS) -quiet '\.(cpp|cxx)$$'

format: $(VENV)/installed
	scripts/install-packages scripts/packages-lint.txt
	clang-format -i $(SOURCES)
	$(VENV)/bin/ruff format .

# See docs/performance.md.
bench: packages $(VENV)/installed $(PEERS)/installed
	$(CONFIGURE) -B build -DPIXVEM_BENCHMARKS=ON
	cmake --build build -j $(JOBS) --target pixvem benchmarks
	lscpu | grep -E '^(Model name|CPU\(s\))'
	$(VENV)/bin/python bench/against_peers.py build
	$(VENV)/bin/python bench/volume_speed.py build
	$(VENV)/bin/python bench/solver.py build
	$(VENV)/bin/python bench/speed_targets.py build
	build/bench/kernels
	$(VENV)/bin/python bench/accuracy.py build
	$(VENV)/bin/python bench/volume_accuracy.py build
	$(VENV)/bin/python bench/trust.py build
	$(VENV)/bin/python bench/specimen_value.py build
	$(VENV)/bin/python bench/permeability.py build
	$(VENV)/bin/python bench/electrode.py build
	$(VENV)/bin/python bench/composites.py build
	OMP_NUM_THREADS=1 build/bench/recovery

clean:
	rm -rf build

ifeq ($(TOOLCHAIN),conda)
packages: build/conda/installed-mpi-$(MPI)
else
packages:
	$(APT) scripts/packages.txt
	$(if $(filter ON,$(MPI)),$(APT) scripts/packages-mpi.txt)
endif

build/conda/installed-mpi-$(MPI): environment.yml
	EXTRA=$(if $(filter ON,$(MPI)),openmpi) scripts/make-environment $(CONDA_PREFIX)
	touch $@

$(VENV)/installed: tests/requirements.txt scripts/packages-test.txt | packages
	$(APT) scripts/packages-test.txt
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet -r tests/requirements.txt
	touch $@

$(PEERS)/installed: bench/peers/requirements.txt scripts/packages-bench.txt $(VENV)/installed
	scripts/install-packages scripts/packages-bench.txt
	/usr/bin/python3 -m venv $(PEERS)
	$(PEERS)/bin/pip install --quiet -r bench/peers/requirements.txt
	touch $@
