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

# The peers live in an environment of their own. BENCH takes pytest's arguments, PUBLIC the folder
# of the public models, and AGAINST a saved run.json.
BENCH ?= benchmarks
PUBLIC ?= $(wildcard ../shared/public)
RESULTS ?= build/bench
bench: .venv-bench/.peers
	$(MAKE) build VENV=.venv-bench
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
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

clean:
	rm -rf build .venv .venv-bench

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
