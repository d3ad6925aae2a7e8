PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
INSTALLED_DEV := .venv/.installed-dev
INSTALLED_BENCH := .venv/.installed-bench
LOWEST := build/lowest
KUBERNETES := build/kubernetes

.PHONY: demo test test-lowest test-helm lint bench chaos generate install install-dev

demo: $(INSTALLED)
	$(BIN)/lanecast demo

test: $(INSTALLED_DEV)
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow"

# The tests on the lowest versions that pyproject.toml allows. `ONLY="tests/lanecast/files"` runs some of them.
test-lowest: $(INSTALLED_DEV)
	$(BIN)/uv venv --quiet --clear --seed --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --editable '.[dev]'
	$(LOWEST)/bin/pytest -m "not slow" $(or $(ONLY),-n 2 --dist loadfile)

# Installs, upgrades and rolls back the chart on a real control plane, which micromamba fetches.
test-helm: $(INSTALLED_DEV) $(KUBERNETES)/bin/helm
	PATH="$(abspath $(KUBERNETES))/bin:$$PATH" $(BIN)/pytest tests/deploy/test_helm_on_kubernetes.py

$(KUBERNETES)/bin/helm:
	micromamba create --quiet --yes --prefix $(abspath $(KUBERNETES)) --channel conda-forge \
		kubernetes-server etcd kubernetes-helm

lint: $(INSTALLED_DEV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# `make bench ONLY="simulation day"` runs some of them.
bench: $(INSTALLED_BENCH)
	$(BIN)/python -m benchmarks $(ONLY)

# The fault suite on one broker and on three, then every test that is too slow for `make test`.
chaos: $(INSTALLED_DEV)
	$(BIN)/python -m tests.chaos
	$(BIN)/python -m tests.chaos --brokers 3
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
