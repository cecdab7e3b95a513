# `make demo` and `make test` need only Python 3.11 or newer; they install the rest.
PYTHON ?= python3
# Pinned for the tests because this release has a CPU build. Install another into .venv first, or set TORCH, to change it.
TORCH ?= torch==2.13.0
BIN := .venv/bin

.PHONY: demo test lint system-packages fhir-server clean

demo: .venv/.core
	$(BIN)/gaitlens demo

# The tests start many processes, each of which would compile the source again where Python may not keep bytecode.
test: lint system-packages fhir-server
	$(BIN)/python -m compileall -q backend
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

lint: .venv/.all
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

system-packages:
	sh .ci/system-packages

fhir-server: system-packages
	sh .ci/fhir-server

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.all: pyproject.toml | $(BIN)/python
	$(BIN)/pip show --quiet torch 2>/dev/null || $(BIN)/pip install --quiet '$(TORCH)'
	$(BIN)/pip install --quiet --editable '.[deep,hospital,dev]'
	touch $@ .venv/.core

clean:
	rm -rf .venv .mypy_cache .ruff_cache .pytest_cache .import_linter_cache tests/service/medplum/node_modules
