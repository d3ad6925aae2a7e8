PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
INSTALLED_DEV := .venv/.installed-dev
INSTALLED_BENCH := .venv/.installed-bench

.PHONY: demo test lint bench chaos generate install install-dev

demo: $(INSTALLED)
	$(BIN)/lanecast demo

test: $(INSTALLED_DEV)
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow"

lint: $(INSTALLED_DEV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# `make bench ONLY="simulation day"` runs some of them.
bench: $(INSTALLED_BENCH)
	$(BIN)/python -m benchmarks $(ONLY)

chaos: $(INSTALLED_DEV)
	$(BIN)/python -m tests.chaos
	$(BIN)/pytest -m slow

# Schemas, the AsyncAPI document, dashboards and the reference tables in docs/.
generate: $(INSTALLED_DEV)
	$(BIN)/python -m tools

install: $(INSTALLED)
install-dev: $(INSTALLED_DEV)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Lanecast needs Python 3.11 or later.")'
	$(PYTHON) -m venv .venv

$(INSTALLED): pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	@touch $@

$(INSTALLED_DEV): pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	@touch $@ $(INSTALLED)

$(INSTALLED_BENCH): pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev,bench]'
	@touch $@ $(INSTALLED_DEV) $(INSTALLED)
