# Each target sets up its own environment. Choose the interpreter with `make test PYTHON=python3.13`.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt
# Compiling only what is imported, on first use, saves minutes.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test platforms

demo: .venv/.base
	$(BIN)/vitalfuse demo

test: .venv/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

platforms: .venv/.dev
	$(BIN)/python scripts/resolve_platforms.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	touch $@

# Orbbec's wheel pins NumPy 1, yet works with 2. Where it has no build, its tests skip.
.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable ".[dev]"
	-$(PIP) --no-deps pyorbbecsdk2
	touch $@ .venv/.base
