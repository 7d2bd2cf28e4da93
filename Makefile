PYTHON ?= python3
BIN := .venv/bin

.PHONY: report examples test lint docs

report: .venv/installed
	$(BIN)/fourfold run specs/breast-cytology.toml

examples: .venv/installed
	$(BIN)/fourfold run specs/*.toml

test: .venv/dev
	$(BIN)/pytest -q -n auto --dist worksteal -m "not thorough"

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: .venv/installed
	$(BIN)/python docs/write_references.py

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("fourfold needs Python 3.11 or later: make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	$(BIN)/python -m compileall -q pipeline
	touch $@

.venv/dev: .venv/installed
	$(BIN)/pip install -q -e '.[dev]'
	touch $@
