# Every target sets up what it needs, in .venv. It takes Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
RESULTS ?= results
FOLDER ?= community
NEWEST_PYTHON ?= $(shell sh .ci/newest-python)
PYTEST_FLAGS ?= -n auto
# pip compiles every package but an editable one, which some settings of Python then compile at each start.
COMPILE := $(BIN)/python -m compileall -q commgrid

.PHONY: case-100-houses serve compare thesis hybrid test test-newest test-lowest test-browser chromium lint docs bench clean

case-100-houses: .venv/core
	$(BIN)/commgrid solve cases/100-houses.yaml --out $(RESULTS)/100-houses

serve: .venv/web
	$(BIN)/commgrid serve "$(FOLDER)"

compare: .venv/core
	$(BIN)/commgrid compare cases/100-houses.yaml --out $(RESULTS)/compare-100-houses
	$(BIN)/commgrid compare cases/three-microgrids.yaml --out $(RESULTS)/compare-three-microgrids
	$(BIN)/commgrid compare cases/pool-energy.yaml --runs 50 --out $(RESULTS)/compare-pool-energy
	$(BIN)/commgrid compare cases/pool-economic.yaml --runs 50 --out $(RESULTS)/compare-pool-economic

thesis: .venv/core
	$(BIN)/python -m experiments.pool_thesis $(RESULTS)/thesis

hybrid: .venv/core
	$(BIN)/python -m experiments.discarded_energy $(RESULTS)/hybrid

test: .venv/dev
	$(BIN)/pytest $(PYTEST_FLAGS) -m "not browser"

# Each of these two makes its own environment anew, so that it has today's versions.
test-newest:
	"$(NEWEST_PYTHON)" -m venv --clear .venv-newest
	.venv-newest/bin/python -m pip install --quiet --editable ".[dev]"
	.venv-newest/bin/pytest $(PYTEST_FLAGS) -m "not browser"

# The old libraries meet today's versions of what they depend on, which warn of their ways.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	sh .ci/lowest-versions > .venv-lowest/constraints.txt
	.venv-lowest/bin/python -m pip install --quiet --constraint .venv-lowest/constraints.txt --editable ".[dev]"
	.venv-lowest/bin/pytest $(PYTEST_FLAGS) -m "not browser" -W ignore::DeprecationWarning

test-browser: .venv/dev chromium
	$(BIN)/pytest -m browser

chromium:
	sh .ci/install-chromium

lint: .venv/dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/core
	$(BIN)/python -m commgrid.case.reference > docs/case-reference.md

bench: .venv/bench
	$(BIN)/python -m benchmarks $(BENCH)

clean:
	rm -rf .venv .venv-newest .venv-lowest $(RESULTS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "commgrid needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@$(COMPILE)
	@touch $@

.venv/dev .venv/bench .venv/web: .venv/%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@$(COMPILE)
	@touch $@ .venv/core
