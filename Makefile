PYTHON ?= python3
VENV ?= .venv
WERROR ?= OFF
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)

CXX_FILES := $(shell find cpp src -name '*.[ch]pp')
BUILT := $(VENV)/.built-werror-$(WERROR)

.PHONY: demo test build lint format bench bench-publish clean

demo: build
	$(BIN)/sojourn run --example trawler
	$(BIN)/sojourn run --example four_states --at 500 3000 8760

test: build
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 8 --dist worksteal

# Ten thousand hard random models against independent answers. TRUST=--help lists the options.
.PHONY: trust
trust: build
	PYTHONPATH=tests OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m trust $(TRUST)

# Records new public names, flags, JSON fields and stored files. See docs/compatibility.md.
.PHONY: promises
promises: build
	PYTHONPATH=tests $(BIN)/python -m promises

build: $(BUILT)

lint: build
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(CXX_FILES)

format: $(VENV)/.tools
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
	$(BIN)/clang-format -i $(CXX_FILES)

.PHONY: fuzz
# FUZZ takes the arguments of `python -m fuzz`, such as "--guided --seconds 900 toml".
fuzz: build
	PYTHONPATH=tests OPENBLAS_NUM_THREADS=1 $(BIN)/python -m fuzz $(FUZZ)

# The peers live in an environment of their own. BENCH takes pytest's arguments, PUBLIC the folder
# of the public models, and AGAINST a saved run.json.
BENCH ?= benchmarks
PUBLIC ?= $(wildcard ../shared/public)
RESULTS ?= build/bench
bench: .venv-bench/.peers
	$(MAKE) build VENV=.venv-bench
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
		SOJOURN_WHEEL=$(wildcard $(WHEELHOUSE)/sojourn-*.whl) SOJOURN_NATIVE=$(NATIVE) \
		.venv-bench/bin/python -m pytest -q -W ignore --benchmark-quiet --results=$(RESULTS) \
		$(addprefix --public=,$(PUBLIC)) $(addprefix --against=,$(AGAINST)) $(BENCH)

bench-publish:
	PYTHONPATH=benchmarks .venv-bench/bin/python -m harness.publish $(RESULTS)/run.json docs

# The manual goes to build/manual. A broken link, or a page left out of the menu, fails the build.
.PHONY: docs picture
docs: build/docs-tools/.tools
	PATH="$(abspath build/docs-tools/bin):$$PATH" mkdocs build

picture: build
	$(BIN)/python docs/picture.py

build/docs-tools/.tools: docs/requirements.txt
	test -x $(@D)/bin/python || $(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install -q -r $<
	touch $@

# The sdist, and from it a wheel for this system. docs/installing.md describes these targets.
.PHONY: wheel test-wheel test-oldest test-old-cpu test-clang native
WHEELHOUSE ?= dist
NATIVE ?= build/native-package
CLANG ?= clang++
TESTS ?= tests
INSTALLED = $(BIN)/python tests/distribution/installed.py $(WHEELHOUSE)/sojourn-*.whl
wheel: $(VENV)/.tools
	$(BIN)/python -m pip install -q build auditwheel patchelf
	rm -rf build/unrepaired $(WHEELHOUSE)/sojourn-*
	$(BIN)/python -m build --outdir build/unrepaired -C cmake.define.SOJOURN_WERROR=$(WERROR)
	$(BIN)/auditwheel repair --wheel-dir $(WHEELHOUSE) build/unrepaired/*.whl
	mv build/unrepaired/*.tar.gz $(WHEELHOUSE)

test-wheel:
	$(INSTALLED) $(TESTS)

test-oldest:
	$(INSTALLED) --oldest $(TESTS)

# Nehalem has no AVX, and is the oldest that the newest numpy runs on.
test-old-cpu:
	SOJOURN_TEST_CPU=Nehalem $(INSTALLED) --bare tests/distribution/test_old_cpu.py

test-clang:
	CXX=$(CLANG) CXXFLAGS=-stdlib=libc++ $(MAKE) test VENV=.venv-clang WERROR=ON

native: $(VENV)/.tools
	CXXFLAGS=-march=native $(BIN)/python -m pip install -q --no-build-isolation --no-deps --upgrade \
		--target $(NATIVE) . -C build-dir=build/native -C cmake.define.SOJOURN_DISPATCH=OFF

# Each sanitizer has a build and an environment of its own. Python is not built with it, so its
# library is loaded first, which hangs Chromium. ASAN_TESTS and TSAN_TESTS
# take pytest's arguments.
.PHONY: asan tsan asan-build tsan-build
ASAN_TESTS ?= tests -k 'not browser' -n auto --maxprocesses 8 --dist worksteal
TSAN_TESTS ?= tests/robustness -m threads
asan-build: SANITIZE := address,undefined,float-cast-overflow
tsan-build: SANITIZE := thread
asan-build tsan-build: %-build:
	CMAKE_ARGS="$$CMAKE_ARGS -DSOJOURN_SANITIZE=$(SANITIZE)" SKBUILD_CMAKE_BUILD_TYPE=Debug \
		SKBUILD_INSTALL_STRIP=false $(MAKE) build VENV=.venv-$* WERROR=OFF

asan: asan-build
	tests/robustness/sanitized asan -m pytest -q $(ASAN_TESTS)

tsan: tsan-build
	tests/robustness/sanitized tsan -m pytest -q $(TSAN_TESTS)

clean:
	rm -rf build .venv .venv-*

$(VENV)/.tools: requirements-dev.txt
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q -r requirements-dev.txt
	touch $@

$(BUILT): $(VENV)/.tools pyproject.toml CMakeLists.txt $(CXX_FILES) src/loops.pyx python/sojourn/loops.pxd
	$(BIN)/python -m pip install -q --no-build-isolation -e '.[test]' \
		--config-settings=build-dir=build/$(notdir $(VENV)) \
		--config-settings=cmake.define.SOJOURN_WERROR=$(WERROR)
	rm -f $(VENV)/.built-*
	touch $@

.venv-bench/.peers: benchmarks/requirements.txt
	test -x .venv-bench/bin/python || $(PYTHON) -m venv .venv-bench
	while read -r peer; do \
		.venv-bench/bin/python -m pip install -q "$$peer" || echo "$$peer is left out."; \
	done < benchmarks/requirements.txt
	touch $@
