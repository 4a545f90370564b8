# Each target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint pytest docs bench

run: .venv/.run
	$(BIN)/voyagesim run scenarios/harbour-ferry.yaml

test: .venv/.dev
	$(MAKE) --no-print-directory -j2 lint pytest

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

pytest: .venv/.dev
	$(BIN)/python -m compileall -q voyagesim
	$(BIN)/pytest -q -n auto --dist loadfile --no-loadscope-reorder

docs: .venv/.docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/site --doctree-dir build/doctrees . build/docs
	@echo "Open build/docs/index.html"

bench: .venv/.bench
	$(BIN)/python -m benchmarks --write

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

# pip would compile the bytecode on one core, and that of the libraries' own tests too.
.venv/.dev .venv/.docs .venv/.bench: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile -e ".[$*]"
	-$(BIN)/python -m compileall -qq -j0 -x /tests/ .venv/lib
	touch $@
