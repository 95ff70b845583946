PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

LEAST := $(VENV)-least
TESTS ?= -n auto --dist worksteal

# Only what is imported is compiled, which halves the time to install.
export PYTHONDONTWRITEBYTECODE :=

.PHONY: run test test-slow test-least smoke-least lint docs clean

run: $(VENV)/.run
	$(BIN)/imtsim run

test: $(VENV)/.test
	$(BIN)/pytest -q $(TESTS) -m "not slow"

test-slow: $(VENV)/.test
	$(BIN)/pytest -q $(TESTS) -m slow

# With a cache of its own, as two versions of numba would overwrite each other's.
test-least smoke-least: export NUMBA_CACHE_DIR := $(abspath $(LEAST))/numba

test-least: $(LEAST)/.test
	$(LEAST)/bin/pytest -q $(TESTS)

smoke-least: $(LEAST)/.run
	$(LEAST)/bin/python tests/support/smoke.py

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Then open site/index.html.
docs: $(VENV)/.docs
	rm -rf site docs/generated
	$(BIN)/sphinx-build -q --fail-on-warning --doctree-dir site/.doctrees docs site

# A new pip resolves the dependencies in half the time.
$(BIN)/python:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q --upgrade pip

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile -e ".[maps]"
	touch $@

$(VENV)/.test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile -e ".[test]"
	touch $@ $(VENV)/.run

$(VENV)/.docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile -e ".[docs]"
	touch $@ $(VENV)/.run

$(VENV)/.lint: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile -e ".[test,lint,docs]"
	touch $@ $(VENV)/.docs $(VENV)/.test $(VENV)/.run

# Each "name>=version" of pyproject.toml, as "name==version".
$(LEAST)/.run: pyproject.toml
	$(PYTHON) -m venv --clear $(LEAST)
	$(LEAST)/bin/python -m pip install -q --upgrade pip
	grep -oE '"[][A-Za-z0-9_.-]+>=[0-9.]+"' pyproject.toml | sed -E 's/"|\[.*\]//g; s/>=/==/' > $(LEAST)/pins.txt
	$(LEAST)/bin/python -m pip install -q --no-compile -c $(LEAST)/pins.txt -e ".[maps]"
	touch $@

$(LEAST)/.test: $(LEAST)/.run
	$(LEAST)/bin/python -m pip install -q --no-compile -c $(LEAST)/pins.txt -e ".[test]"
	touch $@

clean:
	rm -rf $(VENV) $(LEAST) site docs/generated
