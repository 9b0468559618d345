# Front door to the CMake build. Each target first installs the Debian packages that are missing.

VENV := build/venv
PEERS := build/peers
CONFIGURE := cmake -S . -G Ninja -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0
EVERYTHING := -DPIXVEM_TESTS=ON -DPIXVEM_BENCHMARKS=ON -DPIXVEM_PYTHON=ON \
              -DPython_EXECUTABLE=$(abspath $(VENV))/bin/python
JOBS ?= $(shell nproc)
FUZZ_SECONDS ?= 600
SOURCES = $(shell find include src python tests bench examples -name '*.cpp' -o -name '*.hpp')

.PHONY: build run test test-install deb sanitize fuzz lint format bench clean packages

build: packages
	$(CONFIGURE) -B build
	cmake --build build -j $(JOBS) --target pixvem

run: build
	build/pixvem solve examples/gear.toml --out build/gear

test: packages $(VENV)/installed
	scripts/install-packages scripts/packages-deb.txt
	$(CONFIGURE) -B build $(EVERYTHING)
	cmake --build build -j $(JOBS)
	ctest --test-dir build --output-on-failure
	scripts/build-wheel $(VENV)/bin/python
	$(VENV)/bin/pip install --quiet --force-reinstall --no-deps build/dist/*.whl
	$(VENV)/bin/pytest

# pip installs the last commit from a git URL, as a user would.
test-install: packages $(VENV)/installed
	$(VENV)/bin/pytest -m from_source tests/package

deb: packages
	scripts/install-packages scripts/packages-deb.txt
	$(CONFIGURE) -B build
	cmake --build build -j $(JOBS) --target pixvem pixvem_shared
	cpack --config build/CPackConfig.cmake -B build/deb

# The unit tests and the quick tests of the program, with the address and undefined-behaviour
# sanitizers. MPI's own leaks are left out.
sanitize: packages $(VENV)/installed
	$(CONFIGURE) -B build/sanitize -DPIXVEM_TESTS=ON -DPIXVEM_SANITIZE=ON
	cmake --build build/sanitize -j $(JOBS) --target unit_tests pixvem
	ctest --test-dir build/sanitize -j $(JOBS) --output-on-failure
	PIXVEM_PROGRAM=build/sanitize/pixvem LSAN_OPTIONS=suppressions=$(abspath tests/leaks.txt) \
	  $(VENV)/bin/pytest -m quick tests/cli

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
	$(VENV)/bin/mypy bench examples python/pixvem
	$(CONFIGURE) -B build $(EVERYTHING)
	run-clang-tidy-19 -p build -j $(JOBS) -quiet -extra-arg=-fno-openmp '\.(cpp|cxx)$$'

format: $(VENV)/installed
	scripts/install-packages scripts/packages-lint.txt
	clang-format -i $(SOURCES)
	$(VENV)/bin/ruff format .

# See docs/performance.md.
bench: packages $(VENV)/installed $(PEERS)/installed
	$(CONFIGURE) -B build -DPIXVEM_BENCHMARKS=ON
	cmake --build build -j $(JOBS) --target pixvem benchmarks
	lscpu | grep -E '^(Model name|CPU\(s\))'
	OPENBLAS_VERBOSE=2 build/pixvem --version
	$(VENV)/bin/python bench/against_peers.py build
	$(VENV)/bin/python bench/volume_speed.py build
	$(VENV)/bin/python bench/solver.py build
	build/bench/kernels
	$(VENV)/bin/python bench/accuracy.py build
	$(VENV)/bin/python bench/volume_accuracy.py build
	$(VENV)/bin/python bench/trust.py build
	$(VENV)/bin/python bench/specimen_value.py build
	$(VENV)/bin/python bench/permeability.py build
	$(VENV)/bin/python bench/electrode.py build
	OMP_NUM_THREADS=1 build/bench/recovery

clean:
	rm -rf build

packages:
	@scripts/install-packages scripts/packages.txt

$(VENV)/installed: tests/requirements.txt scripts/packages-test.txt
	scripts/install-packages scripts/packages-test.txt
	/usr/bin/python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet -r tests/requirements.txt
	touch $@

$(PEERS)/installed: bench/peers/requirements.txt scripts/packages-bench.txt $(VENV)/installed
	scripts/install-packages scripts/packages-bench.txt
	/usr/bin/python3 -m venv $(PEERS)
	$(PEERS)/bin/pip install --quiet -r bench/peers/requirements.txt
	touch $@
