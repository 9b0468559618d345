# Front door to the CMake build. Each target first installs the Debian packages that are missing.

VENV := build/venv
CONFIGURE := cmake -S . -G Ninja -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0
JOBS ?= $(shell nproc)
SOURCES = $(shell find src tests bench -name '*.cpp' -o -name '*.hpp')

.PHONY: build run test sanitize lint format bench clean packages

build: packages
	$(CONFIGURE) -B build
	cmake --build build -j $(JOBS) --target pixvem

run: build
	build/pixvem solve examples/gear.toml --out build/gear

test: packages $(VENV)/installed
	$(CONFIGURE) -B build -DPIXVEM_TESTS=ON -DPIXVEM_BENCHMARKS=ON
	cmake --build build -j $(JOBS)
	ctest --test-dir build --output-on-failure
	$(VENV)/bin/pytest

# The unit tests, with the address and undefined-behaviour sanitizers.
sanitize: packages
	scripts/install-packages scripts/packages-test.txt
	$(CONFIGURE) -B build/sanitize -DPIXVEM_TESTS=ON -DPIXVEM_SANITIZE=ON
	cmake --build build/sanitize -j $(JOBS) --target unit_tests
	ctest --test-dir build/sanitize -j $(JOBS) --output-on-failure

lint: packages $(VENV)/installed
	scripts/install-packages scripts/packages-lint.txt
	clang-format --dry-run --Werror $(SOURCES)
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy bench examples
	$(CONFIGURE) -B build -DPIXVEM_TESTS=ON -DPIXVEM_BENCHMARKS=ON
	run-clang-tidy-19 -p build -j $(JOBS) -quiet -extra-arg=-fno-openmp '\.(cpp|cxx)$$'

format: $(VENV)/installed
	scripts/install-packages scripts/packages-lint.txt
	clang-format -i $(SOURCES)
	$(VENV)/bin/ruff format .

bench: packages $(VENV)/installed
	$(CONFIGURE) -B build -DPIXVEM_BENCHMARKS=ON
	cmake --build build -j $(JOBS) --target pixvem benchmarks
	$(VENV)/bin/python bench/solver.py build
	$(VENV)/bin/python bench/accuracy.py build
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
